//! The `column` key, in each kind of table.

use jiff::civil::date;

use crate::{CURVE, Folder};

fn curve(content: &str, column: &str) -> Folder {
    Folder::new().with("curve.csv", content).edit("kind = \"par\"", &format!("kind = \"par\", column = {column}"))
}

#[test]
fn the_key_beats_a_column_that_has_the_usual_name() {
    let clean = Folder::new().load().digest;
    let file = "Pt,rate,Evening (%)\n6M,9,0.57\n1Y,9,1.125\n5Y,9,2.25\n30Y,9,3.5\n";
    assert_eq!(curve(file, "{ tenor = 'Pt', rate = 'Evening (%)' }").load().digest, clean);
    assert_eq!(curve(&file.replace("Pt", "tenor"), "'evening'").load().digest, clean);
}

#[test]
fn trades_and_vols_take_the_key() {
    let folder = Folder::new()
        .with("trades.csv", "Ref,type,Amt,notional,end\nZ,zero_bond,100,7,1Y\n")
        .edit("\"trades.csv\"", "{ file = 'trades.csv', column = { id = 'Ref', notional = 'Amt' } }")
        .with("caps.csv", "tenor,Broker A,Broker B\n1Y,41,40\n5Y,31,30.5\n")
        .edit("quote =", "column = 'Broker B', quote =");
    assert_eq!(folder.load().digest, Folder::new().load().digest);
}

#[test]
fn dated_files_take_the_key() {
    let fixings = Folder::new().with("f.csv", "date,Fixed on,rate,Final\n2024-01-04,2024-01-02,1,2\n").edit(
        "[market]",
        "fixings = { file = 'f.csv', unit = 'percent', column = { date = 'Fixed on', rate = 'Final' } }\n[market]",
    );
    assert_eq!(fixings.load().spec.market.curves[0].fixings.clone().index, [(date(2024, 1, 2), 0.02)].into());

    let history = |content: &str, keys: &str| {
        let line = format!("history = {{ file = 'h.csv', kind = 'zero', unit = 'percent'{keys} }}");
        Folder::new().with("h.csv", content).append(&line).load().digest
    };
    let clean = history("date,1Y,5Y\n2024-01-02,1,2\n", "");
    let long = "date,Pt,Open,Shut\n2024-01-02,1,3,1\n2024-01-02,5,4,2\n";
    assert_eq!(history(long, ", column = { tenor = 'Pt', rate = 'Shut' }"), clean);
    assert_eq!(history(",1Y,1Y,5Y,5Y\ndate,Open,Shut,Open,Shut\n2024-01-02,3,1,4,2\n", ", column = 'Shut'"), clean);
}

#[test]
fn a_name_or_heading_that_does_not_exist_lists_those_that_do() {
    curve(CURVE, "'Mid'").fails_with(&["row 1", "\"Mid\"", "market.curve.column", "\"tenor\", \"rate\""]);
    curve(CURVE, "{ rat = 'rate' }").fails_with(&["market.curve.column.rat", "did you mean `rate`", "tenor, rate"]);
    curve(&format!("Mid\n{CURVE}"), "'Mid'").fails_with(&["row 2", "\"Mid\"", "\"tenor\", \"rate\""]);
    curve(CURVE, "3").fails_with(&["`market.curve.column` cannot be 3"]);
    Folder::new()
        .edit("\"trades.csv\"", "{ file = 'trades.csv', column = 'notional' }")
        .fails_with(&["portfolio.column", "id, book, type"]);
}

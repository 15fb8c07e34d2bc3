//! Market files that hold something other than the run file says.

use ratefan_inputs::NoteKind;

use crate::Folder;
use crate::curve_layouts::curve;
use crate::history_layouts::history;

pub(crate) fn warnings(folder: &Folder) -> String {
    let notes = folder.load().notes.clone().into_iter().filter(|note| note.kind == NoteKind::Warning);
    notes.map(|note| note.text + "\n").collect()
}

fn fixings(name: &str, content: &str, conventions: &str) -> Folder {
    let lines = format!("fixings = {{ file = '{name}', unit = 'percent' }}\nconventions = '{conventions}'\n[market]");
    Folder::new().with(name, content).edit("[market]", &lines)
}

#[test]
fn zero_rates_are_not_taken_for_par_rates_nor_the_reverse() {
    let read = |header: &str, kind: &str| {
        history(format!("{header}\n2024-01-15,3,3.5\n"), &format!("kind = '{kind}', unit = 'percent'"))
    };
    let headers = [
        ("date,YC.SV_C_YM.SR_1Y,YC.SV_C_YM.SR_5Y", "zero", "par"),
        ("date,1-year spot rate,5-year spot rate", "zero", "par"),
        ("date,SVENY01,SVENY05", "zero", "par"),
        ("date,ZC100YR,ZC500YR", "zero", "par"),
        ("date,YC.SV_C_YM.PY_1Y,YC.SV_C_YM.PY_5Y", "par", "zero"),
        ("date,Par yield 1Y,Par yield 5Y", "par", "zero"),
    ];
    for (header, right, wrong) in headers {
        assert_eq!(warnings(&read(header, right)), "");
        read(header, wrong).fails_with(&[&format!("market.history.kind is \"{wrong}\": set it to \"{right}\"")]);
    }
    assert!(warnings(&read("Nominal spot curve\ndate,1Y,5Y", "par")).contains("\"Nominal spot curve\""));
    assert!(warnings(&read("date,DGS6MO,DGS5", "zero")).contains("speaks of par rates"));
    assert!(
        warnings(&curve("tenor,Spot rate\n5Y,3\n", "kind = 'par', unit = 'percent'")).contains("set it to \"zero\"")
    );
}

#[test]
fn futures_prices_are_refused_in_any_unit_without_advice_to_change_it() {
    for header in ["date,ER1,ER2,ER3", "date,3M,6M,9M"] {
        for unit in ["", ", unit = 'percent'", ", unit = 'decimal'", ", unit = 'bp'"] {
            let folder =
                history(format!("{header}\n2024-01-15,96.105,96.41,96.875\n"), &format!("kind = 'zero'{unit}"));
            // The scratch folder's random name, which comes first, may hold any letters.
            let message = folder.fails_with(&["\"96.105\"", "100 less"]);
            assert!(!message.split_once("96.105").unwrap().1.contains("bp"), "{message}");
        }
    }
    curve("tenor,rate\n1M,4\n6M,96.1\n9M,96.2\n2Y,4\n5Y,4\n", "kind = 'par', unit = 'percent'")
        .fails_with(&["row 3", "100 less"]);
    assert_eq!(warnings(&curve("tenor,rate (bp)\n1Y,95.5\n2Y,96.5\n5Y,97.5\n", "kind = 'par'")), "");
}

#[test]
fn discount_factors_are_not_taken_for_rates() {
    let file = "tenor,value\n6M,0.985\n2Y,0.94\n10Y,0.74\n";
    curve(file, "kind = 'zero', unit = 'decimal'").fails_with(&["market.curve.kind to \"discount\""]);
    assert!(warnings(&curve(file, "kind = 'zero', unit = 'percent'")).contains("as discount factors do"));
    assert_eq!(warnings(&curve("tenor,value\n6M,0.9\n2Y,0.94\n10Y,0.98\n", "kind = 'zero', unit = 'percent'")), "");
}

#[test]
fn fixings_of_another_index_are_refused_wherever_the_file_names_it() {
    let files = [
        ("Titre :;€STR\nSource :;BCE\n2024-01-12;3,9\n", "EUR-ESTR", "EUR-EURIBOR-6M"),
        ("Date,Rate Type,Rate,30-Day Average SOFR\n2024-01-12,SOFR,5.3,\n", "USD-SOFR", "EUR-ESTR"),
        ("Euribor history\ndate,rate\n2024-01-12,3.9\n", "EUR-EURIBOR-6M", "USD-SOFR"),
        ("date,EUR006M Index\n2024-01-12,3.9\n", "EUR-EURIBOR-6M", "EUR-ESTR"),
    ];
    for (file, right, wrong) in files {
        assert_eq!(fixings("f.csv", file, right).load().spec.market.curves[0].fixings.clone().index.len(), 1);
        fixings("f.csv", file, wrong).fails_with(&["another rate", wrong]);
    }
    fixings("f.csv", "Euribor 3 months\ndate,Euribor\n2024-01-12,3.9\n", "EUR-EURIBOR-6M")
        .fails_with(&["Euribor 3 months"]);
    fixings("f.csv", "date,index,rate\n2019-09-30,EONIA,-0.4\n2019-10-01,ESTR,-0.5\n", "EUR-ESTR")
        .fails_with(&["EONIA"]);
    let levels: String = (8..13).map(|day| format!("2024-01-{day:02},1.11{day:02}\n")).collect();
    fixings("f.csv", &format!("date,SOFR Index\n{levels}"), "USD-SOFR").fails_with(&["SOFR Index"]);
    assert!(warnings(&fixings("sonia.csv", "date,rate\n2024-01-12,5.2\n", "USD-SOFR")).contains("\"sonia.csv\""));
}

#[test]
fn of_several_indices_side_by_side_the_wanted_one_is_read() {
    for header in ["date,ESTR,Euribor 3M,Euribor 6M", "date,1w,3m,6m"] {
        let folder = fixings("f.csv", &format!("{header}\n2024-01-12,3.7,3.8,3.9\n"), "EUR-EURIBOR-6M");
        assert!(folder.load().spec.market.curves[0].fixings.clone().index.values().eq([&0.039]));
    }
}

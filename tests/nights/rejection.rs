//! Bad trades are set aside up to a tolerance, and the rest has the figures that it would have alone.

use serde_json::{Value, json};

use crate::desk::{Desk, said};

const RUN: &str = "run night.toml --as-of 2025-02-10 --out out";
const HEADER: &str = "id,book,type,currency,side,notional,start,end,strike\n";
const GOOD: &str =
    "G,flow,swap,EUR,payer,8e7,2025-03-19,2030-03-19,2.15%\nH,flow,bond,EUR,,1e7,2024-08-15,2034-08-15,2.6%\n";

fn with(tolerance: &str, rows: &str, status: i32) -> Value {
    let desk = Desk::week();
    desk.edit("night.toml", "rejected_trades = 1", &format!("rejected_trades = {tolerance}"));
    desk.write("2025-02-10/trades.csv", &format!("{HEADER}{GOOD}{rows}"));
    desk.json(RUN, status)
}

#[test]
fn every_kind_of_bad_row_is_set_aside_whole_and_leaves_the_other_figures_as_they_are() {
    let alone = with("0", "", 0);
    let bad = [
        ("A", "A,flow,swap,EUR,payr,1e7,1Y,5Y,2%"),
        ("A", "A,flow,swop,EUR,payer,1e7,1Y,5Y,2%"),
        ("A", "A,flow,swap,EUR,payer,1O000,1Y,5Y,2%"),
        ("A", "A,flow,swap,EUR,payer,1e7,2025-13-45,5Y,2%"),
        ("A", "A,flow,swap,EUR,payer,1e7,1Y,90Y,2%"),
        ("A", "A,flow,swap,EUR,payer,10,000,000,1Y,5Y,2%"),
        ("A", "A,flow,swap,CHF,payer,1e7,1Y,5Y,2%"),
        ("A", "A,other,cap,EUR,,1e7,1Y,5Y,2%"),
        // Nobody can tell which of the two is right.
        ("A", "A,flow,swap,EUR,payer,1e7,1Y,5Y,2%\nA,flow,swap,EUR,payer,2e7,1Y,5Y,2%"),
        ("A", "A,flow,leg,EUR,payer,1e7,1Y,5Y,2%\nA,flow,leg,EUR,receiver,x,1Y,5Y,3%"),
        ("row 4", ",flow,swap,EUR,payer,1e7,1Y,5Y,2%"),
    ];
    for (id, rows) in bad {
        let rest = with("1", rows, 3);
        assert_eq!(
            rest["rejected_trades"].as_array().unwrap().iter().map(|row| &row["trade_id"]).collect::<Vec<_>>(),
            [id]
        );
        assert_eq!((&rest["book_prices"], &rest["var"]), (&alone["book_prices"], &alone["var"]), "{rows}");
        assert_ne!(rest["run_id"], alone["run_id"]);
    }
}

/// A whole file, with the tolerance of the example.
fn of_file(portfolio: &str, trades: &str, status: i32) -> Value {
    let desk = Desk::week();
    desk.edit("night.toml", "\"{as_of}/trades.csv\"", &format!("{{ file = 'trades.csv', {portfolio} }}"));
    desk.write("trades.csv", trades);
    desk.json(RUN, status)
}

#[test]
fn one_bad_cell_does_not_change_how_the_other_rows_are_read() {
    for heading in ["Flag", "B/S"] {
        let rows = |first: &str| {
            format!(
                "id,type,currency,notional,end,{heading}\n{first}B,zero_bond,EUR,2e6,5Y,Sell\nC,zero_bond,EUR,3e6,5Y,Sell"
            )
        };
        let rest = of_file("", &rows("A,zero_bond,EUR,1e6,5Y,Byu\n"), 3);
        assert_eq!(rest["book_prices"], of_file("", &rows(""), 0)["book_prices"]);
    }
    // Only the bad row shows an order of day and month, and it shows both.
    let dates =
        "A,flow,swap,EUR,payer,1e7,03/04/2025,03/04/2030,2%\nB,flow,swap,EUR,payer,1e7,03/19/2025,19/03/2030,2%";
    of_file("", &format!("{HEADER}{dates}"), 2);
}

#[test]
fn a_bad_cell_that_sets_no_trade_aside_is_warned_of() {
    let cases = [
        (
            "market_value = 'mark'",
            "id,type,currency,notional,end,mark\nA,zero_bond,EUR,1e6,5Y,x",
            "1 stated value cannot be compared",
        ),
        (
            "where = { book = 'b' }",
            "id,book,type,currency,notional,end\nA,#REF!,zero_bond,EUR,1,5Y\nB,b,zero_bond,EUR,1,5Y",
            "an error value",
        ),
        (
            "",
            "id,book,type,currency,notional,end\nA,\"b,zero_bond,EUR,1,5Y\nB,b\",zero_bond,EUR,1,5Y",
            "stray quotation mark",
        ),
    ];
    for (keys, trades, warning) in cases {
        assert!(said(&of_file(keys, trades, 0), "warnings").contains(warning), "{warning}");
    }
}

#[test]
fn a_second_mistake_in_the_same_trade_is_shown_as_itself() {
    let [first, second] =
        ["payr,1e7", "payer,x"].map(|cells| with("1", &format!("A,flow,swap,EUR,{cells},1Y,5Y,2%"), 3));
    assert_ne!(first["run_id"], second["run_id"]);
}

#[test]
fn a_leg_whose_id_is_in_doubt_may_be_any_trades_and_stops_the_run() {
    with("5", "A,flow,leg,EUR,payer,1e7,1Y,5Y,2%\nAflow,leg,EUR,receiver,1e7,1Y,5Y,3%", 2);
    with("5", "A,flow,leg,EUR,payer,1e7,1Y,5Y,2%\n,flow,leg,EUR,receiver,1e7,1Y,5Y,3%", 2);
}

#[test]
fn beyond_the_tolerance_nothing_is_valued_and_the_problems_are_data() {
    let two = "A,flow,swap,EUR,payr,1e7,1Y,5Y,2%\nB,flow,swap,EUR,payer,1e7,1Y,5Y,two";
    with("'50%'", two, 3);
    let refused = with("'49%'", two, 2);
    let first = &refused["problems"][0];
    assert_eq!([&first["rows"], &first["column"], &first["trade_ids"]], [&json!([4]), &json!("side"), &json!(["A"])]);
    assert!(said(&refused, "problems").contains("2 of 4 trades have problems"));
}

#[test]
fn a_missing_fixing_is_one_problem_however_many_trades_need_it() {
    let rows: String =
        (0..235).map(|number| format!("R{number},flow,swap,EUR,payer,1e6,2025-02-06,2030-02-06,2%\n")).collect();
    let refused = with("0", &rows, 2);
    let problems = refused["problems"].as_array().unwrap();
    assert_eq!((problems.len(), problems[0]["trade_ids"].as_array().unwrap().len()), (2, 235));
    assert!(problems[0]["message"].as_str().unwrap().contains("the fixing of 2025-02-06"));
    assert_eq!(with("235", &rows, 3)["rejected_trades"].as_array().unwrap().len(), 235);
}

#[test]
fn every_headline_says_that_the_night_is_incomplete() {
    let desk = Desk::week();
    desk.edit("2025-02-10/trades.csv", "receiver", "<b>recever");
    let screen = desk.ratefan(RUN).failed_with(3, "incomplete").stdout;
    let page = std::fs::read_to_string(desk.json("report out", 0)["report"].as_str().unwrap()).unwrap();
    for shown in [&screen, &page] {
        assert!(
            shown.contains("Portfolio value (incomplete)") && shown.matches(" (incomplete)").count() > 1,
            "{shown}"
        );
    }
    assert!(!page.contains("<b>recever"));
    // A scheduler that tries again hears the same.
    desk.ratefan(RUN).failed_with(3, "already complete");
}

//! The example's week, as the guide walks through it.

use serde_json::Value;

use crate::desk::{Desk, WEEK, id, said, total};
use crate::support::files_in;

fn run(desk: &Desk, day: usize, status: i32) -> Value {
    desk.json(&format!("run night.toml --as-of {} --out out", WEEK[day]), status)
}

fn value(summary: &Value) -> f64 {
    total(summary, "book_prices", "pv", |_| true)
}

#[track_caller]
fn assert_explains(before: &Value, after: &Value) {
    let explained = total(after, "book_explain", "pnl", |row| row["cause"] != "cash");
    assert!((explained - (value(after) - value(before))).abs() < 1e-4, "{explained}");
}

fn out_of_date(desk: &Desk) -> Vec<String> {
    let runs = desk.json("runs out", 0);
    let stale =
        runs["runs"].as_array().unwrap().iter().filter(|run| run["status"] == "official" && run["out_of_date"] == true);
    stale.map(|run| run["as_of"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_bad_night_stops_then_runs_incomplete_and_its_correction_outdates_the_nights_after_it() {
    let desk = Desk::week();
    let (monday, tuesday) = (run(&desk, 0, 0), run(&desk, 1, 0));
    assert!(said(&monday, "warnings").contains("There is no night before"));
    assert_explains(&monday, &tuesday);

    let before = files_in(&desk.path("out"));
    let stopped = run(&desk, 2, 2);
    assert_eq!(stopped["problems"].as_array().unwrap().len(), 1);
    assert!(said(&stopped, "problems").contains("`rate_slip` fails. EUR-ESTR 5Y"), "{stopped}");
    assert_eq!(files_in(&desk.path("out")), before);

    desk.correct("curves.csv");
    let incomplete = run(&desk, 2, 3);
    assert_eq!(
        (&incomplete["incomplete"], &incomplete["rejected_trades"][0]["trade_id"]),
        (&true.into(), &"S4".into())
    );
    // The feed overwrites its files, and the store has kept them.
    desk.write("2025-02-12/curves.csv", "gone");
    let thursday = run(&desk, 3, 0);
    assert_explains(&incomplete, &thursday);
    assert!(total(&thursday, "book_explain", "pnl", |row| row["cause"] == "rejected").abs() > 1.0);
    assert_eq!(total(&thursday, "book_explain", "pnl", |row| row["cause"] == "new"), 0.0);
    run(&desk, 4, 0);
    assert!(out_of_date(&desk).is_empty());

    desk.correct("curves.csv");
    desk.correct("trades.csv");
    let wednesday = run(&desk, 2, 0);
    assert!(said(&wednesday, "notices").contains("The night of 2025-02-13 does not rest on this run"));
    assert_eq!(out_of_date(&desk), WEEK[3..]);
    assert!(desk.read(&format!("out/reports/{}-{}.html", WEEK[3], id(&thursday))).contains("This run is out of date"));

    let again = run(&desk, 3, 0);
    assert_ne!(id(&again), id(&thursday));
    assert_explains(&wednesday, &again);
    assert_eq!(out_of_date(&desk), WEEK[4..]);
    run(&desk, 4, 0);
    assert!(out_of_date(&desk).is_empty());
    desk.assert_current_is_right();
}

#[test]
fn a_named_previous_run_whose_files_were_overwritten_is_found_out() {
    let desk = Desk::good_week();
    let plain = desk
        .read("night.toml")
        .replace("[explain]", "")
        .replace("[controls]\non_failure = \"stop\"\nrejected_trades = 1", "");
    desk.write("monday.toml", &format!("as_of = {}\n{plain}", WEEK[0]));
    desk.write("night.toml", &format!("{plain}\n[explain]\nprevious = 'monday.toml'"));
    desk.ratefan("run monday.toml --out out").succeeded();
    assert_eq!(said(&run(&desk, 1, 0), "notices"), "[]");
    desk.edit("2025-02-10/trades.csv", "80000000", "81000000");
    assert!(said(&run(&desk, 1, 0), "notices").contains("no longer gives the run that this store has for 2025-02-10"));
}

#[test]
fn the_terms_of_trades_are_those_of_the_feed_with_tenors_and_the_money_resolved() {
    use ratefan_measures::prices::tables::TradeTermsRow;

    let desk = Desk::week();
    desk.write(
        "2025-02-10/trades.csv",
        &(desk.read("2025-02-10/trades.csv") + "A,flow,swap,EUR,payer,1e6,1Y,3Y,atm\n"),
    );
    run(&desk, 0, 0);
    let rows: Vec<TradeTermsRow> = desk.rows("out/current").into_iter().map(|(_, row)| row).collect();
    let text = |row: &TradeTermsRow| {
        format!(
            "{} {:?} {} {} {} {}",
            row.r#type,
            row.side,
            row.notional,
            row.currency,
            row.start_date.unwrap(),
            row.end_date.unwrap()
        )
    };
    assert_eq!((text(&rows[4]), rows[4].strike), ("bond None 25000000 USD 2024-11-15 2029-11-15".into(), Some(0.0425)));
    // Spot is 12 February, and the 12th of 2028 is a Saturday.
    assert_eq!(text(&rows[5]), "swap Some(\"payer\") 1000000 EUR 2026-02-12 2028-02-14");
    desk.edit("2025-02-10/trades.csv", "atm", &rows[5].strike.unwrap().to_string());
    let prices = run(&desk, 0, 0);
    assert!(prices["prices"][5]["pv"].as_f64().unwrap().abs() < 1e-6);
}

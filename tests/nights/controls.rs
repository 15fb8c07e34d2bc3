//! Each fault of a night's files, and the control that names it.

use serde_json::Value;

use crate::desk::{Desk, WEEK, failed, said};

/// The week with Monday stored, and with controls that only warn.
fn tuesday_after(change: impl Fn(&Desk)) -> Value {
    let desk = Desk::week();
    desk.edit("night.toml", "\"stop\"", "\"warn\"");
    desk.night(WEEK[0], "");
    change(&desk);
    desk.json("check night.toml --as-of 2025-02-11 --out out", 0)
}

/// Changes one figure in the row of Tuesday's file that has this `label`.
fn change_cell(desk: &Desk, file: &str, label: &str, column: usize, change: impl Fn(f64) -> f64) {
    let name = format!("2025-02-11/{file}");
    let row = desk.read(&name).lines().find(|row| row.contains(label)).unwrap().to_owned();
    let mut cells: Vec<String> = row.split(',').map(str::to_owned).collect();
    cells[column] = format!("{:.4}", change(cells[column].parse().unwrap()));
    desk.edit(&name, &row, &cells.join(","));
}

#[test]
fn a_slip_is_put_down_to_its_own_quote_wherever_that_stands() {
    for (column, tenor) in (2..).zip(["3M", "1Y", "2Y", "5Y", "10Y", "30Y"]) {
        let found = tuesday_after(|desk| change_cell(desk, "curves.csv", "SOFR", column, |rate| rate - 0.25));
        assert_eq!(failed(&found), [format!("rate_slip USD-SOFR {tenor}")]);
    }
}

#[test]
fn each_fault_of_the_feed_fails_its_control_and_a_sound_night_none() {
    assert_eq!(failed(&tuesday_after(|_| {})), [""; 0]);
    let turned = tuesday_after(|desk| change_cell(desk, "curves.csv", "ESTR", 5, |rate| -rate));
    assert_eq!(failed(&turned), ["rate_move EUR-ESTR 5Y", "rate_slip EUR-ESTR 5Y"]);
    for fault in [|rate| 10.0 * rate, |rate: f64| 1.0 / rate] {
        assert_eq!(failed(&tuesday_after(|desk| change_cell(desk, "fx.csv", "2025", 1, fault))), ["fx_move EURUSD"]);
    }
    let again = tuesday_after(|desk| {
        desk.write("2025-02-11/curves.csv", &desk.read("2025-02-10/curves.csv").replace(WEEK[0], WEEK[1]))
    });
    assert_eq!(failed(&again), ["unchanged EUR-ESTR", "unchanged USD-SOFR"]);
    let old = tuesday_after(|desk| desk.write("2025-02-11/fx.csv", &desk.read("2025-02-10/fx.csv")));
    assert_eq!(failed(&old), ["max_age EURUSD"]);

    let without_book = |desk: &Desk| {
        let trades = desk.read("2025-02-11/trades.csv");
        desk.write("2025-02-11/trades.csv", &trades[..trades.find("B1,").unwrap()]);
    };
    assert_eq!(failed(&tuesday_after(without_book)), ["missing_book treasury"]);
    let zero_too_many = tuesday_after(|desk| desk.edit("2025-02-11/trades.csv", "25000000", "250000000"));
    assert_eq!(failed(&zero_too_many), ["notional treasury", "notional ALL"]);
    let exempt = tuesday_after(|desk| {
        without_book(desk);
        desk.edit("night.toml", "[controls]", "[controls]\nexempt = ['treasury']");
    });
    assert_eq!(failed(&exempt), [""; 0]);
}

#[test]
fn a_book_whose_trades_have_matured_is_not_missing() {
    let desk = Desk::week();
    desk.write(
        "2025-02-10/trades.csv",
        &(desk.read("2025-02-10/trades.csv") + "Z,bills,zero_bond,EUR,,1e9,,2025-02-11,\n"),
    );
    desk.night(WEEK[0], "");
    desk.night(WEEK[1], "");
}

#[test]
fn a_failure_that_is_accepted_is_stored_and_heads_the_report() {
    let desk = Desk::week();
    desk.correct("trades.csv");
    desk.night(WEEK[1], "");
    let summary = desk.json("run night.toml --as-of 2025-02-12 --out out --accept-failed-controls", 0);
    assert_eq!(failed(&summary), ["rate_slip EUR-ESTR 5Y"]);
    let page = std::fs::read_to_string(summary["report"].as_str().unwrap()).unwrap();
    assert!(page.find("EUR-ESTR 5Y is").unwrap() < page.find("Portfolio value").unwrap());
}

#[test]
fn without_a_store_or_the_section_quotes_are_set_against_their_histories() {
    let desk = Desk::week();
    let vols = ["2025-01-24,70,80", "2025-01-27,71,160"].join("\n");
    desk.write("vols.csv", &format!("date,1Yx5Y,5Yx5Y\n{vols}"));
    desk.write("curve.csv", "tenor,rate\n1Y,2.4\n2Y,2.3\n5Y,2.03\n10Y,2.5");
    desk.write("past.csv", "date,1Y,2Y,5Y,10Y\n2025-02-06,2.41,2.32,2.33,2.52\n2025-02-07,2.42,2.31,2.315,2.51");
    let market = "curve = { file = 'curve.csv', kind = 'zero', unit = 'percent' }
        history = { file = 'past.csv', kind = 'zero', unit = 'percent' }
        swaptions = { file = 'vols.csv', quote = 'normal', unit = 'bp' }";
    desk.write("run.toml", &format!("as_of = 2025-02-10\nconventions = 'EUR-ESTR'\n[market]\n{market}\n"));
    let found = desk.json("check run.toml", 0);
    assert_eq!(
        failed(&found),
        ["rate_slip EUR-ESTR 5Y", "max_age EUR-ESTR swaptions", "vol_move EUR-ESTR swaptions 5Yx5Y"]
    );
    let old = "the prices use the quotes of 2025-01-27, which are 10 business days old";
    assert!(said(&found, "warnings").contains(old));

    desk.write("run.toml", &(desk.read("run.toml") + "[controls]\nmax_age = '10D'"));
    let allowed = desk.json("check run.toml", 0);
    assert!(said(&allowed, "warnings").contains(old) && !failed(&allowed).concat().contains("max_age"));
}

/// The failures of a night with these quotes of Euribor, after a night with sound ones.
fn of_instruments(date: &str, change: impl Fn(String) -> String) -> Vec<String> {
    let desk = Desk::empty();
    let quotes = |level: f64| {
        let futures = [("2025-06-18", 97.8), ("2025-09-17", 97.9)]
            .map(|(start, price)| format!("future,{start},3M,{:.2},", price - level));
        format!(
            "instrument,start,tenor,quote,against\ndeposit,,3M,{:.2},\n{}\nbasis,,2Y,5bp,EUR-ESTR\nbasis,,5Y,5.2bp,EUR-ESTR\n",
            2.2 + level,
            futures.join("\n")
        )
    };
    for (day, level) in [("2025-04-17", 0.0), (date, 0.01)] {
        desk.write(&format!("{day}/estr.csv"), &format!("tenor,rate\n1Y,{}\n6Y,{}", 2.1 + level, 2.2 + level));
        desk.write(&format!("{day}/3m.csv"), &if day == date { change(quotes(level)) } else { quotes(level) });
    }
    let curve = |name: &str, file: &str| {
        format!("market.{name}.curve = {{ file = '{{as_of}}/{file}', kind = 'par', unit = 'percent' }}\n")
    };
    desk.write(
        "night.toml",
        &format!(
            "controls = {{}}\nmarket.EUR-EURIBOR-3M.futures_vol = 0\n{}{}",
            curve("EUR-ESTR", "estr.csv"),
            curve("EUR-EURIBOR-3M", "3m.csv")
        ),
    );
    desk.night("2025-04-17", "");
    failed(&desk.json(&format!("check night.toml --as-of {date} --out out"), 0))
}

#[test]
fn a_spread_with_its_sign_turned_a_lost_quote_and_a_wrong_new_one_each_fail() {
    let after_easter =
        |from: &'static str, to: &'static str| of_instruments("2025-04-22", move |text| text.replace(from, to));
    assert_eq!(after_easter("", ""), [""; 0]);
    assert_eq!(
        after_easter("5.2bp", "-5.2bp"),
        ["spread_move EUR-EURIBOR-3M 5Y swap of EUR-ESTR against EUR-EURIBOR-3M"]
    );
    assert_eq!(after_easter("basis,,2Y,5bp,EUR-ESTR\n", ""), ["missing_quotes EUR-EURIBOR-3M"]);
    assert_eq!(after_easter("basis,,2Y", "future,2025-12-17,3M,97.85,\nbasis,,2Y"), [""; 0]);
    assert_eq!(
        after_easter("basis,,2Y", "future,2025-12-17,3M,96.85,\nbasis,,2Y"),
        ["rate_move EUR-EURIBOR-3M 3M future from 2025-12-17"]
    );
}

#[test]
fn quotes_may_stand_over_their_own_markets_holiday() {
    let as_before = |text: String| text.replace("2.21", "2.2").replace("97.79", "97.8").replace("97.89", "97.9");
    assert_eq!(of_instruments("2025-04-18", as_before), [""; 0]);
    assert_eq!(of_instruments("2025-04-22", as_before), ["unchanged EUR-EURIBOR-3M"]);
}

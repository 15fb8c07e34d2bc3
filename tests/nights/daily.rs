//! The daily backtest, and a historical one of the positions that were held.

use std::collections::BTreeMap;
use std::{env, fs};

use ratefan_measures::backtest::tables::{BacktestDayRow, BacktestLightRow};
use ratefan_measures::daily::tables::{DailyBacktestRow, DailyLightRow};
use ratefan_measures::explain::tables::BookExplainRow;
use ratefan_measures::hierarchy::tables::NodeVarRow;

use crate::desk::{Desk, MORNING, WEEK, assert_close, id, said};

/// Each trade has the number of the night on which it is dealt, and of that on which it is closed.
const TRADES: [(&str, usize, usize); 5] = [
    ("A,flow,Rates,swap,payer,1e8,2023-06-21,2028-06-21,3%,", 0, usize::MAX),
    ("B,flow,Rates,swap,receiver,8e7,3M,12Y,atm,", 0, 9),
    ("C,carry,Bonds,bond,,5e7,2019-06-15,2029-06-15,2%,6M", 0, usize::MAX),
    ("D,long,Bonds,zero_bond,,9e7,,2041-02-15,,", 4, usize::MAX),
    ("E,hedge,Rates,swap,receiver,9e7,2023-06-21,2029-06-21,3%,", 7, 15),
];
const COLUMNS: &str = "id,book,desk,type,side,notional,start,end,strike,frequency";

fn assert_same_days(nightly: &[DailyBacktestRow], whole: Vec<BacktestDayRow>) {
    let whole: BTreeMap<_, _> =
        whole.iter().map(|row| ((row.var_date, &row.risk, &row.book, row.confidence.to_bits()), row)).collect();
    assert_eq!(nightly.len(), whole.len());
    assert!(nightly.iter().any(|row| row.exception) && nightly.iter().any(|row| row.node == "Rates"));
    for row in nightly {
        let day = whole[&(row.var_date, &row.risk, &row.node, row.confidence.to_bits())];
        assert_close(row.var, day.var, row);
        assert_close(row.hypothetical_pnl.unwrap(), day.pnl, row);
        assert_eq!(row.exception, day.exception);
    }
}

/// It runs the nights from June 2022, which has a holiday, a coupon and leaps of rates. `RATEFAN_NIGHTS` says how many.
fn on_the_treasury_history(is_changing: bool) {
    let history = format!("{}/histories/us_treasury_par_1990_2024.csv", env::var("RATEFAN_DATA").unwrap());
    let (text, count) =
        (fs::read_to_string(history).unwrap(), env::var("RATEFAN_NIGHTS").map_or(16, |own| own.parse().unwrap()));
    // The file starts with its latest day, and writes it as 12/31/24.
    let with_iso_date = |row: &str| {
        let (date, rates) = row.split_once(',').unwrap();
        format!("{},{rates}", jiff::civil::Date::strptime("%m/%d/%y", date).unwrap())
    };
    let mut rows: Vec<String> = text.lines().skip(1).take(1000).map(with_iso_date).collect();
    rows.reverse();
    let dates: Vec<&str> =
        rows.iter().map(|row| &row[..10]).filter(|date| *date >= "2022-06-06").take(count + 1).collect();
    let desk = Desk::empty();
    desk.write("history.csv", &format!("{}\n{}", text.lines().next().unwrap(), rows.join("\n")));
    for (night, date) in dates.iter().enumerate() {
        let held = TRADES.iter().filter(|(_, from, until)| !is_changing || (*from..*until).contains(&night));
        desk.write(&format!("{date}.csv"), &held.fold(COLUMNS.to_owned(), |file, trade| file + "\n" + trade.0));
    }
    let common = "conventions = 'USD-SOFR'\nportfolio = { file = '{as_of}.csv', attributes = 'desk' }\nhierarchy.desks = 'desk'\n\
        market.history = { file = 'history.csv', kind = 'par', unit = 'percent' }\n\
        [[risk]]\nname = 'hs'\nmodel = 'historical'\nhorizon = '1D'\nwindow = 250\nconfidence = [0.95, 0.99]\n\
        [[risk]]\nname = 'rm'\nmodel = 'riskmetrics'\nhorizon = '1D'\nwindow = 250\nscenarios = 1000\n";
    desk.write("night.toml", &format!("{common}[controls]\n"));
    let last = dates.iter().map(|date| desk.night(date, "")).collect::<Vec<_>>().pop().unwrap();
    let nightly: Vec<DailyBacktestRow> = desk.rows("out").into_iter().map(|(_, row)| row).collect();

    let backtest = |run_file: &str, positions: &str| {
        let keys = format!("[backtest]\nfrom = {}\nto = {}\npositions = '{positions}'\n", dates[0], dates[count - 1]);
        desk.write("whole.toml", &[run_file, &keys].concat());
        id(&desk.json(&format!("run whole.toml --as-of {} --out out --label whole", dates[count - 1]), 0))
    };
    let whole = backtest(common, if is_changing { "held" } else { "constant" });
    assert_same_days(&nightly, desk.table(&whole));
    if is_changing {
        let day = |night: usize| dates.get(night).copied().unwrap_or_default();
        let dated = TRADES.map(|(row, from, until)| format!("{row},{},{}\n", day(from), day(until))).concat();
        desk.write("dated.csv", &format!("{COLUMNS},trade_date,close_date\n{dated}"));
        assert_same_days(&nightly, desk.table(&backtest(&common.replace("{as_of}", "dated"), "held")));
    } else {
        let lights = desk.table::<BacktestLightRow>(&whole).into_iter().filter(|row| row.period == "latest");
        let lights: BTreeMap<_, _> = lights
            .map(|row| ((row.risk, row.book, row.confidence.to_bits()), (row.days, row.exceptions, row.verdict)))
            .collect();
        let nightly = desk.table::<DailyLightRow>(&last).into_iter();
        assert_eq!(
            lights,
            nightly
                .map(|row| ((row.risk, row.node, row.confidence.to_bits()), (row.days, row.exceptions, row.verdict)))
                .collect()
        );
    }
}

#[test]
#[ignore = "needs RATEFAN_DATA"]
fn nights_that_are_run_one_by_one_equal_one_backtest() {
    on_the_treasury_history(false);
}

#[test]
#[ignore = "needs RATEFAN_DATA"]
fn with_changing_positions_they_equal_a_backtest_of_those_that_were_held() {
    on_the_treasury_history(true);
}

#[test]
fn hypothetical_pnl_on_quoted_curves_is_what_explain_finds_by_valuing_both_nights_in_full() {
    let desk = Desk::good_week();
    // It pays its coupon on Tuesday, and is quoted by a price.
    for (date, price) in WEEK[..2].iter().zip(["99.5", "99.1"]) {
        desk.edit(&format!("{date}/trades.csv"), "strike,frequency", "strike,frequency,clean_price");
        desk.append(
            &format!("{date}/trades.csv"),
            &format!("B3,marked,bond,USD,,1e7,2024-02-11,2031-02-11,4%,1Y,{price}\n"),
        );
    }
    desk.night(WEEK[0], "");
    let run = desk.night(WEEK[1], "");
    let (days, explain): (Vec<DailyBacktestRow>, Vec<BookExplainRow>) = (desk.table(&run), desk.table(&run));
    assert_eq!(days.len(), 4);
    for row in &days {
        let explained: f64 = explain.iter().filter(|own| own.book == row.node).map(|own| own.pnl).sum();
        assert!(
            explained.abs() > 1e3 && (row.hypothetical_pnl.unwrap() - explained).abs() < 0.01,
            "{row:?} {explained}"
        );
    }
}

#[test]
fn hypothetical_pnl_takes_the_whole_curve_of_a_history_and_no_straight_line_between_its_tenors() {
    let desk = Desk::morning();
    desk.write("2025-02-14/trades.csv", &desk.read("2025-02-13/trades.csv"));
    desk.night(MORNING[1], "");
    let run = desk.night(MORNING[2], "");
    let explain: Vec<BookExplainRow> = desk.table(&run);
    let row = desk.table::<DailyBacktestRow>(&run).into_iter().find(|row| row.node == "ALL").unwrap();
    let explained: f64 = explain.iter().filter(|own| own.book == row.node).map(|own| own.pnl).sum();
    assert!((row.hypothetical_pnl.unwrap() / explained - 1.0).abs() < 2e-5, "{row:?} {explained}");
}

#[test]
fn trades_age_to_the_date_of_the_outcome_whatever_the_calendar_says_of_the_days_between() {
    let desk = Desk::empty();
    // The rates stand still, and the history lacks a day on which the euro's calendar is open.
    let days = jiff::civil::date(2024, 12, 2).series(jiff::Span::new().days(1)).take(60);
    let days = days.filter(|day| (day.weekday() as i8) < 6 && day.day() != 28);
    desk.write("history.csv", &days.fold("date,1Y,10Y".to_owned(), |file, day| format!("{file}\n{day},3,3")));
    desk.write("trades.csv", "id,type,notional,end\nZ,zero_bond,1e9,2030-01-15\n");
    let common = "conventions = 'EUR-ESTR'\nportfolio = 'trades.csv'\n\
        market.history = { file = 'history.csv', kind = 'zero', unit = 'percent', compounding = 'continuous' }\n\
        [[risk]]\nmodel = 'historical'\nhorizon = '1D'\nwindow = 20\nconfidence = 0.9\n";
    desk.write("night.toml", &format!("{common}[explain]\n"));
    desk.write("whole.toml", &format!("as_of = 2025-01-29\n{common}[backtest]\nfrom = 2025-01-27\nto = 2025-01-27\n"));
    desk.night("2025-01-27", "");
    let nightly: Vec<DailyBacktestRow> = desk.table(&desk.night("2025-01-29", ""));
    let whole: Vec<BacktestDayRow> = desk.table(&id(&desk.json("run whole.toml --out out --label whole", 0)));
    let value = |days_left: f64| 1e9 * libm::exp(-0.03 * days_left / 365.0);
    for pnl in [nightly[0].hypothetical_pnl.unwrap(), whole[0].pnl] {
        assert_close(pnl, value(1812.0) - value(1814.0), "two days of interest");
    }
}

#[test]
fn a_curve_that_is_gone_leaves_only_the_nodes_that_needed_it_without_a_pnl_and_stops_no_night() {
    let desk = Desk::morning();
    desk.night(MORNING[0], "");
    let in_euros: Vec<String> =
        desk.read("2025-02-13/trades.csv").lines().filter(|row| !row.contains(",USD,")).map(str::to_owned).collect();
    desk.write("2025-02-13/trades.csv", &in_euros.join("\n"));
    let with_curve: Vec<DailyBacktestRow> = desk.table(&desk.night(MORNING[1], ""));
    desk.edit("night.toml", "[market.USD-SOFR]\nhistory = { file = \"history.csv\", series = \"USD", "# ");
    let summary = desk.json("run night.toml --as-of 2025-02-13 --out out", 0);
    assert!(said(&summary, "warnings").contains("or the volatilities of S3, B3"), "{}", summary["warnings"]);
    for (row, whole) in desk.table::<DailyBacktestRow>(&id(&summary)).iter().zip(with_curve) {
        let in_dollars = ["usd-flow", "liquidity", "ALL", "Markets", "Markets/Rates", "T2", "T4"];
        match in_dollars.contains(&row.node.as_str()) || row.node.starts_with("Treasury") {
            true => assert!(row.exception && row.hypothetical_pnl.is_none(), "{row:?}"),
            false => assert_close(row.hypothetical_pnl.unwrap(), whole.hypothetical_pnl.unwrap(), row),
        }
    }
}

#[test]
fn a_subtotal_of_actual_pnl_is_its_nodes_own_and_does_not_count_twice() {
    let desk = Desk::morning();
    desk.night(MORNING[0], "");
    let books = "eur-flow,1\neur-long-end,2\nusd-flow,4\ngovies,8\nliquidity,16\nalm-hedges,32\n";
    desk.write("2025-02-13/pnl.csv", &format!("book,pnl\n{books}Markets,15\nT1,2.5\n"));
    let days: Vec<DailyBacktestRow> = desk.table(&desk.night(MORNING[1], ""));
    let actual = |node: &str| days.iter().find(|row| row.node == node).unwrap().actual_pnl;
    assert_eq!(["ALL", "Markets", "T1", "T2"].map(actual), [Some(63.0), Some(15.0), Some(2.5), None]);
}

#[test]
fn a_loss_of_either_kind_is_an_exception_and_so_is_a_pnl_that_is_missing() {
    let desk = Desk::morning();
    let monday = desk.night(MORNING[0], "");
    let pnl = "book,pnl\nEUR-Flow,1\neur-long-end,2\nusd-flow,4\ngovies,-9000000\nliquidity,8\nclosed,16\n";
    desk.write("2025-02-13/pnl.csv", pnl);
    let thursday = desk.json("run night.toml --as-of 2025-02-13 --out out", 0);
    let (days, stored): (Vec<DailyBacktestRow>, Vec<NodeVarRow>) = (desk.table(&id(&thursday)), desk.table(&monday));
    assert!(days.iter().all(|row| stored.iter().any(|own| (&own.node, own.var) == (&row.node, row.var))));
    let outcome =
        |node: &str| days.iter().find(|row| row.node == node).map(|row| (row.actual_pnl, row.exception)).unwrap();
    assert_eq!(outcome("Markets/Rates"), (Some(7.0), false));
    assert_eq!(
        [outcome("Markets"), outcome("Treasury"), outcome("ALL")],
        [(Some(-8_999_993.0), true), (None, true), (None, true)]
    );
    // A trader with a part of a book has no actual P&L to lack.
    assert_eq!(outcome("T1"), (None, false));
    assert!(said(&thursday, "warnings").contains("count only towards ALL: closed"));

    let friday = desk.json("run night.toml --as-of 2025-02-14 --out out", 0);
    let light = desk.table::<DailyLightRow>(&id(&friday)).into_iter().find(|row| row.node == "Markets").unwrap();
    assert_eq!((light.record.as_str(), light.hypothetical_exceptions, light.exceptions), ("ab", 1, 2));
    let alarm = friday["alarms"].as_array().unwrap().iter().find(|own| own["kind"] == "exception").unwrap().to_string();
    assert!(alarm.contains("ALL lost") && alarm.contains("Causes: EUR-ESTR -"), "{alarm}");

    desk.ratefan(&format!("inputs out --run {} audit", id(&friday))).succeeded();
    let again = desk.json("run audit/night.toml --out again", 0);
    ["run_id", "daily_lights", "limits", "var_explain"].iter().for_each(|key| assert_eq!(again[key], friday[key]));
}

#[test]
fn a_night_that_was_missed_counts_until_it_is_run() {
    let desk = Desk::morning();
    desk.night(MORNING[0], "");
    let record =
        |run: &str| desk.table::<DailyLightRow>(run).into_iter().find(|row| row.node == "Treasury").unwrap().record;
    let friday = desk.json("run night.toml --as-of 2025-02-14 --out out", 0);
    assert!(said(&friday, "warnings").contains("The store lacks 1 night since 2025-02-12"));
    assert!(
        desk.table::<DailyBacktestRow>(&id(&friday)).iter().all(|row| row.exception && row.hypothetical_pnl.is_none())
    );
    assert_eq!(record(&id(&friday)), "mm");
    desk.night(MORNING[1], "");
    assert!(record(&desk.night(MORNING[2], "")).starts_with('.'));
}

#[test]
fn a_trade_is_backtested_only_while_it_was_held() {
    let desk = Desk::morning();
    let run_file = "as_of = 2025-02-13\nconventions = 'EUR-ESTR'\nportfolio = 'dated.csv'\n\
        market.history = { file = 'history.csv', series = 'EUR-ESTR', kind = 'zero', unit = 'percent' }\n\
        [[risk]]\nname = '1d'\nmodel = 'historical'\nhorizon = '1D'\n[backtest]\nfrom = 2025-01-06\nto = 2025-02-13\n";
    desk.write("run.toml", run_file);
    desk.write(
        "dated.csv",
        "id,type,notional,end,trade_date,close_date\nA,zero_bond,1e6,2030-01-15,2025-02-04,2025-02-07\n",
    );
    assert!(said(&desk.json("check run.toml", 0), "warnings").contains("set backtest.positions"));
    desk.append("run.toml", "positions = 'held'\n");
    let days: Vec<BacktestDayRow> = desk.table(&id(&desk.json("run run.toml --out out", 0)));
    assert_eq!(Vec::from_iter(days.iter().filter(|row| row.book == "ALL").map(|row| row.var_date.day())), [4, 5, 6]);
    for (dates, message) in
        [(",2025-02-07", "on which the trade was dealt"), ("2025-02-04,2025-02-03", "on or after the trade's")]
    {
        desk.write(
            "dated.csv",
            &format!("id,type,notional,end,trade_date,close_date\nA,zero_bond,1e6,2030-01-15,{dates}\n"),
        );
        desk.ratefan("check run.toml").failed_with(2, message);
    }
    desk.write("dated.csv", "id,type,notional,end\nA,zero_bond,1e6,2030-01-15\n");
    desk.ratefan("check run.toml").failed_with(2, "what was held on each date");
}

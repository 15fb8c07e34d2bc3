//! Why a VaR has changed, and what is behind its worst scenarios.

use std::collections::BTreeMap;

use ratefan_measures::hierarchy::tables::NodeVarRow;
use ratefan_measures::stress::tables::{BookStressRow, StressRow};
use ratefan_measures::var::change_tables::{VarExplainRow, VarExplainTradeRow};
use ratefan_measures::var::tables::{ScenarioDayRow, ScenarioMoveRow, ScenarioTradeRow, WorstScenarioRow};

use crate::desk::{Desk, MORNING, assert_close, id, said};

fn var(desk: &Desk, run: &str) -> BTreeMap<String, f64> {
    desk.table::<NodeVarRow>(run).into_iter().map(|row| (row.node, row.var)).collect()
}

#[test]
fn each_cause_of_a_change_in_var_is_the_difference_of_two_whole_runs() {
    let (desk, friday) = (Desk::morning(), "2025-02-14/trades.csv");
    // The only dollar bond goes, a book ends, another starts, and a swap is amended.
    let trades = desk.read(friday).replace("S1,eur-flow,T1,swap,EUR,payer,8", "S1,eur-flow,T1,swap,EUR,payer,9");
    desk.write(
        friday,
        &trades
            .lines()
            .filter(|row| !row.starts_with("S5"))
            .collect::<Vec<_>>()
            .join("\n")
            .replace("S8,usd-flow", "S8,new"),
    );
    desk.append("books.csv", "new,Markets,New\n");
    let before = var(&desk, &desk.night(MORNING[1], ""));
    let summary = desk.json("run night.toml --as-of 2025-02-14 --out out", 0);
    let (after, trades) = (var(&desk, &id(&summary)), desk.read(friday));
    let side_run = |trades: &str| {
        desk.write(friday, trades);
        var(&desk, &desk.night(MORNING[2], "--label side"))
    };
    let unchanged = side_run(&desk.read("2025-02-13/trades.csv"));

    let causes: Vec<VarExplainRow> = desk.table(&id(&summary));
    assert_eq!(causes.len(), 3 * (before.len() + 2));
    for [window, market, by_trades] in causes.as_chunks().0 {
        let [before, unchanged, after] =
            [&before, &unchanged, &after].map(|own| own.get(&window.node).copied().unwrap_or(0.0));
        assert_close(window.change + market.change, unchanged - before, market);
        assert_close(by_trades.change, after - unchanged, by_trades);
    }
    let by_trade: Vec<VarExplainTradeRow> = desk.table(&id(&summary));
    let events: BTreeMap<&str, &str> = by_trade.iter().map(|row| (&*row.trade_id, &*row.event)).collect();
    assert_eq!(events, [("S1", "amended"), ("S5", "ended"), ("S7", "new"), ("S8", "new")].into());
    let undone = [
        ("S1", trades.replace("payer,90000000,2025-03-19,2030", "payer,80000000,2025-03-19,2030")),
        ("S5", format!("{trades}\nS5,alm-hedges,T4,swap,EUR,payer,55000000,2025-03-19,2029-10-15,2.10%,")),
        ("S7", trades.lines().filter(|row| !row.starts_with("S7")).collect::<Vec<_>>().join("\n")),
    ];
    for (trade, trades) in undone {
        let row = by_trade.iter().find(|row| row.trade_id == trade).unwrap();
        assert_close(row.change, after["ALL"] - side_run(&trades)["ALL"], row);
    }
    assert!(said(&summary, "alarms").contains("above all the new trade S7 in eur-long-end"));
}

#[test]
fn a_window_that_stands_still_causes_nothing_and_one_that_takes_in_a_leap_causes_the_most() {
    for (keys, stands_still) in [("window = 250", false), ("window_from = 2024-03-01\nwindow_to = 2025-02-03", true)] {
        let desk = Desk::morning();
        desk.edit("night.toml", "window = 250", keys);
        desk.write("2025-02-14/trades.csv", &desk.read("2025-02-13/trades.csv"));
        desk.night(MORNING[1], "");
        let causes: Vec<VarExplainRow> = desk.table(&desk.night(MORNING[2], ""));
        let [window, market, trades] =
            [0, 1, 2].map(|cause| causes.iter().filter(|row| row.node == "ALL").nth(cause).unwrap().change);
        assert!(market.abs() > 100.0 && trades == 0.0);
        assert!(if stands_still { window.abs() < 1e-5 } else { window > 1e3 }, "{window}");
    }
}

#[test]
fn a_worst_scenario_is_the_move_of_its_days_and_its_parts_are_those_of_stress_tests() {
    let desk = Desk::morning();
    desk.edit("night.toml", "limits = ", "# ");
    desk.append(
        "night.toml",
        "[[risk]]\nname = 'drawn'\nmodel = 'rmjbn'\nversion = 2\nhorizon = '10D'\nscenarios = 20000\n",
    );
    let run = desk.night(MORNING[2], "");
    let (worst, days, moves): (Vec<WorstScenarioRow>, Vec<ScenarioDayRow>, Vec<ScenarioMoveRow>) =
        (desk.table(&run), desk.table(&run), desk.table(&run));
    for row in &worst {
        let own = || moves.iter().filter(|own| (&own.risk, own.scenario) == (&row.risk, row.scenario));
        assert_close(own().map(|own| own.pnl).sum(), row.pnl, row);
        assert!(own().count() == 6 + 6 + 1 + 2 && own().all(|own| own.rank == u64::from(row.rank)));
        assert!(own().next_back().unwrap().pnl.abs() < 1e-3 * row.pnl.abs().max(1e4));
        let runs = days.iter().filter(|own| (&own.risk, own.scenario) == (&row.risk, row.scenario));
        let weekdays =
            runs.flat_map(|own| own.first_day.series(jiff::Span::new().days(1)).take_while(|day| *day < own.last_day));
        assert_eq!(
            weekdays.filter(|day| day.weekday().to_monday_one_offset() < 6).count(),
            if row.risk == "1d" { 1 } else { 10 }
        );
    }
    assert!(moves.iter().any(|row| row.risk == "drawn" && row.rank == 200));
    assert_eq!(days.iter().filter(|row| row.risk == "1d").count(), 250);

    // The worst day is Friday's own leap.
    let day = days.iter().find(|row| row.risk == "1d" && row.scenario == worst[0].scenario).unwrap();
    assert_eq!([day.first_day, day.last_day].map(|own| own.to_string()), MORNING[1..]);
    let parts = || moves.iter().filter(|row| row.risk == "1d" && row.rank == 1);
    let ten_years =
        parts().find(|row| row.factor == "EUR-ESTR" && row.tenor_years.is_some_and(|own| own.round() == 10.0)).unwrap();
    assert!((ten_years.r#move.unwrap() - 0.002).abs() < 2e-5);
    desk.edit("night.toml", "standard = \"basel\"", "replay = [2025-02-13, 2025-02-14]");
    let replay = desk.night(MORNING[2], "");
    let whole = desk.table::<BookStressRow>(&replay).pop().unwrap().pnl;
    assert!((parts().filter(|row| row.r#move.is_some()).map(|row| row.pnl).sum::<f64>() / whole - 1.0).abs() < 1e-3);
    let by_trade: Vec<StressRow> = desk.table(&replay);
    let largest: Vec<ScenarioTradeRow> = desk.table(&run);
    assert_eq!((largest[0].trade_id.as_str(), largest[9].rank, largest[10].rank), ("S7", 1, 2));
    let stressed = by_trade.iter().find(|row| &*row.trade_id == "S7").unwrap().pnl;
    assert!((largest[0].pnl / stressed - 1.0).abs() < 1e-3);
}

#[test]
fn a_bonds_new_price_changes_its_var_under_market_and_not_under_trades() {
    let desk = Desk::morning();
    let columns = "id,book,trader,type,currency,notional,start,end,strike,frequency,clean_price";
    for (date, price) in MORNING.iter().zip([99, 90]) {
        let bond = format!("B,govies,T3,bond,EUR,1e8,2024-08-15,2034-08-15,3%,1Y,{price}");
        desk.write(&format!("{date}/trades.csv"), &format!("{columns}\n{bond}\n"));
    }
    desk.write("limits.csv", "node,measure,limit\nALL,var,1e9\n");
    desk.night(MORNING[0], "");
    let causes: Vec<VarExplainRow> = desk.table(&desk.night(MORNING[1], ""));
    let [_, market, trades] = &causes[..3] else { unreachable!() };
    assert!(market.change < -1e4 && trades.change.abs() < 1e-3, "{causes:?}");
}

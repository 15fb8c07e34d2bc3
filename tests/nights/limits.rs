//! Limits: their use, their breaches and the age of those.

use ratefan_measures::hierarchy::tables::{NodeTotalRow, NodeVarRow};
use ratefan_measures::limits::tables::LimitRow;

use crate::desk::{Desk, MORNING, assert_close, id, said};

const HEADING: &str = "node,measure,limit,risk,confidence\n";

#[test]
fn each_measure_counts_its_own_figure_and_a_breach_grows_old_until_it_ends() {
    let desk = Desk::morning();
    let rows = "markets/rates,VaR,1,1d,99%\nT1,es,1e9,,\nALL,dv01,1,,\nALL,dv01,1e9,USD-SOFR,\nTreasury,stress,1e9,,\n\
                govies,value,1e9,,\nMarkets,explain,1e5,,\n";
    desk.write("limits.csv", &[HEADING, rows].concat());
    let first: Vec<LimitRow> = desk.table(&desk.night(MORNING[0], ""));
    assert_eq!(
        (first[0].node.as_str(), first[0].nights, first[6].value, first[6].breached),
        ("Markets/Rates", 1, None, false)
    );
    desk.edit("limits.csv", "ALL,dv01,1,", "ALL,dv01,1e9,");
    desk.night(MORNING[1], "");
    desk.edit("limits.csv", "ALL,dv01,1e9,,", "ALL,dv01,2,,");
    let summary = desk.json("run night.toml --as-of 2025-02-14 --out out", 0);

    let run = id(&summary);
    let (limits, var, totals): (Vec<LimitRow>, Vec<NodeVarRow>, Vec<NodeTotalRow>) =
        (desk.table(&run), desk.table(&run), desk.table(&run));
    let tail = |node: &str| var.iter().find(|row| row.node == node).unwrap();
    let parts = |node: &str, measure: &str, name: &str| {
        let own = totals.iter().filter(|row| (&*row.hierarchy, &*row.node, &*row.measure) == ("org", node, measure));
        Vec::from_iter(own.filter(|row| name.is_empty() || row.name.as_deref() == Some(name)).map(|row| row.value))
    };
    let sum = |node, measure, name| parts(node, measure, name).iter().sum::<f64>();
    let expected = [
        tail("Markets/Rates").var,
        tail("T1").es,
        sum("ALL", "dv01", "").abs(),
        sum("ALL", "dv01", "USD-SOFR").abs(),
        -parts("Treasury", "stress", "").into_iter().fold(0.0, f64::min),
        sum("govies", "value", ""),
        -sum("Markets", "holding", ""),
    ];
    for (row, value) in limits.iter().zip(expected) {
        assert!(value > 1.0);
        assert_close(row.value.unwrap(), value, row);
        assert_eq!(row.utilisation, row.value.map(|value| value / row.limit_value));
    }
    let ages: Vec<_> = limits.iter().map(|row| (row.nights, row.breached_since.map(|day| day.day()))).collect();
    assert_eq!(ages, [(3, Some(12)), (0, None), (1, Some(14)), (0, None), (0, None), (0, None), (2, Some(13))]);
    assert!(
        said(&summary, "alarms").contains("for 3 nights, since 2025-02-12")
            && said(&summary, "limits").contains("\"breached\":true")
    );
}

#[test]
fn a_limit_on_pfe_takes_the_counterpartys_peak_and_a_what_if_runs_the_exposure_again() {
    use ratefan_measures::exposure::tables::ExposureSummaryRow;

    let desk = Desk::morning();
    desk.edit("night.toml", "books = ", "defaults = { counterparty = 'Bank A' }\nbooks = ");
    desk.append(
        "night.toml",
        "[[exposure]]\nname = 'x'\nmodel = 'rmjbn'\nversion = 2\nscenarios = 200\nhorizon = '3M'\n",
    );
    desk.write("limits.csv", "node,measure,limit\nbank a,pfe,1000\n");
    let run = desk.night(MORNING[0], "");
    let (limit, peak) = (desk.table::<LimitRow>(&run).remove(0), desk.table::<ExposureSummaryRow>(&run)[0].peak_pfe);
    assert_eq!((limit.value, limit.breached, limit.risk.as_deref()), (Some(peak), true, Some("x")));
    let answer = desk.json("what-if out --remove B2", 0);
    assert!(answer["method"] == "whole_run" && answer["limits"][0]["after"].as_f64().unwrap() < peak - 5e7);
}

#[test]
fn a_limit_that_could_never_be_breached_is_refused_but_a_flat_desk_keeps_its_own() {
    let cases = [
        ("Rates,var,1,,", "such as \"Markets/Rates\""),
        ("ALL,gamma,1,,", "\"dv01\""),
        ("ALL,var,-1e6,,", "above zero"),
        ("ALL,var,5%,,", "an amount"),
        ("ALL,var,,,", "a number"),
        ("ALL,var,1,10d,", "the name of a risk"),
        ("ALL,var,1,,0.975", "one of the risk's, 0.99"),
        ("ALL,dv01,1,,0.99", "only `var` and `es`"),
        ("ALL,vega,1,,", "does not work out `vega`"),
        ("Bank,pfe,1,,", "does not work out `pfe`"),
        ("ALL,stress,1,crash,", "a stress scenario"),
        ("ALL,var,1,,\nall,var,2,1d,0.99", "has a row already"),
    ];
    let desk = Desk::morning();
    for (row, message) in cases {
        desk.write("limits.csv", &[HEADING, row].concat());
        desk.ratefan("check night.toml --as-of 2025-02-12").failed_with(2, message);
    }
    desk.write("limits.csv", "node,measure,limit (EUR m)\nALL,var,5\n");
    desk.ratefan("check night.toml --as-of 2025-02-12").failed_with(2, "write amounts in full");
    desk.write("limits.csv", "node,measure,limit\nMarkets/Bonds,var,5\n");
    desk.edit("night.toml", "confidence = 0.99", "confidence = [0.95, 0.99]");
    desk.ratefan("check night.toml --as-of 2025-02-12").failed_with(2, "one of 0.95, 0.99 in a column `confidence`");

    desk.edit("night.toml", "[0.95, 0.99]", "0.99");
    desk.night(MORNING[0], "");
    desk.edit("2025-02-13/trades.csv", "B1,govies", "B1,liquidity");
    let flat = desk.table::<LimitRow>(&desk.night(MORNING[1], "")).remove(0);
    assert_eq!((flat.value, flat.breached), (Some(0.0), false));
}

#[test]
fn a_limit_on_the_days_loss_takes_no_purchase_sale_or_redemption_for_a_gain_or_a_loss() {
    let desk = Desk::morning();
    desk.write("limits.csv", &[HEADING, "Treasury,explain,1e3,,\n"].concat());
    let bond = |id: &str, notional: &str, end: &str, price: &str| {
        format!("{id},liquidity,T4,bond,EUR,{notional},2024-02-13,{end}-02-13,3%,1Y,{price}\n")
    };
    let columns = "id,book,trader,type,currency,notional,start,end,strike,frequency,clean_price\n".to_owned();
    let [sold, repaid, bought] =
        [("S", "2030"), ("R", "2025"), ("N", "2031")].map(|(id, end)| bond(id, "5e7", end, ""));
    desk.write("2025-02-12/trades.csv", &(columns.clone() + &bond("A", "1e7", "2029", "101") + &sold + &repaid));
    desk.write("2025-02-13/trades.csv", &(columns + &bond("A", "4e7", "2029", "99") + &bought));
    desk.edit("night.toml", "[controls]", "");
    desk.write("2025-02-13/pnl.csv", "book,pnl\nliquidity,-1e7\n");
    desk.night(MORNING[0], "");
    let summary = desk.json("run night.toml --as-of 2025-02-13 --out out", 0);
    // Two points are lost on what was held, and a day's interest is earned.
    let (limits, loss): (Vec<LimitRow>, _) = (desk.table(&id(&summary)), 2e5 - 3e5 / 366.0);
    assert!((limits[0].value.unwrap() - loss).abs() < 50.0, "{limits:?}");
    assert!(said(&summary, "alarms").contains("Causes: marks -"), "{}", summary["alarms"]);
}

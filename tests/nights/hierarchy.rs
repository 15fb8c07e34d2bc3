//! Attributes, and the figures of each node.

use std::collections::BTreeMap;

use ratefan_measures::explain::tables::{BookExplainRow, ExplainRow};
use ratefan_measures::hierarchy::tables::{NodePnlRow, NodeRow, NodeTotalRow, NodeVarRow, TradeAttributeRow};
use ratefan_measures::prices::tables::PriceRow;
use ratefan_measures::sensitivities::tables::SensitivityRow;
use ratefan_measures::stress::tables::StressRow;
use ratefan_measures::var::tables::{ContributionRow, VarRow};

use crate::desk::{Desk, MORNING, assert_close, said};

/// Each trade's nodes, worked out from the files alone.
fn nodes_of_trades(desk: &Desk, date: &str) -> BTreeMap<String, [String; 5]> {
    let rows = |name: &str| -> Vec<Vec<String>> {
        desk.read(name).lines().skip(2).map(|row| row.split(',').map(str::to_owned).collect()).collect()
    };
    let books = rows("books.csv");
    let nodes = |trade: Vec<String>| {
        let book = books.iter().find(|book| book[0] == trade[1]).unwrap();
        (trade[0].clone(), ["ALL".into(), book[0].clone(), book[1].clone(), book[1..].join("/"), trade[2].clone()])
    };
    rows(&format!("{date}/trades.csv")).into_iter().map(nodes).collect()
}

#[test]
fn a_nodes_var_is_that_of_a_run_on_its_trades_alone() {
    let (desk, date) = (Desk::morning(), MORNING[2]);
    let risk = "[[risk]]\nname = '10d'\nmodel = 'rmjbn'\nversion = 2\nhorizon = '10D'\nscenarios = 3000\nconfidence = [0.95, 0.99]\n";
    let text = desk.read("night.toml");
    let [start, end] = ["limits = ", "[portfolio]"].map(|key| text.find(key).unwrap());
    let (middle, risks) = (text.find("[controls]").unwrap(), text.find("[[risk]]").unwrap());
    desk.write("night.toml", &[&text[..start], &text[end..middle], &text[risks..], risk].concat());
    let (found, nodes): (Vec<NodeVarRow>, _) = (desk.table(&desk.night(date, "")), nodes_of_trades(&desk, date));
    let (name, all) = (format!("{date}/trades.csv"), desk.read(&format!("{date}/trades.csv")));
    for node in ["Markets", "Markets/Rates", "Treasury/ALM", "T2"] {
        let is_kept =
            |row: &&str| nodes.get(row.split(',').next().unwrap()).is_none_or(|own| own.iter().any(|own| own == node));
        desk.write(&name, &all.lines().filter(is_kept).collect::<Vec<_>>().join("\n"));
        let alone: Vec<VarRow> = desk.table(&desk.night(date, ""));
        let own: Vec<_> = found.iter().filter(|row| row.node == node).collect();
        assert_eq!(own.len(), 3);
        for (own, alone) in own.into_iter().zip(alone.iter().filter(|row| row.book == "ALL")) {
            assert_eq!((&own.risk, own.confidence), (&alone.risk, alone.confidence));
            assert_close(own.var, alone.var, own);
            assert_close(own.es, alone.es, own);
        }
    }
}

#[test]
fn totals_are_the_sums_over_a_nodes_trades_and_contributions_add_up() {
    let desk = Desk::morning();
    desk.night(MORNING[1], "");
    let (run, nodes) = (desk.night(MORNING[2], ""), nodes_of_trades(&desk, MORNING[2]));
    let mut sums = BTreeMap::<(&str, &str, Option<String>), f64>::new();
    let mut add = |trade: &str, measure, name: Option<&str>, value: f64| {
        nodes[trade]
            .iter()
            .for_each(|node| *sums.entry((node, measure, name.map(str::to_owned))).or_default() += value);
    };
    desk.table::<PriceRow>(&run).iter().for_each(|row| add(&row.trade_id, "value", None, row.pv));
    desk.table::<StressRow>(&run).iter().for_each(|row| add(&row.trade_id, "stress", Some(&row.scenario), row.pnl));
    desk.table::<ExplainRow>(&run).iter().for_each(|row| add(&row.trade_id, "explain", Some(&row.cause), row.pnl));
    let deltas = desk.table::<SensitivityRow>(&run).into_iter().filter(|row| &*row.measure == "delta");
    deltas.for_each(|row| add(&row.trade_id, "dv01", Some(&row.factor), row.value));
    let totals = Vec::from_iter(desk.table::<NodeTotalRow>(&run).into_iter().filter(|row| row.measure != "holding"));
    let found: BTreeMap<_, _> =
        totals.iter().map(|row| ((&*row.node, &*row.measure, row.name.clone()), row.value)).collect();
    assert!(found.keys().eq(sums.keys()) && found.keys().any(|key| key.1 == "dv01"));
    found.iter().for_each(|(key, &value)| assert_close(value, sums[key], key));

    let var: Vec<NodeVarRow> = desk.table(&run);
    let children = |of: &NodeVarRow| {
        Vec::from_iter(var.iter().filter(|row| row.hierarchy == of.hierarchy && row.parent.as_ref() == Some(&of.node)))
    };
    let parents: Vec<_> = var.iter().filter(|row| !children(row).is_empty()).collect();
    // In `traders`, only T3 and T4 are made of whole books.
    assert_eq!(parents.len(), 6 + 3);
    for parent in parents {
        assert_close(children(parent).iter().map(|row| row.var_contribution.unwrap()).sum(), parent.var, parent);
        assert_close(children(parent).iter().map(|row| row.es_contribution.unwrap()).sum(), parent.es, parent);
    }
    let by_trade: Vec<ContributionRow> = desk.table(&run);
    for row in var.iter().filter(|row| row.parent.as_deref() == Some("ALL")) {
        let own = by_trade.iter().filter(|own| nodes[&own.trade_id].contains(&row.node));
        assert_close(row.es_contribution.unwrap(), own.map(|own| own.es_contribution).sum(), row);
    }
    assert_eq!(desk.table::<TradeAttributeRow>(&run).len(), 3 * nodes.len());
    assert_eq!(desk.table::<NodePnlRow>(&run).len(), 250 * (5 + 4));
    let markets = desk.table::<NodeRow>(&run).into_iter().find(|row| row.node == "Markets").unwrap();
    assert_eq!((markets.trades, markets.level.as_deref()), (8, Some("division")));
}

#[test]
fn a_trade_that_changes_its_trader_takes_its_value_along_and_its_book_sees_no_transfer() {
    let desk = Desk::morning();
    desk.night(MORNING[1], "");
    desk.edit("2025-02-14/trades.csv", "S1,eur-flow,T1", "S1,eur-flow,T9");
    let run = desk.night(MORNING[2], "");
    let value = desk.table::<PriceRow>(&run)[0].pv;
    let totals: Vec<NodeTotalRow> = desk.table(&run);
    let explained = |node: &str, cause: &str| {
        totals
            .iter()
            .find(|row| row.measure == "explain" && row.node == node && row.name.as_deref() == Some(cause))
            .map_or(0.0, |row| row.value)
    };
    assert_close(explained("T9", "transfer"), value, "T9");
    assert_close(explained("T1", "transfer"), -value, "T1");
    assert_eq!((explained("T9", "EUR-ESTR"), explained("Markets", "transfer")), (0.0, 0.0));
    assert!(desk.table::<ExplainRow>(&run).iter().all(|row| row.cause != "transfer"));
    assert!(desk.table::<BookExplainRow>(&run).iter().all(|row| row.cause != "transfer" || row.pnl == 0.0));
}

#[test]
fn a_label_that_would_misplace_a_trade_is_refused() {
    let cases = [
        (
            "2025-02-12/trades.csv",
            "S2,eur-flow,T2",
            "S2,eur-flow,",
            "row 4, column \\\"trader\\\": trade \\\"S2\\\" has no",
        ),
        ("2025-02-12/trades.csv", "S2,eur-flow,T2", "S2,eur-flow,t1", "is written \\\"T1\\\" in row 3"),
        ("2025-02-12/trades.csv", "S2,eur-flow,T2", "S2,eur-flow,#N/A", "a failed look-up"),
        ("2025-02-12/trades.csv", "S2,eur-flow,T2", "S2,eur-flow,All", "the name of the whole portfolio"),
        ("2025-02-12/trades.csv", "S2,eur-flow,T2", "S2,eur-flow,govies", "two nodes with different trades"),
        (
            "2025-02-12/trades.csv",
            "S2,eur-flow,",
            "S2,new-book,",
            "give the book \\\"new-book\\\" one in portfolio.books",
        ),
        ("books.csv", "govies,Markets,Bonds", "govies,Markets,Bonds\ngovies,Treasury,Bonds", "that row 6 gives"),
        ("night.toml", "[\"trader\"]", "[\"dealer\"]", "is no attribute"),
        ("night.toml", "\"trader\"]\nbooks", "\"trader\", \"region\"]\nbooks", "region"),
    ];
    for (file, from, to, message) in cases {
        let desk = Desk::morning();
        desk.edit(file, from, to);
        let problems = desk.json("check night.toml --as-of 2025-02-12", 2)["error"].to_string();
        assert!(problems.contains(message), "{to}: {problems}");
    }
    let desk = Desk::morning();
    desk.edit("2025-02-12/trades.csv", "S2,eur-flow,T2", "S2,eur-flow,");
    desk.edit("night.toml", "books = ", "words = { trader = { \"\" = \"No trader\" } }\nbooks = ");
    assert!(said(&desk.json("run night.toml --as-of 2025-02-12 --out out", 0), "node_var").contains("No trader"));
}

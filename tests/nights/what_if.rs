//! What-ifs, against whole runs with the same trades.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use ratefan_measures::hierarchy::tables::{NodeTotalRow, NodeVarRow};
use ratefan_measures::limits::tables::LimitRow;
use serde_json::Value;

use crate::desk::{Desk, MORNING, assert_close};
use crate::support::files_in;

const TRADES: &str = "2025-02-14/trades.csv";
const COLUMNS: &str = "id,book,trader,type,currency,side,notional,start,end,strike,frequency\n";
const SWAP: &str = "N1,eur-flow,T7,swap,EUR,payer,7e7,2025-06-18,2041-06-18,2.4%,\n";

fn contents(desk: &Desk) -> Vec<(PathBuf, Vec<u8>)> {
    files_in(&desk.path("out"))
        .into_iter()
        .map(|file| (file.clone(), fs::read(desk.path("out").join(file)).unwrap()))
        .collect()
}

fn rows<'a>(answer: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> {
    answer[key].as_array().unwrap().iter()
}

/// Runs Friday on the side with `added` and without `removed`, and holds the `answer` to that.
#[track_caller]
fn assert_as_whole_run(desk: &Desk, answer: &Value, added: &str, removed: &[&str]) {
    let before = desk.read(TRADES);
    let kept = before.lines().filter(|row| !removed.contains(&row.split(',').next().unwrap()));
    desk.write(TRADES, &(kept.collect::<Vec<_>>().join("\n") + "\n" + added));
    let run = desk.night(MORNING[2], "--label whole");
    desk.write(TRADES, &before);

    let mut figures = BTreeMap::<(String, &str), f64>::new();
    for row in desk.table::<NodeVarRow>(&run) {
        figures.extend([((row.node.clone(), "var"), row.var), ((row.node, "es"), row.es)]);
    }
    let totals: Vec<NodeTotalRow> = desk.table(&run);
    // Each hierarchy repeats the books.
    for ((node, measure, _), value) in
        BTreeMap::from_iter(totals.iter().map(|row| ((&row.node, &row.measure, &row.name), row.value)))
    {
        *figures.entry((node.clone(), measure)).or_default() += value;
    }
    let changes: Vec<&Value> = rows(answer, "changes").collect();
    assert!(changes.len() >= 4 * figures.keys().filter(|key| key.1 == "var").count());
    for row in changes {
        let whole = figures.get(&(row["node"].as_str().unwrap().to_owned(), row["measure"].as_str().unwrap()));
        assert_close(row["after"].as_f64().unwrap(), whole.copied().unwrap_or(0.0), row);
    }
    let limits: Vec<LimitRow> = desk.table(&run);
    assert_eq!(rows(answer, "limits").count(), limits.len());
    for (row, whole) in rows(answer, "limits").zip(limits).filter(|(_, whole)| whole.measure != "explain") {
        assert_close(row["after"].as_f64().unwrap(), whole.value.unwrap(), row);
        assert_eq!(row["breached"], whole.breached);
    }
}

#[test]
fn new_amended_and_removed_trades_give_the_figures_of_a_whole_run_and_change_nothing() {
    let desk = Desk::morning();
    desk.edit("night.toml", "model = \"historical\"", "model = 'rmjbn'\nscenarios = 5000");
    desk.night(MORNING[2], "");
    let added = [SWAP, "S3,usd-flow,T2,swap,USD,payer,1e7,2025-03-19,2027-03-19,4.05%,\n"].concat();
    desk.write("new.csv", &[COLUMNS, &added].concat());
    let stored = contents(&desk);
    let answer = desk.json("what-if out new.csv --remove S3 --remove S5", 0);
    assert!(answer["method"] == "stored_scenarios" && contents(&desk) == stored);
    assert!(rows(&answer, "limits").any(|row| row["was_breached"] != row["breached"]));
    assert_as_whole_run(&desk, &answer, &added, &["S3", "S5"]);

    // Without its P&L, and then without its plan too, the night is run again from its kept inputs.
    for folder in ["out/node_pnl", "out/_work"] {
        fs::remove_dir_all(desk.path(folder)).unwrap();
        let again = desk.json("what-if out new.csv --remove S3 --remove S5", 0);
        assert_eq!(again["method"], "whole_run");
        for (row, first) in rows(&again, "changes").zip(rows(&answer, "changes")) {
            assert_close(row["change"].as_f64().unwrap(), first["change"].as_f64().unwrap(), row);
        }
    }
}

#[test]
fn a_trade_that_brings_a_new_factor_or_needs_a_model_does_too() {
    let desk = Desk::morning();
    desk.write(TRADES, &desk.read(TRADES).lines().filter(|row| !row.contains(",USD,")).collect::<Vec<_>>().join("\n"));
    // The dollar's history lacks a day, which the euro's then loses too.
    desk.write(
        "fx.csv",
        &desk.read("fx.csv").lines().filter(|row| !row.starts_with("2025-02-13")).collect::<Vec<_>>().join("\n"),
    );
    desk.write("loadings.csv", "periods,factor 1\n1,0.25\n");
    desk.append("night.toml", "[lmm]\nloadings = { file = 'loadings.csv', unit = 'decimal' }\n[pricing]\npaths = 1024\nexercise_paths = 1024\n");
    desk.edit("night.toml", "[sensitivities]", "[sensitivities]\npaths = 2048");
    desk.night(MORNING[2], "");
    for added in [
        "N2,usd-flow,T2,swap,USD,payer,9e7,2025-06-18,2030-06-18,4%,\n",
        "N3,eur-flow,T2,bermudan_swaption,EUR,payer,9e7,2026-06-18,2029-06-18,2.2%,\n",
    ] {
        desk.write("new.csv", &[COLUMNS, added].concat());
        let answer = desk.json("what-if out new.csv", 0);
        assert_eq!(answer["method"], "whole_run");
        assert_as_whole_run(&desk, &answer, added, &[]);
    }
}

#[test]
fn hedges_get_the_sizes_of_least_es_and_a_run_with_those_agrees() {
    let desk = Desk::morning();
    desk.night(MORNING[2], "");
    let es = |answer: &Value, key: &str| {
        rows(answer, "changes").find(|row| row["node"] == "Markets/Rates" && row["measure"] == "es").unwrap()[key]
            .as_f64()
            .unwrap()
    };
    let answer = desk.json("what-if out --hedge hedges.csv --node Markets/Rates", 0);
    assert!(es(&answer, "after") < 0.2 * es(&answer, "before"));
    let sized = |which: usize, factor: f64| -> String {
        let row = |(index, (row, hedge)): (usize, (&str, &Value))| {
            let notional = hedge["notional"].as_f64().unwrap() * if index == which { factor } else { 1.0 };
            row.replace(
                "payer,10000000",
                &format!("{},{}", if notional > 0.0 { "payer" } else { "receiver" }, notional.abs()),
            ) + ",\n"
        };
        desk.read("hedges.csv").lines().skip(2).zip(rows(&answer, "hedges")).enumerate().map(row).collect()
    };
    assert_as_whole_run(&desk, &answer, &sized(0, 1.0), &[]);
    for (which, factor) in (0..3).flat_map(|which| [(which, 0.99), (which, 1.01)]) {
        desk.write("near.csv", &[COLUMNS, &sized(which, factor)].concat());
        assert!(es(&desk.json("what-if out near.csv", 0), "after") > es(&answer, "after"));
    }

    // By a whole run the sizes are the same.
    fs::remove_dir_all(desk.path("out/_work")).unwrap();
    let again = desk.json("what-if out --hedge hedges.csv --node Markets/Rates", 0);
    assert!(again["method"] == "whole_run" && (es(&again, "after") - es(&answer, "after")).abs() < 0.1);
}

#[test]
fn a_night_without_sensitivities_still_shows_the_change_in_dv01() {
    let desk = Desk::morning();
    desk.write("new.csv", &[COLUMNS, SWAP].concat());
    let dv01 = |question: &str| {
        let answer = desk.json(question, 0);
        rows(&answer, "changes").find(|row| row["node"] == "Markets" && row["measure"] == "dv01").unwrap().clone()
    };
    desk.night(MORNING[2], "");
    let known = dv01("what-if out new.csv --remove S1");
    desk.edit("night.toml", "[sensitivities]", "");
    desk.edit("night.toml", "limits = ", "# ");
    for keys in ["", "pnl_by_book = false\n"] {
        desk.append("night.toml", keys);
        desk.night(MORNING[2], "");
        let alone = dv01("what-if out new.csv --remove S1");
        assert!(alone["before"].is_null() && known["before"].is_f64());
        assert_close(alone["change"].as_f64().unwrap(), known["change"].as_f64().unwrap(), keys);
    }
}

#[test]
fn a_question_that_has_no_answer_says_why() {
    let desk = Desk::morning();
    desk.night(MORNING[2], "");
    desk.write("taken.csv", &[COLUMNS, &SWAP.replace("N1", "S1")].concat());
    desk.write("typo.csv", &[COLUMNS, &SWAP.replace("payer", "pyer")].concat());
    desk.write("unlabelled.csv", "id,book,type,currency,notional,end\nZ,eur-flow,zero_bond,EUR,1e6,5Y\n");
    for (question, message) in [
        ("", "nothing to try"),
        ("absent.csv", "no such file"),
        ("taken.csv", "the id \"S1\" is taken"),
        ("typo.csv", "typo.csv, row 2"),
        ("unlabelled.csv", "has no \"trader\""),
        ("--remove S11", "no trade \"S11\""),
        ("--hedge hedges.csv --node Treasury", "is not in the node"),
        ("--hedge hedges.csv --confidence 0.9", "\"1d\" at 99%"),
    ] {
        desk.ratefan(&format!("what-if out {question}")).failed_with(2, message);
    }
    // All trades of this book have one trader.
    desk.edit("unlabelled.csv", "eur-flow", "govies");
    assert!(
        rows(&desk.json("what-if out unlabelled.csv", 0), "changes")
            .any(|row| row["node"] == "T3" && row["change"] != 0.0)
    );
}

#[test]
fn a_name_in_other_letters_is_that_of_the_nights_own_node() {
    let desk = Desk::morning();
    desk.night(MORNING[2], "");
    let answer = |row: &str| {
        desk.write("new.csv", &[COLUMNS, row].concat());
        desk.json("what-if out new.csv", 0)
    };
    assert_eq!(answer(&SWAP.replace("eur-flow,T7", "EUR-Flow,t1")), answer(&SWAP.replace("T7", "T1")));
}

//! A market on which values can be worked out by hand.

use std::collections::BTreeMap;

use jiff::civil::Date;

use crate::Results;

pub(crate) const RUN: &str = "as_of = 2013-05-14\nconventions = 'EUR-ESTR'\nportfolio = 'trades.csv'
    market.curve = { file = 'curve.csv', kind = 'zero' }
    lmm.loadings = { file = 'loadings.csv', unit = 'decimal' }
    pricing = { paths = 1024, exercise_paths = 1024 }\n";
/// A flat 3%, continuous and ACT/365, which hardly moves.
pub(crate) const MARKET: [(&str, &str); 2] =
    [("curve.csv", "tenor,rate\n1Y,3%\n30Y,3%\n"), ("loadings.csv", "periods,f1\n1,0.02%\n")];

/// A table of rows that are written as `column=value`, with spaces between them. A later value replaces an earlier one.
pub(crate) fn table(rows: &[String]) -> String {
    let rows: Vec<BTreeMap<&str, &str>> =
        rows.iter().map(|row| row.split_whitespace().filter_map(|cell| cell.split_once('=')).collect()).collect();
    let headings: BTreeMap<&str, &str> = rows.iter().flatten().map(|(&column, _)| (column, column)).collect();
    let line = |row: &BTreeMap<&str, &str>| {
        headings.keys().map(|column| row.get(column).copied().unwrap_or("")).collect::<Vec<_>>().join(",") + "\n"
    };
    [&headings].into_iter().chain(&rows).map(line).collect()
}

pub(crate) fn run(more: &str, rows: &[String], files: &[(&str, &str)]) -> Results {
    let trades = table(rows);
    Results::of_text("run", &format!("{RUN}{more}"), &[&MARKET[..], &[("trades.csv", &trades)], files].concat())
}

pub(crate) fn discount(date: &str) -> f64 {
    let days = (date.parse::<Date>().unwrap() - jiff::civil::date(2013, 5, 14)).get_days();
    libm::exp(-0.03 * f64::from(days) / 365.0)
}

#[track_caller]
pub(crate) fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} are not {expected:?}");
}

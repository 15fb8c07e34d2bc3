//! A trade and its opposite cancel in every measure, and a trade's figures do not depend on the rest of the book.

use std::collections::BTreeSet;

use jiff::civil::Date;
use rayon::prelude::*;

use crate::calendar::{advance, day};
use crate::findings::Findings;
use crate::market::HISTORY;
use crate::measures::MEASURES;
use crate::night::Night;
use crate::samples::{ALL, DATED};
use crate::tables::{Figures, Tables};
use crate::tolerance::ROUNDING;
use crate::trade::{Sample, book, without_cross_currency_counterparties};

/// On the first day options expire with notice. On the second, coupons are paid and options expire without.
const DAYS: [&str; 2] = ["START-2", "FIRST"];

fn all_measures(samples: &[Sample], date: Date) -> Tables {
    let night = |date| Night::new(date, without_cross_currency_counterparties(samples, book(samples, date)));
    let history = [*HISTORY.keys().next().unwrap(), advance(date, 5)];
    let settings: Vec<String> = MEASURES.iter().map(|measure| measure.settings(date)).collect();
    Night { history, ..night(date) }
        .moved(0.0, &Default::default())
        .run_after(&night(advance(date, -1)), &settings.join("\n"))
}

/// Compares each figure of `id` with `sign` times that of `other_id`.
fn compare(findings: &mut Findings, place: &str, [own, other]: [(&Figures, &str); 2], sign: f64) {
    let keys: BTreeSet<&[String]> = own.0.under(own.1).chain(other.0.under(other.1)).map(|(key, _)| key).collect();
    for key in keys {
        let [found, expected] = [own, other].map(|(figures, id)| {
            figures.of(&[id].into_iter().chain(key.iter().map(String::as_str)).collect::<Vec<_>>())
        });
        findings.compare(own.1, format_args!("{place} {key:?}"), [found, sign * expected], ROUNDING);
    }
}

/// The samples are run together, and their opposites in small groups. So the two cancel only if neither figure depends
/// on what else is in the run.
#[test]
fn opposite_trades_have_opposite_figures_whatever_else_is_in_the_book() {
    const GROUPS: usize = 3;
    // A backtest refuses a clean price, which holds for one day only.
    let samples: Vec<Sample> = ALL.iter().filter(|sample| !sample.has("clean_price", "")).cloned().collect();
    let mut findings = Findings::default();
    for date in DAYS.map(day) {
        let groups: Vec<&[Sample]> = samples.chunks(samples.len().div_ceil(GROUPS)).collect();
        let opposites =
            |group: &&[Sample]| all_measures(&Vec::from_iter(group.iter().rev().map(Sample::opposite)), date);
        let (whole, parts): (_, Vec<Tables>) =
            rayon::join(|| all_measures(&samples, date), || groups.par_iter().map(opposites).collect());
        let listed = MEASURES.iter().flat_map(|measure| measure.figures.iter().map(|figure| (measure.name, figure)));
        for (measure, &(table, keys, value)) in listed {
            let (figures, place) = (whole.figures(table, keys, value), format!("{measure} on {date}, {table}.{value}"));
            for (group, part) in groups.iter().zip(&parts) {
                let opposite = part.figures(table, keys, value);
                for sample in *group {
                    compare(&mut findings, &place, [(&figures, &sample.id), (&opposite, &sample.opposite().id)], -1.0);
                }
            }
        }
    }
    findings.conclude();
}

#[test]
fn a_book_of_trades_and_their_opposites_has_no_risk() {
    let both =
        |sample: &Sample| [sample.clone(), sample.opposite()].map(|own| Sample { book: "flat".to_owned(), ..own });
    let samples: Vec<Sample> = ALL.iter().filter(|sample| !sample.has("clean_price", "")).flat_map(both).collect();
    let (tables, mut findings) = (all_measures(&samples, day("DEALT")), Findings::default());
    let of_books = MEASURES.iter().flat_map(|measure| measure.figures).filter(|(_, keys, _)| keys[0] != "trade_id");
    let tails: [(_, &[_], _); 3] = [
        ("var", &["book"], "var"),
        ("var", &["book"], "es"),
        ("exposure", &["counterparty", "name", "date"], "ee + ene + pfe"),
    ];
    for &(table, keys, value) in of_books.chain(&tails) {
        for (key, figure) in tables.figures(table, keys, value).0 {
            findings.compare(table, format_args!("{value} {key:?}"), [figure, 0.0], ROUNDING);
        }
    }
    findings.conclude();
}

/// The last payment of any sample is made two days after the end.
#[test]
fn a_trade_that_is_over_has_no_figure_in_any_measure() {
    let live = Sample::new("live", "type=swap side=payer strike=2% start=2026-03-10 end=2027-03-10");
    let samples: Vec<Sample> = DATED.iter().cloned().chain([live]).collect();
    let (tables, mut findings) = (all_measures(&samples, day("END+3")), Findings::default());
    for &(table, keys, value) in MEASURES.iter().flat_map(|measure| measure.figures) {
        let figures = tables.figures(table, keys, value);
        for Sample { id, .. } in DATED.iter() {
            let size = figures.under(id).map(|(_, figure)| figure.abs()).sum();
            findings.compare(id, format_args!("{table}.{value}"), [size, 0.0], ROUNDING);
        }
    }
    findings.conclude();
}

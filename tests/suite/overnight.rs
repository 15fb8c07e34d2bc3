//! What rests on a store's night before: the hypothetical P&L, and the causes of a change in VaR.

use rayon::prelude::*;

use crate::calendar::{advance, day, steps};
use crate::findings::Findings;
use crate::night::Night;
use crate::samples::DATED;
use crate::tables::Tables;
use crate::tolerance::{self, PROXY, ROUNDING};
use crate::trade::book;
use crate::walk::{VISITS, Visit};

pub(crate) const TABLES: [&str; 2] = ["daily_backtest", "var_explain"];

/// With `[explain]`, the second night has the change in VaR too.
fn both_nights([today, next]: &[Visit; 2], keys: &str) -> Tables {
    let night = |date| Night {
        is_fixed: date >= day("FIRST"),
        history: [advance(date, -20), date],
        ..Night::new(date, book(&*DATED, date))
    };
    let risk =
        "[[risk]]\nmodel = 'historical'\nhorizon = '1D'\nconfidence = [0.9]\nbins = 1\ninner_paths = 16\naudit = 0";
    night(next.date).run_in_store_after(&night(today.date), &format!("{risk}\n{keys}"))
}

fn neighbours() -> Vec<&'static [Visit; 2]> {
    VISITS.array_windows().filter(|[today, next]| steps(today.date, next.date) == 1).collect()
}

#[test]
fn hypothetical_pnl_is_the_next_days_value_with_its_cash() {
    let (neighbours, mut findings) = (neighbours(), Findings::default());
    let runs: Vec<Tables> = neighbours.par_iter().map(|visits| both_nights(visits, "[controls]")).collect();
    for ([today, next], tables) in neighbours.into_iter().zip(runs) {
        let outcome = tables.figures(TABLES[0], &["node"], "hypothetical_pnl");
        for sample in DATED.iter() {
            let id = &sample.id;
            let pnl = next.prices.value(id) + next.cash.of(&[id]) - today.prices.value(id);
            let allowed = tolerance::scenario(sample, tolerance::trend(1), &[&today.prices, &next.prices], PROXY);
            findings.compare(
                id,
                format_args!("hypothetical P&L from {}", today.date),
                [outcome.of(&[id]), pnl],
                allowed,
            );
        }
    }
    findings.conclude();
}

#[test]
fn trades_that_stay_as_they_are_cause_no_change_in_var() {
    let mut findings = Findings::default();
    let visits = neighbours().into_iter().find(|[today, next]| book(&*DATED, today.date) == book(&*DATED, next.date));
    let causes = both_nights(visits.unwrap(), "[explain]").figures(TABLES[1], &["node", "cause"], "change");
    for sample in DATED.iter() {
        findings.compare(
            &sample.id,
            format_args!("the cause `trades`"),
            [causes.of(&[&sample.id, "trades"]), 0.0],
            ROUNDING,
        );
    }
    assert!(causes.of(&["ALL", "market"]) != 0.0);
    findings.conclude();
}

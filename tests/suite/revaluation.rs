//! Each measure equals full revaluation, which is a fresh run on the moved market and date.

use std::fmt::Write;

use jiff::civil::Date;
use rayon::prelude::*;

use crate::calendar::{advance, day, steps};
use crate::findings::Findings;
use crate::market::{self, CURVES, Factors, HISTORY, KINK, NOISY_DAYS, PILLARS, VOLS};
use crate::night::{Night, PATHS};
use crate::samples::DATED;
use crate::tables::Figures;
use crate::tolerance::{self, PROXY, ROUNDING};
use crate::trade::{Sample, book};
use crate::walk::{CLOSED_FORMS, VISITS};

/// [`Factors::noise`] moves no rate by more.
pub(crate) const NOISE: f64 = 20e-4;

fn night(name: &str) -> Night {
    Night::new(day(name), book(&*DATED, day(name)))
}

#[test]
fn var_contributions_and_backtests_foresee_each_step_of_a_trades_life() {
    let mut findings = Findings::default();
    for [today, next] in VISITS.array_windows() {
        let [var, outcome] = [("var", "- var"), ("backtest_days", "pnl")]
            .map(|(table, value)| today.tables.figures(table, &["book"], value));
        let contributions = today.tables.figures("contributions", &["trade_id"], "- es_contribution");
        let size = tolerance::trend(steps(today.date, next.date));
        for sample in DATED.iter() {
            let (id, book) = (&sample.id, today.book_of(&sample.id));
            let pnl = next.prices.value(id) + next.cash.of(&[id]) - today.prices.value(id);
            let allowed = tolerance::scenario(sample, size, &[&today.prices, &next.prices], PROXY);
            let var = var.of(&[&book]);
            findings.compare(id, format_args!("VaR on {}", today.date), [var, pnl], allowed);
            findings.compare(id, format_args!("outcome of {}", today.date), [outcome.of(&[&book]), pnl], allowed);
            findings.compare(
                id,
                format_args!("contribution on {}", today.date),
                [contributions.of(&[id]), var],
                ROUNDING,
            );
        }
    }
    findings.conclude();
}

/// A published fixing is seldom its curve's forward rate. Explain knows a settlement in cash only from the day before,
/// and a par yield is read from the curves whatever was published.
#[test]
fn a_backtests_outcome_takes_the_fixings_that_were_published() {
    let of_span = |[first, last]: [Date; 2]| {
        let days = steps(first, last);
        let left_out = if days == 1 { "par-yield" } else { "" };
        let samples: Vec<_> = CLOSED_FORMS.iter().filter(|sample| !sample.has("settlement", left_out)).collect();
        let night = |date| Night {
            is_fixed: true,
            surprises: Some([advance(first, 1), last]),
            ..Night::new(date, book(samples.clone(), date))
        };
        let today = Night { history: [advance(first, -25), last], ..night(first) }.run(&format!(
            "[[risk]]\nmodel = 'historical'\nhorizon = '{days}D'\nconfidence = [0.9]\nbins = 1
            [backtest]\nfrom = {first}\nto = {first}"
        ));
        let (outcome, later) =
            (today.figures("backtest_days", &["book"], "pnl"), night(last).run_after(&night(first), ""));
        let (before, after, cash, mut findings) = (today.prices(), later.prices(), later.cash(), Findings::default());
        for sample @ Sample { id, .. } in samples.iter().copied() {
            let pnl = after.value(id) + cash.of(&[id]) - before.value(id);
            let allowed = tolerance::closed_form(sample, tolerance::trend(days)).and(tolerance::surprise(sample));
            findings.compare(id, format_args!("from {first} to {last}"), [outcome.of(&[id]), pnl], allowed);
        }
        findings
    };
    let spans = [["FIRST-3", "FIRST-2"], ["FIRST-1", "FIRST"], ["SECOND-3", "SECOND+3"]].map(|span| span.map(day));
    spans.into_par_iter().map(of_span).reduce(Findings::default, Findings::join).conclude();
}

/// These scenarios twist the curves and move their spreads. No sample pays anything on the day that follows.
#[test]
fn scenarios_of_noise_have_the_pnl_of_fresh_runs() {
    const SCENARIOS: [usize; 2] = [3, 20];
    let (rows, mut findings) = (Vec::from_iter(HISTORY.iter()), Findings::default());
    for name in ["DEALT+2", "FIRST-3"] {
        let risk = |revaluation: &str, paths: u32| {
            format!(
                "[[risk]]\nname = '{revaluation}'\nmodel = 'historical'\nhorizon = '1D'\nconfidence = [0.9]\nbins = 1
                window_to = {}\nrevaluation = '{revaluation}'\ninner_paths = {paths}\n",
                rows[NOISY_DAYS].0
            )
        };
        let today =
            Night { history: [*rows[0].0, day(name)], is_fixed: true, ..night(name) }.moved(0.0, &Factors::default());
        let tables = today.run(&(risk("full", PATHS) + &risk("proxy", PATHS)));
        let (prices, pnl) = (tables.prices(), tables.figures("pnl", &["book", "risk", "scenario"], "pnl"));
        for scenario in SCENARIOS {
            let quotes = market::on(today.date).plus(1.0, rows[scenario + 1].1).plus(-1.0, rows[scenario].1);
            let tomorrow = Night::new(advance(today.date, 1), today.trades.clone());
            let fresh = Night { quotes: Some(quotes), ..tomorrow }.run("").prices();
            for (sample, (risk, short_cut)) in
                DATED.iter().flat_map(|sample| [(sample, ("full", PROXY)), (sample, ("proxy", PROXY))])
            {
                let id = &sample.id;
                let figures = [pnl.of(&[id, risk, &scenario.to_string()]), fresh.value(id) - prices.value(id)];
                let allowed = tolerance::scenario(sample, 2.0 * NOISE, &[&prices, &fresh], short_cut);
                findings.compare(id, format_args!("{risk} scenario {scenario} on {name}"), figures, allowed);
            }
        }
    }
    findings.conclude();
}

/// Returns the table of a run file that asks for this move.
pub(crate) fn stress(moves: &Factors) -> String {
    let mut text = format!("[[stress]]\nname = 'move'\nfx.USD = '{}%'\n", 100.0 * libm::expm1(moves.dollar));
    for ((name, ..), [near, far]) in CURVES.iter().zip(moves.rates) {
        let [first, second] = PILLARS.map(|years| 12.0 * years);
        writeln!(text, "curves.{name} = {{ {first}M = '{}bp', {second}M = '{}bp' }}", 1e4 * near, 1e4 * far).unwrap();
    }
    text + &format!("vols = '{}%'\n", 100.0 * libm::expm1(moves.vols[0]))
}

/// Returns what a trade's sensitivities of one kind make of a small move of the day's quotes.
pub(crate) fn first_order(sensitivities: &Figures, id: &str, rates: &str, [quotes, moves]: [&Factors; 2]) -> f64 {
    let term = |(key, value): (&[String], f64)| {
        let [measure, factor, tenor] = key else { unreachable!() };
        let units = match measure.as_str() {
            "fx" => 100.0 * moves.dollar,
            "vega" => {
                let file = if factor.contains("USD") { 2 } else { usize::from(factor.contains("swaptions")) };
                1e4 * libm::exp(quotes.vols[file]) * moves.vols[file]
            }
            measure if measure == rates => {
                let curve = CURVES.iter().position(|curve| curve.0 == factor).unwrap();
                1e4 * moves.rates[curve][usize::from(tenor.parse::<f64>().unwrap() > 1.0)]
            }
            _ => 0.0,
        };
        units * value
    };
    sensitivities.under(id).map(term).sum()
}

/// On these days rates are fixed and options expire, or are about to, and the last payments are made.
const INSTANTS: [&str; 6] = ["DEALT", "START-2", "FIRST-2", "FIRST", "SECOND-1", "END"];

/// An exchange rate that is fixed today is also the day's quote, so no fresh run can move the one without the other.
fn movable(name: &str) -> impl Iterator<Item = &'static Sample> {
    let is_fixed_and_paid = name == "FIRST";
    DATED.iter().filter(move |sample| !(is_fixed_and_paid && sample.has("fx_reset_days", "0")))
}

/// Does `work` for each of the [`INSTANTS`], on every other of which the day's fixings are on file.
fn on_instants(seed: u64, work: impl Fn(&str, Night, Factors) -> Findings + Sync) {
    let of_day = |(number, name): (usize, &str)| {
        work(name, Night { is_fixed: number % 2 == 1, ..night(name) }, Factors::noise(seed + number as u64))
    };
    INSTANTS.into_par_iter().enumerate().map(of_day).reduce(Findings::default, Findings::join).conclude();
}

#[test]
fn a_stress_has_the_pnl_of_a_fresh_run() {
    const TIMES: f64 = 5.0;
    on_instants(100, |name, today, noise| {
        let moves = Factors::default().plus(TIMES, &Factors { vols: [noise.vols[0]; VOLS.len()], ..noise });
        let (tables, fresh) =
            (today.moved(0.0, &moves).run(&stress(&moves)), today.moved(1.0, &moves).run("").prices());
        let (prices, pnl, mut findings) =
            (tables.prices(), tables.figures("stress", &["trade_id"], "pnl"), Findings::default());
        for sample in movable(name) {
            // Exotic options are valued in full, on the same paths.
            let (id, allowed) = (&sample.id, tolerance::closed_form(sample, TIMES * NOISE));
            findings.compare(id, name, [pnl.of(&[id]), fresh.value(id) - prices.value(id)], allowed);
        }
        findings
    });
}

#[test]
fn a_replay_has_the_pnl_of_a_fresh_run() {
    let (rows, mut findings) = (Vec::from_iter(HISTORY.iter()), Findings::default());
    let [(from, first), (to, last)] = [rows[2], rows[9]];
    let (today, moves) = (Night { history: [*from, day("BETWEEN")], ..night("BETWEEN") }, last.plus(-1.0, first));
    let tables = today.moved(0.0, &moves).run(&format!("[[stress]]\nreplay = [{from}, {to}]"));
    let (prices, pnl) = (tables.prices(), tables.figures("stress", &["trade_id"], "pnl"));
    let fresh = today.moved(1.0, &moves).run("").prices();
    for sample in DATED.iter() {
        let (id, allowed) = (&sample.id, tolerance::closed_form(sample, 2.0 * NOISE));
        findings.compare(id, "replay", [pnl.of(&[id]), fresh.value(id) - prices.value(id)], allowed);
    }
    findings.conclude();
}

#[test]
fn sensitivities_are_the_differences_of_fresh_runs() {
    const SMALL: f64 = 0.05;
    on_instants(200, |name, today, moves| {
        let fresh =
            |moves: &Factors, times: f64| [times, -times].map(|times| today.moved(times, moves).run("").prices());
        let tables = today.moved(0.0, &moves).run(&format!("[sensitivities]\nzero_rates = true\npaths = {PATHS}"));
        let figures = tables.figures("sensitivities", &["trade_id", "measure", "factor", "tenor_years"], "value");
        let totals = tables.figures("sensitivities", &["trade_id", "measure"], "value");
        let ([up, down], prices, mut findings) = (fresh(&moves, SMALL), tables.prices(), Findings::default());
        for (sample, rates) in movable(name).flat_map(|sample| [(sample, "delta"), (sample, "zero_delta")]) {
            let id = &sample.id;
            let found = first_order(&figures, id, rates, [market::on(today.date), &moves]);
            let expected = (up.value(id) - down.value(id)) / (2.0 * SMALL);
            let difference = tolerance::central_difference(totals.of(&[id, "vega"]) != 0.0, [SMALL * NOISE, NOISE]);
            let allowed = tolerance::scenario(sample, NOISE, &[&prices], PROXY).and(difference);
            findings.compare(id, format_args!("{rates}, vega and fx on {name}"), [found, expected], allowed);
        }
        if !today.is_fixed {
            return findings;
        }

        // An exotic's gamma is that over 25 bp, and is left out. Tomorrow's run needs today's fixings.
        let [up, down] = fresh(&Factors { rates: [[1e-4; 2]; CURVES.len()], ..Factors::default() }, 1.0);
        let date = advance(today.date, 1);
        let tomorrow = Night { quotes: Some(*market::on(today.date)), ..Night::new(date, book(&*DATED, date)) };
        let tomorrow = tomorrow.run_after(&today.moved(0.0, &moves), "");
        let (later, cash) = (tomorrow.prices(), tomorrow.cash());
        for sample in movable(name) {
            let (id, value) = (&sample.id, prices.value(&sample.id));
            let theta = [totals.of(&[id, "theta"]), later.value(id) + cash.of(&[id]) - value];
            let allowed = tolerance::scenario(sample, KINK, &[&prices, &later], PROXY);
            findings.compare(id, format_args!("theta on {name}"), theta, allowed);
            if !prices.is_simulated(id) {
                let gamma = [totals.of(&[id, "gamma"]), up.value(id) + down.value(id) - 2.0 * value];
                findings.compare(id, format_args!("gamma on {name}"), gamma, tolerance::closed_form(sample, 1e-4));
            }
        }
        findings
    });
}

/// The model returns the quotes only as well as it is fitted, which is the promise of [`PROXY`] too.
#[test]
fn closed_forms_have_the_prices_of_a_simulation() {
    let mut findings = Findings::default();
    for name in ["DEALT", "FIRST-2", "BETWEEN"] {
        let simulated = night(name).run("pricing.method = 'monte-carlo'").prices();
        let prices = night(name).run("").prices();
        for Sample { id, .. } in DATED.iter().filter(|sample| simulated.is_simulated(&sample.id)) {
            let allowed = tolerance::simulation(id, &[&simulated]).and(PROXY);
            findings.compare(id, name, [prices.value(id), simulated.value(id)], allowed);
        }
    }
    findings.conclude();
}

//! The laws for closed forms, on a market that is quoted as a desk's is: by par rates, and with smiles.

use rayon::prelude::*;

use crate::calendar::day;
use crate::explain::assert_adds_up;
use crate::findings::Findings;
use crate::market::{self, Factors, VOLS};
use crate::night::{MIDDLE_STRIKE, Night, smile};
use crate::revaluation::{NOISE, first_order, stress};
use crate::tables::Figures;
use crate::tolerance::{self, ROUNDING, SMILE};
use crate::trade::{Sample, book};
use crate::walk::CLOSED_FORMS;

/// These options are bought, and lie about a deviation and a half from the money, where the model misses the smile.
fn wings() -> Vec<Sample> {
    let swaption = |id, terms| Sample::new(id, &format!("type=swaption start=SECOND end=2026-09-10 notice=2 {terms}"));
    let caplet = |id, terms| Sample::new(id, &format!("start=SECOND {terms}"));
    let cms = "type=leg side=receive index=EUR-EURIBOR-3M swap_tenor=2Y options_only=true";
    vec![
        swaption("low receiver", "side=receiver strike=1.3%"),
        swaption("high payer", "side=payer strike=3.7%"),
        swaption("low payer", "side=payer strike=1.3% settlement=cash"),
        swaption("low receiver in cash", "side=receiver strike=1.3% settlement=cash"),
        swaption("high payer at par yield", "side=payer strike=3.7% settlement=par-yield"),
        caplet("low floorlet", "type=floor strike=1.2%"),
        caplet("high caplet", "type=cap strike=3.6%"),
        caplet("high overnight caplet", "type=cap index=EUR-ESTR strike=3.5%"),
        caplet("low CMS floorlet", &format!("{cms} floor=1.4%")),
    ]
}

fn samples() -> Vec<Sample> {
    [CLOSED_FORMS.clone(), wings()].concat()
}

fn night(name: &str, samples: &[Sample]) -> Night {
    Night { has_smile: true, is_par: true, ..Night::new(day(name), book(samples, day(name))) }
}

/// An option's CVA is then the loss on what is left of its price, step by step.
#[test]
fn an_options_exposure_on_a_smile_is_a_martingale_with_its_cash_and_gives_its_cva() {
    let (wings, mut findings) = (wings(), Findings::default());
    let counterparties = wings.iter().fold("counterparty,spread\n".to_owned(), |text, own| text + &own.id + ",3%\n");
    let tables = Night { counterparties, ..night("DEALT", &wings) }.run(
        "[[exposure]]\nmodel = 'lmm'\nstep = '1M'\nhorizon = '11M'\nscenarios = 65536
        counterparties = 'counterparties.csv'",
    );
    let [gains, cash, errors, years] =
        ["discounted_ee - discounted_ene + discounted_cash", "discounted_cash", "discounted_ee_std_error", "years"]
            .map(|value| tables.figures("exposure", &["counterparty", "date"], value));
    let (prices, cva) = (tables.prices(), tables.figures("exposure_summary", &["counterparty"], "cva"));
    let shares = tables.figures("cva_shares", &["trade_id"], "cva");
    for sample @ Sample { id, .. } in &wings {
        let (price, error) = (prices.value(id), errors.under(id).map(|(_, error)| error).fold(0.0, f64::max));
        for (number, (date, gain)) in gains.under(id).enumerate() {
            findings.compare(id, &date[0], [gain, price], ROUNDING.and_if(number > 0, tolerance::option_mean(error)));
        }
        findings.compare(id, "share of CVA", [shares.of(&[id]), cva.of(&[id])], ROUNDING);
        // A swap that was delivered may come to be owed by either side.
        if sample.has("settlement", "") || !sample.has("type", "swaption") {
            let point = |((_, years), (_, cash)): ((_, f64), (_, f64))| (libm::exp(-0.05 * years), price - cash);
            let points: Vec<(f64, f64)> = years.under(id).zip(cash.under(id)).map(point).collect();
            let loss = |[from, to]: &[(f64, f64); 2]| 0.6 * (from.0 - to.0) * from.1.midpoint(to.1);
            let allowed = tolerance::option_mean(0.03 * error);
            findings.compare(id, "CVA", [cva.of(&[id]), points.array_windows().map(loss).sum()], allowed);
        }
    }
    findings.conclude();
}

#[test]
fn deltas_to_par_rates_and_vegas_to_a_smiles_quotes_are_the_differences_of_fresh_runs() {
    const SMALL: f64 = 0.05;
    let samples = samples();
    let of_day = |(seed, name): (u64, &str)| {
        let (today, moves, mut findings) = (night(name, &samples), Factors::noise(seed), Findings::default());
        let [up, down] = [SMALL, -SMALL].map(|times| today.moved(times, &moves).run("").prices());
        let tables = today.moved(0.0, &moves).run("[sensitivities]");
        let keys = ["trade_id", "measure", "factor", "tenor_years", "strike", "offset_bp"];
        let mut figures = Figures::default();
        for (key, value) in tables.figures("sensitivities", &keys, "value").0 {
            // A quote moves by its share of the level's move.
            let offset = key[4].parse().map(|strike: f64| strike - MIDDLE_STRIKE);
            let offset = offset.or(key[5].parse().map(|offset: f64| offset / 1e4)).unwrap_or(0.0);
            *figures.0.entry(key[..4].to_vec()).or_default() += value * smile(offset);
        }
        for sample @ Sample { id, .. } in &samples {
            let found = first_order(&figures, id, "delta", [market::on(today.date), &moves]);
            let has_vega = figures.under(id).any(|(key, _)| key[0] == "vega");
            let difference = tolerance::central_difference(has_vega, [SMALL * NOISE, NOISE]);
            let expected = (up.value(id) - down.value(id)) / (2.0 * SMALL);
            findings.compare(id, name, [found, expected], tolerance::closed_form(sample, NOISE).and(difference));
        }
        findings
    };
    [(300, "DEALT"), (301, "FIRST-2")].into_par_iter().map(of_day).reduce(Findings::default, Findings::join).conclude();
}

/// Swaptions are quoted by their distance from the money, so in a fresh run too their smile moves with the forward. That
/// of caps stays at its strikes.
#[test]
fn a_stress_of_options_on_swap_rates_has_the_pnl_of_a_fresh_run() {
    const TIMES: f64 = 5.0;
    let mut samples = samples();
    samples.retain(|sample| sample.has("type", "swaption") || sample.has("swap_tenor", ""));
    let (today, noise) = (Night { is_par: false, ..night("DEALT", &samples) }, Factors::noise(302));
    let moves = Factors::default().plus(TIMES, &Factors { vols: [noise.vols[0]; VOLS.len()], ..noise });
    let (tables, fresh) = (today.moved(0.0, &moves).run(&stress(&moves)), today.moved(1.0, &moves).run("").prices());
    let (prices, pnl, mut findings) =
        (tables.prices(), tables.figures("stress", &["trade_id"], "pnl"), Findings::default());
    for sample @ Sample { id, .. } in &samples {
        let allowed = tolerance::closed_form(sample, TIMES * NOISE).and(SMILE);
        findings.compare(id, "stress", [pnl.of(&[id]), fresh.value(id) - prices.value(id)], allowed);
    }
    findings.conclude();
}

/// On these days rates are fixed, options expire, and coupons are paid. A trade's cash rests on fixings alone, unless it
/// is an option's settlement.
#[test]
fn explain_adds_up_and_has_the_cash_of_any_other_curves() {
    let samples = samples();
    let of_day = |[eve, name]: [&str; 2]| {
        let (before, after) = (night(eve, &samples), Night { is_fixed: true, ..night(name, &samples) });
        let plain = |night: &Night| Night { has_smile: false, is_par: false, ..night.clone() };
        let (tables, mut findings) = (after.run_after(&before, ""), Findings::default());
        assert_adds_up(&mut findings, name, &before.run(""), &tables);
        let (cash, expected) = (tables.cash(), plain(&after).run_after(&plain(&before), "").cash());
        for Sample { id, .. } in samples.iter().filter(|sample| !sample.has("settlement", "")) {
            findings.compare(id, format_args!("cash on {name}"), [cash.of(&[id]), expected.of(&[id])], ROUNDING);
        }
        findings
    };
    [["FIRST-2", "FIRST-1"], ["FIRST-1", "FIRST"]]
        .into_par_iter()
        .map(of_day)
        .reduce(Findings::default, Findings::join)
        .conclude();
}

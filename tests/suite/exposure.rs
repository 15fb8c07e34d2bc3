//! Exposure starts at today's value, holds only what the counterparty still owes, and under `lmm` is a martingale with
//! its cash.

use jiff::civil::Date;
use rayon::prelude::*;

use crate::calendar::{advance, day, days, steps};
use crate::findings::Findings;
use crate::market::{self, TREND_DAYS};
use crate::night::{Night, PATHS};
use crate::samples::{ALL, DATED};
use crate::tables::Tables;
use crate::tolerance::{self, AGED_PROXY, PROXY, Tolerance};
use crate::trade::{NOTIONAL, Sample, book, without_cross_currency_counterparties};
use crate::walk::{VISITS, Visit};

/// Runs an exposure on the named day, all of whose paths are the trend.
fn on_the_trend(name: &str, [step, horizon]: [usize; 2], counterparties: &str) -> Tables {
    let (today, counterparties) = (day(name), counterparties.to_owned());
    let history = [advance(today, -(TREND_DAYS.min(horizon + 20) as i32)), today];
    let file = if counterparties.is_empty() { "" } else { "counterparties = 'counterparties.csv'" };
    Night { history, counterparties, ..Night::new(today, book(&*DATED, today)) }.run(&format!(
        "[[exposure]]\nmodel = 'historical'\nstep = '{step}D'\nhorizon = '{horizon}D'\nconfidence = 0.9\n{file}"
    ))
}

/// Tells whether the counterparty of `today` has paid the trade's whole value by `date`, though the book still holds
/// it. A bond that an option has delivered is no claim on its seller, and a future is margined each day.
fn is_settled(sample: &Sample, today: Date, date: Date) -> bool {
    (sample.delivers_security() && sample.on(date) != sample.on(today))
        || (sample.has("type", "future") && date > today)
}

fn owed(sample: &Sample, today: Date, visit: &Visit) -> f64 {
    if is_settled(sample, today, visit.date) { 0.0 } else { visit.prices.value(&sample.id) }
}

/// Returns what the counterparty pays from one business day to the next, and the day on which it does.
fn paid(sample: &Sample, today: Date, [before, visit]: [&Visit; 2]) -> (f64, Date) {
    let (id, cash) = (&sample.id, visit.cash.of(&[&sample.id]));
    let was_exercised = sample.exercise.as_ref().is_some_and(|(date, _)| *date == before.date);
    // What an exercise pays at once shows on the next date, and so does margin.
    if sample.has("type", "future") {
        (visit.prices.value(id) + cash - before.prices.value(id) + owed(sample, today, before), before.date)
    } else if sample.delivers_security() {
        (if was_exercised { before.prices.value(id) } else { 0.0 }, before.date)
    } else if was_exercised || sample.has("settlement", "cash") || sample.has("settlement", "par-yield") {
        (cash, before.date)
    } else {
        (cash, visit.date)
    }
}

pub(crate) const BACKTEST: &str = "exposure_backtest";

#[test]
fn a_backtests_outcome_is_each_later_days_price() {
    let (today, end, mut findings) = (day("DEALT"), day("END+3"), Findings::default());
    let (horizon, history) =
        (steps(today, end), |days: usize| [advance(today, -(TREND_DAYS.min(days + 20) as i32)), advance(end, 20)]);
    let tables = Night { history: history(horizon), ..Night::new(today, book(&*DATED, today)) }.run(&format!(
        "[[exposure]]\nmodel = 'historical'\nstep = '1D'\nhorizon = '{horizon}D'\nconfidence = 0.9\n[backtest]\nfrom = {today}\nto = {today}"
    ));
    let outcomes = tables.figures(BACKTEST, &["counterparty", "outcome_date"], "exposure");
    for (visit, sample) in
        VISITS.iter().filter(|own| own.date > today).flat_map(|visit| DATED.iter().map(move |own| (visit, own)))
    {
        let (id, date, size) = (&sample.id, visit.date.to_string(), tolerance::trend(steps(today, visit.date)));
        let allowed = tolerance::scenario(sample, size, &[&visit.prices], AGED_PROXY).and(last_date(sample, visit));
        let figures = [outcomes.of(&[id, &date]), owed(sample, today, visit).max(0.0)];
        findings.compare(id, format_args!("outcome on {date}"), figures, allowed);
    }
    findings.conclude();
}

/// On each date the counterparty owes what the walk's run of that date says: nothing for an option that has lapsed or
/// was settled, and the swap for one that was exercised. What it has paid is the cash of P&L explain.
#[test]
fn real_world_exposure_is_each_later_days_price() {
    let (today, mut findings) = (day("DEALT"), Findings::default());
    let tables = on_the_trend("DEALT", [1, steps(today, day("END+3"))], "");
    let [values, cash] =
        ["ee - ene", "discounted_cash"].map(|value| tables.figures("exposure", &["counterparty", "date"], value));
    for ([before, visit], sample) in VISITS.array_windows().flat_map(|pair| DATED.iter().map(move |own| (pair, own))) {
        let (id, [since, date]) = (&sample.id, [before, visit].map(|visit| visit.date.to_string()));
        let size = tolerance::trend(steps(today, visit.date));
        let figures = [values.of(&[id, &date]), owed(sample, today, visit)];
        let allowed = tolerance::scenario(sample, size, &[&visit.prices], AGED_PROXY).and(last_date(sample, visit));
        findings.compare(id, format_args!("value on {date}"), figures, allowed);
        if steps(before.date, visit.date) == 1 && visit.date > today {
            let (amount, pay_date) = paid(sample, today, [before, visit]);
            let discount = market::on(today).discount("EUR-ESTR", days(today, pay_date) / 365.0);
            let figures = [cash.of(&[id, &date]) - cash.of(&[id, &since]), amount * discount];
            let allowed = tolerance::scenario(sample, size, &[&before.prices], PROXY);
            findings.compare(id, format_args!("cash on {date}"), figures, allowed);
        }
    }
    findings.conclude();
}

/// The dollar rises each day. A path's days are spread evenly between its dates, so a payment's may be two off.
#[test]
fn foreign_cash_is_converted_on_the_day_that_it_is_paid() {
    let (today, paid, mut findings) = (day("DEALT"), day("START"), Findings::default());
    let samples = [
        Sample::new("payment", "type=payment currency=USD side=receive end=START"),
        Sample::new(
            "premium",
            "type=cap position=short strike=20% premium=1000000 premium_date=START premium_currency=USD",
        ),
    ];
    let night = Night { history: [advance(today, -100), today], ..Night::new(today, book(&samples, today)) };
    let tables = night.run("[[exposure]]\nmodel = 'historical'\nstep = '80D'\nhorizon = '80D'\nconfidence = 0.9");
    let cash = tables.figures("exposure", &["counterparty"], "discounted_cash");
    let on = |date| {
        NOTIONAL
            * libm::exp(market::on(date).dollar)
            * market::on(today).discount("EUR-ESTR", days(today, paid) / 365.0)
    };
    let allowed = Tolerance { method: "a path's days", amount: on(advance(paid, 2)) - on(paid) };
    samples.iter().for_each(|Sample { id, .. }| findings.compare(id, "cash", [cash.of(&[id]), on(paid)], allowed));
    findings.conclude();
}

/// Margin is called on days that are no dates of the exposure, and the exercises of those days must count once. Such
/// days are spread evenly between the dates, so the test keeps within one week.
#[test]
fn collateral_leaves_the_change_in_what_is_owed_since_the_margin_call() {
    let agreements =
        DATED.iter().fold("counterparty,margin_period\n".to_owned(), |text, sample| text + &sample.id + ",1D\n");
    let (today, mut findings) = (day("FIRST-1"), Findings::default());
    let values =
        on_the_trend("FIRST-1", [2, 4], &agreements).figures("exposure", &["counterparty", "date"], "ee - ene");
    for date in [2, 4].map(|days| advance(today, days)) {
        let [call, visit] = VISITS.array_windows().find(|[_, visit]| visit.date == date).unwrap();
        for sample in DATED.iter() {
            let figures =
                [values.of(&[&sample.id, &date.to_string()]), owed(sample, today, visit) - owed(sample, today, call)];
            let allowed = tolerance::scenario(sample, tolerance::trend(4), &[&call.prices, &visit.prices], AGED_PROXY)
                .and(last_date(sample, visit));
            findings.compare(&sample.id, date, figures, allowed);
        }
    }
    findings.conclude();
}

#[test]
fn risk_neutral_exposure_starts_at_the_price_and_is_a_martingale_with_its_cash() {
    const SCENARIOS: u32 = 16384;
    let of_day = |name: &'static str| {
        let trades = without_cross_currency_counterparties(&ALL, book(&*ALL, day(name)));
        let exposure = format!(
            "[[exposure]]\nmodel = 'lmm'\nstep = '2M'\nhorizon = '12M'\nscenarios = {SCENARIOS}
            inner_paths = {}",
            PATHS / 8
        );
        (name, Night::new(day(name), trades).run(&exposure))
    };
    let (runs, mut findings): (Vec<_>, _) =
        (["DEALT", "START-2", "FIRST"].into_par_iter().map(of_day).collect(), Findings::default());
    for (name, tables) in runs {
        let gains =
            tables.figures("exposure", &["counterparty", "date"], "discounted_ee - discounted_ene + discounted_cash");
        let prices = tables.prices();
        for sample in ALL.iter().filter(|sample| !sample.is_cross_currency()) {
            let (id, of_price) = (&sample.id, tolerance::scenario(sample, 0.0, &[&prices], PROXY));
            // A bond on a curve or at a spread of its own earns that spread, since its promised payments are all made.
            let has_spread =
                ["z_spread", "clean_price"].iter().any(|own| sample.has(own, "")) || sample.has("curve", "BUND");
            for (number, (date, gain)) in gains.under(id).enumerate().filter(|&(number, _)| number == 0 || !has_spread)
            {
                let allowed = of_price.and_if(number > 0, tolerance::risk_neutral_mean(SCENARIOS));
                findings.compare(id, format_args!("{} from {name}", date[0]), [gain, prices.value(id)], allowed);
            }
        }
    }
    findings.conclude();
}

/// A right with one date left has a closed form in a fresh run, while an exposure still values it by its proxy.
fn last_date(sample: &Sample, visit: &Visit) -> Tolerance {
    let is_european_now = VISITS[0].prices.is_simulated(&sample.id) && !visit.prices.is_simulated(&sample.id);
    Tolerance { amount: if is_european_now { PROXY.amount } else { 0.0 }, ..PROXY }
}

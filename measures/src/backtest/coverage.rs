//! Tests of a series of VaR and ES forecasts against the P&L that followed. Each is made at the 5% level.

#[cfg(test)]
mod tests;

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::ops::Range;

use ratefan_quant::math::binomial::Binomial;

use crate::var::Confidence;

pub(crate) const SIGNIFICANCE: f64 = 0.05;
/// The traffic light changes where the chance of no more exceptions than were seen reaches these.
const YELLOW_FROM: f64 = 0.95;
const RED_FROM: f64 = 0.9999;
/// Basel counts the exceptions of this many business days.
pub(crate) const BASEL_DAYS: usize = 250;

/// One date's forecast and what came of it. The horizons of a series must not overlap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forecast {
    pub es: f64,
    pub pnl: f64,
    pub exception: bool,
    /// Whether a date is missing between the forecast before and this one, so that the two are not neighbours.
    pub after_gap: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Pass,
    Reject,
    /// The series holds nothing that this test could judge.
    Inconclusive,
    Green,
    Yellow,
    Red,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Pass => "pass",
            Verdict::Reject => "reject",
            Verdict::Inconclusive => "inconclusive",
            Verdict::Green => "green",
            Verdict::Yellow => "yellow",
            Verdict::Red => "red",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TestResult {
    pub test: &'static str,
    pub statistic: Option<f64>,
    pub p_value: Option<f64>,
    pub verdict: Verdict,
}

/// How well a series of forecasts covered its losses.
#[derive(Clone, Debug, PartialEq)]
pub struct Coverage {
    pub days: u64,
    pub exceptions: u64,
    pub expected: f64,
    /// `kupiec`, `independence`, `conditional_coverage`, `traffic_light` and `acerbi_szekely`.
    pub tests: [TestResult; 5],
}

impl Coverage {
    /// `series` is in order of date.
    pub fn of(series: &[Forecast], confidence: Confidence) -> Coverage {
        let law = Binomial { trials: series.len() as u64, chance: confidence.tail_probability() };
        let exceptions = series.iter().filter(|day| day.exception).count() as u64;
        let transitions = Transitions::of(series);
        let (coverage, independence) = (kupiec(law, exceptions), transitions.likelihood_ratio());
        let both = coverage.zip(independence).map(|(coverage, independence)| coverage + independence);

        let mut independence = judge("independence", independence, chi_squared_1_tail);
        if !transitions.can_show_clusters() {
            independence.verdict = Verdict::Inconclusive;
        }
        let tests = [
            judge("kupiec", coverage, chi_squared_1_tail),
            independence,
            judge("conditional_coverage", both, |ratio| libm::exp(-ratio / 2.0)),
            traffic_light(law, exceptions),
            judge("acerbi_szekely", z2(series, law), |z2| z2_p_value(z2, law)),
        ];
        Coverage { days: law.trials, exceptions, expected: law.mean(), tests }
    }
}

/// The traffic light over 250 business days of a series, which a calm decade around them cannot turn green.
#[derive(Clone, Debug, PartialEq)]
pub struct YearLight {
    /// The indices of its dates in the series.
    pub dates: Range<usize>,
    pub exceptions: u64,
    pub expected: f64,
    pub verdict: Verdict,
}

impl YearLight {
    /// The latest 250 days, and the latest of those with most exceptions. Each forecast covers `horizon_days` of them.
    /// A shorter series is taken whole, and an empty one has none.
    pub fn latest_and_worst(
        series: &[Forecast],
        confidence: Confidence,
        horizon_days: usize,
    ) -> Option<[YearLight; 2]> {
        let length = BASEL_DAYS.div_ceil(horizon_days.max(1)).min(series.len());
        let count = |dates: &Range<usize>| series[dates.clone()].iter().filter(|day| day.exception).count() as u64;
        let years = (length.max(1)..=series.len()).map(|end| end - length..end);
        let law = Binomial { trials: length as u64, chance: confidence.tail_probability() };
        Some([years.clone().next_back()?, years.max_by_key(count)?].map(|dates| {
            let exceptions = count(&dates);
            YearLight { dates, exceptions, expected: law.mean(), verdict: traffic_light(law, exceptions).verdict }
        }))
    }
}

/// The colour of so many `exceptions` in so many `days`.
pub(crate) fn light(days: u64, exceptions: u64, confidence: Confidence) -> Verdict {
    traffic_light(Binomial { trials: days, chance: confidence.tail_probability() }, exceptions).verdict
}

fn judge(test: &'static str, statistic: Option<f64>, p_value: impl Fn(f64) -> f64) -> TestResult {
    let p_value = statistic.map(p_value);
    let verdict = match p_value {
        None => Verdict::Inconclusive,
        Some(p_value) if p_value < SIGNIFICANCE => Verdict::Reject,
        Some(_) => Verdict::Pass,
    };
    TestResult { test, statistic, p_value, verdict }
}

/// 2 Σ seen ln(seen / expected) over pairs of counts, with 0 ln 0 = 0.
fn likelihood_ratio(counts: impl IntoIterator<Item = (u64, f64)>) -> f64 {
    let terms = counts.into_iter().filter(|&(seen, _)| seen > 0);
    let sum = terms.fold(0.0, |sum, (seen, expected)| sum + seen as f64 * libm::log(seen as f64 / expected));
    (2.0 * sum).max(0.0)
}

/// Kupiec: is the share of exceptions the promised one? Too few reject as too many do.
fn kupiec(law: Binomial, exceptions: u64) -> Option<f64> {
    let counts = [(exceptions, law.mean()), (law.trials - exceptions, law.trials as f64 - law.mean())];
    (law.trials > 0).then(|| likelihood_ratio(counts))
}

/// Pairs of neighbouring dates, counted by whether the first and whether the second was an exception.
struct Transitions([[u64; 2]; 2]);

impl Transitions {
    fn of(series: &[Forecast]) -> Transitions {
        let mut counts = [[0; 2]; 2];
        for pair in series.windows(2).filter(|pair| !pair[1].after_gap) {
            counts[usize::from(pair[0].exception)][usize::from(pair[1].exception)] += 1;
        }
        Transitions(counts)
    }

    fn starting(&self, state: usize) -> u64 {
        self.0[state][0] + self.0[state][1]
    }

    fn ending(&self, state: usize) -> u64 {
        self.0[0][state] + self.0[1][state]
    }

    /// Christoffersen: does an exception change the chance of another on the next date?
    fn likelihood_ratio(&self) -> Option<f64> {
        let pairs = self.starting(0) + self.starting(1);
        let if_independent = |from, to| self.starting(from) as f64 * self.ending(to) as f64 / pairs as f64;
        let cells = [(0, 0), (0, 1), (1, 0), (1, 1)];
        (pairs > 0).then(|| likelihood_ratio(cells.map(|(from, to)| (self.0[from][to], if_independent(from, to)))))
    }

    /// Without both kinds of date on both sides, the ratio is 0 whatever the model.
    fn can_show_clusters(&self) -> bool {
        [0, 1].into_iter().all(|state| self.starting(state) > 0 && self.ending(state) > 0)
    }
}

/// Basel's zones. The statistic is the chance of no more exceptions than were seen, and the p-value that of no fewer.
fn traffic_light(law: Binomial, exceptions: u64) -> TestResult {
    let test = "traffic_light";
    if law.trials == 0 {
        return TestResult { test, statistic: None, p_value: None, verdict: Verdict::Inconclusive };
    }
    let no_more = law.cdf(exceptions);
    // Over a few dates, even no exception at all is 95% likely.
    let verdict = if exceptions == 0 || no_more < YELLOW_FROM {
        Verdict::Green
    } else if no_more < RED_FROM {
        Verdict::Yellow
    } else {
        Verdict::Red
    };
    let no_fewer = exceptions.checked_sub(1).map_or(1.0, |fewer| 1.0 - law.cdf(fewer));
    TestResult { test, statistic: Some(no_more), p_value: Some(no_fewer), verdict }
}

/// Acerbi and Székely: Z2 = 1 − Σ (loss / ES) / (T α) over the exceptions. It is 0 on average if the forecasts are
/// right, and negative if ES is too small. It has no meaning if an exception's ES is not a loss.
fn z2(series: &[Forecast], law: Binomial) -> Option<f64> {
    let exceptions = series.iter().filter(|day| day.exception);
    let ratios: Option<f64> = exceptions.map(|day| (day.es > 0.0).then(|| -day.pnl / day.es)).sum();
    Some(1.0 - ratios? / law.mean()).filter(|z2| z2.is_finite())
}

/// The chance of a Z2 this low. The number of exceptions is binomial, and the sum of j ratios is taken as normal, with
/// mean j and j times the variance that a ratio has in a Gaussian tail. The tail's shape matters little, because
/// nearly all of Z2's variance comes from the count.
fn z2_p_value(z2: f64, law: Binomial) -> f64 {
    let (sum, variance) = ((1.0 - z2) * law.mean(), gaussian_ratio_variance(law.chance));
    if sum <= 0.0 {
        return 1.0;
    }
    let reaches = |count: f64| normal_tail((sum - count) / (count * variance).sqrt());
    law.masses().map(|(count, mass)| mass * reaches(count as f64)).sum::<f64>().min(1.0)
}

/// Var(X / ES | X > z) for a standard normal X with P(X > z) = α, where ES = φ(z) / α and E[X² | X > z] = 1 + z ES.
fn gaussian_ratio_variance(tail: f64) -> f64 {
    let (z, _) = (0..60).fold((0.0, 8.0), |(low, high), _| {
        let middle = f64::midpoint(low, high);
        if normal_tail(middle) > tail { (middle, high) } else { (low, middle) }
    });
    let es = libm::exp(-z * z / 2.0) / TAU.sqrt() / tail;
    (1.0 + z * es) / (es * es) - 1.0
}

fn normal_tail(x: f64) -> f64 {
    libm::erfc(x * FRAC_1_SQRT_2) / 2.0
}

fn chi_squared_1_tail(x: f64) -> f64 {
    2.0 * normal_tail(x.sqrt())
}

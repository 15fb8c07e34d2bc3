//! The model's dates and today's forwards, and payments between those dates.
//!
//! A payment at t in period j is worth c P(T_j+1) (1 + a L_j), where a is the accrual from t to T_j+1 and c returns
//! today's curve exactly. That is Schlögl's interpolation, and free of arbitrage. Unlike his, the forward of the
//! running period goes on moving until the period ends, so that a rate which fixes inside it keeps its volatility.

use serde::{Deserialize, Serialize};

use crate::basics::{Period, Tenor};
use crate::market::{Curve, Projection};
use crate::products::Cash;

/// Times closer than this are the same: a third of a second.
pub(crate) const SAME_TIME: f64 = 1e-8;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    /// T_0 < … < T_N. T_0 is now: zero, or the horizon for an aged model.
    pub times: Vec<f64>,
    pub(crate) accruals: Vec<f64>,
    pub forwards: Vec<f64>,
    /// The curve is read by time from T_0.
    curve: Curve,
}

/// The worth of the payments in one period: P(T_period+1) (constant + slope L_period).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    pub(crate) period: usize,
    pub(crate) constant: f64,
    pub(crate) slope: f64,
}

/// The index's consecutive periods of `months` from spot, as many as reach `time`, and at least two.
pub(super) fn periods_to(projection: &Projection, months: u16, time: f64) -> Vec<Period> {
    let enough = (time * 12.0 / f64::from(months)).ceil() as u16 + 2;
    let mut periods =
        projection.quoted_dates(Tenor::default(), Tenor::from_months(enough * months)).floating_periods(Some(months));
    periods.truncate((periods.partition_point(|period| period.end.time < time - SAME_TIME) + 1).max(2));
    periods
}

impl Grid {
    /// The first period is stretched back from spot to today.
    pub(super) fn new(periods: &[Period], curve: &Curve) -> Grid {
        let times = std::iter::once(0.0).chain(periods.iter().map(|period| period.end.time)).collect();
        let mut accruals: Vec<f64> = periods.iter().map(|period| period.accrual).collect();
        accruals[0] *= periods[0].end.time / (periods[0].end.time - periods[0].start.time);
        Grid::on(times, accruals, curve)
    }

    fn on(times: Vec<f64>, accruals: Vec<f64>, curve: &Curve) -> Grid {
        let exponent = |k: usize| curve.exponent(times[k] - times[0]);
        let forwards =
            accruals.iter().enumerate().map(|(k, accrual)| libm::expm1(exponent(k + 1) - exponent(k)) / accrual);
        Grid { forwards: forwards.collect(), times, accruals, curve: curve.clone() }
    }

    /// Adds those of `periods` that lie beyond its own.
    pub(super) fn lengthened(&self, periods: &[Period]) -> Grid {
        let further = || periods.iter().skip(self.len());
        let times = self.times.iter().copied().chain(further().map(|period| period.end.time)).collect();
        let accruals = self.accruals.iter().copied().chain(further().map(|period| period.accrual)).collect();
        Grid::on(times, accruals, &self.curve)
    }

    /// The grid at a later time, if rates by term to maturity are then what they are today.
    pub(super) fn aged(&self, now: f64) -> Grid {
        let running = self.running_period(now);
        let times = [&[now], &self.times[running + 1..]].concat();
        let accruals = [&[self.accrual_left(running, now)], &self.accruals[running + 1..]].concat();
        Grid::on(times, accruals, &self.curve)
    }

    /// Returns the same dates on another curve.
    pub(crate) fn with_curve(&self, curve: &Curve) -> Grid {
        Grid::on(self.times.clone(), self.accruals.clone(), curve)
    }

    /// Returns it with times that count from its own start.
    pub(super) fn restarted(&self, curve: &Curve) -> Grid {
        Grid::on(self.times.iter().map(|time| time - self.times[0]).collect(), self.accruals.clone(), curve)
    }

    /// It is read by time from the grid's start.
    pub(crate) fn curve(&self) -> &Curve {
        &self.curve
    }

    /// The number of forwards.
    pub fn len(&self) -> usize {
        self.accruals.len()
    }

    pub fn end(&self) -> f64 {
        self.times[self.len()]
    }

    pub(crate) fn discount(&self, time: f64) -> f64 {
        self.curve.discount(time - self.times[0])
    }

    /// The k with T_k ≤ time < T_k+1, or the last.
    pub(crate) fn running_period(&self, time: f64) -> usize {
        self.times[1..self.len()].partition_point(|&start| start <= time + SAME_TIME)
    }

    /// The k with T_k < time ≤ T_k+1, or the first or last.
    pub(crate) fn period_ending(&self, time: f64) -> usize {
        self.times[1..self.len()].partition_point(|&end| end < time - SAME_TIME)
    }

    pub(crate) fn accrual_left(&self, period: usize, time: f64) -> f64 {
        let left = self.times[period + 1] - time;
        if left.abs() < SAME_TIME {
            0.0
        } else {
            self.accruals[period] * left / (self.times[period + 1] - self.times[period])
        }
    }

    /// How much of `period` lies between two times.
    pub(crate) fn overlap(&self, period: usize, from: f64, to: f64) -> f64 {
        (to.min(self.times[period + 1]) - from.max(self.times[period])).max(0.0)
    }

    /// Payments in order of time as terms in order of period, none before period `first`.
    pub(crate) fn terms(&self, cash: &[Cash], first: usize) -> Vec<Term> {
        let mut terms: Vec<Term> = Vec::new();
        for &Cash { time, amount } in cash {
            let period = self.period_ending(time).max(first);
            let left = self.accrual_left(period, time);
            let constant = amount * self.discount(time)
                / (self.discount(self.times[period + 1]) * (1.0 + left * self.forwards[period]));
            match terms.last_mut().filter(|last| last.period == period) {
                Some(last) => {
                    *last = Term { period, constant: last.constant + constant, slope: last.slope + constant * left }
                }
                None => terms.push(Term { period, constant, slope: constant * left }),
            }
        }
        terms
    }
}

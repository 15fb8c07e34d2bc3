//! The operations that every closed form is made of.

use super::distribution::Distribution;
pub(super) use super::distribution::Payoff;
use crate::basics::Currency;
use crate::market::{BondSpread, CurveId};

/// A weighted sum.
pub(super) type Terms<V> = Vec<(V, f64)>;

/// Either works a quantity out, or notes how to.
pub(super) trait Evaluator {
    type Value: Copy;
    const ONE: Self::Value;

    /// The curve that `curve` keeps today's forward spread to. Only such curves are read.
    fn leader(&self, curve: CurveId) -> CurveId;

    /// What one paid at `time` is worth at `now`. Cash that has been paid is kept, and earns nothing.
    fn bond(&mut self, curve: CurveId, now: f64, time: f64) -> Self::Value;

    /// The factor by which a scenario's move of that spread changes such a value. Only the tape has scenarios.
    fn spread_move(&mut self, _spread: BondSpread, _now: f64, _time: f64) -> Self::Value {
        Self::ONE
    }

    /// The growth of the curve's overnight account from `start` to `now`.
    fn accrued(&mut self, curve: CurveId, start: f64, now: f64) -> Self::Value;

    /// A currency's value in the run's at `now`, over today's.
    fn appreciation(&mut self, currency: Currency, now: f64) -> Self::Value;

    /// What one paid at `time` counts for today, on a scenario's own path. No time passes on today's market.
    fn deflator(&mut self, _time: f64) -> Self::Value {
        Self::ONE
    }

    /// Tells whether rates that are fixed after today take their [published](super::published) fixings.
    fn takes_fixings(&self) -> bool {
        false
    }

    fn ratio(&mut self, top: Self::Value, bottom: Self::Value) -> Self::Value;

    fn product(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;

    fn sum(&mut self, terms: &[(Self::Value, f64)]) -> Self::Value;

    fn ln(&mut self, value: Self::Value) -> Self::Value;

    /// Returns an option's mean payoff.
    fn option(&mut self, forward: Self::Value, distribution: &Distribution, payoff: Payoff, now: f64) -> Self::Value;

    /// Returns the mean payoff `times` a discount factor or an annuity.
    fn option_times(
        &mut self,
        times: Self::Value,
        forward: Self::Value,
        distribution: &Distribution,
        payoff: Payoff,
        now: f64,
    ) -> Self::Value {
        let option = self.option(forward, distribution, payoff, now);
        self.product(option, times)
    }

    /// The factor by which the rate's standard deviation has moved at `now`, with its whole smile.
    fn deviation_move(&mut self, distribution: &Distribution, now: f64) -> Self::Value;
}

//! Closed forms on today's market.

use super::Portfolio;
use super::distribution::Distribution;
use super::evaluator::{Evaluator, Payoff};
use super::formulas::Formulas;
use super::life::{Settled, View};
use super::volatilities::Volatilities;
use crate::basics::Currency;
use crate::market::{CurveId, Market, MarketError};
use crate::products::{Contract, HeldOption};

/// Nothing moves, and no time passes.
pub(super) struct Unmoved<'a>(&'a Market);

impl Evaluator for Unmoved<'_> {
    type Value = f64;
    const ONE: f64 = 1.0;

    fn leader(&self, curve: CurveId) -> CurveId {
        self.0.reference(curve)
    }

    fn bond(&mut self, curve: CurveId, _: f64, time: f64) -> f64 {
        self.0.curve(curve).discount(time)
    }

    fn accrued(&mut self, curve: CurveId, start: f64, _: f64) -> f64 {
        self.0.curve(curve).discount(start)
    }

    fn appreciation(&mut self, _: Currency, _: f64) -> f64 {
        1.0
    }

    fn ratio(&mut self, top: f64, bottom: f64) -> f64 {
        top / bottom
    }

    fn product(&mut self, a: f64, b: f64) -> f64 {
        a * b
    }

    fn sum(&mut self, terms: &[(f64, f64)]) -> f64 {
        terms.iter().fold(0.0, |sum, (value, weight)| sum + value * weight)
    }

    fn ln(&mut self, value: f64) -> f64 {
        libm::log(value)
    }

    fn option(&mut self, forward: f64, distribution: &Distribution, payoff: Payoff, _: f64) -> f64 {
        payoff.mean(distribution.kind(), forward, payoff.deviation(distribution))
    }

    fn deviation_move(&mut self, _: &Distribution, _: f64) -> f64 {
        1.0
    }
}

pub struct Today<'a> {
    pub(super) formulas: Formulas<'a, Unmoved<'a>>,
}

impl<'a> Today<'a> {
    pub fn new(portfolio: &'a Portfolio) -> Today<'a> {
        Today::on(portfolio.volatilities())
    }

    pub fn on(volatilities: Volatilities<'a>) -> Today<'a> {
        let market = volatilities.market;
        Today { formulas: Formulas::new(volatilities, Unmoved(market)) }
    }

    /// Returns, in the run's currency, the value of its legs, and of its option if that has a closed form and `counts`.
    pub fn contract(&mut self, contract: &Contract, counts: impl Fn(&HeldOption) -> bool) -> Result<f64, MarketError> {
        let view = View { now: 0.0, settled: Settled::Kept, converts: false };
        let parts = self.formulas.walk(contract, view, |_, option, _, _| !counts(option))?;
        let evaluator = &mut self.formulas.evaluator;
        Ok(parts.iter().fold(0.0, |value, part| value + evaluator.sum(&part.amounts.value) * part.exchange_rate))
    }
}

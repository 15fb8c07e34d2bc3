//! The derivatives of a closed form by every discount factor and every volatility that it reads, in one sweep back.

use super::distribution::{Distribution, Origin, VolPoint};
use super::evaluator::{Evaluator, Payoff};
use super::life::{Settled, View};
use super::{Portfolio, ValuationError};
use crate::basics::Currency;
use crate::market::{CurveId, Market, VolReading};
use crate::products::Contract;

/// An option's own slopes are central differences over these: in its rate, and as a share of its deviation.
const RATE_STEP: f64 = 1e-6;
const DEVIATION_STEP: f64 = 1e-4;

/// The derivatives are in the run's currency. All that was settled when the contract was booked is held as it is.
#[derive(Default)]
pub struct ClosedFormGradient {
    /// The derivative by −ln P(time) on each curve.
    pub by_exponent: Vec<((CurveId, f64), f64)>,
    /// The derivative by each volatility of an index's own surface. Through its forward an option has already moved
    /// along its smile.
    pub by_vol: Vec<((CurveId, VolReading), f64)>,
    /// Where every option and convexity adjustment reads its volatility.
    pub points: Vec<VolPoint>,
    /// Whether it reads more of volatilities than `by_vol` shows: a whole smile, or a model.
    pub is_partial: bool,
}

/// Works the formulas out on today's market, and notes each step's derivatives.
struct AdjointTape<'a> {
    market: &'a Market,
    values: Vec<f64>,
    /// An operand, its result, and the result's derivative by it.
    edges: Vec<(usize, usize, f64)>,
    /// Until the sweep back, this holds the derivatives of the values that `bonds` and `options` number.
    gradient: ClosedFormGradient,
    bonds: Vec<usize>,
    options: Vec<usize>,
}

impl AdjointTape<'_> {
    /// Makes room for so many floating coupons.
    fn new(market: &Market, coupons: usize) -> AdjointTape<'_> {
        let mut tape = AdjointTape {
            market,
            values: Vec::with_capacity(6 * coupons),
            edges: Vec::with_capacity(6 * coupons),
            gradient: ClosedFormGradient {
                by_exponent: Vec::with_capacity(3 * coupons),
                ..ClosedFormGradient::default()
            },
            bonds: Vec::with_capacity(3 * coupons),
            options: Vec::new(),
        };
        tape.push(1.0, []);
        tape
    }

    fn push(&mut self, value: f64, operands: impl IntoIterator<Item = (usize, f64)>) -> usize {
        let result = self.values.len();
        self.values.push(value);
        self.edges.extend(operands.into_iter().map(|(operand, slope)| (operand, result, slope)));
        result
    }

    fn sweep_back(mut self, value: impl Iterator<Item = (usize, f64)>) -> ClosedFormGradient {
        let mut adjoints = vec![0.0; self.values.len()];
        value.for_each(|(term, weight)| adjoints[term] += weight);
        self.edges.iter().rev().for_each(|&(operand, result, slope)| adjoints[operand] += slope * adjoints[result]);
        self.gradient.by_exponent.iter_mut().zip(&self.bonds).for_each(|((_, slope), &bond)| *slope *= adjoints[bond]);
        self.gradient.by_vol.iter_mut().zip(&self.options).for_each(|((_, slope), &option)| *slope *= adjoints[option]);
        // A period's end is the next one's start.
        self.gradient.by_exponent.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        self.gradient.by_exponent.dedup_by(|later, kept| {
            kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
            later.0 == kept.0
        });
        self.gradient
    }
}

impl Evaluator for AdjointTape<'_> {
    type Value = usize;
    const ONE: usize = 0;

    fn leader(&self, curve: CurveId) -> CurveId {
        curve
    }

    fn bond(&mut self, curve: CurveId, _: f64, time: f64) -> usize {
        let discount = self.market.curve(curve).discount(time);
        self.gradient.by_exponent.push(((curve, time), -discount));
        self.bonds.push(self.values.len());
        self.push(discount, [])
    }

    fn accrued(&mut self, curve: CurveId, start: f64, now: f64) -> usize {
        self.bond(curve, now, start)
    }

    fn appreciation(&mut self, _: Currency, _: f64) -> usize {
        Self::ONE
    }

    fn ratio(&mut self, top: usize, bottom: usize) -> usize {
        let (ratio, inverse) = (self.values[top] / self.values[bottom], 1.0 / self.values[bottom]);
        self.push(ratio, [(top, inverse), (bottom, -ratio * inverse)])
    }

    fn product(&mut self, a: usize, b: usize) -> usize {
        self.push(self.values[a] * self.values[b], [(a, self.values[b]), (b, self.values[a])])
    }

    fn sum(&mut self, terms: &[(usize, f64)]) -> usize {
        self.push(terms.iter().map(|&(term, weight)| self.values[term] * weight).sum(), terms.iter().copied())
    }

    fn ln(&mut self, value: usize) -> usize {
        self.push(libm::log(self.values[value]), [(value, 1.0 / self.values[value])])
    }

    fn option(&mut self, forward: usize, distribution: &Distribution, payoff: Payoff, _: f64) -> usize {
        let (rate, kind, deviation) = (self.values[forward], distribution.kind(), payoff.deviation(distribution));
        let reading = match distribution.origin {
            Origin::Caplets { start, basis, .. } => Some(VolReading::Caplet { start, strike: payoff.strike - basis }),
            Origin::Cube(_, stencil) => {
                Some(VolReading::Swaption { stencil, offset: payoff.strike - distribution.forward })
            }
            Origin::Model(_) => None,
        };
        let moved = |step: f64| {
            let is_by_offset = matches!(reading, Some(VolReading::Swaption { .. })) && !payoff.is_squared;
            payoff.mean(
                kind,
                rate + step,
                if is_by_offset { distribution.deviation(payoff.strike - step) } else { deviation },
            )
        };
        let by_rate = (moved(RATE_STEP) - moved(-RATE_STEP)) / (2.0 * RATE_STEP);
        if deviation > 0.0 {
            self.gradient.points.push(distribution.point);
            self.gradient.is_partial |= payoff.is_squared || reading.is_none();
        }
        if let Some(reading) = reading.filter(|_| deviation > 0.0) {
            let [up, down] =
                [1.0 + DEVIATION_STEP, 1.0 - DEVIATION_STEP].map(|scale| payoff.mean(kind, rate, scale * deviation));
            let by_vol = distribution.scale * (up - down) / (2.0 * DEVIATION_STEP * deviation);
            self.gradient.by_vol.push(((distribution.point.curve, reading), by_vol));
            self.options.push(self.values.len());
        }
        self.push(payoff.mean(kind, rate, deviation), [(forward, by_rate)])
    }

    fn deviation_move(&mut self, distribution: &Distribution, _: f64) -> usize {
        self.gradient.points.push(distribution.point);
        self.gradient.is_partial = true;
        Self::ONE
    }
}

impl ClosedFormGradient {
    /// Differentiates all in the contract that has a closed form.
    pub fn of(portfolio: &Portfolio, contract: &Contract) -> Result<ClosedFormGradient, ValuationError> {
        let coupons = contract.legs.iter().map(|leg| leg.flows.len()).sum();
        let mut formulas = portfolio.formulas(AdjointTape::new(portfolio.market(), coupons));
        let view = View { now: 0.0, settled: Settled::Kept, converts: true };
        let parts = formulas.walk(contract, view, |_, _, _, _| false)?;
        Ok(formulas.evaluator.sweep_back(parts.into_iter().flat_map(|part| part.amounts.value)))
    }
}

//! How one curve follows each quote that it rests on.

use ratefan_quant::market::{Curve, CurveId};
use ratefan_quant::math::least_squares::dot;
use ratefan_quant::valuation::{Portfolio, ValuationError};

use super::Sensitivities;
use super::bumped::STEP;

pub(super) struct CurveJacobian<'a> {
    /// The curve as it is built under any of those quotes' bumps. They all give it the same knots.
    curve: &'a Curve,
    /// The index of each bump, with the derivative of each of the curve's coefficients by it.
    by_quote: Vec<(usize, Vec<f64>)>,
}

impl<'a> CurveJacobian<'a> {
    pub(super) fn new(
        shared: &'a Sensitivities,
        portfolio: &'a Portfolio,
        id: CurveId,
    ) -> Result<Self, ValuationError> {
        let mut jacobian = CurveJacobian { curve: portfolio.market().curve(id), by_quote: Vec::new() };
        for index in shared.quotes_moving([id]) {
            let [up, down] =
                shared.bumped_markets(portfolio, index)?.each_ref().map(|bumped| bumped.market(portfolio).curve(id));
            let pairs = up.coefficients().into_iter().zip(down.coefficients());
            jacobian.by_quote.push((index, pairs.map(|(up, down)| (up - down) / (2.0 * STEP)).collect()));
            jacobian.curve = up;
        }
        Ok(jacobian)
    }

    /// Adds a value's delta at the index of each bump, given its `gradient` by −ln P at some times.
    pub(super) fn add_deltas(&self, gradient: impl Iterator<Item = (f64, f64)>, deltas: &mut [f64]) {
        let Some((_, first)) = self.by_quote.first() else { return };
        let mut by_coefficient = vec![0.0; first.len()];
        gradient.for_each(|(time, slope)| self.curve.add_slopes(time, slope, &mut by_coefficient));
        self.by_quote.iter().for_each(|(index, changes)| deltas[*index] += dot(&by_coefficient, changes));
    }
}

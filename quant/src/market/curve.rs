//! Discount curves.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::math::spline::Spline;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Interpolation {
    /// `log-cubic`: a natural cubic spline of log discount factors, so forwards are smooth.
    #[default]
    LogCubic,
    /// `log-linear`: forwards are level between quotes.
    LogLinear,
    /// `linear-zero`: zero rates are straight between quotes.
    LinearZero,
    /// `linear-par`: par rates are straight between quotes. For par rates only.
    LinearPar,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CurveError {
    #[error("the curve has no quotes: give at least one tenor and rate")]
    Empty,
    #[error("the quote at {years:.4} years does not mature after the one before it, or after today: remove one")]
    NotIncreasing { years: f64 },
    #[error("no positive discount factor gives the rate {rate} at {years:.4} years: check the quote and its unit")]
    NoFit { years: f64, rate: f64 },
    #[error("no curve returns all of {}: they contradict each other, so check these quotes and their unit", quotes.join(", "))]
    Contradictory { quotes: Vec<String> },
}

/// A curve's index among those of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CurveId(u16);

impl CurveId {
    pub(super) fn new(index: usize) -> CurveId {
        CurveId(index as u16)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// Discount factors by time. Beyond the last quote the last forward rate goes on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve(Shape);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    /// −ln P, through the origin.
    Exponent(Spline),
    ZeroRate(Spline),
    /// Another curve, and what is added to its zero rates.
    Moved(Arc<Curve>, Spline),
}

impl Curve {
    pub(super) fn through(times: &[f64], zero_rates: &[f64], interpolation: Interpolation) -> Curve {
        if interpolation == Interpolation::LinearZero {
            return Curve(Shape::ZeroRate(Spline::linear(times.to_vec(), zero_rates.to_vec())));
        }
        let knots = [&[0.0], times].concat();
        let exponents = std::iter::once(0.0).chain(times.iter().zip(zero_rates).map(|(t, z)| t * z)).collect();
        let spline = if interpolation == Interpolation::LogCubic { Spline::natural } else { Spline::linear };
        Curve(Shape::Exponent(spline(knots, exponents)))
    }

    /// Returns the curve with `moves` added to its continuous zero rates.
    pub(crate) fn moved(&self, moves: Spline) -> Curve {
        Curve(Shape::Moved(Arc::new(self.clone()), moves))
    }

    /// −ln P(0, time).
    pub(crate) fn exponent(&self, time: f64) -> f64 {
        match &self.0 {
            Shape::Exponent(spline) => spline.at(time),
            Shape::ZeroRate(spline) => spline.clamped_at(time) * time,
            Shape::Moved(curve, moves) => curve.exponent(time) + moves.clamped_at(time) * time,
        }
    }

    /// Exponents are linear in these. Those of curves with the same knots and interpolation correspond.
    pub fn coefficients(&self) -> Vec<f64> {
        match &self.0 {
            Shape::Exponent(spline) | Shape::ZeroRate(spline) => spline.coefficients().collect(),
            Shape::Moved(curve, _) => curve.coefficients(),
        }
    }

    /// Adds `weight` times the derivative of the exponent at `time` by each of the [`Curve::coefficients`].
    pub fn add_slopes(&self, time: f64, weight: f64, slopes: &mut [f64]) {
        match &self.0 {
            Shape::Exponent(spline) => spline.add_slopes(time, weight, slopes),
            Shape::ZeroRate(spline) => {
                spline.add_slopes(time.clamp(spline.first_knot(), spline.last_knot()), weight * time, slopes);
            }
            Shape::Moved(curve, _) => curve.add_slopes(time, weight, slopes),
        }
    }

    pub fn discount(&self, time: f64) -> f64 {
        libm::exp(-self.exponent(time))
    }

    /// The rate is continuously compounded.
    pub fn zero_rate(&self, time: f64) -> f64 {
        let time = time.max(1e-6);
        self.exponent(time) / time
    }

    pub(super) fn knots(&self) -> &[f64] {
        match &self.0 {
            Shape::Exponent(spline) | Shape::ZeroRate(spline) => spline.knots(),
            Shape::Moved(curve, _) => curve.knots(),
        }
    }

    /// The time of the last quote.
    pub fn last_time(&self) -> f64 {
        self.knots().last().copied().unwrap_or(0.0)
    }

    /// Whether the quotes reach `time`. The allowance is for leap days, settlement lags and holidays.
    pub(crate) fn covers(&self, time: f64) -> bool {
        time <= self.last_time() * 1.0007 + 0.03
    }
}

pub(super) fn check_increasing(times: &[f64]) -> Result<(), CurveError> {
    let before = std::iter::once(&0.0).chain(times);
    match times.iter().zip(before).find(|(time, before)| time <= before) {
        Some((&years, _)) => Err(CurveError::NotIncreasing { years }),
        None if times.is_empty() => Err(CurveError::Empty),
        None => Ok(()),
    }
}

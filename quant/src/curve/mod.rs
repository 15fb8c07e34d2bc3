//! Discount curves, and how they are built from quotes.

mod bootstrap;
mod quotes;

use serde::{Deserialize, Serialize};

pub use quotes::{CurveKind, CurveQuotes};

use crate::spline::Spline;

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

/// How a zero rate is compounded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Compounding {
    #[default]
    Continuous,
    Simple,
    Annual,
    Semiannual,
    Quarterly,
}

/// What the yields of a history are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RateKind {
    Zero(Compounding),
    /// Yields of bonds at par. Up to one coupon period they are simple rates.
    Par {
        coupons_a_year: u8,
    },
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CurveError {
    #[error("the curve has no quotes: give at least one tenor and rate")]
    Empty,
    #[error("the quote at {years:.4} years does not mature after the one before it, or after today: remove one")]
    NotIncreasing { years: f64 },
    #[error("no positive discount factor gives the rate {rate} at {years:.4} years: check the quote and its unit")]
    NoFit { years: f64, rate: f64 },
}

/// Discount factors by time. Beyond the last quote the last forward rate goes on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve(Shape);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    /// −ln P, through the origin.
    Exponent(Spline),
    ZeroRate(Spline),
}

impl Curve {
    /// From yields at increasing tenors, in years.
    pub fn from_yields(
        kind: RateKind,
        tenors: &[f64],
        rates: &[f64],
        interpolation: Interpolation,
    ) -> Result<Curve, CurveError> {
        match kind {
            RateKind::Zero(compounding) => {
                check_increasing(tenors)?;
                let continuous = |(&years, &rate): (&f64, &f64)| {
                    Some(compounding.to_continuous(rate, years))
                        .filter(|zero| (zero * years).abs() < 100.0)
                        .ok_or(CurveError::NoFit { years, rate })
                };
                let zeros: Vec<f64> = tenors.iter().zip(rates).map(continuous).collect::<Result<_, _>>()?;
                Ok(Curve::through(tenors, &zeros, interpolation))
            }
            RateKind::Par { coupons_a_year } => bootstrap::from_par_bonds(tenors, rates, coupons_a_year, interpolation),
        }
    }

    fn through(times: &[f64], zero_rates: &[f64], interpolation: Interpolation) -> Curve {
        if interpolation == Interpolation::LinearZero {
            return Curve(Shape::ZeroRate(Spline::linear(times.to_vec(), zero_rates.to_vec())));
        }
        let knots = [&[0.0], times].concat();
        let exponents = std::iter::once(0.0).chain(times.iter().zip(zero_rates).map(|(t, z)| t * z)).collect();
        let spline = if interpolation == Interpolation::LogCubic { Spline::natural } else { Spline::linear };
        Curve(Shape::Exponent(spline(knots, exponents)))
    }

    /// −ln P(0, time).
    pub(crate) fn exponent(&self, time: f64) -> f64 {
        match &self.0 {
            Shape::Exponent(spline) => spline.at(time),
            Shape::ZeroRate(spline) => spline.clamped_at(time) * time,
        }
    }

    pub fn discount(&self, time: f64) -> f64 {
        libm::exp(-self.exponent(time))
    }

    /// Continuously compounded.
    pub fn zero_rate(&self, time: f64) -> f64 {
        let time = time.max(1e-6);
        self.exponent(time) / time
    }

    /// The time of the last quote.
    pub fn last_time(&self) -> f64 {
        let (Shape::Exponent(spline) | Shape::ZeroRate(spline)) = &self.0;
        spline.last_knot()
    }
}

impl Compounding {
    fn to_continuous(self, rate: f64, years: f64) -> f64 {
        let period = match self {
            Compounding::Continuous => return rate,
            Compounding::Simple => years,
            Compounding::Annual => 1.0,
            Compounding::Semiannual => 0.5,
            Compounding::Quarterly => 0.25,
        };
        libm::log1p(rate * period) / period
    }
}

fn check_increasing(times: &[f64]) -> Result<(), CurveError> {
    let before = std::iter::once(&0.0).chain(times);
    match times.iter().zip(before).find(|(time, before)| time <= before) {
        Some((&years, _)) => Err(CurveError::NotIncreasing { years }),
        None if times.is_empty() => Err(CurveError::Empty),
        None => Ok(()),
    }
}

/// The curve that discounts and, where it differs, the one that projects the floating rate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    pub discount: Curve,
    pub projection: Option<Curve>,
}

impl Curves {
    pub fn single(curve: Curve) -> Curves {
        Curves { discount: curve, projection: None }
    }

    /// By how much the floating rate outgrows the discount curve from `start` to `end`, as a factor.
    /// Simulation and scenarios move the discount curve and keep this as it is today.
    pub(crate) fn basis(&self, start: f64, end: f64) -> f64 {
        self.projection.as_ref().map_or(1.0, |projection| {
            let spread = |time| projection.exponent(time) - self.discount.exponent(time);
            libm::exp(spread(end) - spread(start))
        })
    }

    /// The time up to which both curves rest on quotes.
    pub(crate) fn last_time(&self) -> f64 {
        self.projection.iter().map(Curve::last_time).fold(self.discount.last_time(), f64::min)
    }

    /// Whether the quotes reach `time`. The allowance is for leap days, settlement lags and holidays.
    pub(crate) fn cover(&self, time: f64) -> bool {
        time <= self.last_time() * 1.0007 + 0.03
    }
}

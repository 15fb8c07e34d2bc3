//! Curves from zero rates or from the yields of bonds at par.

use serde::{Deserialize, Serialize};

use super::curve::check_increasing;
use super::solver::{fill_in, solve};
use super::{Curve, CurveError, Interpolation};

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

impl Compounding {
    /// The years between two payments of interest on a rate over `years`. None if it is continuous.
    fn period(self, years: f64) -> Option<f64> {
        match self {
            Compounding::Continuous => None,
            Compounding::Simple => Some(years),
            Compounding::Annual => Some(1.0),
            Compounding::Semiannual => Some(0.5),
            Compounding::Quarterly => Some(0.25),
        }
    }

    pub fn to_continuous(self, rate: f64, years: f64) -> f64 {
        self.period(years).map_or(rate, |period| libm::log1p(rate * period) / period)
    }
}

fn from_par_bonds(
    tenors: &[f64],
    rates: &[f64],
    coupons_a_year: u8,
    interpolation: Interpolation,
) -> Result<Curve, CurveError> {
    check_increasing(tenors)?;
    let (tenors, rates) = match interpolation {
        Interpolation::LinearPar => fill_in(tenors, rates, 1.0 / f64::from(coupons_a_year.max(1))),
        _ => (tenors.to_vec(), rates.to_vec()),
    };
    let misses = |curve: &Curve| {
        curve.par_yields(&tenors, coupons_a_year).iter().zip(&rates).map(|(found, quoted)| found - quoted).collect()
    };
    solve(&tenors, &rates, interpolation, misses, |worst| CurveError::NoFit {
        years: tenors[worst],
        rate: rates[worst],
    })
}

impl Curve {
    /// Builds a curve from yields at increasing tenors, which are in years.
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
            RateKind::Par { coupons_a_year } => from_par_bonds(tenors, rates, coupons_a_year, interpolation),
        }
    }

    /// The inverse of [`Curve::from_yields`].
    pub(super) fn yields(&self, kind: RateKind, tenors: &[f64]) -> Vec<f64> {
        let compounded = |compounding: Compounding, years: f64| {
            let rate = self.zero_rate(years);
            compounding.period(years).map_or(rate, |period| libm::expm1(rate * period) / period)
        };
        match kind {
            RateKind::Zero(compounding) => tenors.iter().map(|&years| compounded(compounding, years)).collect(),
            RateKind::Par { coupons_a_year } => self.par_yields(tenors, coupons_a_year),
        }
    }

    /// The yields of bonds at par, at increasing tenors. Their coupons are counted back from maturity.
    pub(crate) fn par_yields(&self, tenors: &[f64], coupons_a_year: u8) -> Vec<f64> {
        let period = 1.0 / f64::from(coupons_a_year.max(1));
        let (mut previous, mut annuity) = (0.0, 0.0);
        let par_yield = |&tenor: &f64| {
            // A bond that is whole periods longer than the one before has all of its coupon dates.
            let periods = (tenor - previous) / period;
            if (periods - periods.round()).abs() > 1e-12 {
                (previous, annuity) = (0.0, 0.0);
            }
            let coupon_times = (0..).map(|k| tenor - f64::from(k) * period).take_while(|&time| time > previous + 1e-9);
            annuity += coupon_times.map(|time| time.min(period) * self.discount(time)).sum::<f64>();
            previous = tenor;
            -libm::expm1(-self.exponent(tenor)) / annuity
        };
        tenors.iter().map(par_yield).collect()
    }
}

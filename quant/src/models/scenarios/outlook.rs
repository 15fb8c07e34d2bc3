//! A way for the mean of the paths that does not come from the history: to today's forwards, or by the user's own view.

use serde::{Deserialize, Serialize};

use crate::basics::{Currency, Horizon};
use crate::market::{FactorLayout, FactorPath, Family, Market};
use crate::math::spline::{Spline, between};

/// The forwards are worked out for each month, and are straight between.
const MONTH: usize = 21;

/// What the user expects zero rates to have changed by.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct View {
    /// If it is absent, the view is of all currencies.
    pub currency: Option<Currency>,
    /// Each horizon has a change for each of some tenors. Both are in increasing years.
    pub changes: Vec<(f64, Vec<(f64, f64)>)>,
}

/// Interpolates in a straight line, which is level beyond the ends.
fn straight(points: impl Iterator<Item = (f64, f64)>, at: f64) -> f64 {
    let (knots, values): (Vec<f64>, Vec<f64>) = points.unzip();
    Spline::linear(knots, values).clamped_at(at)
}

impl View {
    fn change(&self, years: f64, tenor: f64) -> f64 {
        let by_horizon = self.changes.iter().map(|(horizon, own)| (*horizon, straight(own.iter().copied(), tenor)));
        straight([(0.0, 0.0)].into_iter().chain(by_horizon.filter(|own| own.0 > 0.0)), years)
    }
}

/// What it adds to every path.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outlook {
    days: Vec<f64>,
    /// They are listed by day, and then by column.
    shifts: Vec<Vec<f64>>,
}

impl Outlook {
    /// It is for paths of `layout` that last so many `days`.
    pub fn new((market, layout): (&Market, &FactorLayout), days: u32, has_forwards: bool, views: &[View]) -> Outlook {
        let year = f64::from(Horizon::DAYS_A_YEAR);
        let horizons = views.iter().flat_map(|view| &view.changes).map(|own| ((own.0 * year).round() as u32).min(days));
        let mut days: Vec<u32> = (0..days).step_by(MONTH).chain([days]).chain(horizons).collect();
        days.sort_unstable();
        days.dedup();
        let exponent = |curve, years: f64| if has_forwards { market.curve(curve).exponent(years) } else { 0.0 };
        let shifts = |years: f64| {
            let mut shifts = vec![0.0; layout.count()];
            for columns in layout.families() {
                match columns.family {
                    Family::ZeroRates(curve) => {
                        let own =
                            views.iter().filter(|view| view.currency.is_none_or(|own| own == market.currency(curve)));
                        for (shift, &tenor) in shifts[columns.range()].iter_mut().zip(&columns.pillars.tenors) {
                            let [start, end, spot] = [years, years + tenor, tenor].map(|time| exponent(curve, time));
                            *shift = (end - start - spot) / tenor
                                + own.clone().map(|view| view.change(years, tenor)).sum::<f64>();
                        }
                    }
                    Family::ExchangeRate(currency) if has_forwards => {
                        shifts[columns.first_column] = market.forward_premium(currency, years);
                    }
                    _ => {}
                }
            }
            shifts
        };
        let days: Vec<f64> = days.into_iter().map(f64::from).collect();
        Outlook { shifts: days.iter().map(|day| shifts(day / year)).collect(), days }
    }

    pub(super) fn add_to(&self, path: &mut FactorPath) {
        for index in 0..path.days().len() {
            let ([left, right], share) = between(&self.days, f64::from(path.days()[index]));
            for ((change, from), to) in
                path.changes_mut(index).iter_mut().zip(&self.shifts[left]).zip(&self.shifts[right])
            {
                *change = *change + (from * (1.0 - share) + to * share);
            }
        }
    }
}

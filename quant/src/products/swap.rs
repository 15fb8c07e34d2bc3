//! The two legs of a swap, shared by every product that holds one.

use super::life::{Life, unpaid};
use super::{BookingError, Cash, Flow, RatePeriod, net, present_value};
use crate::curve::Curve;
use crate::time::Period;

#[derive(Clone, Debug)]
pub(crate) struct Swap {
    /// The fixed leg at a rate of one.
    pub(crate) annuity: Vec<Cash>,
    floating: Vec<RatePeriod>,
}

impl Life<'_> {
    /// The payments of the swap over this life that are still to come.
    pub(crate) fn swap(&self) -> Result<Swap, BookingError> {
        self.swap_after(0.0)
    }

    /// The unpaid periods that lie mostly after `time`.
    pub(super) fn swap_after(&self, time: f64) -> Result<Swap, BookingError> {
        let timeline = &self.desk.timeline;
        let months = if timeline.standard.is_compounded() { self.fixed_months() } else { timeline.period_months };
        let later = |period: &&Period| time <= 0.0 || period.start.time + period.end.time > 2.0 * time;
        let floating = self.index_rates(unpaid(&self.floating_periods(Some(months))).filter(later))?;
        Ok(Swap { annuity: annuity(unpaid(&self.fixed_periods(Some(self.fixed_months()))).filter(later)), floating })
    }
}

pub(super) fn annuity<'a>(periods: impl Iterator<Item = &'a Period>) -> Vec<Cash> {
    periods.map(|period| Cash { time: period.pay, amount: period.accrual }).collect()
}

impl Swap {
    /// A floating leg against a fixed leg on the same dates.
    pub(crate) fn over(periods: &[RatePeriod]) -> Swap {
        let floating: Vec<RatePeriod> = periods.iter().filter(|period| period.end > 0.0).copied().collect();
        Swap {
            annuity: floating.iter().map(|period| Cash { time: period.end, amount: period.accrual }).collect(),
            floating,
        }
    }

    /// Receiving floating plus `spread` and paying `strike`, on `notional`.
    pub(super) fn flows(&self, notional: f64, strike: f64, spread: f64) -> Vec<Flow> {
        let fixed = self.annuity.iter().map(|cash| Flow::fixed(cash.time, -notional * strike * cash.amount));
        self.floating.iter().flat_map(|period| period.interest(notional, spread)).chain(fixed).collect()
    }

    /// The fixed payments that replicate the floating leg.
    pub(crate) fn floating_replica(&self) -> Vec<Cash> {
        net(&self.flows(1.0, 0.0, 0.0))
    }

    /// The fixed rate at which it is worth nothing.
    pub(crate) fn par_rate(&self, spread: f64, curve: &Curve) -> f64 {
        let annuity = present_value(&self.annuity, curve);
        if annuity > 0.0 { present_value(&net(&self.flows(1.0, 0.0, spread)), curve) / annuity } else { 0.0 }
    }
}

//! Options on the difference of two swap rates. They turn on the rates' correlation, so the LMM simulates them.

use std::sync::Arc;

use super::script::positive_part;
use super::swap_rate::SwapRate;
use super::{BookingError, Cashflow, Delivery, DeliveryForm, Discounting, Event, Observable, Purpose, Script, Swap};
use crate::basics::Period;
use crate::market::Market;
use crate::math::simd::Pack;

/// It pays interest at the rate min(max(gearing × (long rate − short rate) − strike, 0), limit).
pub(super) struct SpreadOption {
    pub(super) period: Period,
    pub(super) notional: f64,
    pub(super) fixing: f64,
    /// The long rate comes before the short one.
    pub(super) rates: [SwapRate; 2],
    pub(super) payoff: SpreadPayoff,
}

#[derive(Clone, Copy)]
pub(super) struct SpreadPayoff {
    pub(super) gearing: f64,
    pub(super) strike: f64,
    pub(super) limit: f64,
}

/// Each option comes with the interest that it pays at a rate of one.
pub(super) struct SpreadOptions(Vec<(SpreadOption, Arc<Delivery>)>);

impl SpreadOptions {
    /// There is no script without an option.
    pub(super) fn new(
        market: &Market,
        discounting: &Discounting,
        mut options: Vec<SpreadOption>,
    ) -> Result<Option<SpreadOptions>, BookingError> {
        options.sort_by(|a, b| a.fixing.total_cmp(&b.fixing));
        let with_interest = |option: SpreadOption| {
            let interest =
                Cashflow::fixed(option.period.pay, Purpose::Payment, option.notional * option.period.accrual);
            let delivery =
                Delivery { form: DeliveryForm::Coupon, ..Delivery::new(market, discounting, vec![interest])? };
            Ok((option, Arc::new(delivery)))
        };
        let all: Vec<_> = options.into_iter().map(with_interest).collect::<Result<_, BookingError>>()?;
        Ok((!all.is_empty()).then_some(SpreadOptions(all)))
    }
}

impl Script for SpreadOptions {
    fn events(&self) -> Vec<Event> {
        let legs = |rate: &SwapRate| match rate {
            SwapRate::Known(_) => Vec::new(),
            SwapRate::Open { swap, .. } => {
                vec![Observable::Value(swap.replica.clone()), Observable::Value(swap.annuity.clone())]
            }
        };
        let event = |(option, interest): &(SpreadOption, Arc<Delivery>)| Event {
            time: option.fixing,
            observes: option.rates.iter().flat_map(legs).collect(),
            delivers: Arc::clone(interest),
        };
        self.0.iter().map(event).collect()
    }

    fn swap_rates(&self, event: usize) -> Vec<&Swap> {
        let rates = self.0[event].0.rates.iter();
        rates.filter_map(|rate| if let SwapRate::Open { swap, .. } = rate { Some(swap) } else { None }).collect()
    }

    fn act(&self, event: usize, mut seen: &[Pack], _: &mut Pack) -> Pack {
        let SpreadOption { rates, payoff, .. } = &self.0[event].0;
        let [long, short] = rates.each_ref().map(|rate| match rate {
            SwapRate::Known(rate) => Pack::splat(*rate),
            SwapRate::Open { .. } => {
                let rate = seen[0] / seen[1];
                seen = &seen[2..];
                rate
            }
        });
        positive_part((long - short) * payoff.gearing - payoff.strike).map(|rate| rate.min(payoff.limit))
    }
}

//! An option as a sequence of events, independent of the model that plays them.

use std::sync::Arc;

use super::replica::replica;
use super::{BookingError, Cash, Cashflow, Discounting, Purpose};
use crate::basics::Point;
use crate::market::{Market, RatePeriod};
use crate::math::simd::Pack;

/// A script reads these from the market at the time of an event.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Observable {
    /// It reads a floating rate, at the time that it becomes known.
    Rate(RatePeriod),
    /// It reads what these later payments are worth on the currency's discount curve.
    Value(Vec<Cash>),
    /// It reads the LMM's stochastic variance V, which starts at one. Wherever there is none, it reads one.
    Variance,
}

/// This is one unit of what the holder may get.
#[derive(Debug, Default)]
pub struct Delivery {
    pub flows: Vec<Cashflow>,
    /// These amounts stand in for the flows in the LMM.
    pub(crate) replica: Vec<Cash>,
    pub(crate) form: DeliveryForm,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum DeliveryForm {
    /// A fixing sets an amount, which is owed until it is paid. Every other form comes from the exercise of a right.
    #[default]
    Coupon,
    /// The counterparty owes the flows until they are paid.
    Contract,
    /// A security changes hands against its price, and only its issuer owes anything after that.
    Security,
    /// The value of the flows is paid at once instead.
    Cash,
}

impl Delivery {
    pub(super) fn new(
        market: &Market,
        discounting: &Discounting,
        flows: Vec<Cashflow>,
    ) -> Result<Delivery, BookingError> {
        Ok(Delivery { replica: replica(market, discounting, &flows)?, flows, form: DeliveryForm::Contract })
    }

    /// The amount is discounted on the currency's discount curve. It is nothing if the day is past.
    pub(crate) fn payment(pay: Point, amount: f64) -> Arc<Delivery> {
        if pay.time <= 0.0 {
            return Arc::default();
        }
        Delivery::amount(pay, amount, DeliveryForm::Coupon)
    }

    /// The amount is discounted on the currency's discount curve, and may be due today.
    pub(super) fn amount(pay: Point, amount: f64, form: DeliveryForm) -> Arc<Delivery> {
        let flows = vec![Cashflow::fixed(pay, Purpose::Payment, amount)];
        Arc::new(Delivery { flows, replica: vec![Cash { time: pay.time, amount }], form })
    }
}

#[derive(Clone, Debug)]
pub struct Event {
    pub(crate) time: f64,
    pub(crate) observes: Vec<Observable>,
    pub delivers: Arc<Delivery>,
}

impl Event {
    /// Tells whether it is the holder's decision, and not a fixing.
    pub(crate) fn is_exercise(&self) -> bool {
        self.delivers.form != DeliveryForm::Coupon
    }

    /// Returns the last time that it depends on.
    pub(crate) fn horizon(&self) -> f64 {
        let last = |cash: &[Cash]| cash.last().map_or(0.0, |last| last.time);
        let observed = self.observes.iter().map(|observable| match observable {
            Observable::Rate(period) => period.end,
            Observable::Value(cash) => last(cash),
            Observable::Variance => 0.0,
        });
        observed.fold(self.time.max(last(&self.delivers.replica)), f64::max)
    }
}

/// What a script remembers between events is one number a path: a strike, or a count of rights left.
pub trait Script: Send + Sync {
    /// They are in order of time.
    fn events(&self) -> Vec<Event>;

    fn initial_state(&self) -> f64 {
        0.0
    }

    /// If the state counts rights, a path at zero gets nothing more.
    fn counts_rights(&self) -> bool {
        false
    }

    /// If so, an event does nothing on a path without rights, or on one where the first value that it observes is below
    /// the second.
    fn needs_gain(&self) -> bool {
        false
    }

    /// Returns the strike of its caplets, if that is known in advance.
    fn fixed_strike(&self) -> Option<f64> {
        None
    }

    /// Returns the units that event number `event` delivers, given the values of what it observes.
    fn act(&self, event: usize, seen: &[Pack], state: &mut Pack) -> Pack;

    /// If so, its units only ever jump, and do so where the holder gains nothing by it. Derivatives then hold them.
    fn is_indifferent_at_jumps(&self) -> bool {
        false
    }

    /// Derivatives use this in place of [`Script::act`]. It spreads any other jump over a few basis points.
    fn act_smoothly(&self, event: usize, seen: &[Pack], state: &mut Pack) -> Pack {
        self.act(event, seen, state)
    }
}

/// Rises from 0 to 1 over a few basis points of the `excess` of a rate that is still open. For a known rate it is
/// [`is_positive`].
pub(super) fn is_smoothly_positive(excess: Pack, rate: &RatePeriod) -> Pack {
    const WIDTH: f64 = 8e-4;
    if rate.known_at() > 0.0 { excess.map(|lane| (lane / WIDTH + 0.5).clamp(0.0, 1.0)) } else { is_positive(excess) }
}

pub(super) fn positive_part(value: Pack) -> Pack {
    value.map(|lane| if lane > 0.0 { lane } else { 0.0 })
}

/// Returns 1 where `value` is positive, and else 0.
#[inline(always)]
pub(super) fn is_positive(value: Pack) -> Pack {
    value.map(|lane| f64::from(lane > 0.0))
}

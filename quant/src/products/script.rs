//! An option as a sequence of events, independent of the model that plays them.

use std::sync::Arc;

use super::replica::replica;
use super::{BookingError, Cash, Cashflow, Discounting, Purpose, Swap};
use crate::basics::Point;
use crate::market::{Market, RatePeriod};
use crate::math::simd::{Pack, Vector, vectorised};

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

impl Observable {
    /// Returns what it reads on today's discount `curve`.
    pub(crate) fn today(&self, curve: &crate::market::Curve) -> Pack {
        Pack::splat(match self {
            Observable::Rate(period) => period.forward(curve),
            Observable::Value(cash) => super::present_value(cash, curve),
            Observable::Variance => 1.0,
        })
    }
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

/// A right is hedged by selling what its next date delivers, which the event's second observable values. That is a control
/// variate: it gains nothing on average, and takes out much of the noise.
#[derive(Clone, Copy)]
pub struct DeltaHedge {
    /// A value that is deep in the money.
    pub(crate) range: f64,
}

impl DeltaHedge {
    const AT_THE_MONEY: f64 = 0.45;

    /// Returns the units to sell when one has this `value`. They have no jump, which would be noise in a change of price.
    #[inline(always)]
    pub(crate) fn units<V: Vector>(self, value: V) -> V {
        let delta = value.mul_add(V::splat(1.0 / self.range), V::splat(DeltaHedge::AT_THE_MONEY));
        delta.max(V::splat(0.0)).min(V::splat(1.0))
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

    /// Returns the strike of its caplets, if that is known in advance.
    fn fixed_strike(&self) -> Option<f64> {
        None
    }

    /// Returns the swaps whose rates this event observes, each as the value of its floating leg and then of its annuity.
    fn swap_rates(&self, _event: usize) -> Vec<&Swap> {
        Vec::new()
    }

    /// Returns the units that event number `event` delivers, given the values of what it observes.
    fn act(&self, event: usize, seen: &[Pack], state: &mut Pack) -> Pack;

    /// Returns how it is hedged from this event to the next, if it is. Its state must then be the share of it that is left.
    fn hedge(&self, _event: usize) -> Option<DeltaHedge> {
        None
    }

    /// If so, its units only ever jump, and do so where the holder gains nothing by it. Derivatives then hold them.
    fn is_indifferent_at_jumps(&self) -> bool {
        false
    }

    /// Derivatives use this in place of [`Script::act`]. It spreads any other jump over some basis points.
    fn act_smoothly(&self, event: usize, seen: &[Pack], state: &mut Pack) -> Pack {
        self.act(event, seen, state)
    }

    /// Plays the events from the number `first` on, smoothly, on each of many `paths`, and adds up their weighted `units`.
    ///
    /// For each event a path has a shock for each observable, which is `centre + scale × shock`, and then a weight.
    /// `observables` has those two numbers, by event. This is a method so that each script gets a loop of its own.
    fn add_units(&self, first: usize, observables: &[Vec<[Pack; 2]>], state: Pack, paths: &[f32], units: &mut [Pack]) {
        let mut seen = vec![Pack::ZERO; observables.iter().map(Vec::len).max().unwrap_or(0)];
        let width = observables.iter().map(|own| own.len() + 1).sum();
        vectorised!(V => for mut path in paths.chunks_exact(width) {
            let mut state = state;
            for (number, (own, units)) in observables.iter().zip(&mut *units).enumerate() {
                for ((seen, [centre, scale]), &shock) in seen.iter_mut().zip(own).zip(path) {
                    *seen = V::load(scale).mul_add(V::splat(shock.into()), V::load(centre)).pack();
                }
                let delivered = self.act_smoothly(first + number, &seen[..own.len()], &mut state);
                *units = V::load(&delivered).mul_add(V::splat(path[own.len()].into()), V::load(units)).pack();
                path = &path[own.len() + 1..];
            }
        });
    }
}

/// Rises from 0 to 1 as the `excess` of a rate passes zero, over about a fifth of that rate's deviation. For a known rate
/// it is [`is_positive`].
#[inline(always)]
pub(super) fn is_smoothly_positive(excess: Pack, rate: &RatePeriod) -> Pack {
    const WIDTH_AFTER_A_YEAR: f64 = 0.002;
    if rate.known_at() <= 0.0 {
        return is_positive(excess);
    }
    let slope = 1.0 / (WIDTH_AFTER_A_YEAR * rate.known_at().sqrt());
    excess.map(|lane| (lane * slope + 0.5).clamp(0.0, 1.0))
}

#[inline(always)]
pub(super) fn positive_part(value: Pack) -> Pack {
    value.map(|lane| if lane > 0.0 { lane } else { 0.0 })
}

/// Returns 1 where `value` is positive, and else 0.
#[inline(always)]
pub(super) fn is_positive(value: Pack) -> Pack {
    value.map(|lane| f64::from(lane > 0.0))
}

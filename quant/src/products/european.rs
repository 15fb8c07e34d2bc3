//! European options: the right to take some cash flows, on one day.

use std::sync::Arc;

use super::error::unsupported;
use super::replica::worth;
use super::script::{is_positive, positive_part};
use super::{
    BookingError, Cash, Cashflow, Delivery, DeliveryForm, Discounting, Event, Observable, Purpose, Rate, Script, Swap,
    net,
};
use crate::basics::Point;
use crate::market::Market;
use crate::math::simd::Pack;

/// The par rate of a leg with periods of so many years is no longer the rate whose volatility the market quotes.
const LONGEST_ACCRUAL: f64 = 1.99;

pub(crate) struct European {
    pub(crate) expiry: f64,
    pub(super) underlying: Arc<Delivery>,
}

/// A European option on a swap of constant notional and fixed rate has a closed form.
pub(crate) struct Swaption {
    pub(crate) option: European,
    pub(crate) swap: Swap,
    pub(crate) notional: f64,
    pub(crate) strike: f64,
    /// It is exercised at this strike. See [`Swaption::deliver_at`].
    delivered_strike: f64,
    /// It is 1 for a payer, and −1 for a receiver.
    pub(crate) sign: f64,
    /// If it is settled in cash at the par yield, this is the day of payment.
    pub(crate) par_yield: Option<Point>,
}

impl Script for European {
    fn events(&self) -> Vec<Event> {
        let observes = vec![Observable::Value(self.underlying.replica.clone())];
        vec![Event { time: self.expiry, observes, delivers: Arc::clone(&self.underlying) }]
    }

    fn is_indifferent_at_jumps(&self) -> bool {
        true
    }

    fn act(&self, _: usize, seen: &[Pack], _: &mut Pack) -> Pack {
        is_positive(seen[0])
    }
}

/// Tells whether the legs of notional `size` and its opposite start together. If not, their ratio is no swap rate, and the
/// quotes do not give its volatility.
fn start_together(flows: &[Cashflow], size: f64) -> bool {
    const MOST_YEARS_APART: f64 = 1.0 / 24.0;
    let [floating, fixed] = [size, -size].map(|notional| {
        let start = |flow: &Cashflow| match flow.purpose {
            Purpose::Interest { start, end } if flow.notional == notional && end.time > start.time => Some(start.time),
            _ => None,
        };
        flows.iter().filter_map(start).fold(f64::INFINITY, f64::min)
    });
    (floating - fixed).abs() < MOST_YEARS_APART
}

impl Swaption {
    /// Gives the option back unless it delivers such a swap, on its currency's discount curve.
    pub(super) fn recognise(
        market: &Market,
        discounting: &Discounting,
        option: European,
        par_yield: Option<Point>,
    ) -> Result<Result<Swaption, European>, BookingError> {
        let flows = &option.underlying.flows;
        // A floating rate that has fixed is no longer told from a fixed one by its formula, but it is by its sign.
        let first_floating = flows.iter().find_map(|flow| match flow.rate {
            Rate::Floating { period, spread, .. } => Some((flow.notional, period.curve, spread)),
            _ => None,
        });
        let fixed_rate = |size: f64| {
            flows.iter().find_map(|flow| {
                if let Rate::Fixed(rate) = flow.rate { (flow.notional == -size).then_some(rate) } else { None }
            })
        };
        let terms = first_floating.and_then(|(size, curve, spread)| Some((size, curve, spread, fixed_rate(size)?)));
        let is_plain = |&(size, curve, spread, strike): &(f64, _, f64, f64)| {
            let is_plain_coupon = |flow: &Cashflow| match flow.rate {
                Rate::Floating { period, gearing, spread: own } => {
                    (flow.notional, period.curve, gearing, own) == (size, curve, 1.0, spread)
                }
                Rate::Fixed(rate) => {
                    flow.notional == size
                        || ((flow.notional, rate) == (-size, strike) && flow.accrual < LONGEST_ACCRUAL)
                }
                _ => false,
            };
            *discounting == Discounting::on(market.reference(curve))
                && flows.iter().all(|flow| matches!(flow.purpose, Purpose::Interest { .. }) && is_plain_coupon(flow))
                && (par_yield.is_some() || start_together(flows, size))
        };
        let Some((size, curve, spread, strike)) = terms.filter(is_plain) else {
            return match par_yield {
                Some(_) => {
                    unsupported("par-yield settlement of a swap that is not plain", "settle it in cash or physically")
                }
                None => Ok(Err(option)),
            };
        };

        let leg = |notional: f64| flows.iter().filter(move |flow| flow.notional == notional);
        let at = |flow: &Cashflow, rate: Rate| Cashflow { notional: 1.0, rate, ..flow.clone() };
        let annuity = leg(-size).map(|flow| Cash { time: flow.pay.time, amount: flow.accrual }).collect();
        let floating = leg(size).map(|flow| at(flow, flow.rate.clone().affine(1.0, -spread))).collect();
        let swap = Swap::new(market, curve, annuity, floating)?;
        // A spread is as good as a lower strike, by the ratio of the two legs' annuities.
        let annuity_of = |notional: f64| {
            worth(market, discounting, &leg(notional).map(|flow| at(flow, Rate::Fixed(1.0))).collect::<Vec<_>>())
        };
        let strike = if spread == 0.0 { strike } else { strike - spread * annuity_of(size)? / annuity_of(-size)? };
        Ok(Ok(Swaption {
            option,
            swap,
            notional: size.abs(),
            strike,
            delivered_strike: strike,
            sign: size.signum(),
            par_yield,
        }))
    }

    /// Gives the swap that it delivers another strike. Its closed form keeps the one of its terms.
    pub(crate) fn deliver_at(&mut self, strike: f64) {
        let (change, fixed) = (strike - self.delivered_strike, -self.sign * self.notional);
        let Delivery { flows, replica, form } = &*self.option.underlying;
        let moved = |flow: &Cashflow| match flow.rate {
            Rate::Fixed(rate) if flow.notional == fixed => {
                Cashflow { rate: Rate::Fixed(rate + change), ..flow.clone() }
            }
            _ => flow.clone(),
        };
        let added = self.swap.annuity.iter().map(|cash| Cash { amount: fixed * change * cash.amount, ..*cash });
        let replica = net(replica.iter().copied().chain(added).collect());
        self.option.underlying = Arc::new(Delivery { flows: flows.iter().map(moved).collect(), replica, form: *form });
        self.delivered_strike = strike;
    }
}

impl Script for Swaption {
    fn events(&self) -> Vec<Event> {
        let Some(pay) = self.par_yield else { return self.option.events() };
        let observes = [&self.swap.replica, &self.swap.annuity].map(|cash| Observable::Value(cash.clone())).into();
        let delivers = Delivery::amount(pay, self.notional, DeliveryForm::Cash);
        vec![Event { time: self.option.expiry, observes, delivers }]
    }

    fn is_indifferent_at_jumps(&self) -> bool {
        self.par_yield.is_none()
    }

    fn act(&self, event: usize, seen: &[Pack], state: &mut Pack) -> Pack {
        if self.par_yield.is_none() {
            return self.option.act(event, seen, state);
        }
        let rate = seen[0] / seen[1];
        let annuity = self
            .swap
            .annuity
            .iter()
            .rfold(Pack::ZERO, |later, cash| (later + cash.amount) / (rate * cash.amount + 1.0));
        annuity * positive_part((rate - self.delivered_strike) * self.sign)
    }
}

//! A contract's life: what it has paid by a date, what its options have delivered, and what is still owed.
//!
//! Prices, gradients and tapes all come from the one walk here, so they cannot disagree on what a contract holds.

use super::evaluator::{Evaluator, Terms};
use super::formulas::Formulas;
use crate::basics::{Currency, Date};
use crate::market::MarketError;
use crate::models::lmm::grid::SAME_TIME;
use crate::products::{Cashflow, Contract, Delivery, DeliveryForm, Discounting, Event, HeldOption, Optionality};

/// The date from which a contract is seen, and how it is counted.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub(super) now: f64,
    pub(super) settled: Settled,
    /// Whether today's exchange rate goes into each weight, or is left in [`Part::exchange_rate`].
    pub(super) converts: bool,
}

/// What becomes of cash that has been paid, and of securities that have been delivered.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Settled {
    /// They stay in the value, as they do in a book's P&L. Cash earns nothing.
    Kept,
    /// They leave the value, which is then what the counterparty still owes. Whatever was settled after this time
    /// counts as cash.
    CashSince(f64),
    /// Nothing has a value. What is paid on this day counts as cash, undiscounted and as it is expected now.
    CashOn(Date),
}

/// What one leg or one option comes to.
pub(super) struct Part<V> {
    pub(super) currency: Currency,
    /// The value of its currency in the run's, over today's. It applies to the value, and not to the cash.
    pub(super) appreciation: V,
    /// The factor that turns its weights into the run's currency, at today's rate.
    pub(super) exchange_rate: f64,
    pub(super) amounts: Amounts<V>,
}

pub(super) struct Amounts<V> {
    pub(super) value: Terms<V>,
    /// Each payment is multiplied by the deflator of its day, and by its currency's appreciation up to then.
    pub(super) cash: Terms<V>,
}

impl<V> Default for Amounts<V> {
    fn default() -> Self {
        Amounts { value: Terms::new(), cash: Terms::new() }
    }
}

/// Flows are paid in a currency, and are discounted unless they are a future's.
type Payable<'a> = (Currency, Option<&'a Discounting>);

impl<E: Evaluator> Formulas<'_, E> {
    /// Returns a part for each leg that has flows left, and one for the option.
    ///
    /// The option is first offered to `take`, with its weight. If that returns false, its closed form is used. An
    /// option that has none then comes to nothing.
    pub(super) fn walk(
        &mut self,
        contract: &Contract,
        view: View,
        take: impl FnOnce(&mut Self, &HeldOption, f64, &mut Amounts<E::Value>) -> bool,
    ) -> Result<Vec<Part<E::Value>>, MarketError> {
        let mut parts = Vec::with_capacity(contract.legs.len() + 1);
        for leg in contract.legs.iter().filter(|leg| !leg.flows.is_empty()) {
            let (mut part, weight) = self.open(leg.currency, view)?;
            self.add_payments(&leg.flows, (leg.currency, leg.discounting.as_ref()), view, weight, &mut part.amounts);
            parts.push(part);
        }
        if let Some(option) = &contract.option {
            let (mut part, weight) = self.open(self.market.currency(option.discounting.curve), view)?;
            if !take(self, option, weight * option.sign, &mut part.amounts) {
                self.add_closed_form(option, view, weight * option.sign, &mut part.amounts);
            }
            parts.push(part);
        }
        Ok(parts)
    }

    /// Returns an empty part, and the weight that one unit of its currency has in it.
    fn open(&mut self, currency: Currency, view: View) -> Result<(Part<E::Value>, f64), MarketError> {
        let rate = self.market.exchange_rate(currency)?;
        let (weight, exchange_rate) = if view.converts { (rate, 1.0) } else { (1.0, rate) };
        let appreciation = self.evaluator.appreciation(currency, view.now);
        Ok((Part { currency, appreciation, exchange_rate, amounts: Amounts::default() }, weight))
    }

    fn add_closed_form(&mut self, option: &HeldOption, view: View, weight: f64, amounts: &mut Amounts<E::Value>) {
        match &option.kind {
            Optionality::Cap(cap) => {
                self.add_payments(&cap.cashflows(), self.paid_under(&option.discounting), view, weight, amounts)
            }
            Optionality::Swaption(swaption) if swaption.option.expiry >= view.now => {
                let (value, factor) = self.swaption(swaption, &option.discounting, view.now);
                amounts.value.push((value, weight * factor * swaption.notional));
            }
            Optionality::Swaption(_) | Optionality::Bermudan(_) | Optionality::Other(_) => {}
        }
    }

    fn paid_under<'d>(&self, discounting: &'d Discounting) -> Payable<'d> {
        (self.market.currency(discounting.curve), Some(discounting))
    }

    /// Adds flows that are each owed until their own day.
    fn add_payments(
        &mut self,
        flows: &[Cashflow],
        payable @ (currency, discounting): Payable,
        View { now, settled, .. }: View,
        weight: f64,
        amounts: &mut Amounts<E::Value>,
    ) {
        let since = match settled {
            Settled::Kept => return self.add_flows(flows, discounting, now, weight, &mut amounts.value),
            Settled::CashOn(date) => {
                let due = flows.iter().filter(|flow| flow.pay.date == date);
                let amount = |flow: &Cashflow| (self.rate(&flow.rate, now), weight * flow.notional * flow.accrual);
                return amounts.cash.extend(due.map(amount));
            }
            Settled::CashSince(since) => since,
        };
        for flow in flows.iter().filter(|flow| flow.pay.time > since + SAME_TIME) {
            let (time, flow) = (flow.pay.time, std::slice::from_ref(flow));
            if discounting.is_none() && now > 0.0 {
                amounts.cash.push((self.margin(flow, currency, [since, now.min(time)]), weight));
            } else if time > now + SAME_TIME {
                self.add_flows(flow, discounting, now, weight, &mut amounts.value);
            } else {
                amounts.cash.push((self.deflated(flow, payable, time), weight));
            }
        }
    }

    /// Returns what one unit of an event's delivery comes to, on a date that is not before the event.
    pub(super) fn delivery(&mut self, event: &Event, discounting: &Discounting, view: View) -> Amounts<E::Value> {
        let (Delivery { flows, form, .. }, payable @ (_, discounting)) =
            (&*event.delivers, self.paid_under(discounting));
        let mut amounts = Amounts::default();
        // A right keeps its value through the day of its exercise, as its price does, with all that it would pay then.
        let is_open_on = |time: f64| event.is_exercise() && event.time > time - SAME_TIME;
        let since = match view.settled {
            Settled::CashSince(since) if !is_open_on(view.now) => since,
            Settled::CashSince(_) | Settled::Kept => {
                let now = if *form == DeliveryForm::Cash { event.time } else { view.now };
                self.add_flows(flows, discounting, now, 1.0, &mut amounts.value);
                return amounts;
            }
            Settled::CashOn(date) => {
                match form {
                    DeliveryForm::Coupon => self.add_payments(flows, payable, view, 1.0, &mut amounts),
                    DeliveryForm::Cash if date == self.market.as_of() => {
                        self.add_flows(flows, discounting, view.now, 1.0, &mut amounts.cash);
                    }
                    // Whether a right to enter or to cancel was used is for the next day's trades to say.
                    DeliveryForm::Cash | DeliveryForm::Contract | DeliveryForm::Security => {}
                }
                return amounts;
            }
        };
        let since = if is_open_on(since) { f64::NEG_INFINITY } else { since };
        let settlement = match form {
            DeliveryForm::Coupon | DeliveryForm::Contract => {
                let view = View { settled: Settled::CashSince(since), ..view };
                self.add_payments(flows, payable, view, 1.0, &mut amounts);
                return amounts;
            }
            DeliveryForm::Cash => event.time,
            // A security changes hands when its price is paid. It then counts as cash, since only its issuer owes it.
            DeliveryForm::Security => flows.iter().map(|flow| flow.pay.time).reduce(f64::min).unwrap_or(event.time),
        };
        if settlement > view.now + SAME_TIME {
            self.add_flows(flows, discounting, view.now, 1.0, &mut amounts.value);
        } else if settlement > since + SAME_TIME {
            amounts.cash.push((self.deflated(flows, payable, settlement), 1.0));
        }
        amounts
    }

    /// Returns a future's margin between two times, times the deflator of the first and the appreciation up to the
    /// second. Its gains are paid each day, so after today the counterparty owes nothing. Today's value counts as the
    /// first day's margin.
    fn margin(&mut self, flow: &[Cashflow], currency: Currency, [since, until]: [f64; 2]) -> E::Value {
        let mut terms = Terms::new();
        self.add_flows(flow, None, until, 1.0, &mut terms);
        if since > 0.0 {
            self.add_flows(flow, None, since, -1.0, &mut terms);
        }
        self.counted(&terms, currency, [since, until])
    }

    /// Returns what `flows` are worth at `time`, times the deflator and the appreciation of that day.
    fn deflated(&mut self, flows: &[Cashflow], (currency, discounting): Payable, time: f64) -> E::Value {
        let mut terms = Terms::new();
        self.add_flows(flows, discounting, time, 1.0, &mut terms);
        self.counted(&terms, currency, [time; 2])
    }

    fn counted(&mut self, amount: &Terms<E::Value>, currency: Currency, [deflated, converted]: [f64; 2]) -> E::Value {
        let evaluator = &mut self.evaluator;
        let (deflator, appreciation) = (evaluator.deflator(deflated), evaluator.appreciation(currency, converted));
        let (amount, factor) = (evaluator.sum(amount), evaluator.product(deflator, appreciation));
        evaluator.product(amount, factor)
    }
}

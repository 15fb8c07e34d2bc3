//! Booking: a trade's terms become cash flows and rights, on one valuation date.

use super::context::Context;
use super::legs;
use super::striking::Striking;
use super::{Body, BookedLeg, BookingError, Cashflow, Contract, Interest, Payment, Purpose, Trade};
use crate::basics::{Currency, Date, Point, Roll, UnadjustedDate, When};
use crate::market::Market;

pub fn book(market: &Market, trade: &Trade) -> Result<Contract, BookingError> {
    rebook(market, trade, &[])
}

/// Books it with the terms that were [`Contract::struck`] on another market.
pub fn rebook(market: &Market, trade: &Trade, struck: &[f64]) -> Result<Contract, BookingError> {
    booked(market, trade, struck, true)
}

/// Does as [`rebook`] does, without the flows that are dated by a tenor. Those are as far away on each day, and so are
/// never paid.
pub fn rebook_dated(market: &Market, trade: &Trade, struck: &[f64]) -> Result<Contract, BookingError> {
    booked(market, trade, struck, false)
}

fn drop_flows_by_tenor(contract: &mut Contract, trade: &Trade) {
    let is_tenor = |when: When| matches!(when, When::In(_));
    // What counts from a dated start does fall due, wherever the end lies.
    let is_rolling = |start: When, end: When| is_tenor(start) && is_tenor(end);
    if trade.terms().all(|terms| is_rolling(terms.start, terms.end)) {
        contract.legs.iter_mut().for_each(|leg| leg.flows.clear());
        contract.option = None;
    }
    for (booked, leg) in contract.legs.iter_mut().zip(trade.held_legs()) {
        if is_rolling(leg.terms.start, leg.terms.end) {
            booked.flows.clear();
        } else if is_tenor(leg.terms.start) && leg.exchanges.initial {
            let first_end = booked.periods().next().map(|(_, [_, end])| end);
            booked.flows.retain(|flow| flow.purpose != Purpose::Principal || Some(flow.pay.date) >= first_end);
        }
    }
}

fn booked(market: &Market, trade: &Trade, struck: &[f64], with_tenors: bool) -> Result<Contract, BookingError> {
    let striking = Striking::after(struck);
    let mut contract = match &trade.body {
        Body::Plain { terms, product } => product.book(&Context::new(market, terms, &striking)?)?,
        Body::Legs { legs, option } => legs::book(market, legs, option.as_ref(), &striking)?,
    };
    if !with_tenors {
        drop_flows_by_tenor(&mut contract, trade);
    }
    if let Some(terms) = trade.terms().next().filter(|_| !trade.payments.is_empty()) {
        let context = Context::new(market, terms, &striking)?;
        for payment in trade.payments.iter().filter(|payment| with_tenors || matches!(payment.date, When::On(_))) {
            contract.legs.extend(payment_leg(&context, payment)?);
        }
    }
    let sign = trade.position.sign();
    contract.legs.iter_mut().flat_map(|leg| &mut leg.flows).for_each(|flow| flow.notional *= sign);
    if let Some(option) = &mut contract.option {
        option.sign *= sign;
    }
    let live = contract.legs.iter().filter(|leg| !leg.flows.is_empty()).map(|leg| leg.currency);
    for currency in live.chain(contract.option.iter().map(|option| market.currency(option.discounting.curve))) {
        market.exchange_rate(currency)?;
    }
    Ok(Contract { struck: striking.into_terms(), ..contract })
}

fn payment_point(context: &Context, payment: &Payment) -> Point {
    let as_of = context.market.as_of();
    context.index.timeline(as_of).point(UnadjustedDate::new(payment.date, context.index.spot(as_of)), Roll::Following)
}

/// Returns the trade's premiums, fees and plain payments that were made after `since`, and so are no longer in its
/// contract. The notional of a leg that starts at a tenor is among them, if spot is today.
pub fn payments_since(market: &Market, trade: &Trade, since: Date) -> Result<Vec<(Currency, f64)>, BookingError> {
    let (striking, mut all) = (Striking::after(&[]), Vec::new());
    if let Some(terms) = trade.terms().next().filter(|_| !trade.payments.is_empty()) {
        let context = Context::new(market, terms, &striking)?;
        all.extend(trade.payments.iter().map(|payment| {
            (payment_point(&context, payment), payment.currency.unwrap_or(context.currency), payment.amount)
        }));
    }
    for leg in trade.held_legs() {
        let context = || Context::new(market, &leg.terms, &striking);
        let (currency, amount) =
            (leg.terms.currency_in(&market.data), leg.direction.sign() * leg.terms.notional.first());
        if leg.interest == Interest::None {
            let context = context()?;
            let dates = context.deposit_dates_under(context.index)?;
            all.push((dates.business_point(dates.end_point()), currency, amount));
        } else if leg.exchanges.initial && leg.fx_reset.is_none() && matches!(leg.terms.start, When::In(_)) {
            // No earlier market can show this exchange, because a tenor would count from that market's date.
            let dates = context()?.swap_dates()?;
            all.push((dates.exchange_point(dates.start_point()), currency, -amount));
        }
    }
    let made = all.into_iter().filter(|(pay, ..)| since < pay.date && pay.time <= 0.0);
    Ok(made.map(|(_, currency, amount)| (currency, trade.position.sign() * amount)).collect())
}

/// A payment that is past has no leg.
fn payment_leg(context: &Context, payment: &Payment) -> Result<Option<BookedLeg>, BookingError> {
    let (pay, &Payment { amount, currency, .. }) = (payment_point(context, payment), payment);
    let leg = || {
        context.leg(
            context.discounting_of(currency.unwrap_or(context.currency))?,
            vec![Cashflow::fixed(pay, Purpose::Payment, amount)],
        )
    };
    (pay.time > 0.0).then(leg).transpose()
}

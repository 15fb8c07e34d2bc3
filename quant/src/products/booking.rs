//! Booking: a trade's terms become cash flows and rights, on one valuation date.

use super::cap::{Cap, Caplets};
use super::cms_spread::CmsSpreadCap;
use super::context::Context;
use super::error::unsupported;
use super::flexi_cap::FlexiCap;
use super::reset_cap::{ResetCap, StrikeRule};
use super::striking::Striking;
use super::{
    Body, BookedLeg, BookingError, Cashflow, Contract, Discounting, HeldOption, LegsOption, Optionality, Payment,
};
use super::{OptionType, Position, Product, Purpose, Right, Script, Strike, Trade};
use super::{bond, deposit, forwards, legs, swap};
use crate::basics::{Currency, Date, Point, Roll, UnadjustedDate};
use crate::market::Market;

pub fn book(market: &Market, trade: &Trade) -> Result<Contract, BookingError> {
    rebook(market, trade, &[])
}

/// With the terms that were [`Contract::struck`] on another market.
pub(crate) fn rebook(market: &Market, trade: &Trade, struck: &[f64]) -> Result<Contract, BookingError> {
    let striking = Striking::after(struck);
    let mut contract = match &trade.body {
        Body::Plain { terms, product } => plain(&Context::new(market, terms, &striking)?, product)?,
        Body::Legs { legs, option } => legs::book(market, legs, option.as_ref(), &striking)?,
    };
    if let Some(terms) = trade.terms().next().filter(|_| !trade.payments.is_empty()) {
        let context = Context::new(market, terms, &striking)?;
        for payment in &trade.payments {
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

fn plain(context: &Context, product: &Product) -> Result<Contract, BookingError> {
    let reset_cap = |rule, first_strike, spread| {
        on_caplets(context, |caplets| Ok(other(ResetCap::new(caplets, rule, first_strike, spread)?)))
    };
    let cap = |cap, floor| on_caplets(context, |caplets| Ok(Optionality::Cap(Cap::new(caplets, cap, floor)?)));
    match *product {
        Product::ZeroBond => bond::zero_bond(context),
        Product::Bond { coupon } => bond::book(context, coupon, None),
        Product::FloatingRateNote { spread, cap, floor } => bond::floating_rate_note(context, spread, [cap, floor]),
        Product::CallableBond { coupon, right, ref prices, ref exercise } => {
            let position = if right == Right::Call { Position::Short } else { Position::Long };
            bond::book(
                context,
                coupon,
                Some(LegsOption { position, prices: prices.clone(), ..LegsOption::new(OptionType::Cancel, exercise) }),
            )
        }
        Product::BondOption { right, strike, coupon } => bond::option(context, right, strike, coupon),
        Product::Fra { side, strike } => forwards::fra(context, side, strike),
        Product::Future { rate } => forwards::future(context, rate),
        Product::FxForward { against, rate } => forwards::fx_forward(context, against, rate),
        Product::Swap { side, strike, spread } => swap::book(context, side, strike, spread, None),
        Product::BasisSwap { side, spread, ref against, against_notional } => {
            swap::basis_swap(context, side, spread, against, against_notional)
        }
        Product::CallableSwap { side, strike, spread, right, ref exercise } => {
            let option = LegsOption { position: right, ..LegsOption::new(OptionType::Cancel, exercise) };
            swap::book(context, side, strike, spread, Some(option))
        }
        Product::Swaption { side, strike, ref exercise } => {
            swap::book(context, side, strike, 0.0, Some(LegsOption::new(OptionType::EnterOnce, exercise)))
        }
        Product::BermudanSwaption { side, strike, ref exercise } => {
            swap::book(context, side, strike, 0.0, Some(LegsOption::new(OptionType::Enter, exercise)))
        }
        Product::Cap { strike } => cap(Some(strike), None),
        Product::Floor { strike } => cap(None, Some(strike)),
        Product::Collar { cap: upper, floor } => cap(Some(Strike::At(upper)), Some(Strike::At(floor))),
        Product::RatchetCap { first_strike, spread } => reset_cap(StrikeRule::Ratchet, first_strike, spread),
        Product::StickyCap { first_strike, spread } => reset_cap(StrikeRule::Sticky, first_strike, spread),
        Product::FlexiCap { strike, exercises } => {
            on_caplets(context, |caplets| Ok(other(FlexiCap::new(caplets, strike, exercises)?)))
        }
        Product::CmsSpreadCap { strike, long_tenor, short_tenor } => {
            on_index(context, CmsSpreadCap::new(context, strike, [long_tenor, short_tenor])?.map(other))
        }
        Product::RollingDeposit => deposit::rolling(context),
        Product::PuttableDeposit { rate, ref put_dates } => {
            usual_discounting(context)?;
            deposit::puttable(context, rate, put_dates)
        }
    }
}

fn other(script: impl Script + 'static) -> Optionality {
    Optionality::Other(Box::new(script))
}

fn on_caplets(
    context: &Context,
    option: impl FnOnce(&Caplets) -> Result<Optionality, BookingError>,
) -> Result<Contract, BookingError> {
    let caplets = Caplets::new(context)?;
    on_index(context, (!caplets.are_over()).then(|| option(&caplets)).transpose()?)
}

fn on_index(context: &Context, option: Option<Optionality>) -> Result<Contract, BookingError> {
    let discounting = usual_discounting(context)?;
    let option = option.map(|option| HeldOption::bought(discounting, option));
    Ok(Contract { index: Some(context.projection()?.curve), ..option.into() })
}

/// For options whose scripts pay on the currency's discount curve.
fn usual_discounting(context: &Context) -> Result<Discounting, BookingError> {
    let usual = context.discounting_of(context.currency)?;
    if context.discounting()? != usual {
        return unsupported("a discount curve or spread of its own on this type", "remove it, or book a cap as a leg");
    }
    Ok(usual)
}

fn payment_point(context: &Context, payment: &Payment) -> Point {
    let as_of = context.market.as_of();
    context.index.timeline(as_of).point(UnadjustedDate::new(payment.date, context.index.spot(as_of)), Roll::Following)
}

/// The trade's premiums and fees that were paid after `since`, and so are no longer in its contract.
pub(crate) fn payments_since(
    market: &Market,
    trade: &Trade,
    since: Date,
) -> Result<Vec<(Currency, f64)>, BookingError> {
    let Some(terms) = trade.terms().next().filter(|_| !trade.payments.is_empty()) else { return Ok(Vec::new()) };
    let striking = Striking::after(&[]);
    let context = Context::new(market, terms, &striking)?;
    let made = trade.payments.iter().filter(|payment| {
        let pay = payment_point(&context, payment);
        since < pay.date && pay.time <= 0.0
    });
    Ok(made
        .map(|payment| (payment.currency.unwrap_or(context.currency), trade.position.sign() * payment.amount))
        .collect())
}

/// None if it is past.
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

//! What bonds, notes and options on bonds share: coupons, accrued interest, and the spread that gives a clean price.

use super::accruals::Accruals;
use super::accrued::{Redeemable, accrued_years};
use super::context::{Context, in_order};
use super::error::unsupported;
use super::exercise::{Rights, UnderlyingLegs};
use super::replica::{forward, worth};
use super::swap::fixed_accruals;
use super::{
    BookedLeg, BookingError, Cashflow, Contract, Discounting, Exchanges, LegsOption, Marking, Purpose, Strike,
};
use crate::basics::{LegDates, Point};
use crate::math::roots::rising_root;

/// A clean price may imply a spread from minus this to this.
const WIDEST_SPREAD: f64 = 5.0;

pub(super) fn book(context: &Context, coupon: Strike, option: Option<LegsOption>) -> Result<Contract, BookingError> {
    let dates = in_order(context.bond_dates()?)?;
    let accruals = fixed_accruals(context, &dates, coupon)?;
    let legs = vec![marked(context, &dates, flows(context, &dates, &accruals, coupon)?)?];
    let Some(option) = option else { return Ok(legs.into()) };
    if matches!(context.terms.marking, Some(Marking::CleanPrice(_))) {
        return unsupported("a clean price of a callable bond", "give its option-adjusted spread instead");
    }
    let periods = &accruals.periods;
    let bond = UnderlyingLegs::bond(Redeemable { context, dates: &dates, periods, interest: None });
    let option = Rights::new(&option, &dates, context.terms.start, periods, bond)?.on(context.market, &legs)?;
    Ok(Contract { option, ..legs.into() })
}

pub(super) fn flows(
    context: &Context,
    dates: &LegDates,
    accruals: &Accruals,
    coupon: Strike,
) -> Result<Vec<Cashflow>, BookingError> {
    let mut flows = accruals.principal(dates, Exchanges::REPAYMENTS);
    flows.retain(|flow| flow.pay.time > 0.0);
    let coupon = match coupon {
        Strike::At(coupon) => coupon,
        Strike::AtTheMoney if flows.is_empty() => 0.0,
        Strike::AtTheMoney => {
            // The clean price is par: today, or at the start if that is later.
            let (market, discounting, unit_coupons) =
                (context.market, context.discounting()?, accruals.fixed_coupons(1.0, None));
            let start = Point { time: dates.start_point().time.max(0.0), ..dates.start_point() };
            let price = Cashflow::fixed(start, Purpose::Principal, flows.iter().map(|flow| flow.notional).sum());
            let lent = worth(market, &discounting, &[price])? - worth(market, &discounting, &flows)?;
            context
                .striking
                .term(lent / (worth(market, &discounting, &unit_coupons)? - accrued(context, dates, &unit_coupons)?))
        }
    };
    Ok([accruals.fixed_coupons(coupon, None), flows].concat())
}

/// Returns the interest that the running coupon has earned by today, with that of any that has ended and is not yet
/// paid.
fn accrued(context: &Context, dates: &LegDates, flows: &[Cashflow]) -> Result<f64, BookingError> {
    let market = context.market;
    let of_flow = |flow: &Cashflow| {
        let Purpose::Interest { start, end } = flow.purpose else { return Ok(0.0) };
        if start.time >= 0.0 {
            return Ok(0.0);
        }
        let years = accrued_years(dates, [start, end], flow.accrual, Point { date: market.as_of(), time: 0.0 });
        let discount = market.curve(market.reference(context.discounting()?.curve));
        Ok(flow.notional * years * forward(&flow.rate, discount)?)
    };
    flows.iter().map(of_flow).sum()
}

/// Books a bond's `flows` as a leg, at the spread that gives its clean price if it has one.
pub(super) fn marked(context: &Context, dates: &LegDates, flows: Vec<Cashflow>) -> Result<BookedLeg, BookingError> {
    let (market, discounting) = (context.market, context.discounting()?);
    let leg = context.leg(discounting, flows)?;
    let Some(Marking::CleanPrice(price)) = context.terms.marking.filter(|_| !leg.flows.is_empty()) else {
        return Ok(leg);
    };
    if market.is_from_history() {
        return unsupported(
            "a clean price on the dates of a backtest, for which it does not hold,",
            "give the bond's spread instead",
        );
    }
    let outstanding: f64 =
        leg.flows.iter().filter(|flow| flow.purpose == Purpose::Principal).map(|flow| flow.notional).sum();
    let dirty = price + accrued(context, dates, &leg.flows)? / outstanding;
    let share =
        |flow: &Cashflow| Ok((flow.pay.time, worth(market, &discounting, std::slice::from_ref(flow))? / outstanding));
    let shares: Vec<(f64, f64)> = leg.flows.iter().map(share).collect::<Result<_, BookingError>>()?;
    let shortfall =
        |spread: f64| dirty - shares.iter().map(|(time, share)| share * libm::exp(-spread * time)).sum::<f64>();
    let spread = rising_root(-WIDEST_SPREAD, WIDEST_SPREAD, shortfall).ok_or(BookingError::NoSpread { price })?;
    Ok(BookedLeg { discounting: Some(Discounting { spread: context.striking.term(spread), ..discounting }), ..leg })
}

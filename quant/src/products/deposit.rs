//! What deposits share: they pay all at once, at their end.

use super::context::Context;
use super::{BookingError, Cashflow, Contract, Purpose, Rate};
use crate::basics::Period;

/// Books the interest of `period` and the notional, both at its end.
pub(super) fn repaid(context: &Context, period: &Period, rate: Rate) -> Result<Contract, BookingError> {
    let notional = context.terms.notional.first();
    let flows =
        vec![Cashflow::interest(period, notional, rate), Cashflow::fixed(period.pay, Purpose::Principal, notional)];
    Ok(vec![context.leg(context.discounting()?, flows)?].into())
}

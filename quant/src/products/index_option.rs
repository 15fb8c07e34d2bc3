//! Contracts that are one option on a trade's index, and nothing else.

use std::sync::Arc;

use super::cap::Caplets;
use super::context::Context;
use super::{BookingError, Contract, HeldOption, Optionality, Script};

/// Makes an option of a script that has no closed form.
pub(super) fn simulated(script: impl Script + 'static) -> Optionality {
    Optionality::Other(Arc::new(script))
}

/// Books an option on the periods of a cap, unless they have all been paid.
pub(super) fn on_caplets(
    context: &Context,
    option: impl FnOnce(&Caplets) -> Result<Optionality, BookingError>,
) -> Result<Contract, BookingError> {
    let caplets = Caplets::new(context)?;
    on_index(context, (!caplets.are_over()).then(|| option(&caplets)).transpose()?)
}

pub(super) fn on_index(context: &Context, option: Option<Optionality>) -> Result<Contract, BookingError> {
    let discounting = context.usual_discounting()?;
    let option = option.map(|option| HeldOption::bought(discounting, option));
    Ok(Contract { index: Some(context.projection()?.curve), ..option.into() })
}

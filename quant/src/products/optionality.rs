//! The rights that a trade may hold.

use super::cap::Cap;
use super::{Bermudan, Discounting, Script, Swaption};

pub(crate) struct HeldOption {
    /// 1 if it is bought, and −1 if it is sold.
    pub(crate) sign: f64,
    /// Of all that it delivers.
    pub(crate) discounting: Discounting,
    pub(crate) kind: Optionality,
}

pub(crate) enum Optionality {
    Cap(Cap),
    Swaption(Box<Swaption>),
    Bermudan(Bermudan),
    Other(Box<dyn Script>),
}

impl HeldOption {
    pub(super) fn bought(discounting: Discounting, kind: Optionality) -> HeldOption {
        HeldOption { sign: 1.0, discounting, kind }
    }

    pub(crate) fn script(&self) -> &dyn Script {
        match &self.kind {
            Optionality::Cap(cap) => cap,
            Optionality::Swaption(swaption) => swaption.as_ref(),
            Optionality::Bermudan(bermudan) => bermudan,
            Optionality::Other(script) => script.as_ref(),
        }
    }

    pub(crate) fn has_closed_form(&self) -> bool {
        matches!(self.kind, Optionality::Cap(_) | Optionality::Swaption(_))
    }
}

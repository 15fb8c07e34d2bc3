//! The rights that a trade may hold.

use std::sync::Arc;

use super::cap::Cap;
use super::{Bermudan, DeliveryForm, Discounting, ExerciseRule, Script, Swaption};
use crate::basics::Date;

pub struct HeldOption {
    /// It is 1 if the option is bought, and −1 if it is sold.
    pub(crate) sign: f64,
    /// All that it delivers is discounted so.
    pub discounting: Discounting,
    pub(crate) kind: Optionality,
    /// This is the first exercise date that takes effect only when a later period starts, and that start.
    pub(super) deferred: Option<[Date; 2]>,
}

pub(crate) enum Optionality {
    Cap(Cap),
    Swaption(Box<Swaption>),
    Bermudan(Bermudan),
    Other(Arc<dyn Script>),
}

impl HeldOption {
    /// Returns the time of its last exercise date, if that is settled in cash.
    pub fn cash_expiry(&self) -> Option<f64> {
        let last = self.script().events().pop()?;
        (last.delivers.form == DeliveryForm::Cash).then_some(last.time)
    }

    pub(super) fn bought(discounting: Discounting, kind: Optionality) -> HeldOption {
        HeldOption { sign: 1.0, discounting, kind, deferred: None }
    }

    pub fn script(&self) -> &dyn Script {
        match &self.kind {
            Optionality::Cap(cap) => cap,
            Optionality::Swaption(swaption) => swaption.as_ref(),
            Optionality::Bermudan(bermudan) => bermudan,
            Optionality::Other(script) => script.as_ref(),
        }
    }

    pub(crate) fn bermudan(&self) -> Option<&Bermudan> {
        if let Optionality::Bermudan(bermudan) = &self.kind { Some(bermudan) } else { None }
    }

    /// Only a Bermudan right has a rule.
    pub(crate) fn follow(&mut self, rule: ExerciseRule) {
        if let Optionality::Bermudan(bermudan) = &mut self.kind {
            bermudan.rule = rule;
        }
    }

    pub(crate) fn has_closed_form(&self) -> bool {
        matches!(self.kind, Optionality::Cap(_) | Optionality::Swaption(_))
    }
}

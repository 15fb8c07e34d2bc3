//! A trade as cash flows and rights.

use super::{Bermudan, Cap, European, ExerciseRule, Flow, Script, Swap};

/// What a trade still pays, seen from one valuation date.
pub struct Contract {
    /// The signed notional. All the rest is for a notional of one.
    pub(crate) size: f64,
    pub(crate) flows: Vec<Flow>,
    pub(crate) option: Option<Optionality>,
}

pub(crate) enum Optionality {
    Cap(Cap),
    Swaption { option: European, swap: Swap, strike: f64, sign: f64 },
    Bermudan(Bermudan),
    Other(Box<dyn Script>),
}

impl Optionality {
    pub(crate) fn script(&self) -> &dyn Script {
        match self {
            Optionality::Cap(cap) => cap,
            Optionality::Swaption { option, .. } => option,
            Optionality::Bermudan(bermudan) => bermudan,
            Optionality::Other(script) => script.as_ref(),
        }
    }

    pub(crate) fn has_closed_form(&self) -> bool {
        matches!(self, Optionality::Cap(_) | Optionality::Swaption { .. })
    }
}

impl Contract {
    /// Whether it has matured or expired, and so is worth nothing.
    pub fn is_over(&self) -> bool {
        self.flows.is_empty() && self.option.is_none()
    }

    /// The last time that its option depends on, or zero.
    pub(crate) fn option_reach(&self) -> f64 {
        let events = self.option.iter().flat_map(|option| option.script().events());
        events.map(|event| event.reach()).fold(0.0, f64::max)
    }

    pub(crate) fn bermudan(&self) -> Option<&Bermudan> {
        match &self.option {
            Some(Optionality::Bermudan(bermudan)) => Some(bermudan),
            _ => None,
        }
    }

    pub(crate) fn with_rule(mut self, rule: Option<&ExerciseRule>) -> Contract {
        if let (Some(Optionality::Bermudan(bermudan)), Some(rule)) = (&mut self.option, rule) {
            bermudan.rule = rule.clone();
        }
        self
    }
}

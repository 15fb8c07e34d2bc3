//! An option that plays other events than it was booked with: adjusted ones, or those that are left on a later date.

use std::sync::Arc;

use super::{Event, HeldOption, Optionality, Script};
use crate::math::simd::Pack;

struct Restated {
    script: Arc<dyn Script>,
    /// The script's own number for the first of `events`.
    first: usize,
    state: f64,
    events: Vec<Event>,
}

impl HeldOption {
    /// Returns the option on `events`, which stand for its own from the number `first` on, and start in `state`. One
    /// that has a closed form has no such form.
    pub(crate) fn restated(&self, first: usize, state: f64, events: Vec<Event>) -> Option<HeldOption> {
        let kind = match &self.kind {
            Optionality::Bermudan(bermudan) => Optionality::Bermudan(bermudan.restated(first, events)),
            Optionality::Other(script) => {
                Optionality::Other(Arc::new(Restated { script: Arc::clone(script), first, state, events }))
            }
            Optionality::Cap(_) | Optionality::Swaption(_) => return None,
        };
        Some(HeldOption { kind, ..*self })
    }
}

impl Script for Restated {
    fn events(&self) -> Vec<Event> {
        self.events.clone()
    }

    fn initial_state(&self) -> f64 {
        self.state
    }

    fn counts_rights(&self) -> bool {
        self.script.counts_rights()
    }

    fn act(&self, event: usize, seen: &[Pack], state: &mut Pack) -> Pack {
        self.script.act(self.first + event, seen, state)
    }

    fn is_indifferent_at_jumps(&self) -> bool {
        self.script.is_indifferent_at_jumps()
    }

    fn act_smoothly(&self, event: usize, seen: &[Pack], state: &mut Pack) -> Pack {
        self.script.act_smoothly(self.first + event, seen, state)
    }
}

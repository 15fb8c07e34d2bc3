//! Flexi caps: only the first few caplets in the money pay.

use super::cap::{Caplet, Caplets};
use super::script::{is_positive, is_smoothly_positive, positive_part};
use super::{BookingError, Event, Script, Strike};
use crate::math::simd::{Pack, Vector};

pub(super) struct FlexiCap {
    /// Past ones included, because they may have used up rights.
    caplets: Vec<Caplet>,
    strike: f64,
    exercises: u16,
}

impl FlexiCap {
    pub(super) fn new(caplets: &Caplets, strike: Strike, exercises: u16) -> Result<FlexiCap, BookingError> {
        let all = caplets.from(0)?;
        Ok(FlexiCap { strike: caplets.strike(strike, &all), caplets: all, exercises })
    }
}

impl Script for FlexiCap {
    fn events(&self) -> Vec<Event> {
        self.caplets.iter().map(Caplet::event).collect()
    }

    fn initial_state(&self) -> f64 {
        self.exercises.into()
    }

    fn fixed_strike(&self) -> Option<f64> {
        Some(self.strike)
    }

    fn counts_rights(&self) -> bool {
        true
    }

    fn act(&self, _: usize, seen: &[Pack], rights: &mut Pack) -> Pack {
        let excess = seen[0] - self.strike;
        let exercised = is_positive(excess) * is_positive(*rights);
        *rights = *rights - exercised;
        excess * exercised
    }

    /// A part of a right buys that part of a caplet, so the value is linear between whole numbers of rights.
    fn act_smoothly(&self, event: usize, seen: &[Pack], rights: &mut Pack) -> Pack {
        let (excess, usable) = (seen[0] - self.strike, rights.min(Pack::ONE));
        *rights = *rights - is_smoothly_positive(excess, &self.caplets[event].rate) * usable;
        positive_part(excess) * usable
    }
}

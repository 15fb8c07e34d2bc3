//! Flexi caps: only the first few caplets in the money pay.

use super::desk::Booked;
use super::life::Life;
use super::script::is_positive;
use super::{BookingError, Event, Optionality, RatePeriod, Script, Strike, Swap};
use crate::simd::Pack;

struct FlexiCap {
    /// Past ones included, because they may have used up rights.
    periods: Vec<RatePeriod>,
    strike: f64,
    exercises: u16,
}

pub(super) fn book(life: Life, strike: Strike, exercises: u16) -> Result<Booked, BookingError> {
    let periods = life.index_rates(&life.caplet_periods()?)?;
    let strike = strike.or(|| Swap::over(&periods).par_rate(0.0, &life.desk.curves.discount));
    Ok(Optionality::Other(Box::new(FlexiCap { periods, strike, exercises })).into())
}

impl Script for FlexiCap {
    fn events(&self) -> Vec<Event> {
        self.periods.iter().map(Event::fixing).collect()
    }

    fn initial_state(&self) -> f64 {
        self.exercises.into()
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
}

//! Caps and floors.

use super::desk::Booked;
use super::life::{Life, unpaid};
use super::script::positive_part;
use super::{BookingError, Event, Optionality, RatePeriod, Script, Strike, Swap};
use crate::simd::Pack;

pub(crate) struct Cap {
    pub(crate) periods: Vec<RatePeriod>,
    pub(crate) strike: f64,
    /// 1 for a cap, −1 for a floor.
    pub(crate) sign: f64,
}

pub(super) fn book(life: Life, strike: Strike, sign: f64) -> Result<Booked, BookingError> {
    let periods = life.index_rates(unpaid(&life.caplet_periods()?))?;
    let strike = strike.or(|| Swap::over(&periods).par_rate(0.0, &life.desk.curves.discount));
    Ok(Optionality::Cap(Cap { periods, strike, sign }).into())
}

impl Script for Cap {
    fn events(&self) -> Vec<Event> {
        self.periods.iter().map(Event::fixing).collect()
    }

    fn act(&self, _: usize, seen: &[Pack], _: &mut Pack) -> Pack {
        positive_part((seen[0] - self.strike) * self.sign)
    }
}

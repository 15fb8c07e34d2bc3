//! Ratchet and sticky caps: each strike follows from the fixings before it.

use super::desk::Booked;
use super::life::Life;
use super::script::positive_part;
use super::{BookingError, Event, Optionality, RatePeriod, Script};
use crate::simd::{Pack, Vector};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum StrikeRule {
    /// K' = R + spread
    Ratchet,
    /// K' = min(R, K) + spread
    Sticky,
}

struct ResetCap {
    rule: StrikeRule,
    spread: f64,
    /// Past ones included, as far as they decide a strike.
    periods: Vec<RatePeriod>,
    /// Without one, the first of `periods` pays nothing and only sets the next strike.
    first_strike: Option<f64>,
}

pub(super) fn book(
    life: Life,
    rule: StrikeRule,
    mut first_strike: Option<f64>,
    spread: f64,
) -> Result<Booked, BookingError> {
    let mut periods = life.caplet_periods()?;
    let paid = periods.iter().take_while(|period| period.pay <= 0.0).count();
    if rule == StrikeRule::Ratchet && paid > 0 {
        // A ratchet remembers one period, so older fixings need not be on file.
        periods.drain(..paid - 1);
        first_strike = None;
    } else if first_strike.is_none() {
        let start = life.keep_month_end(life.start.plus_months(-i32::from(life.reset_months())));
        let before = Life { start, end: life.start, ..life };
        periods.splice(..0, before.floating_periods(None));
    }
    let periods = life.index_rates(&periods)?;
    Ok(Optionality::Other(Box::new(ResetCap { rule, spread, periods, first_strike })).into())
}

impl Script for ResetCap {
    fn events(&self) -> Vec<Event> {
        self.periods.iter().map(Event::fixing).collect()
    }

    fn initial_state(&self) -> f64 {
        self.first_strike.unwrap_or(0.0)
    }

    fn act(&self, event: usize, seen: &[Pack], strike: &mut Pack) -> Pack {
        let rate = seen[0];
        if event == 0 && self.first_strike.is_none() {
            *strike = rate + self.spread;
            return Pack::ZERO;
        }
        let payoff = positive_part(rate - *strike);
        *strike = if self.rule == StrikeRule::Sticky { rate.min(*strike) } else { rate } + self.spread;
        payoff
    }
}

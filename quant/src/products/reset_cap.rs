//! Ratchet and sticky caps: each strike follows from the fixings before it.

use super::cap::{Caplet, Caplets};
use super::script::positive_part;
use super::{BookingError, Event, Script};
use crate::math::simd::{Pack, Vector};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum StrikeRule {
    /// The next strike is R + spread.
    Ratchet,
    /// The next strike is min(R, K) + spread.
    Sticky,
}

pub(super) struct ResetCap {
    rule: StrikeRule,
    spread: f64,
    /// Past caplets are included, as far as they decide a strike.
    caplets: Vec<Caplet>,
    /// Without one, the first of `caplets` pays nothing and only sets the next strike.
    first_strike: Option<f64>,
}

impl ResetCap {
    pub(super) fn new(
        caplets: &Caplets,
        rule: StrikeRule,
        first_strike: Option<f64>,
        spread: f64,
    ) -> Result<ResetCap, BookingError> {
        if rule == StrikeRule::Ratchet && caplets.paid() > 0 {
            // A ratchet remembers one period, so older fixings need not be on file.
            return Ok(ResetCap { rule, spread, caplets: caplets.from(caplets.paid() - 1)?, first_strike: None });
        }
        let (dates, mut all) = (&caplets.dates, caplets.from(0)?);
        if first_strike.is_none() {
            let start = dates.keep_month_end(dates.start.plus(-1, dates.reset_frequency()));
            let before = dates.between(start, dates.start).floating_periods(None).pop();
            all.splice(..0, before.map(|period| caplets.caplet(period, 0.0)).transpose()?);
        }
        Ok(ResetCap { rule, spread, caplets: all, first_strike })
    }
}

impl Script for ResetCap {
    fn events(&self) -> Vec<Event> {
        self.caplets.iter().map(Caplet::event).collect()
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

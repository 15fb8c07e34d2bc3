//! An option as a sequence of events, independent of the model that plays them.

use super::{Cash, Flow, RatePeriod};
use crate::simd::Pack;

/// Something that a script reads from the market at the time of an event.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Observable {
    /// A floating rate, at the time that it becomes known.
    Rate(RatePeriod),
    /// What these later payments are worth.
    Value(Vec<Cash>),
}

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) time: f64,
    pub(crate) observes: Vec<Observable>,
    /// One unit of what the holder may get.
    pub(crate) delivers: Vec<Flow>,
}

impl Event {
    /// Reads a period's rate and delivers interest on it, unless the period is already paid.
    pub(crate) fn fixing(period: &RatePeriod) -> Event {
        let delivers = if period.end > 0.0 { vec![Flow::fixed(period.end, period.accrual)] } else { Vec::new() };
        Event { time: period.known_at(), observes: vec![Observable::Rate(*period)], delivers }
    }

    /// The last time that it depends on.
    pub(crate) fn reach(&self) -> f64 {
        let observed = self.observes.iter().map(|observable| match observable {
            Observable::Rate(period) => period.end,
            Observable::Value(cash) => cash.last().map_or(0.0, |last| last.time),
        });
        observed.chain(self.delivers.iter().map(Flow::pay_time)).fold(self.time, f64::max)
    }
}

/// What a script remembers between events is one number a path: a strike, or a count of rights left.
pub(crate) trait Script: Send + Sync {
    /// In order of time.
    fn events(&self) -> Vec<Event>;

    fn initial_state(&self) -> f64 {
        0.0
    }

    /// Whether the state counts rights, so that a path at zero gets nothing more.
    fn counts_rights(&self) -> bool {
        false
    }

    /// The units that event number `event` delivers, given the values of what it observes.
    fn act(&self, event: usize, seen: &[Pack], state: &mut Pack) -> Pack;
}

pub(super) fn positive_part(value: Pack) -> Pack {
    value.map(|lane| if lane > 0.0 { lane } else { 0.0 })
}

/// 1 where `value` is positive, else 0.
#[inline(always)]
pub(super) fn is_positive(value: Pack) -> Pack {
    value.map(|lane| f64::from(lane > 0.0))
}

//! The dates of a valuation, and what is asked for on each.

use super::clock::Clock;
use super::life::{Settled, View};
use crate::basics::Ageing;

pub struct ValuationDate {
    /// The business days from today.
    pub day: u32,
    /// This tells for each group of trades whether it is valued. If this is absent, all are.
    pub groups: Option<Vec<bool>>,
    /// Whether each trade's own value is kept, beside its group's.
    pub by_trade: bool,
    /// An exposure counts the cash that is paid after this day.
    pub cash_since: u32,
}

/// The first date is today, and the others follow in order.
pub struct Dates {
    pub(super) clock: Clock,
    pub(super) list: Vec<ValuationDate>,
    pub(super) accounting: Accounting,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Accounting {
    /// A value includes all that has been paid and delivered since today. Each date stands alone, on a path of its own.
    Pnl,
    /// A value is what the counterparty still owes. All dates lie on one path, and are valued in their order.
    Exposure,
}

impl ValuationDate {
    pub fn values(&self, group: usize) -> bool {
        self.groups.as_ref().is_none_or(|groups| groups[group])
    }
}

impl Dates {
    /// The dates of a P&L: today, and a later one if the trades age.
    pub(super) fn of_pnl(ageing: Option<Ageing>) -> Dates {
        let later = ageing.map(|own| (own.years, own.days));
        let (years, days) = later.unwrap_or_default();
        let date = |day: u32| ValuationDate { day, groups: None, by_trade: true, cash_since: 0 };
        let list = [0].into_iter().chain(later.map(|(_, day)| day)).map(date).collect();
        Dates { clock: Clock::until(years, days), list, accounting: Accounting::Pnl }
    }

    /// Each of the dates must be on one of the clock's days.
    pub fn of_exposure(clock: Clock, list: Vec<ValuationDate>) -> Dates {
        Dates { clock, list, accounting: Accounting::Exposure }
    }

    pub fn list(&self) -> &[ValuationDate] {
        &self.list
    }

    /// The time of the last date.
    pub(super) fn end(&self) -> f64 {
        self.list.last().map_or(0.0, |last| self.clock.time_of(last.day))
    }

    pub(super) fn view(&self, date: &ValuationDate) -> View {
        let settled = match self.accounting {
            Accounting::Pnl => Settled::Kept,
            Accounting::Exposure => Settled::CashSince(self.clock.time_of(date.cash_since)),
        };
        View { now: self.clock.time_of(date.day), settled, converts: self.accounting == Accounting::Pnl }
    }
}

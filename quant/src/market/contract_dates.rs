//! The dates of standard contracts that trades share with quotes: futures and basis swaps.

use std::num::NonZeroU16;

use jiff::civil::Weekday;

use super::{MarketData, MarketError};
use crate::basics::{Calendar, Date, Index, LegDates, Period, Roll, Tenor, When, days_between};

/// A future on an overnight rate averages it over a month, and compounds it over a quarter.
const LONGEST_AVERAGED_DAYS: f64 = 45.0;

/// The period of a future's rate.
pub(crate) struct FuturePeriod {
    pub(crate) period: Period,
    pub(crate) is_averaged: bool,
}

impl FuturePeriod {
    /// An overnight future of whole months runs from one third Wednesday to another, or over calendar months.
    pub(crate) fn new(index: &Index, as_of: Date, start: Date, end: When) -> Result<FuturePeriod, MarketError> {
        let third_wednesday = |day: Date| day.nth_weekday_of_month(3, Weekday::Wednesday).unwrap_or(day);
        let mut dates = single_period_dates(index, as_of, as_of, When::On(start), end);
        if let (true, When::In(length)) = (index.is_overnight(), end) {
            let end = dates.start.plus_months(length.months().into()).date();
            let end = if start == third_wednesday(start) { third_wednesday(end) } else { end };
            dates = dates.between(start.into(), end.into());
        }
        let roll = if index.is_overnight() { Roll::Unadjusted } else { Roll::ModifiedFollowing };
        let period = only_period(&dates, roll)?;
        let is_averaged =
            index.is_overnight() && days_between(period.start.date, period.end.date) <= LONGEST_AVERAGED_DAYS;
        Ok(FuturePeriod { period, is_averaged })
    }

    /// `vol` is the normal volatility of the short rate.
    pub(crate) fn convexity(&self, index: &Index, vol: f64) -> FutureConvexity {
        let span = [self.period.start.time, self.period.end.time];
        FutureConvexity { span, vol, is_overnight: index.is_overnight(), is_averaged: self.is_averaged }
    }
}

/// The futures rate exceeds the forward by Ho and Lee's adjustment, which runs down as time passes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FutureConvexity {
    span: [f64; 2],
    vol: f64,
    is_overnight: bool,
    is_averaged: bool,
}

impl FutureConvexity {
    pub(crate) fn at(&self, now: f64) -> f64 {
        let [start, end] = self.span.map(|time| (time - now).max(0.0));
        let (open, length) = (end - start, self.span[1] - self.span[0]);
        let variance = self.vol * self.vol * open / length;
        match (self.is_overnight, self.is_averaged) {
            (false, _) => variance * start * (start / 2.0 + open),
            (true, false) => variance * (start * start / 2.0 + start * open + open * open / 3.0),
            (true, true) => variance * (start * start + start * open + open * open / 3.0) / 2.0,
        }
    }
}

/// The two indices as the legs of a basis swap take them: on days when both are open, from one spot date, and each with
/// its period as that of its fixed leg. An overnight leg pays with the other leg, or else quarterly.
pub(crate) fn basis_conventions(data: &MarketData, indices: [&Index; 2]) -> [Index; 2] {
    let [first, second] = indices;
    let joint = match first.currency == second.currency {
        true => if first.is_overnight() { second } else { first }.clone(),
        false => across_currencies([first, second].map(|index| data.usual_index(index.currency))),
    };
    let join = |calendar, index: &Index| index.calendar.as_ref().into_iter().fold(calendar, Calendar::join);
    let calendar = joint.calendar.clone().map(|calendar| join(join(calendar, first), second));
    let on_overnight = if first.currency == second.currency { first.months_or(second.months_or(3)) } else { 3 };
    indices.map(|index| Index {
        calendar: calendar.clone(),
        day_count: index.day_count,
        pay_lag: index.pay_lag,
        fixed_months: NonZeroU16::new(index.months_or(on_overnight)).unwrap_or(index.fixed_months),
        ..joint.clone()
    })
}

/// A cross-currency swap starts two days on which both markets are open after it is dealt, whatever the pair's spot date.
fn across_currencies([first, second]: [&Index; 2]) -> Index {
    let calendar = first.calendar.clone().zip(second.calendar.as_ref()).map(|(first, second)| first.join(second));
    let fixing_calendar = calendar.clone();
    Index {
        tenor_months: None,
        tenor_days: None,
        calendar,
        fixing_calendar,
        spot_lag: 2,
        pay_lag: 0,
        end_of_month: true,
        ..first.clone()
    }
}

pub(super) fn single_period_dates(index: &Index, as_of: Date, origin: Date, start: When, end: When) -> LegDates<'_> {
    match end {
        When::In(length) => LegDates::quoted_deposit(index, as_of, origin, start, length),
        When::On(end) => {
            let dates = LegDates::quoted_deposit(index, as_of, origin, start, Tenor::default());
            dates.between(dates.start, end.into())
        }
    }
}

pub(super) fn only_period(dates: &LegDates, roll: Roll) -> Result<Period, MarketError> {
    let period = dates.periods(None, dates.index.day_count, roll).pop().filter(|period| period.end.time > 0.0);
    period.ok_or(MarketError::ExpiredQuote { end: dates.end.date() })
}

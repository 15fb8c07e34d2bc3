//! Which days are business days, and how other days move onto them.

use std::sync::Arc;

use jiff::civil::{Date, Weekday};
use serde::{Deserialize, Serialize};

use super::holidays::{Centre, MONDAY_BIT, marks_of};

/// Where a date goes when it is no business day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Roll {
    Following,
    /// Following, unless that leaves the month: then preceding.
    #[default]
    ModifiedFollowing,
    Preceding,
    /// Fixed interest accrues between the dates as they are and is paid on the following business day.
    /// Floating periods, which must lie on business days, are modified following.
    Unadjusted,
}

/// Closed on its weekend, on the holidays of any of its centres, and on a list of others.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Calendar {
    /// A bit for each [`Centre`].
    centres: u16,
    /// A bit for each day, from Monday.
    weekend: u8,
    /// They are sorted.
    holidays: Option<Arc<[Date]>>,
}

impl Calendar {
    /// Closed on Saturdays and Sundays alone.
    pub const WEEKDAYS: Calendar = Calendar { centres: 0, weekend: 0b110_0000, holidays: None };

    pub fn of(centres: &[Centre]) -> Calendar {
        Calendar { centres: centres.iter().fold(0, |bits, &centre| bits | 1 << centre as u16), ..Calendar::WEEKDAYS }
    }

    /// Puts these days in place of Saturday and Sunday.
    pub fn with_weekend(self, days: &[Weekday]) -> Calendar {
        Calendar { weekend: days.iter().fold(0, |bits, day| bits | 1 << day.to_monday_zero_offset()), ..self }
    }

    pub fn with_holidays(self, more: &[Date]) -> Calendar {
        let mut holidays = [self.holidays.as_deref().unwrap_or_default(), more].concat();
        holidays.sort_unstable();
        holidays.dedup();
        Calendar { holidays: (!holidays.is_empty()).then(|| holidays.into()), ..self }
    }

    /// Open only when both are.
    pub fn join(self, other: &Calendar) -> Calendar {
        Calendar { centres: self.centres | other.centres, weekend: self.weekend | other.weekend, ..self }
            .with_holidays(other.holidays.as_deref().unwrap_or_default())
    }

    #[inline]
    /// Those after `from`, up to `to`.
    pub fn business_days(&self, from: Date, to: Date) -> impl Iterator<Item = Date> {
        let days = std::iter::successors(from.tomorrow().ok(), |day| day.tomorrow().ok());
        days.take_while(move |&day| day <= to).filter(|&day| self.is_business_day(day))
    }

    pub fn is_business_day(&self, day: Date) -> bool {
        (self.centres | u16::from(self.weekend) << MONDAY_BIT) & marks_of(day) == 0
            && self.holidays.as_ref().is_none_or(|holidays| holidays.binary_search(&day).is_err())
    }

    pub fn adjust(&self, day: Date, roll: Roll) -> Date {
        if roll == Roll::Unadjusted || self.is_business_day(day) {
            return day;
        }
        let next = self.advance(day, 1);
        let go_back = roll == Roll::Preceding || (roll == Roll::ModifiedFollowing && next.month() != day.month());
        if go_back { self.advance(day, -1) } else { next }
    }

    pub fn advance(&self, mut day: Date, business_days: i32) -> Date {
        let mut left = business_days.abs();
        while left > 0 {
            let Ok(next) = (if business_days > 0 { day.tomorrow() } else { day.yesterday() }) else { break };
            day = next;
            left -= i32::from(self.is_business_day(day));
        }
        day
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn an_extra_holiday_moves_a_month_end_back() {
        let calendar = Calendar::of(&[Centre::Target]).with_holidays(&[date(2024, 5, 31)]);
        assert_eq!(calendar.adjust(date(2024, 5, 31), Roll::ModifiedFollowing), date(2024, 5, 30));
        assert_eq!(calendar.adjust(date(2024, 5, 31), Roll::Following), date(2024, 6, 3));
    }

    #[test]
    fn a_joint_calendar_is_closed_when_either_is() {
        let gulf = Calendar::WEEKDAYS.with_weekend(&[Weekday::Friday, Weekday::Saturday]);
        // From Thursday, over both weekends and London's summer bank holiday.
        assert_eq!(gulf.advance(date(2024, 8, 22), 1), date(2024, 8, 25));
        assert_eq!(gulf.join(&Calendar::of(&[Centre::London])).advance(date(2024, 8, 22), 1), date(2024, 8, 27));
    }
}

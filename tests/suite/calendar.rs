//! The dates that all samples share, and the days on which the suite visits them.

use jiff::ToSpan;
use jiff::civil::{Date, Weekday, date};

/// A sample is dealt, starts a month later, and has three quarters. `BETWEEN` lies inside the second.
const MILESTONES: [(&str, Date); 6] = [
    ("DEALT", date(2025, 2, 11)),
    ("START", date(2025, 3, 10)),
    ("FIRST", date(2025, 6, 10)),
    ("BETWEEN", date(2025, 7, 10)),
    ("SECOND", date(2025, 9, 10)),
    ("END", date(2025, 12, 10)),
];

/// Returns the date of a milestone, or one so many business days from one, as in `START-2`.
pub(crate) fn named(name: &str) -> Option<Date> {
    let (milestone, date) = MILESTONES.into_iter().find(|(milestone, _)| name.starts_with(milestone))?;
    let offset = &name[milestone.len()..];
    Some(advance(date, if offset.is_empty() { 0 } else { offset.parse().ok()? }))
}

#[track_caller]
pub(crate) fn day(name: &str) -> Date {
    named(name).unwrap()
}

/// Returns each milestone with the business days around it, on which rates are fixed, notice is given and late payments
/// fall.
pub(crate) fn walk() -> Vec<Date> {
    let around = |(name, date)| {
        let days = if ["DEALT", "BETWEEN"].contains(&name) { 1 } else { 3 };
        (-days..=days).map(move |offset| advance(date, offset))
    };
    MILESTONES.into_iter().flat_map(around).collect()
}

pub(crate) fn is_weekday(date: Date) -> bool {
    ![Weekday::Saturday, Weekday::Sunday].contains(&date.weekday())
}

/// It knows TARGET's holidays from 2024 to March 2026.
fn is_business_day(day: Date) -> bool {
    let easters = [date(2024, 3, 29), date(2024, 4, 1), date(2025, 4, 18), date(2025, 4, 21)];
    is_weekday(day)
        && !easters.contains(&day)
        && ![(1, 1), (5, 1), (12, 25), (12, 26)].contains(&(day.month(), day.day()))
}

pub(crate) fn advance(date: Date, business_days: i32) -> Date {
    let later = date.series(if business_days < 0 { -1 } else { 1 }.days()).skip(1).filter(|&day| is_business_day(day));
    later.take(business_days.unsigned_abs() as usize).last().unwrap_or(date)
}

/// Both ends are included.
pub(crate) fn business_days(from: Date, to: Date) -> impl Iterator<Item = Date> {
    from.series(1.day()).take_while(move |&day| day <= to).filter(|&day| is_business_day(day))
}

/// Counts the business days after `from`, up to `to`.
pub(crate) fn steps(from: Date, to: Date) -> usize {
    business_days(from, to).filter(|&day| day != from).count()
}

/// Returns the day so many months later, under the modified following rule.
pub(crate) fn months_after(date: Date, months: i32) -> Date {
    let unadjusted = date + months.months();
    let following = advance(unadjusted - 1.day(), 1);
    if following.month() == unadjusted.month() { following } else { advance(unadjusted, -1) }
}

pub(crate) fn days(from: Date, to: Date) -> f64 {
    from.duration_until(to).as_hours() as f64 / 24.0
}

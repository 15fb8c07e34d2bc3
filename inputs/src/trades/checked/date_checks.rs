//! Whether the dates that a cell gives are those on which ratefan's schedule falls.

use jiff::ToSpan;
use ratefan_quant::basics::{Currency, Roll, Stub};
use ratefan_quant::products::{ExerciseDays, OptionType};

use super::entry::Verdict::{Agrees, Differs, Unused};
use super::entry::{Entry, Verdict, date_of};
use crate::keywords::Keyword;

/// A roll moves a date by at most this many days.
const ROLL_DAYS: i32 = 4;

pub(super) fn exercise_dates(entry: &Entry<'_>) -> Verdict {
    match entry.trade.features.option_type() == Some(OptionType::Enter) {
        true => Verdict::agrees_if(entry.months() == Some(entry.period_months())),
        false => expiry(entry),
    }
}

pub(super) fn expiry(entry: &Entry<'_>) -> Verdict {
    let (trade, when) = (entry.trade, entry.cells.when(entry.cell).ok());
    if let Some(exercise) = entry.exercise().filter(|exercise| exercise.is_american()) {
        let ends_then =
            matches!(exercise.dates.last(), Some(&ExerciseDays::Span { last, .. }) if last.is_some() && last == when);
        return if ends_then { Agrees } else { Unused };
    }
    let notice = entry.exercise().and_then(|exercise| exercise.notice).unwrap_or(0);
    let days_early = entry.date().zip(date_of(trade.terms.start)).map(|(expiry, start)| (start - expiry).get_days());
    let notice = i32::from(notice);
    match days_early {
        _ if entry.is_no() => Agrees,
        _ if !entry.is_deliverable() => {
            if when == Some(trade.terms.end) {
                Agrees
            } else {
                Unused
            }
        }
        Some(days) if notice > 0 => Verdict::agrees_if((notice..=notice * 7 / 5 + ROLL_DAYS).contains(&days)),
        _ => Verdict::agrees_if(when == Some(trade.terms.start)),
    }
}

/// The date must be a whole number of periods from that end of the trade which has no stub.
pub(super) fn coupon_date(entry: &Entry<'_>) -> Verdict {
    let trade = entry.trade;
    let origin = if matches!(trade.terms.rules.stub, Stub::ShortFront | Stub::LongFront) {
        trade.terms.end
    } else {
        trade.terms.start
    };
    let (Some(date), Some(origin)) = (entry.date(), date_of(origin)) else { return Unused };
    let floating = if entry.is_floating() { entry.floating_months() } else { u16::MAX };
    let period = i32::from(entry.period_months().min(floating));
    let months = 12 * i32::from(date.year() - origin.year()) + i32::from(date.month() - origin.month());
    let miss = |months: i32| (date - origin.saturating_add(months.months())).get_days().abs();
    match (months - 1..=months + 1).filter(|months| months % period == 0).map(miss).min() {
        Some(0) => Agrees,
        Some(1..=ROLL_DAYS) => Unused,
        _ => Differs,
    }
}

/// A first coupon that is still to come must also be as long as `stub` says.
pub(super) fn first_coupon(entry: &Entry<'_>) -> Verdict {
    let Some(date) = entry.date().filter(|&date| date > entry.venue.as_of()) else { return coupon_date(entry) };
    let Some(start) = date_of(entry.trade.terms.start) else { return Differs };
    let one_period = start.saturating_add(i32::from(entry.period_months()).months());
    let is_long = (date - one_period).get_days() > ROLL_DAYS;
    let is_whole = (date - one_period).get_days() == 0;
    if is_whole || is_long == (entry.trade.terms.rules.stub == Stub::LongFront) { coupon_date(entry) } else { Differs }
}

pub(super) fn roll_convention(entry: &Entry<'_>) -> Verdict {
    let (rules, end) = (&entry.trade.terms.rules, date_of(entry.trade.terms.end));
    let is_last_day = |when| date_of(when).is_some_and(|date| date == date.last_of_month());
    match (Roll::from_word(entry.text()), entry.number()) {
        _ if entry.index.is_textbook() => Unused,
        (Some(roll), _) => Verdict::agrees_if(roll == rules.roll),
        (_, Some(day)) if day > 0.0 => end.map_or(Unused, |end| Verdict::agrees_if(f64::from(end.day()) == day)),
        _ if entry.is("eom endofmonth") => Verdict::agrees_if(
            rules.end_of_month.unwrap_or(is_last_day(entry.trade.terms.start) && is_last_day(entry.trade.terms.end)),
        ),
        _ if entry.is("imm") => Differs,
        _ => Unused,
    }
}

pub(super) fn calendar(entry: &Entry<'_>) -> Verdict {
    let Some(usual) = &entry.index.calendar else { return Unused };
    let named = |text: &str| entry.venue.data.conventions.calendar(text).ok();
    let stated = entry.trade.terms.rules.special.as_ref().and_then(|special| named(special.calendar.as_ref()?));
    let written = entry.cells.calendar(entry.cell).ok().and_then(|names| named(&names));
    match written.is_some_and(|written| written == *stated.as_ref().unwrap_or(usual)) {
        true => Agrees,
        // The calendars of New York's banks and of its bond market differ in a few days only.
        false
            if entry.index.currency == Currency::USD
                && entry.is("usny ny nyc newyork us usa usd fd unitedstates usgs sifma gt") =>
        {
            Unused
        }
        false => Differs,
    }
}

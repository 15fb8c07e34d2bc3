//! The day of a timestamp. Midnight in Frankfurt is stored in UTC as the evening before, so an instant has no day until
//! its zone is known.

use jiff::civil::{Date, Weekday};
use jiff::tz::{Offset, TimeZone};

use super::{Cell, Format, Sheet};
use crate::error::InputError;
use crate::problem::Problem;
use crate::values::clock::Clock;

/// The zone that `dated` cells must be moved to, if any. It is an error if one is needed and the run file has none.
pub(super) fn needed<'a>(
    sheet: &Sheet,
    dated: impl Iterator<Item = (Cell<'a>, Date)> + Clone,
) -> Result<Option<TimeZone>, InputError> {
    let timed = dated.clone().filter_map(|(cell, date)| Some((cell, date, Clock::after_date(cell.text())?)));
    // Times that are all midnight are how plain dates are stored.
    let mut timed = timed.filter(|(.., clock)| !clock.is_midnight());
    if let Some(zone) = &sheet.hints.time_zone {
        return Ok(timed.next().map(|_| zone.clone()));
    }
    let has_fridays = dated.clone().any(|(_, date)| date.weekday() == Weekday::Friday);
    let is_in_doubt = |&(_, date, clock): &(Cell<'_>, Date, Clock)| match clock.is_utc {
        true => matches!(sheet.format, Format::Parquet) || clock.is_eastern_midnight() || clock.time.hour() >= 21,
        // A time without a zone is local, unless it looks like a midnight in UTC that has lost its mark.
        false => {
            let is_day_early = date.weekday() == Weekday::Sunday && !has_fridays;
            clock.is_eastern_midnight() && (is_day_early || (clock.time.hour() >= 22 && clock.time.minute() == 0))
        }
    };
    match timed.find(is_in_doubt) {
        Some((cell, ..)) => {
            Err(cell.error(Problem::NoTimeZone { value: cell.text().into(), key: sheet.hints.key.clone() }))
        }
        None => Ok(None),
    }
}

/// The day in `zone` of a cell whose date is `written`.
pub(super) fn day_in(zone: &TimeZone, cell: Cell<'_>, written: Date) -> Date {
    // Without a zone, midnight is a plain date.
    let clock = Clock::after_date(cell.text()).filter(|clock| clock.is_utc || !clock.is_midnight());
    let instant = clock.and_then(|clock| Offset::UTC.to_timestamp(written.to_datetime(clock.time)).ok());
    instant.map_or(written, |instant| zone.to_datetime(instant).date())
}

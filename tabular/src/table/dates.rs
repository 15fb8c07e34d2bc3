//! The dates of a file, which all put day and month in the same order.

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::{Cell, Format, Sheet, time_zone};
use crate::error::InputError;
use crate::problem::Problem;
use crate::values::date::{Century, DateFault, DateOrder, WrittenDate};

pub struct DateReader {
    order: Option<DateOrder>,
    /// Whether so many dates need the other order that it may be the right one.
    pub is_disputed: bool,
    century: Century,
    /// Where the days are counted, if the cells are instants in UTC.
    zone: Option<TimeZone>,
}

impl DateReader {
    /// Takes the order from the run file, or else from those `cells` that allow only one.
    /// If none does and it matters, that is one error and not one for each date.
    pub fn new<'a>(sheet: &Sheet, cells: impl Iterator<Item = Cell<'a>>, century: Century) -> Result<Self, InputError> {
        let written: Vec<_> = cells.filter_map(|cell| Some((cell, WrittenDate::parse(cell.text())?))).collect();
        let shown = || DateOrder::shown_by(written.iter().map(|&(_, date)| date));
        let (order, is_disputed) = sheet.hints.date_order.map_or_else(shown, |order| (Some(order), false));
        match written.iter().find(|(_, date)| date.resolve(order, century) == Err(DateFault::Ambiguous)) {
            Some((cell, _)) => {
                Err(cell.error(Problem::AmbiguousDate { value: cell.text().into(), key: sheet.hints.key.clone() }))
            }
            None => {
                let dated = written.iter().filter_map(|&(cell, date)| Some((cell, date.resolve(order, century).ok()?)));
                Ok(Self { order, is_disputed, century, zone: time_zone::needed(sheet, dated)? })
            }
        }
    }

    pub fn date(&self, cell: Cell<'_>) -> Result<Date, InputError> {
        let written = WrittenDate::parse(cell.text()).ok_or_else(|| cell.is_not("a date such as 2024-01-31"))?;
        self.resolve(cell, written)
    }

    pub fn resolve(&self, cell: Cell<'_>, written: WrittenDate) -> Result<Date, InputError> {
        if let (WrittenDate::Serial(_), Format::Workbook { counts_from_1904: true, .. }) = (written, &cell.sheet.format)
        {
            return Err(cell.is_not(
                "a cell in the format of a date, since this workbook counts days from 1904 and others from 1900",
            ));
        }
        let date = written.resolve(self.order, self.century).map_err(|_| match (written, self.order) {
            (WrittenDate::Numbers { .. }, Some(DateOrder::Day)) => cell.is_not("a date with the day first"),
            (WrittenDate::Numbers { .. }, Some(DateOrder::Month)) => cell.is_not("a date with the month first"),
            _ => cell.is_not("a day of the calendar, from 1900 to 2199"),
        })?;
        Ok(self.zone.as_ref().map_or(date, |zone| time_zone::day_in(zone, cell, date)))
    }

    /// How the dates were read, for `check`.
    pub fn describe(&self) -> &'static str {
        match self.order {
            Some(DateOrder::Day) => ", day first",
            Some(DateOrder::Month) => ", month first",
            Some(DateOrder::Year) | None => "",
        }
    }
}

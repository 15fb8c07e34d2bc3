//! The kinds of value that a trade's cells hold.

use std::num::NonZeroU16;

use ratefan_quant::products::{FirstPeriod, Strike};
use ratefan_quant::time::{DayCount, Tenor, When};

use super::columns::{Columns, Field};
use crate::error::InputError;
use crate::keywords::Keyword;
use crate::problem::Problem;
use crate::table::{Cell, DateReader, NumberReader, Table};
use crate::values::date::{Century, WrittenDate};
use crate::values::number::Numeral;
use crate::values::tenor::{self, TimeUnit};
use crate::values::unit::Unit;
use crate::values::{closest, fold};

/// Reads cells in the way that the whole file writes numbers and dates.
pub(super) struct Cells {
    numbers: NumberReader,
    pub(super) dates: DateReader,
    /// Of rates that have none beside them or in their heading.
    unit: Option<Unit>,
}

impl Cells {
    pub(super) fn new(table: &Table<'_>, columns: &Columns<'_>, unit: Option<Unit>) -> Result<Self, InputError> {
        let cells = |fields: &'static [Field]| {
            fields.iter().flat_map(|&field| columns.all(field)).flat_map(|column| table.cells(column))
        };
        let reader = Self {
            numbers: NumberReader::new(
                table.sheet,
                cells(&[Field::Notional, Field::Strike, Field::Spread, Field::Coupon]),
            ),
            dates: DateReader::new(
                table.sheet,
                cells(&[Field::Start, Field::IssueDate, Field::End, Field::PutDates]),
                Century::AGREED,
            )?,
            unit: unit.or_else(|| table.title_unit()),
        };
        reader.check_unit(cells(&[Field::Strike, Field::Coupon]))?;
        Ok(reader)
    }

    /// Rates that all stay below 0.1% are decimals, whatever the unit is said to be.
    fn check_unit<'a>(&self, cells: impl Iterator<Item = Cell<'a>>) -> Result<(), InputError> {
        let Some(unit @ (Unit::Percent | Unit::Bp)) = self.unit else { return Ok(()) };
        let bare = cells.filter(|cell| {
            Numeral::parse(cell.text()).is_some_and(|numeral| numeral.unit.or(cell.column.unit).is_none())
        });
        let rates = bare.filter_map(|cell| Some((self.numbers.small(cell, unit).ok()?, cell)));
        match rates.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())) {
            Some((rate, cell)) if rate != 0.0 && rate.abs() < 0.001 => {
                Err(cell.error(Problem::RateInOtherUnit { value: cell.text().into(), unit, percent: 100.0 * rate }))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn keyword<K: Keyword>(&self, cell: Cell<'_>) -> Result<K, InputError> {
        K::from_word(cell.text()).ok_or_else(|| match cell.text() {
            "" => cell.is_not(K::choices()),
            text => cell.error(Problem::BadValue {
                value: text.into(),
                likely: closest(text, K::names()),
                expected: K::choices(),
            }),
        })
    }

    pub(super) fn flag(&self, cell: Cell<'_>) -> Result<bool, InputError> {
        match fold(cell.text()).as_str() {
            "true" | "yes" | "y" | "1" => Ok(true),
            "false" | "no" | "n" | "0" => Ok(false),
            _ => Err(cell.is_not("true or false")),
        }
    }

    pub(super) fn floating_day_count(&self, cell: Cell<'_>) -> Result<DayCount, InputError> {
        match self.keyword(cell)? {
            DayCount::Actual360 => Ok(DayCount::Actual360),
            _ => Err(cell.error(Problem::FloatingDayCount(cell.text().into()))),
        }
    }

    pub(super) fn first_caplet(&self, cell: Cell<'_>) -> Result<FirstPeriod, InputError> {
        let is_kept = match fold(cell.text()).as_str() {
            "include" | "included" | "keep" => true,
            "exclude" | "excluded" | "skip" => false,
            _ => self.flag(cell)?,
        };
        Ok(if is_kept { FirstPeriod::FromStart } else { FirstPeriod::LeftOut })
    }

    pub(super) fn notional(&self, cell: Cell<'_>) -> Result<f64, InputError> {
        match self.numbers.amount(cell)? {
            amount if amount <= 0.0 => {
                Err(cell.is_not("a positive amount, and `short` under position for a trade that is sold"))
            }
            amount if amount > 1e15 => Err(cell.is_not("an amount of at most 1e15")),
            amount => Ok(amount),
        }
    }

    pub(super) fn rate(&self, cell: Cell<'_>) -> Result<f64, InputError> {
        // As a decimal, 0.25 is far more often a slip for 0.25% than it is 25%.
        self.figure(cell, 0.2, -1.0..=1.0, "rates")
    }

    pub(super) fn strike(&self, cell: Cell<'_>) -> Result<Strike, InputError> {
        if is_at_the_money(cell) { Ok(Strike::AtTheMoney) } else { self.rate(cell).map(Strike::At) }
    }

    /// A bond's price for each unit of notional.
    pub(super) fn price(&self, cell: Cell<'_>) -> Result<Strike, InputError> {
        if is_at_the_money(cell) {
            return Ok(Strike::AtTheMoney);
        }
        self.figure(cell, 5.0, 0.1..=5.0, "the strikes of bond options, which are prices,").map(Strike::At)
    }

    fn figure(
        &self,
        cell: Cell<'_>,
        largest_bare: f64,
        range: std::ops::RangeInclusive<f64>,
        what: &'static str,
    ) -> Result<f64, InputError> {
        let numeral = Numeral::parse(cell.text()).ok_or_else(|| cell.is_not("a rate such as 3.5%, 25bp or 0.035"))?;
        let unit = numeral.unit.or(cell.column.unit).or(self.unit);
        let figure = self.numbers.small(cell, unit.unwrap_or(Unit::Decimal))?;
        let (value, percent) = (cell.text(), 100.0 * figure);
        if unit.is_none() && figure.abs() >= largest_bare {
            Err(cell.error(Problem::RateWithoutUnit { value: value.into(), percent }))
        } else if let Some(unit) =
            self.unit.filter(|_| numeral.unit.or(cell.column.unit).is_none() && figure.abs() >= largest_bare)
        {
            Err(cell.error(Problem::RateInOtherUnit { value: value.into(), unit, percent }))
        } else if !range.contains(&figure) {
            let range = 100.0 * range.start()..=100.0 * range.end();
            Err(cell.error(Problem::OutOfRange { value: value.into(), percent, what, range }))
        } else {
            Ok(figure)
        }
    }

    pub(super) fn when(&self, cell: Cell<'_>) -> Result<When, InputError> {
        self.when_in(cell, cell.text())
    }

    /// Dates or tenors, with semicolons, bars, commas or spaces between them.
    pub(super) fn whens(&self, cell: Cell<'_>) -> Result<Vec<When>, InputError> {
        let separated = |separators: &[char]| {
            let parts = cell.text().split(separators).map(str::trim).filter(|part| !part.is_empty());
            parts.map(|part| self.when_in(cell, part)).collect::<Result<Vec<_>, _>>()
        };
        separated(&[';', '|']).or_else(|_| separated(&[';', '|', ','])).or_else(|_| separated(&[';', '|', ',', ' ']))
    }

    fn when_in(&self, cell: Cell<'_>, text: &str) -> Result<When, InputError> {
        if let Some(written) = WrittenDate::parse(text) {
            return self.dates.resolve(cell, written).map(When::On);
        }
        let bare = TimeUnit::named_in(&cell.column.heading).unwrap_or(TimeUnit::Year);
        let tenor = tenor::parse(text, bare).or_else(|| text.eq_ignore_ascii_case("spot").then(Tenor::default));
        tenor.map(When::In).ok_or_else(|| cell.is_not("a date such as 2034-01-31, or a tenor such as 10Y"))
    }

    pub(super) fn tenor(&self, cell: Cell<'_>) -> Result<Tenor, InputError> {
        tenor::parse(cell.text(), TimeUnit::Year).ok_or_else(|| cell.is_not("a tenor such as 2Y or 10Y"))
    }

    /// In months. A bare `2` is refused: it may be twice a year, or every two.
    pub(super) fn frequency(&self, cell: Cell<'_>) -> Result<NonZeroU16, InputError> {
        let is_count = |text: &str| Numeral::small(text).is_some_and(|number| number > 1.0);
        let months = match fold(cell.text()).as_str() {
            "annual" | "annually" | "yearly" | "a" => 12,
            "semiannual" | "semiannually" | "halfyearly" | "s" | "sa" => 6,
            "quarterly" | "q" => 3,
            "monthly" | "m" => 1,
            _ if is_count(cell.text()) => 0,
            _ => tenor::parse(cell.text(), TimeUnit::Year).map_or(0, Tenor::months),
        };
        NonZeroU16::new(months).ok_or_else(|| cell.is_not("whole months or years, such as 3M, 6M or 1Y"))
    }

    pub(super) fn exercises(&self, cell: Cell<'_>) -> Result<u16, InputError> {
        self.numbers.whole(cell, 1..=1200)
    }

    /// In business days.
    pub(super) fn notice(&self, cell: Cell<'_>) -> Result<u8, InputError> {
        self.numbers.whole(cell, 0..=250)
    }
}

fn is_at_the_money(cell: Cell<'_>) -> bool {
    matches!(fold(cell.text()).as_str(), "atm" | "atmf" | "par")
}

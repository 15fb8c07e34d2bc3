//! Where each point of a curve lies: at a tenor, or on a date.

use jiff::ToSpan;
use jiff::civil::Date;
use ratefan_quant::basics::{Tenor, When};
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, DateReader, Table};
use ratefan_tabular::values::date::{Century, DateOrder, WrittenDate};
use ratefan_tabular::values::tenor::{self, Clarity, LONGEST_YEARS, Mention, TimeUnit, likely_months};
use ratefan_tabular::values::ticker;

use super::columns::{Columns, TICKER};
use crate::labels::heading::Kind;
use crate::market::tenor_in;
use crate::problem::Problem;

/// A maturity for each row.
pub(super) fn read(
    table: &Table<'_>,
    columns: &Columns,
    as_of: Date,
    notes: &mut Notes,
) -> Result<Vec<When>, InputErrors> {
    match (&columns.tenor, &columns.maturity) {
        (Some(tenor), Some(maturity)) => both(table, columns, [tenor, maturity], as_of, notes),
        _ => one_column(table, columns, as_of),
    }
}

pub(super) fn years(end: When, as_of: Date) -> f64 {
    match end {
        When::In(tenor) => tenor.years(),
        When::On(date) => days(as_of, date) as f64 / 365.0,
    }
}

fn days(from: Date, to: Date) -> i64 {
    to.duration_since(from).as_hours() / 24
}

pub(super) fn check_bare_months(table: &Table<'_>, columns: &Columns) -> Result<(), InputError> {
    let column = columns.placing();
    let months = likely_months(table.cells(column).map(Cell::text)).filter(|_| columns.tenor_unit.is_none());
    match (TimeUnit::named_in(&column.heading), months) {
        (None, Some(numbers)) => Err(table.sheet.place().column(column).error(Problem::BareMonths(numbers))),
        _ => Ok(()),
    }
}

/// Tenors and dates may be mixed.
fn one_column(table: &Table<'_>, columns: &Columns, as_of: Date) -> Result<Vec<When>, InputErrors> {
    check_bare_months(table, columns)?;
    let column = columns.placing();
    let dates = DateReader::new(table.sheet, table.cells(column), Century::AGREED)?;
    let end = |cell: Cell<'_>| match (tenor_of(table, columns, cell), WrittenDate::parse(cell.text())) {
        (Err(_), Some(written)) => {
            let date = after(cell, dates.resolve(cell, written)?, as_of)?;
            match columns.kind {
                Kind::Zero | Kind::Discount => Ok(When::On(date)),
                Kind::Par => quoted_tenor(as_of, date).map(When::In).ok_or_else(|| {
                    cell.is_not(format!("the swap's tenor, such as 10Y, or a date that is whole months or weeks from the spot date of {as_of}"))
                }),
            }
        }
        (Err(_), None) if columns.tenor.is_none() => Err(cell.is_not("a date such as 2034-01-31")),
        (tenor, _) => tenor.map(When::In),
    };
    InputErrors::gather(table.cells(column).map(end))
}

fn tenor_of(table: &Table<'_>, columns: &Columns, cell: Cell<'_>) -> Result<Tenor, InputError> {
    let unit = columns.tenor_unit.as_ref().map(|unit| table.sheet.cell(cell.row, unit));
    match unit.filter(|_| cell.text().ends_with(char::is_numeric)) {
        Some(unit) => tenor::parse(&format!("{} {}", cell.text(), unit.text()), TimeUnit::Year)
            .filter(|tenor| tenor.years() > 0.0)
            .ok_or_else(|| cell.is_not(format!("a number, with DY, WK, MO or YR in column {}", unit.column))),
        None if TICKER.find_in(table.header).contains(&cell.column.index) => ticker_tenor(cell),
        None => tenor_in(cell),
    }
}

/// A last number without a unit counts years only in a swap's ticker: in a future's it counts contracts.
fn ticker_tenor(cell: Cell<'_>) -> Result<Tenor, InputError> {
    let is_sure = |mention: &Mention| {
        mention.tenor.years() > 0.0 && (mention.clarity > Clarity::Suffix || ticker::is_swap(&mention.stem))
    };
    let mention = Mention::find(cell.text(), TimeUnit::Year).filter(is_sure);
    mention
        .map(|mention| mention.tenor)
        .ok_or_else(|| cell.is_not("a ticker that names its tenor, or a tenor such as 10Y"))
}

fn after(cell: Cell<'_>, date: Date, as_of: Date) -> Result<Date, InputError> {
    let is_ahead = date > as_of && years(When::On(date), as_of) <= LONGEST_YEARS + 1.0;
    is_ahead.then_some(date).ok_or_else(|| cell.is_not(format!("a date after {as_of}, by up to 100 years")))
}

/// The tenor of the deposit or swap that matures on `date`. The spot lag and holidays add some days to it.
fn quoted_tenor(as_of: Date, date: Date) -> Option<Tenor> {
    match days(as_of, date) {
        1..=4 => Some(Tenor::from_days(1)),
        days @ 7..=26 => Some(Tenor::from_days(days as u16 / 7 * 7)),
        all => {
            let months = (all as f64 * 12.0 / 365.25).round() as u16;
            let late = days(as_of.saturating_add(i32::from(months).months()), date);
            (months > 0 && (-3..=8).contains(&late)).then_some(Tenor::from_months(months))
        }
    }
}

/// Each row has a tenor and a date. The tenors show whether day or month comes first, and the dates whether the curve
/// is that of `as_of`.
fn both(
    table: &Table<'_>,
    columns: &Columns,
    [tenor, maturity]: [&Column; 2],
    as_of: Date,
    notes: &mut Notes,
) -> Result<Vec<When>, InputErrors> {
    let tenors: Vec<Option<Tenor>> = table.cells(tenor).map(|cell| tenor_of(table, columns, cell).ok()).collect();
    let dates_in = |order: DateOrder| -> Vec<Option<Date>> {
        let date = |cell: Cell<'_>| WrittenDate::parse(cell.text())?.resolve(Some(order), Century::AGREED).ok();
        table.cells(maturity).map(date).collect()
    };
    // A year fraction may be ACT/360.
    let agree =
        |tenor: Tenor, date: Date| (years(When::On(date), as_of) - tenor.years()).abs() < 0.03 + 0.015 * tenor.years();
    let is_odd = |(tenor, date): (&Option<Tenor>, &Option<Date>)| {
        date.is_none_or(|date| tenor.is_some_and(|tenor| !agree(tenor, date)))
    };
    let miss = |dates: &Vec<Option<Date>>| -> f64 {
        let miss = |(tenor, date): (&Option<Tenor>, &Option<Date>)| match (tenor, date) {
            (Some(tenor), Some(date)) => (years(When::On(*date), as_of) - tenor.years()).abs(),
            (None, Some(_)) => 0.0,
            (_, None) => LONGEST_YEARS,
        };
        tenors.iter().zip(dates).map(miss).sum()
    };
    let dates = match table.sheet.hints.date_order {
        Some(order) => dates_in(order),
        None => {
            std::cmp::min_by(dates_in(DateOrder::Day), dates_in(DateOrder::Month), |a, b| miss(a).total_cmp(&miss(b)))
        }
    };
    let mut rows = table.cells(maturity).zip(tenors.iter().zip(&dates));
    let odd = |cell: Cell<'_>| Problem::OtherMaturity {
        value: cell.text().into(),
        tenor: cell.row.text(tenor.index).into(),
        as_of,
    };
    if columns.kind != Kind::Discount {
        if let Some((cell, _)) = rows.find(|&(_, pair)| pair.1.is_some() && is_odd(pair)) {
            notes.warn(format!("in row {}, {}", cell.row.number, odd(cell)));
        }
        return one_column(table, columns, as_of);
    }
    InputErrors::gather(rows.map(|(cell, pair)| match *pair.1 {
        None => Err(cell.is_not("a date such as 2034-01-31")),
        Some(_) if is_odd(pair) => Err(cell.error(odd(cell))),
        Some(date) => after(cell, date, as_of).map(When::On),
    }))
}

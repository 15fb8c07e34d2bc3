//! The dates on which a trade was held, for a backtest that takes each date's own positions.

use jiff::civil::Date;
use ratefan_quant::products::Trade;
use ratefan_tabular::error::InputError;
use ratefan_tabular::table::{Column, DateReader, Name, Row, Sheet, Table};
use ratefan_tabular::values::date::Century;
use serde::{Deserialize, Serialize};

pub(super) const TRADE_DATE: Name = Name::new("trade_date", &["dealdate", "tradedon"]);
pub(super) const CLOSE_DATE: Name = Name::new("close_date", &["closingdate", "closedon", "unwinddate"]);

/// A trade that is held at the close of each day `from` one date, and no longer at that of the other.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Holding {
    pub trade: Trade,
    pub(crate) from: Date,
    pub(crate) until: Date,
}

impl Holding {
    pub fn is_held_on(&self, date: Date) -> bool {
        (self.from..self.until).contains(&date)
    }
}

pub(super) struct TenureReader<'a> {
    sheet: &'a Sheet,
    columns: [Option<&'a Column>; 2],
    dates: DateReader,
}

impl<'a> TenureReader<'a> {
    /// There is none if the table has neither column. Its `other` dates help to show the order of day and month.
    pub(super) fn find(table: &'a Table<'a>, other: Vec<&'a Column>) -> Result<Option<Self>, InputError> {
        let columns = [table.column(TRADE_DATE)?, table.column(CLOSE_DATE)?];
        if columns.iter().all(Option::is_none) {
            return Ok(None);
        }
        let cells = columns.into_iter().flatten().chain(other).flat_map(|column| table.cells(column));
        Ok(Some(Self { sheet: table.sheet, columns, dates: DateReader::new(table.sheet, cells, Century::AGREED)? }))
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = &'a Column> {
        self.columns.into_iter().flatten()
    }

    /// Only one of a trade's `rows` need give each date.
    pub(super) fn read(&self, trade: &Trade, rows: &[&Row]) -> Result<Holding, InputError> {
        let [from, until] = self.columns.map(|column| {
            let mut found = None;
            for cell in rows.iter().filter_map(|row| Some(self.sheet.cell(row, column?))) {
                cell.check_no_error_value()?;
                let date = (!cell.is_missing()).then(|| self.dates.date(cell)).transpose()?;
                match (found, date) {
                    (Some((first, _)), Some(date)) if date != first => {
                        return Err(cell.is_not(format!("{first}, which another row of this trade gives")));
                    }
                    _ => found = found.or(date.zip(Some(cell))),
                }
            }
            Ok(found)
        });
        let (from, until) = (from?, until?);
        if let (Some(column), None) = (self.columns[0], from) {
            return Err(self.sheet.cell(rows[0], column).is_not("the date on which the trade was dealt"));
        }
        let from = from.map_or(Date::MIN, |(date, _)| date);
        match until {
            Some((date, cell)) if date < from => Err(cell.is_not(format!("a date on or after the trade's, {from}"))),
            _ => Ok(Holding { trade: trade.clone(), from, until: until.map_or(Date::MAX, |(date, _)| date) }),
        }
    }
}

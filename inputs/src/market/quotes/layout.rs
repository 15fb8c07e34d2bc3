//! Vols with a row for each quote, or as a matrix. Either may have `date` and `weight` columns.

use jiff::civil::Date;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, DateReader, Name, NumberReader, Row, Sheet, Table};
use ratefan_tabular::values::date::{Century, WrittenDate};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, TimeUnit};
use ratefan_tabular::values::unit::Unit;

use super::collect::{Quotes, Request, Terms};
use super::columns::{ASK, BID, STRIKE, VOL, WEIGHT};
use super::labels::Instrument;
use super::strikes::is_atm;
use crate::dated::DATE;
use crate::labels::heading::QuoteSide;
use crate::market::series::{is_label_of, keep_series};
use crate::market::tenor_in;

/// Where a file keeps a quote's two coordinates and its vol.
pub(super) struct Layout<'a> {
    pub(super) table: Table<'a>,
    /// This column holds the maturities or the expiries.
    pub(super) down: Column,
    /// Strikes or tenors, where they have a column.
    pub(super) across: Option<Column>,
    pub(super) vols: Vec<Column>,
    /// If there are asks, the one column of `vols` holds the bids.
    asks: Option<Column>,
    pub(super) is_matrix: bool,
    /// Columns that have served to choose the rows.
    pub(super) also_used: Vec<Column>,
}

/// The cells of one quote.
pub(super) struct Point<'a> {
    pub(super) down: Cell<'a>,
    pub(super) across: Option<Cell<'a>>,
    pub(super) vol: Cell<'a>,
}

impl<'a> Layout<'a> {
    pub(super) fn long(table: Table<'a>, down: Name, across: Name) -> Result<Self, InputError> {
        let vols = table.required(VOL)?.clone();
        Self::with_vols(table, down, across, vols)
    }

    pub(super) fn with_vols(table: Table<'a>, down: Name, across: Name, vols: Column) -> Result<Self, InputError> {
        let (down, across) = (table.required(down)?.clone(), table.column(across)?.cloned());
        Ok(Self { down, across, vols: vec![vols], asks: None, is_matrix: false, also_used: Vec::new(), table })
    }

    /// Bids and asks, where no column holds their mids. The header has the `required` columns too.
    pub(super) fn two_sided(
        sheet: &'a Sheet,
        required: &[Name],
        down: Name,
        across: Name,
    ) -> Option<Result<Self, InputError>> {
        let table = Table::find(sheet, &[required, &[BID, ASK]].concat()).ok()?;
        let (bids, asks) = (table.column(BID).ok()??.clone(), table.column(ASK).ok()??.clone());
        let has_mids = VOL.find_in(table.header).iter().any(|index| ![bids.index, asks.index].contains(index));
        (!has_mids).then(|| Ok(Self { asks: Some(asks), ..Self::with_vols(table, down, across, bids)? }))
    }

    /// A column of vols, and one whose labels name the instruments. Of several, that without tickers is the best.
    pub(super) fn labelled<T: Instrument>(sheet: &'a Sheet, series: Option<&str>) -> Option<Self> {
        const OTHER_VOL: Name = Name::new("atm", &["pxlast", "pxmid", "last", "lastprice", "close"]);
        let table_with = |name| Table::find(sheet, &[name]).ok().map(|table| (name, table));
        let (name, mut table) = [VOL, OTHER_VOL].into_iter().find_map(table_with)?;
        // Rows of other series have no say in which column holds the labels.
        let all_rows = table.rows.clone();
        keep_series(&mut table, series, &mut Notes::default()).ok()?;
        let vols = table.column(name).ok()??.clone();
        // A label names a quote at the money.
        let strikes = table.column(STRIKE).ok()?.into_iter().flat_map(|column| table.cells(column));
        if strikes.filter(|cell| !cell.is_missing()).any(|cell| !is_atm(cell.text())) {
            return None;
        }
        let merit = |column: &Column| {
            let labels: Vec<_> = table.cells(column).filter_map(|cell| T::named_in(cell.text())).collect();
            let varies = labels.windows(2).any(|pair| pair[0].instrument != pair[1].instrument);
            let is_full = 2 * labels.len() > table.rows.len() && (varies || table.rows.len() == 1);
            is_full.then(|| (labels.len(), labels.iter().all(|label| !label.is_ticker)))
        };
        let down = table.columns.iter().filter_map(|column| Some((merit(column)?, column)));
        let down = down.max_by_key(|&(merit, _)| merit)?.1.clone();
        table.rows = all_rows;
        Some(Self { down, across: None, vols: vec![vols], asks: None, is_matrix: false, also_used: Vec::new(), table })
    }

    /// The matrix under the first row of headings that pass `is_across`, if there is such a row.
    pub(super) fn matrix(
        sheet: &'a Sheet,
        down: Name,
        is_across: impl Fn(&str) -> bool,
    ) -> Option<Result<Self, InputError>> {
        let is_header = |row: &Row| match row.filled().filter(|(_, text)| is_across(text)).count() {
            0 => false,
            1 => !down.find_in(row).is_empty(),
            _ => true,
        };
        let at = sheet.rows.iter().take(Sheet::TITLE_ROWS).position(is_header)?;
        let table = match Table::under(sheet, at) {
            Ok(table) => table,
            // In a file of dated rows, it is one of them that was taken for a header.
            Err(error) => return (!has_dates(sheet)).then_some(Err(error)),
        };
        let (vols, labels): (Vec<Column>, Vec<Column>) =
            table.columns.iter().cloned().partition(|column| is_across(&column.heading));
        // The corner may be empty, or say anything, as in `Expiry \ Tenor`.
        let named = down.find_in(table.header);
        let holds_tenors = |column: &&Column| table.cells(column).any(|cell| tenor_in(cell).is_ok());
        let down = labels.iter().filter(holds_tenors).min_by_key(|column| !named.contains(&column.index))?.clone();
        // Under `tenor,A,B`, the row `1Y,79,81` holds vols, and no strikes.
        let is_figure =
            tenor::parse(&down.heading, TimeUnit::Year).is_some() || Numeral::parse(&down.heading).is_some();
        let heads_it = |row: &Row| row.filled().count() > 1 && !row.text(down.index).is_empty();
        if is_figure && sheet.rows[..at].last().is_some_and(heads_it) {
            return None;
        }
        // Numbers under a heading that is no coordinate are quotes all the same, and the heading is at fault.
        let known = [DATE, WEIGHT].map(|name| name.find_in(table.header)).concat();
        let is_misheaded = |column: &Column| {
            column.index != down.index
                && !known.contains(&column.index)
                && column.heading.contains(|letter: char| letter.is_ascii_digit())
                && table.cells(column).any(|cell| Numeral::parse(cell.text()).is_some())
        };
        let vols = vols.into_iter().chain(labels.into_iter().filter(is_misheaded)).collect();
        Some(Ok(Self { table, down, across: None, vols, asks: None, is_matrix: true, also_used: Vec::new() }))
    }

    /// The unit that the file gives its vols.
    pub(super) fn unit(&self) -> Option<Unit> {
        let corner = self.down.unit.filter(|_| self.is_matrix);
        self.vols.iter().find_map(|column| column.unit).or(corner).or_else(|| self.table.title_unit())
    }

    pub(super) fn points(&self) -> Vec<Point<'_>> {
        let sheet = self.table.sheet;
        let point = |row, vol| Point {
            down: sheet.cell(row, &self.down),
            across: match self.is_matrix {
                true => Some(sheet.cell(self.table.header, vol)),
                false => self.across.as_ref().map(|column| sheet.cell(row, column)),
            },
            vol: sheet.cell(row, vol),
        };
        self.table.rows.iter().flat_map(|&row| self.vols.iter().map(move |vol| point(row, vol))).collect()
    }

    /// Joins each point's instrument to its vol, date and weight.
    pub(super) fn quotes<T: Instrument>(
        &self,
        points: &[Point<'_>],
        instruments: Result<Vec<T>, InputErrors>,
        request: Request<'_>,
        notes: &mut Notes,
    ) -> Result<Quotes<T>, InputErrors> {
        let table = &self.table;
        table.check_widths()?;
        let (date, weight) = (table.column(DATE)?, table.column(WEIGHT)?);
        let used = self.vols.iter().chain([&self.down]).chain(&self.across).chain(&self.asks).chain(&self.also_used);
        let used: Vec<&Column> = used.chain(date).chain(weight).collect();
        let strikes = STRIKE.find_in(table.header);
        let is_understood = |column: &Column| {
            // A strike that is not used is the forward rate at which its swaption was quoted.
            let is_figure = QuoteSide::named_in(&column.heading).is_some() || strikes == [column.index];
            is_figure
                || is_label_of(
                    table,
                    column,
                    request.wanted.series,
                    request.wanted.index.currency,
                    Some(request.wanted.index),
                )
        };
        table.name_rest(&used, is_understood, notes);
        let tenors: Vec<usize> = [&self.down].into_iter().chain(&self.across).map(|column| column.index).collect();
        table.sheet.check_no_time_units(&table.rows, &tenors)?;
        let mut headings = self.vols.iter().chain(self.is_matrix.then_some(&self.down));
        headings.try_for_each(|column| request.check_kind(table.header, &column.heading))?;
        let mut labels = table.unused(&used).flat_map(|column| table.cells(column));
        labels.try_for_each(|cell| request.check_kind(cell.row, cell.text()))?;
        request.check_titles(table.titles(), notes);

        let extras = InputErrors::both(self.dates(points, date), self.weights(points, weight));
        let terms = InputErrors::both(instruments, extras).map(|(instruments, (dates, weights))| {
            let terms = instruments.into_iter().zip(dates).zip(weights);
            terms.map(|((instrument, date), weight)| Terms { date, instrument, weight }).collect()
        });
        let cells: Vec<_> = points.iter().map(|point| point.vol).collect();
        let asks: Vec<_> =
            cells.iter().filter_map(|bid| Some(table.sheet.cell(bid.row, self.asks.as_ref()?))).collect();
        request.collect(&cells, &asks, terms, self.unit(), notes)
    }

    fn dates(&self, points: &[Point<'_>], column: Option<&Column>) -> Result<Vec<Option<Date>>, InputErrors> {
        let Some(column) = column else { return Ok(vec![None; points.len()]) };
        let sheet = self.table.sheet;
        let reader = DateReader::new(sheet, self.table.cells(column), Century::OBSERVED)?;
        InputErrors::gather(points.iter().map(|point| reader.date(sheet.cell(point.vol.row, column)).map(Some)))
    }

    fn weights(&self, points: &[Point<'_>], column: Option<&Column>) -> Result<Vec<f64>, InputErrors> {
        let Some(column) = column else { return Ok(vec![1.0; points.len()]) };
        let sheet = self.table.sheet;
        let numbers = NumberReader::new(sheet, self.table.cells(column));
        let weight = |cell: Cell<'_>| match cell.is_missing() {
            true => Ok(1.0),
            false => Some(numbers.small(cell, Unit::Decimal)?)
                .filter(|weight| (0.0..=1e6).contains(weight))
                .ok_or_else(|| cell.is_not("a weight from 0 to 1000000")),
        };
        InputErrors::gather(points.iter().map(|point| weight(sheet.cell(point.vol.row, column))))
    }
}

pub(super) fn has_dates(sheet: &Sheet) -> bool {
    sheet.rows.iter().take(Sheet::TITLE_ROWS).flat_map(Row::filled).any(|(_, text)| WrittenDate::parse(text).is_some())
}

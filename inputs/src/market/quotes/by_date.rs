//! Vols with a row for each date and a column for each instrument.

use ratefan_quant::market::{QuotedCap, QuotedSwaption};
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Column, Name, Row, Sheet};
use ratefan_tabular::values::date::Century;
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, Mention, TimeUnit, likely_months};
use ratefan_tabular::values::ticker;
use ratefan_tabular::values::unit::Unit;

use super::collect::{Quotes, Request, Terms};
use super::columns::{EXPIRY, MATURITY, OFFSET, STRIKE, TENOR, VOL};
use super::cube;
use super::labels::{self, Instrument, Label};
use super::layout::has_dates;
use super::strikes::strikes;
use super::wanted::Quoting;
use crate::dated::{DATE, Dated};
use crate::market::tenor_in;
use crate::problem::Problem;

pub(super) struct ByDate<'a> {
    dated: Dated<'a>,
    /// The columns of numbers.
    indices: Vec<usize>,
}

/// Each column's instrument, and the row that names them.
pub(super) struct Headed<'a, T> {
    header: &'a Row,
    instruments: Vec<T>,
}

impl<'a> ByDate<'a> {
    pub(super) fn find(sheet: &'a Sheet, series: Option<&str>, notes: &mut Notes) -> Result<Option<Self>, InputErrors> {
        if !has_dates(sheet) {
            return Ok(None);
        }
        let mut dated = Dated::find(sheet, Century::OBSERVED, notes)?;
        // `series` is a label in the rows, or else part of the headings.
        let labelled = series.and_then(|series| dated.rows_with(|cell| cell.eq_ignore_ascii_case(series)));
        let in_headings = series.filter(|_| labelled.is_none());
        dated.rows = labelled.unwrap_or(dated.rows);
        let mut indices = sheet.keyed(VOL).map_or_else(|| dated.number_columns(in_headings), Ok)?;
        let is_swap_rate =
            |text: &str| Mention::find(text, TimeUnit::Year).is_some_and(|own| ticker::is_swap(&own.stem));
        indices.retain(|&index| !dated.above.iter().any(|row| is_swap_rate(row.text(index))));
        // Terminals give each series its own column of dates.
        indices.retain(|index| !dated.above.iter().any(|row| DATE.find_in(row).contains(index)));
        Ok(Some(Self { dated, indices }).filter(|table| !table.indices.is_empty()))
    }

    pub(super) fn caps(
        &self,
        quoting: Quoting,
        notes: &mut Notes,
    ) -> Option<Result<Headed<'a, QuotedCap>, InputErrors>> {
        // A number alone is a maturity only in the header itself, or in a row that says so.
        let named_in = |row: &Row, text: &str| {
            let label = self.label(row, MATURITY).or(self.label(row, DATE));
            let bare = label.map(|label| TimeUnit::named_in(label).unwrap_or(TimeUnit::Year));
            let maturity = match bare.filter(|_| Numeral::parse(text).is_some()) {
                Some(TimeUnit::Year) => labels::whole_quarters(text)?,
                Some(unit) => tenor::parse(text, unit).filter(|tenor| tenor.years() > 0.0)?,
                None => return QuotedCap::named_in(text),
            };
            Some(Label { instrument: QuotedCap { maturity, strike: None }, is_ticker: false })
        };
        Some(self.by_best_row(named_in, notes)?.and_then(|headed| self.with_strikes(headed, quoting)))
    }

    fn with_strikes(
        &self,
        mut headed: Headed<'a, QuotedCap>,
        quoting: Quoting,
    ) -> Result<Headed<'a, QuotedCap>, InputErrors> {
        let (sheet, header) = (self.dated.sheet, headed.header);
        let has_unit = header.filled().any(|(_, text)| TimeUnit::named_in(text).is_some());
        if let Some(numbers) = likely_months(self.indices.iter().map(|&index| header.text(index))).filter(|_| !has_unit)
        {
            return Err(sheet.place_of(header).error(Problem::BareMonths(numbers)).into());
        }
        if let Some((row, columns)) = self.row_labelled(STRIKE) {
            let cells: Vec<_> = columns.iter().map(|column| Some(sheet.cell(row, column))).collect();
            for (cap, strike) in headed.instruments.iter_mut().zip(strikes(sheet, &cells, quoting, None)?) {
                cap.strike = strike;
            }
        }
        Ok(headed)
    }

    pub(super) fn swaptions(
        &self,
        quoting: Quoting,
        notes: &mut Notes,
    ) -> Option<Result<Headed<'a, QuotedSwaption>, InputErrors>> {
        let (sheet, offsets) = (self.dated.sheet, self.row_labelled(OFFSET));
        let is_offsets = offsets.is_some();
        Some(self.swaptions_at_the_money(notes)?.and_then(|mut headed| {
            if let Some((row, columns)) = offsets.or_else(|| self.row_labelled(STRIKE)) {
                let cells: Vec<_> = columns.iter().map(|column| sheet.cell(row, column)).collect();
                let strikes = cube::strikes(sheet, &cells, is_offsets, quoting, notes)?;
                headed.instruments.iter_mut().zip(strikes).for_each(|(swaption, strike)| swaption.strike = strike);
            }
            Ok(headed)
        }))
    }

    fn swaptions_at_the_money(&self, notes: &mut Notes) -> Option<Result<Headed<'a, QuotedSwaption>, InputErrors>> {
        let sheet = self.dated.sheet;
        let Some(((expiries, down), (header, across))) = self.row_labelled(EXPIRY).zip(self.row_labelled(TENOR)) else {
            return self.by_best_row(|_, text| QuotedSwaption::named_in(text), notes);
        };
        let swaption = |(expiry, tenor): (&Column, &Column)| {
            Ok(QuotedSwaption::at_the_money(
                tenor_in(sheet.cell(expiries, expiry))?,
                tenor_in(sheet.cell(header, tenor))?,
            ))
        };
        Some(
            InputErrors::gather(down.iter().zip(&across).map(swaption))
                .map(|instruments| Headed { header, instruments }),
        )
    }

    /// The text beside the vols' headings that calls this row `name`.
    fn label<'r>(&self, row: &'r Row, name: Name) -> Option<&'r str> {
        name.find_in(row).into_iter().find(|index| !self.indices.contains(index)).map(|index| row.text(index))
    }

    /// The row of headings that is called `name`, and the vols' columns with the units of that row's label.
    fn row_labelled(&self, name: Name) -> Option<(&'a Row, Vec<Column>)> {
        let has_headings = |row: &&Row| self.indices.iter().any(|&index| !row.text(index).is_empty());
        let mut rows = self.dated.above.iter().filter(has_headings);
        let (row, label) = rows.find_map(|row| Some((row, self.label(row, name)?)))?;
        let unit = Unit::named_in(label);
        let column = |&index: &usize| Column { index, heading: format!("{label} {}", row.text(index)), unit };
        Some((row, self.indices.iter().map(column).collect()))
    }

    /// Reads the row that names the most instruments. Of equally good rows, one of tickers is the last resort.
    fn by_best_row<T: Instrument>(
        &self,
        named_in: impl Fn(&Row, &str) -> Option<Label<T>>,
        notes: &mut Notes,
    ) -> Option<Result<Headed<'a, T>, InputErrors>> {
        let merit = |row: &Row| {
            let labels: Vec<_> = self.indices.iter().filter_map(|&index| named_in(row, row.text(index))).collect();
            let varies = labels.windows(2).any(|pair| pair[0].instrument != pair[1].instrument);
            (varies, labels.len(), labels.iter().all(|label| !label.is_ticker))
        };
        let header = self.dated.above.iter().max_by_key(|row| merit(row)).filter(|row| merit(row).1 > 0)?;
        let columns = self.columns(header);
        let cells = columns.iter().map(|column| self.dated.sheet.cell(header, column));
        Some(
            labels::read(cells, |text| named_in(header, text), notes).map(|instruments| Headed { header, instruments }),
        )
    }

    fn columns(&self, header: &Row) -> Vec<Column> {
        self.indices.iter().map(|&index| self.dated.column(header, index)).collect()
    }

    /// The fault of a file whose headings name nothing, if it plainly has one row for each date.
    pub(super) fn unnamed<T: Instrument>(&self) -> Option<InputError> {
        let (header, rows) = (self.dated.above.last()?, &self.dated.rows);
        let is_by_date = rows.len() > 1 && rows.windows(2).all(|pair| pair[0].0 != pair[1].0);
        is_by_date.then(|| self.dated.sheet.cell(header, &self.columns(header)[0]).is_not(T::NAMING))
    }

    pub(super) fn quotes<T: Instrument>(
        &self,
        Headed { header, instruments }: Headed<'a, T>,
        request: Request<'_>,
        notes: &mut Notes,
    ) -> Result<Quotes<T>, InputErrors> {
        let (dated, sheet, columns) = (&self.dated, self.dated.sheet, self.columns(header));
        dated.check_widths()?;
        for (at, instrument) in instruments.iter().enumerate() {
            if let Some(first) = instruments[..at].iter().position(|other| other == instrument) {
                let numbers = [first, at].map(|at| columns[at].index + 1);
                return Err(sheet
                    .place_of(header)
                    .error(Problem::SameInstrument { numbers, what: instrument.describe() })
                    .into());
            }
        }
        for row in dated.above {
            columns.iter().try_for_each(|column| request.check_kind(row, row.text(column.index)))?;
        }
        let labels = dated.label_columns()?;
        for (_, row) in &dated.rows {
            labels.iter().try_for_each(|&index| request.check_kind(row, row.text(index)))?;
        }
        request.check_titles(dated.above.iter().map(|row| row.text(0)), notes);
        let named = |index: &usize| !self.indices.contains(index) && !header.text(*index).is_empty();
        let unused = dated.other_columns().filter(named).map(|index| dated.column(header, index));
        notes.dropped_items("column", unused, "no vols");

        let has_vols = |(_, row): &&(_, &Row)| columns.iter().any(|column| !sheet.cell(row, column).is_missing());
        let (rows, holidays): (Vec<_>, Vec<_>) = dated.rows.iter().partition(has_vols);
        let mut holidays: Vec<_> = holidays.into_iter().map(|&(date, _)| date).collect();
        holidays.sort_unstable();
        notes.dropped_dates(&holidays, "no vols");
        let (mut cells, mut terms) = (Vec::new(), Vec::new());
        for &(date, row) in rows {
            cells.extend(columns.iter().map(|column| sheet.cell(row, column)));
            terms.extend(instruments.iter().map(|&instrument| Terms { date: Some(date), instrument, weight: 1.0 }));
        }
        let unit = dated.title_unit().filter(|_| columns.iter().all(|column| column.unit.is_none()));
        request.collect(&cells, &[], Ok(terms), unit, notes)
    }
}

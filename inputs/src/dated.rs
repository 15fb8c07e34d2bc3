//! Files with a date in each row. The dates show where the data start, since a header may be missing,
//! nameless, or spread over many rows.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use ratefan_tabular::TableProblem;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Column, DateReader, Name, Row, Sheet};
use ratefan_tabular::values::date::{Century, WrittenDate};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{Mention, TimeUnit};
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::values::{fold, is_missing};

use crate::labels::heading::QuoteSide;
use crate::problem::Problem;

pub(crate) const DATE: Name =
    Name::new("date", &["datum", "asof", "asofdate", "day", "timeperiod", "observationdate", "effectivedate"]);
pub(crate) const START: Name = Name::new("start", &["startdate", "forwardstart", "fwdstart"]);
pub(crate) const TENOR: Name = Name::new("tenor", &["maturity", "term", "laufzeit"]).or_last_word();
pub(crate) const VALUE: Name =
    Name::new("rate", &["value", "obsvalue", "yield", "fixing", "close", "wert", "valeur", "värde"]).or_last_word();

/// The columns of a history, and of fixings.
pub(crate) const NAMES: [Name; 3] = [DATE, TENOR, VALUE];

pub(crate) struct Dated<'a> {
    pub(crate) sheet: &'a Sheet,
    /// Titles, headings and units.
    pub(crate) above: &'a [Row],
    pub(crate) rows: Vec<(Date, &'a Row)>,
    /// How day and month were told apart, for the notes.
    pub(crate) order: &'static str,
    date_index: usize,
}

impl<'a> Dated<'a> {
    /// Rows enough to tell what a column holds.
    const SAMPLE: usize = 500;

    pub(crate) fn find(sheet: &'a Sheet, century: Century, notes: &mut Notes) -> Result<Self, InputErrors> {
        let no_dates = || sheet.place().error(Problem::NoDates);
        let date_index = date_column(sheet).ok_or_else(no_dates)?;
        let has_date = |row: &Row| WrittenDate::parse(row.text(date_index)).is_some();
        let has_number = |row: &Row| row.filled().any(|(index, text)| index != date_index && is_number(text));

        // A title may be a date, but has no number beside it. Holidays before the first rates have none either.
        let first = sheet.rows.iter().position(|row| has_date(row) && has_number(row));
        let first = first.or_else(|| sheet.rows.iter().position(has_date)).ok_or_else(no_dates)?;
        let named = sheet.rows[..first].iter().rposition(|row| DATE.find_in(row).contains(&date_index));
        // A row whose date is mistyped must be reported, not taken for a heading or a remark.
        let looks_dated = |row: &Row| {
            let text = row.text(date_index);
            has_date(row) || (text.len() <= 12 && text.starts_with(|first: char| first.is_ascii_digit()))
        };
        let start = sheet.rows[..first].iter().rposition(|row| !looks_dated(row)).map_or(0, |heading| heading + 1);
        let (above, below) = sheet.rows.split_at(start);

        let is_header = |row: &Row| above.last().is_some_and(|header| header.filled().eq(row.filled()));
        let is_aside = |row: &&Row| !looks_dated(row) && (row.is_aside() || !has_number(row) || is_header(row));
        let (mut asides, mut rows): (Vec<&Row>, Vec<&Row>) = below.iter().partition(is_aside);
        let others = rows.len().saturating_sub(1);
        asides.extend(rows.pop_if(|last| last.counts(others)));
        let last = rows.last().map_or(0, |row| row.number);
        let is_new = |row: &Row| row.number < last && !above.iter().any(|header| header.filled().eq(row.filled()));
        if let Some(row) = asides.iter().find(|row| heads_columns(row, date_index) && is_new(row)) {
            return Err(sheet.place_of(row).error(TableProblem::SecondHeader).into());
        }
        notes.dropped_rows(asides.iter().map(|row| row.number), "a remark, a total or the header again");

        let heading = named.map(|at| sheet.rows[at].text(date_index)).unwrap_or_default();
        let column = Column { index: date_index, heading: heading.to_owned(), unit: None };
        let reader = DateReader::new(sheet, rows.iter().map(|row| sheet.cell(row, &column)), century)?;
        let rows = InputErrors::gather(rows.into_iter().map(|row| Ok((reader.date(sheet.cell(row, &column))?, row))))?;
        // Exports from market data terminals give each series a column of dates, and those need not agree.
        let twins = named
            .iter()
            .flat_map(|&at| sheet.rows[at].filled())
            .filter(|&(index, text)| index != date_index && text == heading);
        for twin in twins.map(|(index, _)| Column { index, ..column.clone() }) {
            let mut cells = rows.iter().map(|&(date, row)| (date, sheet.cell(row, &twin)));
            if let Some((date, cell)) = cells.find(|&(date, cell)| reader.date(cell).is_ok_and(|other| other != date)) {
                return Err(cell.error(Problem::SecondDate { value: cell.text().into(), date }).into());
            }
        }
        Ok(Self { sheet, above, rows, order: reader.describe(), date_index })
    }

    /// A row of `rows` that repeats a date under another label, such as another currency, is an error.
    pub(crate) fn check_one_series(&self, rows: &[(Date, &Row)], label_indices: &[usize]) -> Result<(), InputError> {
        let mut seen: BTreeMap<Date, &Row> = BTreeMap::new();
        for &(date, row) in rows {
            let Some(earlier) = seen.insert(date, row) else { continue };
            let mut labels = label_indices.iter().map(|&index| [earlier.text(index), row.text(index)]);
            if let Some(labels) = labels.find(|[first, second]| first != second) {
                let problem =
                    Problem::SeveralCurves { labels: labels.map(Into::into), key: self.sheet.hints.key.clone() };
                return Err(self.sheet.place_of(row).error(problem));
            }
        }
        Ok(())
    }

    /// The rows with a cell that `matches`, if there are any.
    pub(crate) fn rows_with(&self, matches: impl Fn(&str) -> bool) -> Option<Vec<(Date, &'a Row)>> {
        let rows = self.rows.iter().filter(|(_, row)| row.filled().any(|(_, cell)| matches(cell)));
        Some(rows.copied().collect::<Vec<_>>()).filter(|rows| !rows.is_empty())
    }

    pub(crate) fn date_heading(&self) -> &'a str {
        self.above.last().map_or("", |header| header.text(self.date_index))
    }

    /// The first and the last date.
    pub(crate) fn span(&self) -> [Date; 2] {
        let dates = self.rows.iter().map(|&(date, _)| date);
        dates.fold([Date::MAX, Date::MIN], |[first, last], date| [first.min(date), last.max(date)])
    }

    /// Removes the rows of some dates, and returns those dates in order.
    pub(crate) fn remove(&mut self, is_unwanted: impl Fn(Date) -> bool) -> Vec<Date> {
        let removed = self.rows.extract_if(.., |(date, _)| is_unwanted(*date));
        let mut dates: Vec<Date> = removed.map(|(date, _)| date).collect();
        dates.sort_unstable();
        dates.dedup();
        dates
    }

    fn values(&self, index: usize) -> impl Iterator<Item = &'a str> {
        self.rows.iter().map(move |(_, row)| row.text(index)).filter(|text| !is_missing(text))
    }

    pub(crate) fn other_columns(&self) -> impl Iterator<Item = usize> {
        let width = self.rows.iter().map(|(_, row)| row.len()).chain(self.above.iter().map(Row::len)).max();
        (0..width.unwrap_or(0)).filter(|&index| index != self.date_index)
    }

    /// The columns beside the date that hold anything.
    pub(crate) fn filled_columns(&self) -> impl Iterator<Item = usize> {
        self.other_columns().filter(|&index| self.values(index).next().is_some())
    }

    /// The columns that hold mostly numbers. Flags and labels are not among them.
    /// With `series`, only those whose headings contain that text.
    pub(crate) fn number_columns(&self, series: Option<&str>) -> Result<Vec<usize>, InputError> {
        let holds_numbers = |&index: &usize| {
            let (numbers, words): (Vec<_>, Vec<_>) =
                self.values(index).take(Self::SAMPLE).partition(|text| is_figure(text));
            numbers.len() >= words.len()
        };
        let mut indices: Vec<usize> = self.filled_columns().filter(holds_numbers).collect();
        let Some(series) = series else { return Ok(indices) };
        let wanted = series.to_lowercase();
        indices.retain(|&index| self.above.iter().any(|row| row.text(index).to_lowercase().contains(&wanted)));
        match indices.is_empty() {
            true => Err(self.sheet.place().error(Problem::NoSuchSeries { series: series.into() })),
            false => Ok(indices),
        }
    }

    /// Chooses among `numbers` the column that is named as rates, or else the only one.
    pub(crate) fn value_column(&self, header: &Row, numbers: &[usize]) -> Option<usize> {
        let keyed = self.sheet.keyed(VALUE);
        let mut named = keyed.clone().unwrap_or_else(|| VALUE.find_in(header));
        named.retain(|index| numbers.contains(index));
        match (&named[..], numbers) {
            (&[only], _) => Some(only),
            (_, &[only]) if keyed.is_none() => Some(only),
            _ => side_column(header, numbers, QuoteSide::Mid).filter(|_| keyed.is_none()),
        }
    }

    /// Whether many dates have several rows.
    pub(crate) fn repeats_dates(&self) -> bool {
        let dates: BTreeSet<Date> = self.rows.iter().map(|&(date, _)| date).collect();
        3 * dates.len() <= 2 * self.rows.len()
    }

    /// The columns of words, such as a currency or a flag.
    pub(crate) fn label_columns(&self) -> Result<Vec<usize>, InputError> {
        let numbers = self.number_columns(None)?;
        Ok(self.filled_columns().filter(|index| !numbers.contains(index)).collect())
    }

    /// The column with its heading from `header`, and its unit from there or from a row of units.
    pub(crate) fn column(&self, header: &Row, index: usize) -> Column {
        const LONGEST_UNIT: usize = 24;
        let labels = self.above.iter().map(|row| row.text(index)).filter(|text| text.len() <= LONGEST_UNIT);
        let column = Column::new(header, index);
        Column { unit: column.unit.or(labels.filter_map(Unit::named_in).next_back()), ..column }
    }

    /// The unit that a title such as `(Unit: %)` gives the whole table.
    pub(crate) fn title_unit(&self) -> Option<Unit> {
        self.above.iter().flat_map(Row::filled).find_map(|(_, text)| Unit::named_in(text))
    }

    /// A row of headings may say that a column's figures are scaled, as a column `UNIT_MULT` does of a row's.
    pub(crate) fn check_multiplier(&self, index: usize) -> Result<(), InputError> {
        let is_scaled = |row: &&Row| {
            let neutral = match fold(row.text(self.date_index)).as_str() {
                "multiplier" => 1.0,
                "unitmult" | "bbkunitmult" => 0.0,
                _ => return false,
            };
            Numeral::small(row.text(index)).is_some_and(|number| number != neutral)
        };
        self.above.iter().find(is_scaled).map_or(Ok(()), |row| {
            let column = Column::new(self.above.last().unwrap_or(row), index);
            Err(self.sheet.cell(row, &column).is_not("the rates as they are, without a multiplier"))
        })
    }

    pub(crate) fn check_widths(&self) -> Result<(), InputErrors> {
        let Some(widest) = self.above.iter().max_by_key(|row| row.len()) else { return Ok(()) };
        self.rows
            .iter()
            .filter_map(|(_, row)| self.sheet.check_width(row, widest).err())
            .collect::<InputErrors>()
            .or(())
    }
}

/// The only one of `numbers` that is headed as this side of the market.
pub(crate) fn side_column(header: &Row, numbers: &[usize], side: QuoteSide) -> Option<usize> {
    let mut found = numbers.iter().copied().filter(|&index| QuoteSide::named_in(header.text(index)) == Some(side));
    found.next().filter(|_| found.next().is_none())
}

fn heads_columns(row: &Row, date_index: usize) -> bool {
    let tenors = row.filled().filter(|(_, text)| Mention::find(text, TimeUnit::Year).is_some()).count();
    tenors > 1 || (DATE.find_in(row).contains(&date_index) && row.filled().count() > 1)
}

/// A number, or the error that a spreadsheet left in place of one.
fn is_figure(text: &str) -> bool {
    is_number(text) || text.starts_with('#')
}

fn is_number(text: &str) -> bool {
    Numeral::parse(text).is_some()
}

/// Among the columns that are full of dates, one named `date` wins, or else the first. Serial numbers count
/// only if no column has dates in another form, since a row number may look like one.
fn date_column(sheet: &Sheet) -> Option<usize> {
    if let Some(keyed) = sheet.keyed(DATE) {
        return keyed.first().copied();
    }
    let top = &sheet.rows[..sheet.rows.len().min(Dated::SAMPLE)];
    let width = top.iter().map(Row::len).max()?;
    let tally = |index: usize| {
        let dates: Vec<_> = top.iter().filter_map(|row| WrittenDate::parse(row.text(index))).collect();
        (index, dates.len(), dates.iter().any(|date| !matches!(date, WrittenDate::Serial(_))))
    };
    let tallies: Vec<_> = (0..width).map(tally).collect();
    let most = tallies.iter().map(|&(_, dates, _)| dates).max()?;
    let named: Vec<usize> = top.iter().take(Sheet::TITLE_ROWS).flat_map(|row| DATE.find_in(row)).collect();
    let full = tallies.into_iter().filter(|&(_, dates, _)| 2 * dates > most);
    full.min_by_key(|&(index, _, is_spelled)| (!named.contains(&index), !is_spelled)).map(|(index, ..)| index)
}

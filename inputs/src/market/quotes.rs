//! Cap and swaption vols: a row a quote, or a matrix. Either may have `date` and `weight` columns.

use std::cmp::Ordering;

use jiff::civil::Date;
use ratefan_quant::lmm::{Quote, QuoteKind, QuotedCap, QuotedSwaption};

use super::cap_rows::CapRows;
use super::{Entry, tenor_in, without_repeats};
use crate::dated::DATE;
use crate::error::{InputError, InputErrors};
use crate::notes::{Notes, count};
use crate::problem::Problem;
use crate::table::{Cell, Column, DateReader, Name, NumberReader, Quantity, Row, Sheet, Table, read_rates};
use crate::values::date::Century;
use crate::values::number::Numeral;
use crate::values::tenor::{self, TimeUnit};
use crate::values::unit::Unit;
use crate::values::{fold, says};

const VOL: Name = Name::new("vol", &["volatility", "vols", "value", "quote", "mid"]).or_last_word();
const WEIGHT: Name = Name::new("weight", &[]);
const MATURITY: Name = Name::new("maturity", &["tenor", "term", "expiry", "years", "laufzeit"]).or_last_word();
const STRIKE: Name = Name::new("strike", &["strikerate", "k"]);
const EXPIRY: Name = Name::new("expiry", &["expiration", "option", "optiontenor", "optionexpiry", "optionterm"]);
const TENOR: Name =
    Name::new("tenor", &["swap", "swaptenor", "swapterm", "swaplength", "length", "term", "underlying"]);

/// What the run file says of a file of quotes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quoting {
    pub(crate) kind: QuoteKind,
    pub(crate) unit: Option<Unit>,
    pub(crate) strike_unit: Option<Unit>,
}

/// Quotes dated after `last` are left out.
pub(crate) fn caps(
    sheet: &Sheet,
    quoting: Quoting,
    last: Date,
    notes: &mut Notes,
) -> Result<(Vec<Quote<QuotedCap>>, CapRows), InputErrors> {
    sheet.check_column_key(&[MATURITY, STRIKE, VOL, DATE, WEIGHT])?;
    let layout = match Table::find(sheet, &[MATURITY, VOL]) {
        Ok(table) => Layout::long(table, MATURITY, STRIKE)?,
        Err(error) => {
            Layout::matrix(sheet, MATURITY, |text| is_atm(text) || Numeral::parse(text).is_some()).ok_or(error)??
        }
    };
    let points = layout.points();
    let by_strike = points.iter().filter_map(|point| point.across).any(|cell| !cell.is_missing());
    let has_strike = |cell: &Cell<'_>| by_strike && !is_atm(cell.text());
    let strike_cells: Vec<_> = points.iter().filter_map(|point| point.across.filter(has_strike)).collect();
    if let Some(cell) = strike_cells.iter().find(|cell| cell.text().starts_with('+')) {
        return Err(cell.is_not("the strike itself, not its distance from the money").into());
    }
    let headed = strike_cells.first().and_then(|cell| cell.column.unit);
    let unit = quoting.strike_unit.or(headed).or(quoting.unit).or_else(|| layout.unit());
    let (strikes, _) = read_rates(sheet, &strike_cells, unit, &Quantity::STRIKES)?;

    let mut strikes = strikes.into_iter();
    let cap = |point: &Point<'_>| {
        let strike = point
            .across
            .filter(has_strike)
            .map(|cell| strikes.next().flatten().ok_or_else(|| cell.is_not("a strike, or atm")));
        Ok(QuotedCap { maturity: tenor_in(point.down)?, strike: strike.transpose()? })
    };
    let (quotes, cells) = layout.quotes(&points, InputErrors::gather(points.iter().map(cap)), quoting, last, notes)?;
    let rows = CapRows::new(sheet, &quotes, &cells);
    Ok((quotes, rows))
}

/// Quotes dated after `last` are left out.
pub(crate) fn swaptions(
    sheet: &Sheet,
    quoting: Quoting,
    last: Date,
    notes: &mut Notes,
) -> Result<Vec<Quote<QuotedSwaption>>, InputErrors> {
    sheet.check_column_key(&[EXPIRY, TENOR, STRIKE, VOL, DATE, WEIGHT])?;
    let layout = match Table::find(sheet, &[EXPIRY, TENOR, VOL]) {
        Ok(table) => Layout::long(table, EXPIRY, TENOR)?,
        Err(error) => {
            let layout =
                Layout::matrix(sheet, EXPIRY, |text| tenor::parse(text, TimeUnit::Year).is_some()).ok_or(error)??;
            let rows = layout.down.heading.split(['\\', '/']).next().unwrap_or_default();
            if says(rows, &["tenor", "swap"]) && !says(rows, &["expiry", "option"])
                || TENOR.find_in(layout.table.header).contains(&layout.down.index)
            {
                return Err(sheet.place_of(layout.table.header).error(Problem::MatrixSideways).into());
            }
            layout
        }
    };
    if let Some(strike) = layout.table.column(STRIKE)?
        && let Some(cell) =
            layout.table.cells(strike).find(|cell| says(cell.text(), &["atm", "atmf"]) && !is_atm(cell.text()))
    {
        return Err(cell.is_not("only the quotes at the money").into());
    }
    let points = layout.points();
    let swaption = |point: &Point<'_>| {
        Ok(QuotedSwaption { expiry: tenor_in(point.down)?, tenor: tenor_in(point.across.unwrap_or(point.down))? })
    };
    Ok(layout.quotes(&points, InputErrors::gather(points.iter().map(swaption)), quoting, last, notes)?.0)
}

fn is_atm(text: &str) -> bool {
    matches!(fold(text).as_str(), "atm" | "atmf")
}

trait Instrument: Copy + PartialEq {
    /// Sorts quotes, so that their order in the file does not matter.
    fn coordinates(&self) -> [f64; 2];
    fn describe(&self) -> String;
}

impl Instrument for QuotedCap {
    fn coordinates(&self) -> [f64; 2] {
        [self.maturity.years(), self.strike.unwrap_or(f64::NEG_INFINITY)]
    }

    fn describe(&self) -> String {
        match self.strike {
            Some(strike) => format!("{} cap at {:.3}%", self.maturity, 100.0 * strike),
            None => format!("{} cap", self.maturity),
        }
    }
}

impl Instrument for QuotedSwaption {
    fn coordinates(&self) -> [f64; 2] {
        [self.expiry.years(), self.tenor.years()]
    }

    fn describe(&self) -> String {
        format!("{} x {} swaption", self.expiry, self.tenor)
    }
}

/// Where a file keeps a quote's two coordinates and its vol.
struct Layout<'a> {
    table: Table<'a>,
    /// Maturities or expiries.
    down: Column,
    /// Strikes or tenors, where they have a column.
    across: Option<Column>,
    vols: Vec<Column>,
    is_matrix: bool,
}

/// The cells of one quote.
struct Point<'a> {
    down: Cell<'a>,
    across: Option<Cell<'a>>,
    vol: Cell<'a>,
}

impl<'a> Layout<'a> {
    fn long(table: Table<'a>, down: Name, across: Name) -> Result<Self, InputError> {
        let (down, across) = (table.required(down)?.clone(), table.column(across)?.cloned());
        Ok(Self { down, across, vols: vec![table.required(VOL)?.clone()], is_matrix: false, table })
    }

    /// The matrix under the first row of headings that pass `is_across`, if there is such a row.
    fn matrix(sheet: &'a Sheet, down: Name, is_across: impl Fn(&str) -> bool) -> Option<Result<Self, InputError>> {
        let is_header = |row: &Row| match row.filled().filter(|(_, text)| is_across(text)).count() {
            0 => false,
            1 => !down.find_in(row).is_empty(),
            _ => true,
        };
        let table = match Table::under(sheet, sheet.rows.iter().take(Table::TITLE_ROWS).position(is_header)?) {
            Ok(table) => table,
            Err(error) => return Some(Err(error)),
        };
        let (vols, labels): (Vec<Column>, Vec<Column>) =
            table.columns.iter().cloned().partition(|column| is_across(&column.heading));
        // The corner may be empty, or say anything, as in `Expiry \ Tenor`.
        let named = down.find_in(table.header);
        let holds_tenors = |column: &&Column| table.cells(column).any(|cell| tenor_in(cell).is_ok());
        let down = labels.iter().filter(holds_tenors).min_by_key(|column| !named.contains(&column.index))?.clone();
        // Numbers under a heading that is no coordinate are quotes all the same, and the heading is at fault.
        let known = [DATE, WEIGHT].map(|name| name.find_in(table.header)).concat();
        let is_misheaded = |column: &Column| {
            column.index != down.index
                && !known.contains(&column.index)
                && column.heading.contains(|letter: char| letter.is_ascii_digit())
                && table.cells(column).any(|cell| Numeral::parse(cell.text()).is_some())
        };
        let vols = vols.into_iter().chain(labels.into_iter().filter(is_misheaded)).collect();
        Some(Ok(Self { table, down, across: None, vols, is_matrix: true }))
    }

    /// The unit that the file gives its vols.
    fn unit(&self) -> Option<Unit> {
        let corner = self.down.unit.filter(|_| self.is_matrix);
        self.vols.iter().find_map(|column| column.unit).or(corner).or_else(|| self.table.title_unit())
    }

    fn points(&self) -> Vec<Point<'_>> {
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
    fn quotes<'p, T: Instrument>(
        &self,
        points: &[Point<'p>],
        instruments: Result<Vec<T>, InputErrors>,
        quoting: Quoting,
        last: Date,
        notes: &mut Notes,
    ) -> Result<(Vec<Quote<T>>, Vec<Cell<'p>>), InputErrors> {
        let (table, sheet) = (&self.table, self.table.sheet);
        table.check_widths()?;
        let (date, weight) = (table.column(DATE)?, table.column(WEIGHT)?);
        let used = self.vols.iter().chain([&self.down]).chain(&self.across).chain(date).chain(weight);
        table.note_rest(&used.collect::<Vec<_>>(), notes);

        self.check_kind(quoting.kind)?;
        let quantity =
            if quoting.kind == QuoteKind::Normal { &Quantity::NORMAL_VOLS } else { &Quantity::LOGNORMAL_VOLS };
        let cells: Vec<_> = points.iter().map(|point| point.vol).collect();
        let vols = read_rates(sheet, &cells, quoting.unit.or_else(|| self.unit()), quantity);
        let extras = InputErrors::both(self.dates(points, date), self.weights(points, weight));
        let ((instruments, (vols, unit)), (dates, weights)) =
            InputErrors::both(InputErrors::both(instruments, vols), extras)?;

        let (mut entries, mut blank, mut late) = (Vec::new(), Vec::new(), Vec::new());
        for (at, &cell) in cells.iter().enumerate() {
            match (dates[at], vols[at]) {
                (Some(date), _) if date > last => late.push(date),
                (_, None) => blank.push(instruments[at].describe()),
                (date, Some(vol)) => {
                    entries.push(Entry { key: (date, instruments[at]), value: (vol, weights[at]), cell })
                }
            }
        }
        late.sort_unstable();
        late.dedup();
        notes.dropped_dates(&late, "later than the run needs");
        notes.blanks(&blank, "vol");
        let order = |(date, instrument): &(Option<Date>, T)| (*date, instrument.coordinates());
        entries.sort_by(|a, b| order(&a.key).partial_cmp(&order(&b.key)).unwrap_or(Ordering::Equal));
        let cells = entries.chunk_by(|a, b| a.key == b.key).map(|repeats| repeats[0].cell).collect();
        let entries = without_repeats(entries, |(_, instrument)| format!("the {}", instrument.describe()), notes)?;

        let quotes: Vec<_> = entries
            .into_iter()
            .map(|((date, instrument), (vol, weight))| Quote { date, instrument, vol, weight })
            .collect();
        let (Some(first), Some(latest)) = (quotes.first(), quotes.last()) else {
            let problem = match late[..] {
                [] => Problem::NoRows,
                _ => Problem::NoDatesInRange { span: [late[0], late[late.len() - 1]], wanted: format!("up to {last}") },
            };
            return Err(sheet.place().error(problem).into());
        };
        let dated =
            first.date.zip(latest.date).map(|(first, last)| format!(", dated {first} to {last}")).unwrap_or_default();
        let vols = count(quotes.len(), &format!("{} vol", quoting.kind.name()));
        notes.read(format!(
            "{vols} in {unit}, from the {} to the {}{dated}",
            first.instrument.describe(),
            latest.instrument.describe()
        ));
        Ok((quotes, cells))
    }

    fn check_kind(&self, kind: QuoteKind) -> Result<(), InputError> {
        let heading = if self.is_matrix { &self.down.heading } else { &self.vols[0].heading };
        let is_lognormal = says(heading, &["black", "lognormal", "log normal"]);
        let says = match kind {
            QuoteKind::Normal if is_lognormal => "lognormal vols",
            QuoteKind::Lognormal { .. } if !is_lognormal && says(heading, &["normal", "bachelier"]) => "normal vols",
            _ => return Ok(()),
        };
        let problem = Problem::OtherQuantity {
            heading: heading.as_str().into(),
            says,
            remedy: "correct `quote`, or the heading",
        };
        Err(self.table.sheet.place_of(self.table.header).error(problem))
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

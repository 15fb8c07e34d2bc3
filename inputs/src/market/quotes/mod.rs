//! Cap and swaption vols: a row a quote, a matrix, or a row a date with a column an instrument.

mod at_the_money;
mod by_date;
mod collect;
mod cube;
mod labels;
mod layout;
mod orientation;

use jiff::civil::Date;
use ratefan_quant::basics::{Index, Tenor};
use ratefan_quant::market::{Quote, QuotedCap, QuotedSwaption};
use ratefan_quant::math::QuoteKind;

use self::at_the_money::is_atm;
use self::by_date::ByDate;
use self::collect::{Quotes, Request};
use self::labels::Instrument;
use self::layout::{Layout, Point};
pub(crate) use self::orientation::Axis;
use super::cap_rows::CapRows;
use super::{ore, tenor_in};
use crate::dated::DATE;
use crate::error::{InputError, InputErrors};
use crate::notes::Notes;
use crate::table::{Cell, Name, Quantity, Sheet, Table, read_rates};
use crate::values::number::Numeral;
use crate::values::tenor::{self, TimeUnit};
use crate::values::unit::Unit;

const VOL: Name = Name::new("vol", &["volatility", "vols", "value", "quote", "mid"]).or_last_word();
const BID: Name = Name::new("bid", &["bidvol", "volbid", "pxbid", "geld"]);
const ASK: Name = Name::new("ask", &["offer", "askvol", "offervol", "volask", "pxask", "brief"]);
const WEIGHT: Name = Name::new("weight", &[]);
const MATURITY: Name = Name::new("maturity", &["tenor", "term", "expiry", "years", "laufzeit"]).or_last_word();
const STRIKE: Name = Name::new("strike", &["strikerate", "k"]);
const OFFSET: Name = Name::new("offset", &["strikeoffset", "strikespread", "relativestrike", "atmoffset"]);
const EXPIRY: Name = Name::new("expiry", &["expiration", "option", "optiontenor", "optionexpiry", "optionterm"]);
const TENOR: Name =
    Name::new("tenor", &["swap", "swaptenor", "swapterm", "swaplength", "length", "term", "underlying"]);
pub(crate) const CAP_NAMES: [Name; 7] = [MATURITY, STRIKE, VOL, BID, ASK, DATE, WEIGHT];
pub(crate) const SWAPTION_NAMES: [Name; 9] = [EXPIRY, TENOR, STRIKE, OFFSET, VOL, BID, ASK, DATE, WEIGHT];

/// What the run file says of a file of quotes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quoting {
    pub(crate) kind: QuoteKind,
    pub(crate) unit: Option<Unit>,
    pub(crate) strike_unit: Option<Unit>,
    /// What the rows of a swaption matrix are.
    pub(crate) rows: Option<Axis>,
}

pub(crate) struct VolKeys {
    pub(crate) quoting: Quoting,
    /// Text that the wanted rows, or the headings of the wanted columns, contain.
    pub(crate) series: Option<String>,
}

#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub(crate) quoting: Quoting,
    pub(crate) series: Option<&'a str>,
    pub(crate) index: &'a Index,
    /// Later quotes are left out.
    last: Date,
}

impl<'a> Wanted<'a> {
    pub(crate) fn new(keys: &'a VolKeys, index: &'a Index, last: Date) -> Self {
        Self { quoting: keys.quoting, series: keys.series.as_deref(), index, last }
    }
}

pub(crate) fn caps(
    sheet: &Sheet,
    wanted: Wanted<'_>,
    notes: &mut Notes,
) -> Result<(Vec<Quote<QuotedCap>>, CapRows), InputErrors> {
    if sheet.hints.is_ore {
        return caps(&ore::caps(sheet, wanted, notes)?, Wanted { series: None, ..wanted }, notes);
    }
    let (request, quoting) = (Request { sheet, wanted }, wanted.quoting);
    let is_strike = |text: &str| is_atm(text) || Numeral::parse(text).is_some() || at_the_money::is_offset(text);
    let read = match (Layout::two_sided(sheet, &[MATURITY], MATURITY, STRIKE), Table::find(sheet, &[MATURITY, VOL])) {
        (Some(layout), _) => caps_in(layout?, request, notes),
        (None, Ok(table)) => caps_in(Layout::long(table, MATURITY, STRIKE)?, request, notes),
        (None, Err(error)) => match Layout::matrix(sheet, MATURITY, is_strike) {
            Some(layout) => caps_in(layout?, request, notes),
            None => by_label(request, error, notes, |table, notes| table.caps(quoting, notes)),
        },
    };
    read.map(|Quotes { quotes, positions }| (quotes.clone(), CapRows::new(quotes, positions)))
}

fn caps_in(mut layout: Layout<'_>, request: Request<'_>, notes: &mut Notes) -> Result<Quotes<QuotedCap>, InputErrors> {
    layout.table.keep_series(request.wanted.series, notes)?;
    at_the_money::drop_offsets(&mut layout, notes)?;
    let points = layout.points();
    let across: Vec<_> = points.iter().map(|point| point.across).collect();
    let strikes = strikes(request.sheet, &across, request.wanted.quoting, layout.unit())?;
    let cap = |(point, strike): (&Point<'_>, _)| Ok(QuotedCap { maturity: cap_maturity(point.down)?, strike });
    layout.quotes(&points, InputErrors::gather(points.iter().zip(strikes).map(cap)), request, notes)
}

fn cap_maturity(cell: Cell<'_>) -> Result<Tenor, InputError> {
    let is_in_years = TimeUnit::named_in(&cell.column.heading).is_none_or(|unit| unit == TimeUnit::Year);
    labels::whole_quarters(cell.text()).filter(|_| is_in_years).map_or_else(|| tenor_in(cell), Ok)
}

/// The strike in each cell. There is none at the money, or if the file has no strikes.
fn strikes(
    sheet: &Sheet,
    cells: &[Option<Cell<'_>>],
    quoting: Quoting,
    vol_unit: Option<Unit>,
) -> Result<Vec<Option<f64>>, InputErrors> {
    let by_strike = cells.iter().flatten().any(|cell| !cell.is_missing());
    let has_strike = |cell: &Cell<'_>| by_strike && !is_atm(cell.text());
    let written: Vec<_> = cells.iter().flatten().copied().filter(has_strike).collect();
    if let Some(cell) = written.iter().find(|cell| at_the_money::is_offset(cell.text())) {
        return Err(cell.is_not("the strike itself, not its distance from the money").into());
    }
    let headed = written.first().and_then(|cell| cell.column.unit);
    let unit = quoting.strike_unit.or(headed).or(quoting.unit).or(vol_unit);
    let mut values = read_rates(sheet, &written, unit, &Quantity::STRIKES)?.0.into_iter();
    let mut strike = |cell: Cell<'_>| values.next().flatten().ok_or_else(|| cell.is_not("a strike, or atm"));
    InputErrors::gather(cells.iter().map(|cell| cell.filter(has_strike).map(&mut strike).transpose()))
}

pub(crate) fn swaptions(
    sheet: &Sheet,
    wanted: Wanted<'_>,
    notes: &mut Notes,
) -> Result<Vec<Quote<QuotedSwaption>>, InputErrors> {
    if sheet.hints.is_ore {
        return swaptions(&ore::swaptions(sheet, wanted, notes)?, Wanted { series: None, ..wanted }, notes);
    }
    let (request, quoting) = (Request { sheet, wanted }, wanted.quoting);
    let is_tenor = |text: &str| tenor::parse(text, TimeUnit::Year).is_some();
    let special = Layout::two_sided(sheet, &[EXPIRY, TENOR], EXPIRY, TENOR).or_else(|| cube::by_columns(sheet, notes));
    let (mut layout, rows) = match (special, Table::find(sheet, &[EXPIRY, TENOR, VOL])) {
        (Some(layout), _) => (layout?, Axis::Expiry),
        (None, Ok(table)) => (Layout::long(table, EXPIRY, TENOR)?, Axis::Expiry),
        (None, Err(error)) => match Layout::matrix(sheet, EXPIRY, is_tenor).transpose()? {
            Some(layout) => {
                let rows = quoting.rows.map_or_else(|| orientation::rows_of(&layout, notes), Ok)?;
                (layout, rows)
            }
            None => return Ok(by_label(request, error, notes, |table, notes| table.swaptions(quoting, notes))?.quotes),
        },
    };
    if quoting.rows.is_some() && !layout.is_matrix {
        notes.dropped("the key `rows`", "this file is no matrix");
    }
    layout.table.keep_series(wanted.series, notes)?;
    let column = cube::strike_column(&mut layout)?;
    let points = layout.points();
    let strikes = cube::strikes_of(&layout, column.as_ref(), &points, quoting, notes)?;
    let swaption = |(point, strike): (&Point<'_>, _)| {
        let (down, across) = (tenor_in(point.down)?, tenor_in(point.across.unwrap_or(point.down))?);
        Ok(match rows {
            Axis::Expiry => QuotedSwaption { expiry: down, tenor: across, strike },
            Axis::Tenor => QuotedSwaption { expiry: across, tenor: down, strike },
        })
    };
    Ok(layout.quotes(&points, InputErrors::gather(points.iter().zip(strikes).map(swaption)), request, notes)?.quotes)
}

/// A file that names each instrument in one piece, such as a ticker: down a column, or across the top of dated rows.
/// Any other file has the fault `otherwise`.
fn by_label<'a, T: Instrument>(
    request: Request<'a>,
    otherwise: InputError,
    notes: &mut Notes,
    headed: impl FnOnce(&ByDate<'a>, &mut Notes) -> Option<Result<by_date::Headed<'a, T>, InputErrors>>,
) -> Result<Quotes<T>, InputErrors> {
    if let Some(mut layout) = Layout::labelled::<T>(request.sheet, request.wanted.series) {
        layout.table.keep_series(request.wanted.series, notes)?;
        at_the_money::keep_rows(&mut layout, notes)?;
        let points = layout.points();
        let instruments = labels::read(points.iter().map(|point| point.down), T::named_in, notes);
        return layout.quotes(&points, instruments, request, notes);
    }
    let Some(table) = ByDate::find(request.sheet, request.wanted.series, notes)? else { return Err(otherwise.into()) };
    match headed(&table, notes) {
        Some(headed) => table.quotes(headed?, request, notes),
        None => Err(table.unnamed::<T>().unwrap_or(otherwise).into()),
    }
}

//! Cap and swaption vols: a row a quote, a matrix, or a row a date with a column an instrument.

mod at_the_money;
mod by_date;
mod collect;
mod columns;
mod cube;
mod labels;
mod layout;
mod orientation;
mod strikes;
mod wanted;

use ratefan_quant::basics::Tenor;
use ratefan_quant::market::{Quote, QuotedCap, QuotedSwaption};
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Sheet, Table};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, TimeUnit};

use self::by_date::ByDate;
use self::collect::{Quotes, Request};
pub(crate) use self::columns::{CAP_NAMES, SWAPTION_NAMES};
use self::columns::{EXPIRY, MATURITY, STRIKE, TENOR, VOL};
use self::labels::Instrument;
use self::layout::{Layout, Point};
use self::strikes::{is_atm, is_offset, strikes};
pub(crate) use self::wanted::{Axis, Quoting, VolKeys, Wanted};
use super::cap_rows::CapRows;
use super::series::keep_series;
use super::{ore, tenor_in};

pub(crate) fn caps(
    sheet: &Sheet,
    wanted: Wanted<'_>,
    notes: &mut Notes,
) -> Result<(Vec<Quote<QuotedCap>>, CapRows), InputErrors> {
    if ore::has_lines(sheet) {
        return caps(&ore::caps(sheet, wanted, notes)?, Wanted { series: None, ..wanted }, notes);
    }
    let (request, quoting) = (Request { sheet, wanted }, wanted.quoting);
    let is_strike = |text: &str| is_atm(text) || Numeral::parse(text).is_some() || is_offset(text);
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
    keep_series(&mut layout.table, request.wanted.series, notes)?;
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

pub(crate) fn swaptions(
    sheet: &Sheet,
    wanted: Wanted<'_>,
    notes: &mut Notes,
) -> Result<Vec<Quote<QuotedSwaption>>, InputErrors> {
    if ore::has_lines(sheet) {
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
    keep_series(&mut layout.table, wanted.series, notes)?;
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
        keep_series(&mut layout.table, request.wanted.series, notes)?;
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

//! The trades file: a row a trade, or a row a leg. Every trade is read and booked, so that all bad ones are reported at once.

mod ambiguous;
pub(crate) mod attributes;
mod booking;
mod cells;
mod checked;
mod columns;
mod field;
mod gather;
mod legs;
mod names;
mod plain;
mod practice;
mod rejection;
mod row;
mod row_type;
mod stated;
mod tenure;
mod terms;
#[cfg(test)]
mod tests;
mod totals;
pub(crate) mod usual;
mod venue;

use std::collections::{BTreeMap, HashSet};

use ratefan_quant::basics::DateRules;
use ratefan_quant::pricing::Outline;
use ratefan_quant::products::Trade;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, Name, Row, Sheet, Table};
use ratefan_tabular::values::says;
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::wording::Quoted;
use ratefan_tabular::wording::{count, list};

use self::attributes::{AttributeReader, Wanted};
use self::booking::book_all;
use self::cells::Cells;
use self::columns::Columns;
use self::field::Field;
use self::gather::Gathering;
pub use self::rejection::{RejectedTrade, Tolerance};
use self::row_type::RowType;
pub use self::stated::StatedValues;
pub(crate) use self::stated::{MarketValueKeys, StatedIn};
pub use self::tenure::Holding;
use self::tenure::{CLOSE_DATE, TRADE_DATE, TenureReader};
pub(crate) use self::venue::Venue;
use crate::files::FileRef;
use crate::keywords::Keyword;
use crate::limits;

/// The run file has these keys for the trades file.
pub(crate) struct PortfolioKeys {
    pub(crate) unit: Option<Unit>,
    pub(crate) market_value: Option<MarketValueKeys>,
    /// They are in order of name.
    pub(crate) attributes: Vec<String>,
    pub(crate) books: Option<FileRef>,
}

/// What is read of a trades file beside the trades' terms.
pub(crate) struct Reading<'a> {
    pub(crate) keys: &'a PortfolioKeys,
    pub(crate) attributes: Wanted<'a>,
    pub(crate) tolerance: Option<Tolerance>,
    /// Whether trades count only on the dates on which they were held.
    pub(crate) is_held: bool,
}

pub(crate) struct Portfolio {
    pub(crate) trades: Vec<Trade>,
    /// A trade has one if it can be booked on the first of the venue's markets.
    pub(crate) outlines: Vec<Option<Outline>>,
    pub(crate) stated_values: Option<StatedValues>,
    pub(crate) rejected: Vec<RejectedTrade>,
    /// If the file says when its trades were held, these are all of them, and `trades` has only those of the venue's date.
    pub(crate) holdings: Option<Vec<Holding>>,
}

pub(crate) fn names() -> Vec<Name> {
    Field::all().map(Field::name).chain([TRADE_DATE, CLOSE_DATE]).collect()
}

pub(crate) fn read(
    sheet: &Sheet,
    &Reading { keys, ref attributes, tolerance, is_held }: &Reading,
    venue: &Venue<'_>,
    notes: &mut Notes,
) -> Result<Portfolio, InputErrors> {
    let table = Table::find(sheet, &Field::REQUIRED.map(Field::name))?;
    let ids: HashSet<&str> = table.cells(table.required(Field::Id.name())?).map(Cell::text).collect();
    limits::TRADES.check(ids.len()).map_err(|problem| sheet.place().error(problem))?;
    let all_trades = ids.len();
    drop(ids);
    let stated = keys.market_value.as_ref().map(|keys| keys.column_in(&table)).transpose()?;
    let mut attributes = AttributeReader::of_trades(&table, attributes)?;
    let mut labels = attributes.columns();
    let columns = Columns::find(&table, stated, &labels)?;
    let dated = [Field::Start, Field::End].into_iter().filter_map(|field| columns.get(field)).collect();
    let tenures = is_held.then(|| TenureReader::find(&table, dated)).transpose()?.flatten();
    labels.extend(tenures.iter().flat_map(TenureReader::columns));
    let cells = Cells::new(&table, |field| columns.all(field), keys.unit, venue.data)?;
    let mut types = columns.all(Field::Type).iter().flat_map(|column| table.cells(column));
    let has_parts = types.any(|cell| RowType::from_word(cell.text()).is_some_and(RowType::is_part));
    let mut gathering = Gathering::new(sheet, &columns, &cells, venue, has_parts);
    table.rows.iter().for_each(|&row| gathering.add(row, table.header));
    gathering.check_whole();
    let Gathering { trades, mut errors, names, checker, mut ambiguous, asked, .. } = gathering;
    let (gathered, mut rows, mut trades, mut holdings) = (trades, Vec::<&Row>::new(), Vec::new(), Vec::new());
    for gathered in gathered.into_iter().filter(|gathered| gathered.is_sound) {
        let (own_rows, mut trade, errors_before) = (gathered.rows(), gathered.trade, errors.len());
        let read = attributes.label(&mut trade, &own_rows);
        let read = read.and_then(|()| tenures.as_ref().map(|own| own.read(&trade, &own_rows)).transpose());
        let Some(holding) = errors.keep(read) else {
            errors.blame(errors_before, &trade.id);
            continue;
        };
        if holding.as_ref().is_none_or(|own| own.is_held_on(venue.as_of())) {
            rows.push(own_rows[0]);
            trades.push(trade);
        }
        holdings.extend(holding);
    }
    let outlines = book_all(sheet, &rows, &trades, venue, &mut ambiguous, &mut errors);
    errors.keep(limits::BOOKS.check(names.book_count()).map_err(|problem| sheet.place().error(problem)));
    let ids = table.required(Field::Id.name())?;
    let mut unreadable = InputErrors::default();
    let values = stated.map(|column| stated::by_id(&table, [ids, column], &names, &mut unreadable));
    // A value that is only compared is no reason to leave its trade out of the figures.
    let first = unreadable.iter().next().filter(|_| tolerance.is_some()).map(InputError::within_file);
    match first {
        Some(first) => notes.warn(format!(
            "{} cannot be compared; the first is in {}",
            count(unreadable.len(), "stated value"),
            first
        )),
        None => drop(errors.keep(unreadable.or(()))),
    }
    // If the order of day and month is in doubt, the rows that seem sound may be the ones that are misread.
    let tolerance = tolerance.filter(|_| !cells.dates.is_disputed);
    let rejected = rejection::set_aside(errors, tolerance, all_trades, sheet.place())?;
    let is_kept = |trade: &Trade| rejected.binary_search_by(|own| own.id.cmp(&trade.id)).is_err();
    let (trades, outlines): (Vec<Trade>, Vec<_>) =
        trades.into_iter().zip(outlines).filter(|own| is_kept(&own.0)).unzip();
    holdings.retain(|own| is_kept(&own.trade));
    let stated_values = keys.market_value.as_ref().zip(values).map(|(keys, values)| keys.of_trades(&values, &trades));

    let over = trades.iter().zip(&outlines).filter(|(_, outline)| outline.is_some_and(|outline| outline.is_over));
    let over: Vec<String> = over.map(|(trade, _)| format!("{:?}", trade.id)).collect();
    notes.read(format!(
        "{} in {}{}: {}",
        count(trades.len(), "trade"),
        count(names.book_count(), "book"),
        cells.dates.describe(),
        by_type(&trades)
    ));
    if !over.is_empty() {
        notes.read(format!("matured or expired, and worth nothing: {}", list(&over)));
    }
    table.note_rest(&columns.used().into_iter().chain(stated).chain(labels.iter().copied()).collect::<Vec<_>>(), notes);
    let mut unused: Vec<&Column> = columns.unknown.iter().copied().chain(checker.unused()).collect();
    unused.retain(|column| labels.iter().all(|label| label.index != column.index));
    let mut offer = stated::offer(&unused).filter(|_| stated.is_none()).unwrap_or_default();
    if unused.iter().any(|column| TRADE_DATE.find_in(table.header).contains(&column.index)) {
        offer += "; to backtest each trade only from its date, set backtest.positions = \"held\"";
    }
    sheet.warn_of_unused(
        unused,
        &format!("if a column holds a term of the trades, give it that term's name{offer}; to keep it as a label, add it to portfolio.attributes"),
        notes,
    );
    let is_idle = |field: &Field| {
        !asked.has(*field) && columns.get(*field).is_some_and(|column| table.cells(column).any(Cell::is_default))
    };
    for field in Field::all().filter(is_idle) {
        notes.warn(format!("portfolio.defaults.{} is not used, because no trade's type takes it", field.name().main));
    }
    ambiguous.warn(notes);
    table.check_day(venue.as_of(), notes);
    if let Some(caption) =
        table.captions().find(|caption| says(caption, &["thousands", "millions", "billions", "000s"]))
    {
        notes.warn(format!(
            "the text {} speaks of scaled amounts, but each notional is read in full: if they are scaled, multiply them",
            Quoted::from(caption)
        ));
    }
    let holds_rows =
        |text: &str| text.contains('\n') && text.matches([',', ';', '\t']).count() + 1 >= table.columns.len();
    let swallowing = table.rows.iter().filter(|row| row.filled().any(|(_, text)| holds_rows(text)));
    let swallowing: Vec<usize> = swallowing.map(|row| row.number).collect();
    if !swallowing.is_empty() {
        notes.warn(format!(
            "a cell in these rows spans several lines that look like trades, which are not valued: {}. Look for a stray quotation mark",
            list(&swallowing)
        ));
    }
    let is_whole = |row: &&&Row| Field::REQUIRED.len() <= row.filled().count() && row.text(0).starts_with('#');
    let remarks: Vec<usize> = table.asides.iter().filter(is_whole).map(|row| row.number).collect();
    if !remarks.is_empty() {
        notes.warn(format!("these rows start with `#`, and are left out as remarks: {}", list(&remarks)));
    }
    if trades
        .iter()
        .flat_map(Trade::terms)
        .any(|terms| needs_calendar(&terms.rules) && venue.index_of(terms).is_textbook())
    {
        notes.warn(
            "day_count, roll and end_of_month are not used, because textbook conventions have no calendar: set `conventions`, or name those columns in portfolio.ignore".into(),
        );
    }
    Ok(Portfolio { trades, outlines, stated_values, rejected, holdings: tenures.map(|_| holdings) })
}

fn needs_calendar(rules: &DateRules) -> bool {
    rules.day_count.is_some()
        || rules.special.is_some()
        || rules.end_of_month.is_some()
        || rules.roll != DateRules::default().roll
}

fn by_type(trades: &[Trade]) -> String {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    trades.iter().for_each(|trade| *counts.entry(trade.type_name()).or_default() += 1);
    counts.into_iter().map(|(name, number)| count(number, name)).collect::<Vec<_>>().join(", ")
}

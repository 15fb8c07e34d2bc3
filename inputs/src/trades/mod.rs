//! The trades file: a row a trade. Every row is read and booked, so that all bad ones are reported at once.

mod ambiguous;
mod cells;
mod columns;
mod heading;
mod index_names;
mod names;
mod terms;
mod unvalued;

use std::collections::BTreeMap;

use ratefan_quant::products::{DateRules, Desk, Trade};
use ratefan_quant::time::{Date, Standard};

use self::ambiguous::AmbiguousTrades;
use self::cells::Cells;
use self::columns::{Columns, Field};
use self::names::Names;
use self::terms::Terms;
use self::unvalued::Unvalued;
use crate::error::InputErrors;
use crate::limits;
use crate::notes::{Notes, count};
use crate::problem::Problem;
use crate::table::{Column, Row, Sheet, Table};
use crate::values::unit::Unit;

/// The book of all trades in a file without that column.
const ONLY_BOOK: &str = "main";

/// The run file's keys for the trades file.
pub(crate) struct PortfolioKeys {
    pub(crate) unit: Option<Unit>,
    /// The headings of columns that do not bear on any value.
    pub(crate) ignore: Vec<String>,
}

/// What trades are checked against.
pub(crate) struct Venue<'a> {
    /// That of `as_of`, then others on which a trade may be booked instead. None if the market files have errors.
    pub(crate) desks: &'a [Desk],
    pub(crate) as_of: Date,
    pub(crate) standard: Standard,
    /// Of a term rate.
    pub(crate) period_months: u16,
    /// What the run file lacks to value options, if anything.
    pub(crate) options_need: Option<&'static str>,
}

pub(crate) fn read(
    sheet: &Sheet,
    keys: &PortfolioKeys,
    venue: &Venue<'_>,
    notes: &mut Notes,
) -> Result<Vec<Trade>, InputErrors> {
    sheet.check_column_key(&Field::ALL.iter().map(|field| field.name()).collect::<Vec<_>>())?;
    let table = Table::find(sheet, &Columns::REQUIRED)?;
    limits::TRADES.check(table.rows.len()).map_err(|problem| sheet.place().error(problem))?;
    let columns = Columns::find(&table, &keys.ignore)?;
    let cells = Cells::new(&table, &columns, keys.unit)?;

    let mut errors = InputErrors::default();
    let mut names = Names::new(sheet);
    let mut options_need = venue.options_need;
    let mut trades = Vec::with_capacity(table.rows.len());
    let mut over = Vec::new();
    let mut unvalued = Unvalued::new(sheet, &columns, &cells, venue);
    let mut ambiguous = AmbiguousTrades::default();
    for &row in &table.rows {
        if errors.keep(sheet.check_width(row, table.header)).is_none() {
            continue;
        }
        let (id, book) = identify(sheet, row, venue.standard, &columns, &mut names, &mut errors);
        let Some(trade) = Terms::new(sheet, row, &columns, &cells, venue, &mut errors).trade(id, book) else {
            continue;
        };
        unvalued.check(row, &trade, &mut errors);
        ambiguous.add(&trade, venue, row, &columns);
        if let Some(needed) = options_need.take_if(|_| trade.product.is_option()) {
            let what = format!("the {} {:?}, like any option,", trade.product.name(), trade.id);
            errors.push(sheet.place_of(row).error(Problem::Needs { what, needed }));
        }
        match venue.desks.first().map(|desk| desk.book(&trade)) {
            Some(Err(cause))
                if !venue.desks.iter().any(|desk| desk.book(&trade).is_ok_and(|contract| !contract.is_over())) =>
            {
                errors.push(sheet.place_of(row).error(Problem::Booking { id: trade.id.as_str().into(), cause }))
            }
            Some(Ok(contract)) if contract.is_over() => over.push(format!("{:?}", trade.id)),
            _ => {}
        }
        trades.push(trade);
    }
    errors.keep(limits::BOOKS.check(names.book_count()).map_err(|problem| sheet.place().error(problem)));

    notes.read(format!(
        "{} in {}{}: {}",
        count(trades.len(), "trade"),
        count(names.book_count(), "book"),
        cells.dates.describe(),
        by_type(&trades)
    ));
    if !over.is_empty() {
        notes.read(format!("matured or expired, and worth nothing: {}", crate::notes::list(&over)));
    }
    table.note_rest(&columns.used(), notes);
    warn_of_unused(columns.unknown.iter().copied().chain(unvalued.unused()).collect(), &keys.ignore, notes);
    ambiguous.warn(notes);
    let is_whole = |row: &&&Row| Columns::REQUIRED.len() <= row.filled().count() && row.text(0).starts_with('#');
    let remarks: Vec<usize> = table.asides.iter().filter(is_whole).map(|row| row.number).collect();
    if !remarks.is_empty() {
        notes.warn(format!("these rows start with `#`, and are left out as remarks: {}", crate::notes::list(&remarks)));
    }
    if venue.standard == Standard::Textbook && trades.iter().any(|trade| needs_calendar(&trade.rules)) {
        notes.warn(
            "day_count, roll and end_of_month are not used, because textbook conventions have no calendar: set `conventions`, or name those columns in portfolio.ignore".into(),
        );
    }
    errors.or(trades)
}

/// The id and the book. A bad one is reported, and the row's terms are checked all the same.
fn identify<'a>(
    sheet: &'a Sheet,
    row: &'a Row,
    standard: Standard,
    columns: &Columns<'a>,
    names: &mut Names<'a>,
    errors: &mut InputErrors,
) -> (String, String) {
    let cell = |field| columns.get(field).map(|column| sheet.cell(row, column));
    let id = cell(Field::Id).map(|cell| errors.keep(names.id(cell)).unwrap_or_else(|| cell.text().to_owned()));
    let book = cell(Field::Book).and_then(|cell| errors.keep(names.book(cell)));
    let currencies = columns.all(Field::Currency).iter().map(|column| sheet.cell(row, column));
    for currency in currencies.filter(|cell| !cell.is_missing()) {
        errors.keep(names.currency(currency, standard));
    }
    cell(Field::Notional).and_then(|notional| errors.keep(names.currency_sign(notional)));
    (id.unwrap_or_default(), book.unwrap_or_else(|| ONLY_BOOK.to_owned()))
}

/// Names every column, however many there are, in a key that can be pasted into the run file.
fn warn_of_unused(mut columns: Vec<&Column>, ignored: &[String], notes: &mut Notes) {
    columns.sort_by_key(|column| column.index);
    let name = |column: &&Column| if column.heading.is_empty() { column.to_string() } else { column.heading.clone() };
    let names: Vec<String> = columns.iter().map(name).collect();
    let subject = match &names[..] {
        [] => return,
        [only] => format!("column {only:?} is"),
        many => format!("columns {} are", many.iter().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ")),
    };
    notes.warn(format!(
        "{subject} not used: if a column holds a term of the trades, give it that term's name; if no value depends on it, set portfolio.ignore = {:?}",
        [ignored, &names[..]].concat()
    ));
}

fn needs_calendar(rules: &DateRules) -> bool {
    rules.day_count.is_some() || rules.end_of_month.is_some() || rules.roll != DateRules::default().roll
}

fn by_type(trades: &[Trade]) -> String {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    trades.iter().for_each(|trade| *counts.entry(trade.product.name()).or_default() += 1);
    counts.into_iter().map(|(name, number)| count(number, name)).collect::<Vec<_>>().join(", ")
}

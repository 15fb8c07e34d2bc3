//! The trades file: a row a trade, or a row a leg. Every trade is read and booked, so that all bad ones are reported at once.

mod ambiguous;
mod cells;
mod checked;
mod columns;
mod gather;
mod heading;
mod kind;
mod legs;
mod names;
mod plain;
mod practice;
mod row;
mod terms;
mod venue;

use std::collections::BTreeMap;

use ratefan_quant::basics::DateRules;
use ratefan_quant::measures::prices::Outline;
use ratefan_quant::products::{Body, Trade, book};

use self::ambiguous::AmbiguousTrades;
use self::cells::Cells;
use self::columns::{Columns, Field};
use self::gather::Gathering;
pub(crate) use self::venue::Venue;
use crate::error::InputErrors;
use crate::limits;
use crate::notes::{Notes, count, list};
use crate::problem::Problem;
use crate::run_file::VOLATILITIES;
use crate::table::{Column, Row, Sheet, Table};
use crate::values::unit::Unit;

/// The run file's keys for the trades file.
pub(crate) struct PortfolioKeys {
    pub(crate) unit: Option<Unit>,
    /// The headings of columns that do not bear on any value.
    pub(crate) ignore: Vec<String>,
}

/// With the outline of each trade that can be booked on the first of the venue's markets.
pub(crate) fn read(
    sheet: &Sheet,
    keys: &PortfolioKeys,
    venue: &Venue<'_>,
    notes: &mut Notes,
) -> Result<(Vec<Trade>, Vec<Option<Outline>>), InputErrors> {
    sheet.check_column_key(&Field::ALL.iter().map(|field| field.name()).collect::<Vec<_>>())?;
    let table = Table::find(sheet, &Columns::REQUIRED)?;
    limits::TRADES.check(table.rows.len()).map_err(|problem| sheet.place().error(problem))?;
    let columns = Columns::find(&table, &keys.ignore)?;
    let cells = Cells::new(&table, &columns, keys.unit, venue.data)?;
    let mut gathering = Gathering::new(sheet, &columns, &cells, venue);
    for &row in &table.rows {
        if gathering.errors.keep(sheet.check_width(row, table.header)).is_some() {
            gathering.add(row);
        }
    }
    let Gathering { trades, mut errors, names, checker, mut ambiguous, .. } = gathering;
    let sound = trades.into_iter().filter(|gathered| gathered.is_sound);
    let (rows, trades): (Vec<&Row>, Vec<Trade>) = sound.map(|gathered| (gathered.first_row, gathered.trade)).unzip();
    let outlines = book_all(sheet, &rows, &trades, venue, &mut ambiguous, &mut errors);
    let over = trades.iter().zip(&outlines).filter(|(_, outline)| outline.is_some_and(|outline| outline.is_over));
    let over: Vec<String> = over.map(|(trade, _)| format!("{:?}", trade.id)).collect();
    errors.keep(limits::BOOKS.check(names.book_count()).map_err(|problem| sheet.place().error(problem)));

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
    table.note_rest(&columns.used(), notes);
    warn_of_unused(columns.unknown.iter().copied().chain(checker.unused()).collect(), &keys.ignore, notes);
    ambiguous.warn(notes);
    let is_whole = |row: &&&Row| Columns::REQUIRED.len() <= row.filled().count() && row.text(0).starts_with('#');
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
    errors.or((trades, outlines))
}

/// `rows` are the first of each trade.
fn book_all(
    sheet: &Sheet,
    rows: &[&Row],
    trades: &[Trade],
    venue: &Venue<'_>,
    ambiguous: &mut AmbiguousTrades,
    errors: &mut InputErrors,
) -> Vec<Option<Outline>> {
    let (mut outlines, mut lacking_vols) = (vec![None; trades.len()], Vec::new());
    for ((row, trade), outline) in rows.iter().zip(trades).zip(&mut outlines) {
        let mut report = |problem| errors.push(sheet.place_of(row).error(problem));
        if matches!(&trade.body, Body::Legs { legs, .. } if legs.is_empty()) {
            report(Problem::Conflict("an option needs legs to be on: add rows of type `leg` with its id"));
            continue;
        }
        let currencies = trade.option_terms().map(|terms| terms.currency_in(venue.data));
        for currency in currencies.filter(|&currency| !(venue.has_volatilities)(currency)) {
            if !lacking_vols.contains(&currency) {
                lacking_vols.push(currency);
                let what = format!("the {} {:?}, like any option,", trade.type_name(), trade.id);
                let by_currency = "`caps` or `swaptions` under an index of its currency in [market]";
                report(Problem::Needs {
                    what,
                    needed: if venue.has_one_currency() { VOLATILITIES } else { by_currency },
                });
            }
        }
        match venue.markets.first().map(|market| book(market, trade)) {
            Some(Err(cause))
                if !venue.markets[1..].iter().any(|market| book(market, trade).is_ok_and(|one| !one.is_over())) =>
            {
                report(Problem::Booking { id: trade.id.as_str().into(), cause });
            }
            Some(Ok(contract)) => {
                ambiguous.add_booked(trade, &contract, venue);
                *outline = Some(Outline::of(&contract, venue.method));
            }
            _ => {}
        }
    }
    outlines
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

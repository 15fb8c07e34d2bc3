//! The trades file: a row a trade, or a row a leg. Every trade is read and booked, so that all bad ones are reported at once.

mod ambiguous;
mod cells;
mod checked;
mod columns;
mod field;
mod gather;
mod legs;
mod names;
mod plain;
mod practice;
mod row;
mod row_type;
mod stated;
mod terms;
#[cfg(test)]
mod tests;
mod totals;
mod venue;

use std::collections::{BTreeMap, HashSet};

use ratefan_quant::basics::DateRules;
use ratefan_quant::pricing::Outline;
use ratefan_quant::products::{Body, Trade, book};
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, Name, Row, Sheet, Table};
use ratefan_tabular::values::says;
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::wording::Quoted;
use ratefan_tabular::wording::{count, list};

use self::ambiguous::AmbiguousTrades;
use self::cells::Cells;
use self::columns::Columns;
use self::field::Field;
use self::gather::Gathering;
pub use self::stated::StatedValues;
pub(crate) use self::stated::{MarketValueKeys, StatedIn};
pub(crate) use self::venue::Venue;
use crate::limits;
use crate::problem::{Problem, VOLATILITIES};

/// The run file has these keys for the trades file.
pub(crate) struct PortfolioKeys {
    pub(crate) unit: Option<Unit>,
    pub(crate) market_value: Option<MarketValueKeys>,
}

pub(crate) struct Portfolio {
    pub(crate) trades: Vec<Trade>,
    /// A trade has one if it can be booked on the first of the venue's markets.
    pub(crate) outlines: Vec<Option<Outline>>,
    pub(crate) stated_values: Option<StatedValues>,
}

pub(crate) fn names() -> Vec<Name> {
    Field::all().map(Field::name).collect()
}

pub(crate) fn read(
    sheet: &Sheet,
    keys: &PortfolioKeys,
    venue: &Venue<'_>,
    notes: &mut Notes,
) -> Result<Portfolio, InputErrors> {
    let table = Table::find(sheet, &Field::REQUIRED.map(Field::name))?;
    let ids: HashSet<&str> = table.cells(table.required(Field::Id.name())?).map(Cell::text).collect();
    limits::TRADES.check(ids.len()).map_err(|problem| sheet.place().error(problem))?;
    drop(ids);
    let stated = keys.market_value.as_ref().map(|keys| keys.column_in(&table)).transpose()?;
    let columns = Columns::find(&table, stated)?;
    let cells = Cells::new(&table, |field| columns.all(field), keys.unit, venue.data)?;
    let mut gathering = Gathering::new(sheet, &columns, &cells, venue);
    for &row in &table.rows {
        if gathering.errors.keep(sheet.check_width(row, table.header)).is_some() {
            gathering.add(row);
        }
    }
    gathering.check_whole();
    let Gathering { trades, mut errors, names, checker, mut ambiguous, asked, .. } = gathering;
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
    let stated_values = keys.market_value.as_ref().zip(stated).and_then(|(keys, column)| {
        errors.keep(stated::read(&table, keys, [table.required(Field::Id.name()).ok()?, column], &trades, &names))
    });
    table.note_rest(&columns.used().into_iter().chain(stated).collect::<Vec<_>>(), notes);
    let unused: Vec<&Column> = columns.unknown.iter().copied().chain(checker.unused()).collect();
    let offer = stated::offer(&unused).filter(|_| stated.is_none()).unwrap_or_default();
    sheet.warn_of_unused(
        unused,
        &format!("if a column holds a term of the trades, give it that term's name{offer}"),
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
    errors.or(Portfolio { trades, outlines, stated_values })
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

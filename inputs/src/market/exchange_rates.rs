//! Exchange rates: a column for each currency or pair, as the ECB publishes them, or a row for each.

use std::collections::BTreeMap;

use jiff::civil::Date;
use ratefan_quant::basics::Currency;
use ratefan_quant::market::ExchangeRates;

use crate::dated::{DATE, Dated};
use crate::error::{InputError, InputErrors};
use crate::notes::{Notes, count};
use crate::problem::Problem;
use crate::table::{Cell, Column, DateReader, Name, NumberReader, Sheet, Table};
use crate::values::date::Century;
use crate::values::unit::Unit;
use crate::values::words;

const PAIR: Name = Name::new("pair", &["currencypair", "ccypair", "fxpair", "currency", "ccy", "symbol", "ticker"]);
const RATE: Name =
    Name::new("rate", &["spot", "value", "mid", "quote", "price", "close", "obsvalue", "fx"]).or_last_word();
/// Rates that were rounded to four digits, or taken some seconds apart, agree to this.
const TRIANGLE_TOLERANCE: f64 = 0.002;

pub(crate) struct Wanted<'a> {
    /// What columns of single currencies are the price of.
    pub(crate) base: Option<Currency>,
    /// The run's currency.
    pub(crate) home: Currency,
    pub(crate) currencies: &'a [Currency],
    /// The day of rates that have none.
    pub(crate) as_of: Date,
    /// Later rates are left out.
    pub(crate) last: Date,
}

/// One of `pair[0]` is worth what the cell says of `pair[1]`.
struct Price<'a> {
    date: Date,
    pair: [Currency; 2],
    cell: Cell<'a>,
}

pub(crate) fn read(sheet: &Sheet, wanted: &Wanted<'_>, notes: &mut Notes) -> Result<ExchangeRates, InputErrors> {
    sheet.check_column_key(&[DATE, PAIR, RATE])?;
    match Table::find(sheet, &[PAIR, RATE]) {
        Ok(table) => by_row(&table, wanted, notes),
        Err(_) => by_column(sheet, wanted, notes),
    }
}

/// `USD`, `EURUSD`, `EUR/USD`, `EURUSD Curncy` or `EURUSD=X`, as the base if it is named, and the price's currency.
pub(super) fn currencies_in(label: &str) -> Option<(Option<Currency>, Currency)> {
    const SOURCES: [&str; 7] = ["curncy", "bgn", "cmpn", "x", "spot", "fx", "rate"];
    let words = words(label);
    let named = words.iter().enumerate().filter(|(at, word)| *at == 0 || !SOURCES.contains(&word.as_str()));
    let letters: String = named.map(|(_, word)| word.as_str()).collect();
    match letters.len() {
        3 => Some((None, letters.parse().ok()?)),
        6 => Some((Some(letters.get(..3)?.parse().ok()?), letters.get(3..)?.parse().ok()?)),
        _ => None,
    }
}

fn no_base(sheet: &Sheet) -> InputError {
    sheet.place().error(Problem::NoBaseCurrency { key: sheet.hints.key.clone() })
}

fn by_row(table: &Table<'_>, wanted: &Wanted<'_>, notes: &mut Notes) -> Result<ExchangeRates, InputErrors> {
    table.check_widths()?;
    let (sheet, pair, rate, date) = (table.sheet, table.required(PAIR)?, table.required(RATE)?, table.column(DATE)?);
    let dates = DateReader::new(sheet, date.into_iter().flat_map(|column| table.cells(column)), Century::OBSERVED)?;
    let price = |&row| {
        let label = sheet.cell(row, pair);
        let (base, quote) = currencies_in(label.text()).ok_or_else(|| label.is_not("a pair such as EURUSD"))?;
        Ok(Price {
            date: date.map_or(Ok(wanted.as_of), |column| dates.date(sheet.cell(row, column)))?,
            pair: [base.or(wanted.base).ok_or_else(|| no_base(sheet))?, quote],
            cell: sheet.cell(row, rate),
        })
    };
    let prices = InputErrors::gather(table.rows.iter().map(price))?;
    table.note_rest(&[pair, rate].into_iter().chain(date).collect::<Vec<_>>(), notes);
    combine(sheet, prices, wanted, notes)
}

fn by_column(sheet: &Sheet, wanted: &Wanted<'_>, notes: &mut Notes) -> Result<ExchangeRates, InputErrors> {
    let turned = sheet.with_dates_down();
    let sheet = turned.as_ref().unwrap_or(sheet);
    let dated = Dated::find(sheet, Century::OBSERVED, notes)?;
    dated.check_widths()?;
    let heading = |index: usize| {
        dated.above.iter().rev().find_map(|row| Some((Column::new(row, index), currencies_in(row.text(index))?)))
    };
    let mut columns: Vec<_> = dated.other_columns().filter_map(heading).collect();
    if columns.is_empty() {
        return Err(sheet.place().error(Problem::NoCurrencies).into());
    }
    // The ECB's files do not say that they price the euro, but all begin alike.
    let first: Vec<String> = columns.iter().take(3).map(|(_, (_, quote))| quote.to_string()).collect();
    let is_ecb = first == ["USD", "JPY", "BGN"] || first == ["USD", "JPY", "CZK"];
    let base = wanted.base.or(is_ecb.then_some(Currency::EUR));
    let unused = columns.extract_if(.., |(_, (own, quote))| own.is_none() && !wanted.currencies.contains(quote));
    notes.dropped_items("column", unused.map(|(column, _)| column), "no curve is in that currency");
    let mut prices = Vec::new();
    for (column, (own, quote)) in &columns {
        let pair = [own.or(base).ok_or_else(|| no_base(sheet))?, *quote];
        prices.extend(dated.rows.iter().map(|&(date, row)| Price { date, pair, cell: sheet.cell(row, column) }));
    }
    combine(sheet, prices, wanted, notes)
}

/// Prices all currencies in one: the base that all pairs share, or else the run's.
fn combine(
    sheet: &Sheet,
    mut prices: Vec<Price<'_>>,
    wanted: &Wanted<'_>,
    notes: &mut Notes,
) -> Result<ExchangeRates, InputErrors> {
    prices.retain(|price| price.date <= wanted.last && !price.cell.is_missing());
    prices.sort_by_key(|price| price.date);
    let numbers = NumberReader::new(sheet, prices.iter().map(|price| price.cell));
    let values = InputErrors::gather(prices.iter().map(|price| value(price, &numbers, sheet)))?;
    let shared = prices.first().map(|first| first.pair[0]).filter(|&base| prices.iter().all(|one| one.pair[0] == base));
    let mut rates = ExchangeRates { base: shared.unwrap_or(wanted.home), units: BTreeMap::new() };
    let priced: Vec<(&Price<'_>, f64)> = prices.iter().zip(values).collect();
    for day in priced.chunk_by(|a, b| a.0.date == b.0.date) {
        for (currency, units) in units_of(rates.base, day)? {
            if currency != rates.base && wanted.currencies.contains(&currency) {
                rates.units.entry(currency).or_default().insert(day[0].0.date, units);
            }
        }
    }
    for (&currency, by_date) in &rates.units {
        let today = rates.latest(currency, wanted.as_of).map(|(day, units)| format!(", {units} on {day}"));
        let days = count(by_date.len(), "date");
        notes.read(format!("{currency} for one {} on {days}{}", rates.base, today.unwrap_or_default()));
    }
    Ok(rates)
}

fn value(price: &Price<'_>, numbers: &NumberReader, sheet: &Sheet) -> Result<f64, InputError> {
    let Price { cell, pair, .. } = *price;
    let units = numbers.small(cell, Unit::Decimal).ok().filter(|units| (1e-9..1e9).contains(units));
    let units = units.filter(|&units| pair[0] != pair[1] || units == 1.0);
    let units = units.ok_or_else(|| cell.is_not("a positive exchange rate"))?;
    let is_major = |currency| [Currency::EUR, Currency::USD, Currency::GBP, Currency::CHF].contains(&currency);
    let other = match pair {
        [Currency::JPY, other] if is_major(other) && units >= 0.1 => other,
        [other, Currency::JPY] if is_major(other) && units <= 10.0 => other,
        _ => return Ok(units),
    };
    Err(cell.error(Problem::InvertedRate { value: cell.text().into(), other, key: sheet.hints.key.clone() }))
}

/// Of each currency that one day's pairs lead to from `base`.
fn units_of(base: Currency, day: &[(&Price<'_>, f64)]) -> Result<BTreeMap<Currency, f64>, InputError> {
    let (mut units, mut left) = (BTreeMap::from([(base, 1.0)]), day.to_vec());
    // Pairs with the base come first, so that no rate that is quoted is replaced by a cross.
    left.sort_by_key(|(price, _)| !price.pair.contains(&base));
    while let Some(at) = left.iter().position(|(price, _)| price.pair.iter().any(|one| units.contains_key(one))) {
        let (&Price { date, pair: [first, second], cell }, rate) = left.remove(at);
        match (units.get(&first).copied(), units.get(&second).copied()) {
            (Some(a), Some(b)) if (b / a / rate - 1.0).abs() > TRIANGLE_TOLERANCE => {
                let value = cell.text().into();
                return Err(cell.error(Problem::Triangle { date, base: first, quote: second, implied: b / a, value }));
            }
            (Some(a), None) => drop(units.insert(second, a * rate)),
            (None, Some(b)) => drop(units.insert(first, b / rate)),
            _ => {}
        }
    }
    Ok(units)
}

//! Exchange rates: a column for each currency or pair, as the ECB publishes them, or a row for each.

mod labels;

use std::collections::BTreeMap;

use jiff::civil::Date;
use ratefan_quant::basics::Currency;
use ratefan_quant::market::ExchangeRates;
use ratefan_tabular::TableProblem;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, DateReader, Name, NumberReader, Row, Sheet, Table};
use ratefan_tabular::values::date::{Century, WrittenDate};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::values::{fold, says, spelling};
use ratefan_tabular::wording::{count, list};

pub(crate) use self::labels::{Label, Pair};
use self::labels::{is_quoted_in_dollars, turns_or_scales};
use super::ore;
use crate::dated::{DATE, Dated};
use crate::labels::heading::QuoteSide;
use crate::problem::Problem;

const PAIR: Name = Name::new("pair", &["currencypair", "ccypair", "fxpair", "currency", "ccy", "symbol", "ticker"]);
const RATE: Name =
    Name::new("rate", &["spot", "value", "mid", "quote", "price", "close", "obsvalue", "fx"]).or_last_word();
pub(crate) const NAMES: [Name; 3] = [DATE, PAIR, RATE];
/// Rates that were rounded to four digits, or taken some seconds apart, agree to this.
const TRIANGLE_TOLERANCE: f64 = 0.002;
/// The franc's leap of January 2015, the largest of any major currency, was a factor of 1.2.
const LEAP: f64 = 1.3;

/// The keys of `market.fx`.
pub(crate) struct FxKeys {
    /// What columns of single currencies are the price of.
    pub(crate) base: Option<Currency>,
    /// Headings, or the labels of rows, with the pair that each holds.
    pub(crate) pairs: Vec<(String, Pair)>,
}

pub(crate) struct Wanted<'a> {
    pub(crate) keys: &'a FxKeys,
    /// The run's currency.
    pub(crate) home: Currency,
    pub(crate) currencies: &'a [Currency],
    /// The day of rates that have none.
    pub(crate) as_of: Date,
    /// Later rates are left out.
    pub(crate) last: Date,
}

struct Price<'a> {
    date: Date,
    pair: Pair,
    cell: Cell<'a>,
}

pub(crate) fn read(sheet: &Sheet, wanted: &Wanted<'_>, notes: &mut Notes) -> Result<ExchangeRates, InputErrors> {
    let of_ore = ore::has_lines(sheet).then(|| ore::exchange_rates(sheet, notes)).transpose()?;
    let sheet = of_ore.as_ref().unwrap_or(sheet);
    // In a file with a column for each currency, a row of headings may be labelled `Currency:`, above the dates.
    let is_above_dates = |table: &Table<'_>| {
        let mut labels = PAIR.find_in(table.header).into_iter().flat_map(|index| table.cells(&table.columns[index]));
        labels.any(|cell| WrittenDate::parse(cell.text()).is_some())
    };
    match Table::find(sheet, &[PAIR, RATE]) {
        Ok(table) if !is_above_dates(&table) => by_row(&table, wanted, notes),
        _ => by_column(sheet, wanted, notes),
    }
}

impl Wanted<'_> {
    fn declared(&self, text: &str) -> Option<Label> {
        let found = self.keys.pairs.iter().find(|(heading, _)| spelling(heading) == spelling(text));
        found.map(|&(_, pair)| Label::Pair(pair))
    }

    /// Each heading of `pairs` must be among these.
    fn check_declared<'t>(&self, sheet: &Sheet, texts: impl Iterator<Item = &'t str>) -> Result<(), InputErrors> {
        let mut found: Vec<&str> = texts.collect();
        found.sort_unstable();
        found.dedup();
        let is_absent = |(heading, _): &&(String, Pair)| found.iter().all(|text| spelling(text) != spelling(heading));
        let error = |(heading, _): &(String, Pair)| {
            let (key, found) = (format!("{}.pairs", sheet.hints.key), found.iter().map(|&text| text.into()).collect());
            sheet.place().error(TableProblem::NoDeclaredColumn { key, heading: heading.as_str().into(), found })
        };
        self.keys.pairs.iter().filter(is_absent).map(error).collect::<InputErrors>().or(())
    }
}

/// What the figures under `label` are, whose text is in `cell`.
fn pair_of(label: Label, base: Option<Currency>, cell: Cell<'_>, sheet: &Sheet) -> Result<Pair, InputError> {
    let key = || sheet.hints.key.clone();
    match (label, base) {
        (Label::Pair(pair), _) | (Label::AgainstDollar(pair), None | Some(Currency::USD)) => Ok(pair),
        (Label::AgainstDollar(_), Some(base)) => {
            Err(cell.error(Problem::CodeAgainstDollar { code: cell.text().into(), base, key: key() }))
        }
        (Label::Currency(quote), Some(base)) => Ok(Pair::of(base, quote)),
        (Label::Currency(_), None) => Err(sheet.place().error(Problem::NoBaseCurrency { key: key() })),
    }
}

/// A dollar-based file may follow the market, which quotes some currencies in dollars, and nothing in it shows that.
fn warn_of_market_order<'t>(labels: impl Iterator<Item = (&'t str, Label)>, key: &str, notes: &mut Notes) {
    let doubtful = labels.filter_map(|(text, label)| match label {
        Label::Currency(currency) if is_quoted_in_dollars(currency) => Some((currency, text)),
        _ => None,
    });
    let doubtful: BTreeMap<Currency, &str> = doubtful.collect();
    let Some(&first) = doubtful.keys().next() else { return };
    let entries: Vec<String> =
        doubtful.iter().map(|(currency, text)| format!("{text:?} = \"USD{currency}\"")).collect();
    notes.warn(format!(
        "the rates of {} are read as units for one dollar, as `base` says, though the market quotes dollars for one unit. To confirm that, set {key}.pairs = {{ {} }}; if they are dollars, write \"{first}USD\" there",
        list(&doubtful.keys().collect::<Vec<_>>()),
        entries.join(", ")
    ));
}

fn by_row(table: &Table<'_>, wanted: &Wanted<'_>, notes: &mut Notes) -> Result<ExchangeRates, InputErrors> {
    table.check_widths()?;
    let (sheet, pair, rate, date) = (table.sheet, table.required(PAIR)?, table.required(RATE)?, table.column(DATE)?);
    wanted.check_declared(sheet, table.cells(pair).map(Cell::text))?;
    let dates = DateReader::new(sheet, date.into_iter().flat_map(|column| table.cells(column)), Century::OBSERVED)?;
    let used: Vec<&Column> = [pair, rate].into_iter().chain(date).collect();
    let others: Vec<&Column> = table.unused(&used).collect();
    let qualifier = table.titles().chain([&*rate.heading]).find(|text| turns_or_scales(text, wanted.keys.base));
    if date.is_none() {
        table.check_day(wanted.as_of, notes);
    }
    let label = |cell: Cell<'_>| {
        if let Some(declared) = wanted.declared(cell.text()) {
            return Ok(declared);
        }
        let key = format!("{}.pairs = {{ {:?} = \"...\" }}", sheet.hints.key, cell.text());
        let label = Label::parse(cell.text());
        let label =
            label.ok_or_else(|| cell.is_not(format!("a pair such as EURUSD, or say which it is with {key}")))?;
        if let Some(text) = qualifier {
            return Err(cell.error(Problem::QualifiedRate { value: text.into(), key }));
        }
        let mut beside = others.iter().map(|column| sheet.cell(cell.row, column));
        match beside.find(|&other| qualifies(other, label, wanted.keys.base)) {
            Some(other) => Err(other.error(Problem::QualifiedRate { value: other.text().into(), key })),
            None => Ok(label),
        }
    };
    let labels = InputErrors::gather(table.cells(pair).map(label))?;
    let price = |(cell, &label): (Cell<'_>, &Label)| {
        let date = date.map_or(Ok(wanted.as_of), |column| dates.date(sheet.cell(cell.row, column)))?;
        Ok((date, pair_of(label, wanted.keys.base, cell, sheet)?))
    };
    let terms = InputErrors::gather(table.cells(pair).zip(&labels).map(price))?;
    if wanted.keys.base == Some(Currency::USD) {
        let is_wanted =
            |(_, label): &(&str, Label)| matches!(label, Label::Currency(own) if wanted.currencies.contains(own));
        warn_of_market_order(table.cells(pair).map(Cell::text).zip(labels).filter(is_wanted), &sheet.hints.key, notes);
    }
    table.name_rest(&used, |column| QuoteSide::named_in(&column.heading).is_some(), notes);
    let prices = terms.into_iter().zip(table.cells(rate)).map(|((date, pair), cell)| Price { date, pair, cell });
    combine(sheet, prices.collect(), wanted, notes)
}

/// Whether a cell beside a rate says that it is for several units, or against another currency than `base`.
fn qualifies(cell: Cell<'_>, label: Label, base: Option<Currency>) -> bool {
    const COUNTS: [&str; 9] =
        ["unit", "units", "amount", "nominal", "quantity", "per", "multiplier", "scale", "factor"];
    let (heading, number) = (&cell.column.heading, Numeral::small(cell.text()));
    let is_code = cell.text().bytes().all(|letter| letter.is_ascii_uppercase());
    let is_of_currency = says(heading, &["base", "quote", "cur", "currency", "ccy", "denom", "from", "to", "against"]);
    match (label, cell.text().parse::<Currency>()) {
        _ if fold(heading) == "unitmult" => number.is_some_and(|power| power != 0.0),
        _ if says(heading, &COUNTS) && number.is_some() => number != Some(1.0),
        (Label::Currency(own), Ok(other)) if is_code && is_of_currency => {
            // A row from dollars to the base holds units of the base, where `base` promises dollars.
            other != own && (Some(other) != base || says(heading, &["to", "quote"]))
        }
        _ => false,
    }
}

fn by_column(sheet: &Sheet, wanted: &Wanted<'_>, notes: &mut Notes) -> Result<ExchangeRates, InputErrors> {
    let turned = sheet.with_dates_down();
    let sheet = turned.as_ref().unwrap_or(sheet);
    let dated = Dated::find(sheet, Century::OBSERVED, notes)?;
    dated.check_widths()?;
    let key = &sheet.hints.key;
    let no_currencies = || sheet.place().error(Problem::NoCurrencies { key: key.clone() });
    let header = dated.above.last().ok_or_else(no_currencies)?;
    let headings = |index: usize| dated.above.iter().map(move |row| row.text(index)).filter(|text| !text.is_empty());
    wanted.check_declared(sheet, dated.other_columns().flat_map(headings))?;
    let (mut columns, mut unknown) = (Vec::new(), Vec::new());
    for index in dated.other_columns() {
        let (headings, column) = (headings(index).collect::<Vec<_>>(), Column::new(header, index));
        match headings.iter().find_map(|text| wanted.declared(text)).or_else(|| Label::of_column(&headings)) {
            Some(label) => columns.push((column, label)),
            None => unknown.push(column),
        }
    }
    if columns.is_empty() {
        return Err(no_currencies().into());
    }
    // The ECB's files do not say that they price the euro, but all begin alike.
    let first: Vec<&str> = columns.iter().take(3).map(|(column, _)| column.heading.as_str()).collect();
    let is_ecb = first == ["USD", "JPY", "BGN"] || first == ["USD", "JPY", "CZK"];
    let base = wanted.keys.base.or(is_ecb.then_some(Currency::EUR));
    let unused = columns.extract_if(.., |(_, label)| match *label {
        Label::Currency(own) => !wanted.currencies.contains(&own),
        Label::AgainstDollar(pair) => {
            pair.currencies.iter().all(|&own| own == Currency::USD || !wanted.currencies.contains(&own))
        }
        // A cross may lead through the dollar or the euro. Any word of six letters would pass for a pair.
        Label::Pair(Pair { currencies, .. }) => !currencies
            .iter()
            .any(|own| [Currency::USD, Currency::EUR].contains(own) || wanted.currencies.contains(own)),
    });
    notes.dropped_items("column", unused.map(|(column, _)| column), "no curve is in that currency");
    let filled: Vec<usize> = dated.filled_columns().collect();
    unknown.retain(|column| filled.contains(&column.index));
    notes.dropped_items(
        "column",
        &unknown,
        &format!("its currencies are not known, and {key}.pairs does not give them"),
    );
    if base == Some(Currency::USD) {
        warn_of_market_order(columns.iter().map(|(column, label)| (column.heading.as_str(), *label)), key, notes);
    }
    let titles = dated.above.iter().filter(|row| row.filled().count() == 1).flat_map(Row::filled);
    let title = titles.map(|(_, text)| text).find(|text| turns_or_scales(text, base));
    let mut prices = Vec::new();
    for (column, label) in &columns {
        if headings(column.index).all(|text| wanted.declared(text).is_none()) {
            let mut beside =
                unknown.iter().flat_map(|other| dated.rows.iter().map(move |(_, row)| sheet.cell(row, other)));
            if let Some(text) = title.or_else(|| beside.find(|&cell| qualifies(cell, *label, base)).map(Cell::text)) {
                let key = format!("{key}.pairs = {{ {column} = \"...\" }}");
                return Err(sheet
                    .cell(header, column)
                    .error(Problem::QualifiedRate { value: text.into(), key })
                    .into());
            }
        }
        let pair = pair_of(*label, base, sheet.cell(header, column), sheet)?;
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
    let base_of = |price: &Price<'_>| price.pair.currencies[0];
    let shared = prices.first().map(base_of).filter(|&base| prices.iter().all(|one| base_of(one) == base));
    let mut rates = ExchangeRates { base: shared.unwrap_or(wanted.home), ..ExchangeRates::default() };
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
        let mut moves = by_date.iter().zip(by_date.iter().skip(1));
        if let Some(((_, from), (date, to))) = moves.find(|((before, from), (date, to))| {
            date.duration_since(**before).as_hours() <= 7 * 24 && (*to / *from).max(*from / *to) > LEAP
        }) {
            notes.warn(format!(
                "{currency} for one {} leaps from {from} to {to} on {date}: check that rate",
                rates.base
            ));
        }
        notes.read(format!("{currency} for one {} on {days}{}", rates.base, today.unwrap_or_default()));
    }
    Ok(rates)
}

fn value(price: &Price<'_>, numbers: &NumberReader, sheet: &Sheet) -> Result<f64, InputError> {
    let Price { cell, pair: Pair { currencies: pair, units: priced }, .. } = *price;
    let units = numbers.small(cell, Unit::Decimal).ok().map(|figure| figure / priced);
    let units = units.filter(|units| (1e-9..1e9).contains(units));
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

/// The units for one `base` of each currency that one day's pairs lead to from it.
fn units_of(base: Currency, day: &[(&Price<'_>, f64)]) -> Result<BTreeMap<Currency, f64>, InputError> {
    let (mut units, mut left) = (BTreeMap::from([(base, 1.0)]), day.to_vec());
    // Pairs with the base come first, so that no rate that is quoted is replaced by a cross.
    left.sort_by_key(|(price, _)| !price.pair.currencies.contains(&base));
    while let Some(at) =
        left.iter().position(|(price, _)| price.pair.currencies.iter().any(|one| units.contains_key(one)))
    {
        let (&Price { date, pair: Pair { currencies: [first, second], .. }, cell }, rate) = left.remove(at);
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

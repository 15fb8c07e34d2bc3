//! A par curve whose rows say what they are: deposits, FRAs, futures, swaps, basis swaps and FX swaps.

use std::collections::BTreeMap;

use ratefan_quant::basics::{Currency, Index, Tenor, When};
use ratefan_quant::market::{CurveQuote, Instrument, Role};

use super::columns::{AGAINST, CONVEXITY, Columns, INDEX, INSTRUMENT, PAIR, SPREAD_ON, START};
use super::futures;
use super::wanted::{FxQuote, Wanted};
use crate::error::{InputError, InputErrors};
use crate::index_names;
use crate::keywords::{Keyword, keywords};
use crate::limits;
use crate::market::exchange_rates::currencies_in;
use crate::notes::{Notes, count};
use crate::problem::Problem;
use crate::table::{Cell, Column, DateReader, Name, NumberReader, Quantity, Row, Table, read_rates};
use crate::values::date::{Century, WrittenDate};
use crate::values::fold;
use crate::values::tenor::{self, TimeUnit};
use crate::values::unit::Unit;
use crate::yields::FUTURES_PRICES;

/// Of two currencies, the earlier here is the base of their pair. Others come after these, and the yen last.
const BASES: [&str; 7] = ["EUR", "GBP", "AUD", "NZD", "USD", "CAD", "CHF"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Deposit,
    Fra,
    Future,
    Swap,
    BasisSwap,
    FxSwap,
    CrossCurrencySwap,
}

keywords! {
    Kind {
        "deposit" | "deposits" | "depo" | "dep" | "cash" | "MM" | "money market" => Self::Deposit,
        "FRA" | "FRAs" => Self::Fra,
        "future" | "futures" | "fut" | "MM future" | "OI future" => Self::Future,
        "swap" | "swaps" | "IRS" | "IR swap" | "OIS" => Self::Swap,
        "basis swap" | "basis" | "tenor basis" | "tenor basis swap" => Self::BasisSwap,
        "FX swap" | "FX forward" | "FX fwd" => Self::FxSwap,
        "cross-currency swap" | "cross-currency basis swap" | "cross-currency" | "xccy" | "xccy basis" | "xccy swap" | "CC basis swap" | "CCS" => Self::CrossCurrencySwap,
    }
}

/// The column of types. One of tickers or of other labels may have the same heading.
pub(super) fn column<'t>(table: &'t Table<'_>) -> Option<&'t Column> {
    let is_typed = |column: &&Column| {
        let kinds: Vec<Option<Kind>> = table.cells(column).map(|cell| Kind::from_word(cell.text())).collect();
        let is_named = fold(&column.heading) == INSTRUMENT.main && kinds.iter().all(Option::is_some);
        is_named || kinds.iter().flatten().any(|kind| !matches!(kind, Kind::Deposit | Kind::Swap))
    };
    INSTRUMENT.find_in(table.header).into_iter().map(|index| &table.columns[index]).find(is_typed)
}

struct Reader<'a> {
    table: &'a Table<'a>,
    columns: &'a Columns,
    wanted: &'a Wanted<'a>,
    optional: Vec<(Name, &'a Column)>,
    dates: DateReader,
    numbers: NumberReader,
}

/// The quotes, and the row of each.
pub(super) fn read(
    table: &Table<'_>,
    types: &Column,
    columns: &Columns,
    wanted: &Wanted<'_>,
    notes: &mut Notes,
) -> Result<(Vec<CurveQuote>, Vec<usize>), InputErrors> {
    let (sheet, reader) = (table.sheet, Reader::new(table, columns, wanted)?);
    let typed = |cell: Cell<'_>| Kind::from_word(cell.text()).ok_or_else(|| cell.is_not(Kind::choices()));
    let mut rows: Vec<(Kind, &Row)> =
        InputErrors::gather(table.cells(types).map(typed))?.into_iter().zip(table.rows.iter().copied()).collect();
    let before_spot = rows.extract_if(.., |&mut (kind, row)| match fold(reader.end_cell(row).text()).as_str() {
        "tn" | "sn" => true,
        "on" => kind == Kind::FxSwap,
        _ => false,
    });
    notes.dropped_rows(before_spot.map(|(_, row)| row.number), "a rate for the days around spot, which is not used");
    let blank = rows.extract_if(.., |(_, row)| reader.sides(row).any(Cell::is_missing));
    notes.blanks(&blank.map(|(_, row)| format!("row {}", row.number)).collect::<Vec<_>>(), "quote");
    limits::TENORS.check(rows.len()).map_err(|problem| sheet.place().error(problem))?;
    if rows.is_empty() {
        return Err(sheet.place().error(Problem::NoRows).into());
    }
    let terms = InputErrors::gather(rows.iter().map(|&(kind, row)| reader.terms(kind, row)));
    let (mut quotes, rates) = InputErrors::both(terms, reader.rates(&rows))?;
    let value = |(quote, &(_, row)): (&CurveQuote, &(Kind, &Row))| match rates.get(&row.number) {
        Some(&rate) => Ok(rate),
        None => reader.price(&quote.instrument, row),
    };
    let values = InputErrors::gather(quotes.iter().zip(&rows).map(value))?;
    quotes.iter_mut().zip(values).for_each(|(quote, value)| quote.value = value);

    let mut counts: BTreeMap<Kind, usize> = BTreeMap::new();
    rows.iter().for_each(|(kind, _)| *counts.entry(*kind).or_default() += 1);
    notes.read(counts.into_iter().map(|(kind, rows)| count(rows, kind.word())).collect::<Vec<_>>().join(", "));
    if let Some(Instrument::BasisSwap { index, against }) =
        quotes.iter().map(|quote| &quote.instrument).rfind(|one| matches!(one, Instrument::BasisSwap { .. }))
    {
        notes.read(format!("the spread is paid over {index}, against {against} flat"));
    }
    let used = columns.used().chain([types]).chain(reader.optional.iter().map(|&(_, column)| column));
    table.note_rest(&used.collect::<Vec<_>>(), notes);
    Ok((quotes, rows.into_iter().map(|(_, row)| row.number).collect()))
}

impl<'a> Reader<'a> {
    fn new(table: &'a Table<'a>, columns: &'a Columns, wanted: &'a Wanted<'a>) -> Result<Self, InputError> {
        let mut optional = Vec::new();
        for name in [START, AGAINST, INDEX, SPREAD_ON, PAIR, CONVEXITY] {
            optional.extend(table.column(name)?.map(|column| (name, column)));
        }
        let dated = table.column(START)?.into_iter().chain(&columns.tenor).chain(&columns.maturity);
        let dates = DateReader::new(table.sheet, dated.flat_map(|column| table.cells(column)), Century::AGREED)?;
        let numbers = NumberReader::new(table.sheet, table.cells(&columns.value));
        Ok(Self { table, columns, wanted, optional, dates, numbers })
    }

    fn cell(&self, row: &'a Row, name: Name) -> Option<Cell<'a>> {
        let (_, column) = self.optional.iter().find(|(own, _)| *own == name)?;
        Some(self.table.sheet.cell(row, column)).filter(|cell| !cell.is_missing())
    }

    /// The tenor, or else the maturity date.
    fn end_cell(&self, row: &'a Row) -> Cell<'a> {
        let cells = self.columns.tenor.iter().chain(&self.columns.maturity);
        let filled = cells.map(|column| self.table.sheet.cell(row, column)).find(|cell| !cell.is_missing());
        filled.unwrap_or(self.table.sheet.cell(row, self.columns.placing()))
    }

    /// The quote, or the bid and the ask.
    fn sides(&self, row: &'a Row) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        let sheet = self.table.sheet;
        [&self.columns.value].into_iter().chain(&self.columns.ask).map(move |column| sheet.cell(row, column))
    }

    fn lacks(&self, kind: Kind, row: &Row, needed: impl Into<String>) -> InputError {
        self.table
            .sheet
            .place_of(row)
            .error(Problem::IncompleteQuote { instrument: kind.word(), needed: needed.into() })
    }

    fn when(&self, cell: Cell<'_>) -> Result<When, InputError> {
        if let Some(written) = WrittenDate::parse(cell.text()) {
            return self.dates.resolve(cell, written).map(When::On);
        }
        let unit = self.columns.tenor_unit.as_ref().map_or("", |column| cell.row.text(column.index));
        let unit = if cell.text().ends_with(char::is_numeric) { unit } else { "" };
        let bare = TimeUnit::named_in(&cell.column.heading).unwrap_or(TimeUnit::Year);
        let tenor = tenor::parse(format!("{} {unit}", cell.text()).trim(), bare);
        tenor.map(When::In).ok_or_else(|| cell.is_not("a tenor such as 6M or 10Y, or a date"))
    }

    /// The quote without its value.
    fn terms(&self, kind: Kind, row: &'a Row) -> Result<CurveQuote, InputError> {
        let instrument = match kind {
            Kind::Fra => return self.fra(row),
            Kind::Future => return self.future(row),
            Kind::Deposit => Instrument::Deposit,
            Kind::Swap => Instrument::Swap,
            Kind::BasisSwap | Kind::CrossCurrencySwap => self.basis_swap(kind, row)?,
            Kind::FxSwap => self.fx_swap(row)?,
        };
        let start = self.cell(row, START).map(|cell| self.when(cell)).transpose()?;
        let start = start.filter(|&start| start != When::In(Tenor::default()));
        Ok(CurveQuote { instrument, start, tenor: self.when(self.end_cell(row))?, value: 0.0 })
    }

    fn fra(&self, row: &'a Row) -> Result<CurveQuote, InputError> {
        let end = self.end_cell(row);
        let months = |text: &str| Some(tenor::parse(text.trim(), TimeUnit::Month)?.months());
        let span = end.text().split_once(['x', 'X', '×']).and_then(|(from, to)| months(from).zip(months(to)));
        let (start, tenor) = match (span, self.cell(row, START)) {
            (Some((from, to)), _) if to > from => {
                (When::In(Tenor::from_months(from)), When::In(Tenor::from_months(to - from)))
            }
            (None, Some(start)) => (self.when(start)?, self.when(end)?),
            _ => return Err(self.lacks(Kind::Fra, row, "its start and end in months, as in 3x9, or a `start`")),
        };
        match (tenor, self.wanted.index().and_then(|index| index.tenor_months)) {
            (When::In(length), Some(own)) if length.months() != own.get() => {
                Err(end.is_not(format!("a FRA that lasts {own} months, as the index does")))
            }
            _ => Ok(CurveQuote { instrument: Instrument::Fra, start: Some(start), tenor, value: 0.0 }),
        }
    }

    fn future(&self, row: &'a Row) -> Result<CurveQuote, InputError> {
        let (end, months) = (self.end_cell(row), self.wanted.index().and_then(|index| index.tenor_months));
        let usual = When::In(Tenor::from_months(months.map_or(3, u16::from)));
        let (contract, tenor) = match self.cell(row, START) {
            Some(start) => (start, if end.is_missing() { usual } else { self.when(end)? }),
            None => (end, usual),
        };
        let is_calendar_month = months.is_none() && tenor == When::In(Tenor::from_months(1));
        let start = match futures::month(contract.text(), self.wanted.as_of) {
            Some(month) => When::On(if is_calendar_month { month } else { futures::third_wednesday(month) }),
            None if self.cell(row, START).is_some() => self.when(contract)?,
            None => return Err(self.lacks(Kind::Future, row, "its month, such as H25 or Mar25, or a `start`")),
        };
        let convexity = |cell: Cell<'_>| {
            let unit = cell.column.unit.or(self.wanted.selection.unit).unwrap_or(Unit::Decimal);
            let rate = self.numbers.small(cell, unit).ok().filter(|rate| rate.abs() < 0.005);
            rate.ok_or_else(|| cell.is_not("what the futures rate exceeds the forward by, such as 0.4bp"))
        };
        let instrument = Instrument::Future { convexity: self.cell(row, CONVEXITY).map(convexity).transpose()? };
        Ok(CurveQuote { instrument, start: Some(start), tenor, value: 0.0 })
    }

    fn named_index(&self, row: &'a Row, name: Name) -> Result<Option<&'a Index>, InputError> {
        let Wanted { conventions, curves, currency, .. } = *self.wanted;
        let candidates =
            index_names::Candidates { indices: &conventions.indices, curves, currency: Some(currency), default: None };
        self.cell(row, name).map(|cell| candidates.find(cell.text()).map_err(|problem| cell.error(problem))).transpose()
    }

    fn overnight_index(&self, currency: Currency) -> Option<&'a Index> {
        let mut indices = self.wanted.conventions.indices.iter();
        indices.find(|index| {
            index.currency == currency && index.is_overnight() && self.wanted.curves.contains(&&*index.name)
        })
    }

    fn collateral(&self) -> Option<Currency> {
        if let Role::Collateral(currency) = self.wanted.role { Some(*currency) } else { None }
    }

    /// The market pays the spread on the shorter rate, and across currencies on the one that is not the dollar.
    fn basis_swap(&self, kind: Kind, row: &'a Row) -> Result<Instrument, InputError> {
        let own = self.named_index(row, INDEX)?.or(self.wanted.index());
        let own = own.or_else(|| self.overnight_index(self.wanted.currency));
        let own = own.ok_or_else(|| self.lacks(kind, row, "its index in this currency, in a column `index`"))?;
        let other = self.named_index(row, AGAINST)?.or_else(|| self.overnight_index(self.collateral()?));
        let other = other.filter(|other| other.name != own.name);
        let other = other.ok_or_else(|| self.lacks(kind, row, "its other index, in a column `against`"))?;
        let months = |index: &Index| index.tenor_months.map_or(0, u16::from);
        let is_on_other = match self.named_index(row, SPREAD_ON)? {
            Some(named) if named.name == own.name || named.name == other.name => named.name == other.name,
            Some(_) => return Err(self.lacks(kind, row, format!("{} or {} as its `spread_on`", own.name, other.name))),
            None if own.currency == other.currency => months(other) < months(own),
            None => own.currency == Currency::USD,
        };
        let [index, against] = if is_on_other { [other, own] } else { [own, other] }.map(|index| index.name.clone());
        Ok(Instrument::BasisSwap { index, against })
    }

    fn fx_swap(&self, row: &'a Row) -> Result<Instrument, InputError> {
        if let Some(cell) = self.cell(row, PAIR) {
            let pair = currencies_in(cell.text()).and_then(|(base, quote)| Some((base?, quote)));
            let (base, quote) = pair.ok_or_else(|| cell.is_not("a pair such as EURUSD"))?;
            return Ok(Instrument::FxSwap { base, quote });
        }
        let other = self.collateral().ok_or_else(|| self.lacks(Kind::FxSwap, row, "its `pair`, such as EURUSD"))?;
        let mut pair = [self.wanted.currency, other];
        let rank = |currency: &Currency| BASES.iter().position(|&base| base == currency.to_string());
        pair.sort_by_key(|currency| (*currency == Currency::JPY, rank(currency).unwrap_or(BASES.len())));
        Ok(Instrument::FxSwap { base: pair[0], quote: pair[1] })
    }

    /// By row, the mid of each quote that is a rate or a spread.
    fn rates(&self, rows: &[(Kind, &'a Row)]) -> Result<BTreeMap<usize, f64>, InputErrors> {
        let unit = self.wanted.selection.unit.or(self.columns.value.unit).or_else(|| self.table.title_unit());
        let read = |kinds: &[Kind], unit: Option<Unit>, quantity: &Quantity| {
            let own = rows.iter().filter(|(kind, _)| kinds.contains(kind));
            let cells: Vec<Cell<'_>> = own.flat_map(|(_, row)| self.sides(row)).collect();
            // A few short rates beside other instruments may all be near zero.
            let quantity =
                if cells.len() < rows.len() && quantity == &Quantity::RATES { &Quantity::FIXINGS } else { quantity };
            let (values, _) = read_rates(self.table.sheet, &cells, unit, quantity)?;
            let sides = self.sides(rows[0].1).count();
            let mid = |(cells, values): (&[Cell<'_>], &[Option<f64>])| {
                (cells[0].row.number, values.iter().flatten().sum::<f64>() / sides as f64)
            };
            Ok(cells.chunks(sides).zip(values.chunks(sides)).map(mid).collect::<Vec<_>>())
        };
        let (rates, spreads) = InputErrors::both(
            read(&[Kind::Deposit, Kind::Fra, Kind::Swap], unit, &Quantity::RATES),
            read(
                &[Kind::BasisSwap, Kind::CrossCurrencySwap],
                self.wanted.basis_unit.or(unit),
                &Quantity::BASIS_SPREADS,
            ),
        )?;
        Ok(rates.into_iter().chain(spreads).collect())
    }

    /// The value of a future's or an FX swap's quote.
    fn price(&self, instrument: &Instrument, row: &'a Row) -> Result<f64, InputError> {
        let sides: Vec<f64> =
            self.sides(row).map(|cell| self.numbers.small(cell, Unit::Decimal)).collect::<Result<_, _>>()?;
        let (mid, cell) =
            (sides.iter().sum::<f64>() / sides.len() as f64, self.table.sheet.cell(row, &self.columns.value));
        let &Instrument::FxSwap { base, quote } = instrument else {
            let is_price = FUTURES_PRICES.contains(&mid);
            return is_price.then(|| 1.0 - mid / 100.0).ok_or_else(|| cell.is_not("the future's price, such as 96.35"));
        };
        let spot = self.wanted.exchange_rates.rate(base, quote, self.wanted.as_of);
        let spot = spot.map_err(|cause| cell.error(Problem::Market(cause)))?;
        let points = match self.wanted.fx_quote {
            Some(FxQuote::Outright) => mid - spot,
            Some(FxQuote::Points) => mid / if quote == Currency::JPY { 100.0 } else { 10_000.0 },
            None => {
                let needed = format!("{}.fx_swaps: set it to {}", self.table.sheet.hints.key, FxQuote::choices());
                return Err(self.lacks(Kind::FxSwap, row, needed));
            }
        };
        let is_near = (0.3..3.0).contains(&(1.0 + points / spot));
        is_near
            .then_some(points)
            .ok_or_else(|| cell.is_not(format!("a quote as `fx_swaps` says, at a {base}/{quote} rate of {spot}")))
    }
}

//! A par curve whose rows say what they are: deposits, FRAs, futures, swaps, basis swaps and FX swaps.

use std::collections::BTreeMap;

use ratefan_quant::basics::{Currency, Index, Tenor, When};
use ratefan_quant::market::{CurveQuote, Instrument, Role};
use ratefan_tabular::TableProblem;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, DateReader, Name, NumberReader, Quantity, Row, Table, read_rates};
use ratefan_tabular::values::date::{Century, WrittenDate};
use ratefan_tabular::values::fold;
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, TimeUnit};
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::wording::count;

use super::columns::{AGAINST, CONVEXITY, Columns, INDEX, INSTRUMENT, PAIR, SPREAD_ON, START};
use super::wanted::Wanted;
use super::{guards, maturities, unused};
use crate::keywords::{Keyword, keywords};
use crate::problem::Problem;
use crate::quantities;
use crate::yields::{self, FUTURES_PRICES};
use crate::{index_names, limits, outliers};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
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
        let is_named = is_named || table.sheet.keyed(INSTRUMENT).is_some();
        is_named || kinds.iter().flatten().any(|kind| !matches!(kind, Kind::Deposit | Kind::Swap))
    };
    INSTRUMENT.find_in(table.header).into_iter().map(|index| &table.columns[index]).find(is_typed)
}

pub(super) struct Reader<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) columns: &'a Columns,
    pub(super) wanted: &'a Wanted<'a>,
    optional: Vec<(Name, &'a Column)>,
    dates: DateReader,
    pub(super) numbers: NumberReader,
}

/// The quotes, and the row of each.
pub(super) fn read(
    table: &Table<'_>,
    (types, day): (&Column, Option<&Column>),
    columns: &Columns,
    wanted: &Wanted<'_>,
    notes: &mut Notes,
) -> Result<(Vec<CurveQuote>, Vec<usize>), InputErrors> {
    let (sheet, reader) = (table.sheet, Reader::new(table, columns, wanted)?);
    let mut rows: Vec<(Kind, &Row)> = InputErrors::gather(table.cells(types).map(Kind::from_cell))?
        .into_iter()
        .zip(table.rows.iter().copied())
        .collect();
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
        return Err(sheet.place().error(TableProblem::NoRows).into());
    }
    let from_spot = rows
        .iter()
        .filter(|&&(kind, row)| matches!(kind, Kind::Deposit | Kind::Swap) && reader.cell(row, START).is_none());
    guards::check_spot_rows(table, columns, &from_spot.map(|&(_, row)| row).collect::<Vec<_>>(), wanted)?;
    maturities::check_bare_months(table, columns)?;
    let terms = InputErrors::gather(rows.iter().map(|&(kind, row)| reader.terms(kind, row)));
    let (mut quotes, rates) = InputErrors::both(terms, reader.rates(&rows))?;
    let value = |(quote, &(_, row)): (&CurveQuote, &(Kind, &Row))| match rates.get(&row.number) {
        Some(&rate) => Ok(rate),
        None => reader.price(&quote.instrument, row),
    };
    let values = InputErrors::gather(quotes.iter().zip(&rows).map(value))?;
    quotes.iter_mut().zip(values).for_each(|(quote, value)| quote.value = value);
    reader.warn_of_futures(quotes.iter().zip(rows.iter().map(|&(_, row)| row)), notes);
    reader.check_fx_quotes(&quotes, &rows)?;
    reader.check_outrights(&quotes, &rows, notes)?;

    let mut counts: BTreeMap<Kind, usize> = BTreeMap::new();
    rows.iter().for_each(|(kind, _)| *counts.entry(*kind).or_default() += 1);
    notes.read(counts.into_iter().map(|(kind, rows)| count(rows, kind.word())).collect::<Vec<_>>().join(", "));
    if let Some(Instrument::BasisSwap { index, against }) =
        quotes.iter().map(|quote| &quote.instrument).rfind(|one| matches!(one, Instrument::BasisSwap { .. }))
    {
        notes.read(format!("the spread is paid over {index}, against {against} flat"));
    }
    let used = columns.used().chain([types]).chain(day).chain(reader.optional.iter().map(|&(_, column)| column));
    unused::name(table, columns, &used.collect::<Vec<_>>(), true, wanted, notes);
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

    pub(super) fn cell(&self, row: &'a Row, name: Name) -> Option<Cell<'a>> {
        let (_, column) = self.optional.iter().find(|(own, _)| *own == name)?;
        Some(self.table.sheet.cell(row, column)).filter(|cell| !cell.is_missing())
    }

    /// The tenor, or else the maturity date.
    pub(super) fn end_cell(&self, row: &'a Row) -> Cell<'a> {
        let cells = self.columns.tenor.iter().chain(&self.columns.maturity);
        let filled = cells.map(|column| self.table.sheet.cell(row, column)).find(|cell| !cell.is_missing());
        filled.unwrap_or(self.table.sheet.cell(row, self.columns.placing()))
    }

    /// The quote, or the bid and the ask.
    fn sides(&self, row: &'a Row) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        let sheet = self.table.sheet;
        [&self.columns.value].into_iter().chain(&self.columns.ask).map(move |column| sheet.cell(row, column))
    }

    pub(super) fn lacks(&self, kind: Kind, row: &Row, needed: impl Into<String>) -> InputError {
        self.table
            .sheet
            .place_of(row)
            .error(Problem::IncompleteQuote { instrument: kind.word(), needed: needed.into() })
    }

    pub(super) fn when(&self, cell: Cell<'_>) -> Result<When, InputError> {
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
        let takes = |name: Name| match name {
            CONVEXITY => kind == Kind::Future,
            PAIR => matches!(kind, Kind::FxSwap | Kind::CrossCurrencySwap),
            SPREAD_ON => matches!(kind, Kind::BasisSwap | Kind::CrossCurrencySwap),
            _ => true,
        };
        let idle = [CONVEXITY, PAIR, SPREAD_ON]
            .into_iter()
            .filter(|&name| !takes(name))
            .filter_map(|name| self.cell(row, name));
        if let Some(cell) = idle.into_iter().find(|cell| Numeral::small(cell.text()) != Some(0.0)) {
            return Err(cell.error(Problem::IdleCell { kind: kind.word(), value: cell.text().into() }));
        }
        self.check_index(kind, row)?;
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

    /// A swap against another index, and a FRA or a future on one, belong to another curve.
    fn check_index(&self, kind: Kind, row: &'a Row) -> Result<(), InputError> {
        let Some(index) = self.wanted.index().filter(|index| !index.is_textbook()) else { return Ok(()) };
        let cell = match kind {
            Kind::Swap => self.cell(row, AGAINST),
            Kind::Fra | Kind::Future => self.cell(row, INDEX),
            _ => None,
        };
        let is_other =
            |cell: &Cell<'_>| index_names::IndexName::parse(cell.text()).is_some_and(|name| !name.fits(index));
        cell.filter(is_other).map_or(Ok(()), |cell| Err(guards::other_index(cell, index, self.table.sheet)))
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

    pub(super) fn collateral(&self) -> Option<Currency> {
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

    /// Holds deposits and swaps from spot to what a curve without types is held to: no prices or discount factors among
    /// them, no two values for one, and no spike.
    fn check_outrights(
        &self,
        quotes: &[CurveQuote],
        rows: &[(Kind, &'a Row)],
        notes: &mut Notes,
    ) -> Result<(), InputErrors> {
        let (sheet, as_of) = (self.table.sheet, self.wanted.as_of);
        let cell = |row| sheet.cell(row, &self.columns.value);
        let mut errors = InputErrors::default();
        // Vendors carry 18M beside 1Y6M, a fraction of this apart. The bootstrap then takes one, and warns of the other.
        const ONE_BASIS_POINT: f64 = 1e-4;
        for (at, (quote, &(_, row))) in quotes.iter().zip(rows).enumerate() {
            let is_twin = |other: &CurveQuote| {
                (other.value - quote.value).abs() > ONE_BASIS_POINT
                    && CurveQuote { value: quote.value, ..other.clone() } == *quote
            };
            if let Some(first) = quotes[..at].iter().position(is_twin) {
                errors.push(
                    cell(row).error(Problem::Repeated { what: quote.to_string(), first_row: rows[first].1.number }),
                );
            }
        }
        let outright = quotes
            .iter()
            .zip(rows)
            .filter(|(quote, (kind, _))| matches!(kind, Kind::Deposit | Kind::Swap) && quote.start.is_none());
        let mut outright: Vec<_> =
            outright.map(|(quote, &(_, row))| (maturities::years(quote.tenor, as_of), quote, row)).collect();
        outright.sort_by(|a, b| a.0.total_cmp(&b.0));
        let figures: Vec<_> =
            outright.iter().map(|&(years, _, row)| yields::Quote { years, cell: cell(row), ask: None }).collect();
        errors.keep(yields::check_are_rates(sheet, &figures, self.unit(), notes));
        outliers::check_curve(
            &outright.iter().map(|(_, quote, _)| (quote.tenor, quote.value)).collect::<Vec<_>>(),
            "",
            notes,
        );
        errors.or(())
    }

    fn unit(&self) -> Option<Unit> {
        self.wanted.selection.unit.or(self.columns.value.unit).or_else(|| self.table.title_unit())
    }

    /// Reads the mid of each quote that is a rate or a spread, by row.
    fn rates(&self, rows: &[(Kind, &'a Row)]) -> Result<BTreeMap<usize, f64>, InputErrors> {
        let unit = self.unit();
        let read = |kinds: &[Kind], unit: Option<Unit>, quantity: &Quantity| {
            let own = rows.iter().filter(|(kind, _)| kinds.contains(kind));
            let cells: Vec<Cell<'_>> = own.flat_map(|(_, row)| self.sides(row)).collect();
            // A few short rates beside other instruments may all be near zero.
            let quantity = if cells.len() < rows.len() && quantity == &quantities::RATES {
                &quantities::FIXINGS
            } else {
                quantity
            };
            let (values, _) = read_rates(self.table.sheet, &cells, unit, quantity)?;
            let sides = self.sides(rows[0].1).count();
            let mid = |(cells, values): (&[Cell<'_>], &[Option<f64>])| {
                (cells[0].row.number, values.iter().flatten().sum::<f64>() / sides as f64)
            };
            Ok(cells.chunks(sides).zip(values.chunks(sides)).map(mid).collect::<Vec<_>>())
        };
        let (rates, spreads) = InputErrors::both(
            read(&[Kind::Deposit, Kind::Fra, Kind::Swap], unit, &quantities::RATES),
            read(
                &[Kind::BasisSwap, Kind::CrossCurrencySwap],
                self.wanted.instruments.basis_unit.or(unit),
                &quantities::BASIS_SPREADS,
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
        self.forward_points([base, quote], mid, cell)
    }
}

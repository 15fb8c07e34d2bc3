//! The figures of a curve or a history: rates or discount factors, and what is easily taken for them.

use std::ops::RangeInclusive;

use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, NumberReader, Quantity, Sheet, read_rates};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::unit::Unit;

use crate::labels::forward::is_future;
use crate::labels::heading::Kind;
use crate::problem::Problem;

/// 100 less a rate from -1% to 15%.
pub(crate) const FUTURES_PRICES: RangeInclusive<f64> = 85.0..=101.0;

/// One figure of a curve: a cell, or the mid of two.
#[derive(Clone, Copy)]
pub(crate) struct Quote<'a> {
    pub(crate) years: f64,
    /// The figure itself, or the bid.
    pub(crate) cell: Cell<'a>,
    pub(crate) ask: Option<Cell<'a>>,
}

/// Reads rates as decimals, or discount factors, and says in which unit they were. A mid needs both its sides.
pub(crate) fn read(
    sheet: &Sheet,
    quotes: &[Quote<'_>],
    (kind, unit): (Kind, Option<Unit>),
    quantity: &Quantity,
    notes: &mut Notes,
) -> Result<(Vec<Option<f64>>, Unit), InputErrors> {
    let asks = quotes.iter().filter_map(|quote| Some((quote.years, quote.ask?)));
    let (years, cells): (Vec<f64>, Vec<Cell<'_>>) =
        quotes.iter().map(|quote| (quote.years, quote.cell)).chain(asks).unzip();
    let (values, unit) = match kind {
        Kind::Discount => read_factors(sheet, &years, &cells, unit.unwrap_or(Unit::Decimal))?,
        Kind::Par | Kind::Zero => {
            check_are_rates(sheet, quotes, unit, notes)?;
            read_rates(sheet, &cells, unit, quantity)?
        }
    };
    let (figures, asks) = values.split_at(quotes.len());
    let mut asks = asks.iter();
    let mid = |(quote, &figure): (&Quote<'_>, &Option<f64>)| match quote.ask.and_then(|_| asks.next()) {
        Some(&ask) => Some(f64::midpoint(figure?, ask?)),
        None => figure,
    };
    Ok((quotes.iter().zip(figures).map(mid).collect(), unit))
}

/// Refuses the prices of futures, and discount factors.
pub(crate) fn check_are_rates(
    sheet: &Sheet,
    quotes: &[Quote<'_>],
    unit: Option<Unit>,
    notes: &mut Notes,
) -> Result<(), InputError> {
    let cells: Vec<Cell<'_>> =
        quotes.iter().map(|quote| quote.cell).chain(quotes.iter().filter_map(|quote| quote.ask)).collect();
    refuse_prices(&cells, unit)?;
    refuse_factors(sheet, quotes, unit, notes)
}

/// The rate is continuously compounded.
pub(crate) fn zero_rate(factor: f64, years: f64) -> f64 {
    -libm::log(factor) / years
}

fn read_factors(
    sheet: &Sheet,
    years: &[f64],
    cells: &[Cell<'_>],
    unit: Unit,
) -> Result<(Vec<Option<f64>>, Unit), InputErrors> {
    let numbers = NumberReader::new(sheet, cells.iter().copied());
    let read = |&cell: &Cell<'_>| {
        (!cell.is_missing()).then(|| numbers.small(cell, cell.column.unit.unwrap_or(unit))).transpose()
    };
    let factors = InputErrors::gather(cells.iter().map(read))?;
    let is_odd = |&at: &usize| factors[at].is_some_and(|factor| !(-0.2..=1.0).contains(&zero_rate(factor, years[at])));
    let odd: Vec<usize> = (0..cells.len()).filter(is_odd).collect();
    let error = |&at: &usize| {
        let key = sheet.hints.key.clone();
        cells[at].error(Problem::NoDiscountFactor { value: cells[at].text().into(), unit, key })
    };
    // Where many are odd, the kind or the unit is wrong, and once is enough to say so.
    let shown = if 4 * odd.len() > cells.len() { 1 } else { odd.len() };
    odd.iter().take(shown).map(error).collect::<InputErrors>().or((factors, unit))
}

/// The number as it is written, unless the file gives it a unit other than percent.
fn bare_number(cell: Cell<'_>) -> Option<f64> {
    let numeral = Numeral::parse(cell.text()).filter(|numeral| numeral.unit.is_none())?;
    numeral.value(numeral.own_mark(), Unit::Decimal).filter(|_| cell.column.unit != Some(Unit::Bp))
}

/// A price of 96 would pass for a rate of 96 bp, and one among rates for 96%.
fn refuse_prices(cells: &[Cell<'_>], unit: Option<Unit>) -> Result<(), InputError> {
    let numbers: Vec<(Cell<'_>, f64)> = cells.iter().filter_map(|&cell| Some((cell, bare_number(cell)?))).collect();
    let Some(&(first, first_number)) = numbers.first() else { return Ok(()) };
    let prices: Vec<_> = numbers.iter().filter(|(_, number)| FUTURES_PRICES.contains(number)).collect();
    let rates = numbers.iter().filter(|(_, number)| number.abs() < 25.0).count();
    let are_prices = match unit {
        Some(Unit::Bp) => {
            prices.len() == numbers.len() && prices.len() > 2 && prices.iter().any(|(_, price)| price.fract() != 0.0)
        }
        _ => prices.len() + rates == numbers.len() || 2 * prices.len() > numbers.len(),
    };
    let named = (first_number > 50.0 && is_future(&first.column.heading)).then_some(first);
    match named.or(prices.first().filter(|_| are_prices).map(|&&(cell, _)| cell)) {
        Some(cell) => Err(cell.error(Problem::FuturesPrice { value: cell.text().into() })),
        None => Ok(()),
    }
}

/// Factors of 0.99, 0.97 and 0.86 would pass for rates in percent. They start near 1, and leave it at a steady rate.
fn refuse_factors(
    sheet: &Sheet,
    quotes: &[Quote<'_>],
    unit: Option<Unit>,
    notes: &mut Notes,
) -> Result<(), InputError> {
    let mut points: Vec<(f64, f64)> = Vec::new();
    for quote in quotes {
        if points.last().is_none_or(|&(years, _)| years != quote.years) {
            points.extend(bare_number(quote.cell).map(|number| (quote.years, number)));
        }
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [(_, shortest), _, .., (_, longest)] = points[..] else { return Ok(()) };
    let zeros: Vec<f64> = points.iter().map(|&(years, factor)| zero_rate(factor, years)).collect();
    let is_steady = |zero: &f64| (-0.015..0.2).contains(zero) && (zero - zeros[0]).abs() < 0.04;
    if !zeros.iter().all(is_steady) || (1.0 - longest).abs() <= 2.0 * (1.0 - shortest).abs() {
        return Ok(());
    }
    let problem = Problem::LikeDiscountFactors { shortest, longest, key: sheet.hints.key.clone() };
    // A few rates near 1% may look like that by chance.
    if unit == Some(Unit::Percent) && points.len() < 6 {
        notes.warn(problem.to_string());
        return Ok(());
    }
    Err(sheet.place().error(problem))
}

//! The numbers of a file: which decimal mark they use, which unit, and whether that can be right.

use std::ops::RangeInclusive;

use super::unit_column::UnitColumns;
use super::{Cell, Format, Sheet};
use crate::error::{InputError, InputErrors};
use crate::problem::Problem;
use crate::values::number::{DecimalMark, Numeral};
use crate::values::unit::Unit;

pub struct NumberReader {
    /// The mark is absent if no number in the file shows it.
    mark: Option<DecimalMark>,
}

impl NumberReader {
    /// Takes the decimal mark from the run file, or else from those `cells` that allow only one.
    pub fn new<'a>(sheet: &Sheet, cells: impl Iterator<Item = Cell<'a>>) -> Self {
        let typed = cells.filter(|cell| !cell.is_stored_number()).filter_map(|cell| Numeral::parse(cell.text()));
        Self { mark: sheet.hints.decimal_mark.or_else(|| DecimalMark::shown_by(typed)) }
    }

    /// A number below a thousand, in which a lone point or comma can only be the decimal mark.
    pub fn small(&self, cell: Cell<'_>, unit: Unit) -> Result<f64, InputError> {
        let numeral = numeral(cell)?;
        value(cell, &numeral, self.mark.unwrap_or_else(|| numeral.own_mark()), unit)
    }

    pub fn whole<T: TryFrom<i64>>(&self, cell: Cell<'_>, range: RangeInclusive<i64>) -> Result<T, InputError> {
        let number = self.small(cell, Unit::Decimal).ok().filter(|number| number.fract() == 0.0);
        let whole = number.map(|number| number as i64).filter(|whole| range.contains(whole));
        let whole = whole.and_then(|whole| T::try_from(whole).ok());
        whole.ok_or_else(|| cell.is_not(format!("a whole number from {} to {}", range.start(), range.end())))
    }

    /// An amount of money, which may have thousands separators.
    pub fn amount(&self, cell: Cell<'_>) -> Result<f64, InputError> {
        let numeral = numeral(cell)?;
        let mark = match (self.mark, &cell.sheet.format) {
            _ if numeral.unit.is_some() => return Err(cell.is_not("an amount")),
            (Some(mark), _) => mark,
            (None, _) if !numeral.is_ambiguous() || cell.is_stored_number() => numeral.own_mark(),
            // Where the comma is the decimal mark, programs separate cells by semicolons.
            (None, Format::Text { separator: b',', .. }) => DecimalMark::Point,
            (None, _) => {
                let key = cell.sheet.hints.key.clone();
                return Err(cell.error(Problem::AmbiguousNumber { value: cell.text().into(), key }));
            }
        };
        value(cell, &numeral, mark, Unit::Decimal)
    }
}

fn numeral(cell: Cell<'_>) -> Result<Numeral, InputError> {
    Numeral::parse(cell.text()).ok_or_else(|| cell.is_not("a number"))
}

fn value(cell: Cell<'_>, numeral: &Numeral, mark: DecimalMark, unit: Unit) -> Result<f64, InputError> {
    let mark = if cell.is_stored_number() { DecimalMark::Point } else { mark };
    numeral.value(mark, unit).ok_or_else(|| match mark {
        DecimalMark::Point => cell.is_not("a number with a decimal point, like the others in this file"),
        DecimalMark::Comma => cell.is_not("a number with a decimal comma, like the others in this file"),
    })
}

/// What a set of figures measures, and the sizes at which it has been seen. All are decimals.
#[derive(PartialEq)]
pub struct Quantity {
    pub name: &'static str,
    /// The key that states the unit.
    pub unit_key: &'static str,
    /// Outside this a single value is a typing error, such as 425 for 4.25.
    pub each: RangeInclusive<f64>,
    /// Outside this the median shows a wrong unit.
    pub median: RangeInclusive<f64>,
    /// Below this the largest magnitude shows a wrong unit.
    pub peak: f64,
    /// What else may be wrong, if the unit is right.
    pub otherwise: &'static str,
}

impl Quantity {
    /// Whether values, which are in increasing order, look right when multiplied by `scale`.
    fn admits(&self, sorted: &[f64], scale: f64) -> bool {
        let (Some(first), Some(last)) = (sorted.first(), sorted.last()) else { return true };
        let peak = scale * first.abs().max(last.abs());
        self.median.contains(&(scale * sorted[sorted.len() / 2])) && (peak >= self.peak || peak == 0.0)
    }
}

/// Reads rates or vols as decimals, with `None` for a missing one, and says in which unit they were.
///
/// A unit beside a number counts first, then the `stated` one, the row's or the heading's, which must agree.
pub fn read_rates(
    sheet: &Sheet,
    cells: &[Cell<'_>],
    stated: Option<Unit>,
    quantity: &Quantity,
) -> Result<(Vec<Option<f64>>, Unit), InputErrors> {
    let key = || format!("{}.{}", sheet.hints.key, quantity.unit_key);
    let numbers = NumberReader::new(sheet, cells.iter().copied());
    let mut errors = InputErrors::default();
    let mut values = Vec::with_capacity(cells.len());
    let mut bare = Vec::new();
    let mut last_unit = stated;
    // A column of units speaks of the quotes, not of their strikes.
    let row_units = if quantity.unit_key == "unit" { UnitColumns::find(sheet) } else { UnitColumns::default() };
    for &cell in cells {
        let Some(numeral) = (!cell.is_missing()).then(|| errors.keep(numeral(cell))).flatten() else {
            values.push(None);
            continue;
        };
        let in_row = row_units.unit_of(sheet, cell.row)?;
        let unit = match (numeral.unit, stated, in_row.or(cell.column.unit)) {
            (None, Some(stated), Some(headed)) if stated != headed => {
                let place = in_row.map_or_else(|| sheet.place(), |_| sheet.place_of(cell.row)).column(cell.column);
                return Err(place.error(Problem::UnitsDisagree { stated, headed, key: key() }).into());
            }
            (own, stated, headed) => own.or(stated).or(headed),
        };
        let unit = unit.ok_or_else(|| cell.error(Problem::NoUnit { value: cell.text().into(), key: key() }))?;
        let read = errors.keep(value(cell, &numeral, numbers.mark.unwrap_or_else(|| numeral.own_mark()), unit));
        bare.extend(read.filter(|_| numeral.unit.is_none()));
        values.push(read);
        last_unit = Some(unit);
    }

    let unit = last_unit.unwrap_or(Unit::Decimal);
    bare.sort_unstable_by(f64::total_cmp);
    if !quantity.admits(&bare, 1.0) {
        return Err(sheet.place().error(implausible(&bare, unit, quantity, key())).into());
    }
    for (cell, value) in cells.iter().zip(&values) {
        if let Some(value) = value.filter(|value| !quantity.each.contains(value)) {
            let (low, high) = (100.0 * quantity.each.start(), 100.0 * quantity.each.end());
            errors.push(cell.error(Problem::OutOfRange {
                value: cell.text().into(),
                percent: 100.0 * value,
                what: quantity.name,
                range: low..=high,
            }));
        }
    }
    errors.or((values, unit))
}

fn implausible(sorted: &[f64], unit: Unit, quantity: &Quantity, key: String) -> Problem {
    let scale = |other: Unit| 10_f64.powi(other.exponent() - unit.exponent());
    Problem::ImplausibleUnit {
        what: quantity.name,
        unit,
        median_percent: 100.0 * sorted[sorted.len() / 2],
        likely: Unit::ALL.into_iter().find(|&other| quantity.admits(sorted, scale(other))),
        key,
        otherwise: quantity.otherwise,
    }
}

//! Strikes as they are written: at the money, at a distance from it, or as rates.

use ratefan_tabular::error::InputErrors;
use ratefan_tabular::table::{Cell, Sheet, read_rates};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::values::{plain, words};

use super::wanted::Quoting;
use crate::quantities;

/// Whether the text is like `ATM`, `At the money` or `ATMF vol (bp)`.
pub(super) fn is_atm(text: &str) -> bool {
    const BESIDE: [&str; 8] = ["vol", "vols", "volatility", "normal", "black", "lognormal", "mid", "in"];
    let mut words = words(text);
    words.retain(|word| !BESIDE.contains(&word.as_str()) && Unit::from_word(word).is_none());
    matches!(words.concat().as_str(), "atm" | "atmf" | "atthemoney")
}

/// Whether the text is like `+50` or `ATM-25bp`.
pub(super) fn is_offset(text: &str) -> bool {
    let text = plain(text).to_lowercase();
    match text.strip_prefix("atmf").or(text.strip_prefix("atm")).map(str::trim_start) {
        Some(rest) => rest.strip_prefix(['+', '-']).is_some_and(|size| Numeral::parse(size).is_some()),
        None => text.starts_with('+') && Numeral::parse(&text).is_some(),
    }
}

/// Turns `ATM-25bp` into `-25bp`.
pub(super) fn without_atm(text: &str) -> String {
    let text = plain(text).to_lowercase();
    text.strip_prefix("atmf").or(text.strip_prefix("atm")).unwrap_or(&text).replace(' ', "")
}

pub(super) fn is_zero(text: &str) -> bool {
    Numeral::small(text) == Some(0.0)
}

/// Whether strikes are distances from the money: they have a plus sign, or lie evenly around zero.
pub(super) fn are_offsets<'a>(mut labels: impl Iterator<Item = &'a str> + Clone) -> bool {
    let sizes = labels.clone().filter_map(Numeral::small);
    let (low, high) = sizes.fold((0.0, 0.0), |(low, high): (f64, f64), size| (low.min(size), high.max(size)));
    labels.any(is_offset) || (high > 0.0 && low == -high)
}

/// The strike in each cell. There is none at the money, or if the file has no strikes.
pub(super) fn strikes(
    sheet: &Sheet,
    cells: &[Option<Cell<'_>>],
    quoting: Quoting,
    vol_unit: Option<Unit>,
) -> Result<Vec<Option<f64>>, InputErrors> {
    let by_strike = cells.iter().flatten().any(|cell| !cell.is_missing());
    let has_strike = |cell: &Cell<'_>| by_strike && !is_atm(cell.text());
    let written: Vec<_> = cells.iter().flatten().copied().filter(has_strike).collect();
    if let Some(cell) = written.iter().find(|cell| is_offset(cell.text())) {
        return Err(cell.is_not("the strike itself, not its distance from the money").into());
    }
    let headed = written.first().and_then(|cell| cell.column.unit);
    let unit = quoting.strike_unit.or(headed).or(quoting.unit).or(vol_unit);
    let mut values = read_rates(sheet, &written, unit, &quantities::STRIKES)?.0.into_iter();
    let mut strike = |cell: Cell<'_>| values.next().flatten().ok_or_else(|| cell.is_not("a strike, or atm"));
    InputErrors::gather(cells.iter().map(|cell| cell.filter(has_strike).map(&mut strike).transpose()))
}

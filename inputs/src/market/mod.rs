//! Market files other than the history: curves, vol quotes, exchange rates, fixings, holidays and the model's matrices.

pub(crate) mod cap_rows;
pub(crate) mod curve;
pub(crate) mod exchange_rates;
pub(crate) mod fixings;
pub(crate) mod index_name;
pub(crate) mod matrices;
pub(crate) mod ore;
pub(crate) mod quotes;
mod series;

use jiff::civil::Date;
use ratefan_quant::basics::Tenor;

use crate::dated::Dated;
use crate::error::{InputError, InputErrors};
use crate::notes::{Notes, count};
use crate::problem::Problem;
use crate::table::{Cell, Sheet};
use crate::values::date::Century;
use crate::values::tenor::{self, TimeUnit};

pub(crate) fn holidays(sheet: &Sheet, notes: &mut Notes) -> Result<Vec<Date>, InputErrors> {
    let mut dated = Dated::find(sheet, Century::AGREED, notes)?;
    let [first, last] = dated.span();
    let dates = dated.remove(|_| true);
    notes.read(format!("{} from {first} to {last}{}", count(dates.len(), "holiday"), dated.order));
    Ok(dates)
}

/// A tenor longer than nothing. A bare number is years, unless the heading says otherwise.
fn tenor_in(cell: Cell<'_>) -> Result<Tenor, InputError> {
    let bare = TimeUnit::named_in(&cell.column.heading).unwrap_or(TimeUnit::Year);
    let tenor = tenor::parse(cell.text(), bare).filter(|tenor| tenor.years() > 0.0);
    tenor.ok_or_else(|| cell.is_not("a tenor such as 6M or 10Y, up to 100 years"))
}

/// A value under its key, and the cell it came from.
struct Entry<'a, K, V> {
    key: K,
    value: V,
    cell: Cell<'a>,
}

/// Keeps one of the entries with equal keys, which must be neighbours and agree in value.
fn without_repeats<K: PartialEq, V: PartialEq>(
    mut entries: Vec<Entry<'_, K, V>>,
    describe: impl Fn(&K) -> String,
    notes: &mut Notes,
) -> Result<Vec<(K, V)>, InputErrors> {
    let mut errors = InputErrors::default();
    let mut repeats = Vec::new();
    entries.dedup_by(|later, first| {
        if later.key == first.key && later.value == first.value {
            repeats.push(later.cell.row.number);
        } else if later.key == first.key {
            errors.push(
                later.cell.error(Problem::Repeated { what: describe(&later.key), first_row: first.cell.row.number }),
            );
        }
        later.key == first.key
    });
    notes.dropped_rows(repeats, "the same as an earlier row");
    errors.or(entries.into_iter().map(|entry| (entry.key, entry.value)).collect())
}

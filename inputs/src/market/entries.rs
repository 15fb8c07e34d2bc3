//! The entries of a market file: their tenors, and those that are given twice.

use ratefan_quant::basics::Tenor;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::Cell;
use ratefan_tabular::values::tenor::{self, TimeUnit};

use crate::problem::Problem;

/// A tenor longer than nothing. A bare number is years, unless the heading says otherwise.
pub fn tenor_in(cell: Cell<'_>) -> Result<Tenor, InputError> {
    let bare = TimeUnit::named_in(&cell.column.heading).unwrap_or(TimeUnit::Year);
    let tenor = tenor::parse(cell.text(), bare).filter(|tenor| tenor.years() > 0.0);
    tenor.ok_or_else(|| cell.is_not("a tenor such as 6M or 10Y, up to 100 years"))
}

/// A value under its key, and the cell it came from.
pub(super) struct Entry<'a, K, V> {
    pub(super) key: K,
    pub(super) value: V,
    pub(super) cell: Cell<'a>,
}

/// Keeps one of the entries with equal keys, which must be neighbours and agree in value.
pub(super) fn without_repeats<K: PartialEq, V: PartialEq>(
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

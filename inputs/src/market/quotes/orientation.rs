//! Which way a swaption matrix lies. Its corner may name the rows or the columns, so the labels have a say too.

use ratefan_tabular::error::InputError;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Name};
use ratefan_tabular::values::says;

use super::columns::{EXPIRY, TENOR};
use super::layout::Layout;
use super::wanted::Axis;
use crate::market::tenor_in;
use crate::problem::Problem;

/// What the rows of the matrix are.
pub(super) fn rows_of(layout: &Layout<'_>, notes: &mut Notes) -> Result<Axis, InputError> {
    let (table, corner) = (&layout.table, &layout.down.heading);
    let first_part = corner.split(['\\', '/', '×']).flat_map(|part| part.split(" x ")).next().unwrap_or_default();
    let is_named = |name: Name| name.find_in(table.header).contains(&layout.down.index);
    let headed = if is_named(EXPIRY) || says(first_part, &["expiry", "expiries", "exp", "option", "opt"]) {
        Some(Axis::Expiry)
    } else {
        (is_named(TENOR) || says(first_part, &["tenor", "tenors", "swap"])).then_some(Axis::Tenor)
    };
    // Options are quoted from a month on, and swaps from a year.
    let down = shortest(table.cells(&layout.down));
    let across = shortest(layout.vols.iter().map(|column| table.sheet.cell(table.header, column)));
    let shown = match (down, across) {
        (..1.0, 1.0..) => Some(Axis::Expiry),
        (1.0.., ..0.5) => Some(Axis::Tenor),
        _ => None,
    };
    let rows = match (headed, shown) {
        (Some(Axis::Expiry) | None, Some(Axis::Expiry) | None) => return Ok(Axis::Expiry),
        (Some(Axis::Tenor), None) if corner.contains('\\') => Axis::Tenor,
        (Some(Axis::Tenor), Some(shown)) if shown == Axis::Tenor || !corner.contains('\\') => shown,
        (None, Some(Axis::Tenor)) => {
            notes.warn("the columns are taken for expiries, because no swap is as short as the first of them".into());
            Axis::Tenor
        }
        _ => {
            let problem =
                Problem::MatrixSideways { corner: corner.as_str().into(), key: table.sheet.hints.key.clone() };
            return Err(table.sheet.place_of(table.header).error(problem));
        }
    };
    notes.read(match rows {
        Axis::Expiry => "expiries down, and swap tenors across".into(),
        Axis::Tenor => "swap tenors down, and expiries across".into(),
    });
    Ok(rows)
}

/// The shortest of the tenors, in years.
fn shortest<'a>(labels: impl Iterator<Item = Cell<'a>>) -> f64 {
    labels.filter_map(|cell| tenor_in(cell).ok()).map(|tenor| tenor.years()).fold(f64::INFINITY, f64::min)
}

//! A column that gives each row's unit, as in the downloads of statistical offices: `UNIT` is `PCPA`, `UNIT_MULT` is 0.

use super::{Column, Row, Sheet};
use crate::error::InputError;
use crate::values::fold;
use crate::values::number::Numeral;
use crate::values::tenor::TimeUnit;
use crate::values::unit::Unit;

const UNITS: [&str; 17] = [
    "unit",
    "units",
    "unitmeasure",
    "unitofmeasure",
    "unitname",
    "uom",
    "bbkunit",
    "einheit",
    "unité",
    "unite",
    "unitédemesure",
    "unidad",
    "unidades",
    "unidade",
    "unità",
    "eenheid",
    "enhet",
];
const MULTIPLIERS: [&str; 3] = ["unitmult", "unitmultiplier", "bbkunitmult"];

#[derive(Default)]
pub(super) struct UnitColumns {
    units: Vec<Column>,
    multipliers: Vec<Column>,
}

impl UnitColumns {
    pub(super) fn find(sheet: &Sheet) -> Self {
        let named = |row: &Row, names: &[&str]| -> Vec<Column> {
            let headings = row.filled().filter(|(_, heading)| heading.len() < 24 && names.contains(&&*fold(heading)));
            headings.map(|(index, _)| Column::new(row, index)).collect()
        };
        // In `Unit:,Percent,Percent` the word labels its row, not its column.
        let is_header = |row: &&Row| row.filled().all(|(_, text)| Unit::spelled(text).is_none());
        let rows = sheet.rows.iter().take(Sheet::TITLE_ROWS);
        let found =
            rows.filter(is_header).map(|row| Self { units: named(row, &UNITS), multipliers: named(row, &MULTIPLIERS) });
        found
            .rev()
            .find(|own| !own.units.is_empty() || own.multipliers.iter().any(|column| column.index > 0))
            .unwrap_or_default()
    }

    /// Whether `column` names a unit in the first of the `rows`.
    pub(super) fn is_one(&self, column: &Column, rows: &[&Row]) -> bool {
        let has_unit = rows.first().is_some_and(|row| named(row.text(column.index)).is_some());
        has_unit && self.units.iter().any(|own| own.index == column.index)
    }

    pub(super) fn unit_of(&self, sheet: &Sheet, row: &Row) -> Result<Option<Unit>, InputError> {
        let mut multipliers = self.multipliers.iter().map(|column| sheet.cell(row, column));
        match multipliers.find(|cell| Numeral::small(cell.text()).is_some_and(|power| power != 0.0)) {
            Some(cell) => Err(cell.is_not("0, and the rates as they are, without a power of ten")),
            None => Ok(self.units.iter().find_map(|column| named(row.text(column.index)))),
        }
    }
}

impl Sheet {
    /// Checks that tenors hold their own unit. Beside `MO` in another column, a bare 3 would be three years.
    pub fn check_no_time_units(&self, rows: &[&Row], tenors: &[usize]) -> Result<(), InputError> {
        let columns = UnitColumns::find(self).units;
        let bare = rows.iter().filter(|row| tenors.iter().any(|&index| Numeral::parse(row.text(index)).is_some()));
        let mut cells = bare.flat_map(|row| columns.iter().map(|column| self.cell(row, column)));
        let other =
            cells.find(|cell| TimeUnit::from_word(&fold(cell.text())).is_some_and(|unit| unit != TimeUnit::Year));
        other.map_or(Ok(()), |cell| Err(cell.is_not("nothing here, and each tenor with its unit, such as 3M")))
    }
}

/// The OECD's and the IMF's code for "percent a year" would mean too many other things in a heading.
fn named(text: &str) -> Option<Unit> {
    Unit::named_in(text).or((text == "PA").then_some(Unit::Percent))
}

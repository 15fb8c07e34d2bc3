//! A column that gives each row's unit, as in the downloads of statistical offices: `UNIT` is `PCPA`, `UNIT_MULT` is 0.

use super::{Column, Row, Sheet, Table};
use crate::error::InputError;
use crate::values::fold;
use crate::values::number::Numeral;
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
        let rows = sheet.rows.iter().take(Table::TITLE_ROWS);
        let mut found =
            rows.filter(is_header).map(|row| (row, named(row, &UNITS))).filter(|(_, units)| !units.is_empty());
        found.next_back().map(|(row, units)| Self { units, multipliers: named(row, &MULTIPLIERS) }).unwrap_or_default()
    }

    /// Whether `column` names a unit in the first of the `rows`.
    pub(super) fn is_one(&self, column: &Column, rows: &[&Row]) -> bool {
        let has_unit = rows.first().is_some_and(|row| named(row.text(column.index)).is_some());
        has_unit && self.units.iter().any(|own| own.index == column.index)
    }

    pub(super) fn unit_of(&self, sheet: &Sheet, row: &Row) -> Result<Option<Unit>, InputError> {
        let Some(unit) = self.units.iter().find_map(|column| named(row.text(column.index))) else { return Ok(None) };
        let mut multipliers = self.multipliers.iter().map(|column| sheet.cell(row, column));
        match multipliers.find(|cell| Numeral::small(cell.text()).is_some_and(|power| power != 0.0)) {
            Some(cell) => Err(cell.is_not("0, and the rates as they are, without a power of ten")),
            None => Ok(Some(unit)),
        }
    }
}

/// The OECD's and the IMF's code for "percent a year" would mean too many other things in a heading.
fn named(text: &str) -> Option<Unit> {
    Unit::named_in(text).or((text == "PA").then_some(Unit::Percent))
}

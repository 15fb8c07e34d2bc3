//! Amounts of money in the small files that measures read.

use ratefan_inputs::{InputError, Problem};
use ratefan_tabular::table::{Cell, Column, NumberReader, Table};

/// Reads one column of amounts, which are in full and in the run's currency.
pub(crate) struct Amounts(NumberReader);

impl Amounts {
    pub(crate) fn of(table: &Table, column: &Column) -> Result<Amounts, InputError> {
        let says_scale =
            |text: &str| ratefan_tabular::values::says(text, &["thousands", "millions", "billions", "000s"]);
        let heading = Some(&*column.heading).filter(|own| own.contains(['(', '[']) || says_scale(own));
        if let Some(text) = heading.or(table.captions().find(|text| says_scale(text))) {
            let (says, remedy) =
                ("in a unit of their own", "write amounts in full in the run's currency, under a plain heading");
            return Err(table.sheet.place_of(table.header).error(Problem::OtherQuantity {
                heading: text.into(),
                says,
                remedy,
            }));
        }
        Ok(Amounts(NumberReader::new(table.sheet, table.cells(column))))
    }

    pub(crate) fn read(&self, cell: Cell) -> Result<f64, InputError> {
        let amount = Some(self.0.amount(cell)?)
            .filter(|amount| amount.abs() <= 1e18 && !cell.text().contains(['$', '€', '£', '¥']));
        amount.ok_or_else(|| cell.is_not("a plain amount in the run's currency"))
    }
}

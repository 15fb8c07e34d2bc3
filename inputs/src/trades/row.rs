//! One row's cells by field. It remembers which were asked for, so that any other that is filled is an error.

use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::table::{Cell, Row, Sheet};
use ratefan_tabular::values::number::Numeral;

use super::cells::{Cells, is_no};
use super::columns::Columns;
use super::field::{Field, Fields};
use super::venue::Venue;
use crate::problem::Problem;

/// Every bad cell adds to `errors`.
pub(super) struct RowReader<'a> {
    sheet: &'a Sheet,
    row: &'a Row,
    columns: &'a Columns<'a>,
    pub(super) cells: &'a Cells<'a>,
    pub(super) venue: &'a Venue<'a>,
    pub(super) errors: &'a mut InputErrors,
    /// It is "trade" until the row's type is known.
    pub(super) type_name: &'static str,
    pub(super) asked: Fields,
    /// These fields have had a say in the trade, if only by being empty.
    consulted: std::cell::Cell<Fields>,
}

impl<'a> RowReader<'a> {
    pub(super) fn new(
        sheet: &'a Sheet,
        row: &'a Row,
        columns: &'a Columns<'a>,
        cells: &'a Cells<'a>,
        venue: &'a Venue<'a>,
        errors: &'a mut InputErrors,
    ) -> Self {
        let mut asked = Fields::default();
        [Field::Id, Field::Book, Field::Counterparty, Field::NettingSet].into_iter().for_each(|field| asked.add(field));
        Self { sheet, row, columns, cells, venue, errors, type_name: "trade", asked, consulted: Default::default() }
    }

    /// Looks at the field without asking for it. A default counts only if no column of the field is filled.
    pub(super) fn peek(&self, field: Field) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        let mut consulted = self.consulted.get();
        consulted.add(field);
        self.consulted.set(consulted);
        let (sheet, row, columns) = (self.sheet, self.row, self.columns);
        let cells = columns.all(field).iter().map(move |column| sheet.cell(row, column));
        let cells = cells.filter(|cell| !cell.is_missing());
        let has_own = cells.clone().any(|cell| !cell.is_default());
        cells.filter(move |cell| !(has_own && cell.is_default()))
    }

    pub(super) fn filled(&mut self, field: Field) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        self.asked.add(field);
        self.peek(field)
    }

    /// Where several columns hold the field, they must agree.
    pub(super) fn get<T: PartialEq>(
        &mut self,
        field: Field,
        read: impl Fn(&Cells<'a>, Cell<'a>) -> Result<T, InputError>,
    ) -> Option<T> {
        let mut cells = self.filled(field);
        let first = cells.next()?;
        let value = self.errors.keep(read(self.cells, first))?;
        for cell in cells {
            if self.errors.keep(read(self.cells, cell)).is_some_and(|other| other != value) {
                self.errors.push(cell.error(Problem::TwoValues {
                    name: field.name().main,
                    values: [cell.text().into(), first.text().into()],
                    first_column: first.column.to_string(),
                }));
            }
        }
        Some(value)
    }

    /// Reads a field whose gaps exports fill with `no`, and with 0 if `zero_is_gap`.
    pub(super) fn get_unless_no<T: PartialEq>(
        &mut self,
        field: Field,
        zero_is_gap: bool,
        read: impl Fn(&Cells<'a>, Cell<'a>) -> Result<T, InputError>,
    ) -> Option<T> {
        let is_gap = |cell: Cell<'_>| is_no(cell) || (zero_is_gap && Numeral::small(cell.text()) == Some(0.0));
        if self.filled(field).all(is_gap) { None } else { self.get(field, read) }
    }

    pub(super) fn need<T: PartialEq>(
        &mut self,
        field: Field,
        read: impl Fn(&Cells<'a>, Cell<'a>) -> Result<T, InputError>,
    ) -> Option<T> {
        if self.filled(field).next().is_some() {
            return self.get(field, read);
        }
        let absent = || {
            self.sheet
                .place_of(self.row)
                .error(Problem::ColumnNeeded { kind: self.type_name, column: field.name().main })
        };
        let cell = self.columns.get(field).map(|column| self.sheet.cell(self.row, column)).ok_or_else(absent);
        self.errors.keep(cell.and_then(|cell| read(self.cells, cell)))
    }

    /// The error points at the field's cell if that is filled, and else at the row.
    pub(super) fn report(&mut self, field: Field, problem: Problem) {
        let error = match self.peek(field).next() {
            Some(cell) => cell.error(problem),
            None => self.sheet.place_of(self.row).error(problem),
        };
        self.errors.push(error);
    }

    /// A failed look-up reads as an empty cell, and so would take its column's default or pass its column's check.
    pub(super) fn reject_error_values(&mut self) {
        let (consulted, columns) = (self.consulted.get(), self.columns);
        let read = Field::all().filter(|&field| consulted.has(field)).flat_map(|field| columns.all(field)).copied();
        let terms = columns.checked.iter().filter(|(_, term, field)| field.is_none() && term.name != "label");
        for column in read.chain(terms.map(|&(column, ..)| column)) {
            self.errors.keep(self.sheet.cell(self.row, column).check_no_error_value());
        }
    }

    /// A term that would be passed over is a trade that differs from the one booked. Exports fill gaps with 0.
    /// Unless the row `is_checked` as a trade, that goes for all fields. A default is for the types that take it.
    pub(super) fn reject_the_rest(&mut self, is_checked: bool) {
        let asked = self.asked;
        for field in Field::all().filter(|&field| !asked.has(field)) {
            let mut own = self.peek(field).filter(|cell| !cell.is_default());
            let idle = own.find(|&cell| Numeral::small(cell.text()) != Some(0.0) && !is_no(cell));
            if let Some(cell) = idle.filter(|_| !(is_checked && field.is_checked())) {
                self.errors.push(cell.error(Problem::IdleCell { kind: self.type_name, value: cell.text().into() }));
            }
        }
    }
}

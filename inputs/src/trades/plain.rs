//! A trade of one row, from which its product reads the terms that only it has.

use ratefan_quant::basics::{Currency, Tenor, When};
use ratefan_quant::products::{Column, Exercise, Position, Right, Side, Strike, TradeRow};
use ratefan_tabular::error::InputError;
use ratefan_tabular::table::Cell;
use ratefan_tabular::values::fold;

use super::cells::{Cells, SPAN};
use super::field::Field;
use super::row::RowReader;

pub(super) struct PlainRow<'r, 'a> {
    pub(super) reader: &'r mut RowReader<'a>,
    pub(super) position: Position,
    /// It is not known if the row's shared terms are at fault.
    pub(super) currency: Option<Currency>,
}

impl<'a> PlainRow<'_, 'a> {
    fn read<T: PartialEq>(
        &mut self,
        column: Column,
        read: impl Fn(&Cells<'a>, Cell<'a>) -> Result<T, InputError>,
    ) -> Option<T> {
        let field = |name| Field::named(name).expect("a product lists in `own_columns` each column that it adds");
        match column {
            Column::Needed(name) => self.reader.need(field(name), read),
            Column::Optional(name) => self.reader.get(field(name), read),
            Column::UnlessNo(name) => self.reader.get_unless_no(field(name), false, read),
            Column::UnlessNoOrZero(name) => self.reader.get_unless_no(field(name), true, read),
        }
    }
}

impl TradeRow for PlainRow<'_, '_> {
    fn rate(&mut self, column: Column) -> Option<f64> {
        self.read(column, Cells::rate)
    }

    fn strike(&mut self, column: Column) -> Option<Strike> {
        self.read(column, Cells::strike)
    }

    fn bond_strike(&mut self, column: Column) -> Option<Strike> {
        self.read(column, Cells::bond_strike)
    }

    fn futures_price(&mut self, column: Column) -> Option<Strike> {
        self.read(column, Cells::futures_price)
    }

    fn exchange_rate(&mut self, column: Column) -> Option<Strike> {
        self.read(column, Cells::exchange_rate)
    }

    fn bond_prices(&mut self, column: Column) -> Option<Vec<f64>> {
        self.read(column, Cells::bond_prices)
    }

    fn notional(&mut self, column: Column) -> Option<f64> {
        self.read(column, Cells::notional)
    }

    fn count(&mut self, column: Column) -> Option<u16> {
        self.read(column, Cells::count)
    }

    fn tenor(&mut self, column: Column) -> Option<Tenor> {
        self.read(column, Cells::tenor)
    }

    fn dates(&mut self, column: Column) -> Option<Vec<When>> {
        self.read(column, Cells::whens)
    }

    fn currency(&mut self, column: Column) -> Option<Currency> {
        self.read(column, Cells::currency)
    }

    fn side(&mut self, column: Column) -> Option<Side> {
        self.read(column, Cells::keyword)
    }

    fn right(&mut self, column: Column) -> Option<Right> {
        self.read(column, Cells::keyword)
    }

    fn index(&mut self, column: Column) -> Option<String> {
        let currency = self.currency;
        self.read(column, |cells, cell| cells.index(cell, currency))
    }

    fn holder(&mut self, column: Column) -> Option<Position> {
        let is_own = self.read(column, |_, cell| match fold(cell.text()).as_str() {
            "us" | "we" | "own" | "self" => Ok(true),
            "counterparty" | "them" => Ok(false),
            _ => Err(cell.is_not("\"us\" or \"counterparty\", for who may cancel")),
        })?;
        // A short position turns the right round with the cash flows.
        Some(if is_own == (self.position == Position::Long) { Position::Long } else { Position::Short })
    }

    fn coupon(&mut self) -> Option<Strike> {
        let field = self.reader.coupon_field();
        self.reader.need(field, Cells::strike)
    }

    fn exercise(&mut self) -> Exercise {
        self.reader.exercise()
    }

    fn american_exercise(&mut self) -> Option<Exercise> {
        self.reader.peek(Field::ExerciseDates).any(|cell| cell.text().contains(SPAN)).then(|| self.reader.exercise())
    }
}

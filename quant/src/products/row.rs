//! A row of a trades file, as a product reads its own terms from it.

use super::{Exercise, Position, Right, Side, Strike};
use crate::basics::{Currency, Tenor, When};

/// A column by its documented name, and what an empty cell in it means. The name is one that the trades file has for
/// all products, or one of the product's `own_columns`.
#[derive(Clone, Copy, Debug)]
pub enum Column {
    /// An empty cell is an error.
    Needed(&'static str),
    Optional(&'static str),
    /// It is optional, and `no` counts as empty.
    UnlessNo(&'static str),
    /// It is optional, and both `no` and 0 count as empty.
    UnlessNoOrZero(&'static str),
}

/// Each method reads one kind of value, in the file's own units and formats. It returns nothing for a cell that is
/// empty or bad, and has then already reported any error.
pub trait TradeRow {
    fn rate(&mut self, column: Column) -> Option<f64>;

    /// Reads a rate, or `atm`.
    fn strike(&mut self, column: Column) -> Option<Strike>;

    /// Reads a bond's price for a notional of one, or `atm`.
    fn bond_strike(&mut self, column: Column) -> Option<Strike>;

    /// Reads a future's price as the rate that it implies, or `atm`.
    fn futures_price(&mut self, column: Column) -> Option<Strike>;

    /// Reads an exchange rate, or `atm`.
    fn exchange_rate(&mut self, column: Column) -> Option<Strike>;

    /// Reads a list of prices that are quoted for a notional of 100, and returns them for one.
    fn bond_prices(&mut self, column: Column) -> Option<Vec<f64>>;

    /// Reads a positive amount.
    fn notional(&mut self, column: Column) -> Option<f64>;

    /// Reads a number of periods, which is at least one.
    fn count(&mut self, column: Column) -> Option<u16>;

    fn tenor(&mut self, column: Column) -> Option<Tenor>;

    /// Reads a list of dates or tenors.
    fn dates(&mut self, column: Column) -> Option<Vec<When>>;

    fn currency(&mut self, column: Column) -> Option<Currency>;

    /// Reads any spelling of an index, and returns its name in the market.
    fn index(&mut self, column: Column) -> Option<String>;

    fn side(&mut self, column: Column) -> Option<Side>;

    fn right(&mut self, column: Column) -> Option<Right>;

    /// Reads who may cancel, and returns the position in that right of whoever is long of the trade.
    fn holder(&mut self, column: Column) -> Option<Position>;

    /// Reads a fixed rate of interest, which is needed under either `coupon` or `strike`.
    fn coupon(&mut self) -> Option<Strike>;

    /// Reads `exercise_dates`, `notice` and `settlement`, which are all optional.
    fn exercise(&mut self) -> Exercise;

    /// Reads them only if `exercise_dates` holds a span.
    fn american_exercise(&mut self) -> Option<Exercise>;
}

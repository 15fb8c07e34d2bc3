//! The market values that a position list states, for the run to compare its prices with.

use std::collections::HashMap;

use ratefan_quant::products::Trade;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::table::{Cell, Column, NumberReader, Table};
use ratefan_tabular::values::{fold, says};
use serde::Serialize;

use super::names::Names;
use crate::keywords::keywords;

/// Prices that are rounded to a cent in a hundred, and settled a day apart, agree to this share of the notional.
const USUAL_TOLERANCE: f64 = 5e-4;

/// These are the keys of `portfolio.market_value`.
pub(crate) struct MarketValueKeys {
    pub(crate) heading: String,
    pub(crate) currency: StatedIn,
    pub(crate) tolerance: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum StatedIn {
    Run,
    Trade,
}

keywords! {
    StatedIn { "run" => Self::Run, "trade" => Self::Trade }
}

#[derive(Clone, Debug, Serialize)]
pub struct StatedValues {
    /// They are in the order of the trades. A trade of several rows has their sum.
    pub values: Vec<Option<f64>>,
    /// If they are not, they are in the run's currency.
    pub are_in_own_currency: bool,
    /// A price may differ by this share of its trade's notional.
    pub tolerance: f64,
}

impl MarketValueKeys {
    pub(crate) fn new(heading: String) -> Self {
        Self { heading, currency: StatedIn::Run, tolerance: USUAL_TOLERANCE }
    }

    pub(super) fn column_in<'t>(&self, table: &'t Table<'_>) -> Result<&'t Column, InputError> {
        table.headed(&self.heading, "market_value")
    }

    pub(super) fn of_trades(&self, by_id: &HashMap<String, f64>, trades: &[Trade]) -> StatedValues {
        StatedValues {
            values: trades.iter().map(|trade| by_id.get(&trade.id).copied()).collect(),
            are_in_own_currency: self.currency == StatedIn::Trade,
            tolerance: self.tolerance,
        }
    }
}

pub(super) fn by_id(
    table: &Table<'_>,
    [ids, column]: [&Column; 2],
    names: &Names<'_>,
    errors: &mut InputErrors,
) -> HashMap<String, f64> {
    let numbers = NumberReader::new(table.sheet, table.cells(column));
    let stated = |cell: Cell<'_>| {
        let amount = Some(numbers.amount(cell)?).filter(|amount| amount.abs() <= 1e15);
        amount.ok_or_else(|| cell.is_not("an amount of at most 1e15"))
    };
    let mut by_id: HashMap<String, f64> = HashMap::new();
    for cell in table.cells(column).filter(|cell| !cell.is_missing()) {
        if let Some(amount) = errors.keep(stated(cell)) {
            *by_id.entry(names.id(table.sheet.cell(cell.row, ids)).unwrap_or_default()).or_default() += amount;
        }
    }
    by_id
}

/// Adds to the warning of `unused` columns, if one of them seems to hold market values.
pub(super) fn offer(unused: &[&Column]) -> Option<String> {
    let states_values = |column: &&&Column| {
        says(&column.heading, &["market value", "mkt value", "fair value", "present value", "mtm", "npv", "pv", "mv"])
            || fold(&column.heading) == "marketvalue"
    };
    let heading = &unused.iter().find(states_values)?.heading;
    Some(format!("; to compare the prices with the file's own, set portfolio.market_value = {heading:?}"))
}

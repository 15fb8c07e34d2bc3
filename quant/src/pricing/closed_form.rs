//! What is known of a trade without simulation.

use serde::{Deserialize, Serialize};

use super::Method;
use crate::market::CurveId;
use crate::products::Contract;
use crate::valuation::{Portfolio, Today, ValuationError, ValuedFlow};

/// What booking a trade shows, before anything is valued.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    /// Whether it has matured or expired.
    pub is_over: bool,
    /// Whether it holds an option that is priced on paths.
    pub is_simulated: bool,
    /// Whether it holds an option that has no closed form, whatever the pricing method.
    pub is_exotic: bool,
    /// The curve of its first floating index.
    pub index: Option<CurveId>,
    /// Whether it exchanges currencies that have no cross-currency curve between them.
    pub lacks_basis: bool,
    /// The count of its cash flows and events, which measures the work that it takes.
    pub size: u32,
}

impl Outline {
    pub fn of(contract: &Contract, method: Method) -> Outline {
        Outline {
            is_over: contract.is_over(),
            is_simulated: contract.option.as_ref().is_some_and(|option| method.simulates(option)),
            is_exotic: contract.is_exotic(),
            index: contract.index,
            lacks_basis: contract.lacks_basis && !contract.is_over(),
            size: contract.size() as u32,
        }
    }
}

/// Books the trade with this number, and returns its outline.
pub fn outline(portfolio: &Portfolio, trade: usize, method: Method) -> Result<Outline, ValuationError> {
    Ok(Outline::of(&portfolio.contract(trade)?, method))
}

/// Returns the value of all but what is simulated, in the run's currency.
pub fn closed_form(portfolio: &Portfolio, trade: usize, method: Method) -> Result<f64, ValuationError> {
    Ok(Today::new(portfolio).contract(&portfolio.contract(trade)?, |option| !method.simulates(option))?)
}

/// Returns the flows of the trade with this number that are still to be paid and need no exercise.
pub fn cashflows(portfolio: &Portfolio, trade: usize) -> Result<Vec<ValuedFlow>, ValuationError> {
    Ok(Today::new(portfolio).cashflows(&portfolio.contract(trade)?))
}

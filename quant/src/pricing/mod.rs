//! Today's prices: closed forms at once, and the rest by simulation in independent blocks of paths.

mod estimate;
mod pricer;
mod rates;

use serde::{Deserialize, Serialize};

pub use estimate::{Estimate, Estimator, Moments};
pub use pricer::{PathBlock, Pricer};
pub use rates::SimulatedRate;

use crate::portfolio::{Portfolio, ValuationError};
use crate::products::{Optionality, net, present_value};
use crate::spec::Method;

/// What is known of a trade's price without simulation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Known {
    /// It has matured or expired.
    Over,
    Whole(f64),
    /// The value of its linear flows. Its option is simulated.
    Part(f64),
}

impl Portfolio {
    fn simulates(&self, option: &Optionality) -> bool {
        self.spec.pricing.method == Method::MonteCarlo || !option.has_closed_form()
    }

    /// For the trade with this number.
    pub fn closed_form(&self, trade: usize) -> Result<Known, ValuationError> {
        let (contract, curve) = (self.contract(trade)?, &self.desk.curves.discount);
        let linear = present_value(&net(&contract.flows), curve);
        Ok(match &contract.option {
            None if contract.is_over() => Known::Over,
            None => Known::Whole(contract.size * linear),
            Some(option) => match self.lmm()?.closed_form(option, curve).filter(|_| !self.simulates(option)) {
                Some(price) => Known::Whole(contract.size * (linear + price)),
                None => Known::Part(contract.size * linear),
            },
        })
    }
}

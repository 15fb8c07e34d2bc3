//! The keys of `[pricing]`.

use serde::{Deserialize, Serialize};

use crate::models::lmm::{Generator, Measure, SimulationSettings};
use crate::products::HeldOption;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PricingSettings {
    /// `paths`, at least 64. Rounded up to whole groups of sixteen, and for Sobol to equal replicates.
    pub paths: u64,
    pub method: Method,
    pub simulation: SimulationSettings,
    /// `exercise_paths`, at least 1,024: the separate paths on which Bermudans' exercise rules are fitted.
    pub exercise_paths: u32,
    /// `keep_paths`: how many of the first paths have their rates written to `simulated_rates`.
    pub keep_paths: u64,
    /// `cashflows`: whether the table of that name is written.
    pub cashflows: bool,
    /// `upper_bound`: whether Bermudan rights get one, in `price_bounds`.
    pub upper_bound: bool,
}

impl PricingSettings {
    /// Returns them for so many Sobol `paths` under the spot measure, which serve best where paths are few.
    pub fn by_sobol(&self, paths: u64) -> PricingSettings {
        let (generator, measure) = (Generator::Sobol, Measure::Spot);
        let simulation = SimulationSettings { generator, antithetic: false, measure, ..self.simulation };
        PricingSettings { paths, simulation, ..self.clone() }
    }
}

impl Default for PricingSettings {
    fn default() -> Self {
        let simulation = SimulationSettings::default();
        PricingSettings {
            paths: 65_536,
            method: Method::Auto,
            simulation,
            exercise_paths: 32_768,
            keep_paths: 0,
            cashflows: true,
            upper_bound: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    /// `auto`: closed forms where they exist, at the market's volatilities where it has quotes.
    Auto,
    /// `model`: the same closed forms, at the LMM's volatilities.
    Model,
    /// `monte-carlo`: every option is simulated.
    MonteCarlo,
}

impl Method {
    pub(crate) fn simulates(self, option: &HeldOption) -> bool {
        self == Method::MonteCarlo || !option.has_closed_form()
    }
}

//! The run file's `[pricing]`.

use std::num::NonZeroU16;

use ratefan_quant::models::lmm::{Generator, Measure, Scheme, SimulationSettings};
use ratefan_quant::pricing::{Method, PricingSettings};

use super::key::{Key, Table};
use super::section::Section;
use crate::keywords::keywords;
use crate::{keys, limits};

pub(super) const SECTION: Key<Table> = Key::new("pricing", "Says how the trades are priced.").of(&[&PRICING]);

keys! {
    /// A portfolio is always priced, with these defaults if the table is absent.
    PRICING "`[pricing]`" {
        /// `"auto"` takes closed forms where they exist, at the market's volatilities. `"model"` takes the LMM's
        /// volatilities for them, and `"monte-carlo"` simulates every option.
        method: Method = PricingSettings::default().method;
        /// Whether the table `cashflows` is written.
        cashflows: bool = PricingSettings::default().cashflows;
        /// The paths are rounded up to whole groups of 16, and for Sobol to equal replicates.
        paths: u64 = PricingSettings::default().paths => within(64, limits::PATHS);
        /// Sobol's sequence is scrambled, and has a Brownian bridge.
        generator: Generator = SimulationSettings::default().generator;
        /// Pairs each path with its mirror image.
        antithetic: bool = SimulationSettings::default().antithetic;
        /// The probability measure of the simulation.
        measure: Measure = SimulationSettings::default().measure;
        /// How a step of the forwards is approximated.
        scheme: Scheme = SimulationSettings::default().scheme;
        /// The steps in each period.
        substeps: NonZeroU16 = SimulationSettings::default().substeps => within(1, 64);
        /// The separate paths on which Bermudans' exercise is fitted.
        exercise_paths: u32 = PricingSettings::default().exercise_paths => within(1024, limits::EXERCISE_PATHS);
        /// Whether Bermudan rights get an [upper bound](pricing.md#simulation).
        upper_bound: bool = PricingSettings::default().upper_bound;
        /// How many of the `paths` have their rates written to `simulated_rates`.
        keep_paths: u64 = PricingSettings::default().keep_paths;
    }
}

keywords! {
    Method { "auto" => Self::Auto, "model" => Self::Model, "monte-carlo" => Self::MonteCarlo }
}

pub(super) fn read(top: &Section<'_>) -> PricingSettings {
    top.within(SECTION, |keys| Some(pricing(keys))).unwrap_or_default()
}

fn pricing(keys: &Section<'_>) -> PricingSettings {
    let paths = keys.value(PRICING.paths);
    PricingSettings {
        paths,
        exercise_paths: keys.value(PRICING.exercise_paths),
        keep_paths: keys.value(PRICING.keep_paths.within(0, paths)),
        method: keys.value(PRICING.method),
        cashflows: keys.value(PRICING.cashflows),
        upper_bound: keys.value(PRICING.upper_bound),
        simulation: SimulationSettings {
            substeps: keys.value(PRICING.substeps),
            measure: keys.value(PRICING.measure),
            scheme: keys.value(PRICING.scheme),
            antithetic: keys.value(PRICING.antithetic),
            generator: keys.value(PRICING.generator),
        },
    }
}

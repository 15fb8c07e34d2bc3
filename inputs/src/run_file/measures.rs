//! The sections of the run file that ask for a measure.

use ratefan_quant::measures::sensitivities::SensitivitySettings;

use super::exposure::{self, ExposureKeys};
use super::key::AnyKey;
use super::section::Section;
use super::stress::{self, StressKeys};
use super::{backtest, explain, pricing, risk, sensitivities};
use crate::error::Place;

/// They are in the order of the reference page.
pub const SECTIONS: &[&dyn AnyKey] = &[
    &pricing::SECTION,
    &risk::SECTION,
    &backtest::SECTION,
    &sensitivities::SECTION,
    &stress::SECTION,
    &explain::SECTION,
    &exposure::SECTION,
];

#[derive(Default)]
pub(crate) struct MeasureKeys {
    pub(crate) sensitivities: Option<SensitivitySettings>,
    pub(crate) stress: Vec<StressKeys>,
    /// The path of the previous run file.
    pub(crate) explain: Option<(String, Place)>,
    pub(crate) exposures: Vec<ExposureKeys>,
}

pub(super) fn read(top: &Section<'_>) -> MeasureKeys {
    MeasureKeys {
        exposures: exposure::read(top),
        sensitivities: sensitivities::read(top),
        stress: stress::read(top),
        explain: explain::read(top),
    }
}

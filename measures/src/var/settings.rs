//! The keys of `[[risk]]`.

use std::num::NonZeroU16;

use ratefan_quant::basics::{Date, Horizon};
use ratefan_quant::math::simd::LANES;
use ratefan_quant::models::scenarios::ScenarioSettings;
use serde::{Deserialize, Serialize};

use super::Confidence;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RiskSettings {
    pub name: String,
    pub model: RiskModel,
    pub horizon: Horizon,
    /// There are at least each confidence's `min_scenarios`. `historical` has as many as its window gives.
    pub scenarios: u64,
    /// They increase, and there is at least one.
    pub confidences: Vec<Confidence>,
    /// `window`: the days of history to fit on; all up to the valuation date if absent.
    pub window: Option<usize>,
    /// `window_from`, in place of `window`: the first day to fit on.
    pub window_from: Option<Date>,
    /// `window_to`: the last, unless the valuation date is earlier.
    pub window_to: Option<Date>,
    /// `shorten_window`: whether it starts later rather than lose a tenor that the trades need.
    pub shorten_window: bool,
    /// `hold_vols`: whether volatilities stay as they are, although they have a history.
    pub hold_vols: bool,
    /// `hold_smiles`: whether smiles keep their shape, although their quotes have a history by strike.
    pub hold_smiles: bool,
    pub exotics: ExoticSettings,
    pub keep_scenarios: KeepScenarios,
    /// `pnl_by_book`: whether the `pnl` table has each book, or only the whole portfolio.
    pub pnl_by_book: bool,
    /// `bins` of each book's histogram.
    pub bins: NonZeroU16,
    /// `breakdown`: whether VaR and ES are also found by class of factor and by currency.
    pub breakdown: bool,
    /// `resamples`, for `rmjbn` and `historical`: the resampled histories behind an interval. Zero gives none.
    pub resamples: u32,
    /// `worst_window`, for `historical`: the daily changes of the window to search for. At least the horizon's.
    pub worst_window: Option<usize>,
}

impl RiskSettings {
    /// All other settings take their defaults.
    pub fn new(name: String, model: RiskModel, horizon: Horizon, confidences: Vec<Confidence>) -> RiskSettings {
        RiskSettings {
            name,
            model,
            horizon,
            scenarios: 100_000,
            confidences,
            window: None,
            window_from: None,
            window_to: None,
            shorten_window: true,
            hold_vols: false,
            hold_smiles: false,
            exotics: ExoticSettings::default(),
            keep_scenarios: KeepScenarios::Tail,
            pnl_by_book: true,
            bins: const { NonZeroU16::new(60).unwrap() },
            breakdown: false,
            resamples: 0,
            worst_window: None,
        }
    }

    /// The last day of history that it looks at on `date`.
    pub(super) fn window_end(&self, date: Date) -> Date {
        self.window_to.map_or(date, |to| to.min(date))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum RiskModel {
    /// Any model that is fitted to the history.
    History(ScenarioSettings),
    /// `lmm`: the calibrated LMM, run to the horizon.
    Lmm,
}

impl RiskModel {
    /// The run file's `model`.
    pub fn name(&self) -> &'static str {
        match self {
            RiskModel::History(settings) => settings.model.name(),
            RiskModel::Lmm => "lmm",
        }
    }

    pub(super) fn moves_many_factors(&self) -> bool {
        matches!(self, RiskModel::History(settings) if settings.model.moves_many_factors())
    }
}

/// How trades without a closed form are valued at the horizon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ExoticSettings {
    pub revaluation: Revaluation,
    /// `inner_paths`, from 16 to 65,536: the LMM paths behind each nested value. Best a power of two.
    pub inner_paths: u32,
    /// `regression_states`, from 256 to 65,536: the nested values that a proxy is fitted to. A quarter as many check it.
    pub regression_states: u32,
}

impl Default for ExoticSettings {
    fn default() -> Self {
        ExoticSettings { revaluation: Revaluation::Regression, inner_paths: 1024, regression_states: 768 }
    }
}

impl ExoticSettings {
    /// The default for a portfolio of so many `exotics`. Over a month or less, more states mostly follow each trade's
    /// simulation noise, which many trades average out.
    pub fn usual_states(horizon: Horizon, exotics: usize) -> u32 {
        if horizon.business_days() <= 21 && exotics >= 50 { 384 } else { ExoticSettings::default().regression_states }
    }

    pub(crate) fn fitting_groups(&self) -> u64 {
        u64::from(self.regression_states).div_ceil(LANES as u64)
    }

    /// The groups of sixteen states that a regression needs: for fitting, then a quarter as many for checking.
    pub fn state_groups(&self) -> u64 {
        self.fitting_groups() + self.fitting_groups().div_ceil(4)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Revaluation {
    Regression,
    Nested,
}

/// Whose curves go into the `scenarios` table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum KeepScenarios {
    /// The hundred with the whole portfolio's worst P&L.
    Tail,
    All,
    None,
}

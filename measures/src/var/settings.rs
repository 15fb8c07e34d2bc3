//! The keys of `[[risk]]`.

use std::num::NonZeroU16;

use ratefan_quant::basics::{Date, Horizon};
use ratefan_quant::models::scenarios::{Anchor, Model, ScenarioSettings, Version, View};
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
    /// `view`: what is added to the mean of the paths.
    pub views: Vec<View>,
    /// `hold_vols`: whether volatilities stay as they are, although they have a history.
    pub hold_vols: bool,
    /// `hold_smiles`: whether smiles keep their shape, although their quotes have a history by strike.
    pub hold_smiles: bool,
    pub revaluation: Revaluation,
    /// `inner_paths`: the paths behind the proxy of an option on fixings.
    pub inner_paths: u32,
    /// `audit`: how many scenarios are revalued in full. If it is absent, the run decides.
    pub audit: Option<u32>,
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
            views: Vec::new(),
            hold_vols: false,
            hold_smiles: false,
            revaluation: Revaluation::Proxy,
            inner_paths: 1024,
            audit: None,
            keep_scenarios: KeepScenarios::Tail,
            pnl_by_book: true,
            bins: const { NonZeroU16::new(60).unwrap() },
            breakdown: false,
            resamples: 0,
            worst_window: None,
        }
    }

    /// Whether a drift that rivals the risk is worth a warning. Beyond a month, that of the LMM is what it was chosen for.
    pub(crate) fn warns_of_drift(&self) -> bool {
        matches!(self.model, RiskModel::History(_)) || self.horizon.business_days() <= 21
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

    /// Only the modal `rmjbn` has one.
    pub(crate) fn anchor(&self) -> Option<Anchor> {
        let RiskModel::History(settings) = self else { return None };
        (settings.model == Model::Rmjbn && settings.version == Version::Modal).then_some(settings.anchor)
    }

    pub(super) fn moves_many_factors(&self) -> bool {
        matches!(self, RiskModel::History(settings) if settings.model.moves_many_factors())
    }
}

/// How trades without a closed form are valued in a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Revaluation {
    Proxy,
    /// As a run on the scenario's market would value them.
    Full,
}

/// Whose curves go into the `scenarios` table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum KeepScenarios {
    /// The hundred with the whole portfolio's worst P&L.
    Tail,
    All,
    None,
}

//! What a run is asked to do, on which market: the validated form of a run file and all that it names.

use std::num::NonZeroU16;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::curve::{CurveError, CurveQuotes, Curves, Interpolation};
use crate::lmm::{CapQuotes, LmmSettings, SimulationSettings, SwaptionQuotes};
use crate::products::{Desk, Fixings, Trade};
use crate::risk::Confidence;
use crate::scenarios::{HistoryError, RateHistory, ScenarioSettings};
use crate::time::{Conventions, Date, Horizon, Timeline};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RunSpec {
    pub as_of: Date,
    pub seed: u64,
    pub conventions: Conventions,
    /// With unique ids, and none in a book named `ALL`. May be empty, to calibrate only.
    pub trades: Vec<Trade>,
    pub fixings: Arc<Fixings>,
    pub market: Market,
    pub lmm: LmmSettings,
    /// Prices are always worked out, with the defaults if the run file has no `[pricing]`.
    pub pricing: PricingSettings,
    /// With unique names.
    pub risks: Vec<RiskSettings>,
    pub backtest: Option<BacktestSettings>,
}

/// Options, and the `lmm` risk model, need caps, swaptions or `[lmm] loadings`. Every other risk model, and any
/// backtest, needs the history.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Market {
    /// Without it the history's row for the date is the curve, as it is on every date of a backtest.
    pub curve: Option<CurveQuotes>,
    /// An overnight-indexed curve that discounts, while `curve` projects. It needs `curve`.
    pub discount: Option<CurveQuotes>,
    pub caps: Option<CapQuotes>,
    pub swaptions: Option<SwaptionQuotes>,
    pub history: Option<RateHistory>,
}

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
}

impl Default for PricingSettings {
    fn default() -> Self {
        let simulation = SimulationSettings::default();
        PricingSettings { paths: 65_536, method: Method::Auto, simulation, exercise_paths: 32_768, keep_paths: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    /// `auto`: closed forms where they exist.
    Auto,
    /// `monte-carlo`: every option is simulated.
    MonteCarlo,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RiskSettings {
    pub name: String,
    pub model: RiskModel,
    pub horizon: Horizon,
    /// At least each confidence's `min_scenarios`. `historical` has as many as its window gives.
    pub scenarios: u64,
    /// Increasing, and at least one.
    pub confidences: Vec<Confidence>,
    /// `window`: the days of history to fit on; all up to the valuation date if absent.
    pub window: Option<usize>,
    /// `shorten_window`: whether it starts later rather than lose a tenor that the trades need.
    pub shorten_window: bool,
    pub exotics: ExoticSettings,
    pub keep_scenarios: KeepScenarios,
    /// `bins` of each book's histogram.
    pub bins: NonZeroU16,
}

impl RiskSettings {
    /// With the defaults for all the rest.
    pub fn new(name: String, model: RiskModel, horizon: Horizon, confidences: Vec<Confidence>) -> RiskSettings {
        RiskSettings {
            name,
            model,
            horizon,
            scenarios: 100_000,
            confidences,
            window: None,
            shorten_window: true,
            exotics: ExoticSettings::default(),
            keep_scenarios: KeepScenarios::Tail,
            bins: const { NonZeroU16::new(60).unwrap() },
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum RiskModel {
    /// Any model that is fitted to the history.
    History(ScenarioSettings),
    /// `lmm`: the calibrated LMM, run to the horizon.
    Lmm,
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

/// Repeats each risk on every date of the history from `from` to `to`. Options and the `lmm` model then need
/// dated quotes or `loadings`, because undated quotes are those of `as_of`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BacktestSettings {
    pub from: Date,
    pub to: Date,
    /// `refit`: springs and the LMM are fitted anew on the range's first date and the first of each such period.
    pub refit: Refit,
    /// `keep_pnl`: whether each date's P&L by scenario is written to `backtest_pnl`.
    pub keep_pnl: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refit {
    Daily,
    Weekly,
    #[default]
    Monthly,
    Quarterly,
    Yearly,
}

#[derive(Debug, thiserror::Error)]
pub enum MarketError {
    #[error("there is no curve: give market.curve, or a market.history that has a row for as_of")]
    NoCurve,
    #[error(transparent)]
    Curve(#[from] CurveError),
    #[error(transparent)]
    Discount(CurveError),
    #[error(transparent)]
    History(#[from] HistoryError),
}

impl RunSpec {
    /// The desk of `as_of`.
    pub fn desk(&self) -> Result<Desk, MarketError> {
        let Some(curve) = &self.market.curve else { return self.desk_from_history(self.as_of) };
        let timeline = Timeline::new(self.as_of, &self.conventions);
        let curves = Curves::from_quotes(&timeline, curve, self.market.discount.as_ref())?;
        Ok(Desk::new(self.as_of, &self.conventions, curves, Arc::clone(&self.fixings)))
    }

    /// The desk of a date of a backtest.
    pub fn desk_from_history(&self, date: Date) -> Result<Desk, MarketError> {
        let curve = self.market.history.as_ref().ok_or(MarketError::NoCurve)?.curve(date, Interpolation::default())?;
        Ok(Desk::new(date, &self.conventions, Curves::single(curve), Arc::clone(&self.fixings)))
    }
}

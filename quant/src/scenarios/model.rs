//! A fitted model of the history, whichever it is.

use serde::{Deserialize, Serialize};

use super::bootstrap::Bootstrap;
use super::cir::Cir;
use super::nelson_siegel::NelsonSiegel;
use super::riskmetrics::Riskmetrics;
use super::springs::Springs;
use super::walk::Order;
use super::{CurvePath, HistoryError, Model, ScenarioSettings, ScenarioSource, Space, Window, rmjbn};
use crate::Parameter;
use crate::random::Stream;
use crate::simd::{LANES, Pack};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ScenarioModel {
    tenors: Vec<f64>,
    dynamics: Dynamics,
    springs: Option<Springs>,
    pub findings: Findings,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Dynamics {
    Bootstrap(Bootstrap),
    NelsonSiegel(NelsonSiegel),
    Cir(Cir),
    Riskmetrics(Riskmetrics),
}

/// What a fit has to say. A parameter of a tenor has that tenor's index in `tenor`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Findings {
    pub parameters: Vec<Parameter>,
    pub warnings: Vec<String>,
}

impl Findings {
    pub(super) fn series(&mut self, name: &str, first_index: usize, values: impl IntoIterator<Item = f64>) {
        self.parameters.extend(Parameter::series(name, first_index, &values.into_iter().collect::<Vec<_>>()));
    }
}

impl ScenarioModel {
    /// The springs of an `earlier` fit under the same settings are kept, if it had the same tenors.
    pub fn fit(
        settings: &ScenarioSettings,
        window: &Window,
        horizon_days: u32,
        seed: u64,
        earlier: Option<&ScenarioModel>,
    ) -> Result<ScenarioModel, HistoryError> {
        let mut springs =
            earlier.filter(|earlier| earlier.tenors == window.tenors).and_then(|earlier| earlier.springs.clone());
        let mut findings = Findings { parameters: Vec::new(), warnings: window.notes.clone() };
        findings.series("daily_changes", 0, [window.change_rows.len() as f64]);
        findings.series("tenor", 0, window.tenors.iter().copied());
        let dynamics = match settings.model {
            Model::Rmjbn => {
                Dynamics::Bootstrap(rmjbn::fit(settings, window, horizon_days, seed, &mut springs, &mut findings)?)
            }
            Model::Historical => {
                Dynamics::Bootstrap(rmjbn::fit_historical(settings, window, horizon_days, &mut findings)?)
            }
            Model::NelsonSiegel => Dynamics::NelsonSiegel(NelsonSiegel::fit(window, &mut findings)?),
            Model::Cir => Dynamics::Cir(Cir::fit(window, settings.shift, &mut findings)?),
            Model::Riskmetrics => Dynamics::Riskmetrics(Riskmetrics::fit(window, settings.decay, &mut findings)),
        };
        Ok(ScenarioModel { tenors: window.tenors.clone(), dynamics, springs, findings })
    }

    /// How many scenarios there are, if they are a list of what happened rather than as many as are asked for.
    pub(crate) fn listed_scenarios(&self) -> Option<u64> {
        match &self.dynamics {
            Dynamics::Bootstrap(Bootstrap { order: Order::Listed(starts), .. }) => Some(starts.len() as u64),
            _ => None,
        }
    }
}

impl ScenarioSource for ScenarioModel {
    fn tenors(&self) -> &[f64] {
        &self.tenors
    }

    fn simulate(&self, seed: u64, purpose: &str, group: u64, path: &mut CurvePath) {
        let stream = Stream::new(seed, purpose, group);
        match &self.dynamics {
            Dynamics::Bootstrap(model) => {
                model.simulate(|tenor| Pack::splat(model.today[tenor]), model.walk(stream, group), path)
            }
            Dynamics::NelsonSiegel(model) => model.simulate(stream, path),
            Dynamics::Cir(model) => model.simulate(stream, path),
            Dynamics::Riskmetrics(model) => model.simulate(stream, path),
        }
    }

    fn simulate_from(
        &self,
        window: &Window,
        rows: [usize; LANES],
        seed: u64,
        group: u64,
        path: &mut CurvePath,
    ) -> bool {
        let Dynamics::Bootstrap(model) = &self.dynamics else { return false };
        let start = |tenor: usize| Pack(rows.map(|row| model.space.of(window.row(row)[tenor])));
        model.simulate(start, model.walk(Stream::new(seed, "diagnostics", group), group), path);
        true
    }

    fn space(&self) -> Space {
        if let Dynamics::Bootstrap(model) = &self.dynamics { model.space } else { Space::Absolute }
    }
}

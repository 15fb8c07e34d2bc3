//! What `ratefan check` says of a risk.

use std::fmt;

use ratefan_quant::models::scenarios::Findings;
use ratefan_report::format::{count, level};
use ratefan_store::tables::WarningRow;
use serde::Serialize;

use super::fitted_model::FittedModel;
use super::settings::RiskSettings;

#[derive(Serialize)]
pub(super) struct Description {
    name: String,
    model: &'static str,
    horizon: String,
    scenarios: u64,
    confidence: Vec<f64>,
    /// The part of the history that the model is fitted to.
    window: Option<Window>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Window {
    daily_changes: u64,
    tenors: usize,
}

impl Description {
    pub(super) fn of(risk: &RiskSettings, fitted: &FittedModel, warnings: &[WarningRow]) -> Description {
        Description {
            name: risk.name.clone(),
            model: risk.model.name(),
            horizon: risk.horizon.to_string(),
            scenarios: fitted.scenarios,
            confidence: risk.confidences.iter().map(|confidence| confidence.level()).collect(),
            window: fitted.model.as_ref().and_then(|model| Window::of(&model.findings)),
            warnings: warnings.iter().filter(|row| row.topic == risk.name).map(|row| row.message.clone()).collect(),
        }
    }
}

impl Window {
    fn of(findings: &Findings) -> Option<Self> {
        let named = |name: &'static str| findings.parameters.iter().filter(move |parameter| parameter.name == name);
        Some(Self { daily_changes: named("daily_changes").next()?.value as u64, tenors: named("tenor").count() })
    }
}

impl fmt::Display for Description {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let levels: Vec<String> = self.confidence.iter().copied().map(level).collect();
        let scenarios = count(self.scenarios, &format!("{} scenario", self.model));
        write!(out, "{}: {scenarios} over {}, at {}", self.name, self.horizon, levels.join(" and "))?;
        match self.window {
            Some(Window { daily_changes, tenors }) => {
                write!(out, ", from {} of {}", count(daily_changes, "daily change"), count(tenors as u64, "tenor"))
            }
            None => Ok(()),
        }
    }
}

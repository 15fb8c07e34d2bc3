//! `ratefan check`: what was read from each input, what was dropped and why, and how large the run is.

use std::fmt;
use std::path::Path;

use jiff::civil::Date;
use ratefan_coordinator::planning;
use ratefan_inputs::{InputFile, Inputs, NoteKind};
use ratefan_quant::basics::Currency;
use ratefan_quant::models::scenarios::Findings;
use ratefan_report::format::{count, level};
use ratefan_store::plan::{Block, Plan};
use ratefan_store::tables::WarningRow;
use serde::Serialize;

use crate::console::{self, Console};
use crate::failure::Failure;

/// The models are fitted too, because some faults show only then: what passes here is not refused by a run.
pub(crate) fn run(run_file: &Path, console: Console) -> Result<(), Failure> {
    let inputs = ratefan_inputs::load(run_file).map_err(Failure::bad_input)?;
    let plan = planning::make_plan(&inputs).map_err(Failure::bad_input)?;
    let warnings = planning::foreseen_warnings(&inputs, &plan);
    let check = Check::of(&inputs, &plan, &warnings);
    if console.json { console::print_json(&check) } else { console::print(check) }
}

#[derive(Serialize)]
struct Check<'a> {
    run_id: &'a str,
    as_of: Date,
    /// Of all results. None in a run whose one currency has no name.
    currency: Option<String>,
    inputs: Vec<Input<'a>>,
    calibration: Option<Fit<'a>>,
    trades: usize,
    /// None if every trade has a closed form.
    paths: Option<u64>,
    risks: Vec<Risk<'a>>,
    backtest_dates: Option<usize>,
    sensitivities: bool,
    stress_scenarios: usize,
    explain: bool,
    exposures: Vec<&'a str>,
    /// Why a backtest's last date cannot be valued.
    last_date_skipped: Option<&'a String>,
    blocks: usize,
    /// All of them, as the run's table will have them.
    warnings: &'a [WarningRow],
}

#[derive(Serialize)]
struct Input<'a> {
    name: &'a str,
    path: String,
    read: Vec<&'a str>,
    dropped: Vec<&'a str>,
    warnings: Vec<&'a str>,
}

#[derive(Serialize)]
struct Fit<'a> {
    forwards: usize,
    quotes_used: usize,
    quotes_left_out: usize,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Risk<'a> {
    name: &'a str,
    model: &'static str,
    horizon: String,
    scenarios: u64,
    confidence: Vec<f64>,
    /// The part of the history that the model is fitted to.
    window: Option<Window>,
    warnings: Vec<&'a str>,
}

#[derive(Serialize)]
struct Window {
    daily_changes: u64,
    tenors: usize,
}

impl<'a> Check<'a> {
    fn of(inputs: &'a Inputs, plan: &'a Plan, warnings: &'a [WarningRow]) -> Self {
        let spec = &inputs.spec;
        let input = |source: &'a InputFile| {
            let notes = |kind| inputs.notes.iter().filter(move |note| note.source == source.name && note.kind == kind);
            let [read, dropped, warnings] = [NoteKind::Read, NoteKind::Dropped, NoteKind::Warning]
                .map(|kind| notes(kind).map(|note| note.text.as_str()).collect());
            Input { name: &source.name, path: source.path.display().to_string(), read, dropped, warnings }
        };
        let calibration = plan.main_lmm().map(|calibration| {
            let quotes_used = calibration.quotes.iter().filter(|quote| quote.left_out.is_none()).count();
            let quotes_left_out = calibration.quotes.len() - quotes_used;
            Fit { forwards: calibration.forwards.len(), quotes_used, quotes_left_out, warnings: &calibration.warnings }
        });
        let risks = spec.risks.iter().zip(&plan.risk_models).map(|(risk, source)| {
            let findings = source.model.as_ref().map(|model| &model.findings);
            Risk {
                name: &risk.name,
                model: risk.model.name(),
                horizon: risk.horizon.to_string(),
                scenarios: source.scenarios,
                confidence: risk.confidences.iter().map(|confidence| confidence.level()).collect(),
                window: findings.and_then(Window::of),
                warnings: warnings
                    .iter()
                    .filter(|row| row.topic == risk.name)
                    .map(|row| row.message.as_str())
                    .collect(),
            }
        });
        Self {
            run_id: &plan.run.run_id,
            as_of: spec.as_of(),
            currency: (spec.market.currency != Currency::NONE).then(|| spec.market.currency.to_string()),
            inputs: inputs.sources.iter().map(input).collect(),
            calibration,
            trades: spec.trades.len(),
            paths: plan.blocks.iter().any(|block| matches!(block, Block::Paths(_))).then_some(spec.pricing.paths),
            risks: risks.collect(),
            backtest_dates: spec.backtest.as_ref().map(|_| spec.backtest_dates().len()),
            sensitivities: spec.sensitivities.is_some(),
            stress_scenarios: spec.stress.len(),
            explain: spec.explain.is_some(),
            exposures: spec.exposures.iter().map(|own| own.risk.name.as_str()).collect(),
            last_date_skipped: plan.models.as_ref().err(),
            blocks: plan.blocks.len(),
            warnings,
        }
    }
}

impl Window {
    fn of(findings: &Findings) -> Option<Self> {
        let named = |name: &'static str| findings.parameters.iter().filter(move |parameter| parameter.name == name);
        Some(Self { daily_changes: named("daily_changes").next()?.value as u64, tenors: named("tenor").count() })
    }
}

impl fmt::Display for Check<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let currency = self.currency.as_ref().map(|currency| format!(", in {currency}")).unwrap_or_default();
        writeln!(out, "The inputs are valid: run {}, as of {}{currency}.", self.run_id, self.as_of)?;
        for input in self.inputs.iter().filter(|input| !input.read.is_empty() || !input.dropped.is_empty()) {
            writeln!(out, "\n{}: {}", input.name, input.path)?;
            labelled(out, "read", &input.read)?;
            labelled(out, "dropped", &input.dropped)?;
        }

        writeln!(out, "\nThe run: {}", count(self.blocks as u64, "block"))?;
        if let Some(fit) = &self.calibration {
            let (forwards, used) = (count(fit.forwards as u64, "forward"), count(fit.quotes_used as u64, "quote"));
            labelled(out, "lmm", &[format!("{forwards}; {used} used, {} left out", fit.quotes_left_out)])?;
        }
        if self.trades > 0 && self.last_date_skipped.is_none() {
            let paths = self.paths.map_or("all in closed form".to_owned(), |paths| count(paths, "path"));
            labelled(out, "pricing", &[format!("{}, {paths}", count(self.trades as u64, "trade"))])?;
        }
        for risk in &self.risks {
            labelled(out, "risk", &[risk])?;
        }
        let stress = (self.stress_scenarios > 0).then(|| count(self.stress_scenarios as u64, "stress scenario"));
        let also = [
            self.sensitivities.then(|| "sensitivities".to_owned()),
            stress,
            self.explain.then(|| "P&L explain".to_owned()),
        ];
        labelled(out, "also", &Vec::from_iter(also.into_iter().flatten()))?;
        labelled(out, "exposure", &self.exposures)?;
        if let Some(dates) = self.backtest_dates {
            labelled(out, "backtest", &[format!("each risk on {}", count(dates as u64, "date"))])?;
        }
        let warnings: Vec<String> = self.warnings.iter().map(|row| format!("{}: {}", row.topic, row.message)).collect();
        labelled(out, "warning", &warnings)
    }
}

impl fmt::Display for Risk<'_> {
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

fn labelled(out: &mut fmt::Formatter<'_>, label: &str, lines: &[impl fmt::Display]) -> fmt::Result {
    lines.iter().try_for_each(|line| writeln!(out, "  {label:<9}{line}"))
}

//! From validated inputs to a plan: every model is fitted here, once.

mod blocks;
mod model_tables;
mod warnings;

use std::sync::Arc;

use ratefan_inputs::Inputs;
use ratefan_proto::ENGINE_VERSION;
use ratefan_quant::backtest;
use ratefan_quant::horizon::Source;
use ratefan_quant::lmm::CalibrationError;
use ratefan_quant::portfolio::{Portfolio, ValuationError};
use ratefan_quant::pricing::Pricer;
use ratefan_quant::spec::{RiskSettings, RunSpec};
use ratefan_store::plan::Plan;
use ratefan_store::{Digest, RunKey};
use rayon::prelude::*;

pub use model_tables::model_tables;
pub(crate) use model_tables::model_tables_with;
pub use warnings::foreseen_warnings;
pub(crate) use warnings::{counted_by_kind, warning};

const RUN_ID_BYTES: usize = 8;

/// The inputs admit no run.
#[derive(Debug, thiserror::Error)]
pub enum PlanningError {
    #[error(transparent)]
    Portfolio(#[from] ValuationError),
    #[error("risk {name:?}: {cause}")]
    Risk { name: String, cause: ValuationError },
    /// A fault of cap quotes, told with their file and rows.
    #[error("{0}")]
    Caps(String),
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The id covers the engine's version, because another version may give other numbers.
pub fn run_key(inputs: &Inputs) -> RunKey {
    let digest = Digest::of(&[ENGINE_VERSION.as_bytes(), &inputs.digest].concat());
    RunKey { run_id: hex(&digest.as_bytes()[..RUN_ID_BYTES]), as_of: inputs.spec.as_of }
}

/// It depends on the validated values alone, like the run id, so that two coordinators of one run have one plan.
pub fn make_plan(inputs: &Inputs) -> Result<Plan, PlanningError> {
    let (run, spec) = (run_key(inputs), Arc::new(inputs.spec.clone()));
    match with_valuation(&run, &spec) {
        // Nobody asked for this date in particular, so it must not end the backtest of all the others.
        Err(cause) if !inputs.states_as_of && backtest::is_worth_running(&spec) => Ok(Plan {
            blocks: blocks::divide(&spec, None, &[]),
            run,
            spec,
            models: Err(cause.to_string()),
            calibration: None,
            sources: Vec::new(),
            known_prices: Vec::new(),
        }),
        Err(PlanningError::Portfolio(ValuationError::Calibration(CalibrationError::OfCaps { cause, quotes }))) => {
            Err(PlanningError::Caps(inputs.cap_rows.locate(&quotes, &cause)))
        }
        plan => plan,
    }
}

fn with_valuation(run: &RunKey, spec: &Arc<RunSpec>) -> Result<Plan, PlanningError> {
    let (portfolio, calibration) = Portfolio::calibrate(spec)?;
    let fit = |risk: &RiskSettings| {
        let source = Source::fit(&portfolio, risk, None)
            .and_then(|source| source.generator(&portfolio, risk.horizon.business_days()).map(|_| source));
        source.map_err(|cause| PlanningError::Risk { name: risk.name.clone(), cause })
    };
    // Gathered before any error is looked for, so that it is always the first one that is reported.
    let sources = spec.risks.par_iter().map(fit).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?;
    let known_prices =
        (0..spec.trades.len()).into_par_iter().map(|trade| portfolio.closed_form(trade)).collect::<Result<_, _>>()?;
    Ok(Plan {
        run: run.clone(),
        blocks: blocks::divide(spec, Pricer::new(&portfolio)?.as_ref(), &sources),
        models: Ok(portfolio.models().clone()),
        spec: spec.clone(),
        calibration,
        sources,
        known_prices,
    })
}

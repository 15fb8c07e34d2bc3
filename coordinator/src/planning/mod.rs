//! From validated inputs to a plan: every model is fitted here, once. Exercise rules and proxies are blocks.

mod blocks;
mod market_tables;
mod measure_blocks;
mod model_tables;
mod warnings;

use std::sync::Arc;

use ratefan_inputs::Inputs;
use ratefan_proto::ENGINE_VERSION;
use ratefan_quant::measures::exposure::FittedExposure;
use ratefan_quant::measures::prices::{Outline, Pricer, outline};
use ratefan_quant::measures::sensitivities::Sensitivities;
use ratefan_quant::measures::var::{FittedModel, RiskSettings};
use ratefan_quant::models::lmm::CalibrationError;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::{Fits, ValuationError};
use ratefan_store::plan::{Block, Plan};
use ratefan_store::{Digest, RunKey};
use rayon::prelude::*;

pub use model_tables::model_tables;
pub(crate) use model_tables::model_tables_with;
pub use warnings::foreseen_warnings;
pub(crate) use warnings::{beyond_model, counted_by_kind, warning};

const RUN_ID_BYTES: usize = 8;

/// The inputs admit no run.
#[derive(Debug, thiserror::Error)]
pub enum PlanningError {
    #[error(transparent)]
    Portfolio(#[from] ValuationError),
    #[error("risk {name:?}: {cause}")]
    Risk { name: String, cause: Box<ValuationError> },
    #[error("exposure {name:?}: {cause}")]
    Exposure { name: String, cause: Box<ValuationError> },
    #[error("the previous run of [explain]: {0}")]
    Previous(Box<ValuationError>),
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
    RunKey { run_id: hex(&digest.as_bytes()[..RUN_ID_BYTES]), as_of: inputs.spec.as_of() }
}

/// It depends on the validated values alone, like the run id, so that two coordinators of one run have one plan.
pub fn make_plan(inputs: &Inputs) -> Result<Plan, PlanningError> {
    let (run, spec) = (run_key(inputs), Arc::new(inputs.spec.clone()));
    match with_valuation(&run, &spec, &inputs.outlines) {
        // Nobody asked for this date in particular, so it must not end the backtest of all the others.
        Err(cause) if !inputs.states_as_of && spec.backtest().is_some_and(|backtest| backtest.is_worth_running()) => {
            Ok(Plan {
                blocks: blocks::of_backtest(&spec),
                run,
                spec,
                models: Err(cause.to_string()),
                fits: Fits::default(),
                risk_models: Vec::new(),
                exposures: Vec::new(),
                outlines: Vec::new(),
            })
        }
        Err(PlanningError::Portfolio(ValuationError::Calibration {
            index,
            cause: CalibrationError::OfCaps { cause, quotes },
        })) => {
            let located = inputs.cap_rows.get(&index).map(|rows| rows.locate(&quotes, &cause));
            Err(PlanningError::Caps(located.unwrap_or_else(|| cause.to_string())))
        }
        plan => plan,
    }
}

fn with_valuation(run: &RunKey, spec: &Arc<RunSpec>, booked: &[Option<Outline>]) -> Result<Plan, PlanningError> {
    let (portfolio, fits) = spec.calibrate_without_rules()?;
    let fit = |risk: &RiskSettings| {
        let fitted = FittedModel::fit(&portfolio, risk, None)
            .and_then(|fitted| fitted.generator(&portfolio, risk.horizon.business_days()).map(|_| fitted));
        fitted.map_err(|cause| PlanningError::Risk { name: risk.name.clone(), cause: cause.into() })
    };
    // Gathered before any error is looked for, so that it is always the first one that is reported.
    let risk_models = spec.risks.par_iter().map(fit).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?;
    let of_trade = |trade: usize| booked[trade].map_or_else(|| outline(&portfolio, trade, spec.pricing.method), Ok);
    let outlines: Vec<_> = (0..spec.trades.len()).map(of_trade).collect::<Result<_, _>>()?;
    let pricer = Pricer::new(&portfolio, &spec.pricing)?;
    let mut exposures = Vec::new();
    for (number, settings) in spec.exposures.iter().enumerate() {
        let fault =
            |cause: ValuationError| PlanningError::Exposure { name: settings.risk.name.clone(), cause: cause.into() };
        exposures.extend(FittedExposure::fit(&portfolio, number, settings).map_err(fault)?);
    }
    spec.explain
        .iter()
        .try_for_each(|previous| previous.check(&portfolio))
        .map_err(|cause| PlanningError::Previous(cause.into()))?;

    let mut blocks = blocks::divide(spec, portfolio.rule_batches()?, &outlines, pricer.as_ref(), &risk_models);
    if let Some(settings) = &spec.sensitivities {
        blocks.extend(measure_blocks::of_sensitivities(
            &outlines,
            Sensitivities::new(&portfolio, settings)?.jacobian_batches(&portfolio),
        ));
    }
    blocks.extend(
        [
            measure_blocks::of_stress(spec, &outlines),
            measure_blocks::of_explain(spec, &outlines),
            measure_blocks::of_exposures(spec, &exposures, &outlines),
        ]
        .concat(),
    );
    blocks.sort_by_key(Block::stage);
    Ok(Plan {
        run: run.clone(),
        blocks,
        exposures,
        models: Ok(portfolio.models().clone()),
        spec: spec.clone(),
        fits,
        risk_models,
        outlines,
    })
}

//! From validated inputs to a plan: every model is fitted here, once.

mod blocks;
mod model_tables;

use std::sync::Arc;

use ratefan_inputs::{Inputs, NoteKind};
use ratefan_quant::horizon::Source;
use ratefan_quant::portfolio::{Portfolio, ValuationError};
use ratefan_quant::pricing::Pricer;
use ratefan_quant::spec::RiskSettings;
use ratefan_store::plan::{Plan, Provenance};
use ratefan_store::{Digest, RunKey};
use rayon::prelude::*;

pub use model_tables::model_tables;
pub(crate) use model_tables::{model_tables_with, warning};

pub(crate) const ENGINE_VERSION: &str = env!("CARGO_PKG_VERSION");
const RUN_ID_BYTES: usize = 8;

/// The inputs admit no run.
#[derive(Debug, thiserror::Error)]
pub enum PlanningError {
    #[error(transparent)]
    Portfolio(#[from] ValuationError),
    #[error("risk {name:?}: {cause}")]
    Risk { name: String, cause: ValuationError },
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The id covers the engine's version, because another version may give other numbers.
pub fn run_key(inputs: &Inputs) -> RunKey {
    let digest = Digest::of(&[ENGINE_VERSION.as_bytes(), &inputs.digest].concat());
    RunKey { run_id: hex(&digest.as_bytes()[..RUN_ID_BYTES]), as_of: inputs.spec.as_of }
}

pub fn make_plan(inputs: &Inputs) -> Result<Plan, PlanningError> {
    let spec = Arc::new(inputs.spec.clone());
    let (portfolio, calibration) = Portfolio::calibrate(&spec)?;
    let fit = |risk: &RiskSettings| {
        let source = Source::fit(&portfolio, risk, None)
            .and_then(|source| source.generator(&portfolio, risk.horizon.business_days()).map(|_| source));
        source.map_err(|cause| PlanningError::Risk { name: risk.name.clone(), cause })
    };
    // Gathered before any error is looked for, so that it is always the first one that is reported.
    let sources = spec.risks.par_iter().map(fit).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?;
    let known_prices =
        (0..spec.trades.len()).into_par_iter().map(|trade| portfolio.closed_form(trade)).collect::<Result<_, _>>()?;
    let dropped = inputs.notes.iter().filter(|note| note.kind == NoteKind::Warning);
    Ok(Plan {
        run: run_key(inputs),
        provenance: Provenance {
            inputs_digest: hex(&inputs.digest),
            file_digests: inputs.sources.iter().map(|source| (source.name.clone(), hex(&source.digest))).collect(),
            dropped: dropped.map(|note| (note.source.clone(), note.text.clone())).collect(),
        },
        blocks: blocks::divide(&spec, Pricer::new(&portfolio)?.as_ref(), &sources),
        models: portfolio.models().clone(),
        spec,
        calibration,
        sources,
        known_prices,
    })
}

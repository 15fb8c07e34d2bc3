//! The small tables of a run, from its blocks' parts. Whatever grows with trades or scenarios is left to blocks.

mod risk;
mod stated_values;

use std::collections::BTreeMap;

use jiff::Timestamp;
use ratefan_inputs::{InputFile, Inputs, NoteKind};
use ratefan_proto::ENGINE_VERSION;
use ratefan_quant::valuation::ValuationError;
use ratefan_store::plan::{self, BeyondModel, Block, FitWarning, Plan, PlanError};
use ratefan_store::tables::{self, Row, RunRow, TableError};
use ratefan_store::{Files, OutputFile, RunKey, StoreError};
use serde::de::DeserializeOwned;

use self::risk::{RiskRows, StoredRisk};
use crate::planning::{beyond_model, counted_by_kind, hex, model_tables_with, run_key};

#[derive(Debug, thiserror::Error)]
pub enum AggregateError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Table(#[from] TableError),
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Valuation(#[from] ValuationError),
    #[error(transparent)]
    Json(#[from] serde_json::Error),
}

/// The files of tables that are written once a run. A table without rows gets none.
pub(crate) struct Tables<'a> {
    run: &'a RunKey,
    pub(crate) files: Vec<OutputFile>,
}

impl<'a> Tables<'a> {
    pub(crate) fn new(run: &'a RunKey) -> Tables<'a> {
        Tables { run, files: Vec::new() }
    }

    pub(crate) fn add<R: Row>(&mut self, rows: &[R]) -> Result<(), TableError> {
        if !rows.is_empty() {
            self.files.push(tables::table_file(self.run, rows)?);
        }
        Ok(())
    }
}

/// What each of the `wanted` blocks left at its [`Plan::part_path`], in order.
fn read_parts<'a, T: DeserializeOwned>(
    plan: &'a Plan,
    files: &'a dyn Files,
    wanted: impl Fn(&Block) -> bool + 'a,
) -> impl Iterator<Item = Result<T, AggregateError>> + 'a {
    let blocks = plan.numbered_blocks().filter(move |(_, block)| wanted(block));
    blocks.map(|(number, _)| Ok(plan::decode(&files.read(&plan.part_path(number))?)?))
}

/// Every table that blocks do not write, but for `runs`.
pub(crate) fn final_tables(inputs: &Inputs, plan: &Plan, files: &dyn Files) -> Result<Vec<OutputFile>, AggregateError> {
    let (mut tables, mut rows) = (Tables::new(&plan.run), RiskRows::default());
    (0..plan.risk_models.len()).try_for_each(|risk| StoredRisk::new(plan, files, risk).add_rows(&mut rows))?;
    tables.add(&rows.var)?;
    tables.add(&rows.histogram)?;
    tables.add(&rows.worst)?;
    tables.add(&rows.proxy_errors)?;

    let of_fits = read_parts::<Vec<FitWarning>>(plan, files, |block| matches!(block, Block::Backtest(_)));
    rows.warnings.extend(counted_by_kind(&plan.spec.risks, of_fits.collect::<Result<Vec<_>, _>>()?.concat()));
    let of_stress = read_parts::<Vec<BeyondModel>>(plan, files, |block| matches!(block, Block::Stress { .. }));
    rows.warnings.extend(beyond_model(&plan.spec, of_stress.collect::<Result<Vec<_>, _>>()?.concat()));
    if let Some(stated) = &inputs.stated_values {
        let (compared, warning) = stated_values::compare(stated, plan, files)?;
        tables.add(&compared)?;
        rows.warnings.extend(warning);
    }
    tables.files.extend(model_tables_with(inputs, plan, rows.warnings)?);
    Ok(tables.files)
}

pub(crate) fn run_row(inputs: &Inputs, finished_at: Timestamp) -> Result<OutputFile, AggregateError> {
    let digests: BTreeMap<_, _> = inputs.sources.iter().map(|source| (&source.name, hex(&source.digest))).collect();
    let read = |source: &InputFile| {
        let notes = inputs.notes.iter().filter(|note| note.source == source.name && note.kind == NoteKind::Read);
        let file = source.path.file_name().unwrap_or_default().to_string_lossy();
        (source.name.clone(), [&*file].into_iter().chain(notes.map(|note| &*note.text)).collect::<Vec<_>>().join("; "))
    };
    let row = RunRow {
        engine_version: ENGINE_VERSION.into(),
        format_version: tables::FORMAT_VERSION,
        seed: inputs.spec.seed.cast_signed(),
        finished_at,
        conventions: inputs.spec.market.default_index.clone().unwrap_or_default(),
        trades: inputs.spec.trades.len() as u64,
        inputs_digest: hex(&inputs.digest),
        input_digests: serde_json::to_string(&digests)?,
        inputs_read: serde_json::to_string(&inputs.sources.iter().map(read).collect::<BTreeMap<_, _>>())?,
        run_file: inputs.run_text.clone(),
    };
    Ok(tables::table_file(&run_key(inputs), &[row])?)
}

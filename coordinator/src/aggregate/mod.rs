//! From the blocks' files to a run's results. Blocks are always taken in order, so the results are the same bits.

mod backtest;
mod distribution;
mod prices;
mod risk;

use std::collections::BTreeMap;

use jiff::Timestamp;
use ratefan_inputs::{InputFile, Inputs, NoteKind};
use ratefan_proto::ENGINE_VERSION;
use ratefan_quant::valuation::ValuationError;
use ratefan_store::plan::{self, Block, Handover, Plan, PlanError, Stage};
use ratefan_store::tables::{self, Row, RunRow, TableError};
use ratefan_store::{Files, OutputFile, RunKey, StoreError};
use rayon::prelude::*;
use serde::de::DeserializeOwned;

use self::distribution::PnlError;
use self::risk::{Memo, RiskRows, StoredRisk};
use crate::planning::{hex, model_tables_with, run_key};

#[derive(Debug, thiserror::Error)]
pub enum AggregateError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Table(#[from] TableError),
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Pnl(#[from] PnlError),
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

fn read_rows<R: Row>(plan: &Plan, block: u32, files: &dyn Files) -> Result<Vec<R>, AggregateError> {
    Ok(tables::decode(files.read(&plan.run.block_path(R::TABLE, block))?)?)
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

/// A plan, with what has been learnt from its blocks so far.
pub struct Aggregation {
    pub(crate) plan: Plan,
    /// By risk.
    memos: Vec<Memo>,
}

impl From<Plan> for Aggregation {
    fn from(plan: Plan) -> Aggregation {
        Aggregation { memos: plan.risk_models.iter().map(|_| Memo::default()).collect(), plan }
    }
}

impl Aggregation {
    fn risks<'a>(&'a self, files: &'a dyn Files) -> Vec<StoredRisk<'a>> {
        self.memos.iter().enumerate().map(|(number, memo)| StoredRisk::new(&self.plan, files, number, memo)).collect()
    }

    /// What the blocks of the stage with this number need from earlier ones.
    pub(crate) fn handover(&self, stage: usize, files: &dyn Files) -> Result<Vec<u8>, AggregateError> {
        let handovers: Vec<Handover> =
            self.risks(files).par_iter().map(|risk| risk.handover(Stage::ALL[stage])).collect::<Result<_, _>>()?;
        Ok(plan::encode(&handovers)?)
    }

    /// Every table that blocks do not write, but for `runs`.
    pub(crate) fn final_tables(&self, inputs: &Inputs, files: &dyn Files) -> Result<Vec<OutputFile>, AggregateError> {
        let plan = &self.plan;
        let mut tables = Tables::new(&plan.run);
        let (prices, book_prices) = prices::rows(plan, files)?;
        tables.add(&prices)?;
        tables.add(&book_prices)?;
        tables.add(&prices::trades(plan, &prices))?;
        let (tests, lights) = backtest::rows(plan, files)?;
        tables.add(&tests)?;
        tables.add(&lights)?;

        let mut rows = RiskRows::default();
        self.risks(files).iter().try_for_each(|risk| risk.add_rows(&mut rows))?;
        tables.add(&rows.var)?;
        tables.add(&rows.histogram)?;
        tables.add(&rows.contributions)?;
        tables.add(&rows.worst)?;
        tables.add(&rows.proxy_errors)?;
        rows.warnings.extend(backtest::warnings(plan, files)?);
        tables.files.extend(model_tables_with(inputs, plan, rows.warnings)?);
        Ok(tables.files)
    }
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

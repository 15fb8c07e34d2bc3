//! From the blocks' files to a run's results. Blocks are always taken in order, so the results are the same bits.

mod backtest;
mod distribution;
mod prices;
mod risk;

use jiff::Timestamp;
use ratefan_quant::portfolio::ValuationError;
use ratefan_store::plan::{self, Handover, Plan, PlanError, Stage};
use ratefan_store::tables::{self, Row, RunRow, TableError};
use ratefan_store::{Files, OutputFile, RunKey, StoreError};

use self::distribution::PnlError;
use self::risk::{RiskRows, StoredRisk};
use crate::planning::{ENGINE_VERSION, model_tables_with};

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

fn risks<'a>(plan: &'a Plan, files: &'a dyn Files) -> impl Iterator<Item = StoredRisk<'a>> {
    (0..plan.spec.risks.len()).map(move |number| StoredRisk::new(plan, files, number))
}

/// What the blocks of the stage with this number need from earlier ones.
pub(crate) fn handover(plan: &Plan, stage: usize, files: &dyn Files) -> Result<Vec<u8>, AggregateError> {
    let handovers: Vec<Handover> =
        risks(plan, files).map(|risk| risk.handover(Stage::ALL[stage])).collect::<Result<_, _>>()?;
    Ok(plan::encode(&handovers)?)
}

/// Every table that blocks do not write, but for `runs`.
pub(crate) fn final_tables(plan: &Plan, files: &dyn Files) -> Result<Vec<OutputFile>, AggregateError> {
    let mut tables = Tables::new(&plan.run);
    let (prices, book_prices) = prices::rows(plan, files)?;
    tables.add(&prices)?;
    tables.add(&book_prices)?;
    tables.add(&backtest::rows(plan, files)?)?;

    let mut rows = RiskRows::default();
    risks(plan, files).try_for_each(|risk| risk.add_rows(&mut rows))?;
    tables.add(&rows.var)?;
    tables.add(&rows.histogram)?;
    tables.add(&rows.contributions)?;
    tables.add(&rows.worst)?;
    tables.add(&rows.proxy_errors)?;
    tables.files.extend(model_tables_with(plan, rows.warnings)?);
    Ok(tables.files)
}

pub(crate) fn run_row(plan: &Plan, finished_at: Timestamp) -> Result<OutputFile, AggregateError> {
    let row = RunRow {
        engine_version: ENGINE_VERSION.into(),
        format_version: tables::FORMAT_VERSION,
        seed: plan.spec.seed.cast_signed(),
        finished_at,
        conventions: plan.spec.conventions.standard.name().into(),
        trades: plan.spec.trades.len() as u64,
        inputs_digest: plan.provenance.inputs_digest.clone(),
        input_digests: serde_json::to_string(&plan.provenance.file_digests)?,
    };
    Ok(tables::table_file(&plan.run, &[row])?)
}

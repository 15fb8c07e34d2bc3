//! The coordinator's side of a run: its plan, what `check` says of that, and the tables that no block writes.

use std::collections::BTreeMap;

use jiff::Timestamp;
use ratefan_coordinator::{Job, JobError, Step};
use ratefan_inputs::{InputFile, NightBefore, NoteKind};
use ratefan_nights::KeptFile;
use ratefan_proto::ENGINE_VERSION;
use ratefan_store::tables::{self, PreviousNightRow, RunRow, Table, WarningRow};
use ratefan_store::{Digest, Files, OutputFile, RunKey};

use super::request::Request;
use super::{kept, results, warnings};
use crate::framework::{AnyMeasure, BlockError, Check, Finish, Plan, Tables};

impl Request {
    fn planned<'a>(&'a self, plan: &'a Plan) -> impl Iterator<Item = (&'a dyn AnyMeasure, &'a [u8])> {
        self.measures.iter().zip(&plan.measures).filter_map(|(measure, own)| Some((&**measure, own.as_deref()?)))
    }

    fn warnings(&self, plan: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        let mut all = warnings::of(&self.inputs, plan);
        for (measure, planned) in self.planned(plan) {
            all.extend(measure.warnings(planned, plan)?);
        }
        Ok(all)
    }

    pub fn check(&self, plan: &Plan) -> Result<Check, BlockError> {
        let mut check = Check { warnings: self.warnings(plan)?, ..Check::default() };
        check.warnings.extend(self.measures.iter().flat_map(|measure| measure.foreseen_warnings(plan)));
        for (measure, planned) in self.measures.iter().zip(&plan.measures) {
            measure.describe(planned.as_deref(), plan, &mut check)?;
        }
        Ok(check)
    }

    /// Gives all that `ratefan calibrate` writes.
    pub fn model_tables(&self, plan: &Plan) -> Result<Vec<OutputFile>, BlockError> {
        Ok(self.tables_of_models(plan)?.into_files(&plan.run)?)
    }

    fn tables_of_models(&self, plan: &Plan) -> Result<Tables, BlockError> {
        let mut tables = Tables::default();
        tables.add(self.warnings(plan)?);
        self.planned(plan).try_for_each(|(measure, planned)| measure.add_model_tables(planned, plan, &mut tables))?;
        Ok(tables)
    }
}

impl Job for Request {
    type Plan = Plan;

    fn key(&self) -> RunKey {
        self.run_key()
    }

    fn plan(&self) -> Result<Plan, JobError> {
        Ok(self.make_plan()?)
    }

    fn encode(plan: &Plan) -> Result<Vec<u8>, JobError> {
        Ok(plan.encode())
    }

    fn decode(bytes: &[u8]) -> Option<Plan> {
        Plan::decode(bytes).ok()
    }

    fn steps(plan: &Plan) -> Vec<Step> {
        plan.steps().map(|(_, blocks, needs)| Step { blocks, needs }).collect()
    }

    fn final_tables(&self, plan: &Plan, files: &dyn Files) -> Result<Vec<OutputFile>, JobError> {
        let (mut tables, before) = (self.tables_of_models(plan)?, &self.inputs.night_before);
        tables.add((!matches!(before, NightBefore::NotNeeded)).then(|| PreviousNightRow {
            previous_as_of: before.inputs().map(|night| night.spec.as_of()),
            previous_run_id: before.run_id().map(str::to_owned),
        }));
        for (measure, planned) in self.planned(plan) {
            measure.finish(planned, &self.inputs, Finish { plan, files }, &mut tables)?;
        }
        Ok(tables.into_files(&plan.run)?)
    }

    fn run_row(&self) -> RunRow {
        let inputs = &self.inputs;
        let digest = |source: &InputFile| (source.name.clone(), Digest::of(&source.bytes).to_string());
        let json = |object: BTreeMap<String, String>| serde_json::to_string(&object).expect("text serialises");
        let read = |source: &InputFile| {
            let notes = inputs.notes.iter().filter(|note| note.source == source.name && note.kind == NoteKind::Read);
            let file = source.path.file_name().unwrap_or_default().to_string_lossy();
            (
                source.name.clone(),
                [&*file].into_iter().chain(notes.map(|note| &*note.text)).collect::<Vec<_>>().join("; "),
            )
        };
        RunRow {
            engine_version: ENGINE_VERSION.into(),
            format_version: tables::FORMAT_VERSION,
            seed: inputs.spec.seed.cast_signed(),
            finished_at: Timestamp::UNIX_EPOCH,
            conventions: inputs.spec.market.default_index.clone().unwrap_or_default(),
            trades: inputs.spec.trades.len() as u64,
            inputs_digest: self.digest.to_string(),
            input_digests: json(inputs.sources.iter().map(digest).collect()),
            inputs_read: json(inputs.sources.iter().map(read).collect()),
            run_file: inputs.run_text.clone(),
        }
    }

    fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    fn inputs(&self) -> Vec<KeptFile> {
        kept::to_keep(&self.inputs)
    }

    fn tables() -> Vec<Table> {
        results::tables()
    }
}

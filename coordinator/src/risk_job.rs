//! The real job: a run file's inputs, planned and aggregated.

use std::ops::Range;

use jiff::Timestamp;
use ratefan_inputs::Inputs;
use ratefan_store::plan::Plan;
use ratefan_store::{Files, OutputFile, RunKey};

use crate::{Job, JobError, aggregate, planning};

impl Job for Inputs {
    type Plan = Plan;

    fn key(&self) -> RunKey {
        planning::run_key(self)
    }

    fn plan(&self) -> Result<Plan, JobError> {
        Ok(planning::make_plan(self)?)
    }

    fn encode(plan: &Plan) -> Result<Vec<u8>, JobError> {
        Ok(plan.encode()?)
    }

    fn decode(bytes: &[u8]) -> Option<Plan> {
        Plan::decode(bytes).ok()
    }

    fn stages(plan: &Plan) -> Vec<Range<u32>> {
        plan.stages()
    }

    fn final_tables(&self, plan: &Plan, blocks: &dyn Files) -> Result<Vec<OutputFile>, JobError> {
        Ok(aggregate::final_tables(self, plan, blocks)?)
    }

    fn run_row(&self, finished_at: Timestamp) -> Result<OutputFile, JobError> {
        Ok(aggregate::run_row(self, finished_at)?)
    }
}

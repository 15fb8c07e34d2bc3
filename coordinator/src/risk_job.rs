//! The real job: a run file's inputs, planned and aggregated.

use std::ops::Range;

use jiff::Timestamp;
use ratefan_inputs::Inputs;
use ratefan_store::plan::Plan;
use ratefan_store::{Files, OutputFile, RunKey};

use crate::aggregate::{self, Aggregation};
use crate::{Job, JobError, planning};

impl Job for Inputs {
    type Plan = Aggregation;

    fn key(&self) -> RunKey {
        planning::run_key(self)
    }

    fn plan(&self) -> Result<Aggregation, JobError> {
        Ok(planning::make_plan(self)?.into())
    }

    fn encode(Aggregation { plan, .. }: &Aggregation) -> Result<Vec<u8>, JobError> {
        Ok(plan.encode()?)
    }

    fn decode(bytes: &[u8]) -> Option<Aggregation> {
        Plan::decode(bytes).ok().map(Aggregation::from)
    }

    fn stages(Aggregation { plan, .. }: &Aggregation) -> Vec<Range<u32>> {
        plan.stages()
    }

    fn handover(aggregation: &Aggregation, stage: usize, blocks: &dyn Files) -> Result<Vec<u8>, JobError> {
        Ok(aggregation.handover(stage, blocks)?)
    }

    fn final_tables(&self, aggregation: &Aggregation, blocks: &dyn Files) -> Result<Vec<OutputFile>, JobError> {
        Ok(aggregation.final_tables(self, blocks)?)
    }

    fn run_row(&self, finished_at: Timestamp) -> Result<OutputFile, JobError> {
        Ok(aggregate::run_row(self, finished_at)?)
    }
}

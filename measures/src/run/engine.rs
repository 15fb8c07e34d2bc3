//! Runs one block of a plan: a pure function from the block's number to its files.

use ratefan_store::{EarlierBlocks, OutputFile};
use ratefan_worker::BlockRunner;

use crate::framework::{Anchoring, BlockError, Plan, PlanError, Rules, StepKind, Task};
use crate::list::MEASURES;

pub struct Engine(Plan);

fn kinds() -> impl Iterator<Item = &'static StepKind> {
    Rules::STEPS.iter().chain(Anchoring::STEPS).chain(MEASURES.iter().flat_map(|measure| measure.steps))
}

impl BlockRunner for Engine {
    type Error = BlockError;

    fn load(plan: &[u8]) -> Result<Engine, BlockError> {
        Ok(Engine(Plan::decode(plan)?))
    }

    fn run_block(&self, number: u32, earlier: &EarlierBlocks) -> Result<Vec<OutputFile>, BlockError> {
        let step =
            self.0.steps.iter().find(|step| step.numbers.contains(&number)).ok_or(PlanError::Lacks("a block"))?;
        let kind = kinds().find(|kind| kind.name == step.name).ok_or(PlanError::Lacks("a kind of step"))?;
        (kind.run)(Task { plan: &self.0, number, step, earlier })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::run::results::table_groups;

    #[test]
    fn no_two_kinds_of_step_and_no_two_tables_have_one_name() {
        let (mut steps, mut tables) = (HashSet::new(), HashSet::new());
        kinds().for_each(|kind| assert!(steps.insert(kind.name), "{}", kind.name));
        for table in table_groups().flat_map(|group| group.tables) {
            assert!(tables.insert(table.name), "{}", table.name);
        }
    }
}

//! Gathers the steps of a plan, and numbers their blocks.

use std::any::Any;
use std::cmp::Reverse;
use std::marker::PhantomData;

use serde::Serialize;

use super::plan::{Plan, PlannedStep, Shared, StepId, encode};
use super::step::{Earlier, Step};

/// A step can only name steps that were added before it, so no chain of needs leads in a ring.
#[derive(Default)]
pub(crate) struct Planner {
    shared: Vec<Vec<u8>>,
    steps: Vec<PlannedStep>,
    offers: Vec<Box<dyn Any>>,
}

impl Planner {
    pub(crate) fn share<T: Serialize>(&mut self, value: &T) -> Shared<T> {
        self.shared.push(encode(value));
        Shared(self.shared.len() - 1, PhantomData)
    }

    /// Leaves something, such as handles on steps, for the measures that plan later.
    pub(crate) fn offer<T: Any>(&mut self, value: T) {
        self.offers.push(Box::new(value));
    }

    pub(crate) fn offered<T: Any + Clone>(&self) -> Option<T> {
        self.offers.iter().find_map(|offer| offer.downcast_ref()).cloned()
    }

    /// A step may have no blocks. Those who read it then get no items.
    pub(crate) fn add<S: Step>(&mut self, step: S, blocks: impl IntoIterator<Item = S::Block>) -> Earlier<S> {
        self.steps.push(PlannedStep {
            name: S::NAME.to_owned(),
            needs: step.needs(),
            numbers: 0..0,
            encoded: encode(&step),
            blocks: blocks.into_iter().map(|block| encode(&block)).collect(),
        });
        Earlier { id: StepId(self.steps.len() - 1), step: PhantomData }
    }

    /// Workers get the lowest blocks first, so those with the longest chain of steps behind them get the lowest numbers.
    pub(crate) fn into_plan(mut self, plan: Plan) -> Plan {
        let mut waiting = vec![0; self.steps.len()];
        for (index, step) in self.steps.iter().enumerate().rev().filter(|(_, step)| !step.blocks.is_empty()) {
            for need in &step.needs {
                waiting[need.0] = (waiting[index] + 1).max(waiting[need.0]);
            }
        }
        let (mut order, mut next) = (Vec::from_iter(0..self.steps.len()), 0);
        order.sort_by_key(|&index| Reverse(waiting[index]));
        for index in order {
            let step = &mut self.steps[index];
            step.numbers = next..next + step.blocks.len() as u32;
            next = step.numbers.end;
        }
        Plan { shared: self.shared, steps: self.steps, ..plan }
    }
}

//! The steps that fit a risk's regression proxies for exotic trades, and hand them over to every worker.

use std::ops::Range;
use std::sync::Arc;

use ratefan_quant::valuation::{Proxies, ProxyError, States};
use serde::{Deserialize, Serialize};

use super::risk::Risk;
use crate::framework::{BlockError, Earlier, Output, Step, StepId, Task};

/// The states for fitting go to a slice for each share of the exotic trades, and those for checking to the part.
#[derive(Serialize, Deserialize)]
pub(super) struct NestedValues {
    pub(super) risk: Risk,
    pub(super) shares: usize,
}

impl Step for NestedValues {
    const NAME: &str = "var: nested values";
    type Block = Range<u64>;
    type Part = Vec<States>;
    type Slice = Vec<States>;

    fn needs(&self) -> Vec<StepId> {
        vec![self.risk.rules.id()]
    }

    fn run(&self, groups: Range<u64>, task: Task, output: &mut Output<Vec<States>>) -> Result<Vec<States>, BlockError> {
        let states = self.risk.forecast(task)?.states(groups);
        let (checking, fitting): (Vec<States>, Vec<States>) = states.into_iter().partition(States::is_for_checking);
        for share in 0..self.shares {
            output.slice(&fitting.iter().map(|states| states.share(share, self.shares)).collect());
        }
        Ok(checking)
    }
}

/// Each block fits one share of the exotic trades.
#[derive(Serialize, Deserialize)]
pub(super) struct FitProxies(pub(super) Earlier<NestedValues>);

impl Step for FitProxies {
    const NAME: &str = "var: proxies";
    type Block = usize;
    type Part = Proxies;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.0.id]
    }

    fn run(&self, share: usize, task: Task, _: &mut Output<()>) -> Result<Proxies, BlockError> {
        let states: Vec<Vec<States>> = self.0.slice(task, share)?.collect::<Result<_, _>>()?;
        Ok(Proxies::fit(&states.concat()).0)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct GatherProxies {
    pub(super) states: Earlier<NestedValues>,
    pub(super) shares: Earlier<FitProxies>,
}

impl Step for GatherProxies {
    const NAME: &str = "var: hand-over of proxies";
    type Block = ();
    type Part = Vec<ProxyError>;
    type Slice = Proxies;

    fn needs(&self) -> Vec<StepId> {
        vec![self.states.id, self.shares.id]
    }

    fn run(&self, (): (), task: Task, output: &mut Output<Proxies>) -> Result<Vec<ProxyError>, BlockError> {
        let checking: Vec<Vec<States>> = self.states.parts(task)?.collect::<Result<_, _>>()?;
        let (proxies, errors) = Proxies::join(self.shares.parts(task)?.collect::<Result<_, _>>()?, &checking.concat());
        output.slice(&proxies);
        Ok(errors)
    }
}

/// A risk with all that it takes to value its scenarios.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Valued {
    pub(super) risk: Risk,
    pub(super) proxies: Earlier<GatherProxies>,
}

impl Valued {
    pub(super) fn needs(self) -> Vec<StepId> {
        vec![self.risk.rules.id(), self.proxies.id]
    }

    /// A risk has none if it has no exotic trades, or values them by nesting.
    pub(super) fn proxies(self, task: Task) -> Result<Option<Arc<Proxies>>, BlockError> {
        let read = || Ok(self.proxies.slice(task, 0)?.next().transpose()?.map(Arc::new));
        Ok(Option::clone(&*self.proxies.once(task, read)?))
    }
}

//! All that a worker needs to run any block, and how it is stored.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use ratefan_quant::pricing::Outline;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::{Fits, Models, Nodes, Portfolio};
use ratefan_store::RunKey;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::error::PlanError;
use super::memo::{Memo, Owner};

const MAGIC: &[u8] = b"ratefan plan\n";
/// The encoding has no field names, so this must rise in any release that changes a type inside [`Plan`]. No older
/// one is ever read: a run's id covers the release that planned it.
const FORMAT_VERSION: u32 = 3;

#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub run: RunKey,
    pub(crate) spec: RunSpec,
    pub(crate) nodes: Nodes,
    /// They lack the exercise rules, which blocks fit. An error says why the valuation date cannot be valued, in a run
    /// that has work on other dates. `fits` and `outlines` are then empty.
    pub(crate) models: Result<Models, String>,
    pub(crate) fits: Fits,
    /// There is one for each trade.
    pub(crate) outlines: Vec<Outline>,
    /// What each measure keeps of its planning, in the order of their list.
    pub(crate) measures: Vec<Option<Vec<u8>>>,
    pub(super) shared: Vec<Vec<u8>>,
    pub(crate) steps: Vec<PlannedStep>,
    #[serde(skip)]
    pub(super) memo: Memo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct StepId(pub(crate) usize);

#[derive(Serialize, Deserialize)]
pub(crate) struct PlannedStep {
    /// The name of its kind.
    pub(crate) name: String,
    pub(crate) needs: Vec<StepId>,
    /// The numbers of its blocks.
    pub(crate) numbers: Range<u32>,
    pub(super) encoded: Vec<u8>,
    pub(super) blocks: Vec<Vec<u8>>,
}

/// A handle on a value that the plan holds once, however many steps use it. A worker decodes it when a block first
/// asks for it.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Shared<T>(pub(super) usize, pub(super) PhantomData<fn() -> T>);

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Shared<T> {}

impl<T: DeserializeOwned + Any + Send + Sync> Shared<T> {
    pub(crate) fn get(self, plan: &Plan) -> Result<Arc<T>, PlanError> {
        self.once(plan, || decode(plan.shared.get(self.0).ok_or(PlanError::Lacks("a shared value"))?))
    }

    /// Gives what `make` derives from this value. A worker makes it only once.
    pub(crate) fn once<U: Any + Send + Sync, E>(
        self,
        plan: &Plan,
        make: impl FnOnce() -> Result<U, E>,
    ) -> Result<Arc<U>, E> {
        plan.memo.get(Owner::Shared(self.0), make)
    }
}

/// Plans and the intermediate results of blocks all have this encoding.
pub(crate) fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("it is plain data, with no sequence of unknown length")
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, PlanError> {
    Ok(postcard::from_bytes(bytes)?)
}

impl Plan {
    /// Starts a plan that has no steps yet.
    pub(crate) fn new(
        run: RunKey,
        spec: RunSpec,
        models: Result<Models, String>,
        measures: Vec<Option<Vec<u8>>>,
    ) -> Plan {
        Plan {
            run,
            nodes: spec.portfolio().nodes(),
            spec,
            models,
            fits: Fits::default(),
            outlines: Vec::new(),
            measures,
            shared: Vec::new(),
            steps: Vec::new(),
            memo: Memo::default(),
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        [MAGIC, &FORMAT_VERSION.to_le_bytes(), &encode(self)].concat()
    }

    pub fn decode(bytes: &[u8]) -> Result<Plan, PlanError> {
        let (version, body) =
            bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk).ok_or(PlanError::NotAPlan)?;
        match u32::from_le_bytes(*version) {
            FORMAT_VERSION => decode(body),
            found => Err(PlanError::Version { found, read: FORMAT_VERSION }),
        }
    }

    pub fn block_count(&self) -> usize {
        self.steps.iter().map(|step| step.blocks.len()).sum()
    }

    /// Gives each step's name, the numbers of its blocks, and the indices of the steps that it needs.
    pub fn steps(&self) -> impl Iterator<Item = (&str, Range<u32>, Vec<usize>)> {
        let needs = |step: &PlannedStep| step.needs.iter().map(|need| need.0).collect();
        self.steps.iter().map(move |step| (step.name.as_str(), step.numbers.clone(), needs(step)))
    }

    pub(super) fn step(&self, id: StepId) -> Result<&PlannedStep, PlanError> {
        self.steps.get(id.0).ok_or(PlanError::Lacks("a step"))
    }

    /// Gives the portfolio on today's market and models, without exercise rules.
    pub(crate) fn portfolio(&self) -> Result<Arc<Portfolio>, PlanError> {
        self.memo.get(Owner::Plan, || self.restore())
    }

    pub(super) fn restore(&self) -> Result<Portfolio, PlanError> {
        Ok(self.spec.restore(self.models.clone().map_err(|_| PlanError::Lacks("today's models"))?))
    }

    /// They are in order of name, and the whole portfolio follows them. Every result by book has this order.
    pub(crate) fn books(&self) -> &[String] {
        self.nodes.books()
    }
}

//! Why a what-if has no answer.

use ratefan_inputs::{InputErrors, Quoted};
use ratefan_quant::valuation::ValuationError;
use ratefan_report::ReportError;
use ratefan_store::StoreError;

use crate::framework::{BlockError, PlanError};

#[derive(Debug, thiserror::Error)]
pub enum WhatIfError {
    #[error(transparent)]
    Inputs(#[from] InputErrors),
    #[error(transparent)]
    Question(#[from] BadQuestion),
    #[error(transparent)]
    Valuation(#[from] ValuationError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Report(#[from] ReportError),
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Block(#[from] BlockError),
}

#[derive(Debug, thiserror::Error)]
pub enum BadQuestion {
    #[error("there is nothing to try: give a file of trades, the id of a trade to remove, or a file of hedges")]
    Empty,
    #[error(
        "run {0} has no kept inputs, because a release before 0.3.0 wrote it or they have been pruned: run that night again"
    )]
    NoInputs(String),
    #[error("the night has no trade {id} to remove{hint}: give an id of its `prices` table")]
    NoSuchTrade { id: Quoted, hint: String },
    #[error("the id {0} is taken: give the new trade another, or remove the old one too in order to amend it")]
    IdTaken(Quoted),
    #[error("no trade would be left: remove fewer, or add some")]
    NothingLeft,
    #[error("the hedge {0} has no closed form, and cannot be sized: try it as a new trade")]
    ExoticHedge(Quoted),
    #[error("there are {count} hedges, and at most {most} can be sized together: give fewer")]
    TooManyHedges { count: usize, most: usize },
    #[error(
        "the hedge {id} is not in the node {node}, and cannot cut its ES: put it in one of that node's books, or name another node"
    )]
    HedgeElsewhere { id: Quoted, node: Quoted },
    #[error("the night has no such risk and confidence to size hedges by: choose among {0}")]
    NoSuchRisk(String),
    #[error("the night has no [[risk]], so there is no ES for hedges to cut")]
    NoRisk,
}

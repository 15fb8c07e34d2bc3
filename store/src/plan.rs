//! All that a worker needs to run any block, and how it is stored.

use std::ops::Range;
use std::sync::Arc;

use jiff::civil::Date;
use ratefan_quant::measures::prices::{Outline, PathBlock};
use ratefan_quant::measures::var::{FittedModel, TailScenario};
use ratefan_quant::models::lmm::Calibration;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::{Fits, Models, Proxies};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::RunKey;

const MAGIC: &[u8] = b"ratefan plan\n";
/// The encoding has no field names, so this must rise in any release that changes a type inside [`Plan`]. No older
/// one is ever read: a run's id covers the release that planned it.
const FORMAT_VERSION: u32 = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub run: RunKey,
    pub spec: Arc<RunSpec>,
    /// Or why a backtest's last date cannot be valued. The backtest is then all the work, and the next three are empty.
    pub models: Result<Models, String>,
    pub fits: Fits,
    /// By risk.
    pub risk_models: Vec<FittedModel>,
    /// By trade.
    pub outlines: Vec<Outline>,
    /// In order of stage. A block's number is its place here.
    pub blocks: Vec<Block>,
}

/// A piece of work. `risk` is a place among the run's risks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Block {
    /// Nested values for regression proxies, to [`Plan::part_path`].
    States { risk: usize, groups: Range<u64> },
    /// The closed forms of the trades with these numbers, to [`Plan::part_path`]; and to `cashflows`.
    Trades(Range<usize>),
    /// To `price_sums`.
    Paths(PathBlock),
    /// To `simulated_rates`.
    Rates(PathBlock),
    /// To `pnl`, and to `scenarios` if all are kept.
    Scenarios { risk: usize, numbers: Range<u64> },
    /// The dates from one refit to the next, to the `backtest_` tables; and their [`FitWarning`]s, to [`Plan::part_path`].
    Backtest(Vec<Date>),
    /// Each trade's P&L over these places of the hand-over's tail, to [`Plan::part_path`].
    Tail { risk: usize, places: Range<usize> },
    /// What each book gains by the model's drift, to [`Plan::part_path`].
    Drift { risk: usize },
    /// The paths of the hand-over's worst scenarios, to `scenarios`.
    WorstCurves { risk: usize },
}

/// Each stage needs results of those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Proxies,
    Simulation,
    Attribution,
}

impl Stage {
    pub const ALL: [Stage; 3] = [Stage::Proxies, Stage::Simulation, Stage::Attribution];
}

impl Block {
    pub fn stage(&self) -> Stage {
        match self {
            Block::States { .. } => Stage::Proxies,
            Block::Trades(_) | Block::Paths(_) | Block::Rates(_) | Block::Scenarios { .. } | Block::Backtest(_) => {
                Stage::Simulation
            }
            Block::Tail { .. } | Block::Drift { .. } | Block::WorstCurves { .. } => Stage::Attribution,
        }
    }
}

/// What one risk's blocks need from earlier stages. A stage's hand-over is a list of these, by risk.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Handover {
    pub proxies: Option<Proxies>,
    /// The whole portfolio's widest tail, in order of scenario.
    pub tail: Vec<TailScenario>,
    /// In order of scenario.
    pub worst: Vec<u64>,
}

/// What a risk's fit had to say on one date of a backtest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FitWarning {
    pub risk: usize,
    pub date: Date,
    pub text: String,
}

#[derive(Debug, thiserror::Error)]
pub enum PlanError {
    #[error("this is not a ratefan plan")]
    NotAPlan,
    #[error(
        "the plan has format version {0}, and this release reads version {FORMAT_VERSION}: use the release that wrote it"
    )]
    Version(u32),
    #[error("the plan, or a block's intermediate result, is malformed: {0}")]
    Malformed(#[from] postcard::Error),
}

/// The encoding of plans, hand-overs and intermediate results.
pub fn encode(value: &impl Serialize) -> Result<Vec<u8>, PlanError> {
    Ok(postcard::to_stdvec(value)?)
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, PlanError> {
    Ok(postcard::from_bytes(bytes)?)
}

impl Plan {
    pub fn encode(&self) -> Result<Vec<u8>, PlanError> {
        Ok([MAGIC, &FORMAT_VERSION.to_le_bytes(), &encode(self)?].concat())
    }

    pub fn decode(bytes: &[u8]) -> Result<Plan, PlanError> {
        let (version, body) =
            bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk).ok_or(PlanError::NotAPlan)?;
        match u32::from_le_bytes(*version) {
            FORMAT_VERSION => decode(body),
            other => Err(PlanError::Version(other)),
        }
    }

    /// The block numbers of each of [`Stage::ALL`].
    pub fn stages(&self) -> Vec<Range<u32>> {
        let count = |before: &dyn Fn(Stage) -> bool| self.blocks.partition_point(|block| before(block.stage())) as u32;
        Stage::ALL.map(|stage| count(&|other| other < stage)..count(&|other| other <= stage)).into()
    }

    /// That of the run's currency, or else the first.
    pub fn main_lmm(&self) -> Option<&Calibration> {
        self.fits.lmms.iter().find(|lmm| lmm.currency == self.spec.market.currency).or(self.fits.lmms.first())
    }

    /// Each block with its number.
    pub fn numbered_blocks(&self) -> impl Iterator<Item = (u32, &Block)> {
        (0..).zip(&self.blocks)
    }

    /// Where a block leaves a result that is no table.
    pub fn part_path(&self, block: u32) -> String {
        self.run.work_path(&format!("parts/{block:06}"))
    }
}

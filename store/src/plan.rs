//! All that a worker needs to run any block, and how it is stored.

use std::ops::Range;
use std::sync::Arc;

use jiff::civil::Date;
use ratefan_quant::measures::exposure::FittedExposure;
use ratefan_quant::measures::prices::Outline;
use ratefan_quant::measures::var::FittedModel;
use ratefan_quant::models::lmm::Calibration;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::{Fits, Models};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::RunKey;
pub use crate::block::{Block, ExposureWork, Stage, Study};

/// The most values that a block holds while it seeks the quantiles of its columns.
pub const COLUMN_VALUES_HELD: u64 = 1 << 22;

const MAGIC: &[u8] = b"ratefan plan\n";
/// The encoding has no field names, so this must rise in any release that changes a type inside [`Plan`]. No older
/// one is ever read: a run's id covers the release that planned it.
const FORMAT_VERSION: u32 = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub run: RunKey,
    pub spec: Arc<RunSpec>,
    /// Without exercise rules, which blocks fit.
    /// Or why a backtest's last date cannot be valued. The backtest is then all the work, and the next four are empty.
    pub models: Result<Models, String>,
    pub fits: Fits,
    /// By risk.
    pub risk_models: Vec<FittedModel>,
    /// In the order of the run's, each of which may have several.
    pub exposures: Vec<FittedExposure>,
    /// By trade.
    pub outlines: Vec<Outline>,
    /// In order of stage. A block's number is its place here.
    pub blocks: Vec<Block>,
}

/// The trades that a stress scenario takes to where a model has no meaning: how many, and the numbers of the first few.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BeyondModel {
    pub scenario: usize,
    pub count: usize,
    pub trades: Vec<usize>,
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

    /// The block numbers of each [`Stage`] that has any.
    pub fn stages(&self) -> Vec<Range<u32>> {
        let mut end = 0;
        let numbers = |blocks: &[Block]| {
            end += blocks.len() as u32;
            end - blocks.len() as u32..end
        };
        self.blocks.chunk_by(|a, b| a.stage() == b.stage()).map(numbers).collect()
    }

    /// That of the run's currency, or else the first.
    pub fn main_lmm(&self) -> Option<&Calibration> {
        self.fits.lmms.iter().find(|lmm| lmm.currency == self.spec.market.currency).or(self.fits.lmms.first())
    }

    /// Each block with its number.
    pub fn numbered_blocks(&self) -> impl Iterator<Item = (u32, &Block)> {
        (0..).zip(&self.blocks)
    }

    pub fn numbers_of(&self, wanted: impl Fn(&Block) -> bool) -> Vec<u32> {
        self.numbered_blocks().filter(|(_, block)| wanted(block)).map(|(number, _)| number).collect()
    }

    /// Where a block leaves a result that is no table.
    pub fn part_path(&self, block: u32) -> String {
        self.run.work_path(&format!("parts/{block:06}"))
    }
}

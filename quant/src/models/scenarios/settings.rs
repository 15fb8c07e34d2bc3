//! The keys of `[[risk]]` that shape a model of the history.

use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ScenarioSettings {
    pub model: Model,
    /// `version`, for `rmjbn`.
    pub version: Version,
    /// `blocks`, for `rmjbn` from version 2.
    pub blocks: Blocks,
    /// `jump_probability`, above 0 and at most 1, for geometric and capped blocks.
    pub jump_probability: f64,
    /// `max_block`: the days at which a capped block ends.
    pub max_block: NonZeroU16,
    /// `changes`, for `rmjbn` and `historical`.
    pub changes: Changes,
    /// `shift`, a decimal, for `shifted-log` changes and for `cir`. If absent it is chosen from the window.
    pub shift: Option<f64>,
    /// `filter`, for `rmjbn` and `historical`.
    pub filter: Filter,
    /// `decay`, between 0 and 1: of the EWMA filter, and of `riskmetrics`.
    pub decay: f64,
    /// `trend`, for `rmjbn` and `historical`: whether changes keep their historical mean.
    pub trend: bool,
    /// `reversion`, for `rmjbn` from version 3: whether the shortest and longest rates revert to their means.
    pub reversion: bool,
    /// `anchor`, for the modal version.
    pub anchor: Anchor,
}

impl ScenarioSettings {
    /// All other settings take their defaults.
    pub fn new(model: Model) -> ScenarioSettings {
        ScenarioSettings {
            model,
            version: Version::Modal,
            blocks: Blocks::Geometric,
            jump_probability: 0.05,
            max_block: const { NonZeroU16::new(40).unwrap() },
            changes: Changes::Absolute,
            shift: None,
            filter: Filter::None,
            decay: 0.94,
            trend: true,
            reversion: true,
            anchor: Anchor::Level,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Model {
    Rmjbn,
    NelsonSiegel,
    Cir,
    Riskmetrics,
    Historical,
}

impl Model {
    /// Whether it moves several curves, exchange rates and volatilities together.
    pub fn moves_many_factors(self) -> bool {
        matches!(self, Model::Rmjbn | Model::Historical | Model::Riskmetrics)
    }

    /// The run file's `model`.
    pub fn name(self) -> &'static str {
        match self {
            Model::Rmjbn => "rmjbn",
            Model::NelsonSiegel => "nelson-siegel",
            Model::Cir => "cir",
            Model::Riskmetrics => "riskmetrics",
            Model::Historical => "historical",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Version {
    /// `1`: single days.
    One,
    /// `2`: blocks of days.
    Two,
    /// `3`: blocks, and springs that give curvatures the history's standard deviations.
    Three,
    /// `"extended"`: springs with shifts that give them its means too.
    Extended,
    /// `"modal"`: a spring on each mode of the curve, which leaves today's shape alone at first.
    Modal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Blocks {
    /// `geometric`: each day jumps with `jump_probability`.
    Geometric,
    /// `capped`: the same, and always after `max_block` days.
    Capped,
    /// `auto`: geometric, with the tenors' median of Politis and White's length as its mean.
    Auto,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Changes {
    /// `absolute`
    Absolute,
    /// `log`, which needs positive rates.
    Log,
    /// `shifted-log`
    ShiftedLog,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Filter {
    /// `none`
    None,
    /// `ewma`: past changes are rescaled to the current volatility.
    Ewma,
}

/// Where the mean of a curve's paths goes over years.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Anchor {
    /// `level`: its level stays today's, and its shape becomes the window's usual one.
    Level,
    /// `today`: it stays today's curve.
    Today,
    /// `forwards`: it stays today's curve, to which an [`Outlook`](super::Outlook) adds the way to the forwards.
    Forwards,
    /// `history`: it goes to the window's mean curve, and the level's spread stays within the window's.
    History,
}

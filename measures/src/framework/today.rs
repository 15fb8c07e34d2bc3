//! What a measure plans from.

use ratefan_quant::pricing::Outline;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::Portfolio;

use super::rules::Rules;

/// The portfolio on the valuation date, with its market built and its models fitted.
pub(crate) struct Today<'a> {
    pub(crate) spec: &'a RunSpec,
    /// It has no exercise rules yet.
    pub(crate) portfolio: &'a Portfolio,
    /// There is one for each trade.
    pub(crate) outlines: &'a [Outline],
    pub(crate) rules: Rules,
}

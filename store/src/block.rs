//! The kinds of work that a run is made of, and the order in which they can be done.

use std::ops::Range;

use jiff::civil::Date;
use ratefan_quant::measures::explain::Pair;
use ratefan_quant::measures::prices::{BoundBlock, PathBlock};
use ratefan_quant::measures::sensitivities::JacobianBatch;
use ratefan_quant::measures::var::FactorGroup;
use ratefan_quant::valuation::RuleBatch;
use serde::{Deserialize, Serialize};

/// A piece of work. `risk` is a place among the run's risks.
///
/// It writes any tables, a *part* ([`crate::plan::Plan::part_path`]) and a [`crate::scratch`] file. The coordinator
/// reads only small parts. A *hand-over* is what every worker needs of a stage, gathered by one block into one file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Block {
    /// Exercise rules, to its part.
    Rules(RuleBatch),
    /// All exercise rules, to its part.
    RuleHandover,
    /// Nested values: those for fitting to scratch, with a slice for each of `shares`; those for checking to its part.
    States { risk: usize, groups: Range<u64>, shares: usize },
    /// The proxies of one share of the exotic trades, to its part.
    Proxies { risk: usize, share: usize },
    /// All proxies, to scratch; and their errors, to its part.
    ProxyHandover { risk: usize },
    /// The closed forms of the trades with these numbers, to its part; and to `cashflows`.
    Trades(Range<usize>),
    /// To `price_sums`.
    Paths(PathBlock),
    /// A Bermudan's duality gap, to its part.
    Bound(BoundBlock),
    /// To `simulated_rates`.
    Rates(PathBlock),
    /// To `pnl`; to scratch, with a slice for each book; and to `scenarios` if all are kept.
    Scenarios { risk: usize, numbers: Range<u64> },
    /// The dates from one refit to the next, to the `backtest_` tables; and their warnings, to its part.
    Backtest(Vec<Date>),
    /// What each book gains by the model's drift, to its part.
    Drift { risk: usize },
    /// To its part.
    Study { risk: usize, study: Study },
    /// The distributions of the P&L of these books, to its part.
    Distributions { risk: usize, books: Range<usize> },
    /// The whole portfolio's widest tail, to scratch; and its worst scenarios, to its part.
    TailHandover { risk: usize },
    /// Each trade's P&L over these places of the tail, to scratch.
    Tail { risk: usize, places: Range<usize> },
    /// The paths of the worst scenarios, to `scenarios`.
    WorstCurves { risk: usize },
    /// To `prices`, `book_prices`, `price_bounds` and `trades`.
    Prices,
    /// To `backtest_tests` and `backtest_lights`.
    Verdicts,
    /// To `contributions`.
    Contributions,
    /// To `var_breakdown`, `var_intervals` and `worst_windows`.
    StudyTables,
    /// How an LMM responds to some bumps, to scratch.
    Responses(JacobianBatch),
    /// Of the trades with these numbers, to `sensitivities`; and their sums by book, to scratch.
    Sensitivities(Vec<usize>),
    /// To `book_sensitivities` and `sensitivity_totals`.
    SensitivityTables,
    /// To `stress`; its sums by book, to scratch; and the first trades that each scenario takes beyond a model, to its part.
    Stress { trades: Vec<usize>, scenarios: Range<usize> },
    /// To `book_stress`.
    StressTables,
    /// To `explain`; and its sums by book, to scratch.
    Explain(Vec<Pair>),
    /// To `book_explain`.
    ExplainTables,
    /// `exposure` is a place among the plan's.
    Exposure { exposure: usize, work: ExposureWork },
    /// To `exposure`, `exposure_summary`, `cva_shares` and `exposure_errors`.
    ExposureTables,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ExposureWork {
    /// Those of the valued day with this place, to scratch; and their errors, to its part.
    Proxies(usize),
    /// To scratch, with a slice for each counterparty and date; and their sums, to its part.
    Scenarios(Range<u64>),
    /// The PFE of these slices, to its part.
    Quantiles(Range<usize>),
}

/// Work that a risk asks for beyond its own VaR.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Study {
    /// Each book's worst P&Ls among these scenarios, when only one group of factors moves.
    Breakdown {
        group: FactorGroup,
        numbers: Range<u64>,
    },
    /// VaR and ES on the resampled histories with these numbers.
    Resamples(Range<u64>),
    WorstWindow,
}

/// A block may read what those of earlier stages have written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Rules,
    RuleHandover,
    /// From here on the portfolio has its exercise rules.
    States,
    Proxies,
    ProxyHandover,
    /// From here on each risk has its proxies.
    Simulation,
    Distributions,
    Attribution,
    Tables,
}

impl Block {
    pub fn stage(&self) -> Stage {
        match self {
            Block::Rules(_) => Stage::Rules,
            Block::Responses(_) => Stage::Rules,
            Block::Sensitivities(_) | Block::Stress { .. } | Block::Explain(_) => Stage::Simulation,
            Block::Exposure { work: ExposureWork::Proxies(_), .. } => Stage::States,
            Block::Exposure { work: ExposureWork::Scenarios(_), .. } => Stage::Simulation,
            Block::Exposure { work: ExposureWork::Quantiles(_), .. } => Stage::Distributions,
            Block::SensitivityTables | Block::StressTables | Block::ExplainTables | Block::ExposureTables => {
                Stage::Tables
            }
            Block::RuleHandover => Stage::RuleHandover,
            Block::States { .. } => Stage::States,
            Block::Proxies { .. } => Stage::Proxies,
            Block::ProxyHandover { .. } => Stage::ProxyHandover,
            Block::Trades(_) | Block::Paths(_) | Block::Bound(_) | Block::Rates(_) => Stage::Simulation,
            Block::Scenarios { .. } | Block::Drift { .. } | Block::Study { .. } | Block::Backtest(_) => {
                Stage::Simulation
            }
            Block::Distributions { .. } | Block::TailHandover { .. } => Stage::Distributions,
            Block::Tail { .. } | Block::WorstCurves { .. } => Stage::Attribution,
            Block::Prices | Block::Verdicts | Block::Contributions | Block::StudyTables => Stage::Tables,
        }
    }
}

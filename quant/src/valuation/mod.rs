//! What trades are worth: today, and on later dates after any moves of the market.
//!
//! There is one walk over a contract, in `life`, which says what is paid and what is still owed on a date. It takes
//! each closed form from `formulas`, and is generic over an `Evaluator`. One evaluator works the formulas out on
//! today's market, and another differentiates them. The third records them on a tape of shared quantities (discount
//! factors, fixings, option prices), of which each trade and each book is a weighted sum, so that a scenario costs one
//! pass over the tape. An option without a closed form is on it as a proxy: a function of the forwards and deviations
//! of the rates that it turns on, which an anchor ties to the LMM.
//!
//! A [`Valuation`] records a tape for each of its [`Dates`], and alone runs them. A shock has one date, a P&L has two,
//! and an exposure has many.

mod adjoint;
mod adjusters;
mod anchors;
mod cashflows;
mod clock;
mod dates;
mod distribution;
mod driver;
mod entry;
mod error;
mod evaluator;
mod formulas;
mod holding;
mod inner_paths;
mod lattice;
mod ledger;
mod life;
#[cfg(test)]
mod move_tests;
mod nodes;
mod portfolio;
mod proxy;
mod published;
mod recorder;
mod remainders;
mod reshaping;
mod restripping;
mod revaluer;
mod rounding;
mod scripted;
mod shock;
mod slot;
mod smile_move;
mod tape;
#[cfg(test)]
mod tests;
mod today;
mod volatilities;

pub use adjoint::ClosedFormGradient;
pub(crate) use adjusters::{Adjusted, Exotic};
pub(crate) use anchors::AnchorPaths;
pub use anchors::{Anchor, Anchors};
pub use cashflows::{FlowKind, ValuedFlow};
pub use clock::Clock;
pub use dates::{Dates, ValuationDate};
pub use driver::Valuation;
pub use entry::Entry;
pub use error::ValuationError;
pub(crate) use nodes::ALL;
pub use nodes::{Branch, Hierarchy, Nodes, Tree};
pub use portfolio::LmmFits;
pub use portfolio::{ExerciseRules, Fits, Models, Portfolio, PortfolioSpec, RuleBatch};
pub use recorder::LONGEST_AS_TODAY;
pub(crate) use remainders::Remainder;
pub(crate) use revaluer::{HORIZON, TODAY};
pub use revaluer::{Opening, Revaluer};
pub use rounding::is_exception;
pub use shock::Gain;
pub use shock::Shock;
pub use tape::Values;
pub use today::Today;
pub use volatilities::Volatilities;

//! What trades are worth: today, and on later dates after any moves of the market.
//!
//! There is one walk over a contract, in `life`, which says what is paid and what is still owed on a date. It takes
//! each closed form from `formulas`, and is generic over an `Evaluator`. One evaluator works the formulas out on
//! today's market, and another differentiates them. The third records them on a tape of shared quantities (discount
//! factors, fixings, option prices), of which each trade and each book is a weighted sum, so that a scenario costs one
//! pass over the tape. Trades without a closed form leave a slot on it, which nested simulation or a regression proxy
//! fills.
//!
//! A [`Valuation`] records a tape for each of its [`Dates`], and alone runs them. A shock has one date, a P&L has two,
//! and an exposure has many.

mod adjoint;
mod cashflows;
mod clock;
mod dates;
mod distribution;
mod driver;
mod error;
mod evaluator;
mod exotics;
mod formulas;
mod holding;
mod ledger;
mod life;
#[cfg(test)]
mod move_tests;
mod nested;
mod portfolio;
mod proxy;
mod recorder;
mod reshaping;
mod revaluer;
mod rounding;
mod scripted;
mod shock;
mod smile_move;
mod smoother;
mod states;
mod tape;
#[cfg(test)]
mod tests;
mod today;
mod volatilities;

pub use adjoint::ClosedFormGradient;
pub use cashflows::{FlowKind, ValuedFlow};
pub use clock::Clock;
pub use dates::{Dates, ValuationDate};
pub use driver::Valuation;
pub use error::ValuationError;
pub use nested::InnerPaths;
pub use portfolio::LmmFits;
pub use portfolio::{ExerciseRules, Fits, Models, Portfolio, PortfolioSpec, RuleBatch};
pub use proxy::{Proxies, ProxyError};
pub use revaluer::Revaluer;
pub use rounding::is_exception;
pub use shock::Gain;
pub use shock::Shock;
pub use states::States;
pub use today::Today;

//! What trades are worth: today, and at a horizon after any moves of the market.
//!
//! Each closed form is written once, in `formulas`, over an `Evaluator`. One evaluator works the formulas out on today's
//! market. The other records them on a tape of shared quantities (discount factors, fixings, option prices), of which each
//! trade and each book is a weighted sum, so that a scenario costs one pass over the tape. Trades without a closed form
//! leave a slot on it, which nested simulation or a regression proxy fills.

mod adjoint;
mod clock;
mod distribution;
mod error;
mod evaluator;
mod exotics;
mod formulas;
mod holding;
mod ledger;
mod nested;
mod portfolio;
mod profile;
mod profile_entry;
mod proxy;
mod recorder;
mod revaluer;
mod rounding;
mod scripted;
mod shock;
mod smile_move;
mod smoother;
mod states;
mod tape;
mod today;
mod volatilities;

pub(crate) use adjoint::ClosedFormGradient;
pub(crate) use clock::Clock;
pub use error::ValuationError;
pub(crate) use portfolio::LmmFits;
pub use portfolio::{ExerciseRules, Fits, Models, Portfolio, PortfolioSpec, RuleBatch};
pub(crate) use profile::{Profile, ValuationDate};
pub use proxy::{Proxies, ProxyError};
pub(crate) use revaluer::Revaluer;
pub use rounding::is_exception;
pub use shock::Gain;
pub(crate) use shock::Shock;
pub use states::States;
pub(crate) use today::Today;
pub use today::{FlowKind, ValuedFlow};

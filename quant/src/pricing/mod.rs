//! Today's prices: closed forms at once, and the rest by simulation in independent blocks of paths.

mod anchoring;
mod audit;
mod bounds;
mod closed_form;
mod estimate;
mod full_revaluation;
mod gradient;
mod hedges;
mod in_full;
mod pricer;
mod rates;
mod settings;

pub use anchoring::{Exotics, Refit, anchors, is_quoted_right};
pub use audit::{Missed, missed_by_tape};
pub use bounds::BoundBlock;
pub use closed_form::{Outline, cashflows, closed_form, outline};
pub use estimate::{Estimate, Estimator, Moments};
pub use full_revaluation::FullRevaluation;
pub use gradient::{Gradient, Vanillas};
pub use hedges::{Hedge, Hedges, hedges};
pub use in_full::values_in_full;
pub use pricer::{PathBlock, Pricer};
pub use rates::SimulatedRate;
pub use settings::{Method, PricingSettings};

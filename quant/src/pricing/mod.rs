//! Today's prices: closed forms at once, and the rest by simulation in independent blocks of paths.

mod anchoring;
mod bounds;
mod closed_form;
mod closed_forms_anew;
mod estimate;
mod full_pnl;
mod full_revaluation;
mod gradient;
mod hedges;
mod in_full;
mod pricer;
mod rates;
mod settings;

pub use anchoring::{Exotics, Refit, anchors, is_quoted_right};
pub use bounds::BoundBlock;
pub use closed_form::{Outline, cashflows, closed_form, outline};
pub use closed_forms_anew::Missed;
pub use estimate::{Estimate, Estimator, Moments};
pub use full_pnl::FullPnl;
pub use full_revaluation::FullRevaluation;
pub use gradient::{Gradient, Vanillas};
pub use hedges::{Hedge, HedgeFit, hedges};
pub use in_full::values_in_full;
pub use pricer::{PathBlock, Pricer};
pub use rates::SimulatedRate;
pub use settings::{Method, PricingSettings};

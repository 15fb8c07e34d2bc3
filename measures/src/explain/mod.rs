//! Why each trade's value has changed since an earlier run.
//!
//! The earlier market becomes today's in steps, and the earlier trades are valued in full after each. So nothing is
//! left to a Taylor series, and what two causes do together goes to the later one.

mod cash;
mod disagreement;
mod keys;
mod markets;
mod marks;
mod measure;
mod previous;
mod results;
mod steps;
pub mod tables;
mod trades;

pub(crate) use markets::carried;
pub(crate) use marks::marked;
pub use measure::Explain;
pub use previous::{Pair, Previous};
pub(crate) use trades::valued;
pub use trades::{Attribution, explained, order_of};

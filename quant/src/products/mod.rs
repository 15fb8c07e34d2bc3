//! Trades, and what they pay.
//!
//! A [`Desk`] books a [`Trade`] into a [`Contract`]: linear cash flows, and perhaps an option. An option is a script
//! of dated events, which runs unchanged on LMM paths and on real-world scenarios. To add a product, write its file
//! and list it in [`Product`] and in [`Desk::book`].

mod bermudan;
mod cap;
mod cms_spread;
mod contract;
mod deposit;
mod desk;
mod european;
mod flexi_cap;
mod flows;
mod life;
mod linear;
mod reset_cap;
mod script;
mod swap;
mod trade;

pub use bermudan::ExerciseRule;
pub(crate) use bermudan::{Bermudan, Boundary};
pub(crate) use cap::Cap;
pub use contract::Contract;
pub(crate) use contract::Optionality;
pub use desk::{BookingError, Desk, Fixings};
pub(crate) use european::European;
pub(crate) use flows::{Cash, Flow, RatePeriod, Reset, net, present_value};
pub(crate) use script::{Event, Observable, Script};
pub(crate) use swap::Swap;
pub use trade::{DateRules, FirstPeriod, Position, Product, Right, Side, Strike, Trade};

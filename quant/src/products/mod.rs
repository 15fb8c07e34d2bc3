//! Trades, and what they pay.
//!
//! [`book`] turns a [`Trade`] into a [`Contract`]: legs of cash flows, and perhaps an option. An option is a script of
//! dated events, which runs unchanged on LMM paths and on real-world scenarios. To add a product, write its file and
//! list it in [`Product`] and in [`book`].

mod accruals;
mod accrued;
mod bermudan;
mod bond;
mod booking;
mod cap;
mod cash;
mod cashflow;
mod cms_spread;
mod context;
mod contract;
mod deposit;
mod error;
mod european;
mod exercise;
mod flexi_cap;
mod floating;
mod forwards;
mod leg_terms;
mod legs;
mod optionality;
mod replica;
mod reset_cap;
mod resets;
mod script;
mod striking;
mod swap;
mod swap_rate;
mod terms;
mod trade;
mod vol_points;

pub use bermudan::ExerciseRule;
pub(crate) use bermudan::{Bermudan, Boundary};
pub use booking::book;
pub(crate) use booking::{payments_since, rebook};
pub(crate) use cash::{Cash, net, present_value};
pub(crate) use cashflow::{
    BookedLeg, Cashflow, Discounting, ExchangeFixing, Observed, Purpose, Rate, Swap, Underlying,
};
pub use contract::Contract;
pub use error::BookingError;
pub(crate) use european::Swaption;
pub use leg_terms::{
    Accumulation, Direction, Exchanges, FloatingTerms, FxReset, Interest, Leg, LegsOption, OptionType, StubRate,
};
pub(crate) use optionality::{HeldOption, Optionality};
pub(crate) use script::{Delivery, DeliveryForm, Event, Observable, Script};
pub use terms::{Amortisation, Exercise, Marking, Payment, Position, Right, Settlement, Side, Stepped, Strike, Terms};
pub use trade::{Body, Product, Trade};

//! Trades, and what they pay.
//!
//! [`book`] turns a [`Trade`] into a [`Contract`]: legs of cash flows, and perhaps an option. An option is a script of
//! dated events, which runs unchanged on LMM paths and on real-world scenarios. Each product is one file of the
//! [`catalogue`], and the other files here are the parts that products are built from.

mod accruals;
mod accrued;
mod american;
mod bermudan;
mod bond;
mod booking;
mod cap;
mod cash;
mod cashflow;
pub mod catalogue;
mod cms_spread;
mod context;
mod contract;
mod deposit;
mod description;
mod error;
mod european;
mod exercise;
mod floating;
mod index_option;
mod leg_terms;
mod legs;
mod optionality;
mod replica;
mod reset_cap;
mod resets;
mod restated;
mod row;
mod script;
mod striking;
mod summary;
mod swap;
mod swap_rate;
mod terms;
mod trade;
mod vanillas;
mod vol_points;

pub use bermudan::ExerciseRule;
pub(crate) use bermudan::{Bermudan, Boundary};
pub use booking::book;
pub use booking::{payments_since, rebook, rebook_dated};
pub(crate) use cash::{Cash, net, present_value};
pub use cashflow::{BookedLeg, Purpose, Swap};
pub(crate) use cashflow::{Cashflow, Discounting, ExchangeFixing, Observed, Rate, Underlying};
pub use catalogue::{Product, ProductType, type_names};
pub use contract::Contract;
pub use description::{Coupons, Dates, Description, Features, OptionTerms, Periods, Start};
pub use error::BookingError;
pub(crate) use european::Swaption;
pub use leg_terms::{
    Accumulation, Direction, Exchanges, FloatingTerms, FxReset, Interest, Leg, LegsOption, OptionType, StubRate,
};
pub(crate) use optionality::{HeldOption, Optionality};
pub use row::{Column, TradeRow};
pub(crate) use script::{Delivery, DeliveryForm, DeltaHedge, Event, Observable, Script};
pub use summary::Summary;
pub use terms::{
    Amortisation, Exercise, ExerciseDays, Marking, Payment, Position, Right, Settlement, Side, Stepped, Strike, Terms,
};
pub use trade::{Attributes, Body, Trade};
pub(crate) use vanillas::{Subject, Vanilla};

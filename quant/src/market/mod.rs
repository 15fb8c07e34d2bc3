//! The market of one date: curves, volatilities, exchange rates and fixings, and the risk factors that move them.
//!
//! [`MarketData`] is all that the user's files say. A [`Market`] is built from it for one date.

mod bond_spread;
mod bootstrap;
mod build;
mod calendars;
mod contract_dates;
mod curve;
mod data;
mod error;
mod exchange_rates;
mod factors;
mod fixings;
mod history;
mod instruments;
mod joint_history;
mod moved;
mod overnight;
mod overnight_move;
mod projection;
mod quotes;
mod quoting;
mod rate_period;
mod replay;
mod requoting;
mod smile_history;
mod snapshot;
mod solver;
mod vol_history;
mod vol_quotes;
mod vol_series;
mod volatility;
mod yields;

pub use bond_spread::BondSpread;
pub use bootstrap::{CurveFit, QuoteWarning, ReturnedQuote};
pub(crate) use contract_dates::{FutureConvexity, FuturePeriod, basis_conventions};
pub use curve::{Curve, CurveError, CurveId, Interpolation};
pub use data::{CurveData, MarketData, Role, VolHistories};
pub use error::MarketError;
pub use exchange_rates::ExchangeRates;
pub(crate) use factors::{ByShape, Motion, Notch};
pub use factors::{
    FactorKey, FactorLayout, FactorPath, Family, FamilyColumns, Move, Moves, Pillar, Pillars, SmileShape,
};
pub use fixings::Fixings;
pub use history::is_next_day;
pub use history::{HistoryError, RateHistory};
pub use joint_history::JointHistory;
pub use overnight::Observation;
pub use projection::Projection;
pub use quotes::{CurveKind, CurveQuote, CurveQuotes, Instrument};
pub(crate) use rate_period::{RatePeriod, Reset};
pub use requoting::Requoting;
pub use snapshot::{Curves, Market};
pub use vol_quotes::current;
pub use vol_quotes::{
    CapInterpolation, CapQuotes, Quote, QuotedCap, QuotedStrike, QuotedSwaption, SwaptionQuotes, VolKind,
};
pub use vol_series::{VolRange, VolSeries};
pub use volatility::VolReading;
pub use volatility::{Arbitrage, ArbitrageKind, Surfaces};
pub(crate) use volatility::{Caplet, CapletSurface, Cube, Stencil, StrippedCap};
pub use yields::{Compounding, RateKind};

//! Market files other than the history: curves, vol quotes, exchange rates, fixings, holidays and the model's matrices.

pub(crate) mod cap_rows;
pub(crate) mod curve;
mod entries;
pub(crate) mod exchange_rates;
pub(crate) mod fixings;
pub(crate) mod fx_vols;
mod holidays;
pub(crate) mod index_name;
pub(crate) mod matrices;
pub(crate) mod ore;
pub(crate) mod quotes;
mod series;

pub use self::entries::tenor_in;
use self::entries::{Entry, without_repeats};
pub(crate) use self::holidays::holidays;

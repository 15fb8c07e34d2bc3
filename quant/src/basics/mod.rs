//! Dates, calendars, day counts, schedules, currencies and indices: how markets count time and quote rates.

mod built_in;
mod calendar;
mod currency;
mod currency_pair;
mod day_count;
mod frequency;
mod holidays;
mod index;
mod leg_dates;
mod schedule;
mod tenor;
mod timeline;

pub use built_in::built_in_indices;
pub use calendar::{Calendar, Roll};
pub use currency::{Currency, CurrencyError};
pub use currency_pair::{CurrencyPair, FxSpotRule};
pub use day_count::DayCount;
pub(crate) use day_count::days_between;
pub use frequency::Frequency;
pub use holidays::Centre;
pub use index::{Conventions, Index, UnknownName};
pub use jiff::civil::Date;
pub(crate) use leg_dates::LegDates;
pub use leg_dates::{DateRules, FirstPeriod, SpecialDates};
pub(crate) use schedule::Period;
pub use schedule::Stub;
pub use tenor::{Horizon, Tenor, TenorError};
pub use timeline::Ageing;
pub use timeline::When;
pub(crate) use timeline::{Point, Timeline, UnadjustedDate};

//! Tenors, calendars, day counts and schedules: from dates to years.

mod calendar;
mod conventions;
mod day_count;
mod schedule;
mod tenor;
mod timeline;

pub use calendar::Roll;
pub use conventions::{Conventions, Standard};
pub use day_count::DayCount;
pub use jiff::civil::Date;
pub use schedule::Stub;
pub(crate) use schedule::{Period, ScheduleRules};
pub use tenor::{Horizon, Tenor, TenorError};
pub use timeline::When;
pub(crate) use timeline::{Mark, Point, Timeline};

//! Sizes that are refused at once. Each lies well above real use, and stops a typing error from occupying a cluster.

use ratefan_tabular::TableProblem;

use crate::problem::Problem;

pub struct Limit {
    what: &'static str,
    pub most: u64,
    remedy: &'static str,
}

pub const PATHS: u64 = 1_000_000_000;
/// These are held in memory while the exercise rule is fitted.
pub const EXERCISE_PATHS: u64 = 1 << 20;
pub const SCENARIOS: u64 = 1_000_000_000;
pub const HORIZON_YEARS: u32 = 30;

pub const EXPOSURE_YEARS: u32 = 60;

pub const EXPOSURE_DATES: Limit =
    Limit { what: "dates of an exposure", most: 1000, remedy: "lengthen `step`, or shorten `horizon`" };
pub const STRESSES: Limit = Limit { what: "stress scenarios", most: 100_000, remedy: "split them over several runs" };
pub const FILE_BYTES: Limit =
    Limit { what: "bytes", most: 1 << 30, remedy: "keep only the rows and columns that the run needs" };
pub const TRADES: Limit = Limit { what: "trades", most: 2_000_000, remedy: "split the portfolio over several runs" };
pub const BOOKS: Limit =
    Limit { what: "books", most: 10_000, remedy: "merge books, or split the portfolio over several runs" };
pub const TENORS: Limit =
    Limit { what: "tenors", most: 400, remedy: "keep fewer (in a history, with the key `tenors`)" };
pub const RISKS: Limit = Limit { what: "[[risk]] tables", most: 100, remedy: "split them over several runs" };

impl Limit {
    pub fn check(&self, count: usize) -> Result<(), Problem> {
        if count as u64 <= self.most {
            return Ok(());
        }
        Err(TableProblem::TooMany { what: self.what, most: self.most, remedy: self.remedy }.into())
    }
}

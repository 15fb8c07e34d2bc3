//! Trades that are valued as they are written, but whose start their owner may have meant otherwise.

use ratefan_quant::products::{FirstPeriod, Product, Trade};
use ratefan_quant::time::{Tenor, When};

use super::Venue;
use super::columns::Field;
use crate::notes::{Notes, list};

/// The ids of such trades.
#[derive(Default)]
pub(super) struct DoubtfulStarts {
    with_first_caplet: Vec<String>,
    without_start: Vec<String>,
    tenor_after_date: Vec<String>,
}

impl DoubtfulStarts {
    /// `is_given` says whether the trade's row fills a field.
    pub(super) fn add(&mut self, trade: &Trade, venue: &Venue<'_>, is_given: impl Fn(Field) -> bool) {
        let id = || format!("{:?}", trade.id);
        let starts_at_spot = match trade.start {
            When::In(tenor) => tenor == Tenor::default(),
            When::On(date) => venue.desks.first().is_some_and(|desk| (venue.as_of..=desk.spot()).contains(&date)),
        };
        // A compounded rate's first period is still open, and its quotes hold it.
        let is_cap = matches!(trade.product, Product::Cap { .. } | Product::Floor { .. } | Product::FlexiCap { .. });
        if is_cap && starts_at_spot && !venue.standard.is_compounded() && !is_given(Field::FirstCaplet) {
            self.with_first_caplet.push(id());
        }
        let needs_no_start = trade.product == Product::ZeroBond || trade.rules.first_period == FirstPeriod::Whole;
        match (trade.start, trade.end) {
            (When::In(_), When::On(_)) if !needs_no_start && !is_given(Field::Start) && !is_given(Field::IssueDate) => {
                self.without_start.push(id());
            }
            (When::On(_), When::In(_)) if !starts_at_spot => self.tenor_after_date.push(id()),
            _ => {}
        }
    }

    pub(super) fn warn(&self, notes: &mut Notes) {
        let mut warn = |ids: &[String], what: &str, remedy: &str| {
            if !ids.is_empty() {
                notes.warn(format!("{what}: {}. {remedy}", list(ids)));
            }
        };
        warn(
            &self.with_first_caplet,
            "these caps and floors start at spot and hold the first caplet, which the market's quotes leave out",
            "Set the column `first_caplet` to false to leave it out, or to true to keep it.",
        );
        warn(
            &self.without_start,
            "these trades end on a date and have no start, so they start at spot",
            "If one is already running, give its `start`; if not, write 0D.",
        );
        warn(
            &self.tenor_after_date,
            "these trades start on a date and end at a tenor, which counts from today's spot date and not from their start",
            "Give `end` as a date.",
        );
    }
}

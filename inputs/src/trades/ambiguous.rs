//! Trades that are valued as they are written, but that their owner may have meant otherwise.

use jiff::ToSpan;
use ratefan_quant::products::{FirstPeriod, Product, Trade};
use ratefan_quant::time::{Date, Stub, Tenor, When};

use super::Venue;
use super::columns::{Columns, Field};
use crate::notes::{Notes, list};
use crate::table::{Column, Row};
use crate::values::is_missing;

/// The ids of such trades.
#[derive(Default)]
pub(super) struct AmbiguousTrades {
    with_first_caplet: Vec<String>,
    without_start: Vec<String>,
    tenor_after_date: Vec<String>,
    just_paid: Vec<String>,
}

impl AmbiguousTrades {
    pub(super) fn add(&mut self, trade: &Trade, venue: &Venue<'_>, row: &Row, columns: &Columns<'_>) {
        let is_filled = |column: &Column| !is_missing(row.text(column.index));
        let is_given = |field| columns.all(field).iter().copied().any(is_filled);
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
        let may_lag = venue.standard.is_compounded() && !columns.of_term("pay_lag").is_some_and(is_filled);
        if may_lag && matches!(trade.product, Product::Swap { .. }) && has_just_paid(trade, venue.as_of) {
            self.just_paid.push(id());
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
            "these trades start on a date and end at a tenor, which counts from today and not from their start",
            "Give `end` as a date.",
        );
        warn(
            &self.just_paid,
            "these swaps have a period that ended in the past week and counts as paid, though with the market's usual payment lag it may still be due",
            "ratefan values no payment lag: if they have none, set the column `pay_lag` to 0.",
        );
    }
}

/// Whether one of a swap's periods ended in the week to `as_of`, by its unadjusted dates.
fn has_just_paid(swap: &Trade, as_of: Date) -> bool {
    let (When::On(start), When::On(end)) = (swap.start, swap.end) else { return false };
    let origin = if matches!(swap.rules.stub, Stub::ShortFront | Stub::LongFront) { end } else { start };
    let period = i32::from(swap.rules.frequency_months.map_or(12, u16::from));
    let months = 12 * i32::from(as_of.year() - origin.year()) + i32::from(as_of.month() - origin.month());
    let regular = [months - 1, months].into_iter().filter(|months| months % period == 0);
    let mut ends = regular.map(|months| origin.saturating_add(months.months())).chain([end]);
    ends.any(|date| start < date && date <= end && (0..7).contains(&(as_of - date).get_days()))
}

//! Trades that are valued as they are written, but that their owner may have meant otherwise.

use std::collections::BTreeMap;

use ratefan_quant::basics::{Currency, FirstPeriod, Tenor, When};
use ratefan_quant::products::{Body, Contract, Coupons, Start, Trade};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Column, Row};
use ratefan_tabular::values::is_missing;
use ratefan_tabular::wording::list;

use super::checked::Subject;
use super::columns::Columns;
use super::field::Field;
use super::practice::{self, Doubt};
use super::row_type::RowType;
use super::venue::Venue;
use crate::keywords::Keyword;

/// Each list holds the ids of the trades that get one warning.
#[derive(Default)]
pub(super) struct AmbiguousTrades {
    with_first_caplet: Vec<String>,
    without_start: Vec<String>,
    tenor_after_date: Vec<String>,
    bonds_with_index: Vec<String>,
    /// Each id comes with its exercise date, and the day on which that takes effect.
    deferred_exercises: Vec<String>,
    unusual_defaults: BTreeMap<Doubt, Vec<String>>,
}

impl AmbiguousTrades {
    pub(super) fn add(&mut self, trade: &Subject<'_>, venue: &Venue<'_>, row: &Row, columns: &Columns<'_>) {
        let is_filled = |column: &Column| !is_missing(row.text(column.index));
        let is_given = |field| columns.all(field).iter().copied().any(is_filled);
        let id = || format!("{:?}", trade.id);
        let (description, index) = (trade.description, venue.index_of(trade.terms));
        let starts_at_spot = match trade.terms.start {
            When::In(tenor) => tenor == Tenor::default(),
            When::On(date) => (venue.as_of()..=index.spot(venue.as_of())).contains(&date),
        };
        // A compounded rate's first period is still open, and its quotes hold it.
        let is_cap = description.start == Start::FirstCaplet;
        if is_cap && starts_at_spot && !index.is_overnight() && !is_given(Field::FirstCaplet) {
            self.with_first_caplet.push(id());
        }
        let needs_no_start =
            description.coupons == Coupons::None || trade.terms.rules.first_period == FirstPeriod::Whole;
        match (trade.terms.start, trade.terms.end) {
            (When::In(_), When::On(_)) if !needs_no_start && !is_given(Field::Start) && !is_given(Field::IssueDate) => {
                self.without_start.push(id());
            }
            (When::On(_), When::In(_)) if !starts_at_spot => self.tenor_after_date.push(id()),
            _ => {}
        }
        if description.has_bond_coupons() && description.is_security && trade.terms.index.is_some() {
            self.bonds_with_index.push(id());
        }
        let pays_each_reset = [Field::SwapTenor, Field::ResetFrequency].into_iter().all(|field| !is_given(field));
        if let Some(doubt) = practice::listed_periods(trade, venue).filter(|_| pays_each_reset) {
            self.unusual_defaults.entry(doubt).or_default().push(id());
        }
        let text = |field| {
            let mut texts = columns.all(field).iter().map(|column| row.text(column.index));
            texts.find(|text| !is_missing(text)).unwrap_or_default()
        };
        if let Some(doubt) = practice::currency_word(text(Field::Currency), trade.terms, venue) {
            self.unusual_defaults.entry(doubt).or_default().push(id());
        }
        // A leg comes here as the plain trade that it is most like, but has other defaults.
        if RowType::from_word(text(Field::Type)).is_some_and(RowType::is_part) {
            return;
        }
        // Where the market names no currency, the column is a label, which still tells the bond's market.
        let currency = match trade.terms.currency_in(venue.data) {
            Currency::NONE => text(Field::Currency).parse().unwrap_or(Currency::NONE),
            currency => currency,
        };
        let has_day_count = is_given(Field::DayCount) || index.is_textbook();
        let doubts = [
            practice::coupon_frequency(trade, currency),
            practice::bond_day_count(trade, currency).filter(|_| !has_day_count),
            practice::rate_length(trade, text(Field::Index), venue),
        ];
        doubts.into_iter().flatten().for_each(|doubt| self.unusual_defaults.entry(doubt).or_default().push(id()));
    }

    pub(super) fn add_doubt(&mut self, id: &str, doubt: Doubt) {
        self.unusual_defaults.entry(doubt).or_default().push(format!("{id:?}"));
    }

    /// Notes what only a whole, booked trade shows.
    pub(super) fn add_booked(&mut self, trade: &Trade, contract: &Contract, venue: &Venue<'_>) {
        if let Some([date, effect]) = contract.deferred_exercise() {
            self.deferred_exercises.push(format!("{:?} ({date} on {effect})", trade.id));
        }
        if let Body::Legs { legs, .. } = &trade.body
            && let Some(doubt) = legs.iter().find_map(|leg| practice::fixed_leg(leg, legs, venue))
        {
            self.unusual_defaults.entry(doubt).or_default().push(format!("{:?}", trade.id));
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
            &self.bonds_with_index,
            "these bonds name an index, which gives them its currency and calendar, and are valued with fixed coupons",
            "If the coupon floats, set the type to floating_rate_note; if not, give `currency` in place of the index.",
        );
        warn(
            &self.deferred_exercises,
            "these trades have an exercise date that takes effect only when the next period starts",
            "If that is meant, give the period's start under `exercise_dates`, and the business days before it under `notice`.",
        );
        self.unusual_defaults.iter().for_each(|((what, remedy), ids)| warn(ids, what, remedy));
    }
}

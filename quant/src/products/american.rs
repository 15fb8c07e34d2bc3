//! American exercise, as a Bermudan's dates.
//!
//! A span is booked as its two ends, the starts of periods, and days that cut each period into equal parts. None of
//! these depends on the valuation date, so a value is steady from night to night.

use jiff::ToSpan;

use super::{BookingError, ExerciseDays};
use crate::basics::{LegDates, Period, Point, Roll, When, days_between};

/// A trade's spans are cut into about this many parts, which are a week long at least. What exercise between the dates
/// would add falls with their distance, and the cost of every measure grows with their number.
const PARTS: f64 = 64.0;
const SHORTEST_PART: f64 = 7.0;

/// Both days are included.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// This is its place in the list of exercise dates.
    pub(super) number: usize,
    pub(super) first: Point,
    pub(super) last: Point,
}

pub(super) fn listed_day(dates: &LegDates, when: When) -> Point {
    dates.timeline.point(dates.resolve(when), dates.rules.roll)
}

/// Finds the spans among the `listed` dates. Each stops before the next item, and before the trade's `end`.
pub(super) fn spans(listed: &[ExerciseDays], dates: &LegDates, end: Point) -> Result<Vec<Span>, BookingError> {
    let (timeline, mut spans) = (&dates.timeline, Vec::new());
    for (number, &days) in listed.iter().enumerate() {
        let ExerciseDays::Span { first, last } = days else { continue };
        let (first, last) = (listed_day(dates, first), last.map(|last| listed_day(dates, last)));
        let others = listed.iter().enumerate().filter(|&(other, _)| other != number);
        let later = others.map(|(_, days)| listed_day(dates, days.first())).filter(|day| day.date >= first.date);
        let next = later.min_by_key(|day| day.date);
        if first.date >= end.date {
            return Err(BookingError::CallAfterMaturity { date: first.date });
        } else if let Some(last) = last.filter(|last| last.date < first.date) {
            return Err(BookingError::SpanOutOfOrder { first: first.date, last: last.date });
        } else if let Some(next) =
            next.filter(|next| next.date == first.date || last.is_some_and(|last| next.date < last.date))
        {
            return Err(BookingError::DateInSpan { date: next.date, first: first.date });
        }
        let stop = next.map_or(end.date, |next| next.date.min(end.date));
        let eve = timeline.on(timeline.adjust(stop.saturating_sub(1.day()), Roll::Preceding));
        let last = last.filter(|last| last.date < stop).unwrap_or(if eve.date < first.date { first } else { eve });
        spans.push(Span { number, first, last });
    }
    Ok(spans)
}

/// Returns the days of a trade's `term` that stand for all others in its `spans`.
pub(super) fn grid(dates: &LegDates, periods: &[Period], term: [Point; 2], spans: &[Span]) -> Vec<Point> {
    let open_days: f64 = spans.iter().map(|span| days_between(span.first.date, span.last.date)).sum();
    let step = (open_days / PARTS).max(SHORTEST_PART);
    let mut bounds: Vec<Point> = periods.iter().flat_map(|period| [period.start, period.end]).chain(term).collect();
    bounds.sort_by_key(|bound| bound.date);
    bounds.dedup_by_key(|bound| bound.date);
    let mut grid = Vec::new();
    // Steps are counted from the end, because a running bond may forget the periods that are past.
    let steps_left = |day: Point| (days_between(day.date, term[1].date) / step) as u32;
    for &[start, end] in bounds.array_windows().rev() {
        let days = days_between(start.date, end.date);
        let parts = (days / step).round() as u32;
        // Of the periods that are much shorter than a step, one in each step is kept.
        let is_kept = 1.5 * days > step || steps_left(start) != steps_left(end);
        let inside = |part: u32| {
            let date = start.date.saturating_add(((days * f64::from(part) / f64::from(parts)) as i32).days());
            dates.timeline.on(dates.timeline.adjust(date, Roll::Following))
        };
        grid.extend(is_kept.then_some(start).into_iter().chain((1..parts).map(inside)));
    }
    grid
}

impl Span {
    /// Leaves out the days before the trade's `start`. They deliver what that day does, and waiting for it is free.
    pub(super) fn not_before(self, start: Point) -> Span {
        let first = if self.last.date < start.date { self.last } else { start };
        Span { first: if self.first.date < first.date { first } else { self.first }, ..self }
    }

    pub(super) fn holds(&self, day: Point) -> bool {
        (self.first.date..=self.last.date).contains(&day.date)
    }
}

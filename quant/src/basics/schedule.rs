//! Dividing the time between two dates into interest periods.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{DayCount, Frequency, Point, Roll, Timeline, UnadjustedDate};

/// Where the odd period goes when a leg is no whole number of periods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stub {
    #[default]
    ShortFront,
    LongFront,
    ShortBack,
    LongBack,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Period {
    pub(crate) start: Point,
    pub(crate) end: Point,
    pub(crate) pay: Point,
    pub(crate) accrual: f64,
}

/// All that decides where periods start and end.
pub(super) struct Schedule<'a> {
    pub(super) timeline: &'a Timeline,
    pub(super) start: UnadjustedDate,
    pub(super) end: UnadjustedDate,
    pub(super) frequency: Frequency,
    pub(super) roll: Roll,
    pub(super) start_roll: Roll,
    pub(super) end_roll: Roll,
    pub(super) stub: Stub,
    /// Where the regular periods start and end, if that is given.
    pub(super) regular_span: [Option<Date>; 2],
    /// The dates between start and end, if they follow no rule.
    pub(super) listed: &'a [Date],
    /// Whether regular dates are month ends. `None`: if both ends are.
    pub(super) end_of_month: Option<bool>,
}

impl Schedule<'_> {
    /// Past ones included, each paid on the day that `pay` makes of its end. Empty unless the start comes first.
    pub(super) fn periods(&self, day_count: DayCount, pay: impl Fn(Point) -> Point) -> Vec<Period> {
        let (regular, months) = (self.regular_points(), self.frequency.step()[0] as u16);
        let regular_dates: Vec<Date> = regular.iter().map(|point| point.date).collect();
        let accrual = |start: Point, end: Point| match self.timeline.calendar {
            Some(_) => day_count.fraction(start.date, end.date, &regular_dates, months),
            None => end.time - start.time,
        };
        let period = |&[start, end]: &[Point; 2]| Period { start, end, pay: pay(end), accrual: accrual(start, end) };
        let mut periods: Vec<Period> = self.boundaries(&regular).array_windows().map(period).collect();
        periods.retain(|period| period.start.time < period.end.time);
        periods
    }

    fn boundaries(&self, regular: &[Point]) -> Vec<Point> {
        let rolled = |date: Date| self.timeline.point(date.into(), self.roll);
        let (first, last) =
            (self.timeline.point(self.start, self.start_roll), self.timeline.point(self.end, self.end_roll));
        let on_regular = |point: Point| regular.iter().copied().find(|regular| regular.date == point.date);
        let [regular_first, regular_last] = [self.start, self.end].map(|day| self.timeline.point(day, self.roll));
        let has_stub = on_regular(regular_first).is_none() || on_regular(regular_last).is_none();
        // Under `textbook` this makes a regular period exact, whatever the lengths of its months.
        let (first, last) = (on_regular(first).unwrap_or(first), on_regular(last).unwrap_or(last));

        let [from, to] = self.regular_span.map(|date| date.map(rolled));
        let mut inner: Vec<Point> = match self.frequency {
            _ if !self.listed.is_empty() => self.listed.iter().copied().map(rolled).collect(),
            Frequency::Once => Vec::new(),
            _ => {
                let is_inside = |point: &&Point| {
                    from.is_none_or(|from| from.date < point.date) && to.is_none_or(|to| point.date < to.date)
                };
                let mut inner = Vec::with_capacity(regular.len() + 2);
                inner.extend(from.into_iter().chain(regular.iter().filter(is_inside).copied()).chain(to));
                inner
            }
        };
        inner.retain(|point| {
            first.date.max(regular_first.date) < point.date && point.date < last.date.min(regular_last.date)
        });
        if has_stub && !inner.is_empty() && self.listed.is_empty() && self.regular_span == [None; 2] {
            match self.stub {
                Stub::LongFront => drop(inner.remove(0)),
                Stub::LongBack => drop(inner.pop()),
                Stub::ShortFront | Stub::ShortBack => {}
            }
        }
        [&[first], &inner[..], &[last]].concat()
    }

    /// Rolled dates a regular period apart, in order, from the start or before it to the end or beyond it.
    fn regular_points(&self) -> Vec<Point> {
        let [from, to] = self.regular_span.map(|date| date.map(UnadjustedDate::from));
        let (first, last) = (from.unwrap_or(self.start), to.unwrap_or(self.end));
        let backward = from.is_none() && (to.is_some() || matches!(self.stub, Stub::ShortFront | Stub::LongFront));
        let (origin, other) = if backward { (last, first) } else { (first, last) };
        let is_month_end = |day: UnadjustedDate| self.timeline.is_month_end(day.date());
        let end_of_month = !matches!(self.frequency, Frequency::Days(_))
            && is_month_end(origin)
            && self.end_of_month.unwrap_or_else(|| is_month_end(other));

        let mut points = self.walk(origin, -1, self.start.date(), end_of_month);
        points.reverse();
        points.extend(self.walk(origin, 1, self.end.date(), end_of_month).into_iter().skip(1));
        points
    }

    /// Steps from `origin` by regular periods, back if `step` is −1 and on if it is 1, until one reaches `limit`.
    fn walk(&self, origin: UnadjustedDate, step: i32, limit: Date, end_of_month: bool) -> Vec<Point> {
        let years = usize::from(limit.year().abs_diff(origin.date().year())) + 1;
        let (timeline, mut points) =
            (self.timeline, Vec::with_capacity((years as f64 / self.frequency.years()) as usize + 2));
        for count in 0.. {
            let day = origin.plus(count * step, self.frequency);
            let (mut date, mut point) = (day.date(), timeline.point(day, self.roll));
            if end_of_month && count > 0 {
                let reached = date.first_of_month() == limit.first_of_month() && timeline.is_month_end(limit);
                date = if reached { limit } else { date.last_of_month() };
                point = match &timeline.calendar {
                    Some(calendar) => timeline.on(calendar.adjust(date, self.roll)),
                    None => Point { date, ..point },
                };
            }
            points.push(point);
            if if step < 0 { date <= limit } else { date >= limit } {
                break;
            }
        }
        points
    }
}

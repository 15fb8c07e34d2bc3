//! Dividing a trade's life into interest periods.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{DayCount, Mark, Point, Roll, Timeline};

/// Where the odd period goes when a life is no whole number of periods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stub {
    #[default]
    ShortFront,
    LongFront,
    ShortBack,
    LongBack,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ScheduleRules {
    /// The length of a regular period. `None` is one period for the whole life.
    pub(crate) months: Option<u16>,
    pub(crate) day_count: DayCount,
    pub(crate) roll: Roll,
    pub(crate) stub: Stub,
    /// Whether regular dates are month ends. `None`: if both start and end are.
    pub(crate) end_of_month: Option<bool>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Period {
    pub(crate) start: Point,
    pub(crate) end: Point,
    /// The time of payment.
    pub(crate) pay: f64,
    pub(crate) accrual: f64,
}

impl Timeline {
    /// The periods from `start` to `end`, past ones included. Empty unless `start` comes first.
    pub(crate) fn schedule(&self, start: Mark, end: Mark, rules: &ScheduleRules) -> Vec<Period> {
        let months = rules.months.unwrap_or(12);
        let regular = self.regular_points(start, end, months, rules);
        let (mut first, mut last) = (self.point(start, rules.roll), self.point(end, rules.roll));
        let on_regular = |point: Point| regular.iter().copied().find(|regular| regular.date == point.date);
        let has_stub = on_regular(first).is_none() || on_regular(last).is_none();
        // Under `textbook` this makes a regular period exact, whatever the lengths of its months.
        (first, last) = (on_regular(first).unwrap_or(first), on_regular(last).unwrap_or(last));

        let mut points = vec![first];
        if rules.months.is_some() {
            points.extend(regular.iter().filter(|point| first.time < point.time && point.time < last.time));
        }
        if has_stub && points.len() > 1 {
            match rules.stub {
                Stub::LongFront => drop(points.remove(1)),
                Stub::LongBack => drop(points.pop()),
                Stub::ShortFront | Stub::ShortBack => {}
            }
        }
        points.push(last);

        let regular_dates: Vec<Date> = regular.iter().map(|point| point.date).collect();
        let period = |(start, end): (Point, Point)| match &self.calendar {
            Some(calendar) => Period {
                start,
                end,
                pay: self.on(calendar.adjust(end.date, Roll::Following)).time,
                accrual: rules.day_count.fraction(start.date, end.date, &regular_dates, months),
            },
            None => Period { start, end, pay: end.time, accrual: end.time - start.time },
        };
        points
            .windows(2)
            .map(|pair| (pair[0], pair[1]))
            .filter(|(start, end)| start.time < end.time)
            .map(period)
            .collect()
    }

    /// Adjusted dates `months` apart, in order, from the end without a stub to the other end or just beyond it.
    fn regular_points(&self, start: Mark, end: Mark, months: u16, rules: &ScheduleRules) -> Vec<Point> {
        let backward = matches!(rules.stub, Stub::ShortFront | Stub::LongFront);
        let (origin, limit, step) =
            if backward { (end, start.date(), -i32::from(months)) } else { (start, end.date(), i32::from(months)) };
        let end_of_month = self.is_month_end(origin.date()) && rules.end_of_month.unwrap_or(self.is_month_end(limit));

        let mut points = Vec::new();
        for count in 0.. {
            let mark = origin.plus_months(count * step);
            let (mut date, mut point) = (mark.date(), self.point(mark, rules.roll));
            if end_of_month && count > 0 {
                let reached = (date.year(), date.month()) == (limit.year(), limit.month()) && self.is_month_end(limit);
                date = if reached { limit } else { date.last_of_month() };
                point = match &self.calendar {
                    Some(calendar) => self.on(calendar.adjust(date, rules.roll)),
                    None => Point { date, ..point },
                };
            }
            points.push(point);
            if if backward { date <= limit } else { date >= limit } {
                break;
            }
        }
        if backward {
            points.reverse();
        }
        points
    }
}

//! The moves of a curve's quotes from one day to another, judged one by one and against their neighbours.

use jiff::civil::Date;
use ratefan_quant::basics::Calendar;
use ratefan_quant::market::{CurveData, RateHistory};
use ratefan_store::tables::ControlRow;
use ratefan_tabular::wording::list;

use super::findings::{failed_or_closest, root_of_days, row, unchanged};
use super::keys::ControlKeys;

/// Rates shorter than a month jump by themselves, at the turn of a quarter or ahead of a central bank's meeting. So does
/// that of one month, where it is a curve's first.
const FRONT_YEARS: f64 = 0.075;
const ONE_MONTH: f64 = 0.09;
/// Their tolerance is at least one and a half times the second largest of their own jumps in so many days.
const FRONT_DAYS: usize = 40;
/// A zero rate that has come through discount factors of eight digits is the same within this.
const SAME_RATE: f64 = 1e-7;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Only these are each other's neighbours.
    Outright,
    Spread,
    /// It was not quoted before, so its earlier rate is interpolated.
    New,
}

/// One quote on two days, as a rate.
pub(super) struct Point {
    pub(super) name: String,
    /// When it ends.
    pub(super) years: f64,
    pub(super) kind: Kind,
    pub(super) rates: [f64; 2],
    pub(super) is_same: bool,
}

impl Point {
    pub(super) fn new(name: String, years: f64, rates: [f64; 2]) -> Point {
        Point { name, years, kind: Kind::Outright, rates, is_same: (rates[1] - rates[0]).abs() < SAME_RATE }
    }

    fn change(&self) -> f64 {
        self.rates[1] - self.rates[0]
    }
}

pub(super) struct Comparison {
    pub(super) since: Date,
    /// Where the earlier rates come from.
    pub(super) source: &'static str,
    pub(super) points: Vec<Point>,
    /// The earlier quotes that have not come again, if that can be told.
    pub(super) missing: Option<Vec<String>>,
}

/// How far a short rate has lately jumped in a day, twice or more. One jump may itself have been a slip.
fn usual_jump(history: &RateHistory, as_of: Date) -> f64 {
    let end = history.dates().partition_point(|&date| date < as_of);
    let gap = |row: usize| match history.zero_rates(row)[..] {
        [(years, first), (_, second), ..] if years < ONE_MONTH => Some(first - second),
        _ => None,
    };
    let gaps: Vec<f64> = (end.saturating_sub(FRONT_DAYS + 1)..end).filter_map(gap).collect();
    let mut jumps: Vec<f64> = gaps.array_windows().map(|[before, after]| (after - before).abs()).collect();
    jumps.sort_by(|a, b| b.total_cmp(a));
    jumps.get(1).copied().unwrap_or(0.0)
}

/// The mean move of the quotes on either side. A rate shorter than `front` counts half.
fn move_of_neighbours(points: &[&Point], at: usize, front: f64) -> f64 {
    let sides = [at.checked_sub(1), Some(at + 1)].into_iter().filter_map(|side| points.get(side?));
    let weighted = sides.map(|point| (if point.years <= front { 0.5 } else { 1.0 }, point.change()));
    let (weights, sum) =
        weighted.fold((0.0, 0.0), |(weights, sum), (weight, change)| (weights + weight, sum + weight * change));
    sum / weights
}

/// A slip also makes its neighbours look wrong. So the quote that accounts for most is named and left out, until the
/// rest agree.
fn slips(mut points: Vec<&Point>, front: f64, judge: impl Fn(&Point, f64) -> ControlRow) -> Vec<ControlRow> {
    let judged = |points: &[&Point]| -> Vec<ControlRow> {
        (0..points.len()).map(|at| judge(points[at], move_of_neighbours(points, at, front))).collect()
    };
    let mut failed = Vec::new();
    while points.len() > 1 {
        let mut rows = judged(&points);
        let left_without = |&at: &usize| match [&points[..at], &points[at + 1..]].concat() {
            others if others.len() > 1 => judged(&others).iter().map(|row| row.value.abs()).sum(),
            others => others[0].change().abs(),
        };
        let suspects = (0..rows.len()).filter(|&at| !rows[at].passed);
        let Some(worst) = suspects.min_by(|a, b| f64::total_cmp(&left_without(a), &left_without(b))) else {
            return if failed.is_empty() { rows } else { failed };
        };
        failed.push(rows.swap_remove(worst));
        points.remove(worst);
    }
    failed
}

pub(super) fn judge(
    keys: &ControlKeys,
    (curve, calendar): (&CurveData, &Calendar),
    as_of: Date,
    Comparison { since, source, mut points, missing }: Comparison,
) -> Vec<ControlRow> {
    points.sort_by(|a, b| a.years.total_cmp(&b.years));
    let front =
        points.first().map(|first| first.years).filter(|&years| years < ONE_MONTH).unwrap_or(0.0).max(FRONT_YEARS);
    let (scale, jump) =
        (root_of_days(since, as_of), curve.history.as_ref().map_or(0.0, |history| usual_jump(history, as_of)));
    let tolerance = |point: &Point, limit: f64| if point.years <= front { limit.max(1.5 * jump) } else { limit };
    let (bp, percent) = (|change: f64| format!("{:+.1} bp", 1e4 * change), |rate: f64| format!("{:.3}%", 100.0 * rate));
    let subject = |point: &Point| format!("{} {}", curve.name, point.name.trim_start_matches("the "));
    let moved = |point: &Point| {
        let [then, now] = point.rates.map(percent);
        format!("{} is {now}, and {source} {since} was {then}: a move of {}", subject(point), bp(point.change()))
    };
    let (spreads, rates): (Vec<&Point>, Vec<&Point>) = points.iter().partition(|point| point.kind == Kind::Spread);
    let of_move = |control, limit| {
        move |point: &&Point| {
            row(control, subject(point), [point.change(), scale * tolerance(point, limit)], moved(point))
        }
    };
    // Neighbours drift apart more slowly than rates move, so over a long weekend their tolerance grows less.
    let of_slip = |point: &Point, others: f64| {
        let detail = format!("{}, and of {} beside it", moved(point), bp(others));
        row(
            "rate_slip",
            subject(point),
            [point.change() - others, scale.sqrt() * tolerance(point, keys.rate_slip)],
            detail,
        )
    };
    let mut rows = failed_or_closest(rates.iter().map(of_move("rate_move", keys.rate_move)));
    rows.extend(failed_or_closest(spreads.iter().map(of_move("spread_move", keys.spread_move))));
    let outright = points.iter().filter(|point| point.kind == Kind::Outright).collect();
    rows.extend(failed_or_closest(slips(outright, front, of_slip).into_iter()));
    let are_same: Vec<bool> =
        points.iter().filter(|point| point.kind != Kind::New).map(|point| point.is_same).collect();
    rows.extend(unchanged(&curve.name, &are_same, calendar, [since, as_of], keys.unchanged));
    rows.extend(missing.map(|names| {
        let detail = format!(
            "{} lacks these quotes of {since}: {}",
            curve.name,
            if names.is_empty() { "none".into() } else { list(&names) }
        );
        row("missing_quotes", curve.name.clone(), [names.len() as f64, 0.0], detail)
    }));
    rows
}

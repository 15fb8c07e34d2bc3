//! An axis: its range, and where its labels go.

use std::ops::Range;
use std::sync::Arc;

use jiff::civil::{Date, date};
use jiff::{Span, ToSpan};
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use crate::format;

/// The share of a numeric axis that is left free at each end.
const MARGIN: f64 = 0.04;

#[derive(Clone)]
pub struct Axis {
    range: Range<f64>,
    /// Square-root spacing gives short tenors room beside long ones.
    is_root: bool,
    labels: Vec<(f64, String)>,
    /// Spells out any value on it.
    spell: Arc<dyn Fn(f64) -> String + Send + Sync>,
}

/// The least and the greatest, drawn apart if they are too close to tell.
fn span(values: impl IntoIterator<Item = f64>) -> Range<f64> {
    let ends = values.into_iter().map(|x| (x, x)).reduce(|(low, high), (x, _)| (low.min(x), high.max(x)));
    let (low, high) = ends.unwrap_or_default();
    let size = low.abs().max(high.abs());
    if high - low > 1e-6 * size && size > 1e-12 {
        return low..high;
    }
    let reach = if size > 1e-12 { size / 10.0 } else { 1.0 };
    low - reach..high + reach
}

impl Axis {
    /// Covers `values`, with round numbers as its labels.
    pub fn numbers(
        values: impl IntoIterator<Item = f64>,
        label: impl Fn(f64) -> String + Send + Sync + 'static,
    ) -> Axis {
        let Range { start, end } = span(values);
        let margin = MARGIN * (end - start);
        // Counts stand on the axis.
        let range = if start == 0.0 { 0.0 } else { start - margin }..end + margin;
        // Stepping from below can miss zero by a rounding error.
        let exact = |x: f64| if x.abs() < 1e-9 * margin { 0.0 } else { x };
        let labels =
            RangedCoordf64::from(range.clone()).key_points(7).into_iter().map(exact).map(|x| (x, label(x))).collect();
        // Four digits of the axis' span are all that a chart can mean.
        let grain = libm::pow(10.0, (libm::log10(end - start) - 3.0).floor());
        Axis { range, is_root: false, labels, spell: Arc::new(move |x| label((x / grain).round() * grain)) }
    }

    pub fn amounts(values: impl IntoIterator<Item = f64>) -> Axis {
        Axis::numbers(values, format::compact)
    }

    pub fn percents(values: impl IntoIterator<Item = f64>) -> Axis {
        Axis::numbers(values, format::level)
    }

    pub fn basis_points(values: impl IntoIterator<Item = f64>) -> Axis {
        Axis::numbers(values, |x| format!("{} bp", format::trimmed(1e4 * x, 6)))
    }

    pub fn tenors(years: impl IntoIterator<Item = f64>) -> Axis {
        let Range { start, end } = span(years);
        let mut axis =
            Axis { range: start.max(0.0)..end, is_root: true, labels: Vec::new(), spell: Arc::new(format::tenor) };
        let mut last = f64::NEG_INFINITY;
        for years in [1.0 / 12.0, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 30.0, 50.0] {
            let place = axis.place(years);
            if (-0.01..1.01).contains(&place) && place - last > 0.1 {
                axis.labels.push((years.clamp(start, end), format::tenor(years)));
                last = place;
            }
        }
        axis
    }

    /// One place for each name, from zero on.
    pub fn names(names: Vec<String>) -> Axis {
        let labels = (0..).map(f64::from).zip(names.iter().cloned()).collect();
        let range = -0.6..names.len() as f64 - 0.4;
        Axis {
            range,
            is_root: false,
            labels,
            spell: Arc::new(move |x| names.get(x.round() as usize).cloned().unwrap_or_default()),
        }
    }

    /// A date's place on it is [`Axis::day`].
    pub fn dates(first: Date, last: Date, most_labels: usize) -> Axis {
        let (years, months) = (date(first.year(), 1, 1), first.first_of_month());
        let mut steps: Vec<(Date, Span, &str)> = [1, 7, 14].map(|days| (first, days.days(), "%-d %b")).into();
        steps.push((months, 1.month(), "%b %Y"));
        steps.extend([3, 6].map(|months| (years, months.months(), "%b %Y")));
        steps.extend([1, 2, 5, 10, 25].map(|count| (years, count.years(), "%Y")));
        let labels = |(start, step, pattern): (Date, Span, &str)| {
            let dates = start.series(step).skip_while(|&date| date < first).take_while(|&date| date <= last);
            dates.take(most_labels + 1).map(|date| (Axis::day(date), date.strftime(pattern).to_string())).collect()
        };
        let labels = steps.into_iter().map(labels).find(|labels: &Vec<_>| labels.len() <= most_labels);
        Axis {
            range: Axis::day(first) - 1.0..Axis::day(last) + 1.0,
            is_root: false,
            labels: labels.unwrap_or_default(),
            spell: Arc::new(|day| Date::ZERO.saturating_add((day as i64).days()).to_string()),
        }
    }

    pub fn day(date: Date) -> f64 {
        (date.duration_since(Date::ZERO).as_hours() / 24) as f64
    }

    /// Drops every other label, but never zero's, until they fit side by side in the width of so many characters.
    pub(super) fn thinned(mut self, characters: f64) -> Axis {
        let collide = |axis: &Axis| {
            axis.labels.array_windows().any(|[(left, left_text), (right, right_text)]| {
                let needed = (left_text.len() + right_text.len()) as f64 / 2.0 + 0.5;
                (axis.place(*right) - axis.place(*left)) * characters < needed
            })
        };
        while collide(&self) {
            let first = self.labels.iter().position(|(_, text)| text == "0").unwrap_or(0) % 2;
            self.labels = self.labels.into_iter().skip(first).step_by(2).collect();
        }
        self
    }

    pub(super) fn spell(&self, value: f64) -> String {
        (self.spell)(value)
    }

    /// It runs from 0 at the axis' start to 1 at its end.
    pub(super) fn place(&self, value: f64) -> f64 {
        let scale = |x: f64| if self.is_root { x.sqrt() } else { x };
        (scale(value) - scale(self.range.start)) / (scale(self.range.end) - scale(self.range.start))
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (f64::from(end - start) * self.place(*value)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let wanted = if hint.weight().allow_light_points() { &[][..] } else { &self.labels };
        wanted.iter().map(|&(value, _)| value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.labels.iter().find(|(at, _)| at == value).map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

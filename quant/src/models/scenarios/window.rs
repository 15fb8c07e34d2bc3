//! The part of a history that a model is fitted to: complete rows, and nothing after the valuation date.

use std::ops::Range;

use crate::basics::Date;
use crate::market::is_next_day;
use crate::market::{HistoryError, RateHistory};
use crate::math::spline::between;

/// The share of a window's days on which a tenor must be quoted for it to be kept in any case.
const MIN_PRESENCE: f64 = 0.75;
pub const MIN_CHANGES: usize = 20;
/// Less is at stake below the longest tenor than beyond it, so there a tenor must bring a year of changes.
const MIN_CHANGES_BELOW_LONGEST: usize = 250;
/// A term reads a tenor that has at least this weight in its interpolation.
const MIN_WEIGHT: f64 = 0.1;
/// Two tenors stand in for those between them if one is at most this multiple of the other: twice, and a few days.
const WIDEST_BRIDGE: f64 = 2.1;

/// What a window is shortened for. The default is nothing.
#[derive(Clone, Debug, Default)]
pub struct WindowNeeds {
    /// The years to each trade's end.
    pub terms: Vec<f64>,
    /// A shortened window must still hold this many runs of `span_days` consecutive changes.
    pub spans: usize,
    pub span_days: usize,
}

#[derive(Clone, Debug)]
pub struct Window {
    pub(super) dates: Vec<Date>,
    pub(super) tenors: Vec<f64>,
    /// They are listed by date, and then by tenor.
    pub(super) rates: Vec<f64>,
    /// The rows that are the business day after the row before. Each ends one daily change.
    pub(super) change_rows: Vec<usize>,
    pub(super) notes: Vec<String>,
}

impl RateHistory {
    /// [`RateHistory::window_for`] no trades.
    pub fn window(&self, as_of: Date, days: Option<usize>) -> Result<Window, HistoryError> {
        self.window_for(as_of, days, &WindowNeeds::default())
    }

    /// The rows behind the last `days` daily changes up to `as_of`, or all rows up to it.
    ///
    /// A tenor is kept if the last of them and three quarters of all have it. If that loses one that the trades need,
    /// the window starts where that tenor does. Rows that lack a kept tenor are left out, and no change is formed
    /// across them or across a gap.
    pub fn window_for(&self, as_of: Date, days: Option<usize>, needs: &WindowNeeds) -> Result<Window, HistoryError> {
        let end = self.dates.partition_point(|&date| date <= as_of);
        let rows = days.map_or(0, |days| end.saturating_sub(days.saturating_add(1)))..end;
        let last = rows.clone().last().ok_or(HistoryError::TooShort { changes: 0, needed: MIN_CHANGES })?;
        let usual = self.usual_tenors(&rows);
        let mut window = match self.shortened(&rows, &usual, needs) {
            Some(window) => window,
            None => self.complete_rows(&rows, &usual)?,
        };

        let quoted: Vec<usize> = self.tenors_of(last).collect();
        let kept: Vec<usize> =
            quoted.iter().copied().filter(|&tenor| window.tenors.contains(&self.tenors[tenor])).collect();
        let lacking = self.without_stand_in(&self.read_by(&needs.terms, &quoted), &kept);
        if !lacking.is_empty() {
            window.notes.push(format!(
                "The trades need tenors that have too few days to fit on, and move with other tenors in their place: {}. Give a longer history of them.",
                self.listed(&lacking)
            ));
        }
        window.notes.extend(length_notes(days, rows.len(), self.dates[last], as_of));
        Ok(window)
    }

    /// Returns `None` if the `usual` tenors serve the trades, or if too little of the window would be left.
    fn shortened(&self, rows: &Range<usize>, usual: &[usize], needs: &WindowNeeds) -> Option<Window> {
        let is_long_enough = |&tenor: &usize| {
            let is_below_longest = usual.last().is_some_and(|&longest| tenor < longest);
            let least = if is_below_longest { MIN_CHANGES_BELOW_LONGEST } else { MIN_CHANGES };
            usual.contains(&tenor)
                || self.rows_with(tenor, rows).count() > least.max((needs.spans + needs.span_days).saturating_sub(1))
        };
        let candidates: Vec<usize> = self.tenors_of(rows.end - 1).filter(is_long_enough).collect();
        let read = self.read_by(&needs.terms, &candidates);
        let late = self.without_stand_in(&read, usual);
        let start = late.iter().filter_map(|&tenor| self.rows_with(tenor, rows).next()).max()?;

        let shorter = start..rows.end;
        let mut kept = self.usual_tenors(&shorter);
        kept.extend(self.without_stand_in(&read, &kept));
        kept.sort_unstable();
        let mut window = self.complete_rows(&shorter, &kept).ok()?;
        let note = format!(
            "The window is shortened to keep tenors that the trades need: {}. It starts on {}, and has {} of {} days. To leave out the tenors instead, set shorten_window = false.",
            self.listed(&late),
            window.dates[0],
            window.dates.len(),
            rows.len()
        );
        window.notes.insert(0, note);
        (window.unbroken_starts(needs.span_days).count() >= needs.spans).then_some(window)
    }

    /// The `kept` tenors, on those of `rows` that have them all.
    fn complete_rows(&self, rows: &Range<usize>, kept: &[usize]) -> Result<Window, HistoryError> {
        if kept.is_empty() {
            return Err(HistoryError::TooFewTenors { tenors: 0, needed: 1 });
        }
        let tenors = kept.iter().map(|&tenor| self.tenors[tenor]).collect();
        let mut window =
            Window { dates: Vec::new(), tenors, rates: Vec::new(), change_rows: Vec::new(), notes: Vec::new() };
        for row in rows.clone().filter(|&row| kept.iter().all(|&tenor| self.row(row)[tenor].is_some())) {
            if self.follows[row]
                && window.dates.last() == Some(&self.dates[row - 1])
                && self.are_comparable(row - 1, row)
            {
                window.change_rows.push(window.dates.len());
            }
            window.dates.push(self.dates[row]);
            window.rates.extend(kept.iter().filter_map(|&tenor| self.row(row)[tenor]));
        }
        if window.change_rows.len() < MIN_CHANGES {
            if rows.len() > MIN_CHANGES && 2 * rows.clone().filter(|&row| self.follows[row]).count() < rows.len() {
                return Err(HistoryError::NotDaily { rows: rows.len() });
            }
            return Err(HistoryError::TooShort { changes: window.change_rows.len(), needed: MIN_CHANGES });
        }

        let is_dropped = |tenor: &usize| !kept.contains(tenor) && self.rows_with(*tenor, rows).next().is_some();
        let dropped: Vec<usize> = (0..self.tenors.len()).filter(is_dropped).collect();
        let (incomplete, count) = (rows.len() - window.dates.len(), rows.len());
        let notes = [
            (!dropped.is_empty()).then(|| {
                format!(
                    "Tenors left out, because the last day or over a quarter of the window lacks them: {}.",
                    self.listed(&dropped)
                )
            }),
            (incomplete > 0)
                .then(|| format!("{incomplete} of the window's {count} days lack a tenor, and are left out.")),
        ];
        window.notes.extend(notes.into_iter().flatten());
        Ok(window)
    }

    fn tenors_of(&self, row: usize) -> impl Iterator<Item = usize> {
        (0..self.tenors.len()).filter(move |&tenor| self.row(row)[tenor].is_some())
    }

    fn rows_with(&self, tenor: usize, rows: &Range<usize>) -> impl Iterator<Item = usize> {
        rows.clone().filter(move |&row| self.row(row)[tenor].is_some())
    }

    /// Returns the tenors that the last of `rows` has, and that three quarters of all have.
    fn usual_tenors(&self, rows: &Range<usize>) -> Vec<usize> {
        let presence = |tenor: usize| self.rows_with(tenor, rows).count() as f64 / rows.len() as f64;
        self.tenors_of(rows.end - 1).filter(|&tenor| presence(tenor) >= MIN_PRESENCE).collect()
    }

    /// Returns those of `tenors` that the rates at `terms` are interpolated from.
    fn read_by(&self, terms: &[f64], tenors: &[usize]) -> Vec<usize> {
        let knots: Vec<f64> = tenors.iter().map(|&tenor| self.tenors[tenor]).collect();
        let mut is_read = vec![false; knots.len()];
        for &term in terms.iter().filter(|_| !knots.is_empty()) {
            let ([left, right], share) = between(&knots, term);
            is_read[left] |= 1.0 - share >= MIN_WEIGHT;
            is_read[right] |= share >= MIN_WEIGHT;
        }
        tenors.iter().zip(is_read).filter_map(|(&tenor, is_read)| is_read.then_some(tenor)).collect()
    }

    /// Returns those of `tenors` that are neither `kept` nor between two close ones that are.
    fn without_stand_in(&self, tenors: &[usize], kept: &[usize]) -> Vec<usize> {
        let is_bridged = |tenor: usize| {
            kept.array_windows().any(|&[left, right]| {
                (left..right).contains(&tenor) && self.tenors[right] <= WIDEST_BRIDGE * self.tenors[left]
            })
        };
        tenors.iter().copied().filter(|&tenor| !kept.contains(&tenor) && !is_bridged(tenor)).collect()
    }

    fn listed(&self, tenors: &[usize]) -> String {
        tenors.iter().map(|&tenor| years(self.tenors[tenor])).collect::<Vec<_>>().join(", ")
    }
}

/// Whether `rows` that end on `last` fall short of the `days` that were asked for, or of the valuation date.
pub(super) fn length_notes(days: Option<usize>, rows: usize, last: Date, as_of: Date) -> impl Iterator<Item = String> {
    let short = days.filter(|&days| days >= rows).map(|days| {
        format!("The window is {days} days, but the history has only {} up to the valuation date.", rows - 1)
    });
    let stale = (!is_next_day(last, as_of))
        .then(|| format!("The last day that all histories have is {last}, before the valuation date."));
    short.into_iter().chain(stale)
}

/// A tenor as people write it.
pub(super) fn years(tenor: f64) -> String {
    match (tenor * 12.0).round() as u32 {
        0 => format!("{:.0}D", tenor * 365.0),
        months if months.is_multiple_of(12) => format!("{}Y", months / 12),
        months => format!("{months}M"),
    }
}

impl Window {
    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.rates[row * self.tenors.len()..][..self.tenors.len()]
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.rates.chunks(self.tenors.len())
    }

    pub(super) fn last_row(&self) -> &[f64] {
        self.row(self.dates.len() - 1)
    }

    /// The curves before and after each daily change.
    pub(super) fn steps(&self) -> impl Iterator<Item = (&[f64], &[f64])> {
        self.change_rows.iter().map(|&row| (self.row(row - 1), self.row(row)))
    }

    /// Returns the changes by day, and then by tenor.
    pub(super) fn changes(&self) -> Vec<f64> {
        let mut changes = Vec::with_capacity(self.rates.len());
        self.steps()
            .for_each(|(before, after)| changes.extend(after.iter().zip(before).map(|(after, before)| after - before)));
        changes
    }

    /// The first and the last date of `days` consecutive changes, from the one with the number `start`.
    pub(super) fn span(&self, start: usize, days: usize) -> [Date; 2] {
        let first = self.change_rows[start] - 1;
        [self.dates[first], self.dates[first + days]]
    }

    /// The two dates of each daily change.
    pub(super) fn change_days(&self) -> Vec<[Date; 2]> {
        (0..self.change_rows.len()).map(|change| self.span(change, 1)).collect()
    }

    /// The numbers of the daily changes that start `days` consecutive ones.
    pub(super) fn unbroken_starts(&self, days: usize) -> impl Iterator<Item = usize> {
        let spans = self.change_rows.windows(days.max(1)).enumerate();
        spans.filter(|(_, rows)| rows[rows.len() - 1] - rows[0] + 1 == rows.len()).map(|(start, _)| start)
    }
}

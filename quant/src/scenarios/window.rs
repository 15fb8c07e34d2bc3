//! The part of a history that a model is fitted to: complete rows, and nothing after the valuation date.

use super::history::is_next_day;
use super::{HistoryError, RateHistory};
use crate::time::Date;

/// The share of a window's days on which a tenor must be quoted for it to be kept.
const MIN_PRESENCE: f64 = 0.75;
const MIN_CHANGES: usize = 20;

#[derive(Clone, Debug)]
pub struct Window {
    pub(super) dates: Vec<Date>,
    pub(super) tenors: Vec<f64>,
    /// By date, then by tenor.
    pub(super) rates: Vec<f64>,
    /// The rows that are the business day after the row before. Each ends one daily change.
    pub(super) change_rows: Vec<usize>,
    /// What was left out, and why.
    pub(super) notes: Vec<String>,
}

impl RateHistory {
    /// The rows behind the last `days` daily changes up to `as_of`, or all rows up to it.
    ///
    /// A tenor is kept if the last of them and three quarters of all have it. Rows that lack a kept tenor are left
    /// out, and no change is formed across them or across a gap.
    pub fn window(&self, as_of: Date, days: Option<usize>) -> Result<Window, HistoryError> {
        let end = self.dates.partition_point(|&date| date <= as_of);
        let rows = days.map_or(0, |days| end.saturating_sub(days.saturating_add(1)))..end;
        let last = rows.clone().last().ok_or(HistoryError::TooShort { changes: 0, needed: MIN_CHANGES })?;
        let presence = |tenor: usize| {
            rows.clone().filter(|&row| self.row(row)[tenor].is_some()).count() as f64 / rows.len() as f64
        };
        let (kept, dropped): (Vec<usize>, Vec<usize>) = (0..self.tenors.len())
            .partition(|&tenor| self.row(last)[tenor].is_some() && presence(tenor) >= MIN_PRESENCE);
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

        let dropped: Vec<String> =
            dropped.into_iter().filter(|&tenor| presence(tenor) > 0.0).map(|tenor| years(self.tenors[tenor])).collect();
        let (incomplete, count) = (rows.len() - window.dates.len(), rows.len());
        let notes = [
            (!dropped.is_empty()).then(|| {
                format!(
                    "Tenors left out, because the last day or over a quarter of the window lacks them: {}.",
                    dropped.join(", ")
                )
            }),
            (incomplete > 0)
                .then(|| format!("{incomplete} of the window's {count} days lack a tenor, and are left out.")),
            days.filter(|&days| days >= count).map(|days| {
                format!("The window is {days} days, but the history has only {} up to the valuation date.", count - 1)
            }),
            (!is_next_day(self.dates[last], as_of))
                .then(|| format!("The history stops on {}, before the valuation date.", self.dates[last])),
        ];
        window.notes.extend(notes.into_iter().flatten());
        Ok(window)
    }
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

    /// By day, then by tenor.
    pub(super) fn changes(&self) -> Vec<f64> {
        let mut changes = Vec::with_capacity(self.rates.len());
        self.steps()
            .for_each(|(before, after)| changes.extend(after.iter().zip(before).map(|(after, before)| after - before)));
        changes
    }

    /// The numbers of the daily changes that start `days` consecutive ones.
    pub(super) fn unbroken_starts(&self, days: usize) -> impl Iterator<Item = usize> {
        let spans = self.change_rows.windows(days.max(1)).enumerate();
        spans.filter(|(_, rows)| rows[rows.len() - 1] - rows[0] + 1 == rows.len()).map(|(start, _)| start)
    }
}

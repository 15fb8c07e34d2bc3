//! What controls measure, and which of it becomes a row.

use jiff::civil::Date;
use ratefan_quant::basics::Calendar;
use ratefan_store::tables::ControlRow;

/// A control's name is that of the key which sets its tolerance, if there is one.
pub(super) fn row(control: &str, subject: String, [value, tolerance]: [f64; 2], detail: String) -> ControlRow {
    // A move that is just the tolerance, but for rounding, passes.
    let passed = value.abs() <= tolerance * (1.0 + 1e-9);
    ControlRow { control: control.into(), subject, value, tolerance, passed, detail }
}

/// Keeps those that failed, or else the one that came closest.
pub(super) fn failed_or_closest(rows: impl Iterator<Item = ControlRow>) -> Vec<ControlRow> {
    let (passed, failed): (Vec<ControlRow>, Vec<ControlRow>) = rows.partition(|row| row.passed);
    if !failed.is_empty() {
        return failed;
    }
    let used = |row: &ControlRow| row.value.abs() / row.tolerance;
    passed.into_iter().max_by(|a, b| used(a).total_cmp(&used(b))).into_iter().collect()
}

/// Tolerances of moves are for a day, and a random walk goes so much further from one date to the other.
pub(super) fn root_of_days(from: Date, to: Date) -> f64 {
    (Calendar::WEEKDAYS.business_days(from, to).count().max(1) as f64).sqrt()
}

/// `are_same` tells it of each quote. One quote alone may well stay as it is, and so may all over a holiday.
pub(super) fn unchanged(
    subject: &str,
    are_same: &[bool],
    calendar: &Calendar,
    [since, date]: [Date; 2],
    tolerance: f64,
) -> Option<ControlRow> {
    let (same, all) = (are_same.iter().filter(|&&is_same| is_same).count(), are_same.len());
    let detail = format!("{subject}: {same} of {all} quotes are just as they were on {since}");
    let has_traded = all > 1 && calendar.business_days(since, date).next().is_some();
    has_traded.then(|| row("unchanged", subject.into(), [same as f64 / all as f64, tolerance], detail))
}

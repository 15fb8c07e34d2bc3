//! A wrong quote that has extended a history stays in every later night's scenarios, long after its own night's warning.

use std::collections::BTreeSet;

use jiff::civil::Date;
use ratefan_quant::market::MarketData;
use ratefan_store::tables::ControlRow;

use super::keys::ControlKeys;
use super::{curves, quotes};

/// Names each quote that fails a control of moves on one of the `added` days, and comes back by as much on the next. A
/// market that has really moved seldom does.
pub(super) fn among(keys: &ControlKeys, data: &MarketData, added: &BTreeSet<Date>) -> Vec<String> {
    let failures = |&day: &Date| {
        let all = [
            curves::of_past_day(keys, data, day),
            quotes::exchange_rates(keys, data, day, None),
            quotes::volatilities(keys, data, day, None),
        ];
        let is_move = |row: &ControlRow| row.control.ends_with("_move") || row.control.ends_with("_slip");
        (day, all.into_iter().flatten().filter(|row| !row.passed && is_move(row)).collect::<Vec<_>>())
    };
    let (days, mut spikes): (Vec<_>, _) = (added.iter().map(failures).collect(), Vec::new());
    for [(day, there), (_, back)] in days.array_windows() {
        let comes_back =
            |row: &&ControlRow| back.iter().any(|other| other.subject == row.subject && other.value * row.value < 0.0);
        let subjects: BTreeSet<&str> = there.iter().filter(comes_back).map(|row| row.subject.as_str()).collect();
        spikes.extend(subjects.into_iter().map(|subject| format!("{subject} on {day}")));
    }
    spikes
}

//! The latest 250 days of one VaR. Each night hands them on, so that none has to read any but the night before.

use ratefan_quant::market::{MarketData, is_next_day};

use super::tables::DailyLightRow;
use crate::backtest::coverage::{BASEL_DAYS, light};
use crate::var::Confidence;

pub(super) const CLEAN: &str = ".";
pub(super) const MISSED: &str = "m";

/// Gives a day's letter, by whether it had a hypothetical exception, and an actual one.
pub(super) fn letter(exceptions: [bool; 2]) -> &'static str {
    match exceptions {
        [false, false] => CLEAN,
        [true, false] => "h",
        [false, true] => "a",
        [true, true] => "b",
    }
}

pub(super) fn light_row(risk: &str, node: &str, confidence: f64, record: &str) -> Option<DailyLightRow> {
    let record = record.get(record.len().saturating_sub(BASEL_DAYS)..)?;
    let [hypothetical_exceptions, actual_exceptions] =
        ['h', 'a'].map(|own| record.matches([own, 'b', 'm']).count() as u64);
    let (days, exceptions) = (record.len() as u64, hypothetical_exceptions.max(actual_exceptions));
    Some(DailyLightRow {
        risk: risk.to_owned(),
        node: node.to_owned(),
        confidence,
        days,
        hypothetical_exceptions,
        actual_exceptions,
        exceptions,
        verdict: light(days, exceptions, Confidence::new(confidence).ok()?).name().to_owned(),
        record: record.to_owned(),
    })
}

/// Counts the days between two nights on which there should have been one too.
pub(super) fn nights_missed(before: &MarketData, tonight: &MarketData) -> usize {
    let [from, to] = [before.quoted_on, tonight.quoted_on];
    let in_history =
        tonight.main_history().map(|(_, own)| own.dates().iter().filter(|&&day| from < day && day < to).count());
    let is_from_history = tonight.curves.iter().all(|curve| curve.quotes.is_none());
    let has_calendar = tonight.usual_index(tonight.currency).calendar.is_some();
    let open = tonight.common_calendar().business_days(from, to).filter(|&day| day < to).count();
    // A day that a history lacks may have been a holiday of its market. Without a calendar, so may any weekday.
    match (is_from_history || !has_calendar) && is_next_day(from, to) {
        true => open.min(in_history.unwrap_or(0)),
        false => open,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_light_has_basels_zones_and_takes_the_larger_count_of_the_latest_250_days() {
        let verdict = |marks: &str| {
            let row = light_row("1d", "ALL", 0.99, &format!("hhhh{marks:.>250}")).unwrap();
            (row.days, row.exceptions, row.verdict)
        };
        assert_eq!(verdict("hhhhaaaa"), (250, 4, "green".into()));
        assert_eq!(verdict("hhaaabm"), (250, 5, "yellow".into()));
        assert_eq!(verdict("hhhhhhhhh"), (250, 9, "yellow".into()));
        assert_eq!(verdict("mmmmmbbbbb"), (250, 10, "red".into()));
    }
}

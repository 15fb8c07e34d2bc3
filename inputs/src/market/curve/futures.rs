//! The months of futures contracts: `H25`, `SFRH5`, `Mar25` or `2025-03`.

use jiff::civil::{Date, Weekday};

use crate::values::fold;

const CODES: &str = "fghjkmnquvxz";
const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// The first day of the contract's month. A year of one digit is the first such from the year before `as_of`.
pub(super) fn month(text: &str, as_of: Date) -> Option<Date> {
    if let Some((year, month)) = text.split_once('-').filter(|(year, _)| year.len() == 4) {
        return Date::new(year.parse().ok()?, month.parse().ok()?, 1).ok();
    }
    let code = fold(text);
    let code = code.trim_end_matches("comdty");
    let letters = code.trim_end_matches(|last: char| last.is_ascii_digit());
    let number: i16 = code[letters.len()..].parse().ok()?;
    let year = match code.len() - letters.len() {
        1 => as_of.year() - 1 + (number - as_of.year() + 1).rem_euclid(10),
        2 => 2000 + number,
        _ => number,
    };
    let spelled = MONTHS.iter().position(|month| letters.starts_with(month));
    let month = spelled.or_else(|| CODES.find(letters.chars().next_back()?))?;
    Date::new(year, month as i8 + 1, 1).ok()
}

pub(super) fn third_wednesday(month: Date) -> Date {
    month.nth_weekday_of_month(3, Weekday::Wednesday).unwrap_or(month)
}

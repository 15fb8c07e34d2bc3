//! Labels which say that a figure is no rate from spot, though it would pass for one.

use jiff::civil::Date;
use ratefan_quant::basics::When;
use ratefan_tabular::values::date::{Century, DateOrder, WrittenDate};
use ratefan_tabular::values::tenor::{self, TimeUnit};
use ratefan_tabular::values::{plain, says, words};

/// Whether a start, as a date or a tenor, lies beyond the spot date of `day`.
pub(crate) fn starts_after_spot(start: &str, day: Date) -> bool {
    /// The longest spot lag, with a weekend and holidays.
    const SPOT_YEARS: f64 = 10.0 / 365.0;
    let starts: Vec<When> = match WrittenDate::parse(start) {
        Some(written) => {
            let dates = [DateOrder::Day, DateOrder::Month].map(|order| written.resolve(Some(order), Century::AGREED));
            dates.into_iter().flatten().map(When::On).collect()
        }
        None => tenor::parse(start, TimeUnit::Year).map(When::In).into_iter().collect(),
    };
    !starts.is_empty() && starts.iter().all(|start| start.years_after(day) > SPOT_YEARS)
}

/// Whether a label holds two lengths of time in a row: `3x6`, `3Mx6M`, `1Y1Y`.
pub(crate) fn has_span(label: &str) -> bool {
    let text = plain(label).to_lowercase();
    let is_digit = |letter: char| letter.is_ascii_digit();
    // Each run of digits, with what follows it up to the next.
    let mut runs: Vec<(&str, &str)> = Vec::new();
    let mut rest = text.trim_start_matches(|letter| !is_digit(letter));
    let is_coded = text[..text.len() - rest.len()].ends_with(char::is_alphabetic);
    while !rest.is_empty() {
        let (number, after) = rest.split_at(rest.find(|letter| !is_digit(letter)).unwrap_or(rest.len()));
        let (between, next) = after.split_at(after.find(is_digit).unwrap_or(after.len()));
        runs.push((number, between));
        rest = next;
    }
    runs.array_windows().enumerate().any(|(at, [(first, between), (second, after)])| {
        // Series codes and ISINs mix letters and digits freely.
        let stands_alone = (at > 0 || !is_coded || text.contains("fra"))
            && (at == 0 || !runs[at - 1].1.ends_with(char::is_alphabetic))
            && first.len() <= 2
            && second.len() <= 2;
        let unit = after.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default();
        let is_crossed = matches!(between.replace(' ', "").as_str(), "x" | "×" | "mx" | "yx" | "m×" | "y×");
        // Years and then months are one tenor.
        let is_glued = matches!((*between, unit), ("y", "y") | ("m", "m" | "y"));
        stands_alone && ((is_crossed && matches!(unit, "" | "m" | "y" | "f")) || is_glued)
    })
}

/// What a label says that its figure is, if that is a forward rate or a spread.
pub(crate) fn other_than_spot(label: &str) -> Option<&'static str> {
    const SPREADS: [&str; 9] =
        ["1s3s", "3s6s", "6s12s", "basis swap", "basis swaps", "tenor basis", "xccy", "cross currency", "basis spread"];
    if says(label, &["future", "futures", "fut"]) {
        Some("futures")
    } else if says(label, &["forward", "forwards", "fwd", "fras"]) || has_span(label) {
        Some("forward rates")
    } else {
        says(label, &SPREADS).then_some("basis spreads")
    }
}

/// The first of a curve's labels that says so, each with its years. `FRA` is also the code of France, whose bonds last
/// longer than any FRA.
pub(crate) fn first_other_than_spot<'a, T>(
    labels: impl Iterator<Item = (T, &'a str, f64)> + Clone,
) -> Option<(T, &'static str)> {
    let is_france = labels.clone().any(|(_, label, years)| years > 3.0 && years.is_finite() && says(label, &["fra"]));
    labels.into_iter().find_map(|(place, label, _)| {
        let is_fra = !is_france && says(label, &["fra"]);
        Some((place, other_than_spot(label).or(is_fra.then_some("forward rates"))?))
    })
}

/// What a heading says its figures are, if that is something that is easily taken for zero or par rates.
pub(crate) fn other_than_yields(heading: &str) -> Option<&'static str> {
    says(heading, &["forward", "forwards", "fwd"]).then_some("forward rates")
}

/// Whether a heading names a futures contract: `SFR1`, `ERZ4 Comdty`, `SR3H5`.
pub(crate) fn is_future(heading: &str) -> bool {
    const ROOTS: [&str; 12] = ["ed", "er", "fei", "ff", "sfi", "sfr", "ser", "sr", "sra", "son", "zq", "ty"];
    let is_contract = |word: &String| {
        let root = word.split(char::is_numeric).next().unwrap_or_default();
        let dated = root.strip_suffix(['h', 'm', 'u', 'z', 'c']).unwrap_or(root);
        word.ends_with(char::is_numeric) && (ROOTS.contains(&root) || ROOTS.contains(&dated))
    };
    says(heading, &["future", "futures", "comdty"]) || words(heading).first().is_some_and(is_contract)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_lengths_of_time_are_a_span_and_codes_are_none() {
        for label in ["3x6", "3 X 9", "EUR-FRA-3Mx6M", "1Y1Y", "EUR 5y5y", "6M2Y", "FRA3x6"] {
            assert!(has_span(label), "{label}");
        }
        for label in ["1Y6M", "SR_10Y", "EST.B.EU000A2X2A25.WT", "T10Y2Y", "R005X", "XS12X34567", "2024-01-31"] {
            assert!(!has_span(label), "{label}");
        }
    }
}

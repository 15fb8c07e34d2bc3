//! Totals among the rows of a position list. Without a type of their own, nothing else tells them from trades.

use ratefan_tabular::values::words;

const WORDS: [&str; 8] = ["total", "totals", "subtotal", "sum", "gesamt", "summe", "zwischensumme", "totale"];
/// Each notional of a list may have been rounded.
const ROUNDING: f64 = 1e-6;

/// Issuers have such words in their names too. So the label must end in one, or the `notional` must be the sum of the
/// rows just above. `upwards` has their notionals, the nearest first.
pub(super) fn is_total(label: &str, notional: f64, upwards: impl Iterator<Item = f64>) -> bool {
    let (words, is_word) = (words(label), |word: &String| WORDS.contains(&word.as_str()));
    let is_sum = || {
        let sums = upwards.scan(0.0, |sum, notional| {
            *sum += notional;
            Some(*sum)
        });
        sums.skip(1)
            .find(|sum| *sum >= notional * (1.0 - ROUNDING))
            .is_some_and(|sum| sum <= notional * (1.0 + ROUNDING))
    };
    words.last().is_some_and(is_word) || (words.iter().any(is_word) && is_sum())
}

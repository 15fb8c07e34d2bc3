//! Text as people type it, and the forms in which it is compared.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// Whether a cell is empty, or holds one of the marks that publishers use for "no value".
pub fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 15] =
        ["", ".", "..", "...", "-", "--", "nd", "n.d.", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"];
    let text = plain(text);
    // Market data add-ins give their reason after Excel's mark.
    text.starts_with("#N/A ") || MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark))
}

/// Whether a formula has failed here. An add-in's word that a field does not apply is no failure.
pub fn is_error_value(text: &str) -> bool {
    const ERRORS: [&str; 9] = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"];
    let (mark, reason) = text.split_once(' ').unwrap_or((text, ""));
    ERRORS.iter().any(|error| mark.eq_ignore_ascii_case(error)) && reason != "Field Not Applicable"
}

/// Replaces typography (no-break spaces, full-width digits, long dashes) by what a keyboard gives.
pub fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let typed = |letter| match letter {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '\u{2019}' => '\'',
        other => other,
    };
    Cow::Owned(text.nfkc().map(typed).collect())
}

/// Keeps only letters and digits, in lower case, so that `Zero Bond`, `zero-bond` and `ZERO_BOND` are equal.
pub fn fold(text: &str) -> String {
    let text = plain(text);
    let letters = text.chars().filter(|letter| letter.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

/// A name in lower case, with single plain spaces and without invisible marks, so that what looks alike is equal.
pub fn spelling(name: &str) -> String {
    let is_invisible = |letter| matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    plain(name).replace(is_invisible, "").split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The lower-case runs of letters and digits.
pub fn words(text: &str) -> Vec<String> {
    plain(text)
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// Whether `text` holds any of these lower-case phrases, as whole words.
pub fn says(text: &str, phrases: &[&str]) -> bool {
    let text = format!(" {} ", words(text).join(" "));
    phrases.iter().any(|phrase| text.contains(&format!(" {phrase} ")))
}

/// The candidate that `typed` is most likely a misspelling of.
pub fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = fold(typed);
    let allowed = 1 + typed.len() / 6;
    candidates
        .into_iter()
        .map(|candidate| (strsim::osa_distance(&typed, &fold(candidate)), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

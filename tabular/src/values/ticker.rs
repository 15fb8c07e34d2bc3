//! Series names as terminals and R write them. All text here is in lower case.

use ratefan_quant::basics::Tenor;

use super::time_unit::TimeUnit;

/// Bloomberg's par swap curves, each with the start of its index's name.
const SWAPS: [(&str, &str); 13] = [
    ("adso", "AUD-AONIA"),
    ("bpsw", "GBP-LIBOR"),
    ("bpsws", "GBP-SONIA"),
    ("cdso", "CAD-CORRA"),
    ("eeswe", "EUR-ESTR"),
    ("eusa", "EUR-EURIBOR"),
    ("euswe", "EUR-EONIA"),
    ("jyso", "JPY-TONA"),
    ("sfsnt", "CHF-SARON"),
    ("usosfr", "USD-SOFR"),
    ("ussa", "USD-LIBOR"),
    ("usso", "USD-FEDFUNDS"),
    ("ussw", "USD-LIBOR"),
];

pub fn is_swap(root: &str) -> bool {
    SWAPS.iter().any(|&(own, _)| own == root)
}

/// The start of the name of the index whose swap a text names, in any letter case.
pub fn index_of_swap(text: &str) -> Option<&'static str> {
    let text = text.to_lowercase();
    let ticker = bare(&text);
    let root = lettered_swap(ticker).map_or(ticker.trim_end_matches(char::is_numeric), |(root, _)| root);
    SWAPS.iter().find(|&&(own, _)| own == root).map(|&(_, index)| index)
}

/// The ticker alone, without the source, market and field that follow it: `eusa10 bgn curncy px_last`.
pub(super) fn bare(heading: &str) -> &str {
    let parts: Vec<&str> = heading.split([' ', '.', '_', '@']).filter(|part| !part.is_empty()).collect();
    let is_market = |part: &&str| ["curncy", "index", "govt", "comdty"].iter().any(|market| part.starts_with(market));
    let is_source =
        |part: &str| part.len() <= 4 && part.starts_with(char::is_alphabetic) && TimeUnit::from_word(part).is_none();
    let is_ticker = |ticker: &str, rest: &[&str]| {
        let is_listed = is_swap(ticker.trim_end_matches(char::is_numeric)) || lettered_swap(ticker).is_some();
        let is_code = ticker.starts_with(char::is_alphabetic) && ticker.contains(char::is_numeric);
        let after = match rest {
            [market, after @ ..] if is_market(market) && (is_code || is_listed) => after,
            [source, market, after @ ..] if is_source(source) && is_market(market) && (is_code || is_listed) => after,
            after if is_listed => after,
            _ => return false,
        };
        !after.iter().any(|part| part.contains(char::is_numeric))
    };
    match parts[..] {
        [ticker, ref rest @ ..] if is_ticker(ticker, rest) => ticker,
        _ => heading.trim_end_matches(" curncy").trim_end_matches(" index"),
    }
}

/// The root and tenor of a swap ticker that ends in a letter: A to K are 1 to 11 months, and Z counts weeks.
/// So `usosfrc` is 3M, `usosfr1f` is 18M and `usosfr2z` is 2W.
pub(super) fn lettered_swap(ticker: &str) -> Option<(&'static str, Tenor)> {
    if is_swap(ticker) {
        return None;
    }
    SWAPS.into_iter().find_map(|(root, _)| {
        let months = |years: u8, letter: u8| Tenor::from_months(u16::from(12 * years + letter - b'a' + 1));
        let tenor = match *ticker.strip_prefix(root)?.as_bytes() {
            [weeks @ b'1'..=b'3', b'z'] => Tenor::from_days(7 * u16::from(weeks - b'0')),
            [letter @ b'a'..=b'k'] => months(0, letter),
            [years @ b'1'..=b'2', letter @ b'a'..=b'k'] => months(years - b'0', letter),
            _ => return None,
        };
        Some((root, tenor))
    })
}

/// R puts an X before a heading that starts with a digit: `X3.Mo`, `X2024.01.31`.
pub(crate) fn without_r_prefix(heading: &str) -> Option<&str> {
    heading.strip_prefix(['x', 'X']).filter(|rest| rest.starts_with(|first: char| first.is_ascii_digit()))
}

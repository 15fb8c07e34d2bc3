//! Which pair of currencies a heading or a row's label names, and which way round.

use ratefan_quant::basics::Currency;
use ratefan_tabular::values::{fold, says, words};

/// On terminals these are quoted in dollars for one unit, and all others in units for one dollar.
const DOLLARS_FOR_ONE: [&str; 10] = ["AUD", "BWP", "EUR", "FJD", "GBP", "NZD", "PGK", "SBD", "TOP", "WST"];

/// So many `units` of `pair[0]` are worth a figure in `pair[1]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pair {
    pub(crate) currencies: [Currency; 2],
    pub(crate) units: f64,
}

impl Pair {
    pub(super) fn of(base: Currency, quote: Currency) -> Self {
        Self { currencies: [base, quote], units: 1.0 }
    }

    /// Reads a pair as the key `pairs` has it: `EURUSD`, `EUR/USD`, or `100 JPY/CHF` for the price of a hundred.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let codes = text.trim().trim_start_matches(|first: char| first.is_ascii_digit());
        let count = text.trim().strip_suffix(codes)?;
        let units = if count.is_empty() { 1 } else { count.parse::<u32>().ok().filter(|&units| units > 0)? };
        let letters = fold(codes);
        let (base, quote) = letters.split_at_checked(3)?;
        let pair = Self { units: units.into(), ..Self::of(base.parse().ok()?, quote.parse().ok()?) };
        (base != quote).then_some(pair)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Label {
    Pair(Pair),
    /// A vendor's code for one currency, which is always against the dollar.
    AgainstDollar(Pair),
    /// Units of this currency for one of the file's `base`.
    Currency(Currency),
}

pub(super) fn is_quoted_in_dollars(currency: Currency) -> bool {
    DOLLARS_FOR_ONE.contains(&currency.to_string().as_str())
}

/// Whether a title or a heading says that the rates are for many units, or for one of another currency than `base`.
pub(super) fn turns_or_scales(text: &str, base: Option<Currency>) -> bool {
    const LONGEST_TITLE: usize = 16;
    const NAMES: [(Currency, &str); 5] = [
        (Currency::EUR, "euro"),
        (Currency::USD, "dollar"),
        (Currency::GBP, "pound"),
        (Currency::CHF, "franc"),
        (Currency::JPY, "yen"),
    ];
    let is_base = |word: &String| {
        let named = NAMES.iter().find(|(_, name)| name == word).map(|&(currency, _)| currency);
        word == "base" || word == "cent" || (base.is_some() && named.or(word.parse().ok()) == base)
    };
    let words = words(text);
    let per = words.iter().position(|word| word == "per");
    let is_turned = per.is_some_and(|at| !words[at + 1..].iter().any(is_base));
    words.len() <= LONGEST_TITLE && (is_turned || says(text, &["100", "1000", "hundred"]))
}

impl Label {
    /// `USD`, `EURUSD`, `EUR/USD`, `EURUSD Curncy`, `EURUSD=X`, `EUR=`, `EUR Curncy` or `EUR=X`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        const SOURCES: [&str; 13] =
            ["curncy", "bgn", "cmpn", "x", "spot", "fx", "rate", "bid", "ask", "mid", "px", "last", "close"];
        let words = words(text);
        let named = words.iter().enumerate().filter(|(at, word)| *at == 0 || !SOURCES.contains(&word.as_str()));
        let letters: String = named.map(|(_, word)| word.as_str()).collect();
        if letters.len() == 6 {
            // What stands in brackets, or after a vendor's mark, is no second currency.
            let is_apart = words[0].len() == 3 && text.trim_end_matches(['=', 'X']).contains(['(', '[', '=']);
            if is_apart || !words[0].len().is_multiple_of(3) {
                return None;
            }
            let (base, quote) = letters.split_at_checked(3)?;
            return Some(Self::Pair(Pair::of(base.parse().ok()?, quote.parse().ok()?)));
        }
        let currency: Currency = letters.parse().ok()?;
        let is_vendors = text.contains('=') || says(text, &["curncy", "bgn", "cmpn"]);
        // Yahoo's `EUR=X` is euros for one dollar, unlike Reuters' `EUR=`.
        let is_in_dollars = is_quoted_in_dollars(currency) && !says(text, &["x"]);
        Some(match (is_vendors && currency != Currency::USD, is_in_dollars) {
            (false, _) => Self::Currency(currency),
            (true, true) => Self::AgainstDollar(Pair::of(currency, Currency::USD)),
            (true, false) => Self::AgainstDollar(Pair::of(Currency::USD, currency)),
        })
    }

    /// Finds the label of a column that has these headings, from the top down.
    pub(super) fn of_column(headings: &[&str]) -> Option<Self> {
        let labels = || headings.iter().rev().filter_map(|heading| Self::parse(heading));
        let alone = || labels().filter_map(|label| if let Self::Currency(own) = label { Some(own) } else { None });
        let priced = headings.iter().find_map(|heading| {
            let words = words(heading);
            words.array_windows().find(|[per, _]| per == "per").and_then(|[_, code]| code.parse::<Currency>().ok())
        });
        // The Federal Reserve's H.10 has `$US` in the codes of the series that are in dollars.
        if let Some(code) = headings.iter().find(|heading| heading.contains("RXI_N") || heading.contains("RXI$US_N")) {
            let foreign = alone().chain(priced).find(|&currency| currency != Currency::USD)?;
            let [base, quote] = if code.contains("$US") { [foreign, Currency::USD] } else { [Currency::USD, foreign] };
            return Some(Self::Pair(Pair::of(base, quote)));
        }
        // Words such as `per 100` may turn or scale the rate.
        let is_qualified = |heading: &&str| says(heading, &["per", "100", "1000", "10000", "hundred"]);
        if headings.iter().any(is_qualified) {
            return None;
        }
        // A name such as `Sweden` has six letters too, so codes in capitals come first.
        let is_code = |heading: &&&str| !heading.chars().take(3).any(char::is_lowercase);
        headings.iter().rev().filter(is_code).find_map(|heading| Self::parse(heading)).or_else(|| labels().next())
    }
}

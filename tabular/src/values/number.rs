//! Numbers as they are typed: `1,234.5`, `1.234,5`, `(0.25)`, `3.5 %`, `25bp`.

use super::plain;
use super::unit::Unit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    pub fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    fn thousands_symbol(self) -> char {
        match self {
            Self::Point => ',',
            Self::Comma => '.',
        }
    }

    /// The mark that most of the numerals need, if any of them can be read in one way only.
    pub(crate) fn shown_by(numerals: impl Iterator<Item = Numeral>) -> Option<Self> {
        let (mut points, mut commas) = (0_usize, 0_usize);
        for numeral in numerals {
            match (numeral.fits(Self::Point), numeral.fits(Self::Comma)) {
                (true, false) => points += 1,
                (false, true) => commas += 1,
                _ => {}
            }
        }
        (points + commas > 0).then_some(if commas > points { Self::Comma } else { Self::Point })
    }
}

/// A number taken apart, before it is known which of point and comma is the decimal mark.
#[derive(Clone, Debug)]
pub struct Numeral {
    negative: bool,
    /// Digits, with their marks and separators.
    digits: String,
    exponent: i32,
    /// The unit written beside the number.
    pub unit: Option<Unit>,
}

impl Numeral {
    pub fn parse(text: &str) -> Option<Self> {
        const CURRENCY_SIGNS: [char; 5] = ['€', '$', '£', '¥', ' '];
        let text = plain(text).to_ascii_lowercase();
        let (text, outer_unit) = split_unit(text.trim_matches(CURRENCY_SIGNS));
        let (text, negative) = split_sign(text);
        let (text, inner_unit) = split_unit(text.trim_matches(CURRENCY_SIGNS));
        let (digits, exponent) = match text.split_once('e') {
            Some((digits, exponent)) => (digits, exponent.parse::<i16>().ok()?),
            None => (text, 0),
        };
        let numeral =
            Self { negative, digits: digits.to_owned(), exponent: exponent.into(), unit: outer_unit.or(inner_unit) };
        (numeral.fits(DecimalMark::Point) || numeral.fits(DecimalMark::Comma)).then_some(numeral)
    }

    /// The value of a text that is known to be below a thousand.
    pub fn small(text: &str) -> Option<f64> {
        let numeral = Self::parse(text)?;
        numeral.value(numeral.own_mark(), Unit::Decimal)
    }

    /// Whether the value depends on the decimal mark, as that of `1.234` does.
    pub(crate) fn is_ambiguous(&self) -> bool {
        self.digits.contains(['.', ',']) && self.fits(DecimalMark::Point) && self.fits(DecimalMark::Comma)
    }

    /// The mark to take for a number that is known to be below a thousand.
    pub fn own_mark(&self) -> DecimalMark {
        if self.digits.contains(',') && self.fits(DecimalMark::Comma) { DecimalMark::Comma } else { DecimalMark::Point }
    }

    /// The finite value as a decimal. `unit` applies unless the numeral has its own.
    ///
    /// The unit moves the exponent of the text instead of multiplying, so that `3.5%`, `350bp`
    /// and `0.035` give the same bits. Digits beyond the fifteenth are rounded away
    /// first: they are the noise of the program that wrote them, and differ from one to the next.
    pub fn value(&self, mark: DecimalMark, unit: Unit) -> Option<f64> {
        let (whole, fraction) = self.split(mark)?;
        let whole = whole.replace(|letter: char| !letter.is_ascii_digit(), "");
        let sign = if self.negative { "-" } else { "" };
        let exponent = self.exponent + self.unit.unwrap_or(unit).exponent();
        let mut value: f64 = format!("{sign}0{whole}.{fraction}0e{exponent}").parse().ok()?;
        if whole.len() + fraction.len() > 15 {
            value = format!("{value:.14e}").parse().ok()?;
        }
        // Adding zero turns -0 into 0, which would otherwise have another digest.
        value.is_finite().then_some(value + 0.0)
    }

    fn fits(&self, mark: DecimalMark) -> bool {
        self.split(mark).is_some()
    }

    /// The parts before and after the mark, if thousands are grouped in threes.
    fn split(&self, mark: DecimalMark) -> Option<(&str, &str)> {
        let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        let (whole, fraction) = self.digits.split_once(mark.symbol()).unwrap_or((&self.digits, ""));
        let mut groups = whole.split([mark.thousands_symbol(), ' ', '\'', '_']);
        let first = groups.next()?;
        let is_grouped = first.len() < whole.len();
        let starts_well = !is_grouped || ((1..=3).contains(&first.len()) && !first.starts_with('0'));
        let is_valid = starts_well
            && all_digits(first)
            && groups.all(|group| group.len() == 3 && all_digits(group))
            && all_digits(fraction)
            && whole.len() + fraction.len() > 0;
        is_valid.then_some((whole, fraction))
    }
}

fn split_unit(text: &str) -> (&str, Option<Unit>) {
    let figure = text.trim_end_matches(|letter: char| letter.is_alphabetic() || matches!(letter, '%' | ' ' | '.'));
    let has_both = !figure.is_empty() && figure.len() < text.len();
    match has_both.then(|| Unit::spelled(&text[figure.len()..])).flatten() {
        Some(unit) => (figure, Some(unit)),
        None => (text, None),
    }
}

/// Accountants write a negative number in brackets, and some systems put the sign last.
fn split_sign(text: &str) -> (&str, bool) {
    let in_brackets = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match in_brackets.or(text.strip_prefix('-')).or(text.strip_suffix('-')) {
        Some(magnitude) => (magnitude, true),
        None => (text.strip_prefix('+').unwrap_or(text), false),
    }
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    fn read(text: &str, mark: DecimalMark) -> Option<f64> {
        Numeral::parse(text)?.value(mark, Unit::Decimal)
    }

    #[test]
    fn every_unit_gives_the_bits_of_the_decimal_literal() {
        // 0.57 / 100.0 and 0.57 * 0.01 both miss 0.0057 by a bit.
        for text in ["0.57%", "57bp", "57 BPS", "0.0057", "5.7E-3", "+.57 %", "０.５７％"] {
            assert_eq!(read(text, Point), Some(0.0057), "{text}");
        }
    }

    #[test]
    fn the_noise_of_binary_arithmetic_is_rounded_away() {
        for text in ["0.005699999999999999", "0.56999999999999995%"] {
            assert_eq!(read(text, Point), Some(0.0057), "{text}");
        }
    }

    #[test]
    fn thousands_separators_are_dropped() {
        for text in ["1,234,567.5", "1 234 567.5", "1'234'567.5", "€1,234,567.50"] {
            assert_eq!(read(text, Point), Some(1_234_567.5), "{text}");
        }
        for text in ["1.234.567,5", "1\u{a0}234\u{a0}567,5 €"] {
            assert_eq!(read(text, Comma), Some(1_234_567.5), "{text}");
        }
    }

    #[test]
    fn negatives_are_read_in_every_spelling() {
        for text in ["-0.25", "(0.25)", "0.25-", "\u{2212}0.25", "(25%)", "(25)%"] {
            assert_eq!(read(text, Point), Some(-0.25), "{text}");
        }
    }

    #[test]
    fn what_is_no_finite_number_is_refused() {
        for text in ["", "-", "inf", "about 3", "1e999", "10,00", "1.2.3", "02.01.2009", "3M", "--1"] {
            assert_eq!(read(text, Point), None, "{text}");
        }
    }

    #[test]
    fn only_numerals_with_one_reading_show_the_mark() {
        let shown = |texts: &[&str]| DecimalMark::shown_by(texts.iter().filter_map(|text| Numeral::parse(text)));
        assert_eq!(shown(&["1.234", "250,000", "7"]), None);
        assert_eq!(shown(&["1.234", "0,125"]), Some(Comma));
        assert_eq!(shown(&["1.234", "1.000.000"]), Some(Comma));
        assert_eq!(shown(&["1,234", "3.5%"]), Some(Point));
    }
}

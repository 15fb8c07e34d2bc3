//! Number formats, as ECMA-376 defines them (part 1, 18.8.30 and 18.8.31), and what they make a number mean.
//!
//! Rounding, colours, padding, currencies and scaling by commas only change how a number looks. A unit or a word beside
//! it changes what its reader takes it for, and so is kept.

use jiff::SignedDuration;
use jiff::civil::{DateTime, Time, date};
use ratefan_quant::basics::Currency;

use super::content::Content;
use crate::values::unit::Unit;

/// Letters beside a number that leave it as it is. Codes such as `EUR` are told by their form.
const HARMLESS: [&str; 15] =
    ["x", "p.a.", "pa", "kr", "kr.", "fr.", "sfr.", "zł", "kč", "ft", "r", "us", "円", "元", "원"];
/// These look like the code of a currency.
const NO_CURRENCIES: [&str; 13] =
    ["MIO", "MLN", "MIL", "MRD", "MLD", "BLN", "TSD", "THS", "YRS", "MOS", "MTH", "WKS", "DAY"];

/// Beside a currency, these multiply it.
const SCALES: [&str; 21] = [
    "k", "t", "m", "b", "mm", "mn", "md", "bn", "th", "mio", "mil", "mln", "mrd", "mld", "tsd", "tys", "tis",
    "thousand", "million", "тыс", "млн",
];

/// The day that a workbook counts its dates from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Epoch {
    Year1900,
    Year1904,
}

#[derive(Clone, Default)]
pub(super) struct NumberFormat(Vec<Section>);

#[derive(Clone, Default)]
struct Section {
    /// The orderings against its bound in which it applies.
    condition: Option<([bool; 3], f64)>,
    is_date: bool,
    is_elapsed_time: bool,
    has_digits: bool,
    /// The zeros before the decimal point.
    least_digits: usize,
    /// Each multiplies what is shown by a hundred.
    percent_signs: i32,
    /// Each divides what is shown by a thousand.
    scaling_commas: i32,
    /// The text before the first digit, and that after the last.
    before: String,
    after: String,
    /// Whether text among the digits makes them look like another number.
    is_garbled: bool,
}

impl NumberFormat {
    /// Reads a format that the workbook names by its number, with the `code` that it may give for that.
    pub(super) fn numbered(id: u32, code: Option<&str>) -> Self {
        Self::parse(code.unwrap_or(match id {
            9 | 10 | 67 | 68 => "0%",
            46 | 79 => "[h]",
            // Those from 27 are East Asian, and those from 71 Thai.
            14..=22 | 27..=36 | 45 | 47 | 50..=58 | 71..=81 => "d",
            _ => "General",
        }))
    }

    pub(super) fn parse(code: &str) -> Self {
        let (mut sections, mut section, mut rest) = (Vec::new(), Section::default(), code);
        let (mut commas, mut is_in_fraction) = (0, false);
        while let Some(letter) = rest.chars().next() {
            let (from_letter, after) = (rest, &rest[letter.len_utf8()..]);
            let starts_with =
                |word: &str| from_letter.get(..word.len()).is_some_and(|own| own.eq_ignore_ascii_case(word));
            let next = after.chars().next().map_or(0, char::len_utf8);
            rest = after;
            match letter {
                ';' => {
                    section.scaling_commas += std::mem::take(&mut commas);
                    sections.push(std::mem::take(&mut section));
                    is_in_fraction = false;
                }
                '"' | '[' => {
                    let inside;
                    (inside, rest) = after.split_once(if letter == '"' { '"' } else { ']' }).unwrap_or((after, ""));
                    if letter == '"' { section.add_text(inside) } else { section.add_bracket(inside) }
                }
                // The next character is shown as it is, or only lends its width or fills the cell.
                '\\' | '_' | '*' => {
                    section.add_text(if letter == '\\' { &after[..next] } else { "" });
                    rest = &after[next..];
                }
                _ if starts_with("General") => (section.has_digits, rest) = (true, &from_letter["General".len()..]),
                _ if starts_with("E+") || starts_with("E-") => (is_in_fraction, rest) = (true, &after[1..]),
                '0' | '#' | '?' | '@' => {
                    section.add_digit(letter == '0' && !is_in_fraction);
                    commas = 0;
                }
                '1'..='9' if is_in_fraction => {}
                '.' | '/' if section.has_digits || after.starts_with(['0', '#', '?']) => {
                    section.scaling_commas += std::mem::take(&mut commas);
                    is_in_fraction = true;
                }
                ',' => commas += i32::from(section.has_digits),
                '%' => section.percent_signs += 1,
                _ if "dmyhs".contains(letter.to_ascii_lowercase()) && !section.has_digits => section.is_date = true,
                _ if ["e", "g", "bb", "aaa"].into_iter().any(starts_with) && !section.has_digits => {
                    section.is_date = true
                }
                _ => section.add_text(&from_letter[..letter.len_utf8()]),
            }
        }
        section.scaling_commas += commas;
        sections.push(section);
        // The fourth is for text.
        sections.truncate(3);
        Self(sections)
    }

    /// Without conditions, the sections are for positive numbers, for negative ones and for zero.
    fn section(&self, value: f64) -> Option<&Section> {
        let count = self.0.len();
        let applies = |(index, section): &(usize, &Section)| match section.condition {
            Some((orderings, bound)) => orderings[usize::from(value >= bound) + usize::from(value > bound)],
            None if index + 1 == count => true,
            None if *index == 0 => value > 0.0 || (value == 0.0 && count == 2),
            None => value < 0.0,
        };
        self.0.iter().enumerate().find(applies).map(|(_, section)| section)
    }

    pub(super) fn content(&self, value: f64, epoch: Epoch) -> Content {
        let Some(section) = self.section(value).filter(|_| value.is_finite()) else {
            return Content::Number(value.to_string());
        };
        // A dash for zero, or nothing at all, hides a number that still has the unit of the others.
        let has_words = section.before.contains(char::is_alphabetic);
        match self.0.iter().find(|other| other.has_digits) {
            _ if section.is_elapsed_time => Content::Text(elapsed_time(value)),
            _ if section.is_date => Content::Text(moment(value, epoch)),
            _ if section.has_digits => section.content(value, true),
            _ if has_words => Content::Text(section.before.clone()),
            Some(usual) if !usual.is_date => usual.content(value, false),
            _ => Content::Number(value.to_string()),
        }
    }
}

impl Section {
    fn add_text(&mut self, text: &str) {
        if self.has_digits { &mut self.after } else { &mut self.before }.push_str(text);
    }

    fn add_digit(&mut self, is_always_shown: bool) {
        // Commas, spaces and dashes only group the digits.
        self.is_garbled |=
            std::mem::take(&mut self.after).contains(|letter: char| letter == '.' || letter.is_alphanumeric());
        self.has_digits = true;
        self.least_digits += usize::from(is_always_shown);
    }

    /// A condition, a currency with its locale, an elapsed time, or something that only changes the look.
    fn add_bracket(&mut self, inside: &str) {
        let bound = inside.trim_start_matches(['<', '=', '>']);
        if let Some(currency) = inside.strip_prefix('$') {
            let says_more = |sign: &&str| Unit::spelled(sign).is_some() || is_scaled(sign);
            self.add_text(currency.split('-').next().filter(says_more).unwrap_or_default());
        } else if let (true, Ok(number)) = (bound.len() < inside.len(), bound.trim().parse()) {
            self.condition = Some((['<', '=', '>'].map(|sign| inside.contains(sign)), number));
        } else {
            let is_all =
                |unit: char| !inside.is_empty() && inside.chars().all(|letter| letter.eq_ignore_ascii_case(&unit));
            self.is_elapsed_time |= ['h', 'm', 's'].into_iter().any(is_all);
        }
    }

    /// `is_shown` is false if another section shows the number.
    fn content(&self, value: f64, is_shown: bool) -> Content {
        let (before, after) = (words_of(&self.before), words_of(&self.after));
        let shown = shifted(value, 2 * self.percent_signs - 3 * self.scaling_commas);
        let unit = Unit::spelled(&format!("{before} {after}")).filter(|&unit| unit != Unit::Decimal);
        let is_turned = is_shown && value > 0.0 && (self.before.contains('-') || self.after.trim() == "-");
        let has_words = !(before.is_empty() && after.is_empty());
        let draws_digits = self.scaling_commas == 0
            && self.after.trim_start_matches([',', '.', ' ', '\'']).starts_with(|first: char| first.is_ascii_digit());
        let percent = || Content::Number(format!("{}%", shifted(value, 2)));
        match (unit, self.percent_signs) {
            _ if self.is_garbled || is_turned || draws_digits => {
                Content::Text(format!("{value}, which its format shows as another number"))
            }
            (Some(Unit::Percent), 0) => Content::Number(format!("{shown}%")),
            (Some(_), 0) => Content::Number(format!("{shown}bp")),
            (Some(Unit::Bp), 2) => percent(),
            (None, 1..) if !has_words => percent(),
            // The words name the scale, as in `0.0,,"m"`.
            (None, 0) if !has_words || self.scaling_commas > 0 => Content::Number(value.to_string()),
            _ => {
                let (signs, width) = ("%".repeat(self.percent_signs as usize), self.least_digits);
                Content::Text(format!("{}{shown:0>width$}{signs}{}", self.before, self.after))
            }
        }
    }
}

/// Whether a currency's sign stands for many of it, as `k€`, `TEUR` and `Mio. EUR` do, or for a part, as `GBp` does.
fn is_scaled(sign: &str) -> bool {
    let is_scale = |word: &str| SCALES.contains(&word.to_lowercase().as_str());
    let is_code = |word: &str| word == "kr" || (word.len() == 3 && word.bytes().all(|byte| byte.is_ascii_uppercase()));
    let joins_both = |word: &str| {
        let mut halves = word.char_indices().map(|(at, _)| word.split_at(at));
        halves.any(|(one, other)| (is_scale(one) && is_code(other)) || (is_code(one) && is_scale(other)))
    };
    // A letter on its own is a currency, such as the kyat's K.
    let stands_beside = |word: &str| is_scale(word) && word.len() < sign.trim_end_matches(['.', '/']).len();
    let mut words = sign.split(|letter: char| !letter.is_alphabetic()).filter(|word| word.len() <= 20);
    words.any(|word| stands_beside(word) || joins_both(word) || Currency::is_minor_unit(word))
        || sign.contains(|letter: char| letter.is_ascii_digit() || "千万億亿".contains(letter))
}

/// What text beside a number says, apart from its sign and its currency.
fn words_of(text: &str) -> String {
    let is_decoration = |letter: char| !letter.is_alphanumeric() && !"%‰‱.".contains(letter);
    let is_currency = |word: &str| {
        let is_code = word.len() == 3 && word.bytes().all(|byte| byte.is_ascii_uppercase());
        is_code && !NO_CURRENCIES.contains(&word) && !Currency::is_minor_unit(word)
    };
    let is_harmless = |word: &str| {
        let is_dollar = word.len() <= 2 && text.contains(&format!("{word}$")) && !is_scaled(&format!("{word}$"));
        word.trim_matches('.').is_empty() || is_dollar || HARMLESS.contains(&word.to_lowercase().as_str())
    };
    let says_more = |word: &&str| Unit::spelled(word).is_some() || !(is_harmless(word) || is_currency(word));
    text.split(is_decoration).filter(says_more).collect::<Vec<_>>().join(" ")
}

/// Times a power of ten. It moves the decimal point in the digits, so that they stay as they are.
fn shifted(value: f64, power: i32) -> f64 {
    format!("{value}e{power}").parse().unwrap_or(value)
}

fn elapsed_time(days: f64) -> String {
    let seconds = (days.abs() * 86_400.0).round() as u64;
    format!("{}{}:{:02}:{:02}", if days < 0.0 { "-" } else { "" }, seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// Writes a moment to the nearest second. The days from 1900 include a 29 February that never was.
fn moment(days: f64, epoch: Epoch) -> String {
    let origin = match epoch {
        Epoch::Year1904 => date(1904, 1, 1),
        Epoch::Year1900 if days < 60.0 => date(1899, 12, 31),
        Epoch::Year1900 => date(1899, 12, 30),
    };
    let since = SignedDuration::from_secs((days.min(1e7) * 86_400.0).round() as i64);
    match DateTime::from(origin).checked_add(since) {
        Ok(moment) if (0.0..1.0).contains(&days) => moment.time().to_string(),
        Ok(moment) if days >= 0.0 && moment.time() == Time::midnight() => moment.date().to_string(),
        Ok(moment) if days >= 0.0 => format!("{} {}", moment.date(), moment.time()),
        _ => format!("{days}, which its format takes for a date"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Text is in quotes.
    fn read(code: &str, value: f64) -> String {
        match NumberFormat::parse(code).content(value, Epoch::Year1900) {
            Content::Number(number) => number,
            other => format!("{other:?}").replace("Text(", "").replace("\")", "\""),
        }
    }

    #[track_caller]
    fn assert_read(cases: &[(&str, f64, &str)]) {
        for &(code, value, expected) in cases {
            assert_eq!(read(code, value), expected, "{value} as {code}");
        }
    }

    #[test]
    fn only_a_bare_percent_sign_scales() {
        assert_read(&[
            ("0.00%", 0.0057, "0.57%"),
            ("0.0%%", 0.0057, "0.57%"),
            ("0%%\" bp\"", 0.0057, "0.57%"),
            ("0.00%\" p.a.\"", 0.0057, "0.57%"),
            ("0.00\"%\"", 0.15, "0.15%"),
            ("0.00\\ \\%", 0.15, "0.15%"),
            ("General\" per cent\"", 0.15, "0.15%"),
            ("0.00 [$%-407]", 0.15, "0.15%"),
            ("0\" BPS\"", 15.0, "15bp"),
            ("0.0,\"bp\"", 15_000.0, "15bp"),
            ("0.00_%", 3.5, "3.5"),
            ("0.00*%", 3.5, "3.5"),
            ("\"\\\"0%", 0.5, "50%"),
            ("0%\"bp\"", 0.5, "\"50%bp\""),
        ]);
    }

    #[test]
    fn the_section_that_shows_a_number_gives_its_unit() {
        assert_read(&[
            ("[<1]0.00%;0.00", 0.035, "3.5%"),
            ("[<1]0.00%;0.00", 3.5, "3.5"),
            ("[>=100]0\"bp\";[<=-1]0;0.0\"%\"", 0.5, "0.5%"),
            ("0.00;[Red]-0.00%", 3.5, "3.5"),
            ("0.00%;[Red](0.00%);\"-\"", -0.01, "-1%"),
            ("0.00%;[Red](0.00%);\"-\"", 0.0, "0%"),
            ("0.00%;-0.00%;\"ATM\"", 0.0, "\"ATM\""),
            ("0.0;0.0;0.0;@\"%\"", 2.0, "2"),
            ("0\";%\"", 2.0, "2%"),
            (";;;", 2.5, "2.5"),
        ]);
    }

    #[test]
    fn looks_leave_a_number_as_it_is() {
        for code in [
            "General",
            "",
            "@",
            "#,##0",
            "#,##0,",
            "0.0,,\"m\"",
            "[$€-407]\\ #,##0.00",
            "[$CHF] #,##0;[Color10]\\-#,##0",
            "#,##0\\ \"EUR\"",
            "#,##0, [$k€-40C]",
            "#,##0 [$лв.-402]",
            "[$K-455]#,##0",
            "[$R$-416] #,##0",
            "\"HK$\"#,##0",
            "#,##0.00\\ \"kr.\"",
            "_(* #,##0.00_);_(* \\(#,##0.00\\);_(* \"-\"??_);_(@_)",
            "##\\,##\\,##0",
            "0.00E+00",
            "# ??/32",
            "+0.0;-0.0",
            "[Magenta][DBNum1]General",
        ] {
            assert_eq!(read(code, 1_234_567.25), "1234567.25", "{code}");
        }
    }

    #[test]
    fn words_that_change_the_meaning_are_kept() {
        assert_read(&[
            ("0\"M\"", 6.0, "\"6M\""),
            ("0\\Y", 10.0, "\"10Y\""),
            ("0\" MIO\"", 5.0, "\"5 MIO\""),
            ("0.0‰", 5.0, "\"5‰\""),
            ("\"T\"0000", 12.0, "\"T0012\""),
            ("0\",000\"", 5.0, "\"5, which its format shows as another number\""),
            ("#,##0\",000\"", 2500.0, "\"2500, which its format shows as another number\""),
            ("#,##0 [$k€-40C]", 25.0, "\"25 k€\""),
            ("#,##0 [$TCHF]", 25.0, "\"25 TCHF\""),
            ("0 [$Mio. EUR]", 25.0, "\"25 Mio. EUR\""),
            ("0 [$GBp]", 25.0, "\"25 GBp\""),
            ("0\"M$\"", 25.0, "\"25M$\""),
            ("0\\.00", 350.0, "\"350, which its format shows as another number\""),
            ("-0;0", 3.0, "\"3, which its format shows as another number\""),
        ]);
    }

    #[test]
    fn dates_count_from_the_workbooks_epoch_and_times_are_no_numbers() {
        assert_read(&[
            ("yyyy\\-mm\\-dd", 38_749.0, "\"2006-02-01\""),
            ("[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy", 3687.0, "\"1910-02-03\""),
            ("d/m/yy;@", 38_748.999_999_999, "\"2006-02-01\""),
            ("m/d/yy h:mm:ss.000 AM/PM", 38_749.75, "\"2006-02-01 18:00:00\""),
            ("h:mm", 0.5, "\"12:00:00\""),
            ("[h]:mm", 1.5, "\"36:00:00\""),
            ("d", -1.0, "\"-1, which its format takes for a date\""),
        ]);
        let from_1904 = NumberFormat::numbered(14, None).content(37_287.0, Epoch::Year1904);
        assert_eq!(from_1904, Content::Text("2006-02-01".to_owned()));
        assert_eq!(NumberFormat::numbered(68, None).content(0.02, Epoch::Year1900), Content::Number("2%".to_owned()));
    }
}

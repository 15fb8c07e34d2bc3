//! Lengths of time as they are typed: alone (`3 Mo`, `0.25`), or inside a heading or series code.

use ratefan_quant::basics::Tenor;

use super::number::Numeral;
pub use super::time_unit::{LONGEST_YEARS, TimeUnit};
use super::unit::Unit;
use super::{fold, plain, ticker};

/// Reads a cell that holds a tenor and nothing else. A bare number counts `bare` units.
pub fn parse(text: &str, bare: TimeUnit) -> Option<Tenor> {
    if let Some(numeral) = Numeral::parse(text).filter(|numeral| numeral.unit.is_none()) {
        return bare.times(numeral.value(numeral.own_mark(), Unit::Decimal)?);
    }
    match fold(text).as_str() {
        "on" | "overnight" => return Some(Tenor::from_days(1)),
        "sw" => return Some(Tenor::from_days(7)),
        _ => {}
    }
    let text = plain(text).to_lowercase();
    let tokens = tokens(&text);
    let (tenor, length) = spelled_out(&tokens)?;
    (length == tokens.len() && tokens[0].start == 0).then_some(tenor)
}

/// The numbers among `labels`, if as years they would be as odd as 3, 6, 12, 24, 60.
pub fn likely_months<'a>(labels: impl Iterator<Item = &'a str>) -> Option<Vec<f64>> {
    let mut numbers: Vec<f64> = labels.filter_map(Numeral::small).collect();
    numbers.sort_by(f64::total_cmp);
    numbers.dedup();
    let long = &numbers[numbers.partition_point(|&number| number <= 9.0)..];
    (long.len() > 2 && long.iter().all(|number| number % 6.0 == 0.0)).then_some(numbers)
}

/// How plainly a heading names its tenor, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Clarity {
    /// A code that ends in a number, taken as years: `DGS10`, but also `BETA1`.
    Suffix,
    /// A number alone.
    Bare,
    /// A code with the unit's letter before the number: `SVENY01`, `RIFLGFCM03_N.B`.
    Coded,
    /// A number and its unit: `10 Yr`, `DGS3MO`, `SR_1Y6M`.
    Spelled,
}

/// A tenor found in a heading.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mention {
    pub tenor: Tenor,
    pub clarity: Clarity,
    /// What stands before the tenor, in lower case. The series of one curve tend to share it.
    pub stem: String,
}

impl Mention {
    /// The one tenor that a heading names. A range (`1 to 3 years`) or a spread (`T10Y2Y`) names none.
    pub fn find(heading: &str, bare: TimeUnit) -> Option<Self> {
        if let Some(tenor) = parse(heading, bare) {
            let clarity = if Numeral::parse(heading).is_some() { Clarity::Bare } else { Clarity::Spelled };
            return Some(Self { tenor, clarity, stem: String::new() });
        }
        let text = plain(heading).to_lowercase();
        let text = ticker::bare(&text);
        if let Some((root, tenor)) = ticker::lettered_swap(text) {
            return Some(Self { tenor, clarity: Clarity::Coded, stem: root.to_owned() });
        }
        let text = ticker::without_r_prefix(text).filter(|rest| rest.contains(char::is_alphabetic)).unwrap_or(text);
        let tokens = tokens(text);
        let mention = |at: usize, tenor, clarity| Self { tenor, clarity, stem: text[..tokens[at].start].to_owned() };

        let mut spelled: Vec<(usize, Tenor)> = Vec::new();
        let mut at = 0;
        while at < tokens.len() {
            let found = spelled_inside(&tokens, at);
            spelled.extend(found.map(|(tenor, _)| (at, tenor)));
            at += found.map_or(1, |(_, length)| length);
        }
        if let Some(&(at, tenor)) = spelled.first() {
            let is_single = spelled.iter().all(|&(_, other)| other == tenor) && !ends_range(&tokens, at);
            return is_single.then(|| mention(at, tenor, Clarity::Spelled));
        }
        (1..tokens.len()).rev().find_map(|at| coded(&tokens, at).map(|(tenor, clarity)| mention(at, tenor, clarity)))
    }
}

/// A run of letters, or a number.
#[derive(Clone, Copy, Debug)]
struct Token<'a> {
    text: &'a str,
    start: usize,
    /// What stands between this token and the one before.
    gap: &'a str,
}

impl Token<'_> {
    fn number(&self) -> Option<f64> {
        let is_number = self.text.starts_with(|first: char| first.is_ascii_digit());
        is_number.then(|| self.text.replace(',', ".").parse().ok())?
    }

    fn is_glued(&self) -> bool {
        self.start > 0 && self.gap.is_empty()
    }
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let has_one_half = text.matches('.').count() == 1 && text.contains(".5");
    let mut tokens = Vec::new();
    let mut end = 0;
    while let Some(skipped) = text[end..].find(|letter: char| letter.is_alphabetic() || letter.is_ascii_digit()) {
        let start = end + skipped;
        let rest = &text[start..];
        let length = match digits(rest) {
            0 => rest.find(|letter: char| !letter.is_alphabetic()).unwrap_or(rest.len()),
            whole => match rest[whole..].strip_prefix(['.', ',']).map(digits) {
                // In a dotted key such as `U2.10Y` the dot separates; in `YC_0.25Y` and `ZC1.5Y` it is a decimal point.
                Some(fraction)
                    if fraction > 0 && (skipped > 0 || start == 0 || rest.starts_with('0') || has_one_half) =>
                {
                    whole + 1 + fraction
                }
                _ => whole,
            },
        };
        tokens.push(Token { text: &rest[..length], start, gap: &text[end..start] });
        end = start + length;
    }
    tokens
}

/// A number and its unit at the start of `tokens`, or years and then months; and the tokens used.
fn spelled_out(tokens: &[Token<'_>]) -> Option<(Tenor, usize)> {
    let pair = |at: usize| {
        let (count, unit) = (tokens.get(at)?, tokens.get(at + 1)?);
        // R writes a dot for a space. In a dotted key, a letter after a number is another field.
        let is_dotted = unit.gap == "." && unit.text.len() > 1;
        let belongs = is_dotted || matches!(unit.gap.trim(), "" | "-" | "_");
        Some((count.number()?, TimeUnit::from_word(unit.text).filter(|_| belongs)?))
    };
    match (pair(0)?, pair(2)) {
        ((years, TimeUnit::Year), Some((months, TimeUnit::Month)))
            if months < 12.0 && (tokens[2].gap.trim().is_empty() || [tokens[1].gap, tokens[2].gap] == ["."; 2]) =>
        {
            Some((TimeUnit::Month.times(12.0 * years + months)?, 4))
        }
        ((count, unit), _) => Some((unit.times(count)?, 2)),
    }
}

/// Finds a tenor that is [`spelled_out`] inside a series code, which needs more care.
fn spelled_inside(tokens: &[Token<'_>], at: usize) -> Option<(Tenor, usize)> {
    let (count, unit) = (tokens[at], tokens.get(at + 1)?);
    let number = count.number()?;
    // The 5 of `Rate1.5.Yr` may be a half.
    if unit.gap == "." && count.gap == "." && at > 0 && tokens[at - 1].number().is_some() {
        return None;
    }
    if count.is_glued() && unit.is_glued() {
        // A code's last D stands for "daily" more often than for days.
        if unit.text == "d" {
            return None;
        }
        // Quarterly grids are coded in hundredths of a year: ZC025YR, ZC3000YR.
        if unit.text == "yr" && count.text.len() >= 3 && number % 25.0 == 0.0 {
            return Some((TimeUnit::Year.times(number / 100.0)?, 2));
        }
    }
    spelled_out(&tokens[at..]).filter(|&(_, length)| {
        // A lone digit after the unit marks another series: `10J0` beside `10J`.
        let after = &tokens[at + length..];
        !matches!(after, [digit] if digit.is_glued())
    })
}

fn ends_range(tokens: &[Token<'_>], at: usize) -> bool {
    match tokens[..at] {
        [.., from, word] if from.number().is_some() && matches!(word.text, "to" | "yto" | "bis" | "à") => true,
        [.., from] => from.number().is_some() && !from.is_glued() && tokens[at].gap.trim() == "-",
        [] => false,
    }
}

/// The tenor of a code whose number, at `at`, is followed by no unit.
fn coded(tokens: &[Token<'_>], at: usize) -> Option<(Tenor, Clarity)> {
    let (before, count) = (tokens[at - 1], tokens[at]);
    let number = count.number().filter(|_| before.number().is_none())?;
    if at >= 2 && count.is_glued() && spelled_out(&tokens[at - 2..]).is_some() {
        return None;
    }
    let suffix = tokens.get(at + 1).filter(|next| next.is_glued()).map(|next| next.text);
    let is_last = at + 1 == tokens.len();
    let coded = |count, unit: TimeUnit| Some((unit.times(count)?, Clarity::Coded));
    let is_short = count.text.len() <= 2;
    match suffix {
        // Years and tenths in a field of four, padded with X: R10XX, R005X.
        Some("xx") if count.text.len() == 2 => coded(number, TimeUnit::Year),
        Some("x") if count.text.len() == 3 => coded(number / 10.0, TimeUnit::Year),
        // FRED's breakeven inflation and spreads to the funds rate: T10YIE, T5YIFR, T10YFF.
        Some("yie" | "yifr" | "yff" | "mff") => None,
        // The unit's letter runs on into the rest of the code: SEGVB10YC, SETB3MBENCH.
        Some(letters) if is_short && count.is_glued() && letters.starts_with('y') => coded(number, TimeUnit::Year),
        Some(letters) if is_short && count.is_glued() && letters.starts_with('m') => coded(number, TimeUnit::Month),
        Some(_) => None,
        None if count.is_glued() && before.text.ends_with('y') => coded(number, TimeUnit::Year),
        // Many names end in M by chance, so it takes the letter alone or a padded number to mean months.
        None if count.is_glued()
            && before.text.ends_with('m')
            && (before.text == "m" || count.text.starts_with('0')) =>
        {
            coded(number, TimeUnit::Month)
        }
        // FRED names its bills like DTB3.
        None if is_last && before.text == "dtb" => coded(number, TimeUnit::Month),
        None if is_last => match TimeUnit::named_in(before.text) {
            Some(unit) => coded(number, unit),
            None => Some((TimeUnit::Year.times(number)?, Clarity::Suffix)),
        },
        None => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(heading: &str) -> Option<String> {
        Mention::find(heading, TimeUnit::Year).map(|mention| mention.tenor.to_string())
    }

    #[test]
    fn spellings_of_one_tenor_are_equal() {
        for text in ["18M", "18 Mo", "18 months", "1.5", "1,5", "1.5Y", "1Y6M", "1 year 6 months", "１８Ｍ"] {
            assert_eq!(parse(text, TimeUnit::Year), Some(Tenor::from_months(18)), "{text}");
        }
        assert_eq!(parse("0.08", TimeUnit::Year), Some(Tenor::from_months(1)));
        assert_eq!(parse("7", TimeUnit::Month), Some(Tenor::from_months(7)));
        assert_eq!(parse("2W", TimeUnit::Year), Some(Tenor::from_days(14)));
        assert_eq!(parse("O/N", TimeUnit::Year), Some(Tenor::from_days(1)));
    }

    #[test]
    fn a_cell_with_anything_else_is_no_tenor() {
        for text in ["", "Y", "-1Y", "-2", "10Q", "5Y swap", "101Y", "3%", "2013-04-18"] {
            assert_eq!(parse(text, TimeUnit::Year), None, "{text}");
        }
    }

    #[test]
    fn tenors_are_found_in_the_headings_of_central_banks() {
        let headings = [
            ("Market yield on U.S. Treasury securities at 3-month  constant maturity", "3M"),
            ("H15/H15/RIFLGFCM06_N.B", "6M"),
            ("RIFLGFCY10_N.B", "10Y"),
            ("DGS3MO", "3M"),
            ("DGS10", "10Y"),
            ("SVENY01", "1Y"),
            ("YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_1Y6M", "18M"),
            ("Spot rate, 10-year maturity (YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_10Y)", "10Y"),
            ("BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R10XX.R.A.A._Z._Z.A", "10Y"),
            ("BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R005X.R.A.A._Z._Z.A", "6M"),
            ("Zinsstruktur / RLZ 0,5 Jahre / Tageswerte", "6M"),
            ("ZC025YR", "3M"),
            ("ZC3000YR", "30Y"),
            ("BD.CDN.2YR.DQ.YLD", "2Y"),
            ("Zero-coupon yield \u{2013} 0.25 yrs", "3M"),
            ("SEGVB10YC", "10Y"),
            ("SE TB 3 Month", "3M"),
            ("DTB3", "3M"),
            ("ZC1.5Y", "18M"),
            ("EUSA10 Curncy", "10Y"),
            ("10J", "10Y"),
            ("40年", "40Y"),
        ];
        for (heading, tenor) in headings {
            assert_eq!(found(heading).as_deref(), Some(tenor), "{heading}");
        }
    }

    #[test]
    fn ranges_spreads_and_unclear_codes_name_no_tenor() {
        for heading in
            ["T10Y2Y", "T10YIE", "CDN.AVG.1YTO3Y.AVG", "1 to 3 years", "3-5 years", "FZCY25D", "10J0", "Date"]
        {
            assert_eq!(found(heading), None, "{heading}");
        }
    }
}

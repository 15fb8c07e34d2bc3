//! Caps and swaptions that are named in one piece: `5Y cap`, `1Yx5Y`, or a ticker.

use ratefan_quant::basics::Tenor;
use ratefan_quant::market::{QuotedCap, QuotedStrike, QuotedSwaption};
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::Cell;
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, Clarity, Mention, TimeUnit};
use ratefan_tabular::values::{fold, plain};
use ratefan_tabular::wording::list;

#[derive(Clone, Copy)]
pub(super) struct Label<T> {
    pub(super) instrument: T,
    /// A ticker has no units, so its reading is a convention that the user should confirm.
    pub(super) is_ticker: bool,
}

pub(super) trait Instrument: Copy + PartialEq {
    /// How to name one. It completes "write ...".
    const NAMING: &'static str;

    fn named_in(text: &str) -> Option<Label<Self>>;
    /// Sorts quotes, so that their order in the file does not matter.
    fn coordinates(&self) -> [f64; 4];
    fn describe(&self) -> String;
}

impl Instrument for QuotedCap {
    const NAMING: &'static str = "a cap's maturity, such as 5Y, or add a row `maturity` below the headings";

    fn named_in(text: &str) -> Option<Label<Self>> {
        let label = |maturity, is_ticker| Label { instrument: Self { maturity, strike: None }, is_ticker };
        if Numeral::parse(text).is_some() {
            return None;
        }
        // A second number may be a strike.
        let mention = Mention::find(text, TimeUnit::Year).filter(|_| numbers(text).len() == 1);
        let spelled = mention.filter(|mention| mention.clarity == Clarity::Spelled).map(|mention| mention.tenor);
        match tenor::parse(text, TimeUnit::Year).or(spelled) {
            Some(maturity) => Some(label(maturity, false)),
            None => Some(label(coded_tenor(ticker(text)?.1)?, true)),
        }
        .filter(|label| label.instrument.maturity.years() > 0.0)
    }

    fn coordinates(&self) -> [f64; 4] {
        [self.maturity.years(), self.strike.unwrap_or(f64::NEG_INFINITY), 0.0, 0.0]
    }

    fn describe(&self) -> String {
        match self.strike {
            Some(strike) => format!("{} cap at {:.3}%", self.maturity, 100.0 * strike),
            None => format!("{} cap", self.maturity),
        }
    }
}

impl Instrument for QuotedSwaption {
    const NAMING: &'static str = "a swaption such as 1Yx5Y, or add rows `expiry` and `tenor` below the headings";

    fn named_in(text: &str) -> Option<Label<Self>> {
        let spelled = spelled_swaption(&plain(text).to_lowercase());
        let (expiry, tenor) = spelled.or_else(|| coded_swaption(text))?;
        let label = Label { instrument: Self::at_the_money(expiry, tenor), is_ticker: spelled.is_none() };
        (expiry.years() > 0.0 && tenor.years() > 0.0).then_some(label)
    }

    fn coordinates(&self) -> [f64; 4] {
        let (kind, strike) = match self.strike {
            QuotedStrike::Offset(offset) => (0.0, offset),
            QuotedStrike::Absolute(strike) => (1.0, strike),
        };
        [self.expiry.years(), self.tenor.years(), kind, strike]
    }

    fn describe(&self) -> String {
        let strike = match self.strike {
            QuotedStrike::Offset(0.0) => String::new(),
            QuotedStrike::Offset(offset) => format!(" at {:+} bp from the money", (1e6 * offset).round() / 100.0),
            QuotedStrike::Absolute(strike) => format!(" at {:.3}%", 100.0 * strike),
        };
        format!("{} x {} swaption{strike}", self.expiry, self.tenor)
    }
}

/// The instrument that each cell names, with a warning of how tickers were read.
pub(super) fn read<'a, T: Instrument>(
    cells: impl Iterator<Item = Cell<'a>>,
    named_in: impl Fn(&str) -> Option<Label<T>>,
    notes: &mut Notes,
) -> Result<Vec<T>, InputErrors> {
    let label = |cell: Cell<'a>| Ok((cell.text(), named_in(cell.text()).ok_or_else(|| cell.is_not(T::NAMING))?));
    let labels = InputErrors::gather(cells.map(label))?;
    let mut tickers: Vec<_> = labels.iter().filter(|(_, label)| label.is_ticker).collect();
    tickers.sort_by_key(|(text, _)| (text.len(), *text));
    tickers.dedup_by_key(|(text, _)| *text);
    let readings: Vec<_> =
        tickers.iter().map(|(text, label)| format!("{text} as the {}", label.instrument.describe())).collect();
    if !readings.is_empty() {
        notes.warn(format!("tickers are read at the money, by their last digits: {}", list(&readings)));
    }
    Ok(labels.into_iter().map(|(_, label)| label.instrument).collect())
}

/// A year fraction such as 5.002, which is the count of days to the end of a cap that runs for whole quarters.
pub(super) fn whole_quarters(text: &str) -> Option<Tenor> {
    let years = Numeral::parse(text).filter(|numeral| numeral.unit.is_none()).and(Numeral::small(text))?;
    let quarters = (4.0 * years).round();
    let is_near = (years - quarters / 4.0).abs() <= 0.025;
    (is_near && (1.0..=400.0).contains(&quarters)).then(|| Tenor::from_months(3 * quarters as u16))
}

/// Each number in `text`, with what follows it up to the next.
fn numbers(text: &str) -> Vec<(&str, &str)> {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let mut found = Vec::new();
    let mut rest = text.trim_start_matches(|letter| !is_digit(letter));
    while !rest.is_empty() {
        let (number, after) =
            rest.split_at(rest.find(|letter| !is_digit(letter) && letter != '.').unwrap_or(rest.len()));
        let (between, next) = after.split_at(after.find(is_digit).unwrap_or(after.len()));
        found.push((number, between));
        rest = next;
    }
    found
}

/// `1y5y`, `3m x 10y`, `1y into 5y`, `eur1yx5y=` or `1x5`.
fn spelled_swaption(text: &str) -> Option<(Tenor, Tenor)> {
    let [(expiry, between), (tenor, after)] = numbers(text)[..] else { return None };
    let letters = fold(between);
    let unit = letters.strip_suffix("into").or(letters.strip_suffix('x')).unwrap_or(&letters);
    let is_crossed = unit != letters || between.contains(['×', '*']);
    let spelled = |number: &str, unit: &str| tenor::parse(&format!("{number}{unit}"), TimeUnit::Year);
    if unit.is_empty() {
        return spelled(expiry, "").zip(spelled(tenor, "")).filter(|_| is_crossed && !after.starts_with('m'));
    }
    let second_unit = after.trim_start().get(..1).filter(|letter| matches!(*letter, "y" | "m" | "j"))?;
    // `1y6m` is one length of time.
    let is_one_tenor = !is_crossed && tenor::parse(text, TimeUnit::Year).is_some();
    spelled(expiry, unit).zip(spelled(tenor, second_unit)).filter(|_| !is_one_tenor)
}

/// The letters and the code of a ticker, whatever source and market follow it: `USCNSQ` and `10` in `USCNSQ10 SMKO Curncy`.
fn ticker(text: &str) -> Option<(&str, &str)> {
    let word = text.split([' ', '.', '_']).next()?;
    let (letters, code) = word.split_at(word.find(|letter: char| !letter.is_ascii_uppercase())?);
    (letters.len() >= 4 && code.is_ascii() && !text[word.len()..].contains(|letter: char| letter.is_ascii_digit()))
        .then_some((letters, code))
}

/// Years in one or two digits, and perhaps months as a letter from A to K: `10`, `0C`, `1F`.
fn coded_tenor(code: &str) -> Option<Tenor> {
    let (years, months) = match code.bytes().last()? {
        letter @ b'A'..=b'K' => (&code[..code.len() - 1], letter - b'A' + 1),
        _ => (code, 0),
    };
    let is_digits = years.len() <= 2 && years.bytes().all(|digit| digit.is_ascii_digit());
    let years: u16 = years.parse().ok().filter(|_| is_digits)?;
    Some(Tenor::from_months(12 * years + u16::from(months)))
}

/// Four letters, the expiry in two places, and then the swap's years: `USSN0C10`, `USSV015`, `EUSN1020`.
/// Tickers with more letters do not pad the expiry, so that `110` has two readings.
fn coded_swaption(text: &str) -> Option<(Tenor, Tenor)> {
    let (_, code) = ticker(text).filter(|(letters, _)| letters.len() == 4)?;
    let (expiry, tenor) = code.split_at_checked(2)?;
    let is_quoted = |expiry: &Tenor| matches!(expiry.months(), 0..=120 | 144 | 180 | 240 | 300 | 360);
    coded_tenor(expiry).filter(is_quoted).zip(coded_tenor(tenor))
}

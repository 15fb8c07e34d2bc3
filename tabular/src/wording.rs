//! The pieces from which messages and notes are made.

use std::fmt::{self, Display};

/// A user's text in a message: in quotes, with control characters escaped, and cut if it is long.
#[derive(Debug)]
pub struct Quoted(String);

impl From<&str> for Quoted {
    fn from(text: &str) -> Self {
        const LONGEST: usize = 100;
        match text.char_indices().nth(LONGEST) {
            Some((end, _)) => Self(format!("{}...", &text[..end])),
            None => Self(text.to_owned()),
        }
    }
}

impl Display for Quoted {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}", self.0)
    }
}

pub fn quoted(texts: &[String]) -> String {
    // The reader has to choose among them, so all headings of a wide download are shown.
    const MOST_SHOWN: usize = 64;
    let texts: Vec<String> = texts.iter().map(|text| Quoted::from(text.as_str()).to_string()).collect();
    if texts.len() <= MOST_SHOWN { texts.join(", ") } else { list(&texts) }
}

pub fn hint(likely: &Option<impl Display>) -> String {
    likely.as_ref().map(|likely| format!(" (did you mean `{likely}`?)")).unwrap_or_default()
}

/// The value to three significant digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The items with commas between them; of a long list, the two ends.
pub fn list<T: Display>(items: &[T]) -> String {
    const LONGEST: usize = 24;
    let joined = |items: &[T]| items.iter().map(T::to_string).collect::<Vec<_>>().join(", ");
    match items.len() {
        0..=LONGEST => joined(items),
        length => format!("{}, ..., {}", joined(&items[..6]), joined(&items[length - 2..])),
    }
}

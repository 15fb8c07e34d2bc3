//! A column's heading as words, so that `PayLag`, `pay_lag` and `Pay lag (days)` are one heading.

use crate::values::unit::Unit;
use crate::values::words;

pub struct Heading(Vec<String>);

impl Heading {
    pub fn new(text: &str) -> Self {
        let name = text.split(['(', '[']).next().unwrap_or_default();
        let mut spaced = String::new();
        for (before, letter) in " ".chars().chain(name.chars()).zip(name.chars()) {
            let starts_word =
                (before.is_lowercase() && letter.is_uppercase()) || (before.is_alphabetic() && letter.is_numeric());
            spaced.extend(starts_word.then_some(' ').into_iter().chain([letter]));
        }
        let mut words = words(&spaced);
        while words.len() > 1 && words.last().is_some_and(|word| word == "in" || Unit::from_word(word).is_some()) {
            words.pop();
        }
        Self(words)
    }

    /// Whether it is one of these, which are in lower case and have no spaces.
    pub fn is(&self, names: &[&str]) -> bool {
        names.contains(&self.0.concat().as_str())
    }

    /// Whether some of its words in a row spell one of these.
    pub fn holds(&self, names: &[&str]) -> bool {
        let mut runs = (1..=self.0.len().min(4)).flat_map(|length| self.0.windows(length));
        runs.any(|run| names.contains(&run.concat().as_str()))
    }
}

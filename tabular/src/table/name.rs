//! The names of columns, and the headings that answer to them.

use super::hints::Alias;
use super::row::Row;
use crate::values::tenor::TimeUnit;
use crate::values::unit::Unit;
use crate::values::{fold, plain, words};

/// The names under which tables keep their values.
const VALUES: [&str; 2] = ["rate", "vol"];

/// A column's name in the docs, and the other names that people give it, in folded form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name {
    pub main: &'static str,
    others: &'static [&'static str],
    /// Whether a longer heading that ends in the name will do: `Zero rate`, `ATM vol`.
    as_last_word: bool,
    /// Whether `ignore` spares the only column of this name.
    pub(super) is_needed: bool,
}

impl Name {
    pub const fn new(main: &'static str, others: &'static [&'static str]) -> Self {
        Self { main, others, as_last_word: false, is_needed: false }
    }

    pub const fn needed_if(self, is_needed: bool) -> Self {
        Self { is_needed, ..self }
    }

    pub const fn or_last_word(self) -> Self {
        Self { as_last_word: true, ..self }
    }

    /// The columns of `header` that answer to this name best: the `column` key beats the main name, and that the others.
    pub fn find_in(self, header: &Row) -> Vec<usize> {
        let keyed = header.keyed(self);
        if !keyed.is_empty() {
            return keyed;
        }
        let main = fold(self.main);
        let rank = |heading: &str| {
            let words = name_words(heading);
            let is_known = |name: &str| name == main || self.others.contains(&name);
            match words.concat() {
                name if name == main || fold(heading) == main => Some(0),
                name if is_known(&name) => Some(1),
                _ => (self.as_last_word && words.len() <= 4 && is_known(words.last()?)).then_some(2),
            }
        };
        let free = header.filled().filter(|&(index, _)| !header.is_keyed(index));
        let ranked: Vec<_> = free.filter_map(|(index, heading)| Some((rank(heading)?, index))).collect();
        let best = ranked.iter().map(|&(rank, _)| rank).min();
        ranked.into_iter().filter(|&(rank, _)| Some(rank) == best).map(|(_, index)| index).collect()
    }
}

/// The words of a heading without its unit: `Rate (% p.a.)` and `rate_pct` are both `rate`.
pub(super) fn name_words(heading: &str) -> Vec<String> {
    let heading = plain(heading);
    let mut words = words(heading.split(['(', '[']).next().unwrap_or_default());
    let is_unit = |word: &str| word == "in" || Unit::from_word(word).is_some() || TimeUnit::named_in(word).is_some();
    while words.len() > 1 && words.last().is_some_and(|word| is_unit(word)) {
        words.pop();
    }
    words
}

impl Alias {
    pub(super) fn is_for(&self, name: Name) -> bool {
        self.name.as_ref().map_or(VALUES.contains(&name.main), |own| fold(own) == fold(name.main))
    }
}

impl Row {
    /// The cells that the key `column` gives to `name`.
    pub(super) fn keyed(&self, name: Name) -> Vec<usize> {
        self.aliases.iter().filter(|(_, alias)| alias.is_for(name)).map(|&(index, _)| index).collect()
    }

    pub(super) fn is_keyed(&self, index: usize) -> bool {
        self.aliases.iter().any(|&(keyed, _)| keyed == index)
    }
}

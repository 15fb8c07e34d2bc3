//! The names that booking systems give to floating rates: `Euribor 6M`, `EUR-EURIBOR-Reuters 6M`, `€STR`.

use ratefan_quant::time::{Standard, Tenor};

use crate::values::tenor::{self, TimeUnit};
use crate::values::words;

/// An index without its tenor.
struct Family {
    /// With the tenor after it, this is the index's name in a run file.
    name: &'static str,
    /// In lower case, without the currency.
    spellings: &'static [&'static str],
}

const FAMILIES: &[Family] = &[
    Family { name: "EUR-EURIBOR", spellings: &["euribor", "eurib", "eur"] },
    Family { name: "EUR-ESTR", spellings: &["estr", "ester", "str", "eurostr", "estron", "euroshortterm"] },
    Family { name: "USD-SOFR", spellings: &["sofr", "sofrrate", "securedfinancing"] },
];

/// Words for a source or a method, which leave the index the same.
const FILLERS: &[&str] = &[
    "bloomberg",
    "cmp",
    "comp",
    "compound",
    "compounded",
    "daily",
    "ecb",
    "emmi",
    "index",
    "n",
    "o",
    "ois",
    "on",
    "overnight",
    "rate",
    "refinitiv",
    "reuters",
    "telerate",
];

/// What a text says of an index. Either part may be left unsaid.
pub(super) struct IndexName {
    family: Option<&'static str>,
    tenor: Option<Tenor>,
}

impl IndexName {
    /// `None` for a name that is not in the table.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let words = words(text);
        let mut runs = words.iter().flat_map(|word| runs(word));
        let (mut letters, mut tenor) = (String::new(), None);
        while let Some(run) = runs.next() {
            if run.starts_with(|first: char| first.is_ascii_digit()) {
                // A Reuters code ends in `6MD=`.
                let unit = runs.next().map(|unit| if unit == "md" { "m" } else { unit })?;
                let count: u16 = run.parse().ok()?;
                if tenor.replace(tenor::parse(&format!("{count}{unit}"), TimeUnit::Month)?).is_some() {
                    return None;
                }
            } else if !FILLERS.contains(&run) {
                letters.push_str(run);
            }
        }
        match FAMILIES.iter().find(|family| family.is_spelt(&letters)) {
            Some(family) => Some(Self { family: Some(family.name), tenor }),
            None => (letters.is_empty() && tenor.is_some()).then_some(Self { family: None, tenor }),
        }
    }

    /// Whether all that it says is true of the index of `standard`, whose tenor is `tenor`.
    pub(super) fn fits(&self, standard: Standard, tenor: Tenor) -> bool {
        self.family.is_none_or(|family| standard.name().starts_with(family))
            && self.tenor.is_none_or(|own| own == tenor)
    }
}

impl Family {
    fn is_spelt(&self, letters: &str) -> bool {
        let currency = self.name[..3].to_ascii_lowercase();
        let readings = [Some(letters), letters.strip_prefix(&currency), letters.strip_suffix(&currency)];
        readings.into_iter().flatten().any(|reading| self.spellings.contains(&reading))
    }
}

/// The runs of digits and of letters.
fn runs(mut word: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let is_digit = word.chars().next()?.is_ascii_digit();
        let (run, rest) =
            word.split_at(word.find(|next: char| next.is_ascii_digit() != is_digit).unwrap_or(word.len()));
        word = rest;
        Some(run)
    })
}

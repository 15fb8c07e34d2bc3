//! The names that booking systems give to floating rates: `Euribor 6M`, `EUR-EURIBOR-Reuters 6M`, `€STR`.

use ratefan_quant::basics::{Currency, Index, Tenor};
use ratefan_tabular::values::tenor::{self, TimeUnit};
use ratefan_tabular::values::{closest, words};

use crate::market::index_name::find_index;
use crate::problem::Problem;

/// An index without its tenor.
struct Family {
    /// With the tenor after it, this is the index's name in a run file.
    name: &'static str,
    /// The spellings are in lower case, and lack the currency.
    spellings: &'static [&'static str],
}

const FAMILIES: &[Family] = &[
    Family { name: "EUR-EURIBOR", spellings: &["euribor", "eurib", "eur"] },
    Family { name: "EUR-ESTR", spellings: &["estr", "ester", "str", "eurostr", "estron", "euroshortterm"] },
    Family { name: "USD-SOFR", spellings: &["sofr", "sofrrate", "securedfinancing"] },
    Family { name: "EUR-EONIA", spellings: &["eonia"] },
    Family { name: "USD-FEDFUNDS", spellings: &["fedfunds", "fedfund", "federalfunds", "effr", "ff"] },
    Family { name: "GBP-SONIA", spellings: &["sonia", "wmbasonia"] },
    Family { name: "CHF-SARON", spellings: &["saron"] },
    Family { name: "JPY-TONA", spellings: &["tona", "tonar"] },
    Family { name: "USD-LIBOR", spellings: &["libor"] },
    Family { name: "GBP-LIBOR", spellings: &["libor"] },
    Family { name: "CHF-LIBOR", spellings: &["libor"] },
    Family { name: "JPY-LIBOR", spellings: &["libor"] },
];

/// Words for a source or a method, which leave the index the same.
const FILLERS: &[&str] = &[
    "bba",
    "bloomberg",
    "cmp",
    "comp",
    "compound",
    "compounded",
    "daily",
    "ecb",
    "emmi",
    "ice",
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
pub(crate) struct IndexName {
    /// The list is empty if the text names no family.
    families: Vec<&'static str>,
    tenor: Option<Tenor>,
}

impl IndexName {
    /// `None` for a name that is not in the table.
    pub(crate) fn parse(text: &str) -> Option<Self> {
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
        let families: Vec<_> =
            FAMILIES.iter().filter(|family| family.is_spelt(&letters)).map(|family| family.name).collect();
        (!families.is_empty() || (letters.is_empty() && tenor.is_some())).then_some(Self { families, tenor })
    }

    /// Whether all that it says is true of `index`.
    pub(crate) fn fits(&self, index: &Index) -> bool {
        (self.families.is_empty() || self.families.iter().any(|family| index.name.starts_with(family)))
            && self.tenor.is_none_or(|own| own == tenor_of(index))
    }
}

/// The tenor of an overnight rate is one day.
pub(crate) fn tenor_of(index: &Index) -> Tenor {
    index.tenor()
}

/// The indices that a name may stand for, and what decides between those that it fits.
pub(crate) struct Candidates<'a, 'b> {
    pub(crate) indices: &'a [Index],
    /// The names of the market's curves.
    pub(crate) curves: &'b [&'b str],
    pub(crate) currency: Option<Currency>,
    pub(crate) default: Option<&'b str>,
}

impl<'a> Candidates<'a, '_> {
    pub(crate) fn find(&self, text: &str) -> Result<&'a Index, Problem> {
        if let Some(index) =
            self.indices.iter().find(|index| index.name == text).or_else(|| find_index(self.indices, text))
        {
            return Ok(index);
        }
        let name = IndexName::parse(text);
        let mut fitting: Vec<&Index> =
            self.indices.iter().filter(|index| name.as_ref().is_some_and(|name| name.fits(index))).collect();
        let mut prefer = |test: &dyn Fn(&Index) -> bool| {
            if fitting.iter().any(|index| test(index)) {
                fitting.retain(|index| test(index));
            }
        };
        prefer(&|index| Some(index.currency) == self.currency);
        prefer(&|index| self.curves.contains(&index.name.as_str()));
        // With several of a family, `Euribor` alone is no more the default's tenor than another.
        prefer(&|index| {
            Some(index.name.as_str()) == self.default && name.as_ref().is_some_and(|name| name.families.is_empty())
        });
        match fitting[..] {
            [only] => Ok(only),
            [] => {
                let likely = closest(text, self.indices.iter().map(|index| index.name.as_str()));
                Err(Problem::NoSuchIndex { value: text.into(), likely: likely.map(str::to_owned) })
            }
            _ => Err(Problem::SeveralIndices {
                value: text.into(),
                names: fitting.iter().map(|index| index.name.clone()).collect(),
            }),
        }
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

//! Which index a heading, a title or a series code says that its fixings are.

use ratefan_quant::basics::{Index, Tenor};
use ratefan_tabular::values::tenor::{self, Clarity, Mention, TimeUnit};
use ratefan_tabular::values::{fold, says, words};

/// Each index with its names, tickers and series codes, in lower case. A tenor may follow any of them.
const FAMILIES: [&[&str]; 33] = [
    &["estr", "ester", "estron", "eurostr", "eurestr", "eu000a2x2a25", "euro short term rate", "ecbestrvolwgttrmdmnrt"],
    &["eonia", "euro overnight index average", "eoniarate"],
    &["euribor", "eureuribor", "eur001w", "eur001m", "eur003m", "eur006m", "eur012m"],
    &["sofr", "sofrrate", "usdsofr", "sofrai", "sofrindex", "tsfr", "secured overnight financing"],
    &["effr", "fedfunds", "fed funds", "federal funds", "fedl01", "dff", "riffspff", "usonffe"],
    &["obfr", "overnight bank funding"],
    &["tgcr", "tri party general collateral"],
    &["bgcr", "broad general collateral"],
    &["sonia", "sonio", "soniaosr", "iudsoia", "sterling overnight index average"],
    &[
        "libor",
        "usdlibor",
        "gbplibor",
        "us0001m",
        "us0003m",
        "us0006m",
        "us0012m",
        "bp0003m",
        "bp0006m",
        "usd1mtd156n",
        "usd3mtd156n",
        "usd6mtd156n",
    ],
    &["saron", "srfxon3", "swiss average rate overnight"],
    &["tona", "tonar", "mutkcalm", "uncollateralized overnight", "tokyo overnight average"],
    &["tibor"],
    &["corra", "caonrepo", "canadian overnight repo"],
    &["cdor"],
    &["aonia", "rbacor"],
    &["bbsw"],
    &["bkbm"],
    &["stibor", "stib"],
    &["swestr"],
    &["nibor"],
    &["nowa"],
    &["cibor"],
    &["destr"],
    &["wibor"],
    &["pribor"],
    &["bubor"],
    &["hibor"],
    &["honia"],
    &["sora"],
    &["shibor"],
    &["jibar"],
    &["tiie"],
];

const CURRENCIES: [&str; 10] = ["aud", "cad", "chf", "dkk", "eur", "gbp", "jpy", "nok", "sek", "usd"];

/// An index, as far as a name such as `EUR-EURIBOR-6M` or `GBP-SONIA` tells it.
pub(crate) struct IndexName {
    family: Option<usize>,
    currency: Option<&'static str>,
    /// The tenor of an overnight index is one day.
    tenor: Tenor,
}

/// What some texts say of an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict<'a> {
    Silent,
    Same,
    /// This holds the text that shows it.
    Other(&'a str),
}

impl IndexName {
    /// `None` for a name without a currency, such as `textbook`, which stands for any index.
    pub(crate) fn parse(name: &str) -> Option<Self> {
        let (_, rest) = name.split_once('-').filter(|(currency, _)| currency.len() == 3)?;
        let tenor = rest.rsplit_once('-').and_then(|(_, last)| tenor::parse(last, TimeUnit::Month));
        Some(Self { family: family_in(name), currency: currency_in(name), tenor: tenor.unwrap_or(Tenor::from_days(1)) })
    }

    /// Whether `text` is this index's tenor and nothing else.
    pub(crate) fn has_tenor(&self, text: &str) -> bool {
        tenor::parse(text, TimeUnit::Year) == Some(self.tenor)
    }

    /// Whether `text` is the code of another currency and nothing else.
    pub(crate) fn is_other_currency(&self, text: &str) -> bool {
        let code = fold(text);
        CURRENCIES.contains(&code.as_str()) && self.currency.is_some_and(|own| own != code)
    }

    /// Judges the `texts` that describe one series. A file with a column of tenors may have `any_tenor`.
    pub(crate) fn judge<'a>(&self, texts: &[&'a str], any_tenor: bool) -> Verdict<'a> {
        let naming: Vec<&str> = texts.iter().copied().filter(|text| family_in(text).is_some()).collect();
        let is_ours = |text: &&str| self.family.is_some() && family_in(text) == self.family;
        // An index that is not listed here may go by the name of one that is.
        if let Some(other) = naming.first().filter(|_| self.family.is_some() && !naming.iter().any(is_ours)) {
            return Verdict::Other(other);
        }
        let differs = |text: &&&str| {
            let alone = || tenor::parse(text, TimeUnit::Year).filter(|_| text.contains(char::is_alphabetic));
            let (tenor, currency) = if is_ours(text) || (self.family.is_none() && naming.contains(text)) {
                (tenor_in(text), currency_in(text))
            } else {
                (alone(), None)
            };
            (!any_tenor && tenor.is_some_and(|tenor| tenor != self.tenor))
                || currency.zip(self.currency).is_some_and(|(theirs, ours)| theirs != ours)
                || (is_ours(text) && self.tenor.months() == 0 && is_derived(text))
        };
        match texts.iter().find(differs) {
            Some(other) => Verdict::Other(other),
            None if naming.iter().any(is_ours) => Verdict::Same,
            None => Verdict::Silent,
        }
    }
}

/// The index of this name, whatever its letter case and punctuation.
pub(crate) fn find_index<'a>(indices: &'a [Index], name: &str) -> Option<&'a Index> {
    let name = fold(name);
    indices.iter().find(|index| fold(&index.name) == name)
}

/// Whether a curve's name speaks of an index or its swaps, as `SOFR`, `SEK-STIBOR-3M` and `EUR-OIS` do.
pub(crate) fn sounds_like_index(name: &str) -> bool {
    family_in(name).is_some() || says(name, &["ois", "ibor", "irs", "swap", "swaps", "xccy", "in", "textbook"])
}

/// The index that is named first: `EONIA (€STR + 8.5 bp)` is EONIA.
fn family_in(text: &str) -> Option<usize> {
    let text = format!(" {} ", words(&text.replace('€', "e")).join(" "));
    let position = |name: &&str| {
        let is_whole = |&(at, _): &(usize, &str)| {
            let (before, after) = (&text[..at], &text[at + name.len()..]);
            let follows_tenor = before.strip_suffix(['m', 'w']).is_some_and(|rest| rest.ends_with(char::is_numeric));
            (before.ends_with(' ') || follows_tenor) && !after.starts_with(char::is_alphabetic)
        };
        text.match_indices(name).find(is_whole).map(|(at, _)| at)
    };
    let positions = FAMILIES
        .iter()
        .enumerate()
        .filter_map(|(family, names)| Some((names.iter().filter_map(position).min()?, family)));
    positions.min().map(|(_, family)| family)
}

fn currency_in(text: &str) -> Option<&'static str> {
    let ticker = |word: &str| [("us00", "usd"), ("bp00", "gbp")].into_iter().find(|(root, _)| word.starts_with(root));
    words(text).iter().find_map(|word| {
        let is_code = |code: &&str| {
            word.strip_prefix(code).is_some_and(|rest| rest == "libor" || !rest.starts_with(char::is_alphabetic))
        };
        CURRENCIES.into_iter().find(is_code).or(ticker(word).map(|(_, currency)| currency))
    })
}

/// The index's own tenor, and not the span of the download.
fn tenor_in(text: &str) -> Option<Tenor> {
    const SPELLED: [(&str, u16); 4] = [("one month", 1), ("three month", 3), ("six month", 6), ("twelve month", 12)];
    let spelled = SPELLED.into_iter().find(|(name, _)| says(text, &[name, &format!("{name}s")]));
    let mention = Mention::find(text, TimeUnit::Year).filter(|mention| mention.clarity >= Clarity::Coded);
    // The tenor may come first, as in `3mEuribor`.
    let prefix = |word: &String| {
        let (tenor, name) = word.split_at(word.find(['m', 'w'])? + 1);
        family_in(name).and(tenor::parse(tenor, TimeUnit::Month))
    };
    let tenor = mention.map(|mention| mention.tenor).or(spelled.map(|(_, months)| Tenor::from_months(months)));
    let tenor = tenor.or_else(|| words(text).iter().find_map(prefix));
    tenor.filter(|tenor| tenor.months() <= 12 && !says(text, &["last", "past"]))
}

/// Averages, compounded indices and term rates carry the name of their overnight rate.
fn is_derived(text: &str) -> bool {
    const NAMES: [&str; 8] = [
        "compounded index",
        "compounded average",
        "compound rate",
        "sofr averages",
        "sofrai",
        "sofrindex",
        "term sofr",
        "term sonia",
    ];
    let is_target_rate = says(text, &["target"]) && says(text, &["funds"]);
    says(text, &NAMES) || is_target_rate || words(text).iter().any(|word| word.ends_with("dayavg"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict<'a>(name: &str, text: &'a str) -> Verdict<'a> {
        IndexName::parse(name).unwrap().judge(&[text], false)
    }

    #[test]
    fn each_heading_belongs_to_its_index_and_to_no_other() {
        let indices: [(&str, &[&str]); 11] = [
            ("EUR-ESTR", &["€STR", "EST.B.EU000A2X2A25.WT", "ESTRON Index", "Euro short-term rate"]),
            ("EUR-EONIA", &["Eonia", "EONIA (€STR + 8.5 bp)"]),
            ("EUR-EURIBOR-3M", &["Euribor 3 mois", "EUR003M Index", "FM.D.U2.EUR.RT.MM.EURIBOR3MD_.HSTA", "3mEuribor"]),
            ("EUR-EURIBOR-6M", &["Euribor6M", "six-month Euribor", "EURIBOR6MD="]),
            ("USD-SOFR", &["SOFR", "SOFRRATE Index", "Secured Overnight Financing Rate", "SOFR, last 6 months"]),
            ("USD-FEDFUNDS", &["EFFR", "DFF", "Federal Funds Effective Rate"]),
            ("USD-LIBOR-3M", &["US0003M Index", "USD LIBOR 3M", "USD3MTD156N"]),
            ("GBP-LIBOR-3M", &["BP0003M Index", "3-Month LIBOR, GBP"]),
            ("GBP-SONIA", &["IUDSOIA", "Daily Sterling overnight index average (SONIA) rate", "SONIO/N Index"]),
            ("CHF-SARON", &["SARON", "SRFXON3 Index"]),
            ("JPY-TONA", &["TONAR", "Call Rate, Uncollateralized Overnight, Average (Daily)"]),
        ];
        for (owner, headings) in indices {
            for (heading, (wanted, _)) in headings.iter().flat_map(|heading| indices.map(|index| (heading, index))) {
                let expected = if wanted == owner { Verdict::Same } else { Verdict::Other(heading) };
                assert_eq!(verdict(wanted, heading), expected, "{heading} under {wanted}");
            }
        }
    }

    #[test]
    fn averages_and_term_rates_are_not_the_overnight_rate() {
        for heading in ["30-Day Average SOFR", "SOFR90DAYAVG", "CME Term SOFR", "TSFR3M Index", "SOFRINDEX"] {
            assert_eq!(verdict("USD-SOFR", heading), Verdict::Other(heading));
        }
    }

    #[test]
    fn other_words_name_no_index() {
        for heading in ["Rate (%)", "Estonia", "semester", "Source: ECB", "2024"] {
            assert_eq!(verdict("EUR-EURIBOR-6M", heading), Verdict::Silent, "{heading}");
        }
        assert!(IndexName::parse("textbook").is_none());
    }
}

//! The words of ORE and FpML for conventions, as a trades file spells them.

use ratefan_quant::basics::Tenor;

use crate::reason::Reason;
use crate::xml::Element;

/// Each of ratefan's words, and others for it in capitals.
type Spellings = [(&'static str, &'static [&'static str])];

const ROLLS: &Spellings = &[
    ("modified-following", &["MF", "MODFOLLOWING", "MODIFIEDFOLLOWING", "MODIFIED FOLLOWING", "MODIFIEDF"]),
    ("following", &["F", "FOLLOWING"]),
    ("preceding", &["P", "PRECEDING"]),
    ("unadjusted", &["U", "UNADJUSTED", "NONE", "INDIFF", "NOTAPPLICABLE"]),
];

const DAY_COUNTS: &Spellings = &[
    ("ACT/360", &["A360", "ACT/360", "ACTUAL/360"]),
    ("ACT/365F", &["A365", "A365F", "ACT/365", "ACT/365.FIXED", "ACTUAL/365 (FIXED)"]),
    ("ACT/365L", &["ACT/365L"]),
    ("1/1", &["1/1"]),
    ("30/360", &["30/360", "30/360 (BOND BASIS)"]),
    ("30/360-US", &["T360", "30/360 US", "30/360 (US)", "30U/360", "30US/360"]),
    ("30E/360", &["30E/360", "30E/360 (EUROBOND BASIS)", "30/360 (EUROBOND BASIS)", "30E/360.ICMA"]),
    ("ACT/ACT-ISDA", &["ACT/ACT", "ACT", "ACTACTISDA", "ACT/ACT.ISDA", "ACTUAL/ACTUAL (ISDA)", "ACT/365.ISDA"]),
    (
        "ACT/ACT-ICMA",
        &["ACTACTISMA", "ACTACTICMA", "ACT/ACT.ISMA", "ACT/ACT.ICMA", "ACTUAL/ACTUAL (ISMA)", "ACTUAL/ACTUAL (ICMA)"],
    ),
];

/// Those that ORE alone has, or defines otherwise than ISDA does.
const ORE_DAY_COUNTS: &Spellings = &[
    ("ACT/365F", &["ACT/365L"]),
    ("30/360-US", &["30/360", "ACT/NACT"]),
    ("30E/360", &["30E/360 ICMA", "30/360 AIBD (EURO)"]),
    ("ACT/ACT-ISDA", &["ACTUALACTUAL (ISDA)"]),
    ("ACT/ACT-ICMA", &["ACTUALACTUAL (ISMA)", "ACTUALACTUAL (ICMA)"]),
    ("simple", &["SIMPLE"]),
];

const CALENDARS: &Spellings = &[
    ("TARGET", &["TGT", "EUR", "EUTA"]),
    ("LONDON", &["UK", "GB", "GBP", "GBR", "LNB", "GBLO", "UK SETTLEMENT", "LONDON STOCK EXCHANGE"]),
    ("US-FEDERAL", &["US", "USD", "USA", "US-SET", "NYB", "US SETTLEMENT"]),
    ("NEW-YORK", &["US-FED", "USNY"]),
    ("US-GOVERNMENT-BONDS", &["US-GOV", "USGS"]),
    ("SOFR", &["US-SOFR"]),
    ("ZURICH", &["ZUB", "CH", "CHF", "CHE", "CHZU", "SWITZERLAND"]),
    ("TOKYO", &["JP", "JPY", "JPN", "TKB", "JPTO", "JAPAN"]),
    ("WEEKDAYS", &["WEEKENDSONLY", "WEEKENDS ONLY", "UNMAPPED"]),
];

/// Overnight rates, each with words of which its names hold one.
const OVERNIGHT: &Spellings = &[
    ("EUR-ESTR", &["ESTR", "ESTER", "EUROSTR"]),
    ("EUR-EONIA", &["EONIA"]),
    ("USD-SOFR", &["SOFR"]),
    ("USD-FEDFUNDS", &["FEDFUNDS", "FEDERAL FUNDS"]),
    ("GBP-SONIA", &["SONIA"]),
    ("CHF-SARON", &["SARON"]),
    ("JPY-TONA", &["TONA", "TONAR"]),
];

fn spelled(spellings: &Spellings, text: &str) -> Option<&'static str> {
    let text = text.trim().to_ascii_uppercase();
    spellings.iter().find(|(_, others)| others.contains(&text.as_str())).map(|(own, _)| *own)
}

pub(crate) fn roll(element: &Element) -> Result<&'static str, Reason> {
    spelled(ROLLS, element.text())
        .ok_or_else(|| element.is_not("following, modified following, preceding or unadjusted"))
}

/// As ISDA, and so FpML, defines it.
pub(crate) fn day_count(element: &Element) -> Result<&'static str, Reason> {
    spelled(DAY_COUNTS, element.text()).ok_or_else(|| element.is_not("a day count that ratefan has"))
}

pub(crate) fn ore_day_count(element: &Element) -> Result<&'static str, Reason> {
    spelled(ORE_DAY_COUNTS, element.text()).map_or_else(|| day_count(element), Ok)
}

/// One that is not built in keeps its name, for the run file to describe.
pub(crate) fn calendar<'a>(centres: impl Iterator<Item = &'a str>) -> String {
    let one = |name: &str| {
        spelled(CALENDARS, name).map_or_else(|| name.trim().to_ascii_uppercase().replace(' ', "-"), str::to_owned)
    };
    centres.map(one).collect::<Vec<_>>().join("+")
}

/// The built-in overnight rate that a name stands for.
pub(crate) fn overnight_index(name: &str) -> Option<&'static str> {
    let name = name.to_ascii_uppercase();
    let is_named =
        |own: &str, words: &[&str]| name.get(..3) == own.get(..3) && name.split('-').any(|word| words.contains(&word));
    OVERNIGHT.iter().find(|(own, words)| is_named(own, words)).map(|(own, _)| *own)
}

/// The index of the swaps whose rate a CMS coupon of this currency and length pays.
pub(crate) fn swap_index(currency: &str, tenor: &str) -> Option<&'static str> {
    let is_short = tenor == "1Y" || tenor == "12M";
    Some(match currency {
        "EUR" if is_short => "EUR-EURIBOR-3M",
        "EUR" => "EUR-EURIBOR-6M",
        "USD" => "USD-LIBOR-3M",
        "GBP" if is_short => "GBP-LIBOR-3M",
        "GBP" => "GBP-LIBOR-6M",
        "CHF" if is_short => "CHF-LIBOR-3M",
        "CHF" => "CHF-LIBOR-6M",
        "JPY" => "JPY-LIBOR-6M",
        _ => return None,
    })
}

/// A period such as `6M`, `1Y`, `28D` or `1W`, as the frequency of a leg or of its resets. It is a week or more.
pub(crate) fn frequency(period: &str) -> Option<String> {
    let in_days = || days(period).filter(|&days| days >= 7).map(|days| format!("{days}D"));
    months(period).map(|months| format!("{months}M")).or_else(in_days)
}

/// Of a period such as `28D` or `1W`.
pub(crate) fn days(period: &str) -> Option<i32> {
    let tenor: Tenor = period.parse().ok().filter(|tenor: &Tenor| tenor.years() <= 100.0)?;
    (tenor.months() == 0).then_some(tenor.days().into())
}

/// Of a period such as `3M` or `1Y`.
pub(crate) fn months(period: &str) -> Option<i32> {
    let (count, unit) = period.split_at_checked(period.len().checked_sub(1)?)?;
    let count: i32 = count.parse().ok().filter(|count| (1..=1200).contains(count))?;
    match unit {
        "M" | "m" => Some(count),
        "Y" | "y" => Some(12 * count),
        _ => None,
    }
}

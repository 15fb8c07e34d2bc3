//! ISDA's floating rate options, such as `USD-LIBOR-BBA`, as ratefan names them.

use std::sync::LazyLock;

use ratefan_quant::basics::{Index, built_in_indices};

use super::periods::Length;
use crate::names;
use crate::reason::Reason;
use crate::xml::Element;

static BUILT_IN: LazyLock<Vec<Index>> = LazyLock::new(built_in_indices);

pub(super) fn built_in(name: &str) -> Option<&'static Index> {
    BUILT_IN.iter().find(|index| index.name == name)
}

pub(super) fn tenor(parent: &Element) -> Result<String, Reason> {
    let tenor = parent.need("indexTenor")?;
    Ok(match Length::of(tenor)? {
        Length::Months(months) => format!("{months}M"),
        _ => format!("{}{}", tenor.need("periodMultiplier")?.text(), tenor.need("period")?.text()),
    })
}

/// From `floatingRateIndex` and `indexTenor`. The source of the rate is left out.
pub(super) fn of_term_rate(parent: &Element) -> Result<String, Reason> {
    let name = parent.need("floatingRateIndex")?.text();
    let sources = ["-Bloomberg", "-BBA", "-ICE", "-Telerate", "-Reuters", "-ISDA"];
    let family = sources.iter().fold(name, |name, source| name.trim_end_matches(source));
    Ok(format!("{}-{}", family.replace(' ', "-"), tenor(parent)?))
}

/// The built-in rate, if the name adds nothing to it but its source and that it compounds.
pub(super) fn of_overnight_rate(name: &str) -> Option<&'static str> {
    const PLAIN: [&str; 8] = ["OIS", "COMPOUND", "OIS COMPOUND", "H.15", "WMBA", "BLOOMBERG", "REUTERS", "ICE"];
    let upper = name.to_ascii_uppercase();
    let mut others = upper.split('-').skip(1).filter(|word| !PLAIN.contains(word));
    names::overnight_index(name).filter(|_| others.nth(1).is_none())
}

/// The index of the swap whose rate it is. None for a name that is no swap rate.
pub(super) fn of_swap_rate<'a>(name: &'a str, tenor: &str) -> Option<&'a str> {
    let upper = name.to_ascii_uppercase();
    if !upper.contains("SWAP RATE") && !upper.contains("CMS") {
        return None;
    }
    let overnight = names::overnight_index(&upper.replace(' ', "-"));
    let is_unusual =
        upper.contains("MONTH") || upper.contains("OIS") || (upper.starts_with("EUR") && upper.contains("LIBOR"));
    let usual = names::swap_index(upper.get(..3).unwrap_or_default(), tenor).filter(|_| !is_unusual);
    Some(overnight.or(usual).unwrap_or(name))
}

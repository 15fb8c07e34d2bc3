//! ORE's lists of values, and its periods of days.

use crate::reason::Reason;
use crate::rows::Steps;
use crate::xml::{Element, parse_date};

/// The `item`s under `list`: one for each period, or each from its `startDate`.
pub(super) fn listed(parent: &Element, list: &str, item: &str) -> Result<Option<Steps>, Reason> {
    let step = |element: &Element| {
        let written = element.attribute("startDate").filter(|text| !text.is_empty());
        let date =
            written.map(|text| parse_date(text).ok_or_else(|| element.is_not("from a startDate such as 2025-02-10")));
        Ok((date.transpose()?, element.number()?))
    };
    let all: Vec<_> =
        parent.get(list).into_iter().flat_map(|list| list.each(item)).map(step).collect::<Result<_, Reason>>()?;
    Ok(all.split_first().map(|(first, later)| Steps { first: first.1, later: later.to_vec() }))
}

/// `2` or `2D`.
pub(super) fn days(element: &Element) -> Result<u8, Reason> {
    element.text().trim_end_matches(['D', 'd']).parse().map_err(|_| element.is_not("a number of days"))
}

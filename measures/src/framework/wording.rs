//! How warnings list trades.

/// One warning lists at most so many ids.
pub(crate) const LISTED_IDS: usize = 10;

/// Lists the first few of `count` ids, and says how many more there are.
pub(crate) fn first_of<'a>(ids: impl Iterator<Item = &'a str>, count: usize) -> String {
    let ids: Vec<&str> = ids.take(LISTED_IDS).collect();
    let more = if count > ids.len() { format!(" and {} more", count - ids.len()) } else { String::new() };
    ids.join(", ") + &more
}

/// Does the same for all of `ids`, unless there are none.
pub(crate) fn listed<'a>(ids: impl Iterator<Item = &'a str>) -> Option<String> {
    let ids: Vec<&str> = ids.collect();
    (!ids.is_empty()).then(|| first_of(ids.iter().copied(), ids.len()))
}

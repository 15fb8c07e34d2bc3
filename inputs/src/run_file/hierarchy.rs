//! The run file's `[hierarchy]`, and the attributes that it rests on.

use ratefan_quant::products::Trade;
use ratefan_quant::valuation::Hierarchy;

use super::key::Key;
use super::section::Section;
use super::setting::{ByName, List};
use crate::problem::Problem;

pub(super) const SECTION: Key<ByName<List<String>>> = Key::new(
    "hierarchy",
    "[Hierarchies](morning.md#hierarchies), at whose nodes the figures are given. A level is `book`, or one of `portfolio.attributes`.",
)
.written("names with their levels from the top down, such as org = [\"division\", \"desk\"]");

/// Returns the `attributes` without the book, which every trade has anyway.
pub(super) fn distinct(mut attributes: Vec<String>) -> Vec<String> {
    attributes.retain(|name| name != Trade::BOOK);
    attributes.sort_unstable();
    attributes.dedup();
    attributes
}

pub(super) fn read(top: &Section<'_>, attributes: &[String]) -> Vec<Hierarchy> {
    let named = top.get(SECTION).map(|named| named.0).unwrap_or_default();
    let mut all: Vec<Hierarchy> = named.into_iter().map(|(name, List(levels))| Hierarchy { name, levels }).collect();
    all.sort_by(|a, b| a.name.cmp(&b.name));
    for Hierarchy { name, levels } in &all {
        for (depth, level) in levels.iter().enumerate() {
            let (hierarchy, quoted) = (name.as_str().into(), level.as_str().into());
            if levels[..depth].contains(level) {
                top.report(SECTION, Problem::RepeatedLevel { hierarchy, level: quoted });
            } else if level != Trade::BOOK && !attributes.contains(level) {
                top.report(SECTION, Problem::UnknownLevel { hierarchy, level: quoted });
            }
        }
    }
    all
}

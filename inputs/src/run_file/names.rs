//! The names that tell apart the tables of one kind, such as two risks.

use std::collections::HashSet;

use ratefan_tabular::error::Place;

use super::section::Section;
use crate::problem::Problem;

/// Reports each name that an earlier one has, whatever their letter case. `what` is in the plural.
pub fn check_names<'a>(top: &Section<'_>, what: &'static str, names: impl Iterator<Item = (&'a String, &'a Place)>) {
    let mut seen = HashSet::new();
    for (name, place) in names.filter(|(name, _)| !seen.insert(name.to_lowercase())) {
        top.report_at(place, Problem::RepeatedName { what, name: name.as_str().into() });
    }
}

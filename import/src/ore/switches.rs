//! ORE's switches for terms that ratefan lacks.

use crate::reason::Reason;
use crate::xml::Element;

/// Refuses any of these switches that is on. ORE writes them out even when they are off.
pub(super) fn absent_or_false(parent: &Element, names: &[&str]) -> Result<(), Reason> {
    for element in names.iter().filter_map(|name| parent.get(name)) {
        if element.flag()? {
            return Err(Reason::Unread { name: element.name.clone(), line: element.line });
        }
    }
    Ok(())
}

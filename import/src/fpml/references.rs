//! Elements that others point to by `href`.

use std::collections::HashMap;

use crate::reason::Reason;
use crate::xml::Element;

pub(super) struct References<'a>(HashMap<&'a str, &'a Element>);

impl<'a> References<'a> {
    pub(super) fn new(root: &'a Element) -> References<'a> {
        References(
            root.descendants().into_iter().filter_map(|element| Some((element.attribute("id")?, element))).collect(),
        )
    }

    pub(super) fn follow(&self, reference: &Element) -> Result<&'a Element, Reason> {
        let target = reference.attribute("href").and_then(|id| self.0.get(id));
        target.copied().ok_or_else(|| reference.is_not("a reference to an element of the file"))
    }
}

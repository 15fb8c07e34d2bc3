//! Elements that others point to by `href`.

use std::collections::HashMap;

use crate::names;
use crate::reason::Reason;
use crate::xml::Element;

/// Those of one trade or event, and the calendars of its whole message.
pub(super) struct References<'a> {
    root: &'a Element,
    targets: HashMap<&'a str, &'a Element>,
    calendars: &'a HashMap<String, String>,
}

fn calendar(centres: &Element) -> String {
    names::calendar(centres.children().iter().map(Element::text).filter(|centre| !centre.is_empty()))
}

/// Each under its id.
pub(super) fn calendars_in(piece: &Element) -> impl Iterator<Item = (String, String)> {
    let all = piece.all_named("businessCenters").into_iter();
    all.filter_map(|centres| Some((centres.attribute("id")?.to_owned(), calendar(centres))))
}

impl<'a> References<'a> {
    pub(super) fn new(root: &'a Element, calendars: &'a HashMap<String, String>) -> References<'a> {
        let targets = root.descendants().into_iter().filter_map(|element| Some((element.attribute("id")?, element)));
        References { root, targets: targets.collect(), calendars }
    }

    pub(super) fn follow(&self, reference: &Element) -> Result<&'a Element, Reason> {
        let id = reference.attribute("href").unwrap_or_default();
        self.targets.get(id).copied().ok_or_else(|| {
            Reason::Unclear(format!("<{}> in line {} points to {id:?}, which it lacks", reference.name, reference.line))
        })
    }

    /// The business centres that `parent` lists or refers to.
    pub(super) fn calendar(&self, parent: &Element) -> Result<Option<String>, Reason> {
        let Some(reference) = parent.get("businessCentersReference") else {
            return Ok(parent.get("businessCenters").inspect(|all| all.pass_over(&["businessCenter"])).map(calendar));
        };
        let elsewhere = || self.calendars.get(reference.attribute("href")?).cloned();
        self.follow(reference).map(calendar).or_else(|reason| elsewhere().ok_or(reason)).map(Some)
    }

    /// The stream of which `part` is a child.
    pub(super) fn stream_of(&self, part: &Element) -> Option<&'a Element> {
        let holds = |stream: &&Element| stream.children().iter().any(|child| std::ptr::eq(child, part));
        self.root.all_named("swapStream").into_iter().find(holds)
    }
}

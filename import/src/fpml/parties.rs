//! The parties of one message.

use std::collections::HashMap;

use crate::reason::Reason;
use crate::xml::Element;

struct Party {
    /// What the message's references call it.
    id: String,
    /// Its `partyId`s and its `partyName`.
    names: Vec<String>,
}

#[derive(Default)]
pub(super) struct Parties {
    all: Vec<Party>,
    /// By id.
    places: HashMap<String, usize>,
    own: Option<usize>,
}

/// The party that a child of `parent` points to.
pub(super) fn party_at<'a>(parent: &'a Element, name: &'a str) -> Result<&'a str, Reason> {
    Ok(parent.need(name)?.attribute("href").unwrap_or_default())
}

impl Parties {
    pub(super) fn add(&mut self, party: &Element) {
        let names = party.each("partyId").chain(party.each("partyName")).map(|name| name.text().to_owned()).collect();
        let id = party.attribute("id").unwrap_or_default().to_owned();
        self.places.entry(id.clone()).or_insert(self.all.len());
        self.all.push(Party { id, names });
    }

    /// `own` is as the user names it.
    pub(super) fn take_side_of(&mut self, own: Option<&str>) {
        let is_own = |name: &String| own.is_some_and(|own| own.eq_ignore_ascii_case(name));
        let named = self.all.iter().position(|party| party.names.iter().any(is_own));
        self.own = named.or_else(|| self.all.iter().position(|party| is_own(&party.id)));
    }

    pub(super) fn own_id(&self) -> Result<&str, Reason> {
        self.own.map(|own| self.all[own].id.as_str()).ok_or_else(|| {
            let names: Vec<_> = self.all.iter().take(10).map(|party| format!("{:?}", self.name(&party.id))).collect();
            Reason::Party(match names[..] {
                [] => "its message lacks <party>, so it is not known whose side to take".to_owned(),
                _ => format!("it is not known whose side to take: set --party to {}", names.join(" or ")),
            })
        })
    }

    pub(super) fn is_own(&self, id: &str) -> bool {
        self.own.is_some_and(|own| self.all[own].id == id)
    }

    /// Whether the party whose side is taken goes by this name.
    pub(super) fn is_own_name(&self, name: &str) -> bool {
        self.own.is_some_and(|own| self.all[own].names.iter().any(|known| known == name))
    }

    pub(super) fn names(&self, id: &str) -> &[String] {
        self.places.get(id).map_or(&[], |&place| &self.all[place].names)
    }

    pub(super) fn name<'a>(&'a self, id: &'a str) -> &'a str {
        self.names(id).first().map_or(id, String::as_str)
    }
}

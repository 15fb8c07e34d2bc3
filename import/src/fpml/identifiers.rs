//! The ids by which a trade is known. Each party has its own, and a message may cite any of them.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::parties::{Parties, party_at};
use crate::xml::Element;

/// Hashes, because the keys of all trades are in memory together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Key {
    pub(super) id: u64,
    /// Who gave it. Two parties may give one id to different trades.
    pub(super) issuer: u64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Identity {
    /// The id that the party gives it, or else the first. Its key is the first.
    pub(super) name: String,
    pub(super) keys: Vec<Key>,
    pub(super) version: Option<u64>,
    pub(super) relatives: Vec<Relative>,
}

/// A trade that this one has come from, such as its block, or one that has come from it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Relative {
    pub(super) keys: Vec<Key>,
    pub(super) is_successor: bool,
}

pub(super) fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Key {
    const OWN: u64 = 0;

    pub(super) fn is_own(&self) -> bool {
        self.issuer == Key::OWN
    }
}

fn issuers(identifier: &Element, parties: &Parties) -> Vec<u64> {
    match (party_at(identifier, "partyReference"), identifier.get("issuer").map(Element::text)) {
        (Ok(party), _) if parties.is_own(party) => vec![Key::OWN],
        (Ok(party), _) if !parties.names(party).is_empty() => parties.names(party).iter().map(hash).collect(),
        (Ok(party), _) => vec![hash(party)],
        (_, Some(issuer)) if parties.is_own_name(issuer) => vec![Key::OWN],
        (_, issuer) => vec![hash(issuer.unwrap_or_default())],
    }
}

impl Identity {
    /// Of a whole trade, or of one identifier.
    pub(super) fn of(element: &Element, parties: &Parties) -> Identity {
        match element.get("tradeHeader") {
            Some(header) => Identity::by(header.each("partyTradeIdentifier"), parties),
            None => Identity::by([element].into_iter(), parties),
        }
    }

    pub(super) fn by<'a>(identifiers: impl Iterator<Item = &'a Element>, parties: &Parties) -> Identity {
        let is_own = |identifier: &Element| party_at(identifier, "partyReference").is_ok_and(|id| parties.is_own(id));
        let mut identifiers: Vec<&Element> = identifiers.collect();
        identifiers.sort_by_key(|identifier| !is_own(identifier));
        let mut identity = Identity::default();
        for identifier in identifiers {
            identifier.pass_over_all();
            for child in identifier.children().iter().rev() {
                let is_successor = ["allocationTradeId", "resultingTradeId"].contains(&child.name.as_str());
                if is_successor || ["blockTradeId", "originatingTradeId"].contains(&child.name.as_str()) {
                    identity.relatives.push(Relative { keys: Identity::of(child, parties).keys, is_successor });
                }
                let id = if child.name == "versionedTradeId" { child.get("tradeId") } else { Some(child) };
                let Some(id) = id.filter(|id| id.name == "tradeId" && !id.text().is_empty()) else { continue };
                if identity.keys.is_empty() {
                    identity.name = id.text().to_owned();
                    identity.version = child.get("version").and_then(|version| version.text().parse().ok());
                }
                let keys = issuers(identifier, parties).into_iter().map(|issuer| Key { id: hash(id.text()), issuer });
                identity.keys.extend(keys);
            }
        }
        identity
    }

    /// Whether both have the same leading id.
    pub(super) fn is(&self, other: &Identity) -> bool {
        self.keys.first().is_some_and(|key| other.keys.contains(key))
    }

    /// Known by the other's ids too.
    pub(super) fn and(mut self, other: Identity) -> Identity {
        if self.keys.is_empty() {
            return other;
        }
        self.keys.extend(other.keys);
        self.relatives.extend(other.relatives);
        self
    }
}

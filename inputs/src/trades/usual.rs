//! How a stored night labels its trades, so that those which are tried on it meet its nodes and its netting sets.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use ratefan_quant::products::{Attributes, Trade};
use ratefan_tabular::values::spelling;

use super::names::node_key;

pub(crate) struct UsualLabels {
    /// Each book is under its [`node_key`], with the attributes on which all its trades agree.
    books: HashMap<String, (String, Attributes)>,
    /// Each of those, and each netting set, is under its [`spelling`].
    counterparties: HashMap<String, String>,
    /// Each value is under its attribute's name and its [`node_key`].
    values: HashMap<(Arc<str>, String), Arc<str>>,
}

impl UsualLabels {
    pub(crate) fn of(trades: &[Trade]) -> UsualLabels {
        let mut books = HashMap::<&str, Attributes>::new();
        for Trade { book, attributes, .. } in trades {
            books.entry(book).or_insert_with(|| attributes.clone()).retain(|own| attributes.contains(own));
        }
        let counterparties: BTreeSet<&String> =
            trades.iter().flat_map(|trade| trade.counterparty.iter().chain(&trade.netting_set)).collect();
        let values: BTreeSet<&(Arc<str>, Arc<str>)> = trades.iter().flat_map(|trade| &trade.attributes).collect();
        UsualLabels {
            books: books.into_iter().map(|(book, own)| (node_key(book), (book.to_owned(), own))).collect(),
            counterparties: counterparties.into_iter().map(|name| (spelling(name), name.clone())).collect(),
            values: values
                .into_iter()
                .map(|(name, own)| ((Arc::clone(name), node_key(own)), Arc::clone(own)))
                .collect(),
        }
    }

    pub(super) fn respell_names(&self, trade: &mut Trade) {
        if let Some((book, _)) = self.books.get(&node_key(&trade.book)) {
            trade.book.clone_from(book);
        }
        for name in trade.counterparty.iter_mut().chain(&mut trade.netting_set) {
            *name = self.counterparties.get(&spelling(name)).unwrap_or(name).clone();
        }
    }

    /// Spells the trade's attributes as the night does, and gives it those of its book that it lacks.
    pub(super) fn complete_attributes(&self, trade: &mut Trade) {
        for (name, value) in &mut trade.attributes {
            *value = Arc::clone(self.values.get(&(Arc::clone(name), node_key(value))).unwrap_or(value));
        }
        for usual in self.books.get(&node_key(&trade.book)).into_iter().flat_map(|(_, own)| own) {
            if let Err(at) = trade.attributes.binary_search_by(|own| own.0.cmp(&usual.0)) {
                trade.attributes.insert(at, usual.clone());
            }
        }
    }
}

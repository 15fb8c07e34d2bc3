//! What trades are checked against.

use ratefan_quant::basics::{Currency, Date, Index};
use ratefan_quant::market::{Market, MarketData};
use ratefan_quant::pricing::Method;
use ratefan_quant::products::Terms;

pub(crate) struct Venue<'a> {
    /// The market of its date comes first, and then others on which a trade may be booked instead. There are none if the
    /// market files have errors.
    pub(crate) markets: &'a [Market],
    pub(crate) date: Date,
    pub(crate) data: &'a MarketData,
    pub(crate) method: Method,
    pub(crate) has_volatilities: &'a dyn Fn(Currency) -> bool,
}

impl<'a> Venue<'a> {
    pub(super) fn as_of(&self) -> Date {
        self.date
    }

    /// Returns the index whose conventions a trade or a leg follows.
    pub(super) fn index_of(&self, terms: &Terms) -> &'a Index {
        let named = terms.index.as_ref().and_then(|name| self.data.conventions.index(name).ok());
        named.unwrap_or_else(|| self.data.usual_index(terms.currency_in(self.data)))
    }

    pub(super) fn has_one_currency(&self) -> bool {
        self.data.curves.iter().all(|curve| curve.currency == self.data.currency)
    }
}

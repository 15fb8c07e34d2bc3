//! A trade's terms, as booked.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Dates, FloatingTerms, Interest, Leg, LegsOption, OptionType, Payment, Position, Product, Terms};
use crate::basics::{Currency, Date, Tenor, When};
use crate::market::MarketData;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trade {
    pub id: String,
    pub book: String,
    pub counterparty: Option<String>,
    /// A counterparty's trades without one are netted with each other.
    pub netting_set: Option<String>,
    /// Short turns the sign of every cash flow.
    pub position: Position,
    pub body: Body,
    /// These are its premiums and fees.
    pub payments: Vec<Payment>,
    pub attributes: Attributes,
}

/// The user's own labels of a trade, each as a name and a value. One that is blank is left out.
pub type Attributes = Vec<(Arc<str>, Arc<str>)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Body {
    /// The trade is one row.
    Plain { terms: Terms, product: Product },
    /// The trade has at least one leg.
    Legs { legs: Vec<Leg>, option: Option<LegsOption> },
}

impl Trade {
    /// Every trade has this attribute.
    pub const BOOK: &str = "book";

    /// The position is long, and has no counterparty, payments or attributes.
    pub fn plain(id: String, book: String, terms: Terms, product: impl Into<Product>) -> Trade {
        let body = Body::Plain { terms, product: product.into() };
        Trade {
            id,
            book,
            counterparty: None,
            netting_set: None,
            position: Position::Long,
            body,
            payments: Vec::new(),
            attributes: Vec::new(),
        }
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let own = self.attributes.iter().find(|(own, _)| **own == *name).map(|(_, value)| &**value);
        own.or((name == Trade::BOOK).then_some(&self.book))
    }

    /// Whether the two are the same contract, whoever holds it.
    pub fn has_terms_of(&self, other: &Trade) -> bool {
        (&self.body, self.position, &self.payments) == (&other.body, other.position, &other.payments)
    }

    pub fn product(&self) -> Option<&Product> {
        if let Body::Plain { product, .. } = &self.body { Some(product) } else { None }
    }

    /// Returns its own terms, or those of each leg.
    pub fn terms(&self) -> impl Iterator<Item = &Terms> + Clone {
        let (own, legs) = match &self.body {
            Body::Plain { terms, .. } => (Some(terms), &[][..]),
            Body::Legs { legs, .. } => (None, &legs[..]),
        };
        own.into_iter().chain(legs.iter().map(|leg| &leg.terms))
    }

    /// A trade of several legs has the currency of the first.
    pub fn currency(&self, data: &MarketData) -> Currency {
        self.terms().next().map_or(data.currency, |terms| terms.currency_in(data))
    }

    /// Returns each currency that it pays in, perhaps more than once.
    pub fn currencies<'a>(&'a self, data: &'a MarketData) -> impl Iterator<Item = Currency> {
        let against = if let Some(Product::FxForward(forward)) = self.product() { Some(forward.against) } else { None };
        self.terms().map(|terms| terms.currency_in(data)).chain(against)
    }

    /// Returns its legs, unless it is only a right to enter them.
    pub(super) fn held_legs(&self) -> &[Leg] {
        match &self.body {
            Body::Legs { legs, option } if option.iter().all(|own| own.option_type == OptionType::Cancel) => legs,
            Body::Legs { .. } | Body::Plain { .. } => &[],
        }
    }

    /// Returns the days on which it may first exchange a notional: the start of each leg that bears interest, or the
    /// value date of an FX forward.
    pub fn first_exchanges(&self) -> Vec<When> {
        match &self.body {
            Body::Plain { terms, product } if product.description().dates == Dates::ForeignExchange => vec![terms.end],
            Body::Plain { terms, .. } => vec![terms.start],
            Body::Legs { legs, .. } => {
                legs.iter().filter(|leg| leg.interest != Interest::None).map(|leg| leg.terms.start).collect()
            }
        }
    }

    fn floating_legs(&self) -> impl Iterator<Item = &FloatingTerms> {
        let legs = if let Body::Legs { legs, .. } = &self.body { &legs[..] } else { &[] };
        legs.iter().filter_map(Leg::floating)
    }

    /// Returns its `type` in the results.
    pub fn type_name(&self) -> &'static str {
        match &self.body {
            Body::Plain { product, .. } => product.description().name(),
            Body::Legs { option: None, .. } => "legs",
            Body::Legs { option: Some(option), .. } if option.option_type == OptionType::Cancel => "callable_legs",
            Body::Legs { .. } => "option_on_legs",
        }
    }

    /// Tells whether it holds an option or a convexity adjustment, and so cannot be valued without volatilities.
    pub fn is_option(&self) -> bool {
        match &self.body {
            Body::Plain { product, .. } => product.features().needs_volatilities(),
            Body::Legs { option, .. } => {
                option.is_some() || self.floating_legs().any(FloatingTerms::needs_volatilities)
            }
        }
    }

    /// Returns the terms of those parts that cannot be valued without volatilities.
    pub fn option_terms(&self) -> impl Iterator<Item = &Terms> {
        let needs_them = move |&(number, _): &(usize, _)| match &self.body {
            Body::Legs { legs, option: None } => legs[number].floating().is_some_and(FloatingTerms::needs_volatilities),
            Body::Legs { option: Some(_), .. } | Body::Plain { .. } => self.is_option(),
        };
        self.terms().enumerate().filter(needs_them).map(|(_, terms)| terms)
    }

    /// Returns the years from `date` to the end of the last rate that it depends on, or none once it has matured or
    /// expired.
    pub fn longest_term(&self, date: Date) -> Option<f64> {
        let end = self.terms().map(|terms| terms.end.years_after(date)).fold(0.0, f64::max);
        let (has_expired, swap_years) = match &self.body {
            Body::Plain { terms, product } => {
                let features = product.features();
                let is_european = features.option_type() == Some(OptionType::EnterOnce);
                (is_european && terms.start.years_after(date) < 0.0, features.swap_tenor.map_or(0.0, Tenor::years))
            }
            Body::Legs { .. } => {
                let tenors = self.floating_legs().flat_map(|leg| [leg.swap_tenor, leg.short_tenor]).flatten();
                (false, tenors.map(Tenor::years).fold(0.0, f64::max))
            }
        };
        (end > 0.0 && !has_expired).then_some(end + swap_years)
    }
}

//! The few terms by which people know a trade, with tenors as dates and a strike at the money as a number.

use super::booking::book;
use super::context::Context;
use super::striking::Striking;
use super::{Body, Dates, Interest, Product, Side, Strike, Terms, Trade};
use crate::basics::{Currency, Date, When};
use crate::market::{Market, MarketData};

pub struct Summary {
    pub notional: f64,
    pub currency: Currency,
    pub start: Option<Date>,
    pub end: Option<Date>,
    /// A trade of several legs has the first rate of the first that is fixed.
    pub strike: Option<f64>,
    pub side: Option<Side>,
}

impl Trade {
    /// It is that of the first period, and of the first leg that bears interest.
    pub fn notional(&self, data: &MarketData) -> (f64, Currency) {
        let legs = if let Body::Legs { legs, .. } = &self.body { &legs[..] } else { &[] };
        let terms =
            legs.iter().find(|leg| leg.interest != Interest::None).map(|leg| &leg.terms).or(self.terms().next());
        terms.map_or((0.0, data.currency), |terms| (terms.notional.first(), terms.currency_in(data)))
    }

    pub fn summary(&self, market: &Market) -> Summary {
        let strike = match &self.body {
            Body::Plain { product, .. } => product.features().strike,
            Body::Legs { legs, .. } => legs.iter().find_map(|leg| match &leg.interest {
                Interest::Fixed { rate, .. } => Some(Strike::At(rate.first())),
                Interest::None | Interest::Floating(_) => None,
            }),
        };
        let spans: Vec<_> = self.terms().map(|terms| span(market, terms, self.product())).collect();
        let (notional, currency) = self.notional(&market.data);
        Summary {
            notional,
            currency,
            start: spans.iter().filter_map(|[start, _]| *start).min(),
            end: spans.iter().filter_map(|[_, end]| *end).max(),
            strike: strike.and_then(|strike| match strike {
                Strike::At(rate) => Some(rate),
                Strike::AtTheMoney => book(market, self).ok()?.struck.first().copied(),
            }),
            side: self.product().and_then(|product| product.features().side),
        }
    }
}

/// Dates are as they were written, and tenors lead to the days that the trade is booked with.
fn span(market: &Market, terms: &Terms, product: Option<&Product>) -> [Option<Date>; 2] {
    let striking = Striking::after(&[]);
    let booked = Context::new(market, terms, &striking).ok().and_then(|context| {
        let pair;
        let dates = match (product, product.map_or(Dates::Swap, |product| product.description().dates)) {
            (Some(Product::FxForward(forward)), _) => {
                pair = market.data.fx_conventions([context.currency, forward.against]);
                context.deposit_dates_under(&pair)
            }
            (Some(Product::FloatingRateNote(_)), _) => context.note_dates(),
            (_, Dates::Bond) => context.bond_dates(),
            (_, Dates::Swap) => context.swap_dates(),
            (_, Dates::MoneyMarket | Dates::ForeignExchange) => context.deposit_dates(),
        };
        dates.ok().map(|dates| [dates.start_point().date, dates.end_point().date])
    });
    let date = |when, side: usize| if let When::On(date) = when { Some(date) } else { booked.map(|dates| dates[side]) };
    [date(terms.start, 0), date(terms.end, 1)]
}

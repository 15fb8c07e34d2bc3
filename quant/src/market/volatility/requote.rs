//! The quotes that a market would show after a move, so that a model which is fitted to them feels what the tape does.
//!
//! A smile moves with its forward. So a quote at an absolute strike takes the volatility that its new distance from the
//! money had before.

use std::collections::BTreeMap;

use super::caplets::CapletSurface;
use super::cube::forward_swap;
use super::smile::Smile;
use crate::market::vol_quotes::repeats;
use crate::market::{ByShape, CapQuotes, Move, Notch, Projection, Quote, QuotedStrike, SwaptionQuotes, current};

/// No move takes a volatility below this share of itself.
const LOWEST_SHARE: f64 = 1e-3;

/// All that moves one file's volatilities.
pub(crate) struct VolMove<'a> {
    pub(crate) level: Option<&'a Move>,
    pub(crate) shapes: ByShape<Option<&'a Move>>,
    pub(crate) shift: Option<&'a Move>,
}

impl VolMove<'_> {
    pub(crate) fn is_nothing(&self) -> bool {
        self.shapes.iter().chain([&self.level, &self.shift]).all(Option::is_none)
    }

    /// Returns what becomes of a volatility that has these `loadings` on the shapes.
    fn applied(&self, vol: f64, [expiry, tenor]: [f64; 2], loadings: ByShape<f64>) -> f64 {
        let size = |own: Option<&Move>| own.map_or(0.0, |own| own.at(expiry, tenor));
        let by_shape: f64 = self.shapes.into_iter().zip(loadings).map(|(own, loading)| size(own) * loading).sum();
        (vol * libm::exp(size(self.level) + by_shape) + size(self.shift)).max(LOWEST_SHARE * vol)
    }

    /// Returns the quotes of the day. `projections` are the index before the move and after it.
    pub(crate) fn of_swaptions(&self, projections: &[Projection; 2], file: &SwaptionQuotes) -> SwaptionQuotes {
        let (mut quotes, mut smiles) = (of_the_day(&projections[0], &file.quotes), BTreeMap::<_, Vec<_>>::new());
        for quote in &mut quotes {
            smiles.entry((quote.instrument.expiry, quote.instrument.tenor)).or_default().push(quote);
        }
        for ((expiry, tenor), smile) in smiles {
            let has_shape = smile.len() > 1;
            let is_by_strike = smile.iter().any(|quote| matches!(quote.instrument.strike, QuotedStrike::Absolute(_)));
            let forward = |projection: &Projection| Some(forward_swap(projection, expiry, tenor).ok()?.1);
            let forwards =
                (has_shape && is_by_strike).then(|| forward(&projections[0]).zip(forward(&projections[1]))).flatten();
            let (before, after) = forwards.unwrap_or_default();
            let earlier = (before != after).then(|| {
                let points: Vec<_> =
                    smile.iter().map(|quote| (quote.instrument.strike.at(before), quote.vol)).collect();
                Smile::through(file.kind, before, &points)
            });
            for quote in smile {
                let offset = quote.instrument.strike.at(after) - after;
                let vol = earlier.as_ref().map_or(quote.vol, |earlier| earlier.vol(before + offset));
                // A single quote holds for every strike, as the level.
                let is_level = !has_shape || quote.instrument.strike == QuotedStrike::AT_THE_MONEY;
                let loadings = if is_level { ByShape::default() } else { Notch::NONE.loadings_at(offset) };
                quote.vol = self.applied(vol, [expiry.years(), tenor.years()], loadings);
            }
        }
        SwaptionQuotes { kind: file.kind, quotes }
    }

    /// Does the same for caps. Each takes the flat volatility that gives the price of its moved caplets.
    pub(crate) fn of_caps(&self, projections: &[Projection; 2], file: &CapQuotes) -> CapQuotes {
        let mut quotes = of_the_day(&projections[0], &file.quotes);
        let mut gains: Vec<f64> = (quotes.iter())
            .map(|quote| self.level.map_or(1.0, |own| libm::exp(own.of_cap(quote.instrument.maturity.years()))))
            .collect();
        // Without smiles or a shift, that mean of the caplets' moves serves, and needs no stripping.
        let has_smiles = repeats(quotes.iter().map(|quote| quote.instrument.maturity));
        let surface = (has_smiles || self.shift.is_some()).then(|| CapletSurface::new(&projections[0], file)).flatten();
        // Only a smile moves with its forward. A single quote stays as it is when the curves move.
        let after = &projections[usize::from(has_smiles)];
        if let Some((surface, moved)) = surface.zip(CapletSurface::unstripped(after, file)) {
            let change = |start: f64, vol: f64, loadings: ByShape<f64>| {
                self.applied(vol, [start, 0.0], if has_smiles { loadings } else { ByShape::default() })
            };
            surface.gains_on(&moved, change).into_iter().for_each(|(number, gain)| gains[number] = gain);
        }
        quotes.iter_mut().zip(gains).for_each(|(quote, gain)| quote.vol *= gain);
        CapQuotes { quotes, ..*file }
    }
}

fn of_the_day<T: Clone>(projection: &Projection, quotes: &[Quote<T>]) -> Vec<Quote<T>> {
    let market = projection.market;
    current(quotes, market.as_of(), market.data.quoted_on).into_iter().cloned().collect()
}

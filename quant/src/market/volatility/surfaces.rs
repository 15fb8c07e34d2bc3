//! The cubes and caplet surfaces of one market, each built when it is first asked for.

use std::sync::OnceLock;

use super::arbitrage::Arbitrage;
use super::caplets::CapletSurface;
use super::cube::Cube;
use crate::market::{CurveData, CurveId, Market, Projection, VolKind};

/// Its methods must all be given the market that it was made for.
#[derive(Clone, Debug)]
pub struct Surfaces {
    /// By curve.
    cubes: Vec<OnceLock<Option<Cube>>>,
    caplets: Vec<OnceLock<Option<CapletSurface>>>,
}

/// The index itself, and then the others of its currency, from the one that its LMM is fitted to.
fn lenders(market: &Market, curve: CurveId) -> impl Iterator<Item = CurveId> {
    let currency = market.currency(curve);
    let others = market.data.numbered().filter(move |(_, other)| other.currency == currency).map(|(id, _)| id);
    [curve].into_iter().chain(std::iter::once_with(move || market.data.model_index(currency)).flatten()).chain(others)
}

fn built<'a, T, F>(
    cells: &'a [OnceLock<Option<T>>],
    market: &Market,
    curve: CurveId,
    file: fn(&CurveData) -> Option<&F>,
    build: fn(&Projection, &F) -> Option<T>,
) -> Option<&'a T> {
    let file = file(market.data.curve(curve))?;
    cells[curve.place()].get_or_init(|| build(&Projection::new(market, market.name(curve)).ok()?, file)).as_ref()
}

impl Surfaces {
    pub fn new(market: &Market) -> Surfaces {
        let count = market.data.curves.len();
        Surfaces { cubes: vec![OnceLock::new(); count], caplets: vec![OnceLock::new(); count] }
    }

    fn own_cube(&self, market: &Market, curve: CurveId) -> Option<&Cube> {
        built(&self.cubes, market, curve, |data| data.swaptions.as_ref(), Cube::new)
    }

    fn own_caplets(&self, market: &Market, curve: CurveId) -> Option<&CapletSurface> {
        built(&self.caplets, market, curve, |data| data.caps.as_ref(), CapletSurface::new)
    }

    /// The index's own, or else that of another of its currency. With the index that it belongs to.
    pub(crate) fn cube(&self, market: &Market, curve: CurveId) -> Option<(CurveId, &Cube)> {
        lenders(market, curve).find_map(|lender| Some((lender, self.own_cube(market, lender)?)))
    }

    /// As [`Surfaces::cube`].
    pub(crate) fn caplets(&self, market: &Market, curve: CurveId) -> Option<(CurveId, &CapletSurface)> {
        lenders(market, curve).find_map(|lender| Some((lender, self.own_caplets(market, lender)?)))
    }

    /// Among the current quotes of every index.
    pub fn arbitrage(&self, market: &Market) -> Vec<(CurveId, VolKind, Arbitrage)> {
        let mut found = Vec::new();
        for (curve, _) in market.data.numbered() {
            let caps = self.own_caplets(market, curve).into_iter().flat_map(CapletSurface::arbitrage);
            let swaptions = self.own_cube(market, curve).into_iter().flat_map(Cube::arbitrage);
            found.extend(
                caps.map(|one| (curve, VolKind::Caps, one))
                    .chain(swaptions.map(|one| (curve, VolKind::Swaptions, one))),
            );
        }
        found
    }
}

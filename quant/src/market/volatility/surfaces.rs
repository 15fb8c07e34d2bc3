//! The cubes and caplet surfaces of one market, each built when it is first asked for.

use std::sync::OnceLock;

use super::arbitrage::Arbitrage;
use super::caplets::CapletSurface;
use super::cube::{Cube, Stencil};
use crate::market::{CurveData, CurveId, Family, Market, Projection, VolKind};

/// Its methods must all be given the market that it was made for.
#[derive(Clone, Debug)]
pub struct Surfaces {
    /// Each list has a cell for each curve.
    cubes: Vec<OnceLock<Option<Cube>>>,
    caplets: Vec<OnceLock<Option<CapletSurface>>>,
}

/// Where one option's volatility is read.
#[derive(Clone, Copy)]
pub enum VolReading {
    Caplet { start: f64, strike: f64 },
    Swaption { stencil: Stencil, offset: f64 },
}

/// The surface that `own` gives an index, or else that of its stand-in, with the index that it belongs to.
fn own_or_lent<'a, T>(
    market: &Market,
    (curve, kind): (CurveId, VolKind),
    own: impl Fn(CurveId) -> Option<&'a T>,
) -> Option<(CurveId, &'a T)> {
    own(curve).map(|surface| (curve, surface)).or_else(|| {
        let (data, currency) = (&market.data, market.currency(curve));
        let others = data.numbered().filter(|(_, other)| other.currency == currency).map(|(id, _)| id);
        let quoted = others.filter(|&id| own(id).is_some());
        match Family::Vols(curve, kind).stand_in(data, quoted.map(|id| Family::Vols(id, kind)))? {
            Family::Vols(lender, _) => Some((lender, own(lender)?)),
            _ => None,
        }
    })
}

fn built<'a, T, F>(
    cells: &'a [OnceLock<Option<T>>],
    market: &Market,
    curve: CurveId,
    file: fn(&CurveData) -> Option<&F>,
    build: fn(&Projection, &F) -> Option<T>,
) -> Option<&'a T> {
    let file = file(market.data.curve(curve))?;
    cells[curve.index()].get_or_init(|| build(&Projection::new(market, market.name(curve)).ok()?, file)).as_ref()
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

    /// Returns the index's own cube, or else that of its stand-in, with the index that it belongs to.
    pub(crate) fn cube(&self, market: &Market, curve: CurveId) -> Option<(CurveId, &Cube)> {
        own_or_lent(market, (curve, VolKind::Swaptions), |id| self.own_cube(market, id))
    }

    /// Does as [`Surfaces::cube`] does, for caplets.
    pub(crate) fn caplets(&self, market: &Market, curve: CurveId) -> Option<(CurveId, &CapletSurface)> {
        own_or_lent(market, (curve, VolKind::Caps), |id| self.own_caplets(market, id))
    }

    /// Returns the surfaces of the same quotes on other curves. It keeps what those do not change.
    pub fn on_other_curves(&self, market: &Market) -> Surfaces {
        let kept = |(curve, _)| self.own_cube(market, curve).filter(|cube| !cube.follows_curves).cloned();
        let cubes =
            market.data.numbered().map(|curve| kept(curve).map_or_else(OnceLock::new, |cube| Some(cube).into()));
        Surfaces { cubes: cubes.collect(), ..Surfaces::new(market) }
    }

    /// Returns the surfaces with one of the index's current quotes higher `by` so much.
    pub fn nudged(&self, market: &Market, (curve, kind): (CurveId, VolKind), number: usize, by: f64) -> Surfaces {
        let mut nudged = Surfaces::new(market);
        for (other, _) in market.data.numbered().filter(|(_, other)| other.has_volatilities()) {
            let (cube, caplets) = (self.own_cube(market, other), self.own_caplets(market, other));
            let by_cap = market.data.curve(other).caps.as_ref().filter(|_| (other, kind) == (curve, VolKind::Caps));
            let is_own_cube = (other, kind) == (curve, VolKind::Swaptions);
            nudged.cubes[other.index()] =
                cube.map(|cube| if is_own_cube { cube.nudged(number, by) } else { cube.clone() }).into();
            nudged.caplets[other.index()] = caplets
                .map(|surface| {
                    by_cap.map_or_else(|| surface.clone(), |file| surface.nudged(number, by, file.interpolation))
                })
                .into();
        }
        nudged
    }

    /// Whether other curves would give another reading.
    pub fn follows_curves(&self, market: &Market, curve: CurveId, reading: &VolReading) -> bool {
        matches!(reading, VolReading::Caplet { .. })
            || self.own_cube(market, curve).is_some_and(|cube| cube.follows_curves)
    }

    /// Reads the index's own surface, and gives zero if it has none.
    pub fn read(&self, market: &Market, curve: CurveId, reading: &VolReading) -> f64 {
        match *reading {
            VolReading::Caplet { start, strike } => {
                self.own_caplets(market, curve).map(|surface| surface.vol(start, strike))
            }
            VolReading::Swaption { ref stencil, offset } => {
                self.own_cube(market, curve).map(|cube| cube.vol(stencil, offset))
            }
        }
        .unwrap_or(0.0)
    }

    /// The numbers of the index's current quotes that may move its volatilities at this time and tenor.
    pub fn quotes_behind(
        &self,
        market: &Market,
        (curve, kind): (CurveId, VolKind),
        [time, tenor]: [f64; 2],
    ) -> Vec<usize> {
        match kind {
            VolKind::Caps => self.own_caplets(market, curve).map(CapletSurface::quotes),
            VolKind::Swaptions => {
                self.own_cube(market, curve).map(|cube| cube.quotes_behind(&cube.stencil(time, tenor)))
            }
        }
        .unwrap_or_default()
    }

    /// Looks for arbitrage among the current quotes of every index.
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

//! One given move of the market, by risk factor: a stress, a bump, or what happened between two dates.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{FactorLayout, FactorPath, Family, Pillars, SmileShape};
use crate::basics::Currency;
use crate::market::{CurveId, Market, MarketData, VolKind};
use crate::math::spline::Spline;

/// A family that is not listed stays as it is. Nothing stands in for it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moves(BTreeMap<Family, Move>);

/// The change in one family's factors, in the units that [`Family`] gives.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Move {
    pub pillars: Pillars,
    /// There is one for each pillar.
    pub sizes: Vec<f64>,
}

impl Move {
    pub fn at(&self, expiry: f64, tenor: f64) -> f64 {
        let [(rows, later), ([left, right], longer)] = self.pillars.around(expiry, tenor);
        let [before, after] = rows.map(|row| {
            let [left, right] = [left, right].map(|tenor| self.sizes[self.pillars.index(row, tenor)]);
            left * (1.0 - longer) + right * longer
        });
        before * (1.0 - later) + after * later
    }

    /// The move of a family that has only tenors, in the form that a curve takes.
    pub(crate) fn by_tenor(&self) -> Spline {
        Spline::linear(self.pillars.tenors.clone(), self.sizes.clone())
    }

    /// Returns its size at each of the family's `pillars`.
    fn on(&self, pillars: &Pillars) -> Vec<f64> {
        if self.pillars.expiries.is_empty() && !self.pillars.tenors.is_empty() {
            let by_tenor = self.by_tenor();
            return pillars.tenors.iter().map(|&tenor| by_tenor.clamped_at(tenor)).collect();
        }
        pillars.iter().map(|pillar| self.at(pillar.expiry.unwrap_or(0.0), pillar.tenor.unwrap_or(0.0))).collect()
    }

    /// A cap's flat volatility moves by the mean of its caplets' moves, weighted by vega, which grows as √expiry.
    pub(crate) fn of_cap(&self, maturity: f64) -> f64 {
        const POINTS: u32 = 64;
        let expiry = |point: u32| maturity * libm::pow((f64::from(point) + 0.5) / f64::from(POINTS), 2.0 / 3.0);
        (0..POINTS).map(|point| self.at(expiry(point), 0.0)).sum::<f64>() / f64::from(POINTS)
    }
}

impl Moves {
    /// Adds to whatever move the family has already, on the pillars of both.
    pub fn add(&mut self, family: Family, added: Move) {
        let parts: Vec<Move> = self.0.remove(&family).into_iter().chain([added]).collect();
        let pillars = Pillars::union(parts.iter().map(|part| &part.pillars));
        let parts: Vec<Vec<f64>> = parts.iter().map(|part| part.on(&pillars)).collect();
        let sizes = (0..pillars.count()).map(|index| parts.iter().map(|part| part[index]).sum()).collect();
        self.0.insert(family, Move { pillars, sizes });
    }

    /// Adds to a curve's zero rates. `points` are increasing years, each with its move.
    pub fn add_rates(&mut self, curve: CurveId, points: &[(f64, f64)]) {
        self.add_by_tenor(Family::ZeroRates(curve), points);
    }

    /// Does the same for any family that has only tenors.
    pub fn add_by_tenor(&mut self, family: Family, points: &[(f64, f64)]) {
        let (tenors, sizes) = points.iter().copied().unzip();
        self.add(family, Move { pillars: Pillars::of_tenors(tenors), sizes });
    }

    /// The currency gains this `share` of its value in the run's.
    pub fn add_exchange_rate(&mut self, currency: Currency, share: f64) {
        self.add(Family::ExchangeRate(currency), Move { pillars: Pillars::default(), sizes: vec![libm::log1p(share)] });
    }

    /// Volatilities gain a share of themselves. `points` are increasing expiries, each with its share.
    pub fn add_vols(&mut self, (curve, kind): (CurveId, VolKind), points: &[(f64, f64)]) {
        self.add_by_expiry(
            Family::Vols(curve, kind),
            points.iter().map(|&(expiry, share)| (expiry, libm::log1p(share))),
        );
    }

    /// Adds to a family of volatilities. `points` are increasing expiries, each with its move.
    pub fn add_by_expiry(&mut self, family: Family, points: impl Iterator<Item = (f64, f64)>) {
        let (expiries, sizes) = points.unzip();
        self.add(family, Move { pillars: Pillars { expiries, ..family.single_pillar() }, sizes });
    }

    pub fn of(&self, family: Family) -> Option<&Move> {
        self.0.get(&family)
    }

    /// The families that move.
    pub fn families(&self) -> impl Iterator<Item = Family> {
        self.0.keys().copied()
    }

    /// The layout that shows each of `all` exactly. Every curve and every file of volatilities has columns of its own
    /// in it, so that none follows a stand-in.
    pub fn layout(all: &[&Moves], data: &MarketData) -> FactorLayout {
        let curves = data.numbered().map(|(curve, _)| Family::ZeroRates(curve));
        let vols = data.volatilities().into_iter().map(|(curve, kind)| Family::Vols(curve, kind));
        let families: BTreeSet<Family> =
            curves.chain(vols).chain(all.iter().flat_map(|moves| moves.families())).collect();
        let with_pillars = |family: Family| {
            let mut grids = all.iter().filter_map(|moves| Some(&moves.of(family)?.pillars)).peekable();
            (family, if grids.peek().is_some() { Pillars::union(grids) } else { family.single_pillar() })
        };
        families.into_iter().map(with_pillars).collect()
    }

    /// Returns what the columns of `layout` do to `market` when each has this `size`, also to all that follow them.
    pub(crate) fn of_columns(layout: &FactorLayout, market: &Market, size: impl Fn(usize) -> f64) -> Moves {
        let data = &market.data;
        let curves = data.numbered().map(|(curve, _)| (Family::ZeroRates(curve), layout.motion(market, curve).columns));
        let vols = data.volatilities().into_iter().flat_map(|(curve, kind)| {
            let shapes = SmileShape::ALL.map(|shape| Family::Smile(curve, kind, shape));
            [Family::Vols(curve, kind), Family::VolShifts(curve, kind)].into_iter().chain(shapes)
        });
        let own = layout.families().iter().map(|columns| (columns.family, Some(columns)));
        let all = own.chain(curves).chain(vols.map(|family| (family, layout.mover(data, family))));
        let moves = all.filter_map(|(family, columns)| {
            let own = Move { pillars: columns?.pillars.clone(), sizes: columns?.range().map(&size).collect() };
            own.sizes.iter().any(|&size| size != 0.0).then_some((family, own))
        });
        moves.collect()
    }

    /// Writes them into one lane of the first day of a path.
    pub(crate) fn fill(&self, layout: &FactorLayout, lane: usize, path: &mut FactorPath) {
        for columns in layout.families() {
            let sizes = self.of(columns.family).map(|own| own.on(&columns.pillars));
            for (index, lanes) in path.changes_mut(0)[columns.range()].iter_mut().enumerate() {
                lanes.0[lane] = sizes.as_ref().map_or(0.0, |sizes| sizes[index]);
            }
        }
    }

    /// The currency's value in the run's, over what it was.
    pub fn appreciation(&self, currency: Currency) -> f64 {
        self.of(Family::ExchangeRate(currency)).map_or(1.0, |own| libm::exp(own.sizes[0]))
    }

    /// Whether they move anything of the currency but its exchange rate.
    pub fn touch(&self, data: &MarketData, currency: Currency) -> bool {
        self.families().any(|family| family != Family::ExchangeRate(currency) && family.currency(data) == currency)
    }
}

impl FromIterator<(Family, Move)> for Moves {
    fn from_iter<T: IntoIterator<Item = (Family, Move)>>(moves: T) -> Moves {
        Moves(moves.into_iter().collect())
    }
}

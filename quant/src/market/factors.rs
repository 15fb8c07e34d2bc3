//! Risk factors, the parts of the market that can move, and paths of their moves.

use serde::{Deserialize, Serialize};

use super::{CurveId, Market, Role, VolKind};
use crate::basics::Currency;
use crate::math::simd::Pack;

/// The factors that a set of scenarios moves, in the order of a [`FactorPath`]'s columns: each curve's continuous zero
/// rates, then the logarithm of each currency's value in the run's, then those of volatilities. All others stay as they are.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Factors {
    /// The first of a currency also moves those of its curves that are not listed.
    pub curves: Vec<CurveFactors>,
    pub currencies: Vec<Currency>,
    pub vols: Vec<VolFactors>,
}

/// The logarithms of one index's volatilities of one kind, by expiry and then by tenor. A smile moves in proportion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct VolFactors {
    pub curve: CurveId,
    pub kind: VolKind,
    /// Both are in years, increasing, and not empty. Moves are linear between them, and level beyond.
    pub expiries: Vec<f64>,
    pub tenors: Vec<f64>,
}

impl VolFactors {
    pub fn count(&self) -> usize {
        self.expiries.len() * self.tenors.len()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CurveFactors {
    pub curve: CurveId,
    /// In years, increasing. Moves are linear between them, and level beyond.
    pub tenors: Vec<f64>,
}

/// How one curve moves.
#[derive(Clone, Copy)]
pub(crate) struct Motion<'a> {
    /// The curve whose zero rates by term take the moves. If it is another, today's forward spread to it stays.
    pub(crate) leader: CurveId,
    /// The column of the first of `tenors`, which are empty if nothing moves.
    pub(crate) first_column: usize,
    pub(crate) tenors: &'a [f64],
}

impl Factors {
    pub fn of_curve(curve: CurveId, tenors: Vec<f64>) -> Factors {
        Factors { curves: vec![CurveFactors { curve, tenors }], ..Factors::default() }
    }

    pub fn count(&self) -> usize {
        self.rate_count() + self.currencies.len() + self.vols.iter().map(VolFactors::count).sum::<usize>()
    }

    /// What moves the volatilities of an index, with its first column: its own of that kind, or else the nearest of
    /// its currency.
    pub(crate) fn vols_of(&self, market: &Market, curve: CurveId, kind: VolKind) -> Option<(usize, &VolFactors)> {
        let first = self.rate_count() + self.currencies.len();
        let placed =
            self.vols.iter().scan(first, |next, vols| Some((std::mem::replace(next, *next + vols.count()), vols)));
        let of_currency = placed.filter(|(_, vols)| market.currency(vols.curve) == market.currency(curve));
        of_currency.min_by_key(|(_, vols)| (vols.kind != kind, vols.curve != curve))
    }

    fn rate_count(&self) -> usize {
        self.curves.iter().map(|curve| curve.tenors.len()).sum()
    }

    /// Each curve with the column of its first tenor.
    pub(crate) fn placed(&self) -> impl Iterator<Item = (usize, &CurveFactors)> + Clone {
        self.curves.iter().scan(0, |next, curve| Some((std::mem::replace(next, *next + curve.tenors.len()), curve)))
    }

    pub(crate) fn exchange_rate_column(&self, currency: Currency) -> Option<usize> {
        Some(self.rate_count() + self.currencies.iter().position(|&moving| moving == currency)?)
    }

    pub(crate) fn motion(&self, market: &Market, curve: CurveId) -> Motion<'_> {
        let reference = market.reference(curve);
        let own = |curve: CurveId| self.placed().find(|(_, factors)| factors.curve == curve);
        let first = self.placed().find(|(_, factors)| market.currency(factors.curve) == market.currency(curve));
        let leading = own(reference).or(first);
        // An index that lends its moves to the discount curve keeps its spread to it, as it does in the LMM.
        let lends = |&(column, _): &(usize, _)| {
            market.data.curve(curve).role == Role::Index && leading.is_some_and(|(first, _)| first == column)
        };
        let (leader, moves) = match own(curve).filter(|own| !lends(own)) {
            Some(own) => (curve, Some(own)),
            None => (reference, leading),
        };
        let (first_column, tenors) = moves.map_or((0, &[][..]), |(first, factors)| (first, &factors.tenors));
        Motion { leader, first_column, tenors }
    }
}

/// For sixteen scenarios: each factor's change, from day 0 to each of some business days.
#[derive(Clone, Debug)]
pub struct FactorPath {
    days: Vec<u32>,
    factor_count: usize,
    changes: Vec<Pack>,
    /// A model's working space, kept so that a group costs no allocation.
    pub(crate) scratch: Vec<Pack>,
}

impl FactorPath {
    /// With no change. `days` must increase.
    pub fn new(factor_count: usize, days: Vec<u32>) -> FactorPath {
        FactorPath { changes: vec![Pack::ZERO; factor_count * days.len()], days, factor_count, scratch: Vec::new() }
    }

    pub fn days(&self) -> &[u32] {
        &self.days
    }

    /// On the `i`-th of its days.
    #[inline(always)]
    pub fn changes(&self, i: usize) -> &[Pack] {
        &self.changes[i * self.factor_count..][..self.factor_count]
    }

    /// A model fills as many of its factors, from the first, as the path has.
    pub(crate) fn factor_count(&self) -> usize {
        self.factor_count
    }

    /// On the last of its days.
    pub(crate) fn last_changes(&self) -> &[Pack] {
        self.changes(self.days.len() - 1)
    }

    #[inline(always)]
    pub fn changes_mut(&mut self, i: usize) -> &mut [Pack] {
        &mut self.changes[i * self.factor_count..][..self.factor_count]
    }

    /// The daily steps from the day before the `i`-th of its days to that one.
    pub(crate) fn steps_to(&self, i: usize) -> u32 {
        self.days[i] - i.checked_sub(1).map_or(0, |before| self.days[before])
    }
}

//! Nested values at chosen states of the world, for proxies to be fitted to and checked on.

use serde::{Deserialize, Serialize};

use super::exotics::Exotics;
use super::nested::Features;
use super::tape::Values;
use crate::market::FactorPath;
use crate::math::simd::Pack;
use crate::products::HeldOption;

/// Each lane's scenario is stretched by this, so that the states for fitting reach beyond any tail that is reported.
pub(super) const STRETCH: Pack = Pack([1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0]);

pub(super) fn stretch(path: &mut FactorPath) {
    for day in 0..path.days().len() {
        path.changes_mut(day).iter_mut().for_each(|change| *change = *change * STRETCH);
    }
}

/// Sixteen states.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct States {
    /// Whether they are unstretched scenarios, kept out of the fit.
    pub(super) for_checking: bool,
    /// There is one for each curve that moves exotic trades.
    pub(super) curves: Vec<CurveStates>,
    /// The P&L of each book and then of all is kept only for checking.
    pub(super) pnl: Vec<Pack>,
    /// The most that rounding can add to each of those.
    pub(super) rounding: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct CurveStates {
    /// The curve's changes at the horizon, by tenor.
    pub(super) changes: Vec<Pack>,
    pub(super) trades: Vec<TradeStates>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct TradeStates {
    pub(super) book: usize,
    pub(super) features: Features,
    /// The nested value less today's.
    pub(super) gain: Pack,
    /// What that counts for in the book's P&L; zero where no right is left.
    pub(super) size: Pack,
}

impl States {
    pub fn is_for_checking(&self) -> bool {
        self.for_checking
    }

    /// Keeps only one of `shares` nearly equal runs of each curve's trades, whose proxies can be fitted on their own.
    pub fn share(&self, share: usize, shares: usize) -> States {
        let of_curve = |CurveStates { changes, trades }: &CurveStates| CurveStates {
            changes: changes.clone(),
            trades: trades[trades.len() * share / shares..trades.len() * (share + 1) / shares].to_vec(),
        };
        let curves = self.curves.iter().map(of_curve).collect();
        States { for_checking: self.for_checking, curves, pnl: Vec::new(), rounding: Vec::new() }
    }
}

impl CurveStates {
    /// `simulate` fills the slots of `exotics` in `values`, whose other slots follow from `changes`.
    pub(super) fn new(
        exotics: &Exotics,
        scripts: &[HeldOption],
        changes: &[Pack],
        values: &mut Values,
        simulate: impl FnOnce(&mut Values),
    ) -> CurveStates {
        // A trade with no right left is worth nothing. Valuing it with one wastes no state.
        let mut alive = Vec::new();
        for remainder in &exotics.nested.remainders {
            let counts_rights = scripts[remainder.script].script().counts_rights();
            let state = &mut values.slots[remainder.state as usize];
            alive.push(state.map(|rights| f64::from(!counts_rights || rights > 0.0)));
            *state += Pack::ONE - alive[alive.len() - 1];
        }
        simulate(values);
        let (features, mut trades) = (exotics.nested.features(scripts, values), Vec::new());
        for (i, (remainder, trade)) in exotics.nested.remainders.iter().zip(&exotics.trades).enumerate() {
            let (value, size) =
                (values.get(remainder.value), alive[i] * values.get(exotics.appreciation) * remainder.weight);
            trades.push(TradeStates { book: trade.group, features: features[i], gain: value - trade.today, size });
            values.slots[remainder.value as usize] = value * alive[i];
        }
        CurveStates { changes: changes[exotics.columns.clone()].to_vec(), trades }
    }
}

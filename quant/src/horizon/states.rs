//! Nested values at chosen states of the world, for proxies to be fitted to and checked on.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::forecast::Forecast;
use super::nested::Features;
use super::tape::Values;
use crate::simd::{LANES, Pack};
use crate::spec::ExoticSettings;

/// Each lane's scenario is stretched by this, so that the states for fitting reach beyond any tail that is reported.
pub(super) const STRETCH: Pack = Pack([1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2.0]);

/// Sixteen states.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct States {
    /// Whether they are unstretched scenarios, kept out of the fit.
    pub(super) for_checking: bool,
    /// At the horizon, by tenor.
    pub(super) changes: Vec<Pack>,
    pub(super) trades: Vec<TradeStates>,
    /// By book, then of all. Only for checking.
    pub(super) pnl: Vec<Pack>,
    /// The most that rounding can add to each of those.
    pub(super) rounding: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct TradeStates {
    pub(super) book: usize,
    pub(super) features: Features,
    /// The nested value less today's, for a notional of one.
    pub(super) gain: Pack,
    /// The signed notional; zero where no right is left.
    pub(super) size: Pack,
}

impl ExoticSettings {
    fn fitting_groups(&self) -> u64 {
        u64::from(self.regression_states).div_ceil(LANES as u64)
    }

    /// The groups of sixteen states that a regression needs: for fitting, then a quarter as many for checking.
    pub fn state_groups(&self) -> u64 {
        self.fitting_groups() + self.fitting_groups().div_ceil(4)
    }
}

impl Forecast {
    /// The states of some of [`ExoticSettings::state_groups`]. None if no exotic trade outlives the horizon.
    pub fn states(&self, groups: Range<u64>) -> Vec<States> {
        let (revaluer, mut path) = (&self.revaluer, self.path());
        let Some(exotics) = &revaluer.exotics else { return Vec::new() };
        let mut values = Values::new(&revaluer.tape);
        let of_group = |group: u64| {
            let for_checking = group >= self.exotics.fitting_groups();
            self.generator.simulate(self.seed, "regression states", self.spare_group(group, for_checking), &mut path);
            for day in (0..revaluer.tape.days.len()).filter(|_| !for_checking) {
                path.changes_mut(day).iter_mut().for_each(|change| *change = *change * STRETCH);
            }
            revaluer.tape.evaluate(&path, &revaluer.scripts, &mut values);
            // A trade with no right left is worth nothing. Valuing it with one wastes no state.
            let mut alive = Vec::new();
            for remainder in &exotics.nested.remainders {
                let counts_rights = revaluer.scripts[remainder.script].script().counts_rights();
                let state = &mut values.slots[remainder.state as usize];
                alive.push(state.map(|rights| f64::from(!counts_rights || rights > 0.0)));
                *state += Pack::ONE - alive[alive.len() - 1];
            }
            exotics.simulate(&revaluer.scripts, &mut values);
            let (features, mut trades) = (exotics.nested.features(&revaluer.scripts, &values), Vec::new());
            for (i, (remainder, trade)) in exotics.nested.remainders.iter().zip(&exotics.trades).enumerate() {
                let (features, alive, value) = (features[i], alive[i], values.get(remainder.value));
                trades.push(TradeStates {
                    book: trade.book,
                    features,
                    gain: value - trade.today,
                    size: alive * trade.size,
                });
                values.slots[remainder.value as usize] = value * alive;
            }
            let changes = path.changes(revaluer.tape.days.len() - 1).to_vec();
            let pnl = revaluer.pnl(&values).filter(|_| for_checking).collect();
            let rounding = revaluer.rounding.iter().copied().filter(|_| for_checking).collect();
            States { for_checking, changes, trades, pnl, rounding }
        };
        groups.map(of_group).collect()
    }

    /// `historical` has only the scenarios that happened: fitting draws on its even groups, checking on its odd ones.
    fn spare_group(&self, group: u64, for_checking: bool) -> u64 {
        let Some(scenarios) = self.listed_scenarios else { return group };
        let (pairs, groups) = ((scenarios / (2 * LANES as u64)).max(1), self.exotics.fitting_groups());
        if for_checking {
            2 * ((group - groups) * pairs / groups.div_ceil(4)) + 1
        } else {
            2 * (group * pairs / groups)
        }
    }
}

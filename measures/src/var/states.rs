//! The scenarios at which nested values are worked out, for proxies to be fitted to and checked on.

use std::ops::Range;

use ratefan_quant::math::simd::LANES;
use ratefan_quant::valuation::States;

use super::Forecast;

impl Forecast {
    /// The states of some of [`super::ExoticSettings::state_groups`]. None if no exotic trade outlives the horizon.
    pub fn states(&self, groups: Range<u64>) -> Vec<States> {
        let (mut path, mut values) = (self.path(), self.revaluer.values());
        let of_group = |group: u64| {
            let for_checking = group >= self.exotics.fitting_groups();
            self.generator.simulate(self.seed, "regression states", self.spare_group(group, for_checking), &mut path);
            self.revaluer.states(&mut path, for_checking, &mut values)
        };
        groups.filter(|_| self.revaluer.has_exotics()).map(of_group).collect()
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

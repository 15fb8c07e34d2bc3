//! VaR and ES when only one class of factors moves, or only those of one currency.

use std::collections::BTreeSet;
use std::ops::Range;

use ratefan_quant::basics::Currency;
use ratefan_quant::market::{FactorKey, FactorLayout, Family, MarketData};
use serde::{Deserialize, Serialize};

use super::fitted_model::SCENARIO_STREAMS;
use super::{FittedModel, Forecast, RiskSettings};

/// Each group costs a valuation of its own, so it takes no more scenarios than these, unless a confidence needs more.
const MOST_SCENARIOS: u64 = 100_000;
const LEAST_IN_TAIL: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum FactorGroup {
    /// Each currency's first curve, with all its others at today's spreads.
    Rates,
    /// The spreads of those others, and bonds' own.
    Spreads,
    ExchangeRates,
    Volatilities,
    /// A currency's curves, volatilities and exchange rate.
    Currency(Currency),
}

impl FactorGroup {
    /// What factors are grouped by, and this group's name.
    pub fn names(self) -> (&'static str, String) {
        let class = match self {
            FactorGroup::Currency(currency) => return ("currency", currency.to_string()),
            FactorGroup::Rates => "rates",
            FactorGroup::Spreads => "spreads",
            FactorGroup::ExchangeRates => "fx",
            FactorGroup::Volatilities => "vols",
        };
        ("class", class.to_owned())
    }
}

/// Returns the class and the currency of each column of a path.
fn groups_by_column(layout: &FactorLayout, data: &MarketData) -> Vec<[FactorGroup; 2]> {
    let groups = |FactorKey { family, .. }| {
        let currency = family.currency(data);
        let first_curve = layout.curves().map(|(curve, _)| curve).find(|&curve| data.curve(curve).currency == currency);
        let class = match family {
            Family::ZeroRates(curve) if Some(curve) != first_curve => FactorGroup::Spreads,
            Family::ZeroRates(_) | Family::Deflator(_) => FactorGroup::Rates,
            Family::BondSpreads(_) => FactorGroup::Spreads,
            Family::ExchangeRate(_) => FactorGroup::ExchangeRates,
            Family::Vols(..) | Family::Smile(..) | Family::VolShifts(..) => FactorGroup::Volatilities,
        };
        [class, FactorGroup::Currency(currency)]
    };
    layout.keys().map(groups).collect()
}

impl FittedModel {
    /// Returns the groups that it moves, if `risk` asks for a breakdown.
    pub fn factor_groups(&self, data: &MarketData, risk: &RiskSettings) -> BTreeSet<FactorGroup> {
        let is_named = |group: &FactorGroup| *group != FactorGroup::Currency(Currency::NONE);
        groups_by_column(&self.factors, data)
            .into_iter()
            .flatten()
            .filter(|group| risk.breakdown && is_named(group))
            .collect()
    }

    /// How many of its scenarios, from the first, a breakdown takes.
    pub fn breakdown_scenarios(&self, risk: &RiskSettings) -> u64 {
        let needed = risk.confidences.last().map_or(0, |highest| LEAST_IN_TAIL * highest.min_scenarios());
        self.scenarios.min(MOST_SCENARIOS.max(needed))
    }

    /// How many of them are in the widest tail.
    pub fn breakdown_tail(&self, risk: &RiskSettings) -> usize {
        risk.confidences.first().map_or(0, |widest| widest.tail_count(self.breakdown_scenarios(risk))) as usize
    }
}

impl Forecast {
    /// Returns, for each book and then for all, the `count` worst P&Ls among `scenarios` when only `group` moves, worst
    /// first. What a book earns when nothing moves is no group's doing, and is left out.
    pub fn worst_of_group(
        &self,
        (model, data): (&FittedModel, &MarketData),
        group: FactorGroup,
        scenarios: Range<u64>,
        count: usize,
    ) -> Vec<Vec<f64>> {
        let kept: Vec<bool> = groups_by_column(&self.factors, data).iter().map(|own| own.contains(&group)).collect();
        let mut books = self.pnl_of(scenarios, |number, path| {
            self.generator.simulate(self.seed, SCENARIO_STREAMS, number, path);
            model.model.iter().for_each(|model| model.keep_only(&kept, path));
        });
        books.truncate(self.revaluer.nodes.books().len());
        for (pnl, unmoved) in books.iter_mut().zip(self.revaluer.pnl_on(&self.path())) {
            pnl.iter_mut().for_each(|pnl| *pnl -= unmoved);
            pnl.sort_unstable_by(f64::total_cmp);
            pnl.truncate(count);
        }
        books
    }
}

//! The run that `[explain]` starts from.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use ratefan_inputs::Inputs;
use ratefan_quant::pricing::PricingSettings;
use ratefan_quant::products::Trade;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::{Portfolio, PortfolioSpec, ValuationError};
use serde::{Deserialize, Serialize};

use super::markets::carried;
use crate::framework::{Assembly, Planner, Shared};

/// It has the same currency as today's, and no later date.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Previous {
    pub(crate) portfolio: PortfolioSpec,
    pub(crate) pricing: PricingSettings,
    /// These trades were set aside then or today. They have neither begun nor ended, though one day lacks them.
    pub(crate) rejected: BTreeSet<String>,
    /// Whether it is the store's night before, and not a run file that was named.
    pub(crate) is_stored: bool,
}

/// A trade that is gone takes this value of an attribute that only today's run has, unless its book shows another.
const UNKNOWN: &str = "unknown";

/// Gives the `earlier` trades any attribute that `today`'s hierarchies need and they lack.
fn with_levels(earlier: &Arc<Vec<Trade>>, today: &RunSpec) -> Arc<Vec<Trade>> {
    let mut trades = Arc::clone(earlier);
    for level in today.hierarchies.iter().flat_map(|own| &own.levels) {
        if trades.iter().all(|trade| trade.attribute(level).is_some()) {
            continue;
        }
        let by = |key: fn(&Trade) -> &str| -> HashMap<&str, &str> {
            today.trades.iter().filter_map(|trade| Some((key(trade), trade.attribute(level)?))).collect()
        };
        let (by_id, by_book) = (by(|trade| &trade.id), by(|trade| &trade.book));
        for trade in Arc::make_mut(&mut trades).iter_mut().filter(|trade| trade.attribute(level).is_none()) {
            let value = by_id.get(&*trade.id).or(by_book.get(&*trade.book)).copied().unwrap_or(UNKNOWN);
            trade.attributes.push((level.as_str().into(), value.into()));
        }
    }
    trades
}

/// One id: its index among the earlier trades, and among today's. It has at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pair {
    pub before: Option<usize>,
    pub after: Option<usize>,
}

impl Previous {
    pub(super) fn of(Inputs { spec, rejected, .. }: &Inputs, assembly: &Assembly) -> Previous {
        Previous {
            portfolio: PortfolioSpec { trades: with_levels(&spec.trades, assembly.spec), ..spec.portfolio() },
            pricing: spec.pricing.clone(),
            rejected: rejected.iter().chain(&assembly.files.rejected).map(|trade| trade.id.clone()).collect(),
            is_stored: false,
        }
    }

    /// Gives the store's night before, if the run has one.
    pub(crate) fn stored(assembly: &Assembly) -> Option<Previous> {
        assembly.night_before.inputs().map(|inputs| Previous { is_stored: true, ..Previous::of(inputs, assembly) })
    }

    /// The plan holds the night before once, however many measures rest on it.
    pub(crate) fn share(&self, planner: &mut Planner) -> Shared<Previous> {
        let shared = planner.offered().filter(|_| self.is_stored).unwrap_or_else(|| planner.share(self));
        self.is_stored.then(|| planner.offer(shared));
        shared
    }

    /// Whether its trades can be valued, then and on the way to `today`, so that a run that would fail is refused at once.
    pub fn check(&self, today: &Portfolio) -> Result<(), ValuationError> {
        let (before, _) = Portfolio::calibrate(self.portfolio.clone(), Vec::new())?;
        let aged = carried(before.market(), today.market(), today.market().as_of());
        // A trade that is unchanged has been booked on today's market already.
        for (old, new) in self.pairs(today.trades()).into_iter().filter_map(|pair| pair.before.zip(pair.after)) {
            if before.trades()[old] != today.trades()[new] {
                before.rebooked(old, &aged, &before.contract(old)?.struck)?;
            }
        }
        Ok(())
    }

    /// Returns a pair for each of `today`'s trades, and then for those that are gone.
    pub fn pairs(&self, today: &[Trade]) -> Vec<Pair> {
        let mut earlier: HashMap<&str, usize> =
            self.portfolio.trades.iter().enumerate().map(|(index, trade)| (&*trade.id, index)).collect();
        let pair = |(after, trade): (usize, &Trade)| Pair { before: earlier.remove(&*trade.id), after: Some(after) };
        let mut pairs: Vec<Pair> = today.iter().enumerate().map(pair).collect();
        let mut gone: Vec<usize> = earlier.into_values().collect();
        gone.sort_unstable();
        pairs.extend(gone.into_iter().map(|before| Pair { before: Some(before), after: None }));
        pairs
    }

    /// Returns the pair's trades, the later first.
    pub fn trades<'a>(&'a self, pair: Pair, today: &'a [Trade]) -> impl Iterator<Item = &'a Trade> {
        pair.after
            .map(|after| &today[after])
            .into_iter()
            .chain(pair.before.map(|before| &self.portfolio.trades[before]))
    }
}

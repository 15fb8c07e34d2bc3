//! The run that `[explain]` starts from.

use std::collections::{BTreeSet, HashMap};

use ratefan_quant::pricing::PricingSettings;
use ratefan_quant::products::Trade;
use ratefan_quant::valuation::{Portfolio, PortfolioSpec, ValuationError};
use serde::{Deserialize, Serialize};

use super::markets::carried;

/// It has the same currency as today's, and no later date.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Previous {
    pub(crate) portfolio: PortfolioSpec,
    pub(crate) pricing: PricingSettings,
    /// These trades were set aside then or today. They have neither begun nor ended, though one day lacks them.
    pub(crate) rejected: BTreeSet<String>,
}

/// One id: its index among the earlier trades, and among today's. It has at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pair {
    pub before: Option<usize>,
    pub after: Option<usize>,
}

impl Previous {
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

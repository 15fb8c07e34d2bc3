//! The values of netting sets on many dates along one path: a tape for each date.
//!
//! Unlike a P&L, a value leaves out what has been paid. Each event of a script is played once, on the first tape
//! after it, and later tapes recall what it gave.

use std::collections::{BTreeMap, BTreeSet};

use super::clock::Clock;
use super::exotics::Exotics;
use super::holding::Holding;
use super::nested::InnerPaths;
use super::profile_entry::{Entries, Progress};
use super::states::{CurveStates, States, stretch};
use super::tape::{Slot, Tape, Values};
use super::{Portfolio, Proxies, ValuationError};
use crate::market::{FactorPath, Factors};
use crate::math::simd::Pack;
use crate::models::lmm::Lmm;
use crate::products::HeldOption;

/// What is asked for on one day.
pub(crate) struct ValuationDate {
    pub(crate) day: u32,
    /// By netting set, whether it is valued.
    pub(crate) sets: Vec<bool>,
    /// The day since which their cash is counted, if it is.
    pub(crate) cash_since: Option<u32>,
    pub(crate) by_trade: bool,
}

pub(crate) struct Profile {
    /// By stop.
    valuations: Vec<Valuation>,
    scripts: Vec<HeldOption>,
    /// How many values pass from one tape to later ones.
    memory: usize,
    days: Vec<u32>,
    columns: usize,
}

struct Valuation {
    tape: Tape,
    /// Slots, each with its index in the memory.
    recalled: Vec<(Slot, usize)>,
    kept: Vec<(Slot, usize)>,
    /// By netting set: its value, and its deflated cash.
    sets: Vec<[Holding; 2]>,
    trades: Vec<Holding>,
    deflator: Slot,
    exotics: Vec<Exotics>,
}

/// Sixteen paths, on their way from stop to stop.
pub(crate) struct Walk<'a> {
    profile: &'a Profile,
    pub(crate) path: FactorPath,
    values: Values,
    memory: Vec<Pack>,
}

impl Profile {
    /// `trades` are numbers in the portfolio, each with its netting set. Paths that are `risk_neutral` have the
    /// logarithm of their deflator after the factors, and exotic trades go on under the model of those paths.
    pub(crate) fn new(
        portfolio: &Portfolio,
        trades: &[(usize, usize)],
        (factors, risk_neutral): (&Factors, bool),
        clock: &Clock,
        stops: &[ValuationDate],
    ) -> Result<Profile, ValuationError> {
        let deflator = risk_neutral.then_some(factors.count() as u16);
        let entries = |stop: &ValuationDate| {
            Entries::new(portfolio, factors, clock, (stop.day, stop.cash_since), stop.sets.len(), deflator)
        };
        let mut entries: Vec<Entries> = stops.iter().map(entries).collect();
        let (mut scripts, mut owners, mut memory) = (Vec::new(), Vec::new(), 0);
        for &(trade, set) in trades {
            let contract = portfolio.contract(trade)?;
            let mut progress = Progress::new(&contract, scripts.len(), &mut memory);
            for (entries, stop) in entries.iter_mut().zip(stops).filter(|(_, stop)| stop.sets[set]) {
                let holding = entries.enter(&contract, set, &mut progress)?;
                entries.trades.extend(stop.by_trade.then_some(holding));
            }
            owners.extend(contract.option.as_ref().map(|_| set));
            scripts.extend(contract.option);
        }
        let later = if risk_neutral { Lmm::continued } else { Lmm::aged };
        let exotics: Vec<_> =
            entries.iter_mut().map(|entries| entries.exotics(&scripts, &owners, later, portfolio.seed())).collect();
        let days = entries.iter().flat_map(|entries| entries.ledger.formulas.evaluator.days_read());
        let days = Vec::from_iter(BTreeSet::from_iter(days));
        let valuation = |(entries, exotics): (Entries, Vec<Exotics>)| Valuation {
            tape: entries.ledger.formulas.evaluator.finish_for(&days),
            recalled: entries.recalled,
            kept: entries.kept,
            sets: entries.sets.into_iter().map(|totals| totals.map(Holding::from)).collect(),
            trades: entries.trades,
            deflator: entries.deflator,
            exotics,
        };
        let valuations = entries.into_iter().zip(exotics).map(valuation).collect();
        Ok(Profile { valuations, scripts, memory, days, columns: factors.count() + usize::from(risk_neutral) })
    }

    /// For each day of a path, how many of the first `tenors` columns are read on it. Most days need only a fixing.
    pub(crate) fn columns_read(&self, tenors: usize) -> BTreeMap<u32, usize> {
        let mut counts = vec![1; self.days.len()];
        for Valuation { tape, .. } in &self.valuations {
            for (day, column) in tape.readings().filter(|&(_, column)| column < tenors) {
                counts[day] = counts[day].max(column + 1);
            }
            counts[tape.days.len() - 1] = tenors;
        }
        self.days.iter().copied().zip(counts).collect()
    }

    pub(crate) fn has_exotics(&self, stop: usize) -> bool {
        !self.valuations[stop].exotics.is_empty()
    }

    /// With a path that ends at this stop, for the caller to fill.
    pub(crate) fn walk_to(&self, stop: usize) -> Walk<'_> {
        let slots = self.valuations.iter().map(|valuation| valuation.tape.nodes.len()).max().unwrap_or(0);
        let path = FactorPath::new(self.columns, self.days[..self.valuations[stop].tape.days.len()].to_vec());
        Walk { profile: self, path, values: Values::with_room(slots), memory: vec![Pack::ZERO; self.memory] }
    }
}

impl Walk<'_> {
    fn evaluate(&mut self, stop: usize) {
        let Valuation { tape, recalled, kept, .. } = &self.profile.valuations[stop];
        recalled.iter().for_each(|&(slot, index)| self.values.slots[slot as usize] = self.memory[index]);
        tape.evaluate(&self.path, &self.profile.scripts, &mut self.values);
        kept.iter().for_each(|&(slot, index)| self.memory[index] = self.values.get(slot));
    }

    /// Each stop must be reached in its turn.
    pub(crate) fn advance(&mut self, stop: usize, proxies: &Proxies) {
        self.evaluate(stop);
        let Valuation { tape, exotics, .. } = &self.profile.valuations[stop];
        proxies.fill(exotics, &self.profile.scripts, self.path.changes(tape.days.len() - 1), &mut self.values);
    }

    /// At the stop that was reached last: each netting set's value, and its deflated cash.
    pub(crate) fn set(&self, stop: usize, set: usize) -> [Pack; 2] {
        self.profile.valuations[stop].sets[set].each_ref().map(|holding| holding.value(&self.values))
    }

    /// The same for the value of each trade, if the stop is by trade.
    pub(crate) fn trades(&self, stop: usize) -> impl Iterator<Item = Pack> {
        self.profile.valuations[stop].trades.iter().map(|holding| holding.value(&self.values))
    }

    pub(crate) fn deflator(&self, stop: usize) -> Pack {
        self.values.get(self.profile.valuations[stop].deflator)
    }

    /// Nested values at `stop`, on so many inner paths of this seed. The path is first stretched, unless they are
    /// `for_checking`.
    pub(crate) fn states(&mut self, stop: usize, for_checking: bool, (count, seed): (u32, u64)) -> States {
        if !for_checking {
            stretch(&mut self.path);
        }
        let Profile { valuations, scripts, .. } = self.profile;
        (0..=stop)
            .filter(|&earlier| earlier == stop || !valuations[earlier].kept.is_empty())
            .for_each(|stop| self.evaluate(stop));
        let paths = InnerPaths { horizon: 0.0, count, seed };
        let of_curve =
            |exotics| CurveStates::simulate(exotics, scripts, self.path.last_changes(), paths, &mut self.values);
        let curves = valuations[stop].exotics.iter().map(of_curve).collect();
        let mut values: Vec<Pack> = (0..valuations[stop].sets.len()).map(|set| self.set(stop, set)[0]).collect();
        values.push(values.iter().fold(Pack::ZERO, |all, value| all + *value));
        States { for_checking, curves, rounding: vec![0.0; values.len()], pnl: values }
    }
}

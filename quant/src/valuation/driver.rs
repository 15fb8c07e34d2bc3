//! Some contracts on some dates, under any moves of a layout's factors. This is the one driver of the tape.

use std::collections::{BTreeMap, BTreeSet};

use super::dates::{Accounting, Dates};
use super::ledger::{Ledger, Sheet};
use super::nested::InnerPaths;
use super::scripted::{Playback, is_played};
use super::states::{CurveStates, States, stretch};
use super::tape::Values;
use super::{Portfolio, Proxies, ValuationError};
use crate::market::{FactorLayout, FactorPath};
use crate::math::simd::Pack;
use crate::products::{Contract, HeldOption};

/// Its methods take a date by its index among the [`Dates`].
pub struct Valuation {
    /// There is one for each date.
    pub(super) sheets: Vec<Sheet>,
    /// The options whose events are played.
    scripts: Vec<HeldOption>,
    /// How many values pass from one date's tape to later ones.
    memory: usize,
    columns: usize,
    /// The paths of nested simulation.
    pub(super) paths: InnerPaths,
    /// The first part of each inner path ends here. See [`super::nested`].
    lead_time: f64,
}

impl Valuation {
    /// Records any `contracts`, which need not be all the portfolio's: it gives only the market and the models.
    ///
    /// Each contract comes with the index of its group, which is a book or a netting set. Sums are kept for the first
    /// `groups` of those. The contracts are read once and not kept, since they are far larger than their tapes.
    pub fn new(
        portfolio: &Portfolio,
        contracts: impl Iterator<Item = Result<(Contract, usize), ValuationError>>,
        groups: usize,
        layout: &FactorLayout,
        dates: &Dates,
        paths: InnerPaths,
    ) -> Result<Valuation, ValuationError> {
        let (is_one_path, end) = (dates.accounting == Accounting::Exposure, dates.end());
        let mut ledgers: Vec<Ledger> =
            dates.list.iter().map(|date| Ledger::new(portfolio, layout, dates, date, groups)).collect();
        let (mut scripts, mut owners, mut memory) = (Vec::new(), Vec::new(), 0);
        for contract in contracts {
            let (contract, group) = contract?;
            let contract = portfolio.volatilities().under(layout).restruck(contract);
            let played = contract.option.as_ref().filter(|option| is_played(option, end));
            let mut playback = played
                .map(|option| Playback::new(option, contract.index, scripts.len(), is_one_path.then_some(&mut memory)));
            for ledger in &mut ledgers {
                ledger.enter(&contract, group, playback.as_mut())?;
            }
            if let Some(option) = contract.option.filter(|_| playback.is_some()) {
                scripts.push(option);
                owners.push(group);
            }
        }
        ledgers.iter_mut().for_each(|ledger| ledger.nest(&scripts, &owners, paths.seed));

        let shared: Option<BTreeSet<u32>> = is_one_path.then(|| ledgers.iter().flat_map(Ledger::days_read).collect());
        let finish = |ledger: Ledger| match &shared {
            Some(days) => ledger.finish(days),
            None => {
                let days = ledger.days_read();
                ledger.finish(&days)
            }
        };
        let (sheets, lead_time) = (ledgers.into_iter().map(finish).collect(), if is_one_path { 0.0 } else { end });
        Ok(Valuation { sheets, scripts, memory, columns: layout.count(), paths, lead_time })
    }

    /// Returns an unmoved path that ends on this date, with the days that are read.
    pub fn path(&self, date: usize) -> FactorPath {
        FactorPath::new(self.columns, self.sheets[date].tape.days.clone())
    }

    /// Returns working space for any of its dates.
    pub fn values(&self) -> Values {
        Values::new(self.sheets.iter().map(|sheet| sheet.tape.nodes.len()).max().unwrap_or(0), self.memory)
    }

    pub fn has_exotics(&self, date: usize) -> bool {
        !self.sheets[date].exotics.is_empty()
    }

    /// Returns, for each day of an exposure's path, how many of the first `tenors` columns are read on it. Most days
    /// need only a fixing.
    pub fn columns_read(&self, tenors: usize) -> BTreeMap<u32, usize> {
        let mut counts = BTreeMap::new();
        for Sheet { tape, .. } in &self.sheets {
            let mut own = vec![1; tape.days.len()];
            for (day, column) in tape.readings().filter(|&(_, column)| column < tenors) {
                own[day] = own[day].max(column + 1);
            }
            own[tape.days.len() - 1] = tenors;
            for (&day, count) in tape.days.iter().zip(own) {
                counts.entry(day).and_modify(|most: &mut usize| *most = count.max(*most)).or_insert(count);
            }
        }
        counts
    }

    /// Fills `values` for one date of `path`. An exposure's dates must be taken in their order, on the same `values`.
    ///
    /// Exotic trades are valued by that date's `proxies`, or without them by nested simulation.
    pub fn evaluate(&self, date: usize, path: &FactorPath, proxies: Option<&Proxies>, values: &mut Values) {
        let Sheet { tape, exotics, .. } = &self.sheets[date];
        tape.evaluate(path, &self.scripts, values);
        match proxies {
            Some(proxies) => proxies.fill(exotics, &self.scripts, path.changes(tape.days.len() - 1), values),
            None => exotics.iter().for_each(|own| own.simulate(&self.scripts, self.lead_time, self.paths, values)),
        }
    }

    /// Returns the values on a date of a P&L if nothing moves.
    pub(super) fn unmoved(&self, date: usize) -> Values {
        let mut values = self.values();
        self.evaluate(date, &self.path(date), None, &mut values);
        values
    }

    /// Returns a group's value and its deflated cash, from the `values` of that date.
    pub fn group(&self, date: usize, group: usize, values: &Values) -> [Pack; 2] {
        self.sheets[date].groups[group].each_ref().map(|holding| holding.value(values))
    }

    /// Returns the value of each group.
    pub(super) fn groups(&self, date: usize, values: &Values) -> impl Iterator<Item = Pack> {
        self.sheets[date].groups.iter().map(move |[holding, _]| holding.value(values))
    }

    /// Returns the value of each trade, if the date is by trade.
    pub fn trades(&self, date: usize, values: &Values) -> impl Iterator<Item = Pack> {
        self.sheets[date].trades.iter().map(move |holding| holding.value(values))
    }

    pub fn deflator(&self, date: usize, values: &Values) -> Pack {
        values.get(self.sheets[date].deflator)
    }

    /// Returns nested values on a date, for proxies to be fitted to or checked on. `path` ends on that date, and is
    /// first stretched unless they are `for_checking`.
    pub fn states(
        &self,
        date: usize,
        path: &mut FactorPath,
        for_checking: bool,
        paths: InnerPaths,
        values: &mut Values,
    ) -> States {
        if !for_checking {
            stretch(path);
        }
        // Of the earlier dates, only those on which some event is played bear on this one.
        let earlier = self.sheets[..date].iter().filter(|sheet| !sheet.tape.kept.is_empty());
        earlier.chain([&self.sheets[date]]).for_each(|sheet| sheet.tape.evaluate(path, &self.scripts, values));
        let mut curves = Vec::new();
        for exotics in &self.sheets[date].exotics {
            let simulate = |values: &mut Values| exotics.simulate(&self.scripts, self.lead_time, paths, values);
            curves.push(CurveStates::new(exotics, &self.scripts, path.last_changes(), values, simulate));
        }
        let pnl: Vec<Pack> = with_sum(self.groups(date, values)).filter(|_| for_checking).collect();
        States { for_checking, curves, rounding: vec![0.0; pnl.len()], pnl }
    }
}

/// Returns each of `parts`, and then their sum.
pub(super) fn with_sum(parts: impl Iterator<Item = Pack>) -> impl Iterator<Item = Pack> {
    parts.map(Some).chain([None]).scan(Pack::ZERO, |sum, part| {
        let Some(part) = part else { return Some(*sum) };
        *sum += part;
        Some(part)
    })
}

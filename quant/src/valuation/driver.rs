//! Some contracts on some dates, under any moves of a layout's factors. This is the one driver of the tape.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::adjusters::Exotic;
use super::dates::{Accounting, Dates};
use super::entry::Entry;
use super::ledger::{Ledger, Sheet};
use super::proxy::Anchored;
use super::scripted::{Playback, is_played};
use super::tape::Values;
use super::{Portfolio, ValuationError};
use crate::market::{FactorLayout, FactorPath};
use crate::math::simd::Pack;
use crate::products::HeldOption;

/// Its methods take a date by its index among the [`Dates`].
pub struct Valuation {
    /// There is one for each date.
    pub(super) sheets: Vec<Sheet>,
    /// The options whose events are played.
    pub(super) scripts: Vec<HeldOption>,
    /// How many values pass from one date's tape to later ones.
    memory: usize,
    columns: usize,
    /// The time of each date.
    pub(crate) times: Vec<f64>,
}

impl Valuation {
    /// Records any `entries`, which need not be all the portfolio's: it gives only the market and the models.
    ///
    /// Sums are kept for the first `groups` of their groups. They are read once and not kept, since contracts are far
    /// larger than their tapes. An exotic option on fixings takes so many `inner_paths`.
    pub fn new<'a>(
        portfolio: &Portfolio,
        entries: impl Iterator<Item = Result<Entry<'a>, ValuationError>>,
        groups: usize,
        layout: &FactorLayout,
        dates: &Dates,
        inner_paths: u32,
    ) -> Result<Valuation, ValuationError> {
        let (is_one_path, end) = (dates.accounting == Accounting::Exposure, dates.end());
        let mut ledgers: Vec<Ledger> =
            dates.list.iter().map(|date| Ledger::new(portfolio, layout, dates, date, groups)).collect();
        let (mut scripts, mut memory, paths) = (Vec::new(), 0, (inner_paths, portfolio.seed()));
        let on_paths = portfolio.volatilities().under(layout);
        for entry in entries {
            let Entry { contract, group, anchor } = entry?;
            let contract = on_paths.restruck(contract);
            let anchored = Exotic::of(&portfolio.volatilities(), &contract)?.map(|exotic| {
                let anchor = anchor.cloned().unwrap_or_default();
                let by_column = anchor.by_refit.iter().filter_map(|&(key, slope)| Some((layout.column(key)?, slope)));
                Anchored { exotic, by_column: by_column.collect(), anchor }
            });
            let mut playback = contract.option.as_ref().filter(|option| is_played(option, end)).map(|option| {
                let memory = is_one_path.then_some(&mut memory);
                Playback::new((option, contract.index), scripts.len(), anchored, paths, memory).adjusted(&on_paths)
            });
            for ledger in &mut ledgers {
                ledger.enter(&contract, group, playback.as_mut())?;
            }
            scripts.extend(contract.option.filter(|_| playback.is_some()));
        }

        let shared: Option<BTreeSet<u32>> = is_one_path.then(|| ledgers.iter().flat_map(Ledger::days_read).collect());
        let finish = |ledger: Ledger| match &shared {
            Some(days) => ledger.finish(days),
            None => {
                let days = ledger.days_read();
                ledger.finish(&days)
            }
        };
        let (sheets, times) =
            (ledgers.into_iter().map(finish).collect(), dates.list.iter().map(|date| dates.view(date).now));
        Ok(Valuation { sheets, scripts, memory, columns: layout.count(), times: times.collect() })
    }

    /// Returns an unmoved path that ends on this date, with the days that are read.
    pub fn path(&self, date: usize) -> FactorPath {
        FactorPath::new(self.columns, self.sheets[date].tape.days.clone())
    }

    /// Returns each factor's change from today to this date.
    pub(crate) fn changes<'p>(&self, date: usize, path: &'p FactorPath) -> &'p [Pack] {
        path.changes(self.sheets[date].tape.days.len() - 1)
    }

    /// Returns working space for any of its dates.
    pub fn values(&self) -> Values {
        Values::new(self.sheets.iter().map(|sheet| sheet.tape.nodes.len()).max().unwrap_or(0), self.memory)
    }

    /// Returns the group of each exotic option that outlives the date.
    pub fn exotic_groups(&self, date: usize) -> impl Iterator<Item = usize> {
        self.sheets[date].remainders.iter().map(|&(_, group)| group)
    }

    /// Returns, for each day of an exposure's path, how many of the columns of these `tenors`, from the first, are read on it. Most days
    /// need only a fixing.
    pub fn columns_read(&self, tenors: Range<usize>) -> BTreeMap<u32, usize> {
        let mut counts = BTreeMap::new();
        for Sheet { tape, .. } in &self.sheets {
            let mut own = vec![1; tape.days.len()];
            for (day, column) in tape.readings().filter(|&(_, column)| tenors.contains(&column)) {
                own[day] = own[day].max(column - tenors.start + 1);
            }
            own[tape.days.len() - 1] = tenors.len();
            for (&day, count) in tape.days.iter().zip(own) {
                counts.entry(day).and_modify(|most: &mut usize| *most = count.max(*most)).or_insert(count);
            }
        }
        counts
    }

    /// Fills `values` for one date of `path`. An exposure's dates must be taken in their order, on the same `values`.
    pub fn evaluate(&self, date: usize, path: &FactorPath, values: &mut Values) {
        self.sheets[date].tape.evaluate(path, &self.scripts, values);
    }

    /// Returns the values on a date of a P&L if nothing moves.
    pub(crate) fn unmoved(&self, date: usize) -> Values {
        let mut values = self.values();
        self.evaluate(date, &self.path(date), &mut values);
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
}

//! The entry of contracts on the tape of one date.

use std::collections::{BTreeMap, BTreeSet};

use super::dates::{Dates, ValuationDate};
use super::evaluator::Evaluator;
use super::exotics::{Exotic, Exotics, Movers};
use super::formulas::Formulas;
use super::holding::{Holding, Total};
use super::life::{Amounts, Part, View};
use super::nested::Nested;
use super::recorder::Recorder;
use super::scripted::{Playback, Remainder, is_played};
use super::tape::{ONE, Slot, Tape};
use super::{Portfolio, ValuationError};
use crate::market::FactorLayout;
use crate::products::{Contract, HeldOption};

/// A date's tape, with the trades and their groups as weighted sums of it.
pub(super) struct Sheet {
    pub(super) tape: Tape,
    /// Each group has its value, and then its deflated cash.
    pub(super) groups: Vec<[Holding; 2]>,
    /// The trades' values, if the date is by trade.
    pub(super) trades: Vec<Holding>,
    pub(super) deflator: Slot,
    pub(super) exotics: Vec<Exotics>,
}

/// A [`Sheet`] while it is being written.
pub(super) struct Ledger<'a> {
    formulas: Formulas<'a, Recorder<'a>>,
    date: &'a ValuationDate,
    view: View,
    deflator: Slot,
    groups: Vec<[Total; 2]>,
    trades: Vec<Holding>,
    /// These wait for [`Ledger::nest`], which turns them into `exotics`.
    remainders: BTreeMap<Movers, Vec<Remainder>>,
    exotics: Vec<Exotics>,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(
        portfolio: &'a Portfolio,
        layout: &'a FactorLayout,
        dates: &'a Dates,
        date: &'a ValuationDate,
        groups: usize,
    ) -> Ledger<'a> {
        let view = dates.view(date);
        let mut formulas = portfolio.formulas(Recorder::new(portfolio.market(), layout, &dates.clock, date.day));
        formulas.volatilities = formulas.volatilities.under(layout);
        Ledger {
            deflator: formulas.evaluator.deflator(view.now),
            formulas,
            date,
            view,
            groups: vec![Default::default(); groups],
            trades: Vec::new(),
            remainders: BTreeMap::new(),
            exotics: Vec::new(),
        }
    }

    /// Adds a contract, unless its group is not valued on this date. It needs a `playback` if its option is played.
    pub(super) fn enter(
        &mut self,
        contract: &Contract,
        group: usize,
        playback: Option<&mut Playback>,
    ) -> Result<(), ValuationError> {
        if !self.date.values(group) {
            return Ok(());
        }
        let (view, mut remainder) = (self.view, None);
        let parts = self.formulas.walk(contract, view, |formulas, option, weight, amounts| {
            let Some(playback) = playback.filter(|_| is_played(option, view.now)) else { return false };
            remainder = formulas.play(option, playback, view, weight, amounts);
            true
        })?;
        // The option's part is the last.
        if let Some((mut remainder, part)) = remainder.zip(parts.last()) {
            remainder.weight *= part.exchange_rate;
            self.remainders.entry((remainder.mover, remainder.vol_column)).or_default().push(remainder);
        }

        let mut holdings = <[Holding; 2]>::default();
        for Part { appreciation, exchange_rate, amounts: Amounts { value, cash }, .. } in parts {
            holdings[0].add(appreciation, value, exchange_rate);
            holdings[1].add(ONE, cash, exchange_rate);
        }
        let holdings = holdings.map(Holding::compacted);
        let totals = self.groups.get_mut(group).into_iter().flatten();
        totals.zip(&holdings).for_each(|(total, holding)| total.add(holding));
        let [value, _] = holdings;
        self.trades.extend(self.date.by_trade.then_some(value));
        Ok(())
    }

    /// Lays out inner paths for all that is left of the scripts. `owners` has the group of each script.
    pub(super) fn nest(&mut self, scripts: &[HeldOption], owners: &[usize], seed: u64) {
        let (Formulas { market, volatilities, evaluator: recorder, .. }, now) = (&mut self.formulas, self.view.now);
        for (movers @ (mover, vol_column), remainders) in std::mem::take(&mut self.remainders) {
            let (curves, lmm) = ([market.reference(mover), mover], volatilities.lmm_at(mover, now));
            let trades = remainders.iter().map(|own| Exotic { group: owners[own.script], today: 0.0 }).collect();
            let mut nested = Nested::new(recorder, curves, &lmm, remainders, scripts, seed);
            nested.volatility = vol_column.map_or(nested.volatility, |column| recorder.growth_in(column, now));
            let (columns, appreciation) = (recorder.columns(mover), recorder.appreciation(market.currency(mover), now));
            self.exotics.push(Exotics { movers, nested, trades, columns, appreciation, steps_gone: 0 });
        }
    }

    /// The days that a path must show.
    pub(super) fn days_read(&self) -> BTreeSet<u32> {
        self.formulas.evaluator.days_read()
    }

    /// Closes it for a path that shows `days`, among which are those that it reads.
    pub(super) fn finish(self, days: &BTreeSet<u32>) -> Sheet {
        Sheet {
            tape: self.formulas.evaluator.finish(&Vec::from_iter(days.iter().copied())),
            groups: self.groups.into_iter().map(|totals| totals.map(Holding::from)).collect(),
            trades: self.trades,
            deflator: self.deflator,
            exotics: self.exotics,
        }
    }
}

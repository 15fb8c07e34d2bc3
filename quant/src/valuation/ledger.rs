//! The entry of contracts on the tape of one date.

use std::collections::BTreeSet;

use super::dates::{Dates, ValuationDate};
use super::evaluator::Evaluator;
use super::formulas::Formulas;
use super::holding::{Holding, Total};
use super::life::{Amounts, Part, View};
use super::recorder::Recorder;
use super::scripted::{Playback, is_played};
use super::tape::{ONE, Slot, Tape};
use super::{Portfolio, ValuationError};
use crate::market::FactorLayout;
use crate::products::Contract;

/// A date's tape, with the trades and their groups as weighted sums of it.
pub(super) struct Sheet {
    pub(super) tape: Tape,
    /// Each group has its value, and then its deflated cash.
    pub(super) groups: Vec<[Holding; 2]>,
    /// The trades' values, if the date is by trade.
    pub(super) trades: Vec<Holding>,
    pub(super) deflator: Slot,
    /// The slot of each exotic option that outlives the date, with its group.
    pub(super) remainders: Vec<(Slot, usize)>,
}

/// A [`Sheet`] while it is being written.
pub(super) struct Ledger<'a> {
    formulas: Formulas<'a, Recorder<'a>>,
    date: &'a ValuationDate,
    view: View,
    deflator: Slot,
    groups: Vec<[Total; 2]>,
    trades: Vec<Holding>,
    remainders: Vec<(Slot, usize)>,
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
            remainders: Vec::new(),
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
        self.remainders.extend(remainder.map(|slot| (slot, group)));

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
            remainders: self.remainders,
        }
    }
}

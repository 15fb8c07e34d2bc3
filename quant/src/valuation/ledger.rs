//! Contracts as they are entered on one tape.

use std::collections::BTreeMap;

use super::evaluator::Evaluator;
use super::formulas::Formulas;
use super::holding::Holding;
use super::nested::Nested;
use super::recorder::Recorder;
use super::scripted::{Played, Remainder, is_played};
use super::{Portfolio, ValuationError};
use crate::market::CurveId;
use crate::models::lmm::Lmm;
use crate::products::{Contract, HeldOption};

/// The curve and the column of volatilities that move some exotic trades, which therefore share their inner paths.
pub(super) type Movers = (CurveId, Option<u16>);

pub(super) struct Ledger<'a> {
    pub(super) formulas: Formulas<'a, Recorder<'a>>,
    remainders: BTreeMap<Movers, Vec<Remainder>>,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(portfolio: &'a Portfolio, recorder: Recorder<'a>) -> Ledger<'a> {
        Ledger { formulas: portfolio.formulas(recorder), remainders: BTreeMap::new() }
    }

    /// Its value at the horizon, with the cash that it has paid. `script` is the number under which its option will
    /// be kept, if its events are played.
    pub(super) fn enter(&mut self, contract: &Contract, script: usize) -> Result<Holding, ValuationError> {
        let (formulas, mut holding) = (&mut self.formulas, Holding::default());
        let (market, horizon) = (formulas.market, formulas.evaluator.horizon);
        for leg in contract.legs.iter().filter(|leg| !leg.flows.is_empty()) {
            let terms = holding.terms_in(formulas.evaluator.appreciation(leg.currency, horizon));
            formulas.add_flows(
                &leg.flows,
                leg.discounting.as_ref(),
                horizon,
                market.exchange_rate(leg.currency)?,
                terms,
            );
        }
        if let Some(option) = &contract.option {
            let currency = market.currency(option.discounting.curve);
            let (terms, rate) =
                (holding.terms_in(formulas.evaluator.appreciation(currency, horizon)), market.exchange_rate(currency)?);
            if !is_played(option, horizon) {
                formulas.add_option(option, horizon, rate, terms);
            } else if let Some(remainder) = formulas.play(Played { option, script, index: contract.index }, rate, terms)
            {
                self.keep(remainder);
            }
        }
        Ok(holding.compacted())
    }

    pub(super) fn keep(&mut self, remainder: Remainder) {
        self.remainders.entry((remainder.mover, remainder.vol_column)).or_default().push(remainder);
    }

    /// Inner paths for all that is left of the scripts. `later` makes the model of a later time from today's.
    pub(super) fn nest(
        &mut self,
        scripts: &[HeldOption],
        later: fn(&Lmm, f64) -> Lmm,
        seed: u64,
    ) -> BTreeMap<Movers, Nested> {
        let nest = |((mover, vol_column), remainders): (Movers, Vec<Remainder>)| {
            let Formulas { market, volatilities, evaluator: recorder } = &mut self.formulas;
            let (horizon, curves) = (recorder.horizon, [market.reference(mover), mover]);
            let mut nested =
                Nested::new(recorder, curves, &later(volatilities.lmm(mover), horizon), remainders, scripts, seed);
            nested.volatility = vol_column.map_or(nested.volatility, |column| recorder.growth_in(column, horizon));
            ((mover, vol_column), nested)
        };
        std::mem::take(&mut self.remainders).into_iter().map(nest).collect()
    }
}

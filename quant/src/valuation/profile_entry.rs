//! Entering contracts on the tape of one date of a profile.

use super::clock::Clock;
use super::evaluator::{Evaluator, Terms};
use super::exotics::{Exotic, Exotics};
use super::holding::{Holding, Total};
use super::ledger::Ledger;
use super::recorder::Recorder;
use super::scripted::{Played, Remainder, is_played};
use super::tape::{Node, Slot};
use super::{Portfolio, ValuationError};
use crate::market::Factors;
use crate::models::lmm::Lmm;
use crate::models::lmm::grid::SAME_TIME;
use crate::products::{Cashflow, Contract, DeliveryForm, Discounting, Event, HeldOption, Optionality};

/// How far earlier tapes have played one contract's option.
pub(super) struct Progress {
    script: usize,
    events: Vec<Event>,
    played: usize,
    /// The index in the memory of its state. The units of each event follow it.
    first_index: usize,
}

impl Progress {
    /// It takes its indices from the end of `memory`.
    pub(super) fn new(contract: &Contract, script: usize, memory: &mut usize) -> Progress {
        let played = contract.option.iter().filter(|option| is_played(option, f64::INFINITY));
        let events: Vec<Event> = played.flat_map(|option| option.script().events()).collect();
        let first_index = *memory;
        *memory += events.len() + usize::from(!events.is_empty());
        Progress { script, events, played: 0, first_index }
    }
}

/// A value, and cash times its deflator.
type Parts = [Terms<Slot>; 2];

pub(super) struct Entries<'a> {
    pub(super) ledger: Ledger<'a>,
    /// Cash is counted from this time on.
    since: f64,
    /// That of the deflator's logarithm. Without one it is today's discount factor.
    deflator_column: Option<u16>,
    pub(super) deflator: Slot,
    pub(super) recalled: Vec<(Slot, usize)>,
    pub(super) kept: Vec<(Slot, usize)>,
    pub(super) sets: Vec<[Total; 2]>,
    pub(super) trades: Vec<Holding>,
}

impl<'a> Entries<'a> {
    pub(super) fn new(
        portfolio: &'a Portfolio,
        factors: &'a Factors,
        clock: &Clock,
        (day, cash_since): (u32, Option<u32>),
        sets: usize,
        deflator_column: Option<u16>,
    ) -> Entries<'a> {
        let mut ledger = Ledger::new(portfolio, Recorder::on_day(portfolio.market(), factors, clock.clone(), day));
        ledger.formulas.volatilities.ages_by_model = deflator_column.is_some();
        let (since, (deflator, recalled, kept, trades)) =
            (clock.time_of(cash_since.unwrap_or(day)), Default::default());
        let mut entries = Entries {
            ledger,
            since,
            deflator_column,
            deflator,
            recalled,
            kept,
            sets: vec![Default::default(); sets],
            trades,
        };
        entries.deflator = entries.deflator_at(clock.time_of(day));
        entries
    }

    fn deflator_at(&mut self, time: f64) -> Slot {
        let (market, recorder) = (self.ledger.formulas.market, &mut self.ledger.formulas.evaluator);
        match self.deflator_column {
            Some(column) => recorder.growth_in(column, time),
            None => recorder.constant(
                market.discount_curve(market.data.currency).map_or(1.0, |id| market.curve(id).discount(time)),
            ),
        }
    }

    /// Adds it to its netting set, and gives its value.
    pub(super) fn enter(
        &mut self,
        contract: &Contract,
        set: usize,
        progress: &mut Progress,
    ) -> Result<Holding, ValuationError> {
        let (market, horizon) = (self.ledger.formulas.market, self.ledger.formulas.evaluator.horizon);
        let mut parts: Vec<_> = contract
            .legs
            .iter()
            .filter(|leg| !leg.flows.is_empty())
            .map(|leg| (leg.currency, self.flows(&leg.flows, leg.discounting.as_ref(), 1.0)))
            .collect();
        if let Some(option) = &contract.option {
            let currency = market.currency(option.discounting.curve);
            let played = Played { option, script: progress.script, index: contract.index };
            parts.push((currency, self.option(played, progress, market.exchange_rate(currency)?)));
        }
        let mut holdings = <[Holding; 2]>::default();
        for (currency, parts) in parts {
            let (appreciation, rate) =
                (self.ledger.formulas.evaluator.appreciation(currency, horizon), market.exchange_rate(currency)?);
            for (holding, terms) in holdings.iter_mut().zip(parts).filter(|(_, terms)| !terms.is_empty()) {
                holding.terms_in(appreciation).extend(terms.into_iter().map(|(slot, weight)| (slot, weight * rate)));
            }
        }
        let holdings = holdings.map(Holding::compacted);
        self.sets[set].iter_mut().zip(&holdings).for_each(|(total, holding)| total.add(holding));
        let [value, _] = holdings;
        Ok(value)
    }

    fn flows(&mut self, flows: &[Cashflow], discounting: Option<&Discounting>, weight: f64) -> Parts {
        let (horizon, since, mut parts) = (self.ledger.formulas.evaluator.horizon, self.since, Parts::default());
        for flow in flows.iter().filter(|flow| flow.pay.time > since + SAME_TIME) {
            let flow = std::slice::from_ref(flow);
            if flow[0].pay.time > horizon + SAME_TIME {
                self.ledger.formulas.add_flows(flow, discounting, horizon, weight, &mut parts[0]);
            } else {
                self.add_cash(flow, discounting, flow[0].pay.time, weight, &mut parts[1]);
            }
        }
        parts
    }

    /// What `flows` are worth at `time`, as it is paid then.
    fn add_cash(
        &mut self,
        flows: &[Cashflow],
        discounting: Option<&Discounting>,
        time: f64,
        weight: f64,
        cash: &mut Terms<Slot>,
    ) {
        let (deflator, formulas, mut terms) = (self.deflator_at(time), &mut self.ledger.formulas, Terms::new());
        formulas.add_flows(flows, discounting, time, 1.0, &mut terms);
        let amount = formulas.evaluator.sum(&terms);
        cash.push((formulas.evaluator.product(amount, deflator), weight));
    }

    fn option(&mut self, played: Played, progress: &mut Progress, exchange_rate: f64) -> Parts {
        let (option, horizon, mut parts) = (played.option, self.ledger.formulas.evaluator.horizon, Parts::default());
        if let Optionality::Cap(cap) = &option.kind {
            return self.flows(&cap.cashflows(), Some(&option.discounting), option.sign);
        }
        if !is_played(option, horizon) {
            self.ledger.formulas.add_option(option, horizon, 1.0, &mut parts[0]);
            return parts;
        }
        let (events, first) = (&progress.events, progress.first_index);
        let due = events.partition_point(|event| event.time <= horizon);
        let mut state = match progress.played {
            0 => self.ledger.formulas.evaluator.constant(option.script().initial_state()),
            _ => self.recall(first),
        };
        for (number, event) in events[..due].iter().enumerate() {
            let new = (number >= progress.played).then(|| self.ledger.formulas.act(played, number, event, &mut state));
            self.kept.extend(new.map(|units| (units, first + 1 + number)));
            let delivered = self.delivered(event, &option.discounting);
            for (terms, delivered) in parts.iter_mut().zip(delivered).filter(|(_, delivered)| !delivered.is_empty()) {
                let (units, recorder) =
                    (new.unwrap_or_else(|| self.recall(first + 1 + number)), &mut self.ledger.formulas.evaluator);
                let delivered = recorder.sum(&delivered);
                terms.push((recorder.product(units, delivered), option.sign));
            }
        }
        self.kept.extend((due > progress.played).then_some((state, first)));
        if let Some(next) = events.get(due) {
            let remainder = self.ledger.formulas.remainder(played, next, state, 1.0, &mut parts[0]);
            self.ledger.keep(Remainder { weight: remainder.weight * exchange_rate, ..remainder });
        }
        progress.played = due;
        parts
    }

    /// Of one unit. A security counts as cash, since the counterparty owes nothing once it is delivered.
    fn delivered(&mut self, Event { time, delivers, .. }: &Event, discounting: &Discounting) -> Parts {
        if delivers.form == DeliveryForm::Contract {
            return self.flows(&delivers.flows, Some(discounting), 1.0);
        }
        let mut parts = Parts::default();
        if *time > self.since {
            self.add_cash(&delivers.flows, Some(discounting), *time, 1.0, &mut parts[1]);
        }
        parts
    }

    fn recall(&mut self, index: usize) -> Slot {
        let slot = self.ledger.formulas.evaluator.push(Node::Open);
        self.recalled.push((slot, index));
        slot
    }

    /// `owners` has the netting set of each of the scripts.
    pub(super) fn exotics(
        &mut self,
        scripts: &[HeldOption],
        owners: &[usize],
        later: fn(&Lmm, f64) -> Lmm,
        seed: u64,
    ) -> Vec<Exotics> {
        let (nests, market, recorder) =
            (self.ledger.nest(scripts, later, seed), self.ledger.formulas.market, &mut self.ledger.formulas.evaluator);
        let exotics = nests.into_iter().map(|((mover, _), nested)| Exotics {
            trades: nested
                .remainders
                .iter()
                .map(|remainder| Exotic { book: owners[remainder.script], today: 0.0 })
                .collect(),
            columns: recorder.columns(mover),
            appreciation: recorder.appreciation(market.currency(mover), recorder.horizon),
            steps_gone: 0,
            nested,
        });
        exotics.collect()
    }
}

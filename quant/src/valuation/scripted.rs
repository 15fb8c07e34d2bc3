//! Options that are played event by event on a scenario's own path.

use super::evaluator::{Evaluator, Terms};
use super::formulas::Formulas;
use super::recorder::Recorder;
use super::tape::{Node, ONE, Slot};
use crate::market::{CurveId, Reset};
use crate::products::{DeliveryForm, Event, HeldOption, Observable, Optionality};

/// What is left of a script at the horizon.
pub(super) struct Remainder {
    pub(super) script: usize,
    /// The curve whose moves it feels. A model of one curve can follow only one: that of the rates which it is an
    /// option on.
    pub(super) mover: CurveId,
    /// The column of a path by which its volatilities move, if any does.
    pub(super) vol_column: Option<u16>,
    /// Open, for its value to its holder.
    pub(super) value: Slot,
    /// What that counts for in its trade.
    pub(super) weight: f64,
    pub(super) state: Slot,
    /// The overnight account's growth since the start of a compounded period that is running.
    pub(super) accrued: Slot,
}

/// An option, the number under which the caller keeps it, and the curve of the rates that it is on.
#[derive(Clone, Copy)]
pub(super) struct Played<'a> {
    pub(super) option: &'a HeldOption,
    pub(super) script: usize,
    pub(super) index: Option<CurveId>,
}

/// Whether `option` is recorded as events at this horizon, rather than by a formula.
pub(super) fn is_played(option: &HeldOption, horizon: f64) -> bool {
    match &option.kind {
        Optionality::Cap(_) => false,
        Optionality::Swaption(swaption) => swaption.option.expiry <= horizon,
        Optionality::Bermudan(_) | Optionality::Other(_) => true,
    }
}

impl Formulas<'_, Recorder<'_>> {
    /// Adds `weight` times what the events inside the horizon deliver, and a slot for the rest if there is any.
    pub(super) fn play(&mut self, played: Played, weight: f64, terms: &mut Terms<Slot>) -> Option<Remainder> {
        let (horizon, option) = (self.evaluator.horizon, played.option);
        let events = option.script().events();
        let (inside, later) = events.split_at(events.partition_point(|event| event.time <= horizon));
        let mut state = self.evaluator.constant(option.script().initial_state());
        for (number, event) in inside.iter().enumerate() {
            let (units, mut delivered) = (self.act(played, number, event, &mut state), Terms::new());
            let now = if event.delivers.form == DeliveryForm::Cash { event.time } else { horizon };
            self.add_flows(&event.delivers.flows, Some(&option.discounting), now, 1.0, &mut delivered);
            let delivered = self.evaluator.sum(&delivered);
            terms.push((self.evaluator.product(units, delivered), weight * option.sign));
        }
        Some(self.remainder(played, later.first()?, state, weight, terms))
    }

    /// The curve that the option's payments are valued on, and the one whose moves it feels.
    fn curves(&self, Played { option, index, .. }: Played) -> [CurveId; 2] {
        [
            self.market.reference(option.discounting.curve),
            self.evaluator.leader(index.unwrap_or(option.discounting.curve)),
        ]
    }

    /// The units that the event with this number delivers. It brings `state` up to date.
    pub(super) fn act(&mut self, played: Played, number: usize, event: &Event, state: &mut Slot) -> Slot {
        let curves = self.curves(played);
        let seen = event.observes.iter().map(|observable| self.read(observable, curves, event.time)).collect();
        let units =
            self.evaluator.push(Node::Act { script: played.script as u32, event: number as u32, seen, state: *state });
        *state = self.evaluator.push(Node::Open);
        units
    }

    /// Adds `weight` times a slot for the events from the `next` on.
    pub(super) fn remainder(
        &mut self,
        played: Played,
        next: &Event,
        state: Slot,
        weight: f64,
        terms: &mut Terms<Slot>,
    ) -> Remainder {
        let (Played { option, script, index }, [reference, mover]) = (played, self.curves(played));
        let (horizon, discounting) = (self.evaluator.horizon, &option.discounting);
        let accrued = match next.observes[..] {
            [Observable::Rate(period)] if period.reset == Reset::Compounded => {
                self.evaluator.accrued(mover, period.start, horizon)
            }
            _ => ONE,
        };
        // The model discounts by the option's own spread from today, of which the horizon's part has been earned.
        let [now, today] = [horizon, 0.0].map(|from| discounting.factor_over(self.market, reference, from, horizon));
        let (value, weight) = (self.evaluator.push(Node::Open), weight * option.sign * now / today);
        terms.push((value, weight));
        let vol_column = self.evaluator.nearest_vol_column(option, index.unwrap_or(discounting.curve));
        Remainder { script, mover, vol_column, value, weight, state, accrued }
    }

    fn read(&mut self, observable: &Observable, curves: [CurveId; 2], now: f64) -> Slot {
        match observable {
            Observable::Rate(period) => self.rate(&(*period).into(), self.evaluator.horizon),
            Observable::Value(cash) => {
                let bonds = cash.iter().map(|cash| (self.evaluator.bond_moved_by(curves, now, cash.time), cash.amount));
                let terms: Terms<Slot> = bonds.collect();
                self.evaluator.sum(&terms)
            }
        }
    }
}

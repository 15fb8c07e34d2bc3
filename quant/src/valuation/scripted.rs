//! Options that are played event by event on a scenario's own path.

use super::evaluator::{Evaluator, Terms};
use super::formulas::Formulas;
use super::life::{Amounts, View};
use super::recorder::Recorder;
use super::tape::{Node, ONE, Slot};
use crate::market::{CurveId, Reset};
use crate::products::{Event, HeldOption, Observable, Optionality};

/// What is left of a script on a date.
pub(super) struct Remainder {
    pub(super) script: usize,
    /// The curve whose moves it feels. A model of one curve can follow only one: that of the rates which it is an
    /// option on.
    pub(super) mover: CurveId,
    /// The column of a path by which its volatilities move, if any does.
    pub(super) vol_column: Option<u16>,
    /// This slot is left open for its value to its holder.
    pub(super) value: Slot,
    /// What that value counts for in its trade.
    pub(super) weight: f64,
    pub(super) state: Slot,
    /// The overnight account's growth since the start of a compounded period that is running.
    pub(super) accrued: Slot,
}

/// One option's events, on their way through the dates of a valuation.
pub(super) struct Playback {
    /// The number under which the valuation keeps the option.
    script: usize,
    /// The curve of the rates that it is an option on.
    index: CurveId,
    events: Vec<Event>,
    /// On one path, an event is played on the first date after it, and later dates recall what it gave. This is where
    /// the memory has the script's state, which the units of each event follow.
    memory: Option<usize>,
    /// How many events are in the memory.
    remembered: usize,
}

/// Whether `option` is recorded as events on a date at this time, rather than by a formula.
pub(super) fn is_played(option: &HeldOption, now: f64) -> bool {
    match &option.kind {
        Optionality::Cap(_) => false,
        Optionality::Swaption(swaption) => swaption.option.expiry <= now,
        Optionality::Bermudan(_) | Optionality::Other(_) => true,
    }
}

impl Playback {
    /// It takes its room from the end of a memory of this size. Without one, each date plays all its events itself.
    pub(super) fn new(
        option: &HeldOption,
        index: Option<CurveId>,
        script: usize,
        memory_size: Option<&mut usize>,
    ) -> Playback {
        let events = option.script().events();
        let memory = memory_size.map(|size| std::mem::replace(size, *size + 1 + events.len()));
        Playback { script, index: index.unwrap_or(option.discounting.curve), events, memory, remembered: 0 }
    }
}

impl Formulas<'_, Recorder<'_>> {
    /// Adds `weight` times what the events up to the date deliver, and a slot for the later ones if there are any.
    pub(super) fn play(
        &mut self,
        option: &HeldOption,
        playback: &mut Playback,
        view: View,
        weight: f64,
        amounts: &mut Amounts<Slot>,
    ) -> Option<Remainder> {
        let &mut Playback { ref events, memory, remembered, .. } = playback;
        let due = events.partition_point(|event| event.time <= view.now);
        let mut state = match memory.filter(|_| remembered > 0) {
            Some(first) => self.evaluator.recall(first),
            None => self.evaluator.constant(option.script().initial_state()),
        };
        for (number, event) in events[..due].iter().enumerate() {
            let cell = memory.map(|first| first + 1 + number);
            let mut units = (number >= remembered).then(|| self.act(option, playback, number, &mut state));
            if let Some((units, cell)) = units.zip(cell) {
                self.evaluator.keep(units, cell);
            }
            let Amounts { value, cash } = self.delivery(event, &option.discounting, view);
            for (terms, delivered) in [(&mut amounts.value, value), (&mut amounts.cash, cash)] {
                // Units are recalled only for an event that still comes to something.
                if delivered.is_empty() {
                    continue;
                }
                units = units.or_else(|| cell.map(|cell| self.evaluator.recall(cell)));
                let delivered = self.evaluator.sum(&delivered);
                terms.extend(units.map(|units| (self.evaluator.product(units, delivered), weight)));
            }
        }
        let remainder = events.get(due).map(|next| self.remainder(option, playback, next, state, weight));
        amounts.value.extend(remainder.as_ref().map(|own| (own.value, own.weight)));
        if let Some(first) = memory.filter(|_| due > remembered) {
            self.evaluator.keep(state, first);
            playback.remembered = due;
        }
        remainder
    }

    /// Returns the curve that the option's payments are valued on, and the one whose moves it feels.
    fn curves(&self, option: &HeldOption, playback: &Playback) -> [CurveId; 2] {
        [self.market.reference(option.discounting.curve), self.evaluator.leader(playback.index)]
    }

    /// Returns the units that the event with this number delivers, and brings `state` up to date.
    fn act(&mut self, option: &HeldOption, playback: &Playback, number: usize, state: &mut Slot) -> Slot {
        let (curves, event) = (self.curves(option, playback), &playback.events[number]);
        let seen = event.observes.iter().map(|observable| self.read(observable, curves, event.time)).collect();
        let act = Node::Act { script: playback.script as u32, event: number as u32, seen, state: *state };
        let units = self.evaluator.push(act);
        *state = self.evaluator.push(Node::Open);
        units
    }

    /// Opens a slot for the events from the `next` on.
    fn remainder(
        &mut self,
        option: &HeldOption,
        playback: &Playback,
        next: &Event,
        state: Slot,
        weight: f64,
    ) -> Remainder {
        let ([reference, mover], horizon) = (self.curves(option, playback), self.evaluator.horizon);
        let accrued = match next.observes[..] {
            [Observable::Rate(period)] if period.reset == Reset::Compounded => {
                self.evaluator.accrued(mover, period.start, horizon)
            }
            _ => ONE,
        };
        // The model discounts by the option's own spread from today, of which the horizon's part has been earned.
        let [now, today] =
            [horizon, 0.0].map(|from| option.discounting.factor_over(self.market, reference, from, horizon));
        let (value, weight) = (self.evaluator.push(Node::Open), weight * now / today);
        let vol_column = self.evaluator.nearest_vol_column(option, playback.index);
        Remainder { script: playback.script, mover, vol_column, value, weight, state, accrued }
    }

    fn read(&mut self, observable: &Observable, curves: [CurveId; 2], now: f64) -> Slot {
        match observable {
            Observable::Rate(period) => self.rate(&(*period).into(), self.evaluator.horizon),
            Observable::Value(cash) => {
                let bonds = cash.iter().map(|cash| (self.evaluator.bond_moved_by(curves, now, cash.time), cash.amount));
                let terms: Terms<Slot> = bonds.collect();
                self.evaluator.sum(&terms)
            }
            Observable::Variance => ONE,
        }
    }
}

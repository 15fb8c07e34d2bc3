//! Options that are played event by event on a scenario's own path.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::adjusters::{Adjuster, Marginal};
use super::evaluator::{Evaluator, Terms};
use super::formulas::Formulas;
use super::inner_paths::InnerPaths;
use super::lattice::Lattice;
use super::life::{Amounts, View};
use super::proxy::{Anchored, Method, Proxy};
use super::recorder::Recorder;
use super::tape::{Node, ONE, Slot};
use super::volatilities::Volatilities;
use crate::market::CurveId;
use crate::products::{Cash, Event, HeldOption, Observable, Optionality, Subject};

/// One option's events, on their way through the dates of a valuation.
pub(super) struct Playback {
    /// The number under which the valuation keeps the option.
    script: usize,
    /// The curve of the rates that it is an option on.
    index: CurveId,
    events: Vec<Event>,
    /// These are settled beside them, in the same units. See [`Playback::adjusted`].
    adjustments: BTreeMap<usize, Event>,
    /// It is absent if the option has a closed form.
    anchored: Option<Arc<Anchored>>,
    /// The count of an option on fixings' inner paths, and their seed.
    inner_paths: (u32, u64),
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
        (option, index): (&HeldOption, Option<CurveId>),
        script: usize,
        anchored: Option<Anchored>,
        inner_paths: (u32, u64),
        memory_size: Option<&mut usize>,
    ) -> Playback {
        let (events, index) = (option.script().events(), index.unwrap_or(option.discounting.curve));
        let memory = memory_size.map(|size| std::mem::replace(size, *size + 1 + events.len()));
        let (anchored, adjustments) = (anchored.map(Arc::new), BTreeMap::new());
        Playback { script, index, events, adjustments, anchored, inner_paths, memory, remembered: 0 }
    }

    /// On the model's own paths an exotic option keeps its price as its mean only if its rates are stretched there too.
    /// An exercise still delivers its own flows, and what the stretch adds to them is settled in cash.
    pub(super) fn adjusted(mut self, volatilities: &Volatilities) -> Playback {
        match self.anchored.as_ref().filter(|_| volatilities.ages_by_model).map(|own| &own.exotic) {
            Some(exotic) if exotic.is_right() => self.adjustments = exotic.settlements(volatilities.market),
            Some(exotic) => self.events = exotic.stretched(1.0),
            None => {}
        }
        self
    }

    /// Whether a lattice decides on its exercise. Its state is then one until it has been exercised.
    fn is_on_lattice(&self) -> bool {
        self.anchored.as_ref().is_some_and(|own| own.exotic.is_right())
    }
}

impl Formulas<'_, Recorder<'_>> {
    /// Adds `weight` times what the events up to the date deliver, and the later ones' proxy if there are any. Returns
    /// the slot of that.
    pub(super) fn play(
        &mut self,
        option: &HeldOption,
        playback: &mut Playback,
        view: View,
        weight: f64,
        amounts: &mut Amounts<Slot>,
    ) -> Option<Slot> {
        let &mut Playback { ref events, memory, remembered, .. } = playback;
        let due = events.partition_point(|event| event.time <= view.now);
        let mut state = match memory.filter(|_| remembered > 0) {
            Some(first) => self.evaluator.recall(first),
            None => {
                self.evaluator.constant(if playback.is_on_lattice() { 1.0 } else { option.script().initial_state() })
            }
        };
        for (number, event) in events[..due].iter().enumerate() {
            let cell = memory.map(|first| first + 1 + number);
            let mut units = (number >= remembered).then(|| self.act(option, playback, number, &mut state));
            if let Some((units, cell)) = units.zip(cell) {
                self.evaluator.keep(units, cell);
            }
            let Amounts { mut value, mut cash } = self.delivery(event, &option.discounting, view);
            if let Some(adjustment) = playback.adjustments.get(&number) {
                let more = self.delivery(adjustment, &option.discounting, view);
                value.extend(more.value);
                cash.extend(more.cash);
            }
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
        let remainder = self.proxy(option, playback, due, state, view.now);
        amounts.value.extend(remainder.map(|slot| (slot, weight)));
        if let Some(first) = memory.filter(|_| due > remembered) {
            self.evaluator.keep(state, first);
            playback.remembered = due;
        }
        remainder
    }

    /// Returns the units that the event with this number delivers, and brings `state` up to date.
    fn act(&mut self, option: &HeldOption, playback: &Playback, number: usize, state: &mut Slot) -> Slot {
        let event = &playback.events[number];
        let node = if playback.is_on_lattice() {
            let waiting = self.proxy(option, playback, number + 1, *state, event.time);
            let waiting = waiting.unwrap_or_else(|| self.evaluator.constant(0.0));
            Node::Exercise { delivered: self.delivered(option, playback, number, event.time), waiting, state: *state }
        } else {
            let curves = [self.market.reference(option.discounting.curve), self.evaluator.leader(playback.index)];
            let seen = event.observes.iter().map(|observable| self.read(observable, curves, event.time)).collect();
            Node::Act { script: playback.script as u32, event: number as u32, seen, state: *state }
        };
        let units = self.evaluator.push(node);
        *state = self.evaluator.push(Node::Open);
        units
    }

    /// Payments are valued on the first of `curves`, under the moves of the second.
    fn read(&mut self, observable: &Observable, curves: [CurveId; 2], now: f64) -> Slot {
        match observable {
            Observable::Rate(period) => self.rate(&(*period).into(), self.evaluator.horizon),
            Observable::Value(cash) => self.worth(cash, curves, now),
            Observable::Variance => ONE,
        }
    }

    fn worth(&mut self, cash: &[Cash], curves: [CurveId; 2], now: f64) -> Slot {
        let bonds = cash.iter().map(|cash| (self.evaluator.bond_moved_by(curves, now, cash.time), cash.amount));
        let terms: Terms<Slot> = bonds.collect();
        self.evaluator.sum(&terms)
    }

    fn delivered(&mut self, option: &HeldOption, playback: &Playback, number: usize, now: f64) -> Slot {
        let mut terms = Terms::new();
        for event in [&playback.events[number]].into_iter().chain(playback.adjustments.get(&number)) {
            self.add_flows(&event.delivers.flows, Some(&option.discounting), now, 1.0, &mut terms);
        }
        self.evaluator.sum(&terms)
    }

    /// Returns the value at `now` of the events from the one with number `next` on, if there are any.
    fn proxy(&mut self, option: &HeldOption, playback: &Playback, next: usize, state: Slot, now: f64) -> Option<Slot> {
        let anchored = Arc::clone(playback.anchored.as_ref()?);
        let (exotic, (count, seed)) = (&anchored.exotic, playback.inner_paths);
        let first = exotic.adjusters.iter().position(|own| own.vanilla.event >= next)?;
        let marginal = |own: &Adjuster| self.marginal(option, playback, own, now);
        let marginals = exotic.adjusters[first..].iter().map(marginal).collect();
        let lmm = self.volatilities.lmm(exotic.reference);
        let method = if exotic.is_right() {
            Method::Lattice(Lattice::new(exotic, lmm, first, now, libm::exp(anchored.anchor.log_decorrelation)))
        } else {
            let (later, gone) = (self.volatilities.lmm_at(exotic.reference, now), lmm.grid.running_period(now));
            Method::Paths(InnerPaths::new(exotic, first, (&later, gone), count, seed), gone == 0)
        };
        let time_left = 1.0 - now / exotic.events.last()?.time;
        Some(
            self.evaluator
                .proxy(Proxy { script: playback.script, anchored, first, marginals, state, method, time_left }, now),
        )
    }

    fn marginal(&mut self, option: &HeldOption, playback: &Playback, own: &Adjuster, now: f64) -> Marginal<Slot> {
        let (vanilla, delivered) = (&own.vanilla, self.delivered(option, playback, own.vanilla.event, now));
        // The subject is α X + offset. Off the model's paths it is X itself, whose deviation the market gives.
        let (scale, volatilities) = match self.volatilities.ages_by_model || !own.is_quoted {
            true => (own.scale, self.volatilities.by_model()),
            false => (1.0, self.volatilities),
        };
        let offset = (1.0 - scale) * own.today[0];
        let (forward, rate, size) = match &vanilla.subject {
            Subject::Underlying => {
                let rate = self.forward(&vanilla.underlying, now);
                (self.evaluator.sum(&[(rate, scale), (ONE, offset)]), rate, delivered)
            }
            Subject::Delivery { annuity, slope, .. } => {
                let size = self.worth(annuity, [self.market.reference(option.discounting.curve); 2], now);
                let (forward, gain) = (self.evaluator.ratio(delivered, size), scale * slope);
                // The vanilla stays as far from the money as the delivery is.
                let rate = match vanilla.strike {
                    Some(strike) => self.evaluator.sum(&[(forward, 1.0 / gain), (ONE, strike - offset / gain)]),
                    None => self.forward(&vanilla.underlying, now),
                };
                (forward, rate, size)
            }
        };
        let strike = vanilla.strike.map(|strike| strike + (1.0 / scale - 1.0) * vanilla.moneyness(own.today[0]));
        let deviation = self.evaluator.normal_deviation(rate, &volatilities.of(&vanilla.underlying, now), strike, now);
        [forward, self.evaluator.sum(&[(deviation, scale * own.gearing)]), size]
    }
}

//! Writes contracts onto a tape, as they stand at one horizon.
//!
//! A scenario's curve on a day is today's zero rates by term to maturity, plus that day's changes, which are linear
//! between the scenario's tenors and level beyond them. An event inside the horizon reads the nearest day.

use std::collections::{BTreeSet, HashMap};

use super::tape::{Node, Slot, Tape};
use crate::curve::Curve;
use crate::lmm::grid::SAME_TIME;
use crate::lmm::{Lmm, RateOption};
use crate::products::{Cash, Event, Flow, Observable, Optionality, RatePeriod, Reset};
use crate::spline::between;

pub(super) type Terms = Vec<(Slot, f64)>;

const ONE: Slot = 0;

/// What is left of a script at the horizon.
pub(super) struct Remainder {
    pub(super) script: usize,
    /// Open, for its value.
    pub(super) value: Slot,
    pub(super) state: Slot,
    /// The overnight account's growth since the start of a compounded period that is running.
    pub(super) accrued: Slot,
}

pub(super) struct Recorder<'a> {
    curve: &'a Curve,
    tenors: &'a [f64],
    pub(super) horizon: f64,
    horizon_days: u32,
    tape: Tape,
    known: HashMap<[u64; 5], Slot>,
    pub(super) remainders: Vec<Remainder>,
}

/// One term for each slot, in order of slot.
pub(super) fn merged(mut terms: Terms) -> Terms {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 += later.1;
        }
        same
    });
    terms.retain(|term| term.1 != 0.0);
    terms
}

impl<'a> Recorder<'a> {
    pub(super) fn new(curve: &'a Curve, tenors: &'a [f64], horizon: f64, horizon_days: u32) -> Recorder<'a> {
        let tape = Tape { nodes: vec![Node::Constant(1.0)], terms: Vec::new(), days: Vec::new(), account_day: None };
        Recorder { curve, tenors, horizon, horizon_days, tape, known: HashMap::new(), remainders: Vec::new() }
    }

    pub(super) fn finish(self) -> Tape {
        let mut tape = self.tape;
        let mut days = BTreeSet::from([self.horizon_days]);
        days.extend((0..self.horizon_days).filter(|_| tape.account_day.is_some()));
        days.extend(
            tape.nodes.iter().filter_map(|node| if let Node::Discount { day, .. } = node { Some(*day) } else { None }),
        );
        tape.days = days.into_iter().collect();
        for node in &mut tape.nodes {
            if let Node::Discount { day, .. } = node {
                *day = tape.days.partition_point(|earlier| earlier < day) as u32;
            }
        }
        tape
    }

    fn push(&mut self, node: Node) -> Slot {
        self.tape.nodes.push(node);
        self.tape.nodes.len() as Slot - 1
    }

    /// The slot that `kind` and `numbers` identify, made if it is new.
    fn shared(&mut self, kind: u64, numbers: [f64; 4], node: impl FnOnce(&Self) -> Node) -> Slot {
        let [a, b, c, d] = numbers.map(f64::to_bits);
        if let Some(&slot) = self.known.get(&[kind, a, b, c, d]) {
            return slot;
        }
        let slot = self.push(node(self));
        self.known.insert([kind, a, b, c, d], slot);
        slot
    }

    fn constant(&mut self, value: f64) -> Slot {
        self.shared(0, [value; 4], |_| Node::Constant(value))
    }

    fn ratio(&mut self, top: Slot, bottom: Slot, scale: f64, offset: f64) -> Slot {
        self.shared(1, [top.into(), bottom.into(), scale, offset], |_| Node::Ratio { top, bottom, scale, offset })
    }

    fn product(&mut self, a: Slot, b: Slot) -> Slot {
        if b == ONE { a } else { self.shared(2, [a.into(), b.into(), 0.0, 0.0], |_| Node::Product(a, b)) }
    }

    fn sum(&mut self, terms: Terms) -> Slot {
        let first = self.tape.terms.len() as u32;
        self.tape.terms.extend(merged(terms));
        self.push(Node::Sum(first..self.tape.terms.len() as u32))
    }

    /// The business days, whole or not, that have passed at `time`.
    fn days_at(&self, time: f64) -> f64 {
        if self.horizon > 0.0 { f64::from(self.horizon_days) * (time / self.horizon).clamp(0.0, 1.0) } else { 0.0 }
    }

    /// What one paid at `time` is worth at `now`. Cash that has been paid is kept, and earns nothing.
    fn bond(&mut self, now: f64, time: f64) -> Slot {
        let (day, term) = (self.days_at(now).round(), time - now);
        if term < SAME_TIME {
            return ONE;
        }
        self.shared(3, [day, term, 0.0, 0.0], |Recorder { tenors, curve, .. }| {
            let ([left, right], share) = between(tenors, term);
            let weights = [term * (1.0 - share), term * share];
            Node::Discount {
                day: day as u32,
                tenors: [left as u16, right as u16],
                weights,
                exponent: curve.exponent(term),
            }
        })
    }

    pub(super) fn unit(&mut self, time: f64) -> Slot {
        self.bond(self.horizon, time)
    }

    /// The overnight account's growth from `start` to `end`, or to the horizon if that comes first.
    pub(super) fn accrued(&mut self, start: f64, end: f64) -> Slot {
        if start >= self.horizon {
            return ONE;
        }
        self.tape.account_day = Some(self.horizon / f64::from(self.horizon_days));
        let [before, after] = [start, end.min(self.horizon)].map(|time| {
            self.shared(4, [time; 4], |recorder| {
                let days = recorder.days_at(time);
                Node::Account {
                    days: days as u32,
                    part: days.fract(),
                    exponent: recorder.curve.zero_rate(1.0 / 365.0) * time,
                }
            })
        });
        self.ratio(after, before, 1.0, 0.0)
    }

    /// scale × (1 + accrual × rate) + offset: as it was fixed on the way, or as it is expected at the horizon.
    fn growth(&mut self, period: &RatePeriod, scale: f64, offset: f64) -> Slot {
        let now = period.known_at().min(self.horizon);
        let top = match period.reset {
            Reset::Known => return self.constant(scale * period.factor + offset),
            Reset::Compounded if period.start < now => self.accrued(period.start, period.end),
            _ => self.bond(now, period.start),
        };
        let bottom = self.bond(now, period.end);
        self.ratio(top, bottom, scale * period.factor, offset)
    }

    fn rate(&mut self, period: &RatePeriod) -> Slot {
        self.growth(period, 1.0 / period.accrual, -1.0 / period.accrual)
    }

    pub(super) fn flows(&mut self, flows: &[Flow]) -> Terms {
        flows.iter().map(|flow| self.flow(flow)).collect()
    }

    fn flow(&mut self, flow: &Flow) -> (Slot, f64) {
        let fixes = flow.periods().iter().any(|period| period.fixes_by(self.horizon));
        match *flow {
            Flow::Discounted { ref period, amount } if fixes => {
                let (paid, growth) = (self.unit(period.start), self.growth(period, 1.0, 0.0));
                (self.ratio(paid, growth, 1.0, 0.0), amount)
            }
            Flow::Grown { amount, .. } | Flow::Rolled { amount, .. } if fixes => {
                let mut value = self.unit(flow.pay_time());
                for period in flow.periods() {
                    let growth = self.growth(period, 1.0, 0.0);
                    value = self.product(growth, value);
                }
                (value, amount)
            }
            _ => {
                let Cash { time, amount } = flow.replica();
                (self.unit(time), amount)
            }
        }
    }

    /// The option keeps today's volatility; `share` of its variance is still to come.
    fn black(&mut self, rate: Slot, annuity: Slot, today: RateOption, share: f64, strike: f64, sign: f64) -> Slot {
        let deviation = if today.variance > 0.0 { (today.variance * share).sqrt() } else { 0.0 };
        let node = Node::Black { rate, annuity, shift: today.shift, strike: strike + today.shift, deviation, sign };
        self.shared(5 + u64::from(sign > 0.0), [rate.into(), annuity.into(), strike, deviation], |_| node)
    }

    /// Whether `option` is recorded as events at this horizon, rather than by a formula.
    pub(super) fn plays(option: &Optionality, horizon: f64) -> bool {
        match option {
            Optionality::Cap(_) => false,
            Optionality::Swaption { option, .. } => option.expiry <= horizon,
            Optionality::Bermudan(_) | Optionality::Other(_) => true,
        }
    }

    /// `script` is the number under which the caller keeps `option`, if its events are played.
    pub(super) fn option(&mut self, option: &Optionality, script: usize, lmm: &Lmm) -> Terms {
        match option {
            Optionality::Cap(cap) => {
                let caplet = |period: &RatePeriod| {
                    let (rate, paid) = (self.rate(period), self.unit(period.end));
                    let share = period.variance_time(self.horizon) / period.variance_time(0.0);
                    (
                        self.black(rate, paid, lmm.caplet(period, self.curve), share, cap.strike, cap.sign),
                        period.accrual,
                    )
                };
                cap.periods.iter().map(caplet).collect()
            }
            Optionality::Swaption { option: european, swap, strike, sign }
                if !Recorder::plays(option, self.horizon) =>
            {
                let [floating, annuity] =
                    [&swap.floating_replica(), &swap.annuity].map(|cash| self.value(self.horizon, cash));
                let rate = self.ratio(floating, annuity, 1.0, 0.0);
                let share = 1.0 - self.horizon / european.expiry;
                vec![(self.black(rate, annuity, lmm.swaption(swap, european.expiry), share, *strike, *sign), 1.0)]
            }
            _ => self.play(option, script),
        }
    }

    fn value(&mut self, now: f64, cash: &[Cash]) -> Slot {
        let terms = cash.iter().map(|cash| (self.bond(now, cash.time), cash.amount)).collect();
        self.sum(terms)
    }

    /// Plays the events inside the horizon on the scenario's own path, and leaves a slot for the rest.
    fn play(&mut self, option: &Optionality, script: usize) -> Terms {
        let events = option.script().events();
        let (inside, later) = events.split_at(events.partition_point(|event| event.time <= self.horizon));
        let (mut state, mut terms) = (self.constant(option.script().initial_state()), Terms::new());
        for (number, Event { time, observes, delivers }) in inside.iter().enumerate() {
            let observe = |observable: &Observable| match observable {
                Observable::Rate(period) => self.rate(period),
                Observable::Value(cash) => self.value(*time, cash),
            };
            let seen = observes.iter().map(observe).collect();
            let units = self.push(Node::Act { script: script as u32, event: number as u32, seen, state });
            state = self.push(Node::Open);
            let delivered = self.flows(delivers);
            let delivered = self.sum(delivered);
            terms.push((self.product(units, delivered), 1.0));
        }
        if let Some(next) = later.first() {
            let accrued = match next.observes[..] {
                [Observable::Rate(period)] if period.reset == Reset::Compounded => {
                    self.accrued(period.start, period.end)
                }
                _ => ONE,
            };
            let value = self.push(Node::Open);
            self.remainders.push(Remainder { script, value, state, accrued });
            terms.push((value, 1.0));
        }
        terms
    }
}

//! Writes quantities onto a tape, each once.
//!
//! A scenario's curve on a day is today's zero rates by term to maturity, plus that day's changes, which are linear
//! between the scenario's tenors and level beyond them. An event inside the horizon reads the nearest day.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashMap;

use super::clock::Clock;
use super::distribution::{Deviations, Distribution, Origin, VolPoint};
use super::evaluator::{Evaluator, Payoff, Terms};
use super::proxy::Proxy;
use super::reshaping::{SmileColumns, elasticity_by_level};
use super::restripping::{RestrippedCap, TapedCaplet};
use super::smile_move::SmileMove;
use super::tape::{Node, ONE, OptionNode, Reshaping, Slot, Tape};
use crate::basics::Currency;
use crate::market::{
    BondSpread, Caplet, CurveId, FactorLayout, Family, FamilyColumns, Market, Motion, StrippedCap, VolKind,
};
use crate::math::spline::between;
use crate::models::lmm::grid::SAME_TIME;

/// Up to so many business days, a scenario's market is taken for one that today's quotes would describe. Later an option
/// keeps its own volatility, although the quotes are then of other options.
pub const LONGEST_AS_TODAY: u32 = 21;

/// What tells one shared node from another.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Constant(u64),
    Bond { curves: [CurveId; 2], day: u32, term: u64 },
    Account(CurveId, u64),
    Growth(u32, [u16; 2], [u64; 2]),
    Change(u32, [u16; 4], [u64; 2]),
    Ratio(Slot, Slot),
    Product(Slot, Slot),
    Affine(Slot, [u64; 2]),
    Ln(Slot),
    Restripping(CurveId, u32, u64),
    Option { slots: [Slot; 2], terms: [u64; 2], is_call: bool, is_squared: bool },
}

pub(super) struct Recorder<'a> {
    market: &'a Market,
    layout: &'a FactorLayout,
    /// How each curve moves.
    motions: Vec<Motion<'a>>,
    /// Each curve has the factors that move its volatilities of each kind.
    vols: Vec<[Option<&'a FamilyColumns>; 2]>,
    /// Each also has those that move their smiles.
    smiles: Vec<[SmileColumns<'a>; 2]>,
    /// The curve that discounts the run's currency.
    home: Option<CurveId>,
    pub(super) horizon: f64,
    horizon_days: u32,
    /// The day on which the horizon is read, which nearly every payment asks for.
    last_day: u32,
    clock: &'a Clock,
    tape: Tape,
    known: HashMap<Key, Slot>,
    /// For an index and a day, these are the caplets that have been stripped again so far, and their volatilities.
    restripped: HashMap<(CurveId, u32), (Vec<TapedCaplet>, Vec<Slot>)>,
}

/// Leaves one term for each slot, in order of slot.
pub(super) fn merged(mut terms: Terms<Slot>) -> Terms<Slot> {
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
    /// Starts the tape of a horizon that is one of the clock's days.
    pub(super) fn new(market: &'a Market, layout: &'a FactorLayout, clock: &'a Clock, horizon_days: u32) -> Self {
        let (data, horizon) = (&market.data, clock.time_of(horizon_days));
        let day_length = horizon / f64::from(horizon_days.max(1));
        let vols_of =
            |(curve, _)| [VolKind::Caps, VolKind::Swaptions].map(|kind| layout.mover(data, Family::Vols(curve, kind)));
        let smiles_of =
            |(curve, _)| [VolKind::Caps, VolKind::Swaptions].map(|kind| SmileColumns::new(layout, data, curve, kind));
        Recorder {
            market,
            layout,
            motions: data.numbered().map(|(curve, _)| layout.motion(market, curve)).collect(),
            vols: data.numbered().map(vols_of).collect(),
            smiles: data.numbered().map(smiles_of).collect(),
            home: market.discount_curve(data.currency).ok(),
            horizon,
            horizon_days,
            last_day: clock.nearest_day(horizon),
            clock,
            tape: Tape { nodes: vec![Node::Constant(1.0)], day_length, ..Tape::default() },
            known: HashMap::default(),
            restripped: HashMap::default(),
        }
    }

    /// Returns the days that a path must show. An overnight account needs all that the clock has.
    pub(super) fn days_read(&self) -> BTreeSet<u32> {
        let all = self.clock.days().iter().filter(|&&day| day < self.horizon_days && !self.tape.accounts.is_empty());
        let read = self.tape.nodes.iter().filter_map(|node| match node {
            Node::Exponential { day, .. } | Node::Change { day, .. } | Node::Proxy { day, .. } => Some(day),
            _ => None,
        });
        all.chain(read).copied().chain([self.horizon_days]).collect()
    }

    /// Returns the tape for a path that shows `days`, among which are those that it reads.
    pub(super) fn finish(self, days: &[u32]) -> Tape {
        let (mut tape, index) = (self.tape, |day: u32| days.partition_point(|&other| other <= day) - 1);
        tape.days = days[..=index(self.horizon_days)].to_vec();
        for node in &mut tape.nodes {
            match node {
                Node::Exponential { day, .. } | Node::Change { day, .. } | Node::Proxy { day, .. } => {
                    *day = index(*day) as u32
                }
                Node::Account { day, beyond, .. } => {
                    *beyond += f64::from(*day - days[index(*day)]);
                    *day = index(*day) as u32;
                }
                _ => {}
            }
        }
        tape
    }

    pub(super) fn push(&mut self, node: Node) -> Slot {
        self.tape.nodes.push(node);
        self.tape.nodes.len() as Slot - 1
    }

    /// Leaves a slot's value in a cell of the memory, for the tapes of later dates.
    pub(super) fn keep(&mut self, slot: Slot, cell: usize) {
        self.tape.kept.push((slot, cell));
    }

    /// Returns a slot for what the tape of an earlier date has left in a cell.
    pub(super) fn recall(&mut self, cell: usize) -> Slot {
        let slot = self.push(Node::Open);
        self.tape.recalled.push((slot, cell));
        slot
    }

    /// The slot that `key` identifies, made if it is new.
    fn shared(&mut self, key: Key, node: impl FnOnce() -> Node) -> Slot {
        let nodes = &mut self.tape.nodes;
        *self.known.entry(key).or_insert_with(|| {
            nodes.push(node());
            nodes.len() as Slot - 1
        })
    }

    pub(super) fn constant(&mut self, value: f64) -> Slot {
        if value == 1.0 { ONE } else { self.shared(Key::Constant(value.to_bits()), || Node::Constant(value)) }
    }

    fn day_at(&self, time: f64) -> u32 {
        if time < self.horizon { self.clock.nearest_day(time) } else { self.last_day }
    }

    /// Returns the columns of a path that move `curve`.
    pub(super) fn columns(&self, curve: CurveId) -> Range<usize> {
        self.motions[curve.index()].columns.map_or(0..0, FamilyColumns::range)
    }

    /// Does as [`Evaluator::bond`] does, on `curve` under the moves of `mover`.
    pub(super) fn bond_moved_by(&mut self, [curve, mover]: [CurveId; 2], now: f64, time: f64) -> Slot {
        let (day, term) = (self.day_at(now), time - now);
        if term < SAME_TIME {
            return ONE;
        }
        let (market, columns) = (self.market, self.motions[mover.index()].columns);
        self.shared(Key::Bond { curves: [curve, mover], day, term: term.to_bits() }, || {
            let Some(FamilyColumns { first_column, pillars, .. }) = columns else {
                return Node::Constant(market.curve(curve).discount(term));
            };
            let (neighbours, share) = between(&pillars.tenors, term);
            let columns = neighbours.map(|tenor| (first_column + tenor) as u16);
            let (weights, exponent) = ([term * (1.0 - share), term * share], market.curve(curve).exponent(term));
            Node::Exponential { day, columns, weights, exponent }
        })
    }

    /// Returns the slot of a proxy that stands at `now`.
    pub(super) fn proxy(&mut self, proxy: Proxy, now: f64) -> Slot {
        self.push(Node::Proxy { proxy: Box::new(proxy), day: self.day_at(now) })
    }

    /// Returns the normal deviation that a `rate` has left at a `strike`, or without one at the money.
    pub(super) fn normal_deviation(
        &mut self,
        rate: Slot,
        distribution: &Distribution,
        strike: Option<f64>,
        now: f64,
    ) -> Slot {
        // A smile moves with its forward, so what stays at the money reads it as if the forward had not moved.
        let forward = if strike.is_some() { rate } else { self.constant(distribution.forward) };
        let payoff = Payoff { strike: strike.unwrap_or(distribution.forward), sign: 1.0, is_squared: false };
        let option = self.option(forward, distribution, payoff, now);
        self.push(Node::Deviation { option, rate })
    }

    /// The exponential of the change in `column` up to `now`.
    pub(super) fn growth_in(&mut self, column: u16, now: f64) -> Slot {
        let (day, columns, weights) = (self.day_at(now), [column; 2], [-1.0, 0.0]);
        let node = || Node::Exponential { day, columns, weights, exponent: 0.0 };
        self.shared(Key::Growth(day, columns, weights.map(f64::to_bits)), node)
    }

    /// The change in a family of volatilities up to `now`, which is zero if it has no columns.
    fn change_in(&mut self, columns: Option<&FamilyColumns>, point: VolPoint, now: f64) -> Slot {
        let Some(FamilyColumns { first_column, pillars, .. }) = columns else { return self.constant(0.0) };
        let [([before, after], later), ([left, right], longer)] = pillars.around(point.fixing - now, point.tenor);
        let corners = [(before, left), (before, right), (after, left), (after, right)];
        let columns = corners.map(|(row, index)| (first_column + pillars.index(row, index)) as u16);
        let (day, shares) = (self.day_at(now), [later, longer]);
        self.shared(Key::Change(day, columns, shares.map(f64::to_bits)), || Node::Change { day, columns, shares })
    }

    fn smile_columns(&self, point: VolPoint) -> SmileColumns<'a> {
        self.smiles[point.curve.index()][point.kind as usize]
    }

    /// Returns what moves an option on `distribution` beside the level of its smile, if anything does.
    fn reshaping(&mut self, distribution: &Distribution, now: f64) -> Option<Box<Reshaping>> {
        let (point, own) = (distribution.point, self.smile_columns(distribution.point));
        let notch = own.notch(distribution);
        if notch.is_none() && own.shift.is_none() {
            return None;
        }
        let shapes = notch.map(|notch| (own.shapes.map(|columns| self.change_in(columns, point, now)), notch));
        let shift = self.change_in(own.shift, point, now);
        Some(Box::new(Reshaping { shapes, shift: self.sum(&[(shift, own.deviation_per_shift(distribution, now))]) }))
    }

    /// Returns the factor on a deviation that is a `figure` of the whole smile. It follows each move of the smile's
    /// level and shape to first order.
    fn whole_move(&mut self, distribution: &Distribution, now: f64, figure: &dyn Fn(Deviations) -> f64) -> Slot {
        let (point, own) = (distribution.point, self.smile_columns(distribution.point));
        let level = self.vols[point.curve.index()][point.kind as usize];
        let has_wings = level.is_some() && distribution.has_smile() && distribution.scale > 0.0;
        let by_level = if has_wings { elasticity_by_level(distribution, figure) } else { 1.0 };
        let mut factor = self.level_move(distribution, now, by_level);
        let Some((by_shape, by_shift)) = own.elasticities(distribution, now, figure) else { return factor };
        for (columns, weight) in own.shapes.into_iter().zip(by_shape).filter(|(_, weight)| *weight != 0.0) {
            let growth = self.growth_between(columns, point, now, weight);
            factor = self.product(factor, growth);
        }
        let shift = self.change_in(own.shift, point, now);
        if own.shift.is_some() { self.sum(&[(factor, 1.0), (shift, by_shift)]) } else { factor }
    }

    /// Returns the factor on a volatility by `weight` times the move of its quotes, and by their stripping on moved curves.
    fn level_move(&mut self, distribution: &Distribution, now: f64, weight: f64) -> Slot {
        let point = distribution.point;
        let by_quotes = self.growth_between(self.vols[point.curve.index()][point.kind as usize], point, now, weight);
        let by_curves = self.restripping(distribution, now).unwrap_or(ONE);
        self.product(by_quotes, by_curves)
    }

    /// Returns the factor on a caplet's volatility when the caps are stripped again at `now`, if that can change it.
    fn restripping(&mut self, distribution: &Distribution, now: f64) -> Option<Slot> {
        let (Origin::Caplets { surface, start, .. }, curve) = (&distribution.origin, distribution.point.curve) else {
            return None;
        };
        let is_moved = self.horizon_days <= LONGEST_AS_TODAY && !self.columns(curve).is_empty();
        let ((caps, caplets), day) = (surface.restripped_by_curves().filter(|_| is_moved)?, self.day_at(now));
        let key = Key::Restripping(curve, day, start.to_bits());
        if let Some(&known) = self.known.get(&key) {
            return Some(known);
        }
        let ([before, after], share) = surface.neighbours(*start);
        let (mut taped, mut vols) = self.restripped.remove(&(curve, day)).unwrap_or_default();
        for &StrippedCap { count, strike, flat_vol, vol } in caps {
            if vols.len() < count && vols.len() <= after {
                taped.extend(caplets[vols.len()..count].iter().map(|caplet| self.taped(caplet, curve, now)));
                let (caplets, earlier_vols) = (taped.clone(), vols.clone());
                let cap = RestrippedCap { kind: surface.kind, strike, flat_vol, vol, caplets, earlier_vols };
                vols.resize(count, self.push(Node::Restripped(Box::new(cap))));
            }
        }
        let today = surface.vol(*start, distribution.forward);
        let factor = self.sum(&[(vols[before], (1.0 - share) / today), (vols[after], share / today)]);
        self.restripped.insert((curve, day), (taped, vols));
        Some(*self.known.entry(key).or_insert(factor))
    }

    /// Records a quoted cap's caplet, which is as far from `now` as it is from today.
    fn taped(&mut self, caplet: &Caplet, index: CurveId, now: f64) -> TapedCaplet {
        let [projecting, discounting] = [index, self.market.reference(index)].map(|curve| self.leader(curve));
        let [(start, above), (end, below), (pay, discount)] =
            [(projecting, caplet.start), (projecting, caplet.end), (discounting, caplet.pay)]
                .map(|(curve, term)| (self.bond(curve, now, now + term), self.market.curve(curve).discount(term)));
        let (growth, unit) = (self.ratio(start, end), 1.0 / caplet.accrual);
        TapedCaplet {
            forward: self.sum(&[(growth, (caplet.forward + unit) * below / above), (ONE, -unit)]),
            annuity: self.sum(&[(pay, caplet.annuity / discount)]),
            root_time: caplet.root_time,
        }
    }

    /// The exponential of `weight` times the change in a family of volatilities up to `now`.
    fn growth_between(&mut self, columns: Option<&FamilyColumns>, point: VolPoint, now: f64, weight: f64) -> Slot {
        let Some(FamilyColumns { first_column, pillars, .. }) = columns else { return ONE };
        let [(rows, later), (tenors, longer)] = pillars.around(point.fixing - now, point.tenor);
        let day = self.day_at(now);
        let [before, after] = [(rows[0], weight * (1.0 - later)), (rows[1], weight * later)].map(|(row, share)| {
            let columns = tenors.map(|index| (first_column + pillars.index(row, index)) as u16);
            let weights = [-share * (1.0 - longer), -share * longer];
            let node = || Node::Exponential { day, columns, weights, exponent: 0.0 };
            if share == 0.0 { ONE } else { self.shared(Key::Growth(day, columns, weights.map(f64::to_bits)), node) }
        });
        self.product(before, after)
    }

    fn account(&mut self, curve: CurveId, time: f64) -> Slot {
        let (days, columns) = (self.clock.days_at(time.min(self.horizon)), self.columns(curve));
        let exponent = self.market.curve(curve).zero_rate(1.0 / 365.0) * time;
        if columns.is_empty() {
            return self.constant(libm::exp(exponent));
        }
        if !self.tape.accounts.contains(&columns.start) {
            self.tape.accounts.push(columns.start);
        }
        let account = self.tape.accounts.iter().take_while(|&&column| column != columns.start).count() as u16;
        self.shared(Key::Account(curve, time.to_bits()), || Node::Account {
            account,
            day: days as u32,
            beyond: days.fract(),
            exponent,
        })
    }
}

impl Evaluator for Recorder<'_> {
    type Value = Slot;
    const ONE: Slot = ONE;

    fn leader(&self, curve: CurveId) -> CurveId {
        self.motions[curve.index()].leader
    }

    fn bond(&mut self, curve: CurveId, now: f64, time: f64) -> Slot {
        self.bond_moved_by([curve; 2], now, time)
    }

    fn spread_move(&mut self, spread: BondSpread, now: f64, time: f64) -> Slot {
        let (day, term) = (self.day_at(now), time - now);
        let own = self.layout.of(Family::BondSpreads(spread)).filter(|_| term >= SAME_TIME);
        let Some(FamilyColumns { first_column, pillars, .. }) = own else { return ONE };
        let (neighbours, share) = between(&pillars.tenors, term);
        let columns = neighbours.map(|tenor| (first_column + tenor) as u16);
        let weights = [term * (1.0 - share), term * share];
        let node = || Node::Exponential { day, columns, weights, exponent: 0.0 };
        self.shared(Key::Growth(day, columns, weights.map(f64::to_bits)), node)
    }

    fn accrued(&mut self, curve: CurveId, start: f64, now: f64) -> Slot {
        if start >= now {
            return ONE;
        }
        let [before, after] = [start, now].map(|time| self.account(curve, time));
        self.ratio(after, before)
    }

    fn appreciation(&mut self, currency: Currency, now: f64) -> Slot {
        let columns = self.layout.of(Family::ExchangeRate(currency));
        columns.map_or(ONE, |columns| self.growth_in(columns.first_column as u16, now))
    }

    /// On real-world paths it is today's discount factor.
    fn deflator(&mut self, time: f64) -> Slot {
        match self.layout.deflator_column() {
            Some(column) => self.growth_in(column as u16, time),
            None => self.constant(self.home.map_or(1.0, |curve| self.market.curve(curve).discount(time))),
        }
    }

    fn takes_fixings(&self) -> bool {
        self.layout.takes_fixings && self.horizon_days > 0
    }

    fn ratio(&mut self, top: Slot, bottom: Slot) -> Slot {
        if bottom == ONE { top } else { self.shared(Key::Ratio(top, bottom), || Node::Ratio(top, bottom)) }
    }

    fn product(&mut self, a: Slot, b: Slot) -> Slot {
        let (a, b) = (a.min(b), a.max(b));
        if a == ONE { b } else { self.shared(Key::Product(a, b), || Node::Product(a, b)) }
    }

    fn sum(&mut self, terms: &[(Slot, f64)]) -> Slot {
        let terms = merged(terms.to_vec());
        let (slot, scale, offset) = match terms[..] {
            [] => return self.constant(0.0),
            [(ONE, value)] => return self.constant(value),
            [(slot, 1.0)] => return slot,
            [(slot, scale)] => (slot, scale, 0.0),
            [(ONE, offset), (slot, scale)] => (slot, scale, offset),
            _ => {
                let first = self.tape.terms.len() as u32;
                self.tape.terms.extend(terms);
                return self.push(Node::Sum(first..self.tape.terms.len() as u32));
            }
        };
        self.shared(Key::Affine(slot, [scale, offset].map(f64::to_bits)), || Node::Affine { slot, scale, offset })
    }

    fn ln(&mut self, value: Slot) -> Slot {
        self.shared(Key::Ln(value), || Node::Ln(value))
    }

    fn option(&mut self, forward: Slot, distribution: &Distribution, payoff: Payoff, now: f64) -> Slot {
        self.option_times(ONE, forward, distribution, payoff, now)
    }

    /// This takes one node, because a tape's time goes into moving its slots to and from memory.
    fn option_times(
        &mut self,
        times: Slot,
        forward: Slot,
        distribution: &Distribution,
        payoff: Payoff,
        now: f64,
    ) -> Slot {
        let (payoff @ Payoff { strike, sign, is_squared }, deviation) = distribution.as_paid(payoff);
        let (slots, terms) = ([forward, times], [strike, deviation].map(f64::to_bits));
        let key = Key::Option { slots, terms, is_call: sign > 0.0, is_squared };
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let (vol_move, reshaping) = match (deviation > 0.0, is_squared) {
            (false, _) => (ONE, None),
            (true, false) => (self.level_move(distribution, now, 1.0), self.reshaping(distribution, now)),
            (true, true) => {
                let of_square = |smile: Deviations| distribution.deviation_of_square_under(smile, strike, sign);
                (self.whole_move(distribution, now, &of_square), None)
            }
        };
        let smile = (distribution.has_smile() && !is_squared).then(|| SmileMove::new(distribution, strike));
        let number = self.tape.options.len() as u32;
        self.tape.options.push(OptionNode { kind: distribution.kind(), payoff, deviation, smile, vol_move, reshaping });
        self.shared(key, || Node::Option { number, forward, times })
    }

    fn deviation_move(&mut self, distribution: &Distribution, now: f64) -> Slot {
        self.whole_move(distribution, now, &|smile: Deviations| distribution.variance_under(smile).sqrt())
    }
}

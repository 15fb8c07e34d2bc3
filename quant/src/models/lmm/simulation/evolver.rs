//! The curve of sixteen paths as it moves, and what payments are worth on it.
//!
//! The trunk of a path goes from step to step. To reach a trade's dates inside a step, a branch leaves the trunk at the
//! step's start and follows a Brownian bridge to the trunk's own shocks. Nothing that a branch does touches the trunk.

use super::cev::Cev;
use super::claim::Claim;
use super::kernel::{self, Motion};
use super::layout::{Layout, Role};
use super::shortcut::Shortcut;
use super::start::{CurveState, Start};
use super::steps::Steps;
use super::trace::Trace;
use super::variance::{Transition, VariancePath, parts_of};
use crate::math::simd::{Mixed, Pack, Single, Singles, Vector, vectorised};
use crate::models::lmm::Measure;

/// All buffers are made once.
pub(crate) struct Evolver<'a> {
    steps: &'a Steps,
    layout: &'a Layout,
    pub(super) start: Start,
    transitions: Vec<Transition>,
    variance: VariancePath,
    /// How many moves the variance has made.
    variance_moves: usize,
    /// The number of the step that is open, or next.
    step: usize,
    /// Where the trunk is, or the branch while there is one.
    pub(super) curve: Box<CurveState>,
    /// The other of the two. Both are boxed, because they change places at every date.
    waiting: Box<CurveState>,
    /// While there is a branch: its time, how many moves it has made, and its last forward.
    branch: Option<(f64, usize, usize)>,
    /// These are the motions of the open step, of what a branch has left of it, and of the move being made.
    whole: Motion,
    rest: Motion,
    motion: Motion,
    shortcut: Shortcut,
    /// The bond that ends the last simulated period, at the start.
    terminal_bond: Pack,
    /// 1 + δL of each period from the running one, as far as `discount` has gone.
    pub(super) growths: Vec<Pack>,
    /// Their products, without the running period's.
    pub(super) compounded: Vec<Pack>,
    /// Kept for those who go back over the path.
    pub(super) trace: Option<Trace>,
}

impl<'a> Evolver<'a> {
    pub(crate) fn new(steps: &'a Steps, layout: &'a Layout, start: Start) -> Evolver<'a> {
        let motion = Motion { shocks: vec![Singles::ZERO; steps.factors], variance: Singles::ONE };
        let mut evolver = Evolver {
            steps,
            layout,
            transitions: Transition::of(steps),
            variance: VariancePath::new(),
            variance_moves: 0,
            step: 0,
            curve: start.curve.clone().into(),
            waiting: start.curve.clone().into(),
            branch: None,
            whole: motion.clone(),
            rest: motion.clone(),
            motion,
            shortcut: Shortcut::new(steps.factors),
            terminal_bond: Pack::ONE,
            growths: vec![Pack::ONE; steps.forwards],
            compounded: vec![Pack::ONE; steps.forwards],
            trace: None,
            start,
        };
        evolver.restart();
        if steps.measure == Measure::Terminal {
            evolver.discount::<Pack>(steps.forwards - 1);
            evolver.terminal_bond = evolver.curve.spot_deflator / evolver.compounded[steps.forwards - 1];
        }
        evolver
    }

    /// Sets the start of the paths that follow.
    pub(super) fn set_start(&mut self, start: Start) {
        for curve in [&mut self.curve, &mut self.waiting] {
            curve.rates.clone_from(&start.curve.rates);
        }
        self.start = start;
    }

    pub(crate) fn restart(&mut self) {
        copy(&self.start.curve, &mut self.curve, self.steps.forwards - 1);
        self.variance.restart(self.start.variance);
        (self.step, self.variance_moves) = (0, 0);
    }

    /// Takes a whole step, with the path's `normals`.
    pub(crate) fn advance(&mut self, normals: &[Singles]) {
        self.open_step(normals);
        self.close_step(normals);
    }

    /// Settles the next step's shocks, which branches may then bridge.
    pub(super) fn open_step(&mut self, normals: &[Singles]) {
        vectorised!(V => self.open_step_with::<V>(normals));
    }

    #[inline(always)]
    fn open_step_with<V: Mixed>(&mut self, normals: &[Singles]) {
        let period = self.steps.list[self.step].period;
        self.shortcut.forget_step();
        if period > self.curve.period {
            let growth = self.growth::<V>(period);
            self.curve.period = period;
            self.curve.spot_deflator = (V::load(&self.curve.spot_deflator) / growth).pack();
            self.curve.account = (V::load(&self.curve.account) * growth).pack();
        }
        if let Some(trace) = &mut self.trace {
            trace.fixings.push(self.curve.rates[period].exact_weight::<V::Single>().pack());
        }
        let mut scale = V::splat(1.0);
        if let Some(transition) = self.transitions.get(self.step) {
            let own = &normals[self.layout.index(Role::Variance, self.variance_moves)..][..2 * parts_of(self.step)];
            scale = self.variance.advance::<V>(transition, own).sqrt();
            self.variance_moves += parts_of(self.step);
        }
        let (own, scale) = (&normals[self.layout.index(Role::Factors, self.step)..], scale.narrow());
        self.whole.variance = (scale * scale).pack();
        for (shock, normal) in self.whole.shocks.iter_mut().zip(own) {
            *shock = (V::Single::load(normal) * scale).pack();
        }
    }

    /// Moves the trunk to the end of the open step.
    pub(super) fn close_step(&mut self, normals: &[Singles]) {
        let step = &self.steps.list[self.step];
        std::mem::swap(&mut self.motion, &mut self.whole);
        self.make_move([step.start, step.end], self.steps.forwards - 1, 0, normals);
        self.step += 1;
    }

    /// Leaves the trunk at the start of the open step, with the forwards up to `last`.
    pub(super) fn branch_off(&mut self, last: usize) {
        let last = if self.steps.measure == Measure::Terminal { self.steps.forwards - 1 } else { last };
        vectorised!(_Width => {
            copy(&self.curve, &mut self.waiting, last);
            self.rest.variance = self.whole.variance;
            self.rest.shocks.iter_mut().zip(&self.whole.shocks).for_each(|(rest, whole)| *rest = *whole);
        });
        std::mem::swap(&mut self.curve, &mut self.waiting);
        self.branch = Some((self.steps.list[self.step].start, 0, last));
    }

    /// Moves the branch on to `time`.
    pub(super) fn bridge_to(&mut self, time: f64, normals: &[Singles]) {
        let Some((now, rank, last)) = self.branch else { return };
        let own = &normals[self.layout.index(Role::Bridge(rank), self.step)..];
        vectorised!(V => self.split_motion::<V>(self.steps.list[self.step].share_at(time), own));
        self.make_move([now, time], last, rank + 1, normals);
        self.branch = Some((time, rank + 1, last));
    }

    /// Leaves the trunk and is at `time` by a [`Shortcut`], with the forwards up to `last`. The branch can go no further,
    /// and has no account.
    #[inline(always)]
    pub(super) fn cut_to<V: Mixed>(&mut self, time: f64, last: usize, normals: &[Singles]) {
        let (step, own) = (&self.steps.list[self.step], &normals[self.layout.index(Role::Bridge(0), self.step)..]);
        let (_, bridge) = self.bridge::<V>(step.share_at(time), V::Single::load(&self.whole.variance));
        let rates = &mut self.curve.rates[step.period..];
        self.shortcut.prepare::<V::Single>((self.steps, step), &self.whole, own, rates);
        self.shortcut.take(bridge, rates, &mut self.waiting.rates[step.period..=last]);
        (self.waiting.period, self.waiting.spot_deflator) = (self.curve.period, self.curve.spot_deflator);
        std::mem::swap(&mut self.curve, &mut self.waiting);
        self.branch = Some((time, 1, last));
    }

    /// Bridges from where the step has the variance `before` left, to this `share` of it. Returns the variance left
    /// then, the part of `before` that has passed, and the bridge's deviation.
    #[inline(always)]
    fn bridge<V: Mixed>(&self, share: f64, before: V::Single) -> (V::Single, [V::Single; 2]) {
        let single = V::Single::splat;
        let clock = if self.transitions.is_empty() { V::splat(share) } else { self.variance.clock::<V>(share) };
        let after = V::Single::load(&self.whole.variance) - clock.narrow();
        let after = single(0.0).max(after).min(before);
        let part = (before - after) / single(f32::MIN_POSITIVE).max(before);
        (after, [part, (part * after).sqrt()])
    }

    /// Takes from `rest` the motion until this `share` of the step.
    #[inline(always)]
    fn split_motion<V: Mixed>(&mut self, share: f64, normals: &[Singles]) {
        let before = V::Single::load(&self.rest.variance);
        let (after, [part, deviation]) = self.bridge::<V>(share, before);
        for ((shock, rest), normal) in self.motion.shocks.iter_mut().zip(&mut self.rest.shocks).zip(normals) {
            let own = V::Single::load(rest).mul_add(part, V::Single::load(normal) * deviation);
            (*shock, *rest) = (own.pack(), (V::Single::load(rest) - own).pack());
        }
        (self.motion.variance, self.rest.variance) = ((before - after).pack(), after.pack());
    }

    /// Moves the branch's account, and the running forward for its sake, to the end of the step.
    pub(super) fn finish_account(&mut self, normals: &[Singles]) {
        let Some((now, rank, _)) = self.branch else { return };
        std::mem::swap(&mut self.motion, &mut self.rest);
        self.make_move([now, self.steps.list[self.step].end], self.curve.period, rank + 1, normals);
    }

    pub(super) fn return_to_trunk(&mut self) {
        std::mem::swap(&mut self.curve, &mut self.waiting);
        self.branch = None;
    }

    /// Moves the forwards up to `last` by `motion`. `part` numbers the account's normal.
    fn make_move(&mut self, times: [f64; 2], last: usize, part: usize, normals: &[Singles]) {
        let (steps, step, cev) = (self.steps, &self.steps.list[self.step], Cev::of(self.steps.dynamics));
        let (rates, origins) = (&mut self.curve.rates[step.period..=last], &self.start.origins[step.period..]);
        let before = rates[0].ratio;
        if let Some(trace) = &mut self.trace {
            trace.before_move(rates, cev);
        }
        match cev {
            Some(cev) => vectorised!(V => cev.advance::<V>((steps, step), &mut self.motion, origins, rates)),
            None => vectorised!(V => kernel::advance::<<V as Mixed>::Single>(steps, step, &self.motion, rates)),
        }
        if let Some(trace) = &mut self.trace {
            trace.after_move(step, &self.motion, (origins, rates), cev);
        }
        if self.layout.compounds {
            let normal = &normals[self.layout.index(Role::Account(part), self.step)];
            vectorised!(V => self.accrue::<V>(times, &before, V::widen(normal)));
        }
    }

    /// In units of the running bond the account is a martingale, dH/H = a dL/(1 + aL), with a the accrual left. Over
    /// a move ∫ a dL is the mean a times ΔL, plus an independent part that a's fall adds.
    #[inline(always)]
    fn accrue<V: Mixed>(&mut self, [from, to]: [f64; 2], ratio_before: &Singles, normal: V) {
        let (grid, period, one) = (&self.steps.grid, self.curve.period, V::splat(1.0));
        let (left_before, left_after) = (grid.accrual_left(period, from), grid.accrual_left(period, to));
        let (origin, mean_left) = (V::load(&self.start.origins[period]), V::splat((left_before + left_after) / 2.0));
        let (before, after) = (V::widen(ratio_before) * origin, V::widen(&self.curve.rates[period].ratio) * origin);
        let convexity = f64::from(self.steps.list[self.step].convexity[0]);
        let variance = V::widen(&self.motion.variance) * V::splat(-2.0 * convexity);
        let (mut deviation, mut power) = (variance.sqrt() * before, one);
        if let Some(cev) = Cev::of(self.steps.dynamics) {
            let local = cev.at(before, variance);
            (deviation, power) = (deviation * local.factor, one + local.elasticity);
        }
        let independent = V::splat((left_before - left_after) / 12f64.sqrt()) * deviation * normal;
        let forward = before + V::load(&self.start.offsets[period]) - V::splat(1.0 / grid.accruals[period]);
        let below = forward.mul_add(V::splat(left_before), one);
        let above = (after - before).mul_add(mean_left, independent) + below;
        self.curve.account = (V::load(&self.curve.account) * above / below).pack();
        if let Some(trace) = &mut self.trace {
            let held = before * V::splat(left_before);
            let by_before = (held - before * mean_left + independent * power) / above - held / below;
            let (by_after, by_volatility) = (after * mean_left / above, independent / above);
            trace.accruals.push([by_before.narrow().pack(), by_after.narrow().pack(), by_volatility.narrow().pack()]);
        }
    }

    /// 1 + δ L_k.
    #[inline(always)]
    fn growth<V: Mixed>(&self, k: usize) -> V {
        let (origin, offset) = (V::load(&self.start.origins[k]), V::load(&self.start.offsets[k]));
        V::widen(&self.curve.rates[k].ratio).mul_add(origin, offset) * V::splat(self.steps.grid.accruals[k])
    }

    pub(crate) fn forward(&self, k: usize) -> Pack {
        Pack::widen(&self.curve.rates[k].ratio) * self.start.origins[k]
            + (self.start.offsets[k] - 1.0 / self.steps.grid.accruals[k])
    }

    /// Makes [`Evolver::worth`] good up to period `last`, and [`Evolver::deflator`] good.
    #[inline(always)]
    pub(crate) fn discount<V: Mixed>(&mut self, last: usize) {
        let last = if self.steps.measure == Measure::Terminal { self.steps.forwards - 1 } else { last };
        let (period, mut product) = (self.curve.period, V::splat(1.0));
        (self.growths[period], self.compounded[period]) = (self.growth::<V>(period).pack(), Pack::ONE);
        for k in period + 1..=last {
            let growth = self.growth::<V>(k);
            product = product * growth;
            (self.growths[k], self.compounded[k]) = (growth.pack(), product.pack());
        }
    }

    /// Values a claim by Horner's rule, with one division. No forward after the claim's last has a part in the
    /// rounding.
    #[inline(always)]
    pub(crate) fn worth<V: Vector>(&self, claim: &Claim) -> V {
        let &Claim { first, ref amounts } = claim;
        let mut sum = V::splat(amounts[0]);
        for (&amount, growth) in amounts[1..].iter().zip(&self.growths[first..]) {
            sum = sum.mul_add(V::load(growth), V::splat(amount));
        }
        sum / V::load(&self.compounded[first + amounts.len() - 2])
    }

    /// Turns a worth now into one whose mean over paths is its value at the start.
    #[inline(always)]
    pub(crate) fn deflator<V: Vector>(&self) -> V {
        match self.steps.measure {
            Measure::Spot => V::load(&self.curve.spot_deflator),
            Measure::Terminal => V::load(&self.terminal_bond) * V::load(&self.compounded[self.steps.forwards - 1]),
        }
    }

    /// The stochastic V now.
    pub(super) fn variance(&self) -> Pack {
        self.variance.level(self.branch.map_or(1.0, |(now, ..)| self.steps.list[self.step].share_at(now)))
    }

    /// A start for paths that go on from here.
    pub(super) fn here(&self) -> Start {
        Start { curve: (*self.curve).clone(), variance: self.variance(), ..self.start.clone() }
    }
}

/// Copies the forwards that are still alive, up to `last`. Their offsets are the start's in every state.
#[inline(always)]
fn copy(from: &CurveState, to: &mut CurveState, last: usize) {
    (to.period, to.spot_deflator, to.account) = (from.period, from.spot_deflator, from.account);
    for (to, from) in to.rates[from.period..=last].iter_mut().zip(&from.rates[from.period..]) {
        (to.ratio, to.weight) = (from.ratio, from.weight);
    }
}

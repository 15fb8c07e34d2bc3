//! The way back over a traced path, under the spot measure (Giles and Glasserman).
//!
//! An adjoint here is the derivative of the path's value by the logarithm of what it is named after. A move's drift is
//! differentiated once, at the mean of its weights before and after, in place of predictor and corrector in turn.

use super::programme::{PathDate, Programme};
use super::readings::{CASH, Reading};
use super::start::Start;
use super::steps::{FACTORS_A_PASS, Step};
use super::trace::Trace;
use crate::math::simd::{Single, Singles};

/// The derivatives of a path's value by what one event reads.
#[derive(Clone, Default)]
pub(super) struct Seeds {
    /// The list is empty if they are all zero.
    pub(super) seen: Vec<Singles>,
    pub(super) delivery: Singles,
}

/// Derivatives, summed over paths.
pub(super) struct Sums {
    /// The derivatives by ln X at the start.
    pub(super) by_forward: Vec<Singles>,
    /// The derivatives by ln λ are listed by step, and then by forward from the running one.
    pub(super) by_volatility: Vec<Vec<Singles>>,
    /// They are in the order of [`Programme::all_dates`].
    pub(super) by_date: Vec<DateSums>,
}

pub(super) struct DateSums {
    /// The derivatives by each amount of each claim.
    pub(super) by_amount: Vec<Vec<Singles>>,
    /// Each reading is slope × (growth − 1) + constant, and has the derivatives by those two.
    pub(super) by_line: Vec<[Singles; 2]>,
}

/// The adjoints of the trunk, or of a branch.
#[derive(Default)]
struct Line {
    forwards: Vec<Singles>,
    account: Singles,
    /// Whether any may be other than zero.
    is_live: bool,
}

/// It serves a programme of one script, which has at most one branch in a step.
pub(super) struct Sweep<'a> {
    programme: &'a Programme,
    pub(super) sums: Sums,
    deflator: Singles,
    openings: Vec<Singles>,
    /// The line being followed back, and the other.
    line: Line,
    other: Line,
    by_value: Vec<Singles>,
    by_worth: Vec<Singles>,
    by_bond: Vec<Singles>,
    through_drift: Vec<Singles>,
}

#[inline(always)]
fn add<S: Single>(sum: &mut Singles, term: S) {
    *sum = (S::load(sum) + term).pack();
}

#[inline(always)]
fn reset(buffer: &mut Vec<Singles>, length: usize) {
    buffer.clear();
    buffer.resize(length, Singles::ZERO);
}

impl<'a> Sweep<'a> {
    pub(super) fn new(programme: &'a Programme) -> Sweep<'a> {
        let zeros = |count: usize| vec![Singles::ZERO; count];
        let of_date = |PathDate { readings, .. }: &PathDate| DateSums {
            by_amount: readings.claims.iter().map(|claim| zeros(claim.amounts.len())).collect(),
            by_line: vec![[Singles::ZERO; 2]; readings.list.len()],
        };
        let sums = Sums {
            by_forward: zeros(programme.steps.forwards),
            by_volatility: programme.steps.list.iter().map(|step| zeros(step.convexity.len())).collect(),
            by_date: programme.all_dates().map(of_date).collect(),
        };
        let [line, other] = [0; 2].map(|_| Line { forwards: zeros(programme.steps.forwards), ..Line::default() });
        let [openings, by_value, by_worth, by_bond, through_drift] = Default::default();
        Sweep {
            programme,
            sums,
            deflator: Singles::ZERO,
            openings,
            line,
            other,
            by_value,
            by_worth,
            by_bond,
            through_drift,
        }
    }

    /// Empties `trace`. `seeds` are by event.
    #[inline(always)]
    pub(super) fn go_back<S: Single>(&mut self, start: &Start, trace: &mut Trace, seeds: &[Seeds]) {
        let Programme { steps, dates, branches, opening_times, .. } = self.programme;
        reset(&mut self.openings, opening_times.len());
        self.deflator = Singles::ZERO;
        let mut branch_date = self.sums.by_date.len();
        for (number, step) in steps.list.iter().enumerate().rev() {
            self.unread::<S>(&dates[number + 1], number + 1, trace, seeds);
            let branch = branches[number].first();
            for &opening in branch.map_or(&[][..], |branch| &branch.openings) {
                add(&mut self.line.account, S::load(&self.openings[opening]));
                add(&mut self.other.account, S::splat(0.0) - S::load(&self.openings[opening]));
                (self.line.is_live, self.other.is_live) = (true, true);
            }
            self.unmove::<S>(number, steps.forwards - 1, trace);
            if let Some(branch) = branch {
                std::mem::swap(&mut self.line, &mut self.other);
                if !branch.openings.is_empty() {
                    self.unmove::<S>(number, step.period, trace);
                }
                for date in branch.dates.iter().rev() {
                    branch_date -= 1;
                    self.unread::<S>(date, branch_date, trace, seeds);
                    self.unmove::<S>(number, branch.last_period, trace);
                }
                std::mem::swap(&mut self.line, &mut self.other);
                self.other.empty_into::<S>(&mut self.line.forwards, step.period);
                add(&mut self.line.account, S::load(&std::mem::take(&mut self.other.account)));
                self.line.is_live |= std::mem::take(&mut self.other.is_live);
            }
            let weight = trace.fixings.pop().unwrap_or_default();
            if number > 0 && steps.list[number - 1].period < step.period {
                self.unfix(step.period, S::load(&weight));
            }
        }
        self.unread::<S>(&dates[0], 0, trace, seeds);
        self.unfix(0, start.curve.rates[0].exact_weight::<S>());
        self.line.empty_into::<S>(&mut self.sums.by_forward, 0);
        (self.line.account, self.line.is_live) = (Singles::ZERO, false);
    }

    /// A period's first growth multiplies the account, and divides the deflator.
    #[inline(always)]
    fn unfix<S: Single>(&mut self, period: usize, weight: S) {
        add(&mut self.line.forwards[period], (S::load(&self.line.account) - S::load(&self.deflator)) * weight);
    }

    /// Goes back over a move of the forwards up to `last`, in the step with this number.
    #[inline(always)]
    fn unmove<S: Single>(&mut self, number: usize, last: usize, trace: &mut Trace) {
        let (steps, step) = (&self.programme.steps, &self.programme.steps.list[number]);
        let (adjoints, by_volatility) =
            (&mut self.line.forwards[step.period..=last], &mut self.sums.by_volatility[number]);
        let (variance, accrual) = (trace.variances.pop().unwrap_or_default(), trace.accruals.pop());
        let kept = trace.moves.len() - adjoints.len();
        let (moves, locals) = (&trace.moves[kept..], trace.locals.get(kept..).unwrap_or_default());
        if self.line.is_live {
            let account = S::load(&self.line.account);
            if let Some([_, by_after, own]) = &accrual {
                add(&mut adjoints[0], account * S::load(by_after));
                add(&mut by_volatility[0], account * S::load(own));
            }
            reset(&mut self.through_drift, adjoints.len());
            for first in (0..steps.factors).step_by(FACTORS_A_PASS) {
                let sums = &mut self.through_drift[..];
                match steps.factors - first {
                    1 => carry_back::<S, 1>(step, first, adjoints, locals, sums),
                    2 => carry_back::<S, 2>(step, first, adjoints, locals, sums),
                    3 => carry_back::<S, 3>(step, first, adjoints, locals, sums),
                    4 => carry_back::<S, 4>(step, first, adjoints, locals, sums),
                    _ => carry_back::<S, FACTORS_A_PASS>(step, first, adjoints, locals, sums),
                }
            }
            // The running forward adds to no drift.
            self.through_drift[0] = Singles::ZERO;
            for (k, (adjoint, moved)) in adjoints.iter_mut().zip(moves).enumerate() {
                let (weight, later) = (S::load(&moved.weight), S::load(adjoint));
                let mut by_weight = S::load(&self.through_drift[k]) * weight * S::load(&variance);
                if let Some([factor, _]) = locals.get(k) {
                    by_weight = by_weight * S::load(factor);
                }
                let vega = later.mul_add(S::load(&moved.by_volatility), by_weight);
                add(&mut by_volatility[k], vega);
                *adjoint = by_weight.mul_add(S::splat(1.0) - weight, later).pack();
                // A level that changes φ does what a change of λ does.
                if let Some([_, elasticity]) = locals.get(k) {
                    add(adjoint, vega * S::load(elasticity));
                }
            }
            if let Some([by_before, ..]) = &accrual {
                add(&mut adjoints[0], account * S::load(by_before));
            }
        }
        trace.moves.truncate(kept);
        trace.locals.truncate(kept);
    }

    /// Goes back over the readings of the date with this number.
    #[inline(always)]
    fn unread<S: Single>(
        &mut self,
        PathDate { readings, cues }: &PathDate,
        number: usize,
        trace: &mut Trace,
        seeds: &[Seeds],
    ) {
        if readings.is_empty() {
            return;
        }
        let (count, periods) = (readings.list.len(), readings.last_period - readings.period + 1);
        let (kept_figures, kept_curves) =
            (trace.figures.len() - count - readings.claims.len() - 2, trace.curves.len() - periods);
        let (plain, rest) = trace.figures[kept_figures..].split_at(count);
        let (worths, ends) = rest.split_at(readings.claims.len());
        let (curves, sums, zero) = (&trace.curves[kept_curves..], &mut self.sums.by_date[number], S::splat(0.0));

        reset(&mut self.by_value, count);
        for cue in cues {
            add(&mut self.by_value[cue.delivery], S::load(&seeds[cue.event].delivery));
            for (&reading, seed) in cue.observes.iter().zip(&seeds[cue.event].seen) {
                add(&mut self.by_value[reading], S::load(seed));
            }
        }
        reset(&mut self.by_worth, worths.len());
        let (by_worth, in_cash, mut by_cash) = (&mut self.by_worth, S::splat(1.0) / S::load(&worths[CASH]), zero);
        for (i, &(reading, [scale, _])) in readings.list.iter().enumerate() {
            let (seed, scale) = (S::load(&self.by_value[i]), S::splat(scale as f32));
            add(&mut sums.by_line[i][0], seed * (S::load(&plain[i]) - S::splat(1.0)));
            add(&mut sums.by_line[i][1], seed);
            let adjoint = seed * scale * S::load(&plain[i]);
            match reading {
                Reading::Value(claim) => {
                    add(&mut by_worth[claim], seed * in_cash);
                    by_cash = by_cash - adjoint;
                }
                Reading::Deflated(claim) => {
                    add(&mut by_worth[claim], seed * S::load(&ends[1]));
                    add(&mut self.deflator, adjoint);
                }
                Reading::KnownRate | Reading::Variance => {}
                Reading::TermRate { start, end } => {
                    add(&mut by_worth[start], seed * scale / S::load(&worths[end]));
                    add(&mut by_worth[end], zero - adjoint / S::load(&worths[end]));
                }
                Reading::CompoundedRate { opening } => {
                    add(&mut self.line.account, adjoint);
                    add(&mut self.openings[opening], zero - adjoint);
                    (by_cash, self.line.is_live) = (by_cash - adjoint, true);
                }
            }
        }
        for &opening in &readings.openings {
            add(&mut self.line.account, S::load(&self.openings[opening]));
            (by_cash, self.line.is_live) = (by_cash - S::load(&self.openings[opening]), true);
        }
        add(&mut by_worth[CASH], by_cash * in_cash);

        // The bonds are to the running period's start, and to the end of each period from it on.
        self.by_bond.clear();
        for ((claim, seed), by_amount) in readings.claims.iter().zip(&*by_worth).zip(&mut sums.by_amount) {
            if !seed.0.iter().fold(false, |any, &lane| any | (lane != 0.0)) {
                continue;
            }
            self.by_bond.resize(periods + 1, Singles::ZERO);
            for (i, (&amount, by_amount)) in claim.amounts.iter().zip(by_amount).enumerate() {
                let date = claim.first - readings.period + i;
                let part = S::load(seed) * S::load(if date == 0 { &ends[0] } else { &curves[date - 1][1] });
                add(by_amount, part);
                add(&mut self.by_bond[date], part * S::splat(amount as f32));
            }
        }
        if let Some(by_first_bond) = self.by_bond.first() {
            let (adjoints, mut later) = (&mut self.line.forwards[readings.period..], zero);
            for k in (1..periods).rev() {
                later = later - S::load(&self.by_bond[k + 1]);
                add(&mut adjoints[k], later * S::load(&curves[k][0]));
            }
            add(&mut adjoints[0], S::load(by_first_bond) * S::load(&curves[0][0]));
            self.line.is_live = true;
        }
        trace.figures.truncate(kept_figures);
        trace.curves.truncate(kept_curves);
    }
}

impl Line {
    /// The adjoints of the forwards from `first` on.
    #[inline(always)]
    fn empty_into<S: Single>(&mut self, sums: &mut [Singles], first: usize) {
        if self.is_live {
            for (sum, adjoint) in sums[first..].iter_mut().zip(&mut self.forwards[first..]) {
                add(sum, S::load(&std::mem::take(adjoint)));
            }
        }
    }
}

/// Adds to each of `results` the part of λ_j · Σ_k≥j adjoint_k φ_k λ_k that is due to the `N` factors from `first`.
#[inline(always)]
fn carry_back<S: Single, const N: usize>(
    step: &Step,
    first: usize,
    adjoints: &[Singles],
    locals: &[[Singles; 2]],
    results: &mut [Singles],
) {
    let (mut sums, loadings) = ([S::splat(0.0); N], step.loadings::<N>(first));
    for k in (0..adjoints.len()).rev() {
        let (mut adjoint, mut total) = (S::load(&adjoints[k]), S::load(&results[k]));
        if let Some([factor, _]) = locals.get(k) {
            adjoint = adjoint * S::load(factor);
        }
        for (sum, &loading) in sums.iter_mut().zip(&loadings[k]) {
            *sum = S::splat(loading).mul_add(adjoint, *sum);
            total = S::splat(loading).mul_add(*sum, total);
        }
        results[k] = total.pack();
    }
}

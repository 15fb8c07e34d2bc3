//! Playing scripts' events on simulated paths.

use std::cell::RefCell;

use super::evolver::Evolver;
use super::programme::{Branch, PathDate, Programme};
use super::readings::Taken;
use super::start::Start;
use crate::math::simd::{Pack, Singles, Vector, vectorised};
use crate::products::Script;

/// An event as it happens on sixteen paths.
pub(crate) struct Happening<'a> {
    pub(crate) script: usize,
    pub(crate) event: usize,
    pub(crate) seen: &'a [Pack],
    /// The deflated worth of one unit of what it delivers.
    pub(crate) delivery: &'a Pack,
    /// The deflated worth of one unit of cash.
    pub(super) deflator: &'a Pack,
    pub(super) evolver: &'a Evolver<'a>,
}

/// Runs a programme, with buffers that are made once.
pub(crate) struct Player<'a> {
    programme: &'a Programme,
    pub(super) evolver: Evolver<'a>,
    taken: Taken,
    seen: Vec<Pack>,
    sold: Vec<Option<Pack>>,
}

impl<'a> Player<'a> {
    pub(crate) fn new(programme: &'a Programme, start: Start) -> Player<'a> {
        let most =
            |count: fn(&PathDate) -> usize| vec![Pack::ZERO; programme.all_dates().map(count).max().unwrap_or(0)];
        let taken = Taken {
            openings: vec![Pack::ONE; programme.opening_times.len()],
            worths: most(|date| date.readings.claims.len()),
            values: most(|date| date.readings.list.len()),
            deflator: Pack::ONE,
        };
        Player {
            programme,
            evolver: Evolver::new(&programme.steps, &programme.layout, start),
            taken,
            seen: Vec::new(),
            sold: Vec::new(),
        }
    }

    /// Its paths start from today's curve.
    pub(crate) fn today(programme: &'a Programme) -> Player<'a> {
        Player::new(programme, Start::today(&programme.steps))
    }

    /// Runs sixteen paths and shows `watch` each event. A script's come in their order.
    pub(crate) fn run(&mut self, normals: &[Singles], watch: impl FnMut(Happening)) {
        self.run_for(normals, |_| true, watch);
    }

    /// Runs a path, but follows only each branch that `is_needed`.
    fn run_for(&mut self, normals: &[Singles], is_needed: impl Fn(&Branch) -> bool, mut watch: impl FnMut(Happening)) {
        let Programme { dates, branches, .. } = self.programme;
        self.evolver.restart();
        self.visit(&dates[0], &mut watch);
        for (branches, date) in branches.iter().zip(&dates[1..]) {
            self.evolver.open_step(normals);
            for branch in branches {
                if is_needed(branch) {
                    self.follow(branch, normals, &mut watch);
                }
            }
            self.evolver.close_step(normals);
            for &opening in branches.iter().flat_map(|branch| &branch.openings) {
                self.taken.openings[opening] = self.taken.openings[opening] * self.evolver.curve.account;
            }
            self.visit(date, &mut watch);
        }
    }

    fn follow(&mut self, branch: &Branch, normals: &[Singles], watch: &mut impl FnMut(Happening)) {
        if branch.is_cut_short {
            let date = &branch.dates[0];
            vectorised!(V => self.evolver.cut_to::<V>(date.readings.time, branch.last_period, normals));
            self.visit(date, watch);
            return self.evolver.return_to_trunk();
        }
        self.evolver.branch_off(branch.last_period);
        for date in &branch.dates {
            self.evolver.bridge_to(date.readings.time, normals);
            self.visit(date, watch);
        }
        // A rate that opens here compounds on the branch until the step ends, and on the trunk from then.
        if !branch.openings.is_empty() {
            self.evolver.finish_account(normals);
            for &opening in &branch.openings {
                self.taken.openings[opening] = self.taken.openings[opening] / self.evolver.curve.account;
            }
        }
        self.evolver.return_to_trunk();
    }

    fn visit(&mut self, date: &PathDate, watch: &mut impl FnMut(Happening)) {
        date.readings.take(&mut self.evolver, &mut self.taken);
        let (values, deflator, evolver) = (&self.taken.values, &self.taken.deflator, &self.evolver);
        for cue in &date.cues {
            let seen = match cue.observes[..] {
                [first, ..] if cue.observes.iter().zip(first..).all(|(&own, next)| own == next) => {
                    &values[first..first + cue.observes.len()]
                }
                _ => {
                    self.seen.clear();
                    self.seen.extend(cue.observes.iter().map(|&reading| values[reading]));
                    &self.seen
                }
            };
            watch(Happening {
                script: cue.script,
                event: cue.event,
                seen,
                delivery: &values[cue.delivery],
                deflator,
                evolver,
            });
        }
    }

    /// Runs sixteen paths from each script's `states`, and adds to its `values` what it delivers and what its hedge gains.
    pub(crate) fn add_values(
        &mut self,
        normals: &[Singles],
        scripts: &[&dyn Script],
        states: &mut [Pack],
        values: &mut [Pack],
    ) {
        let lives_on = |(script, state): (&&dyn Script, &Pack)| !(script.counts_rights() && state.is_zero());
        let live: Vec<bool> = scripts.iter().zip(&*states).map(lives_on).collect();
        // Each script has the units that it has sold since its last event, if it has a hedge.
        let mut sold = std::mem::take(&mut self.sold);
        sold.clear();
        sold.resize(scripts.len(), None);
        let shared = RefCell::new((states, live));
        let is_needed =
            |branch: &Branch| !branch.openings.is_empty() || branch.scripts().any(|script| shared.borrow().1[script]);
        self.run_for(normals, is_needed, |Happening { script, event, seen, delivery, deflator, .. }| {
            let ((states, live), counts_rights) = (&mut *shared.borrow_mut(), scripts[script].counts_rights());
            let (units, hedge) = (scripts[script].act(event, seen, &mut states[script]), scripts[script].hedge(event));
            let (value, sold) = (&mut values[script], &mut sold[script]);
            vectorised!(V => {
                let units = if let Some(sold) = sold { V::load(&units) - V::load(sold) } else { V::load(&units) };
                let mut sum = V::load(value) + units * V::load(delivery);
                if let Some(hedge) = hedge {
                    let units = V::load(&states[script]) * hedge.units(V::load(&seen[1]));
                    (sum, *sold) = (sum + units * V::load(&seen[1]) * V::load(deflator), Some(units.pack()));
                } else {
                    *sold = None;
                }
                *value = sum.pack();
                live[script] = !(counts_rights && states[script].is_zero());
            });
        });
        self.sold = sold;
    }
}

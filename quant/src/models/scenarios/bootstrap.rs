//! Paths made of the history's own daily changes, a whole row at a time: RMJBN, and historical simulation.
//!
//! Each member of a joint window has its own. They take the same days, because their walks start from the same stream.

use serde::{Deserialize, Serialize};

use super::filter::{Ewma, lasting_share};
use super::modal::Modal;
use super::springs::{Pull, advance};
use super::walk::{Order, Walk};
use super::{Filter, ScenarioSettings, Space, Window};
use crate::market::FactorPath;
use crate::math::random::Stream;
use crate::math::simd::{Pack, Vector, vectorised};
use crate::math::statistics::{column, mean};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Bootstrap {
    pub(super) space: Space,
    /// The first of its columns in a path.
    pub(super) first_column: usize,
    /// They are listed by day, and then by tenor. If there are filters, they are residuals.
    pub(super) changes: Vec<f64>,
    /// The last curve, in the model's space.
    pub(super) today: Vec<f64>,
    pub(super) order: Order,
    /// There is one for each tenor, or none at all.
    pub(super) filters: Vec<Ewma>,
    /// There is one for each tenor, or none at all.
    pub(super) pulls: Vec<Pull>,
    /// If it is present, it takes the place of `pulls`.
    pub(super) modal: Option<Modal>,
    /// `changes` before filtering, if it is both modal and filtered.
    unfiltered: Vec<f64>,
}

impl Bootstrap {
    /// Unfiltered and without springs. `window` is in `space`.
    pub(super) fn new(window: &Window, space: Space, order: Order, keep_trend: bool) -> Bootstrap {
        let (mut changes, width) = (window.changes(), window.tenors.len());
        for tenor in (0..width).filter(|_| !keep_trend) {
            let trend = mean(column(&changes, width, tenor));
            changes[tenor..].iter_mut().step_by(width).for_each(|change| *change -= trend);
        }
        let today = window.last_row().to_vec();
        let (filters, pulls, unfiltered) = Default::default();
        Bootstrap { space, first_column: 0, changes, today, order, filters, pulls, modal: None, unfiltered }
    }

    pub(super) fn apply_filter(&mut self, settings: &ScenarioSettings) {
        let (width, resampled) = (self.today.len(), matches!(self.order, Order::Blocks { .. }));
        if self.modal.is_some() && settings.filter == Filter::Ewma {
            self.unfiltered = self.changes.clone();
        }
        for tenor in (0..width).filter(|_| settings.filter == Filter::Ewma) {
            self.filters.push(Ewma::standardise(&mut self.changes, width, tenor, settings.decay, resampled));
            // Rescaling gives changes a mean again.
            let trend = if settings.trend { 0.0 } else { mean(column(&self.changes, width, tenor)) };
            self.changes[tenor..].iter_mut().step_by(width).for_each(|residual| *residual -= trend);
        }
    }

    pub(super) fn change_count(&self) -> usize {
        self.changes.len() / self.today.len()
    }

    pub(super) fn walk(&self, stream: Stream, group: u64) -> Walk<'static> {
        self.order.walk(self.change_count(), stream, group)
    }

    /// Writes the next day's row of each path into `changes`.
    #[inline(always)]
    pub(super) fn next_changes<V: Vector>(&self, walk: &mut Walk, changes: &mut [Pack]) {
        V::transpose(&self.changes, walk.next::<V>(), changes);
    }

    /// `start(tenor)` is each path's first curve, in the model's space.
    pub(super) fn simulate(&self, start: impl Fn(usize) -> Pack, mut walk: Walk, path: &mut FactorPath) {
        let mut scratch = std::mem::take(&mut path.scratch);
        scratch.clear();
        scratch.extend((0..self.today.len()).map(start));
        scratch.extend_from_within(..);
        scratch.extend(self.filters.iter().map(|filter| Pack::splat(filter.today)));
        match &self.modal {
            None => {
                scratch.resize(4 * self.today.len(), Pack::ZERO);
                self.run(&mut walk, &mut scratch, path);
            }
            Some(modal) => {
                scratch.resize(5 * self.today.len() + modal.scratch_size(), Pack::ZERO);
                self.run_modal(modal, &mut walk, &mut scratch, path);
            }
        }
        path.scratch = scratch;
    }

    fn run(&self, walk: &mut Walk, scratch: &mut [Pack], path: &mut FactorPath) {
        vectorised!(V => self.run_with::<V>(walk, scratch, path));
    }

    #[inline(always)]
    fn run_with<V: Vector>(&self, walk: &mut Walk, scratch: &mut [Pack], path: &mut FactorPath) {
        let (start, rest) = scratch.split_at_mut(self.today.len());
        let (curve, rest) = rest.split_at_mut(start.len());
        let (vols, changes) = rest.split_at_mut(start.len());
        for i in 0..path.days().len() {
            for _ in 0..path.steps_to(i) {
                self.next_changes::<V>(walk, changes);
                for ((change, vol), filter) in changes.iter_mut().zip(&mut *vols).zip(&self.filters) {
                    *change = filter.rescale(V::load(change), vol).pack();
                }
                advance::<V>(&self.pulls, changes, curve);
            }
            self.write::<V>(start, curve, path.changes_mut(i));
        }
    }

    fn run_modal(&self, modal: &Modal, walk: &mut Walk, scratch: &mut [Pack], path: &mut FactorPath) {
        vectorised!(V => self.run_modal_with::<V>(modal, walk, scratch, path));
    }

    /// The modes take the days as they were. What the filter makes of those days is added on top, and fades.
    #[inline(always)]
    fn run_modal_with<V: Vector>(&self, modal: &Modal, walk: &mut Walk, scratch: &mut [Pack], path: &mut FactorPath) {
        let (start, rest) = scratch.split_at_mut(self.today.len());
        let (columns, rest) = rest.split_at_mut(start.len());
        let (vols, rest) = rest.split_at_mut(start.len());
        let (residuals, rest) = rest.split_at_mut(start.len());
        let (added, rest) = rest.split_at_mut(start.len());
        let mut state = modal.start::<V>(start, walk.rows(), path.days().last().copied().unwrap_or(0), rest);
        for i in 0..path.days().len() {
            for _ in 0..path.steps_to(i) {
                let rows = walk.next::<V>();
                modal.step::<V>(rows, &mut state);
                if !self.filters.is_empty() {
                    V::transpose(&self.changes, rows, residuals);
                    V::transpose(&self.unfiltered, rows, columns);
                    for (j, filter) in self.filters.iter().enumerate() {
                        let filtered = filter.rescale(V::load(&residuals[j]), &mut vols[j]);
                        added[j] = (V::load(&added[j]) + (filtered - V::load(&columns[j]))).pack();
                    }
                }
            }
            let day = path.days()[i];
            let share = V::splat(if self.filters.is_empty() { 0.0 } else { lasting_share(day) });
            for ((value, added), start) in columns.iter_mut().zip(&*added).zip(&*start) {
                *value = V::load(added).mul_add(share, V::load(start)).pack();
            }
            modal.add_change::<V>(day, &mut state, columns);
            self.write::<V>(start, columns, path.changes_mut(i));
        }
    }

    /// Into its own columns of a day's `changes`.
    #[inline(always)]
    fn write<V: Vector>(&self, from: &[Pack], to: &[Pack], changes: &mut [Pack]) {
        for ((change, from), to) in changes[self.first_column..].iter_mut().zip(from).zip(to) {
            *change = self.space.rate_change(V::load(from), V::load(to)).pack();
        }
    }
}

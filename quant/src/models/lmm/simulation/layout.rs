//! Where each normal of a path is, and what it is for.
//!
//! Normals come in layers, each in order of step and from a stream of its own. So a normal is keyed by its layer and
//! its step, and is the same however many others a book needs.

use std::ops::Range;

use super::steps::Steps;
use super::variance::parts_of;
use crate::models::lmm::Dynamics;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// The factors' shocks over a step.
    Factors,
    /// Two for each move of a stochastic variance. They count by moves, not by steps.
    Variance,
    /// The factors' bridge to a trade's first date inside a step, or to its second, and so on.
    Bridge(usize),
    /// The overnight account's own noise over a whole step (0), or over the first, second or a later part of one.
    Account(usize),
}

#[derive(Clone)]
pub(super) struct Layer {
    pub(super) role: Role,
    /// The normals of each of its steps.
    pub(super) width: usize,
    pub(super) steps: usize,
    pub(super) indices: Range<usize>,
}

#[derive(Clone)]
pub(crate) struct Layout {
    /// The factors, the variance, each bridge, then each of the account's.
    pub(super) layers: Vec<Layer>,
    pub(super) bridges: usize,
    /// Whether paths follow the overnight account.
    pub(super) compounds: bool,
    pub(super) is_stochastic: bool,
}

impl Layout {
    /// Returns the layout of paths that nobody reads inside a step.
    pub(crate) fn of(steps: &Steps) -> Layout {
        Layout::new(steps, &[], false)
    }

    /// `dates` has for each step the most that any trade has inside it.
    pub(super) fn new(steps: &Steps, dates: &[usize], compounds: bool) -> Layout {
        let (count, is_stochastic) = (steps.list.len(), matches!(steps.dynamics, Dynamics::StochasticVol { .. }));
        let needing = |least: usize| dates.iter().rposition(|&dates| dates >= least).map_or(0, |last| last + 1);
        let bridges = dates.iter().copied().max().unwrap_or(0);
        let moves = if is_stochastic { (0..count).map(parts_of).sum() } else { 0 };

        let mut shapes = vec![(Role::Factors, steps.factors, count), (Role::Variance, 2, moves)];
        shapes.extend((0..bridges).map(|rank| (Role::Bridge(rank), steps.factors, needing(rank + 1))));
        if compounds {
            shapes.push((Role::Account(0), 1, count));
            shapes.extend((0..=bridges).map(|part| (Role::Account(part + 1), 1, needing(part.max(1)))));
        }
        let mut end = 0;
        let layer = |(role, width, steps): (Role, usize, usize)| {
            end += width * steps;
            Layer { role, width, steps, indices: end - width * steps..end }
        };
        Layout { layers: shapes.into_iter().map(layer).collect(), bridges, compounds, is_stochastic }
    }

    pub(crate) fn len(&self) -> usize {
        self.layers.last().map_or(0, |layer| layer.indices.end)
    }

    /// The index of the first normal for `role` in a step.
    #[inline(always)]
    pub(super) fn index(&self, role: Role, step: usize) -> usize {
        let layer = &self.layers[match role {
            Role::Factors => 0,
            Role::Variance => 1,
            Role::Bridge(rank) => 2 + rank,
            Role::Account(part) => 2 + self.bridges + part,
        }];
        layer.indices.start + step * layer.width
    }
}

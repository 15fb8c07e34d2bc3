//! A Brownian bridge without an end. Steps fall into spans of 8, 8, 16, 32 and so on. One normal sets the move over a
//! span, the next divides it between its halves, and so on down. Sobol's best dimensions then decide the most, and
//! no step's normal depends on how many steps follow.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::math::simd::{Pack, Vector, vectorised};

const FIRST_SPAN: usize = 8;

pub(crate) struct Bridge {
    /// Each comes before those that divide it further.
    pub(crate) nodes: Vec<Node>,
    /// The steps up to the end of the last span.
    pub(crate) length: usize,
}

/// What one normal decides about `length` steps from `start`.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(crate) start: usize,
    pub(crate) length: usize,
    /// Whether it sets their sum, rather than how that is divided.
    pub(crate) is_sum: bool,
}

impl Node {
    /// The step at whose index [`Bridge::build`] finds its normal.
    pub(crate) fn index(&self) -> usize {
        if self.is_sum { self.start } else { self.start + self.length / 2 }
    }
}

impl Bridge {
    /// The bridge has the nodes that the first `steps` depend on.
    pub(crate) fn new(steps: usize) -> Bridge {
        let (mut nodes, mut start) = (Vec::new(), 0);
        while start < steps {
            let span = start.max(FIRST_SPAN);
            nodes.push(Node { start, length: span, is_sum: true });
            for length in (1..=span.ilog2()).rev().map(|power| 1 << power) {
                let starts = (start..steps.min(start + span)).step_by(length);
                nodes.extend(starts.map(|start| Node { start, length, is_sum: false }));
            }
            start += span;
        }
        Bridge { nodes, length: start }
    }

    /// Turns the nodes' normals into the steps', for `width` motions side by side.
    pub(crate) fn build(&self, normals: &mut [Pack], width: usize) {
        vectorised!(V => for node in &self.nodes {
            for motion in 0..if node.is_sum { 0 } else { width } {
                let (left, right) = (node.start * width + motion, node.index() * width + motion);
                let (sum, difference) = (V::load(&normals[left]), V::load(&normals[right]));
                normals[left] = ((sum + difference) * V::splat(FRAC_1_SQRT_2)).pack();
                normals[right] = ((sum - difference) * V::splat(FRAC_1_SQRT_2)).pack();
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bridge_is_a_rotation_so_steps_stay_independent_standard_normals() {
        // Lane i carries the i-th unit vector.
        let mut steps: Vec<Pack> = (0..16).map(|i| Pack(std::array::from_fn(|lane| f64::from(lane == i)))).collect();
        Bridge::new(13).build(&mut steps, 1);
        for (i, j) in (0..13).flat_map(|i| (0..13).map(move |j| (i, j))) {
            assert!(((steps[i] * steps[j]).0.iter().sum::<f64>() - f64::from(i == j)).abs() < 1e-12);
        }
        assert!((steps[..8].iter().map(|step| step.0[0]).sum::<f64>() - 8f64.sqrt()).abs() < 1e-12);
    }
}

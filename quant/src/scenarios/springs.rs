//! RMJBN's daily correction: y_j += f_j κ_j + u_j at inner tenors, and y += speed (level − y) at the two ends.

use serde::{Deserialize, Serialize};

use crate::simd::{Pack, Vector};

/// κ_j = 2 ((y_j+1 − y_j)/(T_j+1 − T_j) − (y_j − y_j−1)/(T_j − T_j−1)) / (T_j+1 − T_j−1), as weights of the steps in
/// y to the left and to the right neighbour.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Curvature([f64; 2]);

impl Curvature {
    /// At each inner tenor.
    pub(super) fn of_tenors(tenors: &[f64]) -> Vec<Curvature> {
        tenors
            .windows(3)
            .map(|t| Curvature([t[1] - t[0], t[2] - t[1]].map(|gap| 2.0 / (gap * (t[2] - t[0])))))
            .collect()
    }

    /// `y` starts at the left neighbour.
    pub(super) fn at(self, y: &[f64]) -> f64 {
        self.0[0] * (y[0] - y[1]) + self.0[1] * (y[2] - y[1])
    }

    #[inline(always)]
    pub(super) fn on<V: Vector>(self, left: V, here: V, right: V) -> V {
        (left - here).mul_add(V::splat(self.0[0]), (right - here) * V::splat(self.0[1]))
    }

    /// The f beyond which the explicit step overshoots: (T_j+1 − T_j)(T_j − T_j−1)/2.
    pub(super) fn stiffest(self) -> f64 {
        1.0 / (self.0[0] + self.0[1])
    }
}

/// One tenor's correction, as y += left (y_j−1 − y) + right (y_j+1 − y) − speed y + constant.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Pull {
    pub(super) left: f64,
    pub(super) right: f64,
    pub(super) speed: f64,
    pub(super) constant: f64,
}

impl Pull {
    pub(super) fn spring(curvature: Curvature, stiffness: f64) -> Pull {
        Pull { left: stiffness * curvature.0[0], right: stiffness * curvature.0[1], ..Pull::default() }
    }

    pub(super) fn reversion(speed: f64, level: f64) -> Pull {
        Pull { speed, constant: speed * level, ..Pull::default() }
    }

    #[inline(always)]
    pub(super) fn on<V: Vector>(&self, left: V, here: V, right: V) -> V {
        let kept = here.mul_add(V::splat(1.0 - self.left - self.right - self.speed), V::splat(self.constant));
        left.mul_add(V::splat(self.left), right.mul_add(V::splat(self.right), kept))
    }
}

/// Corrects every tenor of `curve`, all from the curve as it was.
#[inline(always)]
pub(super) fn pull<V: Vector>(pulls: &[Pull], curve: &mut [Pack]) {
    let (mut left, mut here) = (V::load(&curve[0]), V::load(&curve[0]));
    for (j, pull) in pulls.iter().enumerate() {
        let right = V::load(&curve[(j + 1).min(curve.len() - 1)]);
        curve[j] = pull.on(left, here, right).pack();
        (left, here) = (here, right);
    }
}

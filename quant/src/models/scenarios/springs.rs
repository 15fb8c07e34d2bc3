//! RMJBN's daily correction: y_j += f_j κ_j + u_j at inner tenors, and y += speed (level − y) at the two ends.

use serde::{Deserialize, Serialize};

use crate::math::simd::{Pack, Vector};

/// κ_j = 2 ((y_j+1 − y_j)/(T_j+1 − T_j) − (y_j − y_j−1)/(T_j − T_j−1)) / (T_j+1 − T_j−1), as weights of the steps in
/// y to the left and to the right neighbour.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Curvature([f64; 2]);

impl Curvature {
    /// Returns the curvature at each inner tenor.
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

/// The costly part of RMJBN's fit, which a backtest keeps from one refit to the next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Springs {
    /// f at each inner tenor.
    pub(super) stiffness: Vec<f64>,
    /// Whether the ends' reversion is carried along the curve in a straight line, which adds no curvature. Pulling
    /// on the ends alone kinks a smooth curve of close tenors by more than any springs can take out.
    pub(super) carry_reversion: bool,
}

/// y += speed (level − y)
#[derive(Clone, Copy, Debug)]
pub(super) struct Reversion {
    pub(super) speed: f64,
    pub(super) level: f64,
}

/// One tenor's corrected value, as a sum over the curve before the correction.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Pull {
    /// The weights of the left neighbour, the tenor itself and the right neighbour.
    near: [f64; 3],
    /// The weights of the shortest and the longest tenor.
    ends: Option<[f64; 2]>,
    pub(super) constant: f64,
}

impl Pull {
    pub(super) const NONE: Pull = Pull { near: [0.0, 1.0, 0.0], ends: None, constant: 0.0 };

    pub(super) fn reverting(Reversion { speed, level }: Reversion) -> Pull {
        Pull { near: [0.0, 1.0 - speed, 0.0], ends: None, constant: speed * level }
    }

    /// The ends' reversion at a tenor that is this `share` of the way from the shortest to the longest.
    pub(super) fn carrying([short, long]: [Reversion; 2], share: f64) -> Pull {
        let speeds = [short.speed * (1.0 - share), long.speed * share];
        let constant = speeds[0] * short.level + speeds[1] * long.level;
        Pull { ends: Some(speeds.map(|speed| -speed)), constant, ..Pull::NONE }
    }

    pub(super) fn with_spring(self, curvature: Curvature, stiffness: f64) -> Pull {
        let [left, right] = curvature.0.map(|weight| stiffness * weight);
        Pull { near: [left, 1.0 - left - right, right], ..self }
    }

    #[inline(always)]
    fn on<V: Vector>(&self, [left, here, right]: [V; 3], [short, long]: [V; 2]) -> V {
        let mut sum = V::splat(self.constant);
        if let Some(weights) = self.ends {
            sum = short.mul_add(V::splat(weights[0]), long.mul_add(V::splat(weights[1]), sum));
        }
        sum = left.mul_add(V::splat(self.near[0]), sum);
        right.mul_add(V::splat(self.near[2]), here.mul_add(V::splat(self.near[1]), sum))
    }
}

/// Advances one day of RMJBN. It adds `changes`, and then corrects every tenor, all from that same curve. There is a
/// pull for each tenor, or none.
#[inline(always)]
pub(super) fn advance<V: Vector>(pulls: &[Pull], changes: &[Pack], curve: &mut [Pack]) {
    let Some((last_pull, pulls)) = pulls.split_last() else {
        for (level, change) in curve.iter_mut().zip(changes) {
            *level = (V::load(level) + V::load(change)).pack();
        }
        return;
    };
    let last = pulls.len();
    let (curve, changes) = (&mut curve[..=last], &changes[..=last]);
    let ends = [V::load(&curve[0]) + V::load(&changes[0]), V::load(&curve[last]) + V::load(&changes[last])];
    let (mut left, mut here) = (ends[0], ends[0]);
    for j in 0..last {
        let right = V::load(&curve[j + 1]) + V::load(&changes[j + 1]);
        curve[j] = pulls[j].on([left, here, right], ends).pack();
        (left, here) = (here, right);
    }
    curve[last] = last_pull.on([left, here, here], ends).pack();
}

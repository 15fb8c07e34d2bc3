//! How volatility depends on time: σ_k in period b, before each forward is scaled to its caplet.

use libm::{exp, log};

use super::{CalibrationError, Setting};
use crate::math::Parameter;
use crate::math::spline::between;
use crate::models::lmm::grid::Grid;

/// Each period b has the σ of every forward k, which is zero for those that have ended (k < b).
pub(super) type Vols = Vec<Vec<f64>>;

pub(super) fn tabulate(grid: &Grid, vol: impl Fn(usize, usize) -> f64) -> Vols {
    (0..grid.len()).map(|b| (0..grid.len()).map(|k| if k < b { 0.0 } else { vol(b, k) }).collect()).collect()
}

/// A family of volatilities, with parameters that may be any real numbers.
pub(super) trait Shape {
    fn vols(&self, parameters: &[f64], grid: &Grid) -> Vols;

    /// Residuals that keep a fit sensible.
    fn penalties(&self, _parameters: &[f64]) -> Vec<f64> {
        Vec::new()
    }

    /// Whether it has more freedom than quotes can settle.
    fn is_flexible(&self) -> bool {
        false
    }

    fn describe(&self, parameters: &[f64]) -> Vec<Parameter>;
}

/// (a + bτ) e^(−cτ) + d, in the time τ to the fixing. Its parameters are a/d, b/d, ln c and ln d.
pub(super) struct Abcd;

impl Abcd {
    fn coefficients(p: &[f64]) -> [f64; 4] {
        let d = exp(p[3]);
        [p[0] * d, p[1] * d, exp(p[2].clamp(-6.0, 2.5)), d]
    }

    /// The root mean square over τ from `near` to `far`, by Gauss-Legendre: unlike the closed form, it does not
    /// cancel for small c.
    pub(super) fn over(parameters: &[f64], near: f64, far: f64) -> f64 {
        const NODES: [(f64, f64); 3] = [(0.112_701_665_379_258_3, 5.0), (0.5, 8.0), (0.887_298_334_620_741_7, 5.0)];
        let [a, b, c, d] = Abcd::coefficients(parameters);
        let square = |tau: f64| ((a + b * tau) * exp(-c * tau) + d).powi(2);
        (NODES.iter().map(|(x, weight)| weight * square(near + x * (far - near))).sum::<f64>() / 18.0).sqrt()
    }
}

impl Shape for Abcd {
    fn vols(&self, parameters: &[f64], grid: &Grid) -> Vols {
        // τ is counted in periods of mean length, so that one value serves a whole diagonal. In its own period a
        // forward keeps the volatility of the one before.
        let length = grid.end() / grid.len() as f64;
        let by_periods_left: Vec<f64> = (0..grid.len())
            .map(|left| Abcd::over(parameters, (left.max(1) - 1) as f64 * length, left.max(1) as f64 * length))
            .collect();
        tabulate(grid, |b, k| by_periods_left[k - b])
    }

    /// The curve must stay above a twentieth of d. It is lowest at the fixing or at its one turning point.
    fn penalties(&self, parameters: &[f64]) -> Vec<f64> {
        let [a, b, c, d] = Abcd::coefficients(parameters);
        let turn = if b < 0.0 { (1.0 / c - a / b).max(0.0) } else { 0.0 };
        let lowest = a.min((a + b * turn) * exp(-c * turn)) / d + 1.0;
        vec![10.0 * (0.05 - lowest).max(0.0)]
    }

    fn describe(&self, parameters: &[f64]) -> Vec<Parameter> {
        ["a", "b", "c", "d"]
            .into_iter()
            .zip(Abcd::coefficients(parameters))
            .map(|(name, value)| Parameter::single(name, value))
            .collect()
    }
}

/// ln σ, bilinear between knots in calendar time and in time to the fixing. Its parameters are ln σ at the knots.
pub(super) struct Surface {
    pub(super) times: Vec<f64>,
    pub(super) terms: Vec<f64>,
    smoothing: f64,
}

impl Surface {
    const TIMES: [f64; 9] = [0.0, 0.5, 1.0, 2.0, 4.0, 7.0, 10.0, 15.0, 25.0];
    const TERMS: [f64; 10] = [0.0, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 25.0];

    /// The surface gets the knots that a model of `years` can use.
    pub(super) fn new(years: f64, smoothing: f64) -> Surface {
        let within =
            |knots: &[f64]| knots[..(knots.partition_point(|&knot| knot < 0.7 * years) + 1).min(knots.len())].to_vec();
        Surface { times: within(&Surface::TIMES), terms: within(&Surface::TERMS), smoothing }
    }

    pub(super) fn size(&self) -> usize {
        self.times.len() * self.terms.len()
    }

    /// Returns, for period b and forward k, the four knots around them and the share of each.
    pub(super) fn corners(&self, grid: &Grid) -> impl Fn(usize, usize) -> [(usize, f64); 4] + use<> {
        let (length, width) = (grid.end() / grid.len() as f64, self.terms.len());
        let times: Vec<_> = (0..grid.len()).map(|b| between(&self.times, b as f64 * length)).collect();
        let terms: Vec<_> =
            (0..grid.len()).map(|left| between(&self.terms, left.saturating_sub(1) as f64 * length)).collect();
        move |b, k| {
            let (([above, below], down), ([left, right], across)) = (times[b], terms[k - b]);
            [
                (above * width + left, (1.0 - down) * (1.0 - across)),
                (above * width + right, (1.0 - down) * across),
                (below * width + left, down * (1.0 - across)),
                (below * width + right, down * across),
            ]
        }
    }

    /// The parameters that follow an abcd curve.
    pub(super) fn following(&self, abcd: &[f64]) -> Vec<f64> {
        self.times.iter().flat_map(|_| &self.terms).map(|&term| log(Abcd::over(abcd, term, term + 0.5))).collect()
    }
}

impl Shape for Surface {
    fn vols(&self, parameters: &[f64], grid: &Grid) -> Vols {
        let corners = self.corners(grid);
        tabulate(grid, |b, k| exp(corners(b, k).iter().map(|&(knot, share)| share * parameters[knot]).sum()))
    }

    fn is_flexible(&self) -> bool {
        true
    }

    /// The steps between neighbouring knots.
    fn penalties(&self, parameters: &[f64]) -> Vec<f64> {
        let across = parameters.chunks(self.terms.len()).flat_map(|row| row.windows(2).map(|pair| pair[1] - pair[0]));
        let down = parameters.iter().zip(&parameters[self.terms.len()..]).map(|(earlier, later)| later - earlier);
        across.chain(down).map(|step| self.smoothing * step).collect()
    }

    fn describe(&self, parameters: &[f64]) -> Vec<Parameter> {
        let vols: Vec<f64> = parameters.iter().map(|&log_vol| exp(log_vol)).collect();
        [("surface_time", &self.times), ("surface_term", &self.terms), ("surface_vol", &vols)]
            .into_iter()
            .flat_map(|(name, values)| Parameter::series(name, 0, values))
            .collect()
    }
}

/// A volatility for each number of periods left to the fixing. The caplets decide them, so it has no parameters.
pub(super) struct Homogeneous {
    by_periods_left: Vec<f64>,
}

impl Homogeneous {
    pub(super) fn bootstrap(setting: &Setting, caplet_vols: &[f64]) -> Result<Homogeneous, CalibrationError> {
        let Some(&first) = caplet_vols.first() else { return Err(CalibrationError::HomogeneousWithoutCaps) };
        let mut by_periods_left = vec![first; setting.first_caplet + 1];
        for (k, vol) in (setting.first_caplet..).zip(caplet_vols).skip(1) {
            let times = &setting.variance_times[k];
            let known: f64 = (1..=k).map(|b| by_periods_left[k - b].powi(2) * times[b]).sum();
            let variance = (vol * vol * times.iter().sum::<f64>() - known) / times[0];
            if variance <= 0.0 {
                return Err(CalibrationError::NotHomogeneous { fixing: setting.grid.times[k] });
            }
            by_periods_left.push(variance.sqrt());
        }
        Ok(Homogeneous { by_periods_left })
    }
}

impl Shape for Homogeneous {
    fn vols(&self, _: &[f64], grid: &Grid) -> Vols {
        tabulate(grid, |b, k| self.by_periods_left[(k - b).min(self.by_periods_left.len() - 1)])
    }

    fn describe(&self, _: &[f64]) -> Vec<Parameter> {
        Parameter::series("vol", 0, &self.by_periods_left)
    }
}

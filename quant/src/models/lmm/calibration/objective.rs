//! How far a shape and a correlation are from the quotes.

use nalgebra::DMatrix;

use super::Setting;
use super::shapes::{Shape, Vols};
use super::smile::Skew;
use super::swaptions::Target;
use crate::math::least_squares::dot;

/// How much more, on average, the swaptions' stake in a correlation counts than the correlation's own.
const SWAPTIONS_STAKE: f64 = 8.0;
/// Where quotes leave a flexible shape free, each forward keeps one volatility for life. Otherwise caplet volatilities
/// that fall along the curve would be explained by forwards that stand still until just before they fix.
const EVENNESS: f64 = 0.05;
/// The weight of each ln φ, which keeps a flexible shape close to the volatilities that it ends up as.
const SMALL_SCALES: f64 = 0.01;

#[derive(Clone, Copy)]
pub(super) struct Objective<'a> {
    pub(super) setting: &'a Setting<'a>,
    pub(super) skew: Skew,
    /// They start with the setting's first caplet. There may be none.
    pub(super) caplet_vols: &'a [f64],
    pub(super) caplet_weights: &'a [f64],
    /// They are in order of expiry. There may be none if there are caplets.
    pub(super) swaptions: &'a [Target],
}

/// The correlation of all `n` forwards from that of 1 to m. The first, which has as good as fixed, moves with the
/// second, and those after m with that one.
pub(super) fn of_all_forwards(correlation: &DMatrix<f64>, n: usize) -> DMatrix<f64> {
    let row = |k: usize| k.clamp(1, correlation.nrows()) - 1;
    DMatrix::from_fn(n, n, |i, j| correlation[(row(i), row(j))])
}

impl Objective<'_> {
    /// The volatilities with each forward scaled to its caplet, and the scales φ. A forward without a caplet takes
    /// its nearest neighbour's.
    pub(super) fn scaled(&self, shape: &dyn Shape, parameters: &[f64]) -> (Vols, Vec<f64>) {
        let mut vols = shape.vols(parameters, &self.setting.grid);
        let first = self.setting.first_caplet;
        let exact: Vec<f64> = (first..).zip(self.caplet_vols).map(|(k, vol)| vol / self.caplet_vol(&vols, k)).collect();
        let nearest = |k: usize| exact.get(k.saturating_sub(first)).or(exact.last()).copied().unwrap_or(1.0);
        let scales: Vec<f64> = (0..vols.len()).map(nearest).collect();
        vols.iter_mut().flat_map(|period| period.iter_mut().zip(&scales)).for_each(|(vol, scale)| *vol *= scale);
        (vols, scales)
    }

    fn caplet_vol(&self, vols: &Vols, k: usize) -> f64 {
        let times = &self.setting.variance_times[k];
        let (variance, time) = times
            .iter()
            .zip(vols)
            .fold((0.0, 0.0), |sums, (time, vols)| (sums.0 + time * vols[k] * vols[k], sums.1 + time));
        if time > 0.0 { (variance / time).sqrt() } else { vols[0][k] }
    }

    /// ln(σ/v) at some times of each forward's life, with v its caplet's volatility.
    fn unevenness(&self, vols: &Vols) -> impl Iterator<Item = f64> {
        const STEPS: usize = 3;
        let of_forward = move |k: usize| {
            let (mean, weight) = (self.caplet_vol(vols, k), 1.0 / (vols.len() as f64).sqrt());
            (0..=STEPS).map(move |step| weight * libm::log(vols[(k - 1) * step / STEPS][k] / mean))
        };
        (1..vols.len()).flat_map(of_forward)
    }

    /// How much each correlation after the first forward matters: one, plus its z_i z_j over all swaptions. A few
    /// factors cannot keep every entry, and with these weights they keep those that the quotes were fitted by.
    pub(super) fn correlation_weights(&self) -> Option<DMatrix<f64>> {
        let n = self.setting.grid.len();
        let mut stakes = DMatrix::<f64>::zeros(n, n);
        for Target { frozen, .. } in self.swaptions {
            let weights = || (frozen.first..).zip(&frozen.weights);
            weights().for_each(|(i, a)| {
                weights().filter(|&(j, _)| j != i).for_each(|(j, b)| stakes[(i, j)] += (a * b).abs())
            });
        }
        let stakes = stakes.view((1, 1), (self.setting.correlated, self.setting.correlated));
        let mean = stakes.mean();
        (mean > 0.0).then(|| stakes.map(|stake| 1.0 + SWAPTIONS_STAKE * stake / mean))
    }

    /// What a fit minimises the squares of. `correlation` covers all forwards.
    ///
    /// With MS the mean squared relative error in swaption volatility, that is MS itself or, if `regularised`, the
    /// root of Schoenmakers' MS √(MS² + MS_msf²); both times the number of swaptions. MS_msf is the error of the
    /// market's rule of thumb, which ties correlation down where MS alone would trade it against the shape.
    pub(super) fn residuals(
        &self,
        shape: &dyn Shape,
        parameters: &[f64],
        correlation: &DMatrix<f64>,
        regularised: bool,
    ) -> Vec<f64> {
        let (vols, scales) = self.scaled(shape, parameters);
        let log_scales =
            scales[self.setting.first_caplet..][..self.caplet_vols.len()].iter().map(|&scale| libm::log(scale));
        let mut residuals = shape.penalties(parameters);
        if shape.is_flexible() {
            residuals.extend(self.unevenness(&vols).map(|residual| EVENNESS * residual));
            residuals.extend(log_scales.clone().map(|residual| SMALL_SCALES * residual));
        } else if self.swaptions.is_empty() {
            // With caps alone, the curve should leave the scales as little to do as it can.
            residuals.extend(log_scales.clone());
        }
        if self.swaptions.is_empty() {
            return residuals;
        }
        // The scales absorb the shape's level. This settles it, and changes nothing else.
        residuals.push(0.1 * log_scales.sum::<f64>() / self.caplet_vols.len().max(1) as f64);

        let (errors, rule_errors) = self.swaption_errors(&vols, correlation, regularised);
        // The regularised sum is of degree one in the two sums of squares, so by Euler's theorem it is their
        // combination with its own derivatives as weights. In that form Gauss-Newton sees its curvature.
        let (own, rule) = (dot(&errors, &errors).max(1e-30), dot(&rule_errors, &rule_errors));
        let both = (own * own + rule * rule).sqrt();
        let twice_sum = 2.0 * (own * both).sqrt();
        let weights = [(both + own * own / both) / twice_sum, own * rule / both / twice_sum];
        for (errors, weight) in [errors, rule_errors].iter().zip(weights) {
            residuals.extend(errors.iter().map(|error| error * weight.sqrt()));
        }
        residuals
    }

    /// Returns each swaption's error by σ²T = Σ z_i z_j ρ_ij ∫σ_i σ_j and, if `with_rule`, by σ² = Σ z_i z_j v_i v_j
    /// C_ij, with v the caplet volatilities and C the terminal correlation at the expiry.
    pub(super) fn swaption_errors(
        &self,
        vols: &Vols,
        correlation: &DMatrix<f64>,
        with_rule: bool,
    ) -> (Vec<f64>, Vec<f64>) {
        let (grid, n) = (&self.setting.grid, vols.len());
        let caplet_vols: Vec<f64> = (0..n).filter(|_| with_rule).map(|k| self.caplet_vol(vols, k)).collect();
        let band = self.swaptions.iter().map(|target| target.frozen.weights.len()).max().unwrap_or(0);
        // Row i holds ρ_ij ∫σ_i σ_j up to `now`, for j from i on, as far as any one swap reaches.
        let (mut covariance, mut now) = (vec![0.0; n * band], 0.0);
        let (mut errors, mut rule_errors) = (Vec::new(), Vec::new());
        for target in self.swaptions {
            let (first, z) = (target.frozen.first, &target.frozen.weights);
            for b in (grid.running_period(now)..=grid.period_ending(target.expiry)).filter(|_| now < target.expiry) {
                let time = grid.overlap(b, now, target.expiry);
                for (i, row) in covariance.chunks_mut(band).enumerate().skip(first.max(b)) {
                    let (scale, correlation) = (time * vols[b][i], &correlation.as_slice()[i * n + i..(i + 1) * n]);
                    row.iter_mut()
                        .zip(&vols[b][i..])
                        .zip(correlation)
                        .for_each(|((sum, vol), rho)| *sum += scale * vol * rho);
                }
            }
            now = target.expiry;
            let row = |i: usize| &covariance[(first + i) * band..][..band];
            let variance =
                |z: &[f64]| (0..z.len()).map(|i| z[i] * (2.0 * dot(row(i), &z[i..]) - row(i)[0] * z[i])).sum::<f64>();
            errors.push(target.error(variance(z)));
            if with_rule {
                let rescaled: Vec<f64> =
                    (0..z.len()).map(|i| z[i] * caplet_vols[first + i] * (now / row(i)[0]).sqrt()).collect();
                rule_errors.push(target.error(variance(&rescaled)));
            }
        }
        (errors, rule_errors)
    }
}

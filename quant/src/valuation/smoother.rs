//! A smooth function of a dozen inputs, from some hundred samples.
//!
//! A quadratic fit finds the few directions in which the function varies most, and how much. The function is then
//! a plane plus multiquadric bumps √(1 + distance²) in those directions, which go on straight beyond the samples.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::math::least_squares::{Regression, dot, eigenpairs};
use crate::math::simd::{LANES, Pack, Vector, vectorised};
use crate::math::statistics::mean_and_deviation;

const DIRECTIONS: usize = 7;
const SAMPLES_A_BUMP: usize = 6;
const MAX_BUMPS: usize = 256;

/// A linear combination with mean zero and variance one over some samples; zero if it does not vary.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Standardised {
    weights: Vec<f64>,
    offset: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Smoother {
    /// Directions among the inputs, each scaled by how much it matters.
    directions: Vec<Vec<f64>>,
    /// The centres are given along those directions.
    centres: Vec<[f64; DIRECTIONS]>,
    /// There is a weight for each input, for a constant, and for each bump.
    weights: Vec<f64>,
}

/// The mean and the standard deviation of all lanes.
pub(super) fn lane_moments(packs: &[Pack]) -> (f64, f64) {
    mean_and_deviation(packs.iter().flat_map(|pack| pack.0))
}

fn combine(weights: &[f64], packs: &[Pack]) -> Pack {
    vectorised!(V => {
        let mut sum = V::splat(0.0);
        for (&weight, pack) in weights.iter().zip(packs) {
            sum = V::load(pack).mul_add(V::splat(weight), sum);
        }
        sum.pack()
    })
}

impl Standardised {
    pub(super) fn new<'a>(weights: &[f64], samples: impl Iterator<Item = &'a [Pack]>) -> Standardised {
        let (mean, deviation) = lane_moments(&samples.map(|packs| combine(weights, packs)).collect::<Vec<_>>());
        let scale = if deviation > 1e-11 * mean.abs().max(1.0) { 1.0 / deviation } else { 0.0 };
        Standardised { weights: weights.iter().map(|weight| weight * scale).collect(), offset: -mean * scale }
    }

    pub(super) fn of(&self, packs: &[Pack]) -> Pack {
        combine(&self.weights, packs) + self.offset
    }
}

fn regress(rows: impl Iterator<Item = Vec<Pack>>, targets: &[Pack], importance: Pack, ridge: f64) -> Vec<f64> {
    let mut rows = rows.peekable();
    let mut regression = Regression::new(rows.peek().map_or(0, Vec::len));
    for (row, target) in rows.zip(targets) {
        for (lane, scale) in importance.0.into_iter().enumerate() {
            regression.add(&row.iter().map(|term| scale * term.0[lane]).collect::<Vec<_>>(), scale * target.0[lane]);
        }
    }
    regression.solve(ridge)
}

impl Smoother {
    /// `rows` are standardised inputs. Each lane's residuals are multiplied by its `importance`.
    pub(super) fn fit(rows: &[Vec<Pack>], targets: &[Pack], importance: Pack) -> Smoother {
        let mut smoother =
            Smoother { directions: directions(rows, targets, importance), centres: Vec::new(), weights: Vec::new() };
        let samples = rows.len() * LANES;
        let bumps = (samples / SAMPLES_A_BUMP).min(MAX_BUMPS);
        // Odd samples as well as even ones, so that every lane has centres.
        let centre = |sample: usize| smoother.project(&rows[sample / LANES]).map(|along| along.0[sample % LANES]);
        smoother.centres = (0..bumps).map(|bump| centre(bump * samples / bumps + bump / 8 % 2)).collect();
        smoother.weights = regress(rows.iter().map(|row| smoother.terms(row)), targets, importance, 1e-9);
        smoother
    }

    pub(super) fn at(&self, inputs: &[Pack]) -> Pack {
        combine(&self.weights, &self.terms(inputs))
    }

    fn project(&self, inputs: &[Pack]) -> [Pack; DIRECTIONS] {
        std::array::from_fn(|i| self.directions.get(i).map_or(Pack::ZERO, |direction| combine(direction, inputs)))
    }

    fn terms(&self, inputs: &[Pack]) -> Vec<Pack> {
        let (projected, mut terms) = (self.project(inputs), Vec::with_capacity(inputs.len() + 1 + self.centres.len()));
        terms.extend(inputs.iter().chain([&Pack::ONE]));
        vectorised!(V => for centre in &self.centres {
            let mut square = V::splat(1.0);
            for (along, &centre) in projected.iter().zip(centre) {
                let distance = V::load(along) - V::splat(centre);
                square = distance.mul_add(distance, square);
            }
            terms.push(square.sqrt().pack());
        });
        terms
    }
}

/// The leading eigenvectors of the mean outer product of a quadratic fit's gradient g + Hx, which is ggᵀ + H².
fn directions(rows: &[Vec<Pack>], targets: &[Pack], importance: Pack) -> Vec<Vec<f64>> {
    let n = rows[0].len();
    let pairs = || (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let quadratic =
        |row: &Vec<Pack>| row.iter().copied().chain([Pack::ONE]).chain(pairs().map(|(i, j)| row[i] * row[j])).collect();
    let weights = regress(rows.iter().map(quadratic), targets, importance, 1e-3);
    let mut hessian = vec![vec![0.0; n]; n];
    for ((i, j), weight) in pairs().zip(&weights[n + 1..]) {
        hessian[i][j] += weight;
        hessian[j][i] += weight;
    }
    let eigen = eigenpairs(DMatrix::from_fn(n, n, |i, j| weights[i] * weights[j] + dot(&hessian[i], &hessian[j])));
    let scaled =
        |(value, vector): &(f64, Vec<f64>)| vector.iter().map(|x| x * (value / eigen[0].0).sqrt().sqrt()).collect();
    eigen.iter().take(DIRECTIONS).filter(|(value, _)| *value > 0.0).map(scaled).collect()
}

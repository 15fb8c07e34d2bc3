//! The nearest correlation of low rank: the X with rows of unit length that minimises
//! Σ w_ij (ρ_ij − x_i · x_j)².

use nalgebra::DMatrix;

use crate::math::least_squares::{dot, eigenpairs};
use crate::models::lmm::RankReduction;

const MAX_SWEEPS: usize = 4000;
/// The relative gain of a sweep below which majorisation stops.
const TOLERANCE: f64 = 1e-12;

type Rows = Vec<Vec<f64>>;

pub(in crate::models::lmm) enum Weights {
    /// w_ij = w_i w_j. X then follows the correlation smoothly.
    ByForward(Vec<f64>),
    /// These can come closer. But if neighbours weigh more than distant pairs, X gains by folding into a zigzag, in any of many
    /// ways that are nearly as good. A small change in the correlation can jump from one to another.
    ByPair(DMatrix<f64>),
}

/// The correlation to be met, and the weight of each of its entries.
struct Target<'a> {
    correlation: &'a DMatrix<f64>,
    weights: DMatrix<f64>,
    /// Principal components take these.
    by_forward: Vec<f64>,
}

impl<'a> Target<'a> {
    fn new(correlation: &'a DMatrix<f64>, weights: Option<Weights>) -> Target<'a> {
        let ones = vec![1.0; correlation.nrows()];
        let (weights, by_forward) = match weights {
            Some(Weights::ByForward(own)) => (correlation.map_with_location(|i, j, _| own[i] * own[j]), own),
            Some(Weights::ByPair(own)) => (own, ones),
            None => (correlation.map(|_| 1.0), ones),
        };
        Target { correlation, weights, by_forward }
    }

    fn distance(&self, rows: &[Vec<f64>]) -> f64 {
        let entry =
            |i: usize, j: usize| self.weights[(j, i)] * (self.correlation[(j, i)] - dot(&rows[i], &rows[j])).powi(2);
        2.0 * (0..rows.len()).map(|i| (0..i).map(|j| entry(i, j)).sum::<f64>()).sum::<f64>()
    }

    /// Σ_j≠i w_ij (ρ_ij − x_i · x_j) x_j: minus a quarter of the distance's gradient in row i.
    fn descent(&self, rows: &[Vec<f64>], i: usize) -> Vec<f64> {
        let mut sum = vec![0.0; rows[i].len()];
        for (j, other) in rows.iter().enumerate().filter(|&(j, _)| j != i) {
            let miss = self.weights[(j, i)] * (self.correlation[(j, i)] - dot(&rows[i], other));
            sum.iter_mut().zip(other).for_each(|(sum, x)| *sum += miss * x);
        }
        sum
    }
}

/// The rows of X, with at most `rank` columns, the most important first. Without `weights` all are one.
pub(in crate::models::lmm) fn reduce(
    correlation: &DMatrix<f64>,
    weights: Option<Weights>,
    rank: usize,
    method: RankReduction,
) -> Rows {
    let (rank, target) = (rank.min(correlation.nrows()), &Target::new(correlation, weights));
    let start = principal_components(correlation, &target.by_forward, rank);
    let best = match method {
        _ if rank == 1 || rank == correlation.nrows() => return start,
        RankReduction::PrincipalComponents => return start,
        RankReduction::Majorisation => majorise(target, start),
        RankReduction::Angles => turn_angles(target, &start),
    };
    // Any rotation is as near. Principal axes put most of the variance on the first Sobol dimensions.
    principal_components(
        &DMatrix::from_fn(best.len(), best.len(), |i, j| dot(&best[i], &best[j])),
        &target.by_forward,
        rank,
    )
}

/// ‖ρ − XXᵀ‖², unweighted.
pub(in crate::models::lmm) fn squared_distance(correlation: &DMatrix<f64>, rows: &[Vec<f64>]) -> f64 {
    Target::new(correlation, None).distance(rows)
}

fn normalised(mut row: Vec<f64>) -> Vec<f64> {
    let length = dot(&row, &row).sqrt();
    if length > 0.0 {
        row.iter_mut().for_each(|x| *x /= length)
    } else {
        row[0] = 1.0
    }
    row
}

fn principal_components(matrix: &DMatrix<f64>, weights: &[f64], rank: usize) -> Rows {
    let pairs = eigenpairs(matrix.map_with_location(|i, j, entry| entry * (weights[i] * weights[j]).sqrt()));
    // The first forward loads on every factor, so its sign is the one that no small change flips.
    let entry = |(value, vector): &(f64, Vec<f64>), i: usize| value.max(0.0).sqrt() * vector[i] * vector[0].signum();
    let row = |i: usize| pairs[..rank].iter().map(|pair| entry(pair, i)).collect();
    (0..pairs.len()).map(|i| normalised(row(i))).collect()
}

/// Pietersz and Groenen: each row in turn moves to the minimum of a simpler function that lies above the distance.
///
/// That alone takes thousands of sweeps, so each starts ahead of the last by Nesterov's momentum. A sweep that gains
/// next to nothing drops the momentum, and one without any ends the search.
fn majorise(target: &Target, mut rows: Rows) -> Rows {
    let (mut distance, mut earlier, mut streak) = (target.distance(&rows), rows.clone(), 0.0);
    for _ in 0..MAX_SWEEPS {
        let momentum = streak / (streak + 3.0);
        let ahead = |(row, earlier): (&Vec<f64>, &Vec<f64>)| {
            normalised(row.iter().zip(earlier).map(|(x, earlier)| x + momentum * (x - earlier)).collect())
        };
        let mut next: Rows = rows.iter().zip(&earlier).map(ahead).collect();
        for i in 0..next.len() {
            // No eigenvalue of Σ_j≠i w_ij x_j x_jᵀ exceeds its trace.
            let bound = target.weights.column(i).sum() - target.weights[(i, i)];
            next[i] =
                normalised(target.descent(&next, i).iter().zip(&next[i]).map(|(down, x)| down + bound * x).collect());
        }
        let gain = distance - target.distance(&next);
        if gain > 0.0 {
            (earlier, distance) = (std::mem::replace(&mut rows, next), distance - gain);
        }
        match gain > TOLERANCE * distance {
            true => streak += 1.0,
            false if streak > 0.0 => streak = 0.0,
            false => break,
        }
    }
    rows
}

/// The point of the unit sphere with these polar angles.
fn on_sphere(angles: &[f64]) -> Vec<f64> {
    let mut sines = 1.0;
    let mut row = Vec::with_capacity(angles.len() + 1);
    for &angle in angles {
        row.push(sines * libm::cos(angle));
        sines *= libm::sin(angle);
    }
    row.push(sines);
    row
}

fn angles_of(row: &[f64]) -> Vec<f64> {
    let angle = |f: usize| {
        libm::atan2(if f + 2 == row.len() { row[f + 1] } else { dot(&row[f + 1..], &row[f + 1..]).sqrt() }, row[f])
    };
    (0..row.len() - 1).map(angle).collect()
}

/// Rebonato: each row is a point on the sphere, whose angles are free. Descends with Barzilai-Borwein steps.
fn turn_angles(target: &Target, start: &[Vec<f64>]) -> Rows {
    let per_row = start[0].len() - 1;
    let mut angles: Vec<f64> = start.iter().flat_map(|row| angles_of(row)).collect();
    let (mut best, mut least) = (start.to_vec(), target.distance(start));
    let (mut step, mut last_down) = (0.1 / target.weights.sum(), Vec::new());
    for _ in 0..MAX_SWEEPS {
        let rows: Rows = angles.chunks(per_row).map(on_sphere).collect();
        let mut down = Vec::with_capacity(angles.len());
        for (i, angles) in angles.chunks(per_row).enumerate() {
            let descent = target.descent(&rows, i);
            for f in 0..per_row {
                // A quarter turn differentiates the sine and the cosine; earlier coordinates have neither.
                let mut turned = angles.to_vec();
                turned[f] += std::f64::consts::FRAC_PI_2;
                down.push(dot(&descent[f..], &on_sphere(&turned)[f..]));
            }
        }
        let distance = target.distance(&rows);
        if distance < least {
            (best, least) = (rows, distance);
        }
        if dot(&down, &down) < 1e-20 {
            break;
        }
        let bend = dot(&last_down, &last_down) - dot(&last_down, &down);
        if bend > 0.0 {
            step = (step * dot(&last_down, &last_down) / bend).min(0.2 / dot(&down, &down).sqrt());
        }
        angles.iter_mut().zip(&down).for_each(|(angle, down)| *angle += step * down);
        last_down = down;
    }
    best
}

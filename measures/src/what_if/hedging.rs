//! The sizes of hedges that give the least expected shortfall.
//!
//! ES is the least value over t of t + Σ max(loss − t, 0) / k (Rockafellar and Uryasev, 2000), and that is convex in t and
//! the sizes together. Newton's method minimises it with the kink rounded off, (x + √(x² + 4μ²)) / 2, as μ falls to nothing.

use nalgebra::{DMatrix, DVector};

/// No hedge is given more than so many times the deviation of the P&L that it hedges. Without a bound, hedges that gain
/// in all the tail's scenarios would have no best size.
const LARGEST: f64 = 50.0;
/// μ falls from one deviation, by this share each time.
const SHARPENING: f64 = 0.2;
const STAGES: i32 = 12;
const MOST_STEPS: usize = 60;

pub(super) struct Size {
    /// It is negative for the opposite position.
    pub(super) multiple: f64,
    pub(super) is_at_bound: bool,
}

fn deviation(pnl: &[f64]) -> f64 {
    let mean = pnl.iter().sum::<f64>() / pnl.len() as f64;
    (pnl.iter().map(|own| (own - mean) * (own - mean)).sum::<f64>() / pnl.len() as f64).sqrt()
}

/// All P&L in it is in units of its own deviation. The unknowns are t, and then the sizes.
struct Shortfall {
    pnl: Vec<f64>,
    /// Each scenario has a one for t, and then each hedge's P&L.
    rows: Vec<f64>,
    tail: f64,
}

impl Shortfall {
    /// Gives each scenario's row, with its loss beyond t.
    fn excesses<'a>(&'a self, at: &'a [f64]) -> impl Iterator<Item = (&'a [f64], f64)> {
        let excess = move |row: &[f64], pnl: f64| -pnl - row.iter().zip(at).map(|(own, size)| own * size).sum::<f64>();
        self.rows.chunks(at.len()).zip(&self.pnl).map(move |(row, &pnl)| (row, excess(row, pnl)))
    }

    /// It has a logarithmic barrier at the bounds, and is not a number beyond them.
    fn value(&self, at: &[f64], mu: f64) -> f64 {
        let rounded = self.excesses(at).map(|(_, x)| x.midpoint((x * x + 4.0 * mu * mu).sqrt())).sum::<f64>();
        let barrier = at[1..].iter().map(|size| libm::log(1.0 - (size / LARGEST).powi(2))).sum::<f64>();
        at[0] + rounded / self.tail - mu * barrier
    }

    /// Returns Newton's step, and the fall in value that its slope promises.
    fn step(&self, at: &[f64], mu: f64) -> Option<(DVector<f64>, f64)> {
        let count = at.len();
        let (mut slopes, mut curvatures) = (vec![0.0; count], vec![0.0; count * count]);
        for (row, x) in self.excesses(at) {
            let root = (x * x + 4.0 * mu * mu).sqrt();
            let (slope, curvature) =
                (1.0_f64.midpoint(x / root) / self.tail, 2.0 * mu * mu / (root * root * root * self.tail));
            for (index, (own, column)) in row.iter().zip(curvatures.chunks_mut(count)).enumerate() {
                slopes[index] -= slope * own;
                column[index..].iter_mut().zip(&row[index..]).for_each(|(sum, other)| *sum += curvature * own * other);
            }
        }
        slopes[0] += 1.0;
        for (index, size) in at.iter().enumerate().skip(1) {
            let room = LARGEST * LARGEST - size * size;
            slopes[index] += 2.0 * mu * size / room;
            curvatures[index * (count + 1)] += 2.0 * mu * (LARGEST * LARGEST + size * size) / (room * room);
        }
        // Hedges that are alike leave the matrix singular to rounding, unless its diagonal is raised a little.
        curvatures.iter_mut().step_by(count + 1).for_each(|own| *own *= 1.0 + 1e-12);
        let slopes = DVector::from_vec(slopes);
        let step = DMatrix::from_vec(count, count, curvatures).cholesky()?.solve(&slopes);
        let fall = step.iter().zip(&slopes).map(|(step, slope)| step * slope).sum();
        Some((step, fall))
    }

    fn improved(&self, at: &[f64], mu: f64) -> Option<Vec<f64>> {
        let ((step, fall), value) = (self.step(at, mu).filter(|(_, fall)| *fall > 1e-4 * mu)?, self.value(at, mu));
        (0..50).map(|halvings| 0.5_f64.powi(halvings)).find_map(|share| {
            let next: Vec<f64> = at.iter().zip(&step).map(|(own, step)| own - share * step).collect();
            (self.value(&next, mu) <= value - 0.1 * share * fall).then_some(next)
        })
    }
}

/// The ES is the mean of the `tail` largest losses. A hedge or a P&L that never moves gets sizes of zero.
pub(super) fn best_sizes(pnl: &[f64], hedges: &[&[f64]], tail: u64) -> Vec<Size> {
    let scale_of = |pnl: &[f64]| {
        let largest = pnl.iter().fold(0.0, |most, own| own.abs().max(most));
        Some(deviation(pnl)).filter(|&own| own > 1e-9 * largest).map_or(0.0, f64::recip)
    };
    let (scale, scales) = (scale_of(pnl), Vec::from_iter(hedges.iter().map(|own| scale_of(own))));
    let row = |scenario: usize| {
        [1.0].into_iter().chain(hedges.iter().zip(&scales).map(move |(own, scale)| own[scenario] * scale))
    };
    let shortfall = Shortfall {
        pnl: pnl.iter().map(|own| own * scale).collect(),
        rows: (0..pnl.len()).flat_map(row).collect(),
        tail: tail as f64,
    };
    let mut at = vec![0.0; 1 + hedges.len()];
    for mu in (0..STAGES).map(|stage| SHARPENING.powi(stage)).filter(|_| scale > 0.0) {
        at = std::iter::successors(Some(at), |at| shortfall.improved(at, mu))
            .take(MOST_STEPS)
            .last()
            .unwrap_or_default();
    }
    let size = |(size, own): (&f64, &f64)| Size {
        multiple: if scale > 0.0 { size * own / scale + 0.0 } else { 0.0 },
        is_at_bound: size.abs() > 0.99 * LARGEST,
    };
    at[1..].iter().zip(&scales).map(size).collect()
}

#[cfg(test)]
mod tests {
    use ratefan_quant::testing::normals;

    use super::*;

    fn es(pnl: &[f64], hedges: &[&[f64]], sizes: &[f64], tail: usize) -> f64 {
        let hedged =
            |index: usize| pnl[index] + hedges.iter().zip(sizes).map(|(own, size)| own[index] * size).sum::<f64>();
        let mut all: Vec<f64> = (0..pnl.len()).map(hedged).collect();
        all.sort_by(f64::total_cmp);
        -all[..tail].iter().sum::<f64>() / tail as f64
    }

    fn multiples(pnl: &[f64], hedges: &[&[f64]], tail: u64) -> Vec<f64> {
        best_sizes(pnl, hedges, tail).iter().map(|size| size.multiple).collect()
    }

    #[test]
    fn a_book_that_is_made_of_the_hedges_is_undone() {
        let (a, b) = (normals(1, 500), normals(2, 500));
        let pnl: Vec<f64> = a.iter().zip(&b).map(|(a, b)| 3e6 * a - 40.0 * b * 1e4).collect();
        let (b, still) = (Vec::from_iter(b.iter().map(|own| own * 1e4)), vec![7.0; 500]);
        let sizes = multiples(&pnl, &[&a, &b, &still, &a], 5);
        assert!(
            [(sizes[0], -1.5e6), (sizes[1], 40.0), (sizes[3], -1.5e6)]
                .iter()
                .all(|(own, right)| (own / right - 1.0).abs() < 1e-4),
            "{sizes:?}"
        );
        assert_eq!(sizes[2], 0.0);
    }

    #[test]
    fn no_sizes_on_a_fine_grid_do_better_on_a_skewed_book() {
        let (a, b, rest) = (normals(3, 250), normals(4, 250), normals(5, 250));
        let pnl: Vec<f64> = (0..250).map(|i| 2.0 * a[i] - a[i] * a[i] + b[i].min(0.0) + 0.3 * rest[i]).collect();
        let hedges = [&a[..], &b[..]];
        let best = es(&pnl, &hedges, &multiples(&pnl, &hedges, 3), 3);
        let grid = || (-100..=100).map(|step| f64::from(step) / 25.0);
        let least = grid()
            .flat_map(|x| grid().map(move |y| [x, y]))
            .map(|sizes| es(&pnl, &hedges, &sizes, 3))
            .fold(f64::MAX, f64::min);
        assert!(best <= least + 1e-6 && best > least - 0.1, "{best} {least}");
    }

    #[test]
    fn a_hedge_that_always_gains_stops_at_the_bound() {
        let gains: Vec<f64> = normals(6, 100).iter().map(|own| own.abs() + 1.0).collect();
        assert!(best_sizes(&normals(7, 100), &[&gains], 1)[0].is_at_bound);
    }
}

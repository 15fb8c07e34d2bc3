//! Least squares that outliers do not sway, for problems that know their own derivatives.

use super::least_squares::Regression;

/// No parameter moves further in one step.
const LONGEST_STEP: f64 = 1.0;
/// The search ends when none moves further than this.
const SHORTEST_STEP: f64 = 5e-5;

/// The residual whose square is the pseudo-Huber loss of `error`, and its derivative. The loss is error² well within
/// `noise`, and grows in a straight line beyond.
pub(crate) fn softened(error: f64, noise: f64) -> (f64, f64) {
    let root = (1.0 + (error / noise).powi(2)).sqrt();
    let shrink = (2.0 / (1.0 + root)).sqrt();
    (error * shrink, 1.0 / (root * shrink))
}

/// Gathers a problem's residuals at one point.
pub(crate) struct Rows {
    /// It is absent where the gradient is all that is wanted.
    step: Option<Regression>,
    cost: f64,
    /// The gradient of half the cost.
    gradient: Vec<f64>,
}

impl Rows {
    /// The residual's derivatives are `scale` times `slopes`, which are set to zero for the next.
    pub(crate) fn add(&mut self, residual: f64, scale: f64, slopes: &mut [f64]) {
        slopes.iter_mut().for_each(|slope| *slope *= scale);
        match &mut self.step {
            Some(step) => step.add(slopes, -residual),
            None => self.gradient.iter_mut().zip(&*slopes).for_each(|(sum, slope)| *sum += residual * slope),
        }
        self.cost += residual * residual;
        slopes.fill(0.0);
    }
}

/// Returns the gradient of half the sum of the squared residuals.
pub(crate) fn gradient(point: &[f64], problem: &dyn Fn(&[f64], &mut Rows)) -> Vec<f64> {
    let mut rows = Rows { step: None, cost: 0.0, gradient: vec![0.0; point.len()] };
    problem(point, &mut rows);
    rows.gradient
}

/// Gauss and Newton's method from `start`, with each step halved until it gains. It looks at no more than `steps` points.
pub(crate) fn descend(start: &[f64], steps: usize, problem: &dyn Fn(&[f64], &mut Rows)) -> Vec<f64> {
    let length = |step: &[f64]| step.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    let at = |point: &[f64]| {
        let mut rows = Rows { step: Some(Regression::new(point.len())), cost: 0.0, gradient: Vec::new() };
        problem(point, &mut rows);
        let step = rows.step.map_or(Vec::new(), |step| step.solve(1e-12));
        let shrink = (LONGEST_STEP / length(&step)).min(1.0);
        (rows.cost, step.iter().map(|x| shrink * x).collect::<Vec<f64>>())
    };
    let (mut point, (mut cost, mut step)) = (start.to_vec(), at(start));
    for _ in 0..steps {
        if length(&step) < SHORTEST_STEP {
            break;
        }
        let next: Vec<f64> = point.iter().zip(&step).map(|(x, step)| x + step).collect();
        match at(&next) {
            (lower, onward) if lower < cost => (point, cost, step) = (next, lower, onward),
            _ => step.iter_mut().for_each(|x| *x /= 2.0),
        }
    }
    point
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_little_noise_the_best_constant_is_the_median() {
        let best = descend(&[0.0], 200, &|x, rows| {
            for value in [1.0, 2.0, 3.0, 4.0, 1000.0] {
                let (residual, slope) = softened(x[0] - value, 0.01);
                rows.add(residual, slope, &mut [1.0]);
            }
        });
        assert!((best[0] - 3.0).abs() < 1e-3, "{best:?}");
    }
}

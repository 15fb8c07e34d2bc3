//! Parametric correlations, for forwards i, j = 1..m.

use libm::{exp, log, pow};
use nalgebra::DMatrix;

use crate::models::lmm::CorrelationForm::{self, *};

/// The long-run correlations that a fit may choose from. Swaptions often fit best with all forwards moving as one,
/// which no market's curve does, and which would leave spread options worthless.
pub(in crate::models::lmm) const MIN_RHO: f64 = 0.01;
pub(in crate::models::lmm) const MAX_RHO: f64 = 0.8;

impl CorrelationForm {
    /// The names of its parameters, in order. The semi-parametric form has m − 1 of one name.
    pub(in crate::models::lmm) fn parameter_names(self, m: usize) -> Vec<&'static str> {
        match self {
            SchoenmakersCoffey2 => vec!["rho_inf", "eta"],
            SchoenmakersCoffey3 => vec!["rho_inf", "eta1", "eta2"],
            SemiParametric => vec!["delta"; m - 1],
            Power => vec!["rho_inf", "alpha"],
            Exponential => vec!["beta"],
            Exponential2 => vec!["rho_inf", "beta"],
            Exponential3 => vec!["rho_inf", "beta", "alpha"],
        }
    }

    /// Admissible parameters from any real numbers, so that a fit needs no constraints. Zeros give usual values.
    pub(in crate::models::lmm) fn constrain(self, free: &[f64], m: usize) -> Vec<f64> {
        let unit = |i: usize| 1.0 / (1.0 + exp(-free[i]));
        let rho = || MIN_RHO + (MAX_RHO - MIN_RHO) * unit(0);
        let decay = |i: usize| (exp(free[i].min(5.0)) - log(MAX_RHO)) / m as f64;
        match self {
            SchoenmakersCoffey2 => vec![rho(), -log(rho()) * unit(1)],
            SchoenmakersCoffey3 => {
                let (sum, share) = (-log(rho()) * unit(1), 0.75 * unit(2));
                vec![rho(), sum * (1.0 - share), sum * share]
            }
            SemiParametric => (0..free.len()).map(|i| 1.5 * decay(i) / m as f64).collect(),
            Power => vec![rho(), 0.05 + 1.45 * unit(1)],
            Exponential => vec![decay(0)],
            Exponential2 => vec![rho(), 4.0 * decay(1)],
            Exponential3 => vec![rho(), 4.0 * decay(1), 4.0 * decay(1) * unit(2) / m as f64],
        }
    }

    /// Says what the parameters must be, if they are not.
    pub(super) fn check(self, parameters: &[f64], m: usize) -> Result<(), String> {
        let decays = |rho: f64, eta: f64| rho > 0.0 && rho <= 1.0 && eta <= -log(rho) + 1e-12;
        let (admissible, needs) = match (self, parameters) {
            (SchoenmakersCoffey2, p) => (
                matches!(*p, [rho, eta] if eta >= 0.0 && decays(rho, eta)),
                "[rho_inf, eta] with 0 < rho_inf <= 1 and 0 <= eta <= -ln rho_inf",
            ),
            (SchoenmakersCoffey3, p) => (
                matches!(*p, [rho, eta1, eta2] if (0.0..=3.0 * eta1).contains(&eta2) && decays(rho, eta1 + eta2)),
                "[rho_inf, eta1, eta2] with 0 < rho_inf <= 1, 0 <= eta2 <= 3 eta1 and eta1 + eta2 <= -ln rho_inf",
            ),
            (SemiParametric, p) if p.len() + 1 != m => return Err(format!("{} deltas", m - 1)),
            (SemiParametric, p) => (p.iter().all(|&delta| delta >= 0.0), "deltas that are not negative"),
            (Power, p) => (
                matches!(*p, [rho, alpha] if decays(rho, 0.0) && alpha > 0.0),
                "[rho_inf, alpha] with 0 < rho_inf <= 1 and alpha > 0",
            ),
            (Exponential, p) => (matches!(*p, [beta] if beta >= 0.0), "[beta] with beta >= 0"),
            (Exponential2, p) => (
                matches!(*p, [rho, beta] if rho.abs() <= 1.0 && beta >= 0.0),
                "[rho_inf, beta] with -1 <= rho_inf <= 1 and beta >= 0",
            ),
            (Exponential3, p) => (
                matches!(*p, [rho, beta, alpha] if rho.abs() <= 1.0 && beta >= (alpha * m as f64).max(0.0)),
                "[rho_inf, beta, alpha] with -1 <= rho_inf <= 1 and beta >= alpha times the number of forwards",
            ),
        };
        if admissible { Ok(()) } else { Err(needs.to_owned()) }
    }

    pub(in crate::models::lmm) fn matrix(self, p: &[f64], m: usize) -> DMatrix<f64> {
        let size = m as f64;
        let span = (size - 1.0).max(1.0);
        let symmetric = |below: &dyn Fn(f64, f64) -> f64| {
            let mut matrix =
                DMatrix::from_fn(m, m, |i, j| if i > j { below(i as f64 + 1.0, j as f64 + 1.0) } else { 1.0 });
            matrix.fill_upper_triangle_with_lower_triangle();
            matrix
        };
        // ρ_ij = min(b_i, b_j) / max(b_i, b_j)
        let ratios = |ln_b: &dyn Fn(f64) -> f64| {
            let ln_b: Vec<f64> = (0..=m).map(|i| ln_b(i.max(1) as f64)).collect();
            symmetric(&|i, j| exp(ln_b[j as usize] - ln_b[i as usize]))
        };
        let schoenmakers_coffey = |rho: f64, eta1: f64, eta2: f64| {
            let scale = if m > 3 { 1.0 / ((size - 2.0) * (size - 3.0)) } else { 0.0 };
            symmetric(&|i, j| {
                let square = i * i + j * j + i * j;
                let p = square - 3.0 * (size - 1.0) * (i + j) + 2.0 * size * size - size - 4.0;
                let q = square - (size + 3.0) * (i + j) + 3.0 * size + 2.0;
                exp(-(i - j) / span * (-log(rho) + (eta1 * p - eta2 * q) * scale))
            })
        };
        let exponential =
            |rho: f64, beta: f64, alpha: f64| symmetric(&|i, j| rho + (1.0 - rho) * exp(-(i - j) * (beta - alpha * i)));
        match self {
            SchoenmakersCoffey2 => schoenmakers_coffey(p[0], p[1], 0.0),
            SchoenmakersCoffey3 => schoenmakers_coffey(p[0], p[1], p[2]),
            SemiParametric => ratios(&|i| p.iter().zip(1..).map(|(delta, l)| f64::from(l).min(i - 1.0) * delta).sum()),
            Power => ratios(&|i| -log(p[0]) * pow((i - 1.0) / span, p[1])),
            Exponential => exponential(0.0, p[0], 0.0),
            Exponential2 => exponential(p[0], p[1], 0.0),
            Exponential3 => exponential(p[0], p[1], p[2]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Stream;
    use crate::models::lmm::correlation::from_parameters;

    #[test]
    fn the_first_and_last_forwards_are_correlated_by_rho_inf() {
        for (form, parameters) in
            [(SchoenmakersCoffey2, vec![0.3, 0.8]), (SchoenmakersCoffey3, vec![0.3, 0.5, 0.4]), (Power, vec![0.3, 0.5])]
        {
            assert!((form.matrix(&parameters, 20)[(0, 19)] - 0.3).abs() < 1e-14);
        }
    }

    #[test]
    fn the_last_delta_alone_gives_the_plain_exponential() {
        let semi_parametric = SemiParametric.matrix(&[0.0, 0.0, 0.0, 0.1], 5);
        assert!((&semi_parametric - Exponential.matrix(&[0.1], 5)).amax() < 1e-15);
        assert!((semi_parametric[(0, 3)] - exp(-0.3)).abs() < 1e-15);
    }

    #[test]
    fn any_free_numbers_give_a_correlation() {
        let mut stream = Stream::new(1, "forms", 0);
        for form in [SchoenmakersCoffey2, SchoenmakersCoffey3, SemiParametric, Power, Exponential, Exponential2] {
            for m in [1, 2, 3, 4, 25] {
                let free: Vec<f64> = form.parameter_names(m).iter().map(|_| 12.0 * stream.uniform() - 6.0).collect();
                from_parameters(form, &form.constrain(&free, m), m).unwrap();
            }
        }
    }
}

//! Options on dX = X (X/X₀)^(p − 1) σ dW, absorbed at zero. `variance` is σ²T.

use libm::{exp, expm1, lgamma, log, pow};

use crate::math::QuoteKind;

/// Below this (1 − p)² σ²T the expansion is exact to nine digits, and the series long.
const NEARLY_LOGNORMAL: f64 = 1e-4;
/// So many deviations from the money, the series' two terms cancel to rounding.
const FAR: f64 = 5.5;

/// Schroder's formula, less the intrinsic value.
pub(super) fn time_value(power: f64, forward: f64, strike: f64, variance: f64) -> f64 {
    if strike <= 0.0 || forward <= 0.0 || variance <= 0.0 {
        return 0.0;
    }
    let bend = (1.0 - power) * (1.0 - power) * variance;
    let (x, y) = (1.0 / bend, pow(strike / forward, 2.0 - 2.0 * power) / bend);
    if bend < NEARLY_LOGNORMAL || (x.sqrt() - y.sqrt()).abs() > FAR {
        let deviation = expansion(power, log(strike / forward), variance);
        return QuoteKind::Lognormal { shift: 0.0 }.time_value(forward, strike, deviation);
    }
    let freedom = 1.0 / (1.0 - power);
    let call = forward * (1.0 - chi_square(y, freedom + 2.0, x)) - strike * chi_square(x, freedom, y);
    (call - (forward - strike).max(0.0)).max(0.0)
}

/// Black's deviation: the harmonic mean of the local ones, with Hagan and Woodward's correction and the leading part
/// of the next.
fn expansion(power: f64, log_moneyness: f64, variance: f64) -> f64 {
    let distance = (1.0 - power) * log_moneyness;
    let mean = variance.sqrt() * if distance == 0.0 { 1.0 } else { distance / expm1(distance) };
    mean * (1.0 + ((1.0 - power) * mean).powi(2) * (1.0 / 24.0 - variance / 96.0))
}

/// The non-central χ² distribution function, as Σ_i g(freedom/2 + i) Pr(N ≤ i), where g(a) = (x/2)^a e^(−x/2) / Γ(a + 1)
/// and N is Poisson with mean centre/2. All terms are positive, and only those near the two modes count.
fn chi_square(x: f64, freedom: f64, centre: f64) -> f64 {
    let (x, a, mean) = (x / 2.0, freedom / 2.0, centre / 2.0);
    let width = |mode: f64| 9.0 * mode.sqrt() + 25.0;
    let (mut i, last) = ((x - a - width(x)).min(mean - width(mean)).max(0.0).floor(), x - a + width(x));
    let density = |mode: f64, at: f64| exp(at * log(mode) - mode - lgamma(at + 1.0));
    let (mut gamma, mut poisson, mut below, mut sum) = (density(x, a + i), density(mean, i), 0.0, 0.0);
    while i <= last {
        below += poisson;
        sum += gamma * below;
        i += 1.0;
        gamma *= x / (a + i);
        poisson *= mean / i;
    }
    sum
}

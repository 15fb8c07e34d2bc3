//! Politis and White's mean block length for the stationary bootstrap, as corrected by Patton.

use crate::math::least_squares::dot;
use crate::math::statistics::mean;

pub(super) fn politis_white(series: impl Iterator<Item = f64> + Clone) -> f64 {
    let centre = mean(series.clone());
    let x: Vec<f64> = series.map(|value| value - centre).collect();
    let n = x.len() as f64;
    let quiet_run = 5.max(libm::log10(n) as usize);
    let most_lags = (n.sqrt().ceil() as usize + quiet_run).min(x.len() - 1);
    let covariances: Vec<f64> = (0..=most_lags).map(|lag| dot(&x[lag..], &x) / n).collect();

    // The flat-top window is twice as wide as the first lag after which the autocorrelations fall quiet.
    let noise = 2.0 * (libm::log10(n) / n).sqrt() * covariances[0];
    let quiet_from = covariances[..most_lags]
        .windows(quiet_run)
        .position(|run| run.iter().all(|covariance| covariance.abs() < noise));
    let width = quiet_from.map_or(most_lags, |lag| (2 * lag.max(1)).min(most_lags));
    let weighted = |lag: usize| 2.0 * (2.0 * (1.0 - lag as f64 / width as f64)).min(1.0) * covariances[lag];
    let slope: f64 = (1..=width).map(|lag| lag as f64 * weighted(lag)).sum();
    let long_run = covariances[0] + (1..=width).map(weighted).sum::<f64>();
    let length = libm::cbrt(n * (slope / long_run).powi(2));
    if length.is_nan() { 1.0 } else { length.min((3.0 * n.sqrt()).min(n / 3.0).ceil()) }
}

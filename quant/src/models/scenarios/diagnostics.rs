//! Statistics of the history beside the same statistics of a model's paths, on draws that no fit has seen.
//!
//! Both are at the history's tenors and in the model's own space. RMJBN and historical paths start from curves
//! spread over the window, and those of the other models from its last.

use super::block_length::politis_white;
use super::long_paths::{PATH_DAYS, SAMPLE_DAYS, shape_groups, spread_rows};
use super::springs::Curvature;
use super::{ScenarioSource, Window, daily_moments};
use crate::market::FactorPath;
use crate::math::least_squares::eigenpairs;
use crate::math::simd::LANES;
use crate::math::spline::between;
use crate::math::statistics::{column, column_means, outer_products};

/// The length of the simulated paths.
pub const DIAGNOSTIC_DAYS: u32 = PATH_DAYS;
/// Shapes change slowly, and need more paths than these.
const DAILY_GROUPS: u64 = 16;
const LAGS: [usize; 6] = [1, 2, 5, 10, 20, 50];
const EIGENVECTORS: [&str; 3] = ["eigenvector_1", "eigenvector_2", "eigenvector_3"];

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub statistic: &'static str,
    pub tenor_years: Option<f64>,
    /// The days of a change, or an eigenvalue's rank.
    pub lag: Option<u32>,
    /// It is absent where it is not defined, as for a rate that never moves.
    pub historical: Option<f64>,
    pub simulated: Option<f64>,
}

/// Statistics in a fixed order: name, tenor, lag and value.
type Found = Vec<(&'static str, Option<f64>, Option<usize>, f64)>;

/// Running sums over curves of each slope, each curvature and the count of local extrema.
struct Shapes<'a> {
    tenors: &'a [f64],
    curvatures: Vec<Curvature>,
    /// The values of the latest curve.
    values: Vec<f64>,
    /// The values of the first curve. Sums are taken about them, so that squares do not cancel.
    centres: Vec<f64>,
    /// The sums of the values, and of their squares.
    sums: Vec<[f64; 2]>,
    count: f64,
}

impl<'a> Shapes<'a> {
    fn new(tenors: &'a [f64]) -> Shapes<'a> {
        let curvatures = Curvature::of_tenors(tenors);
        let sums = vec![[0.0; 2]; tenors.len() + curvatures.len()];
        Shapes { tenors, curvatures, values: Vec::new(), centres: Vec::new(), sums, count: 0.0 }
    }

    fn add(&mut self, y: &[f64]) {
        self.values.clear();
        self.values.extend(y.windows(2).zip(self.tenors.windows(2)).map(|(y, t)| (y[1] - y[0]) / (t[1] - t[0])));
        self.values.extend(self.curvatures.iter().zip(y.windows(3)).map(|(curvature, y)| curvature.at(y)));
        self.values.push(y.windows(3).filter(|y| (y[1] - y[0]) * (y[2] - y[1]) < 0.0).count() as f64);
        if self.centres.is_empty() {
            self.centres.clone_from(&self.values);
        }
        for (([sum, squares], value), centre) in self.sums.iter_mut().zip(&self.values).zip(&self.centres) {
            *sum += value - centre;
            *squares += (value - centre) * (value - centre);
        }
        self.count += 1.0;
    }

    fn found(&self) -> Found {
        let slopes = self.tenors[1..].iter().map(|&tenor| (["slope_mean", "slope_sd"], Some(tenor)));
        let curvatures = self.tenors.windows(3).map(|t| (["curvature_mean", "curvature_sd"], Some(t[1])));
        let names = slopes.chain(curvatures).chain([(["extrema_mean", "extrema_sd"], None)]);
        let pair = |(([mean, sd], tenor), (&centre, &[sum, squares])): (([&'static str; 2], _), (&f64, &[f64; 2]))| {
            let offset = sum / self.count;
            [
                (mean, tenor, None, centre + offset),
                (sd, tenor, None, (squares / self.count - offset * offset).max(0.0).sqrt()),
            ]
        };
        names.zip(self.centres.iter().zip(&self.sums)).flat_map(pair).collect()
    }
}

/// The overlapping changes over `lag` days of a run of curves, less `lag` days of `trend`.
fn detrended(run: &[f64], lag: usize, trend: &[f64]) -> Vec<f64> {
    let mut changes = Vec::with_capacity(run.len());
    for (before, after) in run.chunks(trend.len()).zip(run.chunks(trend.len()).skip(lag)) {
        changes.extend(
            after.iter().zip(before).zip(trend).map(|((after, before), trend)| after - before - lag as f64 * trend),
        );
    }
    changes
}

/// Statistics of the changes within `runs` of consecutive days, each stored by day and then by tenor. `moments`
/// of the daily changes, from a larger sample, stand in for those of the runs.
fn of_changes(tenors: &[f64], runs: &[Vec<f64>], moments: Option<Vec<[f64; 4]>>) -> Found {
    let (width, mut found) = (tenors.len(), Found::new());
    let mut report = |name: &'static str, lag: Option<usize>, value: &dyn Fn(usize) -> f64| {
        found.extend(tenors.iter().enumerate().map(|(j, &tenor)| (name, Some(tenor), lag, value(j))));
    };
    let trend = column_means(runs.iter().map(|run| (&run[width..], &run[..])), width, |after, before| after - before);
    let daily: Vec<f64> = runs.iter().map(|run| detrended(run, 1, &trend)).collect::<Vec<_>>().concat();
    let (days, both) = ((daily.len() / width) as f64, [(&daily[..], &daily[..])]);
    let second = column_means(both, width, |x, _| x * x);
    let third = column_means(both, width, |x, _| x * x * x);
    let fourth = column_means(both, width, |x, _| x * x * x * x);
    let moments = moments.unwrap_or_else(|| (0..width).map(|j| [trend[j], second[j], third[j], fourth[j]]).collect());
    report("change_mean", None, &|j| moments[j][0]);
    report("change_sd", None, &|j| moments[j][1].sqrt());
    report("change_skew", None, &|j| moments[j][2] / (moments[j][1] * moments[j][1].sqrt()));
    report("change_kurtosis", None, &|j| moments[j][3] / (moments[j][1] * moments[j][1]));

    let mut changes = Vec::new();
    for lag in LAGS {
        changes.clear();
        changes.extend(runs.iter().map(|run| detrended(run, lag, &trend)));
        let products = |apart: usize| {
            let pairs = changes.iter().filter_map(|run| Some((run.get(apart * width..)?, &run[..])));
            column_means(pairs, width, |a, b| a * b)
        };
        let (squares, covariances) = (products(0), products(lag));
        // With Lo and MacKinlay's correction for the estimated trend.
        let variance = |j: usize| squares[j] / (1.0 - lag as f64 / days);
        report("variance", Some(lag), &variance);
        report("variance_ratio", Some(lag), &|j| variance(j) / (lag as f64 * second[j] / (1.0 - 1.0 / days)));
        report("autocorrelation", Some(lag), &|j| covariances[j] / squares[j]);
    }

    let scales: Vec<f64> =
        second.iter().map(|&variance| if variance > 0.0 { 1.0 / variance.sqrt() } else { 0.0 }).collect();
    let covariance = outer_products(&daily, width, std::iter::repeat(1.0 / days));
    let pairs = eigenpairs(covariance.map_with_location(|i, j, covariance| covariance * (scales[i] * scales[j])));
    found.extend((1..).zip(&pairs).map(|(rank, (value, _))| ("eigenvalue", None, Some(rank), *value)));
    for (name, (_, vector)) in EIGENVECTORS.into_iter().zip(&pairs) {
        // A sign means nothing, so the longest tenor's is taken as positive.
        found.extend(
            tenors.iter().zip(vector).map(|(&tenor, x)| (name, Some(tenor), None, x * vector[width - 1].signum())),
        );
    }
    found
}

/// Shows `visit` each simulated path's curves on `days`, by day and then by tenor.
fn each_path(
    source: &dyn ScenarioSource,
    window: &Window,
    seed: u64,
    groups: u64,
    days: Vec<u32>,
    mut visit: impl FnMut(&[f64]),
) {
    let neighbours: Vec<_> = window.tenors.iter().map(|&tenor| between(source.tenors(), tenor)).collect();
    let (space, mut path, mut curves) = (source.space(), FactorPath::new(source.tenors().len(), days), Vec::new());
    for group in 0..groups {
        let mut rows = spread_rows(window, group, groups);
        // Spaced group numbers take `historical` through all of its list.
        if !source.simulate_from(window, rows, seed, group * (shape_groups(window) / groups), &mut path) {
            source.simulate(seed, "diagnostics", group, &mut path);
            rows = [window.dates.len() - 1; LANES];
        }
        for (lane, row) in rows.into_iter().enumerate() {
            curves.clear();
            for changes in (0..path.days().len()).map(|day| path.changes(day)) {
                let change = |&([left, right], share): &([usize; 2], f64)| {
                    changes[left].0[lane] * (1.0 - share) + changes[right].0[lane] * share
                };
                curves.extend(
                    window
                        .row(row)
                        .iter()
                        .zip(neighbours.iter().map(change))
                        .map(|(start, change)| space.of(start + change)),
                );
            }
            visit(&curves);
        }
    }
}

pub fn diagnostics(source: &dyn ScenarioSource, window: &Window, seed: u64) -> Vec<Diagnostic> {
    let (tenors, history) = (&window.tenors, window.in_space(source.space()));
    let width = tenors.len();
    let (mut past_shapes, mut shapes) = (Shapes::new(tenors), Shapes::new(tenors));
    history.rows().for_each(|curve| past_shapes.add(curve));
    let sample_days = (1..=PATH_DAYS / SAMPLE_DAYS).map(|sample| sample * SAMPLE_DAYS).collect();
    each_path(source, window, seed, shape_groups(window), sample_days, |curves| {
        curves.chunks(width).for_each(|curve| shapes.add(curve))
    });

    let unbroken = history.change_rows.chunk_by(|a, b| a + 1 == *b);
    let past_runs: Vec<Vec<f64>> = unbroken
        .map(|rows| history.rates[(rows[0] - 1) * width..(rows[rows.len() - 1] + 1) * width].to_vec())
        .collect();
    let mut runs = Vec::new();
    each_path(source, window, seed, DAILY_GROUPS, (0..=PATH_DAYS).collect(), |curves| runs.push(curves.to_vec()));

    let changes = history.changes();
    let block_lengths = tenors
        .iter()
        .enumerate()
        .map(|(j, &tenor)| ("block_length", Some(tenor), None, politis_white(column(&changes, width, j))));
    let past = past_shapes.found().into_iter().chain(of_changes(tenors, &past_runs, None)).chain(block_lengths);
    let mut simulated =
        shapes.found().into_iter().chain(of_changes(tenors, &runs, daily_moments::simulated(source, window, seed)));
    let defined = |value: &f64| value.is_finite();
    past.map(|(statistic, tenor_years, lag, value)| Diagnostic {
        statistic,
        tenor_years,
        lag: lag.map(|lag| lag as u32),
        historical: Some(value).filter(defined),
        simulated: simulated.next().map(|found| found.3).filter(defined),
    })
    .collect()
}

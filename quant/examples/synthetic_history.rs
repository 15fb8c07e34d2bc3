//! Makes the example's history: `cargo run -p ratefan-quant --example synthetic_history > examples/eur-book/history.csv`
//!
//! It is synthetic. Daily log changes have the sizes, correlations and persistence that Bürger reports for Euribor
//! and swap rates of 1999 to 2008. Levels wander around the reported means, and then fall to the curve of 18 April 2013.

use std::fmt::Write;

use jiff::civil::{Date, date};
use nalgebra::{Matrix3, Vector3};
use ratefan_quant::basics::Tenor;
use ratefan_quant::market::{Curve, Interpolation, RateKind};
use ratefan_quant::math::random::Stream;
use ratefan_quant::math::simd::Pack;

const STATISTICS: &str = include_str!("../../tests/reference/euribor-1999-2008-statistics.csv");
const CURVE: &str = include_str!("../../examples/eur-book/curve.csv");
const TENORS: [&str; 8] = ["3M", "6M", "1Y", "2Y", "5Y", "10Y", "20Y", "30Y"];
/// The indices of 3M, 2Y and 10Y, with which every tenor's correlation is given.
const ANCHORS: [usize; 3] = [0, 3, 5];
const LAST_DAY: Date = date(2013, 4, 18);
const DAYS: usize = 2500;
/// The share of the days after which levels start to fall.
const FALL_FROM: f64 = 0.55;
/// Daily reversion of what tenors share, and of what is a tenor's own.
const SPEEDS: [f64; 2] = [0.001, 0.01];

/// A row of the statistics, without the overnight rate.
fn statistic(name: &str) -> Vec<f64> {
    let row = STATISTICS.lines().find(|line| line.starts_with(name)).expect("a known statistic");
    row.split(',').skip(2).map(|cell| cell.parse().expect("a number")).collect()
}

fn years(tenor: &str) -> f64 {
    tenor.parse::<Tenor>().expect("a tenor").years()
}

fn last_curve() -> Curve {
    let quotes = CURVE.lines().skip(1).filter_map(|line| line.split_once(','));
    let (tenors, rates): (Vec<f64>, Vec<f64>) =
        quotes.map(|(tenor, rate)| (years(tenor), rate.parse::<f64>().expect("a rate") / 100.0)).unzip();
    Curve::from_yields(RateKind::Par { coupons_a_year: 2 }, &tenors, &rates, Interpolation::LinearPar).expect("a curve")
}

/// Each tenor's zero rates in percent.
fn series() -> Vec<Vec<f64>> {
    let correlations = ["3M", "2Y", "10Y"].map(|anchor| statistic(&format!("change_correlation_with_{anchor}")));
    let root = Matrix3::from_fn(|i, j| correlations[i][ANCHORS[j]]).cholesky().expect("a correlation").l();
    // A day's lanes are three shared normals, then one for each tenor.
    let mut normals = vec![Pack::ZERO; DAYS];
    Stream::new(2013, "synthetic history", 0).fill_normals(&mut normals);

    let of_tenor = |j: usize| {
        let loadings =
            root.solve_lower_triangular(&Vector3::from_fn(|i, _| correlations[i][j])).expect("a regular root");
        let own_loading = (1.0 - loadings.norm_squared()).max(0.0).sqrt();
        // Changes are AR(1), whose ten-day variance ratio is about 1 + 1.8 φ/(1 − φ).
        let ratio = statistic("variance_ratio_10")[j];
        let persistence = (ratio - 1.0) / (ratio + 0.8);
        let size = statistic("daily_log_change_sd_pct")[j] / 100.0 * (1.0 - persistence * persistence).sqrt();
        let (mut changes, mut levels) = ([0.0; 2], [0.0; 2]);
        let mut wander = |normals: &Pack| {
            // The two longest tenors have their own noise in common, as in a real curve.
            let shocks =
                [loadings.dot(&Vector3::from_column_slice(&normals.0[..3])), own_loading * normals.0[3 + j.min(6)]];
            for part in 0..2 {
                changes[part] = persistence * changes[part] + size * shocks[part];
                levels[part] += changes[part] - SPEEDS[part] * levels[part];
            }
            levels[0] + levels[1]
        };
        let wandering: Vec<f64> = normals.iter().map(&mut wander).collect();
        let usual = statistic("level_mean_pct")[j];
        let fall = libm::log(100.0 * last_curve().zero_rate(years(TENORS[j])) / usual) - wandering[DAYS - 1];
        let fallen = |day: usize| ((day as f64 / (DAYS - 1) as f64 - FALL_FROM) / (1.0 - FALL_FROM)).max(0.0);
        (0..DAYS).map(|day| usual * libm::exp(wandering[day] + fall * fallen(day))).collect()
    };
    (0..TENORS.len()).map(of_tenor).collect()
}

fn file() -> String {
    let days = std::iter::successors(Some(LAST_DAY), |day| day.yesterday().ok());
    let weekdays: Vec<Date> = days.filter(|day| day.weekday().to_monday_zero_offset() < 5).take(DAYS).collect();
    let mut text = format!("Synthetic zero rates in percent: not market data\ndate,{}\n", TENORS.join(","));
    let series = series();
    for (row, day) in weekdays.iter().rev().enumerate() {
        let rates: Vec<String> = series.iter().map(|rates| format!("{:.4}", rates[row])).collect();
        writeln!(text, "{day},{}", rates.join(",")).expect("a string takes any text");
    }
    text
}

fn main() {
    print!("{}", file());
}

#[test]
fn the_examples_history_is_what_this_makes() {
    assert!(include_str!("../../examples/eur-book/history.csv").lines().eq(file().lines()));
}

#[test]
fn daily_log_changes_have_the_published_sizes() {
    for (rates, published) in series().iter().zip(statistic("daily_log_change_sd_pct")) {
        let squares: f64 = rates.windows(2).map(|pair| libm::log(pair[1] / pair[0]).powi(2)).sum();
        assert!((100.0 * (squares / DAYS as f64).sqrt() / published - 1.0).abs() < 0.08);
    }
}

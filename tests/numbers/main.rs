//! The binary's figures, from run file to Parquet, against figures from outside it.

mod american;
mod backtest;
mod bond_spreads;
mod callable;
mod cms_spread;
mod conventions;
mod credit;
mod cross_currency;
mod examples;
mod exotics;
mod flat_market;
mod fpml;
mod hedges;
mod joint;
mod leg_conventions;
mod long_paths;
mod many_books;
mod market_practice;
mod ore_import;
mod position_lists;
mod quantlib;
mod real_quotes;
mod rounding;
mod smile_risk;
mod stored;
mod studies;
#[path = "../support/mod.rs"]
mod support;
mod textbook;
mod traffic_light;
mod vol_risk;
mod windows;

use std::path::{Path, PathBuf};

use jiff::civil::Date;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use ratefan_store::tables::{self, Row};
use support::{Finished, files_in, ratefan};
use tempfile::TempDir;

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The store of a command that succeeded.
struct Results(TempDir);

impl Results {
    fn of(command: &str, run_file: &Path) -> Results {
        let out = TempDir::new().unwrap();
        Finished::of(ratefan().arg(command).arg(run_file).arg("--out").arg(out.path())).succeeded();
        Results(out)
    }

    /// For a run file with this text, beside these files.
    fn of_text(command: &str, run_file: &str, files: &[(&str, &str)]) -> Results {
        Results::of(command, &folder_of(run_file, files).path().join("run.toml"))
    }

    fn rows<R: Row>(&self) -> Vec<R> {
        let folder = self.0.path().join(R::TABLE.name);
        files_in(&folder)
            .iter()
            .flat_map(|file| tables::decode(std::fs::read(folder.join(file)).unwrap().into()).unwrap())
            .collect()
    }
}

fn folder_of(run_file: &str, files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files.iter().chain([&("run.toml", run_file)]) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

/// Asserts that `ratefan check` finds bad input in such a run, and says this.
#[track_caller]
fn refused(run_file: &str, files: &[(&str, &str)], message: &str) {
    let folder = folder_of(run_file, files);
    Finished::of(ratefan().arg("check").arg(folder.path().join("run.toml"))).failed_with(2, message);
}

/// A synthetic history of `days` weekdays from 2 January 2012, with the zero rates in percent that `rate(day, years)` gives.
fn weekday_history(days: usize, tenors: &[f64], rate: impl Fn(usize, f64) -> Option<f64>) -> String {
    let mut text = tenors.iter().fold("date".to_owned(), |text, years| format!("{text},{}M", (years * 12.0).round()));
    for day in 0..days {
        let cells = tenors.iter().map(|&years| rate(day, years).map_or(String::new(), |rate| format!("{rate:.6}")));
        text += &format!("\n{},{}", weekday(day), cells.collect::<Vec<_>>().join(","));
    }
    text
}

fn weekday(day: usize) -> Date {
    jiff::civil::date(2012, 1, 2) + jiff::Span::new().days((day / 5 * 7 + day % 5) as i64)
}

/// From −1 to 1, and the same for the same `day` and `stream`.
fn noise(day: usize, stream: u64) -> f64 {
    Pcg64::seed_from_u64((stream << 32) | day as u64).random_range(-1.0..1.0)
}

/// The sums of `noise` up to each of so many `days`. Each step has a variance of one.
fn walk(days: usize, stream: u64) -> Vec<f64> {
    let step = |sum: &mut f64, day: usize| {
        *sum += 3f64.sqrt() * noise(day, stream);
        Some(*sum)
    };
    (0..days).scan(0.0, step).collect()
}

/// The line of a run file that names such a history.
const HISTORY: &str = "market.history = { file = 'history.csv', kind = 'zero', unit = 'percent' }";

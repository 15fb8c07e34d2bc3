//! `init` and `check`, and what every command does with bad input: exit 2, name the place, and write nothing.

mod support;

use std::fs;
use std::path::PathBuf;

use serde_json::Value;
use support::{Finished, example, files_in, ratefan};
use tempfile::TempDir;

/// The built-in example, as `init` writes it.
struct Demo(TempDir);

impl Demo {
    fn new() -> Self {
        let demo = Self(TempDir::new().unwrap());
        demo.ratefan(&["init", "demo"]).succeeded();
        demo
    }

    fn ratefan(&self, arguments: &[&str]) -> Finished {
        Finished::of(ratefan().current_dir(self.0.path()).args(arguments))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("demo").join(name)
    }

    fn change(self, name: &str, change: impl FnOnce(String) -> String) -> Self {
        fs::write(self.path(name), change(fs::read_to_string(self.path(name)).unwrap())).unwrap();
        self
    }

    fn with_trades(self, rows: &str) -> Self {
        self.change("trades.csv", |_| format!("id,book,type,notional,end\n{rows}"))
    }

    fn check(&self) -> Value {
        serde_json::from_str(&self.ratefan(&["check", "demo/run.toml", "--json"]).succeeded().stdout).unwrap()
    }

    #[track_caller]
    fn is_refused(&self, place: &str, remedy: &str) {
        for command in [
            &["check"][..],
            &["calibrate", "--out", "out"],
            &["run", "--out", "out"],
            &["coordinator", "--out", "out", "--listen", "127.0.0.1:0"],
        ] {
            let finished =
                self.ratefan(&[command, &["demo/run.toml"]].concat()).failed_with(2, place).failed_with(2, remedy);
            assert_eq!(finished.stdout, "");
            assert!(!self.0.path().join("out").exists(), "{command:?} wrote something");
        }
    }
}

#[test]
fn init_writes_all_of_the_examples_inputs() {
    let is_input =
        |file: &PathBuf| file.extension().is_some_and(|extension| extension == "csv") || file.ends_with("run.toml");
    let expected: Vec<_> = files_in(&example("")).into_iter().filter(is_input).collect();
    let demo = Demo::new();
    assert_eq!(files_in(&demo.path("")), expected);
    for file in expected {
        assert_eq!(fs::read(demo.path("").join(&file)).unwrap(), fs::read(example("").join(&file)).unwrap());
    }
}

#[test]
fn init_overwrites_nothing_and_then_adds_nothing() {
    let demo = Demo::new().change("curve.csv", |_| "mine".to_owned());
    fs::remove_file(demo.path("run.toml")).unwrap();
    demo.ratefan(&["init", "demo"]).failed_with(2, "exists already");
    assert_eq!(fs::read_to_string(demo.path("curve.csv")).unwrap(), "mine");
    assert!(!demo.path("run.toml").exists());
}

#[test]
fn check_says_what_was_read_and_dropped_and_how_large_the_run_is() {
    let demo = Demo::new().change("curve.csv", |curve| format!("Swap rates\n{curve}"));
    let said = demo.ratefan(&["check", "demo/run.toml"]).succeeded().stdout;
    for part in ["16 rates in percent", "110 lognormal vols", "row 1: above the header", "scenarios"] {
        assert!(said.contains(part), "`{part}` is not in:\n{said}");
    }
    assert_eq!(demo.check()["as_of"], "2013-04-18");
}

#[test]
fn files_saved_by_a_german_spreadsheet_make_the_same_run() {
    let german = |text: String| format!("\u{feff}{}", text.replace(',', ";").replace('.', ",").replace('\n', "\r\n"));
    let ordinary = ["curve.csv", "caps.csv", "swaptions.csv", "history.csv"]
        .into_iter()
        .fold(Demo::new(), |demo, name| demo.change(name, german));
    let clean = Demo::new().check()["run_id"].clone();
    assert_eq!(ordinary.check()["run_id"], clean);
    assert_ne!(ordinary.change("curve.csv", |curve| curve.replace("0,3220", "0,3221")).check()["run_id"], clean);
}

#[test]
fn a_missing_run_file_is_refused() {
    let demo = Demo::new();
    fs::remove_file(demo.path("run.toml")).unwrap();
    demo.is_refused("demo/run.toml", "ratefan init");
}

#[test]
fn a_missing_file_is_refused() {
    let demo = Demo::new();
    fs::remove_file(demo.path("caps.csv")).unwrap();
    demo.is_refused("there is no file demo/caps.csv", "correct the path");
}

#[test]
fn an_unknown_key_is_refused() {
    Demo::new()
        .change("run.toml", |run| format!("sed = 1\n{run}"))
        .is_refused("run.toml, line 1: unknown key `sed`", "did you mean `seed`?");
}

#[test]
fn an_unknown_trade_type_is_refused() {
    Demo::new()
        .with_trades("A,b,equity,100,1Y\n")
        .is_refused("trades.csv, row 2, column \"type\"", "\"zero_bond\", \"bond\"");
}

#[test]
fn a_duplicate_trade_id_is_refused() {
    Demo::new()
        .with_trades("A,b,zero_bond,100,1Y\nA,b,zero_bond,100,2Y\n")
        .is_refused("trades.csv, row 3", "give each trade its own");
}

#[test]
fn a_trade_beyond_the_curve_is_refused() {
    Demo::new()
        .with_trades("A,b,zero_bond,100,25Y\n")
        .is_refused("trades.csv, row 2: trade \"A\"", "add a longer quote");
}

#[test]
fn a_run_beyond_the_limits_is_refused() {
    let huge = "\n[[risk]]\nname = \"huge\"\nhorizon = \"1D\"\nscenarios = 1e13\n";
    Demo::new().change("run.toml", |run| run + huge).is_refused("`risk.scenarios` cannot be 1e13", "to 1000000000");
}

#[test]
fn an_impossible_cap_is_named_by_its_file_and_row_under_every_interpolation() {
    for interpolation in ["constant", "linear", "spline"] {
        let run = format!(
            "as_of = 2013-04-18\n[market]\ncurve = {{ file = 'curve.csv', kind = 'par', unit = 'percent' }}\n\
             caps = {{ file = 'caps.csv', quote = 'lognormal', unit = 'percent', interpolation = '{interpolation}' }}"
        );
        let demo = Demo::new().change("run.toml", |_| run);
        let demo = demo.change("caps.csv", |_| "Caps\n\ntenor,vol\n7Y,40\n5Y,4.1\n3Y,42\n2Y,43\n".to_owned());
        demo.is_refused("caps.csv, row 5, column \"vol\": the 5Y cap", "the 3Y cap in row 6");
    }
}

//! A folder of inputs with its store, and the commands that an operator gives there.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use ratefan_store::tables::{self, Row, RunRow};
use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Finished, files_in, ratefan};

pub(crate) const WEEK: [&str; 5] = ["2025-02-10", "2025-02-11", "2025-02-12", "2025-02-13", "2025-02-14"];

pub(crate) const MORNING: [&str; 3] = [WEEK[2], WEEK[3], WEEK[4]];

pub(crate) struct Desk(TempDir);

impl Desk {
    /// The example `week`, as `init` writes it.
    pub(crate) fn week() -> Desk {
        let desk = Desk::empty();
        desk.ratefan("init . --example week").succeeded();
        desk
    }

    /// The same with Wednesday's files corrected.
    pub(crate) fn good_week() -> Desk {
        let desk = Desk::week();
        desk.correct("trades.csv");
        desk.correct("curves.csv");
        desk
    }

    /// The example `morning`, as `init` writes it.
    pub(crate) fn morning() -> Desk {
        let desk = Desk::empty();
        desk.ratefan("init . --example morning").succeeded();
        desk
    }

    pub(crate) fn empty() -> Desk {
        Desk(TempDir::new().unwrap())
    }

    pub(crate) fn correct(&self, name: &str) {
        self.write(&format!("{}/{name}", WEEK[2]), &self.read(&format!("corrected/{name}")));
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    #[track_caller]
    pub(crate) fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} has no `{from}`");
        self.write(name, &text.replace(from, to));
    }

    pub(crate) fn command(&self, words: &str) -> Command {
        let mut command = ratefan();
        command.current_dir(self.0.path()).args(words.split_whitespace());
        command
    }

    pub(crate) fn ratefan(&self, words: &str) -> Finished {
        Finished::of(&mut self.command(words))
    }

    /// What a command prints with `--json`, which must end with this `status`.
    #[track_caller]
    pub(crate) fn json(&self, words: &str, status: i32) -> Value {
        let finished = self.ratefan(&format!("{words} --json")).failed_with(status, "");
        serde_json::from_str(&finished.stdout).unwrap()
    }

    /// Runs `night.toml` into `out`, and gives the run's id.
    #[track_caller]
    pub(crate) fn night(&self, date: &str, flags: &str) -> String {
        id(&self.json(&format!("run night.toml --as-of {date} --out out {flags}"), 0))
    }

    /// Runs a night with one trade's notional changed to `millions`, and puts the file back.
    pub(crate) fn variant(&self, date: &str, millions: u32, flags: &str) -> String {
        let (name, sizes) = (format!("{date}/trades.csv"), [",80000000,".into(), format!(",{millions}000001,")]);
        self.edit(&name, &sizes[0], &sizes[1]);
        let id = self.night(date, flags);
        self.edit(&name, &sizes[1], &sizes[0]);
        id
    }

    /// The rows of a table's folder, with each one's run.
    pub(crate) fn rows<R: Row>(&self, folder: &str) -> Vec<(String, R)> {
        let folder = self.path(folder).join(R::TABLE.name);
        let rows = |file: PathBuf| {
            let rows: Vec<R> = tables::decode(fs::read(folder.join(&file)).unwrap().into()).unwrap();
            rows.into_iter().map(move |row| (run_of(&file), row))
        };
        data_files(&folder).into_iter().flat_map(rows).collect()
    }

    /// One run's rows of a table in `out`.
    pub(crate) fn table<R: Row>(&self, run_id: &str) -> Vec<R> {
        self.rows("out").into_iter().filter(|(own, _)| own == run_id).map(|(_, row)| row).collect()
    }

    pub(crate) fn append(&self, name: &str, text: &str) {
        self.write(name, &(self.read(name) + text));
    }

    /// Each date's run by the released query, which takes the latest `finished_at`.
    pub(crate) fn latest(&self) -> BTreeMap<String, String> {
        let dates = data_files(&self.path("out/runs")).into_iter().map(|file| file.to_str().unwrap()[5..15].to_owned());
        let mut runs: Vec<_> = dates.zip(self.rows::<RunRow>("out")).collect();
        runs.sort_by_key(|(_, (_, row))| row.finished_at);
        runs.into_iter().map(|(date, (run_id, _))| (date, run_id)).collect()
    }

    /// Each table of `current` must have the very files of the `latest` runs, on the disk and by all commits of its log.
    #[track_caller]
    pub(crate) fn assert_current_is_right(&self) {
        let (out, official): (_, BTreeSet<String>) = (self.path("out"), self.latest().into_values().collect());
        let folders = [out.clone(), out.join("current")].into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
        let names: BTreeSet<String> = folders.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        for name in names
            .iter()
            .filter(|name| !["_work", "_inputs", "current", "reports", "side_runs"].contains(&name.as_str()))
        {
            let (originals, copies) = (out.join(name), out.join("current").join(name));
            let wanted: Vec<PathBuf> =
                data_files(&originals).into_iter().filter(|file| official.contains(&run_of(file))).collect();
            assert_eq!(data_files(&copies), wanted, "{name}");
            let content = |folder: &Path, file| fs::read(folder.join(file)).unwrap();
            assert!(wanted.iter().all(|file| content(&originals, file) == content(&copies, file)), "{name}");
            let sizes = wanted.iter().map(|file| (file.clone(), content(&copies, file).len() as u64));
            assert_eq!(logged(&copies), sizes.collect(), "{name}");
        }
    }
}

pub(crate) fn id(summary: &Value) -> String {
    summary["run_id"].as_str().unwrap().to_owned()
}

fn run_of(file: &Path) -> String {
    file.file_name().unwrap().to_str().unwrap()[..16].to_owned()
}

fn data_files(table: &Path) -> Vec<PathBuf> {
    files_in(table).into_iter().filter(|file| !file.starts_with("_delta_log")).collect()
}

fn logged(table: &Path) -> BTreeMap<PathBuf, u64> {
    let (log, mut files) = (table.join("_delta_log"), BTreeMap::new());
    for commit in files_in(&log).iter().filter(|file| file.extension().is_some_and(|ending| ending == "json")) {
        for action in fs::read_to_string(log.join(commit)).unwrap().lines().map(|line| line.parse::<Value>().unwrap()) {
            action["remove"]["path"].as_str().map(|path| files.remove(Path::new(path)).unwrap());
            files.extend(
                action["add"]["path"].as_str().map(|path| (path.into(), action["add"]["size"].as_u64().unwrap())),
            );
        }
    }
    files
}

/// The whole portfolio's figure in a table of a run's summary, summed over the rows that are `wanted`.
pub(crate) fn total(summary: &Value, table: &str, figure: &str, wanted: impl Fn(&Value) -> bool) -> f64 {
    let rows = summary[table].as_array().unwrap().iter().filter(|row| row["book"] == "ALL" && wanted(row));
    rows.map(|row| row[figure].as_f64().unwrap()).sum()
}

/// The controls of a summary that failed, each with its subject.
pub(crate) fn failed(summary: &Value) -> Vec<String> {
    let rows = summary["controls"].as_array().unwrap().iter().filter(|row| row["passed"] == false);
    rows.map(|row| format!("{} {}", row["control"].as_str().unwrap(), row["subject"].as_str().unwrap())).collect()
}

/// All the text that a list in a summary holds.
pub(crate) fn said(summary: &Value, key: &str) -> String {
    summary[key].to_string()
}

/// Amounts of the examples agree to a thousandth of a cent.
#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, what: impl std::fmt::Debug) {
    assert!((found - expected).abs() < 1e-5, "{what:?}: {found} is not {expected}");
}

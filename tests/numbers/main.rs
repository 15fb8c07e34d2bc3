//! The binary's figures, from run file to Parquet, against figures from outside it.

mod backtest;
mod conventions;
mod examples;
mod quantlib;
mod real_quotes;
mod stored;
#[path = "../support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};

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
        let folder = TempDir::new().unwrap();
        for (name, text) in files.iter().chain([&("run.toml", run_file)]) {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Results::of(command, &folder.path().join("run.toml"))
    }

    fn rows<R: Row>(&self) -> Vec<R> {
        let folder = self.0.path().join(R::TABLE);
        files_in(&folder)
            .iter()
            .flat_map(|file| tables::decode(std::fs::read(folder.join(file)).unwrap().into()).unwrap())
            .collect()
    }
}

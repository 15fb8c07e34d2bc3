//! Runs the `ratefan` binary as a user would.
#![allow(dead_code, reason = "each test binary uses its own share of these")]

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// The binary, with none of the caller's `RATEFAN_*` or `AWS_*` settings.
pub(crate) fn ratefan() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ratefan"));
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("RATEFAN_") || name.starts_with("AWS_")) {
            command.env_remove(name);
        }
    }
    command
}

/// A file of the built-in example.
pub(crate) fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/eur-book").join(name)
}

/// A command that has ended.
#[derive(Debug)]
pub(crate) struct Finished {
    /// `None` if a signal ended it.
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Finished {
    pub(crate) fn of(command: &mut Command) -> Self {
        let Output { status, stdout, stderr } = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: status.code(), stdout: text(stdout), stderr: text(stderr) }
    }

    #[track_caller]
    pub(crate) fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn failed_with(self, status: i32, message: &str) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        assert!(self.stderr.contains(message), "`{message}` is not in:\n{}", self.stderr);
        self
    }
}

/// All files below a folder, relative to it and sorted.
pub(crate) fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            files.extend(files_in(&entry.path()).into_iter().map(|file| name.join(file)));
        } else {
            files.push(name);
        }
    }
    files.sort();
    files
}

/// Every file in the tables' folders. The row in `runs` holds the time, and `input_files` tells how the inputs were
/// written, so only their names are kept.
pub(crate) fn tables(out: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let files = files_in(out)
        .into_iter()
        .filter(|file| !["_work", "_inputs", "current", "reports"].iter().any(|own| file.starts_with(own)));
    let content = |file: &Path| {
        if file.starts_with("runs") || file.starts_with("input_files") {
            Vec::new()
        } else {
            std::fs::read(out.join(file)).unwrap()
        }
    };
    files.map(|file| (file.clone(), content(&file))).collect()
}

/// Asserts that a store holds the `expected` [`tables`] of a complete run, bit for bit, and no other file among them.
#[track_caller]
pub(crate) fn assert_tables(out: &Path, expected: &BTreeMap<PathBuf, Vec<u8>>) {
    assert!(expected.keys().any(|file| file.starts_with("runs")), "the reference run is not complete");
    let actual = tables(out);
    let names = actual.keys().chain(expected.keys());
    let differing: BTreeSet<_> = names.filter(|&file| actual.get(file) != expected.get(file)).collect();
    assert!(differing.is_empty(), "missing, stray or different: {differing:#?}");
}

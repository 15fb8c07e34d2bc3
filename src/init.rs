//! `ratefan init`: writes the built-in example to a folder.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::console::{self, Console};
use crate::failure::Failure;

macro_rules! example {
    ($($name:literal),+) => {
        [$(($name, include_str!(concat!("../examples/eur-book/", $name)))),+]
    };
}

const FILES: &[(&str, &str)] =
    &example!["run.toml", "trades.csv", "curve.csv", "caps.csv", "swaptions.csv", "history.csv"];

#[derive(Debug, thiserror::Error)]
enum InitError {
    #[error("{} exists already, and nothing was written: choose another folder", .0.display())]
    Exists(PathBuf),
    #[error("cannot write {} ({cause}): choose a folder that you may write to", .path.display())]
    Write { path: PathBuf, cause: io::Error },
}

pub(crate) fn run(folder: &Path, console: Console) -> Result<(), Failure> {
    let paths: Vec<PathBuf> = FILES.iter().map(|(name, _)| folder.join(name)).collect();
    if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(Failure::bad_input(InitError::Exists(path.clone())));
    }
    fs::create_dir_all(folder)
        .map_err(|cause| Failure::bad_input(InitError::Write { path: folder.to_owned(), cause }))?;
    for (path, (_, text)) in paths.iter().zip(FILES) {
        let written = File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|cause| Failure::run(InitError::Write { path: path.clone(), cause }))?;
    }

    if console.json {
        return console::print_json(
            &json!({ "files": paths.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>() }),
        );
    }
    let run_file = folder.join("run.toml").display().to_string();
    let is_plain = run_file.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter));
    let run = if is_plain { run_file } else { format!("'{}'", run_file.replace('\'', r"'\''")) };
    console::print(format_args!(
        "Wrote the example to {}. Next:\n  ratefan check {run}\n  ratefan run {run} --out out",
        folder.display()
    ))
}

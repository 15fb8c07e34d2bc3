//! `ratefan init`: writes a built-in example to a folder.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::arguments::Example;
use crate::console::{self, Console, shell_word};
use crate::failure::Failure;

macro_rules! example {
    ($folder:literal: $($name:literal),+) => {
        &[$(($name, include_str!(concat!("../examples/", $folder, "/", $name)))),+]
    };
}

/// Each file's name and text. The run file is the first.
fn files_of(example: Example) -> &'static [(&'static str, &'static str)] {
    match example {
        Example::EurBook => {
            example!["eur-book": "run.toml", "trades.csv", "curve.csv", "caps.csv", "swaptions.csv", "history.csv"]
        }
        Example::Desk => example![
            "desk": "run.toml", "trades.csv", "fx.csv", "history.csv", "fixings.csv", "estr.csv", "euribor-6m.csv", "euribor-3m.csv",
            "bunds.csv", "sofr.csv", "sonia.csv", "usd-in-eur.csv", "eur-swaptions.csv", "eur-caps.csv", "usd-swaptions.csv", "counterparties.csv",
            "2025-02-07/run.toml", "2025-02-07/trades.csv", "2025-02-07/estr.csv", "2025-02-07/euribor-6m.csv", "2025-02-07/euribor-3m.csv",
            "2025-02-07/bunds.csv", "2025-02-07/sofr.csv", "2025-02-07/sonia.csv", "2025-02-07/usd-in-eur.csv"
        ],
        Example::Week => example![
            "week": "night.toml", "history.csv", "fx-history.csv",
            "2025-02-10/trades.csv", "2025-02-10/curves.csv", "2025-02-10/fx.csv", "2025-02-11/trades.csv",
            "2025-02-11/curves.csv", "2025-02-11/fx.csv", "2025-02-12/trades.csv", "2025-02-12/curves.csv",
            "2025-02-12/fx.csv", "2025-02-13/trades.csv", "2025-02-13/curves.csv", "2025-02-13/fx.csv",
            "2025-02-14/trades.csv", "2025-02-14/curves.csv", "2025-02-14/fx.csv", "corrected/trades.csv",
            "corrected/curves.csv"
        ],
        Example::Morning => example![
            "morning": "night.toml", "history.csv", "fx.csv", "books.csv", "limits.csv", "hedges.csv",
            "2025-02-12/trades.csv", "2025-02-12/pnl.csv", "2025-02-13/trades.csv", "2025-02-13/pnl.csv",
            "2025-02-14/trades.csv", "2025-02-14/pnl.csv"
        ],
    }
}

#[derive(Debug, thiserror::Error)]
enum InitError {
    #[error("{} exists already, and nothing was written: choose another folder", .0.display())]
    Exists(PathBuf),
    #[error("cannot write {} ({cause}): choose a folder that you may write to", .path.display())]
    Write { path: PathBuf, cause: io::Error },
}

pub(crate) fn run(folder: &Path, example: Example, console: Console) -> Result<(), Failure> {
    let files = files_of(example);
    let paths: Vec<PathBuf> = files.iter().map(|(name, _)| folder.join(name)).collect();
    if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(Failure::bad_input(InitError::Exists(path.clone())));
    }
    for (path, (_, text)) in paths.iter().zip(files) {
        let folder = path.parent().unwrap_or(folder);
        fs::create_dir_all(folder)
            .map_err(|cause| Failure::bad_input(InitError::Write { path: folder.to_owned(), cause }))?;
        let written = File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|cause| Failure::run(InitError::Write { path: path.clone(), cause }))?;
    }

    if console.json {
        return console::print_json(
            &json!({ "files": paths.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>() }),
        );
    }
    let run = shell_word(&paths[0].to_string_lossy());
    let date = match example {
        Example::Week => " --as-of 2025-02-10",
        Example::Morning => " --as-of 2025-02-12",
        Example::EurBook | Example::Desk => "",
    };
    console::print(format_args!(
        "Wrote the example to {}. Next:\n  ratefan check {run}{date}\n  ratefan run {run}{date} --out out",
        folder.display()
    ))
}

//! `ratefan runs`, `promote`, `inputs` and `current`, and what Python shares with them.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use jiff::civil::Date;
use ratefan_inputs::restore;
use ratefan_measures::{kept_inputs, tables};
use ratefan_nights::{Nights, RunEntry, Standing, list_runs};
use ratefan_report::format::{count, whole};
use ratefan_report::terminal::Text;
use ratefan_report::{Align, Stored, Table};
use ratefan_store::tables::{ControlRow, PreviousNightRow};
use ratefan_store::{RunKey, Store};
use serde_json::json;

use crate::arguments::Choice;
use crate::choice::{choose, open_existing};
use crate::console::{self, Console, shell_word};
use crate::failure::Failure;
use crate::summary::Summary;

/// Without `--full` or `--since`, the terminal shows so many dates.
const RECENT_DATES: usize = 30;

pub fn nights(store: &Store) -> Nights {
    Nights { store: store.clone(), tables: tables() }
}

/// Finishes what a killed command has left, if this user may write to the store.
pub(crate) async fn open_to_read(out: &str) -> Result<Store, Failure> {
    let nights = nights(&open_existing(out).await?);
    if nights.is_interrupted().await.map_err(Failure::run)?
        && let Err(error) = nights.catch_up().await
    {
        tracing::warn!("a change to the store was left unfinished, and `current` may lag: {error}");
    }
    Ok(nights.store)
}

fn remarks(run: &RunEntry) -> String {
    let remarks = [
        run.label.as_ref().map(|label| format!("{label:?}")),
        run.promoted_at.filter(|_| run.status == Standing::Official).map(|_| "promoted".into()),
        run.out_of_date.then(|| "out of date".into()),
        (run.rejected_trades > 0)
            .then(|| format!("incomplete: {} set aside", count(run.rejected_trades as u64, "trade"))),
        (run.failed_controls > 0).then(|| format!("{} failed", count(run.failed_controls as u64, "control"))),
    ];
    remarks.into_iter().flatten().collect::<Vec<String>>().join(", ")
}

pub(crate) async fn list(out: &str, since: Option<Date>, console: Console) -> Result<(), Failure> {
    let store = open_to_read(out).await?;
    let mut runs = list_runs(&store).await.map_err(Failure::run)?;
    runs.retain(|run| since.is_none_or(|since| run.as_of >= since));
    if console.json {
        return console::print_json(&json!({ "runs": runs }));
    }
    let by_date: Vec<&[RunEntry]> = runs.chunk_by(|a, b| a.as_of == b.as_of).collect();
    let hidden = if console.full || since.is_some() { 0 } else { by_date.len().saturating_sub(RECENT_DATES) };
    let mut table = Table::new(&["Date", "Run", "Status", "Finished (UTC)"], &["Trades"]).with(Align::Left, &[""]);
    for run in by_date[hidden..].iter().copied().flatten() {
        let (status, finished) =
            (format!("{:?}", run.status).to_lowercase(), run.finished_at.strftime("%Y-%m-%d %H:%M"));
        table.push([
            run.as_of.to_string(),
            run.run_id.clone(),
            status,
            finished.to_string(),
            whole(run.trades),
            remarks(run),
        ]);
    }
    table.notes.extend((hidden > 0).then(|| format!("Add --full for {}.", count(hidden as u64, "earlier date"))));
    let stale: Vec<&RunEntry> = runs.iter().filter(|run| run.out_of_date && run.status == Standing::Official).collect();
    table.notes.extend(stale.first().map(|first| {
        format!(
            "Out of date: {}, from {}. Run each again, the earliest first.",
            count(stale.len() as u64, "night"),
            first.as_of
        )
    }));
    let mut text = Text::default();
    text.section(&format!("Runs in {}", store.location()), Some(table));
    console::print(text.to_string().trim_start())
}

/// The reports of its date are drawn again, because each says at its top whether it is official.
pub async fn promote(store: &Store, id: &str) -> Result<(RunKey, Summary), Failure> {
    let run = choose(store, Some(id), None).await?;
    nights(store).promote(&run).await.map_err(Failure::run)?;
    let summary = Summary::of_run(store, &run, true).await?;
    Summary::redraw_around(store, &run).await;
    Ok((run, summary))
}

pub(crate) async fn make_official(out: &str, id: &str, console: Console) -> Result<(), Failure> {
    let (run, summary) = promote(&open_to_read(out).await?, id).await?;
    if console.json {
        return console::print_json(&json!({ "run_id": run.run_id, "as_of": run.as_of, "notices": summary.notices() }));
    }
    let mut text = Text::default();
    text.line(&format!("Run {} is now the official run of {}.", run.run_id, run.as_of));
    summary.notices().iter().for_each(|notice| text.line(notice));
    console::print(text)
}

/// Gives the paths that it has written, with the run file first.
pub async fn write_inputs(store: &Store, run: &RunKey, folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    if fs::read_dir(folder).map_or(folder.exists(), |mut entries| entries.next().is_some()) {
        return Err(Failure::bad_input(format!(
            "{} is not empty, and nothing was written: choose a new folder",
            folder.display()
        )));
    }
    let kept = kept_inputs(store, run, |_| true).await.map_err(Failure::run)?;
    let before: Vec<PreviousNightRow> = Stored { store, run }.table().await.map_err(Failure::run)?;
    let files = restore(&kept, before.iter().find_map(|row| row.previous_run_id.as_deref()));
    if files.is_empty() {
        let id = run.run_id.escape_debug();
        return Err(Failure::bad_input(format!(
            "run {id} has no kept inputs: a release before 0.3.0 wrote it, or they have been pruned"
        )));
    }
    let write = |path: &Path, bytes: &[u8]| -> io::Result<()> {
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        File::create_new(path)?.write_all(bytes)
    };
    let written = files.iter().map(|(path, bytes)| {
        let path = folder.join(path);
        write(&path, bytes)
            .map_err(|cause| Failure::run(format!("cannot write {}: {cause}", path.display())))
            .map(|()| path)
    });
    written.collect()
}

pub(crate) async fn give_inputs(out: &str, choice: &Choice, folder: &Path, console: Console) -> Result<(), Failure> {
    let store = &open_existing(out).await?;
    let run = &choose(store, choice.run.as_deref(), choice.as_of).await?;
    let paths = write_inputs(store, run, folder).await?;
    let paths: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
    if console.json {
        return console::print_json(
            &json!({ "run_id": run.run_id, "as_of": run.as_of, "run_file": paths[0], "files": paths }),
        );
    }
    let controls: Vec<ControlRow> = Stored { store, run }.table().await.map_err(Failure::run)?;
    let flag = if controls.iter().all(|row| row.passed) { "" } else { " --accept-failed-controls" };
    let mut text = Text::default();
    text.line(&format!("Wrote the inputs of run {} to {}. To run them again:", run.run_id, folder.display()));
    text.indented(&format!("ratefan run {} --out again{flag}", shell_word(&paths[0])));
    console::print(text)
}

pub(crate) async fn rebuild_current(out: &str, console: Console) -> Result<(), Failure> {
    let store = open_existing(out).await?;
    let (count_of_nights, current) =
        (nights(&store).rebuild_current().await.map_err(Failure::run)?, store.locate("current"));
    match console.json {
        true => console::print_json(&json!({ "current": current, "nights": count_of_nights })),
        false => console::print(format_args!(
            "{current} has the official runs of {}.",
            count(count_of_nights as u64, "night")
        )),
    }
}

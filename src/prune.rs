//! `ratefan prune`.

use indicatif::DecimalBytes;
use ratefan_measures::tables;
use ratefan_nights::{BULKY_TABLES, Removal, Retention};
use ratefan_report::Table;
use ratefan_report::format::whole;
use ratefan_report::rows::grouped;
use ratefan_report::terminal::Text;
use ratefan_store::tables::{NIGHT_TABLES, RUN_TABLES};
use serde_json::json;

use crate::arguments::PruneArguments;
use crate::console::{self, Console};
use crate::failure::Failure;
use crate::nights::{nights, open_to_read};

/// Fills in the defaults, and refuses tables that cannot go by themselves.
pub fn checked_retention(mut asked: Retention) -> Result<Retention, Failure> {
    if [asked.work, asked.replaced, asked.side, asked.bulky, asked.inputs, asked.nights] == [None; 6] {
        (asked.work, asked.replaced, asked.bulky) = (Some(7), Some(30), Some(90));
    }
    let is_of_run =
        |name: &str| [RUN_TABLES, NIGHT_TABLES].iter().flat_map(|group| group.tables).any(|own| own.name == name);
    for name in &asked.tables {
        if !tables().iter().any(|table| table.name == name) {
            return Err(Failure::bad_input(format!(
                "there is no table {name:?}: name tables such as {}",
                BULKY_TABLES.join(", ")
            )));
        } else if is_of_run(name) {
            return Err(Failure::bad_input(format!(
                "the table `{name}` says how far a run can be trusted, and goes only with that run: leave it out"
            )));
        }
    }
    if asked.tables.is_empty() {
        asked.tables = BULKY_TABLES.map(str::to_owned).into();
    }
    Ok(asked)
}

fn line(name: String, removals: &[&Removal]) -> [String; 4] {
    let dates = removals.iter().filter_map(|own| own.as_of);
    let span = match dates.clone().min().zip(dates.max()) {
        Some((first, last)) if first < last => format!("{first} to {last}"),
        span => span.map(|(only, _)| only.to_string()).unwrap_or_default(),
    };
    let (files, bytes) =
        (removals.iter().map(|own| own.files as u64).sum(), removals.iter().map(|own| own.bytes).sum());
    [name, span, whole(files), DecimalBytes(bytes).to_string()]
}

pub(crate) async fn run(arguments: &PruneArguments, console: Console) -> Result<(), Failure> {
    let &PruneArguments { work, replaced, side, bulky, inputs, nights: whole_nights, apply, .. } = arguments;
    let tables = arguments.tables.clone();
    let retention = checked_retention(Retention { work, replaced, side, bulky, tables, inputs, nights: whole_nights })?;
    let store = open_to_read(&arguments.store.out).await?;
    let removals = nights(&store).prune(&retention, apply).await.map_err(Failure::run)?;
    if console.json {
        return console::print_json(&json!({ "applied": apply, "removals": removals }));
    }
    if removals.is_empty() {
        return console::print("Nothing is old enough to go.");
    }
    let mut table = Table::new(&["Kind", "Dates"], &["Files", "Size"]);
    for of_kind in grouped(&removals, |own| own.kind) {
        table.push(line(of_kind[0].kind.into(), &of_kind));
        let by_run = of_kind.iter().filter(|_| console.full).filter_map(|own| Some((own.run_id.as_ref()?, own)));
        by_run.for_each(|(run_id, own)| table.push(line(format!("  {run_id}"), &[own])));
    }
    table.push(line("all".into(), &removals.iter().collect::<Vec<_>>()));
    table.notes.extend(
        (!apply).then(|| "Nothing has been removed. Add --apply to do that, or --full to see each run.".into()),
    );
    let mut text = Text::default();
    text.section(
        &format!("{} {}", if apply { "Removed from" } else { "Would go from" }, store.location()),
        Some(table),
    );
    console::print(text.to_string().trim_start())
}

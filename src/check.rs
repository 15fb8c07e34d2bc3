//! `ratefan check`: what was read from each input, what was dropped and why, and how large the run is.

use std::fmt;

use jiff::civil::Date;
use ratefan_inputs::{InputFile, Inputs, NightBefore, NoteKind};
use ratefan_measures::{JsonKeys, Plan};
use ratefan_quant::basics::Currency;
use ratefan_report::format::count;
use ratefan_store::Store;
use ratefan_store::tables::{RejectedTradeRow, WarningRow};
use serde::Serialize;

use crate::arguments::Night;
use crate::cluster;
use crate::console::{self, Console};
use crate::failure::Failure;

/// The models are fitted too, because some faults show only then: what passes here is not refused by a run.
pub(crate) async fn run(night: &Night, out: Option<&str>, console: Console) -> Result<(), Failure> {
    let store = out.map(Store::open).transpose().map_err(Failure::bad_input)?;
    let request = cluster::load(night, store.as_ref()).await?;
    if out.is_none() && matches!(request.inputs.night_before, NightBefore::Absent) {
        tracing::warn!(
            "this run rests on the night before: give --out, to check against that and to see the run's own id"
        );
    }
    let plan = request.make_plan().map_err(Failure::bad_input)?;
    let work = request.check(&plan).map_err(Failure::run)?;
    let check = Check::of(&request.inputs, &plan, &work);
    if console.json { console::print_json(&check) } else { console::print(check) }?;
    if request.inputs.rejected.is_empty() { Ok(()) } else { Err(Failure::Incomplete) }
}

#[derive(Serialize)]
struct Check<'a> {
    run_id: &'a str,
    as_of: Date,
    /// All results are in it. A run whose one currency has no name has none.
    currency: Option<String>,
    inputs: Vec<Input<'a>>,
    #[serde(flatten)]
    measures: &'a JsonKeys<'a>,
    #[serde(skip)]
    lines: &'a [(&'a str, String)],
    blocks: usize,
    rejected_trades: Vec<RejectedTradeRow>,
    warnings: &'a [WarningRow],
}

#[derive(Serialize)]
struct Input<'a> {
    name: &'a str,
    path: String,
    read: Vec<&'a str>,
    dropped: Vec<&'a str>,
    warnings: Vec<&'a str>,
}

impl<'a> Check<'a> {
    fn of(inputs: &'a Inputs, plan: &'a Plan, work: &'a ratefan_measures::Check) -> Self {
        let spec = &inputs.spec;
        let input = |source: &'a InputFile| {
            let notes = |kind| inputs.notes.iter().filter(move |note| note.source == source.name && note.kind == kind);
            let [read, dropped, warnings] = [NoteKind::Read, NoteKind::Dropped, NoteKind::Warning]
                .map(|kind| notes(kind).map(|note| note.text.as_str()).collect());
            Input { name: &source.name, path: source.path.display().to_string(), read, dropped, warnings }
        };
        Self {
            run_id: &plan.run.run_id,
            as_of: spec.as_of(),
            currency: (spec.market.currency != Currency::NONE).then(|| spec.market.currency.to_string()),
            inputs: inputs.sources.iter().map(input).collect(),
            measures: &work.json,
            lines: &work.lines,
            blocks: plan.block_count(),
            rejected_trades: inputs
                .rejected
                .iter()
                .map(|own| RejectedTradeRow { trade_id: own.id.clone(), reason: own.reason.clone() })
                .collect(),
            warnings: &work.warnings,
        }
    }
}

impl fmt::Display for Check<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let currency = self.currency.as_ref().map(|currency| format!(", in {currency}")).unwrap_or_default();
        writeln!(out, "The inputs are valid: run {}, as of {}{currency}.", self.run_id, self.as_of)?;
        for input in self.inputs.iter().filter(|input| !input.read.is_empty() || !input.dropped.is_empty()) {
            writeln!(out, "\n{}: {}", input.name, input.path)?;
            labelled(out, "read", &input.read)?;
            labelled(out, "dropped", &input.dropped)?;
        }

        writeln!(out, "\nThe run: {}", count(self.blocks as u64, "block"))?;
        self.lines.iter().try_for_each(|(label, line)| labelled(out, label, &[line]))?;
        let rejected = self.rejected_trades.iter().map(|row| format!("{:?}, {}", row.trade_id, row.reason));
        labelled(out, "rejected", &rejected.collect::<Vec<_>>())?;
        let warnings: Vec<String> = self.warnings.iter().map(|row| format!("{}: {}", row.topic, row.message)).collect();
        labelled(out, "warning", &warnings)
    }
}

fn labelled(out: &mut fmt::Formatter<'_>, label: &str, lines: &[impl fmt::Display]) -> fmt::Result {
    lines.iter().try_for_each(|line| writeln!(out, "  {label:<9}{line}"))
}

//! The run file's `[explain]`.

use ratefan_inputs::keys;
use ratefan_inputs::run_file::Section;
use ratefan_inputs::run_file::{Key, Table};
use ratefan_inputs::{InputErrors, InputFile, Inputs, Place};
use ratefan_quant::basics::Currency;

use super::previous::Previous;
use crate::framework::Assembly;

#[derive(Debug, thiserror::Error)]
#[error("the previous run {0}: name the run file of an earlier day, with results in the same currency")]
struct NotPrevious(String);

pub(super) const SECTION: Key<Table> = Key::new("explain", "Asks for the causes of a day's P&L.").of(&[&EXPLAIN]);

keys! {
    /// [P&L explain](sensitivities.md#pl-explain) lists the causes.
    EXPLAIN "`[explain]`" {
        /// The path of the run file that gives the earlier date, market and trades.
        previous: String => required();
    }
}

pub(crate) struct ExplainKeys {
    /// The path of the previous run file.
    path: String,
    place: Place,
}

pub(super) fn read(top: &Section<'_>) -> Option<ExplainKeys> {
    top.within(SECTION, |keys| {
        Some(ExplainKeys { path: keys.get(EXPLAIN.previous)?, place: keys.place(EXPLAIN.previous) })
    })
}

impl ExplainKeys {
    /// Reads the market and the trades of the previous run. Its files join today's sources.
    pub(super) fn previous_run(&self, assembly: &mut Assembly) -> Result<Previous, InputErrors> {
        let (run_file, today) = (assembly.files.locate(&self.path), assembly.spec);
        let fault = |why: String| InputErrors::from(self.place.clone().error(NotPrevious(why)));
        if run_file.is_dir() {
            return Err(fault(format!("{} is a folder, and no run file", run_file.display())));
        }
        if !run_file.exists() {
            return Err(fault(format!("file {} does not exist", run_file.display())));
        }
        let Inputs { spec, sources, .. } = (assembly.read_other_run)(&run_file)?;
        let renamed = |source: InputFile| InputFile { name: format!("explain.{}", source.name), ..source };
        assembly.files.sources.extend(sources.into_iter().map(renamed));
        match (spec.as_of(), spec.market.currency) {
            (date, _) if date > today.as_of() => {
                Err(fault(format!("is as of {date}, which is after {}", today.as_of())))
            }
            (_, currency) if currency != today.market.currency => {
                let [then, now] = [currency, today.market.currency].map(|currency| {
                    if currency == Currency::NONE { "no stated `currency`".to_owned() } else { currency.to_string() }
                });
                Err(fault(format!("is in {then}, and this one in {now}")))
            }
            _ => Ok(Previous { portfolio: spec.portfolio(), pricing: spec.pricing }),
        }
    }
}

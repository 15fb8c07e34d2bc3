//! The run file's `[explain]`.

use ratefan_inputs::keys;
use ratefan_inputs::run_file::Section;
use ratefan_inputs::run_file::{Key, Table};
use ratefan_inputs::{InputErrors, Inputs, Place, Run};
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
        previous: String => otherwise("the store's [night before](nights.md#the-night-before)");
        /// Whether the [change in each VaR](morning.md#why-var-has-changed) since the store's night before is explained too.
        /// That takes two more valuations of each risk.
        var: bool = true;
    }
}

pub(crate) struct ExplainKeys {
    /// The path of the previous run file. Without one, the store's night before is the previous run.
    pub(super) path: Option<String>,
    pub(super) var: bool,
    place: Place,
}

pub(super) fn read(top: &Section<'_>) -> Option<ExplainKeys> {
    top.within(SECTION, |keys| {
        Some(ExplainKeys {
            path: keys.get(EXPLAIN.previous),
            var: keys.value(EXPLAIN.var),
            place: keys.place(EXPLAIN.previous),
        })
    })
}

impl ExplainKeys {
    /// There is none on a store's first night.
    pub(super) fn previous_run(&self, assembly: &mut Assembly) -> Result<Option<Previous>, InputErrors> {
        let named = self.path.as_ref().map(|path| self.read(path, assembly)).transpose()?;
        Ok(named.map(|inputs| Previous::of(&inputs, assembly)).or_else(|| Previous::stored(assembly)))
    }

    /// Reads the market and the trades of the run file at `path`. Its files join today's sources.
    fn read(&self, path: &str, assembly: &mut Assembly) -> Result<Inputs, InputErrors> {
        let today = assembly.spec;
        let (written, run_file) =
            assembly.files.locate("explain.previous", path).map_err(|problem| self.place.clone().error(problem))?;
        let fault = |why: String| InputErrors::from(self.place.clone().error(NotPrevious(why)));
        if run_file.is_dir() {
            return Err(fault(format!("{} is a folder, and no run file", run_file.display())));
        }
        if !run_file.exists() {
            return Err(fault(format!("file {} does not exist", run_file.display())));
        }
        let mut inputs = (assembly.read_other_run)(Run::File(run_file), assembly.run_file.tolerance)?;
        inputs.sources[0].written = written;
        assembly.files.sources.extend(inputs.sources.iter().map(|source| source.with_prefix(ratefan_inputs::EXPLAIN)));
        match (inputs.spec.as_of(), inputs.spec.market.currency) {
            (date, _) if date > today.as_of() => {
                Err(fault(format!("is as of {date}, which is after {}", today.as_of())))
            }
            (_, currency) if currency != today.market.currency => {
                let [then, now] = [currency, today.market.currency].map(|currency| {
                    if currency == Currency::NONE { "no stated `currency`".to_owned() } else { currency.to_string() }
                });
                Err(fault(format!("is in {then}, and this one in {now}")))
            }
            _ => Ok(inputs),
        }
    }
}

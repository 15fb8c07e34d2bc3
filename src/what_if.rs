//! `ratefan what-if`, and what Python shares with it.

use std::path::PathBuf;

use ratefan_inputs::InputFile;
use ratefan_measures::what_if::{Question, Trial, WhatIf, WhatIfError};
use ratefan_report::Stored;
use ratefan_store::{RunKey, Store};

use crate::arguments::WhatIfArguments;
use crate::choice::{choose, open_existing};
use crate::cluster::stop_signal;
use crate::console::{self, Console};
use crate::embedded::{complete, coordinator};
use crate::failure::Failure;

/// The terminal shows so many nodes, unless it is to be full.
const BRIEF_NODES: usize = 8;

impl From<WhatIfError> for Failure {
    fn from(error: WhatIfError) -> Failure {
        match error {
            WhatIfError::Inputs(errors) => Failure::bad_input(errors),
            WhatIfError::Question(_) | WhatIfError::Valuation(_) => Failure::bad_input(error),
            error => Failure::run(error),
        }
    }
}

/// It only reads the `store`. A whole run, if one is needed, has so many `threads` and a temporary folder.
pub async fn what_if(store: &Store, run: &RunKey, question: Question, threads: u32) -> Result<WhatIf, Failure> {
    let night = Stored { store, run };
    let trial = Trial::of(night, question).await?;
    let Some(request) = trial.whole_run() else { return Ok(trial.answer(night, None).await?) };
    tracing::info!("the night's stored scenarios do not serve these trades, so it is run again with them");
    let folder = tempfile::Builder::new().prefix("ratefan-what-if-").tempdir().map_err(Failure::run)?;
    let elsewhere = Store::open(&folder.path().to_string_lossy()).map_err(Failure::run)?;
    let coordinator = coordinator(request, &elsewhere);
    complete(&coordinator, threads).await?;
    Ok(trial.answer(night, Some(Stored { store: &elsewhere, run: coordinator.key() })).await?)
}

pub(crate) async fn run(arguments: &WhatIfArguments, console: Console) -> Result<(), Failure> {
    let WhatIfArguments { store, trades, remove, hedge, node, risk, confidence, choice, threads } = arguments;
    let read = |path: &Option<PathBuf>| path.as_deref().map(InputFile::read).transpose().map_err(Failure::bad_input);
    let (remove, node, risk) = (remove.clone(), node.clone(), risk.clone());
    let question =
        Question { trades: read(trades)?, remove, hedges: read(hedge)?, node, risk, confidence: *confidence };
    let store = open_existing(&store.out).await?;
    let run = choose(&store, choice.run.as_deref(), choice.as_of).await?;
    // A signal must end it in good order, so that no temporary folder is left.
    let answer = stop_signal()
        .map_err(Failure::run)?
        .run_until_cancelled(what_if(&store, &run, question, threads.count()))
        .await;
    let answer = answer.unwrap_or_else(|| Err(Failure::run("stopped by a signal")))?;
    match console.json {
        true => console::print_json(&answer),
        false => console::print(answer.text(if console.full { usize::MAX - 1 } else { BRIEF_NODES })),
    }
}

//! A run's input files, on their way into the store and back.

use ratefan_inputs::{InputFile, Inputs, PREVIOUS};
use ratefan_nights::{KeptFile, kept_files};
use ratefan_store::{RunKey, Store, StoreError};

/// The files of the night before are among them, so that the run can be repeated when that night is gone.
pub(super) fn to_keep(inputs: &Inputs) -> Vec<KeptFile> {
    let earlier = inputs.night_before.inputs().into_iter().flat_map(|night| &night.sources);
    let all = inputs.sources.iter().cloned().chain(earlier.map(|file| file.with_prefix(PREVIOUS)));
    all.map(|file| KeptFile { input: file.name, path: file.written, given_date: file.given_date, bytes: file.bytes })
        .collect()
}

/// Reads those that a stored run has kept, of the `wanted` names.
pub async fn kept_inputs(
    store: &Store,
    run: &RunKey,
    wanted: impl Fn(&str) -> bool,
) -> Result<Vec<InputFile>, StoreError> {
    let file =
        |KeptFile { input, path, given_date, bytes }| InputFile { given_date, ..InputFile::new(input, path, bytes) };
    Ok(kept_files(store, run, wanted).await?.into_iter().map(file).collect())
}

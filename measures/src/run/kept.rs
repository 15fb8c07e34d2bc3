//! A run's input files, on their way into the store and back.

use ratefan_inputs::{EXPLAIN, InputFile, Inputs, PREVIOUS, TABLES};
use ratefan_nights::{KeptFile, kept_files};
use ratefan_store::{RunKey, Store, StoreError};

use crate::list::MEASURES;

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

/// Reads the files of the run itself, without those of any run that it looked back on.
pub(crate) async fn own_inputs(store: &Store, run: &RunKey) -> Result<Vec<InputFile>, StoreError> {
    kept_inputs(store, run, |name| !name.starts_with(PREVIOUS) && !name.starts_with(EXPLAIN)).await
}

/// Reads all that the next night takes of a run: its inputs, and some of its tables. There is nothing if it kept no inputs.
pub async fn handed_on(store: &Store, run: &RunKey) -> Result<Vec<InputFile>, StoreError> {
    let mut files = own_inputs(store, run).await?;
    let has_inputs = !files.is_empty();
    for &table in MEASURES.iter().flat_map(|measure| measure.handed_on).filter(|_| has_inputs) {
        match store.get(&run.table_path(table)).await {
            Err(StoreError::Missing { .. }) => {}
            bytes => {
                files.push(InputFile::new([TABLES, table.name].concat(), format!("{}.parquet", table.name), bytes?))
            }
        }
    }
    Ok(files)
}

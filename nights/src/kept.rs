//! The input files that runs keep. Each content is stored once, under its digest, and `input_files` says whose it is.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use jiff::civil::Date;
use ratefan_store::tables::{self, InputFileRow, Row};
use ratefan_store::{Digest, Listed, OutputFile, RunKey, Store, StoreError};

use crate::error::NightError;
use crate::together::together;

const FOLDER: &str = "_inputs";

/// A row of `input_files`, with the file's content.
#[derive(Clone, Debug, PartialEq)]
pub struct KeptFile {
    pub input: String,
    pub path: String,
    pub given_date: Option<Date>,
    pub bytes: Bytes,
}

fn content_path(digest: &str) -> String {
    format!("{FOLDER}/{digest}.zst")
}

/// The run's file of `input_files`.
pub(crate) fn manifest(run: &RunKey, files: &[KeptFile]) -> Result<OutputFile, NightError> {
    let row = |file: &KeptFile| InputFileRow {
        input: file.input.clone(),
        path: file.path.clone(),
        digest: Digest::of(&file.bytes).to_string(),
        bytes: file.bytes.len() as u64,
        given_date: file.given_date,
    };
    Ok(tables::table_file(run, &files.iter().map(row).collect::<Vec<_>>())?)
}

/// Stores the contents that the store lacks, or has damaged. Their manifest must be there already, or `prune` may take them.
pub(crate) async fn keep(store: &Store, files: &[KeptFile]) -> Result<(), StoreError> {
    let contents: BTreeMap<String, &Bytes> =
        files.iter().map(|file| (Digest::of(&file.bytes).to_string(), &file.bytes)).collect();
    together(contents.iter().map(|(digest, bytes)| keep_one(store, digest, bytes)).collect()).await.map(drop)
}

async fn keep_one(store: &Store, digest: &str, bytes: &Bytes) -> Result<(), StoreError> {
    match content(store, digest).await {
        Err(StoreError::Missing { .. } | StoreError::Damaged { .. }) => {}
        outcome => return outcome.map(drop),
    }
    let (path, bytes) = (content_path(digest), bytes.clone());
    let packed = off_thread(move || zstd::bulk::compress(&bytes, zstd::DEFAULT_COMPRESSION_LEVEL)).await;
    let packed = packed.map_err(|cause| StoreError::Write { path: store.locate(&path), cause: cause.into() })?;
    store.put(&OutputFile { path, bytes: packed.into() }).await
}

async fn content(store: &Store, digest: &str) -> Result<Bytes, StoreError> {
    let path = content_path(digest);
    let packed = store.get(&path).await?;
    let bytes = off_thread(move || zstd::decode_all(&packed[..])).await.ok();
    let bytes = bytes.filter(|bytes| Digest::of(bytes).to_string() == digest);
    bytes.map(Bytes::from).ok_or_else(|| StoreError::Damaged { path: store.locate(&path) })
}

/// A large file takes seconds, and heartbeats must go on meanwhile.
async fn off_thread(work: impl FnOnce() -> std::io::Result<Vec<u8>> + Send + 'static) -> std::io::Result<Vec<u8>> {
    tokio::task::spawn_blocking(work).await?
}

async fn rows(store: &Store, path: &str) -> Result<Vec<InputFileRow>, StoreError> {
    match store.get(path).await {
        Err(StoreError::Missing { .. }) => Ok(Vec::new()),
        bytes => tables::decode(bytes?).map_err(|_| StoreError::Damaged { path: store.locate(path) }),
    }
}

/// The `wanted` files of a run, by their `input`. There are none if its release kept none, or if they have been pruned.
pub async fn kept_files(
    store: &Store,
    run: &RunKey,
    wanted: impl Fn(&str) -> bool,
) -> Result<Vec<KeptFile>, StoreError> {
    let mut rows = rows(store, &run.table_path(InputFileRow::TABLE)).await?;
    rows.retain(|row| wanted(&row.input));
    let contents = together(rows.iter().map(|row| content(store, &row.digest)).collect()).await?;
    let file = |(InputFileRow { input, path, given_date, .. }, bytes)| KeptFile { input, path, given_date, bytes };
    Ok(rows.into_iter().zip(contents).map(file).collect())
}

/// Those of `files` whose content the run's manifest names.
pub(crate) async fn listed_for(store: &Store, run: &RunKey, files: &[KeptFile]) -> Result<Vec<KeptFile>, StoreError> {
    let rows = rows(store, &run.table_path(InputFileRow::TABLE)).await?;
    let is_listed = |file: &&KeptFile| {
        let digest = Digest::of(&file.bytes).to_string();
        rows.iter().any(|row| row.digest == digest)
    };
    Ok(files.iter().filter(is_listed).cloned().collect())
}

/// The contents that no manifest names, but for those that are `leaving`.
pub(crate) async fn unnamed(store: &Store, leaving: &BTreeSet<&str>) -> Result<Vec<Listed>, StoreError> {
    let mut contents = store.list_in_detail(FOLDER).await?;
    let mut manifests = store.list(InputFileRow::TABLE.name).await?;
    manifests.retain(|path| RunKey::of_file(path).is_some() && !leaving.contains(path.as_str()));
    let rows = together(manifests.iter().map(|path| rows(store, path)).collect()).await?;
    let named: BTreeSet<String> = rows.iter().flatten().map(|row| content_path(&row.digest)).collect();
    contents.retain(|file| file.path.ends_with(".zst") && !named.contains(&file.path));
    Ok(contents)
}

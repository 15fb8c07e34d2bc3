//! Listing, promoting and pruning a store's runs.

use pyo3::prelude::*;
use ratefan::{Failure, embedded};
use ratefan_nights::Retention;

use crate::errors::{detached, json};
use crate::stored::{StoredRun, open};

#[pyfunction]
pub(crate) fn require_runs(py: Python<'_>, out: &str) -> PyResult<()> {
    detached(py, async || embedded::open_existing(out).await.map(drop))
}

#[pyfunction]
pub(crate) fn list_runs(py: Python<'_>, out: &str) -> PyResult<String> {
    detached(py, async || Ok(json(&ratefan_nights::list_runs(&open(out)?).await.map_err(Failure::run)?)))
}

#[pyfunction]
pub(crate) fn promote(py: Python<'_>, out: &str, run_id: &str) -> PyResult<StoredRun> {
    let run = detached(py, async || Ok(embedded::promote(&open(out)?, run_id).await?.0))?;
    Ok(StoredRun { out: out.to_owned(), run, is_complete: true })
}

/// The `ages` are those of work files, replaced runs, side runs, bulky tables, kept inputs and whole nights.
#[pyfunction]
pub(crate) fn prune(
    py: Python<'_>,
    out: &str,
    ages: [Option<u32>; 6],
    tables: Vec<String>,
    apply: bool,
) -> PyResult<String> {
    let [work, replaced, side, bulky, inputs, nights] = ages;
    detached(py, async move || {
        let retention = embedded::checked_retention(Retention { work, replaced, side, bulky, tables, inputs, nights })?;
        Ok(json(&embedded::nights(&open(out)?).prune(&retention, apply).await.map_err(Failure::run)?))
    })
}

#[pyfunction]
pub(crate) fn rebuild_current(py: Python<'_>, out: &str) -> PyResult<usize> {
    detached(py, async || embedded::nights(&open(out)?).rebuild_current().await.map_err(Failure::run))
}

//! Running and calibrating, with an eye on Python's signals.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use ratefan::Failure;
use ratefan::embedded::{self, Summary};
use ratefan_inputs::{Given, Run};
use ratefan_quant::math::simd::Width;
use ratefan_store::{RunKey, Store};

use crate::errors::detached;
use crate::stored::StoredRun;

/// How soon Ctrl-C is noticed, and progress is shown.
const GLANCE: Duration = Duration::from_millis(100);

/// The fields of `ratefan._inputs.Request`.
#[derive(FromPyObject)]
pub(crate) struct Request {
    /// The run file, or the folder of a run that is given as `text`.
    path: PathBuf,
    text: Option<String>,
    tables: BTreeMap<String, PyBackedBytes>,
    needs_date: bool,
    as_of: Option<String>,
    label: Option<String>,
    accept_failed_controls: bool,
}

impl Request {
    /// Also gives its label.
    fn into_given(self) -> Result<(Given, Option<String>), Failure> {
        let Request { path, text, tables, needs_date, as_of, label, accept_failed_controls } = self;
        let refused =
            |key: &str, text: &str, remedy| Failure::bad_input(format!("`{key}` cannot be {text:?}: {remedy}"));
        let as_of =
            as_of.map(|text| embedded::date(&text).map_err(|remedy| refused("as_of", &text, remedy))).transpose()?;
        let label =
            label.map(|text| embedded::label(&text).map_err(|remedy| refused("label", &text, remedy))).transpose()?;
        let run = text.map_or_else(|| Run::File(path.clone()), |text| Run::Text { text, folder: path.clone() });
        let tables = tables.into_iter().map(|(name, table)| (name, bytes::Bytes::copy_from_slice(&table))).collect();
        Ok((
            Given { tables, needs_date, as_of, accepts_failed_controls: accept_failed_controls, ..Given::new(run) },
            label,
        ))
    }
}

/// Awaits `work`. Meanwhile it lets Python act on signals, and calls `glance`; an exception from either ends the work.
pub(crate) async fn watched<T>(
    work: impl Future<Output = Result<T, Failure>>,
    glance: impl Fn(Python<'_>) -> PyResult<()>,
) -> Result<T, Failure> {
    let mut work = std::pin::pin!(work);
    loop {
        if let Ok(outcome) = tokio::time::timeout(GLANCE, &mut work).await {
            return outcome;
        }
        Python::attach(|py| py.check_signals().and_then(|()| glance(py))).map_err(Failure::run)?;
    }
}

/// Work that never pauses must be on a thread of its own to be watched.
async fn apart<T: Send + 'static>(work: impl FnOnce() -> Result<T, Failure> + Send + 'static) -> Result<T, Failure> {
    watched(async { tokio::task::spawn_blocking(work).await.map_err(Failure::run)? }, |_| Ok(())).await
}

async fn complete(
    inputs: ratefan_measures::Request,
    store: &Store,
    threads: u32,
    progress: &Py<PyAny>,
) -> Result<RunKey, Failure> {
    let coordinator = embedded::coordinator(inputs, store);
    let show = |py: Python<'_>| {
        let status = coordinator.status();
        progress.call1(py, (status.phase().label(), status.blocks_done, status.blocks)).map(drop)
    };
    let outcome = watched(embedded::complete(&coordinator, threads), show).await?;
    Summary::after(outcome, store, coordinator.key()).await?;
    Ok(coordinator.key().clone())
}

/// Does a whole run with so many `threads`, or without any only its calibration.
#[pyfunction]
pub(crate) fn start(
    py: Python<'_>,
    request: Request,
    out: String,
    threads: Option<u32>,
    progress: Py<PyAny>,
) -> PyResult<StoredRun> {
    let given = request.into_given();
    detached(py, async move || {
        Width::select_from_environment().map_err(Failure::bad_input)?;
        let store = Store::open(&out).map_err(Failure::bad_input)?;
        let (given, label) = given?;
        let inputs = watched(embedded::load(given, label, Some(&store)), |_| Ok(())).await?;
        let run = match threads {
            Some(threads) => complete(inputs, &store, threads.clamp(1, ratefan_proto::MAX_THREADS), &progress).await?,
            None => apart(move || ratefan::block_on(embedded::calibrate(&inputs, &store))).await?,
        };
        Ok(StoredRun { out, run, is_complete: threads.is_some() })
    })
}

//! Finding runs in a store, and reading what they left there.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use ratefan::Failure;
use ratefan::embedded::{self, Summary};
use ratefan_measures::Results;
use ratefan_nights::runs_without_label;
use ratefan_store::tables::Table;
use ratefan_store::{RunKey, Store};

use crate::errors::detached;

/// It keeps no connection, since each call has a runtime of its own.
#[pyclass(frozen, module = "ratefan._native")]
pub(crate) struct StoredRun {
    #[pyo3(get)]
    pub(crate) out: String,
    pub(crate) run: RunKey,
    /// If not, its models were only calibrated.
    #[pyo3(get)]
    pub(crate) is_complete: bool,
}

/// Gives every table, in order of name.
fn tables() -> Vec<Table> {
    let mut tables: Vec<Table> = ratefan_measures::tables();
    tables.sort_by_key(|table| table.name);
    tables
}

pub(crate) fn open(out: &str) -> Result<Store, Failure> {
    Store::open(out).map_err(Failure::bad_input)
}

#[pyfunction]
pub(crate) fn complete_runs(py: Python<'_>, out: &str) -> PyResult<Vec<StoredRun>> {
    let runs = detached(py, async || runs_without_label(&open(out)?).await.map_err(Failure::run))?;
    Ok(runs.into_iter().map(|run| StoredRun { out: out.to_owned(), run, is_complete: true }).collect())
}

#[pyfunction]
pub(crate) fn official_runs(py: Python<'_>, out: &str) -> PyResult<Vec<StoredRun>> {
    let runs = detached(py, async || {
        let (store, mut runs) = (open(out)?, Vec::new());
        let mut dates: Vec<_> =
            runs_without_label(&store).await.map_err(Failure::run)?.iter().map(|run| run.as_of).collect();
        dates.dedup();
        for date in dates {
            runs.push(embedded::choose(&store, None, Some(date)).await?);
        }
        Ok(runs)
    })?;
    Ok(runs.into_iter().map(|run| StoredRun { out: out.to_owned(), run, is_complete: true }).collect())
}

/// As `ratefan report` chooses.
#[pyfunction]
pub(crate) fn choose(py: Python<'_>, out: &str, run_id: Option<&str>, as_of: Option<&str>) -> PyResult<StoredRun> {
    let run = detached(py, async || {
        let as_of = as_of.map(embedded::date).transpose().map_err(Failure::bad_input)?;
        embedded::choose(&open(out)?, run_id, as_of).await
    })?;
    Ok(StoredRun { out: out.to_owned(), run, is_complete: true })
}

impl StoredRun {
    async fn results(&self, store: &Store) -> Result<Results, Failure> {
        if self.is_complete {
            Results::of_run(store, &self.run).await
        } else {
            Results::of_models(store, &self.run).await
        }
        .map_err(Failure::run)
    }

    async fn paths(&self, store: &Store, table: Table) -> Result<Vec<String>, Failure> {
        ratefan_report::table_files(store, &self.run, table).await.map_err(Failure::run)
    }
}

#[pymethods]
impl StoredRun {
    #[getter]
    fn run_id(&self) -> &str {
        &self.run.run_id
    }

    #[getter]
    fn as_of(&self) -> String {
        self.run.as_of.to_string()
    }

    /// Those that it has rows in.
    fn tables(&self, py: Python<'_>) -> PyResult<Vec<&'static str>> {
        detached(py, async || {
            let (store, mut names) = (open(&self.out)?, Vec::new());
            for &table in &tables() {
                names.extend(self.paths(&store, table).await?.first().map(|_| table.name));
            }
            Ok(names)
        })
    }

    /// Its Parquet files of a table, in order.
    fn files<'py>(&self, py: Python<'py>, table: &str) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let files = detached(py, async || {
            let (store, mut files) = (open(&self.out)?, Vec::new());
            // Any other name could be a path to something else.
            for table in tables().into_iter().filter(|known| known.name == table) {
                for path in self.paths(&store, table).await? {
                    files.push(store.get(&path).await.map_err(Failure::run)?);
                }
            }
            Ok(files)
        })?;
        Ok(files.into_iter().map(|file| PyBytes::new(py, &file)).collect())
    }

    /// What the rest of the store says of it now.
    fn notices(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        detached(py, async || Ok(self.results(&open(&self.out)?).await?.overview.notices))
    }

    /// Gives the run file's path.
    fn write_inputs(&self, py: Python<'_>, folder: PathBuf) -> PyResult<PathBuf> {
        detached(py, async || Ok(embedded::write_inputs(&open(&self.out)?, &self.run, &folder).await?.remove(0)))
    }

    /// What the terminal would say.
    fn summary(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, async || {
            let store = open(&self.out)?;
            Ok(Summary::without_report(&store, self.results(&store).await?).text(false))
        })
    }

    /// Drawn anew, and not stored, so that a store that can only be read will do.
    fn report(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, async || {
            let store = open(&self.out)?;
            let page = self.results(&store).await?.draw(&store).await.map_err(Failure::run)?;
            Ok(String::from_utf8_lossy(&page.bytes).into_owned())
        })
    }
}

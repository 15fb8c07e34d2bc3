//! Failures as the package's own exceptions.

use pyo3::import_exception;
use pyo3::prelude::*;
use ratefan::Failure;
use ratefan_inputs::InputErrors;

import_exception!(ratefan._errors, InputError);
import_exception!(ratefan._errors, RunError);

/// Awaits `work` without the GIL. An exception that Python raised inside it comes out as it was.
pub(crate) fn detached<T: Send>(py: Python<'_>, work: impl AsyncFnOnce() -> Result<T, Failure> + Send) -> PyResult<T> {
    py.detach(|| ratefan::block_on(work())).map_err(|failure| match (json(&failure.problems()), failure) {
        (details, Failure::BadInput(cause)) => {
            let problems = cause.downcast_ref::<InputErrors>().map(|errors| errors.problems().collect());
            InputError::new_err((problems.unwrap_or_else(|| vec![cause.to_string()]), details))
        }
        (_, Failure::Run(cause)) => {
            cause.downcast::<PyErr>().map_or_else(|cause| RunError::new_err(cause.to_string()), |raised| *raised)
        }
        (_, failure @ Failure::Incomplete) => RunError::new_err(failure.to_string()),
    })
}

/// Lists of records cross to Python as JSON, with the keys that the command prints.
pub(crate) fn json(records: &impl serde::Serialize) -> String {
    serde_json::to_string(records).expect("records are plain data")
}

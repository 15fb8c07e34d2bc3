//! The native half of the Python package, which is private to it: runs, and the bytes of their stored tables.

mod errors;
mod nights;
mod runs;
mod stored;
mod what_if;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::nights::{list_runs, promote, prune, rebuild_current, require_runs};
    #[pymodule_export]
    use crate::runs::start;
    #[pymodule_export]
    use crate::stored::{StoredRun, choose, complete_runs, official_runs};
    #[pymodule_export]
    use crate::what_if::what_if;

    #[pymodule_export]
    const VERSION: &str = ratefan_proto::ENGINE_VERSION;

    /// The `ratefan` command, with its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| ratefan::main(arguments))
    }
}

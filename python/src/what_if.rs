//! A what-if on a stored run.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use ratefan_inputs::InputFile;

use crate::errors::{detached, json};
use crate::runs::watched;
use crate::stored::{StoredRun, open};

/// The fields of `ratefan._what_if.Question`. Each file comes with the name that its errors are to give.
#[derive(FromPyObject)]
pub(crate) struct Question {
    trades: Option<(String, PyBackedBytes)>,
    remove: Vec<String>,
    hedges: Option<(String, PyBackedBytes)>,
    node: Option<String>,
    risk: Option<String>,
    confidence: Option<f64>,
}

#[pyfunction]
pub(crate) fn what_if(py: Python<'_>, night: &StoredRun, question: Question, threads: u32) -> PyResult<String> {
    let Question { trades, remove, hedges, node, risk, confidence } = question;
    let [trades, hedges] = [trades, hedges]
        .map(|file| file.map(|(name, content)| InputFile::new(&name, &name, bytes::Bytes::copy_from_slice(&content))));
    let question = ratefan_measures::what_if::Question { trades, remove, hedges, node, risk, confidence };
    detached(py, async move || {
        let (store, threads) = (open(&night.out)?, threads.clamp(1, ratefan_proto::MAX_THREADS));
        Ok(json(&watched(ratefan::what_if(&store, &night.run, question, threads), |_| Ok(())).await?))
    })
}

//! A named number that a fit has found.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Parameter {
    pub name: String,
    /// Its index in a list is 0 for a single number.
    pub index: u32,
    pub value: f64,
}

impl Parameter {
    pub(crate) fn single(name: &str, value: f64) -> Parameter {
        Parameter { name: name.to_owned(), index: 0, value }
    }

    pub(crate) fn series(name: &str, first_index: usize, values: &[f64]) -> Vec<Parameter> {
        (first_index as u32..)
            .zip(values)
            .map(|(index, &value)| Parameter { index, ..Parameter::single(name, value) })
            .collect()
    }

    pub(crate) fn range(name: &str, values: impl Iterator<Item = f64>) -> [Parameter; 2] {
        let (low, high) =
            values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
        [Parameter::single(&format!("{name}_min"), low), Parameter::single(&format!("{name}_max"), high)]
    }
}

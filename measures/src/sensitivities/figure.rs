//! A sensitivity with its simulation error, in a form that can be summed over trades on the same paths.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

/// Paths come in so many independent batches.
pub(super) const BATCHES: usize = 8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Figure {
    pub value: f64,
    /// Each batch's own value differs from the mean by this. An exact figure has none.
    deviations: Option<Box<[f64; BATCHES]>>,
}

impl Figure {
    pub(super) fn of_batches(batches: [f64; BATCHES]) -> Figure {
        let value = batches.iter().sum::<f64>() / BATCHES as f64;
        Figure { value, deviations: Some(batches.map(|batch| batch - value).into()) }
    }

    pub fn std_error(&self) -> f64 {
        let squares = self.deviations.iter().flat_map(|all| all.iter()).fold(0.0, |sum, one| sum + one * one);
        (squares / (BATCHES * (BATCHES - 1)) as f64).sqrt()
    }
}

impl From<f64> for Figure {
    fn from(value: f64) -> Figure {
        Figure { value, deviations: None }
    }
}

impl AddAssign<&Figure> for Figure {
    fn add_assign(&mut self, other: &Figure) {
        self.value += other.value;
        if let Some(others) = &other.deviations {
            self.deviations
                .get_or_insert_default()
                .iter_mut()
                .zip(others.iter())
                .for_each(|(own, other)| *own += other);
        }
    }
}

//! The keys of `[sensitivities]`.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SensitivitySettings {
    /// `zero_rates`: whether there are deltas to each curve's zero rates too.
    pub zero_rates: bool,
    /// `paths`, at least 512: the Sobol paths of each trade without a closed form.
    pub paths: u64,
}

impl Default for SensitivitySettings {
    fn default() -> Self {
        SensitivitySettings { zero_rates: false, paths: 16_384 }
    }
}

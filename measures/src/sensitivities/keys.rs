//! The run file's `[sensitivities]`.

use ratefan_inputs::keys;
use ratefan_inputs::run_file::Section;
use ratefan_inputs::run_file::{Key, Table};

use super::SensitivitySettings;

pub(super) const SECTION: Key<Table> =
    Key::new("sensitivities", "Asks for deltas, vegas, gamma and theta.").of(&[&SENSITIVITIES]);

keys! {
    /// [Sensitivities](sensitivities.md#sensitivities) says what each figure is. The table may be empty.
    SENSITIVITIES "`[sensitivities]`" {
        /// Also gives deltas to each curve's zero rates.
        zero_rates: bool = SensitivitySettings::default().zero_rates;
        /// The Sobol paths of each trade without a closed form.
        paths: u64 = SensitivitySettings::default().paths => within(2048, 1 << 24);
    }
}

pub(super) fn read(top: &Section<'_>) -> Option<SensitivitySettings> {
    top.within(SECTION, |keys| {
        let SENSITIVITIES { zero_rates, paths } = SENSITIVITIES;
        Some(SensitivitySettings { zero_rates: keys.value(zero_rates), paths: keys.value(paths) })
    })
}

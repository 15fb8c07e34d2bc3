//! One day's caps and swaptions, and the model that fits them.

use super::caplets::Caps;
use super::objective::Objective;
use super::swaptions::Swaptions;
use super::{CalibrationError, Fit, Setting};
use crate::math::Parameter;
use crate::models::lmm::{Lmm, Volatility};

/// A forward whose volatility passes this in any period takes simulated rates to infinity.
const MAX_VOL: f64 = 5.0;

/// One day's quotes, ready to be fitted.
pub(super) struct Quotes<'a> {
    pub(super) setting: &'a Setting<'a>,
    pub(super) caps: Option<Caps<'a>>,
    pub(super) swaptions: Option<Swaptions<'a>>,
}

impl<'a> Quotes<'a> {
    pub(super) fn new(setting: &'a Setting<'a>) -> Result<Quotes<'a>, CalibrationError> {
        let caps = setting.projection.data().caps.as_ref().map(|file| Caps::strip(setting, file)).transpose()?;
        let swaptions = setting
            .projection
            .data()
            .swaptions
            .as_ref()
            .map(|file| Swaptions::new(setting, file, setting.settings.formula))
            .transpose()?;
        Ok(Quotes { setting, caps, swaptions })
    }

    pub(super) fn objective(&self) -> Objective<'_> {
        Objective {
            setting: self.setting,
            caplet_vols: self.caps.as_ref().map_or(&[], |caps| &caps.caplet_vols),
            swaptions: self.swaptions.as_ref().map_or(&[], |swaptions| &swaptions.targets),
        }
    }

    pub(super) fn model(&self, kept: &mut Option<Fit>) -> Result<(Lmm, Vec<Parameter>), CalibrationError> {
        let (objective, Setting { grid, shift, projection, settings, .. }) = (self.objective(), self.setting);
        let (lmm, parameters) = match (&settings.volatility, kept.as_ref()) {
            (Volatility::Loadings(rows), _) => {
                let loading = |b: usize, k: usize| rows[(k - b).clamp(1, rows.len()) - 1].clone();
                (Lmm::new(grid.clone(), *shift, rows[0].len(), loading), Vec::new())
            }
            _ if objective.caplet_vols.is_empty() && objective.swaptions.is_empty() => {
                return Err(CalibrationError::NoQuotes { date: projection.market.as_of() });
            }
            (_, Some(fit)) if fit.suits(&objective) => fit.model(&objective, true)?,
            _ => kept.insert(Fit::search(&objective)?).model(&objective, false)?,
        };
        let explosive = lmm.vols().find(|(_, vol)| vol.is_nan() || *vol > MAX_VOL);
        explosive
            .map_or(Ok((lmm, parameters)), |(k, vol)| Err(CalibrationError::Explosive { start: grid.times[k], vol }))
    }
}

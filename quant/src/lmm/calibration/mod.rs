//! From quotes to a model. Caplets are met exactly; the shape of volatility and the correlation fit the swaptions.

mod caplets;
mod doubts;
mod error;
mod fit;
mod objective;
mod outcome;
mod setting;
mod shapes;
mod swaptions;
#[cfg(test)]
mod tests;

pub use error::CalibrationError;
pub(crate) use fit::Fit;
pub use outcome::{Calibration, Forward, Instrument, QuoteFit};

use self::caplets::Caps;
use self::objective::Objective;
use self::setting::Setting;
use self::swaptions::Swaptions;
use super::{Lmm, QuoteKind, Volatility};
use crate::Parameter;
use crate::products::Desk;
use crate::spec::RunSpec;

/// A forward whose volatility passes this in any period takes simulated rates to infinity.
const MAX_VOL: f64 = 5.0;

/// One day's quotes, ready to be fitted.
struct Quotes<'a> {
    setting: &'a Setting<'a>,
    caps: Option<Caps<'a>>,
    swaptions: Option<Swaptions<'a>>,
}

/// The model for `desk`'s date and all that there is to say about it. `needed` is the last time that any option
/// depends on.
pub(crate) fn calibrate(spec: &RunSpec, desk: &Desk, needed: f64) -> Result<(Lmm, Calibration), CalibrationError> {
    let setting = Setting::new(spec, desk, needed)?;
    let quotes = Quotes::new(spec, &setting)?;
    let (lmm, parameters) = quotes.model(spec, &mut None)?;
    let mut fits: Vec<QuoteFit> = quotes.caps.iter().flat_map(|caps| caps.fits(&lmm)).collect();
    fits.extend(quotes.swaptions.iter().flat_map(|swaptions| swaptions.fits(&lmm)));

    if matches!(spec.lmm.volatility, Volatility::Loadings(_)) {
        fits.iter_mut().for_each(|fit| fit.left_out = Some("the loadings are given".to_owned()));
    }
    let warnings = doubts::of(spec, &quotes, &lmm, &fits, &parameters);
    let calibration = Calibration::new(&setting, &lmm, fits, parameters, warnings);
    Ok((lmm, calibration))
}

/// The model alone, for one of many days. An earlier day's `fit` is scaled to this day's quotes; without one, a new
/// fit is made and left there.
pub(crate) fn recalibrate(
    spec: &RunSpec,
    desk: &Desk,
    needed: f64,
    fit: &mut Option<Fit>,
) -> Result<Lmm, CalibrationError> {
    let setting = Setting::new(spec, desk, needed)?;
    Ok(Quotes::new(spec, &setting)?.model(spec, fit)?.0)
}

impl<'a> Quotes<'a> {
    fn new(spec: &'a RunSpec, setting: &'a Setting<'a>) -> Result<Quotes<'a>, CalibrationError> {
        let caps = spec.market.caps.as_ref().map(|file| Caps::strip(setting, file)).transpose()?;
        let swaptions =
            spec.market.swaptions.as_ref().map(|file| Swaptions::new(setting, file, spec.lmm.formula)).transpose()?;
        Ok(Quotes { setting, caps, swaptions })
    }

    fn objective(&self) -> Objective<'_> {
        Objective {
            setting: self.setting,
            caplet_vols: self.caps.as_ref().map_or(&[], |caps| &caps.caplet_vols),
            swaptions: self.swaptions.as_ref().map_or(&[], |swaptions| &swaptions.targets),
        }
    }

    fn model(&self, spec: &RunSpec, kept: &mut Option<Fit>) -> Result<(Lmm, Vec<Parameter>), CalibrationError> {
        let (objective, Setting { grid, shift, desk, .. }) = (self.objective(), self.setting);
        let (lmm, parameters) = match (&spec.lmm.volatility, kept.as_ref()) {
            (Volatility::Loadings(rows), _) => {
                let loading = |b: usize, k: usize| rows[(k - b).clamp(1, rows.len()) - 1].clone();
                (Lmm::new(grid.clone(), *shift, rows[0].len(), loading), Vec::new())
            }
            _ if objective.caplet_vols.is_empty() && objective.swaptions.is_empty() => {
                return Err(CalibrationError::NoQuotes { date: desk.timeline.as_of });
            }
            (_, Some(fit)) if fit.suits(&objective) => fit.model(&objective, spec, true)?,
            _ => kept.insert(Fit::search(&objective, spec)?).model(&objective, spec, false)?,
        };
        let explosive = lmm.vols().find(|(_, vol)| vol.is_nan() || *vol > MAX_VOL);
        explosive
            .map_or(Ok((lmm, parameters)), |(k, vol)| Err(CalibrationError::Explosive { start: grid.times[k], vol }))
    }
}

/// A lognormal volatility means nothing unless the shifted rate is positive.
fn check_quotable(kind: QuoteKind, rate: f64, quote: impl Fn() -> String) -> Result<(), CalibrationError> {
    match kind {
        QuoteKind::Lognormal { shift } if rate + shift <= 0.0 => {
            Err(CalibrationError::LognormalOnNegativeRate { quote: quote(), rate, shift })
        }
        _ => Ok(()),
    }
}

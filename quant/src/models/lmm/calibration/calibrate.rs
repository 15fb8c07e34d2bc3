//! Calibration for one date, in full or from the fit of an earlier one.

use super::quotes::Quotes;
use super::{Calibration, CalibrationError, Fit, Setting, skew, warnings};
use crate::market::Projection;
use crate::models::lmm::{Lmm, LmmSettings};

/// The model of an index's currency, and all that there is to say about it. `needed` is the last time that any option
/// depends on. It adds forwards, and changes no other.
pub(crate) fn calibrate(
    projection: &Projection,
    settings: &LmmSettings,
    needed: f64,
) -> Result<(Lmm, Calibration), CalibrationError> {
    let setting = Setting::new(projection, settings)?;
    let mut quotes = Quotes::new(&setting)?;
    let fitted = quotes.model(&mut None)?;
    let mut fits = quotes.fits(&fitted);
    if !setting.is_fitted() {
        fits.iter_mut().for_each(|fit| fit.left_out = Some("the loadings are given".to_owned()));
    }
    let warnings = warnings::of(&setting, &fitted, &fits, needed);
    let parameters = [skew::describe(fitted.lmm.dynamics), fitted.parameters].concat();
    let calibration = Calibration::new(&setting, &fitted.lmm, fits, parameters, warnings);
    Ok((setting.lengthen(fitted.lmm, needed)?, calibration))
}

/// The model alone, for one of many days. An earlier day's `fit` is brought to this day's quotes; without one, a new
/// fit is made and left there.
pub(crate) fn recalibrate(
    projection: &Projection,
    settings: &LmmSettings,
    needed: f64,
    fit: &mut Option<Fit>,
) -> Result<Lmm, CalibrationError> {
    let setting = Setting::new(projection, settings)?;
    let fitted = Quotes::new(&setting)?.model(fit)?;
    setting.lengthen(fitted.lmm, needed)
}

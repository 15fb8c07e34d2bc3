//! Calibration for one date, in full or from the fit of an earlier one.

use super::quotes::Quotes;
use super::{Calibration, CalibrationError, Fit, QuoteFit, Setting, warnings};
use crate::market::Projection;
use crate::models::lmm::{Lmm, LmmSettings, Volatility};

/// The model of an index's currency, and all that there is to say about it. `needed` is the last time that any option
/// depends on.
pub(crate) fn calibrate(
    projection: &Projection,
    settings: &LmmSettings,
    needed: f64,
) -> Result<(Lmm, Calibration), CalibrationError> {
    let setting = Setting::new(projection, settings, needed)?;
    let quotes = Quotes::new(&setting)?;
    let (lmm, parameters) = quotes.model(&mut None)?;
    let mut fits: Vec<QuoteFit> = quotes.caps.iter().flat_map(|caps| caps.fits(&lmm)).collect();
    fits.extend(quotes.swaptions.iter().flat_map(|swaptions| swaptions.fits(&lmm)));

    if matches!(settings.volatility, Volatility::Loadings(_)) {
        fits.iter_mut().for_each(|fit| fit.left_out = Some("the loadings are given".to_owned()));
    }
    let warnings = warnings::of(&quotes, &lmm, &fits, &parameters);
    let calibration = Calibration::new(&setting, &lmm, fits, parameters, warnings);
    Ok((lmm, calibration))
}

/// The model alone, for one of many days. An earlier day's `fit` is scaled to this day's quotes; without one, a new
/// fit is made and left there.
pub(crate) fn recalibrate(
    projection: &Projection,
    settings: &LmmSettings,
    needed: f64,
    fit: &mut Option<Fit>,
) -> Result<Lmm, CalibrationError> {
    let setting = Setting::new(projection, settings, needed)?;
    Ok(Quotes::new(&setting)?.model(fit)?.0)
}

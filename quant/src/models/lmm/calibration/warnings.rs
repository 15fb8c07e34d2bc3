//! What a user should be warned of in a fitted model.

use super::quotes::Quotes;
use super::{Instrument, QuoteFit};
use crate::math::Parameter;
use crate::models::lmm::correlation::{MAX_RHO, MIN_RHO};
use crate::models::lmm::{CorrelationSettings, Lmm, Volatility};

/// A fit is poor beyond these relative errors in volatility.
const POOR_MEAN_ERROR: f64 = 0.05;
const POOR_WORST_ERROR: f64 = 0.25;
/// A forward has all but no volatility today if that is below this share of the first forward's.
const STANDING_STILL: f64 = 0.05;

pub(super) fn of(quotes: &Quotes, lmm: &Lmm, fits: &[QuoteFit], parameters: &[Parameter]) -> Vec<String> {
    let settings = quotes.setting.settings;
    if matches!(settings.volatility, Volatility::Loadings(_)) {
        return Vec::new();
    }
    let has_swaptions = !quotes.objective().swaptions.is_empty();
    let fits_correlation = matches!(settings.correlation, CorrelationSettings::Form { parameters: None, .. });
    let warnings = [
        fits_correlation.then(|| loose_correlation(has_swaptions, parameters)).flatten(),
        poor_swaptions(fits),
        poor_caps(fits),
        (!has_swaptions).then(|| forward_standing_still(lmm)).flatten(),
        quotes.setting.is_stretched().then(|| {
            format!(
                "An option takes the model to {:.0} years, further than it would go by itself. That changes the whole fit, and with it other options' prices. Set lmm.reach to keep the model the same whatever the portfolio holds.",
                lmm.grid.end()
            )
        }),
    ];
    warnings.into_iter().flatten().collect()
}

fn loose_correlation(has_swaptions: bool, parameters: &[Parameter]) -> Option<String> {
    if !has_swaptions {
        return Some("Without swaptions the correlation is not fitted: it has default values, on which swaptions and exotics depend. Give market.swaptions or lmm.correlation_parameters.".to_owned());
    }
    let rho = parameters.iter().find(|found| found.name == "rho_inf")?.value;
    let bound = [MIN_RHO, MAX_RHO].into_iter().find(|bound| (rho - bound).abs() < 0.008)?;
    Some(format!(
        "The swaptions do not pin the correlation down: rho_inf is at its bound of {bound}. Spread options, Bermudans and swaptions unlike those quoted depend on it, so consider lmm.correlation = \"history\" or lmm.correlation_parameters."
    ))
}

/// If the fit to `instrument` is poor: its mean and worst error in percent, and the worst quote.
fn poor_fit(fits: &[QuoteFit], instrument: Instrument) -> Option<(f64, f64, &QuoteFit)> {
    let fitted = fits.iter().filter(|fit| fit.instrument == instrument && fit.left_out.is_none());
    let errors: Vec<(f64, &QuoteFit)> =
        fitted.map(|fit| (fit.model_vol.map_or(1.0, |vol| (vol / fit.market_vol - 1.0).abs()), fit)).collect();
    let &(worst, quote) = errors.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let mean = errors.iter().map(|(error, _)| error).sum::<f64>() / errors.len() as f64;
    (mean > POOR_MEAN_ERROR || worst > POOR_WORST_ERROR).then_some((100.0 * mean, 100.0 * worst, quote))
}

fn poor_swaptions(fits: &[QuoteFit]) -> Option<String> {
    let (mean, worst, QuoteFit { expiry_years, tenor_years, .. }) = poor_fit(fits, Instrument::Swaption)?;
    Some(format!(
        "The fit is poor: swaption volatilities are missed by {mean:.1}% on average, and by {worst:.1}% at {expiry_years} into {tenor_years} years. Check those quotes, fit a \"surface\", or leave out caps that disagree with them."
    ))
}

fn poor_caps(fits: &[QuoteFit]) -> Option<String> {
    let (mean, worst, QuoteFit { tenor_years, .. }) = poor_fit(fits, Instrument::Cap)?;
    Some(format!(
        "The fit is poor: cap volatilities are missed by {mean:.1}% on average, and by {worst:.1}% at {tenor_years} years. The model is fitted at the money, so give strikes on both sides of it, and close to it."
    ))
}

fn forward_standing_still(lmm: &Lmm) -> Option<String> {
    let vol_today = |k: usize| lmm.variance_rate(0, k).sqrt();
    let k = (1..lmm.grid.len()).find(|&k| vol_today(k) < STANDING_STILL * vol_today(0))?;
    Some(format!(
        "Fitted to caps alone, this shape leaves the forward from {:.1} years almost no volatility until it nears its fixing, so swaptions come out far too cheap. Give market.swaptions, or set lmm.volatility to \"surface\".",
        lmm.grid.times[k]
    ))
}

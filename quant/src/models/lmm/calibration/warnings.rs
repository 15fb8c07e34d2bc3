//! What a user should be warned of in a fitted model.

use super::quotes::Fitted;
use super::{Instrument, QuoteFit, Setting};
use crate::math::Parameter;
use crate::models::lmm::correlation::{MAX_RHO, MIN_RHO};
use crate::models::lmm::{CorrelationSettings, Dynamics, DynamicsSettings, Lmm};

/// A smile is missed beyond this mean error in its shape, relative to its level.
const POOR_SMILE_ERROR: f64 = 0.025;
/// A fit is poor beyond these relative errors in volatility.
const POOR_MEAN_ERROR: f64 = 0.05;
const POOR_WORST_ERROR: f64 = 0.25;
/// A forward has all but no volatility today if that is below this share of the first forward's.
const STANDING_STILL: f64 = 0.05;

/// `needed` is the last time that any option depends on.
pub(super) fn of(setting: &Setting, fitted: &Fitted, fits: &[QuoteFit], needed: f64) -> Vec<String> {
    let (settings, Fitted { lmm, parameters, targets }) = (setting.settings, fitted);
    let smile_error = parameters.iter().find(|found| found.name == "smile_error").map(|found| found.value);
    let unfitted = smile_error.is_none().then(|| usual_smile(settings.dynamics, lmm.dynamics)).flatten();
    if !setting.is_fitted() {
        return unfitted.into_iter().collect();
    }
    let has_swaptions = !targets.swaptions.is_empty();
    let fits_correlation = matches!(settings.correlation, CorrelationSettings::Form { parameters: None, .. });
    let held: Vec<String> = targets.caplets.held.iter().map(ToString::to_string).collect();
    let warnings = [
        fits_correlation.then(|| loose_correlation(has_swaptions, parameters)).flatten(),
        poor_swaptions(fits),
        poor_caps(fits, has_swaptions),
        (!held.is_empty()).then(|| {
            format!(
                "No plausible caplet volatilities return the caps of {} beside the shorter ones, so the model misses them. Correct those quotes or the ones before them, or give them a weight of 0.",
                held.join(", ")
            )
        }),
        unfitted,
        smile_error.and_then(|error| missed_smile(error, lmm.dynamics)),
        (!has_swaptions).then(|| forward_standing_still(lmm)).flatten(),
        (needed > lmm.grid.end() + 1.0).then(|| {
            format!(
                "An option or an exposure takes the model to {needed:.0} years, but it is fitted to {:.0}. Later forwards have the volatility of the last fitted one, and move with it. No other option's price depends on that.",
                lmm.grid.end()
            )
        }),
    ];
    warnings.into_iter().flatten().collect()
}

/// Warns if there is no smile to fit the dynamics to, and the run file does not give their parameters.
fn usual_smile(given: DynamicsSettings, dynamics: Dynamics) -> Option<String> {
    let parameters = match dynamics {
        Dynamics::Shifted => vec![],
        Dynamics::Cev { power, .. } | Dynamics::Lcev { power, .. } => vec![("power", given.power, power)],
        Dynamics::StochasticVol { reversion, vol_of_variance } => {
            vec![("reversion", given.reversion, reversion), ("vol_of_variance", given.vol_of_variance, vol_of_variance)]
        }
    };
    let usual = parameters.iter().filter(|(_, given, _)| given.is_none());
    let usual: Vec<String> = usual.map(|(name, _, value)| format!("lmm.{name} = {value}")).collect();
    (!usual.is_empty()).then(|| {
        format!(
            "No smile is fitted, so the model's is a guess, with {}. Give swaptions or caps at several strikes, or set these keys.",
            usual.join(" and ")
        )
    })
}

fn missed_smile(error: f64, dynamics: Dynamics) -> Option<String> {
    let remedy = match dynamics {
        Dynamics::StochasticVol { .. } => {
            "Check the quotes off the money, and any of lmm.shift, lmm.reversion and lmm.vol_of_variance that is set."
        }
        _ => "These dynamics give a slope but no curvature: consider lmm.dynamics = \"stochastic-vol\".",
    };
    (error > POOR_SMILE_ERROR).then(|| {
        format!(
            "The model misses the quoted smiles by {:.1}% of their volatility on average, which matters to simulated options away from the money. {remedy}",
            100.0 * error
        )
    })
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

/// If the fit to `instrument` is poor, returns its mean and worst error in percent, and the worst quote.
fn poor_fit(fits: &[QuoteFit], instrument: Instrument) -> Option<(f64, f64, &QuoteFit)> {
    let fitted = fits.iter().filter(|fit| fit.instrument == instrument && fit.sets_level);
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

fn poor_caps(fits: &[QuoteFit], has_swaptions: bool) -> Option<String> {
    let (mean, worst, QuoteFit { tenor_years, .. }) = poor_fit(fits, Instrument::Cap)?;
    let missed =
        format!("cap volatilities are missed by {mean:.1}% on average, and by {worst:.1}% at {tenor_years} years");
    Some(match has_swaptions {
        true => format!(
            "Caps and swaptions disagree, and share the misfit: {missed}. That matters to exotic caps, whose caplets are in the hedges table. A larger weight gives the caps less of it, and lmm.exact_caps none."
        ),
        false => format!("The fit is poor: {missed}. Check those quotes, and give strikes close to the money."),
    })
}

fn forward_standing_still(lmm: &Lmm) -> Option<String> {
    let vol_today = |k: usize| lmm.variance_rate(0, k).sqrt();
    let k = (1..lmm.grid.len()).find(|&k| vol_today(k) < STANDING_STILL * vol_today(0))?;
    Some(format!(
        "Fitted to caps alone, this shape leaves the forward from {:.1} years almost no volatility until it nears its fixing, so swaptions come out far too cheap. Give market.swaptions, or set lmm.volatility to \"surface\".",
        lmm.grid.times[k]
    ))
}

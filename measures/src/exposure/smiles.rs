//! Where options on the LMM's paths are valued on a smile that is not the LMM's own.

use ratefan_quant::market::{CurveData, QuotedStrike};
use ratefan_quant::pricing::Method;

use super::fitted::FittedExposure;
use super::settings::ExposureSettings;
use crate::framework::Today;
use crate::framework::wording::listed;

fn has_smile(curve: &CurveData) -> bool {
    let caps: Vec<_> = curve.caps.iter().flat_map(|caps| &caps.quotes).map(|quote| quote.instrument).collect();
    let mut swaptions = curve.swaptions.iter().flat_map(|swaptions| &swaptions.quotes);
    caps.iter().any(|cap| cap.maturity == caps[0].maturity && cap.strike != caps[0].strike)
        || swaptions.any(|quote| quote.instrument.strike != QuotedStrike::AT_THE_MONEY)
}

/// The quoted smile moves with the forward and the model's stays, so such an option's discounted value drifts.
pub(super) fn warning(settings: &ExposureSettings, fitted: &FittedExposure, today: &Today) -> Option<String> {
    if !settings.is_risk_neutral() || today.spec.pricing.method == Method::Model {
        return None;
    }
    let (trades, data) = (&today.spec.trades, &today.spec.market);
    let with_smiles: Vec<_> = data.curves.iter().filter(|curve| has_smile(curve)).map(|curve| curve.currency).collect();
    let is_on_smile = |&number: &usize| {
        let (mut options, outline) = (trades[number].option_terms(), today.outlines[number]);
        !outline.is_exotic && !outline.is_over && options.any(|terms| with_smiles.contains(&terms.currency_in(data)))
    };
    let exposed = fitted.trades(trades).into_iter().map(|(number, _)| number);
    let ids = listed(exposed.filter(is_on_smile).map(|number| trades[number].id.as_str()))?;
    Some(format!(
        "These trades' options are valued on the quoted smile, which moves otherwise than the model's paths do: {ids}. Far from the money their exposure and CVA before expiry can be off by half or more. Set pricing.method = \"model\" to value them on the model's own smile."
    ))
}

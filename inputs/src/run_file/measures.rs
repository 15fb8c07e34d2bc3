//! The keys of `[sensitivities]`, `[explain]` and `[[exposure]]`.

use ratefan_quant::basics::Horizon;
use ratefan_quant::measures::exposure::{Credit, ExposureSettings};
use ratefan_quant::measures::sensitivities::SensitivitySettings;
use ratefan_quant::measures::var::{Confidence, RiskModel, RiskSettings};

use super::section::Section;
use super::stress::{self, StressKeys};
use super::{file, scenarios, set, work};
use crate::error::Place;
use crate::files::FileRef;
use crate::limits;
use crate::values::unit::Unit;

#[derive(Default)]
pub(crate) struct MeasureKeys {
    pub(crate) sensitivities: Option<SensitivitySettings>,
    pub(crate) stress: Vec<StressKeys>,
    /// The previous run file.
    pub(crate) explain: Option<(String, Place)>,
    pub(crate) exposures: Vec<ExposureKeys>,
}

pub(crate) struct ExposureKeys {
    /// Without its counterparties, and with one step for its horizon unless it `has_horizon`.
    pub(crate) settings: ExposureSettings,
    pub(crate) has_horizon: bool,
    /// With the unit of its spreads.
    pub(crate) counterparties: Option<(FileRef, Option<Unit>)>,
    pub(crate) place: Place,
}

pub(super) fn read(top: &Section<'_>) -> MeasureKeys {
    let exposures = top.each("exposure", exposure);
    work::check_names(top, "exposures", exposures.iter().map(|keys| (&keys.settings.risk.name, &keys.place)));
    MeasureKeys {
        sensitivities: top.within("sensitivities", sensitivities),
        stress: top.each("stress", stress::read),
        explain: top.within("explain", |keys| Some((keys.require("previous")?, keys.place("previous")))),
        exposures,
    }
}

fn sensitivities(keys: &Section<'_>) -> Option<SensitivitySettings> {
    let mut settings = SensitivitySettings::default();
    set(keys, "zero_rates", &mut settings.zero_rates);
    settings.paths = keys.count("paths", 2048..=1 << 24).unwrap_or(settings.paths);
    Some(settings)
}

fn exposure(keys: &Section<'_>) -> Option<ExposureKeys> {
    let (name, model) = (work::name(keys), scenarios::model(keys));
    let within_limit = |horizon: &Horizon| horizon.business_days() <= 252 * limits::EXPOSURE_YEARS;
    let expected =
        format!("business days such as \"10D\", or months such as \"6M\", up to \"{}Y\"", limits::EXPOSURE_YEARS);
    let [step, horizon] = ["step", "horizon"].map(|key| keys.get_if(key, &expected, within_limit));
    let (step, confidence) = (step.or("3M".parse().ok())?, keys.get("confidence").or(Confidence::new(0.95).ok())?);
    let mut risk = RiskSettings::new(String::new(), RiskModel::Lmm, horizon.unwrap_or(step), vec![confidence]);
    (risk.scenarios, risk.exotics.inner_paths) = (10_000, 256);
    work::paths(keys, &mut risk);

    let counterparties = file(keys, "counterparties", |keys| Some(keys.get("unit")));
    let spread =
        keys.get_if("own_spread", "a spread with its unit, such as \"80bp\"", |spread| (0.0..0.5).contains(spread));
    let recovery =
        keys.get_if("own_recovery", "a share below one, such as 0.4", |recovery| (0.0..1.0).contains(recovery));
    let (model_name, model) = model?;
    if !matches!(model, RiskModel::Lmm) {
        keys.forbid(&["own_spread", "own_recovery"], "the model is lmm, whose paths are risk-neutral");
    } else if !keys.has("own_spread") {
        keys.forbid(&["own_recovery"], "`own_spread` is given");
    }
    if let Err(problem) = limits::EXPOSURE_DATES
        .check(horizon.map_or(0, |horizon| horizon.business_days() / step.business_days()) as usize)
    {
        keys.report_at(&keys.place("step"), problem);
    }
    (risk.name, risk.model) = (name.unwrap_or_else(|| format!("exposure-{model_name}")), model);
    let own_credit = spread.map(|spread| Credit { spread, recovery: recovery.unwrap_or(Credit::USUAL_RECOVERY) });
    let settings = ExposureSettings { risk, step, counterparties: Default::default(), own_credit };
    Some(ExposureKeys { settings, has_horizon: horizon.is_some(), counterparties, place: keys.place("name") })
}

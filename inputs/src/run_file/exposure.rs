//! The run file's `[[exposure]]`.

use ratefan_quant::basics::Horizon;
use ratefan_quant::measures::exposure::{Credit, ExposureSettings};
use ratefan_quant::measures::var::{Confidence, RiskModel, RiskSettings};

use super::file::{FILE, UNIT, file_with_unit};
use super::key::{File, Key, Tables};
use super::names::check_names;
use super::scenarios::{self, MODEL, WINDOW, usual_risk};
use super::section::Section;
use crate::error::Place;
use crate::files::FileRef;
use crate::values::unit::Unit;
use crate::{keys, limits};

pub(super) const SECTION: Key<Tables> =
    Key::new("exposure", "Each asks for the exposure to the counterparties.").of(&[&EXPOSURE, &MODEL, &WINDOW]);

keys! {
    /// [Counterparty exposure](exposure.md) describes the method. A table takes any
    /// [scenario model](#the-scenario-model), with its own keys and those of its [window](#the-window-of-history).
    /// `cir` and `nelson-siegel` take one currency, and `historical` needs a history longer than the horizon.
    EXPOSURE "`[[exposure]]`" {
        /// It must be unique.
        name: String => otherwise("`exposure-` and the model").on_one_line();
        /// The time from one date to the next.
        step: Horizon = "3M".parse().expect("three months are a horizon");
        /// The time to the last date.
        horizon: Horizon => otherwise("the last maturity");
        /// The paths of the market.
        scenarios: u64 = 10_000 => within(1, limits::SCENARIOS);
        /// The level of the PFE.
        confidence: Confidence = Confidence::new(0.95).expect("95% is a confidence");
        /// The LMM paths behind each nested value of a trade without a closed form.
        inner_paths: u32 = 256 => within(16, 65_536);
        /// The nested values that each date's regression is fitted to.
        regression_states: u32 = usual_risk().exotics.regression_states => within(256, 65_536);
        /// Each counterparty's [collateral and credit](exposure.md#collateral-and-credit). `unit` is that of its
        /// spreads.
        counterparties: File => of(&[FILE, &UNIT]);
        /// Your own credit spread, for DVA. Only `lmm` takes it.
        own_spread: f64 => only("a spread with its unit, such as \"80bp\"", |spread| (0.0..0.5).contains(spread));
        /// Your own recovery, which goes with `own_spread`.
        own_recovery: f64 = Credit::USUAL_RECOVERY =>
            only("a share below one, such as 0.4", |recovery| (0.0..1.0).contains(recovery));
    }
}

pub(crate) struct ExposureKeys {
    /// These lack the counterparties, and have one step for their horizon unless the table `has_horizon`.
    pub(crate) settings: ExposureSettings,
    pub(crate) has_horizon: bool,
    /// The unit is that of the file's spreads.
    pub(crate) counterparties: Option<(FileRef, Option<Unit>)>,
    pub(crate) place: Place,
}

pub(super) fn read(top: &Section<'_>) -> Vec<ExposureKeys> {
    let exposures = top.each(SECTION, exposure);
    check_names(top, "exposures", exposures.iter().map(|keys| (&keys.settings.risk.name, &keys.place)));
    exposures
}

fn exposure(keys: &Section<'_>) -> Option<ExposureKeys> {
    let (name, model) = (keys.get(EXPOSURE.name), scenarios::model(keys));
    let within_limit = |horizon: &Horizon| horizon.business_days() <= 252 * limits::EXPOSURE_YEARS;
    let expected =
        format!("business days such as \"10D\", or months such as \"6M\", up to \"{}Y\"", limits::EXPOSURE_YEARS);
    let step = keys.get_if(EXPOSURE.step, &expected, within_limit).unwrap_or(EXPOSURE.step.default());
    let horizon = keys.get_if(EXPOSURE.horizon, &expected, within_limit);
    let confidences = vec![keys.value(EXPOSURE.confidence)];
    let mut risk = RiskSettings { horizon: horizon.unwrap_or(step), confidences, ..usual_risk() };
    scenarios::paths(keys, EXPOSURE.scenarios, &mut risk);
    risk.exotics.inner_paths = keys.value(EXPOSURE.inner_paths);
    risk.exotics.regression_states = keys.value(EXPOSURE.regression_states);

    let counterparties = file_with_unit(keys, EXPOSURE.counterparties);
    let (spread, recovery) = (keys.get(EXPOSURE.own_spread), keys.value(EXPOSURE.own_recovery));
    let (model_name, model) = model?;
    if !matches!(model, RiskModel::Lmm) {
        keys.forbid(&[&EXPOSURE.own_spread, &EXPOSURE.own_recovery], "the model is lmm, whose paths are risk-neutral");
    } else if !keys.has(EXPOSURE.own_spread) {
        keys.forbid(&[&EXPOSURE.own_recovery], "`own_spread` is given");
    }
    let dates = horizon.map_or(0, |horizon| horizon.business_days() / step.business_days());
    if let Err(problem) = limits::EXPOSURE_DATES.check(dates as usize) {
        keys.report(EXPOSURE.step, problem);
    }
    (risk.name, risk.model) = (name.unwrap_or_else(|| format!("exposure-{model_name}")), model);
    let own_credit = spread.map(|spread| Credit { spread, recovery });
    let settings = ExposureSettings { risk, step, counterparties: Default::default(), own_credit };
    Some(ExposureKeys { settings, has_horizon: horizon.is_some(), counterparties, place: keys.place(EXPOSURE.name) })
}

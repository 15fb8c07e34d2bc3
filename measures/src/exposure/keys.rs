//! The run file's `[[exposure]]`.

use std::collections::BTreeSet;

use ratefan_inputs::FileRef;
use ratefan_inputs::Unit;
use ratefan_inputs::run_file::Section;
use ratefan_inputs::run_file::check_names;
use ratefan_inputs::run_file::{FILE, UNIT, file_with_unit};
use ratefan_inputs::run_file::{File, Key, Ladder, Tables};
use ratefan_inputs::{Files, Place, Problem};
use ratefan_inputs::{keys, limits};
use ratefan_quant::basics::Horizon;
use ratefan_quant::run::RunSpec;
use ratefan_tabular::notes::Notes;

use super::{Credit, ExposureSettings, counterparties, spreads};
use crate::var::model_keys::{self, MODEL, WINDOW, usual_risk};
use crate::var::{Confidence, RiskModel, RiskSettings};

pub(crate) const SECTION: Key<Tables> =
    Key::new("exposure", "Each asks for the exposure to the counterparties.").of(&[&EXPOSURE, &MODEL, &WINDOW]);

const A_SPREAD: &str = "a spread with its unit, such as \"80bp\"";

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
        /// The LMM paths behind the proxy of an option on fixings, such as a ratchet cap. It takes 1,024 at least.
        inner_paths: u32 = usual_risk().inner_paths => within(16, 65_536);
        /// It is accepted for older run files, and has no effect.
        regression_states: u32 => within(256, 65_536);
        /// Each counterparty's [collateral and credit](exposure.md#collateral-and-credit). `unit` is that of its
        /// spreads.
        counterparties: File => of(&[FILE, &UNIT]);
        /// Curves of the counterparties' [credit spreads](exposure.md#credit), with `counterparty`, `tenor` and `spread`.
        spreads: File => of(&[FILE, &UNIT]);
        /// Your own credit spread, or one for each of some tenors, for DVA. Only `lmm` takes it.
        own_spread: Ladder<f64>;
        /// Your own recovery, which goes with `own_spread`.
        own_recovery: f64 = Credit::USUAL_RECOVERY =>
            only("a share below one, such as 0.4", |recovery| (0.0..1.0).contains(recovery));
        /// What you pay over the discount curve to [fund](exposure.md#funding) what you are owed. Only `lmm` takes it.
        borrowing_spread: f64 => only(A_SPREAD, |spread| Credit::SPREADS.contains(spread));
        /// What you gain over that curve on what you owe.
        lending_spread: f64 => only(A_SPREAD, |spread| Credit::SPREADS.contains(spread));
    }
}

pub(crate) struct ExposureKeys {
    /// These lack the counterparties, and have one step for their horizon unless the table `has_horizon`.
    pub(super) settings: ExposureSettings,
    pub(super) has_horizon: bool,
    /// The unit is that of the file's spreads.
    pub(super) counterparties: Option<(FileRef, Option<Unit>)>,
    pub(super) spreads: Option<(FileRef, Option<Unit>)>,
    pub(super) place: Place,
}

pub(super) fn read(top: &Section<'_>) -> Vec<ExposureKeys> {
    let exposures = top.each(SECTION, exposure);
    check_names(top, "exposures", exposures.iter().map(|keys| (&keys.settings.risk.name, &keys.place)));
    exposures
}

fn exposure(keys: &Section<'_>) -> Option<ExposureKeys> {
    let (name, model) = (keys.get(EXPOSURE.name), model_keys::model(keys));
    let within_limit = |horizon: &Horizon| horizon.business_days() <= 252 * limits::EXPOSURE_YEARS;
    let expected =
        format!("business days such as \"10D\", or months such as \"6M\", up to \"{}Y\"", limits::EXPOSURE_YEARS);
    let step = keys.get_if(EXPOSURE.step, &expected, within_limit).unwrap_or(EXPOSURE.step.default());
    let horizon = keys.get_if(EXPOSURE.horizon, &expected, within_limit);
    let confidences = vec![keys.value(EXPOSURE.confidence)];
    let mut risk = RiskSettings { horizon: horizon.unwrap_or(step), confidences, ..usual_risk() };
    model_keys::paths(keys, EXPOSURE.scenarios, &mut risk);
    risk.inner_paths = keys.value(EXPOSURE.inner_paths);
    keys.get(EXPOSURE.regression_states);

    let counterparties = file_with_unit(keys, EXPOSURE.counterparties);
    let spreads = file_with_unit(keys, EXPOSURE.spreads);
    let is_curve = |Ladder(own): &Ladder<f64>| {
        own.iter().all(|point| Credit::SPREADS.contains(&point.1)) && Credit::falls_too_fast(own).is_none()
    };
    let expected = format!("{A_SPREAD}, or tenors with one each, by which spread × tenor does not fall");
    let (spread, recovery) = (keys.get_if(EXPOSURE.own_spread, &expected, is_curve), keys.value(EXPOSURE.own_recovery));
    let funding = [keys.get(EXPOSURE.borrowing_spread), keys.get(EXPOSURE.lending_spread)];
    let (model_name, model) = model?;
    if !matches!(model, RiskModel::Lmm) {
        keys.forbid(
            &[
                &EXPOSURE.spreads,
                &EXPOSURE.own_spread,
                &EXPOSURE.own_recovery,
                &EXPOSURE.borrowing_spread,
                &EXPOSURE.lending_spread,
            ],
            "the model is lmm, whose paths are risk-neutral",
        );
    } else if !keys.has(EXPOSURE.own_spread) {
        keys.forbid(&[&EXPOSURE.own_recovery], "`own_spread` is given");
    }
    let dates = horizon.map_or(0, |horizon| horizon.business_days() / step.business_days());
    if let Err(problem) = limits::EXPOSURE_DATES.check(dates as usize) {
        keys.report(EXPOSURE.step, problem);
    }
    (risk.name, risk.model) = (name.unwrap_or_else(|| format!("exposure-{model_name}")), model);
    let own_credit = spread.map(|Ladder(spreads)| Credit { spreads, recovery });
    let funding_spreads = funding.iter().any(Option::is_some).then(|| funding.map(Option::unwrap_or_default));
    let settings = ExposureSettings { risk, step, counterparties: Default::default(), own_credit, funding_spreads };
    Some(ExposureKeys {
        settings,
        has_horizon: horizon.is_some(),
        counterparties,
        spreads,
        place: keys.place(EXPOSURE.name),
    })
}

/// Completes the settings, once the trades have been read.
pub(super) fn settings(keys: &ExposureKeys, spec: &RunSpec, files: &mut Files) -> ExposureSettings {
    let (mut settings, exposed) =
        (keys.settings.clone(), || spec.trades.iter().filter(|trade| trade.counterparty.is_some()));
    let traded: BTreeSet<&str> = exposed().filter_map(|trade| trade.counterparty.as_deref()).collect();
    if traded.is_empty() {
        files.errors.push(keys.place.clone().error(Problem::Conflict(
            "no trade has a `counterparty`, so there is no exposure: add that column to the trades",
        )));
    }
    let sets: BTreeSet<(&str, &str)> =
        exposed().filter_map(|trade| trade.counterparty.as_deref().zip(trade.netting_set.as_deref())).collect();
    let mut listed = counterparties::AllListed::new();
    if let Some((file, unit)) = &keys.counterparties {
        let read = |sheet: &_, notes: &mut _| counterparties::read(sheet, *unit, (&traded, &sets), notes);
        listed = files.read(file, &counterparties::NAMES, read).unwrap_or_default();
    }
    if let Some((file, unit)) = &keys.spreads {
        files.read(file, &spreads::NAMES, |sheet, notes| spreads::add(sheet, *unit, &traded, &mut listed, notes));
    }
    settings.counterparties = listed.into_iter().map(|(name, own)| (name, own.into())).collect();
    if !keys.has_horizon {
        let years = exposed()
            .flat_map(|trade| trade.terms().map(|terms| terms.end.years_after(spec.as_of())))
            .fold(0.0, f64::max)
            .min(limits::EXPOSURE_YEARS.into());
        // The allowance keeps leap days from adding a step.
        let steps = ((years - 0.005) * 252.0 / f64::from(settings.step.business_days())).ceil().max(1.0);
        files
            .errors
            .keep(limits::EXPOSURE_DATES.check(steps as usize).map_err(|problem| keys.place.clone().error(problem)));
        settings.risk.horizon = settings.step.times(steps as u16);
    }
    if !settings.is_risk_neutral() && settings.counterparties.values().any(|own| own.credit.is_some()) {
        let mut notes = Notes::default();
        notes.dropped("the spreads", "CVA needs the risk-neutral paths of model = \"lmm\"");
        files.notes.extend(notes.on("exposure.counterparties"));
    }
    settings
}

//! The stress scenarios and the exposures of a run, once its market and its trades have been read.

use std::collections::{BTreeSet, HashSet};

use ratefan_quant::basics::Currency;
use ratefan_quant::market::{MarketData, Moves};
use ratefan_quant::measures::exposure::ExposureSettings;
use ratefan_quant::measures::stress::{BaselShock, ShockSizes, Standard, Stress};
use ratefan_quant::run::RunSpec;

use crate::error::InputErrors;
use crate::files::Files;
use crate::notes::{Notes, list};
use crate::problem::Problem;
use crate::run_file::{ExposureKeys, StressKeys, StressKind};
use crate::{counterparties, limits, shocks};

pub(super) fn stress(all: &[StressKeys], data: &MarketData, files: &mut Files) -> Vec<Stress> {
    let (mut scenarios, mut names) = (Vec::new(), HashSet::new());
    for keys in all {
        let own = scenarios_of(keys, data, files);
        scenarios.extend(files.errors.keep(own).into_iter().flatten());
        let repeated =
            scenarios[names.len()..].iter().find(|stress: &&Stress| !names.insert(stress.name.to_lowercase()));
        let repeated = repeated
            .map(|stress| Problem::RepeatedName { what: "stress scenarios", name: stress.name.as_str().into() });
        if let Some(problem) = repeated.or(limits::STRESSES.check(scenarios.len()).err()) {
            files.errors.push(keys.place.clone().error(problem));
            break;
        }
    }
    scenarios
}

fn scenarios_of(
    StressKeys { name, place, kind }: &StressKeys,
    data: &MarketData,
    files: &mut Files,
) -> Result<Vec<Stress>, InputErrors> {
    let among_many = |own: &str| name.as_ref().map_or(own.to_owned(), |name| format!("{name}/{own}"));
    match kind {
        StressKind::Given(given) => {
            Ok(vec![Stress { name: name.clone().unwrap_or_default(), moves: shocks::moves(given, data)? }])
        }
        StressKind::Standard(standard, sizes) => {
            let stress = |shock: BaselShock| {
                Ok(Stress { name: among_many(shock.name), moves: basel(shock, *standard, sizes, data)? })
            };
            Ok(BaselShock::ALL
                .into_iter()
                .map(stress)
                .collect::<Result<_, Problem>>()
                .map_err(|problem| place.clone().error(problem))?)
        }
        &StressKind::Replay(dates @ [from, to]) => {
            let fault = |cause: String| place.clone().error(Problem::NoReplay { cause, as_of: data.quoted_on });
            if to > data.quoted_on || data.main_history().is_none() {
                return Err(fault(if to > data.quoted_on {
                    format!("{to} is yet to come")
                } else {
                    "the market has no history".to_owned()
                })
                .into());
            }
            let (moves, held) = Moves::replay(data, dates)
                .map_err(|cause| fault(cause.to_string().split(':').next().unwrap_or_default().to_owned()))?;
            let (name, mut notes) = (name.clone().unwrap_or_else(|| format!("{from} to {to}")), Notes::default());
            if !held.is_empty() {
                notes.warn(format!(
                    "The replay {name:?} holds these still, because they have no history on both of its dates: {}.",
                    list(&held)
                ));
            }
            files.notes.extend(notes.on("stress"));
            Ok(vec![Stress { name, moves }])
        }
        StressKind::File(file, unit) => {
            let (read, mut errors) = (
                files.read(file, &shocks::NAMES, |sheet, notes| shocks::read(sheet, *unit, notes)),
                InputErrors::default(),
            );
            let stress = |(own, given): (String, Vec<_>)| {
                Some(Stress { name: among_many(&own), moves: errors.keep(shocks::moves(&given, data))? })
            };
            let scenarios = read.into_iter().flatten().filter_map(stress).collect();
            errors.or(scenarios)
        }
    }
}

fn basel(
    shock: BaselShock,
    standard: Standard,
    given: &[(Option<Currency>, ShockSizes)],
    data: &MarketData,
) -> Result<Moves, Problem> {
    let mut moves = Moves::default();
    for (id, curve) in data.numbered() {
        let given =
            |wanted: Option<Currency>| given.iter().find(|(currency, _)| *currency == wanted).map(|&(_, sizes)| sizes);
        let name = || {
            if curve.currency == Currency::NONE {
                "a run without a `currency`, which you could set".to_owned()
            } else {
                curve.currency.to_string()
            }
        };
        let sizes = given(Some(curve.currency)).or(given(None)).or(standard.sizes(curve.currency));
        moves.add_rates(id, &shock.points(sizes.ok_or_else(|| Problem::NoShockSizes(name()))?));
    }
    Ok(moves)
}

pub(super) fn exposure(keys: &ExposureKeys, spec: &RunSpec, files: &mut Files) -> ExposureSettings {
    let (mut settings, exposed) =
        (keys.settings.clone(), || spec.trades.iter().filter(|trade| trade.counterparty.is_some()));
    let traded: BTreeSet<&str> = exposed().filter_map(|trade| trade.counterparty.as_deref()).collect();
    if traded.is_empty() {
        files.errors.push(keys.place.clone().error(Problem::Conflict(
            "no trade has a `counterparty`, so there is no exposure: add that column to the trades",
        )));
    }
    if let Some((file, unit)) = &keys.counterparties {
        settings.counterparties = files
            .read(file, &counterparties::NAMES, |sheet, notes| counterparties::read(sheet, *unit, &traded, notes))
            .unwrap_or_default();
    }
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

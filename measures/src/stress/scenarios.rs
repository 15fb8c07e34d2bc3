//! From the keys of `[[stress]]` to scenarios, once the market has been read.

use std::collections::{BTreeSet, HashSet};

use ratefan_inputs::{Files, InputErrors, Problem, limits};
use ratefan_quant::basics::{Currency, Date};
use ratefan_quant::market::{BondSpread, MarketData, Moves};
use ratefan_quant::products::Trade;
use ratefan_quant::run::RunSpec;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::wording::list;

use super::basel::{BaselShock, ShockSizes, Standard};
use super::keys::{StressKeys, StressKind};
use super::revaluation::Stress;
use super::shocks::{self, Shock};
use crate::var::Revaluation;

/// A table of up to so many scenarios, such as Basel's, is valued in full unless it says otherwise.
const MOST_IN_FULL: usize = 6;

#[derive(Debug, thiserror::Error)]
#[error("the replay cannot be made ({cause}): choose two dates up to {as_of} that every history has")]
struct NoReplay {
    cause: String,
    as_of: Date,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "the standard has no sizes for {0}: give its parallel, short and long ones, as in sizes = [\"200bp\", \"300bp\", \"150bp\"], or by currency within braces"
)]
struct NoShockSizes(String);

/// The own spreads of the trades' bonds.
struct Spreads {
    all: BTreeSet<BondSpread>,
    /// A replay takes only those that trades state. A curve for bonds explains all of the others.
    stated: BTreeSet<BondSpread>,
}

impl Spreads {
    fn of(RunSpec { market, trades, .. }: &RunSpec) -> Spreads {
        let terms = || trades.iter().flat_map(Trade::terms);
        Spreads {
            all: terms().filter_map(|terms| terms.bond_spread(market)).collect(),
            stated: terms()
                .filter(|terms| terms.states_a_spread())
                .filter_map(|terms| terms.bond_spread(market))
                .collect(),
        }
    }

    /// Warns of the moves among `shocks` that are for bonds which no trade holds.
    fn warn_of_idle<'a>(&self, shocks: impl Iterator<Item = &'a Shock>, data: &MarketData, files: &mut Files) {
        let idle = shocks.filter(|shock| shock.is_idle(data, &self.all));
        let names: BTreeSet<&str> = idle.map(|shock| shock.name.as_deref().unwrap_or("ALL")).collect();
        if !names.is_empty() {
            let mut notes = Notes::default();
            notes.warn(format!(
                "These moves of bonds' spreads move no trade: {}. A bond has a spread if it has a z_spread, a clean_price, a spread_history or a curve for bonds.",
                list(&Vec::from_iter(names))
            ));
            files.notes.extend(notes.on("stress"));
        }
    }
}

pub(super) fn of(all: &[StressKeys], spec: &RunSpec, files: &mut Files) -> Vec<Stress> {
    let spreads = Spreads::of(spec);
    let (mut scenarios, mut names) = (Vec::new(), HashSet::new());
    for keys in all {
        let own = scenarios_of(keys, &spec.market, &spreads, files);
        let own = files.errors.keep(own).unwrap_or_default();
        let usual = if own.len() > MOST_IN_FULL { Revaluation::Proxy } else { Revaluation::Full };
        let revaluation = keys.revaluation.unwrap_or(usual);
        scenarios.extend(own.into_iter().map(|(name, moves)| Stress { name, moves, revaluation }));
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
    StressKeys { name, place, kind, .. }: &StressKeys,
    data: &MarketData,
    spreads: &Spreads,
    files: &mut Files,
) -> Result<Vec<(String, Moves)>, InputErrors> {
    let among_many = |own: &str| name.as_ref().map_or(own.to_owned(), |name| format!("{name}/{own}"));
    match kind {
        StressKind::Given(given) => {
            let moves = shocks::moves(given, data, &spreads.all)?;
            spreads.warn_of_idle(given.iter(), data, files);
            Ok(vec![(name.clone().unwrap_or_default(), moves)])
        }
        StressKind::Standard(standard, sizes) => {
            let stress = |shock: BaselShock| Ok((among_many(shock.name), basel(shock, *standard, sizes, data)?));
            Ok(BaselShock::ALL
                .into_iter()
                .map(stress)
                .collect::<Result<_, NoShockSizes>>()
                .map_err(|problem| place.clone().error(problem))?)
        }
        &StressKind::Replay(dates @ [from, to]) => {
            let fault = |cause: String| place.clone().error(NoReplay { cause, as_of: data.quoted_on });
            if to > data.quoted_on || data.main_history().is_none() {
                return Err(fault(if to > data.quoted_on {
                    format!("{to} is yet to come")
                } else {
                    "the market has no history".to_owned()
                })
                .into());
            }
            let (moves, held) = Moves::replay(data, &spreads.stated, dates)
                .map_err(|cause| fault(cause.to_string().split(':').next().unwrap_or_default().to_owned()))?;
            let (name, mut notes) = (name.clone().unwrap_or_else(|| format!("{from} to {to}")), Notes::default());
            if !held.is_empty() {
                notes.warn(format!(
                    "The replay {name:?} holds these still, because they have no history on both of its dates: {}.",
                    list(&held)
                ));
            }
            files.notes.extend(notes.on("stress"));
            Ok(vec![(name, moves)])
        }
        StressKind::File(file, unit) => {
            let (read, mut errors) = (
                files.read(file, &shocks::NAMES, |sheet, notes| shocks::read(sheet, *unit, notes)),
                InputErrors::default(),
            );
            spreads.warn_of_idle(read.iter().flatten().flat_map(|(_, shocks)| shocks), data, files);
            let stress = |(own, given): (String, Vec<_>)| {
                Some((among_many(&own), errors.keep(shocks::moves(&given, data, &spreads.all))?))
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
) -> Result<Moves, NoShockSizes> {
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
        moves.add_rates(id, &shock.points(sizes.ok_or_else(|| NoShockSizes(name()))?));
    }
    Ok(moves)
}

//! Divides a risk's work into steps and blocks.

use ratefan_quant::math::simd::LANES;
use ratefan_quant::run::RunSpec;
use serde::{Deserialize, Serialize};

use super::columns::column_ranges;
use super::fitted_model::FittedModel;
use super::proxy_steps::{FitProxies, GatherProxies, NestedValues, Valued};
use super::risk::Risk;
use super::scenario_steps::{Distributions, Drift, Scenarios};
use super::settings::{KeepScenarios, Revaluation, RiskModel, RiskSettings};
use super::study_steps::{Breakdown, Resamples, Studies, StudyTables, WorstWindows};
use super::tail_steps::{Contributions, FindTail, TailByTrade, WorstCurves};
use crate::framework::sizes::{
    BLOCK_NANOSECONDS, MAX_BLOCK_ROWS, MAX_LONG_BLOCK_ROWS, index_ranges, lengthened, ranges,
};
use crate::framework::{Earlier, Planner, StepKind, Today};

pub(super) const STEPS: &[StepKind] = &[
    StepKind::of::<NestedValues>(),
    StepKind::of::<FitProxies>(),
    StepKind::of::<GatherProxies>(),
    StepKind::of::<Scenarios>(),
    StepKind::of::<Distributions>(),
    StepKind::of::<Drift>(),
    StepKind::of::<FindTail>(),
    StepKind::of::<TailByTrade>(),
    StepKind::of::<Contributions>(),
    StepKind::of::<WorstCurves>(),
    StepKind::of::<Breakdown>(),
    StepKind::of::<Resamples>(),
    StepKind::of::<WorstWindows>(),
    StepKind::of::<StudyTables>(),
];

/// So many take about a quarter of a second to fit.
const PROXIES_A_BLOCK: usize = 16;
/// Up to this many business days, a drift that rivals the risk is a fault of the model, and is looked for.
const LONGEST_WITHOUT_DRIFT: u32 = 21;

/// The rough nanoseconds that a group of sixteen scenarios takes.
struct Costs {
    simulation: u64,
    closed_forms: u64,
    nested: u64,
    by_proxy: u64,
}

impl Costs {
    fn of(spec: &RunSpec, risk: &RiskSettings, exotics: u64) -> Costs {
        let options = spec.trades.iter().filter(|trade| trade.is_option()).count() as u64;
        let a_day = if matches!(risk.model, RiskModel::Lmm) { 3_000 } else { 300 };
        let a_path = exotics.min(1) * 15_000 + exotics * 3_000;
        Costs {
            simulation: a_day * u64::from(risk.horizon.business_days() + 1),
            // Payment dates are shared, so their number levels off.
            closed_forms: 30 * (20 * spec.trades.len() as u64).min(12_000) + 1_000 * options,
            nested: u64::from(risk.exotics.inner_paths) * a_path,
            // A proxy takes one inner path, or nine beyond a month, and some hundred bumps for each trade.
            by_proxy: if risk.horizon.business_days() <= 21 { 1 } else { 9 } * a_path + 3_000 * exotics,
        }
    }
}

/// The steps of one risk whose parts go into its small tables.
#[derive(Serialize, Deserialize)]
pub(crate) struct PlannedRisk {
    pub(super) risk: Risk,
    pub(super) proxies: Earlier<GatherProxies>,
    pub(super) distributions: Earlier<Distributions>,
    pub(super) drift: Earlier<Drift>,
    pub(super) tail: Earlier<FindTail>,
}

pub(super) fn add_steps(
    risks: &[RiskSettings],
    models: &[FittedModel],
    today: &Today,
    planner: &mut Planner,
) -> Vec<PlannedRisk> {
    let exotics = today.outlines.iter().filter(|outline| outline.is_exotic).count();
    let (books, lanes) = (today.spec.books().len() as u64, LANES as u64);
    let (mut planned, mut tails, mut studies) = (Vec::new(), Vec::new(), Vec::new());
    for (settings, fitted) in risks.iter().zip(models) {
        let risk = Risk { settings: planner.share(settings), model: planner.share(fitted), rules: today.rules };
        let costs = Costs::of(today.spec, settings, exotics as u64);
        let by_regression = settings.exotics.revaluation == Revaluation::Regression;
        let shares = if by_regression { exotics.div_ceil(PROXIES_A_BLOCK) } else { 0 };
        let valued = add_proxies(risk, settings, shares, &costs, planner);

        let valuation = costs.closed_forms + if by_regression { costs.by_proxy } else { costs.nested };
        let rows = books + if settings.keep_scenarios == KeepScenarios::All { 20 } else { 0 };
        let groups = (BLOCK_NANOSECONDS / (costs.simulation + valuation)).min(MAX_BLOCK_ROWS / (rows * lanes));
        let groups = lengthened(groups, fitted.scenarios / lanes).min(MAX_LONG_BLOCK_ROWS / (rows * lanes));
        let scenarios = planner.add(Scenarios(valued), ranges(fitted.scenarios, lanes, groups));
        let distributions = planner.add(Distributions { risk, scenarios }, column_ranges(books, fitted.scenarios));
        let drift =
            planner.add(Drift(valued), (settings.horizon.business_days() <= LONGEST_WITHOUT_DRIFT).then_some(()));
        studies.extend(add_studies(valued, (settings, fitted), today.spec, groups, planner));

        // The tail's scenarios are scattered, so each needs its own group simulated again.
        let tail = planner.add(FindTail { risk, scenarios }, [()]);
        let length = settings.confidences.first().map_or(0, |widest| widest.tail_count(fitted.scenarios));
        let stretches = index_ranges(length, lanes, BLOCK_NANOSECONDS / (lanes * costs.simulation + valuation));
        tails.push((risk, planner.add(TailByTrade { valued, tail }, stretches)));
        planner.add(WorstCurves { risk, tail }, (settings.keep_scenarios == KeepScenarios::Tail).then_some(()));
        planned.push(PlannedRisk { risk, proxies: valued.proxies, distributions, drift, tail });
    }
    let (has_tails, has_studies) = (!tails.is_empty(), !studies.is_empty());
    planner.add(Contributions(tails), has_tails.then_some(()));
    planner.add(StudyTables(studies), has_studies.then_some(()));
    planned
}

/// The exotic trades are fitted in so many `shares`. Without any, these steps have no blocks.
fn add_proxies(risk: Risk, settings: &RiskSettings, shares: usize, costs: &Costs, planner: &mut Planner) -> Valued {
    let groups = (shares > 0)
        .then(|| ranges(settings.exotics.state_groups(), 1, BLOCK_NANOSECONDS / (costs.nested + costs.closed_forms)));
    let states = planner.add(NestedValues { risk, shares }, groups.into_iter().flatten());
    let fitted = planner.add(FitProxies(states), 0..shares);
    Valued { risk, proxies: planner.add(GatherProxies { states, shares: fitted }, (shares > 0).then_some(())) }
}

/// A block has time and room for this many `groups` of scenarios.
fn add_studies(
    valued: Valued,
    (settings, fitted): (&RiskSettings, &FittedModel),
    spec: &RunSpec,
    groups: u64,
    planner: &mut Planner,
) -> Option<Studies> {
    let (lanes, factor_groups) = (LANES as u64, fitted.factor_groups(&spec.market, settings));
    if factor_groups.is_empty() && settings.resamples == 0 && settings.worst_window.is_none() {
        return None;
    }
    let scenarios = || ranges(fitted.breakdown_scenarios(settings), lanes, groups);
    let breakdown = |group| (group, planner.add(Breakdown { valued, group }, scenarios()));
    let histories = ranges(settings.resamples.into(), 1, groups * lanes / fitted.resampled_scenarios(settings));
    Some(Studies {
        risk: valued.risk,
        breakdowns: factor_groups.into_iter().map(breakdown).collect(),
        resamples: planner.add(Resamples(valued), histories),
        windows: planner.add(WorstWindows(valued), settings.worst_window.map(drop)),
    })
}

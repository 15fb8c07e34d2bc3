//! Divides a risk's work into steps and blocks.

use std::ops::Range;

use ratefan_quant::math::simd::LANES;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::{LONGEST_AS_TODAY, ValuationError};
use serde::{Deserialize, Serialize};

use super::audit_steps::{Audit, ChooseAudited};
use super::columns::column_ranges;
use super::drill_steps::DrillDown;
use super::fitted_model::FittedModel;
use super::node_steps::{NodeShares, NodeTails};
use super::risk::Risk;
use super::scenario_steps::{Distributions, Drift, Scenarios};
use super::settings::{KeepScenarios, Revaluation, RiskModel, RiskSettings};
use super::study_steps::{Breakdown, Resamples, Studies, StudyTables, WorstWindows};
use super::tail_steps::{Contributions, FindTail, TailByTrade, WORST_SCENARIOS, WorstCurves};
use crate::framework::sizes::{
    BLOCK_NANOSECONDS, MAX_BLOCK_ROWS, MAX_LONG_BLOCK_ROWS, index_ranges, lengthened, ranges,
};
use crate::framework::{Anchoring, Earlier, Planner, StepKind, Today};

pub(super) const STEPS: &[StepKind] = &[
    StepKind::of::<Scenarios>(),
    StepKind::of::<Distributions>(),
    StepKind::of::<NodeTails>(),
    StepKind::of::<NodeShares>(),
    StepKind::of::<DrillDown>(),
    StepKind::of::<Drift>(),
    StepKind::of::<FindTail>(),
    StepKind::of::<TailByTrade>(),
    StepKind::of::<Contributions>(),
    StepKind::of::<WorstCurves>(),
    StepKind::of::<ChooseAudited>(),
    StepKind::of::<Audit>(),
    StepKind::of::<Breakdown>(),
    StepKind::of::<Resamples>(),
    StepKind::of::<WorstWindows>(),
    StepKind::of::<StudyTables>(),
];

/// An audit takes so many scenarios by default.
const AUDITED: u32 = 16;
/// It is cheap if it costs no more than one part in so many of the risk.
const AUDIT_SHARE: u64 = 10;
/// An audit of exotic trades is also cheap if it takes no more nanoseconds than these.
const SHORT_AUDIT: u64 = 5_000_000_000;
/// A drill-down may take these nanoseconds, however cheap its risk is. It has at least so many scenarios.
const SHORT_DRILL_DOWN: u64 = 500_000_000;
const FEWEST_DRILLED: usize = 3;
/// So many blocks at most go through the scenarios again, for the parts that nodes have of their parents' tails.
const SHARE_BLOCKS: u64 = 32;

/// The rough nanoseconds that a group of sixteen scenarios takes.
struct Costs {
    simulation: u64,
    closed_forms: u64,
    proxies: u64,
    /// These two are for one scenario that is valued in full.
    exotics_in_full: u64,
    options_in_full: u64,
}

impl Costs {
    fn of(Today { spec, outlines, .. }: &Today, risk: &RiskSettings) -> Costs {
        let options = spec.trades.iter().filter(|trade| trade.is_option()).count() as u64;
        let exotics = || outlines.iter().filter(|outline| outline.is_exotic);
        let (count, events) = (exotics().count() as u64, exotics().map(|own| u64::from(own.size)).sum::<u64>());
        let a_day = if matches!(risk.model, RiskModel::Lmm) { 3_000 } else { 300 };
        let paths = spec.pricing.paths + 4 * u64::from(spec.pricing.exercise_paths);
        let anew = if risk.horizon.business_days() <= LONGEST_AS_TODAY { options - count } else { 0 };
        Costs {
            simulation: a_day * u64::from(risk.horizon.business_days() + 1),
            // Payment dates are shared, so their number levels off.
            closed_forms: 30 * (20 * spec.trades.len() as u64).min(12_000) + 1_000 * options,
            proxies: 1_000 * events,
            // The model is fitted again, and so are the smiles.
            exotics_in_full: count.min(1) * 100_000_000 + paths * (count.min(1) * 200 + 60 * count),
            options_in_full: anew.min(1) * 5_000_000 + 50_000 * anew,
        }
    }
}

/// The steps of one risk whose parts go into its small tables.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PlannedRisk {
    pub(super) risk: Risk,
    pub(super) scenarios: Earlier<Scenarios>,
    pub(super) scenario_blocks: u64,
    pub(super) nodes: Earlier<NodeTails>,
    pub(super) shares: Earlier<NodeShares>,
    pub(super) drill_down: Earlier<DrillDown>,
    pub(super) audit: Earlier<Audit>,
    pub(super) distributions: Earlier<Distributions>,
    pub(super) drift: Earlier<Drift>,
    pub(super) tail: Earlier<FindTail>,
}

pub(super) fn add_steps(
    risks: &[RiskSettings],
    models: &[FittedModel],
    today: &Today,
    planner: &mut Planner,
) -> Result<Vec<PlannedRisk>, ValuationError> {
    let (nodes, lanes) = (today.portfolio.nodes(), LANES as u64);
    let (books, others) = (nodes.books().len() as u64, (nodes.count() - nodes.books().len()) as u64);
    let (mut planned, mut tails, mut studies) = (Vec::new(), Vec::new(), Vec::new());
    for (settings, fitted) in risks.iter().zip(models) {
        let proxies = (&fitted.factors, settings.inner_paths);
        let anchoring = Anchoring::plan(today, 0..today.outlines.len(), proxies, planner)?;
        let risk = Risk { settings: planner.share(settings), model: planner.share(fitted), anchoring };
        let (costs, is_in_full) = (Costs::of(today, settings), settings.revaluation == Revaluation::Full);
        let valuation = costs.closed_forms
            + if is_in_full { lanes * (costs.exotics_in_full + costs.options_in_full) } else { costs.proxies };
        let rows = books + if settings.keep_scenarios == KeepScenarios::All { 20 } else { 0 };
        let groups = (BLOCK_NANOSECONDS / (costs.simulation + valuation)).min(MAX_BLOCK_ROWS / (rows * lanes));
        let groups =
            lengthened(groups, fitted.scenarios / lanes).min(MAX_LONG_BLOCK_ROWS / ((rows + 4 * others) * lanes));
        let scenarios = planner.add(Scenarios(risk), ranges(fitted.scenarios, lanes, groups));
        let distributions = planner.add(Distributions { risk, scenarios }, column_ranges(books, fitted.scenarios));
        let after_books = |own: Range<usize>| nodes.all + 1 + own.start..nodes.all + 1 + own.end;
        let nodes =
            planner.add(NodeTails { risk, scenarios }, column_ranges(others, fitted.scenarios).map(after_books));
        let scenario_blocks = ranges(fitted.scenarios, lanes, groups).count() as u64;
        let shared_out = if today.spec.hierarchies.is_empty() { 0 } else { scenario_blocks };
        let shares = NodeShares { scenarios, books: distributions, others: nodes };
        let shares = planner.add(shares, index_ranges(shared_out, 1, shared_out.div_ceil(SHARE_BLOCKS)));
        let drift = planner.add(Drift(risk), settings.warns_of_drift().then_some(()));
        studies.extend(add_studies(risk, (settings, fitted), today.spec, groups, planner));

        // The tail's scenarios are scattered, so each needs its own group simulated again.
        let tail = planner.add(FindTail { risk, scenarios }, [()]);
        let length = settings.confidences.first().map_or(0, |widest| widest.tail_count(fitted.scenarios));
        let stretches = index_ranges(length, lanes, BLOCK_NANOSECONDS / (lanes * costs.simulation + valuation));
        tails.push((risk, planner.add(TailByTrade { risk, tail }, stretches)));
        planner.add(WorstCurves { risk, tail }, (settings.keep_scenarios == KeepScenarios::Tail).then_some(()));
        let budget = fitted.scenarios / lanes * (costs.simulation + valuation) / AUDIT_SHARE;
        let audit = add_audit((risk, scenarios), (settings, fitted), (&costs, budget), planner);
        let by_factor = (2 * fitted.factors.count() as u64).div_ceil(lanes) * (costs.closed_forms + costs.proxies);
        let affordable = budget.max(SHORT_DRILL_DOWN) / (costs.simulation + by_factor + valuation / lanes);
        let count = (affordable as usize).clamp(FEWEST_DRILLED, WORST_SCENARIOS);
        let drill_down = planner.add(DrillDown { risk, tail, count }, (!today.outlines.is_empty()).then_some(()));
        planned.push(PlannedRisk {
            risk,
            scenarios,
            scenario_blocks,
            nodes,
            shares,
            drill_down,
            audit,
            distributions,
            drift,
            tail,
        });
    }
    let (has_tails, has_studies) = (!tails.is_empty(), !studies.is_empty());
    planner.add(Contributions(tails), has_tails.then_some(()));
    planner.add(StudyTables(studies), has_studies.then_some(()));
    planner.offer(planned.clone());
    Ok(planned)
}

/// Unless the risk asks for an audit, it gets one if that takes no more nanoseconds than `budget`, or if a book is hedged.
/// A risk that is valued in full has nothing to audit.
fn add_audit(
    (risk, scenarios): (Risk, Earlier<Scenarios>),
    (settings, fitted): (&RiskSettings, &FittedModel),
    (costs, budget): (&Costs, u64),
    planner: &mut Planner,
) -> Earlier<Audit> {
    let has_proxies = costs.exotics_in_full > 0;
    let cost = costs.exotics_in_full + costs.options_in_full;
    let budget = if has_proxies { budget.max(SHORT_AUDIT) } else { budget };
    let is_cheap = cost > 0 && u64::from(AUDITED) * cost <= budget;
    let wanted = settings.audit.or((is_cheap || has_proxies).then_some(AUDITED));
    let count =
        wanted.filter(|_| settings.revaluation == Revaluation::Proxy).map_or(0, u64::from).min(fitted.scenarios);
    let is_for_hedged_books = settings.audit.is_none() && !is_cheap;
    let choice = ChooseAudited { risk, scenarios, count: count as usize, is_for_hedged_books };
    let chosen = planner.add(choice, (count > 0).then_some(()));
    planner.add(Audit { risk, chosen }, index_ranges(count, 1, BLOCK_NANOSECONDS / cost.max(1)))
}

/// A block has time and room for this many `groups` of scenarios.
fn add_studies(
    risk: Risk,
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
    let breakdown = |group| (group, planner.add(Breakdown { risk, group }, scenarios()));
    let histories = ranges(settings.resamples.into(), 1, groups * lanes / fitted.resampled_scenarios(settings));
    Some(Studies {
        risk,
        breakdowns: factor_groups.into_iter().map(breakdown).collect(),
        resamples: planner.add(Resamples(risk), histories),
        windows: planner.add(WorstWindows(risk), settings.worst_window.map(drop)),
    })
}

//! One risk's blocks: into proxies and tails between the stages, and into its tables at the end.

use std::sync::OnceLock;

use ratefan_quant::measures::var::distribution::Ranked;
use ratefan_quant::measures::var::{RiskModel, RiskSettings, TailScenario};
use ratefan_quant::models::scenarios::{Model, Version};
use ratefan_quant::valuation::{Proxies, ProxyError, States};
use ratefan_store::Files;
use ratefan_store::plan::{Block, Handover, Plan, Stage};
use ratefan_store::tables::{
    ContributionRow, HistogramRow, PnlFile, PnlRow, ProxyErrorRow, Row, VarRow, WarningRow, WorstScenarioRow,
};

use super::distribution::{StoredPnl, Tails};
use super::{AggregateError, read_parts};
use crate::planning::warning;

const WORST_SCENARIOS: usize = 100;
/// A proxy is doubted when its error passes this share of the standard deviation of the book's P&L.
const DOUBTFUL_PROXY: f64 = 0.05;
/// A drift of this share of that deviation takes a fifth off a 99% VaR.
const DOUBTFUL_DRIFT: f64 = 0.5;

pub(super) struct StoredRisk<'a> {
    plan: &'a Plan,
    files: &'a dyn Files,
    number: usize,
    settings: &'a RiskSettings,
    books: Vec<String>,
    pnl_paths: Vec<String>,
    memo: &'a Memo,
}

/// What several steps need of one risk's blocks, and is slow to work out. A block that is run again gives the same
/// bytes, so it never goes stale.
#[derive(Default)]
pub(crate) struct Memo {
    proxies: OnceLock<Option<(Proxies, Vec<ProxyError>)>>,
    tails: OnceLock<Tails>,
}

fn remembered<T>(
    cell: &OnceLock<T>,
    work_out: impl FnOnce() -> Result<T, AggregateError>,
) -> Result<&T, AggregateError> {
    match cell.get() {
        Some(value) => Ok(value),
        None => work_out().map(|value| cell.get_or_init(|| value)),
    }
}

#[derive(Default)]
pub(super) struct RiskRows {
    pub(super) var: Vec<VarRow>,
    pub(super) histogram: Vec<HistogramRow>,
    pub(super) contributions: Vec<ContributionRow>,
    pub(super) worst: Vec<WorstScenarioRow>,
    pub(super) proxy_errors: Vec<ProxyErrorRow>,
    pub(super) warnings: Vec<WarningRow>,
}

impl<'a> StoredRisk<'a> {
    pub(super) fn new(plan: &'a Plan, files: &'a dyn Files, number: usize, memo: &'a Memo) -> StoredRisk<'a> {
        let blocks = plan
            .numbered_blocks()
            .filter(|(_, block)| matches!(block, Block::Scenarios { risk, .. } if *risk == number));
        let pnl_paths = blocks.map(|(block, _)| plan.run.block_path(PnlRow::TABLE, block)).collect();
        StoredRisk {
            plan,
            files,
            number,
            settings: &plan.spec.risks[number],
            books: plan.spec.books(),
            pnl_paths,
            memo,
        }
    }

    fn pnl(&self) -> StoredPnl<'_> {
        let RiskSettings { name, confidences, .. } = self.settings;
        StoredPnl { files: self.files, paths: &self.pnl_paths, risk: name, books: &self.books, confidences }
    }

    pub(super) fn handover(&self, stage: Stage) -> Result<Handover, AggregateError> {
        let mut handover = Handover::default();
        if stage >= Stage::Simulation {
            handover.proxies = self.proxies()?.map(|(proxies, _)| proxies.clone());
        }
        if stage >= Stage::Attribution {
            let tails = self.tails()?;
            handover.tail = self.tail(&tails.thresholds)?;
            handover.worst = tails.worst.iter().map(|row| row.scenario).collect();
            handover.worst.sort_unstable();
        }
        Ok(handover)
    }

    fn proxies(&self) -> Result<Option<&(Proxies, Vec<ProxyError>)>, AggregateError> {
        let fit = || {
            let is_own = |block: &Block| matches!(block, Block::States { risk, .. } if *risk == self.number);
            let mut states = Vec::new();
            for part in read_parts::<Vec<States>>(self.plan, self.files, is_own) {
                states.extend(part?);
            }
            Ok((!states.is_empty()).then(|| Proxies::fit(&states)))
        };
        remembered(&self.memo.proxies, fit).map(Option::as_ref)
    }

    fn tails(&self) -> Result<&Tails, AggregateError> {
        remembered(&self.memo.tails, || Ok(self.pnl().tails(WORST_SCENARIOS)?))
    }

    fn tail(&self, thresholds: &[Ranked]) -> Result<Vec<TailScenario>, AggregateError> {
        let mut tail = Vec::new();
        for path in &self.pnl_paths {
            let file = PnlFile::open(self.files.read(path)?)?;
            for (scenario, pnl) in file.scenarios().zip(file.book(self.books.len() - 1)?) {
                let tails = thresholds.iter().filter(|last| last.admits(scenario, pnl)).count();
                tail.extend((tails > 0).then_some(TailScenario { number: scenario, tails }));
            }
        }
        Ok(tail)
    }

    pub(super) fn add_rows(&self, rows: &mut RiskRows) -> Result<(), AggregateError> {
        let RiskSettings { name, model, horizon, bins, .. } = self.settings;
        let (var, histogram) = self.pnl().rows(model.name(), &horizon.to_string(), *bins)?;
        rows.warnings.extend(self.flattering_drift(&var)?);
        rows.var.extend(var);
        rows.histogram.extend(histogram);
        rows.worst.extend(self.tails()?.worst.iter().cloned());
        rows.contributions.extend(self.contributions()?);
        for &ProxyError { book, states, rms, largest, pnl_std_dev, rounding } in
            self.proxies()?.into_iter().flat_map(|(_, errors)| errors)
        {
            let book = self.books[book].clone();
            if rms > rounding.max(DOUBTFUL_PROXY * pnl_std_dev) {
                let share = 100.0 * rms / pnl_std_dev;
                let message = format!(
                    "The regression misses the nested P&L of book {book} by {share:.1}% of its standard deviation. Raise inner_paths and regression_states, or set revaluation to \"nested\"."
                );
                rows.warnings.push(warning(name, message));
            }
            rows.proxy_errors.push(ProxyErrorRow {
                risk: name.clone(),
                book,
                states: states as u64,
                rms_error: rms,
                max_error: largest,
                pnl_std_dev,
            });
        }
        Ok(())
    }

    /// Springs and trends can promise a book a gain that hides its risk. Names the book where they do so most.
    fn flattering_drift(&self, var: &[VarRow]) -> Result<Option<WarningRow>, AggregateError> {
        let mut parts = read_parts(self.plan, self.files, |block| *block == Block::Drift { risk: self.number });
        let drifts: Vec<f64> = parts.next().transpose()?.unwrap_or_default();
        let books =
            var.iter().step_by(self.settings.confidences.len()).zip(drifts).filter(|(row, _)| row.std_dev > 0.0);
        let most = books.map(|(row, drift)| (&row.book, drift / row.std_dev)).min_by(|a, b| b.1.total_cmp(&a.1));
        Ok(most.filter(|&(_, share)| share > DOUBTFUL_DRIFT).map(|(book, share)| {
            let message = format!(
                "The model's drift gains book {book} {share:.1} standard deviations, and lowers its VaR by as much. Over so short a horizon that is no safe forecast: compare with {}.",
                with_less_drift(&self.settings.model)
            );
            warning(&self.settings.name, message)
        }))
    }

    fn contributions(&self) -> Result<Vec<ContributionRow>, AggregateError> {
        let (trades, confidences) = (&self.plan.spec.trades, &self.settings.confidences);
        let mut losses = vec![vec![0.0; trades.len()]; confidences.len()];
        for sums in
            read_parts(self.plan, self.files, |block| matches!(block, Block::Tail { risk, .. } if *risk == self.number))
        {
            let sums: Vec<Vec<f64>> = sums?;
            losses.iter_mut().flatten().zip(sums.iter().flatten()).for_each(|(loss, pnl)| *loss -= pnl);
        }
        let mut rows = Vec::new();
        for (confidence, losses) in confidences.iter().zip(losses) {
            let count = confidence.tail_count(self.plan.risk_models[self.number].scenarios) as f64;
            rows.extend(trades.iter().zip(losses).map(|(trade, loss)| ContributionRow {
                risk: self.settings.name.clone(),
                confidence: confidence.level(),
                trade_id: trade.id.clone(),
                book: trade.book.clone(),
                es_contribution: loss / count,
            }));
        }
        Ok(rows)
    }
}

/// Settings to compare with, none of which `model` has already.
fn with_less_drift(model: &RiskModel) -> String {
    let settings = if let RiskModel::History(settings) = model { Some(settings) } else { None };
    let is = |wanted: Model| settings.is_some_and(|settings| settings.model == wanted);
    let has_springs = is(Model::Rmjbn) && settings.is_some_and(|settings| settings.version >= Version::Three);
    let has_trend = (is(Model::Rmjbn) || is(Model::Historical)) && settings.is_some_and(|settings| settings.trend);
    let other_model = if is(Model::Historical) { "model = \"riskmetrics\"" } else { "model = \"historical\"" };
    let advice = [has_springs.then_some("version = 2"), has_trend.then_some("drift = false"), Some(other_model)];
    advice.into_iter().flatten().collect::<Vec<_>>().join(", or with ")
}

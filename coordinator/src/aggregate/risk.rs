//! One risk's small tables, and its warnings.

use ratefan_quant::measures::var::distribution::{Distribution, Ranked};
use ratefan_quant::measures::var::{RiskModel, RiskSettings};
use ratefan_quant::models::scenarios::{Model, Version};
use ratefan_quant::valuation::ProxyError;
use ratefan_store::Files;
use ratefan_store::plan::{Block, Plan};
use ratefan_store::tables::{HistogramRow, ProxyErrorRow, VarRow, WarningRow, WorstScenarioRow};
use serde::de::DeserializeOwned;

use super::{AggregateError, read_parts};
use crate::planning::warning;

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
}

#[derive(Default)]
pub(super) struct RiskRows {
    pub(super) var: Vec<VarRow>,
    pub(super) histogram: Vec<HistogramRow>,
    pub(super) worst: Vec<WorstScenarioRow>,
    pub(super) proxy_errors: Vec<ProxyErrorRow>,
    pub(super) warnings: Vec<WarningRow>,
}

impl<'a> StoredRisk<'a> {
    pub(super) fn new(plan: &'a Plan, files: &'a dyn Files, number: usize) -> StoredRisk<'a> {
        StoredRisk { plan, files, number, settings: &plan.spec.risks[number], books: plan.spec.books() }
    }

    /// The items in the parts of the `wanted` blocks.
    fn items<T: DeserializeOwned>(&self, wanted: impl Fn(&Block) -> bool) -> Result<Vec<T>, AggregateError> {
        let parts: Vec<Vec<T>> = read_parts(self.plan, self.files, wanted).collect::<Result<_, _>>()?;
        Ok(parts.into_iter().flatten().collect())
    }

    pub(super) fn add_rows(&self, rows: &mut RiskRows) -> Result<(), AggregateError> {
        let (risk, name) = (self.number, &self.settings.name);
        let by_book = self.items(|block| matches!(block, Block::Distributions { risk: own, .. } if *own == risk))?;
        self.books.iter().zip(&by_book).for_each(|(book, found)| self.add_distribution(book, found, rows));
        rows.warnings.extend(self.flattering_drift(&by_book)?);

        let worst = |(rank, Ranked { pnl, scenario })| WorstScenarioRow { risk: name.clone(), rank, scenario, pnl };
        rows.worst.extend((1..).zip(self.items(|block| *block == Block::TailHandover { risk })?).map(worst));
        self.add_proxy_errors(rows)
    }

    fn add_distribution(&self, book: &str, found: &Distribution, rows: &mut RiskRows) {
        let RiskSettings { name, model, horizon, .. } = self.settings;
        rows.var.extend(found.tails.iter().map(|tail| VarRow {
            risk: name.clone(),
            model: model.name().into(),
            book: book.into(),
            horizon: horizon.to_string(),
            confidence: tail.confidence.level(),
            var: tail.risk.var,
            es: tail.risk.es,
            var_low: tail.var_low,
            var_high: tail.var_high,
            scenarios: found.scenarios,
            mean: found.mean,
            std_dev: found.std_dev,
            loss_probability: found.loss_probability,
        }));
        let row =
            |(bin, (low, high, count))| HistogramRow { risk: name.clone(), book: book.into(), bin, low, high, count };
        rows.histogram.extend((0..).zip(found.histogram.bins()).map(row));
    }

    fn add_proxy_errors(&self, rows: &mut RiskRows) -> Result<(), AggregateError> {
        let (name, errors) =
            (&self.settings.name, self.items(|block| *block == Block::ProxyHandover { risk: self.number })?);
        for ProxyError { book, states, rms, largest, pnl_std_dev, rounding } in errors {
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
    fn flattering_drift(&self, by_book: &[Distribution]) -> Result<Option<WarningRow>, AggregateError> {
        let drifts: Vec<[f64; 2]> = self.items(|block| *block == Block::Drift { risk: self.number })?;
        let books =
            self.books.iter().zip(by_book).zip(drifts).filter(|((_, found), [_, rounding])| found.std_dev > *rounding);
        let most =
            books.map(|((book, found), [drift, _])| (book, drift / found.std_dev)).min_by(|a, b| b.1.total_cmp(&a.1));
        Ok(most.filter(|&(_, share)| share > DOUBTFUL_DRIFT).map(|(book, share)| {
            let message = format!(
                "The model's drift gains book {book} {share:.1} standard deviations, and lowers its VaR by as much. Over so short a horizon that is no safe forecast: compare with {}.",
                with_less_drift(&self.settings.model)
            );
            warning(&self.settings.name, message)
        }))
    }
}

/// Settings to compare with, none of which `model` has already.
fn with_less_drift(model: &RiskModel) -> String {
    let settings = if let RiskModel::History(settings) = model { Some(settings) } else { None };
    let is = |wanted: Model| settings.is_some_and(|settings| settings.model == wanted);
    let has_springs = is(Model::Rmjbn)
        && settings.is_some_and(|settings| matches!(settings.version, Version::Three | Version::Extended));
    let has_trend = (is(Model::Rmjbn) || is(Model::Historical)) && settings.is_some_and(|settings| settings.trend);
    let other_model = if is(Model::Historical) { "model = \"riskmetrics\"" } else { "model = \"historical\"" };
    let advice =
        [has_springs.then_some("version = \"modal\""), has_trend.then_some("drift = false"), Some(other_model)];
    advice.into_iter().flatten().collect::<Vec<_>>().join(", or with ")
}

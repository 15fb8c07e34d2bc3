//! One risk's small tables, and the warnings that follow from its results.

use ratefan_quant::models::scenarios::{Model, Version};
use ratefan_quant::valuation::ProxyError;
use ratefan_store::tables::WarningRow;

use super::distribution::{Distribution, Ranked};
use super::planning::PlannedRisk;
use super::settings::{RiskModel, RiskSettings};
use super::tables::{HistogramRow, ProxyErrorRow, VarRow, WorstScenarioRow};
use crate::framework::{BlockError, Finish, Tables};

/// A proxy is doubted when its error passes this share of the standard deviation of the book's P&L.
const DOUBTFUL_PROXY: f64 = 0.05;
/// A drift of this share of that deviation takes a fifth off a 99% VaR.
const DOUBTFUL_DRIFT: f64 = 0.5;

pub(super) struct StoredRisk<'a> {
    pub(super) finish: Finish<'a>,
    pub(super) planned: &'a PlannedRisk,
    pub(super) settings: &'a RiskSettings,
    pub(super) books: &'a [String],
}

impl StoredRisk<'_> {
    pub(super) fn add_rows(&self, tables: &mut Tables) -> Result<(), BlockError> {
        let (name, by_book) = (&self.settings.name, self.finish.items(self.planned.distributions)?);
        self.books.iter().zip(&by_book).for_each(|(book, found)| self.add_distribution(book, found, tables));
        tables.add(self.flattering_drift(&by_book)?);

        let worst = |(rank, Ranked { pnl, scenario })| WorstScenarioRow { risk: name.clone(), rank, scenario, pnl };
        tables.add((1..).zip(self.finish.items(self.planned.tail)?).map(worst));
        self.add_proxy_errors(tables)
    }

    fn add_distribution(&self, book: &str, found: &Distribution, tables: &mut Tables) {
        let RiskSettings { name, model, horizon, .. } = self.settings;
        tables.add(found.tails.iter().map(|tail| VarRow {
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
        tables.add((0..).zip(found.histogram.bins()).map(row));
    }

    fn add_proxy_errors(&self, tables: &mut Tables) -> Result<(), BlockError> {
        let (name, errors) = (&self.settings.name, self.finish.items(self.planned.proxies)?);
        for ProxyError { book, states, rms, largest, pnl_std_dev, rounding } in errors {
            let book = self.books[book].clone();
            if rms > rounding.max(DOUBTFUL_PROXY * pnl_std_dev) {
                let share = 100.0 * rms / pnl_std_dev;
                let message = format!(
                    "The regression misses the nested P&L of book {book} by {share:.1}% of its standard deviation. Raise inner_paths and regression_states, or set revaluation to \"nested\"."
                );
                tables.add([WarningRow::new(name, message)]);
            }
            tables.add([ProxyErrorRow {
                risk: name.clone(),
                book,
                states: states as u64,
                rms_error: rms,
                max_error: largest,
                pnl_std_dev,
            }]);
        }
        Ok(())
    }

    /// Springs and trends can promise a book a gain that hides its risk. Names the book where they do so most.
    fn flattering_drift(&self, by_book: &[Distribution]) -> Result<Option<WarningRow>, BlockError> {
        let drifts: Vec<[f64; 2]> = self.finish.items(self.planned.drift)?;
        let books =
            self.books.iter().zip(by_book).zip(drifts).filter(|((_, found), [_, rounding])| found.std_dev > *rounding);
        let most =
            books.map(|((book, found), [drift, _])| (book, drift / found.std_dev)).min_by(|a, b| b.1.total_cmp(&a.1));
        Ok(most.filter(|&(_, share)| share > DOUBTFUL_DRIFT).map(|(book, share)| {
            let message = format!(
                "The model's drift gains book {book} {share:.1} standard deviations, and lowers its VaR by as much. Over so short a horizon that is no safe forecast: compare with {}.",
                with_less_drift(&self.settings.model)
            );
            WarningRow::new(&self.settings.name, message)
        }))
    }
}

/// Names settings to compare with, none of which `model` has already.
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

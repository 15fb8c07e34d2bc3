//! One risk's small tables, and the warnings that follow from its results.

use ratefan_quant::models::scenarios::{Model, Version};
use ratefan_report::format::Money;
use ratefan_store::tables::WarningRow;

use super::audit::Errors;
use super::audit_steps::audit_row;
use super::distribution::{Distribution, Ranked};
use super::planning::PlannedRisk;
use super::settings::{RiskModel, RiskSettings};
use super::tables::{HistogramRow, ProxyErrorRow, VarRow, WorstScenarioRow};
use crate::framework::{BlockError, Finish, Tables};

/// A drift of this share of the standard deviation of a book's P&L takes a fifth off a 99% VaR.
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
        let mut var = Vec::new();
        self.books.iter().zip(&by_book).for_each(|(book, found)| self.add_distribution(book, found, &mut var, tables));
        tables.add(self.flattering_drift(&by_book)?);

        let worst = |(rank, Ranked { pnl, scenario })| WorstScenarioRow { risk: name.clone(), rank, scenario, pnl };
        tables.add((1..).zip(self.finish.items(self.planned.tail)?).map(worst));
        self.add_audit(&var, tables)?;
        tables.add(var);
        Ok(())
    }

    fn add_distribution(&self, book: &str, found: &Distribution, var: &mut Vec<VarRow>, tables: &mut Tables) {
        let RiskSettings { name, model, horizon, .. } = self.settings;
        var.extend(found.tails.iter().map(|tail| VarRow {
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

    fn add_audit(&self, var: &[VarRow], tables: &mut Tables) -> Result<(), BlockError> {
        let (name, found) = (&self.settings.name, self.finish.items(self.planned.audit)?);
        let rows: Vec<_> = found.into_iter().map(|own| audit_row(name, self.books, own)).collect();
        for errors @ Errors { var, scenarios, rms, largest, bias } in Errors::of(&rows, var) {
            if errors.is_unreliable() {
                let [var_shown, rms, bias] =
                    [var.var, rms, bias].map(|amount| Money::fitting([var.var, rms]).show(amount));
                let message = format!(
                    "The VaR of book {}, {var_shown}, is unreliable. In {scenarios} scenarios a full revaluation usually differs by {rms}, and near the tail it adds {bias} to the loss. Set revaluation = \"full\", or raise [pricing] paths and exercise_paths, whose noise counts in that difference.",
                    var.book
                );
                tables.add([WarningRow::new(name, message)]);
            }
            tables.add((largest > 0.0).then(|| ProxyErrorRow {
                risk: name.clone(),
                book: var.book.clone(),
                states: scenarios as u64,
                rms_error: rms,
                max_error: largest,
                pnl_std_dev: var.std_dev,
            }));
        }
        tables.add(rows);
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

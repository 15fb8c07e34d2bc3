//! Each risk, forecast on past dates from what was known then, beside the P&L that followed.

use std::sync::Arc;

use crate::horizon::{Forecast, Proxies, Source};
use crate::lmm::Fit;
use crate::portfolio::{Portfolio, ValuationError};
use crate::scenarios::Window;
use crate::spec::{Refit, Revaluation, RiskModel, RiskSettings, RunSpec};
use crate::time::Date;

/// One risk on one date. Books are in the order of [`RunSpec::books`].
pub struct Outcome {
    /// The date at the horizon.
    pub pnl_date: Date,
    /// By book, then by scenario.
    pub forecast: Vec<Vec<f64>>,
    /// By book.
    pub realised: Vec<f64>,
    /// By book, the most that rounding can add to either.
    pub rounding: Vec<f64>,
    /// What the model's fit had to say.
    pub warnings: Vec<String>,
}

impl RunSpec {
    /// The history's dates in the backtest's range.
    pub fn backtest_dates(&self) -> &[Date] {
        let (Some(backtest), Some(history)) = (&self.backtest, &self.market.history) else { return &[] };
        let from_first = &history.dates()[history.dates().partition_point(|&date| date < backtest.from)..];
        &from_first[..from_first.partition_point(|&date| date <= backtest.to)]
    }

    /// Those dates, from each refit to the next.
    pub fn backtest_segments(&self) -> Vec<Vec<Date>> {
        let period = |date: &Date| match self.backtest.as_ref().map_or(Refit::default(), |backtest| backtest.refit) {
            Refit::Daily => (date.year(), date.day_of_year()),
            Refit::Weekly => (date.iso_week_date().year(), date.iso_week_date().week().into()),
            Refit::Monthly => (date.year(), date.month().into()),
            Refit::Quarterly => (date.year(), i16::from(date.month() - 1) / 3),
            Refit::Yearly => (date.year(), 0),
        };
        self.backtest_dates().chunk_by(|a, b| period(a) == period(b)).map(<[Date]>::to_vec).collect()
    }

    /// Those of a fit's warnings on `date` that are known without fitting: what its window leaves out.
    pub fn window_warnings(&self, risk: &RiskSettings, date: Date) -> Vec<String> {
        match risk.model {
            RiskModel::History(_) => self.window(risk, date).map(Window::into_notes).unwrap_or_default(),
            RiskModel::Lmm => Vec::new(),
        }
    }

    /// About one of the backtest's dates in each month, latest first.
    pub fn backtest_samples(&self) -> impl Iterator<Item = Date> {
        self.backtest_dates().iter().copied().step_by(21).rev()
    }
}

/// Whether any risk can be forecast on any of the sampled dates.
pub fn is_worth_running(spec: &Arc<RunSpec>) -> bool {
    let has_forecast = |date: Date| {
        let mut segment = Segment::new(spec);
        let Ok(mut portfolio) = segment.portfolio(date) else { return false };
        (0..spec.risks.len()).any(|risk| segment.forecast(&mut portfolio, risk).is_ok())
    };
    spec.backtest_samples().any(has_forecast)
}

/// Goes through one segment's dates in order. Models are fitted on the first date that allows it, and brought up
/// to date on the others.
pub struct Segment<'a> {
    spec: &'a Arc<RunSpec>,
    lmm: Option<Fit>,
    /// By risk, of the latest date.
    sources: Vec<Option<Source>>,
}

impl<'a> Segment<'a> {
    pub fn new(spec: &'a Arc<RunSpec>) -> Segment<'a> {
        Segment { spec, lmm: None, sources: vec![None; spec.risks.len()] }
    }

    /// Each risk's outcome, or the reason why it has none.
    pub fn run(&mut self, date: Date) -> Vec<Result<Outcome, String>> {
        let risks = 0..self.spec.risks.len();
        let mut portfolio = self.portfolio(date);
        let of_risk = |risk: usize| match &mut portfolio {
            Ok(portfolio) => self.outcome(portfolio, risk).map_err(|reason| reason.to_string()),
            Err(reason) => Err(reason.to_string()),
        };
        risks.map(of_risk).collect()
    }

    fn portfolio(&mut self, date: Date) -> Result<Portfolio, ValuationError> {
        Portfolio::on_past_date(self.spec, self.spec.desk_from_history(date)?, &mut self.lmm)
    }

    fn forecast(&mut self, portfolio: &mut Portfolio, number: usize) -> Result<(Forecast, &Source), ValuationError> {
        let risk = &self.spec.risks[number];
        if matches!(risk.model, RiskModel::Lmm) {
            portfolio.recalibrate(&mut self.lmm)?;
        }
        let source = Source::fit(portfolio, risk, self.sources[number].as_ref())?;
        Ok((Forecast::new(portfolio, risk, &source)?, self.sources[number].insert(source)))
    }

    fn outcome(&mut self, portfolio: &mut Portfolio, number: usize) -> Result<Outcome, ValuationError> {
        let risk = &self.spec.risks[number];
        let (forecast, source) = self.forecast(portfolio, number)?;
        let (pnl_date, realised) = forecast.realised(portfolio, risk)?;
        let by_regression = risk.exotics.revaluation == Revaluation::Regression;
        let proxies = by_regression.then(|| Proxies::fit(&forecast.states(0..risk.exotics.state_groups())).0);
        Ok(Outcome {
            pnl_date,
            forecast: forecast.pnl(0..source.scenarios, proxies.as_ref()),
            realised,
            rounding: forecast.rounding().to_vec(),
            warnings: source.model.iter().flat_map(|model| &model.findings.warnings).cloned().collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::Compounding;
    use crate::products::Product;
    use crate::risk::Confidence;
    use crate::risk::coverage::{self, Coverage, Verdict};
    use crate::risk::distribution::TailRisk;
    use crate::scenarios::{Model, ScenarioSettings};
    use crate::testing::*;
    use crate::time::Standard;

    #[test]
    fn on_the_models_own_histories_kupiec_rejects_one_in_twenty_and_catches_a_var_a_third_too_small() {
        let confidence = Confidence::new(0.95).unwrap();
        let model = RiskModel::History(ScenarioSettings::new(Model::Riskmetrics));
        let risk = RiskSettings {
            scenarios: 2000,
            window: Some(100),
            ..RiskSettings::new("risk".into(), model, "1D".parse().unwrap(), vec![confidence])
        };
        let mut rejections = [0, 0];
        for seed in 0..100 {
            let (mut rate, mut variance) = (0.04, 1e-7f64);
            let step = |z: f64| {
                rate += variance.sqrt() * z;
                variance *= 0.94 + 0.06 * z * z;
                vec![rate]
            };
            let history = history_of(&[5.0], &normals(seed, 401).into_iter().map(step).collect::<Vec<_>>());
            let dates = history.dates()[100..400].to_vec();
            let mut spec = flat_market(Standard::Textbook, 0.0, Compounding::Continuous, 0.0);
            (spec.seed, spec.market.history, spec.risks, spec.trades) =
                (seed, Some(history), vec![risk.clone()], vec![trade(Product::ZeroBond, "0D", "5Y")]);
            let spec = Arc::new(spec);
            let mut segment = Segment::new(&spec);
            let forecast = |date| {
                let mut outcome = segment.run(date).remove(0).unwrap();
                let TailRisk { var, es } = TailRisk::of(&mut outcome.forecast[0], &[confidence]).unwrap()[0];
                (var, es, outcome.realised[0])
            };
            let series: Vec<_> = dates.into_iter().map(forecast).collect();
            for (count, scale) in rejections.iter_mut().zip([1.0, 2.0 / 3.0]) {
                let day = |&(var, es, pnl): &(f64, f64, f64)| coverage::Forecast {
                    es,
                    pnl,
                    exception: -pnl > scale * var,
                    after_gap: false,
                };
                let scaled: Vec<_> = series.iter().map(day).collect();
                *count += u32::from(Coverage::of(&scaled, confidence).tests[0].verdict == Verdict::Reject);
            }
        }
        println!("rejections in 100: {rejections:?}");
        // 99% of a binomial with n = 100 and p = 5% lies from 1 to 11.
        assert!((1..=11).contains(&rejections[0]) && rejections[1] >= 95);
    }
}

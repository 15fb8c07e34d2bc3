//! A backtest's dates, and the work from one refit to the next.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use ratefan_inputs::{Holding, monthly_samples};
use ratefan_quant::basics::Date;
use ratefan_quant::market::FactorLayout;
use ratefan_quant::pricing::{PricingSettings, anchors};
use ratefan_quant::products::Trade;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::{Anchors, LmmFits, Nodes, Portfolio, PortfolioSpec, ValuationError};
use serde::{Deserialize, Serialize};

use super::{BacktestSettings, Refit};
use crate::var::{FittedModel, Forecast, RiskModel, RiskSettings, window_notes};

/// One risk on one date.
pub struct Outcome {
    /// They are those of that date's trades.
    pub nodes: Arc<Nodes>,
    /// The date at the horizon.
    pub pnl_date: Date,
    /// The forecast P&L is listed by node, and then by scenario.
    pub forecast: Vec<Vec<f64>>,
    /// Each node has one realised P&L.
    pub realised: Vec<f64>,
    /// For each node, this is the most that rounding can add to either.
    pub rounding: Vec<f64>,
    /// What the model's fit had to say.
    pub warnings: Vec<String>,
}

/// What followed one date is the same for all risks of a horizon. Each is under its business days, and has its date and each
/// node's P&L.
type Realised = BTreeMap<u32, (Date, Vec<f64>)>;

/// The dates of a backtest, and the risks that it repeats on each.
#[derive(Clone, Serialize, Deserialize)]
pub struct BacktestWork {
    pub settings: BacktestSettings,
    pub risks: Vec<RiskSettings>,
    /// If they are there, each date has those that were held on it, in place of the run's trades.
    pub holdings: Option<Vec<Holding>>,
}

impl BacktestWork {
    pub fn on(&self, spec: &RunSpec) -> Backtest<'_> {
        Backtest {
            portfolio: spec.portfolio(),
            pricing: spec.pricing.clone(),
            risks: &self.risks,
            holdings: self.holdings.as_deref(),
            settings: &self.settings,
        }
    }
}

pub struct Backtest<'a> {
    pub portfolio: PortfolioSpec,
    pub pricing: PricingSettings,
    pub risks: &'a [RiskSettings],
    pub settings: &'a BacktestSettings,
    holdings: Option<&'a [Holding]>,
}

impl Backtest<'_> {
    pub fn dates(&self) -> &[Date] {
        self.settings.dates(&self.portfolio.market)
    }

    pub(crate) fn portfolio_on(&self, date: Date) -> PortfolioSpec {
        let held =
            |all: &[Holding]| all.iter().filter(|own| own.is_held_on(date)).map(|own| own.trade.clone()).collect();
        self.holdings.map_or_else(|| self.portfolio.clone(), |all| self.portfolio.with_trades(held(all)))
    }

    /// Those of its dates on which anything was held.
    pub fn held_dates(&self) -> Vec<Date> {
        let has_trades = |&date: &Date| self.holdings.is_none_or(|all| all.iter().any(|own| own.is_held_on(date)));
        self.dates().iter().copied().filter(has_trades).collect()
    }

    /// Splits those into runs from one refit to the next.
    pub fn segments(&self) -> Vec<Vec<Date>> {
        self.periods(self.settings.refit)
    }

    pub(crate) fn periods(&self, each: Refit) -> Vec<Vec<Date>> {
        let period = |date: &Date| match each {
            Refit::Daily => (date.year(), date.day_of_year()),
            Refit::Weekly => (date.iso_week_date().year(), date.iso_week_date().week().into()),
            Refit::Monthly => (date.year(), date.month().into()),
            Refit::Quarterly => (date.year(), i16::from(date.month() - 1) / 3),
            Refit::Yearly => (date.year(), 0),
        };
        self.held_dates().chunk_by(|a, b| period(a) == period(b)).map(<[Date]>::to_vec).collect()
    }

    /// Returns the warnings of a fit on `date` that are known without fitting: what its window leaves out.
    pub fn window_warnings(&self, risk: &RiskSettings, date: Date) -> Vec<String> {
        window_notes(&self.portfolio_on(date), risk, date)
    }

    /// Whether any risk can be forecast on any of the sampled dates.
    pub fn is_worth_running(&self) -> bool {
        let has_forecast = |date: Date| {
            let mut segment = Segment::new(self);
            let Ok(mut portfolio) = segment.portfolio(date) else { return false };
            (0..self.risks.len()).any(|risk| segment.forecast(&mut portfolio, risk).is_ok())
        };
        monthly_samples(&self.held_dates()).any(has_forecast)
    }
}

/// Goes through one segment's dates in order. Models are fitted on the first date that allows it, and brought up
/// to date on the others.
pub struct Segment<'a> {
    backtest: &'a Backtest<'a>,
    lmms: LmmFits,
    /// Each risk keeps its model of the latest date.
    models: Vec<Option<FittedModel>>,
    /// Each risk also keeps the anchors of its first date, for what they gain by a new fit of the LMM.
    first_anchors: Vec<Option<Anchors>>,
    /// Those are the anchors of these options, each with its number.
    anchored: Vec<(usize, Trade)>,
}

impl<'a> Segment<'a> {
    pub fn new(backtest: &'a Backtest<'a>) -> Segment<'a> {
        let risks = backtest.risks.len();
        Segment {
            backtest,
            lmms: LmmFits::new(),
            models: vec![None; risks],
            first_anchors: vec![None; risks],
            anchored: Vec::new(),
        }
    }

    /// Returns each risk's outcome, or the reason why it has none.
    pub fn run(&mut self, date: Date) -> Vec<Result<Outcome, String>> {
        let risks = 0..self.backtest.risks.len();
        let (mut portfolio, mut realised) = (self.portfolio(date), Realised::new());
        let of_risk = |risk: usize| match &mut portfolio {
            Ok(portfolio) => self.outcome(portfolio, risk, &mut realised).map_err(|reason| reason.to_string()),
            Err(reason) => Err(reason.to_string()),
        };
        risks.map(of_risk).collect()
    }

    fn portfolio(&mut self, date: Date) -> Result<Portfolio, ValuationError> {
        let spec = self.backtest.portfolio_on(date);
        let options = || spec.trades.iter().enumerate().filter(|(_, trade)| trade.is_option());
        // Other options may need a longer model, and have anchors of their own.
        if options().ne(self.anchored.iter().map(|(number, trade)| (*number, trade))) {
            self.anchored = options().map(|(number, trade)| (number, trade.clone())).collect();
            self.first_anchors.fill(None);
            self.lmms.clear();
        }
        Portfolio::on_past_date(&spec, date, &mut self.lmms)
    }

    fn forecast(
        &mut self,
        portfolio: &mut Portfolio,
        number: usize,
    ) -> Result<(Forecast, Anchors, &FittedModel), ValuationError> {
        let risk = &self.backtest.risks[number];
        if matches!(risk.model, RiskModel::Lmm) {
            portfolio.recalibrate(self.backtest.portfolio.market.currency, 0.0, &mut self.lmms)?;
        }
        let model = FittedModel::fit(portfolio, risk, self.models[number].as_ref())?;
        let (first, no_factors) = (&mut self.first_anchors[number], FactorLayout::default());
        let layout = if first.is_none() { &model.factors } else { &no_factors };
        let mut anchors = anchors(portfolio, &self.backtest.pricing, risk.inner_paths, layout)?;
        for (trade, first) in first.get_or_insert_with(|| anchors.clone()) {
            anchors.entry(*trade).and_modify(|anchor| anchor.by_refit.clone_from(&first.by_refit));
        }
        Ok((Forecast::new(portfolio, risk, &model, &anchors)?, anchors, self.models[number].insert(model)))
    }

    fn outcome(
        &mut self,
        portfolio: &mut Portfolio,
        number: usize,
        known: &mut Realised,
    ) -> Result<Outcome, ValuationError> {
        let (risk, pricing) = (&self.backtest.risks[number], &self.backtest.pricing);
        let (forecast, anchors, model) = self.forecast(portfolio, number)?;
        let (pnl_date, realised) = match known.entry(risk.horizon.business_days()) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => new.insert(forecast.realised((portfolio, pricing), (risk, &anchors))?).clone(),
        };
        Ok(Outcome {
            nodes: Arc::clone(portfolio.nodes()),
            pnl_date,
            forecast: forecast.pnl_by((portfolio, pricing), risk.revaluation, 0..model.scenarios)?,
            realised,
            rounding: forecast.rounding().to_vec(),
            warnings: model.warnings().cloned().collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use ratefan_quant::market::Compounding;
    use ratefan_quant::models::scenarios::{Model, ScenarioSettings};
    use ratefan_quant::products::catalogue::ZeroBond;
    use ratefan_quant::testing::*;

    use super::*;
    use crate::backtest::coverage::{self, Coverage, Verdict};
    use crate::var::Confidence;
    use crate::var::distribution::TailRisk;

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
            let mut case = flat_market(TEXTBOOK, 0.0, Compounding::Continuous, 0.0);
            (case.seed, case.history, case.trades) = (seed, Some(history), vec![trade(ZeroBond, "0D", "5Y")]);
            let settings = BacktestSettings {
                from: dates[0],
                to: dates[299],
                refit: Refit::Yearly,
                keep_pnl: false,
                exposure_dates: None,
            };
            let work = BacktestWork { settings, risks: vec![risk.clone()], holdings: None };
            let backtest = work.on(&case.spec());
            let mut segment = Segment::new(&backtest);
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

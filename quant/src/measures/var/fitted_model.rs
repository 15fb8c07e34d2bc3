//! Where a risk's scenarios come from: a model of the history, or the LMM.

use serde::{Deserialize, Serialize};

use super::dependencies::{Dependencies, Underlyings};
use super::{RiskModel, RiskSettings, held_still};
use crate::basics::Date;
use crate::market::{CurveId, Factors, JointHistory, MarketData};
use crate::models::lmm::LmmScenarios;
use crate::models::scenarios::{JointWindow, MIN_CHANGES, Model, ScenarioModel, ScenarioSource, Window, WindowNeeds};
use crate::products::Trade;
use crate::valuation::{Portfolio, PortfolioSpec, ValuationError};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FittedModel {
    /// None for the LMM of the run's currency.
    pub model: Option<ScenarioModel>,
    /// What its scenarios move. The first curve is the one that tables of scenarios show.
    pub factors: Factors,
    pub scenarios: u64,
    /// What the trades depend on, whether or not the model moves it.
    pub(super) depends_on: Underlyings,
    /// Warnings of what it does not move.
    held_still: Vec<String>,
}

/// The histories that `risk` looks at on `date`.
fn histories<'a>(
    data: &'a MarketData,
    needed: &Underlyings,
    risk: &RiskSettings,
    date: Date,
) -> Result<JointHistory<'a>, ValuationError> {
    let mut histories = needed.histories(data)?;
    if risk.model.moves_many_factors() {
        histories.drop_exchange_rates_with_fewer(MIN_CHANGES + 1, date);
    } else {
        histories.curves.truncate(1);
        histories.currencies.clear();
    }
    Ok(histories)
}

fn window(
    histories: &JointHistory,
    dependencies: &Dependencies,
    trades: &[Trade],
    risk: &RiskSettings,
    date: Date,
) -> Result<JointWindow, ValuationError> {
    let needs = |curve: CurveId| {
        if !risk.shorten_window {
            return WindowNeeds::default();
        }
        let moved = dependencies.trades_moved_by(curve, histories, trades);
        let mut needs = WindowNeeds {
            terms: moved.filter_map(|trade| trade.longest_term(date)).collect(),
            ..WindowNeeds::default()
        };
        if matches!(risk.model, RiskModel::History(settings) if settings.model == Model::Historical) {
            needs.spans = risk.confidences.last().map_or(0, |highest| highest.min_scenarios() as usize);
            needs.span_days = risk.horizon.business_days() as usize;
        }
        needs
    };
    Ok(JointWindow::new(histories, date, risk.window, needs)?)
}

/// What the window of `risk` leaves out on `date`.
pub(crate) fn window_notes(portfolio: &PortfolioSpec, risk: &RiskSettings, date: Date) -> Vec<String> {
    let PortfolioSpec { market: data, trades, .. } = portfolio;
    let notes = || {
        let dependencies = Dependencies::on_past_date(data, trades, date)?;
        let histories = histories(data, &dependencies.underlyings(), risk, date)?;
        window(&histories, &dependencies, trades, risk, date).map(JointWindow::into_notes)
    };
    match risk.model {
        RiskModel::History(_) => notes().unwrap_or_default(),
        RiskModel::Lmm => Vec::new(),
    }
}

fn lmm_scenarios(portfolio: &Portfolio, days: u32) -> Result<LmmScenarios, ValuationError> {
    let lmm = portfolio.lmm(portfolio.market().data.currency)?;
    LmmScenarios::new(lmm, days).ok_or(ValuationError::HorizonBeyondModel { days, reach: lmm.grid.end() })
}

impl FittedModel {
    /// The first curve's history, as `risk` looks at it on the portfolio's date.
    pub fn window(portfolio: &Portfolio, risk: &RiskSettings) -> Result<Window, ValuationError> {
        let (market, trades) = (portfolio.market(), portfolio.trades());
        let dependencies = Dependencies::of(market, trades)?;
        let histories = histories(&market.data, &dependencies.underlyings(), risk, market.as_of())?;
        window(&histories, &dependencies, trades, risk, market.as_of()).map(JointWindow::into_main)
    }

    /// Fits the model, or brings one from an `earlier` date up to date and keeps the costly part of its fit.
    pub fn fit(
        portfolio: &Portfolio,
        risk: &RiskSettings,
        earlier: Option<&FittedModel>,
    ) -> Result<FittedModel, ValuationError> {
        let (market, trades, days) = (portfolio.market(), portfolio.trades(), risk.horizon.business_days());
        let dependencies = Dependencies::of(market, trades)?;
        let (depends_on, own) = (dependencies.underlyings(), market.data.currency);
        if let Some(&currency) = depends_on.foreign_currencies.first().filter(|_| !risk.model.moves_many_factors()) {
            return Err(ValuationError::OneCurrencyModel { model: risk.model.name(), own, currency });
        }
        let (model, factors) = match &risk.model {
            RiskModel::Lmm => {
                let tenors = lmm_scenarios(portfolio, days)?.tenors().to_vec();
                (None, Factors::of_curve(market.discount_curve(own)?, tenors))
            }
            RiskModel::History(settings) => {
                let histories = histories(&market.data, &depends_on, risk, market.as_of())?;
                let window = window(&histories, &dependencies, trades, risk, market.as_of())?;
                let earlier = earlier.and_then(|earlier| earlier.model.as_ref());
                let model = ScenarioModel::fit_jointly(settings, &window, days, portfolio.seed(), earlier)?;
                (Some(model), window.factors(&histories))
            }
        };
        let scenarios = model.as_ref().and_then(ScenarioModel::listed_scenarios).unwrap_or(risk.scenarios);
        if let Some(confidence) = risk.confidences.iter().rfind(|confidence| scenarios < confidence.min_scenarios()) {
            return Err(ValuationError::TooFewScenarios {
                scenarios,
                confidence: confidence.level(),
                needed: confidence.min_scenarios(),
            });
        }
        let held_still = held_still::warnings(market, trades, &dependencies, &factors, &risk.model);
        Ok(FittedModel { model, factors, scenarios, depends_on, held_still })
    }

    /// Those of the fit, and of all that the model holds still.
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.model.iter().flat_map(|model| &model.findings.warnings).chain(&self.held_still)
    }

    /// Something that simulates up to `days` business days.
    pub fn generator(
        &self,
        portfolio: &Portfolio,
        days: u32,
    ) -> Result<Box<dyn ScenarioSource + Send>, ValuationError> {
        match &self.model {
            Some(model) => Ok(Box::new(model.clone())),
            None => Ok(Box::new(lmm_scenarios(portfolio, days)?)),
        }
    }
}

//! What a run is asked to do, on which market: the validated form of a run file and all that it names.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::basics::Date;
use crate::market::MarketData;
use crate::measures::backtest::{Backtest, BacktestSettings};
use crate::measures::explain::Previous;
use crate::measures::exposure::ExposureSettings;
use crate::measures::prices::{Method, PricingSettings};
use crate::measures::sensitivities::SensitivitySettings;
use crate::measures::stress::Stress;
use crate::measures::var::{RiskModel, RiskSettings};
use crate::models::lmm::LmmByCurrency;
use crate::products::Trade;
use crate::valuation::{Fits, Models, Portfolio, PortfolioSpec, ValuationError};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RunSpec {
    pub seed: u64,
    /// Options, and the `lmm` risk model, need caps, swaptions or `[lmm] loadings`. Every other risk model, and any
    /// backtest, needs histories.
    pub market: Arc<MarketData>,
    /// With unique ids, and none in a book named `ALL`. May be empty, to calibrate only.
    pub trades: Arc<Vec<Trade>>,
    pub lmm: LmmByCurrency,
    /// Prices are always worked out, with the defaults if the run file has no `[pricing]`.
    pub pricing: PricingSettings,
    /// With unique names.
    pub risks: Vec<RiskSettings>,
    pub backtest: Option<BacktestSettings>,
    pub sensitivities: Option<SensitivitySettings>,
    /// With unique names.
    pub stress: Vec<Stress>,
    pub explain: Option<Previous>,
    /// With unique names.
    pub exposures: Vec<ExposureSettings>,
}

impl RunSpec {
    /// The name of the whole portfolio.
    pub const ALL: &str = "ALL";

    pub fn as_of(&self) -> Date {
        self.market.quoted_on
    }

    /// The books in order of name, then [`RunSpec::ALL`]: the order of every result by book.
    pub fn books(&self) -> Vec<String> {
        self.portfolio().books().into_iter().chain([RunSpec::ALL]).map(str::to_owned).collect()
    }

    fn portfolio(&self) -> PortfolioSpec {
        PortfolioSpec {
            market: Arc::clone(&self.market),
            trades: Arc::clone(&self.trades),
            lmm: self.lmm.clone(),
            exercise_paths: self.pricing.exercise_paths,
            seed: self.seed,
            by_model: self.pricing.method == Method::Model,
            simulates_all: self.pricing.method == Method::MonteCarlo,
        }
    }

    /// Builds the market of `as_of`, and fits its models and exercise rules.
    pub fn calibrate(&self) -> Result<(Portfolio, Fits), ValuationError> {
        let (mut portfolio, fits) = self.calibrate_without_rules()?;
        for batch in portfolio.rule_batches()? {
            portfolio.adopt_rules(portfolio.fit_rules(&batch)?);
        }
        Ok((portfolio, fits))
    }

    /// The same but for the exercise rules, whose cost grows with the trades.
    pub fn calibrate_without_rules(&self) -> Result<(Portfolio, Fits), ValuationError> {
        let draws_from_lmm = self.risks.iter().any(|risk| matches!(risk.model, RiskModel::Lmm));
        let mut also = Vec::from_iter(draws_from_lmm.then_some((self.market.currency, 0.0)));
        if self.exposures.iter().any(ExposureSettings::is_risk_neutral) {
            // Paths are read a little beyond the model's end, which leaves room for holidays.
            let horizon = |trade: &Trade| trade.longest_term(self.as_of()).map_or(0.0, |years| years - 0.1);
            let exposed = self.trades.iter().filter(|trade| trade.counterparty.is_some());
            also.extend(exposed.map(|trade| (trade.currency(&self.market), horizon(trade))));
        }
        Portfolio::calibrate(self.portfolio(), also)
    }

    /// This run, as a later one explains its P&L from it.
    pub fn as_previous(&self) -> Previous {
        Previous { portfolio: self.portfolio(), pricing: self.pricing.clone() }
    }

    /// From the models of [`RunSpec::calibrate`].
    pub fn restore(&self, models: Models) -> Portfolio {
        Portfolio::restore(self.portfolio(), models)
    }

    pub fn backtest_dates(&self) -> &[Date] {
        self.backtest.as_ref().map_or(&[], |settings| settings.dates(&self.market))
    }

    pub fn backtest(&self) -> Option<Backtest<'_>> {
        Some(Backtest { portfolio: self.portfolio(), risks: &self.risks, settings: self.backtest.as_ref()? })
    }
}

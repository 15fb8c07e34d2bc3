//! What every measure of a run starts from: its market, its trades, and the settings of their models.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::basics::{Currency, Date};
use crate::market::MarketData;
use crate::models::lmm::LmmByCurrency;
use crate::pricing::{Method, PricingSettings};
use crate::products::Trade;
use crate::valuation::{self, Fits, Hierarchy, Models, Portfolio, PortfolioSpec, ValuationError};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RunSpec {
    pub seed: u64,
    /// Options, and the `lmm` risk model, need caps, swaptions or `[lmm] loadings`. Every other risk model, and any
    /// backtest, needs histories.
    pub market: Arc<MarketData>,
    /// They have unique ids, and none is in a book named `ALL`. A run that only calibrates has none.
    pub trades: Arc<Vec<Trade>>,
    /// Every trade has each of their attributes, and no two of their nodes have one name.
    pub hierarchies: Vec<Hierarchy>,
    pub lmm: LmmByCurrency,
    /// Prices are always worked out, with the defaults if the run file has no `[pricing]`.
    pub pricing: PricingSettings,
}

impl RunSpec {
    /// The name of the whole portfolio.
    pub const ALL: &str = valuation::ALL;

    pub fn as_of(&self) -> Date {
        self.market.quoted_on
    }

    pub fn portfolio(&self) -> PortfolioSpec {
        PortfolioSpec {
            market: Arc::clone(&self.market),
            trades: Arc::clone(&self.trades),
            hierarchies: self.hierarchies.clone(),
            lmm: self.lmm.clone(),
            exercise_paths: self.pricing.exercise_paths,
            seed: self.seed,
            by_model: self.pricing.method == Method::Model,
            simulates_all: self.pricing.method == Method::MonteCarlo,
        }
    }

    /// Builds the market of `as_of`, and fits its models and exercise rules.
    pub fn calibrate(&self) -> Result<(Portfolio, Fits), ValuationError> {
        let (mut portfolio, fits) = self.calibrate_without_rules(Vec::new())?;
        for batch in portfolio.rule_batches()? {
            portfolio.adopt_rules(portfolio.fit_rules(&batch)?);
        }
        Ok((portfolio, fits))
    }

    /// Does the same but for the exercise rules, whose cost grows with the trades. Each currency of `also` gets an LMM
    /// that spans at least so many years, whether or not an option needs one.
    pub fn calibrate_without_rules(&self, also: Vec<(Currency, f64)>) -> Result<(Portfolio, Fits), ValuationError> {
        Portfolio::calibrate(self.portfolio(), also)
    }

    /// Rebuilds the portfolio from the models of [`RunSpec::calibrate`].
    pub fn restore(&self, models: Models) -> Portfolio {
        Portfolio::restore(self.portfolio(), models)
    }
}

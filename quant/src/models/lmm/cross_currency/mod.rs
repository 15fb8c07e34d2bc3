//! Several currencies' LMMs and their exchange rates, under the spot measure of the run's own.
//!
//! With X the price of a foreign unit and B each currency's rolling account, Y = X B_f / B_d is a martingale. It is made
//! lognormal, with a volatility σ(t). Y is also the density of the foreign spot measure, so each LMM runs as it does alone,
//! on normals from which σ √Δt times their correlation with Y's has been taken.

mod correlation;
mod factors;
mod fx_volatility;
mod paths;

use serde::{Deserialize, Serialize};

use self::correlation::Correlation;
use self::fx_volatility::FxVolatility;
pub use self::paths::CrossCurrencyPaths;
use super::Lmm;
use crate::basics::Currency;
use crate::market::{MarketData, MarketError};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CrossCurrency {
    /// The run's own comes first.
    pub currencies: Vec<Currency>,
    correlation: Correlation,
    /// Each foreign currency has one.
    volatilities: Vec<FxVolatility>,
    pub warnings: Vec<String>,
}

impl CrossCurrency {
    /// `lmms` start with that of the run's currency. `window` is the days of history to look at.
    pub fn fit(
        data: &MarketData,
        lmms: &[(Currency, &Lmm)],
        window: Option<usize>,
    ) -> Result<CrossCurrency, MarketError> {
        let (currencies, mut warnings) = (Vec::from_iter(lmms.iter().map(|own| own.0)), Vec::new());
        let correlation = Correlation::of(data, &currencies, window, &mut warnings);
        let volatility =
            |foreign: usize| FxVolatility::fit(data, (lmms, foreign), (&correlation, window), &mut warnings);
        let volatilities = (1..lmms.len()).map(volatility).collect::<Result<_, _>>()?;
        Ok(CrossCurrency { currencies, correlation, volatilities, warnings })
    }
}

//! P&L without short cuts, for an audit, for `revaluation = "full"`, and for a backtest's outcome.

use std::ops::Range;

use ratefan_quant::basics::Date;
use ratefan_quant::market::FactorPath;
use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::pricing::{FullPnl, Missed, PricingSettings};
use ratefan_quant::valuation::{Anchors, Opening, Portfolio, ValuationError, Values};

use super::forecast::{gather, revaluer};
use super::{Forecast, Revaluation, RiskSettings};

impl Forecast {
    pub fn in_full(&self, portfolio: &Portfolio, pricing: &PricingSettings) -> Result<FullPnl, ValuationError> {
        FullPnl::new((portfolio, &self.revaluer), pricing, &self.factors)
    }

    /// Does as [`Forecast::pnl`] does, with options valued in full.
    pub fn pnl_in_full(
        &self,
        (portfolio, in_full): (&Portfolio, &FullPnl),
        scenarios: &[u64],
    ) -> Result<Vec<Vec<f64>>, ValuationError> {
        self.by_node(scenarios, |path, lanes| in_full.by_node((portfolio, &self.revaluer), (path, lanes)))
    }

    /// Does either of the two.
    pub(crate) fn pnl_by(
        &self,
        (portfolio, pricing): (&Portfolio, &PricingSettings),
        revaluation: Revaluation,
        scenarios: Range<u64>,
    ) -> Result<Vec<Vec<f64>>, ValuationError> {
        match revaluation {
            Revaluation::Full if !scenarios.is_empty() => {
                self.pnl_in_full((portfolio, &self.in_full(portfolio, pricing)?), &Vec::from_iter(scenarios))
            }
            _ => Ok(self.pnl(scenarios)),
        }
    }

    /// Returns the P&L in any `scenarios`, with all short cuts.
    pub(super) fn pnl_by_proxy(&self, scenarios: &[u64]) -> Result<Vec<Vec<f64>>, ValuationError> {
        self.by_node(scenarios, |path, _| {
            let mut values = self.revaluer.values();
            self.revaluer.evaluate(path, &mut values);
            Ok(self.revaluer.pnl(&values, &self.revaluer.today))
        })
    }

    /// Fills `values` for so many lanes of a path, `in_full` if that is given. Returns what they still lack, and what the trades
    /// are worth today by the same method.
    pub(super) fn evaluate<'a>(
        &'a self,
        lanes: (&FactorPath, usize),
        in_full: Option<(&Portfolio, &'a FullPnl)>,
        values: &mut Values,
    ) -> Result<(Vec<Missed>, &'a Opening), ValuationError> {
        if let Some((portfolio, own)) = in_full {
            return Ok((own.evaluate((portfolio, &self.revaluer), lanes, values)?, &own.today));
        }
        self.revaluer.evaluate(lanes.0, values);
        Ok((Vec::new(), &self.revaluer.today))
    }

    /// Returns a list for each figure that `find` gives on a path, of which so many lanes hold `scenarios`.
    fn by_node(
        &self,
        scenarios: &[u64],
        find: impl Fn(&FactorPath, usize) -> Result<Vec<Pack>, ValuationError>,
    ) -> Result<Vec<Vec<f64>>, ValuationError> {
        let (mut path, mut lists) = (self.path(), Vec::<Vec<f64>>::new());
        for some in scenarios.chunks(LANES) {
            gather(self.generator(), self.seed, some.iter().copied(), &mut path);
            let figures = find(&path, some.len())?;
            lists.resize(figures.len(), Vec::new());
            lists.iter_mut().zip(figures).for_each(|(list, figure)| list.extend(&figure.0[..some.len()]));
        }
        Ok(lists)
    }

    /// Returns the date at the horizon, and the P&L in full on the market that followed. It takes every curve, tenor,
    /// exchange rate and volatility that the histories have that day, so that one which the model leaves out cannot hide
    /// a loss.
    pub(crate) fn realised(
        &self,
        (portfolio, pricing): (&Portfolio, &PricingSettings),
        risk: (&RiskSettings, &Anchors),
    ) -> Result<(Date, Vec<f64>), ValuationError> {
        let (data, date) = (&portfolio.market().data, portfolio.market().as_of());
        let (histories, mut factors) = self.depends_on.all_histories(portfolio)?;
        let dates = histories.days_from(date, risk.0.horizon.business_days() as usize)?;
        let end = dates[dates.len() - 1];
        factors.takes_fixings = data.has_fixings([date, end]);
        let revaluer = &revaluer(portfolio, risk, &factors, portfolio.market().timeline().until(risk.0.horizon, end))?;
        let mut path = revaluer.path();
        histories.fill(&dates, &factors, &mut path)?;
        let pnl = FullPnl::new((portfolio, revaluer), pricing, &factors)?.by_node((portfolio, revaluer), (&path, 1))?;
        Ok((end, pnl.into_iter().map(|pnl| pnl.0[0]).collect()))
    }
}

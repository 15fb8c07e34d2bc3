//! P&L without short cuts, for an audit, for `revaluation = "full"`, and for a backtest's outcome.

use ratefan_quant::basics::Date;
use ratefan_quant::market::{FactorLayout, FactorPath};
use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::pricing::{FullRevaluation, Missed, PricingSettings, missed_by_tape};
use ratefan_quant::valuation::{Anchors, Opening, Portfolio, Revaluer, ValuationError, Values};

use super::forecast::{gather, revaluer};
use super::{Forecast, RiskSettings};

/// Up to so many business days, the tape misses as much of a closed form at the horizon as it would if the move came today.
pub(super) const LONGEST_AS_TODAY: u32 = 21;

/// It values the options of one revaluer from scratch.
pub struct InFull {
    revaluation: FullRevaluation,
    layout: FactorLayout,
    pub(super) today: Opening,
}

impl InFull {
    fn new(
        portfolio: &Portfolio,
        pricing: &PricingSettings,
        (revaluer, layout): (&Revaluer, &FactorLayout),
    ) -> Result<InFull, ValuationError> {
        let revaluation = FullRevaluation::new(portfolio, pricing, layout);
        Ok(InFull { today: revaluation.opening(revaluer)?, layout: layout.clone(), revaluation })
    }

    /// Fills the first so many `lanes` of `values`, and returns what they still lack of options with a closed form.
    pub(super) fn evaluate(
        &self,
        (portfolio, revaluer): (&Portfolio, &Revaluer),
        (path, lanes): (&FactorPath, usize),
        values: &mut Values,
    ) -> Result<Vec<Missed>, ValuationError> {
        self.revaluation.evaluate(revaluer, path, values, lanes)?;
        let last = path.days().len() - 1;
        match path.days()[last] <= LONGEST_AS_TODAY {
            true => missed_by_tape(portfolio, (&self.layout, path.changes(last)), lanes),
            false => Ok(Vec::new()),
        }
    }

    /// Returns the P&L of each book and then of all, in so many lanes of a path.
    fn pnl(
        &self,
        (portfolio, revaluer): (&Portfolio, &Revaluer),
        lanes: (&FactorPath, usize),
    ) -> Result<Vec<Pack>, ValuationError> {
        let mut values = revaluer.values();
        let missed = self.evaluate((portfolio, revaluer), lanes, &mut values)?;
        let mut pnl: Vec<Pack> = revaluer.pnl(&values, &self.today).collect();
        for Missed { book, gain, .. } in missed {
            [book, pnl.len() - 1].into_iter().for_each(|book| pnl[book] += gain);
        }
        Ok(pnl)
    }
}

impl Forecast {
    pub fn in_full(&self, portfolio: &Portfolio, pricing: &PricingSettings) -> Result<InFull, ValuationError> {
        InFull::new(portfolio, pricing, (&self.revaluer, &self.factors))
    }

    /// Does as [`Forecast::pnl`] does, with options valued in full.
    pub fn pnl_in_full(
        &self,
        (portfolio, in_full): (&Portfolio, &InFull),
        scenarios: &[u64],
    ) -> Result<Vec<Vec<f64>>, ValuationError> {
        self.by_book(scenarios, |path, lanes| in_full.pnl((portfolio, &self.revaluer), (path, lanes)))
    }

    /// Does the same with all short cuts.
    pub(super) fn pnl_by_proxy(&self, scenarios: &[u64]) -> Result<Vec<Vec<f64>>, ValuationError> {
        self.by_book(scenarios, |path, _| {
            let mut values = self.revaluer.values();
            self.revaluer.evaluate(path, &mut values);
            Ok(self.revaluer.pnl(&values, &self.revaluer.today).collect())
        })
    }

    /// Returns a list for each figure that `find` gives on a path, of which so many lanes hold `scenarios`.
    fn by_book(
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
        let mut histories = self.depends_on.histories(data)?;
        histories.vols = self.depends_on.vols.series(data, date, |_| true);
        let mut factors = histories.layout_on(date)?;
        let dates = histories.days_from(date, risk.0.horizon.business_days() as usize)?;
        factors.takes_fixings = histories.has_fixings(&dates);
        let own = (factors != self.factors).then(|| revaluer(portfolio, risk, &factors)).transpose()?;
        let revaluer = own.as_ref().unwrap_or(&self.revaluer);
        let mut path = revaluer.path();
        histories.fill(&dates, &factors, &mut path)?;
        let pnl = InFull::new(portfolio, pricing, (revaluer, &factors))?.pnl((portfolio, revaluer), (&path, 1))?;
        Ok((dates[dates.len() - 1], pnl.into_iter().map(|pnl| pnl.0[0]).collect()))
    }
}

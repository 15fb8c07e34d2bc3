//! P&L without short cuts, for an audit, for `revaluation = "full"`, and for a backtest's outcome.

use ratefan_quant::basics::Date;
use ratefan_quant::market::{FactorLayout, FactorPath};
use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::pricing::{FullRevaluation, PricingSettings, missed_by_tape};
use ratefan_quant::valuation::{Anchors, Opening, Portfolio, Revaluer, ValuationError};

use super::forecast::{gather, revaluer};
use super::{Forecast, RiskSettings};

/// Up to so many business days, the tape misses as much of a closed form at the horizon as it would if the move came today.
pub(super) const LONGEST_AS_TODAY: u32 = 21;

/// It values the exotic trades of one revaluer from scratch.
pub struct InFull {
    pub(super) revaluation: FullRevaluation,
    pub(super) today: Opening,
}

impl InFull {
    fn new(
        portfolio: &Portfolio,
        pricing: &PricingSettings,
        (revaluer, layout): (&Revaluer, &FactorLayout),
    ) -> Result<InFull, ValuationError> {
        let revaluation = FullRevaluation::new(portfolio, pricing, layout);
        Ok(InFull { today: revaluation.opening(revaluer)?, revaluation })
    }

    /// Returns the P&L of each book and then of all, in the first so many `lanes` of `path`.
    fn pnl(&self, revaluer: &Revaluer, path: &FactorPath, lanes: usize) -> Result<Vec<Pack>, ValuationError> {
        let mut values = revaluer.values();
        self.revaluation.evaluate(revaluer, path, &mut values, lanes)?;
        Ok(revaluer.pnl(&values, &self.today).collect())
    }
}

/// Adds to `pnl` what the tape misses of options with a closed form.
fn add_missed(
    portfolio: &Portfolio,
    (layout, path): (&FactorLayout, &FactorPath),
    lanes: usize,
    pnl: &mut [Pack],
) -> Result<(), ValuationError> {
    let last = path.days().len() - 1;
    if path.days()[last] <= LONGEST_AS_TODAY {
        let missed = missed_by_tape(portfolio, (layout, path.changes(last)), lanes)?;
        pnl.iter_mut().zip(missed).for_each(|(pnl, missed)| *pnl += missed);
    }
    Ok(())
}

impl Forecast {
    pub fn in_full(&self, portfolio: &Portfolio, pricing: &PricingSettings) -> Result<InFull, ValuationError> {
        InFull::new(portfolio, pricing, (&self.revaluer, &self.factors))
    }

    /// Does as [`Forecast::pnl`] does, with exotic trades valued in full.
    pub fn pnl_in_full(&self, in_full: &InFull, scenarios: &[u64]) -> Result<Vec<Vec<f64>>, ValuationError> {
        self.by_book(scenarios, |path, lanes| in_full.pnl(&self.revaluer, path, lanes))
    }

    /// Returns two lists for each book: its P&L in these scenarios as the run has it, and by full revaluation.
    pub(super) fn audited(
        &self,
        (portfolio, in_full): (&Portfolio, &InFull),
        is_run_in_full: bool,
        scenarios: &[u64],
    ) -> Result<Vec<Vec<f64>>, ValuationError> {
        self.by_book(scenarios, |path, lanes| {
            let (mut values, mut full) = (self.revaluer.values(), in_full.pnl(&self.revaluer, path, lanes)?);
            self.revaluer.evaluate(path, &mut values);
            let own =
                if is_run_in_full { full.clone() } else { self.revaluer.pnl(&values, &self.revaluer.today).collect() };
            add_missed(portfolio, (&self.factors, path), lanes, &mut full)?;
            Ok(own.into_iter().zip(full).flat_map(<[Pack; 2]>::from).collect())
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
        let mut pnl = InFull::new(portfolio, pricing, (revaluer, &factors))?.pnl(revaluer, &path, 1)?;
        add_missed(portfolio, (&factors, &path), 1, &mut pnl)?;
        Ok((dates[dates.len() - 1], pnl.into_iter().map(|pnl| pnl.0[0]).collect()))
    }
}

//! Scenarios in which exotic options are priced from scratch, and not by their proxies.
//!
//! The tape says what has been fixed, exercised and paid on the way. What is left of each option is then priced as a run on
//! the scenario's market would price it: the LMM is fitted to that market, and gets new adjusters, exercise rules and paths.

use std::collections::BTreeMap;

use super::in_full::simulated;
use super::{PathBlock, PricingSettings};
use crate::basics::Currency;
use crate::market::{FactorLayout, FactorPath, Moves};
use crate::models::lmm::{self, Volatility};
use crate::valuation::{Portfolio, PortfolioSpec, Remainder, Valuation, ValuationError, Values};

pub struct FullRevaluation {
    /// It has today's market and models, and no trades.
    today: Portfolio,
    pricing: PricingSettings,
    pub(super) layout: FactorLayout,
    /// A rough one has only these paths, and fits no model.
    rough: Option<PathBlock>,
}

fn without_trades(portfolio: &Portfolio, spec: &PortfolioSpec) -> Portfolio {
    let bare = Portfolio::elsewhere(spec, portfolio.market().clone());
    portfolio.lmms().iter().fold(bare, |today, (&currency, lmm)| today.with_model(currency, lmm.clone()))
}

impl FullRevaluation {
    /// It is for paths with this `layout`.
    pub fn new(portfolio: &Portfolio, pricing: &PricingSettings, layout: &FactorLayout) -> FullRevaluation {
        let today = without_trades(portfolio, portfolio.spec());
        FullRevaluation { today, pricing: pricing.clone(), layout: layout.clone(), rough: None }
    }

    /// Makes it cheap: it keeps what is left of today's model in place of a new fit, and takes only so many Sobol `paths`
    /// for a value, and so many others for an exercise rule.
    pub fn rough(self, paths: u64, exercise_paths: u32) -> FullRevaluation {
        let spec = PortfolioSpec { exercise_paths, ..self.today.spec().clone() };
        let (pricing, rough) = (self.pricing.by_sobol(paths), Some(PathBlock::first(0, paths)));
        FullRevaluation { today: without_trades(&self.today, &spec), pricing, layout: self.layout, rough }
    }

    /// Replaces the proxies in the first so many `lanes` of a date's `values`.
    pub fn revalue(
        &self,
        valuation: &Valuation,
        date: usize,
        path: &FactorPath,
        values: &mut Values,
        lanes: usize,
    ) -> Result<(), ValuationError> {
        for lane in 0..lanes {
            let mut by_currency: BTreeMap<Currency, Vec<Remainder>> = BTreeMap::new();
            for remainder in valuation.remainders(date, values, lane) {
                by_currency.entry(remainder.currency()).or_default().push(remainder);
            }
            for (currency, remainders) in by_currency {
                let changes = valuation.changes(date, path);
                let moves = Moves::of_columns(&self.layout, self.today.market(), |column| changes[column].0[lane]);
                let found = self.priced(&moves, (currency, valuation.times[date]), &remainders)?;
                remainders.iter().zip(found).for_each(|(own, [value, _])| own.write(value, values, lane));
            }
        }
        Ok(())
    }

    fn priced(
        &self,
        moves: &Moves,
        (currency, now): (Currency, f64),
        remainders: &[Remainder],
    ) -> Result<Vec<[f64; 2]>, ValuationError> {
        let on = Portfolio::elsewhere(self.today.spec(), moves.applied_to(self.today.market()));
        let horizon = remainders.iter().map(Remainder::horizon).fold(0.0, f64::max);
        let is_fitted =
            self.rough.is_none() && !matches!(on.spec().lmm.of(currency).volatility, Volatility::Loadings(_));
        // A market that no model can be fitted to keeps today's, as a rate below its bound stands still.
        let refitted = is_fitted
            .then(|| on.fit_lmm(currency, |index, settings| lmm::recalibrate(index, settings, horizon, &mut None)).ok())
            .flatten();
        let (is_refitted, today) = (refitted.is_some(), self.today.lmm(currency)?);
        let curve = on.market().curve(on.market().discount_curve(currency)?);
        let lmm = refitted.unwrap_or_else(|| {
            let is_on_its_paths = self.layout.deflator_column().is_some();
            if is_on_its_paths { today.continued(now) } else { today.aged(now) }.restarted(curve)
        });
        let options = remainders.iter().filter_map(|own| own.under(&lmm, is_refitted)).collect();
        simulated(&on.with_model(currency, lmm), (&self.pricing, self.rough.as_ref()), options)
    }
}

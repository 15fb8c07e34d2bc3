//! The market a small step up and down each bump, built when it is first asked for.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use ratefan_quant::market::{CurveId, Market, MarketError, Requoting, Surfaces};
use ratefan_quant::math::random::Stream;
use ratefan_quant::products::Contract;
use ratefan_quant::valuation::{Portfolio, ValuationError};

use super::bumps::{BASIS_POINT, Bump, Bumps};
use super::{Label, SensitivitySettings};

/// The size of a step, in a bump's own units. It is far above what the solvers leave, and far below where values bend.
pub(super) const STEP: f64 = 0.05;

pub(super) struct BumpedMarket {
    /// It is absent if the curves are today's.
    market: Option<Market>,
    pub(super) surfaces: Surfaces,
}

impl BumpedMarket {
    pub(super) fn market<'a>(&'a self, portfolio: &'a Portfolio) -> &'a Market {
        self.market.as_ref().unwrap_or(portfolio.market())
    }
}

/// What all trades' sensitivities share. Its methods must all be given the portfolio that it was made for.
pub struct Sensitivities {
    pub(super) settings: SensitivitySettings,
    pub(super) bumps: Bumps,
    requoting: Requoting,
    /// There is a pair for each bump, and a last one for the blend.
    markets: Vec<OnceLock<Result<[BumpedMarket; 2], MarketError>>>,
    /// Each quote of a curve has this part in a bump that blends them all.
    pub(super) blend: Vec<f64>,
}

impl Sensitivities {
    pub fn new(portfolio: &Portfolio, settings: &SensitivitySettings) -> Result<Sensitivities, ValuationError> {
        let requoting = Requoting::new(portfolio.market())?;
        let (bumps, mut stream) =
            (Bumps::new(portfolio.market(), portfolio.trades(), &requoting, settings), Stream::new(0, "blend", 0));
        let mut part = || (0.5 + stream.uniform() / 2.0).copysign(stream.uniform() - 0.5);
        let blend = bumps.of_quotes.iter().cloned().flatten().map(|_| part()).collect();
        let markets = (0..=bumps.list.len()).map(|_| OnceLock::new()).collect();
        Ok(Sensitivities { settings: *settings, bumps, requoting, markets, blend })
    }

    /// Returns the label of each bump, by its index.
    pub fn labels(&self) -> &[Label] {
        &self.bumps.labels
    }

    /// The indices of the quotes that move any of `curves`.
    pub(super) fn quotes_moving(&self, curves: impl IntoIterator<Item = CurveId>) -> Vec<usize> {
        let beneath: BTreeSet<CurveId> = curves.into_iter().flat_map(|curve| self.requoting.beneath(curve)).collect();
        beneath.into_iter().flat_map(|curve| self.bumps.of_quotes[curve.index()].clone()).collect()
    }

    /// Returns the indices of the quotes, zero rates and parallel moves that move any of `curves`.
    pub(super) fn rates_moving(&self, market: &Market, curves: &BTreeSet<CurveId>) -> Vec<usize> {
        let zeros = self.bumps.list.iter().enumerate().filter(|(_, bump)| match **bump {
            Bump::Zero { curve, .. } => curves.contains(&curve),
            Bump::Parallel(currency) => curves.iter().any(|&curve| market.currency(curve) == currency),
            _ => false,
        });
        self.quotes_moving(curves.iter().copied()).into_iter().chain(zeros.map(|(index, _)| index)).collect()
    }

    /// The index of the spread that moves what the contract's option delivers, if that is a bond with one.
    pub(super) fn spread_moving(&self, contract: &Contract) -> Option<usize> {
        let own = Bump::Spread(contract.option.as_ref()?.discounting.bond_spread?);
        self.bumps.list.iter().position(|&bump| bump == own)
    }

    /// The index of the blend among the bumped markets.
    pub(super) fn blended(&self) -> usize {
        self.bumps.list.len()
    }

    /// A [`STEP`] up and down.
    pub(super) fn bumped_markets(
        &self,
        portfolio: &Portfolio,
        index: usize,
    ) -> Result<&[BumpedMarket; 2], ValuationError> {
        let built = self.markets[index].get_or_init(|| {
            Ok([self.bumped_market(portfolio, index, STEP)?, self.bumped_market(portfolio, index, -STEP)?])
        });
        Ok(built.as_ref().map_err(Clone::clone)?)
    }

    fn bumped_market(&self, portfolio: &Portfolio, index: usize, units: f64) -> Result<BumpedMarket, MarketError> {
        let (today, surfaces) = (portfolio.market(), portfolio.surfaces());
        let market = match self.bumps.list.get(index) {
            Some(&Bump::Vol { vols, number, unit }) => {
                return Ok(BumpedMarket { market: None, surfaces: surfaces.nudged(today, vols, number, units * unit) });
            }
            Some(&own @ Bump::Quote { .. }) => self.requoting.market(today, &|curve, number| {
                units * BASIS_POINT * f64::from(own == Bump::Quote { curve, number })
            })?,
            Some(bump) => bump.moves(today, units).unwrap_or_default().applied_to(today),
            None => self.requoting.market(today, &|curve, number| {
                let mut indices = self.bumps.of_quotes[curve.index()].clone();
                let index = indices.find(|&index| self.bumps.list[index] == Bump::Quote { curve, number });
                index.map_or(0.0, |index| units * BASIS_POINT * self.blend[index])
            })?,
        };
        Ok(BumpedMarket { market: Some(market), surfaces: surfaces.on_other_curves(today) })
    }
}

//! All sensitivities of some trades.

use std::collections::BTreeMap;

use super::bumps::Bump;
use super::closed_form::ClosedForms;
use super::scenes::STEP;
use super::simulated::Simulated;
use super::{Figure, Greek, Responses, Sensitivities};
use crate::basics::{Currency, Horizon};
use crate::market::Moves;
use crate::measures::prices::PricingSettings;
use crate::products::Contract;
use crate::valuation::{Gain, Instant, Portfolio, ValuationError};

/// A figure is mere rounding below this share of the trade's largest of its kind, or below the next of its notional.
const SHARE_OF_LARGEST: f64 = 1e-6;
const SHARE_OF_NOTIONAL: f64 = 1e-12;

type Figures = Vec<(usize, Figure)>;

impl Sensitivities {
    /// For each of the trades with these numbers, those that are not zero, in order of the place of their bump.
    pub fn of_trades(
        &self,
        portfolio: &Portfolio,
        pricing: &PricingSettings,
        responses: &Responses,
        trades: &[usize],
    ) -> Result<Vec<Figures>, ValuationError> {
        let (market, mut closed_forms) = (portfolio.market(), ClosedForms::new(self, portfolio, responses));
        let (mut all, mut notionals) = (Vec::<Figures>::new(), Vec::new());
        let mut exotics: BTreeMap<Currency, (Vec<usize>, Vec<_>)> = BTreeMap::new();
        let contracts = trades.iter().map(|&trade| {
            let mut contract = portfolio.contract(trade)?;
            notionals.push(contract.largest_notional(market)?);
            if let Some(currency) = contract.option.as_ref().map(|option| market.currency(option.discounting.curve))
                && let Some(option) = contract.take_exotic()
            {
                let (places, options) = exotics.entry(currency).or_default();
                places.push(all.len());
                options.push((trade, option));
            }
            all.push(
                closed_forms.of(trade, &contract)?.into_iter().map(|(place, value)| (place, value.into())).collect(),
            );
            Ok(contract)
        });
        let by_tape = self.by_tape(portfolio, contracts)?;
        all.iter_mut().zip(by_tape).for_each(|(figures, more)| figures.extend(more));
        for (currency, (places, options)) in exotics {
            let figures = Simulated::new((self, responses), portfolio, pricing, currency, &options).figures()?;
            places.into_iter().zip(figures).for_each(|(place, figures)| all[place].extend(figures));
        }
        all.iter_mut().zip(notionals).for_each(|(figures, notional)| self.tidy(figures, notional));
        Ok(all)
    }

    /// Zero deltas, gammas, FX deltas and thetas of closed forms are those of the valuation that scenarios have.
    fn by_tape(
        &self,
        portfolio: &Portfolio,
        contracts: impl Iterator<Item = Result<Contract, ValuationError>>,
    ) -> Result<Vec<Figures>, ValuationError> {
        let (mut places, mut moves) = (Vec::new(), Vec::<Moves>::new());
        for (place, &bump) in self.bumps.list.iter().enumerate() {
            let units = if matches!(bump, Bump::Parallel(_)) { 1.0 } else { STEP };
            if let [Some(up), Some(down)] = [units, -units].map(|units| bump.moves(portfolio.market(), units)) {
                places.push(place);
                moves.extend([up, down]);
            }
        }
        let moves: Vec<&Moves> = moves.iter().collect();
        let instant = Instant::new(portfolio, contracts, &moves, Some(Horizon::ONE_DAY))?;
        let figure = |(&place, [up, down]): (&usize, &[Gain; 2])| match self.bumps.list[place] {
            Bump::Parallel(_) => (place, (up.pnl + down.pnl).into()),
            _ => (place, ((up.pnl - down.pnl) / (2.0 * STEP)).into()),
        };
        let figures = |(gains, theta): (Vec<Gain>, f64)| {
            places
                .iter()
                .zip(gains.as_chunks().0)
                .map(figure)
                .chain([(self.bumps.list.len() - 1, theta.into())])
                .collect()
        };
        Ok(instant.gains().into_iter().zip(instant.carry()).map(figures).collect())
    }

    /// Leaves one figure for each bump, and none that is mere rounding.
    fn tidy(&self, figures: &mut Figures, notional: f64) {
        figures.sort_by_key(|(place, _)| *place);
        figures.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 += &later.1;
            }
            later.0 == kept.0
        });
        let (kind, mut largest) =
            (|place: usize| self.bumps.labels[place].greek as usize, [0.0_f64; Greek::Theta as usize + 1]);
        figures
            .iter()
            .for_each(|(place, figure)| largest[kind(*place)] = largest[kind(*place)].max(figure.value.abs()));
        figures.retain(|(place, figure)| {
            figure.value.abs() > (SHARE_OF_LARGEST * largest[kind(*place)]).max(SHARE_OF_NOTIONAL * notional)
        });
    }
}

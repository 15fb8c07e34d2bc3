//! All sensitivities of some trades.

use std::collections::BTreeMap;

use ratefan_quant::basics::{Currency, Horizon};
use ratefan_quant::market::Moves;
use ratefan_quant::pricing::PricingSettings;
use ratefan_quant::products::Contract;
use ratefan_quant::valuation::{Entry, Gain, Portfolio, Shock, ValuationError};

use super::bumped::STEP;
use super::bumps::Bump;
use super::closed_form::ClosedForms;
use super::simulated::Simulated;
use super::{CalibrationJacobian, Figure, Greek, Sensitivities};

/// A figure is mere rounding below this share of the trade's largest of its kind, or below the next of its notional.
const SHARE_OF_LARGEST: f64 = 1e-6;
const SHARE_OF_NOTIONAL: f64 = 1e-12;

type Figures = Vec<(usize, Figure)>;

impl Sensitivities {
    /// Returns the figures of each trade with these numbers, in order of bump. Those that are zero are left out.
    pub fn of_trades(
        &self,
        portfolio: &Portfolio,
        pricing: &PricingSettings,
        calibration: &CalibrationJacobian,
        trades: &[usize],
    ) -> Result<Vec<Figures>, ValuationError> {
        let (market, mut closed_forms) = (portfolio.market(), ClosedForms::new(self, portfolio, calibration));
        let (mut all, mut notionals) = (Vec::<Figures>::new(), Vec::new());
        let mut exotics: BTreeMap<Currency, (Vec<usize>, Vec<_>)> = BTreeMap::new();
        let contracts = trades.iter().map(|&trade| {
            let mut contract = portfolio.contract(trade)?;
            notionals.push(contract.largest_notional(market)?);
            if let Some(currency) = contract.option.as_ref().map(|option| market.currency(option.discounting.curve))
                && let Some(option) = contract.take_exotic()
            {
                let (indices, options) = exotics.entry(currency).or_default();
                indices.push(all.len());
                options.push((trade, option));
            }
            all.push(
                closed_forms.of(trade, &contract)?.into_iter().map(|(index, value)| (index, value.into())).collect(),
            );
            Ok(contract)
        });
        let by_tape = self.by_tape(portfolio, contracts)?;
        all.iter_mut().zip(by_tape).for_each(|(figures, more)| figures.extend(more));
        for (currency, (indices, options)) in exotics {
            let figures = Simulated::new((self, calibration), portfolio, pricing, currency, &options).figures()?;
            indices.into_iter().zip(figures).for_each(|(index, figures)| all[index].extend(figures));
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
        let (mut indices, mut moves) = (Vec::new(), Vec::<Moves>::new());
        for (index, &bump) in self.bumps.list.iter().enumerate() {
            let units = if matches!(bump, Bump::Parallel(_)) { 1.0 } else { STEP };
            if let [Some(up), Some(down)] = [units, -units].map(|units| bump.moves(portfolio.market(), units)) {
                indices.push(index);
                moves.extend([up, down]);
            }
        }
        let moves: Vec<&Moves> = moves.iter().collect();
        let (layout, entries) =
            (Moves::layout(&moves, &portfolio.market().data), contracts.map(|own| own.map(Entry::unanchored)));
        let shock = Shock::new(portfolio, entries, (&moves, &layout), Some(Horizon::ONE_DAY))?;
        let figure = |(&index, [up, down]): (&usize, &[Gain; 2])| match self.bumps.list[index] {
            Bump::Parallel(_) => (index, (up.pnl + down.pnl).into()),
            _ => (index, ((up.pnl - down.pnl) / (2.0 * STEP)).into()),
        };
        let figures = |(gains, theta): (Vec<Gain>, f64)| {
            indices
                .iter()
                .zip(gains.as_chunks().0)
                .map(figure)
                .chain([(self.bumps.list.len() - 1, theta.into())])
                .collect()
        };
        Ok(shock.gains().into_iter().zip(shock.carry()).map(figures).collect())
    }

    /// Leaves one figure for each bump, and none that is mere rounding.
    fn tidy(&self, figures: &mut Figures, notional: f64) {
        figures.sort_by_key(|(index, _)| *index);
        figures.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 += &later.1;
            }
            later.0 == kept.0
        });
        let (kind, mut largest) =
            (|index: usize| self.bumps.labels[index].greek as usize, [0.0_f64; Greek::Theta as usize + 1]);
        figures
            .iter()
            .for_each(|(index, figure)| largest[kind(*index)] = largest[kind(*index)].max(figure.value.abs()));
        figures.retain(|(index, figure)| {
            figure.value.abs() > (SHARE_OF_LARGEST * largest[kind(*index)]).max(SHARE_OF_NOTIONAL * notional)
        });
    }
}

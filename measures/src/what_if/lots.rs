//! Trades that are valued apart from a night's own, in groups that count as a whole in each node.

use std::collections::BTreeMap;
use std::sync::Arc;

use ratefan_quant::pricing::closed_form;
use ratefan_quant::products::Trade;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::{Nodes, Portfolio, ValuationError};

use crate::hierarchy::{STRESS, VALUE};
use crate::limits::Figures;
use crate::sensitivities::{CalibrationJacobian, Sensitivities, SensitivitySettings, node_measure};
use crate::stress::{Stress, stressed};

/// Trades that are in the same nodes, and are added or removed together.
pub(super) struct Lot {
    /// The numbers of its nodes among those of all lots.
    pub(super) nodes: Vec<usize>,
    /// It is held so many times more than the night holds it.
    pub(super) weight: f64,
}

pub(super) struct Lots {
    /// The hedges come first, each in a lot of its own.
    pub(super) list: Vec<Lot>,
    /// The names of the nodes that any lot is in.
    pub(super) nodes: Vec<String>,
    /// It has the lots as its books, in their order.
    pub(super) spec: RunSpec,
}

impl Lots {
    /// Each of the `others` comes with whether it is added, and not removed. The hedges have no weight yet.
    pub(super) fn of(night: &RunSpec, hedges: &[Trade], others: &[(&Trade, bool)]) -> Lots {
        let all = || {
            hedges
                .iter()
                .map(|trade| (trade, 0))
                .chain(others.iter().map(|&(trade, is_added)| (trade, if is_added { 1 } else { -1 })))
        };
        let nodes = Nodes::of(all().map(|(trade, _)| trade), &night.hierarchies);
        let (mut list, mut numbers, mut trades) = (Vec::new(), BTreeMap::new(), Vec::new());
        for (index, (trade, weight)) in all().enumerate() {
            let key = (weight, if weight == 0 { index } else { nodes.cell_of(index) });
            let number = *numbers.entry(key).or_insert_with(|| {
                list.push(Lot { nodes: nodes.of_trade(index).to_vec(), weight: f64::from(weight) });
                list.len() - 1
            });
            trades.push(Trade { book: format!("{number:09}"), ..trade.clone() });
        }
        Lots {
            list,
            nodes: nodes.names,
            spec: RunSpec { trades: Arc::new(trades), hierarchies: Vec::new(), ..night.clone() },
        }
    }

    /// Adds to each node's P&L that of its lots. `by_lot` has one list for each.
    pub(super) fn add_pnl(&self, by_lot: &[Vec<f64>], by_node: &mut [Vec<f64>]) {
        for (lot, pnl) in self.list.iter().zip(by_lot) {
            for &node in &lot.nodes {
                by_node[node].iter_mut().zip(pnl).for_each(|(sum, own)| *sum += lot.weight * own);
            }
        }
    }

    fn add(
        &self,
        portfolio: &Portfolio,
        trade: usize,
        (measure, name): (&str, &str),
        value: f64,
        figures: &mut Figures,
    ) {
        let lot = &self.list[portfolio.nodes().book_of(trade)];
        lot.nodes.iter().for_each(|&node| *figures.total(&self.nodes[node], measure, name) += lot.weight * value);
    }

    /// Adds their DV01s and vegas. `portfolio` has their trades, and all the models that those need.
    pub(super) fn add_sensitivities(
        &self,
        portfolio: &Portfolio,
        settings: &SensitivitySettings,
        figures: &mut Figures,
    ) -> Result<(), ValuationError> {
        let (bumps, mut jacobian) = (Sensitivities::new(portfolio, settings)?, CalibrationJacobian::default());
        for batch in if needs_a_model(portfolio)? { bumps.jacobian_batches(portfolio) } else { Vec::new() } {
            jacobian.add(bumps.calibration_jacobian(portfolio, &batch)?);
        }
        let trades = Vec::from_iter(0..portfolio.trades().len());
        for (trade, own) in bumps.of_trades(portfolio, &self.spec.pricing, &jacobian, &trades)?.into_iter().enumerate()
        {
            for (label, figure) in own.into_iter().map(|(index, figure)| (&bumps.labels()[index], figure)) {
                let Some(measure) = node_measure(label) else { continue };
                self.add(portfolio, trade, (measure, &label.factor), figure.value, figures);
            }
        }
        Ok(())
    }

    /// Adds their values, and their P&L in each of the `stresses`. They have only closed forms.
    pub(super) fn add_values(
        &self,
        portfolio: &Portfolio,
        stresses: &[Stress],
        figures: &mut Figures,
    ) -> Result<(), ValuationError> {
        let (pricing, trades) = (&self.spec.pricing, Vec::from_iter(0..portfolio.trades().len()));
        for &trade in &trades {
            self.add(portfolio, trade, (VALUE, ""), closed_form(portfolio, trade, pricing.method)?, figures);
        }
        let gains = if stresses.is_empty() { Vec::new() } else { stressed(portfolio, pricing, &trades, stresses)? };
        for (trade, gains) in gains.into_iter().enumerate() {
            stresses
                .iter()
                .zip(gains)
                .for_each(|(own, gain)| self.add(portfolio, trade, (STRESS, &own.name), gain.pnl, figures));
        }
        Ok(())
    }
}

/// Whether any of its trades takes anything from an LMM, whose span and fit depend on all the trades of a run.
pub(super) fn needs_a_model(portfolio: &Portfolio) -> Result<bool, ValuationError> {
    let needs = |trade: usize| Ok(!portfolio.model_horizons(&portfolio.contract(trade)?).is_empty());
    Ok((0..portfolio.trades().len()).map(needs).collect::<Result<Vec<bool>, ValuationError>>()?.contains(&true))
}

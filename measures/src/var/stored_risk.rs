//! A stored run's scenarios, on which further trades can be valued.

use std::ops::Range;
use std::sync::Arc;

use ratefan_quant::pricing::PricingSettings;
use ratefan_quant::valuation::{Anchors, Portfolio, ValuationError};
use ratefan_store::Store;
use ratefan_store::tables::{Row, decode_books};

use super::planning::PlannedRisk;
use super::tables::PnlRow;
use super::{FittedModel, Forecast, RiskSettings, model_rows};
use crate::framework::{BlockError, Plan, PlanError};
use crate::hierarchy::tables::NodePnlRow;

/// One risk of a complete run.
pub(crate) struct StoredScenarios {
    pub(crate) settings: Arc<RiskSettings>,
    model: Arc<FittedModel>,
    /// The numbers of the blocks that wrote its P&L.
    blocks: Range<u32>,
}

impl StoredScenarios {
    pub(crate) fn of(planned: &PlannedRisk, plan: &Plan) -> Result<StoredScenarios, PlanError> {
        let (settings, model) = planned.risk.get(plan)?;
        Ok(StoredScenarios { settings, model, blocks: planned.scenarios.numbers(plan)? })
    }

    /// Tells whether a run with the trades of `added` too would have these scenarios. If so, it returns their warnings.
    pub(crate) fn serve(&self, added: &Portfolio) -> Result<Option<Vec<String>>, ValuationError> {
        let warnings = self.model.serves(added, &self.settings)?.filter(|_| self.settings.pnl_by_book);
        Ok(warnings.map(|own| own.into_iter().chain(model_rows::trades_beyond(added.spec(), &self.model)).collect()))
    }

    /// Returns the P&L of each node of a portfolio that has only closed forms.
    pub(crate) fn pnl(
        &self,
        portfolio: &Portfolio,
        pricing: &PricingSettings,
    ) -> Result<Vec<Vec<f64>>, ValuationError> {
        let forecast = Forecast::new(portfolio, &self.settings, &self.model, &Anchors::new())?;
        forecast.pnl_by((portfolio, pricing), self.settings.revaluation, 0..self.model.scenarios)
    }

    /// Reads the P&L of the nodes with these names. One that the run lacks has none.
    pub(crate) async fn stored_pnl(
        &self,
        (store, plan): (&Store, &Plan),
        names: &[String],
    ) -> Result<Vec<Vec<f64>>, BlockError> {
        let numbers: Vec<Option<usize>> = names.iter().map(|name| plan.nodes.find(name)).collect();
        let (mut pnl, first_other) = (vec![Vec::new(); names.len()], plan.nodes.all + 1);
        for (table, held) in [(PnlRow::TABLE, 0..first_other), (NodePnlRow::TABLE, first_other..plan.nodes.count())] {
            let own = numbers
                .iter()
                .enumerate()
                .filter_map(|(index, own)| Some((index, own.filter(|own| held.contains(own))? - held.start)));
            let (indices, columns): (Vec<usize>, Vec<usize>) = own.unzip();
            for block in self.blocks.clone().filter(|_| !columns.is_empty()) {
                let found = decode_books::<PnlRow>(store.get(&plan.run.block_path(table, block)).await?, &columns)?;
                indices.iter().zip(found).for_each(|(&index, more)| pnl[index].extend(more));
            }
        }
        let count = self.model.scenarios as usize;
        pnl.iter_mut().zip(numbers).filter(|(_, number)| number.is_none()).for_each(|(own, _)| own.resize(count, 0.0));
        Ok(pnl
            .iter()
            .all(|own| own.len() == count)
            .then_some(pnl)
            .ok_or(PlanError::Lacks("the P&L of some scenarios"))?)
    }
}

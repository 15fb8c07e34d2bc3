//! The steps that value a risk's scenarios, and find the distribution of each book's P&L.

use std::ops::Range;

use ratefan_quant::valuation::Nodes;
use ratefan_store::tables::encode_by_book;
use serde::{Deserialize, Serialize};

use super::columns::Columns;
use super::distribution::Distribution;
use super::kept_curves;
use super::risk::Risk;
use super::settings::KeepScenarios;
use super::tables::{PnlRow, ScenarioRow};
use crate::framework::{BlockError, Earlier, Output, Step, StepId, Task};
use crate::hierarchy::tables::NodePnlRow;

/// Each block writes a slice for each node.
#[derive(Serialize, Deserialize)]
pub(super) struct Scenarios(pub(super) Risk);

impl Step for Scenarios {
    const NAME: &str = "var: scenarios";
    type Block = Range<u64>;
    type Part = ();
    type Slice = Vec<f64>;

    fn needs(&self) -> Vec<StepId> {
        self.0.needs()
    }

    fn run(&self, numbers: Range<u64>, task: Task, output: &mut Output<Vec<f64>>) -> Result<(), BlockError> {
        let (plan, risk, settings) = (task.plan, self.0, self.0.settings.get(task.plan)?);
        let pnl = match (risk.forecast(task)?, risk.in_full_if_asked(task)?) {
            (forecast, Some(in_full)) => {
                forecast.pnl_in_full((&*risk.anchoring.portfolio(task)?, &in_full), &Vec::from_iter(numbers.clone()))?
            }
            (forecast, None) => forecast.pnl(numbers.clone()),
        };
        let (Nodes { names, all, .. }, name, start) = (&plan.nodes, &settings.name, numbers.start);
        let (books, others) = (if settings.pnl_by_book { 0 } else { *all }..all + 1, all + 1..);
        output.encoded::<PnlRow>(encode_by_book::<PnlRow>(&plan.run, name, start, &names[books.clone()], &pnl[books])?);
        if settings.pnl_by_book && others.start < names.len() {
            let bytes = encode_by_book::<NodePnlRow>(&plan.run, name, start, &names[others.clone()], &pnl[others])?;
            output.encoded::<NodePnlRow>(bytes);
        }
        pnl.iter().for_each(|node| output.slice(node));
        if settings.keep_scenarios == KeepScenarios::All {
            let days = vec![settings.horizon.business_days()];
            output.encoded::<ScenarioRow>(kept_curves::file(risk, task, &Vec::from_iter(numbers), days)?);
        }
        Ok(())
    }
}

/// Each block has some of the books.
#[derive(Serialize, Deserialize)]
pub(super) struct Distributions {
    pub(super) risk: Risk,
    pub(super) scenarios: Earlier<Scenarios>,
}

impl Step for Distributions {
    const NAME: &str = "var: distributions";
    type Block = Range<usize>;
    type Part = Vec<Distribution>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.scenarios.id]
    }

    fn run(&self, books: Range<usize>, task: Task, _: &mut Output<()>) -> Result<Vec<Distribution>, BlockError> {
        let (settings, model) = self.risk.get(task.plan)?;
        Columns::of(task, self.scenarios, books, model.scenarios).distributions(&settings.confidences, settings.bins)
    }
}

/// It finds what each book gains by the model's drift, and what rounding alone could give it.
#[derive(Serialize, Deserialize)]
pub(super) struct Drift(pub(super) Risk);

impl Step for Drift {
    const NAME: &str = "var: drift";
    type Block = ();
    type Part = Vec<[f64; 2]>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        self.0.needs()
    }

    fn run(&self, (): (), task: Task, _: &mut Output<()>) -> Result<Vec<[f64; 2]>, BlockError> {
        Ok(self.0.forecast(task)?.drift())
    }
}

//! The steps of sensitivities: how each LMM follows its quotes, each trade's derivatives, and their sums by book.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::bumped::Sensitivities;
use super::bumps::{Greek, Label};
use super::calibration_jacobian::{CalibrationJacobian, JacobianBatch};
use super::figure::Figure;
use super::settings::SensitivitySettings;
use super::tables::{BookSensitivityRow, SensitivityRow, SensitivityTotalRow};
use crate::framework::{BlockError, Earlier, Output, Plan, Rules, Shared, Step, StepId, Task};
use crate::hierarchy::tables::NodeTotalRow;
use crate::hierarchy::{DV01, NodeSums, VEGA};

/// The figures by cell and by the index of the bump.
type Sums = BTreeMap<(usize, usize), Figure>;

fn book_row(book: &str, label: &Label, figure: &Figure) -> BookSensitivityRow {
    BookSensitivityRow {
        book: book.to_owned(),
        measure: label.greek.name().to_owned(),
        factor: label.factor.clone(),
        instrument: label.instrument.clone(),
        expiry_years: label.expiry_years,
        tenor_years: label.tenor_years,
        strike: label.strike,
        offset_bp: label.offset.map(|offset| (offset * 1e10).round() / 1e6),
        value: figure.value,
        std_error: figure.std_error(),
    }
}

/// Gives the measure of `node_totals` that such a figure counts towards, if there is one.
pub(crate) fn node_measure(label: &Label) -> Option<&'static str> {
    match label.greek {
        Greek::Delta if !label.is_basis => Some(DV01),
        Greek::Vega => Some(VEGA),
        _ => None,
    }
}

fn bumps(settings: Shared<SensitivitySettings>, plan: &Plan) -> Result<Arc<Sensitivities>, BlockError> {
    settings.once(plan, || Ok(Sensitivities::new(&*plan.portfolio()?, &*settings.get(plan)?)?))
}

#[derive(Serialize, Deserialize)]
pub(super) struct Jacobians(pub(super) Shared<SensitivitySettings>);

impl Step for Jacobians {
    const NAME: &str = "sensitivities: calibration Jacobian";
    type Block = JacobianBatch;
    type Part = ();
    type Slice = CalibrationJacobian;

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(
        &self,
        batch: JacobianBatch,
        task: Task,
        output: &mut Output<CalibrationJacobian>,
    ) -> Result<(), BlockError> {
        output.slice(&bumps(self.0, task.plan)?.calibration_jacobian(&*task.plan.portfolio()?, &batch)?);
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct ByTrade {
    pub(super) settings: Shared<SensitivitySettings>,
    pub(super) jacobians: Earlier<Jacobians>,
    pub(super) rules: Rules,
}

impl Step for ByTrade {
    const NAME: &str = "sensitivities";
    type Block = Vec<usize>;
    type Part = ();
    type Slice = Sums;

    fn needs(&self) -> Vec<StepId> {
        vec![self.jacobians.id, self.rules.id()]
    }

    fn run(&self, trades: Vec<usize>, task: Task, output: &mut Output<Sums>) -> Result<(), BlockError> {
        let jacobian = self.jacobians.once(task, || {
            let mut all = CalibrationJacobian::default();
            self.jacobians.slice(task, 0)?.try_for_each(|some| some.map(|some| all.add(some)))?;
            Ok(all)
        })?;
        let (bumps, spec, mut sums) = (bumps(self.settings, task.plan)?, &task.plan.spec, Sums::new());
        let figures = bumps.of_trades(&*self.rules.portfolio(task)?, &spec.pricing, &jacobian, &trades)?;
        let blanks: Vec<SensitivityRow> =
            bumps.labels().iter().map(|label| book_row("", label, &Figure::default()).into()).collect();
        let mut rows = Vec::with_capacity(figures.iter().map(Vec::len).sum());
        for (&trade, figures) in trades.iter().zip(figures) {
            let (trade, cell) = (&spec.trades[trade], task.plan.nodes.cell_of(trade));
            let [id, book] = [&trade.id, &trade.book].map(|name| Arc::<str>::from(name.as_str()));
            for (index, figure) in figures {
                *sums.entry((cell, index)).or_default() += &figure;
                let (value, std_error) = (figure.value, figure.std_error());
                let (trade_id, book) = (Arc::clone(&id), Arc::clone(&book));
                rows.push(SensitivityRow { trade_id, book, value, std_error, ..blanks[index].clone() });
            }
        }
        output.slice(&sums);
        output.rows(&rows)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ByBook {
    pub(super) settings: Shared<SensitivitySettings>,
    pub(super) trades: Earlier<ByTrade>,
}

impl Step for ByBook {
    const NAME: &str = "sensitivities: books";
    type Block = ();
    type Part = Vec<NodeTotalRow>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.trades.id]
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<Vec<NodeTotalRow>, BlockError> {
        let (plan, bumps) = (task.plan, bumps(self.settings, task.plan)?);
        let (labels, mut sums, mut by_node) = (bumps.labels(), Sums::new(), NodeSums::new());
        for some in self.trades.slice(task, 0)? {
            for ((cell, index), figure) in some? {
                for book in [plan.nodes.of_cell(cell)[0], plan.nodes.all] {
                    *sums.entry((book, index)).or_default() += &figure;
                }
                if let Some(measure) = node_measure(&labels[index]) {
                    by_node.add((&plan.nodes, cell), (measure, &labels[index].factor), figure.value);
                }
            }
        }
        let rows: Vec<_> =
            sums.iter().map(|(&(book, index), figure)| book_row(&plan.books()[book], &labels[index], figure)).collect();
        let mut totals = BTreeMap::<_, Figure>::new();
        for (&(book, index), figure) in &sums {
            *totals.entry((book, labels[index].greek, labels[index].is_basis, &labels[index].factor)).or_default() +=
                figure;
        }
        let totals = totals.into_iter().map(|((book, greek, is_basis, factor), figure)| SensitivityTotalRow {
            book: plan.books()[book].clone(),
            measure: if is_basis { "basis" } else { greek.name() }.to_owned(),
            factor: factor.clone(),
            value: figure.value,
            std_error: figure.std_error(),
        });
        output.table(&rows)?;
        output.table(&totals.collect::<Vec<_>>())?;
        Ok(by_node.rows(&[&plan.nodes], |&(measure, factor)| (measure, Some(factor.clone()))))
    }
}

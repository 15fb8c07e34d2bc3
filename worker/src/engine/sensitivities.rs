//! Blocks of sensitivities, and their sums by book.

use std::collections::BTreeMap;
use std::sync::Arc;

use ratefan_quant::measures::sensitivities::{CalibrationJacobian, Figure, JacobianBatch, Label, Sensitivities};
use ratefan_store::plan::Block;
use ratefan_store::tables::{BookSensitivityRow, SensitivityRow, SensitivityTotalRow};

use super::task::{Task, Written};
use super::{BlockError, Engine};

/// By book and by the place of the bump.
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

impl Engine {
    fn bumps(&self, task: Task) -> Result<&Sensitivities, BlockError> {
        let settings = self.plan.spec.sensitivities.ok_or(task.not_in_plan())?;
        self.sensitivities.get(|| Ok(Sensitivities::new(self.without_rules(task)?, &settings)?))
    }

    pub(super) fn responses(&self, task: Task, batch: &JacobianBatch) -> Written {
        Ok(vec![task.scratch([self.bumps(task)?.calibration_jacobian(self.without_rules(task)?, batch)?])?])
    }

    pub(super) fn sensitivities(&self, task: Task, trades: &[usize]) -> Written {
        let responses = self.responses.get(|| {
            let mut all = CalibrationJacobian::default();
            task.slices(|block| matches!(block, Block::Responses(_)), 0)
                .try_for_each(|some| some.map(|some| all.add(some)))?;
            Ok::<_, BlockError>(all)
        })?;
        let (bumps, spec, mut sums) = (self.bumps(task)?, &self.plan.spec, Sums::new());
        let figures = bumps.of_trades(self.portfolio(task)?, &spec.pricing, responses, trades)?;
        let blanks: Vec<SensitivityRow> =
            bumps.labels().iter().map(|label| book_row("", label, &Figure::default()).into()).collect();
        let mut rows = Vec::with_capacity(figures.iter().map(Vec::len).sum());
        for (&trade, figures) in trades.iter().zip(figures) {
            let (trade, own_book) = (&spec.trades[trade], self.book_number(&spec.trades[trade].book));
            let [id, book] = [&trade.id, &trade.book].map(|name| Arc::<str>::from(name.as_str()));
            for (place, figure) in figures {
                *sums.entry((own_book, place)).or_default() += &figure;
                let (value, std_error) = (figure.value, figure.std_error());
                let (trade_id, book) = (Arc::clone(&id), Arc::clone(&book));
                rows.push(SensitivityRow { trade_id, book, value, std_error, ..blanks[place].clone() });
            }
        }
        Ok(task.rows_of_block(&rows)?.into_iter().chain([task.scratch([sums])?]).collect())
    }

    pub(super) fn sensitivity_tables(&self, task: Task) -> Written {
        let (labels, mut sums) = (self.bumps(task)?.labels(), Sums::new());
        for some in task.slices::<Sums>(|block| matches!(block, Block::Sensitivities(_)), 0) {
            for ((book, place), figure) in some? {
                for book in [book, self.books.len() - 1] {
                    *sums.entry((book, place)).or_default() += &figure;
                }
            }
        }
        let rows: Vec<_> =
            sums.iter().map(|(&(book, place), figure)| book_row(&self.books[book], &labels[place], figure)).collect();
        let mut totals = BTreeMap::<_, Figure>::new();
        for (&(book, place), figure) in &sums {
            *totals.entry((book, labels[place].greek, labels[place].is_basis, &labels[place].factor)).or_default() +=
                figure;
        }
        let totals = totals.into_iter().map(|((book, greek, is_basis, factor), figure)| SensitivityTotalRow {
            book: self.books[book].clone(),
            measure: if is_basis { "basis" } else { greek.name() }.to_owned(),
            factor: factor.clone(),
            value: figure.value,
            std_error: figure.std_error(),
        });
        Ok([task.table(&rows)?, task.table(&totals.collect::<Vec<_>>())?].into_iter().flatten().collect())
    }
}

//! The steps of what a risk asks for beyond its own VaR: breakdowns, resampled intervals and worst windows.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::breakdown::FactorGroup;
use super::resampling::ResampledInterval;
use super::risk::Risk;
use super::tables::{VarBreakdownRow, VarIntervalRow, WorstWindowRow};
use super::worst_window::WorstWindow;
use crate::framework::{BlockError, Earlier, Output, Step, StepId, Task};

/// Each block finds each book's worst P&Ls among its scenarios, when only one group of factors moves.
#[derive(Serialize, Deserialize)]
pub(super) struct Breakdown {
    pub(super) risk: Risk,
    pub(super) group: FactorGroup,
}

impl Step for Breakdown {
    const NAME: &str = "var: breakdown";
    type Block = Range<u64>;
    type Part = Vec<Vec<f64>>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        self.risk.needs()
    }

    fn run(&self, numbers: Range<u64>, task: Task, _: &mut Output<()>) -> Result<Vec<Vec<f64>>, BlockError> {
        let (settings, fitted) = self.risk.get(task.plan)?;
        let (model, count) = ((&*fitted, &*task.plan.spec.market), fitted.breakdown_tail(&settings));
        Ok(self.risk.forecast(task)?.worst_of_group(model, self.group, numbers, count))
    }
}

/// Each block finds VaR and ES on the resampled histories with its numbers.
#[derive(Serialize, Deserialize)]
pub(super) struct Resamples(pub(super) Risk);

impl Step for Resamples {
    const NAME: &str = "var: resampled histories";
    type Block = Range<u64>;
    type Part = Vec<Vec<[f64; 2]>>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        self.0.needs()
    }

    fn run(&self, numbers: Range<u64>, task: Task, _: &mut Output<()>) -> Result<Vec<Vec<[f64; 2]>>, BlockError> {
        let ((settings, fitted), forecast) = (self.0.get(task.plan)?, self.0.forecast(task)?);
        let figures = |number| forecast.on_resampled_history((&fitted, &settings), number);
        Ok(numbers.map(figures).collect::<Result<_, _>>()?)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct WorstWindows(pub(super) Risk);

impl Step for WorstWindows {
    const NAME: &str = "var: worst windows";
    type Block = ();
    type Part = Vec<WorstWindow>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        self.0.needs()
    }

    fn run(&self, (): (), task: Task, _: &mut Output<()>) -> Result<Vec<WorstWindow>, BlockError> {
        let (settings, fitted) = self.0.get(task.plan)?;
        Ok(self.0.forecast(task)?.worst_windows((&fitted, &settings))?)
    }
}

/// One risk's steps.
#[derive(Serialize, Deserialize)]
pub(super) struct Studies {
    pub(super) risk: Risk,
    pub(super) breakdowns: Vec<(FactorGroup, Earlier<Breakdown>)>,
    pub(super) resamples: Earlier<Resamples>,
    pub(super) windows: Earlier<WorstWindows>,
}

/// One block writes the tables for all risks.
#[derive(Serialize, Deserialize)]
pub(super) struct StudyTables(pub(super) Vec<Studies>);

impl Step for StudyTables {
    const NAME: &str = "var: tables of studies";
    type Block = ();
    type Part = ();
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        let of_risk = |own: &Studies| {
            Vec::from_iter(own.breakdowns.iter().map(|(_, step)| step.id).chain([own.resamples.id, own.windows.id]))
        };
        self.0.iter().flat_map(of_risk).collect()
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<(), BlockError> {
        let (mut breakdown, mut intervals, mut windows) = (Vec::new(), Vec::new(), Vec::new());
        for studies in &self.0 {
            breakdown.extend(studies.breakdown(task)?);
            intervals.extend(studies.intervals(task)?);
            windows.extend(studies.worst_windows(task)?);
        }
        output.table(&breakdown)?;
        output.table(&intervals)?;
        output.table(&windows)
    }
}

impl Studies {
    fn breakdown(&self, task: Task) -> Result<Vec<VarBreakdownRow>, BlockError> {
        let (settings, fitted) = self.risk.get(task.plan)?;
        let (scenarios, mut rows) = (fitted.breakdown_scenarios(&settings), Vec::new());
        for &(own, step) in &self.breakdowns {
            let mut tails = vec![Vec::new(); task.plan.books().len()];
            for part in step.parts(task)? {
                let part: Vec<Vec<f64>> = part?;
                for (tail, more) in tails.iter_mut().zip(part) {
                    tail.extend(more);
                    tail.sort_by(f64::total_cmp);
                    tail.truncate(fitted.breakdown_tail(&settings));
                }
            }
            let (grouping, factors) = own.names();
            for (book, tail) in task.plan.books().iter().zip(tails) {
                rows.extend(settings.confidences.iter().filter_map(|confidence| {
                    let worst = tail.get(..confidence.tail_count(scenarios) as usize)?;
                    let last = worst.last()?;
                    Some(VarBreakdownRow {
                        risk: settings.name.clone(),
                        book: book.clone(),
                        grouping: grouping.to_owned(),
                        factors: factors.clone(),
                        confidence: confidence.level(),
                        var: 0.0 - last,
                        es: worst.iter().map(|pnl| last - pnl).sum::<f64>() / worst.len() as f64 - last,
                        scenarios,
                    })
                }));
            }
        }
        Ok(rows)
    }

    fn intervals(&self, task: Task) -> Result<Vec<VarIntervalRow>, BlockError> {
        let (settings, mut histories) = (&*self.risk.settings.get(task.plan)?, Vec::new());
        for part in self.resamples.parts(task)? {
            histories.extend(part?);
        }
        let keys =
            task.plan.books().iter().flat_map(|book| settings.confidences.iter().map(move |level| (book, level)));
        let rows = keys.enumerate().filter(|_| !histories.is_empty()).map(|(index, (book, confidence))| {
            let figures: Vec<[f64; 2]> = histories.iter().map(|figures| figures[index]).collect();
            let ResampledInterval { var: [var_low, var_high], es: [es_low, es_high] } = ResampledInterval::of(&figures);
            let (risk, book, confidence) = (settings.name.clone(), book.clone(), confidence.level());
            VarIntervalRow { risk, book, confidence, var_low, var_high, es_low, es_high, resamples: settings.resamples }
        });
        Ok(rows.collect())
    }

    fn worst_windows(&self, task: Task) -> Result<Vec<WorstWindowRow>, BlockError> {
        let (settings, windows) = (self.risk.settings.get(task.plan)?, self.windows.parts(task)?.next().transpose()?);
        let row =
            |WorstWindow { book, confidence, ranking, dates: [window_from, window_to], var, es }| WorstWindowRow {
                risk: settings.name.clone(),
                book: task.plan.books()[book].clone(),
                confidence: confidence.level(),
                worst_by: ranking.name().to_owned(),
                window_from,
                window_to,
                var,
                es,
            };
        Ok(windows.into_iter().flatten().map(row).collect())
    }
}

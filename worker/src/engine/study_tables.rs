//! The tables of what risks ask for beyond their own VaR: breakdowns, resampled intervals and worst windows.

use ratefan_quant::measures::var::{ResampledInterval, WorstWindow};
use ratefan_store::plan::{Block, Study};
use ratefan_store::tables::{VarBreakdownRow, VarIntervalRow, WorstWindowRow};
use serde::de::DeserializeOwned;

use super::BlockError;
use super::task::{Task, Written};

/// One risk's blocks.
struct Studies<'a> {
    task: Task<'a>,
    risk: usize,
    books: &'a [String],
}

pub(super) fn tables(task: Task) -> Written {
    let plan = task.plan;
    let (books, mut breakdown, mut intervals, mut windows) = (&plan.spec.books(), Vec::new(), Vec::new(), Vec::new());
    for risk in 0..plan.risk_models.len() {
        let studies = Studies { task, risk, books };
        breakdown.extend(studies.breakdown()?);
        intervals.extend(studies.intervals()?);
        windows.extend(studies.worst_windows()?);
    }
    Ok([task.table(&breakdown)?, task.table(&intervals)?, task.table(&windows)?].into_iter().flatten().collect())
}

impl<'a> Studies<'a> {
    fn parts<T: DeserializeOwned>(
        &self,
        wanted: impl Fn(&Study) -> bool + 'a,
    ) -> impl Iterator<Item = Result<T, BlockError>> {
        let own = self.risk;
        let is_wanted =
            move |block: &Block| matches!(block, Block::Study { risk, study } if *risk == own && wanted(study));
        self.task.parts(is_wanted)
    }

    fn breakdown(&self) -> Result<Vec<VarBreakdownRow>, BlockError> {
        let (settings, fitted) = (&self.task.plan.spec.risks[self.risk], &self.task.plan.risk_models[self.risk]);
        let (scenarios, mut rows) = (fitted.breakdown_scenarios(settings), Vec::new());
        for own in fitted.factor_groups(&self.task.plan.spec.market, settings) {
            let mut tails = vec![Vec::new(); self.books.len()];
            for part in self.parts(move |study| matches!(study, Study::Breakdown { group, .. } if *group == own)) {
                let part: Vec<Vec<f64>> = part?;
                for (tail, more) in tails.iter_mut().zip(part) {
                    tail.extend(more);
                    tail.sort_by(f64::total_cmp);
                    tail.truncate(fitted.breakdown_tail(settings));
                }
            }
            let (grouping, factors) = own.names();
            for (book, tail) in self.books.iter().zip(tails) {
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

    fn intervals(&self) -> Result<Vec<VarIntervalRow>, BlockError> {
        let (settings, mut histories) = (&self.task.plan.spec.risks[self.risk], Vec::new());
        for part in self.parts::<Vec<Vec<[f64; 2]>>>(|study| matches!(study, Study::Resamples(_))) {
            histories.extend(part?);
        }
        let places = self.books.iter().flat_map(|book| settings.confidences.iter().map(move |level| (book, level)));
        let rows = places.enumerate().filter(|_| !histories.is_empty()).map(|(place, (book, confidence))| {
            let figures: Vec<[f64; 2]> = histories.iter().map(|figures| figures[place]).collect();
            let ResampledInterval { var: [var_low, var_high], es: [es_low, es_high] } = ResampledInterval::of(&figures);
            let (risk, book, confidence) = (settings.name.clone(), book.clone(), confidence.level());
            VarIntervalRow { risk, book, confidence, var_low, var_high, es_low, es_high, resamples: settings.resamples }
        });
        Ok(rows.collect())
    }

    fn worst_windows(&self) -> Result<Vec<WorstWindowRow>, BlockError> {
        let windows: Option<Vec<WorstWindow>> = self.parts(|study| *study == Study::WorstWindow).next().transpose()?;
        let row =
            |WorstWindow { book, confidence, ranking, dates: [window_from, window_to], var, es }| WorstWindowRow {
                risk: self.task.plan.spec.risks[self.risk].name.clone(),
                book: self.books[book].clone(),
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

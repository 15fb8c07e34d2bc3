//! The stretch of the history on which today's trades would have had their largest VaR, or ES.

use ratefan_quant::basics::Date;
use serde::{Deserialize, Serialize};

use super::distribution::{DistributionError, TailRisk};
use super::{Confidence, FittedModel, Forecast, RiskSettings};

/// What a window is the worst by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ranking {
    Var,
    Es,
}

impl Ranking {
    pub fn name(self) -> &'static str {
        match self {
            Ranking::Var => "var",
            Ranking::Es => "es",
        }
    }

    /// The other figure decides between equals.
    fn key(self, TailRisk { var, es }: TailRisk) -> [f64; 2] {
        if self == Ranking::Var { [var, es] } else { [es, var] }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WorstWindow {
    /// The book's index. The whole portfolio is the last.
    pub book: usize,
    pub confidence: Confidence,
    pub ranking: Ranking,
    /// The window's first and last day.
    pub dates: [Date; 2],
    pub var: f64,
    pub es: f64,
}

/// Finds, for each ranking, the earliest of the worst runs of `length` scenarios. Returns where it starts, and its
/// figures.
fn search(
    pnl: &[f64],
    length: usize,
    confidence: Confidence,
) -> Result<[(Ranking, usize, TailRisk); 2], DistributionError> {
    let figures = |start: usize| Ok(TailRisk::of(&mut pnl[start..][..length].to_vec(), &[confidence])?[0]);
    let mut latest = figures(0)?;
    let mut worst = [Ranking::Var, Ranking::Es].map(|ranking| (ranking, 0, latest));
    for start in 1..=pnl.len() - length {
        // Only a scenario that leaves or joins the tail changes them.
        if pnl[start - 1].min(pnl[start + length - 1]) > -latest.var {
            continue;
        }
        latest = figures(start)?;
        for (ranking, index, tail) in &mut worst {
            if ranking.key(latest) > ranking.key(*tail) {
                (*index, *tail) = (start, latest);
            }
        }
    }
    Ok(worst)
}

impl Forecast {
    /// Returns the windows by book, confidence and ranking. There are none unless the risk asks for them.
    pub fn worst_windows(
        &self,
        (fitted, risk): (&FittedModel, &RiskSettings),
    ) -> Result<Vec<WorstWindow>, DistributionError> {
        let (Some(days), Some(model)) = (risk.worst_window, &fitted.model) else { return Ok(Vec::new()) };
        let (spans, length) = (model.spans(), days + 1 - risk.horizon.business_days().max(1) as usize);
        let mut windows = Vec::new();
        for (book, pnl) in self.pnl(0..fitted.scenarios).iter().take(self.revaluer.nodes.books().len()).enumerate() {
            for &confidence in &risk.confidences {
                windows.extend(search(pnl, length, confidence)?.map(|(ranking, start, TailRisk { var, es })| {
                    let dates = [spans[start][0], spans[start + length - 1][1]];
                    WorstWindow { book, confidence, ranking, dates, var, es }
                }));
            }
        }
        Ok(windows)
    }
}

//! The step that finds the causes of a risk's worst scenarios: their days in history, their moves and their trades.

use std::collections::BTreeMap;

use ratefan_quant::basics::Date;
use ratefan_quant::market::FactorKey;
use serde::{Deserialize, Serialize};

use super::distribution::Ranked;
use super::fitted_model::SCENARIO_STREAMS;
use super::risk::Risk;
use super::tables::{ScenarioDayRow, ScenarioMoveRow, ScenarioTradeRow};
use super::tail_steps::{FindTail, NO_TAIL};
use crate::framework::{BlockError, Earlier, Output, Step, StepId, Task};

const LARGEST_TRADES: usize = 10;
/// These two rows of `scenario_moves` are no factors.
pub(super) const TIME: &str = "time";
pub(super) const REMAINDER: &str = "remainder";

/// One block takes apart the `count` worst scenarios, and that of each VaR.
#[derive(Serialize, Deserialize)]
pub(super) struct DrillDown {
    pub(super) risk: Risk,
    pub(super) tail: Earlier<FindTail>,
    pub(super) count: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Causes {
    pub(super) days: Vec<ScenarioDayRow>,
    pub(super) moves: Vec<ScenarioMoveRow>,
    pub(super) trades: Vec<ScenarioTradeRow>,
}

impl Step for DrillDown {
    const NAME: &str = "var: drill-down";
    type Block = ();
    type Part = Causes;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        [self.risk.needs(), vec![self.tail.id]].concat()
    }

    fn run(&self, (): (), task: Task, _: &mut Output<()>) -> Result<Causes, BlockError> {
        let ((settings, fitted), forecast) = (self.risk.get(task.plan)?, self.risk.forecast(task)?);
        let (ends, spec, risk) = (self.tail.parts(task)?.next().ok_or(NO_TAIL)??, &task.plan.spec, &settings.name);
        let mut ranked: BTreeMap<u64, Ranked> = (1..).zip(ends.worst.iter().copied()).take(self.count).collect();
        ranked.extend(settings.confidences.iter().map(|own| own.tail_count(fitted.scenarios)).zip(ends.at_var));
        let scenarios: Vec<u64> = ranked.values().map(|own| own.scenario).collect();

        let (portfolio, in_full) = (self.risk.anchoring.portfolio(task)?, self.risk.in_full_if_asked(task)?);
        let trades =
            forecast.largest_trades(&scenarios, LARGEST_TRADES, in_full.as_deref().map(|own| (&*portfolio, own)))?;
        let (factors, carry, mut causes) =
            (forecast.by_factor(scenarios.iter().copied()), forecast.carry(), Causes::default());
        for (((&rank, &Ranked { pnl: whole, scenario }), factors), trades) in ranked.iter().zip(factors).zip(trades) {
            let row = |factor: &str, pnl: f64| ScenarioMoveRow {
                risk: risk.clone(),
                scenario,
                rank,
                factor: factor.to_owned(),
                expiry_years: None,
                tenor_years: None,
                r#move: None,
                pnl,
            };
            let remainder = whole - carry - factors.iter().map(|[_, pnl]| pnl).sum::<f64>();
            causes.moves.extend(fitted.factors.keys().zip(factors).map(
                |(FactorKey { family, pillar }, [size, pnl])| {
                    let (expiry_years, tenor_years) = (pillar.expiry, pillar.tenor);
                    ScenarioMoveRow {
                        expiry_years,
                        tenor_years,
                        r#move: Some(size),
                        ..row(&family.name(&spec.market), pnl)
                    }
                },
            ));
            causes.moves.extend([row(TIME, carry), row(REMAINDER, remainder)]);
            causes.trades.extend(trades.into_iter().map(|(trade, pnl)| {
                let (trade_id, book) = (spec.trades[trade].id.clone(), spec.trades[trade].book.clone());
                ScenarioTradeRow { risk: risk.clone(), scenario, rank, trade_id, book, pnl }
            }));
        }

        let Some(model) = &fitted.model else { return Ok(causes) };
        let mut dated: Vec<u64> = match model.listed_scenarios() {
            Some(count) => (0..count).collect(),
            None => ends.worst.iter().map(|own| own.scenario).chain(scenarios).collect(),
        };
        dated.sort_unstable();
        dated.dedup();
        for scenario in dated {
            let runs = model.days_drawn((spec.seed, SCENARIO_STREAMS), scenario, settings.horizon.business_days());
            let row = |(run, [first_day, last_day]): (u32, [Date; 2])| ScenarioDayRow {
                risk: risk.clone(),
                scenario,
                run,
                first_day,
                last_day,
            };
            causes.days.extend((0..).zip(runs).map(row));
        }
        Ok(causes)
    }
}

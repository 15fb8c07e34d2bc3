//! Whether last night's forecasts held, and how the latest 250 have done.

use std::collections::HashMap;

use ratefan_report::format::{self, Money, count};
use ratefan_report::rows::{MOST_ROWS, grouped, leading};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Alarm, Align, Card, Cell, Chapter, ReportError, Section, Stored, Table};
use ratefan_store::tables::ALL;

use super::tables::{DailyBacktestRow, DailyLightRow};
use crate::framework::wording::listed;
use crate::framework::{JsonKeys, MeasureResults};
use crate::hierarchy::HOLDING;
use crate::hierarchy::tables::NodeTotalRow;

/// So many exceptions of one risk head the report, each with so many causes. Any others are only named there.
const MOST_ALARMS: usize = 3;
const MOST_CAUSES: usize = 3;
/// A cause is left out if it is under this share of the largest.
const SMALLEST_CAUSE: f64 = 0.05;

#[derive(Default)]
pub(crate) struct Results {
    daily_backtest: Vec<DailyBacktestRow>,
    daily_lights: Vec<DailyLightRow>,
    /// Each node with an exception has the causes of its P&L that come from the market and from time.
    causes: HashMap<String, Vec<(String, f64)>>,
}

/// The larger of the two losses.
fn loss(row: &DailyBacktestRow) -> Option<f64> {
    [row.hypothetical_pnl, row.actual_pnl].into_iter().flatten().map(|pnl| -pnl).reduce(f64::max)
}

fn style(verdict: &str) -> &'static str {
    ["green", "yellow", "red"].into_iter().find(|&own| own == verdict).unwrap_or_default()
}

impl Results {
    /// Gives each risk's rows at the confidence nearest to 99%: exceptions first, and then by how near they came.
    fn risks(&self) -> Vec<Vec<&DailyBacktestRow>> {
        let mut risks = grouped(&self.daily_backtest, |row| &row.risk);
        for rows in &mut risks {
            let confidence = leading(rows.iter().map(|row| row.confidence), |&own| own);
            rows.retain(|row| Some(row.confidence) == confidence);
            let excess = |row: &DailyBacktestRow| loss(row).map_or(f64::MAX, |loss| loss - row.var);
            let key = |row: &DailyBacktestRow| (!row.exception, row.node != ALL);
            rows.sort_by(|a, b| key(a).cmp(&key(b)).then(excess(b).total_cmp(&excess(a))));
        }
        risks
    }

    fn light(&self, of: &DailyBacktestRow) -> Option<&DailyLightRow> {
        self.daily_lights
            .iter()
            .find(|row| (&row.risk, &row.node, row.confidence) == (&of.risk, &of.node, of.confidence))
    }

    fn causes(&self, node: &str, money: Money) -> Option<String> {
        let causes = self.causes.get(node)?;
        let shown = causes.iter().take(MOST_CAUSES).filter(|own| own.1.abs() > SMALLEST_CAUSE * causes[0].1.abs());
        let shown: Vec<String> = shown.map(|(cause, pnl)| format!("{cause} {}", money.show(*pnl))).collect();
        (!shown.is_empty()).then(|| shown.join(", "))
    }

    fn alarm(&self, row: &DailyBacktestRow) -> Alarm {
        let (money, level) = (Money::fitting([row.var, loss(row).unwrap_or(0.0)]), format::level(row.confidence));
        let forecast = format!("last night's VaR of {} ({} at {level})", money.show(row.var), row.risk);
        let losses = [("hypothetical", row.hypothetical_pnl), ("actual", row.actual_pnl)].into_iter();
        let losses = losses.filter_map(|(kind, pnl)| {
            pnl.filter(|pnl| -pnl > row.var).map(|pnl| format!("{} ({kind})", money.show(-pnl)))
        });
        let message = match &losses.collect::<Vec<_>>()[..] {
            [] => {
                let kind = if row.hypothetical_pnl.is_none() { "hypothetical" } else { "actual" };
                format!("{} has no {kind} P&L to set against {forecast}.", row.node)
            }
            losses => {
                let causes = self.causes(&row.node, money).map(|causes| format!(" Causes: {causes}."));
                format!("{} lost {}, against {forecast}.{}", row.node, losses.join(" and "), causes.unwrap_or_default())
            }
        };
        Alarm { kind: "exception", message }
    }

    fn table(&self, rows: &[&DailyBacktestRow], most: usize) -> Option<Table> {
        let has_actual = rows.iter().any(|row| row.actual_pnl.is_some());
        let figures = ["VaR", "Hypothetical P&L"].into_iter().chain(has_actual.then_some("Actual P&L"));
        let mut table =
            Table::new(&["Node", "Result"], &Vec::from_iter(figures)).with(Align::Left, &["Exceptions so far"]);
        let money = Money::fitting(rows.iter().map(|row| row.var));
        for row in rows.iter().take(most) {
            let result = if row.exception { Cell::styled("exception", "reject") } else { "held".into() };
            let pnl = [row.hypothetical_pnl].into_iter().chain(has_actual.then_some(row.actual_pnl));
            let figures = [Some(row.var)]
                .into_iter()
                .chain(pnl)
                .map(|own| own.map_or(String::new(), |own| money.show(own)).into());
            let light = self.light(row).map_or("".into(), |own| {
                Cell::styled(
                    format!("{}: {} in {}", own.verdict, own.exceptions, count(own.days, "day")),
                    style(&own.verdict),
                )
            });
            let node = Cell::styled(&row.node, if row.node == ALL { "strong" } else { "" });
            table.push([node, result].into_iter().chain(figures).chain([light]));
        }
        table.note_rest(most, rows.len(), "nodes", "daily_backtest");
        table.filled()
    }
}

fn title(row: &DailyBacktestRow) -> String {
    format!("The VaR of {} at {}, as of {}", row.risk, format::level(row.confidence), row.var_date)
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        let daily_backtest: Vec<DailyBacktestRow> = stored.table().await?;
        let mut causes = HashMap::<String, Vec<(String, f64)>>::new();
        causes.extend(daily_backtest.iter().filter(|row| row.exception).map(|row| (row.node.clone(), Vec::new())));
        let totals: Vec<NodeTotalRow> = if causes.is_empty() { Vec::new() } else { stored.table().await? };
        for row in totals.into_iter().filter(|row| row.measure == HOLDING) {
            let (Some(cause), Some(own)) = (row.name, causes.get_mut(&row.node)) else { continue };
            if own.iter().all(|known| known.0 != cause) {
                own.push((cause, row.value));
            }
        }
        causes.values_mut().for_each(|own| own.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs())));
        Ok(Results { daily_backtest, daily_lights: stored.table().await?, causes })
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("daily_backtest", &self.daily_backtest).add("daily_lights", &self.daily_lights);
    }

    fn summarise(&self, text: &mut Text, Detail { rows, is_full, .. }: Detail) {
        for own in self.risks().iter().filter(|_| is_full) {
            text.section(&title(own[0]), self.table(own, rows));
        }
    }

    fn alarms(&self) -> Vec<Alarm> {
        let mut alarms = Vec::new();
        for mut rows in self.risks() {
            rows.retain(|row| row.exception);
            // A node with only one child says what that says.
            let mut told: Vec<&DailyBacktestRow> = Vec::new();
            let is_like =
                |a: &DailyBacktestRow, b: &DailyBacktestRow| loss(a).is_none() || (a.var, loss(a)) == (b.var, loss(b));
            let rest = rows.into_iter().filter(|row| {
                let is_told = told.len() < MOST_ALARMS && !told.iter().any(|own| is_like(row, own));
                told.extend(is_told.then_some(row));
                !is_told
            });
            let rest = listed(rest.map(|row| row.node.as_str()));
            alarms.extend(told.iter().map(|row| self.alarm(row)));
            alarms.extend(
                rest.map(|nodes| Alarm { kind: "exception", message: format!("Also in {}: {nodes}.", told[0].risk) }),
            );
        }
        alarms
    }

    fn cards(&self) -> Vec<Card> {
        let card = |rows: Vec<&DailyBacktestRow>| {
            let whole = rows.into_iter().find(|row| row.node == ALL)?;
            let DailyLightRow { days, exceptions, verdict, .. } = self.light(whole)?;
            Some(Card {
                label: format!("{}: daily backtest at {}", whole.risk, format::level(whole.confidence)),
                figure: verdict.clone(),
                class: style(verdict),
                change: Some(if whole.exception { "last night's VaR failed" } else { "last night's VaR held" }.into()),
                details: vec![format!("{} in {}", count(*exceptions, "exception"), count(*days, "day"))],
            })
        };
        self.risks().into_iter().filter_map(card).collect()
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        let mut section = Section::new(
            Chapter::Attention,
            "Daily backtest",
            "Hypothetical P&L is that of last night's positions on tonight's market. A loss beyond the VaR is an exception, and \
             so is a P&L that is missing. The light counts those of the latest 250 days.",
        );
        self.risks().iter().for_each(|own| section.table(title(own[0]), self.table(own, MOST_ROWS)));
        Ok(vec![section])
    }
}

//! What a what-if has found, for programs and for the terminal.

use std::collections::BTreeSet;

use ratefan_quant::basics::Date;
use ratefan_quant::market::MarketData;
use ratefan_quant::products::Trade;
use ratefan_report::format::{self, Money, count};
use ratefan_report::rows::{grouped, largest_books};
use ratefan_report::terminal::Text;
use ratefan_report::{Align, Table};
use serde::Serialize;

use super::hedging::Size;
use crate::hierarchy::{DV01, VALUE};
use crate::limits::Figures;
use crate::limits::tables::{ES, LimitRow, VAR, figure_name};
use crate::var::RiskSettings;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Method {
    StoredScenarios,
    WholeRun,
}

/// Serialised, this is what `--json` prints.
#[derive(Serialize)]
pub struct WhatIf {
    pub(super) run_id: String,
    pub(super) as_of: Date,
    pub(super) currency: Option<String>,
    pub(super) method: Method,
    pub(super) added: Vec<String>,
    pub(super) removed: Vec<String>,
    pub(super) hedged: Option<Hedged>,
    pub(super) hedges: Vec<Hedge>,
    pub(super) changes: Vec<Change>,
    pub(super) limits: Vec<LimitChange>,
    pub(super) warnings: Vec<String>,
}

/// Whose ES the hedges cut.
#[derive(Serialize)]
pub(super) struct Hedged {
    pub(super) node: String,
    pub(super) risk: String,
    pub(super) confidence: f64,
}

#[derive(Serialize)]
pub(super) struct Hedge {
    trade_id: String,
    /// It is a multiple of the trade in the file. Both figures are negative for the opposite position.
    size: f64,
    notional: f64,
    at_bound: bool,
}

#[derive(Serialize)]
pub(super) struct Change {
    node: String,
    measure: &'static str,
    risk: Option<String>,
    confidence: Option<f64>,
    /// A DV01 has neither of these two if the night had no `[sensitivities]`.
    before: Option<f64>,
    after: Option<f64>,
    change: f64,
}

#[derive(Serialize)]
pub(super) struct LimitChange {
    node: String,
    measure: String,
    risk: Option<String>,
    confidence: Option<f64>,
    limit_value: f64,
    before: Option<f64>,
    after: Option<f64>,
    utilisation: Option<f64>,
    was_breached: bool,
    breached: bool,
}

impl Hedge {
    pub(super) fn of(trade: &Trade, data: &MarketData, Size { multiple, is_at_bound }: Size) -> Hedge {
        Hedge {
            trade_id: trade.id.clone(),
            size: multiple,
            notional: multiple * trade.notional(data).0,
            at_bound: is_at_bound,
        }
    }
}

impl WhatIf {
    /// Lists each node's figures, before and after.
    pub(super) fn compare(&mut self, both: [&Figures; 2], risks: &[RiskSettings], has_dv01: bool) {
        let keys = both.iter().flat_map(|figures| figures.totals.keys());
        for node in keys.filter(|(_, measure)| measure == VALUE).map(|(node, _)| node).collect::<BTreeSet<_>>() {
            let mut add = |measure, risk: Option<(&String, f64)>, [before, after]: [f64; 2]| {
                let known = |own: f64| (measure != DV01 || has_dv01).then_some(own);
                let (risk, confidence) = risk.map(|(name, level)| (name.clone(), level)).unzip();
                let (node, change) = (node.clone(), after - before);
                self.changes.push(Change {
                    node,
                    measure,
                    risk,
                    confidence,
                    before: known(before),
                    after: known(after),
                    change,
                });
            };
            for (risk, level) in
                risks.iter().flat_map(|own| own.confidences.iter().map(|level| (&own.name, level.level())))
            {
                let tails = both.map(|figures| figures.tail(node, risk, level));
                add(VAR, Some((risk, level)), tails.map(|own| own.var));
                add(ES, Some((risk, level)), tails.map(|own| own.es));
            }
            for measure in [DV01, VALUE] {
                add(
                    measure,
                    None,
                    both.map(|figures| figures.parts(node, measure).fold(0.0, |sum, (_, own)| sum + own)),
                );
            }
        }
    }

    /// Judges the night's `limits` again. An exposure is not known for `hedges` at other sizes than their file's.
    pub(super) fn judge(&mut self, limits: &[LimitRow], after: &Figures, hedges: &[Trade]) {
        for limit in limits {
            let is_hedged =
                !limit.is_on_a_node() && hedges.iter().any(|own| own.counterparty.as_ref() == Some(&limit.node));
            let now = limit.value.filter(|_| !is_hedged).map(|_| after.judge(limit));
            let LimitRow { node, measure, risk, confidence, limit_value, value, breached, .. } = limit.clone();
            self.warnings.extend(
                is_hedged.then(|| format!("The PFE of {node} is not known with these hedges: try them as new trades.")),
            );
            self.limits.push(LimitChange {
                node,
                measure,
                risk,
                confidence,
                limit_value,
                before: value,
                after: now.as_ref().and_then(|own| own.value),
                utilisation: now.as_ref().and_then(|own| own.utilisation),
                was_breached: breached,
                breached: now.map_or(breached, |own| own.breached),
            });
        }
        let bounded = self.hedges.iter().filter(|own| own.at_bound);
        self.warnings.extend(bounded.map(|own| {
            format!("More of {} would cut the ES further without end, which is the luck of too few scenarios: do not trust these sizes.", own.trade_id)
        }));
    }

    fn changes_table(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Node", "Figure"], &["Before", "After", "Change"]);
        let mut nodes = grouped(&self.changes, |row| &row.node);
        nodes.retain(|rows| rows.iter().any(|row| row.change != 0.0));
        table.notes.extend(
            (nodes.len() > most + 1)
                .then(|| format!("Shown: {most} of {} nodes that change. --json has all.", nodes.len())),
        );
        for rows in largest_books(nodes, most, |rows| &rows[0].node, |rows| rows[0].change.abs()) {
            let money = Money::fitting(rows.iter().flat_map(|row| [row.change, row.before.unwrap_or(0.0)]));
            for (index, row) in rows.iter().enumerate() {
                let names = [
                    if index == 0 { row.node.clone() } else { String::new() },
                    figure_name(row.measure, &row.risk, row.confidence),
                ];
                let figures = [row.before, row.after, Some(row.change)]
                    .map(|own| own.map_or(String::new(), |own| money.show(own)));
                table.push(names.into_iter().chain(figures));
            }
        }
        table.filled()
    }

    /// It has each limit whose use changes.
    fn limits_table(&self) -> Option<Table> {
        let mut table = Table::new(&["Node", "Figure"], &["Limit", "Use before", "Use after"]).with(Align::Left, &[""]);
        for row in self.limits.iter().filter(|row| row.before != row.after) {
            let used = [row.before, row.after]
                .map(|own| own.map_or(String::new(), |own| format::percent(own / row.limit_value, 0)));
            let verdict = match (row.was_breached, row.breached) {
                (false, true) => "NEW BREACH",
                (true, true) => "still breached",
                (true, false) => "no longer breached",
                (false, false) => "",
            };
            let names = [row.node.clone(), figure_name(&row.measure, &row.risk, row.confidence)];
            table.push(
                names
                    .into_iter()
                    .chain([Money::fitting([row.limit_value]).show(row.limit_value)])
                    .chain(used)
                    .chain([verdict.into()]),
            );
        }
        table.filled()
    }

    /// Its table of changes has at `most` so many nodes beside the whole portfolio.
    pub fn text(&self, most: usize) -> Text {
        let mut text = Text::default();
        let currency = self.currency.as_ref().map(|currency| format!(", in {currency}")).unwrap_or_default();
        text.line(&format!("What if, on run {} as of {}{currency}", self.run_id, self.as_of));
        let method = match self.method {
            Method::StoredScenarios => "on the night's own scenarios",
            Method::WholeRun => "by a whole run",
        };
        let counts = [(self.added.len(), "added"), (self.removed.len(), "removed"), (self.hedges.len(), "sized")];
        let done = counts
            .iter()
            .filter(|own| own.0 > 0)
            .map(|(number, what)| format!("{} {what}", count(*number as u64, "trade")));
        text.line(&format!("{}, {method}. Nothing is stored.", done.collect::<Vec<_>>().join(", ")));
        if let Some(Hedged { node, risk, confidence }) = &self.hedged {
            let mut table = Table::new(&["Trade"], &["Size", "Notional"]);
            self.hedges.iter().for_each(|own| {
                table.push([own.trade_id.clone(), format::fixed(own.size, 4), format::fixed(own.notional, 0)])
            });
            table.notes.push(
                "A negative size is the opposite position. The figures below have the hedges at these sizes.".into(),
            );
            text.section(
                &format!("Hedges that give {node} its least ES in {risk} at {}", format::level(*confidence)),
                Some(table),
            );
        }
        text.section("Changes", self.changes_table(most));
        text.section("Limits", self.limits_table());
        if !self.warnings.is_empty() {
            text.heading("Warnings");
        }
        self.warnings.iter().for_each(|warning| text.indented(warning));
        text
    }
}

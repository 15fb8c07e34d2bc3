//! One risk's small tables, and the warnings that follow from its results.

use std::collections::BTreeMap;

use ratefan_quant::valuation::{Branch, Nodes};
use ratefan_report::format::Money;
use ratefan_store::tables::WarningRow;

use super::audit::Errors;
use super::audit_steps::audit_row;
use super::columns::Tails;
use super::distribution::{Distribution, Ranked};
use super::drift::{DOUBTFUL_DRIFT, with_less_drift};
use super::drill_steps::Causes;
use super::node_steps::Shares;
use super::planning::PlannedRisk;
use super::settings::RiskSettings;
use super::tables::{HistogramRow, ProxyErrorRow, VarRow, WorstScenarioRow};
use crate::framework::{BlockError, Finish, Tables};
use crate::hierarchy::tables::NodeVarRow;

pub(super) struct StoredRisk<'a> {
    pub(super) finish: Finish<'a>,
    pub(super) planned: &'a PlannedRisk,
    pub(super) settings: &'a RiskSettings,
    pub(super) nodes: &'a Nodes,
}

impl StoredRisk<'_> {
    pub(super) fn add_rows(&self, tables: &mut Tables) -> Result<(), BlockError> {
        let (name, by_book) = (&self.settings.name, self.finish.items(self.planned.distributions)?);
        let mut var = Vec::new();
        self.nodes
            .names
            .iter()
            .zip(&by_book)
            .for_each(|(book, found)| self.add_distribution(book, found, &mut var, tables));
        tables.add(self.flattering_drift(&by_book)?);

        let worst = |(rank, Ranked { pnl, scenario })| WorstScenarioRow { risk: name.clone(), rank, scenario, pnl };
        tables.add((1..).zip(self.finish.parts(self.planned.tail)?.into_iter().flat_map(|ends| ends.worst)).map(worst));
        for Causes { days, moves, trades } in self.finish.parts(self.planned.drill_down)? {
            tables.add(days);
            tables.add(moves);
            tables.add(trades);
        }
        let by_node: Vec<Tails> =
            by_book.iter().map(Tails::from).chain(self.finish.items(self.planned.nodes)?).collect();
        tables.add(self.node_rows(&by_node, by_book[0].scenarios)?);
        self.add_audit((&var, &by_node), tables)?;
        tables.add(var);
        Ok(())
    }

    fn node_rows(&self, by_node: &[Tails], scenarios: u64) -> Result<Vec<NodeVarRow>, BlockError> {
        let (RiskSettings { name, horizon, confidences, .. }, mut shares) = (self.settings, Shares::new());
        for (key, share) in self.finish.parts(self.planned.shares)?.into_iter().flatten() {
            shares.entry(key).or_default().add(&share);
        }
        let (names, mut rows) = (&self.nodes.names, Vec::new());
        for tree in self.nodes.trees.iter().filter(|_| self.nodes.cell_count() > 0) {
            for &Branch { node, parent, .. } in &tree.branches {
                rows.extend(confidences.iter().zip(&by_node[node].risks).enumerate().map(
                    |(index, (confidence, tail))| {
                        let share = parent.and_then(|parent| shares.get(&(parent, node, index)));
                        let parts = share.map(|share| share.parts(confidence.tail_count(scenarios)));
                        NodeVarRow {
                            hierarchy: tree.name.clone(),
                            node: names[node].clone(),
                            risk: name.clone(),
                            horizon: horizon.to_string(),
                            confidence: confidence.level(),
                            var: tail.var,
                            es: tail.es,
                            parent: parent.map(|parent| names[parent].clone()),
                            var_contribution: parts.map(|[var, _]| var),
                            es_contribution: parts.map(|[_, es]| es),
                        }
                    },
                ));
            }
        }
        Ok(rows)
    }

    fn add_distribution(&self, book: &str, found: &Distribution, var: &mut Vec<VarRow>, tables: &mut Tables) {
        let RiskSettings { name, model, horizon, .. } = self.settings;
        var.extend(found.tails.iter().map(|tail| VarRow {
            risk: name.clone(),
            model: model.name().into(),
            book: book.into(),
            horizon: horizon.to_string(),
            confidence: tail.confidence.level(),
            var: tail.risk.var,
            es: tail.risk.es,
            var_low: tail.var_low,
            var_high: tail.var_high,
            scenarios: found.scenarios,
            mean: found.mean,
            std_dev: found.std_dev,
            loss_probability: found.loss_probability,
        }));
        let row =
            |(bin, (low, high, count))| HistogramRow { risk: name.clone(), book: book.into(), bin, low, high, count };
        tables.add((0..).zip(found.histogram.bins()).map(row));
    }

    /// The other nodes are judged as books are, but have no rows in the audit's tables.
    fn add_audit(&self, (books, by_node): (&[VarRow], &[Tails]), tables: &mut Tables) -> Result<(), BlockError> {
        let (name, found) = (&self.settings.name, self.finish.items(self.planned.audit)?);
        let mut rows: Vec<_> = found.into_iter().map(|own| audit_row(name, &self.nodes.names, own)).collect();
        let others: BTreeMap<&String, &Tails> = self.nodes.names.iter().zip(by_node).skip(self.nodes.all + 1).collect();
        let as_book = |(&node, tails): (&&String, &&Tails)| {
            Some(VarRow {
                book: node.clone(),
                var: tails.risks.last()?.var,
                std_dev: tails.std_dev,
                ..books.last()?.clone()
            })
        };
        let var: Vec<VarRow> = books.iter().cloned().chain(others.iter().filter_map(as_book)).collect();
        for errors @ Errors { var, scenarios, rms, largest, bias } in Errors::of(&rows, &var) {
            let is_book = !others.contains_key(&var.book);
            if errors.is_unreliable() {
                let [var_shown, rms, bias] =
                    [var.var, rms, bias].map(|amount| Money::fitting([var.var, rms]).show(amount));
                let message = format!(
                    "The VaR of {} {}, {var_shown}, is unreliable. In {scenarios} scenarios a full revaluation usually differs by {rms}, and near the tail it adds {bias} to the loss. Set revaluation = \"full\", or raise [pricing] paths and exercise_paths, whose noise counts in that difference.",
                    if is_book { "book" } else { "node" },
                    var.book
                );
                tables.add([WarningRow::new(name, message)]);
            }
            tables.add((is_book && largest > 0.0).then(|| ProxyErrorRow {
                risk: name.clone(),
                book: var.book.clone(),
                states: scenarios as u64,
                rms_error: rms,
                max_error: largest,
                pnl_std_dev: var.std_dev,
            }));
        }
        rows.retain(|row| !others.contains_key(&row.book));
        tables.add(rows);
        Ok(())
    }

    /// Springs and trends can promise a book a gain that hides its risk. Names the book where they do so most.
    fn flattering_drift(&self, by_book: &[Distribution]) -> Result<Option<WarningRow>, BlockError> {
        let drifts: Vec<[f64; 2]> = self.finish.items(self.planned.drift)?;
        let books = self
            .nodes
            .names
            .iter()
            .zip(by_book)
            .zip(drifts)
            .filter(|((_, found), [_, rounding])| found.std_dev > *rounding);
        let most =
            books.map(|((book, found), [drift, _])| (book, drift / found.std_dev)).min_by(|a, b| b.1.total_cmp(&a.1));
        Ok(most.filter(|&(_, share)| share > DOUBTFUL_DRIFT).map(|(book, share)| {
            let message = format!(
                "The model's drift gains book {book} {share:.1} standard deviations, and lowers its VaR by as much. That is no safe forecast: compare with {}.",
                with_less_drift(self.settings)
            );
            WarningRow::new(&self.settings.name, message)
        }))
    }
}

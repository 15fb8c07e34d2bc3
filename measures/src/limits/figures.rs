//! A night's figures by node, as limits read them.

use std::collections::BTreeMap;

use ratefan_report::{ReportError, Stored};

use super::tables::{ES, LimitRow, PFE, VAR};
use crate::exposure::tables::ExposureSummaryRow;
use crate::hierarchy::tables::{NodeTotalRow, NodeVarRow};
use crate::hierarchy::{EXPLAIN, HOLDING, STRESS};
use crate::var::distribution::TailRisk;

/// A node that it lacks holds nothing, and has figures of zero.
#[derive(Clone, Default)]
pub(crate) struct Figures {
    /// They are by node, risk, and the bits of the confidence.
    pub(crate) tails: BTreeMap<(String, String, u64), TailRisk>,
    /// They are by node and measure, and then by name. A PFE has its counterparty in place of a node.
    pub(crate) totals: BTreeMap<(String, String), BTreeMap<String, f64>>,
}

impl Figures {
    pub(super) fn of(var: &[NodeVarRow], totals: &[NodeTotalRow], exposures: &[ExposureSummaryRow]) -> Figures {
        let tail = |row: &NodeVarRow| {
            ((row.node.clone(), row.risk.clone(), row.confidence.to_bits()), TailRisk { var: row.var, es: row.es })
        };
        let mut figures = Figures { tails: var.iter().map(tail).collect(), totals: BTreeMap::new() };
        for row in totals {
            *figures.total(&row.node, &row.measure, row.name.as_deref().unwrap_or_default()) = row.value;
        }
        exposures.iter().for_each(|row| *figures.total(&row.counterparty, PFE, &row.name) = row.peak_pfe);
        figures
    }

    pub(crate) async fn read(stored: Stored<'_>) -> Result<Figures, ReportError> {
        Ok(Figures::of(&stored.table().await?, &stored.table().await?, &stored.table().await?))
    }

    pub(crate) fn total(&mut self, node: &str, measure: &str, name: &str) -> &mut f64 {
        self.totals.entry((node.to_owned(), measure.to_owned())).or_default().entry(name.to_owned()).or_default()
    }

    /// Gives each of a node's totals of one measure, with its name.
    pub(crate) fn parts(&self, node: &str, measure: &str) -> impl Iterator<Item = (&str, f64)> {
        self.totals
            .get(&(node.to_owned(), measure.to_owned()))
            .into_iter()
            .flatten()
            .map(|(name, &own)| (name.as_str(), own))
    }

    pub(crate) fn tail(&self, node: &str, risk: &str, confidence: f64) -> TailRisk {
        let found = self.tails.get(&(node.to_owned(), risk.to_owned(), confidence.to_bits()));
        found.copied().unwrap_or(TailRisk { var: 0.0, es: 0.0 })
    }

    /// Gives the limit with what counts against it.
    pub(crate) fn judge(&self, limit: &LimitRow) -> LimitRow {
        let LimitRow { node, measure, risk, confidence, limit_value, .. } = limit;
        let tail = || self.tail(node, risk.as_deref().unwrap_or_default(), confidence.unwrap_or_default());
        let parts = self.parts(node, measure).filter(|(name, _)| risk.as_ref().is_none_or(|own| own == name));
        let value = match measure.as_str() {
            VAR => tail().var,
            ES => tail().es,
            STRESS => parts.map(|(_, pnl)| 0.0 - pnl).reduce(f64::max).unwrap_or(0.0),
            EXPLAIN => 0.0 - self.parts(node, HOLDING).map(|(_, pnl)| pnl).sum::<f64>(),
            _ => parts.map(|(_, own)| own).sum::<f64>().abs(),
        };
        LimitRow {
            value: Some(value),
            utilisation: Some(value / limit_value),
            breached: value > *limit_value,
            ..limit.clone()
        }
    }
}

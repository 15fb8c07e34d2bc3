//! Figures that add up, summed from cells to nodes.

use std::collections::{BTreeMap, HashMap, HashSet};

use ratefan_quant::valuation::Nodes;

use super::tables::NodeTotalRow;

/// The measures of `node_totals`.
pub(crate) const VALUE: &str = "value";
pub(crate) const DV01: &str = "dv01";
pub(crate) const VEGA: &str = "vega";
pub(crate) const STRESS: &str = "stress";
pub(crate) const EXPLAIN: &str = "explain";
pub(crate) const HOLDING: &str = "holding";

/// Each node has a sum for each key. Nodes go by name, so that those of two nights can meet here.
pub(crate) struct NodeSums<'a, K>(HashMap<&'a str, BTreeMap<K, f64>>);

impl<'a, K: Ord + Clone> NodeSums<'a, K> {
    pub(crate) fn new() -> Self {
        NodeSums(HashMap::new())
    }

    pub(crate) fn add(&mut self, (nodes, cell): (&'a Nodes, usize), key: K, value: f64) {
        for &node in nodes.of_cell(cell) {
            *self.0.entry(&nodes.names[node]).or_default().entry(key.clone()).or_default() += value;
        }
    }

    /// Gives the rows of each node in each tree of `all`. `label` gives a key's measure and name.
    pub(crate) fn rows(&self, all: &[&Nodes], label: impl Fn(&K) -> (&str, Option<String>)) -> Vec<NodeTotalRow> {
        let (mut seen, mut rows) = (HashSet::new(), Vec::new());
        for (nodes, tree) in all.iter().flat_map(|nodes| nodes.trees.iter().map(move |tree| (nodes, tree))) {
            let names = tree.branches.iter().map(|branch| &nodes.names[branch.node]);
            for node in names.filter(|&node| seen.insert((&tree.name, node))) {
                rows.extend(self.0.get(node.as_str()).into_iter().flatten().map(|(key, &value)| {
                    let (measure, name) = label(key);
                    NodeTotalRow {
                        hierarchy: tree.name.clone(),
                        node: node.clone(),
                        measure: measure.into(),
                        name,
                        value,
                    }
                }));
            }
        }
        rows
    }
}

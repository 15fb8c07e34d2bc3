//! Each hierarchy as a tree that unfolds from the whole portfolio to its books.

use std::collections::{HashMap, HashSet};

use ratefan_quant::products::Trade;
use ratefan_report::format::{self, Money};
use ratefan_report::rows::{grouped, leading};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Cell, Chapter, Fold, ReportError, Section, Stored, Table, Tree};
use ratefan_store::tables::ALL;

use super::sums::{DV01, HOLDING, STRESS, VALUE, VEGA};
use super::tables::{NodeRow, NodeTotalRow, NodeVarRow};
use crate::framework::{JsonKeys, MeasureResults};
use crate::limits::tables::LimitRow;

/// The page shows about so many nodes of all its trees, and each parent at least its few largest children.
const MOST_NODES: usize = 1500;
const FEWEST_CHILDREN: usize = 3;
const TOTALS: [(&str, &str); 5] =
    [(VALUE, "Value"), (DV01, "DV01"), (VEGA, "Vega"), (STRESS, "Worst stress"), (HOLDING, "P&L of holding")];

/// It is empty unless the run has a `[hierarchy]`, because books have their own tables.
#[derive(Default)]
pub(crate) struct Results {
    nodes: Vec<NodeRow>,
    node_var: Vec<NodeVarRow>,
    node_totals: Vec<NodeTotalRow>,
    /// These nodes are over a limit.
    breached: HashSet<String>,
}

struct Column<'a> {
    heading: &'static str,
    figures: HashMap<&'a str, f64>,
    money: Money,
}

impl<'a> Column<'a> {
    fn of(heading: &'static str, figures: HashMap<&'a str, f64>) -> Option<Column<'a>> {
        (!figures.is_empty()).then(|| Column { heading, money: Money::fitting(figures.values().copied()), figures })
    }

    fn show(&self, node: &str) -> String {
        self.figures.get(node).map_or(String::new(), |&figure| self.money.show(figure))
    }
}

/// One hierarchy's figures.
struct View<'a> {
    title: String,
    columns: Vec<Column<'a>>,
    /// They are in falling order of the first column's size.
    children: HashMap<&'a str, Vec<&'a NodeRow>>,
    count: usize,
}

impl Results {
    /// A tree shows one risk: the first, at the confidence nearest to 99%.
    fn view<'a>(&'a self, nodes: Vec<&'a NodeRow>) -> View<'a> {
        let hierarchy = &nodes[0].hierarchy;
        let first = self.node_var.iter().take_while(|row| row.risk == self.node_var[0].risk);
        let shown = leading(first, |row| row.confidence);
        let is_shown = |row: &&NodeVarRow| {
            row.hierarchy == *hierarchy
                && shown.is_some_and(|own| (&own.risk, own.confidence) == (&row.risk, row.confidence))
        };
        let of_risk = |heading, figure: fn(&NodeVarRow) -> Option<f64>| {
            Column::of(
                heading,
                self.node_var.iter().filter(is_shown).filter_map(|row| Some((&*row.node, figure(row)?))).collect(),
            )
        };
        let risk = [
            of_risk("VaR", |row| Some(row.var)),
            of_risk("ES", |row| Some(row.es)),
            of_risk("Part of parent's ES", |row| row.es_contribution),
        ];
        let totals = TOTALS.map(|(measure, heading)| {
            let (mut figures, join) = (HashMap::new(), if measure == STRESS { f64::min } else { |a, b| a + b });
            for row in self.node_totals.iter().filter(|row| row.hierarchy == *hierarchy && row.measure == measure) {
                figures.entry(&*row.node).and_modify(|own| *own = join(*own, row.value)).or_insert(row.value);
            }
            Column::of(heading, figures)
        });
        let columns: Vec<Column> = risk.into_iter().chain(totals).flatten().collect();

        let size =
            |row: &NodeRow| columns.first().and_then(|own| own.figures.get(&*row.node)).map_or(0.0, |own| own.abs());
        let (mut sorted, mut children) = (nodes.clone(), HashMap::<&str, Vec<&NodeRow>>::new());
        sorted.sort_by(|a, b| size(b).total_cmp(&size(a)));
        for (row, parent) in sorted.into_iter().filter_map(|row| row.parent.as_ref().map(|parent| (row, parent))) {
            children.entry(parent).or_default().push(row);
        }
        let risk = shown.map(|row| format!(", with {} at {}", row.risk, format::level(row.confidence)));
        View { title: format!("By {hierarchy}{}", risk.unwrap_or_default()), columns, children, count: nodes.len() }
    }

    fn views(&self) -> Vec<View<'_>> {
        grouped(&self.nodes, |row| &row.hierarchy).into_iter().map(|nodes| self.view(nodes)).collect()
    }

    /// It is open if it leads to a node that is over a limit. Each parent keeps at `most` so many children.
    fn fold(&self, view: &View, (node, parent): (&str, &str), most: usize) -> Fold {
        let children = view.children.get(node).map_or(&[][..], Vec::as_slice);
        let mut folds: Vec<Fold> = children.iter().map(|row| self.fold(view, (&row.node, node), most)).collect();
        let matters = |fold: &Fold| fold.is_open || fold.figures.last().is_some_and(|cell| !cell.text.is_empty());
        let (mut ranks, has_breaches) = (0.., !self.breached.is_empty());
        let is_open = node == ALL || (has_breaches && folds.iter().any(matters));
        folds.retain(|fold| ranks.next() < Some(most) || (has_breaches && matters(fold)));
        let rest = children.len() - folds.len();
        folds.extend((rest > 0).then(|| Fold {
            label: format!("and {} smaller", format::whole(rest as u64)),
            figures: vec![Cell::from(""); view.columns.len() + usize::from(has_breaches)],
            ..Fold::default()
        }));
        let mut figures: Vec<Cell> = view.columns.iter().map(|column| column.show(node).into()).collect();
        let limits = if self.breached.contains(node) { "breached" } else { "" };
        figures.extend(has_breaches.then(|| Cell::styled(limits, "reject")));
        let label = node.strip_prefix(parent).and_then(|rest| rest.strip_prefix('/')).unwrap_or(node).to_owned();
        Fold { label, figures, is_open, folds, tables: Vec::new() }
    }

    fn tree(&self, view: &View, room: usize) -> Tree {
        let mut most = view.count;
        while most > FEWEST_CHILDREN && view.size(ALL, most) > room {
            most = (most * 3 / 4).max(FEWEST_CHILDREN);
        }
        let limits = (!self.breached.is_empty()).then_some("Limits");
        let headings = ["Node"].into_iter().chain(view.columns.iter().map(|column| column.heading)).chain(limits);
        let note = (most < view.count).then(|| "The node_var and node_totals tables have all nodes.".to_owned());
        let folds = vec![self.fold(view, (ALL, ALL), most)];
        Tree { headings: headings.map(str::to_owned).collect(), folds, notes: Vec::from_iter(note) }
    }
}

impl View<'_> {
    /// Counts the rows from `node` down, if each parent keeps at `most` so many children.
    fn size(&self, node: &str, most: usize) -> usize {
        1 + self
            .children
            .get(node)
            .into_iter()
            .flatten()
            .take(most)
            .map(|row| self.size(&row.node, most))
            .sum::<usize>()
    }

    /// The `most` largest nodes of the top level.
    fn top(&self, most: usize) -> Option<Table> {
        let (top, headings) = (self.children.get(ALL)?, Vec::from_iter(self.columns.iter().map(|own| own.heading)));
        let mut table = Table::new(&["Node"], &headings);
        for node in top.iter().take(most).map(|row| &*row.node).chain([ALL]) {
            table.push_book(node, [node.to_owned()].into_iter().chain(self.columns.iter().map(|own| own.show(node))));
        }
        table.note_rest(most, top.len(), "nodes of the top level", "nodes");
        Some(table)
    }
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        let nodes: Vec<NodeRow> = stored.table().await?;
        if nodes.iter().all(|row| row.level.as_ref().is_none_or(|level| level == Trade::BOOK)) {
            return Ok(Results::default());
        }
        let limits = stored.table::<LimitRow>().await?.into_iter();
        let breached = limits.filter(|row| row.breached && row.is_on_a_node()).map(|row| row.node).collect();
        Ok(Results { nodes, node_var: stored.table().await?, node_totals: stored.table().await?, breached })
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("node_var", &self.node_var);
    }

    fn summarise(&self, text: &mut Text, Detail { rows, is_full, .. }: Detail) {
        let views = self.views();
        views
            .iter()
            .take(if is_full { views.len() } else { 1 })
            .for_each(|view| text.section(&view.title, view.top(rows)));
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        let mut section = Section::new(
            Chapter::Nodes,
            "Whose risk",
            "Choose a row to unfold it. A node's VaR and ES are those of its own trades, and do not add up. Its children's \
             parts of its ES do, and a negative part is a hedge.",
        );
        let views = self.views();
        views.iter().for_each(|view| section.tree(&view.title, self.tree(view, MOST_NODES / views.len())));
        Ok(vec![section])
    }
}

//! The changes in VaR, by cause and by trade.

use ratefan_report::format::{self, Money};
use ratefan_report::rows::{grouped, largest, largest_books, leading};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Alarm, Chapter, ReportError, Section, Stored, Table};
use ratefan_store::tables::ALL;

use super::tables::{VarExplainRow, VarExplainTradeRow};
use crate::framework::{JsonKeys, MeasureResults};
use crate::var::tables::VarRow;

const MOST_NODES: usize = 12;
const MOST_TRADES: usize = 10;
/// A VaR that moves by this share of last night's heads the report.
const LEAP: f64 = 0.25;

#[derive(Default)]
pub(crate) struct Results {
    var_explain: Vec<VarExplainRow>,
    /// These are only the largest of each risk and confidence.
    var_explain_trades: Vec<VarExplainTradeRow>,
    /// Each risk has the whole portfolio's row at the confidence nearest to 99%.
    leading: Vec<VarRow>,
}

fn total(causes: &[&VarExplainRow]) -> f64 {
    causes.iter().map(|row| row.change).sum()
}

impl Results {
    fn causes(&self, of: &VarRow) -> impl Iterator<Item = &VarExplainRow> {
        self.var_explain.iter().filter(|row| (&row.risk, row.confidence) == (&of.risk, of.confidence))
    }

    fn trades(&self, of: &VarRow) -> impl Iterator<Item = &VarExplainTradeRow> {
        self.var_explain_trades.iter().filter(|row| (&row.risk, row.confidence) == (&of.risk, of.confidence))
    }

    fn by_node(&self, of: &VarRow, most: usize) -> Option<Table> {
        let (mut table, money) =
            (Table::new(&["Node"], &["Window", "Market", "Trades", "Change"]), Money::fitting([of.es]));
        let nodes = grouped(self.causes(of), |row| &row.node);
        table.note_rest(most + 1, nodes.len(), "nodes, those that changed most", "var_explain");
        for causes in largest_books(nodes, most, |rows| &rows[0].node, |rows| total(rows).abs()) {
            let amounts = causes.iter().map(|row| row.change).chain([total(&causes)]).map(|amount| money.show(amount));
            table.push_book(&causes[0].node, [causes[0].node.clone()].into_iter().chain(amounts));
        }
        table.filled()
    }

    fn by_trade(&self, of: &VarRow, most: usize) -> Option<Table> {
        let (mut table, money) = (Table::new(&["Trade", "Book", "Event"], &["Change"]), Money::fitting([of.es]));
        for row in self.trades(of).take(most) {
            table.push([row.trade_id.clone(), row.book.clone(), row.event.clone(), money.show(row.change)]);
        }
        table.filled()
    }

    fn leap(&self, of: &VarRow) -> Option<Alarm> {
        let causes: Vec<&VarExplainRow> = self.causes(of).filter(|row| row.node == ALL).collect();
        let (change, money) = (total(&causes), Money::fitting([of.es]));
        let main = causes.iter().max_by(|a, b| a.change.abs().total_cmp(&b.change.abs()))?;
        let trade = self.trades(of).next().filter(|_| main.cause == "trades");
        let trade = trade.map(|row| format!(", above all the {} trade {} in {}", row.event, row.trade_id, row.book));
        let [from, to, part] = [of.var - change, of.var, main.change.abs()].map(|amount| money.show(amount));
        let (way, own) = (if change > 0.0 { "rose" } else { "fell" }, title(of));
        let message = format!(
            "{own} {way} from {from} to {to}. The {} moved it by {part}{}.",
            main.cause,
            trade.unwrap_or_default()
        );
        (change.abs() > LEAP * (of.var - change).abs().max(of.std_dev)).then_some(Alarm { kind: "leap", message })
    }
}

fn title(of: &VarRow) -> String {
    format!("The VaR of {} at {}", of.risk, format::level(of.confidence))
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        let (var, trades): (Vec<VarRow>, Vec<VarExplainTradeRow>) = (stored.table().await?, stored.table().await?);
        let risks = grouped(var.iter().filter(|row| row.book == ALL), |row| &row.risk).into_iter();
        let top = |rows| {
            let mut rows = largest(rows, MOST_TRADES, |row: &&VarExplainTradeRow| row.change.abs());
            rows.sort_by(|a, b| b.change.abs().total_cmp(&a.change.abs()));
            rows
        };
        let trades = grouped(&trades, |row| (&row.risk, row.confidence.to_bits())).into_iter().flat_map(top);
        Ok(Results {
            var_explain: stored.table().await?,
            var_explain_trades: trades.cloned().collect(),
            leading: risks.filter_map(|rows| leading(rows, |row| row.confidence)).cloned().collect(),
        })
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("var_explain", &self.var_explain).add("var_explain_trades", &self.var_explain_trades);
    }

    fn summarise(&self, text: &mut Text, Detail { rows, is_full, .. }: Detail) {
        for of in self.leading.iter().take(if is_full { usize::MAX } else { 1 }) {
            text.section(
                &format!("{}: change since last night", title(of)),
                self.by_node(of, if is_full { rows } else { 0 }),
            );
            text.section("The trades that did most", self.by_trade(of, rows).filter(|_| is_full));
        }
    }

    fn alarms(&self) -> Vec<Alarm> {
        self.leading.iter().filter_map(|of| self.leap(of)).collect()
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        let mut section = Section::new(
            Chapter::Changes,
            "Why VaR changed",
            "Last night's trades first take tonight's window of history, then tonight's market, and then become tonight's \
             trades. A trade's change is what the VaR would lose if that trade alone were as it was last night.",
        );
        for of in &self.leading {
            section.table(format!("{}, by cause", title(of)), self.by_node(of, MOST_NODES));
            section.table("The trades that did most", self.by_trade(of, MOST_TRADES));
        }
        Ok(vec![section])
    }
}

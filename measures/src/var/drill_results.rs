//! The worst scenarios in the report, each of which unfolds into its causes.

use ratefan_report::format::{self, Money};
use ratefan_report::rows::{grouped, largest};
use ratefan_report::{Chapter, Fold, ReportError, Section, Stored, Table, Tree};

use super::Confidence;
use super::drill_steps::{REMAINDER, TIME};
use super::tables::{ScenarioDayRow, ScenarioMoveRow, ScenarioTradeRow, VarRow};

const WORST_SHOWN: u64 = 5;
const MOST_FACTORS: usize = 10;
/// A scenario that is made of more runs of days than these says only how many.
const MOST_RUNS: usize = 3;

fn when(runs: &[&ScenarioDayRow], scenario: u64) -> String {
    let span = |run: &&ScenarioDayRow| format!("{} to {}", run.first_day, run.last_day);
    match runs.len() {
        0 => format!("scenario {scenario}"),
        1..=MOST_RUNS => runs.iter().map(span).collect::<Vec<_>>().join(", "),
        count => format!("scenario {scenario}, of {count} runs of days"),
    }
}

/// The `most` of largest size, with the worst first.
fn worst_first<T>(items: Vec<T>, most: usize, pnl: impl Fn(&T) -> f64) -> Vec<T> {
    let mut items = largest(items, most, |item| pnl(item).abs());
    items.sort_by(|a, b| pnl(a).total_cmp(&pnl(b)));
    items
}

fn by_pillar(moves: &[&ScenarioMoveRow], money: Money) -> Table {
    let mut table = Table::new(&["Factor"], &["Move", "P&L"]);
    let factors = moves.iter().filter_map(|row| Some((row, row.r#move?))).collect();
    for (row, size) in worst_first(factors, MOST_FACTORS, |(row, _)| row.pnl) {
        let pillars = [row.expiry_years, row.tenor_years.filter(|&tenor| tenor > 0.0)].into_iter().flatten();
        let pillar = pillars.map(format::tenor).collect::<Vec<_>>().join(" × ");
        // Only rates and spreads have a tenor and no expiry.
        let size = match (row.expiry_years, row.tenor_years) {
            (None, Some(_)) => format!("{:+.1} bp", 1e4 * size),
            _ => format!("{:+.2}%", 100.0 * libm::expm1(size)),
        };
        table.push([format!("{} {pillar}", row.factor), size, money.show(row.pnl)]);
    }
    table
}

fn fold(label: String, moves: &[&ScenarioMoveRow], trades: &[&ScenarioTradeRow], money: Money) -> Fold {
    let sum = |rows: &[&ScenarioMoveRow]| rows.iter().map(|row| row.pnl).sum::<f64>();
    let families =
        grouped(moves.iter().copied(), |row| &row.factor).into_iter().map(|rows| (&rows[0].factor, sum(&rows)));
    let (mut by_family, mut by_trade) = (Table::new(&["Market"], &["P&L"]), Table::new(&["Trade", "Book"], &["P&L"]));
    let families = worst_first(families.collect(), MOST_FACTORS, |(_, pnl)| *pnl);
    families.iter().for_each(|(factor, pnl)| by_family.push([factor.to_string(), money.show(*pnl)]));
    trades.iter().for_each(|row| by_trade.push([row.trade_id.clone(), row.book.clone(), money.show(row.pnl)]));
    let main = families.iter().find(|(factor, _)| ![TIME, REMAINDER].contains(&factor.as_str()));
    let tables = [("By market", by_family), ("Largest factors", by_pillar(moves, money)), ("Largest trades", by_trade)];
    Fold {
        label: label + &main.map_or(String::new(), |(factor, _)| format!(": most on {factor}")),
        figures: vec![money.show(sum(moves)).into()],
        tables: tables.map(|(title, table)| (title.to_owned(), table)).into(),
        ..Fold::default()
    }
}

/// Each risk has its `leading` row.
pub(super) async fn section(leading: &[&VarRow], stored: Stored<'_>) -> Result<Section, ReportError> {
    let mut section = Section::new(
        Chapter::Risks,
        "Worst scenarios",
        "Choose a scenario to see its causes. The dates are the days of history whose moves it takes.",
    );
    let (days, moves, trades): (Vec<ScenarioDayRow>, Vec<ScenarioMoveRow>, Vec<ScenarioTradeRow>) =
        (stored.table().await?, stored.table().await?, stored.table().await?);
    for VarRow { risk, confidence, scenarios, es, .. } in leading {
        let (at_var, money) =
            (Confidence::new(*confidence).map(|own| own.tail_count(*scenarios)).ok(), Money::fitting([*es]));
        let shown =
            moves.iter().filter(|row| row.risk == *risk && (row.rank <= WORST_SHOWN || Some(row.rank) == at_var));
        let folds = grouped(shown, |row| row.rank).into_iter().map(|moves| {
            let ScenarioMoveRow { scenario, rank, .. } = *moves[0];
            let runs: Vec<_> = days.iter().filter(|row| (&row.risk, row.scenario) == (risk, scenario)).collect();
            let trades: Vec<_> = trades.iter().filter(|row| (&row.risk, row.rank) == (risk, rank)).collect();
            let mark = (Some(rank) == at_var).then(|| format!(" (the VaR at {})", format::level(*confidence)));
            let label = format!("{}{}. {}", format::whole(rank), mark.unwrap_or_default(), when(&runs, scenario));
            fold(label, &moves, &trades, money)
        });
        let headings = vec!["Scenario".into(), "P&L".into()];
        section.tree(risk, Tree { headings, folds: folds.collect(), notes: Vec::new() });
    }
    Ok(section)
}

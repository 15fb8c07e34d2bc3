//! VaR and ES, the P&L behind them, and the trades that drive them.

use ratefan_report::chart::{Axis, CRIMSON, Chart, INK, Mark, ROSE, SKY, Size};
use ratefan_report::format::{self, Money};
use ratefan_report::rows::{MOST_ROWS, grouped, largest, largest_books, leading};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Chapter, Headline, ReportError, Section, Stored, Table};
use ratefan_store::tables::ALL;

use super::audit::Errors;
use super::study_results::Studies;
use super::tables::{AuditRow, ContributionRow, HistogramRow, ProxyErrorRow, VarRow};
use super::{drill_results, scenario_charts, text_histogram};
use crate::framework::wording::listed;
use crate::framework::{JsonKeys, MeasureResults};

const MOST_CONTRIBUTORS: usize = 10;
const CONTRIBUTORS_IN_TERMINAL: usize = 5;
const MOST_BOOK_CHARTS: usize = 6;
const INTERVAL: &str = "The interval is simulation error alone. `resamples` gives one for the luck of the history.";
/// A histogram is shown without this share of the scenarios at each end, lest a few outliers squeeze the rest.
const CROPPED: f64 = 0.0002;

/// The `most` of largest size, from the most harmful to the best hedge.
fn top(rows: Vec<&ContributionRow>, most: usize) -> Vec<&ContributionRow> {
    let mut top = largest(rows, most, |row| row.es_contribution.abs());
    top.sort_by(|a, b| b.es_contribution.total_cmp(&a.es_contribution));
    top
}

/// Keeps for each risk and confidence those that are worth showing.
fn largest_contributions(rows: Vec<ContributionRow>) -> Vec<ContributionRow> {
    let groups = grouped(&rows, |row| (&row.risk, row.confidence.to_bits()));
    groups.into_iter().flat_map(|rows| top(rows, MOST_CONTRIBUTORS)).cloned().collect()
}

/// One `[[risk]]` of the run.
struct Risk<'a> {
    results: &'a Results,
    rows: Vec<&'a VarRow>,
    /// The whole portfolio's row at the confidence nearest to 99%.
    leading: &'a VarRow,
}

#[derive(Default)]
pub(crate) struct Results {
    var: Vec<VarRow>,
    histogram: Vec<HistogramRow>,
    /// These are only the largest of each risk and confidence.
    contributions: Vec<ContributionRow>,
    proxy_errors: Vec<ProxyErrorRow>,
    /// These are the risks and books whose VaR the audit found unreliable.
    unreliable: Vec<(String, String)>,
    studies: Studies,
}

impl Results {
    /// Reads the figures, and what the audit says of them.
    async fn figures(stored: Stored<'_>) -> Result<Results, ReportError> {
        let (var, audit): (Vec<VarRow>, Vec<AuditRow>) = (stored.table().await?, stored.table().await?);
        let unreliable = Errors::of(&audit, &var).into_iter().filter(Errors::is_unreliable);
        let unreliable = unreliable.map(|own| (own.var.risk.clone(), own.var.book.clone())).collect();
        Ok(Results { var, unreliable, ..Results::default() })
    }

    fn risks(&self) -> Vec<Risk<'_>> {
        let groups = grouped(&self.var, |row| &row.risk).into_iter();
        let risks = groups.filter_map(|rows| {
            let leading = leading(rows.iter().copied().filter(|row| row.book == ALL), |row| row.confidence)?;
            Some(Risk { results: self, rows, leading })
        });
        risks.collect()
    }

    /// The whole portfolio under each risk, if there are several to compare.
    fn risks_compared(&self) -> Option<Table> {
        let mut table = Table::new(&["Risk", "Model", "Horizon"], &["Level", "VaR", "ES"]);
        let rows = || self.var.iter().filter(|row| row.book == ALL);
        let money = Money::fitting(rows().map(|row| row.es));
        for row in rows() {
            let numbers = [format::level(row.confidence), money.show(row.var), money.show(row.es)];
            table.push([&row.risk, &row.model, &row.horizon].map(String::clone).into_iter().chain(numbers));
        }
        (self.risks().len() > 1).then_some(table)
    }
}

impl<'a> Risk<'a> {
    fn description(&self) -> String {
        let VarRow { model, horizon, scenarios, .. } = self.leading;
        format!("{model} over {horizon}, {}{}", format::count(*scenarios, "scenario"), self.doubt())
    }

    /// Returns the words that follow its description if the audit found any book's figure unreliable.
    fn doubt(&self) -> String {
        let own = self.results.unreliable.iter().filter(|(risk, _)| *risk == self.leading.risk);
        listed(own.map(|(_, book)| book.as_str())).map_or(String::new(), |books| format!("; unreliable for {books}"))
    }

    fn money(&self) -> Money {
        Money::fitting(self.rows.iter().flat_map(|row| [row.es, row.mean]))
    }

    /// The `most` books of largest ES, and the whole portfolio.
    fn books(&self, most: usize) -> Table {
        let numbers = ["Level", "VaR", "ES", "95% interval of VaR", "Mean P&L", "Std dev", "P(loss)"];
        let mut table = Table::new(&["Book"], &numbers);
        let (money, books) = (self.money(), grouped(self.rows.iter().copied(), |row| &row.book));
        table.note_rest(most, books.len() - 1, "books, those of largest ES", "var");
        table.notes.push(INTERVAL.to_owned());
        for rows in largest_books(books, most, |rows| &rows[0].book, |rows| rows[0].es) {
            for (index, row) in rows.iter().enumerate() {
                let once = |text: String| if index == 0 { text } else { String::new() };
                let end = |end: Option<f64>| end.map_or("open".into(), |end| money.show(end));
                let cells = [
                    once(row.book.clone()),
                    format::level(row.confidence),
                    money.show(row.var),
                    money.show(row.es),
                    format!("{} to {}", end(row.var_low), end(row.var_high)),
                    once(money.show(row.mean)),
                    once(money.show(row.std_dev)),
                    once(format::percent(row.loss_probability, 1)),
                ];
                table.push_book(&row.book, cells);
            }
        }
        table
    }

    /// The `most` trades that add most to the whole portfolio's ES, or take most from it.
    fn contributors(&self, most: usize) -> Option<Table> {
        let VarRow { risk, confidence, es, .. } = self.leading;
        let heading = format!("Part of ES at {}", format::level(*confidence));
        let mut table = Table::new(&["Trade", "Book"], &[&heading, "Share"]);
        let rows = self.results.contributions.iter().filter(|row| row.risk == *risk && row.confidence == *confidence);
        let money = self.money();
        for row in top(rows.collect(), most) {
            let share = if *es > 0.0 { format::percent(row.es_contribution / es, 1) } else { String::new() };
            table.push([row.trade_id.clone(), row.book.clone(), money.show(row.es_contribution), share]);
        }
        table.filled()
    }

    /// How far the P&L is from a full revaluation, in the `most` books where they are furthest.
    fn proxy_errors(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Book"], &["Scenarios audited", "RMS error", "Largest error", "RMS / std dev"]);
        let rows: Vec<_> = self.results.proxy_errors.iter().filter(|row| row.risk == self.leading.risk).collect();
        table.note_rest(most, rows.len(), "books, those of largest error", "proxy_errors");
        let money = self.money();
        for row in largest(rows, most, |row| row.rms_error) {
            let share = (row.pnl_std_dev > 0.0).then(|| format::percent(row.rms_error / row.pnl_std_dev, 1));
            let errors = [money.show(row.rms_error), money.show(row.max_error), share.unwrap_or_default()];
            table.push([row.book.clone(), format::whole(row.states)].into_iter().chain(errors));
        }
        table.filled()
    }

    /// The bins of a row's book that are worth showing: all but the thinnest ends, and always as far as its ES.
    fn histogram(&self, row: &VarRow) -> Vec<&'a HistogramRow> {
        let bins = self.results.histogram.iter().filter(|bin| bin.risk == row.risk && bin.book == row.book);
        let (cropped, mut passed) = ((CROPPED * row.scenarios as f64) as u64, 0);
        let shown = |bin: &&HistogramRow| {
            let before = passed;
            passed += bin.count;
            (passed > cropped || bin.high >= -row.es) && before + cropped < row.scenarios
        };
        bins.filter(shown).collect()
    }

    fn summarise(&self, text: &mut Text, Detail { rows, is_full, is_cut }: Detail) {
        let name = &self.leading.risk;
        text.section(&format!("Risk {name}: {}", self.description()), Some(self.books(rows)));
        let histogram = text_histogram::draw(&self.histogram(self.leading), self.leading, self.money());
        if let Some(lines) = histogram.filter(|_| !is_cut) {
            text.heading(&format!("P&L of the whole portfolio in {name}"));
            lines.iter().for_each(|line| text.indented(line));
        }
        if is_full {
            for (heading, table) in self.results.studies.tables(self.leading, self.money(), rows) {
                text.section(&format!("{heading} in {name}"), table);
            }
            text.section(&format!("Largest contributors to {name}"), self.contributors(CONTRIBUTORS_IN_TERMINAL));
            text.section(&format!("Audit of {name}"), self.proxy_errors(rows));
        }
    }

    fn chart(&self, row: &VarRow, title: String, size: Size) -> Option<Chart> {
        let bins = self.histogram(row);
        let (low, high) = (bins.first()?.low, bins.last()?.high);
        if low == high {
            return None;
        }
        let share = |bin: &HistogramRow| bin.count as f64 / row.scenarios as f64;
        // The labels need room above the tallest bar.
        let heights = bins.iter().map(|bin| 1.3 * share(bin)).chain([0.0]);
        let mut chart = Chart::new(title, size, Axis::amounts([low, high]), Axis::percents(heights));
        let bars = |in_tail: bool| {
            let bins = bins.iter().filter(|bin| bin.count > 0 && (bin.low.midpoint(bin.high) < -row.var) == in_tail);
            Mark::Bars(bins.map(|bin| [(bin.low, share(bin)), (bin.high, 0.0)]).collect())
        };
        let rule = |name, loss: f64, level| Mark::Rule {
            x: -loss,
            label: format!("{name} {}", self.money().show(loss)),
            level,
        };
        chart.add(bars(false), SKY).add(bars(true), ROSE);
        chart.add(rule("ES", row.es, 0), CRIMSON).add(rule("VaR", row.var, 1), INK);
        Some(chart)
    }
}

fn section(results: &Results) -> Result<Section, ReportError> {
    let mut section = Section::new(
        Chapter::Risks,
        "Value at risk",
        "At 99%, VaR is the loss that the worst 1% of scenarios reach, and ES is their mean loss. Both are positive for a \
         loss. A bar's height is its share of the scenarios. The warnings name any factor that is held still. ALL is the \
         whole portfolio.",
    );
    let risks = results.risks();
    let whole = risks.iter().filter_map(|risk| {
        let VarRow { risk: name, confidence, .. } = risk.leading;
        let title = format!("{name}: portfolio P&L, marked at {}", format::level(*confidence));
        risk.chart(risk.leading, title, if risks.len() == 1 { Size::Whole } else { Size::Half })
    });
    section.charts(whole)?;
    section.table("The whole portfolio under each risk", results.risks_compared());
    for risk in &risks {
        section.heading(&risk.leading.risk, risk.description());
        section.table("By book", Some(risk.books(MOST_ROWS)));
        let books = risk.rows.iter().filter(|row| row.book != ALL && row.confidence == risk.leading.confidence);
        let books = largest(books.collect(), MOST_BOOK_CHARTS, |row| row.es);
        if books.len() > 1 {
            let size = if matches!(books.len(), 2 | 4) { Size::Half } else { Size::Third };
            let title = |row: &VarRow| format!("{}: P&L, marked at {}", row.book, format::level(row.confidence));
            section.charts(books.into_iter().filter_map(|row| risk.chart(row, title(row), size)))?;
        }
        for (heading, table) in results.studies.tables(risk.leading, risk.money(), MOST_ROWS) {
            section.table(heading, table);
        }
        section.table("Largest contributors; a negative part is a hedge", risk.contributors(MOST_CONTRIBUTORS));
        section.table("Audit: errors against a full revaluation", risk.proxy_errors(MOST_ROWS));
    }
    Ok(section)
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        Ok(Results {
            histogram: stored.table().await?,
            contributions: largest_contributions(stored.table().await?),
            proxy_errors: stored.table().await?,
            studies: Studies::read(stored).await?,
            ..Results::figures(stored).await?
        })
    }

    async fn headlines(stored: Stored<'_>) -> Result<Vec<Headline>, ReportError> {
        let results = Results::figures(stored).await?;
        let mut headlines = Vec::new();
        for risk in results.risks() {
            for &row in risk.rows.iter().filter(|row| row.book == ALL) {
                headlines.extend([("VaR", row.var), ("ES", row.es)].map(|(figure, value)| {
                    let label = format!("{}: {figure} at {}", row.risk, format::level(row.confidence));
                    let headline =
                        Headline::new(label, value, format!("{} over {}{}", row.model, row.horizon, risk.doubt()));
                    Headline { basis: row.horizon.clone(), is_shown: row == risk.leading, ..headline }
                }));
            }
        }
        Ok(headlines)
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("var", &self.var).add("contributions", &self.contributions).add("proxy_errors", &self.proxy_errors);
        let Studies { var_breakdown, var_intervals, worst_windows } = &self.studies;
        keys.add("var_breakdown", var_breakdown)
            .add("var_intervals", var_intervals)
            .add("worst_windows", worst_windows);
    }

    fn summarise(&self, text: &mut Text, detail: Detail) {
        let risks = self.risks();
        risks.iter().take(if detail.is_full { risks.len() } else { 1 }).for_each(|risk| risk.summarise(text, detail));
        text.section("The whole portfolio", self.risks_compared().filter(|_| detail.is_full));
    }

    async fn sections(&self, stored: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        let leading: Vec<&VarRow> = self.risks().iter().map(|risk| risk.leading).collect();
        Ok(vec![
            section(self)?,
            drill_results::section(&leading, stored).await?,
            scenario_charts::section(&leading, stored).await?,
        ])
    }
}

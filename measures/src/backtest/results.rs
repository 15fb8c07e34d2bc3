//! How each model's VaR fared against the P&L that followed.

use ratefan_report::chart::{Axis, CRIMSON, Chart, INK, Mark, Point, ROSE, SKY, Size};
use ratefan_report::format;
use ratefan_report::rows::{MOST_ROWS, grouped, largest, largest_books, leading};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Align, Card, Cell, Chapter, ReportError, Section, Stored, Table};
use ratefan_store::tables::ALL;

use super::tables::{BacktestDayRow, BacktestLightRow, BacktestSkippedRow, BacktestTestRow};
use crate::framework::{JsonKeys, MeasureResults};

/// With more books than these, only the whole portfolio is drawn.
const MOST_BOOK_CHARTS: usize = 4;
const MOST_REASONS: usize = 5;
const TRAFFIC_LIGHT: &str = "traffic_light";
/// Each test that has a p-value to show, with its name for people.
const TESTS: [(&str, &str); 4] = [
    ("kupiec", "Kupiec"),
    ("independence", "Independence"),
    ("conditional_coverage", "Conditional coverage"),
    ("acerbi_szekely", "Acerbi-Székely"),
];

fn light_class(verdict: &str) -> &'static str {
    ["green", "yellow", "red"].into_iter().find(|&colour| colour == verdict).unwrap_or("inconclusive")
}

/// The tests of one risk, book and confidence.
struct Score<'a> {
    /// Any of them: they share their counts.
    row: &'a BacktestTestRow,
    tests: Vec<&'a BacktestTestRow>,
}

impl<'a> Score<'a> {
    fn among(rows: impl IntoIterator<Item = &'a BacktestTestRow>) -> Vec<Score<'a>> {
        let groups = grouped(rows, |row| (&row.book, row.confidence.to_bits()));
        groups.into_iter().map(|tests| Score { row: tests[0], tests }).collect()
    }

    /// Gives for each risk the whole portfolio's at the confidence nearest to 99%.
    fn leading(results: &'a Results) -> Vec<Score<'a>> {
        let risks = grouped(results.backtest_tests.iter().filter(|row| row.book == ALL), |row| &row.risk);
        risks.into_iter().filter_map(|rows| leading(Score::among(rows), |score| score.row.confidence)).collect()
    }

    fn test(&self, name: &str) -> Option<&'a BacktestTestRow> {
        self.tests.iter().copied().find(|row| row.test == name)
    }

    fn light(&self) -> &'a str {
        self.test(TRAFFIC_LIGHT).map_or("", |row| &row.verdict)
    }

    fn light_class(&self) -> &'static str {
        light_class(self.light())
    }

    /// Its light over the `latest` or the `worst` 250 days.
    fn year(&self, results: &'a Results, period: &str) -> Option<&'a BacktestLightRow> {
        let key = (&self.row.risk, &self.row.book, self.row.confidence, period);
        results.backtest_lights.iter().find(|row| (&row.risk, &row.book, row.confidence, row.period.as_str()) == key)
    }

    fn rejections(&self) -> String {
        let rejects = |test| self.test(test).is_some_and(|row| row.verdict == "reject");
        let names: Vec<_> = TESTS.iter().filter(|(test, _)| rejects(test)).map(|&(_, name)| name).collect();
        match names[..] {
            [] if self.row.days == 0 => "not tested".into(),
            [] => "none".into(),
            _ => names.join(", "),
        }
    }

    fn p_value(&self, test: &str) -> Cell {
        match self.test(test).map(|row| (row.verdict.as_str(), row.p_value)) {
            Some((verdict @ ("pass" | "reject"), Some(p_value))) => {
                let text = if p_value < 0.001 { "< 0.001".into() } else { format::fixed(p_value, 3) };
                Cell::styled(text, if verdict == "reject" { "reject" } else { "" })
            }
            _ => Cell::styled("inconclusive", "inconclusive"),
        }
    }
}

#[derive(Default)]
pub(crate) struct Results {
    backtest_tests: Vec<BacktestTestRow>,
    backtest_lights: Vec<BacktestLightRow>,
    backtest_skipped: Vec<BacktestSkippedRow>,
}

impl Results {
    /// Lists for each risk the `most` books with the most exceptions, and the whole portfolio.
    fn backtest_verdicts(&self, most: usize) -> Option<Table> {
        self.scores(most, (Align::Left, &["Rejected at 5% by"]), |score| vec![score.rejections().into()])
    }

    fn scores(&self, most: usize, last: (Align, &[&str]), cells: impl Fn(&Score) -> Vec<Cell>) -> Option<Table> {
        let table = Table::new(&["Risk", "Book"], &["Level", "Dates", "Exceptions", "Expected"]);
        let mut table = table.with(Align::Left, &["Light"]).with(last.0, last.1);
        let mut books = 0;
        for rows in grouped(&self.backtest_tests, |row| &row.risk) {
            let by_book = grouped(rows, |row| &row.book);
            books = by_book.len() - 1;
            let shown = largest_books(by_book, most, |rows| &rows[0].book, |rows| rows[0].exceptions as f64);
            for score in Score::among(shown.into_iter().flatten()) {
                let BacktestTestRow { risk, book, confidence, days, exceptions, expected, .. } = score.row;
                let counts = [format::whole(*days), format::whole(*exceptions), format::fixed(*expected, 1)];
                let plain = [risk.clone(), book.clone(), format::level(*confidence)].into_iter().chain(counts);
                let plain = plain.map(|text| Cell::styled(text, if book == ALL { "strong" } else { "" }));
                table.push(plain.chain([Cell::styled(score.light(), score.light_class())]).chain(cells(&score)));
            }
        }
        table.note_rest(most, books, "books, those with most exceptions", "backtest_tests");
        table.filled()
    }

    /// The latest and the worst 250 days of each risk, for the `most` books with the worst, and the whole portfolio.
    fn year_lights(&self, most: usize) -> Option<Table> {
        let table = Table::new(&["Risk", "Book"], &["Level"]).with(Align::Left, &["Period", "From", "To"]);
        let mut table = table.with(Align::Right, &["Dates", "Exceptions"]).with(Align::Left, &["Light"]);
        let mut books = 0;
        for rows in grouped(&self.backtest_lights, |row| &row.risk) {
            let by_book = grouped(rows, |row| &row.book);
            books = books.max(by_book.iter().filter(|rows| rows[0].book != ALL).count());
            let worst =
                |rows: &Vec<&BacktestLightRow>| rows.iter().map(|row| row.exceptions as f64).fold(0.0, f64::max);
            for row in largest_books(by_book, most, |rows| &rows[0].book, worst).into_iter().flatten() {
                let names = [row.risk.clone(), row.book.clone(), format::level(row.confidence), row.period.clone()];
                let dates = [row.first_date, row.last_date].map(|date| date.to_string());
                let plain = names.into_iter().chain(dates).chain([row.days, row.exceptions].map(format::whole));
                let plain = plain.map(|text| Cell::styled(text, if row.book == ALL { "strong" } else { "" }));
                table.push(plain.chain([Cell::styled(&row.verdict, light_class(&row.verdict))]));
            }
        }
        table.note_rest(most, books, "books, those with most exceptions", "backtest_lights");
        table.filled()
    }

    /// The `most` commonest reasons for which dates could not be valued.
    fn dates_skipped(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Risk"], &["Skipped"]).with(Align::Left, &["First", "Last", "Why, on the first"]);
        let without_figures = |reason: &str| reason.replace(|letter: char| letter.is_ascii_digit(), "");
        let reasons = grouped(&self.backtest_skipped, |row| (&row.risk, without_figures(&row.reason)));
        let totals = grouped(&self.backtest_skipped, |row| &row.risk);
        let totals: Vec<_> = totals.iter().map(|rows| format!("{} for {}", rows.len(), rows[0].risk)).collect();
        table.notes.push(format!("Skipped dates count in no test. In all: {}.", totals.join(", ")));
        table.note_rest(most, reasons.len(), "reasons, the commonest", "backtest_skipped");
        for rows in largest(reasons, most, |rows| rows.len() as f64) {
            let (first, last) = (rows[0], rows[rows.len() - 1]);
            let dates = [format::whole(rows.len() as u64), first.var_date.to_string(), last.var_date.to_string()];
            table.push([first.risk.clone()].into_iter().chain(dates).chain([first.reason.clone()]));
        }
        table.filled()
    }
}

/// One series' dates, in order. Years of them are drawn in a few hundred strokes, each of which spans the least and
/// the greatest of its dates, so that no extreme is lost.
fn chart(days: &[&BacktestDayRow], size: Size) -> Chart {
    let (strokes, labels) = if matches!(size, Size::Whole) { (600, 10) } else { (280, 5) };
    let (first, last) = (days[0], days[days.len() - 1]);
    let extremes = |days: &[&BacktestDayRow], value: fn(&BacktestDayRow) -> f64| {
        let (x, values) = (Axis::day(days[days.len() / 2].var_date), days.iter().map(|day| value(day)));
        [(x, values.clone().fold(f64::MAX, f64::min)), (x, values.fold(f64::MIN, f64::max))]
    };
    let runs = || days.chunks(days.len().div_ceil(strokes));
    let stems = runs()
        .map(|days| extremes(days, |day| day.pnl))
        .flat_map(|[low, high]| [(low.0, 0.0), low, high, (low.0, 0.0)]);
    let mut var: Vec<Point> = runs().flat_map(|days| extremes(days, |day| -day.var)).collect();
    var.dedup();
    let exceptions = |tested: bool, name: &str| {
        let days: Vec<_> = days.iter().filter(|day| day.exception && day.tested == tested).collect();
        let label =
            if days.len() > strokes { format!("{name}: the {strokes} worst of {}", days.len()) } else { name.into() };
        let drawn = largest(days, strokes, |day| -day.pnl);
        (Mark::Dots(drawn.iter().map(|day| (Axis::day(day.var_date), day.pnl)).collect(), 7), label)
    };

    let book = if first.book == ALL { "the portfolio" } else { &first.book };
    let title = format!("{}: P&L of {book} against VaR at {}", first.risk, format::level(first.confidence));
    let amounts = Axis::amounts(days.iter().flat_map(|day| [day.pnl, -day.var, 0.0]));
    let mut chart = Chart::new(title, size, Axis::dates(first.var_date, last.var_date, labels), amounts);
    chart.add(Mark::Line(stems.collect(), 3), SKY).named("P&L");
    chart.add(Mark::Line(var, 3), INK).named("VaR, as a loss");
    if days.iter().any(|day| day.exception && !day.tested) {
        let (dots, label) = exceptions(false, "untested exceptions, on overlapping dates");
        chart.add(dots, ROSE).named(label);
    }
    let (dots, label) = exceptions(true, "exceptions");
    chart.add(dots, CRIMSON).named(label);
    chart
}

async fn section(results: &Results, stored: Stored<'_>) -> Result<Section, ReportError> {
    let mut section = Section::new(
        Chapter::Models,
        "Backtest",
        "Each date's VaR, from data up to that date, against the P&L that followed. An exception is a loss beyond VaR. \
         The tests use dates whose horizons do not overlap, and reject at p-values below 0.05: Kupiec's for too many \
         exceptions or too few, independence for clusters, conditional coverage for either, Acerbi and Székely's for too \
         small an ES. The light is Basel's, and among the verdicts it pools all dates.",
    );
    let p_values = |score: &Score| TESTS.iter().map(|(test, _)| score.p_value(test)).collect();
    section
        .table("Verdicts and p-values", results.scores(MOST_ROWS, (Align::Right, &TESTS.map(|test| test.1)), p_values));
    section.table("Traffic light over the latest and the worst 250 days", results.year_lights(MOST_ROWS));
    section.table("Dates that could not be valued", results.dates_skipped(MOST_ROWS));

    let leading = Score::leading(results);
    let books = grouped(&results.backtest_tests, |row| &row.book).len().saturating_sub(1);
    let is_drawn = |day: &BacktestDayRow| {
        (day.book == ALL || (2..=MOST_BOOK_CHARTS).contains(&books))
            && leading.iter().any(|score| score.row.risk == day.risk && score.row.confidence == day.confidence)
    };
    let mut days = stored.blocks(is_drawn).await?;
    days.sort_by_key(|day| day.var_date);
    for score in &leading {
        let series = grouped(days.iter().filter(|day| day.risk == score.row.risk), |day| &day.book);
        let (whole, books): (Vec<_>, Vec<_>) = series.iter().partition(|days| days[0].book == ALL);
        let size = if books.len() % 2 == 0 { Size::Whole } else { Size::Half };
        let whole = whole.iter().map(|days| chart(days, size));
        section.charts(whole.chain(books.iter().map(|days| chart(days, Size::Half))))?;
    }
    Ok(section)
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        Ok(Results {
            backtest_tests: stored.table().await?,
            backtest_lights: stored.table().await?,
            backtest_skipped: stored.blocks(|_| true).await?,
        })
    }

    fn cards(&self) -> Vec<Card> {
        let backtests = Score::leading(self).into_iter().map(|score| Card {
            label: format!("{}: exceptions at {}", score.row.risk, format::level(score.row.confidence)),
            figure: format::whole(score.row.exceptions),
            class: score.light_class(),
            change: None,
            details: vec![
                format!(
                    "{} expected in {}",
                    format::fixed(score.row.expected, 1),
                    format::count(score.row.days, "date")
                ),
                format!("light: {}; rejected by: {}", score.light(), score.rejections()),
            ],
        });
        let worst_years = Score::leading(self).into_iter().filter_map(|score| {
            let (latest, worst) = (score.year(self, "latest")?, score.year(self, "worst")?);
            // A backtest of a year or less has said it all on its own card.
            (worst.days < score.row.days).then(|| Card {
                label: format!("{}: in the worst 250 days", worst.risk),
                figure: format::whole(worst.exceptions),
                class: light_class(&worst.verdict),
                change: None,
                details: vec![
                    format!("light: {}, up to {}", worst.verdict, worst.last_date),
                    format!(
                        "latest 250 days: {}, with {}",
                        latest.verdict,
                        format::count(latest.exceptions, "exception")
                    ),
                ],
            })
        });
        backtests.chain(worst_years).collect()
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("backtest_tests", &self.backtest_tests)
            .add("backtest_lights", &self.backtest_lights)
            .add("backtest_skipped", &self.backtest_skipped);
    }

    fn summarise(&self, text: &mut Text, Detail { rows, .. }: Detail) {
        text.section("Backtest", self.backtest_verdicts(rows));
        text.section("Traffic light over 250 days", self.year_lights(rows));
        text.section("Backtest dates that could not be valued", self.dates_skipped(MOST_REASONS.min(rows)));
    }

    async fn sections(&self, stored: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        Ok(vec![section(self, stored).await?])
    }
}

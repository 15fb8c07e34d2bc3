//! The scenarios themselves: where they take the curve, and whether they move as history did.

use ratefan_report::chart::{AMBER, Axis, CRIMSON, Chart, INK, Mark, NAVY, Point, RGBColor, Size};
use ratefan_report::format;
use ratefan_report::rows::grouped;
use ratefan_report::{Chapter, ReportError, Section, Stored};

use super::tables::{DiagnosticRow, FanRow, ScenarioRow, VarRow, WorstScenarioRow};
use crate::calibration::parameters;

const WORST_DRAWN: u32 = 5;
/// A fan is thin when today's curve rises or falls by this many of its largest moves.
const THIN_FAN: f64 = 3.0;
/// They run from the fan's outermost band inwards.
const BANDS: [RGBColor; 3] = [RGBColor(0xe1, 0xeb, 0xf6), RGBColor(0xc0, 0xd6, 0xec), RGBColor(0x98, 0xbb, 0xdf)];

/// The statistics of the `diagnostics` table that are drawn, with their titles.
const STATISTICS: [(&str, &str); 6] = [
    ("change_sd", "Std dev of daily changes"),
    ("change_kurtosis", "Kurtosis of daily changes"),
    ("variance_ratio", "Variance ratio"),
    ("curvature_mean", "Mean curvature"),
    ("curvature_sd", "Std dev of curvature"),
    ("eigenvector_1", "First principal component"),
];

/// `worst` holds the curves of the worst scenarios, on any days. A fan that would be thin beside the curve's own
/// shape is drawn as changes.
fn fan_chart(risk: &str, horizon: &str, rows: &[&FanRow], worst: &[&ScenarioRow]) -> Chart {
    let mut quantiles = grouped(rows.iter().copied(), |row| row.quantile.to_bits());
    quantiles.sort_by(|a, b| a[0].quantile.total_cmp(&b[0].quantile));
    let largest_move = rows.iter().map(|row| (row.rate - row.today).abs()).fold(0.0, f64::max);
    let is_thin = rows.iter().any(|row| (row.today - rows[0].today).abs() > THIN_FAN * largest_move);
    let point = |tenor: f64, rate: f64| {
        let today = rows.iter().find(|row| is_thin && row.tenor_years == tenor).map_or(0.0, |row| row.today);
        (tenor, rate - today)
    };
    let curve = |rows: &[&FanRow]| -> Vec<Point> { rows.iter().map(|row| point(row.tenor_years, row.rate)).collect() };
    let today: Vec<Point> = quantiles[0].iter().map(|row| point(row.tenor_years, row.today)).collect();
    let last_day = worst.iter().map(|row| row.day).max();
    let worst = grouped(worst.iter().copied().filter(|row| Some(row.day) == last_day), |row| row.scenario);
    let worst: Vec<Vec<Point>> =
        worst.iter().map(|rows| rows.iter().map(|row| point(row.tenor_years, row.rate)).collect()).collect();

    let rates = [curve(rows), today.clone(), worst.concat()].concat().into_iter().map(|point| point.1);
    let (what, rates) = if is_thin {
        ("change in the zero curve", Axis::basis_points(rates))
    } else {
        ("zero curve", Axis::percents(rates))
    };
    let tenors = Axis::tenors(rows.iter().map(|row| row.tenor_years));
    let mut chart = Chart::new(format!("{risk}: {what} after {horizon}"), Size::Half, tenors, rates);
    let pairs = quantiles.iter().zip(quantiles.iter().rev()).take(quantiles.len() / 2);
    for ((low, high), colour) in pairs.zip(BANDS) {
        let outline = curve(low).into_iter().chain(curve(high).into_iter().rev()).collect();
        let label = format!("{} to {}", format::level(low[0].quantile), format::level(high[0].quantile));
        chart.add(Mark::Area(outline), colour).named(label);
    }
    if let Some(median) = quantiles.iter().find(|rows| rows[0].quantile == 0.5) {
        chart.add(Mark::Line(curve(median), 3), NAVY).named("median");
    }
    for curve in &worst {
        chart.add(Mark::Line(curve.clone(), 2), CRIMSON);
    }
    if !worst.is_empty() {
        chart.named(format!("the portfolio's {} worst", worst.len()));
    }
    chart.add(Mark::Line(today, 4), INK).named("today");
    chart
}

/// A statistic by tenor; or, if it has lags, by lag at the middle tenor.
fn comparison(mut rows: Vec<&DiagnosticRow>, title: &str) -> Option<Chart> {
    let by_lag = grouped(rows.iter().copied(), |row| row.lag).len() > 1;
    let mut title = title.to_owned();
    if by_lag {
        let tenors = grouped(rows.iter().copied(), |row| row.tenor_years.map(f64::to_bits));
        rows = tenors.get(tenors.len() / 2)?.clone();
        title.extend(rows[0].tenor_years.map(|years| format!(" at {}, by days", format::tenor(years))));
    }
    let line = |value: fn(&DiagnosticRow) -> Option<f64>| -> Vec<Point> {
        let place = |row: &DiagnosticRow| if by_lag { row.lag.map(f64::from) } else { row.tenor_years };
        rows.iter().filter_map(|row| place(row).zip(value(row))).collect()
    };
    let (history, simulation) = (line(|row| row.historical), line(|row| row.simulated));
    let points = || history.iter().chain(&simulation);
    points().next()?;
    let (places, values) = (points().map(|point| point.0), points().map(|point| point.1).chain([0.0]));
    let x = if by_lag { Axis::amounts(places) } else { Axis::tenors(places) };
    let mut chart = Chart::new(title, Size::Third, x, Axis::amounts(values));
    chart.add(Mark::Line(simulation, 4), NAVY).named("simulation");
    chart.add(Mark::Dots(history, 6), AMBER).named("history");
    Some(chart)
}

/// `risks` has the leading row of each.
pub(super) async fn section(risks: &[&VarRow], stored: Stored<'_>) -> Result<Section, ReportError> {
    let mut section = Section::new(
        Chapter::Models,
        "Scenarios",
        "Where each model takes the zero curve, and how its paths compare with the history that it was given. The \
         comparisons are in the model's own terms: decimal rates, or the logarithms of shifted rates. A filtered \
         model, or riskmetrics, has today's volatility, and so differs from the history by design.",
    );
    let fan: Vec<FanRow> = stored.table().await?;
    let diagnostics: Vec<DiagnosticRow> = stored.table().await?;
    let mut worst: Vec<WorstScenarioRow> = stored.table().await?;
    worst.retain(|row| row.rank <= WORST_DRAWN);
    let numbers: Vec<u64> = worst.iter().map(|row| row.scenario).collect();
    let mut curves: Vec<ScenarioRow> = stored.blocks_where("scenario", &numbers).await?;
    curves.retain(|curve| worst.iter().any(|row| row.risk == curve.risk && row.scenario == curve.scenario));

    let fans = risks.iter().filter_map(|risk| {
        let name = &risk.risk;
        let rows: Vec<_> = fan.iter().filter(|row| row.risk == *name).collect();
        let worst: Vec<_> = curves.iter().filter(|row| row.risk == *name).collect();
        (!rows.is_empty()).then(|| fan_chart(name, &risk.horizon, &rows, &worst))
    });
    section.charts(fans)?;
    // Risks that differ only in their horizon have the same diagnostics, which are drawn once.
    let figures = |risk: &VarRow| {
        let rows = diagnostics.iter().filter(|row| row.risk == risk.risk);
        rows.map(|row| [row.historical, row.simulated].map(|value| value.map(f64::to_bits))).collect::<Vec<_>>()
    };
    for alike in grouped(risks.iter().copied(), figures) {
        let first = alike[0];
        let chart = |(statistic, title)| {
            let rows = diagnostics.iter().filter(|row| row.risk == first.risk && row.statistic == statistic);
            comparison(rows.collect(), title)
        };
        let charts: Vec<_> = STATISTICS.into_iter().filter_map(chart).collect();
        if !charts.is_empty() {
            let names: Vec<_> = alike.iter().map(|risk| risk.risk.as_str()).collect();
            section.heading(names.join(", "), format!("{} beside history", first.model));
            section.charts(charts)?;
        }
    }
    section.table(parameters::HEADING, parameters::table(&stored.table().await?, |model| !parameters::is_lmm(model)));
    Ok(section)
}

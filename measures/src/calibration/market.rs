//! The day's curves and exchange rates.

use ratefan_report::chart::{Axis, Chart, Mark, PALETTE, Size};
use ratefan_report::format;
use ratefan_report::rows::grouped;
use ratefan_report::{Chapter, ReportError, Section, Stored, Table};
use ratefan_store::tables::CurrencyRow;

use super::tables::{CurveQuoteRow, CurveRow};

fn chart(rows: &[&CurveRow]) -> Chart {
    let years =
        Axis::numbers(rows.iter().map(|row| row.years).chain([0.0]), |years| format!("{}Y", format::trimmed(years, 2)));
    let title = format!("{} zero rates", rows[0].currency).replace("XXX z", "Z");
    let mut chart = Chart::new(title, Size::Third, years, Axis::percents(rows.iter().map(|row| row.zero_rate)));
    for (rows, &colour) in grouped(rows.iter().copied(), |row| &row.curve).iter().zip(PALETTE.iter().cycle()) {
        chart
            .add(Mark::Line(rows.iter().map(|row| (row.years, row.zero_rate)).collect(), 4), colour)
            .named(&rows[0].curve);
    }
    chart
}

pub(super) async fn section(currencies: &[CurrencyRow], stored: Stored<'_>) -> Result<Section, ReportError> {
    let mut section = Section::new(
        Chapter::Models,
        "Market",
        "Zero rates are compounded continuously, and drawn straight between quotes.",
    );
    let (points, quotes): (Vec<CurveRow>, Vec<CurveQuoteRow>) = (stored.table().await?, stored.table().await?);
    section.charts(grouped(&points, |row| &row.currency).iter().map(|rows| chart(rows)))?;

    let mut table = Table::new(&["Curve"], &["Instruments", "Left out", "Longest"]);
    for rows in grouped(&quotes, |row| &row.curve) {
        let counts = [rows.len(), rows.iter().filter(|row| !row.used).count()].map(|count| format::whole(count as u64));
        let longest = format::tenor(rows.iter().map(|row| row.years).fold(0.0, f64::max));
        table.push([rows[0].curve.clone()].into_iter().chain(counts).chain([longest]));
    }
    section.table("Curves that were built from instruments", table.filled());

    let mut table = Table::new(&["Currency"], &[&format!("Value in {}", stored.currency().await?.unwrap_or_default())]);
    for row in currencies.iter().filter(|row| !row.is_reporting) {
        table.push([row.currency.clone(), row.exchange_rate.map_or("no rate".into(), |rate| format::trimmed(rate, 7))]);
    }
    section.table("Exchange rates", table.filled());
    Ok(section)
}

//! Each counterparty's exposure, and the profiles of the largest.

use std::collections::{HashMap, HashSet};

use ratefan_report::chart::{AMBER, Axis, CRIMSON, Chart, Mark, NAVY, Size};
use ratefan_report::format::{self, Money};
use ratefan_report::rows::{MOST_ROWS, grouped};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Chapter, ReportError, Section, Stored, Table};
use ratefan_store::tables::RunRow;

use super::tables::{ExposureErrorRow, ExposureRow, ExposureSummaryRow, FundingRow};
use crate::framework::{JsonKeys, MeasureResults};

const MOST_PROFILES: usize = 6;

type Adjustment<'a> = &'a dyn Fn(&ExposureSummaryRow) -> Option<f64>;

fn description(row: &ExposureSummaryRow) -> String {
    format!("{}, {}, PFE at {}", row.model, format::count(row.scenarios, "path"), format::level(row.confidence))
}

#[derive(Default)]
pub(crate) struct Results {
    exposure_summary: Vec<ExposureSummaryRow>,
    exposure_errors: Vec<ExposureErrorRow>,
    exposure_funding: Vec<FundingRow>,
    /// How many trades the portfolio has.
    trades: u64,
}

impl Results {
    /// The rows of each exposure, from the largest peak.
    fn counterparties(&self) -> Vec<Vec<&ExposureSummaryRow>> {
        let mut exposures = grouped(&self.exposure_summary, |row| &row.name);
        exposures.iter_mut().for_each(|rows| rows.sort_by(|a, b| b.peak_pfe.total_cmp(&a.peak_pfe)));
        exposures
    }

    /// Gives for each exposure a heading, and its `most` largest counterparties.
    fn exposures(&self, most: usize) -> Vec<(String, Table)> {
        let titled = |rows: &Vec<&ExposureSummaryRow>| {
            (format!("Exposure {}: {}", rows[0].name, description(rows[0])), self.summary(rows, most))
        };
        self.counterparties().iter().map(titled).collect()
    }

    fn summary(&self, rows: &[&ExposureSummaryRow], most: usize) -> Table {
        let funding: HashMap<&String, &FundingRow> = self
            .exposure_funding
            .iter()
            .filter(|own| own.name == rows[0].name)
            .map(|own| (&own.counterparty, own))
            .collect();
        let adjustments: [(&str, Adjustment); 4] = [
            ("CVA", &|row| row.cva),
            ("DVA", &|row| row.dva),
            ("FCA", &|row| funding.get(&row.counterparty).map(|own| own.cost)),
            ("FBA", &|row| funding.get(&row.counterparty).map(|own| own.benefit)),
        ];
        let adjustments: Vec<_> =
            adjustments.into_iter().filter(|(_, of)| rows.iter().any(|row| of(row).is_some())).collect();
        let headings = ["Trades", "Peak PFE", "Peak EE", "Average EE"]
            .into_iter()
            .chain(adjustments.iter().map(|(heading, _)| *heading));
        let mut table = Table::new(&["Counterparty", "Collateral", "Peak on"], &headings.collect::<Vec<_>>());
        let money = Money::fitting(rows.iter().map(|row| row.peak_pfe));
        for row in rows.iter().take(most) {
            let words = [
                row.counterparty.clone(),
                if row.collateralised { "yes" } else { "no" }.to_owned(),
                row.peak_date.to_string(),
                format::whole(row.trades),
            ];
            let amounts = [row.peak_pfe, row.peak_ee, row.average_ee]
                .map(Some)
                .into_iter()
                .chain(adjustments.iter().map(|(_, of)| of(row)));
            table.push(
                words
                    .into_iter()
                    .chain(amounts.map(|amount| amount.map(|amount| money.show(amount)).unwrap_or_default())),
            );
        }
        table.note_rest(most, rows.len(), "counterparties, those of largest PFE", "exposure_summary");
        let left_out = self.trades.saturating_sub(rows.iter().map(|row| row.trades).sum());
        table.notes.extend(
            (left_out > 0)
                .then(|| format!("Left out, for want of a counterparty: {}.", format::count(left_out, "trade"))),
        );
        let errors = self.exposure_errors.iter().filter(|error| error.name == rows[0].name);
        if let Some(worst) = errors.max_by(|a, b| a.rms_error.total_cmp(&b.rms_error)) {
            let (error, spread) = (money.show(worst.rms_error), money.show(worst.value_std_dev));
            let at = format!("{} at {}Y", worst.counterparty, format::trimmed(worst.years, 2));
            table.notes.push(format!(
                "The proxy of exotic trades errs most for {at}: by {error}, where values have a deviation of {spread}."
            ));
        }
        table
    }
}

fn profile(rows: Vec<&ExposureRow>) -> Chart {
    let years = Axis::numbers(rows.iter().map(|row| row.years), |years| format!("{}Y", format::trimmed(years, 2)));
    let mut chart = Chart::new(
        &rows[0].counterparty,
        Size::Third,
        years,
        Axis::amounts(rows.iter().flat_map(|row| [row.pfe, row.ee, -row.ene])),
    );
    let line = |of: fn(&ExposureRow) -> f64| Mark::Line(rows.iter().map(|row| (row.years, of(row))).collect(), 4);
    chart.add(line(|row| row.pfe), CRIMSON).named("PFE");
    chart.add(line(|row| row.ee), NAVY).named("EE");
    chart.add(line(|row| -row.ene), AMBER).named("ENE");
    chart
}

async fn section(results: &Results, stored: Stored<'_>) -> Result<Section, ReportError> {
    let mut section = Section::new(
        Chapter::Risks,
        "Counterparty exposure",
        "What each counterparty would owe, net and after collateral: in the mean (EE) and at a quantile (PFE). ENE, drawn below zero, is what it would be owed.",
    );
    let exposures = results.counterparties();
    let drawn: HashSet<(&String, &String)> = exposures
        .iter()
        .flat_map(|rows| rows.iter().take(MOST_PROFILES))
        .map(|row| (&row.name, &row.counterparty))
        .collect();
    let profiles = stored.blocks(|row: &ExposureRow| drawn.contains(&(&row.name, &row.counterparty))).await?;
    for rows in exposures {
        section.heading(&rows[0].name, description(rows[0]));
        let own = |summary: &&ExposureSummaryRow| {
            profiles
                .iter()
                .filter(|row| row.name == summary.name && row.counterparty == summary.counterparty)
                .collect::<Vec<_>>()
        };
        section.charts(rows.iter().take(MOST_PROFILES).map(own).filter(|rows| !rows.is_empty()).map(profile))?;
        section.table("By counterparty", Some(results.summary(&rows, MOST_ROWS)));
    }
    Ok(section)
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        let trades = stored.table::<RunRow>().await?.pop().map_or(0, |run| run.trades);
        Ok(Results {
            exposure_summary: stored.table().await?,
            exposure_errors: stored.table().await?,
            exposure_funding: stored.table().await?,
            trades,
        })
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("exposure_summary", &self.exposure_summary).add("exposure_funding", &self.exposure_funding);
    }

    fn summarise(&self, text: &mut Text, detail: Detail) {
        self.exposures(detail.rows).into_iter().for_each(|(heading, table)| text.section(&heading, Some(table)));
    }

    async fn sections(&self, stored: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        Ok(vec![section(self, stored).await?])
    }
}

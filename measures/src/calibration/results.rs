//! How well the LMM meets the quoted volatilities, and which quotes it was not given.

use ratefan_report::chart::{AMBER, Axis, Chart, Mark, NAVY, Size};
use ratefan_report::format;
use ratefan_report::rows::{MOST_ROWS, grouped, largest};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Align, Card, Chapter, ReportError, Section, Stored, Table};
use ratefan_store::tables::CurrencyRow;
use serde::Serialize;

use super::tables::{CalibrationRow, ForwardRow, IndexCalibrationRow, ParameterRow, SmileRow, is_normal};
use super::{heat_map, market, parameters, smiles};
use crate::framework::{JsonKeys, MeasureResults};
use crate::prices::tables::{BookPriceRow, HedgeRow};

const MOST_REASONS: usize = 5;

/// The errors of one kind of instrument, over the quotes that the fit used.
#[derive(Debug, Serialize)]
struct Fit {
    instrument: String,
    quote: String,
    quotes: u64,
    used: u64,
    /// An error is |model vol − market vol|.
    mean_error: Option<f64>,
    max_error: Option<f64>,
    /// A relative error is |model vol / market vol − 1|.
    mean_relative_error: Option<f64>,
    max_relative_error: Option<f64>,
}

fn by_kind(rows: &[CalibrationRow]) -> Vec<Vec<&CalibrationRow>> {
    grouped(rows, |row| (&row.instrument, &row.quote))
}

impl Fit {
    fn of(rows: &[CalibrationRow]) -> Vec<Fit> {
        let fit = |rows: Vec<&CalibrationRow>| {
            let used = || rows.iter().filter(|row| row.used);
            let mean_and_max = |error: fn(f64, f64) -> f64| {
                let errors = used().filter_map(|row| Some(error(row.model_vol?, row.market_vol).abs()));
                let errors: Vec<f64> = errors.filter(|error| error.is_finite()).collect();
                let max = errors.iter().copied().reduce(f64::max);
                (max.map(|_| errors.iter().sum::<f64>() / errors.len() as f64), max)
            };
            let (mean_error, max_error) = mean_and_max(|model, market| model - market);
            let (mean_relative_error, max_relative_error) = mean_and_max(|model, market| model / market - 1.0);
            Fit {
                instrument: rows[0].instrument.clone(),
                quote: rows[0].quote.clone(),
                quotes: rows.len() as u64,
                used: used().count() as u64,
                mean_error,
                max_error,
                mean_relative_error,
                max_relative_error,
            }
        };
        by_kind(rows).into_iter().map(fit).collect()
    }

    fn in_vol(&self, error: f64) -> String {
        if is_normal(&self.quote) { format!("{:.2} bp", 1e4 * error) } else { format!("{:.2} pts", 100.0 * error) }
    }

    /// The mean error as such quotes are usually judged: in basis points if normal, otherwise relative.
    fn mean_as_quoted(&self) -> Option<String> {
        if is_normal(&self.quote) {
            self.mean_error.map(|error| self.in_vol(error))
        } else {
            self.mean_relative_error.map(|error| format::percent(error, 2))
        }
    }
}

#[derive(Default)]
pub(crate) struct Results {
    currencies: Vec<CurrencyRow>,
    calibration_fit: Vec<Fit>,
    calibration: Vec<CalibrationRow>,
    /// These are the quotes of the LMMs of other currencies, by their index.
    other_calibrations: Vec<(String, Vec<CalibrationRow>)>,
    parameters: Vec<ParameterRow>,
    is_complete: bool,
    has_prices: bool,
}

impl Results {
    fn fit(&self) -> Option<Table> {
        let numbers = ["Quotes", "Left out", "Mean error", "Largest", "Mean relative", "Largest"];
        let mut table = Table::new(&["Instrument", "Vols"], &numbers);
        let others = self.other_calibrations.iter().flat_map(|(index, rows)| {
            Fit::of(rows).into_iter().map(move |fit| Fit { instrument: format!("{index} {}", fit.instrument), ..fit })
        });
        for fit in self.calibration_fit.iter().chain(&others.collect::<Vec<_>>()) {
            let counts = [fit.quotes, fit.quotes - fit.used].map(format::whole);
            let in_vol = [fit.mean_error, fit.max_error].map(|error| error.map(|error| fit.in_vol(error)));
            let relative = [fit.mean_relative_error, fit.max_relative_error].map(|x| x.map(|x| format::percent(x, 2)));
            let errors = in_vol.into_iter().chain(relative).map(Option::unwrap_or_default);
            table.push([fit.instrument.clone(), fit.quote.clone()].into_iter().chain(counts).chain(errors));
        }
        table.filled()
    }

    /// The `most` commonest reasons for which quotes were not used.
    fn quotes_left_out(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Instrument"], &["Left out"]).with(Align::Left, &["Why"]);
        let reasons = grouped(self.calibration.iter().filter(|row| !row.used), |row| (&row.instrument, &row.reason));
        table.note_rest(most, reasons.len(), "reasons, the commonest", "calibration");
        for rows in largest(reasons, most, |rows| rows.len() as f64) {
            let CalibrationRow { instrument, reason, .. } = rows[0];
            table.push([instrument.clone(), format::whole(rows.len() as u64), reason.clone().unwrap_or_default()]);
        }
        table.filled()
    }
}

/// Market and model vols along one line, for caplets and for caps with one strike each.
fn vol_chart(rows: &[&CalibrationRow]) -> Chart {
    let CalibrationRow { instrument, quote, .. } = rows[0];
    let is_caplet = instrument == "caplet";
    let years = |row: &CalibrationRow| row.expiry_years + if is_caplet { 0.0 } else { row.tenor_years };
    let market: Vec<_> = rows.iter().map(|row| (years(row), row.market_vol)).collect();
    let mut model: Vec<_> = rows.iter().filter_map(|row| Some((years(row), row.model_vol?))).collect();
    model.sort_by(|a, b| a.0.total_cmp(&b.0));
    let vols = market.iter().chain(&model).map(|point| point.1);
    let vols = if is_normal(quote) { Axis::basis_points(vols) } else { Axis::percents(vols) };
    let title = format!("The {instrument}s' {quote} vols, by {}", if is_caplet { "expiry" } else { "maturity" });
    let mut chart = Chart::new(title, Size::Third, Axis::tenors(market.iter().map(|point| point.0)), vols);
    chart.add(Mark::Line(model, 4), NAVY).named("model");
    chart.add(Mark::Dots(market, 5), AMBER).named("market");
    chart
}

fn forward_chart(rows: &[ForwardRow]) -> Chart {
    let points: Vec<_> = rows.iter().map(|row| (row.start_years, row.forward)).collect();
    let (years, rates) = (points.iter().map(|point| point.0), points.iter().map(|point| point.1));
    let years = Axis::numbers(years, |years| format!("{}Y", format::trimmed(years, 2)));
    let mut chart = Chart::new("Forward rates, by start", Size::Third, years, Axis::percents(rates));
    chart.add(Mark::Line(points, 4), NAVY);
    chart
}

async fn section(results: &Results, stored: Stored<'_>) -> Result<Section, ReportError> {
    let mut section = Section::new(
        Chapter::Models,
        "Calibration",
        "An error is the model's volatility less the market's. Means and largest errors are of sizes, over the quotes \
         that the fit used.",
    );
    section.table("Fit", results.fit());
    section.table("Quotes that were not used", results.quotes_left_out(MOST_ROWS));
    let forwards: Vec<ForwardRow> = stored.table().await?;
    let charts = Vec::from_iter((!forwards.is_empty()).then(|| forward_chart(&forwards)));
    add_vols(&mut section, &results.calibration, charts)?;
    for (index, rows) in &results.other_calibrations {
        section.heading(index, "");
        add_vols(&mut section, rows, Vec::new())?;
    }
    section.table(parameters::HEADING, parameters::table(&results.parameters, parameters::is_lmm));
    let (quoted, hedges): (Vec<SmileRow>, Vec<HedgeRow>) = (stored.table().await?, stored.blocks(|_| true).await?);
    if !quoted.is_empty() {
        section.heading("Smiles", "the smiles table has them all");
        section.charts(smiles::charts(&quoted))?;
    }
    if let Some(table) = smiles::hedge_table(&hedges) {
        section.heading("Hedges of exotic trades", "their co-terminal swaptions, or their caplets");
        section.table("Mean normal vols and their errors, in basis points", Some(table));
        section.charts(smiles::hedge_charts(&hedges))?;
    }
    Ok(section)
}

/// After these other `charts`.
fn add_vols(section: &mut Section, rows: &[CalibrationRow], mut charts: Vec<Chart>) -> Result<(), ReportError> {
    for rows in by_kind(rows) {
        match heat_map::of(&rows) {
            Some(maps) => maps.into_iter().for_each(|(title, table)| section.table(title, Some(table))),
            None => charts.push(vol_chart(&rows)),
        }
    }
    section.charts(charts)
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        let has_prices = !stored.table::<BookPriceRow>().await?.is_empty();
        Ok(Results { is_complete: true, has_prices, ..Results::read_models(stored).await? })
    }

    async fn read_models(stored: Stored<'_>) -> Result<Results, ReportError> {
        let calibration: Vec<CalibrationRow> = stored.table().await?;
        let by_index: Vec<IndexCalibrationRow> = stored.table().await?;
        let of_index = |rows: Vec<&IndexCalibrationRow>| {
            (rows[0].curve.clone(), rows.into_iter().cloned().map(Into::into).collect())
        };
        let by_index = grouped(&by_index, |row| &row.curve).into_iter().map(of_index);
        Ok(Results {
            currencies: stored.table().await?,
            other_calibrations: by_index.filter(|(_, rows)| *rows != calibration).collect(),
            calibration_fit: Fit::of(&calibration),
            calibration,
            parameters: stored.table().await?,
            is_complete: false,
            has_prices: false,
        })
    }

    /// A run that only calibrates has nothing else to lead with.
    fn cards(&self) -> Vec<Card> {
        let card = |fit: &Fit| {
            let details = vec![format!("mean, on {} of {}", fit.used, format::count(fit.quotes, "quote"))];
            Some(Card {
                label: "Swaption vol error".into(),
                figure: fit.mean_as_quoted()?,
                class: "",
                change: None,
                details,
            })
        };
        self.calibration_fit
            .iter()
            .filter(|fit| fit.instrument == "swaption" && !self.has_prices)
            .filter_map(card)
            .collect()
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("calibration_fit", &self.calibration_fit)
            .add("calibration", &self.calibration)
            .add("currencies", &self.currencies)
            .add("parameters", &self.parameters);
    }

    fn summarise(&self, text: &mut Text, detail: Detail) {
        text.section("Calibration", self.fit());
        if detail.is_full {
            text.section("Quotes left out", self.quotes_left_out(MOST_REASONS));
            text.section("Parameters", parameters::table(&self.parameters, |_| true).filter(|_| !self.is_complete));
        }
    }

    async fn sections(&self, stored: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        Ok(vec![market::section(&self.currencies, stored).await?, section(self, stored).await?])
    }
}

//! Where the model and the market differ away from the money: quoted smiles, and the hedges of exotic trades.

use ratefan_report::Table;
use ratefan_report::chart::{AMBER, Axis, Chart, Mark, NAVY, Point, Size};
use ratefan_report::format;
use ratefan_report::rows::{MOST_ROWS, grouped, largest};

use super::tables::{SmileRow, is_normal};
use crate::prices::tables::HedgeRow;

/// The expiries and tenors in years whose nearest smiles are drawn.
const SWAPTIONS: [[f64; 2]; 6] = [[1.0, 2.0], [1.0, 10.0], [5.0, 5.0], [5.0, 20.0], [10.0, 10.0], [20.0, 10.0]];
const CAPS: [[f64; 2]; 3] = [[0.0, 2.0], [0.0, 5.0], [0.0, 10.0]];
/// Quotes further from the money would squeeze the others, so they are drawn only if there are no others.
const WIDEST: f64 = 0.0301;
const MOST_HEDGE_CHARTS: usize = 6;

fn compared(title: String, x: Axis, is_normal: bool, market: Vec<Point>, model: Vec<Point>) -> Chart {
    let vols = market.iter().chain(&model).map(|point| point.1);
    let vols = if is_normal { Axis::basis_points(vols) } else { Axis::percents(vols) };
    let mut chart = Chart::new(title, Size::Third, x, vols);
    chart.add(Mark::Line(model, 4), NAVY).named("model");
    chart.add(Mark::Dots(market, 5), AMBER).named("market");
    chart
}

/// Some smiles of each index and instrument.
pub(super) fn charts(rows: &[SmileRow]) -> Vec<Chart> {
    let mut charts = Vec::new();
    for rows in grouped(rows, |row| (&row.curve, &row.instrument)) {
        let wanted = if rows[0].instrument == "cap" { &CAPS[..] } else { &SWAPTIONS };
        let nearest = |[expiry, tenor]: &[f64; 2]| {
            let distance = |row: &SmileRow| (row.expiry_years - expiry).abs() + (row.tenor_years - tenor).abs();
            rows.iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .map(|row| (row.expiry_years, row.tenor_years))
        };
        let chosen: Vec<_> = wanted.iter().filter_map(nearest).collect();
        let shown = rows.iter().copied().filter(|row| chosen.contains(&(row.expiry_years, row.tenor_years)));
        charts
            .extend(grouped(shown, |row| [row.expiry_years, row.tenor_years].map(f64::to_bits)).into_iter().map(smile));
    }
    charts
}

fn smile(mut rows: Vec<&SmileRow>) -> Chart {
    let SmileRow { curve, instrument, expiry_years, tenor_years, quote, forward, .. } = rows[0];
    let is_near = |row: &&SmileRow| (row.strike - row.forward).abs() <= WIDEST;
    if rows.iter().any(is_near) {
        rows.retain(is_near);
    }
    rows.sort_by(|a, b| a.strike.total_cmp(&b.strike));
    let expiry = if instrument == "cap" { String::new() } else { format!("{} × ", format::tenor(*expiry_years)) };
    let title = format!(
        "{curve} {expiry}{} {instrument}: {quote} vols by strike, around {}",
        format::tenor(*tenor_years),
        format::percent(*forward, 2)
    );
    let market = rows.iter().map(|row| (row.strike, row.market_vol)).collect();
    let model = rows.iter().filter_map(|row| Some((row.strike, row.model_vol?))).collect();
    compared(title, Axis::percents(rows.iter().map(|row| row.strike)), is_normal(quote), market, model)
}

/// The model's vol less the market's, for each hedge that has both.
fn errors(rows: &[&HedgeRow]) -> Vec<f64> {
    rows.iter().filter_map(|row| Some(row.model_vol? - row.market_vol?)).collect()
}

/// The `most` trades whose hedges the model misses furthest, and how many have quoted hedges.
fn worst_trades(rows: &[HedgeRow], most: usize) -> (Vec<Vec<&HedgeRow>>, usize) {
    let mut trades = grouped(rows, |row| &row.trade_id);
    trades.retain(|rows| !errors(rows).is_empty());
    let count = trades.len();
    (largest(trades, most, |rows| errors(rows).iter().fold(0.0, |most, error| error.abs().max(most))), count)
}

pub(super) fn hedge_table(rows: &[HedgeRow]) -> Option<Table> {
    let mut table = Table::new(&["Trade", "Hedges"], &["Count", "Market", "Model", "Mean error", "Largest"]);
    let (trades, count) = worst_trades(rows, MOST_ROWS);
    for rows in trades {
        let (errors, both) = (errors(&rows), rows.iter().filter_map(|row| row.market_vol.zip(row.model_vol)));
        let mean = |sum: f64| sum / errors.len() as f64;
        let (market, model) = both.fold((0.0, 0.0), |sums, vols| (sums.0 + vols.0, sums.1 + vols.1));
        let worst = errors.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default();
        let figures = [mean(market), mean(model), mean(model - market), worst].map(|vol| format::fixed(1e4 * vol, 1));
        let words = [rows[0].trade_id.clone(), format!("{}s", rows[0].instrument), format::whole(errors.len() as u64)];
        table.push(words.into_iter().chain(figures));
    }
    table.note_rest(MOST_ROWS, count, "trades, those with the largest errors", "hedges");
    table.filled()
}

pub(super) fn hedge_charts(rows: &[HedgeRow]) -> Vec<Chart> {
    let chart = |rows: Vec<&HedgeRow>| {
        let points = |vol: fn(&HedgeRow) -> Option<f64>| {
            rows.iter().filter_map(|row| Some((row.expiry_years, vol(row)?))).collect::<Vec<_>>()
        };
        let title = format!("{}: its {}s' normal vols, by expiry", rows[0].trade_id, rows[0].instrument);
        let years = Axis::numbers(rows.iter().map(|row| row.expiry_years), |at| format!("{}Y", format::trimmed(at, 2)));
        compared(title, years, true, points(|row| row.market_vol), points(|row| row.model_vol))
    };
    let (trades, _) = worst_trades(rows, MOST_HEDGE_CHARTS);
    trades.into_iter().filter(|rows| rows.len() > 1).map(chart).collect()
}

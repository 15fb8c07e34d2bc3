//! The calibration's errors over a grid of quotes, as a table with shaded cells.

use ratefan_report::format;
use ratefan_report::{Align, Cell, Table};

use super::tables::{CalibrationRow, is_normal};

/// The sizes of error, in percent or basis points, at which a cell's shade deepens.
const SHADES_FROM: [f64; 3] = [0.5, 2.0, 5.0];
/// As many as fit across a printed page.
const MOST_COLUMNS: usize = 16;
const OVER: [&str; 4] = ["", "over-1", "over-2", "over-3"];
const UNDER: [&str; 4] = ["", "under-1", "under-2", "under-3"];

/// Where a quote lies along one side of the grid, and that place's label.
type Side = fn(&CalibrationRow) -> (f64, String);

fn in_years(years: f64) -> (f64, String) {
    (years, format::tenor(years))
}

fn labels(rows: &[&CalibrationRow], side: Side) -> Vec<String> {
    let mut places: Vec<_> = rows.iter().map(|row| side(row)).collect();
    places.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut labels: Vec<_> = places.into_iter().map(|(_, label)| label).collect();
    labels.dedup();
    labels
}

/// The maps of one kind of quote and their titles, unless the quotes lie along one line of maturities.
pub(super) fn of(rows: &[&CalibrationRow]) -> Option<Vec<(String, Table)>> {
    let CalibrationRow { instrument, quote, .. } = rows[0];
    let ([corner, along], down, across): (_, Side, Side) = if instrument == "swaption" {
        (["Expiry", "swap length"], |row| in_years(row.expiry_years), |row| in_years(row.tenor_years))
    } else {
        let strike = |row: &CalibrationRow| row.strike.map_or((f64::MIN, "ATM".into()), |at| (at, format::level(at)));
        (["Maturity", "strike"], |row| in_years(row.expiry_years + row.tenor_years), strike)
    };
    let (lines, columns) = (labels(rows, down), labels(rows, across));
    if instrument != "swaption" && lines.len() == rows.len() {
        return None;
    }

    // Of too many columns, those beyond the first and the last that the fit used are left out.
    let is_used = |column: &String| rows.iter().any(|row| row.used && across(row).1 == *column);
    let shown = match (columns.iter().position(is_used), columns.iter().rposition(is_used)) {
        (Some(first), Some(last)) if columns.len() > MOST_COLUMNS => &columns[first..=last],
        _ => &columns[..],
    };
    let unit = if is_normal(quote) { "basis points of normal vol" } else { "percent of the market's vol" };
    let map = |columns: &[String]| {
        let mut table = Table::new(&[corner], &[]).with(Align::Right, columns);
        for line in &lines {
            let in_line: Vec<_> = rows.iter().filter(|row| down(row).1 == *line).collect();
            let at = |column: &String| cell(in_line.iter().map(|row| **row).filter(|row| across(row).1 == *column));
            table.push([Cell::from(line.as_str())].into_iter().chain(columns.iter().map(at)));
        }
        (format!("Errors on {instrument}s by {along}, in {unit}"), table)
    };
    let mut maps: Vec<_> = shown.chunks(shown.len().div_ceil(shown.len().div_ceil(MOST_COLUMNS))).map(map).collect();

    let (notes, [light, middle, deep]) = (&mut maps.last_mut()?.1.notes, SHADES_FROM);
    notes.push(format!(
        "Red: the model is above the market; blue: below. Shades deepen at {light}, {middle} and {deep}. \
         Quotes that the fit did not use are in grey italics, or a dot if the model has no vol for them."
    ));
    if instrument == "swaption" && rows.iter().any(|row| row.strike.is_some()) {
        notes.push(
            "Of a swaption's strikes, that at the money is shown, or else the mean over those that the fit used."
                .into(),
        );
    }
    if shown.len() < columns.len() {
        notes.push(format!(
            "The calibration table has {} more columns, none of which the fit used.",
            columns.len() - shown.len()
        ));
    }
    Some(maps)
}

/// Makes the cell for the quotes at one point of the grid.
fn cell<'a>(rows: impl Iterator<Item = &'a CalibrationRow>) -> Cell {
    let mut rows: Vec<_> = rows.collect();
    let merit = |row: &CalibrationRow| (row.used, row.strike.is_none());
    let Some(best @ (is_used, _)) = rows.iter().map(|row| merit(row)).max() else { return "".into() };
    rows.retain(|row| merit(row) == best);
    let error = |row: &&CalibrationRow| {
        let unit = if is_normal(&row.quote) { 1e-4 } else { row.market_vol / 100.0 };
        Some((row.model_vol? - row.market_vol) / unit / rows.len() as f64)
    };
    let Some(error) = rows.iter().map(error).sum::<Option<f64>>().filter(|error| error.is_finite()) else {
        return Cell::styled("·", "unused");
    };
    let shades = if error > 0.0 { OVER } else { UNDER };
    let shade = shades[SHADES_FROM.partition_point(|&from| from <= error.abs())];
    Cell::styled(format::fixed(error, 1), if is_used { shade } else { "unused" })
}

//! The fitted parameters of any model, as rows and as a table of text.

use ratefan_quant::math::Parameter;
use ratefan_report::rows::grouped;
use ratefan_report::{Table, format};

use super::tables::ParameterRow;

pub(crate) const HEADING: &str = "Fitted parameters; the parameters table also has those by tenor";

pub(crate) fn rows(model: &str, parameters: &[Parameter]) -> impl Iterator<Item = ParameterRow> {
    parameters.iter().cloned().map(|Parameter { name, index, value }| ParameterRow {
        model: model.to_owned(),
        name,
        index,
        value,
    })
}

/// Tells by a name in the column `model`.
pub(crate) fn is_lmm(model: &str) -> bool {
    model == "lmm" || model.starts_with("lmm.")
}

/// Shows the `wanted` models' parameters that are single numbers.
pub(crate) fn table(rows: &[ParameterRow], wanted: impl Fn(&str) -> bool) -> Option<Table> {
    let mut table = Table::new(&["Model", "Parameters"], &[]);
    for rows in grouped(rows.iter().filter(|row| wanted(&row.model)), |row| &row.model) {
        let single = grouped(rows.iter().copied(), |row| &row.name).into_iter().filter(|rows| rows.len() == 1);
        let show = |value: f64| match value.abs() {
            0.0 | 1e-3.. => format::trimmed(value, 4),
            _ => format!("{value:.2e}"),
        };
        let values: Vec<_> = single.map(|rows| format!("{}={}", rows[0].name, show(rows[0].value))).collect();
        if !values.is_empty() {
            table.push([rows[0].model.clone(), values.join("; ")]);
        }
    }
    table.filled()
}

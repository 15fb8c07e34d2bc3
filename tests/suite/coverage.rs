//! Nothing that the engine offers is left out of the suite.

use ratefan_measures::table_groups;
use ratefan_quant::products::type_names;
use ratefan_store::tables::Table;

use crate::measures::MEASURES;
use crate::samples::DATED;
use crate::trade::cell;
use crate::{exposure, overnight};

#[test]
fn every_product_has_a_sample() {
    let is_sampled = |name: &str| DATED.iter().flat_map(|sample| &sample.rows).any(|row| cell(row, "type") == name);
    let missing: Vec<&str> =
        type_names().chain(["leg", "payment", "option"]).filter(|name| !is_sampled(name)).collect();
    assert!(missing.is_empty(), "give these a sample in tests/suite/samples.rs: {missing:?}");
}

/// A measure counts if it has figures by trade, book or counterparty, as calibration has not.
#[test]
fn every_measure_is_listed() {
    let listed = || {
        MEASURES
            .iter()
            .flat_map(|measure| measure.figures)
            .map(|figure| figure.0)
            .chain(overnight::TABLES)
            .chain([exposure::BACKTEST])
    };
    let is_listed = |name: &str| listed().any(|own| own == name);
    let has_figures = |table: &&Table| table.columns.iter().any(|column| column.data_type.is_floating());
    for group in table_groups() {
        let mut columns = group.tables.iter().filter(has_figures).flat_map(|table| table.columns);
        let is_of_trades = columns.any(|column| ["trade_id", "book", "counterparty"].contains(&column.field));
        let is_covered = !is_of_trades || group.tables.iter().any(|table| is_listed(table.name));
        assert!(is_covered, "list a table of {:?} in tests/suite/measures.rs", group.title);
    }
}

/// They are the first cells of the table in the documentation's section on legs.
#[test]
fn every_feature_of_a_leg_has_a_sample() {
    let section = include_str!("../../docs/trades.md").split("\n## ").find(|text| text.starts_with("Legs\n")).unwrap();
    let first_cells = section.lines().filter_map(|line| line.strip_prefix("| `")?.split(" |").next());
    let columns: Vec<&str> = first_cells.flat_map(|cell| cell.split(", ")).map(|name| name.trim_matches('`')).collect();
    assert!(columns.len() > 15, "the table was not found: {columns:?}");
    let is_sampled = |column: &str| DATED.iter().any(|sample| sample.has("type", "leg") && sample.has(column, ""));
    let missing: Vec<&str> = columns.into_iter().filter(|column| !is_sampled(column)).collect();
    assert!(missing.is_empty(), "give these a sample in tests/suite/samples.rs: {missing:?}");
}

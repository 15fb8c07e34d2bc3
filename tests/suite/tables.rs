//! A run's tables, read as any user of Parquet would.

use std::collections::BTreeMap;
use std::fs::File;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef};
use jiff::ToSpan;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use tempfile::TempDir;

use crate::support::files_in;

pub(crate) struct Tables(TempDir);

/// Figures are kept by the cells that identify them. One that has no row is zero.
#[derive(Default)]
pub(crate) struct Figures(pub(crate) BTreeMap<Vec<String>, f64>);

impl Figures {
    pub(crate) fn of(&self, key: &[&str]) -> f64 {
        self.0.get(&key.iter().map(|&cell| cell.to_owned()).collect::<Vec<_>>()).copied().unwrap_or(0.0)
    }

    /// Returns those whose first cell is `subject`, each with its other cells.
    pub(crate) fn under<'a>(&'a self, subject: &'a str) -> impl Iterator<Item = (&'a [String], f64)> {
        let from = self.0.range(vec![subject.to_owned()]..);
        from.take_while(move |(key, _)| key[0] == subject).map(|(key, &figure)| (&key[1..], figure))
    }

    pub(crate) fn sum(&self, subject: &str) -> f64 {
        self.under(subject).map(|(_, figure)| figure).sum()
    }
}

impl Tables {
    /// `folder` holds the store `out`.
    pub(crate) fn new(folder: TempDir) -> Tables {
        Tables(folder)
    }

    /// Returns a table's sums of `value` by the columns `keys`. The value is a column, or several with `+` or `-`
    /// between them.
    #[track_caller]
    pub(crate) fn figures(&self, table: &str, keys: &[&str], value: &str) -> Figures {
        let (folder, mut figures) = (self.0.path().join("out").join(table), Figures::default());
        let first_sign = (!value.starts_with('-')).then_some("+");
        let words: Vec<&str> = first_sign.into_iter().chain(value.split(' ')).collect();
        for file in files_in(&folder) {
            let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(folder.join(file)).unwrap()).unwrap();
            for batch in reader.build().unwrap().map(Result::unwrap) {
                let keys: Vec<&ArrayRef> = keys.iter().map(|&key| &batch[key]).collect();
                let term = |&[sign, column]: &[&str; 2]| {
                    (if sign == "-" { -1.0 } else { 1.0 }, batch[column].as_primitive::<Float64Type>())
                };
                let terms: Vec<_> = words.as_chunks().0.iter().map(term).collect();
                for row in 0..batch.num_rows() {
                    let sum = figures.0.entry(keys.iter().map(|column| text(column, row)).collect()).or_default();
                    *sum += terms.iter().map(|(sign, column)| sign * column.value(row)).sum::<f64>();
                }
            }
        }
        assert!(!figures.0.is_empty(), "the table {table} has no rows");
        figures
    }

    /// Returns each trade's `cash` in P&L explain.
    pub(crate) fn cash(&self) -> Figures {
        let causes = self.figures("explain", &["cause", "trade_id"], "pnl");
        Figures(causes.under("cash").map(|(trade, cash)| (trade.to_vec(), cash)).collect())
    }

    pub(crate) fn prices(&self) -> Prices {
        let [values, errors] = ["pv", "std_error"].map(|column| self.figures("prices", &["trade_id"], column));
        Prices { values, errors, methods: self.figures("prices", &["trade_id", "method"], "pv") }
    }
}

pub(crate) struct Prices {
    values: Figures,
    errors: Figures,
    methods: Figures,
}

impl Prices {
    pub(crate) fn value(&self, id: &str) -> f64 {
        self.values.of(&[id])
    }

    pub(crate) fn std_error(&self, id: &str) -> f64 {
        self.errors.of(&[id])
    }

    pub(crate) fn is_simulated(&self, id: &str) -> bool {
        self.methods.under(id).any(|(method, _)| method == ["monte-carlo"])
    }
}

fn text(column: &ArrayRef, row: usize) -> String {
    if column.is_null(row) {
        String::new()
    } else if let Some(texts) = column.as_string_opt::<i32>() {
        texts.value(row).to_owned()
    } else if let Some(dates) = column.as_primitive_opt::<Date32Type>() {
        (jiff::civil::date(1970, 1, 1) + dates.value(row).days()).to_string()
    } else if let Some(numbers) = column.as_primitive_opt::<Float64Type>() {
        numbers.value(row).to_string()
    } else if let Some(numbers) = column.as_primitive_opt::<Int32Type>() {
        numbers.value(row).to_string()
    } else {
        column.as_primitive::<Int64Type>().value(row).to_string()
    }
}

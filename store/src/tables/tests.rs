// Rows are declared public, though these are only for the tests.
#![allow(unreachable_pub)]

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, RecordBatch};
use bytes::Bytes;
use jiff::civil::{Date, date};
use parquet::arrow::ArrowWriter;
use parquet::basic::ColumnOrder;
use parquet::file::metadata::{KeyValue, ParquetMetaDataReader};
use parquet::file::statistics::Statistics;

use super::*;
use crate::{RunKey, table};

table! {
    /// One row a quote.
    ///
    /// It is made up.
    "quotes": QuoteRow {
        r#type: String,
        date: Date,
        /// Null where the model has none,
        /// or is not asked.
        model_vol: Option<f64>,
        used: bool,
        reason: Option<String>,
    }
}

table! {
    /// One row a scenario and book.
    "values": ValueRow {
        name: String,
        scenario: u64,
        book: String,
        value: f64,
    }
}

fn run() -> RunKey {
    RunKey { run_id: "0123abcd".into(), as_of: date(2013, 4, 18) }
}

fn quote(model_vol: Option<f64>) -> QuoteRow {
    QuoteRow {
        r#type: "swaption".into(),
        date: date(1962, 1, 2),
        model_vol,
        used: model_vol.is_some(),
        reason: model_vol.is_none().then(|| "ends beyond the curve: 30Y ‹ 35Y".into()),
    }
}

fn assert_round_trip<R: Row + PartialEq + std::fmt::Debug>(rows: &[R]) {
    assert_eq!(decode::<R>(encode(&run(), rows).unwrap()).unwrap(), rows);
}

#[test]
fn rows_come_back_as_they_were_written() {
    assert_round_trip(&[quote(Some(0.41)), quote(None)]);
    assert_round_trip::<ValueRow>(&[]);
    assert_round_trip(&[RunRow {
        engine_version: "0.1.0".into(),
        format_version: FORMAT_VERSION,
        seed: -1,
        finished_at: "2024-03-19T05:06:07.123456Z".parse().unwrap(),
        conventions: "textbook".into(),
        trades: 3,
        inputs_digest: "ab".into(),
        input_digests: "{}".into(),
        inputs_read: "{}".into(),
        run_file: "seed = 7".into(),
    }]);
}

#[test]
fn dates_are_stored_as_days_since_1970() {
    // Python: (date(2013, 4, 18) - date(1970, 1, 1)).days, and the same for 1962-01-02.
    assert_eq!([date(2013, 4, 18), date(1962, 1, 2)].map(cell::days_since_epoch), [15_813, -2921]);
}

#[test]
fn numbers_that_are_not_finite_are_refused_by_table_and_column() {
    let error = encode(&run(), &[quote(Some(f64::NAN))]).unwrap_err().to_string();
    assert!(error.contains("`quotes`") && error.contains("`model_vol` cannot hold NaN"), "{error}");
    let error =
        encode_by_book::<ValueRow>(&run(), "1d", 0, &[ALL.into()], &[[1.0, f64::INFINITY]]).unwrap_err().to_string();
    assert!(error.contains("`value` cannot hold inf"), "{error}");
}

#[test]
fn files_of_a_later_format_or_of_another_program_are_refused() {
    let fault = |version: Option<u32>| {
        let batch = RecordBatch::try_from_iter([("x", Arc::new(Float64Array::from(vec![1.0])) as ArrayRef)]).unwrap();
        let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
        writer.write(&batch).unwrap();
        if let Some(version) = version {
            writer.append_key_value_metadata(KeyValue::new(file::VERSION_KEY.into(), version.to_string()));
        }
        decode::<WarningRow>(writer.into_inner().unwrap().into()).unwrap_err().fault
    };
    assert!(matches!(fault(Some(FORMAT_VERSION + 1)), Fault::LaterFormat { .. }));
    assert!(matches!(fault(None), Fault::Foreign));
    assert!(matches!(fault(Some(FORMAT_VERSION)), Fault::Column { column: "topic" }));
    assert!(decode::<WarningRow>(Bytes::from_static(b"PAR1 cut short")).is_err());
}

/// Parquet's specification: under the order of the type, a minimum of zero is written as −0 and a maximum as +0.
#[test]
fn doubles_have_the_order_and_the_bounds_that_old_readers_know() {
    for (values, expected) in [([0.0, 2.5], [-0.0, 2.5]), ([-1.0, -0.0], [-1.0, 0.0]), ([3.0, -4.0], [-4.0, 3.0_f64])] {
        let rows = values.map(|value| ValueRow { name: "1d".into(), scenario: 0, book: ALL.into(), value });
        for bytes in [encode(&run(), &rows), encode_by_book::<ValueRow>(&run(), "1d", 0, &[ALL.into()], &[values])] {
            let metadata = ParquetMetaDataReader::new().parse_and_finish(&bytes.unwrap()).unwrap();
            let orders = metadata.file_metadata().column_orders().unwrap();
            assert!(orders.iter().all(|order| matches!(order, ColumnOrder::TYPE_DEFINED_ORDER(_))), "{orders:?}");
            let column = metadata.row_group(0).columns().last().unwrap();
            let Some(Statistics::Double(found)) = column.statistics() else { panic!("{column:?}") };
            let bounds = [found.min_opt(), found.max_opt()].map(|bound| bound.unwrap().to_bits());
            assert_eq!(bounds, expected.map(f64::to_bits));
        }
    }
}

#[test]
fn a_block_by_book_reads_back_as_rows_by_book_and_scenario() {
    let books = ["swaps".to_owned(), ALL.to_owned()];
    let count = file::BATCH_ROWS + 3;
    let pnl = [1.0, -2.5].map(|scale| (0..count).map(|i| scale * i as f64).collect::<Vec<_>>());
    let bytes = encode_by_book::<ValueRow>(&run(), "10d", 500, &books, &pnl).unwrap();
    assert_eq!(bytes, encode_by_book::<ValueRow>(&run(), "10d", 500, &books, &pnl).unwrap());

    let rows = decode::<ValueRow>(bytes).unwrap();
    let expected = books.iter().zip(&pnl).flat_map(|(book, pnl)| {
        (500..).zip(pnl).map(|(scenario, &pnl)| ValueRow {
            name: "10d".into(),
            scenario,
            book: book.clone(),
            value: pnl,
        })
    });
    assert!(rows.into_iter().eq(expected));
}

#[test]
fn a_declaration_gives_the_tables_folder_and_its_entry_in_the_reference() {
    assert_eq!(run().table_path(QuoteRow::TABLE), "quotes/run_date=2013-04-18/0123abcd.parquet");
    assert_eq!(run().table_path(ValueRow::TABLE), "values/date=2013-04-18/0123abcd.parquet");
    let entry = "### quotes\n\nOne row a quote.\n\n| column | type | holds |\n|---|---|---|\n| `type` | text | |\n\
        | `date` | date | |\n| `model_vol` | double or null | Null where the model has none, or is not asked. |\n\
        | `used` | boolean | |\n| `reason` | text or null | |\n\nIt is made up.\n";
    assert_eq!(QuoteRow::TABLE.to_string(), entry);
}

use arrow_array::{Float64Array, RecordBatch};
use jiff::civil::date;
use parquet::arrow::ArrowWriter;
use parquet::basic::ColumnOrder;
use parquet::file::metadata::{KeyValue, ParquetMetaDataReader};
use parquet::file::statistics::Statistics;
use std::sync::Arc;

use super::*;

fn run() -> RunKey {
    RunKey { run_id: "0123abcd".into(), as_of: date(2013, 4, 18) }
}

fn quote(model_vol: Option<f64>) -> CalibrationRow {
    CalibrationRow {
        instrument: "swaption".into(),
        expiry_years: 2.0,
        tenor_years: 5.0,
        strike: None,
        quote: "lognormal".into(),
        market_vol: 0.4,
        model_vol,
        weight: 1.0,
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
    assert_round_trip::<PriceRow>(&[]);
    assert_round_trip(&[BacktestSkippedRow { risk: "1d".into(), var_date: date(1962, 1, 2), reason: "gap".into() }]);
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
    assert!(error.contains("`calibration`") && error.contains("`model_vol` cannot hold NaN"), "{error}");
    let error = encode_pnl(&run(), "1d", 0, &[ALL.into()], &[[1.0, f64::INFINITY]]).unwrap_err().to_string();
    assert!(error.contains("`pnl` cannot hold inf"), "{error}");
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
        let rows = values.map(|pnl| BookExplainRow { book: ALL.into(), cause: "time".into(), pnl });
        for bytes in [encode(&run(), &rows), encode_pnl(&run(), "1d", 0, &[ALL.into()], &[values])] {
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
fn a_pnl_block_reads_back_as_rows_by_book_and_scenario() {
    let books = ["swaps".to_owned(), ALL.to_owned()];
    let count = file::BATCH_ROWS + 3;
    let pnl = [1.0, -2.5].map(|scale| (0..count).map(|i| scale * i as f64).collect::<Vec<_>>());
    let bytes = encode_pnl(&run(), "10d", 500, &books, &pnl).unwrap();
    assert_eq!(bytes, encode_pnl(&run(), "10d", 500, &books, &pnl).unwrap());

    let rows = decode::<PnlRow>(bytes).unwrap();
    let expected = books.iter().zip(&pnl).flat_map(|(book, pnl)| {
        (500..).zip(pnl).map(|(scenario, &pnl)| PnlRow { risk: "10d".into(), scenario, book: book.clone(), pnl })
    });
    assert!(rows.into_iter().eq(expected));
}

#[test]
fn scenario_curves_are_laid_out_by_scenario_day_and_tenor() {
    let rates: Vec<f64> = (0..12).map(f64::from).collect();
    let curves =
        ScenarioCurves { risk: "1y", scenarios: &[7, 40], days: &[0, 252], tenors: &[1.0, 2.0, 5.0], rates: &rates };
    let bytes = curves.encode(&run()).unwrap();
    let found = ScenarioCurves::find(bytes.clone(), &[40, 41]).unwrap();
    assert_eq!(found, decode::<ScenarioRow>(bytes.clone()).unwrap()[6..]);
    assert_eq!(found[4], ScenarioRow { risk: "1y".into(), scenario: 40, day: 252, tenor_years: 2.0, rate: 10.0 });
    assert_eq!(ScenarioCurves::find(bytes, &[41]).unwrap(), []);
}

#[test]
fn backtest_pnl_numbers_each_dates_scenarios_from_zero() {
    let day = |day| BacktestPnl { risk: "1d", var_date: date(2020, 3, day), pnl: vec![vec![1.0, f64::from(day)]] };
    let rows = decode::<BacktestPnlRow>(encode_backtest_pnl(&run(), &[ALL.into()], &[day(2), day(3)]).unwrap());
    let last =
        BacktestPnlRow { risk: "1d".into(), var_date: date(2020, 3, 3), scenario: 1, book: ALL.into(), pnl: 3.0 };
    assert_eq!(rows.unwrap()[3..], [last]);
}

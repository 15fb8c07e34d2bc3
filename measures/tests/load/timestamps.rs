//! Timestamps whose day depends on a time zone.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, RecordBatch, TimestampMicrosecondArray};
use jiff::Timestamp;
use jiff::civil::{Date, date};
use parquet::arrow::ArrowWriter;
use parquet::data_type::{DoubleType, Int96, Int96Type};
use parquet::file::metadata::KeyValue;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::Folder;

/// Berlin's clocks went back on 29 October 2023, so its midnights moved from 22:00 to 23:00 in UTC.
const DAYS: [Date; 2] = [date(2023, 10, 27), date(2023, 10, 31)];
const BERLIN: [&str; 2] = ["2023-10-26T22:00:00Z", "2023-10-30T23:00:00Z"];
const UTC: [&str; 2] = ["2023-10-27T00:00:00Z", "2023-10-31T00:00:00Z"];
const RATES: [f64; 2] = [3.0, 3.1];

fn instants(texts: [&str; 2]) -> [Timestamp; 2] {
    texts.map(|text| text.parse().unwrap())
}

fn int96(texts: [&str; 2], spark_zone: Option<&str>) -> Vec<u8> {
    const JULIAN_DAY_OF_1970: i64 = 2_440_588;
    let stamps = instants(texts).map(|instant| {
        let (day, nanoseconds) = (instant.as_second() / 86_400, instant.as_second() % 86_400 * 1_000_000_000);
        Int96::from(vec![nanoseconds as u32, (nanoseconds >> 32) as u32, (JULIAN_DAY_OF_1970 + day) as u32])
    });
    let schema = parse_message_type("message spark_schema { required int96 date; required double y5; }").unwrap();
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::default()).unwrap();
    if let Some(zone) = spark_zone {
        file.append_key_value_metadata(KeyValue::new("org.apache.spark.timeZone".to_owned(), zone.to_owned()));
    }
    let mut group = file.next_row_group().unwrap();
    let mut dates = group.next_column().unwrap().unwrap();
    dates.typed::<Int96Type>().write_batch(&stamps, None, None).unwrap();
    dates.close().unwrap();
    let mut rates = group.next_column().unwrap().unwrap();
    rates.typed::<DoubleType>().write_batch(&RATES, None, None).unwrap();
    rates.close().unwrap();
    group.close().unwrap();
    file.into_inner().unwrap()
}

fn int64(texts: [&str; 2], zone: Option<&str>) -> Vec<u8> {
    let stamps = TimestampMicrosecondArray::from(instants(texts).map(Timestamp::as_microsecond).to_vec());
    let columns: [(_, ArrayRef); 2] =
        [("date", Arc::new(stamps.with_timezone_opt(zone))), ("y5", Arc::new(Float64Array::from(RATES.to_vec())))];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut file = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    file.write(&batch).unwrap();
    file.into_inner().unwrap()
}

fn text([first, second]: [&str; 2]) -> Vec<u8> {
    format!("date,y5\n{first},3\n{second},3.1\n").into()
}

fn history(file: &[u8], zone: Option<&str>) -> Folder {
    let key = zone.map(|zone| format!(", time_zone = {zone:?}")).unwrap_or_default();
    Folder::new().with("h", file).append(&format!("history = {{ file = 'h', kind = 'zero', unit = 'percent'{key} }}"))
}

#[track_caller]
fn days(file: &[u8], zone: Option<&str>) -> Vec<Date> {
    history(file, zone).load().spec.market.curves[0].history.clone().unwrap().dates().to_vec()
}

#[test]
fn midnights_that_were_stored_in_utc_need_their_zone() {
    let files = [
        int96(BERLIN, None),
        int96(BERLIN, Some("UTC")),
        int64(BERLIN, Some("UTC")),
        int64(BERLIN, None),
        text(BERLIN),
        text(["2023-10-26 22:00:00.000+00:00", "2023-10-30 23:00:00 UTC"]),
        text(["10/26/2023 10:00 PM", "10/30/2023 11:00 PM"]),
    ];
    for file in files {
        history(&file, None).fails_with(&["column \"date\"", "depends on a time zone", "market.history.time_zone"]);
        assert_eq!(days(&file, Some("Europe/Berlin")), DAYS);
        assert_eq!(days(&file, Some("UTC")), [date(2023, 10, 26), date(2023, 10, 30)]);
    }
    history(&text(BERLIN), Some("Berlin")).fails_with(&["time_zone", "Europe/Berlin"]);
}

#[test]
fn other_zones_and_hours_are_not_guessed() {
    let new_york_evenings = int96(["2023-10-28T00:30:00Z", "2023-11-01T00:30:00Z"], None);
    history(&new_york_evenings, None).fails_with(&["time_zone"]);
    assert_eq!(days(&new_york_evenings, Some("America/New_York")), DAYS);
    // A Sunday gives away that these are Tokyo's midnights, and no closing times.
    let tokyo = text(["2023-10-26 15:00", "2023-10-29 15:00"]);
    history(&tokyo, None).fails_with(&["row 3", "time_zone"]);
    assert_eq!(days(&tokyo, Some("+09:00")), [date(2023, 10, 27), date(2023, 10, 30)]);
}

#[test]
fn a_file_that_gives_its_zone_or_its_days_needs_no_key() {
    let files = [
        int64(BERLIN, Some("Europe/Berlin")),
        int96(BERLIN, Some("Europe/Berlin")),
        int96(UTC, None),
        int64(UTC, Some("UTC")),
        text(["2023-10-27T00:00:00+02:00", "2023-10-31T23:00:00-05:00"]),
        text(["2023-10-27 17:00", "2023-10-31 17:00"]),
    ];
    for file in files {
        assert_eq!(days(&file, None), DAYS);
    }
    assert_eq!(days(&int96(UTC, None), Some("America/New_York")), DAYS);
}

#[test]
fn the_dates_of_trades_are_moved_too() {
    let trades = |end: &str| Folder::new().with("trades.csv", format!("id,type,notional,end\nZ,zero_bond,1,{end}\n"));
    trades("2026-01-14T23:00:00Z").fails_with(&["row 2", "portfolio.time_zone"]);
    let moved = trades("2026-01-14T23:00:00Z").edit("\"trades.csv\"", "{ file = 'trades.csv', time_zone = 'CET' }");
    assert_eq!(moved.load().digest, trades("2026-01-15").load().digest);
}

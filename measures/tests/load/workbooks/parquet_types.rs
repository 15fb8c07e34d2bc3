//! Parquet's types of column. Each file must give the run id of the text that says the same.

use std::sync::Arc;

use arrow_array::builder::{ListBuilder, PrimitiveBuilder};
use arrow_array::types::{Date32Type, Float32Type, Int32Type};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, Date64Array, Decimal128Array, DictionaryArray, DurationMillisecondArray,
    FixedSizeBinaryArray, Float32Array, Int32Array, Int64Array, LargeStringArray, NullArray, RecordBatch, StringArray,
    StructArray, TimestampSecondArray,
};
use arrow_schema::{DataType, Field};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use crate::Folder;

const DAY: i64 = 86_400;
/// 15 January 2026, in days from 1970.
const MATURITY: i64 = 20_468;

/// Its rows come so many `times`.
fn parquet(columns: Vec<(&str, ArrayRef)>, times: usize) -> Folder {
    let (batch, mut bytes) = (
        RecordBatch::try_from_iter_with_nullable(columns.into_iter().map(|(name, own)| (name, own, true))).unwrap(),
        Vec::new(),
    );
    let properties =
        WriterProperties::builder().set_compression(Compression::SNAPPY).set_dictionary_page_size_limit(1 << 30);
    let mut writer = ArrowWriter::try_new(&mut bytes, batch.schema(), Some(properties.build())).unwrap();
    (0..times).for_each(|_| writer.write(&batch).unwrap());
    writer.close().unwrap();
    Folder::new().with("trades.csv", bytes)
}

fn text(value: &str) -> ArrayRef {
    Arc::new(StringArray::from(vec![value]))
}

fn list<T: ArrowPrimitiveType>(items: &[Option<T::Native>]) -> ArrayRef {
    let mut builder = ListBuilder::new(PrimitiveBuilder::<T>::new());
    builder.append_value(items.iter().copied());
    Arc::new(builder.finish())
}

const BOND: [(&str, &str); 6] = [
    ("id", "B"),
    ("type", "bond"),
    ("notional", "100"),
    ("start", "2024-01-15"),
    ("end", "2026-01-15"),
    ("coupon", "0.035"),
];

/// The bond, with this column in place of its own.
fn bond_with(name: &str, column: ArrayRef) -> Folder {
    let others = BOND.into_iter().filter(|own| own.0 != name).map(|(name, value)| (name, text(value)));
    parquet(others.chain([(name, column)]).collect(), 1)
}

#[test]
fn each_usual_type_gives_what_its_text_does() {
    let uuid =
        FixedSizeBinaryArray::try_from_iter([0xFFEE_DDCC_0001_4002_8003_0000_0000_0004_u128.to_be_bytes()].into_iter());
    let cases: [(&str, ArrayRef, &str); 11] = [
        ("id", Arc::new(Int64Array::from(vec![9_007_199_254_740_993])), "9007199254740993"),
        ("id", Arc::new(uuid.unwrap()), "ffeeddcc-0001-4002-8003-000000000004"),
        ("type", Arc::new(DictionaryArray::<Int32Type>::from_iter(["bond"])), "bond"),
        ("type", Arc::new(LargeStringArray::from(vec!["bond"])), "bond"),
        ("coupon", Arc::new(Float32Array::from(vec![0.0357])), "0.0357"),
        (
            "notional",
            Arc::new(Decimal128Array::from(vec![1_234_567]).with_precision_and_scale(9, 3).unwrap()),
            "1234.567",
        ),
        ("notional", list::<Float32Type>(&[Some(1.125), Some(1.1)]), "1.125;1.1"),
        ("period_dates", list::<Date32Type>(&[Some(19_900), Some(20_100)]), "2024-06-26;2025-01-12"),
        ("end", Arc::new(Date64Array::from(vec![1000 * DAY * MATURITY])), "2026-01-15"),
        (
            "end",
            Arc::new(TimestampSecondArray::from(vec![DAY * MATURITY - 9 * 3600]).with_timezone("Asia/Tokyo")),
            "2026-01-15",
        ),
        ("end", Arc::new(DurationMillisecondArray::from(vec![1000 * DAY * 90])), "90D"),
    ];
    for (name, column, value) in cases {
        let cells = BOND.into_iter().filter(|own| own.0 != name).chain([(name, value)]);
        let (names, values): (Vec<_>, Vec<_>) = cells.unzip();
        let csv = Folder::new().with("trades.csv", format!("{}\n{}", names.join(","), values.join(",")));
        assert_eq!(bond_with(name, column).load().digest, csv.load().digest, "{value}");
    }
}

#[test]
fn a_value_that_text_could_not_hold_is_an_error_only_where_it_is_used() {
    let field = Arc::new(Field::new("amount", DataType::Int32, false));
    let record: ArrayRef = Arc::new(StructArray::from(vec![(field, Arc::new(Int32Array::from(vec![5])) as ArrayRef)]));
    bond_with("notional", record.clone()).fails_with(&["<Struct>"]);
    assert_eq!(bond_with("source", record).load().digest, bond_with("id", text("B")).load().digest);
    bond_with("notional", list::<Float32Type>(&[Some(2.0), None])).fails_with(&["<null>"]);
    bond_with("end", Arc::new(DurationMillisecondArray::from(vec![5]))).fails_with(&["<Duration"]);
}

#[test]
fn a_small_file_that_would_fill_the_memory_is_refused() {
    parquet(vec![("id", Arc::new(NullArray::new(1_000_000)))], 20)
        .fails_with(&["rows in a packed file", "save it as CSV"]);
    // The dictionary holds it once.
    let long = DictionaryArray::new(Int32Array::from(vec![0; 600]), text(&"x".repeat(1 << 20)));
    parquet(vec![("id", Arc::new(long))], 1).fails_with(&["once it is unpacked"]);
    let names: Vec<String> = (0..16_385).map(|number| number.to_string()).collect();
    let columns = names.iter().map(|name| (name.as_str(), Arc::new(NullArray::new(0)) as ArrayRef));
    parquet(columns.collect(), 0).fails_with(&["more than 16384 columns"]);
}

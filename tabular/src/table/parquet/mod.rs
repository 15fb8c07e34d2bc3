//! Parquet files. The column names become a header row, so that they are read like any other table.

mod values;
mod zone;

use std::panic;
use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Schema};
use bytes::Bytes;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_schema};
use parquet::basic::{Compression, Encoding};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader};

use self::zone::Zone;
use super::allowance::Allowance;
use super::{Format, Row};
use crate::problem::{Problem, damaged};

/// A spreadsheet has no more columns than this.
const MOST_COLUMNS: usize = 16_384;
/// The rows that are decoded at a time, and the bytes that they may come to.
const BATCH: (u64, u64) = (1024, 1 << 29);

pub(super) fn is_parquet(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PAR1")
}

pub(super) fn read(bytes: Bytes) -> Result<(Vec<Row>, Format), Problem> {
    // The parquet crate panics on some kinds of damage, which is bad input like any other.
    panic::catch_unwind(|| decode(bytes)).unwrap_or_else(|_| Err(damaged("it cannot be decoded")))
}

fn decode(bytes: Bytes) -> Result<(Vec<Row>, Format), Problem> {
    let metadata = Arc::new(ParquetMetaDataReader::new().parse_and_finish(&bytes).map_err(damaged)?);
    let (file, mut allowance) = (metadata.file_metadata(), Allowance::of_table(bytes.len()));
    let row_count = check_sizes(&metadata, &mut allowance)?;
    // Only the writer's own schema tells a duration from a number, or gives a column's time zone.
    let written = parquet_to_arrow_schema(file.schema_descr(), file.key_value_metadata());
    let written = written.or_else(|_| parquet_to_arrow_schema(file.schema_descr(), None)).map_err(damaged)?;
    let schema = Arc::new(Schema::new(written.fields().iter().map(plain).collect::<Vec<_>>()));
    let options = ArrowReaderOptions::new().with_schema(Arc::clone(&schema));
    let reader = ArrowReaderMetadata::try_new(Arc::clone(&metadata), options).map_err(damaged)?;

    let (fields, zones) = (schema.fields(), Zone::of_columns(file, &schema));
    let stand_ins: Vec<Option<String>> = fields.iter().map(|field| values::stand_in(field)).collect();
    let read = (0..fields.len()).filter(|&index| stand_ins[index].is_none());
    let mut builder = ParquetRecordBatchReaderBuilder::new_with_metadata(bytes, reader);
    if stand_ins.iter().any(Option::is_some) {
        builder = builder.with_projection(ProjectionMask::roots(file.schema_descr(), read));
    }

    let (mut rows, mut text) = (Vec::with_capacity(row_count + 1), String::new());
    rows.push(Row::new(0));
    fields.iter().for_each(|field| rows[0].push_text(field.name()));
    for batch in builder.with_batch_size(rows_at_a_time(&metadata)).build().map_err(damaged)? {
        let batch = batch.map_err(damaged)?;
        if rows.len() + batch.num_rows() > row_count + 1 {
            return Err(damaged("it has more rows than it says"));
        }
        for index in 0..batch.num_rows() {
            let (mut row, mut columns) = (Row::new(rows.len()), batch.columns().iter());
            row.ends.reserve_exact(fields.len());
            for (stand_in, zone) in stand_ins.iter().zip(&zones) {
                text.clear();
                text.extend(stand_in.as_deref());
                allowance.take(1, text.len() as u64)?;
                let column = stand_in.is_none().then(|| columns.next()).flatten();
                match column.map(|column| values::write(column, index, zone, &mut text, &mut allowance)).transpose()? {
                    Some(values::Kind::Number) => row.push_number(&text),
                    _ => row.push_text(&text),
                }
            }
            row.trim();
            rows.push(row);
        }
    }
    Ok((rows, Format::Parquet))
}

fn chunks(metadata: &ParquetMetaData) -> impl Iterator<Item = &ColumnChunkMetaData> {
    metadata.row_groups().iter().flat_map(|group| group.columns())
}

/// Refuses what is too large before any of it is unpacked, and gives the number of rows.
fn check_sizes(metadata: &ParquetMetaData, allowance: &mut Allowance) -> Result<usize, Problem> {
    let count = |count: i64| u64::try_from(count).map_err(|_| damaged("a column lies outside it"));
    let schema = metadata.file_metadata().schema_descr();
    if schema.num_columns() > MOST_COLUMNS {
        let remedy = "keep only the columns that the run needs";
        return Err(Problem::TooMany { what: "columns", most: MOST_COLUMNS as u64, remedy });
    }
    let mut rows: u64 = 0;
    for group in metadata.row_groups() {
        rows = rows.saturating_add(count(group.num_rows())?);
    }
    allowance.check_rows(rows)?;
    allowance.take_rows(rows, schema.root_schema().get_fields().len())?;
    for chunk in chunks(metadata) {
        count(chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()).min(chunk.compressed_size()))?;
        if matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO) {
            return Err(Problem::UnknownCompression);
        }
        // A page is unpacked, and then decoded.
        allowance.take(2, count(chunk.uncompressed_size())?)?;
        if chunk.column_descr().max_rep_level() > 0 {
            allowance.take(count(chunk.num_values())?, 32 + chunk.column_descr().type_length().max(0) as u64)?;
        }
    }
    Ok(rows as usize)
}

/// Batches are smaller if single values may be huge: those of a fixed length, and those that repeat the start of the
/// one before.
fn rows_at_a_time(metadata: &ParquetMetaData) -> usize {
    let longest_value =
        |chunk: &ColumnChunkMetaData| match chunk.encodings().any(|one| one == Encoding::DELTA_BYTE_ARRAY) {
            true => chunk.uncompressed_size() as u64,
            false => chunk.column_descr().type_length().max(0) as u64,
        };
    let longest_row = metadata.row_groups().iter().map(|group| group.columns().iter().map(longest_value).sum()).max();
    (BATCH.1 / longest_row.unwrap_or(0_u64).max(1)).clamp(1, BATCH.0) as usize
}

/// Gives each kind of value one type. Text is read as views, which share a dictionary's strings and do not copy them.
fn plain(field: &FieldRef) -> FieldRef {
    fn kind_of(kind: &DataType) -> DataType {
        match kind {
            DataType::Dictionary(_, values) => kind_of(values),
            DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
            DataType::Binary | DataType::LargeBinary => DataType::BinaryView,
            DataType::Decimal32(digits, scale) | DataType::Decimal64(digits, scale) => {
                DataType::Decimal128(*digits, *scale)
            }
            DataType::List(item) | DataType::LargeList(item) | DataType::FixedSizeList(item, _) => {
                DataType::List(plain(item))
            }
            DataType::ListView(item) | DataType::LargeListView(item) => DataType::List(plain(item)),
            other => other.clone(),
        }
    }
    Arc::new(Field::clone(field).with_data_type(kind_of(field.data_type())))
}

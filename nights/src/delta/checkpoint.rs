//! A checkpoint: the actions that still hold, as the rows of one Parquet file. Each kind of action is a column of structs,
//! and a row fills one of them.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::builder::{BooleanBufferBuilder, ListBuilder, MapBuilder, StringBuilder};
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, ArrayRef, BooleanArray, Int32Array, Int64Array, RecordBatch, StringArray, StructArray};
use arrow_schema::{ArrowError, Field};
use bytes::Bytes;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::Compression;
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;

use super::actions::{DataFile, Definition};

/// The protocol and the metadata come before the files.
pub(super) const HEAD_ROWS: usize = 2;

/// One kind of action, which fills the rows `own` of `all`.
struct Kind {
    own: Range<usize>,
    all: usize,
}

impl Kind {
    /// Each row has the `value` of its place among the kind's own, or none.
    fn cells<T>(&self, value: impl Fn(usize) -> Option<T>) -> impl Iterator<Item = Option<T>> {
        (0..self.all).map(move |row| self.own.contains(&row).then(|| value(row - self.own.start)).flatten())
    }

    fn column<A: Array + FromIterator<Option<T>> + 'static, T>(&self, value: impl Fn(usize) -> T) -> ArrayRef {
        Arc::new(self.cells(|place| Some(value(place))).collect::<A>())
    }

    fn list_of_one(&self, text: Option<&str>) -> ArrayRef {
        let mut lists = ListBuilder::new(StringBuilder::new());
        lists.extend(self.cells(|_| text.map(|text| [Some(text)])));
        Arc::new(lists.finish())
    }

    fn maps<'a, P: IntoIterator<Item = (&'a String, &'a String)>>(
        &self,
        pairs: impl Fn(usize) -> P,
    ) -> Result<ArrayRef> {
        let mut maps = MapBuilder::new(None, StringBuilder::new(), StringBuilder::new());
        for pairs in self.cells(|place| Some(pairs(place))) {
            let is_filled = pairs.is_some();
            for (key, value) in pairs.into_iter().flatten() {
                maps.keys().append_value(key);
                maps.values().append_value(value);
            }
            maps.append(is_filled)?;
        }
        Ok(Arc::new(maps.finish()))
    }

    fn structs(&self, columns: Vec<(&str, ArrayRef)>) -> Result<ArrayRef, ArrowError> {
        let fields = columns.iter().map(|(name, column)| Field::new(*name, column.data_type().clone(), true)).collect();
        let mut is_filled = BooleanBufferBuilder::new(self.all);
        (0..self.all).for_each(|row| is_filled.append(self.own.contains(&row)));
        let columns = columns.into_iter().map(|(_, column)| column).collect();
        Ok(Arc::new(StructArray::try_new(fields, columns, Some(is_filled.finish().into()))?))
    }
}

pub(super) fn encode(table: &Definition, files: &[&DataFile]) -> Result<Vec<u8>> {
    let all = HEAD_ROWS + files.len();
    let [protocol, metadata, add] = [0..1, 1..HEAD_ROWS, HEAD_ROWS..all].map(|own| Kind { own, all });
    let protocol = protocol.structs(vec![
        ("minReaderVersion", protocol.column::<Int32Array, _>(|_| table.versions[0])),
        ("minWriterVersion", protocol.column::<Int32Array, _>(|_| table.versions[1])),
        ("readerFeatures", protocol.list_of_one(table.feature)),
        ("writerFeatures", protocol.list_of_one(table.feature)),
    ])?;
    let text = |text: &str| metadata.column::<StringArray, _>(|_| text);
    let metadata = metadata.structs(vec![
        ("id", text(&table.id)),
        ("name", text(table.name)),
        ("format", metadata.structs(vec![("provider", text("parquet")), ("options", metadata.maps(|_| [])?)])?),
        ("schemaString", text(&table.schema)),
        ("partitionColumns", metadata.list_of_one(Some(table.partition))),
        ("configuration", metadata.maps(|_| [])?),
    ])?;
    let add = add.structs(vec![
        ("path", add.column::<StringArray, _>(|file| &files[file].path)),
        ("partitionValues", add.maps(|file| &files[file].partition_values)?),
        ("size", add.column::<Int64Array, _>(|file| files[file].size)),
        ("modificationTime", add.column::<Int64Array, _>(|file| files[file].modification_time)),
        ("dataChange", add.column::<BooleanArray, _>(|_| false)),
    ])?;
    let columns = [("protocol", protocol, true), ("metaData", metadata, true), ("add", add, true)];
    let batch = RecordBatch::try_from_iter_with_nullable(columns)?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).set_coerce_types(true).build();
    let options = ArrowWriterOptions::new().with_properties(properties).with_skip_arrow_metadata(true);
    let mut writer = ArrowWriter::try_new_with_options(Vec::new(), batch.schema(), options)?;
    writer.write(&batch)?;
    writer.into_inner()
}

pub(super) fn decode(bytes: Bytes) -> Result<Vec<DataFile>> {
    let reader = ParquetRecordBatchReaderBuilder::try_new(bytes)?;
    let wanted = ProjectionMask::columns(reader.parquet_schema(), ["add.path", "add.size", "add.modificationTime"]);
    let mut files = Vec::new();
    for batch in reader.with_projection(wanted).build()? {
        files.extend(added_in(&batch?).ok_or_else(|| ParquetError::General("it lists no files".into()))?);
    }
    Ok(files)
}

fn added_in(batch: &RecordBatch) -> Option<Vec<DataFile>> {
    let add = batch.column_by_name("add")?.as_struct_opt()?;
    let numbers = |name| add.column_by_name(name)?.as_primitive_opt::<Int64Type>();
    let (paths, sizes, times) =
        (add.column_by_name("path")?.as_string_opt::<i32>()?, numbers("size")?, numbers("modificationTime")?);
    let rows = (0..add.len()).filter(|&row| add.is_valid(row));
    Some(rows.map(|row| DataFile::of(paths.value(row), sizes.value(row), times.value(row))).collect())
}

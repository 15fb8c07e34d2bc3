//! What all tables' Parquet files share: settings, the run's columns and the format version.

use std::marker::PhantomData;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use bytes::Bytes;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::Compression;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;

use super::cell::{same_date, same_text};
use super::declaration::{Column, Row};
use super::error::{FORMAT_VERSION, Fault, TableError};
use super::footer;
use crate::run_key::RunKey;

pub const BATCH_ROWS: usize = 8192;
pub(super) const VERSION_KEY: &str = "ratefan.format_version";

/// Writes a table a column at a time, which spares a long one the making of its rows.
pub struct Writer<'a, R> {
    run: &'a RunKey,
    schema: SchemaRef,
    parquet: ArrowWriter<Vec<u8>>,
    row: PhantomData<R>,
}

impl<'a, R: Row> Writer<'a, R> {
    pub fn new(run: &'a RunKey) -> Result<Self, TableError> {
        let mut fields =
            vec![Field::new("run_id", DataType::Utf8, false), Field::new("as_of", DataType::Date32, false)];
        fields.extend(R::TABLE.columns.iter().map(Column::to_field));
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true)
            .set_key_value_metadata(Some(vec![KeyValue::new(VERSION_KEY.into(), FORMAT_VERSION.to_string())]));
        // Measured values and scenario numbers seldom repeat, so a dictionary of them would only cost time.
        for field in fields.iter().filter(|field| matches!(field.data_type(), DataType::Float64 | DataType::Int64)) {
            properties = properties.set_column_dictionary_enabled(field.name().as_str().into(), false);
        }
        let options = ArrowWriterOptions::new().with_properties(properties.build()).with_skip_arrow_metadata(true);
        let schema = Arc::new(Schema::new(fields));
        let parquet = ArrowWriter::try_new_with_options(Vec::new(), Arc::clone(&schema), options)
            .map_err(|error| Fault::from(error).of::<R>())?;
        Ok(Writer { run, schema, parquet, row: PhantomData })
    }

    /// Adds rows, given as the row type's own columns in their order.
    pub fn write(&mut self, columns: impl FnOnce() -> Result<Vec<ArrayRef>, Fault>) -> Result<(), TableError> {
        let write = || {
            let own = columns()?;
            let rows = own[0].len();
            let mut columns = vec![same_text(&self.run.run_id, rows), same_date(self.run.as_of, rows)];
            columns.extend(own);
            Ok(self.parquet.write(&RecordBatch::try_new(Arc::clone(&self.schema), columns)?)?)
        };
        write().map_err(Fault::of::<R>)
    }

    /// Gives the file, to write its row groups by hand. [`footer::close`] ends it.
    pub(super) fn into_file(self) -> Result<SerializedFileWriter<Vec<u8>>, Fault> {
        Ok(self.parquet.into_serialized_writer()?.0)
    }

    pub fn finish(self) -> Result<Bytes, TableError> {
        self.into_file().and_then(|file| Ok(footer::close(file)?)).map_err(Fault::of::<R>)
    }
}

/// A file whose format this engine knows.
pub(super) struct Reader {
    bytes: Bytes,
    pub(super) metadata: ArrowReaderMetadata,
}

impl Reader {
    pub(super) fn open(bytes: Bytes) -> Result<Reader, Fault> {
        let metadata = ArrowReaderMetadata::load(&bytes, ArrowReaderOptions::new().with_skip_arrow_metadata(true))?;
        let pairs = metadata.metadata().file_metadata().key_value_metadata();
        let version = pairs.into_iter().flatten().find(|pair| pair.key == VERSION_KEY);
        match version.and_then(|pair| pair.value.as_ref()?.parse().ok()) {
            None => Err(Fault::Foreign),
            Some(found) if found > FORMAT_VERSION => Err(Fault::LaterFormat { found }),
            Some(_) => Ok(Reader { bytes, metadata }),
        }
    }

    pub(super) fn builder(&self) -> ParquetRecordBatchReaderBuilder<Bytes> {
        ParquetRecordBatchReaderBuilder::new_with_metadata(self.bytes.clone(), self.metadata.clone())
            .with_batch_size(BATCH_ROWS)
    }
}

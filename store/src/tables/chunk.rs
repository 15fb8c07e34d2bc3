//! Column chunks that are encoded on their own, and then copied into any number of row groups.

use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, SerializedRowGroupWriter, TrackedWrite};

type File = SerializedFileWriter<Vec<u8>>;

pub(super) struct Chunk {
    bytes: Bytes,
    closed: ColumnCloseResult,
}

impl Chunk {
    /// Encodes the values for the file's column of that number.
    pub(super) fn of<T: DataType>(file: &File, column: usize, values: &[T::T]) -> Result<Chunk> {
        let mut sink = TrackedWrite::new(Vec::new());
        let pages = Box::new(SerializedPageWriter::new(&mut sink));
        let writer = get_column_writer(file.schema_descr().column(column), Arc::clone(file.properties()), pages);
        let mut writer = get_typed_column_writer::<T>(writer);
        writer.write_batch(values, None, None)?;
        let closed = writer.close()?;
        Ok(Chunk { bytes: sink.into_inner()?.into(), closed })
    }

    /// The same text in every row: a dictionary of one entry, and one run of its index. The general writer comes to
    /// the same, but by hashing and comparing the text anew for each row.
    pub(super) fn same_text(file: &File, column: usize, text: &str, rows: usize) -> Result<Chunk> {
        let num_values = u32::try_from(i32::try_from(rows)?)?;
        let dictionary = [&u32::try_from(text.len())?.to_le_bytes(), text.as_bytes()].concat();
        let run = run_of_zeros(num_values);
        let compress = |page: &[u8]| match snap::raw::Encoder::new().compress_vec(page) {
            Ok(compressed) => Ok(Bytes::from(compressed)),
            Err(error) => Err(ParquetError::External(error.into())),
        };

        let mut sink = TrackedWrite::new(Vec::new());
        let mut pages = SerializedPageWriter::new(&mut sink);
        let page = Page::DictionaryPage {
            buf: compress(&dictionary)?,
            num_values: 1,
            encoding: Encoding::PLAIN,
            is_sorted: false,
        };
        let first = pages.write_page(CompressedPage::new(page, dictionary.len()))?;
        let page = Page::DataPage {
            buf: compress(&run)?,
            num_values,
            encoding: Encoding::RLE_DICTIONARY,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        let second = pages.write_page(CompressedPage::new(page, run.len()))?;
        pages.close()?;

        let bytes = Bytes::from(sink.into_inner()?);
        let only = || Some(ByteArray::from(text));
        let metadata = ColumnChunkMetaData::builder(file.schema_descr().column(column))
            .set_compression(Compression::SNAPPY)
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY])
            .set_num_values(num_values.into())
            .set_dictionary_page_offset(Some(first.offset as i64))
            .set_data_page_offset(second.offset as i64)
            .set_total_compressed_size(bytes.len() as i64)
            .set_total_uncompressed_size((first.uncompressed_size + second.uncompressed_size) as i64)
            .set_statistics(Statistics::new(only(), only(), None, Some(0), false))
            .build()?;
        let closed = ColumnCloseResult {
            bytes_written: bytes.len() as u64,
            rows_written: num_values.into(),
            metadata,
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        };
        Ok(Chunk { bytes, closed })
    }

    /// As the group's next column.
    pub(super) fn copy_to(&self, group: &mut SerializedRowGroupWriter<Vec<u8>>) -> Result<()> {
        group.append_column(&self.bytes, self.closed.clone())
    }
}

/// Parquet's hybrid encoding has the indices' width in bits, twice the run's length as a varint, and the index.
fn run_of_zeros(length: u32) -> Vec<u8> {
    let (mut page, mut header) = (vec![1], u64::from(length) << 1);
    while header >= 0x80 {
        page.push(header as u8 | 0x80);
        header >>= 7;
    }
    page.extend([header as u8, 0]);
    page
}

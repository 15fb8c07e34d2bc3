//! A table with a value for each scenario and book, which is written a column at a time.

use arrow_array::Float64Array;
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::data_type::{DoubleType, Int32Type, Int64Type};

use super::chunk::Chunk;
use super::declaration::{Row, column_name};
use super::error::{Fault, TableError};
use super::file::{Reader, Writer};
use super::{cell, footer};
use crate::run_key::RunKey;

/// Encodes one block of a table whose columns are a name, a scenario's number, a book and a value. `values[b]` are
/// book `b`'s in the scenarios from `first_scenario` on.
///
/// Each book is a row group, so that a reader takes one book without decoding the others, and so that the columns
/// which all books share are encoded once.
pub fn encode_by_book<R: Row>(
    run: &RunKey,
    name: &str,
    first_scenario: u64,
    books: &[String],
    values: &[impl AsRef<[f64]>],
) -> Result<Bytes, TableError> {
    assert_eq!(books.len(), values.len(), "each book has its values");
    let rows = values.first().map_or(0, |values| values.as_ref().len());
    let writer = Writer::<R>::new(run)?;
    let encode = || {
        let mut file = writer.into_file()?;
        let shared = [
            Chunk::same_text(&file, 0, &run.run_id, rows)?,
            Chunk::of::<Int32Type>(&file, 1, &vec![cell::days_since_epoch(run.as_of); rows])?,
            Chunk::same_text(&file, 2, name, rows)?,
            Chunk::of::<Int64Type>(&file, 3, &Vec::from_iter((first_scenario as i64..).take(rows)))?,
        ];
        for (book, values) in books.iter().zip(values) {
            cell::require_finite(column_name(R::TABLE.columns[3].field), values.as_ref())?;
            let own = [Chunk::same_text(&file, 4, book, rows)?, Chunk::of::<DoubleType>(&file, 5, values.as_ref())?];
            let mut group = file.next_row_group()?;
            shared.iter().chain(&own).try_for_each(|chunk| chunk.copy_to(&mut group))?;
            group.close()?;
        }
        Ok(footer::close(file)?)
    };
    encode().map_err(Fault::of::<R>)
}

/// Reads the values of the books with these indices from such a block, and decodes nothing else.
pub fn decode_books<R: Row>(bytes: Bytes, books: &[usize]) -> Result<Vec<Vec<f64>>, TableError> {
    let read = || {
        let reader = Reader::open(bytes)?;
        let of_book = |&book: &usize| {
            let (builder, mut values) = (reader.builder(), Vec::new());
            let only_values = ProjectionMask::leaves(builder.parquet_schema(), [5]);
            for batch in builder.with_projection(only_values).with_row_groups(vec![book]).build()? {
                values.extend(cell::array::<Float64Array>(&batch?, R::TABLE.columns[3].field)?.values());
            }
            Ok(values)
        };
        books.iter().map(of_book).collect::<Result<_, Fault>>()
    };
    read().map_err(Fault::of::<R>)
}

//! A table is declared once, by [`table!`](crate::table). Its row type, its Parquet schema and its entry in the
//! reference all follow from that.

use std::fmt;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field};

use super::error::{Fault, TableError};
use crate::run_key::TableFolder;

#[derive(Clone, Copy)]
pub struct Table {
    /// It is also the name of the table's folder.
    pub name: &'static str,
    /// The lines of its doc comment. In the reference, the columns follow the first paragraph.
    pub description: &'static [&'static str],
    pub columns: &'static [Column],
}

pub struct Column {
    /// The row's field, as Rust spells it.
    pub field: &'static str,
    pub data_type: &'static DataType,
    pub is_nullable: bool,
    pub description: &'static [&'static str],
}

/// Tables that share a heading in the reference.
pub struct TableGroup {
    pub title: &'static str,
    pub introduction: &'static str,
    pub tables: &'static [Table],
}

/// A row of one table. [`table!`](crate::table) implements it.
pub trait Row: Sized {
    const TABLE: Table;

    #[doc(hidden)]
    fn to_columns(rows: &[Self]) -> Result<Vec<ArrayRef>, Fault>;
    #[doc(hidden)]
    fn from_batch(batch: &RecordBatch) -> Result<Vec<Self>, Fault>;
}

/// Declares a table by its name and its row. Each field is a column, in this order.
#[macro_export]
macro_rules! table {
    ($(#[doc = $doc:literal])+ $table:literal: $row:ident {
        $($(#[doc = $field_doc:literal])* $field:ident: $type:ty,)+
    }) => {
        $(#[doc = $doc])+
        #[derive(Clone, Debug, PartialEq, ::serde::Serialize, ::serde::Deserialize)]
        pub struct $row {
            $($(#[doc = $field_doc])* pub $field: $type,)+
        }

        const _: () = {
            use $crate::tables::cell::{self, ArrayRef, Cell, RecordBatch, Value};
            use $crate::tables::declaration as declared;
            use $crate::tables::error::Fault;

            impl declared::Row for $row {
                const TABLE: declared::Table = declared::Table {
                    name: $table,
                    description: &[$($doc),+],
                    columns: &[$(declared::Column {
                        field: stringify!($field),
                        data_type: <<$type as Cell>::Value as Value>::TYPE,
                        is_nullable: <$type as Cell>::NULLABLE,
                        description: &[$($field_doc),*],
                    }),+],
                };

                fn to_columns(rows: &[Self]) -> Result<Vec<ArrayRef>, Fault> {
                    Ok(vec![$({
                        let name = declared::column_name(stringify!($field));
                        cell::store(name, rows.iter().map(|row| &row.$field))?
                    }),+])
                }

                fn from_batch(batch: &RecordBatch) -> Result<Vec<Self>, Fault> {
                    $(let $field = cell::loader::<$type>(batch, declared::column_name(stringify!($field)))?;)+
                    (0..batch.num_rows()).map(|row| Ok($row { $($field: $field(row)?),+ })).collect()
                }
            }
        };
    };
}

pub fn column_name(field: &'static str) -> &'static str {
    field.trim_start_matches("r#")
}

impl Fault {
    pub(super) fn of<R: Row>(self) -> TableError {
        TableError { table: R::TABLE.name, fault: self }
    }
}

impl Column {
    pub(super) fn to_field(&self) -> Field {
        Field::new(column_name(self.field), self.data_type.clone(), self.is_nullable)
    }

    fn type_name(&self) -> &'static str {
        match self.data_type {
            DataType::Boolean => "boolean",
            DataType::Float64 => "double",
            DataType::Int32 | DataType::Int64 => "integer",
            DataType::Date32 => "date",
            DataType::Timestamp(..) => "timestamp",
            _ => "text",
        }
    }
}

impl From<Table> for TableFolder<'static> {
    fn from(table: Table) -> Self {
        TableFolder { name: table.name, has_date_column: table.columns.iter().any(|column| column.field == "date") }
    }
}

/// Writes the table's entry in the reference, as Markdown.
impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = self.description.iter().position(|line| line.is_empty()).unwrap_or(self.description.len());
        let (introduction, remarks) = self.description.split_at(end);
        writeln!(out, "### {}\n", self.name)?;
        introduction.iter().try_for_each(|line| writeln!(out, "{}", line.trim()))?;
        writeln!(out, "\n| column | type | holds |\n|---|---|---|")?;
        for column in self.columns {
            let (name, nulls) = (column_name(column.field), if column.is_nullable { " or null" } else { "" });
            writeln!(out, "| `{name}` | {}{nulls} |{} |", column.type_name(), column.description.concat())?;
        }
        remarks.iter().try_for_each(|line| writeln!(out, "{}", line.trim()))
    }
}

/// Writes the group's section of the reference, as Markdown.
impl fmt::Display for TableGroup {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "## {}\n", self.title)?;
        if !self.introduction.is_empty() {
            writeln!(out, "{}\n", self.introduction)?;
        }
        self.tables.iter().try_for_each(|table| writeln!(out, "{table}"))
    }
}

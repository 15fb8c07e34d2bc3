//! The format that a file turned out to have.

use std::fmt;

use encoding_rs::Encoding;

use super::workbook::UnsavedFormulas;

#[derive(Clone, Debug)]
pub enum Format {
    Text { encoding: &'static Encoding, is_guess: bool, separator: u8 },
    Workbook { sheet: String, unsaved: UnsavedFormulas, counts_from_1904: bool },
    Parquet,
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text { encoding, separator: b'\t', .. } => write!(formatter, "{} text with tabs", encoding.name()),
            Self::Text { encoding, separator, .. } => {
                write!(formatter, "{} text with '{}'", encoding.name(), char::from(*separator))
            }
            Self::Workbook { sheet, .. } => write!(formatter, "sheet {sheet:?}"),
            Self::Parquet => formatter.write_str("Parquet"),
        }
    }
}

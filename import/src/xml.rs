//! XML documents, read a piece at a time.

mod decoding;
mod element;
mod stream;

pub(crate) use self::element::{Element, parse_date};
pub(crate) use self::stream::Stream;

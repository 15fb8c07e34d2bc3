//! Reads ratefan's run file, market files and trades into validated types.
//!
//! [`load`] is the way in. Beneath it, `run_file` reads the keys and `assemble` opens the files they name.
//! `table` turns any format into rows of text, `values` turns one cell into a value, and `history`, `market` and
//! `trades` give the rows their meaning.

mod assemble;
mod counterparties;
mod dated;
mod error;
mod files;
mod history;
mod index_names;
mod keywords;
pub mod limits;
mod loading;
mod market;
mod notes;
mod outliers;
mod problem;
pub mod run_file;
mod shocks;
mod table;
mod trades;
mod values;
mod yields;

pub use crate::error::{InputError, InputErrors, Place};
pub use crate::files::{FileRef, InputFile};
pub use crate::keywords::Keyword;
pub use crate::loading::{Given, Inputs, Run, load, load_given};
pub use crate::market::cap_rows::CapRows;
pub use crate::notes::{Note, NoteKind};
pub use crate::problem::{Problem, Quoted, VOLATILITIES};
pub use crate::trades::StatedValues;
pub use crate::values::unit::Unit;

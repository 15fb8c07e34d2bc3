//! Reads ratefan's run file, market files and trades into validated types.
//!
//! [`Loading`] is the way in. Beneath it, `run_file` reads the keys and `assemble` opens the files they name.
//! [`ratefan_tabular`] turns each into rows of text, and `history`, `market` and `trades` give the rows their meaning.

mod assemble;
mod date_in_path;
mod dated;
mod files;
mod history;
mod index_names;
mod keywords;
mod labels;
pub mod limits;
mod loading;
mod market;
mod outliers;
mod pins;
mod problem;
mod quantities;
mod restore;
pub mod run_file;
mod trades;
mod yields;

pub use ratefan_tabular::error::{InputError, InputErrors, Place, ProblemDetails};
pub use ratefan_tabular::notes::{Note, NoteKind};
pub use ratefan_tabular::values::unit::Unit;
pub use ratefan_tabular::wording::Quoted;

pub use crate::assemble::monthly_samples;
pub use crate::files::{EXPLAIN, FileRef, Files, InputFile, PREVIOUS, RUN, TABLES};
pub use crate::keywords::Keyword;
pub use crate::loading::{EarlierNight, Given, Inputs, Loading, NightBefore, NightLookup, Run, load_given};
pub use crate::market::cap_rows::CapRows;
pub use crate::market::tenor_in;
pub use crate::problem::{Problem, VOLATILITIES};
pub use crate::restore::restore;
pub use crate::trades::{Holding, RejectedTrade, StatedValues, Tolerance};

//! The means by which a stored run is shown: tables of text, charts, the HTML page and the terminal's lines.
//!
//! What there is to show is for each measure to say.

pub mod chart;
mod error;
pub mod format;
mod inputs;
mod nights;
mod notices;
mod overview;
mod page;
pub mod rows;
mod section;
mod stored;
mod table;
pub mod terminal;
mod tree;
mod trend;

pub use error::ReportError;
pub use nights::Headline;
pub use overview::{Alarm, LEADING_TOPIC, Overview};
pub use page::draw;
pub use section::{Card, Chapter, Section};
pub use stored::{Stored, table_files};
pub use table::{Align, Cell, Column, Table};
pub use tree::{Fold, Tree};

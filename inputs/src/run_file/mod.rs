//! The run file: its keys, and which of them need which others. The files that it names are read later.
//!
//! Each key is declared once with [`keys!`](crate::keys), beside the function that reads it from a [`Section`].

mod backtest;
mod conventions;
mod explain;
mod exposure;
mod file;
mod key;
mod lmm;
mod market;
mod market_files;
mod measures;
mod names;
mod needs;
mod page;
mod pricing;
mod risk;
mod scenarios;
mod schema;
mod section;
mod sensitivities;
mod setting;
mod shape;
mod stress;
mod top;

pub use toml::de::DeValue;

pub(crate) use self::conventions::CalendarKeys;
pub(crate) use self::exposure::ExposureKeys;
pub use self::file::{FILE, UNIT, file, file_with_unit, plain_file};
pub use self::key::{Absence, AnyKey, Contents, Description, File, Groups, Key, Keys, Kind, Table, Tables};
pub(crate) use self::lmm::LmmKeys;
pub(crate) use self::market::CurveKeys;
pub(crate) use self::measures::MeasureKeys;
pub use self::measures::SECTIONS;
pub use self::names::check_names;
pub use self::page::reference_page;
pub use self::schema::json_schema;
pub use self::section::Section;
pub use self::setting::{ByName, Ladder, List, Literal, Setting, Shift, written_unit};
pub use self::shape::Shape;
pub(crate) use self::stress::{StressKeys, StressKind};
pub(crate) use self::top::RunFile;
pub use self::top::top_keys;
use crate::error::InputErrors;

pub(crate) fn parse(name: &str, text: &str, needs_date: bool) -> Result<RunFile, InputErrors> {
    // Text pasted from a web page brings no-break spaces with it.
    section::read_document(name, &text.replace('\u{a0}', " "), &top_keys(SECTIONS), |top| {
        let run = RunFile::read(top, needs_date)?;
        needs::check(&run, top);
        Some(run)
    })
}

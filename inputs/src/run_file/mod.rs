//! The run file: its keys, and which of them need which others. The files that it names are read later.
//!
//! Each key is declared once with [`keys!`](crate::keys), beside the function that reads it from a [`Section`].

mod conventions;
mod file;
mod hierarchy;
mod key;
mod lmm;
mod market;
mod market_files;
mod names;
mod needs;
mod page;
mod pricing;
mod schema;
mod section;
mod setting;
mod shape;
mod top;
mod work;

pub use toml::de::DeValue;

use ratefan_tabular::error::InputErrors;

pub(crate) use self::conventions::CalendarKeys;
pub use self::file::{FILE, UNIT, file, file_with_unit, plain_file};
pub use self::key::{Absence, AnyKey, Contents, Description, File, Groups, Key, Keys, Kind, Table, Tables};
pub(crate) use self::lmm::LmmKeys;
pub(crate) use self::market::CurveKeys;
pub use self::names::check_names;
pub use self::needs::Needs;
pub use self::page::reference_page;
pub use self::schema::json_schema;
pub use self::section::Section;
pub use self::setting::{ByName, Ladder, List, Literal, Setting, Shift, written_unit};
pub use self::shape::Shape;
use self::top::TOP;
pub use self::top::{Period, RunFile, top_keys};
pub use self::work::Work;
use crate::problem::Problem;

pub(crate) fn parse<W: Work>(name: &str, text: &str, needs_date: bool) -> Result<(RunFile, W), InputErrors> {
    let declared = W::declared();
    // Text pasted from a web page brings no-break spaces with it.
    section::read_document(name, &text.replace('\u{a0}', " "), &top_keys(&declared), |top| {
        let (run, work) = (RunFile::read(top), W::read(top));
        let run = RunFile { period: work.period(), tolerance: work.tolerance(), ..run };
        // Faulty keys may hide a period, which would give the date.
        if needs_date && run.period.is_none() && !top.has(TOP.as_of) && top.is_faultless() {
            let expected = "a date such as 2024-01-31, or give --as-of".to_owned();
            top.report(TOP.as_of, Problem::MissingKey { key: TOP.as_of.name().to_owned(), expected });
        }
        // A key that failed looks absent, and would be reported again as needed.
        top.is_faultless().then_some(())?;
        let needs = Needs::of(&run, top);
        needs.check_market(top.has_any(&declared));
        work.check_needs(&needs);
        Some((run, work))
    })
}

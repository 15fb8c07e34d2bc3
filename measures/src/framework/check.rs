//! What `ratefan check` says of the work that a run would do.

use ratefan_store::tables::WarningRow;

use super::json::JsonKeys;

#[derive(Default)]
pub struct Check {
    /// These are all that take no simulation to know, as the run's table will have them.
    pub warnings: Vec<WarningRow>,
    pub json: JsonKeys<'static>,
    /// Each has a short label before it.
    pub lines: Vec<(&'static str, String)>,
}

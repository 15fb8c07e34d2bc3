//! The run file's `[explain]`.

use super::key::{Key, Table};
use super::section::Section;
use crate::error::Place;
use crate::keys;

pub(super) const SECTION: Key<Table> = Key::new("explain", "Asks for the causes of a day's P&L.").of(&[&EXPLAIN]);

keys! {
    /// [P&L explain](sensitivities.md#pl-explain) lists the causes.
    EXPLAIN "`[explain]`" {
        /// The path of the run file that gives the earlier date, market and trades.
        previous: String => required();
    }
}

/// The path of the previous run file, and where it is written.
pub(super) fn read(top: &Section<'_>) -> Option<(String, Place)> {
    top.within(SECTION, |keys| Some((keys.get(EXPLAIN.previous)?, keys.place(EXPLAIN.previous))))
}

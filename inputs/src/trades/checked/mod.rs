//! Terms that can change a trade's value, where its type has no choice in them or their heading is not one that is read.
//! A trade whose cell contradicts how it is valued is refused.
//!
//! To add a term, give it a line in [`table`] and a check in [`checks`] or [`date_checks`].

mod checker;
mod checks;
mod date_checks;
mod entry;
mod table;

pub(super) use self::checker::Checker;
pub(super) use self::entry::Subject;
pub(super) use self::table::Term;

//! A store as a sequence of nights: which run of each date is official, what each run was given, the tables in
//! `current`, and what may be removed.
//!
//! Anyone may read. Whatever changes a night goes through [`Nights`], under the store's lock, and is noted in a journal
//! first, so that the next process can finish what a killed one began.

mod calendar;
mod changes;
mod current;
mod delta;
mod error;
mod journal;
mod kept;
mod listing;
mod prune;
mod together;

pub use calendar::{
    Night, Standing, StoredRun, all_runs, dates, night_before, official_run, runs_without_label, sound_official_run,
};
pub use changes::{Completion, Nights};
pub use error::NightError;
pub use kept::{KeptFile, kept_files};
pub use listing::{RunEntry, list_runs, newer_night_before};
pub use prune::{BULKY_TABLES, Removal, Retention};

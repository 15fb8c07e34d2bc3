//! The tables that describe a run itself, whatever it measures.

use jiff::Timestamp;

use super::declaration::{Row, TableGroup};
use crate::table;

/// The book that stands for the whole portfolio.
pub const ALL: &str = "ALL";

table! {
    /// One row a complete run that has no label. Of a date's rows, that with the latest `finished_at` is the official
    /// run's.
    "runs": RunRow {
        /// The version of ratefan.
        engine_version: String,
        /// The version of the tables' layout.
        format_version: u32,
        /// The run file's seed.
        seed: i64,
        /// In UTC, stored without a zone. A promoted run's is kept just after those of its date's other runs.
        finished_at: Timestamp,
        /// The run file's conventions.
        conventions: String,
        /// How many trades the portfolio has.
        trades: u64,
        /// A digest of all the validated inputs, in hexadecimal.
        inputs_digest: String,
        /// A JSON object from each input's name to its digest.
        input_digests: String,
        /// A JSON object from each input's name to its file's name and what was read from it.
        inputs_read: String,
        /// The run file, as it was written.
        run_file: String,
    }
}

table! {
    /// One row a warning: what the reader of a run's figures should know.
    "warnings": WarningRow {
        /// The part of the run that it concerns.
        topic: String,
        /// For people to read; the wording may change.
        message: String,
    }
}

table! {
    /// One row a currency. A run under `textbook` that names none has no rows.
    "currencies": CurrencyRow {
        /// Its code.
        currency: String,
        /// What one of it is worth in the run's currency; null if the market has no rate.
        exchange_rate: Option<f64>,
        /// Whether it is the run's currency.
        is_reporting: bool,
    }
}

pub const RUN_TABLES: TableGroup =
    TableGroup { title: "The run", introduction: "", tables: &[RunRow::TABLE, WarningRow::TABLE, CurrencyRow::TABLE] };

impl WarningRow {
    pub fn new(topic: &str, message: impl Into<String>) -> WarningRow {
        WarningRow { topic: topic.to_owned(), message: message.into() }
    }
}

impl Default for RunRow {
    fn default() -> RunRow {
        let [engine_version, conventions, inputs_digest, input_digests, inputs_read, run_file] = Default::default();
        let (format_version, finished_at) = (super::error::FORMAT_VERSION, Timestamp::UNIX_EPOCH);
        RunRow {
            engine_version,
            format_version,
            seed: 0,
            finished_at,
            conventions,
            trades: 0,
            inputs_digest,
            input_digests,
            inputs_read,
            run_file,
        }
    }
}

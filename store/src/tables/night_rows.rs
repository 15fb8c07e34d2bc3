//! The tables that make a store a sequence of nights: which run counts, what it was given, and what it rests on.

use jiff::Timestamp;
use jiff::civil::Date;

use super::declaration::{Row, TableGroup};
use super::run_rows::RunRow;
use crate::table;

table! {
    /// One row a complete run that has a label. It has the columns of `runs`, and `label`.
    "side_runs": SideRunRow {
        engine_version: String,
        format_version: u32,
        seed: i64,
        finished_at: Timestamp,
        conventions: String,
        trades: u64,
        inputs_digest: String,
        input_digests: String,
        inputs_read: String,
        run_file: String,
        /// The last that it was run with.
        label: String,
    }
}

table! {
    /// One row a run that has been promoted. A date's latest promotion decides which run is official.
    "promotions": PromotionRow {
        /// When it was last promoted, in UTC.
        promoted_at: Timestamp,
        /// When the run really finished.
        finished_at: Timestamp,
    }
}

table! {
    /// One row a file that the run read. Its content is kept as `OUT/_inputs/<digest>.zst`, compressed with Zstandard.
    "input_files": InputFileRow {
        /// The run file's key for it, or `run` for the run file. The files of the night before have `previous.` in front,
        /// and those of `explain.previous` have `explain.`.
        input: String,
        /// As the run file gives it, with the date filled in.
        path: String,
        /// The BLAKE3 digest of its content, in hexadecimal.
        digest: String,
        bytes: u64,
        /// Of a run file: the date that `--as-of` gave it.
        given_date: Option<Date>,
    }
}

table! {
    /// One row an earlier day that the run's figures rest on.
    "previous_nights": PreviousNightRow {
        /// It is null if the run looked for a night before, and the store had none.
        previous_as_of: Option<Date>,
        /// That night's official run at the time. It is null for the run file of `explain.previous`.
        previous_run_id: Option<String>,
    }
}

table! {
    /// One row a trade that was set aside, and is in none of the run's figures.
    "rejected_trades": RejectedTradeRow {
        trade_id: String,
        /// Each of its problems, with its row and its remedy.
        reason: String,
    }
}

table! {
    /// One row a [control](nights.md#controls) that failed. One that passed has a row for each curve or file, which
    /// names the quote that came closest, and a row for each book.
    "controls": ControlRow {
        /// Its name, such as `rate_move`.
        control: String,
        /// The curve and quote, the exchange rate, or the book.
        subject: String,
        /// What was measured, as a decimal or in business days.
        value: f64,
        /// The largest size that passes.
        tolerance: f64,
        passed: bool,
        /// What was compared with what, for people to read.
        detail: String,
    }
}

pub const NIGHT_TABLES: TableGroup = TableGroup {
    title: "Nights",
    introduction: "[Nights](nights.md) explains official runs, kept inputs and controls.",
    tables: &[
        SideRunRow::TABLE,
        PromotionRow::TABLE,
        InputFileRow::TABLE,
        PreviousNightRow::TABLE,
        RejectedTradeRow::TABLE,
        ControlRow::TABLE,
    ],
};

/// Moves the columns that both tables have from one kind of row to the other.
macro_rules! convert {
    ($from:expr => $to:ident { $($more:ident)? }) => {
        $to {
            engine_version: $from.engine_version,
            format_version: $from.format_version,
            seed: $from.seed,
            finished_at: $from.finished_at,
            conventions: $from.conventions,
            trades: $from.trades,
            inputs_digest: $from.inputs_digest,
            input_digests: $from.input_digests,
            inputs_read: $from.inputs_read,
            run_file: $from.run_file,
            $($more)?
        }
    };
}

impl SideRunRow {
    pub fn new(row: RunRow, label: String) -> SideRunRow {
        convert!(row => SideRunRow { label })
    }
}

impl From<SideRunRow> for RunRow {
    fn from(row: SideRunRow) -> RunRow {
        convert!(row => RunRow {})
    }
}

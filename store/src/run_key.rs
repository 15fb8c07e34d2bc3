//! Where each of a run's files lies in the store.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

/// The folder for state that is no table. Hive-style readers skip names that start with `_`.
pub(crate) const WORK_FOLDER: &str = "_work";

/// Names one run among the many that a store may hold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RunKey {
    /// A digest of the validated inputs.
    pub run_id: String,
    /// The valuation date.
    pub as_of: Date,
}

/// The folder of a table's files.
#[derive(Clone, Copy)]
pub struct TableFolder<'a> {
    pub name: &'a str,
    /// Readers make a column of a subfolder's name, which would hide a table's own `date` or clash with it.
    pub has_date_column: bool,
}

impl<'a> From<&'a str> for TableFolder<'a> {
    fn from(name: &'a str) -> Self {
        TableFolder { name, has_date_column: false }
    }
}

impl RunKey {
    fn folder(&self, TableFolder { name, has_date_column }: TableFolder) -> String {
        format!("{name}/{}={}", if has_date_column { "run_date" } else { "date" }, self.as_of)
    }

    /// The file of a table that is written once a run.
    pub fn table_path<'a>(&self, table: impl Into<TableFolder<'a>>) -> String {
        format!("{}/{}.parquet", self.folder(table.into()), self.run_id)
    }

    /// One block's part of a table. The number is padded so that names sort in block order.
    pub fn block_path<'a>(&self, table: impl Into<TableFolder<'a>>, block: u32) -> String {
        format!("{}/{}-{block:06}.parquet", self.folder(table.into()), self.run_id)
    }

    /// Where a block leaves a result that is no table, and that stays with the run.
    pub fn part_path(&self, block: u32) -> String {
        self.work_path(&format!("parts/{block:06}"))
    }

    /// The run's row in `runs`, which is written last and marks it complete.
    pub fn completion_path(&self) -> String {
        self.table_path("runs")
    }

    /// The HTML report.
    pub fn report_path(&self) -> String {
        format!("reports/{}-{}.html", self.as_of, self.run_id)
    }

    /// Where a block leaves its [`crate::scratch`] file.
    pub fn scratch_path(&self, block: u32) -> String {
        format!("{}{block:06}", self.scratch_folder())
    }

    pub(crate) fn scratch_folder(&self) -> String {
        self.work_path("scratch/")
    }

    /// Whether this is some table's [`RunKey::table_path`].
    pub fn is_whole_table(&self, path: &str) -> bool {
        path.ends_with(&format!("={}/{}.parquet", self.as_of, self.run_id))
    }

    /// The run's private state, outside every table's folder.
    pub fn work_path(&self, name: &str) -> String {
        format!("{WORK_FOLDER}/{}-{}/{name}", self.as_of, self.run_id)
    }
}

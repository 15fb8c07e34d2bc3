//! Where each of a run's files lies in the store.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

/// The folder for state that is no table. Hive-style readers skip names that start with `_`.
pub const WORK_FOLDER: &str = "_work";

/// Names one run among the many that a store may hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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

impl TableFolder<'_> {
    /// The column that readers make of a subfolder's name.
    pub fn partition(self) -> &'static str {
        if self.has_date_column { "run_date" } else { "date" }
    }

    pub fn of_date(self, as_of: Date) -> String {
        format!("{}/{}={as_of}", self.name, self.partition())
    }
}

impl RunKey {
    /// The run that a table's file belongs to. It is `None` for a file that ratefan did not name.
    pub fn of_file(path: &str) -> Option<RunKey> {
        let (folder, file) = path.strip_suffix(".parquet")?.rsplit_once('/')?;
        let run_id = file.split_once('-').map_or(file, |(run_id, _)| run_id);
        let as_of = folder.rsplit_once("date=")?.1.parse().ok()?;
        run_id.bytes().all(|byte| byte.is_ascii_alphanumeric()).then(|| RunKey { run_id: run_id.into(), as_of })
    }

    /// The run whose folder in [`WORK_FOLDER`] has this name.
    pub fn of_work_folder(name: &str) -> Option<RunKey> {
        let (as_of, run_id) = name.rsplit_once('-')?;
        Some(RunKey { run_id: run_id.into(), as_of: as_of.parse().ok()? })
    }

    fn folder(&self, table: TableFolder) -> String {
        table.of_date(self.as_of)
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

    /// A run with a label has its row here instead.
    pub fn side_completion_path(&self) -> String {
        self.table_path("side_runs")
    }

    pub fn plan_path(&self) -> String {
        self.work_path("plan")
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

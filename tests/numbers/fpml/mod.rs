//! `ratefan import` on FpML that is made up here, through to cash flows and prices.

mod files;
mod messages;
mod terms;
mod writing;

use std::collections::BTreeMap;

use ratefan_measures::prices::tables::{CashflowRow, PriceRow};
use tempfile::TempDir;

use crate::Results;
use crate::support::{Finished, ratefan};

struct Imported(Finished);

/// From the side of the party `ALDER`. The files are named `0.xml`, `1.xml` and so on.
fn import(files: &[impl AsRef<[u8]>]) -> Imported {
    let (folder, mut command) = (TempDir::new().unwrap(), ratefan());
    command.current_dir(folder.path()).args(["import", "--party", "ALDER"]);
    for (number, content) in files.iter().enumerate() {
        std::fs::write(folder.path().join(format!("{number}.xml")), content).unwrap();
        command.arg(format!("{number}.xml"));
    }
    Imported(Finished::of(&mut command))
}

impl Imported {
    /// Each row's cells under these headings, with a space between those that are filled.
    fn cells(&self, headings: &str) -> Vec<String> {
        let mut lines = self.0.stdout.lines().map(|line| line.split(',').collect::<Vec<_>>());
        let header = lines.next().unwrap_or_default();
        let chosen = |line: Vec<&str>| {
            let row: BTreeMap<&str, &str> = header.iter().copied().zip(line).collect();
            let cells = headings.split(' ').filter_map(|heading| row.get(heading).copied());
            cells.filter(|cell| !cell.is_empty()).collect::<Vec<_>>().join(" ")
        };
        lines.map(chosen).collect()
    }

    #[track_caller]
    fn says(self, status: i32, words: &str) -> Imported {
        Imported(self.0.failed_with(status, words))
    }

    #[track_caller]
    fn refuses(self, words: &str) {
        assert_eq!(self.says(1, words).cells("id"), [""; 0]);
    }

    /// On 10 February 2025, with all rates at a continuous 3%, normal vols of `vol_bp`, and these fixings.
    #[track_caller]
    fn run(&self, vol_bp: u32, fixings: &str) -> Results {
        assert_eq!(self.0.status, Some(0), "{}", self.0.stderr);
        let mut run_file = "as_of = 2025-02-10\nportfolio = 'trades.csv'\n".to_owned();
        for index in ["EUR-ESTR", "EUR-EURIBOR-3M", "EUR-EURIBOR-6M"] {
            run_file += &format!("[market.{index}]\ncurve = {{ file = 'curve.csv', kind = 'zero' }}\n");
            run_file += if fixings.is_empty() { "" } else { "fixings = 'fixings.csv'\n" };
        }
        run_file += "caps = { file = 'caps.csv', quote = 'normal', unit = 'bp' }\n";
        let (caps, fixings) = (format!("tenor,vol\n2Y,{vol_bp}\n10Y,{vol_bp}\n"), format!("date,rate\n{fixings}"));
        let curve = "tenor,rate\n1Y,3%\n30Y,3%\n";
        let files =
            [("trades.csv", &*self.0.stdout), ("curve.csv", curve), ("caps.csv", &caps), ("fixings.csv", &fixings)];
        Results::of_text("run", &run_file, &files)
    }

    #[track_caller]
    fn flows(&self, fixings: &str) -> Vec<CashflowRow> {
        self.run(80, fixings).rows()
    }

    #[track_caller]
    fn prices(&self, vol_bp: u32) -> BTreeMap<String, f64> {
        self.run(vol_bp, "").rows::<PriceRow>().into_iter().map(|row| (row.trade_id, row.pv)).collect()
    }
}

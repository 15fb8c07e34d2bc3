//! From one risk's `pnl` files to its VaR, histograms and tail, in memory that does not grow with the scenarios.

use std::num::NonZeroU16;

use ratefan_quant::measures::var::Confidence;
use ratefan_quant::measures::var::distribution::{Distribution, DistributionError, DistributionScan, Ranked, TailScan};
use ratefan_store::tables::{HistogramRow, PnlFile, TableError, VarRow, WorstScenarioRow};
use ratefan_store::{Files, StoreError};
use rayon::prelude::*;

/// How many files are fetched side by side, and so held at once.
const FILES_AT_ONCE: usize = 4;

#[derive(Debug, thiserror::Error)]
pub enum PnlError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{path}: {cause}")]
    Table { path: String, cause: TableError },
    #[error("{path} starts at scenario {found}, where scenario {expected} is due")]
    OutOfOrder { path: String, found: u64, expected: u64 },
    #[error("risk `{risk}`, book `{book}`: {cause}")]
    Distribution { risk: String, book: String, cause: DistributionError },
}

/// One risk's stored P&L.
pub(super) struct StoredPnl<'a> {
    pub(super) files: &'a dyn Files,
    /// Of its `pnl` files, in order of scenario from 0.
    pub(super) paths: &'a [String],
    pub(super) risk: &'a str,
    /// As they were written, with the whole portfolio last.
    pub(super) books: &'a [String],
    pub(super) confidences: &'a [Confidence],
}

/// Where the whole portfolio loses most.
#[derive(Debug)]
pub(super) struct Tails {
    /// For each confidence, the last scenario of its tail.
    pub(super) thresholds: Vec<Ranked>,
    /// Worst first.
    pub(super) worst: Vec<WorstScenarioRow>,
}

/// One book's progress through the passes.
struct BookScan {
    book: usize,
    scan: DistributionScan,
    found: Option<Distribution>,
}

type OpenFile<'a> = (&'a String, PnlFile);

impl StoredPnl<'_> {
    /// Every book's rows. `model` and `horizon` only label them.
    pub(super) fn rows(
        &self,
        model: &str,
        horizon: &str,
        bins: NonZeroU16,
    ) -> Result<(Vec<VarRow>, Vec<HistogramRow>), PnlError> {
        let (mut var, mut histogram) = (Vec::new(), Vec::new());
        for (book, found) in self.books.iter().zip(self.distributions(0, bins)?) {
            var.extend(found.tails.iter().map(|tail| VarRow {
                risk: self.risk.into(),
                model: model.into(),
                book: book.clone(),
                horizon: horizon.into(),
                confidence: tail.confidence.level(),
                var: tail.risk.var,
                es: tail.risk.es,
                var_low: tail.var_low,
                var_high: tail.var_high,
                scenarios: found.scenarios,
                mean: found.mean,
                std_dev: found.std_dev,
                loss_probability: found.loss_probability,
            }));
            histogram.extend((0..).zip(found.histogram.bins()).map(|(bin, (low, high, count))| HistogramRow {
                risk: self.risk.into(),
                book: book.clone(),
                bin,
                low,
                high,
                count,
            }));
        }
        Ok((var, histogram))
    }

    pub(super) fn tails(&self, worst_count: usize) -> Result<Tails, PnlError> {
        let whole = self.books.len() - 1;
        let mut scan = TailScan::new(&self.distributions(whole, NonZeroU16::MIN)?[0].tails, worst_count);
        self.pass(|files| files.iter().try_for_each(|file| read_book(file, whole).map(|pnl| scan.push(&pnl))))?;
        let row = |(rank, &Ranked { pnl, scenario })| WorstScenarioRow { risk: self.risk.into(), rank, scenario, pnl };
        Ok(Tails { thresholds: scan.thresholds(), worst: (1..).zip(scan.worst()).map(row).collect() })
    }

    /// Of the books from `first_book` on. Threads share out the books, and each book takes its scenarios in order,
    /// so there is nothing to merge.
    fn distributions(&self, first_book: usize, bins: NonZeroU16) -> Result<Vec<Distribution>, PnlError> {
        let start = |book| BookScan { book, scan: DistributionScan::new(self.confidences, bins), found: None };
        let mut scans: Vec<BookScan> = (first_book..self.books.len()).map(start).collect();
        let blame = |book: usize, cause| {
            let (risk, book) = (self.risk.into(), self.books[book].clone());
            PnlError::Distribution { risk, book, cause }
        };
        while scans.iter().any(|scan| scan.found.is_none()) {
            let mut open: Vec<_> = scans.iter_mut().filter(|scan| scan.found.is_none()).collect();
            self.pass(|files| {
                open.par_iter_mut().try_for_each(|BookScan { book, scan, .. }| {
                    let mut push = |file| scan.push(&read_book(file, *book)?).map_err(|cause| blame(*book, cause));
                    files.iter().try_for_each(&mut push)
                })
            })?;
            for BookScan { book, scan, found } in open {
                *found = scan.end_pass().map_err(|cause| blame(*book, cause))?;
            }
        }
        Ok(scans.into_iter().filter_map(|scan| scan.found).collect())
    }

    /// Shows `visit` all the files, a few at a time, having checked that no scenario is missing or doubled.
    fn pass(&self, mut visit: impl FnMut(&[OpenFile]) -> Result<(), PnlError>) -> Result<(), PnlError> {
        let mut expected = 0;
        for paths in self.paths.chunks(FILES_AT_ONCE) {
            let files = paths.par_iter().map(|path| self.open(path)).collect::<Result<Vec<_>, _>>()?;
            for (path, file) in &files {
                let found = file.scenarios().start;
                if found != expected {
                    return Err(PnlError::OutOfOrder { path: path.to_string(), found, expected });
                }
                expected = file.scenarios().end;
            }
            visit(&files)?;
        }
        Ok(())
    }

    fn open<'a>(&self, path: &'a String) -> Result<OpenFile<'a>, PnlError> {
        let file = PnlFile::open(self.files.read(path)?);
        Ok((path, file.map_err(|cause| PnlError::Table { path: path.clone(), cause })?))
    }
}

fn read_book((path, file): &OpenFile, book: usize) -> Result<Vec<f64>, PnlError> {
    file.book(book).map_err(|cause| PnlError::Table { path: path.to_string(), cause })
}

#[cfg(test)]
mod tests {
    use ratefan_store::tables::{ALL, encode_pnl};
    use ratefan_store::{OutputFile, RunKey};

    use super::*;

    /// Checks a risk of 1,000 scenarios in blocks of 90, less any block `missing`. The whole portfolio's P&L runs
    /// through −200 to 799 as scenario × 7 mod 1,000 does through 0 to 999, and book `flat` earns 5 throughout.
    fn with_ladder(missing: Option<usize>, check: impl Fn(StoredPnl)) {
        let run = RunKey { run_id: "abc".into(), as_of: jiff::civil::date(2020, 1, 2) };
        let books = ["flat".to_owned(), ALL.to_owned()];
        let ladder: Vec<f64> = (0..1000).map(|scenario| f64::from(scenario * 7 % 1000 - 200)).collect();
        let file = |(block, pnl): (usize, &[f64])| OutputFile {
            path: run.block_path("pnl", block as u32),
            bytes: encode_pnl(&run, "1d", 90 * block as u64, &books, &[&vec![5.0; pnl.len()], pnl]).unwrap(),
        };
        let files: Vec<_> =
            ladder.chunks(90).enumerate().filter(|(block, _)| Some(*block) != missing).map(file).collect();
        let paths: Vec<_> = files.iter().map(|file| file.path.clone()).collect();
        let confidences = [Confidence::new(0.99).unwrap()];
        check(StoredPnl { files: &files, paths: &paths, risk: "1d", books: &books, confidences: &confidences });
    }

    #[test]
    fn each_book_gets_the_figures_worked_by_hand() {
        with_ladder(None, |pnl| {
            let (var, histogram) = pnl.rows("historical", "1D", NonZeroU16::new(4).unwrap()).unwrap();
            let figures: Vec<_> = var.iter().map(|row| (row.book.as_str(), row.var, row.es, row.scenarios)).collect();
            assert_eq!(figures, [("flat", -5.0, -5.0, 1000), (ALL, 191.0, 195.5, 1000)]);
            assert_eq!(histogram.iter().map(|row| row.count).collect::<Vec<_>>(), [1000, 250, 250, 250, 250]);
        });
    }

    #[test]
    fn the_tail_is_that_of_the_whole_portfolio() {
        // 143 × 7 = 1001, so the scenario of rank r is 143 (r − 1) mod 1,000.
        with_ladder(None, |pnl| {
            let tails = pnl.tails(3).unwrap();
            assert_eq!(tails.thresholds, [Ranked { pnl: -191.0, scenario: 287 }]);
            let worst: Vec<_> = tails.worst.iter().map(|row| (row.rank, row.scenario, row.pnl)).collect();
            assert_eq!(worst, [(1, 0, -200.0), (2, 143, -199.0), (3, 286, -198.0)]);
        });
    }

    #[test]
    fn a_missing_block_is_an_error() {
        with_ladder(Some(5), |pnl| {
            assert!(matches!(pnl.tails(1), Err(PnlError::OutOfOrder { found: 540, expected: 450, .. })));
        });
    }
}

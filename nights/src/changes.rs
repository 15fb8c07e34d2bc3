//! How a run enters the store, and how it becomes official.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use ratefan_store::tables::{self, PromotionRow, RunRow, SideRunRow, Table};
use ratefan_store::{OutputFile, RunKey, Store, StoreError};
use serde::{Deserialize, Serialize};

use crate::calendar::{self, Night};
use crate::current::Depth;
use crate::error::NightError;
use crate::kept::{self, KeptFile};
use crate::{current, journal};

/// Tables hold times to the microsecond.
const INSTANT: SignedDuration = SignedDuration::from_micros(1);

/// A store, for whoever changes its nights. Every method first finishes what a killed process has left.
#[derive(Clone)]
pub struct Nights {
    pub store: Store,
    /// These are all that a run can write.
    pub tables: Vec<Table>,
}

/// How a run is marked as complete. While it is being mended, this waits among its work files.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Completion {
    /// The time in its row of `runs`.
    official: Option<Timestamp>,
    /// The time and the label in its row of `side_runs`.
    side: Option<(Timestamp, String)>,
}

impl Completion {
    pub async fn read(store: &Store, run: &RunKey) -> Result<Completion, StoreError> {
        Ok(Completion {
            official: store.only_row::<RunRow>(run).await?.map(|row| row.finished_at),
            side: store.only_row::<SideRunRow>(run).await?.map(|row| (row.finished_at, row.label)),
        })
    }

    pub fn is_complete(&self) -> bool {
        *self != Completion::default()
    }

    /// Whether the run has the row that a command with this `label` would give it.
    pub fn has(&self, label: Option<&str>) -> bool {
        label.map_or(self.official.is_some(), |label| self.side.as_ref().is_some_and(|(_, own)| own == label))
    }

    async fn withdrawn(store: &Store, run: &RunKey) -> Result<Completion, StoreError> {
        match store.get(&withdrawn_path(run)).await {
            Err(StoreError::Missing { .. }) => Ok(Completion::default()),
            bytes => Ok(serde_json::from_slice(&bytes?).unwrap_or_default()),
        }
    }

    fn or(self, other: Completion) -> Completion {
        Completion { official: self.official.or(other.official), side: self.side.or(other.side) }
    }
}

pub(crate) fn withdrawn_path(run: &RunKey) -> String {
    run.work_path("withdrawn")
}

impl Nights {
    pub(crate) async fn locked<T, F: Future<Output = Result<T, NightError>>>(
        &self,
        work: impl Fn() -> F,
    ) -> Result<T, NightError> {
        let work = || async {
            journal::finish_removals(&self.store).await?;
            work().await
        };
        self.store.exclusively(work).await
    }

    /// Lets a run start to write, and keeps its `inputs`. From now on `prune` leaves it alone, because its `marker` is
    /// among its work files. A run that was `complete` and is to be mended loses its rows meanwhile.
    ///
    /// It gives `false`, and does nothing, if the run has been completed or pruned since that was found.
    pub async fn begin(
        &self,
        run: &RunKey,
        complete: &Completion,
        marker: &OutputFile,
        inputs: &[KeptFile],
    ) -> Result<bool, NightError> {
        let (store, manifest) = (&self.store, kept::manifest(run, inputs)?);
        let begin = || async {
            if Completion::read(store, run).await? != *complete {
                return Ok(false);
            }
            if complete.is_complete() {
                if store.list(&run.work_path("")).await?.is_empty() {
                    return Ok(false);
                }
                let bytes = serde_json::to_vec(complete).expect("times and text serialise").into();
                store.put(&OutputFile { path: withdrawn_path(run), bytes }).await?;
                store.delete(&run.completion_path()).await?;
                store.delete(&run.side_completion_path()).await?;
            }
            store.put(marker).await?;
            store.put(&manifest).await?;
            Ok(true)
        };
        let has_begun = self.locked(begin).await?;
        if has_begun {
            kept::keep(store, inputs).await?;
        }
        Ok(has_begun)
    }

    /// Stores again those of a complete run's kept contents that are damaged, as far as they are among `inputs`.
    pub async fn mend_inputs(&self, run: &RunKey, inputs: &[KeptFile]) -> Result<(), NightError> {
        let listed = match kept::listed_for(&self.store, run, inputs).await {
            Err(StoreError::Damaged { .. }) => {
                self.store.put(&kept::manifest(run, inputs)?).await.map(|()| inputs.to_vec())?
            }
            listed => listed?,
        };
        Ok(kept::keep(&self.store, &listed).await?)
    }

    /// Marks a run as complete, with a `label` or as a candidate for official, and brings `current` up to date. The time
    /// in `row` is not used. The run must be complete already, or still have the `marker` with which it began.
    pub async fn record(
        &self,
        run: &RunKey,
        row: &RunRow,
        label: Option<&str>,
        marker: Option<&str>,
    ) -> Result<(), NightError> {
        let store = &self.store;
        let record = || async {
            let stored = Completion::read(store, run).await?;
            let has_marker = store.list(&run.work_path("")).await?.iter().any(|path| Some(path.as_str()) == marker);
            if !stored.is_complete() && !has_marker {
                return Err(NightError::Pruned(run.run_id.clone()));
            }
            // Mending a run must not make it its date's latest.
            let mut wanted = stored.clone().or(Completion::withdrawn(store, run).await?);
            match label {
                _ if wanted.has(label) => {}
                Some(label) => wanted.side = Some((Timestamp::now(), label.to_owned())),
                // A machine whose clock is behind has finished last all the same.
                None => {
                    wanted.official = Some(after_all(&Night::read(store, run.as_of).await?, run).max(Timestamp::now()))
                }
            }
            let at = |finished_at| RunRow { finished_at, ..row.clone() };
            if let Some(time) = wanted.official.filter(|_| stored.official.is_none()) {
                journal::note(store, run.as_of).await?;
                store.put(&tables::table_file(run, &[at(time)])?).await?;
            }
            if let Some((time, label)) = wanted.side.clone().filter(|_| wanted.side != stored.side) {
                store.put(&tables::table_file(run, &[SideRunRow::new(at(time), label)])?).await?;
            }
            store.delete(&withdrawn_path(run)).await?;
            self.settle().await
        };
        self.locked(record).await
    }

    /// Makes a complete run its date's official one, until another is promoted.
    pub async fn promote(&self, run: &RunKey) -> Result<(), NightError> {
        let store = &self.store;
        let promote = || async {
            let night = Night::read(store, run.as_of).await?;
            let own = night.run(run).ok_or_else(|| NightError::Pruned(run.run_id.clone()))?;
            let latest = night.runs.iter().filter_map(|other| other.promoted_at()).max();
            let promoted_at = latest.map_or(Timestamp::MIN, |time| time + INSTANT).max(Timestamp::now());
            journal::note(store, run.as_of).await?;
            if !own.is_candidate {
                store.put(&tables::table_file(run, std::slice::from_ref(&own.row))?).await?;
            }
            store
                .put(&tables::table_file(run, &[PromotionRow { promoted_at, finished_at: own.finished_at() }])?)
                .await?;
            self.settle().await
        };
        self.locked(promote).await
    }

    /// Finishes what a killed process has left. If that is nothing, it writes nothing.
    pub async fn catch_up(&self) -> Result<(), NightError> {
        if self.is_interrupted().await? || !current::lacking_dates(&self.store).await?.is_empty() {
            self.locked(|| self.settle()).await?;
        }
        Ok(())
    }

    /// Whether a change to a night is under way, or was left unfinished.
    pub async fn is_interrupted(&self) -> Result<bool, NightError> {
        Ok(!journal::noted_dates(&self.store).await?.is_empty())
    }

    /// Checks every date of every table in `current`, and makes what is wrong again. It gives the number of nights.
    pub async fn rebuild_current(&self) -> Result<usize, NightError> {
        let rebuild = || async {
            self.settle().await?;
            let dates = current::every_date(&self.store, &self.tables).await?;
            current::refresh(&self.store, &self.tables, &dates, Depth::Thorough).await?;
            Ok(calendar::dates_in(&self.store, &current::path("runs")).await?.len())
        };
        self.locked(rebuild).await
    }

    /// Brings the dates of the journal to rest, and those that `current` lacks. It needs the lock.
    pub(crate) async fn settle(&self) -> Result<(), NightError> {
        let noted = journal::noted_dates(&self.store).await?;
        for &date in &noted {
            self.put_official_last(date).await?;
        }
        let dates = noted.iter().copied().chain(current::lacking_dates(&self.store).await?).collect();
        current::refresh(&self.store, &self.tables, &dates, Depth::Trusting).await?;
        for date in noted {
            journal::strike_out(&self.store, date).await?;
        }
        Ok(())
    }

    /// Queries that know nothing of promotions take the run with the latest `finished_at`.
    async fn put_official_last(&self, date: Date) -> Result<(), NightError> {
        let night = Night::read(&self.store, date).await?;
        let Some(official) = night.official() else { return Ok(()) };
        let finished_at = after_all(&night, &official.key);
        if official.row.finished_at < finished_at {
            self.store
                .put(&tables::table_file(&official.key, &[RunRow { finished_at, ..official.row.clone() }])?)
                .await?;
        }
        Ok(())
    }
}

/// The first time that is later than the rows in `runs` of all but `run`.
fn after_all(night: &Night, run: &RunKey) -> Timestamp {
    let others = night.candidates().filter(|other| other.key != *run);
    others.map(|other| other.row.finished_at + INSTANT).max().unwrap_or(Timestamp::MIN)
}

//! The store's dates, their complete runs, and the rule that makes one of them official.

use jiff::Timestamp;
use jiff::civil::Date;
use ratefan_store::tables::{PromotionRow, Row, RunRow, SideRunRow};
use ratefan_store::{RunKey, Store, StoreError, TableFolder};
use serde::Serialize;

/// A run that has a row in `runs` or in `side_runs`, or in both.
#[derive(Clone, Debug)]
pub struct StoredRun {
    pub key: RunKey,
    pub row: RunRow,
    pub label: Option<String>,
    /// Whether it has a row in `runs`, and so can be official.
    pub is_candidate: bool,
    pub promotion: Option<PromotionRow>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    Official,
    /// Another run of its date has finished later, or has been promoted.
    Replaced,
    Side,
}

/// The complete runs of one date.
#[derive(Clone, Debug)]
pub struct Night {
    /// They are in the order in which they finished.
    pub runs: Vec<StoredRun>,
    /// The rows of these runs cannot be read.
    pub damaged: Vec<RunKey>,
}

impl StoredRun {
    pub fn finished_at(&self) -> Timestamp {
        self.promotion.as_ref().map_or(self.row.finished_at, |promotion| promotion.finished_at)
    }

    pub fn promoted_at(&self) -> Option<Timestamp> {
        self.promotion.as_ref().map(|promotion| promotion.promoted_at)
    }
}

impl Night {
    pub async fn read(store: &Store, as_of: Date) -> Result<Night, StoreError> {
        let candidates = runs_in::<RunRow>(store, as_of).await?;
        let side = runs_in::<SideRunRow>(store, as_of).await?;
        let promoted = runs_in::<PromotionRow>(store, as_of).await?;
        let mut night = Night { runs: Vec::new(), damaged: Vec::new() };
        for key in candidates.iter().chain(side.iter().filter(|key| !candidates.contains(key))) {
            let candidate: Option<RunRow> = row_among(store, key, &candidates).await?;
            let labelled: Option<SideRunRow> = row_among(store, key, &side).await?;
            let (is_candidate, label) = (candidate.is_some(), labelled.as_ref().map(|row| row.label.clone()));
            if candidates.contains(key) != is_candidate || side.contains(key) != label.is_some() {
                night.damaged.push(key.clone());
            }
            if let Some(row) = candidate.or(labelled.map(RunRow::from)) {
                let promotion = row_among(store, key, &promoted).await?;
                night.runs.push(StoredRun { key: key.clone(), row, label, is_candidate, promotion });
            }
        }
        night.runs.sort_by_key(StoredRun::finished_at);
        Ok(night)
    }

    /// It is the one that was promoted last, or else the last to finish.
    pub fn official(&self) -> Option<&StoredRun> {
        self.candidates().max_by_key(|run| (run.promoted_at(), run.row.finished_at))
    }

    pub fn standing(&self, run: &StoredRun) -> Standing {
        match self.official() {
            Some(official) if official.key == run.key => Standing::Official,
            _ if run.is_candidate => Standing::Replaced,
            _ => Standing::Side,
        }
    }

    pub fn candidates(&self) -> impl Iterator<Item = &StoredRun> {
        self.runs.iter().filter(|run| run.is_candidate)
    }

    pub fn run(&self, key: &RunKey) -> Option<&StoredRun> {
        self.runs.iter().find(|run| run.key == *key)
    }
}

async fn row_among<R: Row>(store: &Store, run: &RunKey, listed: &[RunKey]) -> Result<Option<R>, StoreError> {
    if listed.contains(run) { store.only_row(run).await } else { Ok(None) }
}

async fn runs_in<R: Row>(store: &Store, as_of: Date) -> Result<Vec<RunKey>, StoreError> {
    runs_below(store, &TableFolder::from(R::TABLE).of_date(as_of)).await
}

async fn runs_below(store: &Store, folder: &str) -> Result<Vec<RunKey>, StoreError> {
    Ok(store.list(folder).await?.iter().filter_map(|path| RunKey::of_file(path)).collect())
}

/// The dates for which a table's `folder` has a subfolder, in order.
pub(crate) async fn dates_in(store: &Store, folder: &str) -> Result<Vec<Date>, StoreError> {
    Ok(store.folders(folder).await?.iter().filter_map(|name| name.split_once("date=")?.1.parse().ok()).collect())
}

/// The dates that may have an official run, in order. Nothing is read of them.
pub async fn dates(store: &Store) -> Result<Vec<Date>, StoreError> {
    dates_in(store, RunRow::TABLE.name).await
}

/// Every run with a row in `runs`, in order of date.
pub async fn runs_without_label(store: &Store) -> Result<Vec<RunKey>, StoreError> {
    runs_below(store, RunRow::TABLE.name).await
}

/// Every run with a row in `runs` or `side_runs`, in order of date.
pub async fn all_runs(store: &Store) -> Result<Vec<RunKey>, StoreError> {
    let mut runs = [runs_without_label(store).await?, runs_below(store, SideRunRow::TABLE.name).await?].concat();
    runs.sort_by(|a, b| (a.as_of, &a.run_id).cmp(&(b.as_of, &b.run_id)));
    runs.dedup();
    Ok(runs)
}

pub async fn official_run(store: &Store, as_of: Date) -> Result<Option<RunKey>, StoreError> {
    match &runs_in::<RunRow>(store, as_of).await?[..] {
        [] => Ok(None),
        // Most dates have one run, and then no other table need be listed.
        [only] => Ok(store.only_row::<RunRow>(only).await?.map(|_| only.clone())),
        _ => Ok(Night::read(store, as_of).await?.official().map(|run| run.key.clone())),
    }
}

/// The same for a caller that must not pass over a night because its row is damaged.
pub async fn sound_official_run(store: &Store, as_of: Date) -> Result<Option<RunKey>, StoreError> {
    let night = Night::read(store, as_of).await?;
    match (night.official(), night.damaged.first()) {
        (None, Some(run)) => Err(StoreError::Damaged { path: store.locate(&run.completion_path()) }),
        (official, _) => Ok(official.map(|run| run.key.clone())),
    }
}

/// The official run of the latest date before `as_of` that has one.
pub async fn night_before(store: &Store, as_of: Date) -> Result<Option<RunKey>, StoreError> {
    for date in dates(store).await?.into_iter().rev().filter(|&date| date < as_of) {
        if let Some(run) = sound_official_run(store, date).await? {
            return Ok(Some(run));
        }
    }
    Ok(None)
}

//! The store's one lock, under which its nights change. A process that is killed does not keep it.
//!
//! In a folder it is the operating system's lock on a file. A bucket has no such thing, and neither have some network
//! file systems. There a process writes a claim and then lists all claims: of two that do so at once, at least one sees
//! the other, and steps back. A claim that is not renewed lapses, by the store's own clock.

use std::fs::{File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use jiff::SignedDuration;
use tokio::time::{Instant, sleep, timeout_at};

use crate::run_key::WORK_FOLDER;
use crate::{OutputFile, Store, StoreError};

const LONGEST_WAIT: Duration = Duration::from_hours(1);
/// A wait is told of once it has lasted this long.
const NOTICEABLE: Duration = Duration::from_secs(5);
const CLAIM_LAPSES: SignedDuration = SignedDuration::from_secs(30);
const RENEW_EVERY: Duration = Duration::from_secs(5);
/// A holder that has not renewed its claim for this long stops, well before another may start.
const TRUSTED_FOR: Duration = Duration::from_secs(20);

fn random() -> u64 {
    RandomState::new().hash_one(())
}

struct Wait {
    since: Instant,
    is_told: bool,
    lock: String,
}

impl Wait {
    /// Pauses are of random length, so that two who wait do not keep meeting.
    async fn pause(&mut self) -> Result<(), StoreError> {
        let waited = self.since.elapsed();
        if waited > LONGEST_WAIT {
            return Err(StoreError::Locked { path: self.lock.clone() });
        }
        if waited > NOTICEABLE && !std::mem::replace(&mut self.is_told, true) {
            tracing::warn!("waiting for another process to finish its change to the store");
        }
        let longest = waited.clamp(Duration::from_millis(20), Duration::from_secs(1));
        sleep(longest.mul_f64(random() as f64 / u64::MAX as f64)).await;
        Ok(())
    }
}

impl Store {
    /// Does `work` while no other process does any. If the lock is lost in an outage, it is dropped and begun again.
    pub async fn exclusively<T, E: From<StoreError>, F: Future<Output = Result<T, E>>>(
        &self,
        work: impl Fn() -> F,
    ) -> Result<T, E> {
        let path = format!("{WORK_FOLDER}/lock");
        let mut wait = Wait { since: Instant::now(), is_told: false, lock: self.locate(&path) };
        if let Some(file) = self.lock_file(&path).await?
            && lock(&file, &mut wait).await?
        {
            return work().await;
        }
        self.under_claim(work, wait).await
    }

    async fn under_claim<T, E: From<StoreError>, F: Future<Output = Result<T, E>>>(
        &self,
        work: impl Fn() -> F,
        mut wait: Wait,
    ) -> Result<T, E> {
        loop {
            let claim =
                OutputFile { path: format!("{WORK_FOLDER}/claims/{:016x}", random()), bytes: "ratefan\n".into() };
            let claimed_at = Instant::now();
            let outcome = match self.is_alone(&claim).await? {
                true => tokio::select! {
                    biased;
                    () = self.renew(&claim, claimed_at) => None,
                    outcome = work() => Some(outcome),
                },
                false => None,
            };
            // A claim that stays will lapse.
            let _ = self.delete(&claim.path).await;
            match outcome {
                Some(outcome) => return outcome,
                None => wait.pause().await?,
            }
        }
    }

    async fn is_alone(&self, claim: &OutputFile) -> Result<bool, StoreError> {
        self.put(claim).await?;
        let claims = self.list_in_detail(&format!("{WORK_FOLDER}/claims")).await?;
        let Some(own) = claims.iter().find(|other| other.path == claim.path) else { return Ok(false) };
        let (live, lapsed): (Vec<_>, Vec<_>) =
            claims.iter().partition(|other| own.modified.duration_since(other.modified) < CLAIM_LAPSES);
        for other in lapsed {
            self.delete(&other.path).await?;
        }
        Ok(live.len() == 1)
    }

    /// It returns once the claim may have lapsed.
    async fn renew(&self, claim: &OutputFile, mut renewed_at: Instant) {
        while renewed_at.elapsed() < TRUSTED_FOR {
            let renewal = async {
                tokio::time::sleep_until(renewed_at + RENEW_EVERY).await;
                let now = Instant::now();
                (now < renewed_at + TRUSTED_FOR).then_some(())?;
                self.put(claim).await.ok().map(|()| now)
            };
            let Ok(Some(now)) = timeout_at(renewed_at + TRUSTED_FOR, renewal).await else { return };
            renewed_at = now;
        }
    }
}

/// Tells whether the file system has locks. Closing the file gives the lock up.
async fn lock(file: &File, wait: &mut Wait) -> Result<bool, StoreError> {
    loop {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => wait.pause().await?,
            outcome => return Ok(outcome.is_ok()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::time::SystemTime;

    use futures_util::future::try_join_all;

    use super::*;

    fn wait() -> Wait {
        Wait { since: Instant::now(), is_told: false, lock: String::new() }
    }

    #[tokio::test]
    async fn no_two_work_at_once_by_either_kind_of_lock() {
        let root = tempfile::tempdir().unwrap();
        let (store, count) = (Store::open(root.path().to_str().unwrap()).unwrap(), Cell::new(0));
        let add_one = || async {
            let before = count.get();
            sleep(Duration::from_millis(5)).await;
            count.set(before + 1);
            Ok::<(), StoreError>(())
        };
        try_join_all((0..5).map(|_| store.exclusively(add_one))).await.unwrap();
        try_join_all((0..5).map(|_| store.under_claim(add_one, wait()))).await.unwrap();
        assert_eq!(count.get(), 10);
    }

    #[tokio::test]
    async fn a_killed_holders_claim_stands_until_it_lapses() {
        let root = tempfile::tempdir().unwrap();
        let store = Store::open(root.path().to_str().unwrap()).unwrap();
        let [left, own] =
            ["left", "own"].map(|name| OutputFile { path: format!("_work/claims/{name}"), bytes: "".into() });
        store.put(&left).await.unwrap();
        assert!(!store.is_alone(&own).await.unwrap());

        let file = File::options().write(true).open(root.path().join(&left.path)).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(31)).unwrap();
        assert!(store.is_alone(&own).await.unwrap());
    }
}

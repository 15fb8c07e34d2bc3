use super::*;

const LEASE: Duration = Duration::from_secs(30);
const NO_WORKERS: Duration = Duration::from_secs(600);

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

fn stage_of(blocks: &[u32]) -> (Leases, Instant) {
    let mut leases = Leases::new(Timeouts { lease: LEASE, no_workers: NO_WORKERS });
    leases.set_progress(0, 100);
    leases.open(blocks);
    (leases, Instant::now())
}

fn join(leases: &mut Leases, now: Instant) -> WorkerId {
    leases.join("worker".into(), 2, &[], now)
}

fn take(leases: &mut Leases, id: WorkerId, now: Instant) -> Option<u32> {
    leases.request(id);
    let (taker, block) = leases.assign(now)?;
    assert_eq!(taker, id);
    Some(block)
}

#[test]
fn each_block_is_leased_once_and_the_stage_ends_with_the_last() {
    let (mut leases, now) = stage_of(&[3, 4]);
    let worker = join(&mut leases, now);
    assert_eq!([(); 3].map(|()| take(&mut leases, worker, now)), [Some(3), Some(4), None]);

    leases.stored(worker, 4, now);
    leases.stored(worker, 4, now);
    leases.stored(worker, 99, now);
    assert_eq!(leases.outcome(), None);
    leases.stored(worker, 3, now);
    assert_eq!(leases.outcome(), Some(Ok(())));
    assert_eq!(leases.status(now).blocks_done, 2);

    leases.open(&[5]);
    assert_eq!(leases.assign(now), Some((worker, 5)), "the unanswered request carries over");
}

#[test]
fn heartbeats_keep_a_lease_and_silence_loses_it() {
    let (mut leases, start) = stage_of(&[0]);
    let quiet = join(&mut leases, start);
    take(&mut leases, quiet, start);
    leases.heard_from(quiet, start + LEASE);
    assert_eq!(leases.expire(start + 2 * LEASE), []);

    let late = start + 2 * LEASE + seconds(1);
    let other = join(&mut leases, late);
    assert_eq!(leases.expire(late), [quiet]);
    assert_eq!(take(&mut leases, other, late), Some(0));
}

#[test]
fn a_worker_that_reconnects_keeps_its_block_however_often() {
    let (mut leases, now) = stage_of(&[0]);
    let mut worker = join(&mut leases, now);
    take(&mut leases, worker, now);
    for _ in 0..2 * MAX_LOSSES {
        leases.remove(worker);
        worker = leases.join("worker".into(), 1, &[0], now);
    }
    assert_eq!(take(&mut leases, worker, now), None);
    assert_eq!(leases.outcome(), None);
}

#[test]
fn a_straggler_is_run_again_on_other_workers_and_the_first_copy_counts() {
    let (mut leases, start) = stage_of(&[0, 1]);
    let (slow, fast, third) = (join(&mut leases, start), join(&mut leases, start), join(&mut leases, start));
    take(&mut leases, slow, start);
    take(&mut leases, fast, start);
    leases.stored(fast, 1, start + seconds(2));
    [slow, fast, third].into_iter().for_each(|id| leases.request(id));

    assert_eq!(leases.double_straggler(start + seconds(6)), None, "three times the mean is not yet overdue");
    assert_eq!(leases.double_straggler(start + seconds(7)), Some((fast, 0)));
    assert_eq!(leases.double_straggler(start + seconds(20)), None, "a third copy waits ten times as long");
    assert_eq!(leases.double_straggler(start + seconds(68)), Some((third, 0)));
    leases.stored(fast, 0, start + seconds(69));
    leases.remove(slow);
    assert_eq!(leases.outcome(), Some(Ok(())));
}

#[test]
fn losing_one_copy_of_a_doubled_block_does_not_queue_it() {
    let (mut leases, start) = stage_of(&[0]);
    let (slow, fast) = (join(&mut leases, start), join(&mut leases, start));
    take(&mut leases, slow, start);
    leases.request(fast);
    let later = start + seconds(10);
    assert_eq!(leases.double_straggler(later), Some((fast, 0)));
    leases.remove(slow);
    assert_eq!(take(&mut leases, fast, later), None);
}

#[test]
fn a_block_that_keeps_failing_ends_the_run_with_its_cause() {
    let (mut leases, now) = stage_of(&[0, 1]);
    let worker = join(&mut leases, now);
    for _ in 0..MAX_FAILURES {
        assert_eq!(leases.outcome(), None);
        assert_eq!(take(&mut leases, worker, now), Some(0));
        leases.failed(worker, 0, "disk full", true);
    }
    assert_eq!(leases.outcome(), Some(Err(Breakdown::KeepsFailing { block: 0, cause: "disk full".into() })));
    assert_eq!(take(&mut leases, worker, now), None);
}

#[test]
fn a_failure_that_is_not_retryable_ends_the_run_at_once() {
    let (mut leases, now) = stage_of(&[0]);
    let worker = join(&mut leases, now);
    take(&mut leases, worker, now);
    leases.failed(worker, 0, "overflow", false);
    assert_eq!(leases.outcome(), Some(Err(Breakdown::Impossible { block: 0, cause: "overflow".into() })));
}

#[test]
fn bad_machines_cannot_use_up_the_tries_of_a_block() {
    let (mut leases, now) = stage_of(&[0, 1, 2, 3, 4, 5]);
    let good = join(&mut leases, now);
    let bad = [(); 6].map(|()| join(&mut leases, now));
    let held = bad.map(|id| take(&mut leases, id, now).unwrap());
    bad.into_iter().zip(held).for_each(|(id, block)| leases.failed(id, block, "stale mount", true));
    assert_eq!(bad.map(|id| take(&mut leases, id, now)), [None; 6]);
    assert_eq!(take(&mut leases, good, now), Some(0));

    assert_eq!(leases.assign(now + LEASE), None);
    assert_eq!(leases.assign(now + LEASE + seconds(1)), Some((bad[0], 1)), "nothing waits for a worker that is stuck");
}

#[test]
fn a_block_that_kills_its_workers_ends_the_run_but_orderly_leaving_never_does() {
    for orderly in [false, true] {
        let (mut leases, now) = stage_of(&[0]);
        for _ in 0..MAX_LOSSES {
            let worker = join(&mut leases, now);
            assert_eq!(take(&mut leases, worker, now), Some(0));
            if orderly {
                leases.leaving(worker);
            }
            leases.remove(worker);
        }
        assert_eq!(leases.outcome(), (!orderly).then_some(Err(Breakdown::KillsWorkers { block: 0 })));
    }
}

#[test]
fn a_block_that_is_always_found_damaged_ends_the_run() {
    let (mut leases, _) = stage_of(&[]);
    (0..MAX_FAILURES).for_each(|_| leases.damaged(2));
    assert!(matches!(leases.outcome(), Some(Err(Breakdown::KeepsFailing { block: 2, .. }))));
}

#[test]
fn the_run_gives_up_only_after_an_unbroken_spell_without_workers() {
    let (mut leases, start) = stage_of(&[0]);
    leases.expire(start);
    let visitor = join(&mut leases, start + seconds(500));
    leases.remove(visitor);
    leases.expire(start + NO_WORKERS);
    assert_eq!(leases.outcome(), None);
    leases.expire(start + 2 * NO_WORKERS);
    assert_eq!(leases.outcome(), Some(Err(Breakdown::NoWorkers(NO_WORKERS))));
}

//! Which run of a date counts, and `current`, which has that run alone.

use std::fs;
use std::path::Path;

use ratefan_store::tables::{RunRow, SideRunRow};

use crate::desk::{Desk, WEEK, id, said};
use crate::support::files_in;

/// The command, the released query and `current` must all agree on it.
#[track_caller]
fn assert_official(desk: &Desk, run_id: &str) {
    assert_eq!(id(&desk.json("report out", 0)), run_id);
    assert_eq!(desk.latest()[WEEK[0]], run_id);
    desk.assert_current_is_right();
}

#[test]
fn a_side_run_counts_only_once_it_is_promoted_and_a_promotion_holds_until_the_next() {
    let desk = Desk::week();
    let (first, trial) = (desk.night(WEEK[0], ""), desk.variant(WEEK[0], 70, "--label trial"));
    assert_official(&desk, &first);
    assert_eq!(desk.rows::<RunRow>("out").len(), 1);
    assert_eq!(desk.rows::<SideRunRow>("out")[0].1.label, "trial");
    assert_eq!(desk.json(&format!("report out --run {trial}"), 0)["status"], "side");

    let second = desk.variant(WEEK[0], 71, "");
    assert_official(&desk, &second);
    let repeated = desk.json("run night.toml --as-of 2025-02-10 --out out", 0);
    assert!(said(&repeated, "notices").contains(&format!("--run {first}")), "{repeated}");
    assert_official(&desk, &second);

    for promoted in [&first, &trial] {
        desk.ratefan(&format!("promote out --run {}", &promoted[..8])).succeeded();
        assert_official(&desk, promoted);
    }
    let late = desk.variant(WEEK[0], 72, "");
    assert_official(&desk, &trial);
    let runs = desk.json("runs out", 0);
    let listed: Vec<_> =
        runs["runs"].as_array().unwrap().iter().map(|run| (id(run), run["status"].as_str().unwrap())).collect();
    assert_eq!(listed, [(first, "replaced"), (trial, "official"), (second, "replaced"), (late, "replaced")]);
}

#[test]
fn a_trial_that_is_run_again_without_its_label_becomes_official_without_new_work() {
    let desk = Desk::week();
    let trial = desk.night(WEEK[0], "--label trial");
    desk.ratefan("report out").failed_with(2, "only side runs");
    let blocks = files_in(&desk.path("out/pnl"));
    assert_eq!(desk.night(WEEK[0], ""), trial);
    assert_eq!(files_in(&desk.path("out/pnl")), blocks);
    assert_official(&desk, &trial);
}

#[test]
fn mending_a_replaced_run_leaves_it_replaced_and_mending_the_official_one_mends_current() {
    let desk = Desk::week();
    let (_, second) = (desk.night(WEEK[0], ""), desk.variant(WEEK[0], 70, ""));
    for file in files_in(&desk.path("out/var")) {
        let path = desk.path("out/var").join(file);
        fs::write(&path, vec![0; fs::read(&path).unwrap().len()]).unwrap();
    }
    desk.night(WEEK[0], "");
    desk.variant(WEEK[0], 70, "");
    assert_official(&desk, &second);
}

#[test]
fn current_is_made_again_from_the_store_and_from_those_of_earlier_releases() {
    let desk = Desk::good_week();
    for release in ["format-1", "release-0.1.0", "release-0.2.0"] {
        let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(release);
        for file in files_in(&stored) {
            let target = desk.path("out").join(&file);
            fs::create_dir_all(target.parent().unwrap()).unwrap();
            fs::copy(stored.join(file), target).unwrap();
        }
    }
    desk.ratefan("current out").succeeded();
    desk.assert_current_is_right();
    let unchanged = files_in(&desk.path("out/current"));
    desk.ratefan("current out").succeeded();
    assert_eq!(files_in(&desk.path("out/current")), unchanged);

    // A night brings back a folder that is gone, and the command a single file.
    for (date, lost) in [(WEEK[0], "out/current"), (WEEK[1], "out/current/var")] {
        fs::remove_dir_all(desk.path(lost)).unwrap();
        desk.night(date, "");
        desk.assert_current_is_right();
    }
    fs::remove_dir_all(desk.path("out/current/var/date=2025-02-10")).unwrap();
    fs::remove_dir_all(desk.path("out/runs/date=2025-02-11")).unwrap();
    desk.ratefan("current out").succeeded();
    desk.assert_current_is_right();
}

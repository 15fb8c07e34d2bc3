//! What `prune` takes, and what it leaves.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use crate::desk::{Desk, WEEK, id};
use crate::support::files_in;

fn files(desk: &Desk) -> BTreeSet<PathBuf> {
    files_in(&desk.path("out")).into_iter().collect()
}

/// The folders in which files of that run lie.
fn folders_of(desk: &Desk, run_id: &str) -> BTreeSet<String> {
    let own =
        files(desk).into_iter().filter(|file| file.to_str().unwrap().contains(run_id) && !file.starts_with("current"));
    own.map(|file| file.iter().next().unwrap().to_str().unwrap().to_owned()).collect()
}

#[test]
fn it_shows_first_and_takes_each_kind_from_its_own_age() {
    let desk = Desk::good_week();
    let (replaced, side) = (desk.variant(WEEK[0], 70, ""), desk.variant(WEEK[0], 71, "--label trial"));
    let nights = WEEK.map(|date| desk.night(date, ""));
    let (before, whole, official) = (files(&desk), folders_of(&desk, &nights[1]), desk.latest());
    assert!(desk.ratefan("prune out").succeeded().stdout.contains("Nothing is old enough"));

    let command = "prune out --work 2d --replaced 4d --bulky 3d";
    let shown = desk.json(command, 0);
    assert_eq!(files(&desk), before);
    assert_eq!(desk.json(&format!("{command} --apply"), 0)["removals"], shown["removals"]);
    let lacks = |run_id: &str| whole.difference(&folders_of(&desk, run_id)).cloned().collect::<Vec<_>>();
    assert_eq!(lacks(&nights[1]), ["_work", "cashflows", "pnl", "scenarios"]);
    assert_eq!((lacks(&nights[2]), lacks(&nights[3])), (vec!["_work".into()], vec![]));
    assert!(folders_of(&desk, &replaced).is_empty() && folders_of(&desk, &side).contains("var"));
    assert_eq!(desk.latest(), official);
    desk.assert_current_is_right();

    // A pruned night is still whole to its own command, its report and an auditor.
    let after = files(&desk);
    assert_eq!(desk.night(WEEK[1], ""), nights[1]);
    desk.ratefan("report out --as-of 2025-02-11").succeeded();
    assert_eq!(files(&desk), after);
    desk.ratefan("prune out --side 0d --inputs 4d --apply").succeeded();
    assert!(folders_of(&desk, &side).is_empty());
    desk.ratefan("inputs out --as-of 2025-02-10 gone").failed_with(2, "no kept inputs");
    desk.ratefan("inputs out --as-of 2025-02-11 back").succeeded();
    assert_eq!(id(&desk.json("run back/night.toml --out again", 0)), nights[1]);

    desk.ratefan("prune out --nights 1d --apply").succeeded();
    assert_eq!(desk.latest().into_values().collect::<Vec<_>>(), nights[4..]);
    assert_eq!(desk.json("runs out", 0)["runs"][0]["out_of_date"], false);
    desk.assert_current_is_right();
    // There remain the run file and two histories, four files of each of the last two nights, and two tables that one handed on.
    assert_eq!(files_in(&desk.path("out/_inputs")).len(), 3 + 2 * 4 + 2);
}

#[test]
fn an_unfinished_run_is_left_alone_until_it_has_been_idle_for_a_day() {
    let desk = Desk::week();
    let (unfinished, _) = (desk.variant(WEEK[0], 70, "--label trial"), desk.night(WEEK[0], ""));
    fs::remove_dir_all(desk.path("out/side_runs")).unwrap();
    let (before, everything) =
        (folders_of(&desk, &unfinished), "prune out --work 0d --replaced 0d --side 0d --bulky 0d --apply");
    desk.ratefan(everything).succeeded();
    assert_eq!(folders_of(&desk, &unfinished), before);

    for file in files(&desk).iter().filter(|file| file.starts_with("_work")) {
        let file = File::options().write(true).open(desk.path("out").join(file)).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_hours(25)).unwrap();
    }
    desk.ratefan(everything).succeeded();
    assert!(folders_of(&desk, &unfinished).is_empty());
}

#[test]
fn only_tables_of_figures_can_be_named() {
    let desk = Desk::week();
    desk.night(WEEK[0], "");
    desk.ratefan("prune out --bulky 0d --tables ../x --apply").failed_with(2, "there is no table");
    desk.ratefan("prune out --bulky 0d --tables rejected_trades --apply").failed_with(2, "goes only with that run");
    desk.ratefan("prune elsewhere --apply").failed_with(2, "there is no complete run");
    assert!(!desk.path("elsewhere").exists());
}

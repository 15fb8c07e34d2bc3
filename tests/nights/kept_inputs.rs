//! What a run was given comes back, and runs to the same id and bits.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use crate::desk::{Desk, WEEK, id};
use crate::support::{files_in, tables};

fn of_run(desk: &Desk, out: &str, run_id: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    tables(&desk.path(out)).into_iter().filter(|(file, _)| file.to_str().unwrap().contains(run_id)).collect()
}

/// Restores a run, repeats it in an empty store, and does the same with that.
#[track_caller]
fn assert_comes_back(desk: &Desk, run_id: &str, status: i32) {
    for (from, to) in [("out", "once"), ("once/out", "twice")] {
        let restored = desk.json(&format!("inputs {from} --run {run_id} {to}"), 0);
        let run_file = restored["run_file"].as_str().unwrap();
        assert_eq!(id(&desk.json(&format!("run {run_file} --out {to}/out"), status)), run_id);
        assert!(of_run(desk, "out", run_id) == of_run(desk, &format!("{to}/out"), run_id));
    }
}

#[test]
fn a_night_comes_back_with_its_date_its_night_before_and_the_days_that_extend_its_history() {
    let desk = Desk::week();
    desk.correct("curves.csv");
    desk.night(WEEK[0], "");
    desk.night(WEEK[1], "");
    let wednesday = id(&desk.json("run night.toml --as-of 2025-02-12 --out out", 3));
    // The run file and two histories, and for each night its curves, its rate and its rows. Two nights have the same trades.
    // Monday has handed on its VaRs, and Tuesday its VaRs and its lights.
    assert_eq!(files_in(&desk.path("out/_inputs")).len(), 3 + 3 * 3 + 2 + 3);

    let originals = ["night.toml", "history.csv", "2025-02-12/trades.csv"].map(|name| (name, desk.read(name)));
    WEEK.iter().for_each(|date| fs::remove_dir_all(desk.path(date)).unwrap());
    assert_comes_back(&desk, &wednesday, 3);
    originals.iter().for_each(|(name, text)| assert_eq!(desk.read(&format!("once/{name}")), *text));
    desk.ratefan("run once/night.toml --as-of 2025-02-13 --out out")
        .failed_with(2, "these are the inputs of 2025-02-12");
    desk.ratefan("inputs out once").failed_with(2, "is not empty");
}

#[test]
fn a_first_night_stays_one_in_a_store_that_has_since_got_an_earlier_night() {
    let desk = Desk::week();
    let tuesday = desk.night(WEEK[1], "");
    desk.night(WEEK[0], "");
    desk.ratefan(&format!("inputs out --run {tuesday} back")).succeeded();
    assert_eq!(id(&desk.json("run back/night.toml --out out", 0)), tuesday);
}

#[test]
fn files_from_anywhere_come_back_inside_the_folder() {
    let desk = Desk::week();
    let outside =
        desk.read("night.toml").replace("\"{as_of}/", "\"../{as_of}/").replace("\"fx-history", "\"../fx-history");
    let outside = outside.replace("\"history.csv\"", &format!("{:?}", desk.path("history.csv")));
    desk.write("runs/monday.toml", &format!("as_of = {}\n{outside}", WEEK[0]));
    desk.write("runs/night.toml", &outside.replace("[explain]", "[explain]\nprevious = '../runs/monday.toml'"));
    let run_id = id(&desk.json("run runs/night.toml --as-of 2025-02-11 --out out", 0));
    fs::remove_file(desk.path("history.csv")).unwrap();
    ["runs", WEEK[0], WEEK[1]].iter().for_each(|folder| fs::remove_dir_all(desk.path(folder)).unwrap());
    assert_comes_back(&desk, &run_id, 0);
    assert!(!desk.path("history.csv").exists() && !desk.path(WEEK[1]).exists());
}

#[test]
fn a_damaged_night_before_is_an_error_and_running_that_night_again_mends_it() {
    let desk = Desk::week();
    desk.night(WEEK[0], "");
    let kept = desk.path("out/_inputs");
    fs::write(kept.join(&files_in(&kept)[0]), "cut").unwrap();
    desk.ratefan("run night.toml --as-of 2025-02-11 --out out").failed_with(1, "is damaged");
    desk.night(WEEK[0], "");
    desk.night(WEEK[1], "");
}

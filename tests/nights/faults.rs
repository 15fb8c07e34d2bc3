//! Seeded rounds in which `run`, `promote` and `prune` are killed at any point, two at a time.
//!
//! `RATEFAN_FAULT_ROUNDS` and `RATEFAN_FAULT_SEED` choose the rounds. A seed fixes the commands and the times of the
//! kills, but not how far each process has come by then.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::desk::{Desk, WEEK, id};
use crate::support::tables;

const STRIKES: usize = 25;
const VARIANTS: usize = 3;
const BULKY: [&str; 3] = ["pnl", "scenarios", "cashflows"];
const DATES: usize = 2;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// The runs that a round chooses from, each with the tables that it has when it is left in peace.
struct Choice {
    command: String,
    run_id: String,
    tables: BTreeMap<PathBuf, Vec<u8>>,
}

fn choices(desk: &Desk) -> Vec<Choice> {
    // They do not rest on each other, so that each has one id whichever night is official before it.
    let alone =
        desk.read("night.toml").replace("[explain]", "").replace(", extend = true", "").replace("fx_history =", "#");
    let alone = alone
        .replace("[controls]\non_failure = \"stop\"\nrejected_trades = 1", "")
        .replace("{as_of}/fx.csv", "fx-history.csv");
    let choice = |number: usize| {
        desk.write(&format!("{number}.toml"), &format!("seed = {number}\n{alone}"));
        let command = format!("run {number}.toml --as-of {} --threads 1", WEEK[number % DATES]);
        let run_id = id(&desk.json(&format!("{command} --out clean/{number}"), 0));
        Choice { command, run_id, tables: tables(&desk.path(&format!("clean/{number}"))) }
    };
    (0..VARIANTS * DATES).map(choice).collect()
}

fn any_command(choices: &[Choice], random: &mut Pcg64) -> String {
    let choice = &choices[random.random_range(0..choices.len())];
    match random.random_range(0..10) {
        0..4 => format!("{} --out out", choice.command),
        4 => format!("{} --out out --label trial", choice.command),
        5..8 => format!("promote out --run {}", choice.run_id),
        _ => format!(
            "prune out --work 0d --replaced 0d --side 0d --apply{}",
            [" --bulky 0d", ""][random.random_range(0..2)]
        ),
    }
}

#[track_caller]
fn assert_no_night_is_lost(desk: &Desk, choices: &[Choice], story: &str) {
    let (official, stored) = (desk.latest(), tables(&desk.path("out")));
    assert_eq!(official.len(), DATES, "{story}");
    for choice in choices.iter().filter(|choice| official.values().any(|run_id| *run_id == choice.run_id)) {
        for table in BULKY.into_iter().chain([""]) {
            let is_bulky = |file: &PathBuf| BULKY.iter().any(|table| file.starts_with(table));
            let own = choice
                .tables
                .iter()
                .filter(|(file, _)| if table.is_empty() { !is_bulky(file) } else { file.starts_with(table) });
            let is_pruned = !table.is_empty() && own.clone().all(|(file, _)| !stored.contains_key(file));
            let lost: Vec<_> =
                own.filter(|(file, bytes)| stored.get(*file) != Some(bytes)).map(|(file, _)| file).collect();
            assert!(is_pruned || lost.is_empty(), "{story}{lost:?}");
        }
    }
}

fn round(desk: &Desk, choices: &[Choice], seed: u64) {
    let (mut random, mut story) = (Pcg64::seed_from_u64(seed), format!("seed {seed}\n"));
    let _ = fs::remove_dir_all(desk.path("out"));
    let start = Instant::now();
    choices[..DATES].iter().for_each(|choice| drop(desk.ratefan(&format!("{} --out out", choice.command)).succeeded()));
    let usual = start.elapsed() / DATES as u32;
    for _ in 0..STRIKES {
        let commands = [0, 1].map(|_| any_command(choices, &mut random));
        let spawn =
            |command: &String| desk.command(command).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let children: [Child; 2] = commands.each_ref().map(spawn);
        for (mut child, command) in children.into_iter().zip(&commands) {
            if random.random_bool(0.75) {
                // A run lasts several times as long as the others.
                std::thread::sleep(
                    usual.mul_f64(random.random_range(0.0..if command.starts_with("run") { 1.2 } else { 0.4 })),
                );
                child.kill().unwrap();
            }
            let ended = child.wait_with_output().unwrap();
            let said = String::from_utf8_lossy(&ended.stderr);
            story += &format!("{command}: {}\n", ended.status);
            // The only fair complaint is that the run in question has been pruned.
            let is_fair = ["pruned meanwhile", "is the one asked for"].iter().any(|words| said.contains(words));
            assert!(matches!(ended.status.code(), None | Some(0)) || is_fair, "{story}{said}");
        }
        // Two strikes in three are followed by another at once, which must cope with what they have left.
        if random.random_bool(0.34) {
            desk.ratefan(["runs out", "prune out --apply", "report out"][random.random_range(0..3)]).succeeded();
            assert_no_night_is_lost(desk, choices, &story);
            desk.assert_current_is_right();
            let listed = desk.json("runs out", 0);
            let official = listed["runs"].as_array().unwrap().iter().filter(|run| run["status"] == "official").map(id);
            assert_eq!(official.collect::<Vec<_>>(), desk.latest().into_values().collect::<Vec<_>>(), "{story}");
        }
    }
    for date in &WEEK[..DATES] {
        desk.ratefan(&format!("inputs out --as-of {date} back/{seed}/{date}")).succeeded();
    }
}

#[test]
fn random_kills_and_rivals_lose_no_official_night_and_the_next_command_leaves_current_right() {
    let desk = Desk::week();
    let (choices, first) = (choices(&desk), setting("RATEFAN_FAULT_SEED", 0));
    (first..first + setting("RATEFAN_FAULT_ROUNDS", 3)).for_each(|seed| round(&desk, &choices, seed));
}

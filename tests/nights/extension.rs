//! Histories that lag give, once extended, the figures of histories that are up to date.

use serde_json::Value;

use crate::desk::{Desk, WEEK, said, total};

fn data_rows(text: &str) -> String {
    text.lines().filter(|row| row.starts_with("20")).map(|row| format!("{row}\n")).collect()
}

fn vol_row(date: &str, number: usize) -> String {
    let wave = |speed: f64| 3.0 * libm::sin(speed * number as f64);
    format!("{date},{:.2},{:.2}\n", 70.0 + wave(1.3), 80.0 + wave(2.1))
}

/// The week with a swaption, whose vols come as one file a night, and with a window of so few days that each counts.
fn with_vols() -> Desk {
    let desk = Desk::good_week();
    let dates: Vec<String> = data_rows(&desk.read("fx-history.csv")).lines().map(|row| row[..10].to_owned()).collect();
    let header = "date,1Yx5Y,5Yx5Y\n";
    desk.write(
        "vols.csv",
        &dates.iter().enumerate().fold(header.to_owned(), |text, (number, date)| text + &vol_row(date, number)),
    );
    for (number, date) in (dates.len()..).zip(WEEK) {
        desk.write(&format!("{date}/vols.csv"), &(header.to_owned() + &vol_row(date, number)));
        let trades = format!("{date}/trades.csv");
        desk.write(&trades, &(desk.read(&trades) + "O,flow,swaption,EUR,payer,2e8,2027-02-12,2032-02-12,2.2%\n"));
    }
    let vols = "swaptions = { file = '{as_of}/vols.csv', quote = 'normal', unit = 'bp' }
swaptions_history = { file = 'vols.csv', quote = 'normal', unit = 'bp' }";
    desk.edit("night.toml", "[market.EUR-ESTR]", &format!("[market.EUR-ESTR]\n{vols}"));
    desk.edit("night.toml", "confidence = 0.99", "confidence = 0.9\nwindow = 100");
    desk
}

/// Appends these nights' files to the histories, as a second pipeline would.
fn catch_up(desk: &Desk, dates: &[&str]) {
    for (history, nightly) in [("history.csv", "curves.csv"), ("fx-history.csv", "fx.csv"), ("vols.csv", "vols.csv")] {
        let rows: String = dates.iter().map(|date| data_rows(&desk.read(&format!("{date}/{nightly}")))).collect();
        desk.write(history, &(desk.read(history) + &rows));
    }
}

fn friday(desk: &Desk) -> [f64; 3] {
    let summary: Value = desk.json("run night.toml --as-of 2025-02-14 --out out", 0);
    ["var", "es", "mean"].map(|figure| total(&summary, "var", figure, |_| true))
}

#[test]
fn five_nights_that_extend_give_the_var_of_histories_that_have_those_days() {
    let (lagging, partly, whole, first_night) = (with_vols(), with_vols(), with_vols(), with_vols());
    for date in &WEEK[..4] {
        lagging.night(date, "");
        partly.night(date, "");
    }
    catch_up(&partly, &WEEK[..2]);
    catch_up(&whole, &WEEK);
    whole.edit("night.toml", ", extend = true", "");
    whole.edit("night.toml", "{as_of}/fx.csv", "fx-history.csv");
    whole.edit("night.toml", "{as_of}/vols.csv", "vols.csv");
    whole.write(
        "night.toml",
        &whole.read("night.toml").lines().filter(|line| !line.contains("_history =")).collect::<Vec<_>>().join("\n"),
    );

    // A curve's tenors are dates, and a history's are whole years, which moves a rate by a hundredth of a basis point.
    let expected = friday(&whole);
    let distance = |desk: &Desk| {
        friday(desk).iter().zip(expected).map(|(own, other)| (own - other).abs()).fold(0.0, f64::max) / expected[0]
    };
    assert!(distance(&lagging) < 1e-4 && distance(&partly) < 1e-4, "{} {}", distance(&lagging), distance(&partly));
    assert!(distance(&first_night) > 1e-3);
}

#[test]
fn a_history_of_vols_needs_dates_and_the_quoting_of_the_days_file() {
    let desk = with_vols();
    desk.write("vols.csv", "expiry,tenor,vol\n1Y,5Y,70");
    desk.ratefan("check night.toml --as-of 2025-02-10").failed_with(2, "the quotes have no dates");
    desk.edit("night.toml", "'vols.csv', quote = 'normal'", "'vols.csv', quote = 'lognormal'");
    desk.ratefan("check night.toml --as-of 2025-02-10").failed_with(2, "the same `quote` and `shift` as `swaptions`");
}

#[test]
fn a_wrong_quote_that_has_extended_a_history_is_named_until_its_night_is_corrected() {
    let desk = Desk::week();
    desk.correct("trades.csv");
    desk.edit("night.toml", "\"stop\"", "\"warn\"");
    let warnings = |dates: &[&str]| {
        dates.iter().for_each(|date| drop(desk.night(date, "")));
        said(&desk.json("report out", 0), "warnings")
    };
    assert!(warnings(&WEEK).contains("are in the scenarios: EUR-ESTR 5Y on 2025-02-12"));
    desk.correct("curves.csv");
    assert_eq!(warnings(&WEEK[2..]), "[]");
}

#[test]
fn days_that_no_night_has_added_are_named_and_filling_them_in_outdates_a_first_night() {
    let desk = Desk::good_week();
    let wednesday = desk.json("run night.toml --as-of 2025-02-12 --out out", 0);
    assert!(said(&wednesday, "warnings").contains("nor the nights before have 2025-02-10, 2025-02-11,"));
    desk.night(WEEK[0], "");
    assert_eq!(desk.json("runs out", 0)["runs"][1]["out_of_date"], true);
}

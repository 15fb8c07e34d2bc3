//! P&L explain adds up, book by book, to the change in value plus the cash.
//!
//! That its cash is right while a trade is held follows from [`crate::revaluation`], where it meets the scenarios' own.

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::calendar::{advance, day};
use crate::findings::Findings;
use crate::market;
use crate::night::Night;
use crate::samples::{ALL, DATED};
use crate::tables::{Figures, Tables};
use crate::tolerance::ROUNDING;
use crate::trade::{Sample, book};
use crate::walk::VISITS;

fn book_values(tables: &Tables) -> Figures {
    tables.figures("book_prices", &["book"], "pv")
}

pub(crate) fn assert_adds_up(findings: &mut Findings, place: &str, before: &Tables, after: &Tables) {
    let ([old, new], causes) =
        ([before, after].map(book_values), after.figures("book_explain", &["book", "cause"], "pnl"));
    for book in old.0.keys().chain(new.0.keys()).map(|key| &key[0]).collect::<BTreeSet<_>>() {
        let change = new.of(&[book]) - old.of(&[book]);
        findings.compare(book, place, [causes.sum(book), change + causes.of(&[book, "cash"])], ROUNDING);
        findings.compare(book, format_args!("remainder, {place}"), [causes.of(&[book, "remainder"]), 0.0], ROUNDING);
    }
}

#[test]
fn each_books_causes_add_up_on_each_day_of_a_trades_life() {
    let mut findings = Findings::default();
    for [before, after] in VISITS.array_windows() {
        assert_adds_up(&mut findings, &after.date.to_string(), &before.tables, &after.tables);
    }
    findings.conclude();
}

#[test]
fn a_trade_that_changes_its_book_brings_its_value_and_leaves_its_market_move_behind() {
    let mut findings = Findings::default();
    for [before, after] in VISITS.array_windows().filter(|[before, after]| before.book_of("") != after.book_of("")) {
        let causes = after.tables.figures("book_explain", &["book", "cause"], "pnl");
        findings.compare("ALL", after.date, [causes.of(&["ALL", "transfer"]), 0.0], ROUNDING);
        for sample in DATED.iter().filter(|sample| sample.on(before.date) == sample.on(after.date)) {
            let (book, value) = (after.book_of(&sample.id), after.prices.value(&sample.id));
            findings.compare(&sample.id, after.date, [causes.of(&[&book, "transfer"]), value], ROUNDING);
            findings.compare(&sample.id, after.date, [causes.sum(&book), value], ROUNDING);
        }
    }
    findings.conclude();
}

/// Whoever had held the trade overnight would have had the same cash, but for interest and repayments.
#[test]
fn what_is_paid_on_the_day_of_dealing_is_cash_and_no_profit() {
    let mut findings = Findings::default();
    for name in ["DEALT", "START"] {
        let (date, held) = (day(name), VISITS.iter().find(|visit| visit.date == day(name)).unwrap());
        let before = Night::new(advance(date, -1), Sample::new("other", "type=zero_bond").on(date));
        let after = Night::new(date, book(&*ALL, date)).run_after(&before, "");
        assert_adds_up(&mut findings, name, &before.run(""), &after);
        let cash = after.cash();
        let is_new = |sample: &&Sample| !sample.has("start", "2024") && !sample.has("start", &day("DEALT").to_string());
        for Sample { id, .. } in DATED.iter().filter(is_new) {
            findings.compare(id, name, [cash.of(&[id]), held.cash.of(&[id])], ROUNDING);
        }
    }
    findings.conclude();
}

/// In the walk, what an exercise delivers is booked on the day after. A desk may as well book it on the day itself.
#[test]
fn an_exercise_that_is_booked_on_its_own_day_is_no_profit() {
    let exercised = |sample: &Sample| sample.exercise.as_ref().map(|(date, _)| *date);
    let of_day = |date| {
        let samples: Vec<&Sample> = DATED.iter().filter(|sample| exercised(sample) == Some(date)).collect();
        let eve = advance(date, -1);
        let before = Night { is_fixed: eve >= day("FIRST"), ..Night::new(eve, book(samples.clone(), date)) };
        let after = Night::new(date, book(samples.clone(), advance(date, 1))).run_after(&before, "");
        (date, samples, after.figures("explain", &["trade_id"], "pnl"))
    };
    let runs: Vec<_> =
        DATED.iter().filter_map(exercised).collect::<BTreeSet<_>>().into_par_iter().map(of_day).collect();
    let mut findings = Findings::default();
    for (date, samples, pnl) in runs {
        let held =
            &VISITS.iter().find(|visit| visit.date == date).unwrap().tables.figures("explain", &["trade_id"], "pnl");
        for Sample { id, .. } in samples {
            findings.compare(id, date, [pnl.of(&[id]), held.of(&[id])], ROUNDING);
        }
    }
    findings.conclude();
}

/// The two nights are a Friday and a Tuesday. Each case has its earlier rows, if any, its later ones, and its cash by
/// hand.
#[test]
fn amendments_and_late_bookings_have_the_cash_that_was_paid_since() {
    let swap = |more: &str| format!("type=swap side=payer strike=2% start=SECOND {more}");
    let loan =
        |start: &str| format!("type=leg side=receive notional=1000 strike=5% notional_exchange=all start={start}");
    let in_cash = "type=swaption side=payer strike=2% frequency=3M start=FIRST notice=2 settlement=cash".to_owned();
    let settled = |date: &str| format!("type=payment side=receive notional=2600 end={date}");
    let free_loan = |more: &str| format!("{} strike=0% frequency=3M end=2025-12-10 {more}", loan("2025-03-10"));
    let paying_loan = |more: &str| format!("{} day_count=ACT/360 frequency=once {more}", loan("START"));
    let (interest, running_swap) = (1000.0 * 0.05 * 92.0 / 360.0, swap("start=START"));
    let floating = 1e6 * market::fixing("EUR-EURIBOR-3M", 3, day("START-2")) * 92.0 / 360.0;
    let premium = "premium=900 premium_date=FIRST";
    let fee = |amount: u32| swap(&format!("fee={amount} fee_date=FIRST-1"));
    let cases = [
        ("amended", Some(swap("")), swap("strike=1.9% fee=4500 fee_date=FIRST"), -4500.0),
        ("kept", Some(fee(70)), fee(70), -70.0),
        ("corrected", Some(fee(70)), fee(75), -75.0),
        ("bought today", None, swap("premium=900 premium_date=FIRST"), -900.0),
        ("sold on Saturday", None, swap("position=short premium=900 premium_date=2025-06-07"), 900.0),
        ("paid for later", None, swap("premium=900 premium_date=FIRST+1"), 0.0),
        ("paid for earlier", None, swap("premium=900 premium_date=FIRST-2"), 0.0),
        ("lent", None, loan("FIRST"), -1000.0),
        ("lent at spot", None, loan("0D index=EUR-EURIBOR-6M strike="), -1000.0),
        ("promised", None, loan("FIRST+1"), 0.0),
        ("bought after its coupon", None, "type=bond coupon=5% frequency=3M".to_owned(), 0.0),
        ("terminated", Some(swap("")), settled("FIRST"), 2600.0),
        ("prepaid", Some(free_loan("")), free_loan("notional=1000;2025-06-10:600"), 400.0),
        ("drawn", Some(free_loan("")), free_loan("notional=1000;2025-06-10:1400"), -400.0),
        ("repaid early", Some(free_loan("")), free_loan("end=FIRST"), 1000.0),
        ("extended", Some(free_loan("end=FIRST")), free_loan(""), 0.0),
        ("repaid with interest", Some(paying_loan("")), paying_loan("end=FIRST"), 1000.0 + interest),
        (
            "repaid with a fee",
            Some(paying_loan("")),
            format!("{} | {}", settled("FIRST"), paying_loan("end=FIRST")),
            3600.0 + interest,
        ),
        ("repaid on Monday", Some(paying_loan("")), paying_loan("end=FIRST-1"), 1000.0 + interest * 91.0 / 92.0),
        ("extended with interest", Some(paying_loan("end=FIRST")), paying_loan(""), 0.0),
        ("paid more often", Some(paying_loan("")), paying_loan("frequency=3M"), interest),
        ("repriced", Some(paying_loan("frequency=3M")), paying_loan("frequency=3M strike=6%"), interest),
        ("cut short", Some(running_swap.clone()), format!("{running_swap} end=FIRST"), floating - 5000.0),
        ("halved", Some(running_swap.clone()), format!("{running_swap} notional=500000"), floating),
        ("restarted", Some(running_swap.clone()), swap("start=FIRST"), floating),
        ("exercised", Some(format!("{in_cash} {premium}")), settled("FIRST"), 2600.0 - 900.0),
        ("settled", Some(in_cash.clone()), settled("FIRST"), 2600.0),
        ("to be settled", Some(in_cash), settled("FIRST+1"), 0.0),
    ];
    let rows = |id: &str, text: &str| Sample::new(id, text).on(day("FIRST"));
    let before = cases.iter().filter_map(|(id, before, ..)| Some(rows(id, before.as_ref()?))).flatten();
    let before = Night::new(day("FIRST-2"), before.collect());
    let after = Night::new(day("FIRST"), cases.iter().flat_map(|(id, _, after, _)| rows(id, after)).collect());
    let (after, mut findings) = (after.run_after(&before, "index.EUR-EURIBOR-6M.spot_lag = 0"), Findings::default());
    assert_adds_up(&mut findings, "FIRST", &before.run(""), &after);
    let cash = after.cash();
    cases.iter().for_each(|&(id, .., paid)| findings.compare(id, "cash", [cash.of(&[id]), paid], ROUNDING));
    findings.conclude();
}

#[test]
fn a_bermudan_in_cash_is_settled_on_its_last_date_however_many_it_had_left() {
    let bermudan = Sample::new("Bermudan", "type=bermudan_swaption side=payer strike=1% frequency=3M settlement=cash");
    let night = |name: &str| Night {
        quotes: Some(*market::on(day("SECOND"))),
        ..Night::new(day(name), bermudan.on(day(name)))
    };
    let (cash, mut findings) = (night("SECOND+1").run_after(&night("FIRST-3"), "").cash(), Findings::default());
    let at_expiry = night("SECOND").run("").prices();
    findings.compare("Bermudan", "cash", [cash.of(&["Bermudan"]), at_expiry.value("Bermudan")], ROUNDING);
    findings.conclude();
}

#[test]
fn trades_that_are_struck_anew_or_gone_add_up_too() {
    let mut findings = Findings::default();
    let before = Night::new(day("FIRST-1"), book(&*ALL, day("FIRST-1")));
    let kept = ALL.iter().enumerate().filter(|&(number, _)| number >= DATED.len() || number % 2 == 0);
    let after = Night::new(day("FIRST"), book(kept.map(|(_, sample)| sample), day("FIRST")));
    let after = Night { is_fixed: true, ..after }.run_after(&before, "");
    assert_adds_up(&mut findings, "FIRST", &before.run(""), &after);
    let (cash, held) = (after.cash(), VISITS.iter().find(|visit| visit.date == day("FIRST")).unwrap());
    for Sample { id, .. } in DATED.iter() {
        findings.compare(id, "cash", [cash.of(&[id]), held.cash.of(&[id])], ROUNDING);
    }
    findings.conclude();
}

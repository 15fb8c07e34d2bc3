//! Day counts, periods of days and weekly resets, on a flat 3%. Expected values are written out from their definitions.

use jiff::ToSpan;
use jiff::civil::{Date, date};
use ratefan_measures::prices::tables::PriceRow;

use crate::Results;
use crate::support::{Finished, ratefan};

const AS_OF: Date = date(2025, 2, 10);
const WEEKLY: &str = "[index.EUR-WEEKLY-7D]
currency = 'EUR'
tenor = '7D'
day_count = 'ACT/360'
calendar = 'WEEKDAYS'
spot_lag = 1
fixed_frequency = '3M'
fixed_day_count = 'ACT/360'
[market.EUR-WEEKLY-7D]
curve = { file = 'curve.csv', kind = 'zero' }
fixings = 'fixings.csv'
discounts = true
";

/// Of one leg that receives interest on a million, on dates that are not rolled.
fn value(headings: &str, cells: &str) -> f64 {
    let trades = format!(
        "id,type,side,notional,roll,pay_roll,{headings}\nL,leg,receive,1000000,unadjusted,unadjusted,{cells}\n"
    );
    let fixings = "date,rate\n2025-01-22,1%\n2025-01-29,2%\n2025-01-31,5%\n2025-02-05,4%\n2025-02-07,6%\n";
    let files = [("curve.csv", "tenor,rate\n1Y,3%\n30Y,3%\n"), ("trades.csv", &trades), ("fixings.csv", fixings)];
    let run_file = format!("as_of = {AS_OF}\nportfolio = 'trades.csv'\n{WEEKLY}");
    Results::of_text("run", &run_file, &files).rows::<PriceRow>()[0].pv
}

fn discount(day: Date) -> f64 {
    libm::exp(-0.03 * f64::from((day - AS_OF).get_days()) / 365.0)
}

#[track_caller]
fn assert_near(value: f64, expected: f64) {
    assert!((value - expected).abs() < 0.001, "{value} is not {expected}");
}

#[test]
fn each_day_count_gives_its_own_fractions() {
    let ends = [date(2027, 8, 31), date(2028, 2, 29), date(2028, 8, 31), date(2029, 2, 28)];
    for (day_count, fractions) in [
        ("30/360", [183.0, 179.0, 182.0, 178.0].map(|days| days / 360.0)),
        ("30/360-US", [180.0, 179.0, 180.0, 178.0].map(|days| days / 360.0)),
        ("ACT/365L", [184.0 / 365.0, 182.0 / 366.0, 184.0 / 366.0, 181.0 / 365.0]),
        ("1/1", [1.0; 4]),
        ("simple", [0.5; 4]),
    ] {
        let expected = ends.iter().zip(fractions).map(|(&end, fraction)| 4e4 * fraction * discount(end)).sum();
        let cells = format!("2027-02-28,2029-02-28,6M,4%,{day_count}");
        assert_near(value("start,end,frequency,strike,day_count", &cells), expected);
    }
}

#[test]
fn a_leg_pays_every_so_many_days_also_from_a_months_end() {
    let start = date(2025, 3, 31);
    let expected = (1..=13).map(|number| 4e4 * 28.0 / 360.0 * discount(start + (28 * number).days())).sum();
    for frequency in ["28D", "4W"] {
        let cells = format!("{start},2026-03-30,{frequency},4%,ACT/360,true");
        assert_near(value("start,end,frequency,strike,day_count,end_of_month", &cells), expected);
    }
}

/// The resets are on Mondays from 3 February, and each is fixed on the Friday before.
#[test]
fn weekly_resets_count_from_the_coupons_start_and_compound() {
    let (known_until, end) = (date(2025, 2, 17), date(2025, 5, 2));
    let growth = (1.0 + 0.05 * 7.0 / 360.0) * (1.0 + 0.06 * 7.0 / 360.0) * discount(known_until) / discount(end);
    let cells = format!("2025-02-03,{end},once,EUR-WEEKLY-7D,1W");
    assert_near(value("start,end,frequency,index,reset_frequency", &cells), 1e6 * (growth - 1.0) * discount(end));
}

/// Each Wednesday's rate holds from Thursday. From Monday 27 January that makes 3, 7 and 7 days known, and 5 open.
#[test]
fn a_rate_that_is_fixed_on_a_weekday_is_averaged_over_the_days_that_it_holds() {
    let (end, open) = (date(2025, 2, 18), libm::expm1(0.03 * 7.0 / 365.0) * 360.0 / 7.0);
    let interest = (3.0 * 0.01 + 7.0 * 0.02 + 7.0 * 0.04 + 5.0 * open) / 360.0;
    let headings = "start,end,frequency,index,reset_frequency,fixing_weekday,compounding";
    let cells = format!("2025-01-27,{end},once,EUR-WEEKLY-7D,7D,Wednesday,average");
    assert_near(value(headings, &cells), 1e6 * interest * discount(end));
}

#[test]
fn notionals_are_exchanged_after_their_own_lag() {
    let cells = "2025-03-07,2026-03-06,0%,initial;final,2";
    let expected = 1e6 * (discount(date(2026, 3, 10)) - discount(date(2025, 3, 11)));
    assert_near(value("start,end,strike,notional_exchange,exchange_lag", cells), expected);
}

#[test]
fn a_code_or_a_period_that_could_mean_something_else_is_refused() {
    for (frequency, day_count, message) in [
        ("6M", "11", "\"11\""),
        ("1D", "ACT/360", "a week or more"),
        ("1M15D", "ACT/360", "a week or more"),
        ("28D", "ACT/ACT-ICMA", "needs periods of whole months"),
    ] {
        let folder = tempfile::TempDir::new().unwrap();
        let trades =
            format!("id,type,notional,end,coupon,frequency,day_count\nB,bond,100,2Y,4%,{frequency},{day_count}\n");
        let run_file = "as_of = 2025-02-10\nconventions = 'EUR-ESTR'\nportfolio = 'trades.csv'\n\
                        market.curve = { file = 'curve.csv', kind = 'zero' }";
        for (name, text) in [("trades.csv", &*trades), ("curve.csv", "tenor,rate\n30Y,3%\n"), ("run.toml", run_file)] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Finished::of(ratefan().arg("check").arg(folder.path().join("run.toml"))).failed_with(2, message);
    }
}

/// Months count back from the first coupon's end, so its first day earns one known rate, and the month after it another.
#[test]
fn a_leg_with_listed_dates_resets_between_them() {
    let (reset, middle, end) = (date(2025, 3, 7), date(2025, 4, 7), date(2025, 6, 6));
    let first = (1.0 + 0.04 / 360.0) * (1.0 + 0.05 * 28.0 / 360.0) * discount(reset) / discount(middle) - 1.0;
    let expected = first * discount(middle) + discount(middle) - discount(end);
    let headings = "start,end,period_dates,index,reset_frequency,agreed_fixings";
    let cells = format!("2025-02-06,{end},{middle},EUR-WEEKLY-7D,1M,2025-02-06:5%");
    // A month is not the index's tenor, which moves each open rate a little.
    assert!((value(headings, &cells) - 1e6 * expected).abs() < 10.0);
}

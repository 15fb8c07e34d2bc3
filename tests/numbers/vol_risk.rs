//! Volatilities as risk factors, on made-up histories.

use ratefan_measures::backtest::tables::{BacktestDayRow, BacktestTestRow};
use ratefan_measures::prices::tables::PriceRow;
use ratefan_measures::var::tables::{PnlRow, VarBreakdownRow, VarRow};
use ratefan_store::tables::WarningRow;

use crate::{HISTORY, Results, noise, weekday, weekday_history};

const STRADDLE: &str =
    "P,straddle,swaption,short,payer,100000000,2Y,7Y,atm\nR,straddle,swaption,short,receiver,100000000,2Y,7Y,atm";
const BERMUDAN: &str = "B,bermudan,bermudan_swaption,short,receiver,100000000,1Y,4Y,atm";
const CAP: &str = "C,cap,cap,short,,100000000,6M,5Y,atm";
const HISTORICAL: &str = "[[risk]]\nname = 'var'\nmodel = 'historical'\nhorizon = '1D'\nconfidence = 0.95";
const SWAPTIONS: [(u32, u32); 6] = [(1, 1), (1, 2), (1, 5), (2, 1), (2, 2), (2, 5)];

/// A reverting path whose daily shocks are spread evenly up to `size` either way.
pub(crate) fn wander(days: usize, size: f64, stream: u64) -> Vec<f64> {
    (0..days)
        .scan(0.0, |level, day| Some(std::mem::replace(level, 0.98 * *level + size * noise(day, stream))))
        .collect()
}

/// Normal vols in basis points: those of swaptions by day, expiry and tenor, or those of caps by day and maturity.
enum Quotes<'a> {
    Swaptions(&'a dyn Fn(usize, u32, u32) -> Option<f64>),
    Caps(&'a dyn Fn(usize, u32) -> f64),
}

/// On a flat curve near 3% that moves by up to `rate_size` percent a day.
fn run(days: usize, rate_size: f64, quotes: &Quotes, trades: &str, heading: &str, risks: &str) -> Results {
    let rates = wander(days, rate_size, 1);
    let history = weekday_history(days, &[1.0, 20.0], |day, _| Some(3.0 + rates[day]));
    let (key, mut file) = match quotes {
        Quotes::Swaptions(_) => ("swaptions", "date,expiry,tenor,vol".to_owned()),
        Quotes::Caps(_) => ("caps", "date,maturity,vol".to_owned()),
    };
    for (day, date) in (0..days).map(|day| (day, weekday(day))) {
        match quotes {
            Quotes::Swaptions(vol) => file.extend(SWAPTIONS.iter().filter_map(|&(expiry, tenor)| {
                Some(format!("\n{date},{expiry}Y,{tenor}Y,{}", vol(day, expiry, tenor)?))
            })),
            Quotes::Caps(vol) => {
                file.extend([2, 3, 5, 7].map(|years| format!("\n{date},{years}Y,{}", vol(day, years))))
            }
        }
    }
    let run_file = format!(
        "{heading}\nportfolio = 'trades.csv'\n{HISTORY}\npricing = {{ paths = 16384, exercise_paths = 1024 }}
        market.{key} = {{ file = 'vols.csv', quote = 'normal', unit = 'bp' }}\nlmm.shift = '10%'\n{risks}"
    );
    let trades = format!("id,book,type,position,side,notional,start,end,strike\n{trades}");
    Results::of_text("run", &run_file, &[("history.csv", &history), ("vols.csv", &file), ("trades.csv", &trades)])
}

pub(crate) fn as_of(day: usize) -> String {
    format!("as_of = {}", weekday(day))
}

pub(crate) fn backtest(from: usize, to: usize) -> String {
    format!("backtest = {{ from = {}, to = {}, refit = 'yearly' }}", weekday(from), weekday(to))
}

fn value(results: &Results) -> f64 {
    results.rows::<PriceRow>().iter().map(|row| row.pv).sum()
}

pub(crate) fn warns(results: &Results, words: &[&str]) -> bool {
    results.rows::<WarningRow>().iter().any(|row| words.iter().all(|words| row.message.contains(words)))
}

#[test]
fn a_jump_in_vols_that_the_model_holds_still_is_an_exception_of_the_size_that_prices_show() {
    let jump = |day: usize, _, _| [(120, 100.0), (128, 120.0)].iter().find(|quote| quote.0 == day).map(|quote| quote.1);
    let results = |heading: &str| run(135, 0.01, &Quotes::Swaptions(&jump), STRADDLE, heading, HISTORICAL);
    let tested = results(&backtest(125, 130));
    let days: Vec<BacktestDayRow> = tested.rows();
    let day = days.iter().find(|day| day.var_date == weekday(127)).unwrap();
    // At the money, Bachelier's price is in proportion to the vol.
    let expected = 0.2 * value(&results(&as_of(127)));
    assert!(day.exception && (day.pnl / expected - 1.0).abs() < 0.01, "{day:?} for {expected}");
    assert!(days.iter().all(|other| other.var_date == day.var_date || other.pnl.abs() < -0.01 * expected));
    assert!(warns(&tested, &["swaptions are held still", "too little of the window", "P, R"]));
}

#[test]
fn a_quote_that_is_missing_for_a_day_is_no_move() {
    let vol = |day: usize, expiry, tenor| {
        ((expiry, tenor) != (2, 5) || !day.is_multiple_of(10)).then(|| 60.0 + 8.0 * f64::from(tenor))
    };
    let results = run(202, 0.0, &Quotes::Swaptions(&vol), STRADDLE, &as_of(201), HISTORICAL);
    assert!(results.rows::<VarRow>().iter().all(|row| row.std_dev < 1e-3) && !warns(&results, &["held still"]));
}

#[test]
fn a_straddles_var_is_that_of_its_own_quotes_changes() {
    let paths = SWAPTIONS.map(|(expiry, tenor)| wander(301, 0.03, u64::from(10 * expiry + tenor)));
    let vol = |day: usize, expiry, tenor| {
        Some(80.0 * libm::exp(paths[SWAPTIONS.iter().position(|&quote| quote == (expiry, tenor))?][day]))
    };
    let risk = format!("{HISTORICAL}\nbreakdown = true");
    let results = run(301, 0.0, &Quotes::Swaptions(&vol), STRADDLE, &as_of(300), &risk);
    let mut rises: Vec<f64> = paths[5].windows(2).map(|logs| libm::expm1(logs[1] - logs[0])).collect();
    rises.sort_by(|a, b| b.total_cmp(a));
    let rows: Vec<VarBreakdownRow> = results.rows();
    let (found, expected) = (rows.iter().find(|row| row.factors == "vols").unwrap().var, -rises[14] * value(&results));
    assert!((found / expected - 1.0).abs() < 0.01, "{found} for {expected}");
    assert!(!warns(&results, &["held still"]));
}

#[test]
fn a_cap_feels_the_move_of_its_own_flat_vol_and_not_those_of_other_caps() {
    let loss = |moved: u32| {
        let vol = |day: usize, years: u32| if day > 120 && years == moved { 82.0 } else { 80.0 };
        let results = run(123, 0.0, &Quotes::Caps(&vol), CAP, &backtest(119, 120), HISTORICAL);
        let days: Vec<BacktestDayRow> = results.rows();
        (days[2].pnl - days[0].pnl) / value(&results)
    };
    let [shorter, own, longer] = [3, 5, 7].map(loss);
    assert!(
        (own / 0.025 - 1.0).abs() < 0.1 && shorter.abs() < 0.002 && longer.abs() < 1e-9,
        "{shorter} {own} {longer}"
    );
}

#[test]
fn a_bermudan_moves_with_vols_as_its_price_does() {
    // Vols go from 80 to 88 and back each day.
    let vol = |day: usize, _, _| Some(if day.is_multiple_of(2) { 80.0 } else { 88.0 });
    let [low, high] = [100, 101].map(|day| run(102, 0.0, &Quotes::Swaptions(&vol), BERMUDAN, &as_of(day), HISTORICAL));
    // Half of the scenarios lose the difference of the prices, and half gain ten elevenths of it.
    let (rows, expected) = (low.rows::<VarRow>(), (value(&low) - value(&high)) * 21.0 / 22.0);
    assert!(
        rows.len() == 2 && rows.iter().all(|row| (row.std_dev / expected - 1.0).abs() < 0.03),
        "{rows:?} for {expected}"
    );
}

#[test]
fn a_straddle_and_a_bermudan_pass_kupiecs_test_on_moving_vols_and_fail_it_when_those_are_held() {
    let (level, tilt) = (wander(760, 0.05, 2), wander(760, 0.003, 3));
    let vol = |day: usize, _, tenor: u32| Some(80.0 * libm::exp(level[day] + tilt[day] * f64::from(tenor)));
    let risk = |name: &str, held: bool| {
        format!(
            "[[risk]]\nname = '{name}'\nhold_vols = {held}\nhorizon = '1D'\nconfidence = 0.95\nscenarios = 1000\nwindow = 250
            inner_paths = 256\nregression_states = 256\n"
        )
    };
    let (trades, risks) = (format!("{STRADDLE}\n{BERMUDAN}"), risk("moving", false) + &risk("held", true));
    let results = run(760, 0.03, &Quotes::Swaptions(&vol), &trades, &backtest(255, 754), &risks);
    let mut tests: Vec<BacktestTestRow> = results.rows();
    tests.retain(|test| test.test == "kupiec");
    assert_eq!(tests.len(), 6);
    for test in tests {
        println!("{} {}: {} of {}", test.risk, test.book, test.exceptions, test.days);
        assert!(test.days == 500 && (test.verdict == "reject") == (test.risk == "held"), "{test:?}");
    }
    assert!(warns(&results, &["held still, because hold_vols is set", "P, R, B"]));
}

#[test]
fn no_later_quote_changes_a_days_var() {
    let level = wander(140, 0.03, 2);
    let risks = ["rmjbn", "historical", "riskmetrics"]
        .map(|model| format!("[[risk]]\nmodel = '{model}'\nhorizon = '2D'\nconfidence = 0.95\nscenarios = 500\n"));
    let days = |is_altered: bool| {
        // The altered future is higher, and loses a tenor.
        let vol = |day: usize, _, tenor| match is_altered && day > 132 {
            true => (tenor != 2).then(|| 130.0 * libm::exp(level[day])),
            false => Some(80.0 * libm::exp(level[day])),
        };
        run(140, 0.03, &Quotes::Swaptions(&vol), STRADDLE, &backtest(130, 135), &risks.concat())
            .rows::<BacktestDayRow>()
    };
    let (real, altered) = (days(false), days(true));
    assert_eq!((real.len(), altered.len()), (6 * 3 * 2, 6 * 3 * 2));
    for (real, altered) in real.iter().zip(&altered) {
        assert_eq!((real.var, real.es) == (altered.var, altered.es), real.var_date <= weekday(132), "{real:?}");
    }
}

#[test]
fn vols_revert_so_that_after_years_they_spread_as_in_the_history() {
    let level = wander(2000, 0.03, 2);
    let vol = |day: usize, _, _| Some(80.0 * libm::exp(level[day]));
    let trades = "P,long,swaption,long,payer,100,10Y,15Y,atm\nR,long,swaption,long,receiver,100,10Y,15Y,atm";
    let past = (level.iter().map(|log| log * log).sum::<f64>() / 2000.0).sqrt();
    for keys in ["", "filter = 'ewma'", "version = 'extended'"] {
        let risk = format!("[[risk]]\nhorizon = '3Y'\nscenarios = 4000\n{keys}");
        let results = run(2000, 0.0, &Quotes::Swaptions(&vol), trades, &as_of(1999), &risk);
        let whole = results.rows::<PnlRow>().into_iter().filter(|row| row.book == "ALL");
        // The straddle stays at the money, so the logarithm of its value is that of the vol, and a constant.
        let today = value(&results);
        let logs: Vec<f64> = whole.map(|row| libm::log(today + row.pnl)).collect();
        let mean = logs.iter().sum::<f64>() / logs.len() as f64;
        let deviation = (logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / logs.len() as f64).sqrt();
        // Without reversion it would be over five times as much.
        assert!((deviation / past - 1.0).abs() < 0.15, "{keys}: {deviation} for {past}");
    }
}

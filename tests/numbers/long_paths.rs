//! Real-world paths over years: their spread, their anchors, and the backtest of the exposure on them.

use ratefan_measures::exposure::backtest_tables::{ExposureBacktestRow, ExposureTestRow};
use ratefan_measures::exposure::tables::ExposureRow;
use ratefan_measures::prices::tables::PriceRow;
use ratefan_measures::var::tables::VarRow;
use ratefan_store::tables::WarningRow;

use crate::support::files_in;
use crate::{HISTORY, Results, noise, refused, walk, weekday, weekday_history};

const TENORS: [f64; 5] = [1.0, 2.0, 5.0, 10.0, 15.0];
const COLUMNS: &str = "id,counterparty,type,side,notional,start,end,strike\n";

fn run(keys: &str, history: &str, trades: &str) -> Results {
    let files = [("history.csv", history), ("trades.csv", &[COLUMNS, trades].concat())];
    // A backtest has dates of its own.
    let is_dated = keys.contains("as_of") || keys.contains("backtest");
    let as_of = if is_dated { String::new() } else { format!("as_of = {}", &history.lines().last().unwrap()[..10]) };
    Results::of_text("run", &format!("{as_of}\nportfolio = 'trades.csv'\n{HISTORY}\n{keys}"), &files)
}

fn warns_of_drift(results: &Results, topic: &str) -> bool {
    results.rows::<WarningRow>().iter().any(|row| row.topic == topic && row.message.contains("The model's drift"))
}

/// Rates move by 5 bp a day around 2%, and in the last two years climb to 5%.
#[test]
fn a_swap_whose_rates_are_far_from_their_mean_has_the_pfe_of_a_random_walk() {
    let mut levels = vec![0.0];
    (1..2500).for_each(|day| levels.push(0.998 * levels[day - 1] + 0.05 * 3f64.sqrt() * noise(day, 0)));
    let climb = |day: usize| 3.0 * day.saturating_sub(2000) as f64 / 500.0;
    let history = weekday_history(2500, &TENORS, |day, years| {
        Some(2.0 + levels[day] + climb(day) + 0.002 * noise(day, years as u64))
    });
    let table = |kind: &str, name: &str, keys: &str| {
        format!("[[{kind}]]\nname = '{name}'\nscenarios = 4000\nhorizon = '2Y'\n{keys}\n")
    };
    let keys = [
        table("exposure", "usual", "step = '1Y'"),
        table("exposure", "old", "step = '1Y'\nanchor = 'history'"),
        table("exposure", "old keys", "step = '1Y'\ndrift = true"),
    ];
    let results = run(&keys.concat(), &history, "S,A,swap,payer,1e8,0D,10Y,atm\n");
    let rows: Vec<ExposureRow> = results.rows();
    let pfe = |name: &str| rows.iter().rfind(|row| row.name == name).unwrap().pfe;
    // It is the value of the eight years that are left, once all rates have risen by their 95% quantile.
    let (rate, rise) = (0.05 + levels[2499] / 100.0, 1.645 * 5e-4 * 504f64.sqrt());
    let annuity: f64 = (1..=8).map(|year| libm::exp(-(rate + rise) * f64::from(year))).sum();
    let expected = 1e8 * annuity * (libm::exp(rate + rise) - libm::exp(rate));
    assert!((pfe("usual") / expected - 1.0).abs() < 0.12, "{} for {expected}", pfe("usual"));
    assert!(pfe("old") < 0.4 * expected && pfe("old") == pfe("old keys"), "{}", pfe("old"));
    assert_eq!(["usual", "old"].map(|name| warns_of_drift(&results, name)), [false, true]);

    let risks = [table("risk", "usual", ""), table("risk", "old", "anchor = 'history'")].concat();
    let results = run(&risks, &history, "S,A,swap,receiver,1e8,0D,10Y,atm\n");
    assert_eq!(["usual", "old"].map(|name| warns_of_drift(&results, name)), [false, true]);
}

/// The history hardly moves, so each path is the mean. It ends on the zero rates 1% + 0.2% a year of tenor.
#[test]
fn the_mean_stays_follows_the_forwards_or_takes_a_view() {
    let history = weekday_history(600, &TENORS, |day, years| Some(1.0 + 0.2 * years + 1e-4 * noise(day, years as u64)));
    let value = |years: f64, change: f64| 1e8 * libm::exp(-(0.01 + 0.002 * years + change) * years);
    let cases = [
        ("anchor = 'today'", value(5.0, 0.0)),
        ("anchor = 'forwards'", value(10.0, 0.0) * 1e8 / value(5.0, 0.0)),
        ("view = { 1Y = '50bp', 9Y = '150bp' }", value(5.0, 0.01)),
        ("view = { 6M = { 1Y = '-1%', 9Y = '0bp' } }", value(5.0, -0.005)),
    ];
    let table = |(number, (keys, _)): (usize, &(&str, f64))| {
        format!("[[risk]]\nname = '{number}'\nhorizon = '5Y'\nscenarios = 200\n{keys}\n")
    };
    let results = run(&String::from_iter(cases.iter().enumerate().map(table)), &history, "Z,A,zero_bond,,1e8,,10Y,\n");
    let (today, rows) = (results.rows::<PriceRow>()[0].pv, results.rows::<VarRow>());
    for (number, (keys, expected)) in cases.into_iter().enumerate() {
        let mean = rows.iter().find(|row| row.risk == number.to_string()).unwrap().mean;
        assert!((today + mean - expected).abs() < 2e4, "{keys}: {} for {expected}", today + mean);
    }
    let files = [("history.csv", &*history), ("trades.csv", "id,type,notional,end\nZ,zero_bond,1,7Y")];
    for (keys, message) in
        [("version = 3\nanchor = 'today'", "version is \"modal\""), ("view.dollars.1Y = '1%'", "currencies with those")]
    {
        refused(
            &format!("as_of = 2014-01-02\nportfolio = 'trades.csv'\n{HISTORY}\n[[risk]]\nhorizon = '1Y'\n{keys}"),
            &files,
            message,
        );
    }
}

/// Rates are a random walk, which from day 1,500 on climbs by 2% a year.
#[test]
fn the_backtest_has_the_values_of_later_runs_and_rejects_a_pfe_that_is_passed_too_often() {
    let (levels, climb) = (walk(2600, 1), |day: usize| day.saturating_sub(1500) as f64 / 130.0);
    let history =
        weekday_history(2600, &TENORS, |day, years| Some(3.0 + 0.02 * levels[day] + climb(day) + 0.05 * years));
    let trades = "P,payer,swap,payer,1e8,2022-01-17,2026-01-17,atm\nR,receiver,swap,receiver,1e8,2022-01-17,2026-01-17,atm\n\
                  Z,bond,zero_bond,,1e8,,2026-01-17,\n";
    let tested = |[from, to]: [usize; 2]| {
        let keys = format!(
            "conventions = 'EUR-ESTR'\nexposure = [{{ step = '6M', horizon = '1Y', scenarios = 1000, window = 250 }}]\n\
             backtest = {{ from = {}, to = {}, exposure_dates = 'quarterly' }}",
            weekday(from),
            weekday(to)
        );
        run(&keys, &history, trades)
    };
    let verdicts = |results: &Results| {
        let rows = results
            .rows::<ExposureTestRow>()
            .into_iter()
            .filter(|row| row.horizon == "1Y" && row.counterparty != "bond");
        Vec::from_iter(rows.map(|row| row.verdict))
    };
    let (calm, climbing) = (tested([260, 1230]), tested([1500, 2300]));
    assert_eq!([verdicts(&calm), verdicts(&climbing)], [["pass", "pass"], ["reject", "pass"]]);
    let report = std::fs::read_to_string(
        climbing.0.path().join("reports").join(&files_in(&climbing.0.path().join("reports"))[0]),
    )
    .unwrap();
    assert!(["Backtest of exposure-rmjbn", ">reject<", ">ENE</span>"].iter().all(|text| report.contains(text)));
    let outcomes: Vec<ExposureBacktestRow> = climbing.rows();
    for row in outcomes.iter().filter(|row| row.counterparty == "bond").step_by(9) {
        let later = run(&format!("conventions = 'EUR-ESTR'\nas_of = {}", row.outcome_date), &history, trades);
        let value = later.rows::<PriceRow>().into_iter().find(|own| own.trade_id == "Z").unwrap().pv;
        assert!((row.exposure / value - 1.0).abs() < 1e-6, "{row:?} for {value}");
    }
}

#[test]
fn a_counterparty_has_the_same_profile_in_a_batch_of_many_as_alone() {
    let history = weekday_history(300, &TENORS, |day, years| Some(3.0 + 0.05 * noise(day, years as u64)));
    let swap = |number: usize| {
        let side = ["payer", "receiver"][number / 7 % 2];
        format!("T{number},C{:02},swap,{side},1e7,{}M,{}Y,3%\n", number % 40, number % 5, 11 + number % 4)
    };
    let keys = "exposure = [{ step = '1D', horizon = '10D', scenarios = 20000 }]";
    let all = run(keys, &history, &String::from_iter((0..1600).map(swap)));
    assert!(files_in(&all.0.path().join("exposure")).len() >= 4);
    let alone: Vec<ExposureRow> = run(keys, &history, &String::from_iter((23..1600).step_by(40).map(swap))).rows();
    let together = Vec::from_iter(all.rows::<ExposureRow>().into_iter().filter(|row| row.counterparty == "C23"));
    assert_eq!((all.rows::<ExposureRow>().len(), together.len()), (440, 11));
    for (own, alone) in together.iter().zip(&alone) {
        let figures = |row: &ExposureRow| [row.ee, row.ene, row.pfe];
        assert!(figures(own).iter().zip(figures(alone)).all(|(a, b)| (a - b).abs() < 1e-4), "{own:?} {alone:?}");
    }
    assert!(alone[10].pfe > 1e4);
}

#[test]
fn in_the_backtest_collateral_lags_by_the_historys_own_days() {
    let levels = walk(400, 2);
    let history = weekday_history(400, &TENORS, |day, _| Some(3.0 + 0.1 * levels[day]));
    let trades = "id,counterparty,type,position,notional,end\nL,long,zero_bond,long,1e8,2026-01-17\n\
        S,short,zero_bond,short,1e8,2026-01-17\n";
    let start = format!("conventions = 'EUR-ESTR'\nportfolio = 'trades.csv'\n{HISTORY}\n");
    let names = "counterparty,margin_period\nlong,10D\nshort,10D\n";
    let files = [("history.csv", &*history), ("trades.csv", trades), ("names.csv", names)];
    let keys = format!(
        "exposure = [{{ step = '3M', horizon = '3M', scenarios = 200, counterparties = 'names.csv' }}]\n\
         backtest = {{ from = {}, to = {}, exposure_dates = 'daily' }}",
        weekday(300),
        weekday(302)
    );
    let rows: Vec<ExposureBacktestRow> = Results::of_text("run", &(start.clone() + &keys), &files).rows();
    let value = |day: usize| {
        Results::of_text("run", &format!("{start}as_of = {}", weekday(day)), &files).rows::<PriceRow>()[0].pv
    };
    assert_eq!(rows.len(), 6);
    for [long, short] in rows.as_chunks().0 {
        let day = (0..400).find(|&day| weekday(day) == long.outcome_date).unwrap();
        // The call's bond may be aged by a day or two more, each of which earns 6,000.
        assert!(
            (long.exposure - short.exposure - (value(day) - value(day - 10))).abs() < 15_000.0,
            "{long:?} {short:?}"
        );
    }
}

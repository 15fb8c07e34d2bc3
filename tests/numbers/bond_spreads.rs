//! Bonds' own spreads as risk factors, against fresh runs at other spreads, on made-up histories.

use ratefan_measures::backtest::tables::BacktestDayRow;
use ratefan_measures::prices::tables::PriceRow;
use ratefan_measures::sensitivities::tables::SensitivityRow;
use ratefan_measures::stress::tables::StressRow;
use ratefan_measures::var::tables::{PnlRow, VarBreakdownRow};

use crate::vol_risk::{as_of, backtest, wander, warns};
use crate::{Results, refused, weekday, weekday_history};

const DAYS: usize = 125;
const TODAY: usize = 120;
const MARKET: &str = "conventions = 'EUR-ESTR'\nportfolio = 'trades.csv'
market.EUR-ESTR.history = { file = 'estr.csv', kind = 'zero', unit = 'percent' }
market.EUR-ESTR.swaptions = { file = 'vols.csv', quote = 'normal' }
market.BUND = { currency = 'EUR', history = { file = 'bund.csv', kind = 'zero', unit = 'percent' } }
market.BBB = { currency = 'EUR', history = { file = 'bbb.csv', kind = 'zero', unit = 'percent' } }
market.AGENCY = { currency = 'EUR', curve = { file = 'agency.csv', kind = 'zero' } }
lmm = { reach = '8Y', factors = 1 }\npricing = { paths = 16384, exercise_paths = 8192 }";
const HEADING: &str = "id,book,type,side,notional,start,end,coupon,spread,curve,z_spread,spread_history,clean_price,notional_exchange,right";
const IDS: [&str; 5] = ["BOND", "NOTE", "OWN", "CALLABLE", "OPTION"];

/// The zero rates of the discount curve, of BUND and of BBB, in percent.
fn rates() -> impl Fn(usize) -> [f64; 3] {
    let [level, bund, credit] = [(0.05, 1), (0.02, 2), (0.08, 3)].map(|(size, stream)| wander(DAYS, size, stream));
    move |day| [3.0, 2.6 + bund[day], 4.5 + credit[day]].map(|own| own + level[day])
}

/// Their spreads are higher by so many basis points: those over the discount curve, and that over BUND.
fn trades([wider, over_bund]: [f64; 2], follows: &str) -> String {
    let spread = format!("{}bp,{follows}", 150.0 + wider);
    format!(
        "BOND,BOND,bond,,1000000,2012-03-15,2019-03-15,5%,,,{spread},,,
        NOTE,NOTE,floating_rate_note,,1000000,2012-09-17,2017-09-17,,1%,,{spread},,,
        OWN,OWN,bond,,1000000,2012-03-15,2019-03-15,3%,,BUND,{over_bund}bp,{follows},,,
        CALLABLE,CALLABLE,callable_bond,,1000000,2012-03-15,2019-03-15,5%,,,{spread},,,
        OPTION,OPTION,leg,receive,1000000,2014-03-17,2019-03-17,5%,,,{spread},,final,
        OPTION,OPTION,option,,,,,,,,,,,,enter-once
        PLAIN,PLAIN,bond,,1000000,2012-03-15,2019-03-15,5%,,,,,,,"
    )
}

fn with<T>(keys: &str, trades: &str, run: impl FnOnce(&str, &[(&str, &str)]) -> T) -> T {
    let rates = rates();
    let history = |curve: usize, tenors: &[f64]| weekday_history(DAYS, tenors, |day, _| Some(rates(day)[curve]));
    let [estr, bund, bbb] = [history(0, &[1.0, 20.0]), history(1, &[2.0, 10.0]), history(2, &[1.0, 5.0, 10.0])];
    let vols = format!("date,expiry,tenor,vol\n{0},1Y,5Y,80bp\n{0},3Y,3Y,80bp", weekday(TODAY - 5));
    let trades = format!("{HEADING}\n{trades}");
    let histories = [("estr.csv", &*estr), ("bund.csv", &bund), ("bbb.csv", &bbb)];
    let others = [("vols.csv", &*vols), ("trades.csv", &trades), ("agency.csv", "tenor,rate\n1Y,3%\n10Y,3%")];
    let stresses = ("stress.csv", "scenario,kind,factor,move\nfile,bond_spread,,60bp\nfile,bond_spread,BUND,-20bp");
    run(&format!("{MARKET}\n{}\n{keys}", as_of(TODAY)), &[&histories[..], &others, &[stresses]].concat())
}

fn run(keys: &str, trades: &str) -> Results {
    with(keys, trades, |run_file, files| Results::of_text("run", run_file, files))
}

fn price(results: &Results, id: &str) -> f64 {
    results.rows::<PriceRow>().iter().find(|row| row.trade_id == id).unwrap().pv
}

/// Returns the changes from one day to another in the spreads of BBB over the discount curve and over BUND.
fn widening([from, to]: [usize; 2]) -> [f64; 2] {
    let [before, after] = [from, to].map(rates());
    [0, 1].map(|base| 100.0 * ((after[2] - after[base]) - (before[2] - before[base])))
}

#[test]
fn a_spread_delta_is_the_difference_of_fresh_runs() {
    let priced = "PRICED,PRICED,zero_bond,,1000000,,2017-06-19,,,,,,80,,";
    let results = run("sensitivities = {}", &format!("{}\n{priced}", trades([0.0; 2], "")));
    let [up, down] = [5.0, -5.0].map(|by| run("", &trades([by; 2], "")));
    let mut rows: Vec<SensitivityRow> = results.rows();
    rows.retain(|row| &*row.measure == "spread_delta");
    assert_eq!(rows.len(), IDS.len() + 1, "{rows:?}");
    for row in rows {
        let (id, days) = (&*row.trade_id, (jiff::civil::date(2017, 6, 19) - weekday(TODAY)).get_days());
        let expected = match id {
            "PRICED" => -80.0 * f64::from(days) / 365.0,
            _ => (price(&up, id) - price(&down, id)) / 10.0,
        };
        let allowed = if row.std_error > 0.0 { 0.02 } else { 1e-5 };
        assert!((row.value / expected - 1.0).abs() < allowed, "{row:?} for {expected}");
        assert_eq!(&*row.factor, if id == "OWN" { "bonds over BUND" } else { "bonds over EUR-ESTR" });
    }
}

#[test]
fn a_stress_and_a_replay_of_spreads_have_the_pnl_of_a_fresh_run() {
    let keys = format!(
        "stress = [{{ name = 'keys', bond_spreads = {{ BBB = '35bp', EUR = '25bp', BUND = '-20bp' }} }}, {{ file = 'stress.csv' }},
        {{ name = 'replay', replay = [{}, {}] }}, {{ name = 'idle', bond_spreads = {{ AGENCY = '1bp' }} }}]",
        weekday(10),
        weekday(60)
    );
    let (stressed, fresh) = (run(&keys, &trades([0.0; 2], "BBB")), run("", &trades([60.0, 40.0], "")));
    // A replay moves the curves too, and so is set against one of trades that start at the wider spreads.
    let widened = run(&keys, &trades(widening([10, 60]), ""));
    let pnl = |results: &Results, scenario: &str, id: &str| {
        results.rows::<StressRow>().iter().find(|row| &*row.scenario == scenario && &*row.trade_id == id).unwrap().pnl
    };
    for id in IDS.into_iter().chain(["PLAIN"]) {
        let replayed = price(&widened, id) + pnl(&widened, "replay", id);
        for (scenario, value) in [("keys", price(&fresh, id)), ("file", price(&fresh, id)), ("replay", replayed)] {
            let (found, expected) = (pnl(&stressed, scenario, id), value - price(&stressed, id));
            assert!((found - expected).abs() < 1e-3 * expected.abs() + 1e-6, "{id} {scenario}: {found} for {expected}");
        }
    }
    assert!(warns(&stressed, &["move no trade: AGENCY"]) && !warns(&stressed, &["holds these still", " over "]));
    assert!(warns(&widened, &["holds these still", "bonds over EUR-ESTR"]));
}

#[test]
fn a_scenario_and_an_outcome_move_a_spread_as_the_curve_that_it_follows_did() {
    let keys = format!(
        "{}\n[[risk]]\nmodel = 'historical'\nhorizon = '1D'\nconfidence = 0.95\nwindow = 100\nbreakdown = true",
        backtest(TODAY, TODAY)
    );
    let closed_forms =
        |wider: [f64; 2], follows: &str| trades(wider, follows).lines().take(3).collect::<Vec<_>>().join("\n");
    let following = run(&keys, &closed_forms([0.0; 2], "BBB"));
    let last = |results: &Results, id: &str| {
        results.rows::<PnlRow>().iter().find(|row| row.book == id && row.scenario == 99).unwrap().pnl
    };
    let outcome =
        |results: &Results, id: &str| results.rows::<BacktestDayRow>().iter().find(|row| row.book == id).unwrap().pnl;
    type Figure<'a> = &'a dyn Fn(&Results, &str) -> f64;
    let figures: [(usize, Figure); 2] = [(TODAY - 1, &last), (TODAY, &outcome)];
    for (day, pnl) in figures {
        let widened = run(&keys, &closed_forms(widening([day, day + 1]), ""));
        for id in &IDS[..3] {
            let [found, expected] = [&following, &widened].map(|results| price(results, id) + pnl(results, id));
            let by_spread = price(&widened, id) - price(&following, id);
            assert!(by_spread.abs() > 50.0 && (found - expected).abs() < 0.1, "{id} on {day}: {found} for {expected}");
        }
        assert!(warns(&widened, &["z_spread and clean_price give are held still", "BOND, NOTE, OWN"]));
    }
    let mut changes: Vec<f64> = (TODAY - 100..TODAY).map(|day| widening([day, day + 1])[0]).collect();
    changes.sort_by(|a, b| b.total_cmp(a));
    let expected = price(&following, "BOND") - price(&run("", &closed_forms([changes[4], 0.0], "")), "BOND");
    let rows: Vec<VarBreakdownRow> = following.rows();
    let var = rows.iter().find(|row| row.book == "BOND" && row.factors == "spreads").unwrap().var;
    assert!((var / expected - 1.0).abs() < 0.002 && !warns(&following, &["held still"]), "{var} for {expected}");
}

#[test]
fn under_every_joint_model_a_bond_that_follows_a_curve_has_the_pnl_of_one_on_that_curve() {
    let [own, _, followed] = rates()(TODAY);
    let trades = format!(
        "A,A,zero_bond,,1000000,,2019-03-15,,,,{}%,BBB,,,\nB,B,zero_bond,,1000000,,2019-03-15,,,BBB,,,,,",
        followed - own
    );
    for keys in ["horizon = '6M'", "horizon = '6M'\nversion = 'extended'", "horizon = '10D'\nmodel = 'riskmetrics'"] {
        let results = run(&format!("[[risk]]\nscenarios = 200\n{keys}"), &trades);
        let rows: Vec<PnlRow> = results.rows();
        let [a, b] = ["A", "B"].map(|book| rows.iter().filter(move |row| row.book == book).map(|row| row.pnl));
        assert!(b.clone().any(|pnl| pnl < -5000.0) && a.zip(b).all(|(a, b)| (a - b).abs() < 1.0), "{keys}");
    }
}

#[test]
fn a_spread_history_that_cannot_serve_is_refused() {
    for (row, message) in [
        ("bond,,1000000,,5Y,5%,,,1%,AGENCY", "names AGENCY, which has no history"),
        ("bond,,1000000,,5Y,5%,,BBB,1%,BBB", "names BBB, which discounts it"),
        ("bond,,1000000,,5Y,5%,,,1%,BB", "one of the market's curves"),
        ("swap,payer,1000000,,5Y,5%,,,,BBB", "spread_history"),
    ] {
        with("", &format!("T,T,{row},,,"), |run_file, files| refused(run_file, files, message));
    }
}

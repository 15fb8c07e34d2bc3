//! The shapes of smiles as risk factors, on made-up histories.

use ratefan_measures::backtest::tables::{BacktestDayRow, BacktestTestRow};
use ratefan_measures::exposure::tables::ExposureRow;
use ratefan_measures::prices::tables::PriceRow;
use ratefan_measures::stress::tables::StressRow;
use ratefan_measures::var::tables::VarBreakdownRow;

use crate::vol_risk::{as_of, backtest, wander, warns};
use crate::{HISTORY, Results, noise, refused, weekday, weekday_history};

/// The butterfly has next to no vega.
const SWAPTIONS: &str = "P,reversal,Bank,swaption,long,payer,100000000,2Y,7Y,4%
R,reversal,Bank,swaption,short,receiver,100000000,2Y,7Y,2%
HIGH,butterfly,Fund,swaption,long,payer,147000000,2Y,7Y,4%
LOW,butterfly,Fund,swaption,long,receiver,147000000,2Y,7Y,2%
UP,butterfly,Fund,swaption,short,payer,100000000,2Y,7Y,3%
DOWN,butterfly,Fund,swaption,short,receiver,100000000,2Y,7Y,3%";
const CAPS: &str = "P,reversal,Bank,cap,long,,100000000,6M,5Y,4%
R,reversal,Bank,floor,short,,100000000,6M,5Y,2%
HIGH,butterfly,Fund,cap,long,,140000000,6M,5Y,4%
LOW,butterfly,Fund,floor,long,,140000000,6M,5Y,2%
UP,butterfly,Fund,cap,short,,100000000,6M,5Y,3%
DOWN,butterfly,Fund,floor,short,,100000000,6M,5Y,3%";
const ONE_DAY: &str = "horizon = '1D'\nconfidence = 0.95\nwindow = 100";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    ByOffset,
    ByStrike,
    Caps,
}

/// A flat curve, whose `rate` is in percent, and quotes whose `vol` is a multiple of the usual one, by day and by the
/// distance from the money in percent.
#[derive(Clone, Copy)]
struct Market<'a> {
    layout: Layout,
    is_normal: bool,
    days: usize,
    rate: &'a dyn Fn(usize) -> f64,
    vol: &'a dyn Fn(usize, f64) -> f64,
}

const STILL: Market =
    Market { layout: Layout::ByOffset, is_normal: true, days: 1, rate: &|_| 3.0, vol: &|_, x| skewed(x) };
const EVERY_FILE: [(Layout, bool); 6] = [
    (Layout::ByOffset, true),
    (Layout::ByOffset, false),
    (Layout::ByStrike, true),
    (Layout::ByStrike, false),
    (Layout::Caps, true),
    (Layout::Caps, false),
];

fn skewed(offset: f64) -> f64 {
    1.0 + 0.03 * offset + 0.03 * offset * offset
}

impl Market<'_> {
    fn with<T>(&self, keys: &str, more_trades: &str, run: impl FnOnce(&str, &[(&str, &str)]) -> T) -> T {
        let (key, trades, mut file, options) = match self.layout {
            Layout::ByOffset => {
                ("swaptions", SWAPTIONS, "date,expiry,tenor,offset_bp,vol".to_owned(), ["1Y,5Y", "2Y,5Y"])
            }
            Layout::ByStrike => ("swaptions", SWAPTIONS, "date,expiry,tenor,strike,vol".to_owned(), ["1Y,5Y", "2Y,5Y"]),
            Layout::Caps => ("caps", CAPS, "date,maturity,strike,vol".to_owned(), ["2Y", "5Y"]),
        };
        for (day, option) in (0..self.days).flat_map(|day| options.map(|option| (day, option))) {
            for step in [-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0] {
                let (strike, offset) = match self.layout {
                    Layout::ByOffset => (format!("{}", 100.0 * step), step),
                    _ => (format!("{}%", 3.0 + step), 3.0 + step - (self.rate)(day)),
                };
                let vol = (self.vol)(day, offset) * if self.is_normal { 0.8 } else { 10.0 };
                file += &format!("\n{},{option},{strike},{vol}", weekday(day));
            }
        }
        let quote = if self.is_normal { "'normal'" } else { "'shifted-lognormal', shift = '5%'" };
        let run_file = format!(
            "portfolio = 'trades.csv'\n{HISTORY}\nmarket.{key} = {{ file = 'vols.csv', quote = {quote}, unit = 'percent' }}
            lmm = {{ shift = '5%', reach = '7Y', factors = 1 }}\npricing = {{ paths = 4096, exercise_paths = 1024 }}\n{keys}"
        );
        // These continuous rates give `rate` for half-yearly caplets, and for swaps with yearly fixed payments.
        let whole = if self.layout == Layout::Caps { 200.0 } else { 100.0 };
        let continuous = |day: usize, _| Some(whole * libm::log1p((self.rate)(day) / whole));
        let history = weekday_history(self.days, &[1.0, 20.0], continuous);
        let trades =
            format!("id,book,counterparty,type,position,side,notional,start,end,strike\n{trades}\n{more_trades}");
        let stresses = "scenario,kind,move\nfile,vol_shift,8bp\nfile,smile_slope,5%\nfile,smile_curvature,3%";
        run(
            &run_file,
            &[("history.csv", &history), ("vols.csv", &file), ("trades.csv", &trades), ("stress.csv", stresses)],
        )
    }

    fn run(&self, keys: &str) -> Results {
        self.with(keys, "", |run_file, files| Results::of_text("run", run_file, files))
    }
}

fn book_value(results: &Results, book: &str) -> f64 {
    results.rows::<PriceRow>().iter().filter(|row| row.book == book).map(|row| row.pv).sum()
}

/// The smile's level, slope and curvature all wander, and the quote at the money has noise of its own.
fn moving_smiles(days: usize) -> impl Fn(usize, f64) -> f64 {
    // A sum of four even shocks is close to normal, as `riskmetrics` takes it to be.
    let path = |(size, stream): (f64, u64)| -> Vec<f64> {
        let parts = [0, 10, 20, 30].map(|part| wander(days, size / 2.0, stream + part));
        (0..days).map(|day| parts.iter().map(|part| part[day]).sum()).collect()
    };
    let [level, slope, curvature] = [(0.02, 2), (0.015, 3), (0.01, 4)].map(path);
    move |day, x| {
        let noise = if x == 0.0 { 0.005 * noise(day, 5) } else { 0.0 };
        skewed(x) * libm::exp(level[day] + slope[day] * x + curvature[day] * x * x + noise)
    }
}

#[test]
fn a_risk_reversal_and_a_butterfly_pass_kupiecs_test_on_moving_smiles_and_fail_it_with_the_shape_held() {
    let (rates, vol) = (wander(410, 0.005, 1), moving_smiles(410));
    let (models, mut all) = (["historical", "rmjbn", "riskmetrics"], Vec::new());
    for (layout, is_normal) in EVERY_FILE {
        let risk = |model: &str| format!("[[risk]]\nname = '{model}'\nmodel = '{model}'\nscenarios = 800\n{ONE_DAY}\n");
        let held = format!("[[risk]]\nname = 'held'\nmodel = 'historical'\nhold_smiles = true\n{ONE_DAY}");
        let market = Market { layout, is_normal, days: 410, rate: &|day| 3.0 + rates[day], vol: &vol };
        let results = market.run(&format!("{}\n{}{held}", backtest(105, 404), models.map(risk).concat()));
        let mut tests: Vec<BacktestTestRow> = results.rows();
        tests.retain(|test| test.test == "kupiec" && test.book != "ALL");
        assert_eq!(tests.len(), 8);
        for test in &tests {
            println!("{layout:?} {is_normal} {} {}: {} of {}", test.risk, test.book, test.exceptions, test.days);
        }
        all.extend(tests);
        assert!(warns(&results, &["keep their shape, because hold_smiles is set", "P, R, HIGH"]));
    }
    assert!(all.iter().all(|test| test.days == 300 && (test.verdict == "reject") == (test.risk == "held")));
}

#[test]
fn an_outcome_takes_the_change_of_shape_that_prices_show_although_the_model_holds_it() {
    // Rates move on the same day, which takes absolute strikes to other distances from the money.
    let rate = |day: usize| if day > 104 { 3.15 } else { 3.0 };
    let jump = |day: usize, x: f64| skewed(x) * if day > 104 { libm::exp(0.04 * x + 0.02 * x * x) } else { 1.0 };
    for (layout, is_normal) in EVERY_FILE {
        let risk = format!("[[risk]]\nmodel = 'historical'\nhold_smiles = true\n{ONE_DAY}");
        let keys = format!("{}\n{}\n{risk}", as_of(105), backtest(104, 104));
        let calm = Market { layout, is_normal, days: 107, rate: &rate, ..STILL };
        let runs = [calm, Market { vol: &jump, ..calm }].map(|market| market.run(&keys));
        let change = |figure: &dyn Fn(&Results) -> f64| figure(&runs[1]) - figure(&runs[0]);
        for book in ["reversal", "butterfly"] {
            let expected = change(&|results| book_value(results, book));
            let outcome =
                change(&|results| results.rows::<BacktestDayRow>().iter().find(|row| row.book == book).unwrap().pnl);
            assert!((outcome / expected - 1.0).abs() < 0.05, "{layout:?} {is_normal} {book}: {outcome} for {expected}");
        }
    }
}

#[test]
fn a_replay_moves_the_smile_as_the_history_did() {
    let reshaped = |x: f64| skewed(x) * libm::exp(0.04 * x + 0.02 * x * x);
    let there_and_back = |day: usize, x: f64| if day == 1 { reshaped(x) } else { skewed(x) };
    for layout in [Layout::ByOffset, Layout::Caps] {
        let market = Market { layout, days: 3, vol: &there_and_back, ..STILL };
        let replayed = market.run(&format!("{}\nstress = [{{ replay = [{}, {}] }}]", as_of(2), weekday(0), weekday(1)));
        let fresh = market.run(&as_of(1));
        for book in ["reversal", "butterfly"] {
            let pnl: f64 =
                replayed.rows::<StressRow>().iter().filter(|row| &*row.book == book).map(|row| row.pnl).sum();
            let expected = book_value(&fresh, book) - book_value(&replayed, book);
            assert!((pnl / expected - 1.0).abs() < 0.05, "{layout:?} {book}: {pnl} for {expected}");
        }
    }
}

#[test]
fn noise_in_the_quote_at_the_money_is_the_risk_of_options_there_and_of_no_others() {
    let vol = |day: usize, x: f64| skewed(x) * if x == 0.0 { libm::exp(0.02 * noise(day, 5)) } else { 1.0 };
    let trades = "NEAR,near,,swaption,long,payer,100000000,2Y,7Y,3%\nFAR,far,,swaption,long,payer,100000000,2Y,7Y,5%";
    let keys = format!("{}\n[[risk]]\nmodel = 'historical'\nbreakdown = true\n{ONE_DAY}", as_of(100));
    let results = Market { days: 101, vol: &vol, ..STILL }
        .with(&keys, trades, |text, files| Results::of_text("run", text, files));
    let rows: Vec<VarBreakdownRow> = results.rows();
    let var = |book: &str| rows.iter().find(|row| row.book == book && row.factors == "vols").unwrap().var;
    let mut changes: Vec<f64> = (0..100).map(|day| vol(day + 1, 0.0) / vol(day, 0.0) - 1.0).collect();
    changes.sort_by(f64::total_cmp);
    // At the money, Bachelier's price is in proportion to the vol.
    let expected = -changes[4] * book_value(&results, "near");
    assert!((var("near") / expected - 1.0).abs() < 0.01 && var("far").abs() < 0.002 * expected, "{rows:?}");
    assert!((var("butterfly") / expected / 2.0 - 1.0).abs() < 0.15 && !warns(&results, &["their shape"]));
}

#[test]
fn a_real_world_exposure_spreads_as_the_slope_of_the_history_does() {
    let slope = wander(1500, 0.015, 3);
    let vol = |day: usize, x: f64| libm::exp(if day == 1499 { 0.0 } else { slope[day] } * x);
    let market = Market { days: 1500, vol: &vol, ..STILL };
    let exposure = |keys: &str| {
        let keys = format!("{}\nexposure = {{ horizon = '1Y', step = '1Y', scenarios = 2000{keys} }}", as_of(1499));
        let rows: Vec<ExposureRow> = market.run(&keys).rows();
        rows.iter().rfind(|row| row.counterparty == "Bank").unwrap().ee
    };
    // A year on, each option has the vega A σ φ(1.25), and the mean of the slope's positive part is the history's.
    let annuity: f64 = (2..=6).map(|year| 1.03_f64.powi(-year)).sum();
    let vega = 1e8 * annuity * 0.008 * libm::exp(-1.25 * 1.25 / 2.0) / std::f64::consts::TAU.sqrt();
    let expected = 2.0 * vega * slope.iter().map(|own| own.max(0.0)).sum::<f64>() / 1500.0;
    let (moving, held) = (exposure(""), exposure(", hold_smiles = true"));
    assert!((moving / expected - 1.0).abs() < 0.25 && held < 0.01 * expected, "{moving} and {held} for {expected}");
}

#[test]
fn a_stress_of_shift_slope_and_curvature_has_the_pnl_of_a_fresh_run() {
    // The share of the move at 100 bp that a strike so many percent from the money takes.
    let v = |x: f64| x * (10.0 / (9.0 + x * x)).sqrt();
    let moved = |_, x: f64| skewed(x) * libm::pow(1.05, v(x)) * libm::pow(1.03, v(x) * v(x)) + 0.1;
    let bermudan = "B,exotic,,bermudan_swaption,long,payer,100000000,1Y,6Y,4%";
    for (layout, is_normal) in EVERY_FILE {
        let (shift, file) = if is_normal { ("8bp", ", { file = 'stress.csv' }") } else { ("1%", "") };
        let keys = format!(
            "stress = [{{ name = 'keys', vol_shift = '{shift}', smile_slope = '5%', smile_curvature = '3%' }}{file}]"
        );
        let market = Market { layout, is_normal, ..STILL };
        let [stressed, fresh] =
            [(market, keys.as_str()), (Market { vol: &moved, ..market }, "")].map(|(market, keys)| {
                market.with(&format!("{}\n{keys}", as_of(0)), bermudan, |text, files| {
                    Results::of_text("run", text, files)
                })
            });
        let price =
            |results: &Results, id: &str| results.rows::<PriceRow>().iter().find(|row| row.trade_id == id).unwrap().pv;
        let rows: Vec<StressRow> = stressed.rows();
        assert_eq!(rows.len(), if is_normal { 14 } else { 7 });
        for row in rows {
            let expected = price(&fresh, &row.trade_id) - price(&stressed, &row.trade_id);
            assert!((row.pnl / expected - 1.0).abs() < 0.003, "{layout:?} {is_normal}: {row:?} for {expected}");
        }
    }
}

#[test]
fn a_shift_in_the_wrong_unit_or_beyond_zero_is_refused() {
    for (is_normal, moves, message) in [
        (true, "vol_shift = '2%'", "are normal: write their shift in basis points"),
        (false, "vol_shift = '10bp'", "are shifted-lognormal: write their shift in points"),
        (true, "vol_shift = 0.001", "a shift of normal vols such as"),
        (true, "vol_shift = { 1Y = '1bp', 5Y = '1%' }", "in one unit"),
        (true, "vol_shift = '-50bp', vols = '-40%'", "to zero or below"),
        (true, "smile_slope = '150%'", "from -50% to 100%"),
        (true, "smile_curvature = { USD = '1%' }", "has no vols quoted by strike to move"),
    ] {
        let keys = format!("{}\nstress = [{{ name = 'bad', {moves} }}]", as_of(0));
        Market { is_normal, ..STILL }.with(&keys, "", |run_file, files| refused(run_file, files, message));
    }
}

//! Options without a closed form in each measure, against fresh runs on the moved market.

use ratefan_measures::backtest::tables::BacktestDayRow;
use ratefan_measures::exposure::tables::{ExposureErrorRow, ExposureRow};
use ratefan_measures::prices::tables::PriceRow;
use ratefan_measures::sensitivities::tables::SensitivityRow;
use ratefan_measures::stress::tables::StressRow;
use ratefan_measures::var::tables::{AuditRow, ContributionRow, PnlRow, VarRow};
use ratefan_store::tables::{ALL, WarningRow};
use tempfile::TempDir;

use crate::support::{Finished, ratefan};
use crate::{HISTORY, Results, noise, weekday, weekday_history};

const DAYS: usize = 41;
const TODAY: usize = DAYS - 1;
const BERMUDAN: &str = "B,main,bermudan_swaption,long,receiver,1e8,1Y,6Y,3%";
const HISTORICAL: &str = "[[risk]]\nname = 'var'\nmodel = 'historical'\nhorizon = '1D'\nconfidence = 0.95\n";
/// These are the Bermudan's own swaptions.
const QUOTES: [(u32, u32); 5] = [(1, 5), (2, 4), (3, 3), (4, 2), (5, 1)];

/// A made-up market. It has a level curve in percent, and normal vols in basis points by day, expiry and offset in percent.
struct Market<'a> {
    rate: &'a dyn Fn(usize) -> f64,
    vol: &'a dyn Fn(usize, u32, f64) -> f64,
    offsets: &'a [f64],
}

const STILL: Market = Market { rate: &|_| 3.0, vol: &|_, _, _| 90.0, offsets: &[0.0] };
/// One skew for all expiries cannot follow this smile.
const SMILING: Market =
    Market { vol: &|_, _, offset| 85.0 + 9.0 * offset * offset, offsets: &[-2.0, -1.0, 0.0, 1.0, 2.0], ..STILL };

impl Market<'_> {
    fn files(&self, day: usize, trades: &str, measures: &str) -> [(&'static str, String); 4] {
        let mut vols = "date,expiry,tenor,offset_bp,vol".to_owned();
        for (day, (expiry, tenor)) in (0..DAYS).flat_map(|day| QUOTES.map(|quote| (day, quote))) {
            for &offset in self.offsets {
                let vol = (self.vol)(day, expiry, offset);
                vols += &format!("\n{},{expiry}Y,{tenor}Y,{},{vol}", weekday(day), 100.0 * offset);
            }
        }
        let run_file = format!(
            "as_of = {}\nconventions = 'EUR-EURIBOR-6M'\nportfolio = 'trades.csv'\n{HISTORY}\nlmm.shift = '10%'
            market.swaptions = {{ file = 'vols.csv', quote = 'normal', unit = 'bp' }}\npricing.generator = 'sobol'\n{measures}",
            weekday(day)
        );
        let rows = trades.lines().map(|row| format!("\n{},bank", row.trim()));
        let heading = "id,book,type,position,side,notional,start,end,strike,counterparty".to_owned();
        let history = weekday_history(DAYS, &[1.0, 20.0], |day, _| Some((self.rate)(day)));
        let trades = rows.fold(heading, |text, row| text + &row);
        [("run.toml", run_file), ("history.csv", history), ("vols.csv", vols), ("trades.csv", trades)]
    }

    fn run_on(&self, day: usize, trades: &str, measures: &str) -> Results {
        let [(_, run_file), files @ ..] = &self.files(day, trades, measures);
        Results::of_text("run", run_file, &files.each_ref().map(|(name, text)| (*name, text.as_str())))
    }

    fn run(&self, trades: &str, measures: &str) -> Results {
        self.run_on(TODAY, trades, measures)
    }

    fn price(&self, trade: &str) -> f64 {
        price(&self.run(trade, ""), trade.split(',').next().unwrap())
    }
}

fn price(results: &Results, id: &str) -> f64 {
    results.rows::<PriceRow>().iter().find(|row| row.trade_id == id).unwrap().pv
}

/// Scenario n is the move from day n to the next.
fn pnl(results: &Results, risk: &str) -> Vec<f64> {
    let mut rows: Vec<PnlRow> = results.rows();
    rows.retain(|row| row.book == ALL && row.risk == risk);
    rows.sort_by_key(|row| row.scenario);
    rows.iter().map(|row| row.pnl).collect()
}

#[track_caller]
fn assert_within(share: f64, found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} for {expected}");
}

#[test]
fn far_from_the_money_a_bermudan_lies_between_its_best_european_and_their_sum_and_is_named() {
    let trades = "B,main,bermudan_swaption,long,receiver,1e8,4Y,6Y,1%\nFIRST,main,swaption,long,receiver,1e8,4Y,6Y,1%
        LAST,main,swaption,long,receiver,1e8,5Y,6Y,1%\nONE,main,bermudan_swaption,long,receiver,1e8,5Y,6Y,1%";
    let results = SMILING.run(trades, "");
    let [bermudan, first, last, one_date] = ["B", "FIRST", "LAST", "ONE"].map(|id| price(&results, id));
    assert!(1.05 * first.max(last) < bermudan && bermudan < first + last, "{bermudan} beside {first} and {last}");
    assert_within(1e-12, one_date, last);
    let warnings: Vec<WarningRow> = results.rows();
    assert!(
        warnings.iter().any(|row| row.message.contains("own caplets or swaptions") && row.message.contains(": B."))
    );
}

#[test]
fn each_vol_quote_moves_a_bermudan_in_var_and_in_its_vegas_as_it_does_in_a_fresh_run() {
    // Each expiry's quote is 1 bp higher on one day.
    let vol = |day: usize, expiry: u32, _| 90.0 + f64::from(day == 5 * expiry as usize);
    let results = Market { vol: &vol, ..STILL }.run(BERMUDAN, &format!("{HISTORICAL}audit = 0\n[sensitivities]"));
    let (pnl, slopes) = (pnl(&results, "var"), results.rows::<SensitivityRow>());
    for expiry in 1..=4 {
        // The smallest vega changes by its own size over a basis point, so the steps are short and the paths many.
        let [up, down] = [0.5, -0.5].map(|by| {
            let market = Market { vol: &|_, own, _| 90.0 + by * f64::from(own == expiry), ..STILL };
            price(&market.run(BERMUDAN, "pricing.paths = 2097152\npricing.exercise_paths = 262144"), "B")
        });
        let (expected, day) = (up - down, 5 * expiry as usize);
        let is_own = |row: &&SensitivityRow| &*row.measure == "vega" && row.expiry_years == Some(expiry.into());
        assert_within(0.1, slopes.iter().filter(is_own).map(|row| row.value).sum(), expected);
        assert_within(0.1, (pnl[day - 1] - pnl[day]) / 2.0, expected);
    }
}

#[test]
fn a_backtests_outcome_is_the_change_between_two_fresh_runs() {
    let trade = "B,main,bermudan_swaption,long,receiver,1e8,2013-02-20,2018-02-20,3%";
    let vol = |day: usize, expiry: u32, _| if day > 35 && expiry != 2 { 100.0 } else { 90.0 };
    let market = Market { vol: &vol, ..STILL };
    let backtest = format!("backtest = {{ from = {0}, to = {0} }}\n{HISTORICAL}window = 30\naudit = 0", weekday(35));
    let outcome = market.run(trade, &backtest).rows::<BacktestDayRow>()[0].pnl;
    let [before, after] = [35, 36].map(|day| price(&market.run_on(day, trade, ""), "B"));
    assert_within(0.03, outcome, after - before);
}

#[test]
fn a_bond_near_its_call_is_called_on_each_scenarios_own_terms() {
    let trade = "C,main,callable_bond,long,call,1e7,2011-03-07,2017-03-07,4%";
    let results = Market { rate: &|day| if day > 20 { 3.0 } else { 2.4 }, ..STILL }.run(trade, HISTORICAL);
    let pnl = pnl(&results, "var");
    assert_within(0.05, pnl[20] - pnl[0], Market { rate: &|_| 3.6, ..STILL }.price(trade) - price(&results, "C"));
}

const WANDERING: Market = Market {
    rate: &|day| 3.0 + 0.08 * noise(day, 1),
    vol: &|day, expiry, _| 90.0 + noise(day, 2) + 0.3 * noise(day, 2 + expiry as u64),
    ..STILL
};

#[test]
fn the_audit_has_the_pnl_of_a_run_in_full_and_the_scenario_of_the_var() {
    let in_full = HISTORICAL.replace("'var'", "'full'");
    let results = WANDERING.run(BERMUDAN, &format!("{HISTORICAL}audit = 8\n{in_full}revaluation = 'full'\naudit = 8"));
    let (by_proxy, in_full, mut audit) = (pnl(&results, "var"), pnl(&results, "full"), results.rows::<AuditRow>());
    audit.retain(|row| row.book == ALL);
    assert_eq!(audit.len(), 8);
    for row in &audit {
        assert_eq!(
            (&*row.name, row.pnl, row.full_pnl),
            ("var", by_proxy[row.scenario as usize], in_full[row.scenario as usize])
        );
    }
    let rows: Vec<VarRow> = results.rows();
    let [var, full] = ["var", "full"].map(|risk| rows.iter().find(|row| row.risk == risk).unwrap().var);
    assert!(audit.iter().any(|row| row.pnl == -var));
    assert_within(0.03, var, full);
    assert!(!results.rows::<WarningRow>().iter().any(|row| row.message.contains("unreliable")));
}

#[test]
fn a_var_that_the_audit_cannot_confirm_is_called_unreliable_in_its_headline() {
    // The book is one Bermudan against another, whose exercise rules are mostly noise.
    let trades = format!("{BERMUDAN}\nH,main,bermudan_swaption,short,receiver,1e8,1Y,6Y,3.01%");
    let folder = TempDir::new().unwrap();
    let measures = format!("pricing.paths = 1024\npricing.exercise_paths = 1024\n{HISTORICAL}");
    for (name, text) in WANDERING.files(TODAY, &trades, &measures) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let said = Finished::of(ratefan().current_dir(folder.path()).args(["run", "run.toml", "--out", "out"])).succeeded();
    assert!(
        said.stdout.contains("unreliable for ALL, main") || said.stdout.contains("unreliable for main, ALL"),
        "{}",
        said.stdout
    );
}

#[test]
fn a_stress_by_proxy_is_near_the_one_in_full() {
    let moves = ["parallel = '200bp'", "parallel = '-200bp'", "vols = '30%'", "rates = { 1Y = '-80bp', 6Y = '80bp' }"];
    let table = |(number, moves): (usize, &&str)| {
        ["full", "proxy"].map(|way| format!("[[stress]]\nname = '{way} {number}'\n{moves}\nrevaluation = '{way}'\n"))
    };
    let rows: Vec<StressRow> =
        STILL.run(BERMUDAN, &moves.iter().enumerate().flat_map(table).collect::<String>()).rows();
    let pnl = |name: String| rows.iter().find(|row| *row.scenario == name).unwrap().pnl;
    for number in 0..moves.len() {
        assert_within(0.03, pnl(format!("proxy {number}")), pnl(format!("full {number}")));
    }
}

#[test]
fn on_the_lmms_paths_a_bermudan_on_a_smile_keeps_its_price_as_its_mean() {
    let trade = "B,main,bermudan_swaption,long,receiver,1e8,1Y,6Y,1.5%";
    let results = SMILING.run(trade, "[[exposure]]\nmodel = 'lmm'\nstep = '1Y'\nhorizon = '7Y'\nscenarios = 100000");
    for row in results.rows::<ExposureRow>() {
        assert_within(0.04, row.discounted_ee - row.discounted_ene + row.discounted_cash, price(&results, "B"));
    }
    let errors: Vec<ExposureErrorRow> = results.rows();
    assert!(!errors.is_empty() && errors.iter().all(|row| row.rms_error < 0.1 * row.value_std_dev), "{errors:?}");
}

#[test]
fn an_american_is_worth_as_much_on_a_floating_reset_inside_a_fixed_period_as_on_the_days_around_it() {
    let [(_, run_file), history, vols, _] = SMILING.files(TODAY, "", "");
    // The swap starts on 28 February 2013, and its floating leg resets on 28 August 2015.
    let row = |day: u32| {
        format!("\n{day},swaption,receiver,1e8,2013-02-28,2018-02-28,1.5%,2015-08-{day}..2015-08-{}", day + 1)
    };
    let trades = format!("id,type,side,notional,start,end,strike,exercise_dates{}", [19, 26, 27].map(row).concat());
    let results =
        Results::of_text("run", &run_file, &[(history.0, &history.1), (vols.0, &vols.1), ("trades.csv", &trades)]);
    for day in ["26", "27"] {
        assert_within(0.03, price(&results, day), price(&results, "19"));
    }
}

#[test]
fn a_puttable_deposits_long_rate_is_not_adjusted_to_caplets() {
    let [(_, run_file), history, vols, _] = STILL.files(TODAY, "", "");
    let run_file = run_file + "market.caps = { file = 'caps.csv', quote = 'normal', unit = 'bp' }\n";
    let trades = "id,type,notional,end,coupon,put_dates\nD,puttable_deposit,1e8,5Y,3.2%,1Y";
    let files = [
        (history.0, &*history.1),
        (vols.0, &vols.1),
        ("trades.csv", trades),
        ("caps.csv", "maturity,vol\n2Y,60\n5Y,60"),
    ];
    let [adjusted, by_model] = ["", "pricing.method = 'model'"]
        .map(|key| price(&Results::of_text("run", &(run_file.clone() + key), &files), "D"));
    assert_within(1e-12, adjusted, by_model);
}

#[test]
fn a_cap_far_from_the_money_has_a_fresh_runs_pnl_and_its_share_of_es_under_quotes_at_the_money() {
    let run = |rate: &dyn Fn(usize) -> f64, measures: &str| {
        let history = weekday_history(DAYS, &[1.0, 10.0], |day, years| Some(rate(day) + 0.25 * years));
        let run_file = format!(
            "as_of = {}\nportfolio = 'trades.csv'\n{HISTORY}
            market.caps = {{ file = 'caps.csv', quote = 'lognormal', unit = 'percent' }}\n{measures}",
            weekday(TODAY)
        );
        let trades = "id,type,notional,start,end,strike\nC,cap,1e8,6M,10Y,5%";
        let files =
            [("history.csv", &*history), ("caps.csv", "maturity,vol\n2Y,90\n5Y,70\n10Y,45"), ("trades.csv", trades)];
        Results::of_text("run", &run_file, &files)
    };
    for revaluation in ["full", "proxy"] {
        let measures =
            format!("{HISTORICAL}revaluation = '{revaluation}'\n[[stress]]\nname = 'up'\nparallel = '150bp'");
        let results = run(&|day| if day > 20 { 0.8 } else { 1.0 }, &measures);
        let (pnl, gain) = (pnl(&results, "var"), |rate: f64| price(&run(&|_| rate, ""), "C") - price(&results, "C"));
        assert_within(0.005, pnl[20] - pnl[0], gain(0.6));
        assert_within(1e-6, results.rows::<StressRow>()[0].pnl, gain(2.3));
        assert_within(1e-9, results.rows::<ContributionRow>()[0].es_contribution, results.rows::<VarRow>()[0].es);
    }
}

#[test]
fn a_ratchet_on_its_own_feels_each_swaption_as_it_does_in_a_fresh_run() {
    let caps = (0..DAYS).map(|day| format!("\n{0},2Y,90\n{0},6Y,90", weekday(day)));
    let caps = caps.fold("date,maturity,vol".to_owned(), |text, rows| text + &rows);
    let run = |market: Market, measures: &str| {
        let measures = format!("market.caps = {{ file = 'caps.csv', quote = 'normal', unit = 'bp' }}\n{measures}");
        let [(_, run_file), history, vols, trades] =
            &market.files(TODAY, "R,main,ratchet_cap,long,,1e8,1Y,6Y,3%", &measures);
        let files = [history, vols, trades].map(|(name, text)| (*name, text.as_str()));
        Results::of_text("run", run_file, &[&files[..], &[("caps.csv", &caps)]].concat())
    };
    let vol = |day: usize, expiry: u32, _| 90.0 + f64::from(day == 5 * expiry as usize);
    let pnl = pnl(&run(Market { vol: &vol, ..STILL }, &format!("{HISTORICAL}audit = 0")), "var");
    let vegas = [1, 2, 3, 4, 5].map(|expiry| {
        // A ratchet's price bends so much that only small steps give its slope.
        let [up, down] = [0.2, -0.2]
            .map(|by| price(&run(Market { vol: &|_, own, _| 90.0 + by * f64::from(own == expiry), ..STILL }, ""), "R"));
        ((pnl[5 * expiry as usize - 1] - pnl[5 * expiry as usize]) / 2.0, (up - down) / 0.4)
    });
    let largest = vegas.iter().fold(0.0, |most: f64, (_, expected)| most.max(expected.abs()));
    assert!(vegas.iter().all(|(found, expected)| (found - expected).abs() < 0.05 * largest), "{vegas:?}");
}

#[test]
fn a_bermudans_pnl_in_full_hardly_depends_on_the_seed() {
    let pnl = (1..=6).map(|seed| {
        let stress = format!("seed = {seed}\n[[stress]]\nname = 'down'\nparallel = '-10bp'");
        STILL.run(BERMUDAN, &stress).rows::<StressRow>()[0].pnl
    });
    let pnl: Vec<f64> = pnl.collect();
    let mean = pnl.iter().sum::<f64>() / 6.0;
    let noise = (pnl.iter().map(|own| (own / mean - 1.0).powi(2)).sum::<f64>() / 5.0).sqrt();
    // Without its control variate the noise is 1%.
    assert!(noise < 0.005, "{pnl:?}");
}

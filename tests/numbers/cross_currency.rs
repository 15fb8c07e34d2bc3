//! Risk-neutral exposure in three currencies, against martingales and Black's formula.

use ratefan_measures::exposure::tables::{ExposureRow, ExposureSummaryRow};
use ratefan_store::tables::WarningRow;

use crate::{Results, refused, walk, weekday, weekday_history};

const DAYS: usize = 757;
const RUN: &str = "as_of = 2014-11-25\ncurrency = 'EUR'\nportfolio = 'trades.csv'
exposure = [{ model = 'lmm', step = '1Y', horizon = '5Y', scenarios = 24000, counterparties = 'names.csv' }]
market.fx = { file = 'fx.csv', base = 'EUR' }
";
const FX_VOLS: &str = "market.fx_vols = { file = 'fx-vols.csv', unit = 'percent' }\n";
const QUOTES: &str = "pair,expiry,vol\nEURUSD,1Y,9\nEURUSD,2Y,10\nEUR/USD,5Y,13\nGBPEUR,10Y,12\n";
const RATES: [(&str, f64); 3] = [("EUR-ESTR", 2.0), ("USD-SOFR", 4.0), ("GBP-SONIA", 3.0)];

/// Each rate moves by 100 bp a year and each currency by 10%. The dollar's price has this `correlation` with its rates.
fn with_files<T>(
    keys: &str,
    trades: &str,
    (correlation, quotes): (f64, &str),
    use_them: impl Fn(&str, &[(&str, &str)]) -> T,
) -> T {
    let (walks, daily) = ([0, 1, 2, 3, 4].map(|stream| walk(DAYS, stream)), 261f64.sqrt().recip());
    let (mut run, mut files) = (format!("{RUN}{keys}"), Vec::new());
    for (number, (name, rate)) in RATES.into_iter().enumerate() {
        let moved =
            |day: usize| [0.0, 0.5, 0.5][number] * walks[0][day] + [1.0, 0.866, 0.866][number] * walks[number][day];
        let history = weekday_history(DAYS, &[1.0, 12.0], |day, _| Some(rate + daily * (moved(day) - moved(DAYS - 1))));
        run += &format!("market.{name}.history = {{ file = '{name}.csv', kind = 'zero', unit = 'percent' }}\n");
        run += &format!("market.{name}.swaptions = {{ file = 'vols.csv', quote = 'normal' }}\n");
        files.push((format!("{name}.csv"), history));
    }
    let dollar = |day: usize| {
        correlation * (0.5 * walks[0][day] + 0.866 * walks[1][day])
            + (1.0 - correlation * correlation).sqrt() * walks[3][day]
    };
    let units = |of: &dyn Fn(usize) -> f64, day: usize| libm::exp(0.1 * daily * (of(DAYS - 1) - of(day)));
    let row = |day| {
        format!("{},{:.8},{:.8}\n", weekday(day), 1.25 * units(&dollar, day), 0.8 * units(&|day| walks[4][day], day))
    };
    let vols = [1, 2, 5].iter().flat_map(|expiry| [1, 2, 5].map(|tenor| format!("{expiry}Y,{tenor}Y,100bp\n")));
    let named = [
        ("fx.csv", format!("date,USD,GBP\n{}", String::from_iter((0..DAYS).map(row)))),
        ("vols.csv", format!("expiry,tenor,vol\n{}", String::from_iter(vols))),
        ("trades.csv", format!("id,counterparty,type,currency,notional,end,against,strike\n{trades}")),
        ("names.csv", "counterparty,spread\nA,120bp\n".to_owned()),
        ("fx-vols.csv", quotes.to_owned()),
    ];
    files.extend(named.map(|(name, text)| (name.to_owned(), text)));
    use_them(&run, &Vec::from_iter(files.iter().map(|(name, text)| (name.as_str(), text.as_str()))))
}

fn run(keys: &str, trades: &str, market: (f64, &str)) -> Results {
    with_files(keys, trades, market, |run, files| Results::of_text("run", run, files))
}

fn profile(results: &Results, counterparty: &str) -> Vec<ExposureRow> {
    results.rows::<ExposureRow>().into_iter().filter(|row| row.counterparty == counterparty).collect()
}

fn warnings(results: &Results) -> String {
    results.rows::<WarningRow>().into_iter().map(|row| row.message).collect()
}

/// The one euro makes each counterparty's a set in two currencies.
const BONDS: &str =
    "A1,A,zero_bond,USD,1e8,10Y,,\nA2,A,zero_bond,EUR,1,1Y,,\nB1,B,zero_bond,GBP,1e8,6Y,,\nB2,B,zero_bond,USD,1,1Y,,\n";

#[test]
fn foreign_bonds_are_martingales_and_an_fx_forward_ends_as_blacks_option() {
    let forwards = [("USD", 0.75, 2), ("USD", 0.72, 5), ("USD", 0.9, 5), ("GBP", 1.2, 5)];
    let row = |(currency, strike, years): (&str, f64, i32)| {
        format!("{currency}{strike},{currency}{strike},fx_forward,{currency},1e8,{}-11-29,EUR,{strike}\n", 2014 + years)
    };
    for dynamics in ["shifted", "stochastic-vol"] {
        let keys = format!("{FX_VOLS}lmm.dynamics = '{dynamics}'\n");
        let results = run(&keys, &[BONDS, &forwards.map(row).concat()].concat(), (0.7, QUOTES));
        for bond in ["A", "B"].map(|name| profile(&results, name)) {
            for row in &bond[1..] {
                assert!(
                    (row.discounted_ee - bond[0].ee).abs() < 4.0 * row.discounted_ee_std_error,
                    "{row:?} {}",
                    bond[0].ee
                );
            }
        }
        // The bond keeps its value, so CVA = (1 − R) × that × the chance of default by the last date.
        let (bond, summary) = (profile(&results, "A"), results.rows::<ExposureSummaryRow>().remove(0));
        let exact = 0.6 * bond[0].ee * -libm::expm1(-0.02 * bond[5].years);
        assert!((summary.cva.unwrap() - exact).abs() < 4.0 * summary.cva_std_error.unwrap(), "{summary:?} {exact}");

        for (currency, strike, years) in forwards {
            let (spot, rate, vol) =
                if currency == "GBP" { (1.25, 0.03, 0.12) } else { (0.8, 0.04, [0.1, 0.13][years as usize / 5]) };
            let row = profile(&results, &format!("{currency}{strike}")).remove(years as usize);
            let (forward, deviation) = (spot * libm::exp((0.02 - rate) * row.years), vol * row.years.sqrt());
            let normal = |side: f64| {
                0.5 * libm::erfc(-(libm::log(forward / strike) / deviation + side * deviation) / 2f64.sqrt())
            };
            let black = 1e8 * libm::exp(-0.02 * row.years) * (forward * normal(0.5) - strike * normal(-0.5));
            assert!((row.discounted_ee - black).abs() < 4.0 * row.discounted_ee_std_error, "{row:?} {black}");
        }
    }
}

/// A bond of nine years and a half, on average over the year, moves by 9.5% against its rates.
#[test]
fn without_quotes_the_history_gives_the_volatility_and_always_the_correlation() {
    for correlation in [-0.7, 0.7] {
        let results = run("", BONDS, (correlation, QUOTES));
        let row = profile(&results, "A").remove(1);
        let expected = (0.01 + 0.095 * 0.095 - 2.0 * correlation * 0.1 * 0.095f64).sqrt();
        let found = row.ee_std_error * 24000f64.sqrt() / row.ee;
        assert!((found / expected - 1.0).abs() < 0.1, "{found} for {expected}");
        assert!(warnings(&results).contains("USDEUR has no quote in market.fx_vols"));
    }
}

#[test]
fn quotes_that_cannot_be_met_or_read_are_named() {
    let results = run(FX_VOLS, BONDS, (0.0, "pair,expiry,vol\nEURUSD,1Y,9\nEURUSD,9Y,4\nEURGBP,1Y,9\nGBPUSD,1Y,9\n"));
    assert!(
        warnings(&results).contains("give USDEUR more than its quoted volatility, first at"),
        "{}",
        warnings(&results)
    );
    for (row, message) in [
        ("EURUSD,1Y,900", "a volatility from 0.2% to 150%"),
        ("EURO,1Y,9", "a pair of currencies"),
        ("USDEUR,12M,8", "is also given in row 2"),
    ] {
        with_files(FX_VOLS, BONDS, (0.0, &format!("{QUOTES}{row}\n")), |run, files| refused(run, files, message));
    }
    with_files("", BONDS, (0.0, QUOTES), |run, files| {
        let one_day = [files, &[("fx.csv", "date,USD,GBP\n2014-11-25,1.25,0.8\n")]].concat();
        refused(run, &one_day, "give its volatilities in market.fx_vols");
    });
}

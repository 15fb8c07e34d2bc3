//! Several curves and an exchange rate that move together.

use std::path::Path;

use ratefan_measures::backtest::tables::BacktestDayRow;
use ratefan_measures::var::tables::{VarBreakdownRow, VarRow};
use ratefan_store::tables::WarningRow;

use crate::{Results, noise, weekday};

const TRADES: &str = "id,book,type,side,currency,index,notional,start,end,strike,spread,frequency,against
B,basis,basis_swap,payer,,EUR-EURIBOR-3M,100000000,2019-10-15,2024-10-15,,5bp,,EUR-EURIBOR-6M
F,bond,bond,,USD,,10000000,2016-02-15,2026-02-15,2%,,6M,
X,xccy,cross_currency_swap,payer,,EUR-EURIBOR-3M,20000000,2019-10-15,2024-10-15,,-15bp,,USD-LIBOR-3M";
const CURVES: [&str; 5] = ["EUR-EONIA", "EUR-EURIBOR-3M", "EUR-EURIBOR-6M", "USD-FedFunds", "USD-LIBOR-3M"];
const AS_OF: &str = "as_of = 2019-09-04";
const HISTORICAL: &str = "[[risk]]\nmodel = 'historical'\nhorizon = '1D'";

/// The curves' file and the exchange rates'.
fn real() -> [String; 2] {
    let folder = std::env::var_os("RATEFAN_DATA").expect("RATEFAN_DATA names the real market files");
    ["five_curves_discount_factors_2016_2019.csv", "ecb_eurofxref_hist.csv"]
        .map(|name| std::fs::read_to_string(Path::new(&folder).join("histories").join(name)).unwrap())
}

/// In the layouts of the real files, for a year up to the middle of September 2019.
fn made_up() -> [String; 2] {
    let [mut curves, mut fx] = ["date,curve,1M,6M,1Y,2Y,5Y,10Y\n", "Date,USD,CYP\n"].map(str::to_owned);
    for day in 1750..2010 {
        for (number, name) in (0..).zip(CURVES) {
            let rate =
                |years: f64| 0.01 + 3e-4 * noise(day, number) + 1e-4 * noise(day, 10 * number + 10 + years as u64);
            let factors =
                [1.0 / 12.0, 0.5, 1.0, 2.0, 5.0, 10.0].map(|years| libm::exp(-rate(years) * years).to_string());
            curves += &format!("{},{name},{}\n", weekday(day), factors.join(","));
        }
        fx += &format!("{},{:.4},N/A\n", weekday(day), 1.1 + 0.005 * noise(day, 99));
    }
    [curves, fx]
}

/// Each line of the `files` is passed through `edit`.
fn run(files: [String; 2], heading: &str, risks: &str, edit: impl Fn(&str) -> Option<String>) -> Results {
    let [curves, fx] = files.map(|text| text.lines().filter_map(&edit).collect::<Vec<_>>().join("\n"));
    let table =
        |name| format!("market.{name}.history = {{ file = 'curves.csv', series = '{name}', kind = 'discount' }}\n");
    let run_file = format!(
        "{heading}\ncurrency = 'EUR'\nportfolio = 'trades.csv'\nmarket.fx = {{ file = 'fx.csv', base = 'EUR' }}\n{}{risks}",
        CURVES.map(table).concat()
    );
    Results::of_text("run", &run_file, &[("curves.csv", &curves), ("fx.csv", &fx), ("trades.csv", TRADES)])
}

fn unchanged(line: &str) -> Option<String> {
    Some(line.to_owned())
}

/// With each figure after the first `skipped` cells multiplied by `factor`.
fn scaled(line: &str, skipped: usize, factor: f64) -> String {
    let cell = |(place, cell): (usize, &str)| match cell.parse::<f64>() {
        Ok(figure) if place >= skipped => (figure * factor).to_string(),
        _ => cell.to_owned(),
    };
    line.split(',').enumerate().map(cell).collect::<Vec<_>>().join(",")
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn historical_var_of_a_basis_swap_a_foreign_bond_and_a_cross_currency_swap_is_that_of_a_separate_calculation() {
    let results = run(real(), AS_OF, HISTORICAL, unchanged);
    let (rows, expected) = (results.rows::<VarRow>(), include_str!("../reference/joint-var.csv"));
    assert_eq!(rows.len(), 4);
    for (row, line) in rows.iter().zip(expected.lines().skip(1)) {
        let (book, figures) = line.split_once(',').unwrap();
        let figures: Vec<f64> = figures.split(',').map(|figure| figure.parse().unwrap()).collect();
        assert_eq!((row.book.as_str(), row.scenarios as f64), (book, figures[0]));
        assert!((row.var - figures[1]).abs() < 1.0 && (row.es - figures[2]).abs() < 1.0, "{row:?} for {line}");
    }
}

#[test]
fn no_later_figure_of_any_curve_or_exchange_rate_changes_a_days_var() {
    let risk = |model: &str| format!("[[risk]]\n{model}\nhorizon = '2D'\nwindow = 200\n");
    let models = ["scenarios = 200\nfilter = 'ewma'", "model = 'historical'", "model = 'riskmetrics'\nscenarios = 200"];
    let (heading, risks) = ("backtest = { from = 2019-09-03, to = 2019-09-06 }", models.map(risk).concat());
    let original = run(made_up(), heading, &risks, unchanged);
    let real: Vec<BacktestDayRow> = original.rows();
    assert_eq!(real.len(), 4 * 3 * 4);
    for factor in CURVES.into_iter().chain(["N/A"]) {
        let is_altered = |line: &str| line.starts_with('2') && &line[..10] > "2019-09-04" && line.contains(factor);
        let altered = run(made_up(), heading, &risks, |line| {
            Some(if is_altered(line) { scaled(line, 1, 0.9995) } else { line.into() })
        });
        let altered: Vec<BacktestDayRow> = altered.rows();
        for (real, altered) in real.iter().zip(&altered).filter(|(real, _)| real.book == "ALL") {
            assert_eq!((real.var, real.es) == (altered.var, altered.es), real.var_date.day() <= 4, "{factor} {real:?}");
            assert!(real.pnl != altered.pnl, "the outcome takes {factor}");
        }
    }
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn each_group_of_factors_has_the_risk_of_the_trades_that_depend_on_it() {
    let results = run(real(), AS_OF, &format!("{HISTORICAL}\nbreakdown = true"), unchanged);
    let (rows, whole) = (results.rows::<VarBreakdownRow>(), results.rows::<VarRow>());
    let var =
        |book: &str, factors: &str| rows.iter().find(|row| row.book == book && row.factors == factors).unwrap().var;
    assert_eq!(rows.len(), 4 * 5);
    assert_eq!([var("basis", "fx"), var("basis", "USD"), var("bond", "spreads"), var("bond", "EUR")], [0.0; 4]);
    assert!(var("basis", "rates") < 0.05 * var("basis", "spreads"));
    // A day's carry is all that parts these from the whole VaR.
    assert!(
        (var("basis", "EUR") / whole[0].var - 1.0).abs() < 0.03
            && (var("bond", "USD") / whole[1].var - 1.0).abs() < 0.01
    );
}

#[test]
fn an_exchange_rate_without_a_history_is_held_still_and_named_with_its_trades() {
    let todays = |line: &str| (!line.contains("N/A") || line.starts_with("2019-09-04")).then(|| line.to_owned());
    let results = run(made_up(), AS_OF, HISTORICAL, todays);
    let names_it = |row: &WarningRow| row.message.contains("USD to EUR is held still") && row.message.contains("F, X");
    assert!(results.rows().iter().any(names_it));
}

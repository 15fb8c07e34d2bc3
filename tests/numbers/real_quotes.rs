//! The LMM on real quotes, which are not part of the project.

use std::f64::consts::{SQRT_2, TAU};

use ratefan_measures::calibration::tables::{CalibrationRow, SmileRow};
use ratefan_measures::prices::tables::PriceRow;

use crate::Results;

const EUR_2016: &str = "eur_2016-02-05";
const USD_2024: &str = "usd_sofr_2024-03-19";
const EUR_2025: &str = "eur_2025-02-10";

/// A run file for the curves of a day, and for these keys of `[market]` with the ends of their files' names.
fn market(day: &str, vols: &[[&str; 2]]) -> String {
    let data = std::env::var_os("RATEFAN_DATA").expect("RATEFAN_DATA names the real market files");
    let file = |[key, name]: [&str; 2], kind: &str| {
        let path = std::path::absolute(&data).unwrap().join(format!("quotes/{day}_{name}.csv"));
        format!("market.{key} = {{ file = {path:?}, unit = 'decimal', {kind} }}\n")
    };
    let (conventions, discount) = match day {
        EUR_2016 => ("EUR-EURIBOR-6M", Some("curve_eonia")),
        EUR_2025 => ("EUR-EURIBOR-6M", Some("curve_estr")),
        _ => ("USD-SOFR", None),
    };
    let curves = [["curve", "curve"]].into_iter().chain(discount.map(|name| ["discount", name]));
    let files =
        curves.map(|one| file(one, "kind = 'par'")).chain(vols.iter().map(|&one| file(one, "quote = 'normal'")));
    format!("as_of = {}\nconventions = '{conventions}'\n{}", &day[day.len() - 10..], files.collect::<String>())
}

/// With the day's swaptions alone, and with its caps too.
fn without_and_with_caps(day: &str) -> [String; 2] {
    [market(day, &[["swaptions"; 2]]), market(day, &[["swaptions"; 2], ["caps"; 2]])]
}

/// Of the sizes of errors, in basis points.
fn mean(errors: impl Iterator<Item = f64>) -> f64 {
    let errors: Vec<f64> = errors.collect();
    1e4 * errors.iter().map(|error| error.abs()).sum::<f64>() / errors.len() as f64
}

fn error(rows: &[CalibrationRow], instrument: &str) -> f64 {
    let rows = rows.iter().filter(|row| row.instrument == instrument && row.expiry_years >= 0.5);
    mean(
        rows.filter(|row| row.expiry_years + row.tenor_years <= 30.0)
            .map(|row| row.model_vol.unwrap() - row.market_vol),
    )
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn normal_swaption_vols_of_2016_and_2024_are_fitted_within_a_basis_point() {
    for (day, quotes) in [(EUR_2016, [154, 684]), (USD_2024, [266, 260])] {
        let [alone, both] = without_and_with_caps(day);
        let exact = format!("{both}lmm.exact_caps = true");
        let [alone, both, exact] = [alone, both, exact].map(|text| Results::of_text("calibrate", &text, &[]).rows());
        let errors = [error(&alone, "swaption"), error(&both, "swaption"), error(&both, "caplet")];
        println!("{day}: swaptions alone, swaptions with caps, and those caplets: {errors:.2?} bp");
        assert!(errors[0] <= 1.0 && errors[1] <= 1.0);
        let count = |instrument| both.iter().filter(|row| row.instrument == instrument).count();
        assert_eq!(["swaption", "cap"].map(count), quotes);
        assert!(error(&exact, "caplet") < 1e-4);
    }
}

/// Within 200 bp of the money, expiring from 1Y and ending within 30Y.
fn central(results: &Results) -> Vec<SmileRow> {
    let mut rows: Vec<SmileRow> = results.rows();
    rows.retain(|row| {
        (row.strike - row.forward).abs() < 0.020_001
            && row.expiry_years >= 1.0
            && row.expiry_years + row.tenor_years <= 30.0
    });
    rows
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn stochastic_vol_fits_the_cube_of_2025() {
    let market = market(EUR_2025, &[["swaptions", "cube"]]);
    let errors = ["shifted", "cev", "stochastic-vol"].map(|dynamics| {
        let rows = central(&Results::of_text("calibrate", &format!("{market}lmm.dynamics = '{dynamics}'"), &[]));
        let error = mean(rows.iter().map(|row| row.model_vol.unwrap() - row.market_vol));
        println!("{dynamics}: {} quotes are missed by {error:.2} bp", rows.len());
        error
    });
    assert!(errors[2] <= 1.2, "{errors:?}");
}

/// Bachelier's, for an annuity of one and the side that is out of the money.
fn time_value(quote: &SmileRow, vol: f64) -> f64 {
    let deviation = vol * quote.expiry_years.sqrt();
    let d = -(quote.strike - quote.forward).abs() / deviation;
    deviation * (d * libm::erfc(-d / SQRT_2) / 2.0 + libm::exp(-d * d / 2.0) / TAU.sqrt())
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn stochastic_vol_simulates_to_the_cube_of_2025() {
    let market = market(EUR_2025, &[["swaptions", "cube"]]);
    let market = format!("{market}lmm.dynamics = 'stochastic-vol'\n");
    let quotes = central(&Results::of_text("calibrate", &market, &[]));
    let mut trades = String::from("id,type,side,notional,start,end,strike\n");
    for (number, quote) in quotes.iter().enumerate() {
        let side = if quote.strike > quote.forward { "payer" } else { "receiver" };
        let [start, end] = [0.0, quote.tenor_years].map(|years| 12.0 * (quote.expiry_years + years));
        trades += &format!("{number:04},swaption,{side},1e6,{start:.0}M,{end:.0}M,{}%\n", 100.0 * quote.strike);
    }
    let [quoted, simulated]: [Vec<PriceRow>; 2] = ["auto", "monte-carlo"].map(|method| {
        let pricing = format!("pricing = {{ method = '{method}', generator = 'sobol', cashflows = false }}");
        Results::of_text("run", &format!("{market}portfolio = 'trades.csv'\n{pricing}"), &[("trades.csv", &trades)])
            .rows()
    });
    assert_eq!([quoted.len(), simulated.len()], [825; 2]);
    let error = mean(quoted.iter().zip(&simulated).map(|(quoted, simulated)| {
        let quote = &quotes[quoted.trade_id.parse::<usize>().unwrap()];
        let target = time_value(quote, quote.market_vol) * simulated.pv / quoted.pv;
        let halve = |(low, high): (f64, f64), _| {
            let middle = low.midpoint(high);
            if time_value(quote, middle) < target { (middle, high) } else { (low, middle) }
        };
        (0..40).fold((0.0, 0.05), halve).0 - quote.market_vol
    }));
    println!("simulated, the quotes are missed by {error:.2} bp");
    assert!(error <= 1.7);
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn a_fit_to_caps_moves_the_models_own_price_of_a_ratchet_of_2016_by_under_a_quarter() {
    let markets = without_and_with_caps(EUR_2016);
    let trades = "id,type,notional,start,end,spread\nR,ratchet_cap,1e8,10Y,15Y,25bp\nR0,ratchet_cap,1e8,10Y,15Y,0bp";
    let [alone, both]: [Vec<PriceRow>; 2] = markets.map(|market| {
        let run_file = format!("{market}portfolio = 'trades.csv'\npricing = {{ paths = 16384, method = 'model' }}");
        Results::of_text("run", &run_file, &[("trades.csv", trades)]).rows()
    });
    assert_eq!(alone.len(), 2);
    for (alone, both) in alone.iter().zip(&both) {
        println!("{}: {:.0} without caps, and {:.0} with them", alone.trade_id, alone.pv, both.pv);
        assert!((both.pv / alone.pv - 1.0).abs() < 0.25);
    }
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn on_the_cube_of_2025_no_bermudan_is_under_its_best_european() {
    let mut trades = String::from("id,book,type,side,notional,start,end,strike\n");
    for ((start, end), strike) in [(1, 3), (1, 10), (5, 7), (5, 15), (10, 30)]
        .into_iter()
        .flat_map(|term| [40, 140, 240, 340, 440].map(|strike| (term, strike)))
    {
        for side in ["payer", "receiver"] {
            let book = format!("{side} {start} {end} {strike}");
            trades += &format!("{book},{book},bermudan_swaption,{side},1e7,{start}Y,{end}Y,{strike}bp\n");
            trades.extend(
                (start..end)
                    .map(|year| format!("{book} {year},{book},swaption,{side},1e7,{year}Y,{end}Y,{strike}bp\n")),
            );
        }
    }
    let run_file = format!("{}portfolio = 'trades.csv'", market(EUR_2025, &[["swaptions", "cube"]]));
    let rows: Vec<PriceRow> = Results::of_text("run", &run_file, &[("trades.csv", &trades)]).rows();
    let (bermudans, europeans): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.trade_id == row.book);
    assert_eq!(bermudans.len(), 50);
    for own in bermudans {
        let best = europeans.iter().filter(|row| row.book == own.book).map(|row| row.pv).fold(0.0, f64::max);
        // A European that starts on the same day can end a holiday apart.
        assert!(own.pv >= best * (1.0 - 1e-3), "{}: {} under {best}", own.book, own.pv);
    }
}

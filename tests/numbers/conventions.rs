//! Dates and defaults of trades, on made-up markets. Expected values are QuantLib 1.44's, by the class named.

use ratefan_measures::prices::tables::PriceRow;
use ratefan_store::tables::WarningRow;

use crate::Results;

/// A flat 3%, continuous and ACT/365.
const FLAT: (&str, &str) = ("kind = 'zero'", "tenor,rate\n1Y,3%\n30Y,3%\n");
const PAR: (&str, &str) =
    ("kind = 'par', interpolation = 'log-linear'", "tenor,rate\n1M,2%\n3M,2.5%\n6M,3%\n1Y,3.4%\n2Y,4%\n");

/// `trades` has a header, and lacks the columns `id` and `notional`. Each is for a million.
fn run(as_of: &str, conventions: &str, (keys, curve): (&str, &str), trades: &str) -> Results {
    let lead = |row: usize| if row == 0 { "id,notional".to_owned() } else { format!("T{row},1000000") };
    let trades: String =
        trades.lines().enumerate().map(|(row, line)| format!("{},{}\n", lead(row), line.trim())).collect();
    let mut run_file = format!(
        "as_of = {as_of}\nconventions = '{conventions}'\nportfolio = 'trades.csv'\nmarket.curve = {{ file = 'curve.csv', {keys} }}\n"
    );
    if ["EUR-ESTR", "USD-SOFR"].contains(&conventions) {
        // As QuantLib has it, unless it is told otherwise.
        run_file += &format!("index.{conventions}.pay_lag = 0\n");
    }
    if trades.contains("cap") || trades.contains("option") {
        run_file += "lmm.loadings = { file = 'loadings.csv', unit = 'decimal' }\n";
    }
    let files = [("curve.csv", curve), ("trades.csv", &trades), ("loadings.csv", "periods,f1\n1,0.1\n")];
    Results::of_text("run", &run_file, &files)
}

fn prices(results: &Results) -> Vec<f64> {
    results.rows::<PriceRow>().iter().map(|row| row.pv).collect()
}

fn warnings(results: &Results) -> String {
    results.rows::<WarningRow>().iter().map(|row| format!("{}\n", row.message)).collect()
}

#[track_caller]
fn assert_prices(results: &Results, expected: &[f64]) {
    let prices = prices(results);
    let is_near = prices.iter().zip(expected).all(|(price, expected)| (price - expected).abs() < 0.001);
    assert!(is_near && prices.len() == expected.len(), "{prices:?} are not {expected:?}");
}

const SWAPS: &str = "type,side,strike,end
    swap,payer,1%,1M
    swap,payer,1%,2M
    swap,payer,1%,18M
    swap,payer,1%,3Y
    swap,payer,1%,2W";
const ZERO_BONDS: &str = "type,end\nzero_bond,2025-07-15\nzero_bond,2025-08-29\nzero_bond,2026-11-16";

/// `MakeOIS`. Spot is 30 April, and then Friday 29 August.
#[test]
fn an_overnight_swap_from_a_month_end_ends_on_one() {
    assert_prices(
        &run("2024-04-26", "EUR-ESTR", FLAT, SWAPS),
        &[1685.228, 3205.5614, 29384.7581, 57396.0096, 761.3311],
    );
    assert_prices(
        &run("2025-08-27", "USD-SOFR", FLAT, SWAPS),
        &[1739.8411, 3423.1745, 29231.9612, 57556.9313, 761.4563],
    );
}

/// `ForwardRateAgreement`, `MakeVanillaSwap`, and `VanillaSwap` on month ends. Spot is 28 February.
#[test]
fn on_euribor_a_fra_keeps_month_ends_and_a_swap_does_if_it_says_so() {
    let trades = "type,side,strike,start,end,end_of_month
        fra,payer,1%,1M,7M,
        swap,payer,1%,0D,3Y,
        swap,payer,1%,0D,3Y,true";
    assert_prices(&run("2025-02-26", "EUR-EURIBOR-6M", FLAT, trades), &[9894.2242, 57797.904, 57848.3807]);
}

/// `PiecewiseLogLinearDiscount` on `OISRateHelper`, or on `DepositRateHelper` and `SwapRateHelper`.
#[test]
fn a_curves_quotes_keep_month_ends() {
    assert_prices(&run("2025-02-26", "EUR-ESTR", PAR, ZERO_BONDS), &[989223.1985, 984950.5736, 935355.2523]);
    assert_prices(&run("2025-02-26", "EUR-EURIBOR-6M", PAR, ZERO_BONDS), &[989223.1985, 984950.5736, 936198.7745]);
}

/// `MakeOIS` and `OISRateHelper` on a Saturday and on Independence Day, and `MakeVanillaSwap`.
#[test]
fn spot_counts_from_a_day_on_which_the_market_is_closed() {
    assert_prices(
        &run("2025-06-14", "EUR-ESTR", FLAT, SWAPS),
        &[1631.0327, 3368.6294, 29334.7703, 57552.1574, 761.3937],
    );
    assert_prices(
        &run("2025-07-04", "USD-SOFR", FLAT, SWAPS),
        &[1685.228, 3368.3525, 29384.7581, 57547.4273, 761.3311],
    );
    assert_prices(&run("2025-06-14", "EUR-ESTR", PAR, ZERO_BONDS), &[998280.6911, 994919.1868, 948233.6215]);
    // Euribor's first fixing is on the Monday.
    assert_prices(&run("2025-06-14", "EUR-EURIBOR-6M", FLAT, "type,side,strike,end\nswap,payer,1%,3Y"), &[57914.701]);
}

/// The dirty price of `FixedRateBond`, unadjusted and ACT/ACT (ISMA).
#[test]
fn a_running_bond_pays_its_whole_coupon_under_its_markets_conventions() {
    let trades = "type,coupon,start,Issue Date,maturity,frequency
        bond,4.5%,,,2030-08-15,
        bond,4.5%,,2020-08-15,2030-08-15,
        bond,4.5%,2025-03-03,2020-08-15,2030-08-15,
        bond,4.5%,,2025-01-20,2030-08-15,
        bond,4.5%,,,2030-11-30,6M
        bond,4.5%,2025-05-30,,2031-05-30,6M
        zero_bond,,,2020-08-31,2030-08-31,";
    let expected = [1102973.1165, 1102973.1165, 1102973.1165, 1083641.9945, 1095045.9198, 1078990.9552, 852821.1038];
    for conventions in ["EUR-ESTR", "EUR-EURIBOR-6M"] {
        assert_prices(&run("2025-05-14", conventions, FLAT, trades), &expected);
    }
    let dated = "type,coupon,DatedDate,maturity\nbond,4.5%,2025-01-20,2030-08-15";
    assert_prices(&run("2025-05-14", "EUR-ESTR", FLAT, dated), &[1083641.9945]);
    let by_tenor = "type,coupon,end,frequency\nbond,4.5%,3Y,6M";
    assert_prices(&run("2025-02-28", "EUR-ESTR", FLAT, by_tenor), &[1041976.6396]);
}

#[test]
fn a_textbook_bond_without_a_start_pays_its_whole_coupon() {
    // 4.5% e^(−0.03 × 0.25) + 104.5% e^(−0.03 × 1.25)
    let expected = 1051201.9290;
    assert_prices(&run("2025-05-14", "textbook", FLAT, "type,coupon,end\nbond,4.5%,2026-08-14"), &[expected]);
}

/// `FixedRateBond`, modified following and ACT/360.
#[test]
fn three_columns_give_a_bond_the_conventions_of_a_new_swap() {
    let trades = "type,coupon,start,end,day_count,roll\nbond,4.5%,0D,2030-08-15,ACT/360,modified-following";
    assert_prices(&run("2025-05-14", "EUR-ESTR", FLAT, trades), &[1072812.7228]);
}

/// A call that is sure to be exercised is a `FixedRateBond` less the strike. ACT/360 would add 2,200.
#[test]
fn a_bond_option_has_the_conventions_of_a_bond() {
    let trades = "type,side,coupon,strike,start,end\nbond_option,call,4.5%,50%,2026-08-14,2030-08-14";
    let price = prices(&run("2025-05-14", "EUR-ESTR", FLAT, trades))[0];
    assert!((price - 533_497.83).abs() < 100.0, "{price}");
}

/// The first caplet fixes today, and is worth what its `IborCoupon` pays above the strike.
#[test]
fn a_cap_from_spot_holds_its_first_caplet_and_warns_unless_it_says_which() {
    let trades = "type,strike,start,end,first_caplet
        cap,1%,0D,2Y,
        cap,1%,0D,2Y,true
        cap,1%,0D,2Y,false
        cap,1%,6M,2Y,
        floor,1%,2025-05-16,2027-05-16,";
    let results = run("2025-05-14", "EUR-EURIBOR-6M", FLAT, trades);
    let prices = prices(&results);
    assert!(prices[0] == prices[1] && prices[2] == prices[3], "{prices:?}");
    assert!((prices[0] - prices[2] - 10027.4707).abs() < 0.001, "{prices:?}");
    let warned = warnings(&results);
    assert!(warned.contains("leave out: \"T1\", \"T5\". Set the column `first_caplet`"), "{warned}");
    assert!(!warnings(&run("2025-05-14", "EUR-ESTR", FLAT, trades)).contains("first_caplet"));
}

#[test]
fn the_runs_warnings_name_columns_that_are_not_used() {
    let warned = warnings(&run("2025-05-14", "EUR-ESTR", FLAT, "type,end,Trader,Rating\nzero_bond,1Y,Ann,AA"));
    assert!(warned.contains(r#"portfolio.ignore = ["Trader", "Rating"]"#), "{warned}");
}

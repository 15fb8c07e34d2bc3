//! A position list's own market values, beside the run's prices.

use ratefan_measures::prices::tables::StatedValueRow;
use ratefan_store::tables::WarningRow;

use crate::Results;

/// On 30 April 2025 a half-yearly coupon of 4% has run for 74 of its 181 days, which is 8,176.80 on a million.
const HOLDINGS: &str = "ISIN,Asset Class,Par Value,Price,Maturity,Coupon (%),Market Value
XX01,Fixed Income,\"1,000,000\",100,\"Aug 15, 2034\",4,\"1,008,176.80\"
XX02,Fixed Income,\"1,000,000\",99,\"Aug 15, 2030\",4,-
-,Cash,500,100,-,0,500
";

fn run(frequency: &str) -> Results {
    let run_file = format!(
        r#"as_of = 2025-04-30
        market.USD-SOFR.curve = {{ file = "curve.csv", kind = "zero" }}
        [portfolio]
        file = "holdings.csv"
        column = {{ id = "ISIN", notional = "Par Value", clean_price = "Price" }}
        where = {{ "Asset Class" = "Fixed Income" }}
        defaults = {{ type = "bond", frequency = "{frequency}", day_count = "ACT/ACT-ICMA" }}
        market_value = "Market Value""#
    );
    Results::of_text("run", &run_file, &[("holdings.csv", HOLDINGS), ("curve.csv", "tenor,rate\n1Y,4%\n20Y,4%\n")])
}

#[test]
fn a_wrong_coupon_frequency_shows_against_the_files_own_values() {
    let right = run("6M");
    let [row] = &right.rows::<StatedValueRow>()[..] else { panic!("only one bond states a value") };
    assert!(row.agrees && row.difference.abs() < 0.01 && right.rows::<WarningRow>().is_empty(), "{row:?}");

    // A yearly coupon has run for 258 of 365 days.
    let (wrong, excess) = (run("1Y"), 40_000.0 * 258.0 / 365.0 - 8_176.80);
    let row = &wrong.rows::<StatedValueRow>()[0];
    assert!(!row.agrees && (row.difference - excess).abs() < 0.01, "{row:?}");
    assert!(wrong.rows::<WarningRow>()[0].message.contains("\"XX01\" by +20097"));
}

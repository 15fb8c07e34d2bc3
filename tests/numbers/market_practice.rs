//! Trades on an index of another length than theirs, and defaults that are not those of a trade's own market.

use ratefan_measures::prices::tables::PriceRow;
use ratefan_store::tables::WarningRow;

use crate::Results;

const DISCOUNT: [f64; 4] = [0.99, 0.985, 0.975, 0.94];
/// Of 15 July 2025, and of three, six and twelve months later.
const CURVE: &str =
    "maturity,discount\n2025-07-15,0.99\n2025-10-15,0.985\n2026-01-15,0.975\n2026-07-15,0.94\n2040-01-16,0.6\n";

fn run(conventions: &str, more: &str, trades: &str) -> (Vec<f64>, String) {
    let text = format!(
        "as_of = 2025-03-12\nconventions = '{conventions}'\nportfolio = 'trades.csv'
        market.curve = {{ file = 'curve.csv', kind = 'discount' }}\n{more}"
    );
    let files = [("curve.csv", CURVE), ("trades.csv", trades), ("loadings.csv", "periods,f1\n1,0.1\n")];
    let results = Results::of_text("run", &text, &files);
    let warnings = results.rows::<WarningRow>().iter().map(|row| format!("{}\n", row.message)).collect();
    (results.rows::<PriceRow>().iter().map(|row| row.pv).collect(), warnings)
}

#[test]
fn a_trade_that_names_a_term_rate_is_valued_on_it_whatever_its_own_length() {
    let trades = "id,type,side,notional,start,end,strike,index,frequency
        long,fra,payer,1e6,2025-07-15,2026-07-15,3%,EUR-EURIBOR-6M,
        short,fra,payer,1e6,2025-07-15,2025-10-15,3%,EUR-EURIBOR-6M,
        future,future,,1e6,2025-07-15,2025-10-15,97,EUR-EURIBOR-6M,
        deposit,rolling_deposit,,1e6,2025-07-15,2026-07-15,,EUR-EURIBOR-6M,1Y
        unnamed,fra,payer,1e6,2025-07-15,2025-10-15,3%,,
        usual,fra,payer,1e6,2025-07-15,2026-01-15,3%,,";
    let (prices, warnings) = run("EUR-EURIBOR-6M", "market.futures_vol = '0bp'", trades);
    let [start, quarter, half, year] = DISCOUNT;
    let (six_months, three_months) = ((start / half - 1.0) * 360.0 / 184.0, (start / quarter - 1.0) * 360.0 / 92.0);
    let fra = |rate: f64, days: f64| start * (rate - 0.03) * days / (360.0 + rate * days);
    let expected = [
        fra(six_months, 365.0),
        fra(six_months, 92.0),
        (0.03 - six_months) / 4.0,
        year * (1.0 + six_months * 365.0 / 360.0),
        fra(three_months, 92.0),
        fra(six_months, 184.0),
    ];
    assert!(prices.iter().zip(expected).all(|(price, expected)| (price - 1e6 * expected).abs() < 1e-3), "{prices:?}");
    assert!(warnings.contains("from the curve of EUR-EURIBOR-6M: \"unnamed\". Give each the `index`"), "{warnings}");
}

#[test]
fn listed_periods_of_another_length_than_the_index_get_a_warning() {
    let trades = "id,type,side,notional,start,end,index,frequency,period_dates
        open,leg,receive,100,2025-07-15,2027-07-15,EUR-EURIBOR-6M,,2026-07-15
        stated,leg,receive,100,2025-07-15,2027-07-15,EUR-EURIBOR-6M,1Y,2026-07-15
        stubs,leg,receive,100,2025-07-15,2026-07-15,EUR-EURIBOR-6M,,2025-10-15;2026-04-15";
    let (_, warnings) = run("EUR-EURIBOR-6M", "", trades);
    assert!(warnings.contains("in place of EUR-EURIBOR-6M: \"open\". Give each the `frequency`"), "{warnings}");
}

#[test]
fn yearly_coupons_by_default_get_a_warning_where_bonds_pay_twice_a_year() {
    let trades = "id,type,notional,end,coupon,frequency
        open,bond,100,2031-02-15,4%,
        yearly,bond,100,2031-02-15,4%,1Y
        zero,zero_bond,100,2031-02-15,,";
    for conventions in ["USD-SOFR", "GBP-SONIA", "JPY-TONA"] {
        let (_, warnings) = run(conventions, "", trades);
        let expected = format!("most in {} pay every six months: \"open\". Give", &conventions[..3]);
        assert!(warnings.contains(&expected), "{warnings}");
        assert!(warnings.contains("portfolio.defaults = { frequency = \"6M\" }"), "{warnings}");
    }
    assert!(!run("EUR-ESTR", "", trades).1.contains("frequency"));
    let labelled = "id,type,currency,notional,end,coupon\nT,bond,USD,100,5Y,4%";
    assert!(run("textbook", "", labelled).1.contains("most in USD pay every six months"));
}

#[test]
fn a_day_count_by_default_gets_a_warning_where_it_matters_and_is_not_the_markets() {
    let francs = "id,type,notional,end,coupon,clean_price,day_count
        marked,bond,100,2031-02-15,1%,99,
        stated,bond,100,2031-02-15,1%,99,ACT/ACT-ICMA
        plain,bond,100,2031-02-15,1%,,";
    let (_, warnings) = run("CHF-SARON", "", francs);
    assert!(warnings.contains("by 30E/360: \"marked\". Give") && warnings.contains("{ day_count = \"30E/360\" }"));
    let dollars = "id,type,notional,end,coupon,frequency,clean_price,exercise_dates
        treasury,bond,100,2031-02-15,4%,6M,99,
        corporate,callable_bond,100,2031-02-15,4%,6M,,2030-11-15";
    let (_, warnings) = run("USD-SOFR", "lmm.loadings = { file = 'loadings.csv', unit = 'decimal' }", dollars);
    assert!(warnings.contains("by 30/360: \"corporate\". Give"), "{warnings}");
}

#[test]
fn a_fixed_leg_with_the_conventions_of_another_market_gets_a_warning() {
    let text = "as_of = 2025-03-12\nportfolio = 'trades.csv'
        market.EUR-ESTR.curve = { file = 'curve.csv', kind = 'discount' }
        market.EUR-EURIBOR-6M.curve = { file = 'curve.csv', kind = 'discount' }";
    let trades = "id,type,side,notional,end,strike,index,day_count,pay_lag,notional_exchange
        open,leg,pay,100,5Y,2%,,,,
        open,leg,receive,100,5Y,,EUR-EURIBOR-6M,,,
        stated,leg,pay,100,5Y,2%,,30/360,0,
        stated,leg,receive,100,5Y,,EUR-EURIBOR-6M,,,
        overnight,leg,pay,100,5Y,2%,,,,
        overnight,leg,receive,100,5Y,,EUR-ESTR,,,
        bond,leg,receive,100,5Y,2%,,,,final";
    let results = Results::of_text("run", text, &[("curve.csv", CURVE), ("trades.csv", trades)]);
    let warnings: String = results.rows::<WarningRow>().into_iter().map(|row| row.message).collect();
    let swap = "of EUR-ESTR: \"open\". For those of its own index, give that leg `day_count` 30/360, `pay_lag` 0.";
    assert!(warnings.contains(swap) && warnings.contains("swaps on EUR-ESTR: \"bond\". Give"), "{warnings}");
}

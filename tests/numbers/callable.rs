//! Callable bonds and exercise dates. Each right is sure to be used, so the trade is worth payments that are known today.

use std::collections::BTreeMap;

use ratefan_measures::explain::tables::BookExplainRow;
use ratefan_measures::exposure::tables::ExposureRow;
use ratefan_measures::prices::tables::{HedgeRow, PriceRow};
use ratefan_measures::sensitivities::tables::SensitivityTotalRow;
use ratefan_measures::stress::tables::BookStressRow;
use ratefan_measures::var::tables::PnlRow;
use ratefan_store::tables::WarningRow;
use tempfile::TempDir;

use crate::flat_market::{MARKET, RUN, assert_near, discount, run, table};
use crate::support::{Finished, ratefan};
use crate::{HISTORY, Results, noise, weekday_history};

/// Yearly coupons on weekdays: 16 September of 2013, 2014 and 2015.
const BOND: &str = "notional=100 start=2011-09-16 end=2015-09-16 day_count=30/360";
const LEG: &str = "type=leg side=receive notional_exchange=final roll=unadjusted pay_lag=0";

fn prices(rows: &[String]) -> Vec<f64> {
    run("", rows, &[]).rows::<PriceRow>().iter().map(|row| row.pv).collect()
}

fn worth(payments: &[(&str, f64)]) -> f64 {
    payments.iter().map(|&(date, amount)| amount * discount(date)).sum()
}

/// The coupon, whether it is a call or a put, its terms, and what the bond then pays.
type Redemption = (&'static str, &'static str, &'static str, Vec<(&'static str, f64)>);

fn redemptions() -> Vec<Redemption> {
    let [first, second] = [("2013-09-16", 9.0), ("2014-09-16", 9.0)];
    vec![
        ("9%", "call", "exercise_dates=2014-02-10 call_price=103", vec![first, ("2014-02-10", 103.0 + 3.6)]),
        // The first date is too dear, and the last costs more interest than it saves. They are out of order.
        (
            "9%",
            "call",
            "exercise_dates=2014-09-16;2013-09-16;2014-02-10 call_price=100;112;101",
            vec![first, ("2014-02-10", 101.0 + 3.6)],
        ),
        // Each date is better than the next, but for the last, which is the best of all.
        (
            "9%",
            "call",
            "exercise_dates=2013-09-16;2013-12-16;2014-03-17 call_price=106;106;100",
            vec![first, ("2014-03-17", 100.0 + 9.0 * 181.0 / 360.0)],
        ),
        ("9%", "call", "exercise_dates=2015-06-16", vec![first, second, ("2015-06-16", 100.0 + 6.75)]),
        ("9%", "call", "exercise_dates=2015-09-10", vec![first, second, ("2015-09-10", 100.0 + 8.85)]),
        ("9%", "call", "exercise_dates=2013-09-12", vec![("2013-09-12", 100.0 + 8.9)]),
        ("9%", "call", "exercise_dates=2013-09-19 notice=20", vec![first, ("2013-09-19", 100.0 + 0.075)]),
        // The first date is past.
        ("9%", "call", "exercise_dates=2013-01-16;2013-05-16 call_price=90;102", vec![("2013-05-16", 102.0 + 6.0)]),
        (
            "0.9%",
            "put",
            "exercise_dates=2013-09-16;2014-02-10;2014-09-16 call_price=97;99;100",
            vec![("2013-09-16", 0.9), ("2014-02-10", 99.0 + 0.36)],
        ),
    ]
}

#[test]
fn a_bond_is_redeemed_on_its_best_date_at_that_dates_price_and_the_accrued_interest() {
    for (coupon, side, terms, payments) in redemptions() {
        let position = if side == "call" { "short" } else { "long" };
        let found = prices(&[
            format!("id=row type=callable_bond {BOND} coupon={coupon} side={side} {terms}"),
            format!("id=legs {LEG} {BOND} coupon={coupon}"),
            format!("id=legs type=option right=cancel position={position} {terms}"),
        ]);
        assert_near(&found, &[worth(&payments); 2], 1e-4);
    }
}

#[test]
fn an_option_to_buy_a_bond_between_its_coupons_pays_the_accrued_interest() {
    // Late in the period, most of which is then over.
    let found = prices(&[
        format!("id=T {LEG} {BOND} coupon=9%"),
        "id=T type=option right=enter-once exercise_dates=2014-07-16 call_price=98".into(),
    ]);
    assert_near(&found, &[worth(&[("2014-07-16", -98.0 - 7.5), ("2014-09-16", 9.0), ("2015-09-16", 109.0)])], 1e-4);
}

#[test]
fn a_bond_option_is_discounted_on_its_own_curve() {
    let option = "id=T type=bond_option side=call strike=98% notional=100 coupon=9% start=2013-09-16 end=2014-09-16";
    let issuer = "market.ISSUER = { currency = 'EUR', curve = { file = 'issuer.csv', kind = 'zero' } }";
    let text = RUN.replace("market.curve", "market.EUR-ESTR.curve") + issuer;
    let trades = table(&[format!("{option} curve=ISSUER")]);
    let files = [MARKET[0], MARKET[1], ("issuer.csv", "tenor,rate\n1Y,6%\n30Y,6%\n"), ("trades.csv", &trades)];
    let [start, end] = ["2013-09-16", "2014-09-16"].map(|date| discount(date) * discount(date));
    let found = Results::of_text("run", &text, &files).rows::<PriceRow>()[0].pv;
    assert_near(&[found], &[109.0 * end - 98.0 * start], 1e-4);
}

#[test]
fn accrued_interest_follows_the_bonds_own_terms() {
    let bond = format!("type=callable_bond {BOND} coupon=9% exercise_dates=2014-02-10");
    let found = prices(&[
        format!("id=actual {bond} day_count=ACT/360"),
        format!("id=icma {bond} day_count=ACT/ACT-ICMA frequency=6M"),
        // Its first coupon runs over 77 of the 184 days to 16 September, and then a regular period of 181.
        format!("id=long {bond} day_count=ACT/ACT-ICMA frequency=6M start=2013-07-01 stub=long-front"),
        format!("id=sinking {bond} notional=100;100;60;20 call_price=102"),
        format!("id=zero {LEG} {BOND} coupon=9% frequency=once compounding=true"),
        "id=zero type=option right=cancel position=short exercise_dates=2014-02-10".into(),
    ]);
    let expected = [
        worth(&[("2013-09-16", 9.0 * 365.0 / 360.0), ("2014-02-10", 100.0 + 9.0 * 147.0 / 360.0)]),
        worth(&[("2013-09-16", 4.5), ("2014-02-10", 100.0 + 4.5 * 147.0 / 181.0)]),
        worth(&[("2014-02-10", 100.0 + 4.5 * (77.0 / 184.0 + 147.0 / 181.0))]),
        worth(&[("2013-09-16", 9.0 + 40.0), ("2014-02-10", 0.6 * (102.0 + 3.6))]),
        worth(&[("2014-02-10", 100.0 * libm::pow(1.09, 2.4))]),
    ];
    assert_near(&found, &expected, 1e-4);
}

/// On a rising curve the days until the call earn less than the whole period does.
#[test]
fn a_floating_note_has_accrued_its_fixing_or_the_days_that_have_passed() {
    let curve = "maturity,discount\n2013-09-16,0.995\n2014-02-10,0.99\n2014-03-17,0.985\n2016-09-16,0.9\n";
    let (start, call, end) = (0.995, 0.99, 0.985);
    for (index, interest) in [("EUR-ESTR", start / call - 1.0), ("EUR-EURIBOR-6M", (start / end - 1.0) * 147.0 / 182.0)]
    {
        let trades = table(&[
            format!(
                "id=T type=leg side=receive notional_exchange=final pay_lag=0 index={index} spread=5% notional=100"
            ) + " start=2013-09-16 end=2015-09-16 frequency=6M",
            "id=T type=option right=cancel position=short exercise_dates=2014-02-10".into(),
        ]);
        let text = RUN.replace("'zero'", "'discount'").replace("EUR-ESTR", index);
        let results = Results::of_text("run", &text, &[("curve.csv", curve), MARKET[1], ("trades.csv", &trades)]);
        let expected = 100.0 * (1.0 + interest + 0.05 * 147.0 / 360.0) * call;
        assert_near(&[results.rows::<PriceRow>()[0].pv], &[expected], 1e-4);
    }
}

/// One call falls inside the horizon, and the others beyond it.
#[test]
fn every_measure_of_a_bond_that_is_sure_to_be_called_is_that_of_its_payments() {
    let (all, mut rows) = (redemptions(), Vec::new());
    let cases = [0, 1, 3, 7];
    for case in cases {
        let (coupon, side, terms, payments) = &all[case];
        let owner = |name: &str| format!("id={name}{case} book={name}{case} counterparty={name}{case}");
        rows.push(format!("{} type=callable_bond {BOND} coupon={coupon} side={side} {terms}", owner("bond")));
        let payment = |(date, amount): &(_, _)| {
            format!("{} type=payment side=receive end={date} notional={amount}", owner("cash"))
        };
        rows.extend(payments.iter().map(payment));
    }
    let history = weekday_history(357, &[0.25, 1.0, 5.0], |day, years| Some(3.0 + 0.03 * noise(day, years as u64)));
    let measures = format!(
        "{HISTORY}\nlmm.period = '1M'\nsensitivities = {{}}\nexplain.previous = 'before.toml'
        stress = [{{ name = 'up', curves = {{ EUR = '20bp' }} }}]
        risk = [{{ model = 'historical', horizon = '5D', window = 130, revaluation = 'nested', inner_paths = 16 }}]
        exposure = [{{ model = 'lmm', step = '6M', horizon = '30M', scenarios = 64, inner_paths = 16, regression_states = 256 }}]"
    );
    let results = run(&measures, &rows, &[("history.csv", &history), ("before.toml", &RUN.replace("05-14", "05-13"))]);

    let mut figures: BTreeMap<(String, String), Vec<f64>> = BTreeMap::new();
    let mut add = |book: String, measure: &str, figure| figures.entry((book, measure.into())).or_default().push(figure);
    results.rows::<PnlRow>().into_iter().for_each(|row| add(row.book, "pnl", row.pnl));
    results.rows::<BookStressRow>().into_iter().for_each(|row| add(row.book, "stress", row.pnl));
    results.rows::<SensitivityTotalRow>().into_iter().for_each(|row| add(row.book, &row.measure, 100.0 * row.value));
    results.rows::<BookExplainRow>().into_iter().for_each(|row| add(row.book, &row.cause, row.pnl));
    results
        .rows::<ExposureRow>()
        .into_iter()
        .for_each(|row| add(row.counterparty, "exposure", row.discounted_ee / 10.0));
    for case in cases {
        for measure in ["pnl", "stress", "delta", "time", "exposure"] {
            let [bond, cash] = ["bond", "cash"].map(|name| &figures[&(format!("{name}{case}"), measure.to_owned())]);
            assert!(cash.iter().any(|figure| figure.abs() > 1e-3), "{case} {measure} {cash:?}");
            assert_near(bond, cash, 3e-4);
        }
    }
    // The swaption inside a par call runs for the three months that are left. It is struck at the rate which turns
    // the call price and its accrued interest into the last payment.
    let hedge = results.rows::<HedgeRow>().into_iter().find(|row| row.trade_id == "bond3").unwrap();
    assert!(
        hedge.tenor_years == 0.25 && (hedge.strike - (109.0 / 106.75 - 1.0) * 360.0 / 92.0).abs() < 1e-4,
        "{hedge:?}"
    );
}

#[test]
fn a_swap_is_cancelled_from_the_next_period_and_the_run_says_so() {
    let swap = |id: &str, terms: &str| {
        format!(
            "id={id} type=callable_swap holder=us side=payer strike=9% notional=100 start=2013-09-16 end=2016-09-16 {terms}"
        )
    };
    let rows = [
        swap("on", "exercise_dates=2014-09-16"),
        swap("before", "exercise_dates=2014-09-12"),
        swap("after", "exercise_dates=2014-09-18"),
        swap("one-year", "type=swap holder= end=2014-09-16"),
        swap("two-years", "type=swap holder= end=2015-09-16"),
    ];
    let results = run("", &rows, &[]);
    let found: Vec<f64> = results.rows::<PriceRow>().iter().map(|row| row.pv).collect();
    assert_near(&found[..3], &[found[3], found[3], found[4]], 1e-4);
    let warning = "when the next period starts: \"after\" (2014-09-18 on 2015-09-16). If";
    assert!(results.rows::<WarningRow>().iter().any(|row| row.message.contains(warning)));
}

#[test]
fn prices_and_dates_that_do_not_fit_are_refused() {
    let bond = |terms: &str| vec![format!("id=T type=callable_bond {BOND} coupon=9% {terms}")];
    let swap = vec![
        format!("id=T {LEG} {BOND} coupon=9% notional_exchange="),
        "id=T type=option right=cancel call_price=101".into(),
    ];
    for (rows, message) in [
        (bond("call_price=103;102"), "2 values of call_price for 0 exercise_dates"),
        (bond("call_price=103;102 exercise_dates=1Y;18M;2Y"), "2 values of call_price for 3 exercise_dates"),
        (bond("call_price=103;102 exercise_dates=2014-02-10;2014-02-10"), "2014-02-10 has two values of call_price"),
        (bond("call_price=103;1.02 exercise_dates=1Y;2Y"), "1.02"),
        (bond("exercise_dates=2015-09-16"), "2015-09-16 is not before its maturity"),
        (swap, "a call price on legs that repay no notional"),
    ] {
        let (folder, trades) = (TempDir::new().unwrap(), table(&rows));
        for (name, text) in MARKET.into_iter().chain([("run.toml", RUN), ("trades.csv", &trades)]) {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Finished::of(ratefan().arg("check").arg(folder.path().join("run.toml"))).failed_with(2, message);
    }
}

use ratefan_quant::basics::When;
use ratefan_quant::market::Compounding;
use ratefan_quant::math::simd::Pack;
use ratefan_quant::models::lmm::Volatility;
use ratefan_quant::models::scenarios::{Model, ScenarioSettings};
use ratefan_quant::pricing::{PricingSettings, anchors};
use ratefan_quant::products::catalogue::{
    Bond, BondOption, Cap, CmsSpreadCap, FlexiCap, Floor, Fra, PuttableDeposit, RatchetCap, RollingDeposit, StickyCap,
    Swap, ZeroBond,
};
use ratefan_quant::products::{Product, Right, Side, Strike, Trade};
use ratefan_quant::testing::*;
use ratefan_quant::valuation::Portfolio;

use super::*;
use crate::var::Confidence;
use crate::var::distribution::TailRisk;

const ATM: Strike = Strike::AtTheMoney;
const Z_99: f64 = 2.326_347_874;

fn risk(model: Model, horizon: &str) -> RiskSettings {
    let confidences = [0.975, 0.99].map(|level| Confidence::new(level).unwrap()).to_vec();
    RiskSettings::new(
        "risk".into(),
        RiskModel::History(ScenarioSettings::new(model)),
        horizon.parse().unwrap(),
        confidences,
    )
}

fn forecast(portfolio: &Portfolio, risk: &RiskSettings) -> Forecast {
    let model = FittedModel::fit(portfolio, risk, None).unwrap();
    let anchors = anchors(portfolio, &PricingSettings::default(), risk.inner_paths, &model.factors).unwrap();
    Forecast::new(portfolio, risk, &model, &anchors).unwrap()
}

/// A level 4% curve and 20% volatility, with each trade in a book of its own, in order.
fn market(index: &str, trades: Vec<Trade>) -> Case {
    let mut case = flat_market(index, 0.04, Compounding::Continuous, 0.2);
    case.history = Some(example_history());
    case.trades = trades.into_iter().enumerate().map(|(i, trade)| Trade { book: format!("{i:02}"), ..trade }).collect();
    case.pricing.exercise_paths = 4096;
    case
}

/// Each trade's P&L when every rate moves by `change(day)`.
fn pnl_if(case: &Case, horizon: &str, change: impl Fn(u32) -> f64) -> Vec<f64> {
    let forecast = forecast(&calibrated(case), &risk(Model::Riskmetrics, horizon));
    let mut path = forecast.path();
    for (i, day) in path.days().to_vec().into_iter().enumerate() {
        path.changes_mut(i).fill(Pack::splat(change(day)));
    }
    forecast.revaluer.pnl_on(&path)
}

fn every_product() -> Vec<Trade> {
    let (side, strike) = (Side::Payer, ATM);
    let products = [
        ZeroBond.into(),
        Bond { coupon: strike }.into(),
        Fra { side, strike }.into(),
        Swap { side, strike, spread: 0.001 }.into(),
        Cap { strike }.into(),
        Floor { strike }.into(),
        swaption(side, strike),
        BondOption { right: Right::Put, strike, coupon: strike, american: None }.into(),
        RatchetCap { first_strike: None, spread: 0.001 }.into(),
        StickyCap { first_strike: Some(0.04), spread: 0.001 }.into(),
        FlexiCap { strike, exercises: 2 }.into(),
        CmsSpreadCap { strike, long_tenor: tenor("10Y"), short_tenor: tenor("2Y") }.into(),
        bermudan(side, strike),
        RollingDeposit.into(),
        PuttableDeposit { rate: strike, put_dates: vec![When::In(tenor("2Y"))] }.into(),
    ];
    products.into_iter().map(|product| trade(product, "7M", "4Y")).collect()
}

#[test]
fn no_move_and_no_time_is_exactly_no_pnl_for_every_product() {
    for index in [TEXTBOOK, EURIBOR, SOFR] {
        let case = market(index, every_product());
        assert_eq!(pnl_if(&case, "0D", |_| 0.0), [0.0; 16]);
        let risk = risk(Model::Rmjbn, "0D");
        let forecast = forecast(&calibrated(&case), &risk);
        assert_eq!(forecast.pnl(0..20), [[0.0; 20]; 16]);
    }
}

#[test]
fn under_the_lmm_at_zero_rates_every_products_mean_pnl_is_zero() {
    // Value then, deflated, is a martingale; so fixings, strikes and exercises inside the horizon must all be right.
    for index in [TEXTBOOK, SOFR] {
        let mut case = market(index, every_product());
        // Cash earns nothing once it is paid, which matters only for the whole price of a bond.
        case.trades.retain(|trade| !matches!(trade.product(), Some(Product::BondOption(_))));
        // At rates near zero the interest is next to nothing, and so is its covariance with the value.
        case.curve.quotes[0].value = 0.0;
        (case.lmm.shift, case.lmm.reach, case.lmm.volatility) =
            (Some(0.02), Some(tenor("15Y")), Volatility::Loadings(vec![vec![0.1, 0.05], vec![0.1, -0.05]]));
        let mut risk = RiskSettings { model: RiskModel::Lmm, ..risk(Model::Rmjbn, "15M") };
        risk.inner_paths = 256;
        let forecast = forecast(&calibrated(&case), &risk);
        for (trade, pnl) in case.trades.iter().zip(forecast.pnl(0..4096)) {
            let mean = pnl.iter().sum::<f64>() / 4096.0;
            let deviation = (pnl.iter().map(|pnl| (pnl - mean).powi(2)).sum::<f64>() / 4096.0).sqrt();
            assert!(
                deviation > 0.0 && mean.abs() < 4.0 * deviation / 64.0,
                "{index:?} {}: {mean} ± {deviation}",
                trade.id
            );
        }
    }
}

#[test]
fn fixings_and_exercises_inside_the_horizon_follow_the_path_by_hand() {
    let (strike, put_dates) = (Strike::At(0.04), vec![When::In(tenor("3M")), When::In(tenor("6M"))]);
    let case = market(
        TEXTBOOK,
        vec![
            every(6, trade(Swap { side: Side::Payer, strike, spread: 0.0 }, "0D", "1Y")),
            trade(swaption(Side::Payer, strike), "6M", "18M"),
            every(6, trade(RollingDeposit, "0D", "1Y")),
            trade(PuttableDeposit { rate: Strike::At(0.045), put_dates }, "0D", "1Y"),
            trade(Fra { side: Side::Payer, strike }, "6M", "1Y"),
        ],
    );
    // Rates are 4% today, 6% around the half year, and 3% at the horizon.
    let pnl = pnl_if(&case, "1Y", |day| {
        if (100..200).contains(&day) {
            0.02
        } else if day == 252 {
            -0.01
        } else {
            0.0
        }
    });
    let today = prices(&case);
    let e = libm::exp;
    let at_horizon = [
        (e(0.02) - 1.02) + (e(0.03) - 1.02),
        // Exercised at 6%, and then regretted.
        (e(0.03) - 1.0) + (1.0 - 1.04 * e(-0.015)),
        e(0.02) * e(0.03),
        1.0225 * e(0.03),
        1.0 - 1.02 * e(-0.03),
    ];
    for (i, expected) in at_horizon.into_iter().enumerate() {
        // The put's value today is simulated.
        let allowed = if i == 3 { 2e-5 } else { 1e-14 };
        assert!(
            (pnl[i] + today[i].mean - expected).abs() < allowed,
            "{}: {}",
            case.trades[i].id,
            pnl[i] + today[i].mean - expected
        );
    }
}

#[test]
fn an_overnight_rate_compounds_along_the_path() {
    let case = market(SOFR, vec![trade(RollingDeposit, "2013-05-01", "2013-11-01")]);
    // From day 1 on the overnight rate is 5%, for 184 days. Today's value is the bond to the start, 13 days away.
    let pnl = pnl_if(&case, "1Y", |day| if day > 0 { 0.01 } else { 0.0 })[0];
    assert!((pnl - (libm::exp(0.05 * 184.0 / 365.0) - libm::exp(-0.04 * 13.0 / 365.0))).abs() < 1e-12);
}

#[test]
fn a_caplet_keeps_its_implied_vol_as_it_ages() {
    let case = market(TEXTBOOK, vec![trade(Cap { strike: Strike::At(2.0 * libm::expm1(0.025)) }, "3Y", "42M")]);
    // At 5% it is at the money, with two years left.
    let expected = (libm::exp(-0.1) - libm::exp(-0.125)) * libm::erf(0.2 * 0.5);
    assert!((pnl_if(&case, "1Y", |_| 0.01)[0] + prices(&case)[0].mean - expected).abs() < 1e-15);
}

#[test]
fn riskmetrics_on_a_zero_bond_meets_its_closed_form() {
    let mut case = market(TEXTBOOK, vec![trade(ZeroBond, "0D", "5Y")]);
    // One tenor, whose changes are all 5 bp.
    case.history =
        Some(history_of(&[5.0], &(0..300).map(|day| vec![0.04 + 0.0005 * f64::from(day % 2)]).collect::<Vec<_>>()));
    let risk = risk(Model::Riskmetrics, "10D");
    let mut pnl = forecast(&calibrated(&case), &risk).pnl(0..400_000).remove(0);
    let expected = libm::exp(-0.2) - libm::exp(-(0.04 + Z_99 * 0.0005 * 10f64.sqrt()) * (5.0 - 10.0 / 252.0));
    assert!((TailRisk::of(&mut pnl, &risk.confidences).unwrap()[1].var / expected - 1.0).abs() < 0.01);
}

#[test]
fn historical_on_a_bond_is_the_calculation_by_hand() {
    let mut case = market(TEXTBOOK, vec![trade(Bond { coupon: Strike::At(0.05) }, "0D", "3Y")]);
    let curves: Vec<Vec<f64>> =
        normals(1, 400).chunks(2).map(|z| vec![0.03 + 0.001 * z[0], 0.04 + 0.001 * z[1]]).collect();
    case.history = Some(history_of(&[1.0, 5.0], &curves));
    let value = |aged: f64, change: [f64; 2]| -> f64 {
        let rate = |term: f64| 0.04 + change[0] + (change[1] - change[0]) * ((term - 1.0) / 4.0).max(0.0);
        [(1.0, 0.05), (2.0, 0.05), (3.0, 1.05)]
            .iter()
            .map(|(time, cash)| cash * libm::exp(-rate(time - aged) * (time - aged)))
            .sum()
    };
    let (portfolio, risk) = (calibrated(&case), risk(Model::Historical, "10D"));
    assert_eq!(FittedModel::fit(&portfolio, &risk, None).unwrap().scenarios, 190);
    for (pnl, days) in forecast(&portfolio, &risk).pnl(0..190)[0].iter().zip(curves.windows(11)) {
        let change = [0, 1].map(|tenor| days[10][tenor] - days[0][tenor]);
        assert!((pnl - (value(10.0 / 252.0, change) - value(0.0, [0.0; 2]))).abs() < 1e-14);
    }
}

#[test]
fn lmm_var_of_a_swap_follows_its_rates_volatility() {
    for (vol, start, end) in [(0.1, 0.0, 10), (0.2, 0.0, 10), (0.2, 2.0, 7)] {
        let swap = Swap { side: Side::Receiver, strike: ATM, spread: 0.0 };
        let mut case = market(TEXTBOOK, vec![trade(swap, &format!("{start}Y"), &format!("{end}Y"))]);
        case.lmm.volatility = Volatility::Loadings(vec![vec![vol]]);
        let risk = RiskSettings { model: RiskModel::Lmm, ..risk(Model::Rmjbn, "10D") };
        let mut pnl = forecast(&calibrated(&case), &risk).pnl(0..50_000).remove(0);
        // Annuity × rate is the floating leg.
        let expected =
            (libm::exp(-0.04 * start) - libm::exp(-0.04 * f64::from(end))) * Z_99 * vol * (10.0f64 / 252.0).sqrt();
        let var = TailRisk::of(&mut pnl, &risk.confidences).unwrap()[1].var;
        assert!((var / expected - 1.0).abs() < 0.1, "{var} against {expected}");
    }
}

#[test]
fn trades_tail_sums_are_their_own_pnl_in_those_scenarios() {
    let case = market(EURIBOR, every_product());
    let mut risk = risk(Model::Riskmetrics, "1Y");
    risk.inner_paths = 32;
    let forecast = forecast(&calibrated(&case), &risk);
    let pnl = forecast.pnl(0..100);
    let tail: Vec<TailScenario> =
        (1..100).step_by(5).map(|number| TailScenario { number, tails: 1 + number as usize % 2 }).collect();
    for (confidence, sums) in forecast.tail_sums(&tail, 2, None).unwrap().iter().enumerate() {
        for (sum, pnl) in sums.iter().zip(&pnl) {
            let expected: f64 = tail
                .iter()
                .filter(|scenario| scenario.tails > confidence)
                .map(|scenario| pnl[scenario.number as usize])
                .sum();
            assert!((sum - expected).abs() < 1e-12);
        }
    }
}

#[test]
fn a_bermudans_pnl_is_the_same_bits_alone_and_after_a_hundred_others() {
    let pnl = |others: usize| {
        let mut case = eur_2013();
        (case.history, case.pricing.exercise_paths) = (Some(example_history()), 1024);
        let other = trade(bermudan(Side::Payer, ATM), "7M", "31M");
        case.trades = (0..others).map(|id| Trade { id: id.to_string(), book: "b".into(), ..other.clone() }).collect();
        case.trades.push(Trade { book: "a".into(), ..trade(bermudan(Side::Receiver, ATM), "14M", "62M") });
        let mut risk = risk(Model::Rmjbn, "10D");
        risk.inner_paths = 32;
        forecast(&calibrated(&case), &risk).pnl(0..16).swap_remove(0)
    };
    let alone = pnl(0);
    assert!(alone.iter().all(|&pnl| pnl != 0.0));
    assert_eq!(pnl(103), alone);
}

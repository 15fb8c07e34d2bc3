//! The skew, and the fit's steadiness, on made-up normal quotes.

use super::*;
use crate::market::{
    CapInterpolation, CapQuotes, Compounding, QuotedCap, QuotedStrike, QuotedSwaption, SwaptionQuotes,
};
use crate::math::QuoteKind;
use crate::models::lmm::*;
use crate::products::Swap;
use crate::testing::*;

/// A flat curve, and swaptions whose normal vol is `vol(offset)`.
fn cube(rate: f64, offsets: &[f64], vol: impl Fn(f64) -> f64) -> Case {
    let mut quotes = Vec::new();
    for (expiry, length) in
        ["1Y", "3Y", "5Y"].into_iter().flat_map(|expiry| ["1Y", "5Y"].map(|length| (expiry, length)))
    {
        let at = |offset| QuotedSwaption {
            expiry: tenor(expiry),
            tenor: tenor(length),
            strike: QuotedStrike::Offset(offset),
        };
        quotes.extend(offsets.iter().map(|&offset| quote((at(offset), vol(offset)))));
    }
    Case {
        swaptions: Some(SwaptionQuotes { kind: QuoteKind::Normal, quotes }),
        lmm: LmmSettings { reach: Some(tenor("10Y")), ..LmmSettings::default() },
        ..flat_market(TEXTBOOK, rate, Compounding::Continuous, 0.0)
    }
}

fn caps(strikes: &[f64], vol: impl Fn(f64, f64) -> f64) -> Option<CapQuotes> {
    let quotes =
        ["2Y", "5Y", "10Y"].map(tenor).into_iter().flat_map(|maturity| strikes.iter().map(move |&at| (maturity, at)));
    let quotes =
        quotes.map(|(maturity, at)| quote((QuotedCap { maturity, strike: Some(at) }, vol(maturity.years(), at))));
    let period_months = LmmSettings::default().period_months;
    Some(CapQuotes {
        kind: QuoteKind::Normal,
        interpolation: CapInterpolation::Constant,
        period_months,
        quotes: quotes.collect(),
    })
}

const OFFSETS: [f64; 5] = [-0.02, -0.01, 0.0, 0.01, 0.02];

fn fit(case: &Case, needed: f64) -> (Lmm, Calibration) {
    calibrate(&projection(&case.market()), &case.lmm, needed).unwrap()
}

/// The model's payer or receiver, whichever is out of the money, on a notional of one.
fn swaption_price(case: &Case, lmm: &Lmm, [expiry, length]: [&str; 2], strike: f64) -> f64 {
    let market = case.market();
    let projection = projection(&market);
    let swap = Swap::quoted(&projection, &projection.quoted_dates(tenor(expiry), tenor(length))).unwrap();
    lmm.swaption(&swap, tenor(expiry).years()).prices().time_value(strike)
}

fn warns(calibration: &Calibration, text: &str) -> bool {
    calibration.warnings.iter().any(|warning| warning.contains(text))
}

#[test]
fn normal_quotes_without_a_smile_give_nearly_bacheliers_prices() {
    let mut case = cube(0.04, &[0.0], |_| 0.01);
    let ten = QuotedSwaption::at_the_money(tenor("10Y"), tenor("10Y"));
    case.swaptions.as_mut().unwrap().quotes.push(quote((ten, 0.01)));
    case.lmm.reach = None;
    let (lmm, _) = fit(&case, 0.0);
    // QuantLib's Bachelier formula at 100 bp, on 100 million. The first is 400 bp from the money.
    for (strike, expected, allowed) in [(0.0, 795_407.0, 0.1), (0.02, 2_625_006.0, 0.025), (0.07, 1_648_332.0, 0.05)] {
        let found = 1e8 * swaption_price(&case, &lmm, ["10Y", "10Y"], strike);
        println!("strike {strike}: {:+.1}% from Bachelier's price", 100.0 * (found / expected - 1.0));
        assert!((found / expected - 1.0).abs() < allowed, "{strike}: {found}");
    }
}

#[test]
fn the_shift_and_the_power_are_fitted_to_the_skew() {
    // To first order, a normal vol is the local one halfway to the strike. Here that is in proportion to the rate
    // plus 6%, or near enough to the rate's 0.4th power.
    let mut case = cube(0.04, &[-0.005, 0.0, 0.005], |offset| 0.008 * (1.0 + offset / 2.0 / 0.1));
    let (lmm, calibration) = fit(&case, 0.0);
    assert!((lmm.shift - 0.06).abs() < 0.004 && !warns(&calibration, "smile"), "{}", lmm.shift);
    assert!(calibration.quotes.iter().all(|fit| fit.left_out.is_none()));
    let off = calibration.quotes.iter().filter_map(|fit| Some((fit.strike? - fit.forward?).abs()));
    assert_eq!(off.filter(|distance| (distance - 0.005).abs() < 1e-12).count(), 12);

    for kind in [DynamicsKind::Cev, DynamicsKind::Lcev] {
        (case.lmm.dynamics.kind, case.lmm.shift) = (kind, Some(0.0));
        let (lmm, calibration) = fit(&case, 0.0);
        let (Dynamics::Cev { power, .. } | Dynamics::Lcev { power, .. }) = lmm.dynamics else { panic!("{kind:?}") };
        assert!((power - 0.4).abs() < 0.02, "{power}");
        assert!(calibration.quotes.iter().all(|fit| (fit.model_vol.unwrap() - fit.market_vol).abs() < 0.3e-4));
    }
}

#[test]
fn a_curved_smile_takes_stochastic_vol_and_the_shifted_model_says_so() {
    let mut case = cube(0.04, &OFFSETS, |offset| 0.008 + 0.02 * offset + 1.5 * offset * offset);
    assert!(warns(&fit(&case, 0.0).1, "stochastic-vol"));
    case.lmm.dynamics.kind = DynamicsKind::StochasticVol;
    let (_, calibration) = fit(&case, 0.0);
    let errors = calibration.quotes.iter().map(|fit| (fit.model_vol.unwrap() - fit.market_vol).abs());
    assert!(errors.sum::<f64>() / 30.0 < 1e-4 && !warns(&calibration, "smile"));

    case.swaptions.as_mut().unwrap().quotes.retain(|quote| quote.instrument.strike == QuotedStrike::AT_THE_MONEY);
    case.lmm.dynamics.reversion = Some(0.3);
    assert!(warns(&fit(&case, 0.0).1, "a guess, with lmm.vol_of_variance = 1."));
}

#[test]
fn caps_by_strike_give_the_skew_where_swaptions_have_none() {
    let mut case = cube(0.04, &[0.0], |_| 0.008);
    case.caps = caps(&[0.035, 0.04, 0.045], |_, strike| 0.008 * (1.0 + (strike - 0.04) / 2.0 / 0.1));
    assert!((fit(&case, 0.0).0.shift - 0.06).abs() < 0.004);
}

#[test]
fn no_price_or_loading_jumps_on_a_ladder_of_parallel_moves() {
    let strikes = [0.0, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04];
    for (kind, has_caps) in [(DynamicsKind::Shifted, false), (DynamicsKind::Shifted, true), (DynamicsKind::Cev, true)] {
        let rung = |step: i32| {
            let mut case = cube(0.005 + 0.0005 * f64::from(step), &[0.0], |_| 0.008);
            case.caps = caps(&strikes, |_, strike| 0.0068 + 0.03 * strike).filter(|_| has_caps);
            case.lmm.dynamics.kind = kind;
            let (lmm, _) = fit(&case, 0.0);
            let prices = [["2Y", "2Y"], ["4Y", "6Y"]].map(|terms| swaption_price(&case, &lmm, terms, 0.02));
            let size = lmm.variance_rate(3, 4).sqrt();
            let direction = lmm.loading(3, 4).iter().map(|loading| loading / size);
            prices.map(libm::log).into_iter().chain(direction).collect::<Vec<f64>>()
        };
        let ladder: Vec<Vec<f64>> = (-20..=20).map(rung).collect();
        // A jump shows in the second difference at its full size.
        let bends = ladder.windows(3).flat_map(|rungs| (0..7).map(|i| rungs[0][i] - 2.0 * rungs[1][i] + rungs[2][i]));
        let largest = bends.fold(0.0, |most: f64, bend| most.max(bend.abs()));
        println!("{kind:?}, caps {has_caps}: largest second difference {largest:.5}");
        assert!(largest < 0.005, "{kind:?} {has_caps}: {largest}");
    }
}

#[test]
fn a_long_option_adds_forwards_and_changes_no_other() {
    for kind in [DynamicsKind::Shifted, DynamicsKind::Lcev, DynamicsKind::StochasticVol] {
        let mut case = cube(0.01, &OFFSETS, |offset| 0.008 + 0.05 * offset);
        (case.index, case.lmm.reach, case.lmm.dynamics.kind) = (index(EURIBOR), None, kind);
        case.curve.quotes.push(crate::market::CurveQuote::plain(crate::basics::When::In(tenor("50Y")), 0.002));
        let ((short, _), (long, calibration)) = (fit(&case, 0.0), fit(&case, 49.0));
        let n = short.grid.len();
        assert_eq!((n, long.grid.len()), (60, 98));
        assert_eq!((short.shift, short.dynamics, short.factors), (long.shift, long.dynamics, long.factors));
        assert_eq!(
            (&short.grid.times[..], &short.grid.forwards[..]),
            (&long.grid.times[..=n], &long.grid.forwards[..n])
        );
        assert!((0..n).all(|k| (0..=k).all(|b| short.loading(b, k) == long.loading(b, k))));
        assert!(long.vols().all(|(_, vol)| vol > 0.0) && warns(&calibration, "49 years"));
    }
}

#[test]
fn short_expiries_and_implausible_caps_do_not_stop_the_fit() {
    let mut case = cube(0.04, &[0.0], |_| 0.008);
    // The 2Y cap has 21% of the roots of time in the 5Y cap, whose new caplets are left with next to nothing.
    case.caps = caps(&[0.04], |years, _| if years == 5.0 { 0.0022 } else { 0.008 });
    assert!(warns(&fit(&case, 0.0).1, "the caps of 5Y"));

    case.caps = None;
    let short = |expiry| quote((QuotedSwaption::at_the_money(tenor(expiry), tenor("5Y")), 0.008));
    case.swaptions.as_mut().unwrap().quotes = vec![short("1M"), short("3M")];
    assert!(fit(&case, 0.0).1.quotes.iter().all(|fit| (fit.model_vol.unwrap() - 0.008).abs() < 1e-5));
}

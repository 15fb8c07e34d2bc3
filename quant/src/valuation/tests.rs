use super::*;
use crate::market::{Compounding, FactorLayout};
use crate::math::simd::Pack;
use crate::products::catalogue::Swaption;
use crate::products::{Exercise, Settlement, Side, Strike, Trade};
use crate::testing::*;

/// Returns a portfolio on a level curve of 4% with a volatility of 20%. Each trade has a book of its own, in order.
fn portfolio(trades: Vec<Trade>) -> Portfolio {
    let mut case = flat_market(TEXTBOOK, 0.04, Compounding::Continuous, 0.2);
    case.trades = trades.into_iter().enumerate().map(|(i, trade)| Trade { book: i.to_string(), ..trade }).collect();
    case.pricing.exercise_paths = 1024;
    calibrated(&case)
}

/// Returns one trade's value and deflated cash today, after half a year and after a year, if nothing moves.
fn unmoved_exposure(portfolio: &Portfolio, trade: usize) -> [[f64; 2]; 3] {
    let clock = Clock::through(vec![(0.0, 0), (0.5, 126), (1.0, 252)], &[]);
    let date = |(cash_since, day)| ValuationDate { day, groups: None, by_trade: false, cash_since };
    let dates = Dates::of_exposure(clock, [(0, 0), (0, 126), (126, 252)].map(date).into());
    let contracts = [portfolio.contract(trade).map(|contract| Entry { contract, group: 0, anchor: None })].into_iter();
    let valuation = Valuation::new(portfolio, contracts, 1, &FactorLayout::default(), &dates, 16).unwrap();
    let (path, mut values) = (valuation.path(2), valuation.values());
    [0, 1, 2].map(|date| {
        valuation.evaluate(date, &path, &mut values);
        valuation.group(date, 0, &values).map(|lanes| lanes.0[0])
    })
}

#[test]
fn any_share_of_the_trades_has_the_pnl_that_it_has_in_the_whole() {
    let portfolio = portfolio(vec![
        trade(swaption(Side::Payer, Strike::AtTheMoney), "1M", "5Y"),
        trade(bermudan(Side::Receiver, Strike::AtTheMoney), "1Y", "4Y"),
        trade(swaption(Side::Receiver, Strike::At(0.05)), "2Y", "5Y"),
        trade(bermudan(Side::Payer, Strike::AtTheMoney), "1Y", "4Y"),
    ]);
    let layout = FactorLayout::of_curve(portfolio.market().data.named(TEXTBOOK).unwrap(), vec![1.0, 5.0]);
    let pnl = |trades: &[usize]| {
        let revaluer = Revaluer::new(
            &portfolio,
            trades.iter().copied(),
            &layout,
            portfolio.market().timeline().over("3M".parse().unwrap()),
            (&Anchors::new(), 64),
        )
        .unwrap();
        let mut path = revaluer.path();
        (0..path.days().len()).for_each(|day| path.changes_mut(day).fill(Pack::splat(0.005)));
        revaluer.pnl_on(&path)
    };
    let whole = pnl(&[0, 1, 2, 3]);
    for share in [&[0][..], &[1, 2], &[3, 0], &[]] {
        for (book, (own, whole)) in pnl(share).into_iter().zip(&whole).take(4).enumerate() {
            let expected = if share.contains(&book) { *whole } else { 0.0 };
            assert!(whole.abs() > 1e-4 && (own - expected).abs() < 1e-12, "{share:?}, book {book}: {own}, {expected}");
        }
    }
}

#[test]
fn an_exposure_starts_at_the_price_and_later_dates_recall_an_exercise() {
    // So far in the money, it is exercised after three months, and is a swap from then on.
    let portfolio = portfolio(vec![trade(swaption(Side::Payer, Strike::At(0.01)), "3M", "63M")]);
    let price = Today::new(&portfolio).contract(&portfolio.contract(0).unwrap(), |_| true).unwrap();
    let [today, exercised, later] = unmoved_exposure(&portfolio, 0);
    assert!((today[0] - price).abs() < 1e-14 && today[1] == 0.0);
    // On a level curve that stays, what is owed grows at 4% until it is paid.
    for (years, [owed, cash]) in [(0.5, exercised), (1.0, later)] {
        assert!((owed * libm::exp(-0.04 * years) + cash - price).abs() < 1e-6, "{years}: {owed}, {cash}, {price}");
    }
}

#[test]
fn an_option_that_is_settled_today_is_owed_today_and_is_cash_afterwards() {
    // The swap pays 1% against the curve's half-yearly rate for five years, which is also its par yield.
    let annuity: f64 = (1..=10).map(|half| 0.5 * libm::exp(-0.02 * f64::from(half))).sum();
    let worth = 1.0 - libm::exp(-0.2) - 0.01 * annuity;
    for settlement in [Settlement::Cash, Settlement::ParYield] {
        let exercise = Exercise { settlement, ..Exercise::default() };
        let product = Swaption { side: Side::Payer, strike: Strike::At(0.01), exercise };
        let [today, settled, later] = unmoved_exposure(&portfolio(vec![every(6, trade(product, "0D", "5Y"))]), 0);
        for (found, expected) in [(today, [worth, 0.0]), (settled, [0.0, worth]), (later, [0.0, 0.0])] {
            assert!((0..2).all(|i| (found[i] - expected[i]).abs() < 1e-9), "{settlement:?}: {found:?}, {expected:?}");
        }
    }
}

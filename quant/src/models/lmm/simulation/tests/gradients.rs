use super::*;
use crate::basics::When;
use crate::market::{CurveQuote, CurveQuotes};
use crate::pricing::{Gradient, closed_form};
use crate::products::Trade;

const KNOTS: [&str; 4] = ["1Y", "3Y", "6Y", "30Y"];
/// Wide enough that refitted rules and jumps in payoffs do not drown the difference.
const RATE_BUMP: f64 = 5e-4;
const VOL_BUMP: f64 = 0.04;

fn exotics(index: &str) -> Vec<Trade> {
    let (strike, start, end) = (Strike::At(0.042), "2014-02-11", "2020-02-11");
    let (long_tenor, short_tenor) = (tenor("10Y"), tenor("2Y"));
    let mut trades = vec![
        trade(bermudan(Side::Payer, strike), start, end),
        trade(bermudan(Side::Receiver, strike), "1Y", "7Y"),
        trade(swaption(Side::Payer, strike), start, end),
        trade(Cap { strike }, start, end),
        trade(RatchetCap { first_strike: Some(0.035), spread: 0.001 }, start, end),
        trade(StickyCap { first_strike: Some(0.035), spread: 0.001 }, start, end),
        trade(FlexiCap { strike, exercises: 3 }, start, end),
        trade(CmsSpreadCap { strike: Strike::At(0.002), long_tenor, short_tenor }, start, end),
    ];
    let put = PuttableDeposit { rate: Strike::At(0.04), put_dates: ["1Y", "2Y"].map(|it| When::In(tenor(it))).into() };
    trades.extend((index == EURIBOR).then(|| trade(put, "0D", "4Y")));
    trades
}

fn market(index: &str) -> Case {
    let rising = |level: f64| {
        let quote = |(knot, rise): (&str, f64)| CurveQuote::plain(When::In(tenor(knot)), level + rise);
        let quotes = KNOTS.into_iter().zip([0.0, 0.003, 0.006, 0.008]).map(quote).collect();
        CurveQuotes { quotes, ..flat_curve(level, Compounding::Continuous) }
    };
    let mut case = flat_market(index, 0.0, Compounding::Continuous, 0.0);
    (case.curve, case.discount, case.trades) =
        (rising(0.035), (index == EURIBOR).then(|| rising(0.031)), exotics(index));
    case.lmm.volatility =
        Volatility::Loadings(vec![vec![0.2, 0.1], vec![0.22, 0.03], vec![0.2, 0.0], vec![0.18, -0.05]]);
    (case.lmm.shift, case.pricing.method, case.pricing.paths) = (Some(0.005), Method::MonteCarlo, 131_072);
    case.pricing.simulation.generator = Generator::Sobol;
    case
}

/// Returns each trade's mean over the blocks.
fn mean(blocks: &[Vec<Gradient>], of: impl Fn(usize, &Gradient) -> f64) -> Vec<f64> {
    let of_trade =
        |trade: usize| blocks.iter().map(|block| of(trade, &block[trade])).sum::<f64>() / blocks.len() as f64;
    (0..blocks[0].len()).map(of_trade).collect()
}

/// Half the difference in each option's price between two portfolios.
fn difference(case: &Case, moved: &[Portfolio; 2]) -> Vec<f64> {
    let [up, down] = moved.each_ref().map(|portfolio| {
        let option =
            |(trade, price): (usize, Estimate)| price.mean - closed_form(portfolio, trade, Method::MonteCarlo).unwrap();
        prices_in(portfolio, &case.pricing).into_iter().enumerate().map(option).collect::<Vec<_>>()
    });
    up.iter().zip(down).map(|(up, down)| (up - down) / 2.0).collect()
}

/// `changes` has, for each bump, every trade's change by adjoint and by bumping. They agree to 3% of the trade's
/// largest.
fn assert_alike(what: &str, case: &Case, changes: &[[Vec<f64>; 2]]) {
    for (number, trade) in case.trades.iter().enumerate() {
        let pairs: Vec<[f64; 2]> = changes.iter().map(|[adjoint, bumped]| [adjoint[number], bumped[number]]).collect();
        let largest = pairs.iter().map(|pair| pair[1].abs()).fold(0.0, f64::max);
        let miss = pairs.iter().map(|pair| (pair[0] - pair[1]).abs() / largest).fold(0.0, f64::max);
        println!("{what}, {}: {:.2}%", trade.id, 100.0 * miss);
        assert!(largest > 0.0 && miss <= 0.03, "{what}, {}: {pairs:?}", trade.id);
    }
}

fn assert_gradients_are_bumps(index: &str, dynamics: Dynamics) {
    let case = market(index);
    let today = under(&case, dynamics);
    let pricer = Pricer::new(&today, &case.pricing).unwrap().unwrap();
    let blocks: Vec<Vec<Gradient>> = pricer.blocks().iter().map(|block| pricer.gradients(block)).collect();

    let delta = |(is_discount, knot): (bool, usize)| {
        let moved = [RATE_BUMP, -RATE_BUMP].map(|bump| {
            let mut case = case.clone();
            case.discount.as_mut().filter(|_| is_discount).unwrap_or(&mut case.curve).quotes[knot].value += bump;
            under(&case, dynamics)
        });
        let contracts = moved
            .each_ref()
            .map(|moved| (0..case.trades.len()).map(|it| moved.contract(it).unwrap()).collect::<Vec<_>>());
        let change = |trade: usize, gradient: &Gradient| {
            let [up, down] = [0, 1].map(|i| {
                Gradient::changes(
                    std::slice::from_ref(gradient),
                    &today,
                    (moved[i].market(), moved[i].surfaces()),
                    &contracts[i][trade],
                )
                .unwrap()[0]
            });
            (up - down) / 2.0
        };
        [mean(&blocks, change), difference(&case, &moved)]
    };
    let knots = [(false, 0), (false, 1), (false, 2), (true, 2)];
    assert_alike(&format!("{index} {dynamics:?} deltas"), &case, &knots.map(delta));

    let vega = |is_bumped: fn(usize, usize) -> bool| {
        let moved = [VOL_BUMP, -VOL_BUMP].map(|bump| {
            calibrated(&case).with_lmm(rescaled(lmm_of(&today), |b, k| 1.0 + bump * f64::from(is_bumped(b, k))))
        });
        let change = |_, gradient: &Gradient| {
            let rows = gradient.by_log_volatility.iter().enumerate();
            let slopes = rows.flat_map(|(k, row)| row.iter().enumerate().filter(move |&(b, _)| is_bumped(b, k)));
            VOL_BUMP * slopes.map(|(_, slope)| slope).sum::<f64>()
        };
        [mean(&blocks, change), difference(&case, &moved)]
    };
    let vegas = [vega(|_, _| true), vega(|b, _| b < 3), vega(|b, k| k > b + 2)];
    assert_alike(&format!("{index} {dynamics:?} vegas"), &case, &vegas);
}

#[test]
fn adjoints_are_bumps_on_two_curves() {
    assert_gradients_are_bumps(EURIBOR, Dynamics::Shifted);
}

#[test]
fn adjoints_are_bumps_on_compounded_rates() {
    assert_gradients_are_bumps(SOFR, Dynamics::Shifted);
}

#[test]
fn adjoints_are_bumps_under_cev() {
    assert_gradients_are_bumps(EURIBOR, all_dynamics(0.04)[1]);
}

#[test]
fn adjoints_are_bumps_under_stochastic_vol() {
    assert_gradients_are_bumps(EURIBOR, all_dynamics(0.04)[3]);
}

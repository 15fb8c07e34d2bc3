mod bounds;
mod gradients;
mod independence;
mod shortcuts;
mod smile;

use std::num::NonZeroU16;
use std::sync::LazyLock;

use super::*;
use crate::basics::{Date, Point};
use crate::market::{Compounding, QuotedSwaption};
use crate::math::simd::{Pack, Singles, Width};
use crate::models::lmm::*;
use crate::pricing::{Estimate, Estimator, Method, Moments, Pricer};
use crate::products::catalogue::{
    BondOption, Cap, CmsSpreadCap, Collar, FlexiCap, Floor, PuttableDeposit, RatchetCap, StickyCap,
};
use crate::products::{Delivery, Event, Product, Right, Side, Strike};
use crate::testing::*;
use crate::valuation::Portfolio;

static EUR_2013: LazyLock<Portfolio> = LazyLock::new(|| calibrated(&eur_2013()));
const ATM: Strike = Strike::AtTheMoney;

/// Returns each trade's closed form, and its price by simulation.
fn both_ways(case: &Case, models: &Portfolio) -> Vec<(f64, Estimate)> {
    let by = |method| {
        let mut case = case.clone();
        case.pricing.method = method;
        prices_under(&case, models)
    };
    by(Method::Model).iter().map(|closed| closed.mean).zip(by(Method::MonteCarlo)).collect()
}

/// Returns dynamics of each kind, for forwards whose sum with the shift is about `level`.
fn all_dynamics(level: f64) -> [Dynamics; 4] {
    [
        Dynamics::Shifted,
        Dynamics::Cev { power: 0.5, level },
        Dynamics::Lcev { power: 0.2, level, floor: level / 2.0 },
        Dynamics::StochasticVol { reversion: 0.56, vol_of_variance: 1.35 },
    ]
}

fn under(case: &Case, dynamics: Dynamics) -> Portfolio {
    let portfolio = calibrated(case);
    let lmm = lmm_of(&portfolio).clone().with_dynamics(dynamics);
    portfolio.with_lmm(lmm)
}

fn assert_agree(what: &str, expected: f64, found: Estimate, allowance: f64) {
    assert!((found.mean - expected).abs() <= 4.0 * found.std_error + allowance, "{what}: {found:?} against {expected}");
}

#[test]
fn one_log_euler_path_is_gillardons() {
    let portfolio = calibrated(&flat_market(TEXTBOOK, 0.05, Compounding::Annual, 0.15).yearly());
    let settings = SimulationSettings { scheme: Scheme::LogEuler, ..SimulationSettings::default() };
    let steps = Steps::new(lmm_of(&portfolio), &settings, [0.0, 4.0], 5.0);
    let (layout, normals) = (Layout::of(&steps), [-1.436, -0.129, 0.768, 0.201].map(Singles::splat));
    let mut evolver = Evolver::new(&steps, &layout, Start::today(&steps));
    let expected: [&[f64]; 4] = [&[3.990, 3.995, 3.999, 4.003], &[3.878, 3.885, 3.893], &[4.314, 4.326], &[4.413]];
    for (step, expected) in steps.list.iter().zip(expected) {
        evolver.advance(&normals);
        for (k, percent) in (step.period + 1..).zip(expected) {
            assert!((100.0 * evolver.forward(k).0[0] - percent).abs() < 0.001);
        }
    }
}

#[test]
fn the_calibrated_model_returns_every_zero_bond_on_and_off_the_grid() {
    let lmm = lmm_of(&EUR_2013);
    let times: Vec<f64> = (1..=40).map(|k| f64::from(k) / 2.0).chain([0.1, 3.3, 12.9]).collect();
    let events: Vec<Vec<Event>> = times
        .iter()
        .map(|&time| {
            vec![Event {
                time,
                observes: Vec::new(),
                delivers: Delivery::payment(Point { date: Date::MAX, time }, 1.0),
            }]
        })
        .collect();
    let programme = Programme::new(lmm, &SimulationSettings::default(), &events, 0.0);
    let mut player = Player::today(&programme);
    let mut draws = Draws::new(&programme.layout, Generator::PseudoRandom, 1, "test", 0);
    let mut estimators = vec![Estimator::default(); times.len()];
    for group in 0..4096 {
        player.run(draws.of_group(group), |happening| {
            happening.delivery.0.iter().for_each(|&mean| {
                estimators[happening.script].add(0, Moments { samples: 1, mean, sum_of_squares: 0.0 })
            });
        });
    }
    for (time, estimator) in times.into_iter().zip(estimators) {
        assert_agree(
            &format!("bond to {time}"),
            projection(EUR_2013.market()).discount().discount(time),
            estimator.estimate(),
            1e-13,
        );
    }
}

#[test]
fn the_calibrated_model_returns_every_caplet() {
    let mut case = eur_2013();
    case.trades =
        (1..40).map(|k| trade(Cap { strike: ATM }, &format!("{}M", 6 * k), &format!("{}M", 6 * k + 6))).collect();
    for (trade, (closed, simulated)) in case.trades.iter().zip(both_ways(&case, &EUR_2013)) {
        assert_agree(&trade.id, closed, simulated, 0.0);
    }
}

#[test]
fn the_quoted_swaptions_priced_by_simulation_are_within_one_and_a_half_percent_of_their_vols() {
    let (mut case, quotes) = (eur_2013(), swaption_matrix("examples/eur-book/swaptions.csv"));
    let swaption = swaption(Side::Receiver, ATM);
    let months = |months: u16| format!("{months}M");
    case.trades = quotes
        .iter()
        .map(|(q, _)| {
            trade(swaption.clone(), &months(q.expiry.months()), &months(q.expiry.months() + q.tenor.months()))
        })
        .collect();
    (case.pricing.method, case.pricing.simulation.generator, case.pricing.paths) =
        (Method::MonteCarlo, Generator::Sobol, 32_768);
    let curve = projection(EUR_2013.market()).discount();
    let error = |((quote, vol), price): (&(QuotedSwaption, f64), Estimate)| {
        // At the money Black's price is the floating leg times erf(σ √T / √8).
        let (expiry, end) = (quote.expiry.years(), quote.expiry.years() + quote.tenor.years());
        let black = |vol: f64| (curve.discount(expiry) - curve.discount(end)) * libm::erf(vol * (expiry / 8.0).sqrt());
        (crate::math::black::implied(price.mean, black).unwrap() / vol - 1.0).abs()
    };
    let mean = quotes.iter().zip(prices_under(&case, &EUR_2013)).map(error).sum::<f64>() / 110.0;
    println!("mean error by simulation: {mean}");
    assert!(mean <= 0.015, "{mean}");
}

#[test]
fn every_measure_scheme_and_generator_returns_blacks_cap() {
    let mut case = flat_market(TEXTBOOK, 0.04, Compounding::Continuous, 0.2);
    case.lmm.volatility = Volatility::Loadings(vec![
        vec![0.1, 0.1, 0.05, 0.05, 0.05, 0.05, 0.1],
        vec![0.15, -0.05, 0.0, 0.05, 0.0, 0.0, -0.05],
    ]);
    case.trades =
        vec![trade(Cap { strike: Strike::At(0.045) }, "6M", "8Y"), trade(Floor { strike: ATM }, "20M", "50M")];
    let (models, usual) = (calibrated(&case), SimulationSettings::default());
    for simulation in [
        SimulationSettings { measure: Measure::Terminal, ..usual },
        SimulationSettings { scheme: Scheme::LogEuler, substeps: NonZeroU16::new(3).unwrap(), ..usual },
        SimulationSettings { antithetic: true, ..usual },
        SimulationSettings { generator: Generator::Sobol, measure: Measure::Terminal, antithetic: true, ..usual },
    ] {
        case.pricing.simulation = simulation;
        let [on_grid, off_grid] = both_ways(&case, &models)[..] else { unreachable!() };
        assert_agree(&format!("{simulation:?}"), on_grid.0, on_grid.1, 0.0);
        assert_agree(&format!("{simulation:?}"), off_grid.0, off_grid.1, 0.001 * off_grid.0);
    }
}

#[test]
fn every_vector_width_gives_the_same_bits() {
    let mut case = eur_2013();
    case.trades = vec![
        trade(StickyCap { first_strike: None, spread: 0.001 }, "20M", "5Y"),
        trade(bermudan(Side::Payer, ATM), "7M", "43M"),
    ];
    (case.pricing.paths, case.pricing.exercise_paths) = (512, 1024);
    for (dynamics, generator) in
        all_dynamics(0.02).into_iter().flat_map(|it| [(it, Generator::PseudoRandom), (it, Generator::Sobol)])
    {
        case.pricing.simulation.generator = generator;
        let at = |width: Width| {
            width.select().unwrap();
            let lmm = lmm_of(&EUR_2013).clone().with_dynamics(dynamics);
            let portfolio = case.spec().restore(EUR_2013.models().clone()).with_lmm(lmm);
            let pricer = Pricer::new(&portfolio, &case.pricing).unwrap().unwrap();
            (prices_in(&portfolio, &case.pricing), pricer.gradients(&pricer.blocks()[0]))
        };
        let results: Vec<_> = Width::available().map(at).collect();
        Width::available().next().unwrap().select().unwrap();
        assert!(results.iter().all(|result| *result == results[0]), "{dynamics:?}");
    }
}

#[test]
fn dated_and_compounded_options_simulate_to_their_closed_forms() {
    for index in [SOFR, EURIBOR] {
        let mut case = flat_market(index, 0.04, Compounding::Continuous, 0.0);
        case.lmm.volatility = Volatility::Loadings(vec![vec![0.2, 0.1], vec![0.22, 0.03], vec![0.18, -0.05]]);
        case.lmm.shift = Some(0.01);
        case.discount = (index == EURIBOR).then(|| flat_curve(0.036, Compounding::Continuous));
        case.trades = vec![
            trade(Cap { strike: ATM }, "0D", "1Y"),
            trade(Cap { strike: Strike::At(0.05) }, "2013-07-03", "2018-07-03"),
            every(6, trade(Floor { strike: ATM }, "6M", "1Y")),
            trade(swaption(Side::Payer, ATM), "2015-01-27", "2022-01-27"),
        ];
        case.pricing.paths = 262_144;
        for (trade, (closed, simulated)) in case.trades.iter().zip(both_ways(&case, &calibrated(&case))) {
            let allowance = if trade.id.starts_with("swaption") { 0.01 * closed } else { 0.0 };
            assert_agree(&format!("{index:?} {}", trade.id), closed, simulated, allowance);
        }
    }
}

#[test]
fn a_compounded_caplets_variance_gains_a_third_of_its_period() {
    let mut case = flat_market(SOFR, 0.04, Compounding::Continuous, 0.3);
    case.index.pay_lag = 0;
    case.trades = vec![every(6, trade(Cap { strike: ATM }, "1Y", "18M"))];
    // From 2014-04-22 to 2014-10-22: 369 and 552 days from today.
    let (start, end) = (369.0 / 365.0, 552.0 / 365.0);
    let floating_leg = libm::exp(-0.04 * start) - libm::exp(-0.04 * end);
    let expected = floating_leg * libm::erf(0.3 * f64::sqrt((start + (end - start) / 3.0) / 8.0));
    assert!((prices(&case)[0].mean - expected).abs() < 1e-14);
}

#[test]
fn ratchet_sticky_and_flexi_caps_are_hulls() {
    let table = cells("tests/reference/hull-ratchet-sticky.csv");
    for (columns, [ratchet, sticky], flexi) in [(2..3, [6, 8], 3.43), (3..6, [7, 9], 3.61)] {
        let mut case = flat_market(TEXTBOOK, 0.05, Compounding::Continuous, 0.0).yearly();
        case.lmm.volatility = Volatility::Loadings(
            table[1..]
                .iter()
                .map(|row| row[columns.clone()].iter().map(|cell| number(cell) / 100.0).collect())
                .collect(),
        );
        for product in [
            Product::from(RatchetCap { first_strike: None, spread: 0.0025 }),
            Product::from(StickyCap { first_strike: None, spread: 0.0025 }),
        ] {
            case.trades.extend((2..=11).map(|end| trade(product.clone(), "1Y", &format!("{end}Y"))));
        }
        case.trades.push(trade(FlexiCap { strike: Strike::At(0.05), exercises: 5 }, "1Y", "11Y"));
        case.pricing.simulation.generator = Generator::Sobol;
        let prices: Vec<f64> = prices(&case).iter().map(|price| 100.0 * price.mean).collect();
        for (caps, column) in prices.chunks(10).zip([ratchet, sticky]) {
            for (i, row) in table[1..].iter().enumerate() {
                let caplet = caps[i] - if i > 0 { caps[i - 1] } else { 0.0 };
                assert!(
                    (caplet - number(&row[column])).abs() <= 0.008,
                    "{}, year {}: {caplet}",
                    table[0][column],
                    row[0]
                );
            }
        }
        assert!((prices[20] - flexi).abs() <= 0.04, "{}", prices[20]);
    }
}

#[test]
fn european_and_bermudan_swaptions_are_andersens() {
    for row in &cells("tests/reference/andersen-bermudan.csv")[1..] {
        let mut case = flat_market(TEXTBOOK, 0.06, Compounding::Semiannual, number(&row[4]));
        let (side, strike) = (if row[3] == "payer" { Side::Payer } else { Side::Receiver }, Strike::At(0.06));
        let product = match row[2].as_str() {
            "european" => swaption(side, strike),
            _ => bermudan(side, strike),
        };
        case.trades = vec![every(6, trade(product, &format!("{}Y", row[0]), &format!("{}Y", row[1])))];
        case.pricing.simulation.generator = Generator::Sobol;
        let price = 1e4 * prices(&case)[0].mean;
        println!("{row:?}: {price}");
        assert!((price / number(&row[5]) - 1.0).abs() <= 0.015, "{row:?}: {price}");
    }
}

#[test]
fn exotics_reduce_to_plain_options_where_they_should() {
    let mut case = flat_market(TEXTBOOK, 0.05, Compounding::Annual, 0.2).yearly();
    let strike = Strike::At(0.055);
    case.trades = vec![
        // A call on a bond at par is a receiver swaption.
        trade(BondOption { right: Right::Call, strike: Strike::At(1.0), coupon: strike, american: None }, "2Y", "7Y"),
        trade(swaption(Side::Receiver, strike), "2Y", "7Y"),
        // A flexi cap with a right for every caplet is a cap.
        trade(FlexiCap { strike, exercises: 5 }, "1Y", "6Y"),
        trade(Cap { strike }, "1Y", "6Y"),
        // A spread of a rate over itself, struck at −1%, pays 1%.
        trade(
            CmsSpreadCap { strike: Strike::At(-0.01), long_tenor: tenor("5Y"), short_tenor: tenor("5Y") },
            "1Y",
            "3Y",
        ),
        // Put after a year, the balance of 1.055 earns the excess of the going rate over 0.055/1.055.
        trade(PuttableDeposit { rate: strike, put_dates: vec![crate::basics::When::In(tenor("1Y"))] }, "0D", "2Y"),
        trade(Cap { strike: Strike::At(0.055 / 1.055) }, "1Y", "2Y"),
    ];
    case.pricing.method = Method::MonteCarlo;
    let prices = prices(&case);
    assert!((prices[0].mean - prices[1].mean).abs() < 1e-14 && (prices[2].mean - prices[3].mean).abs() < 1e-14);
    assert_agree("spread", 0.01 * (1.0 / 1.1025 + 1.0 / 1.157625), prices[4], 1e-12);
    assert!((prices[5].mean - 1.11 / 1.1025 - 1.055 * prices[6].mean).abs() < 1e-12);
}

#[test]
fn the_95_percent_interval_holds_blacks_price_that_often() {
    let mut case = flat_market(TEXTBOOK, 0.03, Compounding::Continuous, 0.2);
    case.trades = vec![trade(Cap { strike: ATM }, "6M", "5Y")];
    case.pricing.paths = 8192;
    let models = calibrated(&case);
    let exact = prices_under(&case, &models)[0].mean;
    case.pricing.method = Method::MonteCarlo;
    let [pseudo, sobol] = [Generator::PseudoRandom, Generator::Sobol].map(|generator| {
        case.pricing.simulation.generator = generator;
        let estimates: Vec<Estimate> =
            (0..200).map(|seed| prices_under(&Case { seed, ..case.clone() }, &models)[0]).collect();
        let held =
            estimates.iter().filter(|estimate| (estimate.mean - exact).abs() <= 1.96 * estimate.std_error).count();
        println!("{generator:?}: {held} of 200");
        assert!((180..=198).contains(&held), "{generator:?}: {held} of 200");
        estimates.iter().map(|estimate| (estimate.mean - exact).powi(2)).sum::<f64>()
    });
    println!("Sobol's gain in variance: {}", pseudo / sobol);
    assert!(pseudo > 5.0 * sobol);
}

/// Returns the model with the loadings of forward k in period b multiplied by `scale(b, k)`.
fn rescaled(lmm: &Lmm, scale: impl Fn(usize, usize) -> f64) -> Lmm {
    let loading = |b: usize, k: usize| lmm.loading(b, k).iter().map(|loading| loading * scale(b, k)).collect();
    Lmm::new(lmm.grid.clone(), lmm.shift, lmm.factors, loading).with_dynamics(lmm.dynamics)
}

use super::*;

#[test]
fn cev_and_stochastic_vol_caplets_are_quantlibs_within_a_tenth_of_a_basis_point_of_vol() {
    for rows in cells("tests/reference/smile-caplets.csv")[1..].chunk_by(|a, b| a[..6] == b[..6]) {
        let model = &rows[0];
        let dynamics = match model[0].as_str() {
            "cev" => Dynamics::Cev { power: number(&model[3]), level: 0.03 },
            _ => Dynamics::StochasticVol { reversion: number(&model[4]), vol_of_variance: number(&model[5]) },
        };
        let mut case = flat_market(TEXTBOOK, 0.03, Compounding::Semiannual, number(&model[2]));
        let caplet = |row: &Vec<String>| {
            let strike = Strike::At(number(&row[7]));
            trade(Cap { strike }, &format!("{}M", row[6]), &format!("{}M", number(&row[6]) + 6.0))
        };
        (case.trades, case.lmm.shift) = (rows.iter().map(caplet).collect(), Some(number(&model[1])));
        (case.pricing.method, case.pricing.paths) = (Method::MonteCarlo, 1 << 19);
        let portfolio = under(&case, dynamics);
        for (row, price) in rows.iter().zip(prices_in(&portfolio, &case.pricing)) {
            let years = number(&row[6]) / 12.0;
            let annuity = 0.5 * libm::pow(1.015, -2.0 * years - 1.0);
            // Bachelier's vega, near enough.
            let distance = (number(&row[7]) - 0.03) / (0.008 * years.sqrt());
            let vega = annuity * years.sqrt() * 0.4 * libm::exp(-distance * distance / 2.0);
            println!(
                "{row:?}: {:.2} ± {:.2} bp",
                1e4 * (price.mean - annuity * number(&row[8])) / vega,
                1e4 * price.std_error / vega
            );
            assert_agree(&format!("{row:?}"), annuity * number(&row[8]), price, 1e-5 * vega);
        }
    }
}

#[test]
fn under_every_dynamics_a_cap_less_a_floor_is_the_swap_that_the_curve_gives() {
    for (index, measure) in [(SOFR, Measure::Spot), (EURIBOR, Measure::Spot), (EURIBOR, Measure::Terminal)] {
        let mut case = flat_market(index, 0.04, Compounding::Continuous, 0.0);
        case.lmm.volatility = Volatility::Loadings(vec![vec![0.2, 0.1], vec![0.22, 0.03], vec![0.18, -0.05]]);
        case.trades = vec![trade(Collar { cap: 0.035, floor: 0.035 }, "2013-08-05", "2021-08-05")];
        let swap = prices(&case)[0].mean;
        case.pricing.method = Method::MonteCarlo;
        case.pricing.simulation =
            SimulationSettings { generator: Generator::Sobol, measure, ..SimulationSettings::default() };
        for dynamics in all_dynamics(0.04) {
            let price = prices_in(&under(&case, dynamics), &case.pricing)[0];
            println!("{index} {dynamics:?}: {price:?} against {swap}");
            // Steps of half a year may leave a tenth of a basis point of the notional.
            assert_agree(&format!("{index} {dynamics:?}"), swap, price, 1e-5);
        }
    }
}

#[test]
fn each_smile_is_the_lognormal_model_at_its_limit() {
    let mut case = flat_market(TEXTBOOK, 0.04, Compounding::Continuous, 0.25);
    case.trades = vec![trade(StickyCap { first_strike: None, spread: 0.001 }, "20M", "8Y")];
    case.pricing.paths = 4096;
    let lognormal = prices(&case)[0].mean;
    for dynamics in [
        Dynamics::Cev { power: 1.0, level: 0.01 },
        Dynamics::Lcev { power: 0.3, level: 10.0, floor: 10.0 },
        Dynamics::StochasticVol { reversion: 0.0, vol_of_variance: 0.0 },
    ] {
        let price = prices_in(&under(&case, dynamics), &case.pricing)[0].mean;
        assert!((price / lognormal - 1.0).abs() < 1e-4, "{dynamics:?}: {price} against {lognormal}");
    }
}

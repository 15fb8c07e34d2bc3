use super::*;

#[test]
fn a_price_is_the_same_bits_alone_and_beside_other_trades() {
    for index in [EURIBOR, SOFR] {
        let mut case = flat_market(index, 0.04, Compounding::Continuous, 0.0);
        case.lmm.volatility = Volatility::Loadings(vec![vec![0.2, 0.1], vec![0.22, 0.03], vec![0.18, -0.05]]);
        let trades = vec![
            trade(bermudan(Side::Payer, ATM), "2014-02-11", "2018-02-11"),
            every(3, trade(bermudan(Side::Receiver, ATM), "2014-02-11", "2016-08-11")),
            trade(RatchetCap { first_strike: Some(0.04), spread: 0.001 }, "2013-07-03", "2016-07-03"),
            trade(FlexiCap { strike: ATM, exercises: 2 }, "1Y", "4Y"),
            trade(swaption(Side::Payer, ATM), "2013-05-21", "2032-05-21"),
            trade(swaption(Side::Payer, ATM), "9Y", "11Y"),
        ];
        (case.pricing.method, case.pricing.paths, case.pricing.exercise_paths) = (Method::MonteCarlo, 5000, 1024);
        let usual = SimulationSettings::default();
        let settings = [
            usual,
            SimulationSettings { generator: Generator::Sobol, ..usual },
            SimulationSettings { measure: Measure::Terminal, substeps: NonZeroU16::new(2).unwrap(), ..usual },
            SimulationSettings { generator: Generator::Sobol, antithetic: true, ..usual },
        ];
        for (dynamics, simulation) in all_dynamics(0.04).into_iter().zip(settings) {
            case.pricing.simulation = simulation;
            let priced = |trades: &[_]| {
                prices_in(&under(&Case { trades: trades.to_vec(), ..case.clone() }, dynamics), &case.pricing)
            };
            let alone: Vec<Estimate> = trades.chunks(1).flat_map(priced).collect();
            assert_eq!(priced(&trades), alone, "{index} {dynamics:?}");
        }
    }
}

#[test]
fn two_dates_inside_a_step_are_as_far_apart_as_brownian_motion_puts_them() {
    // Each caplet of a ratchet is an option on the rate's change since the last fixing, a month before. With one level
    // volatility and low rates that is Black's forward-start option.
    let mut case = flat_market(TEXTBOOK, 0.0012, Compounding::Continuous, 0.2);
    case.trades = vec![every(1, trade(RatchetCap { first_strike: None, spread: 0.0 }, "14M", "26M"))];
    case.pricing.simulation.generator = Generator::Sobol;
    let caplet = |month: i32| libm::exp(-1e-4 * f64::from(month)) * 1e-4 * libm::erf(0.2 / f64::sqrt(8.0 * 12.0));
    let expected: f64 = (15..=26).map(caplet).sum();
    assert_agree("ratchet", expected, prices(&case)[0], 1e-3 * expected);
}

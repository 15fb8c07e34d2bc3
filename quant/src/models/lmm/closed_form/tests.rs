use super::*;
use crate::math::random::Stream;
use crate::models::lmm::Dynamics;

const STRIKES: [f64; 3] = [0.02, 0.04, 0.07];

/// Returns an option on a rate of 4%, of which a quarter is the shift.
fn option(dynamics: Dynamics, vol: f64, time: f64) -> RateOption {
    RateOption {
        rate: 0.03,
        annuity: 1.0,
        shift: 0.01,
        variance: vol * vol * time,
        dynamics,
        timing: Timing::even(time),
    }
}

fn assert_prices(option: RateOption, expected: [f64; 3]) {
    for (strike, expected) in STRIKES.map(|strike| strike - option.shift).into_iter().zip(expected) {
        let by_black = option.kind().time_value(option.rate, strike, option.deviation(strike));
        for found in [option.prices().time_value(strike), by_black] {
            assert!((found - expected).abs() < 1e-10, "{option:?} at {strike}: {found} against {expected}");
        }
    }
}

/// QuantLib 1.44's `AnalyticCEVEngine`, with α = vol × 0.04^(1 − power), for the option out of the money.
#[test]
fn cev_prices_are_quantlibs() {
    for (power, vol, time, expected) in [
        (0.5, 0.25, 5.0, [1.389667675e-03, 8.832160617e-03, 1.557068662e-03]),
        (0.1, 0.3, 20.0, [9.266139658e-03, 1.991917753e-02, 9.751386528e-03]),
        (0.9, 0.2, 1.0, [6.167348679e-07, 3.186279387e-03, 5.990844491e-06]),
        (0.97, 0.2, 2.0, [2.019781920e-05, 4.498529779e-03, 1.266490987e-04]),
    ] {
        assert_prices(option(Dynamics::Cev { power, level: 1.0 }, vol, time), expected);
    }
}

/// The figures are from QuantLib's `AnalyticHestonEngine`, with v₀ = θ = vol², σ = vol × `vol_of_variance` and ρ = 0.
#[test]
fn stochastic_vol_prices_are_quantlibs() {
    for (reversion, vol_of_variance, vol, time, expected) in [
        (0.5, 1.35, 0.25, 5.0, [8.624268669e-04, 8.185393228e-03, 2.363605502e-03]),
        (0.05, 2.5, 0.2, 10.0, [9.183152228e-04, 5.243466037e-03, 2.058451914e-03]),
        (2.0, 0.3, 0.3, 1.0, [3.091772412e-05, 4.764246308e-03, 1.931115022e-04]),
        (0.3, 1.0, 0.6, 20.0, [1.369046291e-02, 3.079695448e-02, 2.806881325e-02]),
    ] {
        assert_prices(option(Dynamics::StochasticVol { reversion, vol_of_variance }, vol, time), expected);
    }
}

#[test]
fn variance_that_is_gathered_early_gives_the_shorter_options_prices() {
    let dynamics = Dynamics::StochasticVol { reversion: 0.5, vol_of_variance: 1.35 };
    let short = option(dynamics, 0.25, 5.0);
    let timing = Timing::new(20.0, short.variance, |time| 0.0625 * time.min(5.0));
    assert_prices(RateOption { timing, ..short }, [8.624268669e-04, 8.185393228e-03, 2.363605502e-03]);
}

#[test]
fn every_strike_has_a_deviation_of_a_sensible_size() {
    let mut stream = Stream::new(1, "strikes", 0);
    for _ in 0..300 {
        let [a, b, vol, time, strike] = [(); 5].map(|()| stream.uniform());
        let stochastic = Dynamics::StochasticVol { reversion: 0.02 + 2.0 * a, vol_of_variance: 0.01 + 3.0 * b };
        for dynamics in [stochastic, Dynamics::Cev { power: 0.02 + 0.98 * a, level: 1.0 }] {
            let option = option(dynamics, 0.002 + 0.5 * vol.powi(3), 0.003 + 30.0 * time.powi(4));
            let ratio = option.deviation(0.3 * strike - 0.02) / option.variance.sqrt();
            assert!((0.1..10.0).contains(&ratio), "{option:?} at {strike}: {ratio}");
        }
    }
}

use std::num::NonZeroU16;

use nalgebra::DMatrix;

use super::objective::{Objective, of_all_forwards};
use super::quotes::Quotes;
use super::shapes::Abcd;
use super::smile::Skew;
use super::*;
use crate::market::{CapInterpolation, Compounding};
use crate::models::lmm::*;
use crate::testing::*;

const LOGNORMAL: Skew = Skew { shift: 0.0, dynamics: Dynamics::Shifted };

fn run(case: &Case) -> Result<Calibration, CalibrationError> {
    calibrate(&projection(&case.market()), &case.lmm, 0.0).map(|(_, calibration)| calibration)
}

fn relative_errors(calibration: &Calibration, instrument: Instrument) -> Vec<f64> {
    let fitted = calibration.quotes.iter().filter(|fit| fit.instrument == instrument && fit.left_out.is_none());
    fitted.map(|fit| (fit.model_vol.unwrap() / fit.market_vol - 1.0).abs()).collect()
}

fn swaption_error(calibration: &Calibration) -> f64 {
    let errors = relative_errors(calibration, Instrument::Swaption);
    errors.iter().sum::<f64>() / errors.len() as f64
}

fn assert_caps_are_exact(calibration: &Calibration) {
    for instrument in [Instrument::Caplet, Instrument::Cap] {
        let errors = relative_errors(calibration, instrument);
        assert!(!errors.is_empty() && errors.iter().all(|&error| error < 1e-8), "{errors:?}");
    }
}

fn parameter(calibration: &Calibration, name: &str) -> f64 {
    calibration.parameters.iter().find(|parameter| parameter.name == name).unwrap().value
}

/// Santen's a, b, c and d as the shape's parameters.
fn published_abcd() -> [f64; 4] {
    [0.3261 / 2.0594, -0.6790 / 2.0594, libm::log(0.3725), libm::log(2.0594)]
}

fn published_column(column: usize) -> Vec<f64> {
    cells("tests/reference/eur-2013-04-18/published-forwards.csv")[1..]
        .iter()
        .filter_map(|row| row[column].parse().ok())
        .collect()
}

#[test]
fn forwards_and_caplet_vols_are_santens() {
    let mut case = eur_2013();
    case.swaptions = None;
    let forwards = run(&case).unwrap().forwards;
    assert_eq!(forwards.len(), 40);
    for (forward, published) in forwards.iter().zip(published_column(1)) {
        assert!((100.0 * forward.rate - published).abs() <= 0.0001, "{forward:?}");
    }
    for (index, published) in (1..).zip(published_column(2)) {
        let allowed = if index == 2 { 0.17 } else { 0.04 };
        assert!((100.0 * forwards[index].caplet_vol.unwrap() - published).abs() <= allowed, "{:?}", forwards[index]);
    }
}

#[test]
fn phi_is_santens_at_his_parameters_and_caplet_vols() {
    let case = eur_2013();
    let market = case.market();
    let projection = projection(&market);
    let caplet_vols: Vec<f64> = published_column(2).iter().map(|vol| vol / 100.0).collect();
    let objective = Objective {
        setting: &Setting::new(&projection, &case.lmm).unwrap(),
        skew: LOGNORMAL,
        caplet_vols: &caplet_vols,
        caplet_weights: &[],
        swaptions: &[],
    };
    for (phi, published) in objective.scaled(&Abcd, &published_abcd()).1[1..].iter().zip(published_column(3)) {
        assert!((phi - published).abs() <= 0.0001, "{phi} against {published}");
    }
}

#[test]
fn rebonatos_formula_gives_the_swaption_vols_recomputed_in_numpy() {
    let mut case = eur_2013();
    case.lmm.formula = Formula::Rebonato;
    let market = case.market();
    let projection = projection(&market);
    let setting = Setting::new(&projection, &case.lmm).unwrap();
    let targets = Quotes::new(&setting).unwrap().targets(LOGNORMAL).unwrap();
    let objective = targets.objective(&setting);
    let correlation = of_all_forwards(&CorrelationForm::SchoenmakersCoffey2.matrix(&[0.1154, 0.7896], 39), 40);
    let (errors, _) = objective.swaption_errors(&objective.scaled(&Abcd, &published_abcd()).0, &correlation, false);

    let market = swaption_matrix("examples/eur-book/swaptions.csv");
    let recomputed = swaption_matrix("tests/reference/eur-2013-04-18/recomputed-swaption-vols.csv");
    assert_eq!(errors.len(), 110);
    for ((error, (swaption, market)), (_, expected)) in errors.iter().zip(market).zip(recomputed) {
        assert!(
            (market * (1.0 + error) - expected).abs() <= 0.0001,
            "{swaption:?}: {}",
            market * (1.0 + error) - expected
        );
    }
}

#[test]
fn abcd_beats_the_published_fit_and_finds_the_best_known_objective() {
    for formula in [Formula::HullWhite, Formula::Rebonato] {
        let mut case = eur_2013();
        case.lmm = LmmSettings { volatility: Volatility::Abcd, formula, ..case.lmm };
        let calibration = run(&case).unwrap();
        assert_caps_are_exact(&calibration);
        println!("{formula:?}: mean error {}", swaption_error(&calibration));
        assert!(swaption_error(&calibration) <= 0.04, "{}", swaption_error(&calibration));
        // Recomputed independently with Rebonato's formula: 1.064e-5.
        let objective = parameter(&calibration, "full_rank_objective");
        assert!(formula == Formula::HullWhite || (objective / 1.064e-5 - 1.0).abs() < 0.01, "{objective}");
    }
}

#[test]
fn the_surface_fits_swaptions_within_one_and_a_quarter_percent_under_each_cap_interpolation() {
    for interpolation in [CapInterpolation::Spline, CapInterpolation::Linear, CapInterpolation::Constant] {
        let mut case = eur_2013();
        case.caps.as_mut().unwrap().interpolation = interpolation;
        let shared = run(&case).unwrap();
        case.lmm.exact_caps = true;
        let exact = run(&case).unwrap();
        assert_caps_are_exact(&exact);
        let errors = [&shared, &exact].map(swaption_error);
        println!("{interpolation:?}: mean errors with the misfit shared and with exact caps {errors:.4?}");
        assert!(errors.iter().all(|&error| error <= 0.0125), "{interpolation:?}: {errors:?}");
        assert!(exact.warnings.is_empty());
        assert!(matches!(&shared.warnings[..], [only] if only.contains("share the misfit")), "{:?}", shared.warnings);
    }
}

#[test]
fn no_distant_forward_has_a_kink_before_its_fixing_unless_caps_are_exact() {
    let mut case = eur_2013();
    let mut steepest = |exact_caps: bool| {
        case.lmm.exact_caps = exact_caps;
        let (lmm, _) = calibrate(&projection(&case.market()), &case.lmm, 0.0).unwrap();
        let step = |k: usize| libm::log(lmm.variance_rate(k - 1, k) / lmm.variance_rate(k - 2, k)).abs() / 2.0;
        libm::exp((10..40).map(step).fold(0.0, f64::max))
    };
    let (shared, exact) = (steepest(false), steepest(true));
    println!("the last period's volatility differs by a factor of up to {shared:.2}, and with exact caps {exact:.2}");
    assert!(shared < 1.2 && exact > 2.0);
}

#[test]
fn caps_of_more_weight_bear_less_of_the_misfit() {
    let worst = |weight: f64| {
        let mut case = eur_2013();
        case.caps.as_mut().unwrap().quotes.iter_mut().for_each(|quote| quote.weight = weight);
        relative_errors(&run(&case).unwrap(), Instrument::Cap).into_iter().fold(0.0, f64::max)
    };
    assert!(worst(100.0) < worst(1.0) / 4.0);
}

#[test]
fn a_surface_fitted_to_caps_alone_comes_near_the_swaptions_and_an_abcd_that_cannot_says_so() {
    let mut case = eur_2013();
    case.swaptions.as_mut().unwrap().quotes.iter_mut().for_each(|quote| quote.weight = 0.0);
    let calibration = run(&case).unwrap();
    let swaptions = calibration.quotes.iter().filter(|fit| fit.instrument == Instrument::Swaption);
    let error = swaptions.map(|fit| (fit.model_vol.unwrap() / fit.market_vol - 1.0).abs()).sum::<f64>() / 110.0;
    println!("mean error of the swaptions, by caps alone: {error}");
    assert!(error < 0.1, "{error}");

    case.lmm.volatility = Volatility::Abcd;
    assert!(run(&case).unwrap().warnings.iter().any(|warning| warning.contains("far too cheap")));
}

#[test]
fn by_caps_alone_a_nudge_of_one_long_cap_hardly_moves_any_swaption() {
    let vols = |nudge: f64| {
        let mut case = eur_2013();
        case.swaptions.as_mut().unwrap().quotes.iter_mut().for_each(|quote| quote.weight = 0.0);
        let caps = case.caps.as_mut().unwrap();
        caps.interpolation = CapInterpolation::Constant;
        caps.quotes
            .iter_mut()
            .filter(|quote| quote.instrument.maturity == tenor("10Y"))
            .for_each(|quote| quote.vol += nudge);
        let fits = run(&case).unwrap().quotes.into_iter().filter(|fit| fit.instrument == Instrument::Swaption);
        fits.map(|fit| fit.model_vol.unwrap()).collect::<Vec<f64>>()
    };
    // The nudge is a four-hundredth of the quote, and some ten times that in the caplets that the cap adds.
    let largest =
        vols(0.0).iter().zip(vols(0.001)).map(|(before, after)| (after / before - 1.0).abs()).fold(0.0, f64::max);
    assert!(largest > 0.0 && largest < 0.03, "{largest}");
}

#[test]
fn lognormal_quotes_keep_the_index_unbounded_down_to_zero_under_ois_discounting() {
    let mut case = eur_2013();
    case.index = index(EURIBOR);
    let mut discount = case.curve.clone();
    discount.quotes.iter_mut().for_each(|quote| quote.value -= 0.0025);
    case.discount = Some(discount);
    let market = case.market();
    let projection = projection(&market);
    case.lmm.exact_caps = true;
    let (lmm, calibration) = calibrate(&projection, &case.lmm, 0.0).unwrap();
    let periods = Setting::new(&projection, &case.lmm).unwrap().periods;
    assert!(periods[1..].iter().all(|period| lmm.caplet(period, projection.discount()).shift > -1e-4));
    assert_caps_are_exact(&calibration);
}

#[test]
fn every_correlation_form_fits_with_any_number_of_factors() {
    use CorrelationForm::*;
    let forms = [
        (SchoenmakersCoffey3, 3),
        (SemiParametric, 4),
        (Power, 99),
        (Exponential, 1),
        (Exponential2, 2),
        (Exponential3, 7),
    ];
    for (form, factors) in forms {
        let mut case = eur_2013();
        case.lmm.correlation = CorrelationSettings::Form { form, parameters: None };
        case.lmm = LmmSettings {
            volatility: Volatility::Abcd,
            factors: NonZeroU16::new(factors).unwrap(),
            reach: Some(tenor("12Y")),
            ..case.lmm
        };
        let calibration = run(&case).unwrap();
        assert_caps_are_exact(&calibration);
        assert_eq!(parameter(&calibration, "factors"), f64::from(factors.min(23)));
        assert!(swaption_error(&calibration) < 0.06, "{form:?}: {}", swaption_error(&calibration));
        assert_eq!(calibration.quotes.iter().filter(|fit| fit.instrument == Instrument::Swaption).count(), 110);
    }
}

#[test]
fn the_factors_have_no_zigzag_and_do_not_jump_as_the_swaptions_tilt() {
    let directions = |step: i32| {
        let mut case = eur_2013();
        for quote in &mut case.swaptions.as_mut().unwrap().quotes {
            quote.vol *= 1.0 + 0.002 * f64::from(step) * (quote.instrument.tenor.years() - 5.0);
        }
        let (lmm, _) = calibrate(&projection(&case.market()), &case.lmm, 0.0).unwrap();
        let direction = |k: usize| nalgebra::DVector::from_column_slice(lmm.loading(0, k)).normalize();
        (1..lmm.grid.len()).map(direction).collect::<Vec<_>>()
    };
    let ladder: Vec<_> = (-4..=4).map(directions).collect();
    // A jump shows in the second difference at its full size.
    for [before, here, after] in ladder.array_windows() {
        let bend = (0..here.len()).map(|k| (&before[k] - 2.0 * &here[k] + &after[k]).amax()).fold(0.0, f64::max);
        assert!(bend < 0.002, "{bend}");
    }
    // At full rank the distance between neighbours falls all along the curve. Each factor may add one wave to that.
    let distances: Vec<f64> = ladder[4].array_windows().map(|[one, next]| (next - one).norm()).collect();
    let peaks = distances.array_windows().filter(|[before, here, after]| here > before && here > after);
    assert!(peaks.count() <= 5, "{distances:?}");
}

#[test]
fn rank_reductions_reach_vojteks_optima() {
    let rows: Vec<Vec<f64>> = cells("tests/reference/eur-2000-11-30/correlation.csv")[1..]
        .iter()
        .map(|row| row.iter().map(|cell| number(cell)).collect())
        .collect();
    let target = correlation::from_rows(&rows, 10).unwrap();
    for (rank, optimum, by_components) in [(2, 0.03917, 0.0619), (3, 0.005459, 0.0083)] {
        let published = cells(&format!("tests/reference/eur-2000-11-30/published-rank{rank}.csv"));
        let published = DMatrix::from_fn(10, 10, |i, j| number(&published[i + 1][j]));
        for method in [RankReduction::Majorisation, RankReduction::Angles] {
            let factors = correlation::reduce(&target, None, rank, method);
            assert!(
                (correlation::squared_distance(&target, &factors) / optimum - 1.0).abs() < 5e-4,
                "{method:?} {rank}"
            );
            // The thesis stops just short of the optimum, so its own matrix must be no nearer.
            assert!(correlation::squared_distance(&target, &factors) <= (&published - &target).norm_squared() + 1e-5);
        }
        let components = correlation::reduce(&target, None, rank, RankReduction::PrincipalComponents);
        assert!((correlation::squared_distance(&target, &components) - by_components).abs() < 1e-4);
    }
}

#[test]
fn homogeneous_vols_are_hulls() {
    let table = cells("tests/reference/hull-ratchet-sticky.csv");
    let case = flat_market(TEXTBOOK, 0.05, Compounding::Continuous, 0.0).yearly();
    let market = case.market();
    let projection = projection(&market);
    let caplet_vols: Vec<f64> = table[1..].iter().map(|row| number(&row[1]) / 100.0).collect();
    let shape = shapes::Homogeneous::bootstrap(&Setting::new(&projection, &case.lmm).unwrap(), &caplet_vols).unwrap();
    for (found, row) in shapes::Shape::describe(&shape, &[])[1..].iter().zip(&table[1..]) {
        assert!((100.0 * found.value - number(&row[2])).abs() < 0.011, "{found:?}");
    }
}

#[test]
fn a_quote_with_a_large_weight_is_met_and_one_with_none_is_only_reported() {
    let mut case = eur_2013();
    let quotes = &mut case.swaptions.as_mut().unwrap().quotes;
    (quotes[100].weight, quotes[0].weight, quotes[0].vol) = (100.0, 0.0, 3.0);
    let calibration = run(&case).unwrap();
    let swaptions: Vec<&QuoteFit> =
        calibration.quotes.iter().filter(|fit| fit.instrument == Instrument::Swaption).collect();
    assert!((swaptions[100].model_vol.unwrap() / swaptions[100].market_vol - 1.0).abs() < 0.002);
    assert_eq!(swaptions[0].left_out.as_deref(), Some("its weight is 0"));
}

#[test]
fn quotes_that_admit_no_fit_are_named() {
    let message = |change: &dyn Fn(&mut Case)| {
        let mut case = eur_2013();
        case.lmm.exact_caps = true;
        change(&mut case);
        run(&case).unwrap_err().to_string()
    };
    let cheap_cap = message(&|case| {
        let caps = case.caps.as_mut().unwrap();
        (caps.interpolation, caps.quotes[4].vol) = (CapInterpolation::Constant, 0.2);
    });
    assert!(cheap_cap.contains("the 5Y cap") && cheap_cap.contains("negative variance"), "{cheap_cap}");
    assert!(!cheap_cap.contains("exact_caps"), "it is refused without that key too: {cheap_cap}");
    let negative = message(&|case| case.curve.quotes[1].value = -0.001);
    assert!(negative.contains("the 1Y cap has a lognormal volatility"), "{negative}");
    assert!(message(&|case| case.lmm.volatility = Volatility::Homogeneous).contains("fixes in 1.00 years"));
    let rows = vec![vec![1.0, 0.9, -0.9], vec![0.9, 1.0, 0.9], vec![-0.9, 0.9, 1.0]];
    assert!(message(&|case| case.lmm.correlation = CorrelationSettings::Matrix(rows.clone())).contains("row 3"));
}

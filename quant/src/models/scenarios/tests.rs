use jiff::civil::date;

use super::*;
use crate::market::{Compounding, FactorPath, RateHistory, RateKind};
use crate::math::simd::Width;
use crate::testing::*;

const MODELS: [Model; 5] = [Model::Rmjbn, Model::NelsonSiegel, Model::Cir, Model::Riskmetrics, Model::Historical];

fn whole(history: &RateHistory) -> Window {
    history.window(date(2013, 4, 18), None).unwrap()
}

fn fit(settings: ScenarioSettings, window: &Window) -> ScenarioModel {
    ScenarioModel::fit(&settings, window, 10, 7, None).unwrap()
}

fn parameters(model: &ScenarioModel, name: &str) -> Vec<f64> {
    model
        .findings
        .parameters
        .iter()
        .filter(|parameter| parameter.name == name)
        .map(|parameter| parameter.value)
        .collect()
}

fn path(model: &ScenarioModel, group: u64, days: Vec<u32>) -> FactorPath {
    let mut path = FactorPath::new(model.tenors().len(), days);
    model.simulate(7, "test", group, &mut path);
    path
}

/// Each of many paths' daily changes in its first tenor.
fn daily_changes(model: &ScenarioModel, days: u32) -> Vec<Vec<f64>> {
    let lanes = |path: FactorPath| {
        (0..16).map(move |lane| {
            (0..days as usize).map(|day| path.changes(day + 1)[0].0[lane] - path.changes(day)[0].0[lane]).collect()
        })
    };
    (0..64).flat_map(|group| lanes(path(model, group, (0..=days).collect()))).collect()
}

#[test]
fn a_scenario_depends_on_neither_the_days_asked_for_nor_the_vector_width() {
    let window = whole(&example_history());
    for model in MODELS {
        let model = fit(
            ScenarioSettings { filter: Filter::Ewma, changes: Changes::ShiftedLog, ..ScenarioSettings::new(model) },
            &window,
        );
        let daily = path(&model, 3, (0..=60).collect());
        assert!(daily.changes(0).iter().all(|change| change.0 == [0.0; 16]) && daily.changes(1)[0].0[0] != 0.0);
        for width in Width::available() {
            width.select().unwrap();
            let sparse = path(&model, 3, vec![1, 60]);
            assert_eq!((sparse.changes(0), sparse.changes(1)), (daily.changes(1), daily.changes(60)));
        }
        Width::available().next().unwrap().select().unwrap();
    }
}

#[test]
fn blocks_end_as_often_as_their_rule_says() {
    // The change on day i is i, so a path shows which rows it took.
    let window = whole(&history_of(
        &[1.0],
        &(0..5000).map(|day| vec![1e-9 * f64::from(day * (day + 1) / 2)]).collect::<Vec<_>>(),
    ));
    let usual = ScenarioSettings { version: Version::Two, ..ScenarioSettings::new(Model::Rmjbn) };
    for (settings, jumps_a_day, longest) in [
        (ScenarioSettings { version: Version::One, ..usual }, 1.0, 3),
        (usual, 0.05, 400),
        // The mean of a geometric length that is capped at n is (1 − (1 − p)^n)/p.
        (ScenarioSettings { blocks: Blocks::Capped, ..usual }, 0.05 / (1.0 - 0.95f64.powi(40)), 80),
    ] {
        let paths = daily_changes(&fit(settings, &window), 400);
        let blocks: Vec<usize> = paths
            .iter()
            .flat_map(|path| path.chunk_by(|a, b| (b - a - 1e-9).abs() < 1e-11))
            .map(<[f64]>::len)
            .collect();
        assert!(
            ((blocks.len() - paths.len()) as f64 / (399.0 * 1024.0) / jumps_a_day - 1.0).abs() < 0.03,
            "{settings:?}"
        );
        // A jump may land on the next row by chance, and join two blocks.
        assert!(blocks.iter().all(|&days| days <= longest));
    }
}

#[test]
fn the_filter_rescales_to_todays_volatility_and_the_trend_can_be_removed() {
    // Changes of 2 bp on a trend of 1 bp, and five times that for the last hundred days.
    let mut rate = 0.0;
    let step = |(day, z): (usize, f64)| {
        rate += (2e-4 * z.signum() + 1e-4) * if day >= 900 { 5.0 } else { 1.0 };
        vec![rate]
    };
    let window = whole(&history_of(&[1.0], &normals(2, 1000).into_iter().enumerate().map(step).collect::<Vec<_>>()));
    let moments = |settings| {
        let changes = daily_changes(&fit(ScenarioSettings { version: Version::One, ..settings }, &window), 4).concat();
        [1, 2].map(|power| changes.iter().map(|change| (1e4 * change).powi(power)).sum::<f64>() / changes.len() as f64)
    };
    let usual = ScenarioSettings::new(Model::Rmjbn);
    assert!((moments(usual)[0] - 1.4).abs() < 0.35 && (moments(usual)[1] / 17.0 - 1.0).abs() < 0.2);
    assert!(moments(ScenarioSettings { trend: false, ..usual })[0].abs() < 0.25);
    assert!((moments(ScenarioSettings { filter: Filter::Ewma, ..usual })[1] / 125.0 - 1.0).abs() < 0.35);
}

#[test]
fn springs_give_curvatures_the_historys_moments_in_every_space() {
    let window = whole(&example_history());
    for changes in [Changes::Absolute, Changes::Log, Changes::ShiftedLog] {
        let found =
            diagnostics(&fit(ScenarioSettings { changes, ..ScenarioSettings::new(Model::Rmjbn) }, &window), &window, 7);
        let of = |name: &str| {
            found
                .iter()
                .filter(|row| row.statistic == name)
                .map(|row| (row.historical.unwrap(), row.simulated.unwrap()))
                .collect::<Vec<_>>()
        };
        assert_eq!(of("curvature_sd").len(), 6);
        for ((past_sd, sd), (past_mean, mean)) in of("curvature_sd").into_iter().zip(of("curvature_mean")) {
            assert!(
                (sd / past_sd - 1.0).abs() < 0.05 && (mean - past_mean).abs() < 0.15 * past_sd,
                "{changes:?}: {}",
                sd / past_sd
            );
        }
    }
}

#[test]
fn nelson_siegel_recovers_known_parameters() {
    let tenors = [0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0];
    let (lambda, means, keeps, sizes) = (0.6, [0.05, -0.02, 0.01], [0.99, 0.97, 0.95], [4e-4, 6e-4, 1e-3]);
    let mut x = means;
    let curve = |z: &[f64]| {
        x = [0, 1, 2].map(|i| means[i] + keeps[i] * (x[i] - means[i]) + sizes[i] * z[i]);
        let rate = |tenor: f64| {
            (1.0 - libm::exp(-lambda * tenor)) / (lambda * tenor) * (x[1] + x[2]) + x[0]
                - x[2] * libm::exp(-lambda * tenor)
        };
        tenors.map(rate).to_vec()
    };
    let model = fit(
        ScenarioSettings::new(Model::NelsonSiegel),
        &whole(&history_of(&tenors, &normals(3, 150_000).chunks(3).map(curve).collect::<Vec<_>>())),
    );
    assert!((parameters(&model, "lambda")[0] - lambda).abs() < 1e-4 && model.findings.warnings.is_empty());
    for i in 0..3 {
        assert!((parameters(&model, "var_matrix")[4 * i] - keeps[i]).abs() < 0.005);
        assert!((parameters(&model, "noise_covariance")[4 * i].sqrt() / sizes[i] - 1.0).abs() < 0.02);
    }
}

#[test]
fn cir_recovers_known_parameters() {
    let (b, k, sigma, day) = (0.08, 2.0, 0.1, 1.0 / 252.0);
    let mut rate = b / k;
    let step = |z: f64| {
        rate += (b - k * rate) * day + sigma * f64::sqrt(rate * day) * z;
        vec![rate]
    };
    let window = whole(&history_of(&[0.25], &normals(4, 200_000).into_iter().map(step).collect::<Vec<_>>()));
    let model = fit(ScenarioSettings { shift: Some(0.0), ..ScenarioSettings::new(Model::Cir) }, &window);
    for (name, truth, allowed) in [("b", b, 0.12), ("k", k, 0.12), ("sigma", sigma, 0.01)] {
        assert!((parameters(&model, name)[0] / truth - 1.0).abs() < allowed, "{name}: {:?}", parameters(&model, name));
    }
}

#[test]
fn no_change_is_formed_across_a_gap_or_an_incomplete_row() {
    let dates: Vec<_> = example_history().dates()[..60]
        .iter()
        .enumerate()
        .filter(|(i, _)| !(20..25).contains(i))
        .map(|(_, date)| *date)
        .collect();
    // The first tenor starts late, and the third misses one day.
    let rates = (0..55).flat_map(|row| [(row > 30).then_some(0.01), Some(0.02), (row != 40).then_some(0.03)]).collect();
    let history =
        RateHistory::new(dates.clone(), vec![1.0, 2.0, 5.0], rates, RateKind::Zero(Compounding::Continuous)).unwrap();
    let window = history.window(dates[54], None).unwrap();
    assert_eq!((window.tenors.clone(), window.change_rows.len()), (vec![2.0, 5.0], 54 - 3));
    assert_eq!(window.notes.len(), 2);
}

#[test]
fn a_history_that_never_moves_gives_finite_scenarios_and_diagnostics() {
    let window = whole(&history_of(&[1.0, 2.0, 5.0, 10.0], &vec![vec![0.02; 4]; 100]));
    for model in MODELS {
        let model = fit(
            ScenarioSettings { filter: Filter::Ewma, blocks: Blocks::Auto, ..ScenarioSettings::new(model) },
            &window,
        );
        assert!(
            path(&model, 0, vec![250]).changes(0).iter().flat_map(|change| change.0).all(|change| change.abs() < 1e-7)
        );
        assert!(model.findings.parameters.iter().all(|parameter| parameter.value.is_finite()));
        assert!(diagnostics(&model, &window, 7).iter().any(|row| row.historical == Some(0.0)));
    }
}

#[test]
fn historical_scenarios_are_the_observed_changes_for_any_number_of_tenors_and_vector_width() {
    for count in 1..=9 {
        let tenors: Vec<f64> = (1..=count).map(|tenor| tenor as f64).collect();
        let rates: Vec<f64> = normals(5, 60 * count).into_iter().map(|z| 0.03 + 1e-3 * z).collect();
        let rows: Vec<Vec<f64>> = rates.chunks(count).map(<[f64]>::to_vec).collect();
        let model = fit(ScenarioSettings::new(Model::Historical), &whole(&history_of(&tenors, &rows)));
        assert_eq!(model.listed_scenarios(), Some(50));
        for width in Width::available() {
            width.select().unwrap();
            for (tenor, changes) in path(&model, 1, vec![10]).changes(0).iter().enumerate() {
                for (start, change) in (16..).zip(changes.0) {
                    assert!((change - (rows[start + 10][tenor] - rows[start][tenor])).abs() < 1e-15);
                }
            }
        }
        Width::available().next().unwrap().select().unwrap();
    }
}

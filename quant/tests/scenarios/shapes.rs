//! Whether the default model changes a curve's shape as the history does.

use jiff::civil::Date;
use ratefan_quant::market::{FactorPath, Interpolation, RateHistory};
use ratefan_quant::models::scenarios::*;

use crate::{SEED, markets};

fn deviation(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum, squares) =
        values.fold((0.0, 0.0, 0.0), |(n, sum, squares), x| (n + 1.0, sum + x, squares + x * x));
    (squares / count - (sum / count).powi(2)).sqrt()
}

/// In proportion to the second divided difference at `tenors[1]`.
fn curvature(tenors: &[f64], rates: &[f64]) -> f64 {
    (rates[2] - rates[1]) / (tenors[2] - tenors[1]) - (rates[1] - rates[0]) / (tenors[1] - tenors[0])
}

/// Over `days` from today, for each scenario: the changes by tenor.
fn scenarios(model: &ScenarioModel, days: u32, groups: u64) -> Vec<Vec<f64>> {
    let (mut path, mut all) = (FactorPath::new(model.tenors().len(), vec![days]), Vec::new());
    for group in 0..groups {
        model.simulate(SEED, "test", group, &mut path);
        all.extend((0..16).map(|lane| path.changes(0).iter().map(|change| change.0[lane]).collect::<Vec<_>>()));
    }
    all
}

/// The median and the worst tenor's distance from the history, in the deviation of its curvature's change over `days`.
fn change_misses(window: &Window, days: u32) -> [f64; 2] {
    let fit = |model| ScenarioModel::fit(&ScenarioSettings::new(model), window, days, SEED, None).unwrap();
    let (model, listed) = (fit(Model::Rmjbn), fit(Model::Historical));
    // `historical` lists the observed changes, over and over.
    let (simulated, observed) = (scenarios(&model, days, 4000), scenarios(&listed, days, 8000));
    let miss = |(j, tenors): (usize, &[f64])| {
        let of = |changes: &[Vec<f64>]| deviation(changes.iter().map(|change| curvature(tenors, &change[j..])));
        (of(&simulated) / of(&observed) - 1.0).abs()
    };
    let mut misses: Vec<f64> = model.tenors().windows(3).enumerate().map(miss).collect();
    misses.sort_by(f64::total_cmp);
    [misses[misses.len() / 2], misses[misses.len() - 1]]
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn curvatures_change_as_the_historys_do_over_days_and_vary_as_much_over_400() {
    for (name, history, allowed) in [
        ("ECB", markets::ecb(), 0.05),
        ("Treasury", markets::treasury(), 0.05),
        ("H.15", markets::fed(), 0.05),
        ("Bank of England", markets::bank_of_england(), 0.15),
    ] {
        let window = history.window(*history.dates().last().unwrap(), None).unwrap();
        let changes = [1, 10, 21, 63].map(|days| change_misses(&window, days));
        let model = ScenarioModel::fit(&ScenarioSettings::new(Model::Rmjbn), &window, 10, SEED, None).unwrap();
        let found = diagnostics(&model, &window, SEED);
        let pairs = |name| {
            found
                .iter()
                .filter(move |row| row.statistic == name)
                .map(|row| (row.historical.unwrap(), row.simulated.unwrap()))
        };
        let levels = pairs("curvature_sd").map(|(past, simulated)| (simulated / past - 1.0).abs()).fold(0.0, f64::max);
        let means = pairs("curvature_mean").zip(pairs("curvature_sd"));
        let means = means.map(|((past, simulated), (size, _))| (simulated - past).abs() / size).fold(0.0, f64::max);
        println!("{name}: changes {changes:.3?}, levels {levels:.3}, means {means:.3}");
        assert!(changes[..3].iter().all(|&[median, worst]| median < 0.15 && worst < 0.3), "{name}");
        assert!(levels < allowed && means < 0.15, "{name}");
    }
}

/// For each butterfly, long and short: the percentage of all dates on which its move over ten days passed the 99% quantile.
fn butterfly_exceptions(history: &RateHistory, from: Date, filter: Filter) -> Vec<f64> {
    const BUTTERFLIES: [[f64; 3]; 2] = [[2.0, 5.0, 10.0], [10.0, 20.0, 30.0]];
    let settings = ScenarioSettings { filter, ..ScenarioSettings::new(Model::Rmjbn) };
    let dates = &history.dates()[history.dates().partition_point(|&day| day < from)..];
    let mut counts = vec![0.0; 2 * BUTTERFLIES.len()];
    for days in dates.windows(11) {
        let model =
            ScenarioModel::fit(&settings, &history.window(days[0], Some(1000)).unwrap(), 10, SEED, None).unwrap();
        let [before, after] = [0, 10].map(|i| history.curve(days[i], Interpolation::default()).unwrap());
        let simulated = scenarios(&model, 10, 125);
        for (tenors, counts) in BUTTERFLIES.iter().zip(counts.chunks_mut(2)) {
            let realised = curvature(tenors, &tenors.map(|tenor| after.zero_rate(tenor) - before.zero_rate(tenor)));
            let indices = tenors.map(|tenor| model.tenors().iter().position(|&other| other == tenor).unwrap());
            let above =
                simulated.iter().filter(|changes| curvature(tenors, &indices.map(|j| changes[j])) > realised).count();
            counts[0] += f64::from(above < 20);
            counts[1] += f64::from(simulated.len() - above < 20);
        }
    }
    counts.iter().map(|count| 100.0 * count / (dates.len() - 10) as f64).collect()
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn butterflies_pass_their_ten_day_quantile_about_once_in_a_hundred_dates() {
    for (name, history) in [("Treasury", markets::treasury()), ("ECB", markets::ecb())] {
        for filter in [Filter::None, Filter::Ewma] {
            let found = butterfly_exceptions(&history, jiff::civil::date(2010, 3, 1), filter);
            println!("{name}, filter {filter:?}: {found:.2?}");
            assert!(found.iter().all(|&percent| percent <= 1.6), "{name}");
            assert!(filter == Filter::Ewma || found.iter().all(|&percent| percent >= 0.5), "{name}");
        }
    }
}

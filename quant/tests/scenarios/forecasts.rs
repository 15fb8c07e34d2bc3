//! Whether forecasts come true, and rest only on what was known.

use jiff::ToSpan;
use jiff::civil::{Date, date};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use ratefan_quant::market::{Compounding, FactorPath, Interpolation, RateHistory, RateKind};
use ratefan_quant::models::scenarios::*;

use crate::{SEED, markets};

const GROUPS: u64 = 125;
/// 1% of the scenarios.
const TAIL: usize = 20;

/// Moves of the two-year rate, the ten-year rate and the slope between them, each up and down.
fn moves(two: f64, ten: f64) -> [f64; 6] {
    [two, -two, ten, -ten, ten - two, two - ten]
}

/// For each of the `moves`, the percentage of days on which it passed its 99% quantile. Springs are refitted yearly.
fn exceptions(history: &RateHistory, from: Date, settings: &ScenarioSettings) -> [f64; 6] {
    let dates = &history.dates()[history.dates().partition_point(|&day| day < from)..];
    let (mut counts, mut earlier) = ([0.0; 6], None);
    for days in dates.windows(2) {
        let window = history.window(days[0], Some(1000)).unwrap();
        let model = ScenarioModel::fit(settings, &window, 1, SEED, earlier.as_ref()).unwrap();
        let [before, after] = [0, 1].map(|i| history.curve(days[i], Interpolation::default()).unwrap());
        let [two, ten] = [2.0, 10.0].map(|tenor| after.zero_rate(tenor) - before.zero_rate(tenor));
        let (realised, mut larger) = (moves(two, ten), [0; 6]);
        let [two, ten] = [2.0, 10.0].map(|tenor| model.tenors().iter().position(|&other| other == tenor).unwrap());
        let mut path = FactorPath::new(model.tenors().len(), vec![1]);
        for group in 0..GROUPS {
            model.simulate(SEED, "test", group, &mut path);
            for (two, ten) in path.changes(0)[two].0.into_iter().zip(path.changes(0)[ten].0) {
                for (i, simulated) in moves(two, ten).into_iter().enumerate() {
                    larger[i] += usize::from(simulated >= realised[i]);
                }
            }
        }
        counts.iter_mut().zip(larger).for_each(|(count, larger)| *count += f64::from(larger < TAIL));
        earlier = (days[0].year() == days[1].year()).then_some(model);
    }
    counts.map(|count| 100.0 * count / (dates.len() - 1) as f64)
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn filtered_rmjbn_covers_about_99_percent_of_daily_treasury_moves() {
    let history = markets::treasury();
    let settings = ScenarioSettings { filter: Filter::Ewma, ..ScenarioSettings::new(Model::Rmjbn) };
    let found = exceptions(&history, date(2010, 1, 1), &settings);
    println!("Treasury exceptions: {found:.2?}");
    assert!(found.iter().all(|percent| (0.7..=1.4).contains(percent)), "{found:?}");
}

#[test]
fn later_rates_change_no_fit() {
    let weekdays = date(2015, 1, 5).series(1.day()).filter(|day| day.weekday().to_monday_zero_offset() < 5);
    let (dates, tenors, today) = (weekdays.take(400).collect::<Vec<Date>>(), [0.25, 1.0, 2.0, 5.0, 10.0], 299);
    // A made-up curve, whose level wanders and whose points each have some noise of their own.
    let (mut random, mut level) = (Pcg64::seed_from_u64(SEED), 0.02);
    let mut curve = || {
        level += random.random_range(-5e-4..5e-4);
        tenors.map(|tenor| level + 0.001 * tenor + random.random_range(-1e-4..1e-4))
    };
    let curves: Vec<[f64; 5]> = dates.iter().map(|_| curve()).collect();
    // The altered future is wilder, turns negative and loses a tenor.
    let history = |is_altered: bool| {
        let row = |(row, curve): (usize, &[f64; 5])| {
            [0, 1, 2, 3, 4].map(|tenor| match is_altered && row > today {
                true => (tenor != 2).then(|| -0.5 * curve[tenor]),
                false => Some(curve[tenor]),
            })
        };
        let rates = curves.iter().enumerate().flat_map(row).collect();
        RateHistory::new(dates.clone(), tenors.to_vec(), rates, RateKind::Zero(Compounding::Continuous)).unwrap()
    };
    let histories = [false, true].map(history);
    for model in [Model::Rmjbn, Model::NelsonSiegel, Model::Cir, Model::Riskmetrics, Model::Historical] {
        let settings = ScenarioSettings {
            changes: Changes::ShiftedLog,
            blocks: Blocks::Auto,
            filter: Filter::Ewma,
            ..ScenarioSettings::new(model)
        };
        let fits_on = |row: usize| {
            let windows = histories.each_ref().map(|history| history.window(dates[row], None).unwrap());
            windows.map(|window| format!("{:?}", ScenarioModel::fit(&settings, &window, 10, SEED, None).unwrap()))
        };
        let ([real, altered], [next_real, next_altered]) = (fits_on(today), fits_on(today + 1));
        assert!(real == altered && next_real != next_altered, "{model:?}");
    }
}

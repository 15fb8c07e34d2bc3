//! Whether simulated curves look like the history's.

use jiff::civil::date;
use ratefan_quant::market::{FactorPath, HistoryError, RateHistory};
use ratefan_quant::models::scenarios::*;

use crate::{SEED, markets};

struct Fitted {
    model: ScenarioModel,
    found: Vec<Diagnostic>,
}

impl Fitted {
    fn new(history: &RateHistory, days: Option<usize>, settings: ScenarioSettings) -> Fitted {
        let window = history.window(*history.dates().last().unwrap(), days).unwrap();
        let model = ScenarioModel::fit(&settings, &window, 10, SEED, None).unwrap();
        Fitted { found: diagnostics(&model, &window, SEED), model }
    }

    fn rmjbn(history: &RateHistory, version: Version) -> Fitted {
        Fitted::new(history, None, ScenarioSettings { version, ..ScenarioSettings::new(Model::Rmjbn) })
    }

    /// By tenor: the history's value and the simulation's.
    fn pairs(&self, statistic: &str) -> impl Iterator<Item = (f64, f64)> {
        let rows = self.found.iter().filter(move |row| row.statistic == statistic);
        rows.map(|row| (row.historical.unwrap(), row.simulated.unwrap()))
    }

    fn relative_misses(&self, statistic: &str) -> Vec<f64> {
        self.pairs(statistic).map(|(past, simulated)| (simulated / past - 1.0).abs()).collect()
    }

    /// In the history's standard deviations.
    fn curvature_mean_misses(&self) -> Vec<f64> {
        let pairs = self.pairs("curvature_mean").zip(self.pairs("curvature_sd"));
        pairs.map(|((past, simulated), (deviation, _))| (simulated - past).abs() / deviation).collect()
    }

    fn unmet(&self) -> Option<&String> {
        self.model.findings.warnings.iter().find(|warning| warning.contains("springs"))
    }

    fn assert_curvatures_are_met(&self) {
        assert!(worst(&self.relative_misses("curvature_sd")) < 0.05, "{:?}", self.relative_misses("curvature_sd"));
        assert!(worst(&self.curvature_mean_misses()) < 0.15);
        assert_eq!(self.unmet(), None);
    }
}

fn extended() -> ScenarioSettings {
    ScenarioSettings { version: Version::Extended, ..ScenarioSettings::new(Model::Rmjbn) }
}

fn worst(misses: &[f64]) -> f64 {
    misses.iter().copied().max_by(f64::total_cmp).unwrap()
}

/// What must hold on any history. Returns the extended model.
fn assert_realistic(name: &str, history: &RateHistory) -> Fitted {
    let extended = Fitted::rmjbn(history, Version::Extended);
    let daily = worst(&extended.relative_misses("change_sd"));
    let (deviations, means) = (extended.relative_misses("curvature_sd"), extended.curvature_mean_misses());
    println!("{name}: daily sd {daily:.3}, curvature sd {:.3}, mean {:.3}", worst(&deviations), worst(&means));
    assert!(daily < 0.1);
    for version in [Version::One, Version::Two] {
        let plain = Fitted::rmjbn(history, version);
        let plain_deviations = plain.relative_misses("curvature_sd");
        println!("{name}: version {version:?}, curvature sd {:.3}", worst(&plain_deviations));
        assert!(deviations.iter().zip(&plain_deviations).all(|(extended, plain)| extended < plain));
        assert!(worst(&means) < worst(&plain.curvature_mean_misses()));
    }
    assert_finite(&extended.model);
    for model in [Model::NelsonSiegel, Model::Cir, Model::Riskmetrics, Model::Historical] {
        let settings =
            ScenarioSettings { changes: Changes::ShiftedLog, filter: Filter::Ewma, ..ScenarioSettings::new(model) };
        let window = history.window(*history.dates().last().unwrap(), None).unwrap();
        assert_finite(&ScenarioModel::fit(&settings, &window, 10, SEED, None).unwrap());
    }
    extended
}

fn assert_finite(model: &ScenarioModel) {
    let mut path = FactorPath::new(model.tenors().len(), vec![1200]);
    for group in 0..32 {
        model.simulate(SEED, "test", group, &mut path);
        assert!(path.changes(0).iter().flat_map(|changes| changes.0).all(f64::is_finite));
    }
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn ecb_scenarios_have_the_historys_curvatures_on_all_of_it_and_on_its_smooth_last_years() {
    let history = markets::ecb();
    assert_realistic("ECB", &history).assert_curvatures_are_met();
    Fitted::new(&history, Some(1000), extended()).assert_curvatures_are_met();
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn treasury_scenarios_have_the_historys_curvatures_and_keep_the_thirty_year_rate() {
    let history = markets::treasury();
    let fitted = assert_realistic("Treasury", &history);
    fitted.assert_curvatures_are_met();
    assert_eq!(fitted.model.tenors().last(), Some(&30.0));
    let shifted = ScenarioSettings { changes: Changes::ShiftedLog, ..extended() };
    Fitted::new(&history, None, shifted).assert_curvatures_are_met();

    let window = history.window(date(2012, 6, 1), Some(1000)).unwrap();
    let log = ScenarioSettings { changes: Changes::Log, ..shifted };
    let refused = ScenarioModel::fit(&log, &window, 10, SEED, None);
    assert!(matches!(refused, Err(HistoryError::NotPositive { .. })), "bills paid nothing in December 2008");
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn scenarios_from_six_decades_of_federal_reserve_curves_have_their_curvatures() {
    let history = markets::fed();
    assert_realistic("H.15", &history).assert_curvatures_are_met();
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn monthly_tenors_that_no_springs_can_meet_are_named() {
    let history = markets::bank_of_england();
    let fitted = assert_realistic("Bank of England", &history);
    let misses = fitted.relative_misses("curvature_sd");
    for (months, _) in (2..).zip(misses).filter(|(_, miss)| *miss > 0.1) {
        let name = if months % 12 == 0 { format!(" {}Y (", months / 12) } else { format!(" {months}M (") };
        assert!(fitted.unmet().unwrap().contains(&name), "{name}");
    }
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn block_lengths_and_variance_ratios_are_those_of_the_arch_package() {
    let history = markets::ecb();
    let found = Fitted::new(&history, None, ScenarioSettings::new(Model::Riskmetrics)).found;
    for line in include_str!("../../../tests/reference/ecb-statistics.csv").lines().skip(1) {
        let (tenor, cells) = line.split_once(',').unwrap();
        let years = tenor.parse::<ratefan_quant::basics::Tenor>().unwrap().years();
        let ratio = |lag: u32| ("variance_ratio", Some(lag), 0.02);
        let columns = [("block_length", None, 0.1), ratio(2), ratio(10), ratio(50)];
        for ((statistic, lag, allowed), cell) in columns.into_iter().zip(cells.split(',')) {
            let row =
                found.iter().find(|row| (row.statistic, row.tenor_years, row.lag) == (statistic, Some(years), lag));
            let miss = row.unwrap().historical.unwrap() / cell.parse::<f64>().unwrap() - 1.0;
            println!("{tenor} {statistic} {lag:?}: {miss:+.4}");
            assert!(miss.abs() < allowed, "{tenor} {statistic} {lag:?}");
        }
    }
}

#[test]
#[ignore = "needs the real market files in RATEFAN_DATA"]
fn cir_hardly_moves_the_long_end() {
    let history = markets::ecb();
    let fitted = Fitted::new(&history, None, ScenarioSettings::new(Model::Cir));
    let (past, simulated) = fitted.pairs("change_sd").last().unwrap();
    assert!(simulated < past / 2.0);
}

use ratefan_quant::math::random::Stream;

use super::*;

/// A standard normal's VaR and ES at 99% and at 97.5%, from scipy.stats.norm.
const NORMAL_99: (f64, f64) = (2.326_347_874, 2.665_214_220);
const NORMAL_975: (f64, f64) = (1.959_963_985, 2.337_802_792);

fn coverage(series: &[Forecast], level: f64) -> Coverage {
    Coverage::of(series, Confidence::new(level).unwrap())
}

fn result(coverage: &Coverage, test: &str) -> TestResult {
    *coverage.tests.iter().find(|result| result.test == test).unwrap()
}

fn forecast(var: f64, es: f64, pnl: f64) -> Forecast {
    Forecast { es, pnl, exception: -pnl > var, after_gap: false }
}

fn with_exceptions(days: usize, is_exception: impl Fn(usize) -> bool) -> Vec<Forecast> {
    let pnl = |day| if is_exception(day) { -1.5 } else { 0.0 };
    (0..days).map(|day| forecast(1.0, 1.25, pnl(day))).collect()
}

/// The share of seeded series of standard normal P&L in which `test` rejects the constant forecast.
fn rejections(test: &str, days: usize, level: f64, (var, es): (f64, f64)) -> f64 {
    const SERIES: u64 = 2000;
    let rejects = |seed: &u64| {
        let mut stream = Stream::new(*seed, "test", 0);
        let mut normal = || (-2.0 * libm::log(stream.uniform())).sqrt() * libm::cos(TAU * stream.uniform());
        let series: Vec<_> = (0..days).map(|_| forecast(var, es, normal())).collect();
        result(&coverage(&series, level), test).verdict == Verdict::Reject
    };
    (0..SERIES).filter(rejects).count() as f64 / SERIES as f64
}

#[test]
fn likelihood_ratios_match_scipy_with_no_exception_one_a_cluster_and_all() {
    use Verdict::{Inconclusive, Pass, Reject};
    // Kupiec's from differences of binom.logpmf, independence from chi2_contingency's G-test, p-values from chi2.sf.
    let all: Vec<usize> = (0..250).collect();
    let cases: [(&[usize], _); 4] = [
        (&[], [(5.025_167_927, 0.024_981_503, Reject), (0.0, 1.0, Inconclusive), (5.025_167_927, 0.081_058_516, Pass)]),
        (
            &[100],
            [
                (1.176_491_135, 0.278_071_49, Pass),
                (0.008_064_538, 0.928_443_945, Pass),
                (1.184_555_673, 0.553_066_055, Pass),
            ],
        ),
        (
            &[10, 11, 12, 100, 101, 200],
            [
                (3.555_354_771, 0.059_353_619, Pass),
                (15.915_296_651, 6.6241e-5, Reject),
                (19.470_651_422, 5.9156e-5, Reject),
            ],
        ),
        (&all, [(2_302.585_092_994, 0.0, Reject), (0.0, 1.0, Inconclusive), (2_302.585_092_994, 0.0, Reject)]),
    ];
    for (exceptions, expected) in cases {
        let coverage = coverage(&with_exceptions(250, |day| exceptions.contains(&day)), 0.99);
        assert_eq!((coverage.days, coverage.exceptions, coverage.expected), (250, exceptions.len() as u64, 2.5));
        for (result, (statistic, p_value, verdict)) in coverage.tests.iter().zip(expected) {
            assert!((result.statistic.unwrap() - statistic).abs() < 1e-8, "{result:?}");
            assert!((result.p_value.unwrap() - p_value).abs() < 1e-8, "{result:?}");
            assert_eq!(result.verdict, verdict, "{result:?}");
        }
        assert!(coverage.tests.iter().all(|result| (0.0..=1.0).contains(&result.p_value.unwrap())));
    }
}

#[test]
fn no_dates_pass_no_test() {
    for result in coverage(&[], 0.99).tests {
        assert_eq!((result.statistic, result.p_value, result.verdict), (None, None, Verdict::Inconclusive));
    }
}

#[test]
fn exceptions_on_either_side_of_a_gap_are_no_cluster() {
    let mut series = with_exceptions(250, |day| [10, 11, 100, 101].contains(&day));
    assert_eq!(result(&coverage(&series, 0.99), "independence").verdict, Verdict::Reject);
    (series[11].after_gap, series[101].after_gap) = (true, true);
    assert_eq!(result(&coverage(&series, 0.99), "independence").verdict, Verdict::Pass);
}

#[test]
fn the_traffic_light_has_basels_zones_over_250_days() {
    use Verdict::{Green, Red, Yellow};
    let light =
        |days, count| result(&coverage(&with_exceptions(days, |day| day < count), 0.99), "traffic_light").verdict;
    assert_eq!([0, 4, 5, 9, 10, 250].map(|count| light(250, count)), [Green, Green, Yellow, Yellow, Red, Red]);
    assert_eq!(light(3, 0), Green);
}

#[test]
fn a_bad_year_is_red_although_the_decade_around_it_is_green() {
    let confidence = Confidence::new(0.99).unwrap();
    let lights = |series: &[Forecast], horizon_days| {
        let years = YearLight::latest_and_worst(series, confidence, horizon_days);
        years.map(|years| years.map(|year| (year.dates, year.exceptions, year.verdict)))
    };
    // Twelve exceptions from day 1,000 to day 1,220.
    let series = with_exceptions(2500, |day| (1000..1240).contains(&day) && day % 20 == 0);
    assert_eq!(result(&coverage(&series, 0.99), "traffic_light").verdict, Verdict::Green);
    assert_eq!(lights(&series, 1), Some([(2250..2500, 0, Verdict::Green), (1000..1250, 12, Verdict::Red)]));
    // A year holds 25 horizons of ten days. No more than two exceptions in 25 are 99.8% likely.
    assert_eq!(lights(&series, 10).unwrap()[1], (1200..1225, 2, Verdict::Yellow));
    assert_eq!(lights(&series[..90], 1).unwrap()[0], (0..90, 0, Verdict::Green));
    assert_eq!(lights(&[], 1), None);
}

#[test]
fn z2_is_as_worked_by_hand() {
    let z2 = |series: &[Forecast]| result(&coverage(series, 0.975), "acerbi_szekely");
    // Ten losses of 1.2 times the ES, where five exceptions are expected: 1 − 12 / 5.
    assert!((z2(&with_exceptions(200, |day| day < 10)).statistic.unwrap() + 1.4).abs() < 1e-12);
    let none = z2(&with_exceptions(200, |_| false));
    assert_eq!((none.statistic, none.p_value), (Some(1.0), Some(1.0)));
    assert_eq!(z2(&with_exceptions(200, |_| true)).verdict, Verdict::Reject);
    assert_eq!(z2(&[forecast(0.0, 0.0, -1.0)]).verdict, Verdict::Inconclusive);
}

#[test]
fn z2_rejects_a_true_model_one_time_in_twenty_and_catches_a_small_es() {
    let size = rejections("acerbi_szekely", 250, 0.975, NORMAL_975);
    assert!((0.035..0.065).contains(&size), "{size}");
    assert!(rejections("acerbi_szekely", 250, 0.975, (NORMAL_975.0 / 1.5, NORMAL_975.1 / 1.5)) > 0.99);
}

#[test]
fn kupiec_rejects_a_true_model_one_time_in_twenty_and_catches_a_var_a_third_too_small() {
    let size = rejections("kupiec", 1000, 0.99, NORMAL_99);
    assert!((0.035..0.07).contains(&size), "{size}");
    assert!(rejections("kupiec", 1000, 0.99, (NORMAL_99.0 * 2.0 / 3.0, NORMAL_99.1)) > 0.99);
}

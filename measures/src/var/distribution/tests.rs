use std::num::NonZeroU16;

use ratefan_quant::math::random::Stream;

use super::*;
use crate::var::Confidence;

const BINS: NonZeroU16 = NonZeroU16::new(10).unwrap();

fn confidences(levels: &[f64]) -> Vec<Confidence> {
    levels.iter().map(|&level| Confidence::new(level).unwrap()).collect()
}

/// The distribution, and the passes that it took.
fn scan(pnl: &[f64], confidences: &[Confidence], block: usize) -> (Distribution, u32) {
    let mut scan = DistributionScan::new(confidences, BINS);
    let mut pass = |passes| {
        pnl.chunks(block).for_each(|block| scan.push(block).unwrap());
        Some((scan.end_pass().unwrap()?, passes))
    };
    (1..=7).find_map(&mut pass).expect("seven passes are enough")
}

/// Shapes of P&L that are hard on a search by buckets.
fn awkward_samples() -> Vec<Vec<f64>> {
    let shapes: [fn(f64) -> f64; 8] = [
        |u| 1e6 * libm::log(u / (1.0 - u)),
        |u| libm::tan(3.1 * (u - 0.5)),
        |u| (7.0 * u).floor() - 3.0,
        |u| (u - 0.6).max(0.0) * 1e5 - 1234.5,
        |_| -0.1,
        |u| if u < 0.5 { -0.0 } else { 0.0 },
        |u| if u < 1e-4 { -1e150 } else { 1.0 + u * 1e-12 },
        |u| f64::from_bits(3.0f64.to_bits() + (u * 3.0) as u64) * if u > 0.999 { 1.0001 } else { 1.0 },
    ];
    let mut stream = Stream::new(1, "test", 0);
    let sizes = [1, 2, 101, 50_000];
    let cases = shapes.iter().flat_map(|shape| sizes.map(|size| (shape, size)));
    cases.map(|(shape, size)| (0..size).map(|_| shape(stream.uniform())).collect()).collect()
}

#[test]
fn the_figures_of_a_ladder_are_those_worked_by_hand() {
    // P&L of −200 to 799. The interval's ranks are 4 and 18, from scipy.stats.binom.ppf([0.025, 0.975], 1000, 0.01).
    let pnl: Vec<f64> = (0..1000).map(|i| f64::from(i * 7 % 1000 - 200)).collect();
    let (distribution, _) = scan(&pnl, &confidences(&[0.99]), 64);
    let tail = &distribution.tails[0];
    assert_eq!(tail.risk, TailRisk { var: 191.0, es: 195.5 });
    assert_eq!((tail.var_low, tail.var_high), (Some(183.0), Some(197.0)));
    assert_eq!((distribution.scenarios, distribution.mean, distribution.loss_probability), (1000, 299.5, 0.2));
    assert!((distribution.std_dev - (1000.0 * 1001.0 / 12.0f64).sqrt()).abs() < 1e-10);
    assert!(distribution.histogram.bins().all(|(_, _, count)| count == 100));
}

#[test]
fn slice_and_scan_give_the_same_bits_and_agree_with_a_full_sort() {
    let confidences = confidences(&[0.5, 0.975, 0.99, 0.9]);
    for pnl in awkward_samples() {
        let (distribution, _) = scan(&pnl, &confidences, 777);
        assert_eq!(distribution, scan(&pnl, &confidences, pnl.len()).0);
        let in_memory = TailRisk::of(&mut pnl.clone(), &confidences).unwrap();
        let mut losses: Vec<f64> = pnl.iter().map(|pnl| -pnl).collect();
        losses.sort_by(|a, b| b.total_cmp(a));
        for (tail, risk) in distribution.tails.iter().zip(in_memory) {
            assert_eq!([tail.risk.var, tail.risk.es].map(f64::to_bits), [risk.var, risk.es].map(f64::to_bits));
            let largest = &losses[..tail.confidence.tail_count(pnl.len() as u64) as usize];
            let mean = largest.iter().sum::<f64>() / largest.len() as f64;
            assert_eq!(Some(&risk.var), largest.last());
            assert!(risk.es >= risk.var && (risk.es - mean).abs() <= 1e-11 * mean.abs(), "{risk:?} against {mean}");
        }
    }
}

#[test]
fn each_bin_counts_the_values_between_its_edges() {
    for pnl in awkward_samples() {
        let bins: Vec<_> = scan(&pnl, &[], 999).0.histogram.bins().collect();
        for (bin, &(low, high, count)) in bins.iter().enumerate() {
            let inside = pnl.iter().filter(|&&x| low <= x && (x < high || bin + 1 == bins.len()));
            assert_eq!(inside.count() as u64, count);
        }
        assert_eq!(bins.iter().map(|bin| bin.2).sum::<u64>(), pnl.len() as u64);
    }
}

#[test]
fn a_threshold_admits_exactly_the_tail_and_ties_go_by_scenario_number() {
    let confidences = confidences(&[0.5, 0.99]);
    for pnl in awkward_samples() {
        let mut tails = TailScan::new(&scan(&pnl, &confidences, 999).0.tails, 5);
        pnl.chunks(333).for_each(|block| tails.push(block));
        let mut by_stable_sort: Vec<u64> = (0..pnl.len() as u64).collect();
        by_stable_sort.sort_by(|&a, &b| pnl[a as usize].partial_cmp(&pnl[b as usize]).unwrap());
        assert!(tails.worst().iter().map(|worst| &worst.scenario).eq(by_stable_sort.iter().take(5)));
        for (threshold, confidence) in tails.thresholds().into_iter().zip(&confidences) {
            let count = confidence.tail_count(pnl.len() as u64) as usize;
            let admitted = |&scenario: &u64| threshold.admits(scenario, pnl[scenario as usize]);
            assert!(by_stable_sort[..count].iter().all(admitted) && !by_stable_sort[count..].iter().any(admitted));
        }
    }
}

#[test]
fn a_constant_pnl_is_its_own_var_es_and_mean() {
    let (distribution, passes) = scan(&vec![-0.1; 30_000], &confidences(&[0.99]), 1000);
    assert_eq!(distribution.tails[0].risk, TailRisk { var: 0.1, es: 0.1 });
    assert_eq!((distribution.mean, distribution.std_dev, passes), (-0.1, 0.0, 2));
    assert_eq!(distribution.histogram.bins().collect::<Vec<_>>(), [(-0.1, -0.1, 30_000)]);
}

#[test]
fn a_million_ordinary_scenarios_take_three_passes() {
    let mut stream = Stream::new(2, "test", 0);
    let pnl: Vec<f64> = (0..1_000_000).map(|_| 1e6 * (stream.uniform() + stream.uniform() - 1.0)).collect();
    assert_eq!(scan(&pnl, &confidences(&[0.975, 0.99]), 65_536).1, 3);
}

#[test]
fn the_interval_holds_the_true_var_95_times_in_100() {
    // A P&L uniform on (−1, 0) has a true 95% VaR of 0.95.
    let holds = |seed: &u64| {
        let mut stream = Stream::new(*seed, "test", 0);
        let pnl: Vec<f64> = (0..2000).map(|_| -stream.uniform()).collect();
        let tail = scan(&pnl, &confidences(&[0.95]), 2000).0.tails.remove(0);
        (tail.var_low.unwrap()..=tail.var_high.unwrap()).contains(&0.95)
    };
    let held = (0..1000).filter(holds).count();
    assert!((935..=980).contains(&held), "{held}");
}

#[test]
fn too_few_scenarios_leave_the_interval_open_above() {
    let pnl: Vec<f64> = (1..=100).map(|loss| -f64::from(loss)).collect();
    let tail = scan(&pnl, &confidences(&[0.99]), 100).0.tails.remove(0);
    assert_eq!((tail.var_low, tail.risk.var, tail.var_high), (Some(97.0), 100.0, None));
}

#[test]
fn no_scenarios_and_nan_are_errors() {
    assert_eq!(TailRisk::of(&mut [], &[]), Err(DistributionError::Empty));
    assert!(matches!(TailRisk::of(&mut [0.0, f64::NAN], &[]), Err(DistributionError::NotFinite { scenario: 1, .. })));
    assert_eq!(DistributionScan::new(&[], BINS).end_pass(), Err(DistributionError::Empty));
    assert!(DistributionScan::new(&[], BINS).push(&[f64::INFINITY]).is_err());
}

//! How many exceptions chance gives forecasts whose horizons overlap.
//!
//! Such forecasts fail together, so a binomial test would reject a right model far too often. Here each outcome is the change
//! of one Brownian motion over its own span of days, and the law of the count is simulated.

use ratefan_quant::math::random::Stream;
use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::math::statistics::normal_quantile;

const GROUPS: u64 = 512;

/// The first and the last day of a forecast, from any origin.
pub(super) type Span = [i32; 2];

/// Returns, for each count from none to all of the `spans`, the chance of at least so many exceptions.
pub(super) fn chances_of_at_least(spans: &[Span], confidence: f64) -> Vec<f64> {
    let mut days: Vec<i32> = spans.concat();
    days.sort_unstable();
    days.dedup();
    let places: Vec<[usize; 2]> =
        spans.iter().map(|span| span.map(|day| days.partition_point(|&own| own < day))).collect();
    let (mut walk, mut found, quantile) =
        (vec![Pack::ZERO; days.len()], vec![0u64; spans.len() + 1], normal_quantile(confidence));
    for group in 0..GROUPS {
        Stream::new(0, "overlap", group).fill_normals(&mut walk);
        for index in 1..days.len() {
            walk[index] = walk[index - 1] + walk[index] * f64::from(days[index] - days[index - 1]).sqrt();
        }
        let mut counts = [0; LANES];
        for (&[from, to], span) in places.iter().zip(spans) {
            let bound = quantile * f64::from(span[1] - span[0]).sqrt();
            counts
                .iter_mut()
                .zip((walk[to] - walk[from]).0)
                .for_each(|(count, change)| *count += usize::from(change > bound));
        }
        counts.into_iter().for_each(|count| found[count] += 1);
    }
    let all = (GROUPS * LANES as u64) as f64;
    (0..found.len()).map(|count| found[count..].iter().sum::<u64>() as f64 / all).collect()
}

/// Counts the most `spans` that do not overlap. They are in order.
pub(super) fn separate(spans: &[Span]) -> u64 {
    spans
        .iter()
        .fold((0, i32::MIN), |(count, end), span| if span[0] >= end { (count + 1, span[1]) } else { (count, end) })
        .0
}

#[cfg(test)]
mod tests {
    use ratefan_quant::math::binomial::Binomial;

    use super::*;

    #[test]
    fn separate_spans_are_binomial_and_equal_ones_fail_all_together_or_not_at_all() {
        let apart: Vec<Span> = (0..40).map(|index| [30 * index, 30 * index + 30]).collect();
        let (found, law) = (chances_of_at_least(&apart, 0.95), Binomial { trials: 40, chance: 0.05 });
        assert!((1..8).all(|count| (found[count] - (1.0 - law.cdf(count as u64 - 1))).abs() < 0.015), "{found:?}");
        let together = chances_of_at_least(&[[0, 365]; 12], 0.9);
        assert!(together[1..].iter().all(|chance| (chance - 0.1).abs() < 0.01), "{together:?}");
        assert_eq!([separate(&apart), separate(&[[0, 365]; 12])], [40, 1]);
    }

    #[test]
    fn two_spans_that_share_half_their_days_both_pass_the_median_a_third_of_the_time() {
        // The orthant of two normals with a correlation of ρ has the chance 1/4 + asin(ρ)/2π.
        assert!((chances_of_at_least(&[[0, 200], [100, 300]], 0.5)[2] - 1.0 / 3.0).abs() < 0.015);
    }
}

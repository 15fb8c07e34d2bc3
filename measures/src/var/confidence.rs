//! A confidence level, kept in whole billionths so that tail counts are exact.

use serde::{Deserialize, Serialize};

const WHOLE: u64 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Confidence {
    billionths: u32,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0} is not a confidence: write a number from 0.5 to below 1, such as 0.99")]
pub struct ConfidenceError(f64);

impl Confidence {
    pub fn new(level: f64) -> Result<Confidence, ConfidenceError> {
        let billionths = (level * WHOLE as f64).round();
        if (0.5 * WHOLE as f64..WHOLE as f64).contains(&billionths) {
            Ok(Confidence { billionths: billionths as u32 })
        } else {
            Err(ConfidenceError(level))
        }
    }

    pub fn level(self) -> f64 {
        f64::from(self.billionths) / WHOLE as f64
    }

    /// 1 − c.
    pub fn tail_probability(self) -> f64 {
        self.tail_billionths() as f64 / WHOLE as f64
    }

    /// k = ⌈n (1 − c)⌉: VaR is the k-th largest of n losses, and ES the mean of the k largest.
    pub fn tail_count(self, scenarios: u64) -> u64 {
        (u128::from(scenarios) * u128::from(self.tail_billionths())).div_ceil(u128::from(WHOLE)) as u64
    }

    /// The fewest scenarios of which a whole one lies in the tail.
    pub fn min_scenarios(self) -> u64 {
        WHOLE.div_ceil(self.tail_billionths())
    }

    fn tail_billionths(self) -> u64 {
        WHOLE - u64::from(self.billionths)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_count_does_not_overshoot() {
        // In floating point 1000 × (1 − 0.99) is 10.000000000000009.
        let confidence = Confidence::new(0.99).unwrap();
        assert_eq!([1000, 1001, 100_000].map(|n| confidence.tail_count(n)), [10, 11, 1000]);
        assert_eq!(confidence.min_scenarios(), 100);
        assert!([1.0, 99.0, 0.01, f64::NAN].iter().all(|&level| Confidence::new(level).is_err()));
    }
}

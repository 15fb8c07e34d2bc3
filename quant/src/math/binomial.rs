//! The binomial distribution, of how many scenarios or dates fall beyond a quantile.

#[derive(Clone, Copy, Debug)]
pub struct Binomial {
    pub trials: u64,
    /// Strictly between 0 and 1.
    pub chance: f64,
}

impl Binomial {
    pub fn mean(self) -> f64 {
        self.trials as f64 * self.chance
    }

    /// Returns each count with its probability, in ascending order. Counts so low that together they weigh under e^−72
    /// (by Chernoff's bound) are left out.
    pub fn masses(self) -> impl Iterator<Item = (u64, f64)> {
        let ln_factorial = |n: u64| libm::lgamma(n as f64 + 1.0);
        let first = (self.mean() - 12.0 * self.mean().sqrt()).max(0.0) as u64;
        (first..=self.trials).map(move |hits| {
            let misses = self.trials - hits;
            let ln_ways = ln_factorial(self.trials) - ln_factorial(hits) - ln_factorial(misses);
            let ln_each = hits as f64 * libm::log(self.chance) + misses as f64 * libm::log1p(-self.chance);
            (hits, libm::exp(ln_ways + ln_each))
        })
    }

    /// The chance of `count` or fewer.
    pub fn cdf(self, count: u64) -> f64 {
        self.masses().take_while(|&(hits, _)| hits <= count).fold(0.0, |sum, (_, mass)| sum + mass).min(1.0)
    }

    /// The least count whose [`Binomial::cdf`] reaches `level`.
    pub fn quantile(self, level: f64) -> u64 {
        let mut sum = 0.0;
        let reached = self.masses().find(|(_, mass)| {
            sum += mass;
            sum >= level
        });
        reached.map_or(self.trials, |(hits, _)| hits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_and_probabilities_match_scipy() {
        // scipy.stats.binom.ppf([0.025, 0.975], n, p), and binom.cdf(4, 250, 0.01).
        let cases = [(100, 0.01, [0, 3]), (100_000, 0.01, [939, 1062]), (10_000_000, 0.025, [249_033, 250_968])];
        for (trials, chance, expected) in cases {
            assert_eq!([0.025, 0.975].map(|level| Binomial { trials, chance }.quantile(level)), expected);
        }
        assert!((Binomial { trials: 250, chance: 0.01 }.cdf(4) - 0.892_187_626_903_625).abs() < 1e-12);
    }
}

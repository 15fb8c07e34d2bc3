//! Pseudo-random streams, keyed by seed, purpose and group of paths.

use rand::Rng;
use rand_pcg::Pcg64Mcg;

use super::box_muller::box_muller;
use crate::math::simd::{Mixed, Pack, Single, Vector, vectorised};

/// The draws of one group of paths for one purpose.
#[derive(Clone, Debug)]
pub struct Stream(Pcg64Mcg);

/// The SplitMix64 output function: a bijection in which every input bit reaches every output bit.
fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

impl Stream {
    pub fn new(seed: u64, purpose: &str, group: u64) -> Stream {
        let words = purpose.as_bytes().chunks(8).map(|bytes| bytes.iter().fold(0, |word, &b| word << 8 | u64::from(b)));
        // Two chained halves, so that keys collide no sooner than 128 bits allow.
        let (mut high, mut low) = (mix(seed), mix(!seed));
        for word in words.chain([purpose.len() as u64, group]) {
            high = mix(high ^ word);
            low = mix(low.wrapping_add(high));
        }
        Stream(Pcg64Mcg::new(u128::from(high) << 64 | u128::from(low)))
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform, strictly between 0 and 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        ((self.bits() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// Uniform on `0..count`, to within `count / 2^64`.
    #[inline]
    pub fn index(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// Fills `normals` with independent standard normals. They come in pairs: an odd count wastes one pack.
    pub fn fill_normals(&mut self, normals: &mut [Pack]) {
        // A local copy stays in registers. All bits come first, so that the transforms of several pairs overlap.
        let mut generator = self.0.clone();
        for pack in normals.iter_mut().step_by(2) {
            pack.0.iter_mut().for_each(|lane| *lane = f64::from_bits(generator.next_u64()));
        }
        self.0 = generator;
        vectorised!(V => for pair in normals.chunks_mut(2) {
            let (first, second) = box_muller(V::load(&pair[0]));
            pair[0] = V::widen(&first.pack()).pack();
            if let Some(other) = pair.get_mut(1) {
                *other = V::widen(&second.pack()).pack();
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_keys_give_unrelated_streams() {
        let mut firsts: Vec<u64> = (0..30)
            .flat_map(|seed| {
                (0..30).flat_map(move |group| ["a", "b", "a\0"].map(|p| Stream::new(seed, p, group).bits()))
            })
            .collect();
        let ones: u32 = firsts.iter().map(|bits| bits.count_ones()).sum();
        assert!((f64::from(ones) / (2700.0 * 64.0) - 0.5).abs() < 0.005);
        firsts.sort_unstable();
        firsts.dedup();
        assert_eq!(firsts.len(), 2700);
    }

    #[test]
    fn normals_pass_kolmogorov_smirnov_and_pairs_are_uncorrelated() {
        let mut packs = vec![Pack::ZERO; 20_000];
        Stream::new(0, "test", 0).fill_normals(&mut packs);
        let cross: f64 = packs.chunks(2).flat_map(|pair| (pair[0] * pair[1]).0).sum();
        assert!(cross.abs() / 160_000f64.sqrt() < 4.0);

        let mut draws: Vec<f64> = packs.iter().flat_map(|pack| pack.0).collect();
        draws.sort_by(f64::total_cmp);
        let n = draws.len() as f64;
        let distance = |(i, x): (usize, &f64)| (libm::erfc(-x / 2f64.sqrt()) / 2.0 - (i as f64 + 0.5) / n).abs();
        // Kolmogorov's critical value at 0.1%.
        assert!(draws.iter().enumerate().map(distance).fold(0.0, f64::max) * n.sqrt() < 1.95);
    }
}

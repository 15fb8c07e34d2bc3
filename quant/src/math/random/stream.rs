//! Pseudo-random streams, keyed by seed, purpose and group of paths.

use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::math::simd::{Maths, Pack, Vector, vectorised};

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
        vectorised!(V => self.fill_normals_with::<V>(normals));
    }

    #[inline(always)]
    fn fill_normals_with<V: Vector>(&mut self, normals: &mut [Pack]) {
        // A local copy stays in registers. Drawing one pair ahead lets the scalar and the vector units work at once.
        let (mut generator, count) = (self.0.clone(), normals.len());
        for pair in (0..count + 2).step_by(2) {
            if let Some(ahead) = normals.get_mut(pair) {
                for lane in &mut ahead.0 {
                    *lane = f64::from_bits(generator.next_u64());
                }
            }
            let Some(behind) = pair.checked_sub(2) else { continue };
            let (first, second) = box_muller(V::load(&normals[behind]));
            normals[behind] = first.pack();
            if behind + 1 < count {
                normals[behind + 1] = second.pack();
            }
        }
        self.0 = generator;
    }
}

/// Two normals from 64 random bits: 40 for the radius, which reaches 7.5 standard deviations, and 24 for the angle.
#[inline(always)]
fn box_muller<V: Vector>(bits: V) -> (V, V) {
    // Each field becomes the mantissa of a number between 1 and 2, at the middle of its cell.
    let one = 1f64.to_bits();
    let uniform = bits.shift_bits_right(24).shift_bits_left(12).or_bits(one | 1 << 11) - V::splat(1.0);
    let turn = bits.shift_bits_left(40).shift_bits_right(12).or_bits(one | 1 << 27) - V::splat(1.5);
    (uniform.ln() * V::splat(-2.0)).sqrt().polar(turn)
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

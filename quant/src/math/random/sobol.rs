//! Sobol points with Joe and Kuo's direction numbers, scrambled in Owen's manner by a hash.

use std::sync::LazyLock;

use super::Stream;
use crate::math::simd::{LANES, Maths, Pack, Vector, vectorised};

/// For each dimension, this is what each bit of a point's number adds to it, with the leading digit in the lowest bit.
static DIRECTIONS: LazyLock<Vec<Vec<u32>>> = LazyLock::new(|| {
    let directions =
        sobol::Sobol::<u32>::init_direction_vals(Sobol::DIMENSIONS, 32, &sobol::params::JoeKuoD6::standard());
    directions.into_iter().map(|dimension| dimension.into_iter().map(u32::reverse_bits).collect()).collect()
});

/// One scrambling of the sequence. Each of its points is uniform, and different scramblings are independent.
pub(crate) struct Sobol {
    dimensions: Vec<Dimension>,
}

struct Dimension {
    directions: &'static [u32],
    /// The first sixteen points; any later group is these, each combined with the group's first.
    lanes: [u32; LANES],
    key: [u32; 2],
}

fn point(directions: &[u32], number: u64) -> u32 {
    let bits = (0..u64::BITS - number.leading_zeros()).zip(directions);
    bits.filter(|(bit, _)| number >> bit & 1 == 1).fold(0, |sum, (_, direction)| sum ^ direction)
}

/// Adding and multiplying carry only upwards, so each digit is flipped by a function of those before it.
#[inline(always)]
fn scramble(mut digits: u32, [offset, factor]: [u32; 2]) -> u32 {
    digits ^= digits.wrapping_mul(0x9E37_79BA);
    digits = digits.wrapping_add(offset).wrapping_mul(factor | 1);
    digits ^= digits.wrapping_mul(0x85EB_CA6C);
    digits ^ digits.wrapping_mul(0xC2B2_AE36)
}

impl Sobol {
    pub(crate) const DIMENSIONS: usize = 1000;

    /// Takes the dimensions with these numbers, which are below [`Sobol::DIMENSIONS`]. Each is the same whichever
    /// others are taken.
    pub(crate) fn new(numbers: &[usize], mut keys: Stream) -> Sobol {
        let keys: Vec<u64> = (0..Sobol::DIMENSIONS).map(|_| keys.bits()).collect();
        let dimension = |&number: &usize| {
            let (directions, key) = (DIRECTIONS[number].as_slice(), keys[number]);
            Dimension {
                directions,
                lanes: std::array::from_fn(|lane| point(directions, lane as u64)),
                key: [key as u32, (key >> 32) as u32],
            }
        };
        Sobol { dimensions: numbers.iter().map(dimension).collect() }
    }

    /// A pack of standard normals for each dimension, from the sixteen points of `group`.
    pub(crate) fn fill_normals(&self, group: u64, normals: &mut [Pack]) {
        vectorised!(V => self.fill_normals_with::<V>(group, normals));
    }

    #[inline(always)]
    fn fill_normals_with<V: Vector>(&self, group: u64, normals: &mut [Pack]) {
        for (dimension, pack) in self.dimensions.iter().zip(normals) {
            let first = point(dimension.directions, group * LANES as u64);
            for (uniform, lane) in pack.0.iter_mut().zip(dimension.lanes) {
                *uniform =
                    (f64::from(scramble(first ^ lane, dimension.key).reverse_bits()) + 0.5) / (1u64 << 32) as f64;
            }
            *pack = V::load(pack).normal_quantile().pack();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_two_dimensions_put_one_point_in_each_cell_of_a_grid() {
        // They are a (0, 2)-sequence, which scrambling preserves: 256 points fill 16 × 16 cells.
        let sobol = Sobol::new(&[0, 1], Stream::new(3, "test", 0));
        let mut cells = Vec::new();
        for group in 0..16 {
            let mut normals = [Pack::ZERO; 2];
            sobol.fill_normals(group, &mut normals);
            let [x, y] = normals.map(|pack| pack.map(|z| (8.0 * libm::erfc(-z / 2f64.sqrt())).floor()));
            cells.extend((x * 16.0 + y).0.map(|cell| cell as u32));
        }
        cells.sort_unstable();
        assert!(cells.into_iter().eq(0..256));
    }
}

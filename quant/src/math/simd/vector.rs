//! What a kernel may do with sixteen numbers, and the portable way to do it.

use std::ops::{Add, Div, Mul, Sub};

use super::pack::{LANES, Pack};

/// A [`Pack`] held in registers. `exp`, `ln` and the like come from [`Maths`](super::Maths).
pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn splat(value: f64) -> Self;
    fn load(pack: &Pack) -> Self;
    fn pack(self) -> Pack;
    /// `self * factor + term`, rounded once.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `other` wherever either is NaN.
    fn min(self, other: Self) -> Self;
    /// `other` wherever either is NaN.
    fn max(self, other: Self) -> Self;
    /// `then` in the lanes where `self < limit`, `otherwise` in the rest.
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self;
    fn and_bits(self, mask: u64) -> Self;
    fn or_bits(self, mask: u64) -> Self;
    fn shift_bits_left(self, count: i32) -> Self;
    fn shift_bits_right(self, count: i32) -> Self;
    /// Lane i of `columns` becomes row `rows[i]` of `table`, which is stored by rows of that many columns.
    fn transpose(table: &[f64], rows: &[u32; LANES], columns: &mut [Pack]);
}

impl Vector for Pack {
    #[inline(always)]
    fn splat(value: f64) -> Pack {
        Pack::splat(value)
    }
    #[inline(always)]
    fn load(pack: &Pack) -> Pack {
        *pack
    }
    #[inline(always)]
    fn pack(self) -> Pack {
        self
    }
    // On x86 without FMA each lane is a call, which inlining would only multiply.
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    fn mul_add(self, factor: Pack, term: Pack) -> Pack {
        Pack(std::array::from_fn(|lane| self.0[lane].mul_add(factor.0[lane], term.0[lane])))
    }
    #[inline]
    fn sqrt(self) -> Pack {
        self.map(f64::sqrt)
    }
    #[inline]
    fn min(self, other: Pack) -> Pack {
        self.zip(other, |a, b| if a < b { a } else { b })
    }
    #[inline]
    fn max(self, other: Pack) -> Pack {
        self.zip(other, |a, b| if a > b { a } else { b })
    }
    #[inline]
    fn if_less(self, limit: Pack, then: Pack, otherwise: Pack) -> Pack {
        Pack(std::array::from_fn(|lane| if self.0[lane] < limit.0[lane] { then.0[lane] } else { otherwise.0[lane] }))
    }
    #[inline]
    fn and_bits(self, mask: u64) -> Pack {
        self.map(|lane| f64::from_bits(lane.to_bits() & mask))
    }
    #[inline]
    fn or_bits(self, mask: u64) -> Pack {
        self.map(|lane| f64::from_bits(lane.to_bits() | mask))
    }
    #[inline]
    fn shift_bits_left(self, count: i32) -> Pack {
        self.map(|lane| f64::from_bits(lane.to_bits() << count))
    }
    #[inline]
    fn shift_bits_right(self, count: i32) -> Pack {
        self.map(|lane| f64::from_bits(lane.to_bits() >> count))
    }
    fn transpose(table: &[f64], rows: &[u32; LANES], columns: &mut [Pack]) {
        for (lane, &row) in rows.iter().enumerate() {
            let row = &table[row as usize * columns.len()..];
            columns.iter_mut().zip(row).for_each(|(column, &value)| column.0[lane] = value);
        }
    }
}

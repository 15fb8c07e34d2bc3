//! One number for each path of a group, in memory. It is also the portable [`Vector`].

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use serde::{Deserialize, Serialize};

use super::{LANES, Vector};

/// One number for each of the sixteen paths of a group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[repr(C, align(64))]
pub struct Pack(pub [f64; LANES]);

impl Pack {
    pub const ZERO: Pack = Pack::splat(0.0);
    pub const ONE: Pack = Pack::splat(1.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Pack {
        Pack([value; LANES])
    }

    /// In every lane. Unlike a comparison, it has no branch for each.
    #[inline(always)]
    pub(crate) fn is_zero(&self) -> bool {
        self.0.iter().fold(true, |all, &lane| all & (lane == 0.0))
    }

    #[inline(always)]
    pub fn map(mut self, f: impl Fn(f64) -> f64) -> Pack {
        for lane in &mut self.0 {
            *lane = f(*lane);
        }
        self
    }

    #[inline(always)]
    pub fn zip(mut self, other: Pack, f: impl Fn(f64, f64) -> f64) -> Pack {
        for (lane, &other) in self.0.iter_mut().zip(&other.0) {
            *lane = f(*lane, other);
        }
        self
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl $name for Pack {
            type Output = Pack;
            #[inline(always)]
            fn $method(self, other: Pack) -> Pack {
                self.zip(other, f64::$method)
            }
        }
        impl $name<f64> for Pack {
            type Output = Pack;
            #[inline(always)]
            fn $method(self, other: f64) -> Pack {
                self.map(|lane| lane.$method(other))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl AddAssign for Pack {
    #[inline(always)]
    fn add_assign(&mut self, other: Pack) {
        *self = *self + other;
    }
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

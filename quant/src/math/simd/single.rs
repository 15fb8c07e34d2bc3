//! Sixteen numbers in single precision, for sums whose rounding is far below a time step's own error.

use std::ops::{Add, Div, Mul, Sub};

use super::{LANES, Pack, Vector};

/// Adding this rounds to a whole number n, and leaves the exponent field of 2^n in the low bits.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32 + 127.0;
const MANTISSA_BITS: i32 = 23;

/// One number for each of the sixteen paths of a group, in memory. It is also the portable [`Single`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Singles(pub(crate) [f32; LANES]);

/// [`Singles`] held in registers: half as many as a [`Vector`] takes.
pub(crate) trait Single:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn load(singles: &Singles) -> Self;
    fn pack(self) -> Singles;
    /// `self * factor + term`, rounded once.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `other` wherever either is NaN.
    fn min(self, other: Self) -> Self;
    /// `other` wherever either is NaN.
    fn max(self, other: Self) -> Self;
    fn shift_bits_left(self, count: i32) -> Self;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self::load(&Singles::splat(value))
    }

    /// Relative error below 3e-7 up to ±4. Taylor's series leaves nothing but rounding near zero, where a time step's
    /// exponents lie, so errors do not add up over steps. Arguments are clamped to ±40.
    #[inline(always)]
    fn exp(self) -> Self {
        let x = Self::splat(40.0).min(Self::splat(-40.0).max(self));
        let rounded = x.mul_add(Self::splat(std::f32::consts::LOG2_E), Self::splat(ROUNDER));
        let rest = (rounded - Self::splat(ROUNDER)).mul_add(Self::splat(-std::f32::consts::LN_2), x);
        let mut sum = Self::splat(1.0 / 720.0);
        for coefficient in [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
            sum = sum.mul_add(rest, Self::splat(coefficient));
        }
        sum * rounded.shift_bits_left(MANTISSA_BITS)
    }
}

/// A vector with its counterpart in single precision.
pub(crate) trait Mixed: Vector {
    type Single: Single;

    /// Rounded to the nearest.
    fn narrow(self) -> Self::Single;
    fn widen(singles: &Singles) -> Self;
}

impl Mixed for Pack {
    type Single = Singles;

    #[inline]
    fn narrow(self) -> Singles {
        Singles(self.0.map(|lane| lane as f32))
    }
    #[inline]
    fn widen(singles: &Singles) -> Pack {
        Pack(singles.0.map(f64::from))
    }
}

impl Singles {
    pub(crate) const ZERO: Singles = Singles::splat(0.0);
    pub(crate) const ONE: Singles = Singles::splat(1.0);

    #[inline(always)]
    pub(crate) const fn splat(value: f32) -> Singles {
        Singles([value; LANES])
    }

    /// Returns that lane's number in all lanes.
    pub(crate) fn spread(&self, lane: usize) -> Singles {
        Singles::splat(self.0[lane])
    }

    /// Returns the sum of all lanes.
    pub(crate) fn total(&self) -> f64 {
        self.0.iter().copied().map(f64::from).sum()
    }

    #[inline(always)]
    fn zip(mut self, other: Singles, f: impl Fn(f32, f32) -> f32) -> Singles {
        for (lane, &other) in self.0.iter_mut().zip(&other.0) {
            *lane = f(*lane, other);
        }
        self
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Singles {
            type Output = Singles;
            #[inline(always)]
            fn $method(self, other: Singles) -> Singles {
                self.zip(other, f32::$method)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Single for Singles {
    #[inline(always)]
    fn load(singles: &Singles) -> Singles {
        *singles
    }
    #[inline(always)]
    fn pack(self) -> Singles {
        self
    }
    // On x86 without FMA each lane is a call, which inlining would only multiply.
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    fn mul_add(self, factor: Singles, term: Singles) -> Singles {
        Singles(std::array::from_fn(|lane| self.0[lane].mul_add(factor.0[lane], term.0[lane])))
    }
    #[inline]
    fn sqrt(self) -> Singles {
        Singles(self.0.map(f32::sqrt))
    }
    #[inline]
    fn min(self, other: Singles) -> Singles {
        self.zip(other, |a, b| if a < b { a } else { b })
    }
    #[inline]
    fn max(self, other: Singles) -> Singles {
        self.zip(other, |a, b| if a > b { a } else { b })
    }
    #[inline]
    fn shift_bits_left(self, count: i32) -> Singles {
        Singles(self.0.map(|lane| f32::from_bits(lane.to_bits() << count)))
    }
}

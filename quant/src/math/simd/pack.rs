//! One number for each path of a group, in memory. It is also the portable [`Vector`](super::Vector).

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use serde::{Deserialize, Serialize};

/// The paths in a group: they share a random stream, and one [`Pack`] holds a number for each.
pub const LANES: usize = 16;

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

    /// Tells whether every lane is zero. Unlike a comparison, it has no branch for each.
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

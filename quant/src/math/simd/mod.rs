//! Sixteen paths at a time, on the widest vectors that the CPU has.
//!
//! A kernel is written once, as an `#[inline(always)]` function generic over [`Vector`], and entered through
//! [`vectorised!`]. Every width does the same IEEE operations in each lane, so all give the same bits.
//! Closures inside a kernel may not be inlined, and then run many times slower: use loops.

mod maths;
mod pack;
mod single;
mod width;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
pub(crate) mod x86;

use std::ops::{Add, Div, Mul, Sub};

pub(crate) use maths::Maths;
pub use pack::Pack;
pub(crate) use single::{Mixed, Single, Singles};
pub use width::{Width, WidthError};

/// The paths in a group: they share a random stream, and one [`Pack`] holds a number for each.
pub const LANES: usize = 16;

/// A [`Pack`] held in registers. `exp`, `ln` and the like come from [`Maths`].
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

/// `vectorised!(V => kernel::<V>(arguments))` evaluates the expression with `V` as the current [`Width`]'s vector.
macro_rules! vectorised {
    ($vector:ident => $kernel:expr) => {
        match $crate::math::simd::Width::current() {
            #[cfg(target_arch = "x86_64")]
            $crate::math::simd::Width::Avx512 => {
                type $vector = $crate::math::simd::x86::Avx512;
                $vector::enter(
                    #[inline(always)]
                    || $kernel,
                )
            }
            #[cfg(target_arch = "x86_64")]
            $crate::math::simd::Width::Avx2 => {
                type $vector = $crate::math::simd::x86::Avx2;
                $vector::enter(
                    #[inline(always)]
                    || $kernel,
                )
            }
            _ => {
                type $vector = $crate::math::simd::Pack;
                $kernel
            }
        }
    };
}
pub(crate) use vectorised;

//! Sixteen paths at a time, on the widest vectors that the CPU has.
//!
//! A kernel is written once, as an `#[inline(always)]` function generic over [`Vector`], and entered through
//! [`vectorised!`]. Every width does the same IEEE operations in each lane, so all give the same bits.
//! Closures inside a kernel may not be inlined, and then run many times slower: use loops.

mod maths;
mod pack;
mod single;
mod vector;
mod width;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
pub(crate) mod x86;

pub(crate) use maths::Maths;
pub use pack::{LANES, Pack};
pub(crate) use single::{Mixed, Single, Singles};
pub(crate) use vector::Vector;
pub use width::{Width, WidthError};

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

//! The AVX-512 and AVX2 vectors: all of the project's `unsafe`.
//!
//! Two facts make it sound. The types are named only by `vectorised!`, inside `enter`, which checks that the CPU
//! has the instructions. And each is, like [`Pack`], 128 bytes for which every bit pattern is valid.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::{Pack, Vector, Width};

/// A method that applies `$body` to each register of its operands.
macro_rules! each_register {
    ($method:ident($($operand:ident),* $(; $scalar:ident: $type:ty)?), |$this:ident| $body:expr) => {
        #[inline(always)]
        fn $method(mut self $(, $operand: Self)* $(, $scalar: $type)?) -> Self {
            for register in 0..self.0.len() {
                let $this = self.0[register];
                $(let $operand = $operand.0[register];)*
                // SAFETY: a value of this type exists only inside `enter`, which has checked the CPU.
                self.0[register] = unsafe { $body };
            }
            self
        }
    };
}

macro_rules! vector {
    (
        $name:ident([$register:ty; $count:literal]), $features:literal,
        $add:ident $sub:ident $mul:ident $div:ident $fma:ident $sqrt:ident $min:ident $max:ident
        $to_bits:ident $from_bits:ident $splat_bits:ident $and:ident $or:ident $left:ident $right:ident,
        |$a:ident, $limit:ident, $then:ident, $otherwise:ident| $if_less:expr
    ) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $name([$register; $count]);

        impl $name {
            /// Runs `kernel`, which must be inlined, compiled for these instructions.
            #[inline(always)]
            pub(crate) fn enter<R>(kernel: impl FnOnce() -> R) -> R {
                #[target_feature(enable = $features)]
                fn with_features<R>(kernel: impl FnOnce() -> R) -> R {
                    kernel()
                }
                assert!(Width::$name.is_supported());
                // SAFETY: the CPU has the features, as just checked.
                unsafe { with_features(kernel) }
            }
        }

        impl Add for $name {
            type Output = Self;
            each_register!(add(b), |a| $add(a, b));
        }
        impl Sub for $name {
            type Output = Self;
            each_register!(sub(b), |a| $sub(a, b));
        }
        impl Mul for $name {
            type Output = Self;
            each_register!(mul(b), |a| $mul(a, b));
        }
        impl Div for $name {
            type Output = Self;
            each_register!(div(b), |a| $div(a, b));
        }

        impl Vector for $name {
            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self::load(&Pack::splat(value))
            }
            #[inline(always)]
            fn load(pack: &Pack) -> Self {
                // SAFETY: same size, and every bit pattern is valid in both.
                unsafe { std::mem::transmute::<Pack, Self>(*pack) }
            }
            #[inline(always)]
            fn pack(self) -> Pack {
                // SAFETY: same size, and every bit pattern is valid in both.
                unsafe { std::mem::transmute::<Self, Pack>(self) }
            }
            each_register!(mul_add(b, c), |a| $fma(a, b, c));
            each_register!(sqrt(), |a| $sqrt(a));
            each_register!(min(b), |a| $min(a, b));
            each_register!(max(b), |a| $max(a, b));
            each_register!(if_less($limit, $then, $otherwise), |$a| $if_less);
            each_register!(and_bits(; mask: u64), |a| $from_bits($and($to_bits(a), $splat_bits(mask.cast_signed()))));
            each_register!(or_bits(; mask: u64), |a| $from_bits($or($to_bits(a), $splat_bits(mask.cast_signed()))));
            each_register!(shift_bits_left(; count: i32), |a| $from_bits($left($to_bits(a), _mm_cvtsi32_si128(count))));
            each_register!(shift_bits_right(; count: i32), |a| $from_bits($right($to_bits(a), _mm_cvtsi32_si128(count))));
        }
    };
}

vector! {
    Avx512([__m512d; 2]), "avx512f",
    _mm512_add_pd _mm512_sub_pd _mm512_mul_pd _mm512_div_pd _mm512_fmadd_pd _mm512_sqrt_pd _mm512_min_pd _mm512_max_pd
    _mm512_castpd_si512 _mm512_castsi512_pd _mm512_set1_epi64 _mm512_and_si512 _mm512_or_si512
    _mm512_sll_epi64 _mm512_srl_epi64,
    |a, limit, then, otherwise| _mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, limit), otherwise, then)
}

vector! {
    Avx2([__m256d; 4]), "avx2,fma",
    _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd _mm256_fmadd_pd _mm256_sqrt_pd _mm256_min_pd _mm256_max_pd
    _mm256_castpd_si256 _mm256_castsi256_pd _mm256_set1_epi64x _mm256_and_si256 _mm256_or_si256
    _mm256_sll_epi64 _mm256_srl_epi64,
    |a, limit, then, otherwise| _mm256_blendv_pd(otherwise, then, _mm256_cmp_pd::<_CMP_LT_OQ>(a, limit))
}

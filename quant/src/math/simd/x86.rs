//! The AVX-512 and AVX2 vectors: all of the project's `unsafe`.
//!
//! Two facts make it sound. The types are named only by `vectorised!`, inside `enter`, which checks that the CPU
//! has the instructions. And each is, like [`Pack`] or [`Singles`], plain bytes for which every pattern is valid.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::{LANES, Mixed, Pack, Single, Singles, Vector, Width};

/// The columns that `transpose` loads from a row at once and shuffles into place. Gathers are several times slower.
const TILE: usize = 4;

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
        |$a:ident, $limit:ident, $then:ident, $otherwise:ident| $if_less:expr,
        |$rows:ident, $first:ident| $tile:expr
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

            #[inline(always)]
            fn transpose(table: &[f64], rows: &[u32; LANES], columns: &mut [Pack]) {
                const PART: usize = LANES / $count;
                let width = columns.len();
                let Some(last) = width.checked_sub(TILE) else { return Pack::transpose(table, rows, columns) };
                for part in 0..$count {
                    let mut $rows = [std::ptr::null::<f64>(); PART];
                    for lane in 0..PART {
                        let start = (rows[part * PART + lane] as usize).wrapping_mul(width);
                        $rows[lane] = table[start..][..width].as_ptr();
                    }
                    for tile in 0..width.div_ceil(TILE) {
                        // The last tile overlaps the one before, rather than pass the row's end.
                        let $first = (tile * TILE).min(last);
                        // SAFETY: `enter` has checked the CPU. Each pointer is to `width` numbers, of which a tile
                        // reads `TILE` from at most `last`. A register is any `PART` numbers.
                        let tile = unsafe { std::mem::transmute::<[$register; TILE], [[f64; PART]; TILE]>($tile) };
                        let columns = &mut columns[$first..][..TILE];
                        for i in 0..TILE {
                            columns[i].0.as_chunks_mut().0[part] = tile[i];
                        }
                    }
                }
            }
        }
    };
}

vector! {
    Avx512([__m512d; 2]), "avx512f",
    _mm512_add_pd _mm512_sub_pd _mm512_mul_pd _mm512_div_pd _mm512_fmadd_pd _mm512_sqrt_pd _mm512_min_pd _mm512_max_pd
    _mm512_castpd_si512 _mm512_castsi512_pd _mm512_set1_epi64 _mm512_and_si512 _mm512_or_si512
    _mm512_sll_epi64 _mm512_srl_epi64,
    |a, limit, then, otherwise| _mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, limit), otherwise, then),
    |rows, first| {
        macro_rules! two_rows {
            ($low:literal, $high:literal) => {
                _mm512_insertf64x4::<1>(
                    _mm512_castpd256_pd512(_mm256_loadu_pd(rows[$low].add(first))),
                    _mm256_loadu_pd(rows[$high].add(first)),
                )
            };
        }
        let (a, b, c, d) = (two_rows!(0, 2), two_rows!(1, 3), two_rows!(4, 6), two_rows!(5, 7));
        // Pairs of neighbouring rows: of columns 0 and 2 in turn, and of columns 1 and 3.
        let even = (_mm512_unpacklo_pd(a, b), _mm512_unpacklo_pd(c, d));
        let odd = (_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d));
        [
            _mm512_shuffle_f64x2::<0b10_00_10_00>(even.0, even.1),
            _mm512_shuffle_f64x2::<0b10_00_10_00>(odd.0, odd.1),
            _mm512_shuffle_f64x2::<0b11_01_11_01>(even.0, even.1),
            _mm512_shuffle_f64x2::<0b11_01_11_01>(odd.0, odd.1),
        ]
    }
}

vector! {
    Avx2([__m256d; 4]), "avx2,fma",
    _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd _mm256_fmadd_pd _mm256_sqrt_pd _mm256_min_pd _mm256_max_pd
    _mm256_castpd_si256 _mm256_castsi256_pd _mm256_set1_epi64x _mm256_and_si256 _mm256_or_si256
    _mm256_sll_epi64 _mm256_srl_epi64,
    |a, limit, then, otherwise| _mm256_blendv_pd(otherwise, then, _mm256_cmp_pd::<_CMP_LT_OQ>(a, limit)),
    |rows, first| {
        macro_rules! two_rows {
            ($low:literal, $high:literal, $column:expr) => {
                _mm256_loadu2_m128d(rows[$high].add($column), rows[$low].add($column))
            };
        }
        let (a, b) = (two_rows!(0, 2, first), two_rows!(1, 3, first));
        let (c, d) = (two_rows!(0, 2, first + 2), two_rows!(1, 3, first + 2));
        [_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b), _mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d)]
    }
}

macro_rules! single {
    (
        $name:ident([$register:ty; $count:literal]) beside $double:ident, $half:ty,
        $add:ident $sub:ident $mul:ident $div:ident $fma:ident $sqrt:ident $min:ident $max:ident
        $to_bits:ident $from_bits:ident $left:ident $narrow:ident $widen:ident
    ) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $name([$register; $count]);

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

        impl Single for $name {
            #[inline(always)]
            fn load(singles: &Singles) -> Self {
                // SAFETY: same size, and every bit pattern is valid in both.
                unsafe { std::mem::transmute::<Singles, Self>(*singles) }
            }
            #[inline(always)]
            fn pack(self) -> Singles {
                // SAFETY: same size, and every bit pattern is valid in both.
                unsafe { std::mem::transmute::<Self, Singles>(self) }
            }
            each_register!(mul_add(b, c), |a| $fma(a, b, c));
            each_register!(sqrt(), |a| $sqrt(a));
            each_register!(min(b), |a| $min(a, b));
            each_register!(max(b), |a| $max(a, b));
            each_register!(shift_bits_left(; count: i32), |a| $from_bits($left($to_bits(a), _mm_cvtsi32_si128(count))));
        }

        impl Mixed for $double {
            type Single = $name;

            #[inline(always)]
            fn narrow(self) -> $name {
                // SAFETY: `enter` has checked the CPU. Two halves have a register's size, and any bit pattern is valid.
                unsafe {
                    let mut halves = std::mem::transmute::<Singles, [$half; 2 * $count]>(Singles::ZERO);
                    for register in 0..halves.len() {
                        halves[register] = $narrow(self.0[register]);
                    }
                    std::mem::transmute::<[$half; 2 * $count], $name>(halves)
                }
            }
            #[inline(always)]
            fn widen(singles: &Singles) -> Self {
                let mut wide = Self::splat(0.0);
                // SAFETY: as in `narrow`.
                unsafe {
                    let halves = std::mem::transmute::<Singles, [$half; 2 * $count]>(*singles);
                    for register in 0..halves.len() {
                        wide.0[register] = $widen(halves[register]);
                    }
                }
                wide
            }
        }
    };
}

single! {
    Avx512Single([__m512; 1]) beside Avx512, __m256,
    _mm512_add_ps _mm512_sub_ps _mm512_mul_ps _mm512_div_ps _mm512_fmadd_ps _mm512_sqrt_ps _mm512_min_ps _mm512_max_ps
    _mm512_castps_si512 _mm512_castsi512_ps _mm512_sll_epi32 _mm512_cvtpd_ps _mm512_cvtps_pd
}

single! {
    Avx2Single([__m256; 2]) beside Avx2, __m128,
    _mm256_add_ps _mm256_sub_ps _mm256_mul_ps _mm256_div_ps _mm256_fmadd_ps _mm256_sqrt_ps _mm256_min_ps _mm256_max_ps
    _mm256_castps_si256 _mm256_castsi256_ps _mm256_sll_epi32 _mm256_cvtpd_ps _mm256_cvtps_pd
}

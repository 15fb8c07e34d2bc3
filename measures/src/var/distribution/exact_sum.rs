//! A sum without rounding, which therefore does not depend on the order of its terms.

const DIGIT_BITS: usize = 32;
/// Enough for the 2,046 exponents, a mantissa above the highest, and carries.
const DIGITS: usize = 68;
const FRACTION_BITS: u32 = 52;
/// The smallest positive f64 is 2^−1074.
const LOWEST_EXPONENT: i32 = -1074;

/// A fixed-point number over the whole range of f64 (Kulisch's accumulator): digit i counts 2^(32 i − 1074).
/// Carries wait until the end, for which the digits leave room for 2^42 terms.
#[derive(Clone, Debug)]
pub(super) struct ExactSum([i128; DIGITS]);

impl ExactSum {
    pub(super) const ZERO: ExactSum = ExactSum([0; DIGITS]);

    /// Adds `times` × `term`, which is finite.
    #[inline]
    pub(super) fn add_times(&mut self, term: f64, times: i64) {
        let exponent = (term.to_bits() >> FRACTION_BITS) as usize & 0x7FF;
        let mantissa = term.to_bits() & ((1 << FRACTION_BITS) - 1) | u64::from(exponent > 0) << FRACTION_BITS;
        let index = exponent.max(1) - 1;
        let signed = if term.is_sign_negative() { -times } else { times };
        self.0[index / DIGIT_BITS] += (i128::from(mantissa) * i128::from(signed)) << (index % DIGIT_BITS);
    }

    #[inline]
    pub(super) fn add(&mut self, term: f64) {
        self.add_times(term, 1);
    }

    /// The sum, rounded once.
    pub(super) fn value(&self) -> f64 {
        match Self::carry(self.0) {
            (digits, 0) => Self::round(&digits),
            _ => -Self::round(&Self::carry(self.0.map(|digit| -digit)).0),
        }
    }

    /// Digits from 0 to 2^32 − 1, and what is left over: 0, or −1 for a negative sum.
    fn carry(digits: [i128; DIGITS]) -> ([u32; DIGITS], i128) {
        let mut carry = 0;
        let digits = digits.map(|digit| {
            let total = digit + carry;
            carry = total >> DIGIT_BITS;
            total as u32
        });
        (digits, carry)
    }

    fn round(digits: &[u32; DIGITS]) -> f64 {
        let Some(top) = digits.iter().rposition(|&digit| digit != 0) else { return 0.0 };
        let lowest = top.saturating_sub(3);
        let head = digits[lowest..=top].iter().rfold(0, |head, &digit| head << DIGIT_BITS | u128::from(digit));
        // Anything further down can only break a tie in the rounding.
        let rest = u128::from(digits[..lowest].iter().any(|&digit| digit != 0));
        libm::scalbn((head | rest) as f64, (lowest * DIGIT_BITS) as i32 + LOWEST_EXPONENT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: &[f64]) -> f64 {
        let mut sum = ExactSum::ZERO;
        terms.iter().for_each(|&term| sum.add(term));
        sum.value()
    }

    #[test]
    fn nothing_is_lost_to_cancellation_or_rounding() {
        let tiny = f64::from_bits(1);
        assert_eq!(sum(&[1e300, -3.5, -1e300]), -3.5);
        assert_eq!(sum(&[f64::MAX, f64::MAX, tiny, -f64::MAX, -f64::MAX]), tiny);
        // As Python's math.fsum gives, where adding in turn gives 0.9999999999999999.
        assert_eq!(sum(&[0.1; 10]), 1.0);
        // Half an ulp rounds to even, and anything more rounds up.
        assert_eq!(sum(&[1.0, f64::EPSILON / 2.0]), 1.0);
        assert_eq!(sum(&[1.0, f64::EPSILON / 2.0, tiny]), 1.0 + f64::EPSILON);
    }
}

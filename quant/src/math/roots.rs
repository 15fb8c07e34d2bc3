//! Where a function of one number is zero.

/// Halvings enough to exhaust the digits of the interval's ends.
const BISECTIONS: usize = 60;

/// The zero of an increasing function, if it has one strictly between `low` and `high`.
pub(crate) fn rising_root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> Option<f64> {
    if !(function(low) < 0.0 && 0.0 < function(high)) {
        return None;
    }
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if function(middle) < 0.0 { low = middle } else { high = middle }
    }
    Some(high)
}

/// The zero of an increasing function of a positive number, if it is within a factor of a thousand of `guess`. By
/// false position, with the Illinois rule against an end that stays.
pub(crate) fn rising_root_near(guess: f64, function: impl Fn(f64) -> f64) -> Option<f64> {
    let mut far = (guess, function(guess));
    let step = if far.1 > 0.0 { 0.8 } else { 1.25 };
    let mut near = far;
    while near.1 != 0.0 && near.1.signum() == far.1.signum() {
        (far, near) = (near, (near.0 * step, function(near.0 * step)));
        if !(1e-3..1e3).contains(&(near.0 / guess)) || near.1.is_nan() {
            return None;
        }
    }
    for round in 0..3 * BISECTIONS {
        if near.1 == 0.0 || (near.0 - far.0).abs() <= 4.0 * f64::EPSILON * near.0 {
            break;
        }
        // Far out of the money, prices differ by so many powers of ten that only halving helps.
        let share = if round % 3 == 2 { 0.5 } else { near.1 / (near.1 - far.1) };
        let x = near.0 + share * (far.0 - near.0);
        let next = (x, function(x));
        far = if next.1.signum() == near.1.signum() { (far.0, far.1 / 2.0) } else { near };
        near = next;
    }
    Some(near.0)
}

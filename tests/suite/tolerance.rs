//! How far two figures may lie apart, and why. Every sample has a notional of about a million.

use crate::market::{STEEPEST_TREND, VOLS};
use crate::night::SURPRISE;
use crate::tables::Prices;
use crate::trade::{NOTIONAL, Sample};

const BASIS_POINT: f64 = 1e-4 * NOTIONAL;
/// A right engine fails one in 16,000 comparisons at this many standard errors.
const DEVIATIONS: f64 = 4.0;
/// So many years pass from dealing to the last payment.
const LIFE: f64 = 0.85;
/// No swaption among the samples is settled for more.
const LARGEST_PAYOFF: f64 = 100.0 * BASIS_POINT;

#[derive(Clone, Copy)]
pub(crate) struct Tolerance {
    pub(crate) method: &'static str,
    pub(crate) amount: f64,
}

impl Tolerance {
    /// Returns the sum of both, under the name of the larger.
    pub(crate) fn and(self, other: Tolerance) -> Tolerance {
        let method = if other.amount > self.amount { other.method } else { self.method };
        Tolerance { method, amount: self.amount + other.amount }
    }

    pub(crate) fn and_if(self, applies: bool, other: Tolerance) -> Tolerance {
        if applies { self.and(other) } else { self }
    }
}

/// This is a tenth of a cent. Input files keep fifteen digits, and the same arithmetic in another order loses a few
/// more.
pub(crate) const ROUNDING: Tolerance = Tolerance { method: "rounding", amount: 1e-9 * NOTIONAL };

/// A proxy has the model's value and first derivatives, and no more. No method bounds what that costs, so this is a
/// promise for the next day: 2% of an option on the samples' swap at the money.
pub(crate) const PROXY: Tolerance = Tolerance { method: "proxies", amount: 0.3 * BASIS_POINT };

/// An exposure keeps today's model for months. Its bound is a promise too.
pub(crate) const AGED_PROXY: Tolerance = Tolerance { method: "proxies on later dates", amount: 1.0 * BASIS_POINT };

/// A scenario takes a smile as a polynomial through seven of its points. This is a promise too.
pub(crate) const SMILE: Tolerance = Tolerance { method: "a smile's polynomial", amount: 0.05 * BASIS_POINT };

/// Bounds the difference of these prices.
pub(crate) fn simulation(id: &str, prices: &[&Prices]) -> Tolerance {
    let errors: f64 = prices.iter().map(|prices| prices.std_error(id)).sum();
    Tolerance { method: "simulation", amount: DEVIATIONS * errors }
}

/// Returns the deviation of the deflated value of a zero bond that is paid in so many years: σ √(T³/3).
fn deviation_until(years: f64) -> f64 {
    NOTIONAL * VOLS.iter().map(|&(_, vol)| vol).fold(0.0, f64::max) * (years.powi(3) / 3.0).sqrt()
}

/// Bounds the error in the mean of a sample's discounted gains on risk-neutral paths. None moves more than a zero bond
/// that lives as long.
pub(crate) fn risk_neutral_mean(paths: u32) -> Tolerance {
    Tolerance { method: "risk-neutral paths", amount: DEVIATIONS * deviation_until(LIFE) / f64::from(paths).sqrt() }
}

/// Bounds a closed form's gap to a fresh run, in a scenario that moves rates by up to `size`. Most are exact.
pub(crate) fn closed_form(sample: &Sample, size: f64) -> Tolerance {
    // A scenario's days are all equally long, and a rate of single days or of several resets is read over one span of
    // them. Either end of that can be off by a weekend.
    let weekends = Tolerance { method: "daily rates", amount: NOTIONAL * size * 4.0 / 360.0 };
    // A scenario keeps the slope of Hagan's model, which changes by no more than the move times two years. The
    // convexity that it gives a sample is under a basis point.
    let slope = Tolerance { method: "convexity", amount: BASIS_POINT * size * 2.0 };
    // A par yield is read from the index's curve alone, which misses the move of its spread in the annuity.
    let annuity = Tolerance { method: "par yield", amount: LARGEST_PAYOFF * size * LIFE };
    // It is also read on the day of expiry, though without notice its first quarter was fixed two days before.
    let first_fixing = Tolerance { method: "par yield", amount: NOTIONAL * size.min(trend(2)) / 4.0 };
    // A scenario runs an overnight rate's variance down smoothly, and a fresh run a fixing at a time. A long weekend's
    // fixing holds no more time value than 0.4 σ √(t³/3).
    let variance = Tolerance { method: "daily rates", amount: 0.4 * deviation_until(4.0 / 365.0) };

    let has_any =
        |headings: &[&str], texts: &[&str]| headings.iter().any(|own| texts.iter().any(|text| sample.has(own, text)));
    let is_overnight = has_any(&["index", "against"], &["ESTR", "SOFR"]);
    let has_caplets = has_any(&["type"], &["cap", "floor"]) || has_any(&["cap", "floor"], &[""]);
    let is_at_par_yield = sample.has("settlement", "par-yield");
    ROUNDING
        .and_if(is_overnight || sample.has("reset_frequency", ""), weekends)
        .and_if(is_overnight && has_caplets, variance)
        .and_if(has_any(&["in_arrears", "swap_tenor", "long_tenor"], &[""]), slope)
        .and_if(is_at_par_yield, annuity)
        .and_if(is_at_par_yield && !sample.has("notice", "2"), first_fixing)
        // Dollar caps have no quotes, so a fresh run takes their volatilities from a model that it fits anew.
        .and_if(has_caplets && sample.has("index", "USD"), PROXY)
}

/// Bounds any sample's gap in such a scenario, between the runs with these `prices`.
pub(crate) fn scenario(sample: &Sample, size: f64, prices: &[&Prices], short_cut: Tolerance) -> Tolerance {
    let is_simulated = prices.iter().any(|prices| prices.is_simulated(&sample.id));
    closed_form(sample, size).and_if(is_simulated, simulation(&sample.id, prices).and(short_cut))
}

/// Bounds the error of a central difference over moves of up to `step`, scaled up to one of `size`. It is step² V‴ / 6.
/// For an option that expires in a day, V‴ reaches a quarter of its annuity over that day's variance. For all else it
/// stays under 10³ notionals, since the dollar moves ten times as far as rates do.
pub(crate) fn central_difference(is_option: bool, [step, size]: [f64; 2]) -> Tolerance {
    let variance = VOLS.iter().map(|&(_, vol)| vol * vol / 365.0).fold(f64::MAX, f64::min);
    let third = NOTIONAL * if is_option { LIFE / (4.0 * variance) } else { 1000.0 };
    Tolerance { method: "central differences", amount: size * step * step * third / 6.0 }
}

/// Returns the most that rates move in so many business days of the trend.
pub(crate) fn trend(days: usize) -> f64 {
    STEEPEST_TREND * days as f64
}

/// Bounds what a closed form misses of fixings that lie [`SURPRISE`] above their curves. A scenario gives each fixing
/// the days until the next, where a lockout or a lookback without a shift gives it those of another.
pub(crate) fn surprise(sample: &Sample) -> Tolerance {
    let is_reweighted =
        sample.has("lockout", "") || (sample.has("lookback", "") && !sample.has("observation_shift", ""));
    Tolerance { method: "daily rates", amount: if is_reweighted { NOTIONAL * SURPRISE * 4.0 / 360.0 } else { 0.0 } }
}

/// Bounds the error in the mean of a bought option's discounted gains, from the largest standard error of its
/// discounted exposure.
pub(crate) fn option_mean(std_error: f64) -> Tolerance {
    Tolerance { method: "an option's paths", amount: DEVIATIONS * std_error }
}

//! How a rate is distributed when it is fixed, as far as options on it are concerned.

use crate::market::{CapletSurface, Cube, CurveId, Notch, Stencil, VolKind};
use crate::math::QuoteKind;
use crate::math::roots::rising_root_near;
use crate::math::simd::Pack;
use crate::models::lmm::RateOption;

/// Replication takes strikes this many deviations from the money, in so many of Simpson's pairs of steps.
const DEVIATIONS: f64 = 8.0;
const PAIRS: usize = 16;
/// Lognormal smiles give rates beyond this a weight that no market pays for.
const HIGHEST_RATE: f64 = 1.0;
/// The search for a strike goes in multiples of this.
const STRIKE_UNIT: f64 = 0.02;
/// A model with a smile of its own has another deviation at the strike that was found, so the search is repeated.
const STRIKE_ROUNDS: usize = 4;

/// The deviation at each strike.
pub(super) type Deviations<'a> = &'a dyn Fn(f64) -> f64;

/// Which volatilities move an option's.
#[derive(Clone, Copy, Debug)]
pub struct VolPoint {
    pub curve: CurveId,
    pub kind: VolKind,
    /// The time of the fixing.
    pub fixing: f64,
    pub tenor: f64,
}

#[derive(Clone)]
pub(crate) enum Origin<'a> {
    /// A caplet surface is read at the rate's start. `basis` is by how much the rate exceeds that of the surface's own
    /// index.
    Caplets {
        surface: &'a CapletSurface,
        start: f64,
        basis: f64,
    },
    Cube(&'a Cube, Stencil),
    /// The model gives deviations, not volatilities.
    Model(RateOption),
}

#[derive(Clone)]
pub(crate) struct Distribution<'a> {
    pub(crate) origin: Origin<'a>,
    pub(crate) point: VolPoint,
    /// The rate's forward today.
    pub(crate) forward: f64,
    /// Turns a figure of the origin into the deviation that is still to come.
    pub(crate) scale: f64,
    /// It is set if the rate has aged on the model's own paths. The origin is then the model.
    pub(super) aged: Option<Box<Aged<'a>>>,
}

#[derive(Clone)]
pub(super) struct Aged<'a> {
    pub(super) now: f64,
    /// This is the rate's distribution by today's quotes, if there are any.
    pub(super) quoted: Option<Distribution<'a>>,
}

/// max(sign × (rate − strike), 0)
#[derive(Clone, Copy, Debug)]
pub(crate) struct Payoff {
    pub(crate) strike: f64,
    /// 1 for a call, −1 for a put.
    pub(crate) sign: f64,
    /// Whether it is the square of that.
    pub(crate) is_squared: bool,
}

impl Payoff {
    pub(crate) fn deviation(self, distribution: &Distribution) -> f64 {
        match self.is_squared {
            true => distribution.deviation_of_square(self.strike, self.sign),
            false => distribution.deviation(self.strike),
        }
    }

    /// Returns the mean payoff for one forward.
    pub(crate) fn mean(self, kind: QuoteKind, forward: f64, deviation: f64) -> f64 {
        let Payoff { strike, sign, is_squared } = self;
        if is_squared {
            return kind.mean_payoff(Pack::splat(forward), strike, Pack::splat(deviation), sign, true).0[0];
        }
        (sign * (forward - strike)).max(0.0) + kind.time_value(forward, strike, deviation)
    }
}

impl Distribution<'_> {
    pub(crate) fn kind(&self) -> QuoteKind {
        match &self.origin {
            Origin::Caplets { surface, .. } => surface.kind,
            Origin::Cube(cube, _) => cube.kind,
            Origin::Model(option) => QuoteKind::Lognormal { shift: option.shift },
        }
    }

    /// The volatility at `strike`, times the root of the time left.
    pub(crate) fn deviation(&self, strike: f64) -> f64 {
        self.scale
            * match &self.origin {
                _ if self.scale == 0.0 => 0.0,
                Origin::Caplets { surface, start, basis } => surface.vol(*start, strike - basis),
                Origin::Cube(cube, stencil) => cube.vol(stencil, strike - self.forward),
                Origin::Model(option) => option.deviation(strike),
            }
    }

    /// Whether it is the market's, and differs by strike.
    pub(super) fn has_smile(&self) -> bool {
        self.scale > 0.0
            && match &self.origin {
                Origin::Caplets { surface, start, .. } => !surface.is_flat(*start),
                Origin::Cube(cube, stencil) => !cube.is_flat(stencil),
                Origin::Model(_) => false,
            }
    }

    /// Returns the notch of its smile, by the distance from the money. Quotes of one strike each have none, and their
    /// shape cannot move.
    pub(super) fn notch(&self) -> Option<Notch> {
        match &self.origin {
            Origin::Caplets { surface, start, basis } => Some(surface.notch(*start)?.seen_from(self.forward - basis)),
            Origin::Cube(cube, stencil) => cube.notch(stencil),
            Origin::Model(_) => Some(Notch::NONE),
        }
    }

    /// 2 ∫ time value dK over the strikes beyond `from`, upwards for a `sign` of 1 and downwards for −1.
    fn twice_the_wing(&self, smile: Deviations, from: f64, sign: f64) -> f64 {
        let (kind, width) = (self.kind(), DEVIATIONS * self.deviation(self.forward).max(self.deviation(from)));
        // Strikes are closer together near the start, where the time value is.
        let strike = |share: f64| match kind {
            QuoteKind::Normal => (from + sign * width * share * share, 2.0 * width * share),
            QuoteKind::Lognormal { shift } => {
                let shifted = (from + shift).max(0.0) * libm::exp(sign * width * share * share);
                (shifted - shift, if shifted > HIGHEST_RATE { 0.0 } else { 2.0 * width * share * shifted })
            }
        };
        let term = |step: usize| {
            let (strike, slope) = strike(step as f64 / (2 * PAIRS) as f64);
            let weight = if step == 2 * PAIRS {
                1.0
            } else if step % 2 == 1 {
                4.0
            } else {
                2.0
            };
            weight * slope * kind.time_value(self.forward, strike, smile(strike))
        };
        (1..=2 * PAIRS).map(term).sum::<f64>() / (3 * PAIRS) as f64
    }

    /// Returns the rate's variance, by replication with options at all strikes.
    pub(super) fn variance(&self) -> f64 {
        match self.has_smile() {
            true => self.variance_under(&|strike| self.deviation(strike)),
            false => self.kind().variance(self.forward, self.deviation(self.forward)),
        }
    }

    /// Returns it under a `smile` that is close to its own.
    pub(super) fn variance_under(&self, smile: Deviations) -> f64 {
        self.twice_the_wing(smile, self.forward, 1.0) + self.twice_the_wing(smile, self.forward, -1.0)
    }

    /// The one deviation that gives the square of an option's payoff its mean under the whole smile.
    pub(super) fn deviation_of_square(&self, strike: f64, sign: f64) -> f64 {
        match self.has_smile() {
            true => self.deviation_of_square_under(&|strike| self.deviation(strike), strike, sign),
            false => self.deviation(strike),
        }
    }

    /// Returns it under a `smile` that is close to its own.
    pub(super) fn deviation_of_square_under(&self, smile: Deviations, strike: f64, sign: f64) -> f64 {
        let (own, gain) = (smile(strike), sign * (self.forward - strike));
        let mean = match gain > 0.0 {
            true => gain * gain + self.variance_under(smile) - self.twice_the_wing(smile, strike, -sign),
            false => self.twice_the_wing(smile, strike, sign),
        };
        let at = |deviation| {
            self.kind().mean_payoff(Pack::splat(self.forward), strike, Pack::splat(deviation), sign, true).0[0]
        };
        rising_root_near(own, |deviation| at(deviation) - mean).unwrap_or(own)
    }
}

impl Distribution<'_> {
    /// Returns the payoff that is valued in place of this one, and its deviation. They differ on the model's own paths,
    /// where an option's value must keep today's price as its mean.
    pub(super) fn as_paid(&self, payoff: Payoff) -> (Payoff, f64) {
        let (Some(Aged { now, quoted }), Origin::Model(option)) = (self.aged.as_deref(), &self.origin) else {
            return (payoff, payoff.deviation(self));
        };
        let prices = option.prices();
        let (paid, whole) = match quoted {
            Some(quoted) => {
                let price = payoff.mean(quoted.kind(), self.forward, payoff.deviation(quoted));
                self.worth(payoff, price, |strike| prices.deviation(strike))
            }
            None => (payoff, prices.deviation(payoff.strike)),
        };
        let left = || option.deviation_left(paid.strike, whole, [*now, self.scale]);
        (paid, if payoff.is_squared { self.scale * whole } else { left() })
    }

    /// Returns the payoff at the strike where it is worth `price` today, with the deviation `at` that strike.
    ///
    /// The model's paths set what an option pays, and the model misses the market's price. So the option pays as if it
    /// had this strike. Scaling the rate would do too, but would give an option deep in the money another delta than
    /// its swap has.
    fn worth(&self, payoff: Payoff, price: f64, at: impl Fn(f64) -> f64) -> (Payoff, f64) {
        let moved = |by: f64| Payoff { strike: payoff.strike - payoff.sign * STRIKE_UNIT * libm::log(by), ..payoff };
        let (mut paid, mut deviation) = (payoff, f64::NAN);
        for _ in 0..STRIKE_ROUNDS {
            let earlier = std::mem::replace(&mut deviation, at(paid.strike));
            if deviation == earlier {
                break;
            }
            let miss = |by: f64| moved(by).mean(self.kind(), self.forward, deviation) - price;
            paid = rising_root_near(1.0, miss).map_or(payoff, moved);
        }
        (paid, deviation)
    }

    /// Returns by how much today's quotes give the rate more variance than the model does. A convexity adjustment
    /// keeps that part until it is paid.
    pub(super) fn missed_variance(&self) -> Option<f64> {
        let quoted = self.aged.as_ref()?.quoted.as_ref()?;
        let today = Distribution { origin: self.origin.clone(), scale: 1.0, aged: None, ..*self };
        Some(quoted.variance() - today.variance())
    }
}

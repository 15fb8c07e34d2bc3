//! Caplets that are stripped again in each scenario.
//!
//! A cap with one quote has it at the money, or at one strike. When rates move under such quotes, the caplets' shares of
//! each cap change, and so do the volatilities that return the caps. Far from the money that can be a third of a P&L.

use std::f64::consts::TAU;

use super::slot::Slot;
use crate::math::QuoteKind;
use crate::math::simd::{Maths, Pack, Vector};

/// From a third off, so many of Newton's steps leave nothing but rounding.
const STEPS: usize = 5;
/// Where a scenario leaves no volatility that returns the cap, its caplets keep one within this factor of today's.
const MOST_CHANGE: f64 = 4.0;
/// This takes the place of a vega, a deviation or a lognormal rate that is not positive.
const TINY: f64 = 1e-12;

/// One quoted cap on the tape. Its slot gets the volatility of the caplets that it adds to the cap before.
pub(super) struct RestrippedCap {
    pub(super) kind: QuoteKind,
    /// Without one it is at the money.
    pub(super) strike: Option<f64>,
    pub(super) flat_vol: f64,
    /// That of its new caplets today.
    pub(super) vol: f64,
    pub(super) caplets: Vec<TapedCaplet>,
    /// The first so many caplets belong to shorter caps, and have their volatilities in these slots.
    pub(super) earlier_vols: Vec<Slot>,
}

#[derive(Clone, Copy)]
pub(super) struct TapedCaplet {
    pub(super) forward: Slot,
    pub(super) annuity: Slot,
    pub(super) root_time: f64,
}

impl RestrippedCap {
    #[inline(always)]
    pub(super) fn stripped<V: Vector>(&self, slots: &[Pack]) -> V {
        let (mut floating, mut annuity) = (V::splat(0.0), V::splat(0.0));
        for caplet in &self.caplets {
            let own = V::load(&slots[caplet.annuity as usize]);
            (floating, annuity) = (own.mul_add(V::load(&slots[caplet.forward as usize]), floating), annuity + own);
        }
        let strike = if let Some(strike) = self.strike { V::splat(strike) } else { floating / annuity };

        let mut left = V::splat(0.0);
        for caplet in &self.caplets {
            left = left + self.price_and_vega(caplet, strike, V::splat(self.flat_vol), slots)[0];
        }
        for (caplet, &vol) in self.caplets.iter().zip(&self.earlier_vols) {
            left = left - self.price_and_vega(caplet, strike, V::load(&slots[vol as usize]), slots)[0];
        }
        let mut vol = V::splat(self.vol);
        for _ in 0..STEPS {
            let (mut miss, mut vega) = (left, V::splat(TINY));
            for caplet in &self.caplets[self.earlier_vols.len()..] {
                let [price, own_vega] = self.price_and_vega(caplet, strike, vol, slots);
                (miss, vega) = (miss - price, vega + own_vega);
            }
            vol = (vol + miss / vega).max(vol * V::splat(0.5)).min(vol * V::splat(2.0));
        }
        vol.max(V::splat(self.vol / MOST_CHANGE)).min(V::splat(self.vol * MOST_CHANGE))
    }

    #[inline(always)]
    fn price_and_vega<V: Vector>(&self, caplet: &TapedCaplet, strike: V, vol: V, slots: &[Pack]) -> [V; 2] {
        let (forward, annuity) = (V::load(&slots[caplet.forward as usize]), V::load(&slots[caplet.annuity as usize]));
        let deviation = (vol * V::splat(caplet.root_time)).max(V::splat(TINY));
        let (price, slope) = match self.kind {
            QuoteKind::Normal => {
                let d = bounded((forward - strike) / deviation);
                let density = density(d);
                ((forward - strike) * d.normal_cdf() + deviation * density, density)
            }
            QuoteKind::Lognormal { shift } => {
                let forward = (forward + V::splat(shift)).max(V::splat(TINY));
                let strike = (strike + V::splat(shift)).max(V::splat(TINY));
                let d = bounded((forward / strike).ln() / deviation + deviation * V::splat(0.5));
                (forward * d.normal_cdf() - strike * (d - deviation).normal_cdf(), forward * density(d))
            }
        };
        [annuity * price, annuity * slope * V::splat(caplet.root_time)]
    }
}

/// Beyond these deviations a normal has neither chance nor density.
#[inline(always)]
fn bounded<V: Vector>(d: V) -> V {
    d.max(V::splat(-30.0)).min(V::splat(30.0))
}

#[inline(always)]
fn density<V: Vector>(d: V) -> V {
    (d * d * V::splat(-0.5)).exp() * V::splat(1.0 / TAU.sqrt())
}

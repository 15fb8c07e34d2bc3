//! Fixed payments that stand in for cash flows without options, in a model of the discount curve alone.
//!
//! Such a flow's value is of degree one in the discount factors, so its derivatives in them are amounts with the same
//! value and the same response to any small move. For a plain floating coupon they are exact for large moves too.

use super::error::unsupported;
use super::{BookingError, Cash, Cashflow, Discounting, Rate, net, present_value};
use crate::market::{Curve, Market, RatePeriod, Reset};

/// This is a rate's forward, with its derivatives in the logarithms of discount factors.
struct Expansion {
    forward: f64,
    slopes: Vec<Cash>,
}

impl Expansion {
    fn constant(forward: f64) -> Expansion {
        Expansion { forward, slopes: Vec::new() }
    }

    /// Expands a function of the period's growth, whose derivative in the growth's logarithm is `slope`.
    fn of_growth(period: &RatePeriod, forward: f64, slope: f64) -> Expansion {
        let slopes = [Cash { time: period.start, amount: slope }, Cash { time: period.end, amount: -slope }];
        Expansion { forward, slopes: if period.reset == Reset::Known { Vec::new() } else { slopes.into() } }
    }

    fn scaled_slopes(self, factor: f64) -> impl Iterator<Item = Cash> {
        self.slopes.into_iter().map(move |slope| Cash { amount: factor * slope.amount, ..slope })
    }

    fn of(rate: &Rate, curve: &Curve) -> Result<Expansion, BookingError> {
        Ok(match rate {
            Rate::Fixed(rate) => Expansion::constant(*rate),
            Rate::Convexity { adjustment, .. } => Expansion::constant(adjustment.at(0.0)),
            Rate::Floating { period, gearing, spread } => {
                let slope = gearing * period.growth(curve) / period.accrual;
                Expansion::of_growth(period, gearing * period.forward(curve) + spread, slope)
            }
            Rate::Averaged { period, slope, constant } => {
                Expansion::of_growth(period, slope * libm::log(period.growth(curve)) + constant, *slope)
            }
            Rate::Sum(terms) => {
                let mut sum = Expansion::constant(0.0);
                for (weight, term) in terms.iter() {
                    let term = Expansion::of(term, curve)?;
                    sum.forward += weight * term.forward;
                    sum.slopes.extend(term.scaled_slopes(*weight));
                }
                sum
            }
            Rate::Product(factors) => {
                let mut product = Expansion::constant(1.0);
                for factor in factors.iter() {
                    let factor = Expansion::of(factor, curve)?;
                    let (left, right) = (product.forward, factor.forward);
                    let slopes = product.scaled_slopes(right).chain(factor.scaled_slopes(left)).collect();
                    product = Expansion { forward: left * right, slopes };
                }
                product
            }
            Rate::Reciprocal(rate) => {
                let inner = Expansion::of(rate, curve)?;
                let forward = 1.0 / inner.forward;
                Expansion { forward, slopes: inner.scaled_slopes(-forward * forward).collect() }
            }
            Rate::Exchange(_) | Rate::Adjusted(_) | Rate::Option { .. } => {
                return unsupported(
                    "an exercise right or a clean price on coupons that are capped, floored, CMS, in arrears or reset by an exchange rate",
                    "book the trade without it, or give a bond's spread in place of its price",
                );
            }
        })
    }
}

/// Returns today's forward of a rate without options, on its currency's discount curve.
pub(super) fn forward(rate: &Rate, discount: &Curve) -> Result<f64, BookingError> {
    Ok(Expansion::of(rate, discount)?.forward)
}

/// The amounts are in order of time. They are worth as much on the currency's discount curve as `flows` are under
/// `discounting`.
pub(super) fn replica(
    market: &Market,
    discounting: &Discounting,
    flows: &[Cashflow],
) -> Result<Vec<Cash>, BookingError> {
    let reference = market.reference(discounting.curve);
    let (curve, mut cash) = (market.curve(reference), Vec::with_capacity(2 * flows.len()));
    for flow in flows {
        let time = flow.pay.time;
        let size = flow.notional * flow.accrual * discounting.factor_over(market, reference, 0.0, time);
        match &flow.rate {
            Rate::Floating { period, gearing, spread } if period.end == time && period.reset != Reset::Known => {
                let scale = size / period.accrual * gearing;
                cash.push(Cash { time: period.start, amount: scale * period.factor });
                cash.push(Cash { time, amount: size * spread - scale });
            }
            rate => {
                let Expansion { forward, slopes } = Expansion::of(rate, curve)?;
                cash.push(Cash { time, amount: size * forward });
                let carried = |slope: &Cash| libm::exp(curve.exponent(slope.time) - curve.exponent(time));
                cash.extend(slopes.iter().map(|slope| Cash { amount: size * slope.amount * carried(slope), ..*slope }));
            }
        }
    }
    Ok(net(cash))
}

/// Restates a replica so that a model can value it at `time`. An earlier amount stands for a rate that has started by
/// then, which is taken to have moved as the rate from `time` on has. Today's value stays the same.
pub(super) fn seen_from(time: f64, replica: Vec<Cash>, curve: &Curve) -> Vec<Cash> {
    let (earlier, later) = replica.split_at(replica.partition_point(|cash| cash.time < time));
    let Some(last) = later.last().filter(|last| last.time > time && !earlier.is_empty()) else { return replica };
    let extrapolated = |cash: &Cash| {
        let end = later.iter().find(|next| next.time - time >= time - cash.time).unwrap_or(last).time;
        let ratio = (time - cash.time) / (end - time);
        let worth = (1.0 + ratio) * curve.discount(time) - ratio * curve.discount(end);
        let amount = cash.amount * curve.discount(cash.time) / worth;
        [Cash { time, amount: (1.0 + ratio) * amount }, Cash { time: end, amount: -ratio * amount }]
    };
    net(earlier.iter().flat_map(extrapolated).chain(later.iter().copied()).collect())
}

/// Returns what `flows` are worth today, for setting a strike at the money.
pub(super) fn worth(market: &Market, discounting: &Discounting, flows: &[Cashflow]) -> Result<f64, BookingError> {
    Ok(present_value(&replica(market, discounting, flows)?, market.curve(market.reference(discounting.curve))))
}

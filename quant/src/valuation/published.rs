//! Rates as they were published after the valuation date, for what a backtest's portfolio then really gained.
//!
//! A rate that is not on file is read from the curves of its day, as it is in any scenario.

use crate::basics::Tenor;
use crate::market::{Market, RatePeriod, Reset};
use crate::models::lmm::grid::SAME_TIME;
use crate::products::Swap;

/// Returns the period with the fixings that were published by `now`, if there are any.
pub(super) fn period(market: &Market, period: &RatePeriod, now: f64) -> Option<RatePeriod> {
    match period.reset {
        Reset::Term { fixing } if fixing <= now => {
            let rate = market.data.curve(period.curve).fixings.index.get(&period.fixing_date?)?;
            Some(RatePeriod { reset: Reset::Known, factor: 1.0 + rate * period.accrual, ..*period })
        }
        Reset::Compounded if period.start <= now => compounded(market, period, now),
        Reset::Known | Reset::Term { .. } | Reset::Compounded => None,
    }
}

/// The first of its open days take their fixings, up to the first that has none.
fn compounded(market: &Market, period: &RatePeriod, now: f64) -> Option<RatePeriod> {
    let index = market.data.conventions.index(market.name(period.curve)).ok()?;
    let (timeline, fixings) = (index.fixing_timeline(market.as_of()), &market.data.curve(period.curve).fixings.index);
    let first = timeline.on(timeline.date_at(period.start));
    let (mut day, mut growth) = (first, 1.0);
    while let Some(rate) = fixings.get(&day.date).filter(|_| day.time <= now && day.time < period.end - SAME_TIME) {
        let next = timeline.advance(day, 1);
        growth *= 1.0 + rate * index.day_count.fraction(day.date, next.date, &[], 12);
        day = next;
    }
    let basis = market.basis(period.curve, market.reference(period.curve), period.start, day.time);
    let reset = if day.time < period.end - SAME_TIME { Reset::Compounded } else { Reset::Known };
    (day != first).then_some(RatePeriod { start: day.time, reset, factor: period.factor * growth / basis, ..*period })
}

/// Returns the swap's rate as it was published at the time of its `fixing`.
pub(super) fn swap_rate(market: &Market, swap: &Swap, fixing: f64) -> Option<f64> {
    let key = (Tenor::from_months(swap.whole_months() as u16), market.timeline().date_at(fixing));
    market.data.curve(swap.curve).fixings.swap_rates.get(&key).copied()
}

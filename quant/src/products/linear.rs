//! Bonds, FRAs and swaps.

use super::desk::Booked;
use super::life::{Life, unpaid};
use super::swap::annuity;
use super::{BookingError, Flow, Side, Strike, Swap, present_value};

pub(super) fn zero_bond(life: Life) -> Booked {
    vec![Flow::fixed(life.pay_time(), 1.0)].into()
}

pub(super) fn bond(life: Life, coupon: Strike) -> Booked {
    let periods = life.fixed_periods(Some(life.fixed_months()));
    let annuity = annuity(unpaid(&periods));
    let coupon = coupon.or(|| {
        // The clean price is par: today, or at the start if that is later.
        let curve = &life.desk.curves.discount;
        let running = unpaid(&periods).next().filter(|period| period.start.time < 0.0);
        let accrued = running.map_or(0.0, |p| p.accrual * p.start.time / (p.start.time - p.pay));
        let principal = curve.discount(life.start_point().time.max(0.0)) - curve.discount(life.pay_time());
        principal / (present_value(&annuity, curve) - accrued)
    });
    let coupons = annuity.iter().map(|cash| Flow::fixed(cash.time, coupon * cash.amount));
    coupons.chain([Flow::fixed(life.pay_time(), 1.0)]).collect::<Vec<_>>().into()
}

pub(super) fn fra(life: Life, side: Side, strike: Strike) -> Result<Booked, BookingError> {
    let in_advance = !life.desk.timeline.standard.is_compounded();
    let periods = life.floating_periods(None);
    let unsettled = periods.iter().filter(|period| !in_advance || period.start.time > 0.0);
    let Some(&period) = life.index_rates(unsettled)?.first() else { return Ok(Booked::default()) };
    let strike = strike.or(|| period.forward(&life.desk.curves.discount));
    if !in_advance {
        return Ok(Swap::over(&[period]).flows(side.sign(), strike, 0.0).into());
    }
    // δ (R − K) / (1 + δ R) = 1 − (1 + δ K) / (1 + δ R)
    let amount = -side.sign() * (1.0 + strike * period.accrual);
    Ok(vec![Flow::fixed(period.start, side.sign()), Flow::Discounted { period, amount }].into())
}

pub(super) fn swap(life: Life, side: Side, strike: Strike, spread: f64) -> Result<Booked, BookingError> {
    let swap = life.swap()?;
    let strike = strike.or(|| swap.par_rate(spread, &life.desk.curves.discount));
    Ok(swap.flows(side.sign(), strike, spread).into())
}

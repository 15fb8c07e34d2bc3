//! Rolling and puttable deposits.

use std::sync::Arc;

use super::context::{Context, check_projected};
use super::script::{is_positive, is_smoothly_positive, positive_part};
use super::{BookingError, Cashflow, Contract, Delivery, Event, HeldOption, Observable, Optionality, Purpose, Rate};
use super::{Script, Strike};
use crate::basics::{LegDates, Period, When};
use crate::market::RatePeriod;
use crate::math::simd::Pack;

/// The interest of `period` and the notional, both at its end.
fn repaid(context: &Context, period: &Period, rate: Rate) -> Result<Contract, BookingError> {
    let notional = context.terms.notional.first();
    let flows =
        vec![Cashflow::interest(period, notional, rate), Cashflow::fixed(period.pay, Purpose::Principal, notional)];
    Ok(vec![context.leg(context.discounting()?, flows)?].into())
}

pub(super) fn rolling(context: &Context) -> Result<Contract, BookingError> {
    let (dates, projection) = (context.deposit_dates()?, context.projection()?);
    let Some(whole) = dates.floating_periods(None).pop().filter(|whole| whole.pay.time > 0.0) else {
        return Ok(Contract::default());
    };
    check_projected(&projection, whole.end)?;
    // As in a floating leg, a stub earns the rate of its own length.
    let has_own_tenor = Some(dates.reset_frequency()) == context.index.frequency();
    let growth = |period: &Period| {
        let rate = if has_own_tenor { projection.rate(period)? } else { context.index_rate(&projection, period)? };
        Ok(Rate::from(rate).affine(period.accrual, 1.0))
    };
    let growths =
        dates.floating_periods(dates.reset_frequency()).iter().map(growth).collect::<Result<_, BookingError>>()?;
    let rate = Rate::Product(growths).affine(1.0 / whole.accrual, -1.0 / whole.accrual);
    Ok(Contract { index: Some(projection.curve), ..repaid(context, &whole, rate)? })
}

/// The right to move the balance. It pays what that adds to the fixed deposit.
struct Put {
    /// What a deposit of one pays if it is never put.
    repayment: f64,
    /// The notional, at the end.
    unit: Arc<Delivery>,
    /// The balance of a deposit of one on each put date, and the going rate from then to the end.
    exercise_dates: Vec<(f64, RatePeriod)>,
}

pub(super) fn puttable(context: &Context, rate: Strike, put_dates: &[When]) -> Result<Contract, BookingError> {
    let (dates, projection) = (context.deposit_dates()?, context.projection()?);
    let Some(whole) = dates.fixed_periods(None).pop().filter(|whole| whole.pay.time > 0.0) else {
        return Ok(Contract::default());
    };
    check_projected(&projection, whole.end)?;
    let accrual = |dates: &LegDates| dates.fixed_periods(None).iter().map(|period| period.accrual).sum::<f64>();
    let rate = context.striking.strike(rate, || {
        let (start, end, curve) = (whole.start.time.max(0.0), whole.pay.time, projection.discount());
        let growth = projection.basis(start, end) * curve.discount(start) / curve.discount(end);
        (growth - 1.0) / (whole.accrual * (end - start) / (end - whole.start.time))
    });
    let mut exercise_dates = Vec::new();
    for &when in put_dates {
        let put = dates.resolve(when);
        let (so_far, rest) = (dates.between(dates.start, put), dates.between(put, dates.end));
        if so_far.end_point().time <= whole.start.time || rest.start_point().time >= whole.end.time {
            return Err(BookingError::PutOutsideTerm { date: put.date() });
        }
        for period in rest.floating_periods(None) {
            let fixing = projection.fixing_point(period.start, context.index.spot_lag);
            let going = projection.open_rate(fixing, [period.start, period.end]);
            exercise_dates.extend((fixing.time >= 0.0).then(|| (1.0 + rate * accrual(&so_far), going)));
        }
    }
    exercise_dates.sort_by(|a, b| a.1.start.total_cmp(&b.1.start));
    let unit = Delivery::payment(whole.pay, context.terms.notional.first());
    let put = (!exercise_dates.is_empty())
        .then(|| Box::new(Put { repayment: 1.0 + rate * whole.accrual, unit, exercise_dates }));
    let discounting = context.discounting()?;
    let option = put.map(|put| HeldOption::bought(discounting, Optionality::Other(put)));
    Ok(Contract { option, index: Some(projection.curve), ..repaid(context, &whole, Rate::Fixed(rate))? })
}

impl Script for Put {
    fn events(&self) -> Vec<Event> {
        let event = |(_, going): &(f64, RatePeriod)| Event {
            time: going.known_at(),
            observes: vec![Observable::Rate(*going)],
            delivers: Arc::clone(&self.unit),
        };
        self.exercise_dates.iter().map(event).collect()
    }

    fn initial_state(&self) -> f64 {
        1.0
    }

    fn counts_rights(&self) -> bool {
        true
    }

    fn act(&self, event: usize, seen: &[Pack], alive: &mut Pack) -> Pack {
        let (balance, going) = self.exercise_dates[event];
        let gain = (seen[0] * going.accrual + 1.0) * balance - self.repayment;
        let put = is_positive(gain) * *alive;
        *alive = *alive - put;
        gain * put
    }

    fn act_smoothly(&self, event: usize, seen: &[Pack], alive: &mut Pack) -> Pack {
        let (balance, going) = self.exercise_dates[event];
        let gain = (seen[0] * going.accrual + 1.0) * balance - self.repayment;
        let units = positive_part(gain) * *alive;
        *alive = *alive - is_smoothly_positive(gain / (going.accrual * balance), &going) * *alive;
        units
    }
}

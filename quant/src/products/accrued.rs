//! Accrued interest, and what is left of a leg on a day inside a period.

use super::accruals::Accruals;
use super::context::Context;
use super::error::unsupported;
use super::floating::FloatingLeg;
use super::terms::ROLL_DAYS;
use super::{BookingError, Cashflow, Interest, Purpose, Rate};
use crate::basics::{DayCount, Frequency, LegDates, Period, Point, days_between};

/// Returns the part of a coupon's `accrual` that has been earned by `day`.
pub(super) fn accrued_years(dates: &LegDates, [start, end]: [Point; 2], accrual: f64, day: Point) -> f64 {
    if day.date >= end.date {
        return accrual;
    }
    let by_time = accrual * (day.time - start.time) / (end.time - start.time);
    let frequency = dates.fixed_frequency();
    match dates.rules.day_count.unwrap_or(dates.index.day_count) {
        _ if dates.index.is_textbook() => by_time,
        DayCount::Actual360 | DayCount::Actual365 | DayCount::Actual365Leap | DayCount::One => by_time,
        DayCount::ActualActualIcma if frequency != Frequency::Once && accrual == frequency.years() => by_time,
        // An odd period may lie across regular ones of different lengths, which only the schedule knows.
        DayCount::ActualActualIcma => {
            let mut cut = dates.clone();
            cut.rules.special.get_or_insert_default().listed = vec![start.date, day.date];
            let mut periods = cut.fixed_periods(frequency).into_iter();
            periods.find(|part| [part.start, part.end] == [start, day]).map_or(by_time, |part| part.accrual)
        }
        other => other.fraction(start.date, day.date, &[], 12),
    }
}

/// This is a bond, or one leg of a trade that an exercise may begin or end inside a period.
pub(super) struct Redeemable<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) dates: &'a LegDates<'a>,
    pub(super) periods: &'a [Period],
    /// The fixed coupons of a plain bond or swap have none.
    pub(super) interest: Option<&'a Interest>,
}

impl Redeemable<'_> {
    /// Finds the first period that ends after `day`, with its index.
    pub(super) fn period_at(&self, day: Point) -> Option<(usize, &Period)> {
        self.periods.iter().enumerate().find(|(_, period)| period.end.date > day.date)
    }

    /// Returns the `flows` that a redemption on `day` ends, less the accrued interest and `price` times the notional.
    pub(super) fn redeemed(&self, flows: &[Cashflow], day: Point, price: f64) -> Result<Vec<Cashflow>, BookingError> {
        Ok(less_price(self.after(flows, day, |_| day)?, day, price))
    }

    /// Returns the `flows` of a leg that is entered on `day`. Its running coupon pays only for the days that are left.
    pub(super) fn entered(&self, flows: &[Cashflow], day: Point) -> Result<Vec<Cashflow>, BookingError> {
        Ok(less_price(self.after(flows, day, |coupon| coupon.pay)?, day, 1.0))
    }

    /// Returns the `flows` after `day`, less the interest that has accrued. `due` says when a coupon's is settled.
    fn after(
        &self,
        flows: &[Cashflow],
        day: Point,
        due: impl Fn(&Cashflow) -> Point,
    ) -> Result<Vec<Cashflow>, BookingError> {
        let period = self.period_at(day);
        // A repayment that is due by then is still made at par, even if a holiday delays it.
        let is_outstanding = |flow: &Cashflow| match period {
            Some((_, period)) if period.start.date > day.date => flow.pay.date > day.date,
            Some((_, period)) => flow.pay.date >= self.dates.business_point(period.end).date,
            None => false,
        };
        let mut ended = Vec::with_capacity(flows.len() + 2);
        for flow in flows {
            let is_ended = match flow.purpose {
                Purpose::Interest { end, .. } => end.date > day.date,
                Purpose::Principal => is_outstanding(flow),
                Purpose::Payment => flow.pay.time >= day.time,
            };
            if let (Purpose::Interest { start, .. }, Some((number, _)), true) = (flow.purpose, period, is_ended)
                && start.date < day.date
            {
                ended.push(Cashflow { pay: due(flow), ..self.accrued(flow, number, day)?.times(-1.0) });
            }
            ended.extend(is_ended.then(|| flow.clone()));
        }
        Ok(ended)
    }

    /// Returns what `coupon`, of the period with this number, has earned by `day`. It covers no later time.
    fn accrued(&self, coupon: &Cashflow, number: usize, day: Point) -> Result<Cashflow, BookingError> {
        let Period { start, end, .. } = self.periods[number];
        let accrual = accrued_years(self.dates, [start, end], coupon.accrual, day);
        let is_near_coupon = days_between(start.date, day.date).min(days_between(day.date, end.date)) <= ROLL_DAYS;
        let rate = match (self.interest, &coupon.rate) {
            (Some(Interest::Fixed { is_compounded: true, .. }), Rate::Fixed(rate)) if accrual > 0.0 => {
                Rate::Fixed(libm::expm1(accrual / coupon.accrual * libm::log1p(rate * coupon.accrual)) / accrual)
            }
            (Some(Interest::Floating(terms)), _) if terms.reset_frequency.is_some() && !is_near_coupon => {
                return unsupported(
                    "an exercise between coupons that have several resets each",
                    "give a coupon date, or pay each reset",
                );
            }
            // An overnight rate has earned only the days that have passed.
            (Some(Interest::Floating(terms)), _) if self.context.index.is_overnight() => {
                let mut periods = self.periods.to_vec();
                periods[number] = Period { end: day, accrual, ..periods[number] };
                let cut = Accruals { notionals: vec![1.0; periods.len()], periods };
                let projection = self.context.projection()?.with_agreed(&terms.agreed_fixings);
                let frequency = self.dates.fixed_frequency();
                let leg = FloatingLeg { projection: &projection, dates: self.dates, terms, frequency };
                leg.coupons(&cut, Some(start.time))?.swap_remove(0).rate
            }
            (_, rate) => rate.clone(),
        };
        Ok(Cashflow { purpose: Purpose::Interest { start: day, end: day }, accrual, rate, ..coupon.clone() })
    }
}

/// Adds the payment on `day` of `price` times the notional that `flows` would repay.
pub(super) fn less_price(mut flows: Vec<Cashflow>, day: Point, price: f64) -> Vec<Cashflow> {
    let outstanding: f64 =
        flows.iter().filter(|flow| flow.purpose == Purpose::Principal).map(|flow| flow.notional).sum();
    flows.extend((outstanding != 0.0).then(|| Cashflow::fixed(day, Purpose::Principal, -price * outstanding)));
    flows
}

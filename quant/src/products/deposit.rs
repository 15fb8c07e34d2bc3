//! Rolling and puttable deposits.

use super::desk::Booked;
use super::life::Life;
use super::script::is_positive;
use super::{BookingError, Event, Flow, Observable, Optionality, RatePeriod, Script, Strike};
use crate::simd::Pack;
use crate::time::{Mark, When};

pub(super) fn rolling(life: Life) -> Result<Booked, BookingError> {
    let periods = life.index_rates(&life.floating_periods(Some(life.reset_months())))?;
    Ok(vec![Flow::Rolled { periods, amount: 1.0 }].into())
}

/// The right to move the balance. It pays what that adds to the fixed deposit.
struct Put {
    /// What the deposit pays if it is never put.
    repayment: f64,
    end: f64,
    /// The balance on each put date, and the going rate from then to the end.
    chances: Vec<(f64, RatePeriod)>,
}

pub(super) fn puttable(life: Life, rate: Strike, put_dates: &[When]) -> Result<Booked, BookingError> {
    let (desk, end) = (life.desk, life.pay_time());
    let accrual = |life: Life| life.fixed_periods(None).iter().map(|period| period.accrual).sum::<f64>();
    let rate = rate.or(|| {
        let start = life.start_point().time.max(0.0);
        let growth =
            desk.curves.basis(start, end) * desk.curves.discount.discount(start) / desk.curves.discount.discount(end);
        (growth - 1.0) / (accrual(life) * (end - start) / (end - life.start_point().time))
    });
    let mut chances = Vec::new();
    for &when in put_dates {
        let put = life.keep_month_end(Mark::new(when, life.origin));
        let (so_far, rest) = (Life { end: put, ..life }, Life { start: put, ..life });
        if so_far.end_point().time <= life.start_point().time || rest.start_point().time >= life.end_point().time {
            return Err(BookingError::PutOutsideLife { date: put.date() });
        }
        let open = rest.floating_periods(None).into_iter().filter(|period| desk.fixing_point(period).time >= 0.0);
        chances.extend(open.map(|period| (1.0 + rate * accrual(so_far), desk.term_rate(&period))));
    }
    chances.sort_by(|a, b| a.1.start.total_cmp(&b.1.start));
    let repayment = 1.0 + rate * accrual(life);
    let option = (!chances.is_empty()).then(|| Optionality::Other(Box::new(Put { repayment, end, chances })));
    Ok(Booked { flows: vec![Flow::fixed(end, repayment)], option })
}

impl Script for Put {
    fn events(&self) -> Vec<Event> {
        let event = |(_, going): &(f64, RatePeriod)| Event {
            time: going.known_at(),
            observes: vec![Observable::Rate(*going)],
            delivers: vec![Flow::fixed(self.end, 1.0)],
        };
        self.chances.iter().map(event).collect()
    }

    fn initial_state(&self) -> f64 {
        1.0
    }

    fn counts_rights(&self) -> bool {
        true
    }

    fn act(&self, event: usize, seen: &[Pack], alive: &mut Pack) -> Pack {
        let (balance, going) = self.chances[event];
        let gain = (seen[0] * going.accrual + 1.0) * balance - self.repayment;
        let put = is_positive(gain) * *alive;
        *alive = *alive - put;
        gain * put
    }
}

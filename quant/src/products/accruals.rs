//! A leg's periods with their notionals, and the cash flows that follow from those alone.

use super::error::unsupported;
use super::{Amortisation, BookingError, Cashflow, Exchanges, Purpose, Rate, Stepped, Terms};
use crate::basics::{LegDates, Period, Point};

pub(super) struct Accruals {
    /// Past periods are included.
    pub(super) periods: Vec<Period>,
    pub(super) notionals: Vec<f64>,
}

/// A notional amortises at the ends of these periods. An annuity needs their fixed rate too.
#[derive(Clone, Copy)]
pub(super) struct Instalments<'a> {
    pub(super) periods: &'a [Period],
    pub(super) rate: Option<&'a Stepped>,
}

/// Tells whether a period lies mostly after `time`, so that one of a shorter leg falls on the same side as its fixed
/// period.
pub(super) fn is_after(start: Point, end: Point, time: f64) -> bool {
    start.time + end.time > 2.0 * time
}

impl Instalments<'_> {
    /// Returns the share of the notional that is outstanding in each period.
    fn outstanding(&self, amortisation: Amortisation) -> Result<Vec<f64>, BookingError> {
        let rate = match (amortisation, self.rate) {
            (Amortisation::Linear, _) => &Stepped::Constant(0.0),
            (Amortisation::Annuity, Some(rate)) => rate,
            (Amortisation::Annuity, None) => {
                return unsupported(
                    "an annuity without a fixed rate",
                    "state the rate, or amortise by `linear` or by listed notionals",
                );
            }
        };
        // What is owed is what the remaining equal payments are worth at the fixed rate.
        let mut owed = vec![0.0; self.periods.len() + 1];
        for (number, period) in self.periods.iter().enumerate().rev() {
            owed[number] = (owed[number + 1] + 1.0) / (1.0 + rate.at(number, period.start.date) * period.accrual);
        }
        Ok(owed.iter().map(|left| left / owed[0]).collect())
    }
}

impl Accruals {
    pub(super) fn new(
        terms: &Terms,
        periods: Vec<Period>,
        instalments: Option<Instalments>,
    ) -> Result<Accruals, BookingError> {
        let instalments = instalments.unwrap_or(Instalments { periods: &periods, rate: None });
        let notionals = match terms.amortisation {
            None => values(&terms.notional, "notional", &periods)?,
            Some(amortisation) => {
                let shares = instalments.outstanding(amortisation)?;
                following(instalments.periods, &shares, &periods).map(|share| share * terms.notional.first()).collect()
            }
        };
        Ok(Accruals { periods, notionals })
    }

    /// Gives each of other `periods` of the same trade the notional that holds in its middle, times `factor`.
    pub(super) fn over(&self, periods: Vec<Period>, factor: f64) -> Accruals {
        let notionals = following(&self.periods, &self.notionals, &periods).map(|notional| factor * notional).collect();
        Accruals { periods, notionals }
    }

    /// Returns the indices of the periods that are unpaid, and lie mostly after the time `from` if there is one.
    pub(super) fn live(&self, from: Option<f64>) -> impl Iterator<Item = usize> + Clone {
        let is_live = move |period: &Period| {
            period.pay.time > 0.0 && from.is_none_or(|from| is_after(period.start, period.end, from))
        };
        (0..self.periods.len()).filter(move |&number| is_live(&self.periods[number]))
    }

    pub(super) fn coupon(&self, number: usize, rate: Rate) -> Cashflow {
        Cashflow::interest(&self.periods[number], self.notionals[number], rate)
    }

    /// The coupons have the receiver's sign.
    pub(super) fn fixed_coupons(&self, rate: f64, from: Option<f64>) -> Vec<Cashflow> {
        let mut coupons = Vec::with_capacity(self.periods.len());
        coupons.extend(self.live(from).map(|number| self.coupon(number, Rate::Fixed(rate))));
        coupons
    }

    /// Each exchange is the index of the period whose notional is paid out or comes back, its day, and its sign.
    pub(super) fn exchanges(&self, dates: &LegDates, exchanges: Exchanges) -> Vec<(usize, Point, f64)> {
        let last = self.periods.len().saturating_sub(1);
        let of_period = |(number, period): (usize, &Period)| {
            let paid_out = if number == 0 { exchanges.initial } else { exchanges.interim };
            let comes_back = if number == last { exchanges.last } else { exchanges.interim };
            let flows = [(paid_out, period.start, -1.0), (comes_back, period.end, 1.0)];
            flows.into_iter().filter(|flow| flow.0).map(move |(_, due, sign)| (number, dates.exchange_point(due), sign))
        };
        self.periods.iter().enumerate().flat_map(of_period).collect()
    }

    /// The flows have the sign of whoever receives the interest, and those of one day are netted.
    pub(super) fn principal(&self, dates: &LegDates, exchanges: Exchanges) -> Vec<Cashflow> {
        let all = self.exchanges(dates, exchanges);
        let netted = all.chunk_by(|a, b| a.1.date == b.1.date).map(|same_day| {
            let amount = same_day.iter().map(|&(number, _, sign)| sign * self.notionals[number]).sum();
            Cashflow::fixed(same_day[0].1, Purpose::Principal, amount)
        });
        netted.filter(|flow| flow.notional != 0.0).collect()
    }
}

/// Returns a stepped term's value in each of `periods`.
pub(super) fn values(stepped: &Stepped, term: &'static str, periods: &[Period]) -> Result<Vec<f64>, BookingError> {
    if let Stepped::ByPeriod(values) = stepped
        && values.len() > periods.len()
    {
        return Err(BookingError::TooManySteps { term, values: values.len(), periods: periods.len() });
    }
    Ok(periods.iter().enumerate().map(|(number, period)| stepped.at(number, period.start.date)).collect())
}

/// Each of `periods` takes the value of the `leading` period in which its middle lies.
fn following(leading: &[Period], values: &[f64], periods: &[Period]) -> impl Iterator<Item = f64> {
    periods.iter().map(move |period| {
        let passed = leading.partition_point(|leading| is_after(period.start, period.end, leading.end.time));
        values.get(passed.min(leading.len().saturating_sub(1))).copied().unwrap_or(0.0)
    })
}

//! A puttable deposit pays its notional and simple interest at `end`. On the first of `put_dates` on which that pays
//! more, the balance moves to a deposit over the remaining term at the going rate.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::basics::{LegDates, When};
use crate::market::RatePeriod;
use crate::math::simd::Pack;
use crate::products::Column::Needed;
use crate::products::context::{Context, check_projected};
use crate::products::deposit::repaid;
use crate::products::description::Definition;
use crate::products::script::{is_positive, is_smoothly_positive, positive_part};
use crate::products::{
    BookingError, Contract, Coupons, Dates, Delivery, Description, Event, Features, HeldOption, Observable,
    OptionTerms, OptionType, Optionality, Periods, Rate, Script, Start, Strike, TradeRow,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PuttableDeposit {
    pub rate: Strike,
    pub put_dates: Vec<When>,
}

impl Definition for PuttableDeposit {
    const DESCRIPTION: Description = Description {
        words: &["puttable_deposit"],
        own_columns: &[],
        dates: Dates::MoneyMarket,
        coupons: Coupons::Fixed,
        periods: Periods::One,
        start: Start::Optional,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (rate, put_dates) = (row.coupon(), row.dates(Needed("put_dates")));
        Some(Self { rate: rate?, put_dates: put_dates? })
    }

    fn features(&self) -> Features<'_> {
        let option = Some(OptionTerms::Exercisable { option_type: OptionType::Cancel, right: None, exercise: None });
        Features { side: None, strike: Some(self.rate), option, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let discounting = context.usual_discounting()?;
        let (dates, projection) = (context.deposit_dates()?, context.projection()?);
        let Some(whole) = dates.fixed_periods(None).pop().filter(|whole| whole.pay.time > 0.0) else {
            return Ok(Contract::default());
        };
        check_projected(&projection, whole.end)?;
        let accrual = |dates: &LegDates| dates.fixed_periods(None).iter().map(|period| period.accrual).sum::<f64>();
        let rate = context.striking.strike(self.rate, || {
            let (start, end, curve) = (whole.start.time.max(0.0), whole.pay.time, projection.discount());
            let growth = projection.basis(start, end) * curve.discount(start) / curve.discount(end);
            (growth - 1.0) / (whole.accrual * (end - start) / (end - whole.start.time))
        });
        let mut exercise_dates = Vec::new();
        for &when in &self.put_dates {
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
            .then(|| Arc::new(Put { repayment: 1.0 + rate * whole.accrual, unit, exercise_dates }));
        let option = put.map(|put| HeldOption::bought(discounting, Optionality::Other(put)));
        Ok(Contract { option, index: Some(projection.curve), ..repaid(context, &whole, Rate::Fixed(rate))? })
    }
}

/// This is the right to move the balance. It pays what that adds to the fixed deposit.
struct Put {
    /// A deposit of one pays this if it is never put.
    repayment: f64,
    /// It pays the notional at the end.
    unit: Arc<Delivery>,
    /// Each put date has the balance of a deposit of one, and the going rate from then to the end.
    exercise_dates: Vec<(f64, RatePeriod)>,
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

//! Swap rates, as swaptions and CMS coupons observe them.

use super::context::check_projected;
use super::replica::replica;
use super::{BookingError, Cash, Cashflow, Discounting, Swap, present_value};
use crate::basics::{LegDates, Point, Tenor, When};
use crate::market::{Curve, CurveId, Market, Projection};

impl Swap {
    /// `annuity` and `floating` are its legs' unpaid coupons on a notional of one.
    pub(super) fn new(
        market: &Market,
        curve: CurveId,
        annuity: Vec<Cash>,
        floating: Vec<Cashflow>,
    ) -> Result<Swap, BookingError> {
        let replica = replica(market, &Discounting::on(market.reference(curve)), &floating)?;
        Ok(Swap { curve, annuity, floating, replica })
    }

    /// Returns the market's usual swap between two dates to come.
    pub(crate) fn quoted(projection: &Projection, dates: &LegDates) -> Result<Swap, BookingError> {
        let fixed_months = projection.index.fixed_months.get();
        let floating = dates.floating_periods(Some(projection.index.months_or(fixed_months)));
        let floating =
            floating.iter().map(|period| Ok(Cashflow::interest(period, 1.0, projection.rate(period)?.into())));
        let floating = floating.collect::<Result<_, BookingError>>()?;
        let fixed = dates.fixed_periods(Some(fixed_months));
        let annuity = fixed.iter().map(|period| Cash { time: period.pay.time, amount: period.accrual }).collect();
        Swap::new(projection.market, projection.curve, annuity, floating)
    }

    /// The swap is worth nothing at this fixed rate.
    pub(crate) fn par_rate(&self, discount: &Curve) -> f64 {
        present_value(&self.replica, discount) / present_value(&self.annuity, discount)
    }

    /// Returns the slope of Hagan's linear model for a payment at `pay`, from a parallel move of the curve at `fixing`.
    pub(super) fn annuity_slope(&self, discount: &Curve, fixing: f64, pay: f64) -> f64 {
        let annuity = present_value(&self.annuity, discount);
        let weighted = |cash: &Cash| cash.amount * discount.discount(cash.time) * (cash.time - fixing);
        let duration = self.annuity.iter().map(weighted).sum::<f64>() / annuity;
        let last = weighted(&Cash { time: self.end(), amount: 1.0 });
        (duration - (pay - fixing)) / (last / annuity + self.par_rate(discount) * duration)
    }
}

pub(super) enum SwapRate {
    Known(f64),
    Open { swap: Swap, fixing: f64 },
}

impl SwapRate {
    /// Returns the rate of the market's usual swap that is fixed `days` before `point`.
    pub(super) fn new(projection: &Projection, point: Point, days: u8, tenor: Tenor) -> Result<SwapRate, BookingError> {
        if tenor.months() == 0 || tenor.days() > 0 {
            return Err(BookingError::NotASwapTenor { tenor });
        }
        let (index, as_of, fixing) =
            (projection.index, projection.market.as_of(), projection.fixing_point(point, days));
        if let Some(rate) =
            projection.data().fixings.swap_rate(index, tenor, fixing.date, projection.market.fixed_until())?
        {
            return Ok(SwapRate::Known(rate));
        }
        let dates = LegDates::quoted(index, as_of, as_of, When::On(projection.value_point(point, days).date), tenor);
        check_projected(projection, dates.end_point())?;
        Ok(SwapRate::Open { swap: Swap::quoted(projection, &dates)?, fixing: fixing.time.max(0.0) })
    }
}

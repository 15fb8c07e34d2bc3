//! A rolling deposit is renewed with its interest at the floating rate each `frequency`, and pays all at `end`.

use serde::{Deserialize, Serialize};

use crate::basics::Period;
use crate::products::context::{Context, check_projected};
use crate::products::deposit::repaid;
use crate::products::description::Definition;
use crate::products::{BookingError, Contract, Coupons, Dates, Description, Features, Periods, Rate, Start, TradeRow};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RollingDeposit;

impl Definition for RollingDeposit {
    const DESCRIPTION: Description = Description {
        words: &["rolling_deposit"],
        own_columns: &[],
        dates: Dates::MoneyMarket,
        coupons: Coupons::Rolled,
        periods: Periods::Level,
        start: Start::Optional,
        is_security: false,
        has_second_currency: false,
    };

    fn read(_: &mut dyn TradeRow) -> Option<Self> {
        Some(Self)
    }

    fn features(&self) -> Features<'_> {
        Features { side: None, strike: None, option: None, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let (dates, projection) = (context.deposit_dates()?, context.projection()?);
        let Some(whole) = dates.floating_periods(None).pop().filter(|whole| whole.pay.time > 0.0) else {
            return Ok(Contract::default());
        };
        check_projected(&projection, whole.end)?;
        // As in a floating leg, a stub earns the rate of its own length.
        let has_own_tenor = Some(dates.reset_frequency()) == context.index.frequency();
        let growth = |period: &Period| {
            let rate =
                if has_own_tenor { projection.rate(period)? } else { context.index_rate(&projection, period)? };
            Ok(Rate::from(rate).affine(period.accrual, 1.0))
        };
        let growths =
            dates.floating_periods(dates.reset_frequency()).iter().map(growth).collect::<Result<_, BookingError>>()?;
        let rate = Rate::Product(growths).affine(1.0 / whole.accrual, -1.0 / whole.accrual);
        Ok(Contract { index: Some(projection.curve), ..repaid(context, &whole, rate)? })
    }
}

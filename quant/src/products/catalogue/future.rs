//! A future is on the index from `start` to `end`. Its value is the margin that has been paid since it was traded, and
//! is not discounted.

use serde::{Deserialize, Serialize};

use crate::basics::{Frequency, Period, Tenor, When};
use crate::market::{FuturePeriod, MarketError};
use crate::products::Column::Needed;
use crate::products::accruals::Accruals;
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::floating::FloatingLeg;
use crate::products::replica::forward;
use crate::products::{
    Accumulation, BookedLeg, BookingError, Contract, Coupons, Dates, Description, Features, FloatingTerms, Periods,
    Rate, Start, Strike, TradeRow,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Future {
    /// It was bought at the price of one less this.
    pub rate: Strike,
}

impl Definition for Future {
    const DESCRIPTION: Description = Description {
        words: &["future"],
        own_columns: &[],
        dates: Dates::MoneyMarket,
        coupons: Coupons::Floating,
        periods: Periods::One,
        start: Start::Required,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        Some(Self { rate: row.futures_price(Needed("strike"))? })
    }

    fn features(&self) -> Features<'_> {
        Features { side: None, strike: Some(self.rate), option: None, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let (dates, projection, index) = (context.deposit_dates()?, context.projection()?, context.index);
        let as_of = context.market.as_of();
        let start =
            if matches!(context.terms.start, When::On(_)) { dates.start.date() } else { dates.start_point().date };
        let expiry = if index.is_overnight() {
            dates.end_point()
        } else {
            projection.fixing_point(dates.start_point(), index.spot_lag)
        };
        if expiry.time <= 0.0 {
            return Ok(Contract::default());
        }
        let future = FuturePeriod::new(index, as_of, start, When::On(dates.end.date()))?;
        let vol =
            projection.data().futures_vol.ok_or_else(|| MarketError::NoFuturesVol { index: index.name.clone() })?;
        // A contract's basis point is worth that of whole months, whatever the days.
        let accrual = (12.0 * (future.period.end.time - future.period.start.time)).round().max(1.0) / 12.0;
        // It settles on the term rate that it names, however long the contract is.
        let tenor = Tenor::from_months(index.months_or(0));
        let is_other_length = context.names_term_rate() && accrual != tenor.years();
        let future = if is_other_length { FuturePeriod::new(index, as_of, start, When::In(tenor))? } else { future };
        let accruals = Accruals::new(context.terms, vec![Period { pay: expiry, accrual, ..future.period }], None)?;
        let accumulation = if future.is_averaged { Accumulation::Average } else { Accumulation::default() };
        let terms = FloatingTerms { accumulation, ..FloatingTerms::plain(0.0) };
        let leg = FloatingLeg {
            projection: &projection,
            dates: &dates,
            terms: &terms,
            frequency: index.frequency().unwrap_or(Frequency::Once),
        };
        let mut flows = leg.coupons(&accruals, None)?;
        let convexity = Rate::Convexity { adjustment: future.convexity(index, vol), expiry: expiry.time };
        for flow in &mut flows {
            if !matches!(flow.rate, Rate::Fixed(_)) {
                flow.rate = Rate::Sum([(1.0, flow.rate.clone()), (1.0, convexity.clone())].into());
            }
            let today = forward(&flow.rate, projection.discount())?;
            flow.rate = flow.rate.clone().affine(-1.0, context.striking.strike(self.rate, || today));
        }
        Ok(Contract {
            index: Some(projection.curve),
            ..vec![BookedLeg { currency: context.currency, discounting: None, flows }].into()
        })
    }
}

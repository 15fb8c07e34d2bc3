//! A floating-rate note pays the index plus `spread`, held between `floor` and `cap`, and repays its notional.

use serde::{Deserialize, Serialize};

use crate::products::Column::{Optional, UnlessNo, UnlessNoOrZero};
use crate::products::accruals::Accruals;
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::floating::FloatingLeg;
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Exchanges, Features, FloatingTerms, OptionTerms, Periods,
    Start, Stepped, TradeRow, bond,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FloatingRateNote {
    pub spread: f64,
    pub cap: Option<f64>,
    pub floor: Option<f64>,
}

impl Definition for FloatingRateNote {
    const DESCRIPTION: Description = Description {
        words: &["floating_rate_note", "FRN"],
        own_columns: &[],
        dates: Dates::Swap,
        coupons: Coupons::Floating,
        periods: Periods::Amortising,
        start: Start::Issue,
        is_security: true,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        // Exports fill gaps with 0, but a floor at 0% is the commonest of all.
        let (cap, floor) = (row.rate(UnlessNoOrZero("cap")), row.rate(UnlessNo("floor")));
        Some(Self { spread: row.rate(Optional("spread")).unwrap_or(0.0), cap, floor })
    }

    fn features(&self) -> Features<'_> {
        let option = self.cap.or(self.floor).map(|_| OptionTerms::Caplets);
        Features { side: None, strike: None, option, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let Self { spread, cap, floor } = *self;
        let (dates, projection) = (context.note_dates()?, context.projection()?);
        let (frequency, day_count) =
            (dates.fixed_frequency(), dates.rules.day_count.unwrap_or(context.index.day_count));
        let accruals = Accruals::new(context.terms, dates.periods(frequency, day_count, dates.rules.roll), None)?;
        let terms = FloatingTerms {
            cap: cap.map(Stepped::Constant),
            floor: floor.map(Stepped::Constant),
            ..FloatingTerms::plain(spread)
        };
        let mut flows = FloatingLeg { projection: &projection, dates: &dates, terms: &terms, frequency }
            .coupons(&accruals, None)?;
        flows.extend(accruals.principal(&dates, Exchanges::REPAYMENTS));
        Ok(Contract { index: Some(projection.curve), ..vec![bond::marked(context, &dates, flows)?].into() })
    }
}

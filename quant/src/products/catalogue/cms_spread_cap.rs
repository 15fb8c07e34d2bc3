//! A CMS spread cap is on the `long_tenor` swap rate less the `short_tenor` one. Both are fixed before each period, and
//! the caplet is paid after it.

use serde::{Deserialize, Serialize};

use crate::basics::Tenor;
use crate::products::Column::Needed;
use crate::products::accruals::Accruals;
use crate::products::cms_spread::{SpreadOption, SpreadOptions, SpreadPayoff};
use crate::products::context::{Context, check_projected};
use crate::products::description::Definition;
use crate::products::index_option::{on_index, simulated};
use crate::products::swap_rate::SwapRate;
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Features, OptionTerms, Periods, Start, Strike, TradeRow,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CmsSpreadCap {
    pub strike: Strike,
    pub long_tenor: Tenor,
    pub short_tenor: Tenor,
}

impl Definition for CmsSpreadCap {
    const DESCRIPTION: Description = Description {
        words: &["cms_spread_cap"],
        own_columns: &[],
        dates: Dates::Swap,
        coupons: Coupons::Floating,
        periods: Periods::Level,
        start: Start::Optional,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let strike = row.strike(Needed("strike"));
        let (long, short) = (row.tenor(Needed("long_tenor")), row.tenor(Needed("short_tenor")));
        Some(Self { strike: strike?, long_tenor: long?, short_tenor: short? })
    }

    fn features(&self) -> Features<'_> {
        let swap_tenor = [self.long_tenor, self.short_tenor].into_iter().max_by(|a, b| a.years().total_cmp(&b.years()));
        Features { side: None, strike: Some(self.strike), option: Some(OptionTerms::Cap(self.strike)), swap_tenor }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let (dates, projection, days) = (context.swap_dates()?, context.projection()?, context.index.spot_lag);
        check_projected(&projection, dates.end_point())?;
        let accruals = Accruals::new(context.terms, dates.floating_periods(dates.reset_frequency()), None)?;
        let caplet = |number: usize| {
            let (period, notional) = (accruals.periods[number], accruals.notionals[number]);
            let rates = [
                SwapRate::new(&projection, period.start, days, self.long_tenor)?,
                SwapRate::new(&projection, period.start, days, self.short_tenor)?,
            ];
            let fixing = projection.fixing_point(period.start, days).time.max(0.0);
            let payoff = SpreadPayoff { gearing: 1.0, strike: 0.0, limit: f64::INFINITY };
            Ok(SpreadOption { period, notional, fixing, rates, payoff })
        };
        let mut caplets: Vec<SpreadOption> = accruals.live(None).map(caplet).collect::<Result<_, BookingError>>()?;
        let strike = context.striking.strike(self.strike, || {
            let curve = projection.discount();
            let forward = |rate: &SwapRate| match rate {
                SwapRate::Known(rate) => *rate,
                SwapRate::Open { swap, .. } => swap.par_rate(curve),
            };
            let weight = |caplet: &SpreadOption| {
                caplet.notional * caplet.period.accrual * curve.discount(caplet.period.pay.time)
            };
            let spreads =
                caplets.iter().map(|caplet| weight(caplet) * (forward(&caplet.rates[0]) - forward(&caplet.rates[1])));
            spreads.sum::<f64>() / caplets.iter().map(weight).sum::<f64>()
        });
        caplets.iter_mut().for_each(|caplet| caplet.payoff.strike = strike);
        on_index(context, SpreadOptions::new(context.market, &context.usual_discounting()?, caplets)?.map(simulated))
    }
}

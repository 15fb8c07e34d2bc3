//! A CMS spread cap is on the `long_tenor` swap rate less the `short_tenor` one. Both are fixed before each period, and
//! the caplet is paid after it.

use serde::{Deserialize, Serialize};

use crate::basics::{Period, Tenor};
use crate::math::simd::Pack;
use crate::products::Column::Needed;
use crate::products::accruals::Accruals;
use crate::products::context::{Context, check_projected};
use crate::products::description::Definition;
use crate::products::index_option::{on_index, simulated};
use crate::products::script::positive_part;
use crate::products::swap_rate::SwapRate;
use crate::products::{
    BookingError, Contract, Coupons, Dates, Delivery, Description, Event, Features, Observable, OptionTerms, Periods,
    Script, Start, Strike, Swap, TradeRow,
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
        own_columns: &["long_tenor", "short_tenor"],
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
        Features { side: None, option: Some(OptionTerms::Cap(self.strike)), swap_tenor: Some(self.long_tenor) }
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
            Ok(Caplet { period, notional, fixing: projection.fixing_point(period.start, days).time.max(0.0), rates })
        };
        let caplets: Vec<Caplet> = accruals.live(None).map(caplet).collect::<Result<_, BookingError>>()?;
        let strike = context.striking.strike(self.strike, || {
            let curve = projection.discount();
            let forward = |rate: &SwapRate| match rate {
                SwapRate::Known(rate) => *rate,
                SwapRate::Open { swap, .. } => swap.par_rate(curve),
            };
            let weight =
                |caplet: &Caplet| caplet.notional * caplet.period.accrual * curve.discount(caplet.period.pay.time);
            let spreads =
                caplets.iter().map(|caplet| weight(caplet) * (forward(&caplet.rates[0]) - forward(&caplet.rates[1])));
            spreads.sum::<f64>() / caplets.iter().map(weight).sum::<f64>()
        });
        on_index(context, (!caplets.is_empty()).then(|| simulated(Payoff { caplets, strike })))
    }
}

struct Payoff {
    caplets: Vec<Caplet>,
    strike: f64,
}

struct Caplet {
    period: Period,
    notional: f64,
    fixing: f64,
    /// The long rate comes before the short one.
    rates: [SwapRate; 2],
}

impl Script for Payoff {
    fn events(&self) -> Vec<Event> {
        let legs = |rate: &SwapRate| match rate {
            SwapRate::Known(_) => Vec::new(),
            SwapRate::Open { swap, .. } => {
                vec![Observable::Value(swap.replica.clone()), Observable::Value(swap.annuity.clone())]
            }
        };
        let event = |caplet: &Caplet| Event {
            time: caplet.fixing,
            observes: caplet.rates.iter().flat_map(legs).collect(),
            delivers: Delivery::payment(caplet.period.pay, caplet.notional * caplet.period.accrual),
        };
        self.caplets.iter().map(event).collect()
    }

    fn swap_rates(&self, event: usize) -> Vec<&Swap> {
        let rates = self.caplets[event].rates.iter();
        rates.filter_map(|rate| if let SwapRate::Open { swap, .. } = rate { Some(swap) } else { None }).collect()
    }

    fn act(&self, event: usize, mut seen: &[Pack], _: &mut Pack) -> Pack {
        let [long, short] = self.caplets[event].rates.each_ref().map(|rate| match rate {
            SwapRate::Known(rate) => Pack::splat(*rate),
            SwapRate::Open { .. } => {
                let rate = seen[0] / seen[1];
                seen = &seen[2..];
                rate
            }
        });
        positive_part(long - short - self.strike)
    }
}

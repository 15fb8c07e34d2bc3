//! Caps on the difference of two swap rates.

use super::accruals::Accruals;
use super::context::{Context, check_projected};
use super::script::positive_part;
use super::swap_rate::SwapRate;
use super::{BookingError, Delivery, Event, Observable, Script, Strike};
use crate::basics::{Period, Tenor};
use crate::math::simd::Pack;

pub(super) struct CmsSpreadCap {
    caplets: Vec<Caplet>,
    strike: f64,
}

struct Caplet {
    period: Period,
    notional: f64,
    fixing: f64,
    /// The long rate, then the short one.
    rates: [SwapRate; 2],
}

impl CmsSpreadCap {
    /// None if every caplet has been paid.
    pub(super) fn new(
        context: &Context,
        strike: Strike,
        [long, short]: [Tenor; 2],
    ) -> Result<Option<CmsSpreadCap>, BookingError> {
        let (dates, projection, days) = (context.swap_dates()?, context.projection()?, context.index.spot_lag);
        check_projected(&projection, dates.end_point())?;
        let accruals = Accruals::new(context.terms, dates.floating_periods(dates.reset_frequency()), None)?;
        let caplet = |number: usize| {
            let (period, notional) = (accruals.periods[number], accruals.notionals[number]);
            let rates = [
                SwapRate::new(&projection, period.start, days, long)?,
                SwapRate::new(&projection, period.start, days, short)?,
            ];
            Ok(Caplet { period, notional, fixing: projection.fixing_point(period.start, days).time.max(0.0), rates })
        };
        let caplets: Vec<Caplet> = accruals.live(None).map(caplet).collect::<Result<_, BookingError>>()?;
        let strike = context.striking.strike(strike, || {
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
        Ok((!caplets.is_empty()).then_some(CmsSpreadCap { caplets, strike }))
    }
}

impl Script for CmsSpreadCap {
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

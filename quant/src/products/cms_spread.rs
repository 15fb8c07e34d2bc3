//! Caps on the difference of two swap rates.

use super::desk::Booked;
use super::life::{Life, unpaid};
use super::script::positive_part;
use super::{BookingError, DateRules, Event, Flow, Observable, Optionality, Script, Strike, Swap};
use crate::simd::Pack;
use crate::time::{Mark, Period, Tenor, When};

struct CmsSpreadCap {
    caplets: Vec<Caplet>,
    strike: f64,
}

struct Caplet {
    period: Period,
    fixing: f64,
    /// The long rate, then the short one.
    rates: [SwapRate; 2],
}

enum SwapRate {
    Known(f64),
    Open(Swap),
}

pub(super) fn book(life: Life, strike: Strike, [long, short]: [Tenor; 2]) -> Result<Booked, BookingError> {
    let caplet = |period: &Period| {
        let rates = [swap_rate(life, period, long)?, swap_rate(life, period, short)?];
        Ok(Caplet { period: *period, fixing: life.desk.fixing_point(period).time.max(0.0), rates })
    };
    let periods = life.floating_periods(Some(life.reset_months()));
    let caplets: Vec<Caplet> = unpaid(&periods).map(caplet).collect::<Result<_, BookingError>>()?;
    let strike = strike.or(|| {
        let curve = &life.desk.curves.discount;
        let forward = |rate: &SwapRate| match rate {
            SwapRate::Known(rate) => *rate,
            SwapRate::Open(swap) => swap.par_rate(0.0, curve),
        };
        let weight = |caplet: &Caplet| caplet.period.accrual * curve.discount(caplet.period.pay);
        let spreads =
            caplets.iter().map(|caplet| weight(caplet) * (forward(&caplet.rates[0]) - forward(&caplet.rates[1])));
        spreads.sum::<f64>() / caplets.iter().map(weight).sum::<f64>()
    });
    Ok(Optionality::Other(Box::new(CmsSpreadCap { caplets, strike })).into())
}

/// The rate of the market's usual swap that starts with `period`.
fn swap_rate(life: Life, period: &Period, tenor: Tenor) -> Result<SwapRate, BookingError> {
    if tenor.months() == 0 || tenor.days() > 0 {
        return Err(BookingError::NotASwapTenor { tenor });
    }
    let (desk, fixing) = (life.desk, life.desk.fixing_point(period));
    let missing = BookingError::MissingSwapRate { tenor, date: fixing.date };
    if let Some(rate) = desk.past_fixing(fixing, desk.fixings.swap_rates.get(&(tenor, fixing.date)), missing)? {
        return Ok(SwapRate::Known(rate));
    }
    let start = Mark::new(When::On(period.start.date), life.origin);
    let underlying = Life { start, end: start.plus_months(tenor.months().into()), rules: DateRules::default(), ..life };
    let underlying = underlying.keeping_month_ends();
    desk.check_covered(underlying.end_point())?;
    underlying.swap().map(SwapRate::Open)
}

impl Script for CmsSpreadCap {
    fn events(&self) -> Vec<Event> {
        let legs = |rate: &SwapRate| match rate {
            SwapRate::Known(_) => Vec::new(),
            SwapRate::Open(swap) => {
                vec![Observable::Value(swap.floating_replica()), Observable::Value(swap.annuity.clone())]
            }
        };
        let event = |caplet: &Caplet| Event {
            time: caplet.fixing,
            observes: caplet.rates.iter().flat_map(legs).collect(),
            delivers: vec![Flow::fixed(caplet.period.pay, caplet.period.accrual)],
        };
        self.caplets.iter().map(event).collect()
    }

    fn act(&self, event: usize, mut seen: &[Pack], _: &mut Pack) -> Pack {
        let [long, short] = self.caplets[event].rates.each_ref().map(|rate| match rate {
            SwapRate::Known(rate) => Pack::splat(*rate),
            SwapRate::Open(_) => {
                let rate = seen[0] / seen[1];
                seen = &seen[2..];
                rate
            }
        });
        positive_part(long - short - self.strike)
    }
}

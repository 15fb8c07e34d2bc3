//! Today's curves from the market's deposits and swaps.

use serde::{Deserialize, Serialize};

use super::{Compounding, Curve, CurveError, Curves, Interpolation, RateKind, bootstrap, check_increasing};
use crate::spec::MarketError;
use crate::time::{
    Conventions, Date, DayCount, Mark, Period, Roll, ScheduleRules, Standard, Stub, Tenor, Timeline, When,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CurveKind {
    /// Deposits and swaps under the run's conventions.
    Par,
    Zero(Compounding),
    /// Discount factors from the valuation date.
    Discount,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CurveQuotes {
    pub kind: CurveKind,
    pub interpolation: Interpolation,
    /// By increasing maturity. Par rates have tenors; zero rates and discount factors may have dates.
    pub rates: Vec<(When, f64)>,
}

impl Curves {
    /// `curve` projects the floating rate, and discounts too unless `discount` is given.
    pub(crate) fn from_quotes(
        timeline: &Timeline,
        curve: &CurveQuotes,
        discount: Option<&CurveQuotes>,
    ) -> Result<Curves, MarketError> {
        let Some(discount) = discount else {
            return Ok(Curves::single(curve.build(timeline, None)?));
        };
        let discount =
            discount.build(&timeline.under(timeline.standard.overnight()), None).map_err(MarketError::Discount)?;
        Ok(Curves { projection: Some(curve.build(timeline, Some(&discount))?), discount })
    }
}

impl CurveQuotes {
    /// Removes each quote that matures no sooner than a longer one does, as 3D and 1W may before holidays, and
    /// returns its maturity with that one.
    pub fn remove_overtaken(&mut self, as_of: Date, conventions: &Conventions) -> Vec<[When; 2]> {
        let timeline = Timeline::new(as_of, conventions);
        let kind = self.kind;
        let maturity = |end: When| match kind {
            CurveKind::Par => ParSwap::new(&timeline, end, fixed_months(&timeline)).maturity(),
            _ => kind.years(&timeline, end),
        };
        let mut removed = Vec::new();
        self.rates.reverse();
        self.rates.dedup_by(|&mut (shorter, _), &mut (longer, _)| {
            let is_overtaken = maturity(shorter) >= maturity(longer);
            removed.extend(is_overtaken.then_some([shorter, longer]));
            is_overtaken
        });
        self.rates.reverse();
        removed
    }

    fn build(&self, timeline: &Timeline, discount: Option<&Curve>) -> Result<Curve, CurveError> {
        let (years, rates): (Vec<f64>, Vec<f64>) =
            self.rates.iter().map(|&(end, rate)| (self.kind.years(timeline, end), rate)).unzip();
        let from_zeros = |compounding, zeros: &[f64]| {
            Curve::from_yields(RateKind::Zero(compounding), &years, zeros, self.interpolation)
        };
        match self.kind {
            CurveKind::Zero(compounding) => return from_zeros(compounding, &rates),
            CurveKind::Discount => {
                let zeros: Vec<f64> =
                    rates.iter().zip(&years).map(|(&factor, time)| -libm::log(factor) / time).collect();
                return from_zeros(Compounding::Continuous, &zeros);
            }
            CurveKind::Par => {}
        }
        check_increasing(&years)?;
        let fixed_months = fixed_months(timeline);
        let (all_years, rates) = match self.interpolation {
            Interpolation::LinearPar => bootstrap::fill_in(&years, &rates, f64::from(fixed_months) / 12.0),
            _ => (years.clone(), rates),
        };
        let swap = |time: &f64| {
            let quoted = years.iter().position(|quoted| quoted == time).map(|i| self.rates[i].0);
            let filled_in = When::In(Tenor::from_months((time * 12.0).round() as u16));
            ParSwap::new(timeline, quoted.unwrap_or(filled_in), fixed_months)
        };
        let swaps: Vec<ParSwap> = all_years.iter().map(swap).collect();
        let times: Vec<f64> = swaps.iter().map(ParSwap::maturity).collect();
        bootstrap::solve(&times, &rates, self.interpolation, |curve, i| swaps[i].rate(curve, discount.unwrap_or(curve)))
    }
}

impl CurveKind {
    /// A discount factor belongs to its very date. A zero rate at a date is quoted ACT/365, whatever the conventions.
    fn years(self, timeline: &Timeline, end: When) -> f64 {
        match end {
            When::In(tenor) => tenor.years(),
            When::On(date) if self == CurveKind::Discount => timeline.on(date).time,
            When::On(date) => (date.duration_since(timeline.as_of).as_hours() / 24) as f64 / 365.0,
        }
    }
}

fn fixed_months(timeline: &Timeline) -> u16 {
    if timeline.standard == Standard::Textbook { timeline.period_months } else { 12 }
}

/// A quoted swap. A deposit is one with a single period on both legs.
struct ParSwap {
    fixed: Vec<Period>,
    floating: Vec<Period>,
}

impl ParSwap {
    fn new(timeline: &Timeline, end: When, fixed_months: u16) -> ParSwap {
        let tenor = match end {
            When::In(tenor) => tenor,
            When::On(_) => Tenor::from_months((12.0 * end.years_after(timeline.spot())).round() as u16),
        };
        let standard = timeline.standard;
        let origin = if tenor == Tenor::from_days(1) { timeline.trade_date() } else { timeline.spot() };
        let start = Mark::new(When::On(origin), origin);
        let is_deposit = tenor.months() < fixed_months;
        let end = Mark::new(end, origin);
        let end = if is_deposit || standard.swaps_keep_month_ends() { timeline.keep_month_end(end) } else { end };
        let leg = |months: u16, day_count: DayCount| {
            let rules = ScheduleRules {
                months: (!is_deposit).then_some(months),
                day_count: if is_deposit { DayCount::Actual360 } else { day_count },
                roll: if tenor.months() == 0 { Roll::Following } else { Roll::ModifiedFollowing },
                stub: Stub::ShortFront,
                end_of_month: None,
            };
            timeline.schedule(start, end, &rules)
        };
        let floating_months = if standard.is_compounded() { fixed_months } else { timeline.period_months };
        ParSwap {
            fixed: leg(fixed_months, standard.fixed_day_count()),
            floating: leg(floating_months, DayCount::Actual360),
        }
    }

    fn maturity(&self) -> f64 {
        self.fixed.last().map_or(0.0, |period| period.pay)
    }

    fn rate(&self, projection: &Curve, discount: &Curve) -> f64 {
        let interest = |period: &Period| {
            libm::expm1(projection.exponent(period.end.time) - projection.exponent(period.start.time))
        };
        let floating: f64 = self.floating.iter().map(|period| interest(period) * discount.discount(period.pay)).sum();
        floating / self.fixed.iter().map(|period| period.accrual * discount.discount(period.pay)).sum::<f64>()
    }
}

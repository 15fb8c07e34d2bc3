//! An index's rates on one date: fixed where they are past, and read from its curve where they are not.

use std::borrow::Cow;
use std::cell::Cell;

use super::overnight::{self, Day};
use super::{Curve, CurveData, CurveId, Fixings, Market, MarketError, Observation, RatePeriod, Reset};
use crate::basics::{Date, Index, LegDates, Period, Point, Roll, Tenor, Timeline, When};

#[derive(Clone)]
pub struct Projection<'a> {
    pub(crate) market: &'a Market,
    pub index: &'a Index,
    pub(crate) curve: CurveId,
    /// It follows the fixing calendar.
    timeline: Timeline,
    fixings: Cow<'a, Fixings>,
    /// The last end that [`Projection::basis`] was asked about, and the spread until then: the next period starts there.
    last_spread: Cell<Option<(f64, f64)>>,
}

impl<'a> Projection<'a> {
    pub fn new(market: &'a Market, name: &str) -> Result<Projection<'a>, MarketError> {
        let index = market.data.conventions.index(name)?;
        let curve = market.named(name)?;
        let fixings = Cow::Borrowed(&market.data.curve(curve).fixings);
        let timeline = index.fixing_timeline(market.as_of());
        Ok(Projection { market, index, curve, timeline, fixings, last_spread: Cell::default() })
    }

    /// Puts a trade's own fixings in place of the market's on their dates.
    pub(crate) fn with_agreed(mut self, agreed: &[(Date, f64)]) -> Projection<'a> {
        for &(date, rate) in agreed {
            self.fixings.to_mut().index.insert(date, rate);
        }
        self
    }

    pub(crate) fn data(&self) -> &'a CurveData {
        self.market.data.curve(self.curve)
    }

    /// The currency's discount curve.
    pub(crate) fn discount(&self) -> &'a Curve {
        self.market.curve(self.market.reference(self.curve))
    }

    /// Returns the factor by which the index outgrows the discount curve from `start` to `end`.
    pub(crate) fn basis(&self, start: f64, end: f64) -> f64 {
        let reference = self.market.reference(self.curve);
        if reference == self.curve {
            return 1.0;
        }
        let spread = |time: f64| self.market.spread(self.curve, reference, time);
        let to_end = spread(end);
        let known = self.last_spread.replace(Some((end, to_end))).filter(|&(time, _)| time == start);
        libm::exp(to_end - known.map_or_else(|| spread(start), |(_, to_start)| to_start))
    }

    /// Returns the index's curve or the discount curve, whichever has quotes that end first.
    pub(crate) fn shorter_curve(&self) -> &'a Curve {
        let (own, discount) = (self.market.curve(self.curve), self.discount());
        if own.last_time() < discount.last_time() { own } else { discount }
    }

    /// The dates of the market's usual swap that starts `start` after spot.
    pub(crate) fn quoted_dates(&self, start: Tenor, length: Tenor) -> LegDates<'a> {
        let as_of = self.market.as_of();
        LegDates::quoted(self.index, as_of, self.index.spot(as_of), When::In(start), length)
    }

    /// The index over `period`, under its usual conventions, with whatever of it is fixed already.
    pub(crate) fn rate(&self, period: &Period) -> Result<RatePeriod, MarketError> {
        if self.index.is_overnight() {
            self.compounded_rate(period, Observation::default(), 0.0)
        } else {
            self.term_rate(period, self.index.spot_lag)
        }
    }

    /// The fixing `days` before `point`.
    pub(crate) fn fixing_point(&self, point: Point, days: u8) -> Point {
        self.timeline.roll(self.timeline.advance(point, -i32::from(days)), Roll::Preceding)
    }

    /// The day on which a rate starts that is fixed `days` before `point`.
    pub(crate) fn value_point(&self, point: Point, days: u8) -> Point {
        if days == self.index.spot_lag {
            return self.timeline.roll(point, if days == 0 { Roll::Preceding } else { Roll::Following });
        }
        self.timeline.advance(self.fixing_point(point, days), self.index.spot_lag.into())
    }

    /// The rate that is fixed `days` before `period` starts. It is projected over as long as the period lasts, so a
    /// floating leg is worth par on its own curve.
    pub(crate) fn term_rate(&self, period: &Period, days: u8) -> Result<RatePeriod, MarketError> {
        let [start, end] = [period.start, period.end].map(|point| self.value_point(point, days));
        let end = if end.time > start.time { end } else { self.timeline.advance(start, 1) };
        self.fixed_or_open(self.fixing_point(period.start, days), [start, end])
    }

    /// The rate that is fixed `days` before `point`, over the index's own tenor.
    pub(crate) fn whole_term_rate(&self, point: Point, days: u8) -> Result<RatePeriod, MarketError> {
        let (start, as_of) = (self.value_point(point, days), self.market.as_of());
        let length = self.index.tenor();
        let end = LegDates::quoted_deposit(self.index, as_of, as_of, When::On(start.date), length).end_point();
        self.fixed_or_open(self.fixing_point(point, days), [start, end])
    }

    fn fixed_or_open(&self, fixing: Point, span: [Point; 2]) -> Result<RatePeriod, MarketError> {
        let open = self.open_rate(fixing, span);
        Ok(match self.fixings.rate(self.index, fixing.date, self.market.fixed_until())? {
            Some(rate) => RatePeriod { reset: Reset::Known, factor: 1.0 + rate * open.accrual, ..open },
            None => RatePeriod { fixing_date: Some(fixing.date), ..open },
        })
    }

    /// Returns one rate for the whole of a span, which is not fixed yet.
    pub(crate) fn open_rate(&self, fixing: Point, [start, end]: [Point; 2]) -> RatePeriod {
        RatePeriod {
            curve: self.curve,
            start: start.time,
            end: end.time,
            accrual: self.accrual([start, end]),
            reset: Reset::Term { fixing: fixing.time.max(0.0) },
            fixing_date: None,
            factor: self.basis(start.time, end.time),
            open_share: 1.0,
        }
    }

    fn accrual(&self, [start, end]: [Point; 2]) -> f64 {
        if self.index.is_textbook() {
            end.time - start.time
        } else {
            self.index.day_count.fraction(start.date, end.date, &[], 12)
        }
    }

    /// The overnight rate compounded over `period`, with `spread` added to each day's.
    pub(crate) fn compounded_rate(
        &self,
        period: &Period,
        observation: Observation,
        spread: f64,
    ) -> Result<RatePeriod, MarketError> {
        let span = [period.start, period.end];
        let is_on_fixing_days =
            span.iter().all(|point| self.timeline.adjust(point.date, Roll::Following) == point.date);
        // Each day's growth is a ratio of discount factors, so those of plain days to come cancel but for the ends.
        let cancels = observation == Observation::default() && spread == 0.0 && is_on_fixing_days;
        if cancels && period.start.date > self.market.as_of() {
            return Ok(RatePeriod { reset: Reset::Compounded, ..self.open_rate(period.start, span) });
        }
        let days = self.days(span.map(|point| point.date), observation)?;
        let curve = self.market.curve(self.curve);
        let growth = days.iter().map(|day| 1.0 + (day.rate(curve) + spread) * day.accrual).product();
        Ok(self.over_days(period, &days).with_growth(growth, self.discount()))
    }

    /// The overnight rate averaged over `period`, as a compounded rate that today has the same forward.
    pub(crate) fn averaged_rate(&self, period: &Period, observation: Observation) -> Result<RatePeriod, MarketError> {
        let days = self.days([period.start.date, period.end.date], observation)?;
        let curve = self.market.curve(self.curve);
        let interest: f64 = days.iter().map(|day| day.rate(curve) * day.accrual).sum();
        Ok(self.over_days(period, &days).with_growth(1.0 + interest, self.discount()))
    }

    fn days(&self, span: [Date; 2], observation: Observation) -> Result<Vec<Day>, MarketError> {
        overnight::days(self.index, &self.fixings, self.market.as_of(), span, observation)
    }

    /// A rate that moves with the fixings of those `days` that are still open, and has yet to get its factor.
    fn over_days(&self, period: &Period, days: &[Day]) -> RatePeriod {
        let accrual = days.iter().map(|day| day.accrual).sum();
        let whole =
            RatePeriod { accrual, reset: Reset::Known, ..self.open_rate(period.start, [period.start, period.end]) };
        let Some((open, last)) = days.iter().find(|day| day.known.is_none()).zip(days.last()) else { return whole };
        // Days that are locked out earn the last rate observed, which therefore counts for them too.
        let locked = days.iter().rev().skip(1).take_while(|day| day.fixing[0] == last.fixing[0]).count();
        let end = self.timeline.advance(last.fixing[1], locked as i32);
        let (start, end) = (open.fixing[0].time, end.time);
        let open_share = (end - start) / (end - days[0].fixing[0].time);
        RatePeriod { start, end, reset: Reset::Compounded, open_share, ..whole }
    }
}

//! Booking: a trade's terms become periods and cash flows, on one valuation date.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::life::Life;
use super::reset_cap::StrikeRule;
use super::{Contract, DateRules, FirstPeriod, Flow, Optionality, Product, RatePeriod, Reset, Trade};
use super::{bermudan, cap, cms_spread, deposit, european, flexi_cap, linear, reset_cap};
use crate::curve::Curves;
use crate::time::{Conventions, Date, Mark, Period, Point, Roll, Stub, Tenor, Timeline, When};

/// Rates that were fixed on or before the valuation date.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Fixings {
    /// The floating index, by the date of its fixing: two business days before a Euribor period starts, the start
    /// itself under `textbook`, and the first of the two days of an overnight rate.
    pub index: BTreeMap<Date, f64>,
    /// Swap rates, which only a running CMS spread cap needs.
    pub swap_rates: BTreeMap<(Tenor, Date), f64>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum BookingError {
    #[error("it ends on {end}, which is not after its start on {start}: correct start or end")]
    NoLife { start: Date, end: Date },
    #[error(
        "it needs rates to {date}, {years:.2} years away, but the curve ends at {curve_years:.2} years: add a longer quote to the curve or shorten the trade"
    )]
    BeyondCurve { date: Date, years: f64, curve_years: f64 },
    #[error("it needs the fixing of {date}: add that date to the fixings file")]
    MissingFixing { date: Date },
    #[error(
        "it needs the fixing of the {tenor} swap rate on {date}: add it to the fixings file, with {tenor} as its tenor"
    )]
    MissingSwapRate { tenor: Tenor, date: Date },
    #[error("its frequency is {months}M, but the index is Euribor 6M: leave frequency empty or set it to 6M")]
    NotTheIndexPeriod { months: u16 },
    #[error("it has one caplet, which first_caplet leaves out: set first_caplet to true, or lengthen the trade")]
    NoCaplet,
    #[error("its put date {date} is not between its start and end: correct or remove that date")]
    PutOutsideLife { date: Date },
    #[error("its swap rate tenor {tenor} is not a whole number of months: write it like 2Y or 10Y")]
    NotASwapTenor { tenor: Tenor },
}

/// All that booking needs to know on one valuation date.
#[derive(Clone, Debug)]
pub struct Desk {
    pub(crate) timeline: Timeline,
    pub(crate) curves: Curves,
    pub(super) fixings: Arc<Fixings>,
}

/// What a product's file makes of a trade.
#[derive(Default)]
pub(super) struct Booked {
    pub(super) flows: Vec<Flow>,
    pub(super) option: Option<Optionality>,
}

impl From<Vec<Flow>> for Booked {
    fn from(flows: Vec<Flow>) -> Booked {
        Booked { flows, option: None }
    }
}

impl From<Optionality> for Booked {
    fn from(option: Optionality) -> Booked {
        Booked { flows: Vec::new(), option: Some(option) }
    }
}

impl Desk {
    pub fn new(as_of: Date, conventions: &Conventions, curves: Curves, fixings: Arc<Fixings>) -> Desk {
        Desk { timeline: Timeline::new(as_of, conventions), curves, fixings }
    }

    /// The day on which a swap struck today starts.
    pub fn spot(&self) -> Date {
        self.timeline.spot()
    }

    pub fn curves(&self) -> &Curves {
        &self.curves
    }

    pub fn book(&self, trade: &Trade) -> Result<Contract, BookingError> {
        let life = if trade.product.is_on_bonds() { self.bond_life(trade) } else { self.spot_life(trade) };
        let (start, end) = (life.start_point(), life.end_point());
        if end.time <= start.time && trade.product != Product::ZeroBond {
            return Err(BookingError::NoLife { start: start.date, end: end.date });
        }
        self.check_covered(end)?;
        let Booked { mut flows, option } = match trade.product {
            _ if life.pay_time() <= 0.0 => Booked::default(),
            Product::ZeroBond => linear::zero_bond(life),
            Product::Bond { coupon } => linear::bond(life, coupon),
            Product::Fra { side, strike } => linear::fra(life, side, strike)?,
            Product::Swap { side, strike, spread } => linear::swap(life, side, strike, spread)?,
            Product::Cap { strike } => cap::book(life, strike, 1.0)?,
            Product::Floor { strike } => cap::book(life, strike, -1.0)?,
            Product::Swaption { side, strike, notice } => european::swaption(life.with_notice(notice), side, strike)?,
            Product::BondOption { right, strike, coupon } => european::bond_option(life, right, strike, coupon),
            Product::RatchetCap { first_strike, spread } => {
                reset_cap::book(life, StrikeRule::Ratchet, first_strike, spread)?
            }
            Product::StickyCap { first_strike, spread } => {
                reset_cap::book(life, StrikeRule::Sticky, first_strike, spread)?
            }
            Product::FlexiCap { strike, exercises } => flexi_cap::book(life, strike, exercises)?,
            Product::CmsSpreadCap { strike, long_tenor, short_tenor } => {
                cms_spread::book(life, strike, [long_tenor, short_tenor])?
            }
            Product::BermudanSwaption { side, strike, notice } => {
                bermudan::book(life.with_notice(notice), side, strike)?
            }
            Product::RollingDeposit => deposit::rolling(life)?,
            Product::PuttableDeposit { rate, ref put_dates } => deposit::puttable(life, rate, put_dates)?,
        };
        flows.retain(|flow| flow.pay_time() > 0.0);
        Ok(Contract { size: trade.size(), flows, option })
    }

    /// The life of a quoted instrument: from `start` months after spot to `end` months after it.
    pub(crate) fn quoted_life(&self, start: Tenor, months: u16) -> Life<'_> {
        let life = self.life_from(self.timeline.spot(), When::In(start), When::In(start), DateRules::default());
        Life { end: life.start.plus_months(months.into()), ..life }.keeping_month_ends()
    }

    fn spot_life(&self, trade: &Trade) -> Life<'_> {
        let mut life = self.life_from(self.timeline.spot(), trade.start, trade.end, trade.rules);
        life.month_end_rule |=
            matches!(trade.product, Product::Fra { .. } | Product::RollingDeposit | Product::PuttableDeposit { .. });
        life.keeping_month_ends()
    }

    /// A bond's tenors count from today, and its month ends are those of the calendar unless its dates roll.
    fn bond_life(&self, trade: &Trade) -> Life<'_> {
        let mut life = self.life_from(self.timeline.as_of, trade.start, trade.end, trade.rules);
        if life.rules.roll != Roll::Unadjusted {
            life = Life { month_end_rule: true, ..life }.keeping_month_ends();
        } else if life.rules.end_of_month != Some(false) {
            (life.start, life.end) = (self.timeline.keep_last_day(life.start), self.timeline.keep_last_day(life.end));
        }
        let is_last_day = |mark: Mark| mark.date() == mark.date().last_of_month();
        if life.rules.first_period == FirstPeriod::Whole {
            // Coupon dates count back from maturity, to one that no roll can move past today.
            let years = i32::from(life.end.date().year() - life.start.date().year()).max(0) + 2;
            let months = i32::from(life.fixed_months());
            life.start = life.end.plus_months(-(12 * years / months + 1) * months);
            life.rules.stub = Stub::ShortFront;
            life.rules.end_of_month.get_or_insert(is_last_day(life.end));
        } else if life.rules.roll == Roll::Unadjusted {
            life.rules.end_of_month.get_or_insert(is_last_day(life.start) && is_last_day(life.end));
        }
        life
    }

    fn life_from(&self, origin: Date, start: When, end: When, rules: DateRules) -> Life<'_> {
        let notice = if matches!(start, When::In(_)) { self.timeline.standard.spot_lag() } else { 0 };
        let (start, end) = (Mark::new(start, origin), Mark::new(end, origin));
        let month_end_rule = self.timeline.standard.swaps_keep_month_ends();
        Life { desk: self, origin, start, end, rules, notice, month_end_rule }
    }

    pub(super) fn check_covered(&self, point: Point) -> Result<(), BookingError> {
        if self.curves.cover(point.time) {
            return Ok(());
        }
        Err(BookingError::BeyondCurve { date: point.date, years: point.time, curve_years: self.curves.last_time() })
    }

    /// The floating index over `period`, with whatever of it is fixed already.
    pub(crate) fn index_rate(&self, period: &Period) -> Result<RatePeriod, BookingError> {
        if self.timeline.standard.is_compounded() {
            return self.compounded_rate(period);
        }
        let fixing = self.fixing_point(period);
        Ok(
            match self.past_fixing(
                fixing,
                self.fixings.index.get(&fixing.date),
                BookingError::MissingFixing { date: fixing.date },
            )? {
                Some(rate) => {
                    RatePeriod { reset: Reset::Known, factor: 1.0 + rate * period.accrual, ..self.term_rate(period) }
                }
                None => self.term_rate(period),
            },
        )
    }

    /// A rate for the whole of `period`, fixed before it starts, and not yet.
    pub(super) fn term_rate(&self, period: &Period) -> RatePeriod {
        let (start, end) = (period.start.time, period.end.time);
        let reset = Reset::Term { fixing: self.fixing_point(period).time.max(0.0) };
        RatePeriod { start, end, accrual: period.accrual, reset, factor: self.curves.basis(start, end) }
    }

    pub(super) fn fixing_point(&self, period: &Period) -> Point {
        self.timeline.before(period.start, self.timeline.standard.spot_lag())
    }

    /// A past fixing must be on file. Today's is used if it is, and a later one never.
    pub(super) fn past_fixing(
        &self,
        on: Point,
        on_file: Option<&f64>,
        missing: BookingError,
    ) -> Result<Option<f64>, BookingError> {
        match on_file {
            None if on.date < self.timeline.as_of => Err(missing),
            _ => Ok(on_file.copied().filter(|_| on.date <= self.timeline.as_of)),
        }
    }

    fn compounded_rate(&self, period: &Period) -> Result<RatePeriod, BookingError> {
        let (mut day, mut growth) = (period.start, 1.0);
        while day.date < period.end.date {
            let missing = BookingError::MissingFixing { date: day.date };
            let Some(rate) = self.past_fixing(day, self.fixings.index.get(&day.date), missing)? else { break };
            let next = self.timeline.on(self.timeline.advance(day.date, 1));
            growth *= 1.0 + rate * (next.time - day.time) * (365.0 / 360.0);
            day = next;
        }
        let (end, accrual) = (period.end.time, period.accrual);
        Ok(if day.date < period.end.date {
            let factor = growth * self.curves.basis(day.time, end);
            RatePeriod { start: day.time, end, accrual, reset: Reset::Compounded, factor }
        } else {
            RatePeriod { start: period.start.time, end, accrual, reset: Reset::Known, factor: growth }
        })
    }
}

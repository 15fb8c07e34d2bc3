//! A leg's dates: the rules that a trade states, with its index's conventions for all that it leaves open.

use std::num::NonZeroU16;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::schedule::Schedule;
use super::{
    Calendar, Conventions, Currency, DayCount, Frequency, Index, Period, Point, Roll, Stub, Tenor, Timeline,
    UnadjustedDate, UnknownName, When,
};

/// How the time from start to end is divided into periods. `textbook` uses only `frequency` and `stub`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DateRules {
    /// The frequency of payments. In a plain swap it is the fixed leg's, and a compounded floating leg pays with that.
    pub frequency: Option<Frequency>,
    /// In a plain trade it applies to fixed interest, and floating interest has its index's.
    pub day_count: Option<DayCount>,
    pub roll: Roll,
    pub stub: Stub,
    /// Whether regular dates are month ends. The default is yes if both `start` and `end` are. If given, it also
    /// says whether a tenor from a month's end leads to a month's end.
    pub end_of_month: Option<bool>,
    pub first_period: FirstPeriod,
    /// Business days from a period's end to its payment. The default is the index's, and none for bonds and deposits.
    pub pay_lag: Option<u8>,
    pub special: Option<Box<SpecialDates>>,
}

/// The rules that few trades have.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SpecialDates {
    /// It takes the place of the index's calendar, and [`Conventions::calendar`] reads it.
    pub calendar: Option<String>,
    pub pay_calendar: Option<String>,
    /// The default is following.
    pub pay_roll: Option<Roll>,
    /// For both, the default is the roll of the other dates.
    pub start_roll: Option<Roll>,
    pub end_roll: Option<Roll>,
    /// Where a front stub ends and the regular periods start.
    pub first_regular: Option<Date>,
    /// Where they end and a back stub starts.
    pub last_regular: Option<Date>,
    /// Every date between start and end, in order and unadjusted, if they follow no rule.
    pub listed: Vec<Date>,
    /// Business days from a change of notional to its exchange.
    pub exchange_lag: u8,
}

impl DateRules {
    /// The start, the end and the fraction of a year of each period that a fixed leg has under `calendar`.
    pub fn periods(&self, calendar: &Calendar, span: [Date; 2]) -> Vec<(Date, Date, f64)> {
        let index = Index { calendar: Some(calendar.clone()), ..Index::textbook(Currency::NONE, NonZeroU16::MIN) };
        let dates = LegDates::new(&index, span[0], span[0], span.map(When::On), self.clone());
        let periods = dates.fixed_periods(dates.fixed_frequency());
        periods.iter().map(|period| (period.start.date, period.end.date, period.accrual)).collect()
    }
}

/// What becomes of the period with which a trade starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum FirstPeriod {
    #[default]
    FromStart,
    /// A bond that was issued some time before `start` pays the whole of the coupon that is running then.
    Whole,
    /// A cap, floor or flexi cap has no caplet on it.
    LeftOut,
}

#[derive(Clone)]
pub(crate) struct LegDates<'a> {
    /// Whose conventions apply.
    pub(crate) index: &'a Index,
    pub(crate) timeline: Timeline,
    pay_timeline: Timeline,
    /// What tenors count from.
    origin: Date,
    pub(crate) start: UnadjustedDate,
    pub(crate) end: UnadjustedDate,
    pub(crate) rules: DateRules,
    /// Whether tenors follow the month-end rule, unless `rules` say.
    month_end_rule: bool,
}

impl<'a> LegDates<'a> {
    /// The dates follow the index's calendar. Tenors count from `origin`, and no month-end rule is applied yet.
    fn new(index: &'a Index, as_of: Date, origin: Date, [start, end]: [When; 2], rules: DateRules) -> LegDates<'a> {
        let (timeline, [start, end]) =
            (index.timeline(as_of), [start, end].map(|when| UnadjustedDate::new(when, origin)));
        LegDates { index, pay_timeline: timeline.clone(), timeline, origin, start, end, rules, month_end_rule: false }
    }

    fn under_own_calendars(mut self, conventions: &Conventions) -> Result<LegDates<'a>, UnknownName> {
        if let Some(special) = self.rules.special.as_ref().filter(|_| !self.index.is_textbook()) {
            let named = |name: &Option<String>| name.as_deref().map(|name| conventions.calendar(name)).transpose();
            self.timeline.calendar = named(&special.calendar)?.or(self.timeline.calendar);
            self.pay_timeline.calendar = named(&special.pay_calendar)?.or_else(|| self.timeline.calendar.clone());
        }
        Ok(self)
    }

    fn keeping_month_ends(mut self, month_end_rule: bool) -> LegDates<'a> {
        self.month_end_rule = month_end_rule;
        (self.start, self.end) = (self.keep_month_end(self.start), self.keep_month_end(self.end));
        self
    }

    /// Returns the dates of a swap or an option on rates, whose tenors count from spot.
    pub(crate) fn of_swap(
        index: &'a Index,
        conventions: &Conventions,
        as_of: Date,
        span: [When; 2],
        rules: &DateRules,
    ) -> Result<LegDates<'a>, UnknownName> {
        let dates = LegDates::new(index, as_of, index.spot(as_of), span, rules.clone());
        Ok(dates.under_own_calendars(conventions)?.keeping_month_ends(index.end_of_month))
    }

    /// Returns the dates of a deposit, FRA or FX forward. They count from spot, under the month-end rule and without a
    /// payment lag.
    pub(crate) fn of_deposit(
        index: &'a Index,
        conventions: &Conventions,
        as_of: Date,
        span: [When; 2],
        rules: &DateRules,
    ) -> Result<LegDates<'a>, UnknownName> {
        let rules = DateRules { pay_lag: rules.pay_lag.or(Some(0)), ..rules.clone() };
        let dates = LegDates::new(index, as_of, index.spot(as_of), span, rules);
        Ok(dates.under_own_calendars(conventions)?.keeping_month_ends(true))
    }

    /// A bond's tenors count from `origin`, and its month ends are those of the calendar unless its dates roll.
    /// Its coupons are `usual_months` apart, unless `rules` say.
    pub(crate) fn of_bond(
        index: &'a Index,
        conventions: &Conventions,
        [as_of, origin]: [Date; 2],
        span: [When; 2],
        rules: &DateRules,
        usual_months: u16,
    ) -> Result<LegDates<'a>, UnknownName> {
        let frequency = rules.frequency.or(NonZeroU16::new(usual_months).map(Frequency::Months));
        let rules = DateRules { frequency, pay_lag: rules.pay_lag.or(Some(0)), ..rules.clone() };
        let mut dates = LegDates::new(index, as_of, origin, span, rules).under_own_calendars(conventions)?;
        if dates.rules.roll != Roll::Unadjusted {
            dates = dates.keeping_month_ends(true);
        } else if dates.rules.end_of_month != Some(false) {
            [dates.start, dates.end] = [dates.start, dates.end].map(|day| dates.timeline.keep_last_day(day));
        }
        let is_last_day = |day: UnadjustedDate| day.date() == day.date().last_of_month();
        let frequency = dates.fixed_frequency();
        if dates.rules.first_period == FirstPeriod::Whole && frequency != Frequency::Once {
            // Coupon dates count back from maturity, to one that no roll can move past today.
            let years = i32::from(dates.end.date().year() - dates.start.date().year()).max(0) + 2;
            dates.start = dates.end.plus(-((f64::from(years) / frequency.years()) as i32 + 1), frequency);
            dates.rules.stub = Stub::ShortFront;
            dates.rules.end_of_month.get_or_insert(is_last_day(dates.end));
        } else if dates.rules.roll == Roll::Unadjusted {
            dates.rules.end_of_month.get_or_insert(is_last_day(dates.start) && is_last_day(dates.end));
        }
        Ok(dates)
    }

    /// Returns the dates of the market's usual swap that starts at `start`, which counts from `origin`, and runs for
    /// `length`.
    pub(crate) fn quoted(index: &'a Index, as_of: Date, origin: Date, start: When, length: Tenor) -> LegDates<'a> {
        LegDates::new(index, as_of, origin, [start; 2], DateRules::default()).lasting(length, index.end_of_month)
    }

    /// Does as [`LegDates::quoted`] does, for a deposit, FRA or future.
    pub(crate) fn quoted_deposit(
        index: &'a Index,
        as_of: Date,
        origin: Date,
        start: When,
        length: Tenor,
    ) -> LegDates<'a> {
        let roll = if length.months() == 0 { Roll::Following } else { Roll::ModifiedFollowing };
        let rules = DateRules { roll, pay_lag: Some(0), ..DateRules::default() };
        LegDates::new(index, as_of, origin, [start; 2], rules).lasting(length, true)
    }

    fn lasting(mut self, length: Tenor, month_end_rule: bool) -> LegDates<'a> {
        self.end = match length.days() {
            0 => self.start.plus_months(length.months().into()),
            _ => UnadjustedDate::new(When::In(length), self.start.date()),
        };
        self.keeping_month_ends(month_end_rule)
    }

    /// Applies the same rules between other dates, which leaves no use for stub dates.
    pub(crate) fn between(&self, start: UnadjustedDate, end: UnadjustedDate) -> LegDates<'a> {
        let mut dates = LegDates { start, end, ..self.clone() };
        if let Some(special) = &mut dates.rules.special {
            (special.first_regular, special.last_regular, special.listed) = (None, None, Vec::new());
        }
        dates
    }

    /// Another date of the same trade.
    pub(crate) fn resolve(&self, when: When) -> UnadjustedDate {
        self.keep_month_end(UnadjustedDate::new(when, self.origin))
    }

    /// `day` under the month-end rule, unless the trade goes without it.
    pub(crate) fn keep_month_end(&self, day: UnadjustedDate) -> UnadjustedDate {
        if self.rules.end_of_month.unwrap_or(self.month_end_rule) { self.timeline.keep_month_end(day) } else { day }
    }

    pub(crate) fn start_point(&self) -> Point {
        self.timeline.point(self.start, self.special(|special| special.start_roll).unwrap_or(self.rules.roll))
    }

    pub(crate) fn end_point(&self) -> Point {
        self.timeline.point(self.end, self.special(|special| special.end_roll).unwrap_or(self.rules.roll))
    }

    /// The day on which interest that is due at `due` is paid.
    pub(crate) fn pay_point(&self, due: Point) -> Point {
        match self.rules.pay_lag.unwrap_or(self.index.pay_lag) {
            0 => self.business_point(due),
            lag => self.pay_timeline.advance(due, lag.into()),
        }
    }

    /// The day on which an amount that takes no lag is paid.
    pub(crate) fn business_point(&self, due: Point) -> Point {
        self.pay_timeline.roll(due, self.special(|special| special.pay_roll).unwrap_or(Roll::Following))
    }

    /// The day on which a notional is exchanged that changes at `due`.
    pub(crate) fn exchange_point(&self, due: Point) -> Point {
        match self.special(|special| Some(special.exchange_lag)) {
            None | Some(0) => self.business_point(due),
            Some(lag) => self.pay_timeline.advance(due, lag.into()),
        }
    }

    fn special<T>(&self, rule: impl FnOnce(&SpecialDates) -> Option<T>) -> Option<T> {
        self.rules.special.as_deref().and_then(rule)
    }

    pub(crate) fn fixed_frequency(&self) -> Frequency {
        self.rules.frequency.unwrap_or(Frequency::Months(self.index.fixed_months))
    }

    /// The length of a caplet, or of a rolling deposit's term.
    pub(crate) fn reset_frequency(&self) -> Frequency {
        self.rules.frequency.or(self.index.frequency()).unwrap_or(Some(3).into())
    }

    /// The periods of fixed interest, past ones included.
    pub(crate) fn fixed_periods(&self, frequency: impl Into<Frequency>) -> Vec<Period> {
        self.periods(frequency, self.rules.day_count.unwrap_or(self.index.fixed_day_count), self.rules.roll)
    }

    /// Does as [`LegDates::fixed_periods`] does, for floating interest under the index's own day count.
    pub(crate) fn floating_periods(&self, frequency: impl Into<Frequency>) -> Vec<Period> {
        let roll = if self.rules.roll == Roll::Unadjusted { Roll::ModifiedFollowing } else { self.rules.roll };
        self.periods(frequency, self.index.day_count, roll)
    }

    pub(crate) fn periods(&self, frequency: impl Into<Frequency>, day_count: DayCount, roll: Roll) -> Vec<Period> {
        let schedule = Schedule {
            timeline: &self.timeline,
            start: self.start,
            end: self.end,
            frequency: frequency.into(),
            roll,
            start_roll: self.special(|special| special.start_roll).unwrap_or(roll),
            end_roll: self.special(|special| special.end_roll).unwrap_or(roll),
            stub: self.rules.stub,
            regular_span: [self.special(|special| special.first_regular), self.special(|special| special.last_regular)],
            listed: self.rules.special.as_ref().map_or(&[], |special| &special.listed),
            end_of_month: self.rules.end_of_month,
        };
        schedule.periods(day_count, |due| self.pay_point(due))
    }
}

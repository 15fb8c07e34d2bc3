//! Floating-rate indices with the conventions of their swaps, and the names by which a run knows them.

use std::collections::BTreeMap;
use std::num::NonZeroU16;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Calendar, Centre, Currency, CurrencyPair, DayCount, Frequency, FxSpotRule, Roll, Tenor, Timeline};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Index {
    pub name: String,
    pub currency: Currency,
    /// An overnight rate has none. It is compounded over its period, and known only at the end.
    pub tenor_months: Option<NonZeroU16>,
    /// Only a term rate that is shorter than a month has this. Volatilities and models take it for a rate of one month.
    pub tenor_days: Option<NonZeroU16>,
    pub day_count: DayCount,
    /// The calendar of its swaps. `textbook` has none: every period is an exact fraction of a year.
    pub calendar: Option<Calendar>,
    /// The days on which it is fixed.
    pub fixing_calendar: Option<Calendar>,
    /// Business days from a trade, or a term rate's fixing, to its start.
    pub spot_lag: u8,
    /// Business days from a period's end to its payment.
    pub pay_lag: u8,
    /// The period of its swaps' fixed leg.
    pub fixed_months: NonZeroU16,
    pub fixed_day_count: DayCount,
    /// Whether a swap's tenor follows the month-end rule, as a deposit's and a FRA's always do.
    pub end_of_month: bool,
    /// Only the conventions of an exchange of currencies have one.
    #[serde(skip)]
    pub fx_spot_rule: Option<Box<FxSpotRule>>,
}

impl Index {
    pub const TEXTBOOK: &str = "textbook";

    /// A simple rate over `period_months`, without calendar or lags.
    pub fn textbook(currency: Currency, period_months: NonZeroU16) -> Index {
        Index {
            name: Index::TEXTBOOK.to_owned(),
            currency,
            tenor_months: Some(period_months),
            tenor_days: None,
            day_count: DayCount::Actual360,
            calendar: None,
            fixing_calendar: None,
            spot_lag: 0,
            pay_lag: 0,
            fixed_months: const { NonZeroU16::new(12).unwrap() },
            fixed_day_count: DayCount::Thirty360,
            end_of_month: false,
            fx_spot_rule: None,
        }
    }

    pub fn is_textbook(&self) -> bool {
        self.calendar.is_none()
    }

    pub fn is_overnight(&self) -> bool {
        self.tenor_months.is_none()
    }

    /// It is one day for an overnight rate.
    pub fn tenor(&self) -> Tenor {
        let months = self.tenor_months.map_or(Tenor::from_days(1), |months| Tenor::from_months(months.get()));
        self.tenor_days.map_or(months, |days| Tenor::from_days(days.get()))
    }

    /// The length of a term rate's period.
    pub(crate) fn frequency(&self) -> Option<Frequency> {
        self.tenor_days.map(Frequency::Days).or(self.tenor_months.map(Frequency::Months))
    }

    /// The months of a floating period: the index's own, or `on_overnight` if it has none.
    pub(crate) fn months_or(&self, on_overnight: u16) -> u16 {
        self.tenor_months.map_or(on_overnight, u16::from)
    }

    pub(crate) fn timeline(&self, as_of: Date) -> Timeline {
        Timeline { as_of, calendar: self.calendar.clone() }
    }

    pub(crate) fn fixing_timeline(&self, as_of: Date) -> Timeline {
        Timeline { as_of, calendar: self.fixing_calendar.clone() }
    }

    /// The day on which a swap struck on `as_of` starts. The lag counts from then even if the market is closed, except
    /// on a term rate, whose first fixing would then lie in the past.
    pub fn spot(&self, as_of: Date) -> Date {
        if let Some(rule) = &self.fx_spot_rule {
            return rule.spot(as_of, self.spot_lag);
        }
        let (Some(calendar), Some(fixing_calendar)) = (&self.calendar, &self.fixing_calendar) else { return as_of };
        let struck = if self.is_overnight() { as_of } else { fixing_calendar.adjust(as_of, Roll::Following) };
        calendar.adjust(fixing_calendar.advance(struck, self.spot_lag.into()), Roll::Following)
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum UnknownName {
    #[error("the index {0:?} is not built in: correct the name, or describe it under [index.{0}] in the run file")]
    Index(String),
    #[error(
        "the calendar {0:?} is not built in: correct the name, or list its holidays under [calendar.{0}] in the run file"
    )]
    Calendar(String),
}

/// The indices, calendars and pairs of currencies that a run knows: the built-in ones and the user's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Conventions {
    /// They are known by name. Within a currency, the first overnight index that has a curve discounts by default.
    pub indices: Vec<Index>,
    /// The user's own, by name in capitals. They come before the built-in ones.
    pub calendars: BTreeMap<String, Calendar>,
    /// The pairs that the run file describes.
    pub pairs: Vec<CurrencyPair>,
}

impl Conventions {
    /// The pair of these currencies, in either order, if the run file describes it.
    pub fn pair(&self, currencies: [Currency; 2]) -> Option<&CurrencyPair> {
        self.pairs.iter().find(|pair| pair.is_of(currencies))
    }

    pub fn index(&self, name: &str) -> Result<&Index, UnknownName> {
        self.indices.iter().find(|index| index.name == name).ok_or_else(|| UnknownName::Index(name.to_owned()))
    }

    /// Reads one calendar's name, or several with `+` between them for the days on which all are open.
    pub fn calendar(&self, names: &str) -> Result<Calendar, UnknownName> {
        let one = |name: &str| {
            let is_named = |centre: &Centre| centre.names().contains(&name);
            let built_in = || Centre::ALL.into_iter().find(is_named).map(|centre| Calendar::of(&[centre]));
            let weekdays = || (name == "WEEKDAYS").then_some(Calendar::WEEKDAYS);
            let found = self.calendars.get(name).cloned().or_else(built_in).or_else(weekdays);
            found.ok_or_else(|| UnknownName::Calendar(name.to_owned()))
        };
        let never_closed = Calendar::WEEKDAYS.with_weekend(&[]);
        names.to_ascii_uppercase().split('+').try_fold(never_closed, |joint, name| Ok(joint.join(&one(name.trim())?)))
    }
}

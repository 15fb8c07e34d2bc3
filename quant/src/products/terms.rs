//! The terms that trades of many types share.

use serde::{Deserialize, Serialize};

use crate::basics::{Currency, Date, DateRules, When, days_between};
use crate::market::{BondSpread, MarketData, Role};

/// A roll moves a period's start by at most this many days from the date that a trade gives for it.
pub(super) const ROLL_DAYS: f64 = 5.0;

/// Every plain trade and every leg states these.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    /// It is never negative.
    pub notional: Stepped,
    /// It starts from the first notional.
    pub amortisation: Option<Amortisation>,
    /// A tenor counts from the spot date, or from the valuation date for bonds and options on them.
    pub start: When,
    pub end: When,
    pub rules: DateRules,
    /// This names the floating rate, whose conventions also fill in what the terms leave open. The default is the
    /// run's.
    pub index: Option<String>,
    /// The default is that of the index, or else of the curve.
    pub currency: Option<Currency>,
    /// This curve discounts in place of the currency's.
    pub curve: Option<String>,
    pub marking: Option<Marking>,
    /// In scenarios, its own spread moves as that of this curve has, over the curve that discounts it.
    pub spread_history: Option<String>,
}

impl Terms {
    /// The currency is the stated one, or else that of the index, of the curve, of the default index, or of the run.
    pub fn currency_in(&self, data: &MarketData) -> Currency {
        let of_index = |name: &Option<String>| Some(data.conventions.index(name.as_ref()?).ok()?.currency);
        let of_curve = || Some(data.curve(data.named(self.curve.as_ref()?).ok()?).currency);
        let named = self.currency.or_else(|| of_index(&self.index)).or_else(of_curve);
        named.or_else(|| of_index(&data.default_index)).unwrap_or(data.currency)
    }

    /// Whether it has a spread that its curve does not explain.
    pub fn states_a_spread(&self) -> bool {
        self.marking.is_some() || self.spread_history.is_some()
    }

    /// Returns the risk factor of its own spread. It has one if it states a spread, or names a curve for bonds.
    pub fn bond_spread(&self, data: &MarketData) -> Option<BondSpread> {
        let [named, follows] = [&self.curve, &self.spread_history].map(|name| data.named(name.as_ref()?).ok());
        let is_for_bonds = named.is_some_and(|id| data.curve(id).role == Role::Bonds && !data.curve(id).discounts);
        if !is_for_bonds && !self.states_a_spread() {
            return None;
        }
        Some(BondSpread { curve: named.or_else(|| data.discount_curve(self.currency_in(data)).ok())?, follows })
    }

    /// All other terms have their defaults.
    pub fn new(notional: f64, start: When, end: When) -> Terms {
        Terms {
            notional: Stepped::Constant(notional),
            amortisation: None,
            start,
            end,
            rules: DateRules::default(),
            index: None,
            currency: None,
            curve: None,
            marking: None,
            spread_history: None,
        }
    }
}

/// A notional, rate, spread, gearing or strike may change from period to period.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stepped {
    Constant(f64),
    /// There is at least one value, and the last holds for all further periods.
    ByPeriod(Box<[f64]>),
    /// Each of `later`, which are in order, holds for the periods that start on its date or after it.
    Dated {
        first: f64,
        later: Box<[(Date, f64)]>,
    },
}

impl Stepped {
    pub fn first(&self) -> f64 {
        self.at(0, Date::MIN)
    }

    /// Returns the value for the period with this number, from 0, and this start.
    pub(super) fn at(&self, number: usize, start: Date) -> f64 {
        match self {
            Stepped::Constant(value) => *value,
            Stepped::ByPeriod(values) => values.get(number).or(values.last()).copied().unwrap_or(0.0),
            Stepped::Dated { first, later } => {
                later.iter().rfind(|&&(date, _)| days_between(start, date) <= ROLL_DAYS).map_or(*first, |step| step.1)
            }
        }
    }
}

/// Repayments fall on the payment dates of the trade's first fixed leg, or on the leg's own if there is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Amortisation {
    /// The notional is repaid in equal parts.
    Linear,
    /// Fixed interest and repayment add up to the same each time.
    Annuity,
}

/// A marking makes a bond's value differ from that on its curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Marking {
    /// It is added to the curve's continuous zero rates.
    Spread(f64),
    /// The price is for a notional of one, settled today. It sets the spread.
    CleanPrice(f64),
}

/// A payment lies outside the legs, as a premium or a fee does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Payment {
    /// It is positive if the holder of a long position receives it.
    pub amount: f64,
    /// The default is the trade's.
    pub currency: Option<Currency>,
    pub date: When,
}

/// This says when an option may be exercised, and what follows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Exercise {
    /// The default is the start of each period in which that makes sense.
    pub dates: Vec<ExerciseDays>,
    /// The holder must decide so many business days before such a date. The default is the spot lag for a tenor and
    /// none for a date, so that the option expires at what is written either way.
    pub notice: Option<u8>,
    pub settlement: Settlement,
}

/// This is one item of a list of exercise dates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ExerciseDays {
    /// An exercise of a bond takes effect on this date, and one of a swap with the first period that starts then or
    /// later.
    On(When),
    /// An American exercise takes effect on any day of a span, even inside a period. Without a last day, the span runs
    /// until the next item of the list, or else to the trade's end.
    Span { first: When, last: Option<When> },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Settlement {
    #[default]
    Physical,
    /// What the swap is worth on the discount curve is paid instead.
    Cash,
    /// The swap's value is paid instead, with its own rate for a discount rate.
    ParYield,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Position {
    #[default]
    Long,
    Short,
}

/// A side pays or receives the fixed rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Side {
    Payer,
    Receiver,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Right {
    Call,
    Put,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Strike {
    At(f64),
    /// The strike is the forward rate or price of what is left of the trade, on the valuation date.
    AtTheMoney,
}

impl Exercise {
    pub fn is_american(&self) -> bool {
        self.dates.iter().any(|days| matches!(days, ExerciseDays::Span { .. }))
    }
}

impl ExerciseDays {
    pub(super) fn first(self) -> When {
        let (ExerciseDays::On(first) | ExerciseDays::Span { first, .. }) = self;
        first
    }
}

impl Position {
    pub(crate) fn sign(self) -> f64 {
        if self == Position::Long { 1.0 } else { -1.0 }
    }
}

impl Side {
    /// A payer gains when rates rise.
    pub(crate) fn sign(self) -> f64 {
        if self == Side::Payer { 1.0 } else { -1.0 }
    }
}

impl Right {
    pub(crate) fn sign(self) -> f64 {
        if self == Right::Call { 1.0 } else { -1.0 }
    }
}

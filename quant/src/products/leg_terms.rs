//! The terms of a trade that is booked leg by leg.

use serde::{Deserialize, Serialize};

use super::{Exercise, Position, Stepped, Terms};
use crate::basics::{Currency, Date, Frequency, Tenor};
use crate::market::Observation;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Leg {
    pub direction: Direction,
    /// Its `frequency` and `day_count` are its own, whether it is fixed or floating.
    pub terms: Terms,
    pub interest: Interest,
    pub exchanges: Exchanges,
    pub fx_reset: Option<FxReset>,
}

/// The leg's interest is paid or received.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    Pay,
    Receive,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Interest {
    /// The leg is a plain payment of its notional, at `end`.
    None,
    /// If it `is_compounded`, a period of τ years earns (1 + rate)^τ − 1.
    Fixed {
        rate: Stepped,
        is_compounded: bool,
    },
    Floating(Box<FloatingTerms>),
}

/// A coupon's rate is gearing × index + spread, held between floor and cap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FloatingTerms {
    /// A CMS leg pays the rate of the index's swap of this length.
    pub swap_tenor: Option<Tenor>,
    /// A CMS spread leg takes the rate of the swap of this length off that one.
    pub short_tenor: Option<Tenor>,
    pub gearing: Stepped,
    pub spread: Stepped,
    pub cap: Option<Stepped>,
    pub floor: Option<Stepped>,
    /// If set, the leg is only the caplets, or the floorlets, or with both the caplets less the floorlets.
    pub options_only: bool,
    /// If set, a term or swap rate is fixed before the period's end, and not its start.
    pub in_arrears: bool,
    /// If set, an overnight rate is that of the period before, and so is known at the start.
    pub in_advance: bool,
    /// A term or swap rate is fixed so many business days ahead. The default is the index's spot lag.
    pub fixing_days: Option<u8>,
    /// A term rate may reset more often than the leg pays.
    pub reset_frequency: Option<Frequency>,
    /// A rate that resets weekly may be fixed on one day of the week. Monday is 0.
    pub fixing_weekday: Option<u8>,
    /// It applies to those resets, or to an overnight rate's days.
    pub accumulation: Accumulation,
    /// It applies to an overnight rate.
    pub observation: Observation,
    /// The first period may have a rate of its own, and so may the last.
    pub stubs: [Option<StubRate>; 2],
    /// Each has the date of its fixing. They come before the market's.
    pub agreed_fixings: Vec<(Date, f64)>,
}

impl FloatingTerms {
    /// The leg pays the index plus `spread`, and nothing more.
    pub fn plain(spread: f64) -> FloatingTerms {
        FloatingTerms {
            swap_tenor: None,
            short_tenor: None,
            gearing: Stepped::Constant(1.0),
            spread: Stepped::Constant(spread),
            cap: None,
            floor: None,
            options_only: false,
            in_arrears: false,
            in_advance: false,
            fixing_days: None,
            reset_frequency: None,
            fixing_weekday: None,
            accumulation: Accumulation::default(),
            observation: Observation::default(),
            stubs: [None, None],
            agreed_fixings: Vec::new(),
        }
    }

    /// It is 1 if whoever receives a CMS spread holds the option in its coupons, and −1 if they have sold it.
    pub(super) fn spread_option_sign(&self) -> f64 {
        match (&self.cap, &self.floor, self.options_only) {
            (Some(_), None, false) | (Some(_), Some(_), true) => -1.0,
            _ => 1.0,
        }
    }

    /// Its coupons need them if they hold an option or a convexity adjustment.
    pub fn needs_volatilities(&self) -> bool {
        self.swap_tenor.is_some() || self.cap.is_some() || self.floor.is_some() || self.in_arrears
    }
}

/// Several rates make one coupon in one of these ways. The kinds of compounding are ISDA's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Accumulation {
    /// The index compounds, and the spread earns simple interest.
    #[default]
    SpreadExclusive,
    /// Index and spread compound together.
    Straight,
    /// Both are earned, and what has been earned compounds at the index alone.
    Flat,
    /// The coupon is their mean, weighted by time.
    Average,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum StubRate {
    /// This is the whole rate, without gearing or spread.
    Fixed(f64),
    /// The parties have agreed this value of the index.
    Fixing(f64),
    /// The stub is on another term index.
    Index(String),
    /// The rate is linear between two term indices, by the days that each covers.
    Interpolated([String; 2]),
}

/// These changes of notional are paid. Whoever receives the interest pays the notional at first, and gets it back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exchanges {
    pub initial: bool,
    pub interim: bool,
    pub last: bool,
}

impl Exchanges {
    pub const ALL: Exchanges = Exchanges { initial: true, interim: true, last: true };
    /// A bond that has been bought has these.
    pub const REPAYMENTS: Exchanges = Exchanges { initial: false, ..Exchanges::ALL };
}

/// Each period's notional is an amount of another currency, at the exchange rate that is fixed before it starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FxReset {
    pub currency: Currency,
    pub notional: f64,
    pub fixing_days: u8,
    /// Unless it is set, the first period has the leg's own notional.
    pub resets_first: bool,
}

/// This is a right over all the legs of a trade.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LegsOption {
    pub option_type: OptionType,
    /// It is short if the counterparty holds the right.
    pub position: Position,
    pub exercise: Exercise,
    /// Exercise pays a price for each unit of notional that the legs would still have repaid, besides accrued interest.
    /// There is one for each exercise date, one for all, or none for par.
    pub prices: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum OptionType {
    /// The holder may enter the legs on one date. They are written from the holder's side.
    EnterOnce,
    /// The holder may enter what is left of them, on any of several dates.
    Enter,
    /// The holder may cancel what is left of them.
    Cancel,
}

impl Direction {
    pub(super) fn sign(self) -> f64 {
        if self == Direction::Receive { 1.0 } else { -1.0 }
    }
}

impl Leg {
    pub fn floating(&self) -> Option<&FloatingTerms> {
        if let Interest::Floating(floating) = &self.interest { Some(floating) } else { None }
    }
}

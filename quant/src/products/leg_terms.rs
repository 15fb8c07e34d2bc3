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

/// Of the leg's interest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    Pay,
    Receive,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Interest {
    /// A plain payment: the notional, at `end`.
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
    /// For a CMS leg, the length of the swap on the index whose rate is paid.
    pub swap_tenor: Option<Tenor>,
    pub gearing: Stepped,
    pub spread: Stepped,
    pub cap: Option<Stepped>,
    pub floor: Option<Stepped>,
    /// Whether the leg is only the caplets, or the floorlets, or with both the caplets less the floorlets.
    pub options_only: bool,
    /// Whether a term or swap rate is fixed before the period's end, not its start.
    pub in_arrears: bool,
    /// Whether an overnight rate is that of the period before, and so is known at the start.
    pub in_advance: bool,
    /// Business days from the fixing of a term or swap rate. The default is the index's spot lag.
    pub fixing_days: Option<u8>,
    /// How often a term rate resets, if that is more often than the leg pays.
    pub reset_frequency: Option<Frequency>,
    /// If a rate that resets weekly is fixed on one day of the week, that day, from 0 for Monday.
    pub fixing_weekday: Option<u8>,
    /// Of those resets, or of an overnight rate's days.
    pub accumulation: Accumulation,
    /// Of an overnight rate.
    pub observation: Observation,
    /// For the first period and for the last.
    pub stubs: [Option<StubRate>; 2],
    /// By the date of the fixing. They come before the market's.
    pub agreed_fixings: Vec<(Date, f64)>,
}

impl FloatingTerms {
    /// The index plus `spread`, and nothing more.
    pub fn plain(spread: f64) -> FloatingTerms {
        FloatingTerms {
            swap_tenor: None,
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

    /// Whether its coupons cannot be valued without volatilities.
    pub fn needs_volatilities(&self) -> bool {
        self.swap_tenor.is_some() || self.cap.is_some() || self.floor.is_some() || self.in_arrears
    }
}

/// How several rates make one coupon. The kinds of compounding are ISDA's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Accumulation {
    /// The index compounds, and the spread earns simple interest.
    #[default]
    SpreadExclusive,
    /// Index and spread compound together.
    Straight,
    /// Both are earned, and what has been earned compounds at the index alone.
    Flat,
    /// Their mean, weighted by time.
    Average,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum StubRate {
    /// The whole rate, without gearing or spread.
    Fixed(f64),
    /// An agreed value of the index.
    Fixing(f64),
    /// Another term index.
    Index(String),
    /// Linear between two term indices, by the days that each covers.
    Interpolated([String; 2]),
}

/// Which changes of notional are paid. Whoever receives the interest pays the notional at first, and gets it back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exchanges {
    pub initial: bool,
    pub interim: bool,
    pub last: bool,
}

impl Exchanges {
    pub const ALL: Exchanges = Exchanges { initial: true, interim: true, last: true };
    /// Those of a bond that has been bought.
    pub const REPAYMENTS: Exchanges = Exchanges { initial: false, ..Exchanges::ALL };
}

/// Each period's notional is an amount of another currency, at the exchange rate that is fixed before it starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FxReset {
    pub currency: Currency,
    pub notional: f64,
    pub fixing_days: u8,
    /// If not, the first period has the leg's own notional.
    pub resets_first: bool,
}

/// A right over all the legs of a trade.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LegsOption {
    pub option_type: OptionType,
    /// Short if the counterparty holds it.
    pub position: Position,
    pub exercise: Exercise,
    /// What is paid on exercise for each unit of notional that the legs would still have repaid, besides accrued
    /// interest: a price for each exercise date, one for all, or none for par.
    pub prices: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum OptionType {
    /// To enter the legs, which are written from the holder's side, on one date.
    EnterOnce,
    /// To enter what is left of them, on any of several.
    Enter,
    /// To cancel what is left of them.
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

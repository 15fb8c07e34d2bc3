//! A trade's terms, as booked.

use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

use crate::time::{DayCount, Roll, Stub, Tenor, When};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trade {
    pub id: String,
    pub book: String,
    pub position: Position,
    /// Positive.
    pub notional: f64,
    /// A tenor counts from the spot date, or from the valuation date for bonds and options on them.
    pub start: When,
    pub end: When,
    pub rules: DateRules,
    pub product: Product,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Position {
    #[default]
    Long,
    Short,
}

/// Of the fixed rate.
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
    /// The forward rate or price of what is left of the trade, on the valuation date.
    AtTheMoney,
}

/// How a life is divided into periods. `textbook` uses only `frequency_months` and `stub`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DateRules {
    /// `frequency`: of the fixed leg (default a year), or of the periods of a cap or rolling deposit (default: the
    /// index's; three months on an overnight rate). A compounded floating leg pays with the fixed leg.
    pub frequency_months: Option<NonZeroU16>,
    /// Of fixed interest. The default is that of the conventions' swaps. Floating interest is always ACT/360.
    pub day_count: Option<DayCount>,
    pub roll: Roll,
    pub stub: Stub,
    /// Whether regular dates are month ends. The default is yes if both `start` and `end` are. If given, it also
    /// says whether a tenor from a month's end leads to a month's end.
    pub end_of_month: Option<bool>,
    pub first_period: FirstPeriod,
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

/// A trade's `type`, with the terms that only it has.
///
/// `notice` is the business days between an exercise decision and the day it takes effect. Its default is the spot
/// lag when `start` is a tenor and none when it is a date, so that the option expires at `start` either way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Product {
    /// Pays the notional at `end`. `start` is not used.
    ZeroBond,
    /// Pays coupons, and the notional at `end`. Its value is the dirty price.
    Bond {
        coupon: Strike,
    },
    /// One period, settled at its start; at its end on a compounded rate.
    Fra {
        side: Side,
        strike: Strike,
    },
    /// `spread` is added to the floating rate.
    Swap {
        side: Side,
        strike: Strike,
        spread: f64,
    },
    Cap {
        strike: Strike,
    },
    Floor {
        strike: Strike,
    },
    /// The right to enter at `start` the swap that runs to `end`.
    Swaption {
        side: Side,
        strike: Strike,
        notice: Option<u8>,
    },
    /// The right to buy or sell at `start`, for `strike` times the notional, a bond that accrues from then to `end`.
    BondOption {
        right: Right,
        strike: Strike,
        coupon: Strike,
    },
    /// Each strike is the fixing before plus `spread`; so is the first, unless it is given.
    RatchetCap {
        first_strike: Option<f64>,
        spread: f64,
    },
    /// Each strike is the lower of the fixing and the strike before, plus `spread`. The first is as for a ratchet.
    StickyCap {
        first_strike: Option<f64>,
        spread: f64,
    },
    /// Only the first `exercises` caplets that end in the money pay.
    FlexiCap {
        strike: Strike,
        exercises: u16,
    },
    /// A cap on the `long_tenor` swap rate less the `short_tenor` one, fixed before each period and paid after it.
    CmsSpreadCap {
        strike: Strike,
        long_tenor: Tenor,
        short_tenor: Tenor,
    },
    /// The right to enter what is left of the swap, at the start of any of its fixed periods.
    BermudanSwaption {
        side: Side,
        strike: Strike,
        notice: Option<u8>,
    },
    /// Rolls, with its interest, at the floating rate each `frequency`, and pays all at `end`.
    RollingDeposit,
    /// Pays the notional and simple interest at `end`. On the first of `put_dates` on which that pays more, the
    /// balance moves to a deposit over the remaining term at the going rate.
    PuttableDeposit {
        rate: Strike,
        put_dates: Vec<When>,
    },
}

impl Product {
    /// The `type` of the trades file.
    pub fn name(&self) -> &'static str {
        match self {
            Product::ZeroBond => "zero_bond",
            Product::Bond { .. } => "bond",
            Product::Fra { .. } => "fra",
            Product::Swap { .. } => "swap",
            Product::Cap { .. } => "cap",
            Product::Floor { .. } => "floor",
            Product::Swaption { .. } => "swaption",
            Product::BondOption { .. } => "bond_option",
            Product::RatchetCap { .. } => "ratchet_cap",
            Product::StickyCap { .. } => "sticky_cap",
            Product::FlexiCap { .. } => "flexi_cap",
            Product::CmsSpreadCap { .. } => "cms_spread_cap",
            Product::BermudanSwaption { .. } => "bermudan_swaption",
            Product::RollingDeposit => "rolling_deposit",
            Product::PuttableDeposit { .. } => "puttable_deposit",
        }
    }

    /// Whether it is a bond or an option on one, and so has no floating rate.
    pub fn is_on_bonds(&self) -> bool {
        matches!(self, Product::ZeroBond | Product::Bond { .. } | Product::BondOption { .. })
    }

    /// Whether it holds an option, and so cannot be valued without volatilities.
    pub fn is_option(&self) -> bool {
        use Product::{Bond, Fra, RollingDeposit, Swap, ZeroBond};
        !matches!(self, ZeroBond | Bond { .. } | Fra { .. } | Swap { .. } | RollingDeposit)
    }

    /// Whether it can be valued only by simulation.
    pub fn is_exotic(&self) -> bool {
        self.is_option() && !matches!(self, Product::Cap { .. } | Product::Floor { .. } | Product::Swaption { .. })
    }
}

impl Trade {
    /// The notional, negative for a short position.
    pub(crate) fn size(&self) -> f64 {
        if self.position == Position::Long { self.notional } else { -self.notional }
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

impl Strike {
    pub(crate) fn or(self, at_the_money: impl FnOnce() -> f64) -> f64 {
        match self {
            Strike::At(strike) => strike,
            Strike::AtTheMoney => at_the_money(),
        }
    }
}

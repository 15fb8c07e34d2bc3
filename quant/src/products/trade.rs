//! A trade's terms, as booked.

use serde::{Deserialize, Serialize};

use super::{Exercise, FloatingTerms, Leg, LegsOption, OptionType, Payment, Position, Right, Side, Strike, Terms};
use crate::basics::{Currency, Date, Tenor, When};
use crate::market::MarketData;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trade {
    pub id: String,
    pub book: String,
    pub counterparty: Option<String>,
    /// Short turns the sign of every cash flow.
    pub position: Position,
    pub body: Body,
    /// Premiums and fees.
    pub payments: Vec<Payment>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Body {
    /// One row.
    Plain { terms: Terms, product: Product },
    /// At least one leg.
    Legs { legs: Vec<Leg>, option: Option<LegsOption> },
}

/// A plain trade's `type`, with the terms that only it has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Product {
    /// Pays the notional at `end`. `start` is not used.
    ZeroBond,
    /// Pays coupons, and repays the notional. Its value is the dirty price.
    Bond {
        coupon: Strike,
    },
    /// A bond that pays the index plus `spread`, held between `floor` and `cap`.
    FloatingRateNote {
        spread: f64,
        cap: Option<f64>,
        floor: Option<f64>,
    },
    /// A bond that its issuer may call, or its holder may put, for a price times the notional and the accrued
    /// interest. `prices` are as those of a [`LegsOption`].
    CallableBond {
        coupon: Strike,
        right: Right,
        prices: Vec<f64>,
        exercise: Exercise,
    },
    /// One period, settled at its start; at its end on a compounded rate.
    Fra {
        side: Side,
        strike: Strike,
    },
    /// On the index from `start` to `end`, bought at the price of one less `rate`. Its value is not discounted.
    Future {
        rate: Strike,
    },
    /// Buys the notional at `end`, for `rate` units of `against` each.
    FxForward {
        against: Currency,
        rate: Strike,
    },
    /// `spread` is added to the floating rate.
    Swap {
        side: Side,
        strike: Strike,
        spread: f64,
    },
    /// A payer pays the index plus `spread`, and receives `against`. If that is of another currency, both notionals are
    /// exchanged, and the other one is `against_notional` or else worth the same today.
    BasisSwap {
        side: Side,
        spread: Strike,
        against: String,
        against_notional: Option<f64>,
    },
    /// A swap that the holder may cancel, or the counterparty if the right is `Short`.
    CallableSwap {
        side: Side,
        strike: Strike,
        spread: f64,
        right: Position,
        exercise: Exercise,
    },
    Cap {
        strike: Strike,
    },
    Floor {
        strike: Strike,
    },
    /// A cap less a floor.
    Collar {
        cap: f64,
        floor: f64,
    },
    /// The right to enter at `start` the swap that runs to `end`.
    Swaption {
        side: Side,
        strike: Strike,
        exercise: Exercise,
    },
    /// The right to enter what is left of the swap, at the start of any of its fixed periods.
    BermudanSwaption {
        side: Side,
        strike: Strike,
        exercise: Exercise,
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
            Product::FloatingRateNote { .. } => "floating_rate_note",
            Product::CallableBond { .. } => "callable_bond",
            Product::Fra { .. } => "fra",
            Product::Future { .. } => "future",
            Product::FxForward { .. } => "fx_forward",
            Product::Swap { .. } => "swap",
            Product::BasisSwap { .. } => "basis_swap",
            Product::CallableSwap { .. } => "callable_swap",
            Product::Cap { .. } => "cap",
            Product::Floor { .. } => "floor",
            Product::Collar { .. } => "collar",
            Product::Swaption { .. } => "swaption",
            Product::BermudanSwaption { .. } => "bermudan_swaption",
            Product::BondOption { .. } => "bond_option",
            Product::RatchetCap { .. } => "ratchet_cap",
            Product::StickyCap { .. } => "sticky_cap",
            Product::FlexiCap { .. } => "flexi_cap",
            Product::CmsSpreadCap { .. } => "cms_spread_cap",
            Product::RollingDeposit => "rolling_deposit",
            Product::PuttableDeposit { .. } => "puttable_deposit",
        }
    }

    /// Whether its tenors count from today, and its dates follow the bond market's rules.
    pub fn is_on_bonds(&self) -> bool {
        use Product::{Bond, BondOption, CallableBond, ZeroBond};
        matches!(self, ZeroBond | Bond { .. } | CallableBond { .. } | BondOption { .. })
    }

    fn needs_volatilities(&self) -> bool {
        use Product::*;
        match self {
            ZeroBond | Bond { .. } | Fra { .. } | Future { .. } | FxForward { .. } => false,
            Swap { .. } | BasisSwap { .. } | RollingDeposit => false,
            FloatingRateNote { cap, floor, .. } => cap.or(*floor).is_some(),
            _ => true,
        }
    }
}

impl Trade {
    /// A long position, without counterparty or payments.
    pub fn plain(id: String, book: String, terms: Terms, product: Product) -> Trade {
        let body = Body::Plain { terms, product };
        Trade { id, book, counterparty: None, position: Position::Long, body, payments: Vec::new() }
    }

    pub fn product(&self) -> Option<&Product> {
        if let Body::Plain { product, .. } = &self.body { Some(product) } else { None }
    }

    /// Its own, or those of each leg.
    pub fn terms(&self) -> impl Iterator<Item = &Terms> + Clone {
        let (own, legs) = match &self.body {
            Body::Plain { terms, .. } => (Some(terms), &[][..]),
            Body::Legs { legs, .. } => (None, &legs[..]),
        };
        own.into_iter().chain(legs.iter().map(|leg| &leg.terms))
    }

    /// That of its first leg, if it has several.
    pub fn currency(&self, data: &MarketData) -> Currency {
        self.terms().next().map_or(data.currency, |terms| terms.currency_in(data))
    }

    fn floating_legs(&self) -> impl Iterator<Item = &FloatingTerms> {
        let legs = if let Body::Legs { legs, .. } = &self.body { &legs[..] } else { &[] };
        legs.iter().filter_map(Leg::floating)
    }

    /// Its `type` in the results.
    pub fn type_name(&self) -> &'static str {
        match &self.body {
            Body::Plain { product, .. } => product.name(),
            Body::Legs { option: None, .. } => "legs",
            Body::Legs { option: Some(option), .. } if option.option_type == OptionType::Cancel => "callable_legs",
            Body::Legs { .. } => "option_on_legs",
        }
    }

    /// Whether it holds an option or a convexity adjustment, and so cannot be valued without volatilities.
    pub fn is_option(&self) -> bool {
        match &self.body {
            Body::Plain { product, .. } => product.needs_volatilities(),
            Body::Legs { option, .. } => {
                option.is_some() || self.floating_legs().any(FloatingTerms::needs_volatilities)
            }
        }
    }

    /// Of those parts that cannot be valued without volatilities.
    pub fn option_terms(&self) -> impl Iterator<Item = &Terms> {
        let needs_them = move |&(number, _): &(usize, _)| match &self.body {
            Body::Legs { legs, option: None } => legs[number].floating().is_some_and(FloatingTerms::needs_volatilities),
            _ => self.is_option(),
        };
        self.terms().enumerate().filter(needs_them).map(|(_, terms)| terms)
    }

    /// The years from `date` to the end of the last rate that it depends on. None once it has matured or expired.
    pub fn longest_term(&self, date: Date) -> Option<f64> {
        let end = self.terms().map(|terms| terms.end.years_after(date)).fold(0.0, f64::max);
        match &self.body {
            _ if end <= 0.0 => None,
            Body::Plain { product: Product::Swaption { .. } | Product::BondOption { .. }, terms } => {
                (terms.start.years_after(date) >= 0.0).then_some(end)
            }
            Body::Plain { product: Product::CmsSpreadCap { long_tenor, .. }, .. } => Some(end + long_tenor.years()),
            _ => {
                Some(end + self.floating_legs().filter_map(|leg| leg.swap_tenor).map(Tenor::years).fold(0.0, f64::max))
            }
        }
    }
}

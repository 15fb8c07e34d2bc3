//! The `type` of a row.

use crate::error::InputError;
use crate::keywords::{Keyword, keywords};
use crate::problem::Problem;
use crate::table::Cell;
use crate::values::closest;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    ZeroBond,
    Bond,
    FloatingRateNote,
    CallableBond,
    Fra,
    Future,
    FxForward,
    Swap,
    BasisSwap,
    CallableSwap,
    Cap,
    Floor,
    Collar,
    Swaption,
    BondOption,
    RatchetCap,
    StickyCap,
    FlexiCap,
    CmsSpreadCap,
    BermudanSwaption,
    RollingDeposit,
    PuttableDeposit,
    Leg,
    Payment,
    Option,
}

keywords! {
    Kind {
        "zero_bond" | "zero coupon bond" => Self::ZeroBond,
        "bond" => Self::Bond,
        "floating_rate_note" | "FRN" => Self::FloatingRateNote,
        "callable_bond" => Self::CallableBond,
        "fra" => Self::Fra,
        "future" => Self::Future,
        "fx_forward" => Self::FxForward,
        "swap" | "IRS" | "OIS" => Self::Swap,
        "basis_swap" | "cross_currency_swap" => Self::BasisSwap,
        "callable_swap" | "cancellable swap" => Self::CallableSwap,
        "cap" => Self::Cap,
        "floor" => Self::Floor,
        "collar" => Self::Collar,
        "swaption" | "European swaption" => Self::Swaption,
        "bond_option" => Self::BondOption,
        "ratchet_cap" => Self::RatchetCap,
        "sticky_cap" => Self::StickyCap,
        "flexi_cap" => Self::FlexiCap,
        "cms_spread_cap" => Self::CmsSpreadCap,
        "bermudan_swaption" => Self::BermudanSwaption,
        "rolling_deposit" => Self::RollingDeposit,
        "puttable_deposit" => Self::PuttableDeposit,
        "leg" => Self::Leg,
        "payment" => Self::Payment,
        "option" => Self::Option,
    }
}

impl Kind {
    pub(super) fn read(cell: Cell<'_>) -> Result<Kind, InputError> {
        Kind::from_word(cell.text()).ok_or_else(|| {
            let likely = closest(cell.text(), Kind::names());
            let choices = format!(
                "{}{}, and leave out rows of other kinds with portfolio.where",
                Kind::choices(),
                cell.words_key()
            );
            cell.error(Problem::UnknownType { value: cell.text().into(), likely, choices })
        })
    }

    /// Whether several such rows with one id are one trade.
    pub(super) fn is_part(self) -> bool {
        matches!(self, Kind::Leg | Kind::Payment | Kind::Option)
    }

    /// Whether it has no floating rate, and its dates follow the bond market's rules.
    pub(super) fn is_on_bonds(self) -> bool {
        matches!(self, Kind::ZeroBond | Kind::Bond | Kind::CallableBond | Kind::BondOption)
    }

    /// Whether it may name a spread or a price.
    pub(super) fn is_security(self) -> bool {
        (self.is_on_bonds() && self != Kind::BondOption) || matches!(self, Kind::FloatingRateNote | Kind::Leg)
    }

    pub(super) fn has_one_period(self) -> bool {
        use Kind::*;
        matches!(self, ZeroBond | Fra | Future | FxForward | PuttableDeposit | Payment)
    }

    /// Whether its notional may change from period to period.
    pub(super) fn amortises(self) -> bool {
        use Kind::*;
        !self.has_one_period() && !matches!(self, RatchetCap | StickyCap | FlexiCap | CmsSpreadCap | RollingDeposit)
    }

    /// Whether its day count can only be that of its index.
    pub(super) fn only_floats(self) -> bool {
        use Kind::*;
        matches!(
            self,
            Fra | Future
                | BasisSwap
                | Cap
                | Floor
                | Collar
                | RatchetCap
                | StickyCap
                | FlexiCap
                | CmsSpreadCap
                | RollingDeposit
        )
    }
}

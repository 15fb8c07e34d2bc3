//! The products that one row of a trades file can hold.
//!
//! Each has a file here, its `mod` line, and its line in the list below. `docs/contributing.md` shows how to add one.

mod basis_swap;
mod bermudan_swaption;
mod bond;
mod bond_option;
mod callable_bond;
mod callable_swap;
mod cap;
mod cms_spread_cap;
mod collar;
mod digital_cap;
mod flexi_cap;
mod floating_rate_note;
mod floor;
mod fra;
mod future;
mod fx_forward;
mod puttable_deposit;
mod ratchet_cap;
mod rolling_deposit;
mod sticky_cap;
mod swap;
mod swaption;
mod zero_bond;

use serde::{Deserialize, Serialize};

use super::context::Context;
use super::description::Definition;
use super::{BookingError, Contract, Description, Features, TradeRow};

/// A product before any trade of it is read.
#[derive(Clone, Copy)]
pub struct ProductType {
    pub description: Description,
    pub read: fn(&mut dyn TradeRow) -> Option<Product>,
}

impl ProductType {
    const fn of<P: Definition + Into<Product>>() -> ProductType {
        ProductType { description: P::DESCRIPTION, read: |row| P::read(row).map(P::into) }
    }
}

/// Returns the documented `type` of every product that users are offered.
pub fn type_names() -> impl Iterator<Item = &'static str> {
    ProductType::OFFERED.iter().map(|product| product.description.name())
}

macro_rules! products {
    (offered { $($file:ident::$name:ident,)+ } examples { $($example_file:ident::$example:ident,)+ }) => {
        products!($($file::$name)+ $($example_file::$example)+);

        impl ProductType {
            /// A trades file may hold these, in this release and in every later one.
            pub const OFFERED: &[ProductType] = &[$(ProductType::of::<$name>()),+];
            /// Only tests read the examples.
            pub const WITH_EXAMPLES: &[ProductType] =
                &[$(ProductType::of::<$name>(),)+ $(ProductType::of::<$example>()),+];
        }
    };
    ($($file:ident::$name:ident)+) => {
        $(pub use $file::$name;)+

        /// A plain trade's `type`, with the terms that only it has.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        pub enum Product {
            $($name($name),)+
        }

        $(impl From<$name> for Product {
            fn from(terms: $name) -> Product {
                Product::$name(terms)
            }
        })+

        impl Product {
            pub fn description(&self) -> &'static Description {
                match self {
                    $(Product::$name(_) => &$name::DESCRIPTION,)+
                }
            }

            pub fn features(&self) -> Features<'_> {
                match self {
                    $(Product::$name(terms) => terms.features(),)+
                }
            }

            pub(super) fn book(&self, context: &Context) -> Result<Contract, BookingError> {
                match self {
                    $(Product::$name(terms) => terms.book(context),)+
                }
            }
        }
    };
}

products! {
    offered {
        zero_bond::ZeroBond,
        bond::Bond,
        floating_rate_note::FloatingRateNote,
        callable_bond::CallableBond,
        fra::Fra,
        future::Future,
        fx_forward::FxForward,
        swap::Swap,
        basis_swap::BasisSwap,
        callable_swap::CallableSwap,
        cap::Cap,
        floor::Floor,
        collar::Collar,
        swaption::Swaption,
        bond_option::BondOption,
        ratchet_cap::RatchetCap,
        sticky_cap::StickyCap,
        flexi_cap::FlexiCap,
        cms_spread_cap::CmsSpreadCap,
        bermudan_swaption::BermudanSwaption,
        rolling_deposit::RollingDeposit,
        puttable_deposit::PuttableDeposit,
    }
    examples {
        digital_cap::DigitalCap,
    }
}

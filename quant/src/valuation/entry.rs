//! A contract as it goes into a valuation.

use super::anchors::Anchor;
use crate::products::Contract;

/// A contract, with the index of its group, which is a book or a netting set.
pub struct Entry<'a> {
    pub contract: Contract,
    pub group: usize,
    /// An exotic option needs one for its proxy to have the model's value and derivatives.
    pub anchor: Option<&'a Anchor>,
}

impl Entry<'_> {
    /// Makes the entry of a contract that has a closed form, for a valuation without groups.
    pub fn unanchored(contract: Contract) -> Self {
        Entry { contract, group: 0, anchor: None }
    }
}

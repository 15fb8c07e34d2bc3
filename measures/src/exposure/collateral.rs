//! A netting set's collateral.

use ratefan_quant::math::simd::Pack;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Agreement {
    pub collateral: Option<Collateral>,
    /// What the counterparty has posted beside that, for as long as the trades last. It is negative if the user has.
    pub independent_amount: f64,
}

/// Variation margin. Amounts are in the run's currency.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Collateral {
    /// What the counterparty may owe without posting any. It may be infinite.
    pub threshold: f64,
    /// What the user may owe without posting any.
    pub own_threshold: f64,
    pub minimum_transfer: f64,
    /// The business days by which collateral lags behind the value.
    pub margin_period: u32,
}

impl Collateral {
    /// What is held after a margin call on `value`, if `held` was held before. It is negative if it was posted.
    pub(super) fn after_call(&self, held: Pack, value: Pack) -> Pack {
        value.zip(held, |value, held| {
            let due = (value - self.threshold).max(0.0) + (value + self.own_threshold).min(0.0);
            if (due - held).abs() < self.minimum_transfer { held } else { due }
        })
    }
}

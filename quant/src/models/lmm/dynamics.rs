//! What gives the model its smile. With X = L + shift, and apart from the drift:

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Dynamics {
    /// dX = X λ·dW
    Shifted,
    /// dX = X (X/level)^(power − 1) λ·dW, absorbed at zero. So λ is the lognormal volatility where X is at `level`.
    Cev { power: f64, level: f64 },
    /// This is CEV with `floor` in place of a smaller X inside the brackets (Andersen and Andreasen).
    Lcev { power: f64, level: f64, floor: f64 },
    /// dX = X √V λ·dW and dV = reversion (1 − V) dt + vol_of_variance √V dZ, from V = 1, with Z independent of W
    /// (Wu and Zhang).
    StochasticVol { reversion: f64, vol_of_variance: f64 },
}

impl Dynamics {
    /// The lognormal volatility at X = `shifted`, for each unit of |λ|.
    pub(super) fn local_factor(self, shifted: f64) -> f64 {
        match self {
            Dynamics::Shifted | Dynamics::StochasticVol { .. } => 1.0,
            Dynamics::Cev { power, level } => libm::pow(shifted / level, power - 1.0),
            Dynamics::Lcev { power, level, floor } => libm::pow(shifted.max(floor) / level, power - 1.0),
        }
    }
}

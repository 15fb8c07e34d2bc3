//! What gives the model its smile. With X = L + shift, and apart from the drift:

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Dynamics {
    /// dX = X λ·dW
    Shifted,
    /// dX = X (X/level)^(power − 1) λ·dW, absorbed at zero. So λ is the lognormal volatility where X is at `level`.
    Cev { power: f64, level: f64 },
    /// The same, with `floor` in place of a smaller X inside the brackets (Andersen and Andreasen).
    Lcev { power: f64, level: f64, floor: f64 },
    /// dX = X √V λ·dW and dV = reversion (1 − V) dt + vol_of_variance √V dZ, from V = 1, with Z independent of W
    /// (Wu and Zhang).
    StochasticVol { reversion: f64, vol_of_variance: f64 },
}

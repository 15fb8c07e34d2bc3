//! Volatilities as the market quotes them: a cube for swaptions and a surface for caplets, each through all its quotes.

mod arbitrage;
mod caplets;
mod cube;
mod requote;
mod smile;
mod surfaces;

pub use arbitrage::{Arbitrage, ArbitrageKind};
pub(crate) use caplets::{Caplet, CapletSurface, StrippedCap};
pub(crate) use cube::{Cube, Stencil};
pub(crate) use requote::VolMove;
pub use surfaces::Surfaces;
pub use surfaces::VolReading;

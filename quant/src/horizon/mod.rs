//! P&L at a horizon: value then, plus cash paid on the way, less value today.
//!
//! The portfolio is recorded once as a tape of shared quantities (discount factors, fixings, Black prices), of which
//! each trade and each book is a weighted sum. A scenario costs one pass over the tape. Trades without a closed form
//! leave a place on it, which nested simulation or a regression proxy fills.

mod attribution;
mod curves;
mod forecast;
mod nested;
mod proxy;
mod recorder;
mod revaluer;
mod smoother;
mod source;
mod states;
mod tape;
#[cfg(test)]
mod tests;

pub use attribution::TailScenario;
pub use curves::{FanPoint, KeptCurves};
pub use forecast::Forecast;
pub use proxy::{Proxies, ProxyError};
pub use source::Source;
pub use states::States;

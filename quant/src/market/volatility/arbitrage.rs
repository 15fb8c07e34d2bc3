//! Quotes whose prices contradict each other.

use serde::{Deserialize, Serialize};

/// Less than this, for each unit of annuity, is the rounding of a quote: a thousandth of a basis point.
pub(super) const NEGLIGIBLE: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum ArbitrageKind {
    /// A call costs more than the one at the strike below, or less by more than the strikes differ.
    Spread,
    /// It costs more than the mix of its neighbours that pays at least as much.
    Butterfly,
    /// A cap costs less than a shorter one and what its further caplets are sure to pay. It is left out.
    Calendar,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Arbitrage {
    /// It is zero for a cap.
    pub expiry_years: f64,
    pub tenor_years: f64,
    pub strike: f64,
    pub kind: ArbitrageKind,
    /// The sure gain, as a rate on the annuity.
    pub gain: f64,
}

impl ArbitrageKind {
    pub fn name(self) -> &'static str {
        match self {
            ArbitrageKind::Spread => "spread",
            ArbitrageKind::Butterfly => "butterfly",
            ArbitrageKind::Calendar => "calendar",
        }
    }
}

/// Looks for arbitrage among `calls` of one expiry and tenor. Each is a strike, with the price for each unit of
/// annuity.
pub(super) fn by_strike([expiry_years, tenor_years]: [f64; 2], mut calls: Vec<(f64, f64)>) -> Vec<Arbitrage> {
    calls.sort_by(|a, b| a.0.total_cmp(&b.0));
    calls.dedup_by_key(|call| call.0);
    let spreads = calls
        .array_windows()
        .map(|&[low, high]| (high.0, ArbitrageKind::Spread, (high.1 - low.1).max(low.1 - high.1 - (high.0 - low.0))));
    let butterflies = calls.array_windows().map(|&[low, middle, high]| {
        let share = (middle.0 - low.0) / (high.0 - low.0);
        (middle.0, ArbitrageKind::Butterfly, middle.1 - (1.0 - share) * low.1 - share * high.1)
    });
    let found = spreads.chain(butterflies).filter(|&(_, _, gain)| gain > NEGLIGIBLE);
    found.map(|(strike, kind, gain)| Arbitrage { expiry_years, tenor_years, strike, kind, gain }).collect()
}

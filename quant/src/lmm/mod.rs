//! The LIBOR market model: its calibration, closed forms and simulation.

mod quotes;
mod settings;

pub use quotes::{CapInterpolation, CapQuotes, Quote, QuoteKind, QuotedCap, QuotedSwaption, SwaptionQuotes};
pub use settings::{
    CorrelationForm, CorrelationSettings, Formula, Generator, LmmSettings, Measure, RankReduction, Scheme,
    SimulationSettings, Volatility,
};

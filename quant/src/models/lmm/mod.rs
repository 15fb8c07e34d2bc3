//! The LIBOR market model: its calibration, closed forms and simulation.

mod calibration;
mod closed_form;
mod correlation;
mod cross_currency;
mod dynamics;
mod frozen_rate;
pub(crate) mod grid;
mod model;
mod scenarios;
mod settings;
pub(crate) mod simulation;

pub use calibration::{Calibration, CalibrationError, Forward, Instrument, QuoteFit};
pub(crate) use calibration::{Fit, calibrate, recalibrate};
pub use calibration::{Linearised, Response, linearised};
pub(crate) use closed_form::RateOption;
pub use correlation::CorrelationError;
pub use cross_currency::{CrossCurrency, CrossCurrencyPaths};
pub(crate) use dynamics::Dynamics;
pub(crate) use frozen_rate::FrozenRate;
pub use model::Lmm;
pub use scenarios::LmmScenarios;
pub use settings::{
    CorrelationForm, CorrelationSettings, DynamicsKind, DynamicsSettings, Formula, Generator, LmmByCurrency,
    LmmSettings, Measure, RankReduction, Scheme, SimulationSettings, Volatility,
};

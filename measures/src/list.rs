//! The one list of measures.

use crate::framework::Entry;

/// The terminal shows them in this order. One that rests on another's settings stands after it.
pub(crate) const MEASURES: &[Entry] = &[
    Entry::of::<crate::calibration::Calibration>(),
    Entry::of::<crate::prices::Prices>(),
    Entry::of::<crate::var::Var>(),
    Entry::of::<crate::sensitivities::Greeks>(),
    Entry::of::<crate::stress::StressTests>(),
    Entry::of::<crate::explain::Explain>(),
    Entry::of::<crate::exposure::Exposures>(),
    Entry::of::<crate::backtest::Backtesting>(),
    Entry::of::<crate::exposure::ExposureBacktest>(),
    Entry::of::<crate::hierarchy::Hierarchies>(),
    Entry::of::<crate::daily::DailyBacktest>(),
    Entry::of::<crate::limits::Limits>(),
    Entry::of::<crate::var::VarChanges>(),
    Entry::of::<crate::controls::Controls>(),
    #[cfg(test)]
    Entry::of::<crate::example::GrossValue>(),
];

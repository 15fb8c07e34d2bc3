//! What a model's changes are changes of: rates, or logarithms of shifted rates.

use serde::{Deserialize, Serialize};

use super::{Changes, ScenarioSettings, Window};
use crate::market::HistoryError;
use crate::math::simd::{Maths, Vector};

/// A chosen shift lifts the lowest rate to this. Much nearer zero, a basis point would be a huge log change.
const LOWEST_SHIFTED_RATE: f64 = 0.01;
const SHIFT_STEP: f64 = 0.0025;
/// Holds a logarithm's long random walk to shifted rates below 272%, so that discount factors stay within f64.
const MAX_LOG: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Space {
    Absolute,
    Log { shift: f64 },
}

impl Window {
    /// `given`, if it lifts the first `tenors` of every row above zero, or else one that is chosen to.
    pub(super) fn shift(&self, given: Option<f64>, tenors: usize) -> Result<f64, HistoryError> {
        let cells = self
            .rows()
            .enumerate()
            .flat_map(|(row, rates)| rates[..tenors].iter().enumerate().map(move |(tenor, &rate)| (rate, row, tenor)));
        let (rate, row, tenor) =
            cells.fold((f64::INFINITY, 0, 0), |lowest, cell| if cell.0 < lowest.0 { cell } else { lowest });
        let shift = given.unwrap_or(((LOWEST_SHIFTED_RATE - rate) / SHIFT_STEP).ceil().max(0.0) * SHIFT_STEP);
        if rate + shift > 0.0 {
            Ok(shift)
        } else {
            Err(HistoryError::NotPositive { date: self.dates[row], tenor: self.tenors[tenor], rate, shift })
        }
    }

    pub(super) fn in_space(&self, space: Space) -> Window {
        Window { rates: self.rates.iter().map(|&rate| space.of(rate)).collect(), ..self.clone() }
    }
}

impl Space {
    pub(super) fn choose(settings: &ScenarioSettings, window: &Window) -> Result<Space, HistoryError> {
        let given = match settings.changes {
            Changes::Absolute => return Ok(Space::Absolute),
            Changes::Log => Some(0.0),
            Changes::ShiftedLog => settings.shift,
        };
        Ok(Space::Log { shift: window.shift(given, window.tenors.len())? })
    }

    pub(super) fn of(self, rate: f64) -> f64 {
        match self {
            Space::Absolute => rate,
            Space::Log { shift } => libm::log((rate + shift).max(f64::MIN_POSITIVE)),
        }
    }

    /// Takes sixteen rates into the space.
    #[inline(always)]
    pub(super) fn on<V: Vector>(self, rates: V) -> V {
        match self {
            Space::Absolute => rates,
            Space::Log { shift } => (rates + V::splat(shift)).ln(),
        }
    }

    /// The change in rate between two points of this space.
    #[inline(always)]
    pub(super) fn rate_change<V: Vector>(self, from: V, to: V) -> V {
        match self {
            Space::Absolute => to - from,
            Space::Log { .. } => V::splat(MAX_LOG).min(to).exp() - V::splat(MAX_LOG).min(from).exp(),
        }
    }
}

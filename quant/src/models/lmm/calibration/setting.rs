//! What is settled before any volatility is looked for: the grid, the shift and the caplets.

use super::CalibrationError;
use crate::basics::Tenor;
use crate::market::{Projection, Quote, RateHistory, RatePeriod, current};
use crate::math::QuoteKind;
use crate::models::lmm::closed_form::RateOption;
use crate::models::lmm::frozen_rate::FrozenRate;
use crate::models::lmm::grid::{Grid, SAME_TIME, periods_to};
use crate::models::lmm::{LmmSettings, Volatility};

/// How far the model goes unless an option needs more.
const USUAL_REACH: Tenor = Tenor::from_months(360);
/// A chosen shift is a multiple of this, so that it does not follow every move of the curve.
const SHIFT_STEP: f64 = 0.005;

pub(super) struct Setting<'a> {
    pub(super) projection: &'a Projection<'a>,
    pub(super) settings: &'a LmmSettings,
    /// What a forward covers.
    pub(super) months: u16,
    pub(super) grid: Grid,
    pub(super) shift: f64,
    /// The index over each period of the grid.
    pub(super) periods: Vec<RatePeriod>,
    /// A term rate's first period has fixed, and is in no cap.
    pub(super) first_caplet: usize,
    /// From `first_caplet` on, without variance, each with its variance time.
    pub(super) caplets: Vec<(RateOption, f64)>,
    /// For each forward k, how long each period b ≤ k adds to the variance of its fixing.
    pub(super) variance_times: Vec<Vec<f64>>,
}

impl<'a> Setting<'a> {
    /// `needed` is the last time that any option depends on.
    pub(super) fn new(
        projection: &'a Projection<'a>,
        settings: &'a LmmSettings,
        needed: f64,
    ) -> Result<Setting<'a>, CalibrationError> {
        let months = projection.index.months_or(settings.period_months.get());
        let dates = periods_to(projection, months, reach(projection, settings, months, needed)?);
        let grid = Grid::new(&dates, projection.discount());
        let shift = settings.shift.unwrap_or_else(|| choose_shift(projection, settings, &grid));
        if let Some(k) = grid.forwards.iter().position(|forward| forward + shift <= 0.0) {
            return Err(CalibrationError::ShiftTooSmall { start: grid.times[k], forward: grid.forwards[k], shift });
        }
        let periods: Vec<RatePeriod> = dates.iter().map(|period| projection.rate(period)).collect::<Result<_, _>>()?;
        let first_caplet = usize::from(!projection.index.is_overnight());
        let caplet = |period: &RatePeriod| {
            (RateOption::new(&FrozenRate::of_period(&grid, shift, period), 0.0), period.variance_time(0.0))
        };
        let caplets = periods[first_caplet..].iter().map(caplet).collect();
        let times = |(k, period): (usize, &RatePeriod)| {
            (0..=k).map(|b| period.variance_time(grid.times[b]) - period.variance_time(grid.times[b + 1])).collect()
        };
        let variance_times = periods.iter().enumerate().map(times).collect();
        Ok(Setting { projection, settings, months, grid, shift, periods, first_caplet, caplets, variance_times })
    }

    /// Whether an option has taken the model further than it would go by itself.
    pub(super) fn is_stretched(&self) -> bool {
        let usual = reach(self.projection, self.settings, self.months, 0.0);
        usual.is_ok_and(|usual| periods_to(self.projection, self.months, usual).len() < self.grid.len())
    }

    /// That of the index, or else the one that leads its currency.
    pub(super) fn history(&self) -> Option<&RateHistory> {
        let data = &self.projection.market.data;
        let leading = || data.curve(data.leading_history(self.projection.index.currency)?).history.as_ref();
        self.projection.data().history.as_ref().or_else(leading)
    }

    pub(super) fn current<'q, T>(&self, quotes: &'q [Quote<T>]) -> Vec<&'q Quote<T>> {
        current_quotes(self.projection, quotes)
    }
}

fn current_quotes<'q, T>(projection: &Projection, quotes: &'q [Quote<T>]) -> Vec<&'q Quote<T>> {
    current(quotes, projection.market.as_of(), projection.market.data.quoted_on)
}

/// The time that the last forward must reach.
fn reach(projection: &Projection, settings: &LmmSettings, months: u16, needed: f64) -> Result<f64, CalibrationError> {
    let curve = projection.shorter_curve();
    let time_of = |tenor: Tenor| projection.quoted_dates(tenor, Tenor::default()).end_point().time;
    let Some(reach) = settings.reach.map(time_of) else {
        let periods = periods_to(projection, months, time_of(USUAL_REACH));
        let covered = periods.iter().map(|period| period.end.time).take_while(|&end| curve.covers(end));
        return Ok(covered.fold(needed, f64::max));
    };
    if !curve.covers(reach) {
        Err(CalibrationError::ReachBeyondCurve { reach, curve: curve.last_time() })
    } else if reach < needed - SAME_TIME {
        Err(CalibrationError::ReachTooShort { reach, needed })
    } else {
        Ok(reach)
    }
}

/// Lognormal quotes bring their own shift. That is the index's, and the model's forwards lie below it by the basis,
/// so the widest basis is added. Normal ones get a shift that puts the lowest forward at five times their
/// mean volatility, so that the model is close to normal too. Either is raised if a forward would not be positive.
fn choose_shift(projection: &Projection, settings: &LmmSettings, grid: &Grid) -> f64 {
    fn vols<T>(projection: &Projection, all: &[Quote<T>]) -> Vec<f64> {
        current_quotes(projection, all).iter().filter(|quote| quote.weight > 0.0).map(|quote| quote.vol).collect()
    }
    let lowest = grid.forwards.iter().copied().fold(f64::INFINITY, f64::min);
    let lifting_to = |level: f64| ((level - lowest) / SHIFT_STEP).ceil().max(0.0) * SHIFT_STEP;
    let basis = |k: usize| {
        (projection.basis(grid.times[k], grid.times[k + 1]) - 1.0) * (1.0 / grid.accruals[k] + grid.forwards[k])
    };
    let widest_basis = (0..grid.len()).map(basis).fold(0.0, f64::max);
    let caps = projection.data().caps.iter().map(|caps| (caps.kind, vols(projection, &caps.quotes)));
    let swaptions =
        projection.data().swaptions.iter().map(|swaptions| (swaptions.kind, vols(projection, &swaptions.quotes)));
    let wanted = |(kind, vols): (QuoteKind, Vec<f64>)| match kind {
        QuoteKind::Lognormal { shift } => shift + widest_basis,
        QuoteKind::Normal => lifting_to(5.0 * vols.iter().sum::<f64>() / vols.len().max(1) as f64),
    };
    let is_fitted = !matches!(settings.volatility, Volatility::Loadings(_));
    let shift = caps.chain(swaptions).filter(|_| is_fitted).map(wanted).fold(0.0, f64::max);
    if lowest + shift > 0.0 { shift } else { lifting_to(0.01) }
}

//! What is settled before any volatility is looked for: the grid, the shift and the caplets.

use super::CalibrationError;
use crate::lmm::closed_form::RateOption;
use crate::lmm::exposure::Exposure;
use crate::lmm::grid::{Grid, SAME_TIME, periods_to};
use crate::lmm::{Quote, QuoteKind, Volatility, quotes};
use crate::products::{Desk, RatePeriod};
use crate::spec::RunSpec;
use crate::time::{Date, Tenor};

/// How far the model goes unless an option needs more.
const USUAL_REACH: Tenor = Tenor::from_months(360);
/// A chosen shift is a multiple of this, so that it does not follow every move of the curve.
const SHIFT_STEP: f64 = 0.005;

pub(super) struct Setting<'a> {
    pub(super) desk: &'a Desk,
    /// The day of the quotes that have no date.
    undated: Date,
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
    pub(super) fn new(spec: &RunSpec, desk: &'a Desk, needed: f64) -> Result<Setting<'a>, CalibrationError> {
        let dates = periods_to(desk, reach(spec, desk, needed)?);
        let grid = Grid::new(&dates, &desk.curves.discount);
        let shift = spec.lmm.shift.unwrap_or_else(|| choose_shift(spec, desk, &grid));
        if let Some(k) = grid.forwards.iter().position(|forward| forward + shift <= 0.0) {
            return Err(CalibrationError::ShiftTooSmall { start: grid.times[k], forward: grid.forwards[k], shift });
        }
        let periods: Vec<RatePeriod> = dates.iter().map(|period| desk.index_rate(period)).collect::<Result<_, _>>()?;
        let first_caplet = usize::from(!desk.timeline.standard.is_compounded());
        let caplet = |period: &RatePeriod| {
            (RateOption::new(&Exposure::of_period(&grid, shift, period), 0.0), period.variance_time(0.0))
        };
        let caplets = periods[first_caplet..].iter().map(caplet).collect();
        let times = |(k, period): (usize, &RatePeriod)| {
            (0..=k).map(|b| period.variance_time(grid.times[b]) - period.variance_time(grid.times[b + 1])).collect()
        };
        let variance_times = periods.iter().enumerate().map(times).collect();
        Ok(Setting { desk, undated: spec.as_of, grid, shift, periods, first_caplet, caplets, variance_times })
    }

    /// Whether an option has taken the model further than it would go by itself.
    pub(super) fn is_stretched(&self, spec: &RunSpec) -> bool {
        reach(spec, self.desk, 0.0).is_ok_and(|usual| periods_to(self.desk, usual).len() < self.grid.len())
    }

    pub(super) fn current<'q, T>(&self, quotes: &'q [Quote<T>]) -> Vec<&'q Quote<T>> {
        quotes::current(quotes, self.desk.timeline.as_of, self.undated)
    }
}

/// The time that the last forward must reach.
fn reach(spec: &RunSpec, desk: &Desk, needed: f64) -> Result<f64, CalibrationError> {
    let time_of = |tenor: Tenor| desk.quoted_life(tenor, 0).end_point().time;
    let Some(reach) = spec.lmm.reach.map(time_of) else {
        let periods = periods_to(desk, time_of(USUAL_REACH));
        let covered = periods.iter().map(|period| period.end.time).take_while(|&end| desk.curves.cover(end));
        return Ok(covered.fold(needed, f64::max));
    };
    if !desk.curves.cover(reach) {
        Err(CalibrationError::ReachBeyondCurve { reach, curve: desk.curves.last_time() })
    } else if reach < needed - SAME_TIME {
        Err(CalibrationError::ReachTooShort { reach, needed })
    } else {
        Ok(reach)
    }
}

/// Lognormal quotes bring their own shift. That is the index's, and the model's forwards lie below it by the basis,
/// so the widest basis is added. Normal ones get a shift that puts the lowest forward at five times their
/// mean volatility, so that the model is close to normal too. Either is raised if a forward would not be positive.
fn choose_shift(spec: &RunSpec, desk: &Desk, grid: &Grid) -> f64 {
    fn vols<T>(all: &[Quote<T>], date: Date, undated: Date) -> Vec<f64> {
        quotes::current(all, date, undated).iter().filter(|quote| quote.weight > 0.0).map(|quote| quote.vol).collect()
    }
    let lowest = grid.forwards.iter().copied().fold(f64::INFINITY, f64::min);
    let lifting_to = |level: f64| ((level - lowest) / SHIFT_STEP).ceil().max(0.0) * SHIFT_STEP;
    let basis = |k: usize| {
        (desk.curves.basis(grid.times[k], grid.times[k + 1]) - 1.0) * (1.0 / grid.accruals[k] + grid.forwards[k])
    };
    let widest_basis = (0..grid.len()).map(basis).fold(0.0, f64::max);
    let date = desk.timeline.as_of;
    let caps = spec.market.caps.iter().map(|caps| (caps.kind, vols(&caps.quotes, date, spec.as_of)));
    let swaptions =
        spec.market.swaptions.iter().map(|swaptions| (swaptions.kind, vols(&swaptions.quotes, date, spec.as_of)));
    let wanted = |(kind, vols): (QuoteKind, Vec<f64>)| match kind {
        QuoteKind::Lognormal { shift } => shift + widest_basis,
        QuoteKind::Normal => lifting_to(5.0 * vols.iter().sum::<f64>() / vols.len().max(1) as f64),
    };
    let is_fitted = !matches!(spec.lmm.volatility, Volatility::Loadings(_));
    let shift = caps.chain(swaptions).filter(|_| is_fitted).map(wanted).fold(0.0, f64::max);
    if lowest + shift > 0.0 { shift } else { lifting_to(0.01) }
}

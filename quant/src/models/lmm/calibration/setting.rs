//! What is settled before any volatility is looked for: the grid, its caplets, and the bounds of the shift.

use super::CalibrationError;
use crate::basics::Tenor;
use crate::market::{Projection, Quote, RateHistory, RatePeriod, current};
use crate::math::QuoteKind;
use crate::models::lmm::grid::{Grid, SAME_TIME, periods_to};
use crate::models::lmm::{CorrelationSettings, Lmm, LmmSettings, Volatility};

/// How far the model goes unless quotes go further. Later forwards have the last one's correlations.
const USUAL_HORIZON: Tenor = Tenor::from_months(360);
/// No quote takes the model beyond this.
const MAX_YEARS: f64 = 100.0;
/// A quoted swap may end a few days after the grid date of the same tenor.
pub(super) const SLACK: f64 = 0.02;
/// The shift is raised when a forward comes closer than this to its lower bound.
const HEADROOM: f64 = 0.001;

pub(super) struct Setting<'a> {
    pub(super) projection: &'a Projection<'a>,
    pub(super) settings: &'a LmmSettings,
    /// What a forward covers.
    pub(super) months: u16,
    /// The grid goes as far as the quotes do, whatever the portfolio holds.
    pub(super) grid: Grid,
    /// How many forwards after the first have correlations of their own.
    pub(super) correlated: usize,
    /// The index over each period of the grid.
    pub(super) periods: Vec<RatePeriod>,
    /// A term rate's first period has fixed, and is in no cap.
    pub(super) first_caplet: usize,
    /// For each forward k, this is how long each period b ≤ k adds to the variance of its fixing.
    pub(super) variance_times: Vec<Vec<f64>>,
    /// The lowest of all forwards that any trade could need.
    pub(super) lowest_forward: f64,
}

impl<'a> Setting<'a> {
    pub(super) fn new(
        projection: &'a Projection<'a>,
        settings: &'a LmmSettings,
    ) -> Result<Setting<'a>, CalibrationError> {
        let months = projection.index.months_or(settings.period_months.get());
        let [usual, quoted, furthest] = horizons(projection, settings, months)?;
        let dates = periods_to(projection, months, quoted);
        let grid = Grid::new(&dates, projection.discount());
        let longest = grid.lengthened(&periods_to(projection, months, furthest));
        let periods: Vec<RatePeriod> = dates.iter().map(|period| projection.rate(period)).collect::<Result<_, _>>()?;
        let times = |(k, period): (usize, &RatePeriod)| {
            (0..=k).map(|b| period.variance_time(grid.times[b]) - period.variance_time(grid.times[b + 1])).collect()
        };
        let rows = match &settings.correlation {
            CorrelationSettings::Matrix(rows) => rows.len(),
            _ => 0,
        };
        let setting = Setting {
            projection,
            settings,
            months,
            correlated: (periods_to(projection, months, usual).len() - 1).max(rows).min(grid.len() - 1),
            first_caplet: usize::from(!projection.index.is_overnight()),
            variance_times: periods.iter().enumerate().map(times).collect(),
            lowest_forward: longest.forwards.iter().copied().fold(f64::INFINITY, f64::min),
            periods,
            grid,
        };
        settings.shift.map_or(Ok(()), |shift| check_shift(&setting.grid, shift))?;
        Ok(setting)
    }

    pub(super) fn is_fitted(&self) -> bool {
        !matches!(self.settings.volatility, Volatility::Loadings(_))
    }

    /// The fitted model with as many more forwards as take it to `needed`.
    pub(super) fn lengthen(&self, lmm: Lmm, needed: f64) -> Result<Lmm, CalibrationError> {
        if let Some(reach) = self.settings.reach.map(|reach| time_of(self.projection, reach))
            && reach < needed - SAME_TIME
        {
            return Err(CalibrationError::ReachTooShort { reach, needed });
        }
        if needed <= lmm.grid.end() + SAME_TIME {
            return Ok(lmm);
        }
        let grid = lmm.grid.lengthened(&periods_to(self.projection, self.months, needed));
        check_shift(&grid, lmm.shift)?;
        Ok(match &self.settings.volatility {
            Volatility::Loadings(rows) => Lmm::from_rows(grid, lmm.shift, rows).with_dynamics(lmm.dynamics),
            _ => lmm.lengthened(grid),
        })
    }

    /// `shift`, raised twice as fast as the lowest forward falls short of some headroom above its bound.
    pub(super) fn with_headroom(&self, shift: f64) -> f64 {
        shift + 2.0 * (HEADROOM - self.lowest_forward - shift).max(0.0)
    }

    /// At one over the period, forwards would be normal and bonds could be worthless. This stays safely below.
    pub(super) fn near_normal_shift(&self) -> f64 {
        (0.75 * 12.0 / f64::from(self.months)).min(2.0)
    }

    /// The shift that a kind of quote stands for. A lognormal one's is the index's, and the model's forwards lie below
    /// that by the basis, so the widest basis is added.
    pub(super) fn shift_of(&self, kind: QuoteKind) -> f64 {
        let Grid { times, accruals, forwards, .. } = &self.grid;
        let basis =
            |k: usize| (self.projection.basis(times[k], times[k + 1]) - 1.0) * (1.0 / accruals[k] + forwards[k]);
        match kind {
            QuoteKind::Lognormal { shift } => shift + (0..self.grid.len()).map(basis).fold(0.0, f64::max),
            QuoteKind::Normal => self.near_normal_shift(),
        }
    }

    /// Returns the index's history, or else the one that leads its currency.
    pub(super) fn history(&self) -> Option<&RateHistory> {
        let data = &self.projection.market.data;
        let leading = || data.curve(data.leading_history(self.projection.index.currency)?).history.as_ref();
        self.projection.data().history.as_ref().or_else(leading)
    }

    pub(super) fn current<'q, T>(&self, quotes: &'q [Quote<T>]) -> Vec<&'q Quote<T>> {
        current_quotes(self.projection, quotes)
    }
}

fn check_shift(grid: &Grid, shift: f64) -> Result<(), CalibrationError> {
    match grid.forwards.iter().position(|forward| forward + shift <= 0.0) {
        Some(k) => Err(CalibrationError::ShiftTooSmall { start: grid.times[k], forward: grid.forwards[k], shift }),
        None => Ok(()),
    }
}

fn current_quotes<'q, T>(projection: &Projection, quotes: &'q [Quote<T>]) -> Vec<&'q Quote<T>> {
    current(quotes, projection.market.as_of(), projection.market.data.quoted_on)
}

fn time_of(projection: &Projection, tenor: Tenor) -> f64 {
    projection.quoted_dates(tenor, Tenor::default()).end_point().time
}

/// How far the model goes by itself, how far with the quotes, and how far a trade can take it.
fn horizons(projection: &Projection, settings: &LmmSettings, months: u16) -> Result<[f64; 3], CalibrationError> {
    let curve = projection.shorter_curve();
    if let Some(reach) = settings.reach.map(|reach| time_of(projection, reach)) {
        let beyond = CalibrationError::ReachBeyondCurve { reach, curve: curve.last_time() };
        return if curve.covers(reach) { Ok([reach; 3]) } else { Err(beyond) };
    }
    let last_covered = |ends: &mut dyn Iterator<Item = f64>| {
        ends.filter(|&end| curve.covers(end) && end < MAX_YEARS + 1.0).fold(0.0, f64::max)
    };
    let on_grid = |time: f64| last_covered(&mut periods_to(projection, months, time).iter().map(|one| one.end.time));
    let data = projection.data();
    let caps = data.caps.iter().flat_map(|caps| current_quotes(projection, &caps.quotes));
    let caps = caps.filter(|quote| quote.weight > 0.0).map(|quote| (Tenor::default(), quote.instrument.maturity));
    let swaptions = data.swaptions.iter().flat_map(|swaptions| current_quotes(projection, &swaptions.quotes));
    let swaptions = swaptions.filter(|quote| quote.weight > 0.0).map(|quote| quote.instrument);
    let mut terms: Vec<_> = caps.chain(swaptions.map(|swaption| (swaption.expiry, swaption.tenor))).collect();
    terms.dedup();
    let quoted = last_covered(
        &mut terms.into_iter().map(|(start, length)| projection.quoted_dates(start, length).end_point().time),
    );
    let usual = on_grid(time_of(projection, USUAL_HORIZON));
    Ok([usual, usual.max(quoted - SLACK), on_grid(curve.last_time().min(MAX_YEARS))])
}

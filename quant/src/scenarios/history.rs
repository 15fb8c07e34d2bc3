//! A history of curves, as continuously compounded zero rates.

use serde::{Deserialize, Serialize};

use super::CurvePath;
use crate::curve::{Compounding, Curve, CurveError, Interpolation, RateKind};
use crate::simd::Pack;
use crate::spline::between;
use crate::time::Date;

/// Up to this many weekdays without a row are holidays, such as 24 to 26 December; more are a gap.
const MAX_HOLIDAYS: usize = 3;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum HistoryError {
    #[error("the history's dates and tenors must increase, with one cell for each pair")]
    Misshapen,
    #[error("on {date}, {cause}")]
    Row { date: Date, cause: CurveError },
    #[error("the history has no row for {date}: choose a date that it has, or give market.curve")]
    NoRow { date: Date },
    #[error(
        "the history has {changes} daily changes up to the valuation date, and the model needs {needed}: give a longer history of daily curves, or a longer window"
    )]
    TooShort { changes: usize, needed: usize },
    #[error("the history ends before the horizon does")]
    EndsEarly,
    #[error("the history has a gap inside the horizon")]
    Gap,
    #[error(
        "the {tenor:.2}-year rate is {rate:.6} on {date}, which a shift of {shift} does not lift above zero: set changes to \"absolute\" or \"shifted-log\", and raise or remove shift"
    )]
    NotPositive { date: Date, tenor: f64, rate: f64, shift: f64 },
    #[error(
        "the history has {tenors} tenors on most days, and the model needs {needed}: give more tenors, or choose another model"
    )]
    TooFewTenors { tenors: usize, needed: usize },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RateHistory {
    pub(super) dates: Vec<Date>,
    pub(super) tenors: Vec<f64>,
    /// By date, then by tenor.
    rates: Vec<Option<f64>>,
    /// For each row, whether it is the business day after the row before.
    pub(super) follows: Vec<bool>,
    /// Zero rates that come from par yields depend on which other tenors their row has.
    pub(super) from_par: bool,
}

impl RateHistory {
    /// `rates` are by date, then by tenor. A date without any is left out.
    pub fn new(
        dates: Vec<Date>,
        tenors: Vec<f64>,
        rates: Vec<Option<f64>>,
        kind: RateKind,
    ) -> Result<RateHistory, HistoryError> {
        let increasing = dates.is_sorted_by(|a, b| a < b) && tenors.is_sorted_by(|a, b| a < b);
        if !increasing || tenors.is_empty() || rates.len() != dates.len() * tenors.len() {
            return Err(HistoryError::Misshapen);
        }
        let from_par = matches!(kind, RateKind::Par { .. });
        let mut history = RateHistory { dates: Vec::new(), tenors, rates: Vec::new(), follows: Vec::new(), from_par };
        for (date, row) in
            dates.into_iter().zip(rates.chunks(history.tenors.len())).filter(|(_, row)| row.iter().any(Option::is_some))
        {
            let curve = curve_of(&history.tenors, row, kind, Interpolation::default())
                .map_err(|cause| HistoryError::Row { date, cause })?;
            let is_zero = kind == RateKind::Zero(Compounding::Continuous);
            history.rates.extend(
                row.iter()
                    .zip(&history.tenors)
                    .map(|(rate, &tenor)| rate.map(|rate| if is_zero { rate } else { curve.zero_rate(tenor) })),
            );
            history.follows.push(history.dates.last().is_some_and(|&before| is_next_day(before, date)));
            history.dates.push(date);
        }
        Ok(history)
    }

    pub fn dates(&self) -> &[Date] {
        &self.dates
    }

    pub(super) fn row(&self, row: usize) -> &[Option<f64>] {
        &self.rates[row * self.tenors.len()..][..self.tenors.len()]
    }

    fn row_of(&self, date: Date) -> Result<usize, HistoryError> {
        self.dates.binary_search(&date).map_err(|_| HistoryError::NoRow { date })
    }

    pub fn curve(&self, date: Date, interpolation: Interpolation) -> Result<Curve, HistoryError> {
        let row = self.row(self.row_of(date)?);
        curve_of(&self.tenors, row, RateKind::Zero(Compounding::Continuous), interpolation)
            .map_err(|cause| HistoryError::Row { date, cause })
    }

    /// What followed `date`, in every lane, and the date of its last day. Each day's changes are those of the tenors
    /// that both it and `date` have.
    pub(crate) fn realised(
        &self,
        date: Date,
        days: Vec<u32>,
        tenors: &[f64],
    ) -> Result<(Date, CurvePath), HistoryError> {
        let first = self.row_of(date)?;
        let last = first + days.last().map_or(0, |&day| day as usize);
        if !self.follows.get(first + 1..=last).ok_or(HistoryError::EndsEarly)?.iter().all(|&follows| follows) {
            return Err(HistoryError::Gap);
        }
        let mut path = CurvePath::new(tenors.len(), days);
        for i in 0..path.days().len() {
            let both = self.row(first).iter().zip(self.row(first + path.days()[i] as usize)).zip(&self.tenors);
            let (known, changes): (Vec<f64>, Vec<f64>) =
                both.filter_map(|((&before, &after), &tenor)| Some((tenor, after? - before?))).unzip();
            if known.is_empty() {
                return Err(HistoryError::Gap);
            }
            for (change, &tenor) in path.changes_mut(i).iter_mut().zip(tenors) {
                let ([left, right], share) = between(&known, tenor);
                *change = Pack::splat(changes[left] * (1.0 - share) + changes[right] * share);
            }
        }
        Ok((self.dates[last], path))
    }
}

fn curve_of(
    tenors: &[f64],
    row: &[Option<f64>],
    kind: RateKind,
    interpolation: Interpolation,
) -> Result<Curve, CurveError> {
    let (tenors, rates): (Vec<f64>, Vec<f64>) =
        tenors.iter().zip(row).filter_map(|(&tenor, &rate)| Some((tenor, rate?))).unzip();
    Curve::from_yields(kind, &tenors, &rates, interpolation)
}

/// Whether the change from one date to the other counts as one day's.
pub(crate) fn is_next_day(before: Date, after: Date) -> bool {
    let between =
        std::iter::successors(before.tomorrow().ok(), |day| day.tomorrow().ok()).take_while(|&day| day < after);
    between.filter(|day| day.weekday().to_monday_zero_offset() < 5).nth(MAX_HOLIDAYS).is_none()
}

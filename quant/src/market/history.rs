//! A history of curves, as continuously compounded zero rates.

use serde::{Deserialize, Serialize};

use super::{Compounding, Curve, CurveError, Interpolation, RateKind};
use crate::basics::{Date, days_between};
use crate::math::spline::between;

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
    #[error(
        "the history's {rows} dates are mostly more than a business day apart, and the models need daily changes: give daily curves"
    )]
    NotDaily { rows: usize },
    #[error(
        "the histories of {names} share {changes} daily changes up to the valuation date, and the model needs {needed}: give histories of the same days, or a longer window"
    )]
    TooFewShared { names: String, changes: usize, needed: usize },
    #[error(
        "the window has {changes} daily changes, too few to search for the worst {days}: give a longer history or window, or lower worst_window"
    )]
    TooShortToSearch { changes: usize, days: usize },
    #[error("{cause} (the history of {name})")]
    Of { name: String, cause: Box<HistoryError> },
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

impl HistoryError {
    /// Says which history it is about, if there are `several`.
    pub(crate) fn of(self, name: &str, several: bool) -> HistoryError {
        if several { HistoryError::Of { name: name.to_owned(), cause: Box::new(self) } } else { self }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RateHistory {
    pub(crate) dates: Vec<Date>,
    pub(crate) tenors: Vec<f64>,
    /// They are listed by date, and then by tenor.
    rates: Vec<Option<f64>>,
    /// This tells for each row whether it is the business day after the row before.
    pub(crate) follows: Vec<bool>,
    /// What the rates were given as.
    pub(super) kind: RateKind,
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
        let mut history = RateHistory { dates: Vec::new(), tenors, rates: Vec::new(), follows: Vec::new(), kind };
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

    /// The tenors that have a zero rate on the date with this index, each with that rate.
    pub fn zero_rates(&self, row: usize) -> Vec<(f64, f64)> {
        self.tenors.iter().zip(self.row(row)).filter_map(|(&tenor, &rate)| Some((tenor, rate?))).collect()
    }

    /// Adds a later date, from `known` zero rates at increasing tenors. It has the tenors of the last row. Those that lie
    /// beyond the known ones change as the nearest known one does.
    pub fn extend(&mut self, date: Date, known: &[(f64, f64)]) {
        let Some(&before) = self.dates.last().filter(|&&last| last < date && !known.is_empty()) else { return };
        let (last, (tenors, rates)): (usize, (Vec<f64>, Vec<f64>)) =
            (self.dates.len() - 1, known.iter().copied().unzip());
        let (old_tenors, old_rates): (Vec<f64>, Vec<f64>) = self.zero_rates(last).into_iter().unzip();
        let at = |tenors: &[f64], rates: &[f64], tenor: f64| {
            let ([left, right], share) = between(tenors, tenor);
            rates[left] * (1.0 - share) + rates[right] * share
        };
        let rate = |(&tenor, &old): (&f64, &Option<f64>)| {
            let nearest = tenor.clamp(tenors[0], tenors[tenors.len() - 1]);
            let gap = if nearest == tenor { 0.0 } else { old? - at(&old_tenors, &old_rates, nearest) };
            old.and(Some(at(&tenors, &rates, nearest) + gap))
        };
        let row: Vec<Option<f64>> = self.tenors.iter().zip(self.row(last)).map(rate).collect();
        self.rates.extend(row);
        self.follows.push(is_next_day(before, date));
        self.dates.push(date);
    }

    pub(crate) fn row(&self, row: usize) -> &[Option<f64>] {
        &self.rates[row * self.tenors.len()..][..self.tenors.len()]
    }

    /// Whether two rows' zero rates can be subtracted. Those from par yields depend on which tenors their row has.
    pub(crate) fn are_comparable(&self, first: usize, second: usize) -> bool {
        matches!(self.kind, RateKind::Zero(_))
            || self.row(first).iter().zip(self.row(second)).all(|(a, b)| a.is_some() == b.is_some())
    }

    /// The tenors that have a rate on `date`.
    pub(crate) fn tenors_on(&self, date: Date) -> Result<Vec<f64>, HistoryError> {
        Ok(self
            .tenors
            .iter()
            .zip(self.row(self.row_of(date)?))
            .filter_map(|(&tenor, rate)| rate.and(Some(tenor)))
            .collect())
    }

    /// A row's zero rates at the tenors that it shares with `other`, as if it had no more than those.
    fn shared_rates(&self, row: usize, other: usize) -> Result<(Vec<f64>, Vec<f64>), HistoryError> {
        let both = self.row(row).iter().zip(self.row(other)).zip(&self.tenors);
        let (tenors, mut rates): (Vec<f64>, Vec<f64>) =
            both.filter_map(|((&rate, &others), &tenor)| others.and(Some((tenor, rate?)))).unzip();
        if tenors.is_empty() {
            return Err(HistoryError::Gap);
        }
        if let RateKind::Par { coupons_a_year } = self.kind
            && !self.are_comparable(row, other)
        {
            let (date, interpolation) = (self.dates[row], Interpolation::default());
            let quoted = self.curve(date, interpolation)?.par_yields(&tenors, coupons_a_year);
            let curve = Curve::from_yields(self.kind, &tenors, &quoted, interpolation)
                .map_err(|cause| HistoryError::Row { date, cause })?;
            rates = tenors.iter().map(|&tenor| curve.zero_rate(tenor)).collect();
        }
        Ok((tenors, rates))
    }

    fn row_of(&self, date: Date) -> Result<usize, HistoryError> {
        self.dates.binary_search(&date).map_err(|_| HistoryError::NoRow { date })
    }

    pub fn curve(&self, date: Date, interpolation: Interpolation) -> Result<Curve, HistoryError> {
        let row = self.row(self.row_of(date)?);
        curve_of(&self.tenors, row, RateKind::Zero(Compounding::Continuous), interpolation)
            .map_err(|cause| HistoryError::Row { date, cause })
    }

    /// Returns its tenors on `date` with each month up to so many `years`. Between those, a curve's move is as good as straight.
    pub(crate) fn fine_tenors(&self, date: Date, years: f64) -> Result<Vec<f64>, HistoryError> {
        let own = self.tenors_on(date)?;
        let months = (1..=(12.0 * years).ceil() as u32).map(|month| f64::from(month) / 12.0);
        let mut tenors: Vec<f64> =
            months.filter(|month| own.iter().all(|tenor| (tenor - month).abs() > 0.01)).collect();
        tenors.extend(own);
        tenors.sort_by(f64::total_cmp);
        Ok(tenors)
    }

    /// Returns the changes at `tenors` between the curves of two dates. Both are built from the tenors that they share, so
    /// that one which comes or goes moves nothing.
    pub(crate) fn curve_changes(&self, dates: [Date; 2], tenors: &[f64]) -> Result<Vec<f64>, HistoryError> {
        let rows = [self.row_of(dates[0])?, self.row_of(dates[1])?];
        let [before, after] = [0, 1].map(|own| {
            let (known, rates) = self.shared_rates(rows[own], rows[1 - own])?;
            Curve::from_yields(RateKind::Zero(Compounding::Continuous), &known, &rates, Interpolation::default())
                .map_err(|cause| HistoryError::Row { date: dates[own], cause })
        });
        let (before, after) = (before?, after?);
        Ok(tenors.iter().map(|&tenor| after.zero_rate(tenor) - before.zero_rate(tenor)).collect())
    }

    /// The zero rates' changes at `tenors` from one date to another, by the tenors that both have.
    pub(crate) fn changes(&self, [from, to]: [Date; 2], tenors: &[f64]) -> Result<Vec<f64>, HistoryError> {
        let (first, later) = (self.row_of(from)?, self.row_of(to)?);
        let ((known, before), (_, after)) = (self.shared_rates(first, later)?, self.shared_rates(later, first)?);
        let change = |&tenor: &f64| {
            let ([left, right], share) = between(&known, tenor);
            (after[left] - before[left]) * (1.0 - share) + (after[right] - before[right]) * share
        };
        Ok(tenors.iter().map(change).collect())
    }

    /// Returns the history with no rows but those of `dates`, which increase.
    pub(crate) fn on_dates(&self, dates: &[Date]) -> RateHistory {
        let rows: Vec<usize> = dates.iter().filter_map(|&date| self.row_of(date).ok()).collect();
        let dates: Vec<Date> = rows.iter().map(|&row| self.dates[row]).collect();
        RateHistory {
            follows: (0..dates.len()).map(|row| row > 0 && is_next_day(dates[row - 1], dates[row])).collect(),
            rates: rows.iter().flat_map(|&row| self.row(row)).copied().collect(),
            tenors: self.tenors.clone(),
            kind: self.kind,
            dates,
        }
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
pub fn is_next_day(before: Date, after: Date) -> bool {
    if days_between(before, after) <= (MAX_HOLIDAYS + 1) as f64 {
        return true;
    }
    let between =
        std::iter::successors(before.tomorrow().ok(), |day| day.tomorrow().ok()).take_while(|&day| day < after);
    between.filter(|day| day.weekday().to_monday_zero_offset() < 5).nth(MAX_HOLIDAYS).is_none()
}

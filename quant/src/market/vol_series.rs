//! The part of a history of volatilities that some options read, as risk factors.

use serde::{Deserialize, Serialize};

use super::vol_history::VolHistory;
use super::{CurveId, Family, MarketData, Pillars, SmileShape, VolKind};
use crate::basics::Date;
use crate::math::spline::between;

/// A caplet that starts at least this many years before a cap matures is one of that cap's.
const LAST_CAPLET: f64 = 0.2;

/// The years within which some options lie.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct VolRange {
    pub last_expiry: f64,
    pub tenors: [f64; 2],
}

impl VolRange {
    pub const ALL: VolRange = VolRange { last_expiry: f64::MAX, tenors: [0.0, f64::MAX] };

    pub fn with(self, other: VolRange) -> VolRange {
        let tenors = [self.tenors[0].min(other.tenors[0]), self.tenors[1].max(other.tenors[1])];
        VolRange { last_expiry: self.last_expiry.max(other.last_expiry), tenors }
    }
}

pub struct VolSeries<'a> {
    file: (CurveId, VolKind),
    /// Without one it follows the level.
    shape: Option<SmileShape>,
    pub(crate) pillars: Pillars,
    history: &'a VolHistory,
    /// The quoted expiries, or maturities of caps, that the factors are read from.
    quoted: Vec<f64>,
    /// A daily series lacks the days without quotes. In any other, quotes stand until newer ones come.
    is_daily: bool,
}

/// Returns those of `knots` that anything from `low` to `high` is interpolated from.
fn around(knots: &[f64], [low, high]: [f64; 2]) -> Vec<f64> {
    let first = knots.partition_point(|&knot| knot <= low).saturating_sub(1);
    knots[first..=between(knots, high).0[1]].to_vec()
}

/// Returns, for each cap, the first and the last expiry of the caplets that it adds to the one before.
fn caplet_expiries(maturities: &[f64]) -> Vec<f64> {
    let (mut expiries, mut start, mut before) = (Vec::new(), 0.0, 0.0);
    for &maturity in maturities {
        let margin = LAST_CAPLET.min(0.8 * (maturity - before));
        expiries.extend([start, maturity - margin]);
        (start, before) = (maturity - 0.4 * margin, maturity);
    }
    expiries
}

impl<'a> VolSeries<'a> {
    /// Returns a series for the level, and one for each shape that the smiles show. They take the grids of the latest
    /// quotes up to `date`, if there are any.
    pub fn of_file(data: &'a MarketData, (curve, kind): (CurveId, VolKind), range: VolRange, date: Date) -> Vec<Self> {
        let Some(history) = data.vol_history(curve, kind) else { return Vec::new() };
        let Some(latest) = history.latest(date) else { return Vec::new() };
        let is_daily = history.is_daily(date);
        let series = |shape: Option<SmileShape>, expiries: &[f64], tenors: Vec<f64>| {
            let margin = if kind == VolKind::Caps { LAST_CAPLET } else { 0.0 };
            let quoted = around(expiries, [0.0, range.last_expiry + margin]);
            let expiries = if kind == VolKind::Caps { caplet_expiries(&quoted) } else { quoted.clone() };
            let pillars = Pillars { expiries, tenors: around(&tenors, range.tenors) };
            VolSeries { file: (curve, kind), shape, pillars, history, quoted, is_daily }
        };
        let shapes = SmileShape::ALL.into_iter().filter(|&shape| latest.shows(shape));
        let shapes = shapes.map(|shape| series(Some(shape), &latest.smiles.expiries, latest.smiles.tenors()));
        [series(None, &latest.levels.expiries, latest.levels.tenors())].into_iter().chain(shapes).collect()
    }

    pub(crate) fn family(&self) -> Family {
        let (curve, kind) = self.file;
        self.shape.map_or(Family::Vols(curve, kind), |shape| Family::Smile(curve, kind, shape))
    }

    pub fn is_level(&self) -> bool {
        self.shape.is_none()
    }

    /// Whether the latest quotes up to `date` show what it follows.
    pub fn is_shown_on(&self, date: Date) -> bool {
        self.is_level() || self.history.has_smiles_on(date)
    }

    pub(crate) fn has(&self, date: Date) -> bool {
        if self.is_daily { self.history.dates_until(date).last() == Some(&date) } else { self.history.stands_on(date) }
    }

    /// Returns the changes since the first of `dates`, summed from each to the next. They are listed by date, and then
    /// by factor.
    pub(crate) fn path(&self, dates: &[Date]) -> Vec<f64> {
        let (mut sums, mut path) = (vec![0.0; self.pillars.count()], vec![0.0; self.pillars.count()]);
        for &step in dates.array_windows() {
            sums.iter_mut().zip(self.changes(step)).for_each(|(sum, change)| *sum += change);
            path.extend(&sums);
        }
        path
    }

    /// Returns each factor's change between the latest quotes up to each of two dates.
    ///
    /// A cap's flat volatility moves by the mean of its caplets' moves, weighted by vega, which grows as √expiry. So
    /// the caplets that it adds take what the shorter cap's do not explain.
    pub(crate) fn changes(&self, dates: [Date; 2]) -> Vec<f64> {
        let Some(surface) = &self.history.changes(dates, self.shape) else { return vec![0.0; self.pillars.count()] };
        if self.file.1 == VolKind::Swaptions {
            let row = |&expiry: &f64| self.pillars.tenors.iter().map(move |&tenor| surface.at(expiry, tenor));
            return self.quoted.iter().flat_map(row).collect();
        }
        let mut shorter = (0.0, 0.0);
        let added = |&maturity: &f64| {
            let (vega, flat) = (maturity * maturity.sqrt(), surface.at(maturity, 0.0));
            let (shorter_vega, shorter_flat) = std::mem::replace(&mut shorter, (vega, flat));
            [(vega * flat - shorter_vega * shorter_flat) / (vega - shorter_vega); 2]
        };
        self.quoted.iter().flat_map(added).collect()
    }
}

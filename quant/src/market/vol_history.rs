//! The volatilities on each date of a file of dated quotes.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use super::history::is_next_day;
use super::smile_history::QuotedSmile;
use super::vol_quotes::is_fresh;
use super::{ByShape, CapQuotes, Curve, Interpolation, Quote, QuotedStrike, RateHistory, SmileShape, SwaptionQuotes};
use crate::basics::Date;
use crate::math::spline::between;

/// Quotes are daily if this share of them come on the business day after the ones before.
const DAILY_SHARE: f64 = 0.75;

#[derive(Clone, Debug)]
pub struct VolHistory {
    /// The dates increase.
    dates: Vec<Date>,
    days: Vec<Day>,
}

/// One date's quotes. A cap's volatility is flat, and its maturity stands for its expiry.
#[derive(Clone, Debug)]
pub(super) struct Day {
    /// The logarithms of the volatilities at the money.
    pub(super) levels: Surface,
    /// It has only the options that are quoted at several strikes.
    pub(super) smiles: Surface<QuotedSmile>,
    /// The move of each shape since the date before. It is kept, because every window of a backtest asks for it.
    reshaped: OnceLock<ByShape<Surface>>,
}

/// Something by expiry and tenor.
#[derive(Clone, Debug)]
pub(super) struct Surface<T = f64> {
    pub(super) expiries: Vec<f64>,
    /// Each expiry has its tenors, and the value at each.
    rows: Vec<(Vec<f64>, Vec<T>)>,
}

/// Where a quote lies.
#[derive(Clone, Copy)]
struct QuotePoint {
    expiry: f64,
    tenor: f64,
    strike: QuotedStrike,
    /// The first and the last year of the swap whose rate is at the money.
    swap: [f64; 2],
}

/// Straight between the knots, and level beyond.
fn interpolated(knots: &[f64], at: f64, value: impl Fn(usize) -> f64) -> f64 {
    let ([left, right], share) = between(knots, at);
    value(left) * (1.0 - share) + value(right) * share
}

/// It takes yearly payments and no calendar, because it only has to find the middle of a smile.
fn par_rate(curve: &Curve, [start, end]: [f64; 2]) -> f64 {
    let payments = (end - start).ceil().max(1.0);
    let period = (end - start) / payments;
    let annuity: f64 =
        (1..=payments as u32).map(|paid| period * curve.discount(start + period * f64::from(paid))).sum();
    (curve.discount(start) - curve.discount(end)) / annuity
}

impl<T> Surface<T> {
    /// Returns the tenors of all its expiries, in increasing order.
    pub(super) fn tenors(&self) -> Vec<f64> {
        let mut tenors: Vec<f64> = self.rows.iter().flat_map(|(tenors, _)| tenors).copied().collect();
        tenors.sort_by(f64::total_cmp);
        tenors.dedup();
        tenors
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    fn get(&self, expiry: f64, tenor: f64) -> Option<&T> {
        let (tenors, values) = &self.rows[self.expiries.iter().position(|&own| own == expiry)?];
        Some(&values[tenors.iter().position(|&own| own == tenor)?])
    }

    /// Keeps the points for which `change` gives something, from their expiry, tenor and value.
    fn filter_map<U>(&self, change: impl Fn(f64, f64, &T) -> Option<U>) -> Surface<U> {
        let row = |(&expiry, (tenors, values)): (&f64, &(Vec<f64>, Vec<T>))| {
            let point = |(&tenor, value): (&f64, &T)| Some((tenor, change(expiry, tenor, value)?));
            let row: (Vec<f64>, Vec<U>) = tenors.iter().zip(values).filter_map(point).unzip();
            (!row.0.is_empty()).then_some((expiry, row))
        };
        let (expiries, rows) = self.expiries.iter().zip(&self.rows).filter_map(row).unzip();
        Surface { expiries, rows }
    }
}

impl Surface {
    /// The changes up to a `later` one, by the quotes that both have, so that one which comes or goes is no move. Two
    /// that share none are compared at the later one's.
    fn changes_to(&self, later: &Surface) -> Surface {
        let shared = later.filter_map(|expiry, tenor, log| Some(log - self.get(expiry, tenor)?));
        if shared.is_empty() {
            later.filter_map(|expiry, tenor, log| Some(log - self.at(expiry, tenor)))
        } else {
            shared
        }
    }

    /// An empty one is zero everywhere.
    pub(super) fn at(&self, expiry: f64, tenor: f64) -> f64 {
        if self.is_empty() {
            return 0.0;
        }
        interpolated(&self.expiries, expiry, |row| {
            interpolated(&self.rows[row].0, tenor, |index| self.rows[row].1[index])
        })
    }
}

impl Day {
    /// Returns `None` if it needs a `curve` to find the money, and has none.
    fn of(mut quotes: Vec<(QuotePoint, f64)>, curve: impl FnOnce() -> Option<Curve>) -> Option<Day> {
        quotes.sort_by(|(a, _), (b, _)| a.expiry.total_cmp(&b.expiry).then(a.tenor.total_cmp(&b.tenor)));
        let has_strikes = quotes.iter().any(|(point, _)| matches!(point.strike, QuotedStrike::Absolute(_)));
        let curve = if has_strikes { Some(curve()?) } else { None };
        let smile = |smile: &[(QuotePoint, f64)]| {
            let forward = curve.as_ref().map_or(0.0, |curve| par_rate(curve, smile[0].0.swap));
            (smile[0].0.tenor, QuotedSmile::new(forward, smile.iter().map(|&(point, vol)| (point.strike, vol))))
        };
        let row = |row: &[(QuotePoint, f64)]| {
            (row[0].0.expiry, row.chunk_by(|a, b| a.0.tenor == b.0.tenor).map(smile).unzip())
        };
        let (expiries, rows) = quotes.chunk_by(|a, b| a.0.expiry == b.0.expiry).map(row).unzip();
        let all: Surface<QuotedSmile> = Surface { expiries, rows };
        Some(Day {
            levels: all.filter_map(|_, _, smile| Some(smile.level)),
            smiles: all.filter_map(|_, _, smile| smile.has_shape().then(|| smile.clone())),
            reshaped: OnceLock::new(),
        })
    }

    /// Whether its quotes can show a move of that shape.
    pub(super) fn shows(&self, shape: SmileShape) -> bool {
        let mut smiles = self.smiles.rows.iter().flat_map(|(_, smiles)| smiles);
        smiles.any(|smile| smile.shows(shape))
    }

    /// The move of each shape up to a `later` day, by the smiles that both have.
    fn shape_changes_to(&self, later: &Day) -> ByShape<Surface> {
        let all = later.smiles.filter_map(|expiry, tenor, smile| self.smiles.get(expiry, tenor)?.changes_to(smile));
        SmileShape::ALL.map(|shape| all.filter_map(|_, _, changes| Some(changes[shape as usize])))
    }
}

impl VolHistory {
    /// Returns `None` if the quotes have no dates. `rates` say where the money is among absolute strikes.
    pub(super) fn of_swaptions(file: &SwaptionQuotes, rates: Option<&RateHistory>) -> Option<VolHistory> {
        VolHistory::of(&file.quotes, rates, |swaption| {
            let (expiry, tenor) = (swaption.expiry.years(), swaption.tenor.years());
            QuotePoint { expiry, tenor, strike: swaption.strike, swap: [expiry, expiry + tenor] }
        })
    }

    pub(super) fn of_caps(file: &CapQuotes, rates: Option<&RateHistory>) -> Option<VolHistory> {
        VolHistory::of(&file.quotes, rates, |cap| {
            let (expiry, strike) =
                (cap.maturity.years(), cap.strike.map_or(QuotedStrike::AT_THE_MONEY, QuotedStrike::Absolute));
            QuotePoint { expiry, tenor: 0.0, strike, swap: [0.0, expiry] }
        })
    }

    fn of<T>(quotes: &[Quote<T>], rates: Option<&RateHistory>, point: impl Fn(&T) -> QuotePoint) -> Option<VolHistory> {
        let mut by_date: BTreeMap<Date, Vec<(QuotePoint, f64)>> = BTreeMap::new();
        for quote in quotes {
            by_date.entry(quote.date?).or_default().push((point(&quote.instrument), quote.vol));
        }
        let curve = |date: Date| {
            let dates = rates?.dates();
            rates?.curve(*dates[..dates.partition_point(|&day| day <= date)].last()?, Interpolation::default()).ok()
        };
        let day = |(date, quotes)| Some((date, Day::of(quotes, || curve(date))?));
        let (dates, days) = by_date.into_iter().filter_map(day).unzip();
        Some(VolHistory { dates, days })
    }

    /// Returns the dates on which it has quotes, up to `date`.
    pub fn dates_until(&self, date: Date) -> &[Date] {
        &self.dates[..self.dates.partition_point(|&day| day <= date)]
    }

    /// The latest up to `date`, however old.
    pub(super) fn latest(&self, date: Date) -> Option<&Day> {
        self.days[..self.dates_until(date).len()].last()
    }

    /// Returns the move of one `shape`, or else of the level, between the latest quotes up to each of two dates.
    pub(super) fn changes(&self, dates: [Date; 2], shape: Option<SmileShape>) -> Option<Surface> {
        let [first, last] = dates.map(|date| self.dates_until(date).len().checked_sub(1));
        let (before, after) = (&self.days[first?], &self.days[last?]);
        let Some(shape) = shape else { return Some(before.levels.changes_to(&after.levels)) };
        let changes = || before.shape_changes_to(after);
        Some(match first? + 1 == last? {
            true => after.reshaped.get_or_init(changes)[shape as usize].clone(),
            false => changes()[shape as usize].clone(),
        })
    }

    /// Whether the latest quotes up to `date` have smiles.
    pub(super) fn has_smiles_on(&self, date: Date) -> bool {
        self.latest(date).is_some_and(|day| !day.smiles.is_empty())
    }

    /// Whether quotes are current on `date`.
    pub fn stands_on(&self, date: Date) -> bool {
        self.dates_until(date).last().is_some_and(|&quoted| is_fresh(quoted, date))
    }

    /// Judged by the quotes up to `date`.
    pub(crate) fn is_daily(&self, date: Date) -> bool {
        let steps = self.dates_until(date).array_windows().map(|&[before, after]| is_next_day(before, after));
        steps.clone().filter(|&is_next| is_next).count() as f64 >= DAILY_SHARE * steps.count() as f64
    }
}

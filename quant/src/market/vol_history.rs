//! The at-the-money volatilities on each date of a file of dated quotes.

use std::collections::BTreeMap;

use super::history::is_next_day;
use super::vol_quotes::is_fresh;
use super::{CapQuotes, Curve, Interpolation, Quote, QuotedStrike, RateHistory, SwaptionQuotes};
use crate::basics::Date;
use crate::math::spline::between;

/// Quotes are daily if this share of them come on the business day after the ones before.
const DAILY_SHARE: f64 = 0.75;

#[derive(Clone, Debug)]
pub struct VolHistory {
    /// The dates increase.
    dates: Vec<Date>,
    surfaces: Vec<Surface>,
}

/// The logarithms of one date's at-the-money volatilities. A cap's is flat, and its maturity stands for its expiry.
#[derive(Clone, Debug)]
pub(super) struct Surface {
    pub(super) expiries: Vec<f64>,
    /// Each expiry has its tenors, and the logarithm at each.
    rows: Vec<(Vec<f64>, Vec<f64>)>,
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

impl Surface {
    /// Returns `None` if it needs a `curve` to find the money, and has none.
    fn of(mut quotes: Vec<(QuotePoint, f64)>, curve: impl FnOnce() -> Option<Curve>) -> Option<Surface> {
        quotes.sort_by(|(a, _), (b, _)| a.expiry.total_cmp(&b.expiry).then(a.tenor.total_cmp(&b.tenor)));
        let has_strikes = quotes.iter().any(|(point, _)| matches!(point.strike, QuotedStrike::Absolute(_)));
        let curve = if has_strikes { Some(curve()?) } else { None };
        let at_the_money = |smile: &[(QuotePoint, f64)]| {
            let forward = curve.as_ref().map_or(0.0, |curve| par_rate(curve, smile[0].0.swap));
            let mut points: Vec<(f64, f64)> =
                smile.iter().map(|(point, vol)| (point.strike.at(forward), *vol)).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            points.dedup_by_key(|point| point.0);
            let (strikes, vols): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
            (smile[0].0.tenor, libm::log(interpolated(&strikes, forward, |strike| vols[strike])))
        };
        let row = |row: &[(QuotePoint, f64)]| {
            (row[0].0.expiry, row.chunk_by(|a, b| a.0.tenor == b.0.tenor).map(at_the_money).unzip())
        };
        let (expiries, rows) = quotes.chunk_by(|a, b| a.0.expiry == b.0.expiry).map(row).unzip();
        Some(Surface { expiries, rows })
    }

    /// Returns the tenors of all its expiries, in increasing order.
    pub(super) fn tenors(&self) -> Vec<f64> {
        let mut tenors: Vec<f64> = self.rows.iter().flat_map(|(tenors, _)| tenors).copied().collect();
        tenors.sort_by(f64::total_cmp);
        tenors.dedup();
        tenors
    }

    /// The changes up to a `later` one, by the quotes that both have, so that one which comes or goes is no move. Two
    /// that share none are compared at the later one's.
    pub(super) fn changes_to(&self, later: &Surface) -> Surface {
        let quoted = |expiry: f64, tenor: f64| {
            let (tenors, logs) = &self.rows[self.expiries.iter().position(|&own| own == expiry)?];
            Some(logs[tenors.iter().position(|&own| own == tenor)?])
        };
        let since = |before: &dyn Fn(f64, f64) -> Option<f64>| {
            let row = |(&expiry, (tenors, logs)): (&f64, &(Vec<f64>, Vec<f64>))| {
                let change = |(&tenor, log): (&f64, &f64)| Some((tenor, log - before(expiry, tenor)?));
                let row: (Vec<f64>, Vec<f64>) = tenors.iter().zip(logs).filter_map(change).unzip();
                (!row.0.is_empty()).then_some((expiry, row))
            };
            let (expiries, rows) = later.expiries.iter().zip(&later.rows).filter_map(row).unzip();
            Surface { expiries, rows }
        };
        let shared = since(&quoted);
        if shared.rows.is_empty() { since(&|expiry, tenor| Some(self.at(expiry, tenor))) } else { shared }
    }

    pub(super) fn at(&self, expiry: f64, tenor: f64) -> f64 {
        interpolated(&self.expiries, expiry, |row| {
            interpolated(&self.rows[row].0, tenor, |index| self.rows[row].1[index])
        })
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
        let surface = |(date, quotes)| Some((date, Surface::of(quotes, || curve(date))?));
        let (dates, surfaces) = by_date.into_iter().filter_map(surface).unzip();
        Some(VolHistory { dates, surfaces })
    }

    /// Returns the dates on which it has quotes, up to `date`.
    pub fn dates_until(&self, date: Date) -> &[Date] {
        &self.dates[..self.dates.partition_point(|&day| day <= date)]
    }

    /// The latest up to `date`, however old.
    pub(super) fn latest(&self, date: Date) -> Option<&Surface> {
        self.surfaces[..self.dates_until(date).len()].last()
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

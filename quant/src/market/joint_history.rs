//! The histories of several risk factors, on the days that all of them share.

use super::history::is_next_day;
use super::{BondSpread, RateHistory, VolSeries};
use super::{CurveId, FactorLayout, FactorPath, Family, FamilyColumns, HistoryError, MarketData, MarketError, Pillars};
use crate::basics::{Currency, Date};
use crate::math::simd::Pack;

pub struct JointHistory<'a> {
    pub data: &'a MarketData,
    /// There is at least one. The first of each currency leads its others.
    pub curves: Vec<(CurveId, &'a RateHistory)>,
    /// Those move whose [`BondSpread::histories`] are among the curves.
    pub bond_spreads: Vec<BondSpread>,
    /// The currencies whose exchange rates against the run's move.
    pub currencies: Vec<Currency>,
    pub vols: Vec<VolSeries<'a>>,
}

impl JointHistory<'_> {
    pub(crate) fn is_one_curve(&self) -> bool {
        self.curves.len() == 1 && self.currencies.is_empty() && self.vols.is_empty()
    }

    pub(crate) fn name(&self, curve: CurveId) -> &str {
        &self.data.curve(curve).name
    }

    /// The index of the first curve in the currency of `curve`.
    pub(crate) fn leader(&self, curve: CurveId) -> Option<usize> {
        self.curves.iter().position(|&(other, _)| self.data.curve(other).currency == self.data.curve(curve).currency)
    }

    /// The indices of the curve that `spread` follows, and of the one that it is taken over.
    pub(crate) fn curves_of(&self, spread: BondSpread) -> Option<[usize; 2]> {
        let [followed, base] = spread.histories(self.data)?.map(|id| self.curves.iter().position(|own| own.0 == id));
        Some([followed?, base?])
    }

    /// Leaves out the exchange rates that have fewer than `days` up to `date`.
    pub fn drop_exchange_rates_with_fewer(&mut self, days: usize, date: Date) {
        let is_long_enough =
            |&currency: &Currency| self.data.exchange_rate_dates(currency, date).take(days).count() == days;
        self.currencies = self.currencies.iter().copied().filter(is_long_enough).collect();
    }

    /// Returns each history's name, and which of `dates` it lacks.
    pub(crate) fn lacking(&self, dates: &[Date]) -> Vec<(String, Vec<Date>)> {
        let without = |has: &dyn Fn(Date) -> bool| dates.iter().copied().filter(|&date| !has(date)).collect();
        let curves = self.curves.iter().map(|&(id, history)| {
            (self.name(id).to_owned(), without(&|date| history.dates().binary_search(&date).is_ok()))
        });
        let rates = self.currencies.iter().map(|&currency| {
            (
                Family::ExchangeRate(currency).name(self.data),
                without(&|date| self.data.has_exchange_rate(currency, date)),
            )
        });
        let levels = self.vols.iter().filter(|series| series.is_level());
        let vols = levels.map(|series| (series.family().name(self.data), without(&|date| series.has(date))));
        curves.chain(rates).chain(vols).collect()
    }

    /// Tells whether all the curves and exchange rates have that date.
    fn is_shared(&self, date: Date) -> bool {
        self.curves[1..].iter().all(|(_, history)| history.dates().binary_search(&date).is_ok())
            && self.currencies.iter().all(|&currency| self.data.has_exchange_rate(currency, date))
    }

    /// The last `count` shared days up to `date`, in order.
    pub fn shared_until(&self, date: Date, count: usize) -> Vec<Date> {
        let dates = self.curves[0].1.dates();
        let earlier = dates[..dates.partition_point(|&day| day <= date)].iter().rev();
        let is_shared = |&day: &Date| self.is_shared(day) && self.vols.iter().all(|series| series.has(day));
        let mut shared: Vec<Date> = earlier.copied().filter(is_shared).take(count).collect();
        shared.reverse();
        shared
    }

    /// The layout of all its factors on `date`, which shows the whole of each curve's move up to so many `years`.
    pub fn layout_on(&self, date: Date, years: f64) -> Result<FactorLayout, HistoryError> {
        let mut layout = FactorLayout::default();
        for &(curve, history) in &self.curves {
            let tenors =
                history.fine_tenors(date, years).map_err(|cause| cause.of(self.name(curve), !self.is_one_curve()))?;
            layout.push(Family::ZeroRates(curve), Pillars::of_tenors(tenors));
        }
        for &spread in &self.bond_spreads {
            let Some([followed, _]) = self.curves_of(spread) else { continue };
            layout.push(Family::BondSpreads(spread), layout.families()[followed].pillars.clone());
        }
        for &currency in &self.currencies {
            layout.push(Family::ExchangeRate(currency), Pillars::default());
        }
        for series in &self.vols {
            layout.push(series.family(), series.pillars.clone());
        }
        Ok(layout)
    }

    /// `date`, and the next `count` shared days. Volatilities take none away: their quotes stand until newer ones come.
    pub fn days_from(&self, date: Date, count: usize) -> Result<Vec<Date>, HistoryError> {
        let dates = self.curves[0].1.dates();
        let later = dates[dates.partition_point(|&day| day <= date)..].iter().copied();
        let days: Vec<Date> = [date].into_iter().chain(later.filter(|&day| self.is_shared(day)).take(count)).collect();
        if days.len() <= count {
            return Err(HistoryError::EndsEarly);
        }
        if days.array_windows().all(|&[before, after]| is_next_day(before, after)) {
            Ok(days)
        } else {
            Err(HistoryError::Gap)
        }
    }

    /// Fills every lane of `path` with what the factors did from the first of `dates` to each of the path's days.
    /// `layout` is one that [`JointHistory::layout_on`] gave.
    pub fn fill(&self, dates: &[Date], layout: &FactorLayout, path: &mut FactorPath) -> Result<(), MarketError> {
        for day in 0..path.days().len() {
            let span = [dates[0], dates[path.days()[day] as usize]];
            for columns in layout.families() {
                let lanes = path.changes_mut(day)[columns.range()].iter_mut();
                lanes.zip(self.changes(columns, span)?).for_each(|(lanes, change)| *lanes = Pack::splat(change));
            }
        }
        Ok(())
    }

    /// The change at each pillar of these columns. There are none if it has no history of that family.
    fn changes(&self, columns: &FamilyColumns, [from, to]: [Date; 2]) -> Result<Vec<f64>, MarketError> {
        let changes = match columns.family {
            Family::ZeroRates(curve) => {
                let own = self.curves.iter().find(|&&(own, _)| own == curve);
                let changes =
                    own.map(|(_, history)| history.curve_changes([from, to], &columns.pillars.tenors)).transpose();
                changes.map_err(|cause| MarketError::History { name: self.name(curve).to_owned(), cause })?
            }
            Family::BondSpreads(spread) => Some(spread.changes(self.data, [from, to], &columns.pillars.tenors)?),
            Family::ExchangeRate(currency) => {
                Some(vec![self.data.log_exchange_rate(currency, to)? - self.data.log_exchange_rate(currency, from)?])
            }
            Family::Vols(..) | Family::Smile(..) => self
                .vols
                .iter()
                .find(|series| series.family() == columns.family)
                .map(|series| series.changes([from, to])),
            Family::VolShifts(..) | Family::Deflator(_) => None,
        };
        Ok(changes.unwrap_or_default())
    }
}

//! The histories of several risk factors, on the days that all of them share.

use super::history::is_next_day;
use super::{
    CurveFactors, CurveId, FactorPath, Factors, HistoryError, MarketData, MarketError, RateHistory, VolSeries,
    vols_name,
};
use crate::basics::{Currency, Date};
use crate::math::simd::Pack;

/// In the order of [`Factors`].
pub(crate) struct JointHistory<'a> {
    pub(crate) data: &'a MarketData,
    /// At least one. The first of each currency leads its others.
    pub(crate) curves: Vec<(CurveId, &'a RateHistory)>,
    /// Those whose exchange rates against the run's currency move.
    pub(crate) currencies: Vec<Currency>,
    pub(crate) vols: Vec<VolSeries<'a>>,
}

impl JointHistory<'_> {
    pub(crate) fn is_one_curve(&self) -> bool {
        self.curves.len() == 1 && self.currencies.is_empty() && self.vols.is_empty()
    }

    pub(crate) fn name(&self, curve: CurveId) -> &str {
        &self.data.curve(curve).name
    }

    pub(crate) fn vols_name(&self, series: &VolSeries) -> String {
        vols_name(self.data, series.factors.curve, series.factors.kind)
    }

    /// As the market writes it: USDEUR is a dollar's value in euros.
    pub(crate) fn pair(&self, currency: Currency) -> String {
        format!("{currency}{}", self.data.currency)
    }

    /// The index of the first curve in the currency of `curve`.
    pub(crate) fn leader(&self, curve: CurveId) -> Option<usize> {
        self.curves.iter().position(|&(other, _)| self.data.curve(other).currency == self.data.curve(curve).currency)
    }

    /// Whether the value of `currency` in the run's was published on that very day.
    fn has_exchange_rate(&self, currency: Currency, date: Date) -> bool {
        let is_published = |currency| self.data.exchange_rates.latest(currency, date).is_ok_and(|(day, _)| day == date);
        is_published(currency) && is_published(self.data.currency)
    }

    /// The days up to `date` on which it was, latest first.
    fn exchange_rate_dates(&self, currency: Currency, date: Date) -> impl Iterator<Item = Date> {
        let rates = &self.data.exchange_rates;
        let quoted = rates.units.get(if currency == rates.base { &self.data.currency } else { &currency });
        let days = quoted.into_iter().flat_map(move |by_date| by_date.range(..=date).rev()).map(|(&day, _)| day);
        days.filter(move |&day| self.has_exchange_rate(currency, day))
    }

    /// Leaves out the exchange rates that have fewer than `days` up to `date`.
    pub(crate) fn drop_exchange_rates_with_fewer(&mut self, days: usize, date: Date) {
        let is_long_enough = |&currency: &Currency| self.exchange_rate_dates(currency, date).take(days).count() == days;
        self.currencies = self.currencies.iter().copied().filter(is_long_enough).collect();
    }

    /// Each history's name, and which of `dates` it lacks.
    pub(crate) fn lacking(&self, dates: &[Date]) -> Vec<(String, Vec<Date>)> {
        let without = |has: &dyn Fn(Date) -> bool| dates.iter().copied().filter(|&date| !has(date)).collect();
        let curves = self.curves.iter().map(|&(id, history)| {
            (self.name(id).to_owned(), without(&|date| history.dates().binary_search(&date).is_ok()))
        });
        let rates = self
            .currencies
            .iter()
            .map(|&currency| (self.pair(currency), without(&|date| self.has_exchange_rate(currency, date))));
        let vols = self.vols.iter().map(|series| (self.vols_name(series), without(&|date| series.has(date))));
        curves.chain(rates).chain(vols).collect()
    }

    /// By the curves and the exchange rates.
    fn is_shared(&self, date: Date) -> bool {
        self.curves[1..].iter().all(|(_, history)| history.dates().binary_search(&date).is_ok())
            && self.currencies.iter().all(|&currency| self.has_exchange_rate(currency, date))
    }

    /// The last `count` shared days up to `date`, in order.
    pub(crate) fn shared_until(&self, date: Date, count: usize) -> Vec<Date> {
        let dates = self.curves[0].1.dates();
        let earlier = dates[..dates.partition_point(|&day| day <= date)].iter().rev();
        let is_shared = |&day: &Date| self.is_shared(day) && self.vols.iter().all(|series| series.has(day));
        let mut shared: Vec<Date> = earlier.copied().filter(is_shared).take(count).collect();
        shared.reverse();
        shared
    }

    pub(crate) fn log_exchange_rate(&self, currency: Currency, date: Date) -> Result<f64, MarketError> {
        self.data.exchange_rates.rate(currency, self.data.currency, date).map(libm::log)
    }

    /// With every tenor that each curve has on `date`.
    pub(crate) fn factors_on(&self, date: Date) -> Result<Factors, HistoryError> {
        let of_curve = |&(curve, history): &(CurveId, &RateHistory)| {
            let tenors = history.tenors_on(date).map_err(|cause| cause.of(self.name(curve), !self.is_one_curve()))?;
            Ok(CurveFactors { curve, tenors })
        };
        let curves = self.curves.iter().map(of_curve).collect::<Result<_, HistoryError>>()?;
        Ok(self.factors(curves))
    }

    /// These of its curves, and all its other factors.
    pub(crate) fn factors(&self, curves: Vec<CurveFactors>) -> Factors {
        let vols = self.vols.iter().map(|series| series.factors.clone()).collect();
        Factors { curves, currencies: self.currencies.clone(), vols }
    }

    /// `date`, and the next `count` shared days. Volatilities take none away: their quotes stand until newer ones come.
    pub(crate) fn days_from(&self, date: Date, count: usize) -> Result<Vec<Date>, HistoryError> {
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

    /// What `factors` did from the first of `dates` to each of `days` shared days later, in every lane.
    pub(crate) fn moves(&self, dates: &[Date], days: Vec<u32>, factors: &Factors) -> Result<FactorPath, MarketError> {
        let mut path = FactorPath::new(factors.count(), days);
        for i in 0..path.days().len() {
            let (from, to, mut changes) = (dates[0], dates[path.days()[i] as usize], Vec::new());
            for (&(id, history), curve) in self.curves.iter().zip(&factors.curves) {
                let named = |cause| MarketError::History { name: self.name(id).to_owned(), cause };
                changes.extend(history.changes([from, to], &curve.tenors).map_err(named)?);
            }
            for &currency in &factors.currencies {
                changes.push(self.log_exchange_rate(currency, to)? - self.log_exchange_rate(currency, from)?);
            }
            changes.extend(self.vols.iter().flat_map(|series| series.changes([from, to])));
            path.changes_mut(i).iter_mut().zip(changes).for_each(|(lanes, change)| *lanes = Pack::splat(change));
        }
        Ok(path)
    }
}

//! Histories that lag, brought up to date with the quotes of tonight and of the nights before.
//!
//! Only the days after a history's end are added and handed on, so its own rows take over as they arrive.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use ratefan_quant::basics::{Calendar, Currency};
use ratefan_quant::market::{Curve, ExchangeRates, Quote, RateHistory};
use ratefan_quant::math::QuoteKind;
use ratefan_tabular::notes::{Note, NoteKind};
use ratefan_tabular::wording::{count, list};

use super::history_rows::{Day, HistoryRows, Point};

/// A curve serves for a tenor that lies this little beyond its quotes, as a spot lag or a holiday may put it.
const LEEWAY_YEARS: f64 = 0.02;

pub(super) struct Extension {
    as_of: Date,
    /// Each of its business days should have had a night.
    calendar: Calendar,
    carried: HistoryRows,
    /// These go to the next night.
    pub(super) added: HistoryRows,
    pub(super) notes: Vec<Note>,
}

impl Extension {
    pub(super) fn new(as_of: Date, calendar: Calendar, carried: HistoryRows) -> Extension {
        Extension { as_of, calendar, carried, added: HistoryRows::default(), notes: Vec::new() }
    }

    /// Gives the days of a series after `end`, up to the valuation date. Those of `tonight` overrule what was carried.
    fn days_after(&mut self, key: &str, series: &str, end: Option<Date>, tonight: Vec<Day>) -> Vec<Day> {
        let carried = self.carried.day.iter().filter(|day| day.series == series && day.date < self.as_of).cloned();
        let mut days: BTreeMap<Date, Day> = carried.chain(tonight).map(|day| (day.date, day)).collect();
        days.retain(|&date, _| Some(date) > end && date <= self.as_of);
        if let Some(first) = days.keys().next() {
            let text = format!("extended by {} of the nights' own quotes, from {first}", count(days.len(), "day"));
            self.notes.push(Note { source: key.into(), kind: NoteKind::Read, text });
        }
        let expected = end.zip(days.keys().next_back()).map(|(end, &last)| self.calendar.business_days(end, last));
        let lacking: Vec<Date> = expected.into_iter().flatten().filter(|date| !days.contains_key(date)).collect();
        if !lacking.is_empty() {
            let text = format!(
                "neither the history nor the nights before have {}, so the risk of those days is lost, or counts as one day's: run those nights and the later ones in turn, or bring the history's file up to date",
                list(&lacking)
            );
            self.notes.push(Note { source: key.into(), kind: NoteKind::Warning, text });
        }
        self.added.day.extend(days.values().cloned());
        days.into_values().collect()
    }

    /// `span` is from the curve's first quote to its last, in years.
    pub(super) fn curve(&mut self, key: &str, name: &str, history: &mut RateHistory, curve: &Curve, span: [f64; 2]) {
        let Some(last) = history.dates().len().checked_sub(1) else { return };
        let mut tenors: Vec<f64> = history.zero_rates(last).into_iter().map(|(tenor, _)| tenor).collect();
        tenors.retain(|tenor| (span[0] - LEEWAY_YEARS..=span[1] + LEEWAY_YEARS).contains(tenor));
        if tenors.is_empty() {
            tenors.push(span[1]);
        }
        let tonight = Day::new(name, self.as_of, tenors.into_iter().map(|tenor| (tenor, curve.zero_rate(tenor))));
        for day in self.days_after(key, name, Some(history.dates()[last]), vec![tonight]) {
            history.extend(day.date, &day.points().collect::<Vec<_>>());
        }
    }

    /// Puts the dated `history` before `tonight`'s quotes, which then have dates too.
    pub(super) fn vols<T: Point + Copy>(
        &mut self,
        key: &str,
        (name, kind): (&str, QuoteKind),
        mut history: Vec<Quote<T>>,
        tonight: &mut Vec<Quote<T>>,
    ) {
        let series = match kind {
            QuoteKind::Normal => format!("{name}, normal"),
            QuoteKind::Lognormal { shift } => format!("{name}, lognormal with a shift of {shift}"),
        };
        tonight.iter_mut().for_each(|quote| quote.date = quote.date.or(Some(self.as_of)));
        let dates: BTreeSet<Date> = tonight.iter().filter_map(|quote| quote.date).collect();
        let day = |&date: &Date| {
            let own = tonight.iter().filter(|quote| quote.date == Some(date));
            Day::new(&series, date, own.map(|quote| (quote.instrument, quote.vol)))
        };
        let end = history.iter().filter_map(|quote| quote.date).max();
        for day in self.days_after(key, &series, end, dates.iter().map(day).collect()) {
            history.extend(day.points().map(|(instrument, vol)| Quote {
                date: Some(day.date),
                instrument,
                vol,
                weight: 1.0,
            }));
        }
        // Prices rest on the day's file, whatever the history says of its dates.
        history.retain(|quote| quote.date.is_some_and(|date| !dates.contains(&date)));
        tonight.append(&mut history);
        tonight.sort_by_key(|quote| quote.date);
    }

    /// Both are in units for one of the run's currency. Prices rest on `tonight`, whatever the history says of its dates.
    pub(super) fn exchange_rates(
        &mut self,
        key: &str,
        mut history: ExchangeRates,
        tonight: &ExchangeRates,
    ) -> ExchangeRates {
        let series = format!("units for one {}", history.base);
        let mut by_date: BTreeMap<Date, Vec<(Currency, f64)>> = BTreeMap::new();
        for (&currency, rates) in &tonight.units {
            rates.iter().for_each(|(&date, &units)| by_date.entry(date).or_default().push((currency, units)));
        }
        let days: Vec<Day> = by_date.into_iter().map(|(date, rates)| Day::new(&series, date, rates)).collect();
        let last_of = |currency| history.units.get(currency).and_then(|rates| rates.keys().next_back().copied());
        let end = tonight.units.keys().map(last_of).min().flatten();
        for day in self.days_after(key, &series, end, days) {
            for (currency, units) in day.points::<Currency>() {
                history.units.entry(currency).or_default().entry(day.date).or_insert(units);
            }
        }
        tonight.units.iter().for_each(|(&currency, rates)| history.units.entry(currency).or_default().extend(rates));
        history
    }
}

/// The same rates in units for one of `base`, on the days that have a rate for that. There is none if no day has.
pub(super) fn rebased(rates: ExchangeRates, base: Currency) -> Option<ExchangeRates> {
    if rates.base == base {
        return Some(rates);
    }
    let mut units = rates.units;
    let own = units.remove(&base)?;
    units.insert(rates.base, own.keys().map(|&date| (date, 1.0)).collect());
    for by_date in units.values_mut() {
        *by_date = by_date.iter().filter_map(|(&date, units)| Some((date, units / own.get(&date)?))).collect();
    }
    Some(ExchangeRates { base, units, ..ExchangeRates::default() })
}

//! How the currencies' levels and slopes and their exchange rates move together, by the history.
//!
//! All are measured on the same days, and each currency's slope is taken apart from its level. So the matrix needs no repair,
//! and leaves each LMM's own factors independent.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::factors::{TENORS, level_and_slope, unit};
use crate::basics::{Currency, Date, days_between};
use crate::market::{MarketData, RateHistory};
use crate::math::least_squares::{dot, eigenpairs};
use crate::math::statistics::mean;

/// Without a window it takes the latest three years.
pub(super) const USUAL_DAYS: usize = 756;
/// Changes run over so many days, because markets close at different hours. None spans more than three weeks.
const STRIDE: usize = 5;
const LONGEST_SPAN: f64 = 21.0;
const FEWEST_CHANGES: usize = 60;

/// The drivers are each currency's level and slope, and then each foreign one's exchange rate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Correlation {
    /// Each driver is its row times independent normals.
    pub(super) roots: Vec<Vec<f64>>,
    currencies: usize,
}

enum Series<'a> {
    Curve(&'a RateHistory),
    ExchangeRate(BTreeMap<Date, f64>),
}

/// Returns the logarithm of a currency's price on each day up to the valuation date on which it was published.
pub(super) fn log_prices(data: &MarketData, currency: Currency) -> BTreeMap<Date, f64> {
    let days = data.exchange_rate_dates(currency, data.quoted_on);
    days.filter_map(|day| Some((day, data.log_exchange_rate(currency, day).ok()?))).collect()
}

impl Series<'_> {
    fn dates(&self, until: Date) -> Vec<Date> {
        match self {
            Series::Curve(history) => history.dates().iter().copied().filter(|&day| day <= until).collect(),
            Series::ExchangeRate(prices) => prices.keys().copied().collect(),
        }
    }

    fn changes(&self, span: [Date; 2]) -> Option<Vec<f64>> {
        match self {
            Series::Curve(history) => history.changes(span, &TENORS).ok(),
            Series::ExchangeRate(prices) => Some(vec![prices.get(&span[1])? - prices.get(&span[0])?]),
        }
    }
}

/// Returns the changes of all `series` over the same spans of days, by span and then by series.
fn shared_changes(series: &[&Series], until: Date, window: usize) -> Vec<Vec<Vec<f64>>> {
    let mut all = series.iter().map(|own| own.dates(until));
    let mut days = all.next().unwrap_or_default();
    all.for_each(|own| days.retain(|day| own.binary_search(day).is_ok()));
    let spans = days[days.len().saturating_sub(window.saturating_add(1))..]
        .windows(STRIDE + 1)
        .map(|own| [own[0], own[STRIDE]]);
    let spans = spans.filter(|&[from, to]| days_between(from, to) <= LONGEST_SPAN);
    spans.filter_map(|span| series.iter().map(|own| own.changes(span)).collect()).collect()
}

impl Correlation {
    pub(super) fn of(
        data: &MarketData,
        currencies: &[Currency],
        window: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Correlation {
        let (count, window) = (currencies.len(), window.unwrap_or(USUAL_DAYS));
        let of_curves = currencies.iter().enumerate().map(|(index, &currency)| {
            let own = data
                .discount_curve(currency)
                .ok()
                .map(|id| data.curve(id))
                .into_iter()
                .chain(data.curves.iter().filter(|own| own.currency == currency));
            (
                2 * index,
                format!("{currency} rates"),
                own.into_iter().find_map(|curve| curve.history.as_ref()).map(Series::Curve),
            )
        });
        let of_prices = currencies.iter().enumerate().skip(1).map(|(index, &currency)| {
            (
                2 * count + index - 1,
                format!("{currency}{}", data.currency),
                Some(Series::ExchangeRate(log_prices(data, currency))),
            )
        });
        let (mut known, mut changes, mut lacking) = (Vec::<(usize, Series)>::new(), Vec::new(), Vec::new());
        for (driver, name, series) in of_curves.chain(of_prices) {
            let with_it = |own: &Series| {
                shared_changes(&Vec::from_iter(known.iter().map(|own| &own.1).chain([own])), data.quoted_on, window)
            };
            match series.map(|own| (with_it(&own), own)).filter(|(found, _)| found.len() >= FEWEST_CHANGES) {
                Some((found, series)) => {
                    changes = found;
                    known.push((driver, series));
                }
                None => lacking.push(name),
            }
        }
        if !lacking.is_empty() {
            warnings.push(format!(
                "These move independently of all else, for want of three months of daily history that they share with the rest: {}. That can make the exposure of a set in several currencies too large or too small.",
                lacking.join(", ")
            ));
        }

        let mut moves = vec![Vec::new(); 3 * count - 1];
        for (index, (driver, series)) in known.iter().enumerate() {
            let centred = |column: usize| {
                let own = || changes.iter().map(move |span| span[index][column]);
                let centre = mean(own());
                Vec::from_iter(own().map(|change| change - centre))
            };
            match series {
                Series::Curve(_) => [moves[*driver], moves[driver + 1]] = level_and_slope(&centred(0), &centred(1)),
                Series::ExchangeRate(_) => moves[*driver] = unit(centred(0), 0.0),
            }
        }
        let matrix =
            DMatrix::from_fn(moves.len(), moves.len(), |i, j| if i == j { 1.0 } else { dot(&moves[i], &moves[j]) });
        let pairs = eigenpairs(matrix);
        let root = |i: usize| pairs.iter().map(|(value, vector)| value.max(0.0).sqrt() * vector[i]).collect();
        Correlation { roots: (0..moves.len()).map(root).collect(), currencies: count }
    }

    pub(super) fn between(&self, first: usize, second: usize) -> f64 {
        dot(&self.roots[first], &self.roots[second])
    }

    /// The driver of the exchange rate of the currency with this index.
    pub(super) fn of_exchange_rate(&self, currency: usize) -> usize {
        2 * self.currencies + currency - 1
    }
}

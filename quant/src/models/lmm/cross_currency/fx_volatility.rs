//! The volatility σ(t) of X B_f / B_d.
//!
//! A quoted volatility is that of the forward rate X P_f / P_d, which also moves with both bonds. So σ is solved for from one
//! expiry to the next.

use serde::{Deserialize, Serialize};

use super::correlation::{Correlation, USUAL_DAYS, log_prices};
use super::factors::{directions, of_bond};
use crate::basics::{Currency, days_between};
use crate::market::{MarketData, MarketError};
use crate::math::least_squares::dot;
use crate::models::lmm::Lmm;
use crate::models::lmm::grid::SAME_TIME;
use crate::models::scenarios::MIN_CHANGES;

/// Each σ holds up to its time, and the last for ever.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct FxVolatility(Vec<(f64, f64)>);

/// Returns the variance at each quoted expiry and each whole year between, as far as `end`. It is straight between quotes.
fn variances(quotes: &[(f64, f64)], end: f64) -> Vec<(f64, f64)> {
    let mut found: Vec<(f64, f64)> = Vec::new();
    for &(expiry, vol) in quotes {
        let ((from, before), last) = (found.last().copied().unwrap_or_default(), expiry.min(end));
        let years = (from as u32 + 1..).map(f64::from).take_while(|&year| year < last - SAME_TIME);
        let variance = |time: f64| (time, before + (vol * vol * expiry - before) * (time - from) / (expiry - from));
        found.extend(years.chain([last]).filter(|&time| time > from + SAME_TIME).map(variance));
    }
    found
}

fn of_history(data: &MarketData, currency: Currency, window: Option<usize>) -> Option<f64> {
    let prices = Vec::from_iter(log_prices(data, currency));
    let prices = &prices[prices.len().saturating_sub(window.unwrap_or(USUAL_DAYS).saturating_add(1))..];
    let squares: f64 = prices.array_windows().map(|[(_, from), (_, to)]| (to - from) * (to - from)).sum();
    (prices.len() > MIN_CHANGES)
        .then(|| (squares * 365.0 / days_between(prices[0].0, prices[prices.len() - 1].0)).sqrt())
}

impl FxVolatility {
    /// It is that of the currency with the index `foreign` among `lmms`.
    pub(super) fn fit(
        data: &MarketData,
        (lmms, foreign): (&[(Currency, &Lmm)], usize),
        (correlation, window): (&Correlation, Option<usize>),
        warnings: &mut Vec<String>,
    ) -> Result<FxVolatility, MarketError> {
        let (sides, pair) = ([(0, lmms[0].1), (foreign, lmms[foreign].1)], [lmms[foreign].0, lmms[0].0]);
        let name = format!("{}{}", pair[0], pair[1]);
        let Some(quotes) = data.exchange_rates.vols_of(pair) else {
            let vol = of_history(data, pair[0], window).ok_or(MarketError::NoFxVolatility { pair })?;
            warnings.push(format!(
                "{name} has no quote in market.fx_vols, so it takes the volatility of its history, {:.1}%. That is not what its options cost.",
                100.0 * vol
            ));
            return Ok(FxVolatility(vec![(0.0, vol)]));
        };
        let (mut found, mut exceeded) = (FxVolatility(Vec::new()), None);
        for (expiry, variance) in variances(quotes, sides[0].1.grid.end().min(sides[1].1.grid.end())) {
            let start = found.0.last().map_or(0.0, |own| own.0);
            let knots = sides.iter().flat_map(|(_, lmm)| &lmm.grid.times).chain(found.0.iter().map(|own| &own.0));
            let mut times: Vec<f64> = knots.copied().filter(|&time| time < expiry).chain([expiry]).collect();
            times.sort_by(f64::total_cmp);
            times.dedup();
            // The variance is a σ² + 2 b σ + c in the σ from `start` on.
            let (mut b, mut c) = (0.0, 0.0);
            for &[from, to] in times.array_windows() {
                let [with_driver, own] = of_bonds(sides, correlation, 0.5 * (from + to), expiry);
                let known = if to <= start { found.at(to) } else { 0.0 };
                b += if to <= start { 0.0 } else { (to - from) * with_driver };
                c += (to - from) * (own + known * (known + 2.0 * with_driver));
            }
            let a = expiry - start;
            let root = (b * b + a * (variance - c)).sqrt();
            let is_met = root >= b;
            exceeded = exceeded.or((!is_met).then_some(expiry));
            found.0.push((expiry, ((if is_met { root } else { 0.0 } - b) / a).max(0.0)));
        }
        if let Some(expiry) = exceeded {
            warnings.push(format!(
                "The rates and the earlier expiries alone give {name} more than its quoted volatility, first at {}Y, so the model's is too high there.",
                (expiry * 100.0).round() / 100.0
            ));
        }
        Ok(found)
    }

    fn at(&self, time: f64) -> f64 {
        self.0[self.0.partition_point(|own| own.0 < time - SAME_TIME).min(self.0.len() - 1)].1
    }

    /// The times at which it changes.
    pub(super) fn times(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|own| own.0)
    }

    /// The deviation over a step within which it does not change.
    pub(super) fn over(&self, [from, to]: [f64; 2]) -> f64 {
        self.at(to) * (to - from).sqrt()
    }
}

/// Returns, for P_f / P_d of this `expiry` at a `time`, its covariance with the exchange rate's driver and its own variance.
fn of_bonds(sides: [(usize, &Lmm); 2], correlation: &Correlation, time: f64, expiry: f64) -> [f64; 2] {
    let [(home, at_home), (foreign, abroad)] = sides.map(|(currency, lmm)| {
        let period = lmm.grid.running_period(time);
        let (bond, [level, slope]) = (of_bond(lmm, period, expiry), directions(lmm, period));
        (dot(&bond, &bond), [(2 * currency, dot(&bond, &level)), (2 * currency + 1, dot(&bond, &slope))])
    });
    let with = |driver: usize, own: [(usize, f64); 2]| {
        own.iter().map(|&(other, size)| size * correlation.between(driver, other)).sum::<f64>()
    };
    let covariance: f64 = at_home.iter().map(|&(driver, size)| size * with(driver, abroad)).sum();
    let driver = correlation.of_exchange_rate(sides[1].0);
    [with(driver, abroad) - with(driver, at_home), home + foreign - 2.0 * covariance]
}

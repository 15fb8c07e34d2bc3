//! One given move of the whole market, and many of them as paths of risk factors.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::vol_series::{VolRange, VolSeries, vols_name};
use super::{CurveFactors, CurveId, FactorPath, Factors, Market, MarketData, MarketError, VolFactors, VolKind};
use crate::basics::Currency;
use crate::math::spline::{Spline, between};

/// Whatever is not listed stays. All moves are linear between their points, and level beyond them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moves {
    /// Of continuous zero rates.
    curves: BTreeMap<CurveId, Spline>,
    /// Of the logarithm of a currency's value in the run's.
    exchange_rates: BTreeMap<Currency, f64>,
    vols: BTreeMap<(CurveId, VolKind), VolMoves>,
}

/// Of the logarithms of volatilities, by expiry and then by tenor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct VolMoves {
    expiries: Vec<f64>,
    tenors: Vec<f64>,
    logs: Vec<f64>,
}

/// In order, each once. It is one point if there are none.
fn union<'a>(knots: impl Iterator<Item = &'a [f64]>) -> Vec<f64> {
    let mut all: Vec<f64> = knots.flatten().copied().collect();
    all.sort_by(f64::total_cmp);
    all.dedup();
    if all.is_empty() { vec![1.0] } else { all }
}

impl VolMoves {
    pub(crate) fn at(&self, expiry: f64, tenor: f64) -> f64 {
        let ((rows, later), ([left, right], longer)) = (between(&self.expiries, expiry), between(&self.tenors, tenor));
        let [before, after] = rows.map(|row| {
            let row = &self.logs[row * self.tenors.len()..];
            row[left] * (1.0 - longer) + row[right] * longer
        });
        before * (1.0 - later) + after * later
    }

    /// Of a cap's flat volatility: the mean of its caplets', weighted by vega, which grows as √expiry.
    fn of_cap(&self, maturity: f64) -> f64 {
        const POINTS: u32 = 64;
        let expiry = |point: u32| maturity * libm::pow((f64::from(point) + 0.5) / f64::from(POINTS), 2.0 / 3.0);
        (0..POINTS).map(|point| self.at(expiry(point), 0.0)).sum::<f64>() / f64::from(POINTS)
    }
}

impl Moves {
    /// Adds to a curve's moves those at `points` of years, which increase.
    pub fn add_rates(&mut self, curve: CurveId, points: &[(f64, f64)]) {
        let (tenors, moves) = points.iter().copied().unzip();
        let parts: Vec<Spline> =
            self.curves.remove(&curve).into_iter().chain([Spline::linear(tenors, moves)]).collect();
        let tenors = union(parts.iter().map(Spline::knots));
        let sums = tenors.iter().map(|&tenor| parts.iter().map(|part| part.clamped_at(tenor)).sum()).collect();
        self.curves.insert(curve, Spline::linear(tenors, sums));
    }

    /// The currency gains this `share` of its value in the run's.
    pub fn add_exchange_rate(&mut self, currency: Currency, share: f64) {
        *self.exchange_rates.entry(currency).or_default() += libm::log1p(share);
    }

    /// Volatilities gain a share of themselves, given at `points` of expiry, which increase.
    pub fn add_vols(&mut self, vols: (CurveId, VolKind), points: &[(f64, f64)]) {
        let (expiries, logs) = points.iter().map(|&(expiry, share)| (expiry, libm::log1p(share))).unzip();
        let parts: Vec<VolMoves> =
            self.vols.remove(&vols).into_iter().chain([VolMoves { expiries, tenors: vec![1.0], logs }]).collect();
        let [expiries, tenors] = grid_of(parts.iter());
        let sum = |expiry: f64, tenor: f64| parts.iter().map(|part| part.at(expiry, tenor)).sum::<f64>();
        let logs = expiries.iter().flat_map(|&expiry| tenors.iter().map(move |&tenor| sum(expiry, tenor))).collect();
        self.vols.insert(vols, VolMoves { expiries, tenors, logs });
    }

    /// What the histories did from one date to another, and the names of what has no history and stays. As in a
    /// scenario, a curve or a file of volatilities without one follows another of its currency.
    pub fn replay(data: &MarketData, dates: [Date; 2]) -> Result<(Moves, Vec<String>), MarketError> {
        let (mut moves, mut held) = (Moves::default(), Vec::new());
        for (id, curve) in data.numbered() {
            let source = curve.history.as_ref().map(|_| id).or_else(|| data.leading_history(curve.currency));
            let Some((source, history)) =
                source.and_then(|source| Some((source, data.curve(source).history.as_ref()?)))
            else {
                held.push(curve.name.clone());
                continue;
            };
            let named = |cause| MarketError::History { name: data.curve(source).name.clone(), cause };
            let tenors = history.tenors_on(dates[1]).map_err(named)?;
            moves.curves.insert(id, Spline::linear(tenors.clone(), history.changes(dates, &tenors).map_err(named)?));
        }
        for currency in data.curves.iter().map(|curve| curve.currency).filter(|&currency| currency != data.currency) {
            match dates.map(|date| data.exchange_rates.rate(currency, data.currency, date)) {
                [Ok(before), Ok(after)] => drop(moves.exchange_rates.insert(currency, libm::log(after / before))),
                _ => held.push(format!("{currency}{}", data.currency)),
            }
        }
        let files = data.volatilities();
        let replayed: BTreeMap<_, _> =
            files.iter().filter_map(|&vols| Some((vols, replayed_vols(data, vols, dates)?))).collect();
        for (curve, kind) in files {
            let own =
                replayed.iter().filter(|((other, _), _)| data.curve(*other).currency == data.curve(curve).currency);
            match own.min_by_key(|((other, own), _)| (*own != kind, *other != curve)) {
                Some((_, nearest)) => drop(moves.vols.insert((curve, kind), nearest.clone())),
                None => held.extend(data.curve(curve).has_volatilities().then(|| vols_name(data, curve, kind))),
            }
        }
        held.sort_unstable();
        held.dedup();
        Ok((moves, held))
    }

    /// The factors that show each of `all` exactly.
    pub(crate) fn factors(all: &[&Moves], data: &MarketData) -> Factors {
        let of_curve = |(curve, _)| CurveFactors {
            curve,
            tenors: union(all.iter().filter_map(|moves| moves.curves.get(&curve)).map(Spline::knots)),
        };
        let of_vols = |(curve, kind)| {
            let [expiries, tenors] = grid_of(all.iter().filter_map(|moves| moves.vols.get(&(curve, kind))));
            VolFactors { curve, kind, expiries, tenors }
        };
        let mut currencies: Vec<Currency> = all.iter().flat_map(|moves| moves.exchange_rates.keys().copied()).collect();
        currencies.sort_unstable();
        currencies.dedup();
        Factors {
            curves: data.numbered().map(of_curve).collect(),
            currencies,
            vols: data.volatilities().into_iter().map(of_vols).collect(),
        }
    }

    /// Writes them into one lane of a path of one day.
    pub(crate) fn fill(&self, factors: &Factors, lane: usize, path: &mut FactorPath) {
        let rates = factors.curves.iter().flat_map(|CurveFactors { curve, tenors }| {
            let own = self.curves.get(curve);
            tenors.iter().map(move |&tenor| own.map_or(0.0, |own| own.clamped_at(tenor)))
        });
        let exchange_rates =
            factors.currencies.iter().map(|currency| self.exchange_rates.get(currency).copied().unwrap_or(0.0));
        let vols = factors.vols.iter().flat_map(|VolFactors { curve, kind, expiries, tenors }| {
            let own = self.vols.get(&(*curve, *kind));
            expiries
                .iter()
                .flat_map(move |&expiry| tenors.iter().map(move |&tenor| own.map_or(0.0, |own| own.at(expiry, tenor))))
        });
        let changes = rates.chain(exchange_rates).chain(vols);
        path.changes_mut(0).iter_mut().zip(changes).for_each(|(lanes, change)| lanes.0[lane] = change);
    }

    /// The currency's value in the run's, over what it was.
    pub(crate) fn appreciation(&self, currency: Currency) -> f64 {
        self.exchange_rates.get(&currency).map_or(1.0, |&log| libm::exp(log))
    }

    /// Whether any curve or volatility of the currency is listed.
    pub(crate) fn touch(&self, data: &MarketData, currency: Currency) -> bool {
        let mut curves = self.curves.keys().chain(self.vols.keys().map(|(curve, _)| curve));
        curves.any(|&curve| data.curve(curve).currency == currency)
    }

    /// Those of the index's swaptions, or else of its caps.
    pub(crate) fn vols_of(&self, curve: CurveId) -> Option<&VolMoves> {
        [VolKind::Swaptions, VolKind::Caps].iter().find_map(|&kind| self.vols.get(&(curve, kind)))
    }

    /// `market` with its curves and its quoted volatilities moved. Exchange rates stay.
    pub(crate) fn applied_to(&self, market: &Market) -> Market {
        let mut moved = market.moved(|curve| self.curves.get(&curve).cloned());
        for (&(curve, kind), moves) in &self.vols {
            let files = &mut Arc::make_mut(&mut moved.data).curves[curve.index()];
            for quote in files.caps.iter_mut().filter(|_| kind == VolKind::Caps).flat_map(|file| &mut file.quotes) {
                quote.vol *= libm::exp(moves.of_cap(quote.instrument.maturity.years()));
            }
            for quote in
                files.swaptions.iter_mut().filter(|_| kind == VolKind::Swaptions).flat_map(|file| &mut file.quotes)
            {
                quote.vol *= libm::exp(moves.at(quote.instrument.expiry.years(), quote.instrument.tenor.years()));
            }
        }
        moved
    }
}

/// The expiries and the tenors of all.
fn grid_of<'a>(all: impl Iterator<Item = &'a VolMoves> + Clone) -> [Vec<f64>; 2] {
    [union(all.clone().map(|moves| &moves.expiries[..])), union(all.map(|moves| &moves.tenors[..]))]
}

/// None unless quotes stand on both dates.
fn replayed_vols(data: &MarketData, (curve, kind): (CurveId, VolKind), dates: [Date; 2]) -> Option<VolMoves> {
    let everything = VolRange { last_expiry: f64::MAX, tenors: [0.0, f64::MAX] };
    let history = data.vol_history(curve, kind)?;
    let series = VolSeries::new(data, (curve, kind), everything, data.quoted_on)?;
    let logs = dates.iter().all(|&date| history.stands_on(date)).then(|| series.changes(dates))?;
    Some(VolMoves { expiries: series.factors.expiries, tenors: series.factors.tenors, logs })
}

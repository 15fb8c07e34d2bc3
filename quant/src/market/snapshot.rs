//! The market of one date.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{BondSpread, Curve, CurveData, CurveId, HistoryError, MarketData, MarketError};
use crate::basics::{Currency, Date, Timeline};
use crate::math::spline::Spline;

/// What is built for one date: all that a worker needs beside the [`MarketData`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    pub(super) as_of: Date,
    /// A curve is absent if its history lacks the date.
    pub(super) by_id: Vec<Option<Curve>>,
    /// Whether they are those of a backtest's date, on which undated quotes and prices do not hold.
    pub(super) from_history: bool,
    /// What a move has added to the spreads that bonds state, by tenor.
    spread_moves: BTreeMap<BondSpread, Spline>,
}

impl Curves {
    pub(super) fn new(as_of: Date, by_id: Vec<Option<Curve>>, from_history: bool) -> Curves {
        Curves { as_of, by_id, from_history, spread_moves: BTreeMap::new() }
    }
}

#[derive(Clone, Debug)]
pub struct Market {
    pub data: Arc<MarketData>,
    curves: Curves,
    /// See [`Market::reference`].
    references: Vec<CurveId>,
    /// Fixings are known up to this day. It is the market's own, except in hindsight.
    fixed_until: Date,
}

impl Market {
    /// Makes the market from curves that were built for the same `data`.
    pub fn restore(data: &Arc<MarketData>, curves: Curves) -> Market {
        let exists = |id: &CurveId| curves.by_id[id.index()].is_some();
        let reference =
            |(id, curve): (CurveId, &CurveData)| data.discount_curve(curve.currency).ok().filter(exists).unwrap_or(id);
        Market {
            references: data.numbered().map(reference).collect(),
            data: Arc::clone(data),
            fixed_until: curves.as_of,
            curves,
        }
    }

    /// Makes the market of the date of `data`, from one curve for each of its own.
    pub fn of_curves(data: &Arc<MarketData>, curves: impl Iterator<Item = Curve>) -> Market {
        Market::restore(data, Curves::new(data.quoted_on, curves.map(Some).collect(), false))
    }

    /// Returns the market with whatever `moves` gives a curve added to its continuous zero rates.
    pub(crate) fn moved(&self, moves: impl Fn(CurveId) -> Option<Spline>) -> Market {
        let mut moved = self.clone();
        for ((id, _), curve) in self.data.numbered().zip(&mut moved.curves.by_id) {
            if let Some((curve, moves)) = curve.as_mut().zip(moves(id)) {
                *curve = curve.moved(moves);
            }
        }
        moved
    }

    /// Adds to the spread of these bonds, by tenor.
    pub(super) fn move_spread(&mut self, spread: BondSpread, added: Spline) {
        let mut knots = added.knots().to_vec();
        knots.extend(self.curves.spread_moves.get(&spread).map_or(&[][..], Spline::knots));
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        let sizes = knots.iter().map(|&term| self.spread_move(spread, term) + added.clamped_at(term)).collect();
        self.curves.spread_moves.insert(spread, Spline::linear(knots, sizes));
    }

    /// What has been added to that spread, for a payment that is `term` years away.
    pub(crate) fn spread_move(&self, spread: BondSpread, term: f64) -> f64 {
        self.curves.spread_moves.get(&spread).map_or(0.0, |moves| moves.clamped_at(term))
    }

    pub fn curves(&self) -> &Curves {
        &self.curves
    }

    pub fn as_of(&self) -> Date {
        self.curves.as_of
    }

    /// Returns the same market with the fixings up to a later `date`, to work out what was paid on that.
    pub fn in_hindsight(self, date: Date) -> Market {
        Market { fixed_until: date, ..self }
    }

    pub(crate) fn fixed_until(&self) -> Date {
        self.fixed_until
    }

    pub fn is_from_history(&self) -> bool {
        self.curves.from_history
    }

    /// Returns the timeline of the run's currency, by which horizons are counted.
    pub fn timeline(&self) -> Timeline {
        self.data.usual_index(self.data.currency).timeline(self.as_of())
    }

    /// `id`, if its curve exists on this date.
    pub fn checked(&self, id: CurveId) -> Result<CurveId, MarketError> {
        let missing = || MarketError::History {
            name: self.name(id).to_owned(),
            cause: HistoryError::NoRow { date: self.as_of() },
        };
        self.curves.by_id[id.index()].as_ref().map(|_| id).ok_or_else(missing)
    }

    pub fn named(&self, name: &str) -> Result<CurveId, MarketError> {
        self.checked(self.data.named(name)?)
    }

    pub fn discount_curve(&self, currency: Currency) -> Result<CurveId, MarketError> {
        self.checked(self.data.discount_curve(currency)?)
    }

    /// Returns the logarithm of a currency's forward price over its spot price, with any cross-currency basis.
    pub(crate) fn forward_premium(&self, currency: Currency, years: f64) -> f64 {
        let collateral = self.data.common_collateral(&[currency, self.data.currency]);
        let [own, home] = [currency, self.data.currency].map(|currency| {
            let across = collateral.and_then(|collateral| self.data.collateral_curve(currency, collateral));
            let curve = across.and_then(|curve| self.checked(curve).ok()).or(self.discount_curve(currency).ok());
            curve.map_or(0.0, |curve| self.curve(curve).exponent(years))
        });
        home - own
    }

    /// `id` comes from this market, which hands out none without a curve.
    pub fn curve(&self, id: CurveId) -> &Curve {
        self.curves.by_id[id.index()].as_ref().expect("the id was checked")
    }

    pub fn name(&self, id: CurveId) -> &str {
        &self.data.curve(id).name
    }

    pub fn currency(&self, id: CurveId) -> Currency {
        self.data.curve(id).currency
    }

    /// The discount curve of a curve's currency, which models move, and to which it keeps today's spread unless it
    /// has moves of its own. It is the curve itself if the currency has none.
    pub fn reference(&self, id: CurveId) -> CurveId {
        self.references[id.index()]
    }

    /// Returns the factor by which money on `curve` outgrows money on `other` from `start` to `end`.
    pub(crate) fn basis(&self, curve: CurveId, other: CurveId, start: f64, end: f64) -> f64 {
        if curve == other {
            return 1.0;
        }
        libm::exp(self.spread(curve, other, end) - self.spread(curve, other, start))
    }

    /// The logarithm of that factor from today to `time`.
    pub(super) fn spread(&self, curve: CurveId, other: CurveId, time: f64) -> f64 {
        self.curve(curve).exponent(time) - self.curve(other).exponent(time)
    }

    /// What one of `currency` is worth in the run's.
    pub fn exchange_rate(&self, currency: Currency) -> Result<f64, MarketError> {
        self.data.exchange_rates.rate(currency, self.data.currency, self.as_of())
    }

    /// Returns the time of the spot date for a deal at `now` between the currencies of these curves.
    pub(crate) fn fx_spot(&self, curves: [CurveId; 2], now: f64) -> f64 {
        let conventions = self.data.fx_conventions(curves.map(|curve| self.currency(curve)));
        let timeline = conventions.timeline(self.as_of());
        timeline.on(conventions.spot(timeline.date_at(now))).time
    }

    /// Returns each quote of a curve as a date, with its time.
    pub fn pillars(&self, id: CurveId) -> impl Iterator<Item = (Date, f64)> {
        let timeline = self.timeline();
        self.curve(id).knots().iter().filter(|&&time| time > 0.0).map(move |&time| (timeline.date_at(time), time))
    }
}

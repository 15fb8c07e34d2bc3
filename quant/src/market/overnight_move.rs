//! What the curves and the exchange rates did from one night's market to the next's.

use std::ops::Bound::{Excluded, Included};
use std::ops::RangeBounds;

use super::{CurveId, FactorLayout, FactorPath, Family, Market, MarketData, Move, Moves, Pillars};
use crate::basics::Date;
use crate::math::simd::Pack;

const DAYS_A_YEAR: f64 = 365.0;

impl MarketData {
    /// Tells whether any rate's fixing is on file for a day after the first date, up to the second.
    pub fn has_fixings(&self, [from, to]: [Date; 2]) -> bool {
        let span = (Excluded(from), Included(to));
        self.curves.iter().any(|curve| {
            curve.fixings.index.range(span).next().is_some()
                || curve.fixings.swap_rates.keys().any(|(_, day)| span.contains(day))
        })
    }
}

impl Moves {
    /// Returns the move that takes `before` to `after`, for terms up to so many `years`. Curves are matched by name, and
    /// whatever `after` lacks stays as it is.
    pub fn between(before: &Market, after: &Market, years: f64) -> Moves {
        let mut moves = Vec::new();
        for (id, curve) in before.data.numbered() {
            let rates = after.named(&curve.name).ok().map(|later| of_curve([(before, id), (after, later)], years));
            moves.extend(rates.map(|own| (Family::ZeroRates(id), own)));
            if let [Ok(then), Ok(now)] = [before, after].map(|market| market.exchange_rate(curve.currency))
                && curve.currency != before.data.currency
            {
                let sizes = vec![libm::log(now) - libm::log(then)];
                moves.push((Family::ExchangeRate(curve.currency), Move { pillars: Pillars::default(), sizes }));
            }
        }
        moves.into_iter().collect()
    }

    /// Returns the layout of only those families that it moves.
    pub fn own_layout(&self) -> FactorLayout {
        self.families().filter_map(|family| Some((family, self.of(family)?.pillars.clone()))).collect()
    }

    /// Makes it the move of all lanes on each day of `path` after the first. `layout` is its own.
    pub fn follow(&self, layout: &FactorLayout, path: &mut FactorPath) {
        let sizes = || layout.families().iter().filter_map(|own| self.of(own.family)).flat_map(|own| &own.sizes);
        for day in 0..path.days().len() {
            let share = f64::from(path.days()[day].min(1));
            path.changes_mut(day).iter_mut().zip(sizes()).for_each(|(lanes, size)| *lanes = Pack::splat(share * size));
        }
    }
}

/// A curve that is only a row of its history moves as it does in a backtest. Any other has a
/// pillar for each day, so that every payment meets the later curve exactly.
fn of_curve([(before, id), (after, later)]: [(&Market, CurveId); 2], years: f64) -> Move {
    let (dates, own) = ([before.as_of(), after.as_of()], after.data.curve(later));
    let by_history = || {
        let history =
            own.history.as_ref().filter(|_| own.quotes.is_none() && before.data.curve(id).quotes.is_none())?;
        // A row that has been corrected since is not the curve that the earlier night had.
        history.curve(dates[0], Default::default()).ok().filter(|row| row == before.curve(id))?;
        let tenors = history.fine_tenors(dates[0], years).ok()?;
        Some(Move { sizes: history.curve_changes(dates, &tenors).ok()?, pillars: Pillars::of_tenors(tenors) })
    };
    by_history().unwrap_or_else(|| {
        let tenors: Vec<f64> = (1..=(years * DAYS_A_YEAR) as u32).map(|day| f64::from(day) / DAYS_A_YEAR).collect();
        let change = |&term: &f64| after.curve(later).zero_rate(term) - before.curve(id).zero_rate(term);
        Move { sizes: tenors.iter().map(change).collect(), pillars: Pillars::of_tenors(tenors) }
    })
}

//! What contracts gain when the market moves at once: a valuation on today's date.

use super::dates::Dates;
use super::driver::Valuation;
use super::entry::Entry;
use super::revaluer::TODAY;
use super::{Portfolio, ValuationError};
use crate::basics::Horizon;
use crate::market::{FactorLayout, Moves};
use crate::math::simd::LANES;

pub struct Shock<'a> {
    moves: &'a [&'a Moves],
    layout: &'a FactorLayout,
    valuation: Valuation,
}

/// What one contract gains under one move.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gain {
    pub pnl: f64,
    /// Whether a rate has moved to where a model that values it has no meaning.
    pub is_beyond_model: bool,
}

impl<'a> Shock<'a> {
    /// `layout` shows each of the moves. With a `later` horizon it also knows each contract's [`Shock::carry`]. It takes
    /// no exotic option on fixings.
    pub fn new<'e>(
        portfolio: &Portfolio,
        entries: impl Iterator<Item = Result<Entry<'e>, ValuationError>>,
        (moves, layout): (&'a [&'a Moves], &'a FactorLayout),
        later: Option<Horizon>,
    ) -> Result<Shock<'a>, ValuationError> {
        let dates = Dates::of_pnl(later.map(|horizon| portfolio.market().timeline().over(horizon)));
        let valuation = Valuation::new(portfolio, entries, 0, layout, &dates, 0)?;
        Ok(Shock { moves, layout, valuation })
    }

    fn unmoved(&self, date: usize) -> Vec<f64> {
        self.valuation.trades(date, &self.valuation.unmoved(date)).map(|value| value.0[0]).collect()
    }

    /// Returns each contract's P&L up to the later horizon if nothing moves.
    pub fn carry(&self) -> Vec<f64> {
        let [now, later] = [TODAY, self.valuation.sheets.len() - 1].map(|date| self.unmoved(date));
        later.into_iter().zip(now).map(|(later, now)| later - now).collect()
    }

    /// Returns the gains by contract, and then by move.
    pub fn gains(&self) -> Vec<Vec<Gain>> {
        let (sheet, unmoved) = (&self.valuation.sheets[TODAY], self.unmoved(TODAY));
        let (mut path, mut values) = (self.valuation.path(TODAY), self.valuation.values());
        let mut gains = vec![Vec::new(); unmoved.len()];
        for group in self.moves.chunks(LANES) {
            group.iter().enumerate().for_each(|(lane, moves)| moves.fill(self.layout, lane, &mut path));
            self.valuation.evaluate(TODAY, &path, &mut values);
            let beyond_model = sheet.tape.beyond_model(&values);
            for ((gains, holding), &unmoved) in gains.iter_mut().zip(&sheet.trades).zip(&unmoved) {
                let pnl = holding.value(&values) - unmoved;
                let lanes = holding.slots().fold(0, |all, slot| all | beyond_model[slot as usize]);
                let gain = |lane: usize| Gain { pnl: pnl.0[lane], is_beyond_model: lanes >> lane & 1 == 1 };
                gains.extend((0..group.len()).map(gain));
            }
        }
        gains
    }
}

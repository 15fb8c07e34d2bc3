//! What each of some contracts with closed forms gains when the market moves at once.

use super::holding::Holding;
use super::ledger::Ledger;
use super::recorder::Recorder;
use super::scripted::is_played;
use super::tape::{Tape, Values};
use super::{Portfolio, ValuationError};
use crate::basics::Horizon;
use crate::market::{FactorPath, Factors, Moves};
use crate::math::simd::LANES;
use crate::products::{Contract, HeldOption};

pub(crate) struct Shock<'a> {
    moves: &'a [&'a Moves],
    factors: Factors,
    /// Today's, and perhaps that of a later day. Each with a holding for each contract.
    tapes: Vec<(Tape, Vec<Holding>)>,
    scripts: Vec<HeldOption>,
}

/// One contract's under one move.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gain {
    pub pnl: f64,
    /// Whether a rate has moved to where a model that values it has no meaning.
    pub is_beyond_model: bool,
}

impl<'a> Shock<'a> {
    /// With a `later` horizon it also knows each contract's [`Shock::carry`].
    pub(crate) fn new(
        portfolio: &Portfolio,
        contracts: impl Iterator<Item = Result<Contract, ValuationError>>,
        moves: &'a [&'a Moves],
        later: Option<Horizon>,
    ) -> Result<Shock<'a>, ValuationError> {
        let (market, factors) = (portfolio.market(), Moves::factors(moves, &portfolio.market().data));
        let later = later.map(|horizon| (market.timeline().years(horizon), horizon.business_days()));
        let ledger = |(years, days)| (Ledger::new(portfolio, Recorder::new(market, &factors, years, days)), Vec::new());
        let (mut ledgers, mut scripts): (Vec<_>, _) =
            ([(0.0, 0)].into_iter().chain(later).map(ledger).collect(), Vec::new());
        for contract in contracts {
            let contract = contract?;
            for (ledger, holdings) in &mut ledgers {
                holdings.push(ledger.enter(&contract, scripts.len())?);
            }
            scripts.extend(contract.option.filter(|option| is_played(option, later.map_or(0.0, |(years, _)| years))));
        }
        let tapes =
            ledgers.into_iter().map(|(ledger, holdings)| (ledger.formulas.evaluator.finish(), holdings)).collect();
        Ok(Shock { moves, factors, tapes, scripts })
    }

    fn unmoved(&self, (tape, holdings): &(Tape, Vec<Holding>)) -> Vec<f64> {
        let mut values = Values::new(tape);
        tape.evaluate(&FactorPath::new(self.factors.count(), tape.days.clone()), &self.scripts, &mut values);
        holdings.iter().map(|holding| holding.value(&values).0[0]).collect()
    }

    /// By contract: its value at the later horizon and the cash paid until then, less today's value, if nothing moves.
    pub(crate) fn carry(&self) -> Vec<f64> {
        let [now, later] = [0, self.tapes.len() - 1].map(|tape| self.unmoved(&self.tapes[tape]));
        later.into_iter().zip(now).map(|(later, now)| later - now).collect()
    }

    /// By contract, then by move.
    pub(crate) fn gains(&self) -> Vec<Vec<Gain>> {
        let ((tape, holdings), today) = (&self.tapes[0], self.unmoved(&self.tapes[0]));
        let (mut path, mut values) = (FactorPath::new(self.factors.count(), vec![0]), Values::new(tape));
        let mut gains = vec![Vec::new(); holdings.len()];
        for group in self.moves.chunks(LANES) {
            group.iter().enumerate().for_each(|(lane, moves)| moves.fill(&self.factors, lane, &mut path));
            tape.evaluate(&path, &self.scripts, &mut values);
            let beyond_model = tape.beyond_model(&values);
            for ((gains, holding), today) in gains.iter_mut().zip(holdings).zip(&today) {
                let terms = holding.0.iter().flat_map(|(_, terms)| terms);
                let (pnl, lanes) =
                    (holding.value(&values) - *today, terms.fold(0, |all, term| all | beyond_model[term.0 as usize]));
                gains.extend(
                    (0..group.len()).map(|lane| Gain { pnl: pnl.0[lane], is_beyond_model: lanes >> lane & 1 == 1 }),
                );
            }
        }
        gains
    }
}

//! What the tape misses of options that have a closed form. It moves a smile by a polynomial, and holds what booking took
//! from the curves.

use crate::basics::Currency;
use crate::market::{FactorLayout, Moves};
use crate::math::simd::Pack;
use crate::products::Trade;
use crate::valuation::{Entry, Portfolio, Shock, Today, ValuationError};

/// What one trade gains when it is booked and valued anew on each moved market, less what it gains on the tape.
pub struct Missed {
    pub trade: usize,
    pub gain: Pack,
}

/// A portfolio's options that take the quotes of one currency, and no model. The default has none.
#[derive(Default)]
pub(super) struct ClosedFormsAnew(Vec<QuotedOption>);

struct QuotedOption {
    trade: usize,
    currency: Currency,
    struck: Vec<f64>,
    today: f64,
}

impl ClosedFormsAnew {
    pub(super) fn of(portfolio: &Portfolio) -> Result<ClosedFormsAnew, ValuationError> {
        let (mut today, mut options) = (Today::new(portfolio), Vec::new());
        for trade in portfolio.numbers_of(Trade::is_option) {
            let contract = portfolio.contract(trade)?;
            let mut currencies = contract.curves().into_iter().map(|curve| portfolio.market().currency(curve));
            let currency = currencies.next().filter(|&first| currencies.all(|other| other == first));
            // Without quotes there is no smile to miss.
            if let Some(currency) = currency.filter(|_| portfolio.model_horizons(&contract).is_empty()) {
                let today = today.contract(&contract, |_| true)?;
                options.push(QuotedOption { trade, currency, struck: contract.struck, today });
            }
        }
        Ok(ClosedFormsAnew(options))
    }

    /// Each of the first so many `lanes` of `changes` is a move, which is made at once.
    pub(super) fn missed(
        &self,
        portfolio: &Portfolio,
        (layout, changes): (&FactorLayout, &[Pack]),
        lanes: usize,
    ) -> Result<Vec<Missed>, ValuationError> {
        let market = portfolio.market();
        let mut missed: Vec<Missed> = self.0.iter().map(|own| Missed { trade: own.trade, gain: Pack::ZERO }).collect();
        if missed.is_empty() {
            return Ok(missed);
        }
        let moves: Vec<Moves> =
            (0..lanes).map(|lane| Moves::of_columns(layout, market, |column| changes[column].0[lane])).collect();
        let entries = self.0.iter().map(|own| Ok(Entry::unanchored(portfolio.contract(own.trade)?)));
        let by_tape = Shock::new(portfolio, entries, (&Vec::from_iter(&moves), layout), None)?.gains();
        for (lane, moves) in moves.iter().enumerate() {
            let on = Portfolio::elsewhere(portfolio.spec(), moves.applied_to(market));
            let mut after = Today::new(&on);
            let all = self.0.iter().zip(&by_tape).zip(&mut missed);
            // A market without meaning has no full value to compare with.
            for ((own, gains), missed) in all.filter(|((_, gains), _)| !gains[lane].is_beyond_model) {
                let contract = portfolio.rebooked(own.trade, on.market(), &own.struck)?;
                if on.model_horizons(&contract).is_empty() {
                    let value = after.contract(&contract, |_| true)? * moves.appreciation(own.currency);
                    missed.gain.0[lane] = value - own.today - gains[lane].pnl;
                }
            }
        }
        Ok(missed)
    }
}

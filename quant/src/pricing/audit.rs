//! What the tape misses of options that have a closed form. It moves a smile by a polynomial, and holds what booking and the
//! stripping of caplets took from the curves.

use crate::basics::Currency;
use crate::market::{FactorLayout, Moves};
use crate::math::simd::Pack;
use crate::products::{Contract, Trade};
use crate::valuation::{Entry, Portfolio, Shock, Today, ValuationError};

/// What one trade gains when it is booked and valued anew on each moved market, less what it gains on the tape.
pub struct Missed {
    pub trade: usize,
    /// The index of its book.
    pub book: usize,
    pub gain: Pack,
}

/// Returns that for each option. Each of the first so many `lanes` of `changes` is a move, which is made at once.
pub fn missed_by_tape(
    portfolio: &Portfolio,
    (layout, changes): (&FactorLayout, &[Pack]),
    lanes: usize,
) -> Result<Vec<Missed>, ValuationError> {
    let market = portfolio.market();
    let mut options: Vec<(usize, Currency, Contract)> = Vec::new();
    for trade in portfolio.numbers_of(Trade::is_option) {
        let contract = portfolio.contract(trade)?;
        let mut currencies = contract.curves().into_iter().map(|curve| market.currency(curve));
        let currency = currencies.next().filter(|&first| currencies.all(|other| other == first));
        // Without quotes there is no smile to miss.
        if let Some(currency) = currency.filter(|_| portfolio.model_horizons(&contract).is_empty()) {
            options.push((trade, currency, contract));
        }
    }
    let of_option =
        |&(trade, ..): &(usize, _, _)| Missed { trade, book: portfolio.book_numbers[trade], gain: Pack::ZERO };
    let mut missed: Vec<Missed> = options.iter().map(of_option).collect();
    if options.is_empty() {
        return Ok(missed);
    }
    let moves: Vec<Moves> =
        (0..lanes).map(|lane| Moves::of_columns(layout, market, |column| changes[column].0[lane])).collect();
    let entries = options.iter().map(|&(trade, ..)| Ok(Entry::unanchored(portfolio.contract(trade)?)));
    let by_tape = Shock::new(portfolio, entries, (&Vec::from_iter(&moves), layout), None)?.gains();
    let mut today = Today::new(portfolio);
    let before: Vec<f64> = options.iter().map(|(.., own)| today.contract(own, |_| true)).collect::<Result<_, _>>()?;
    for (lane, moves) in moves.iter().enumerate() {
        let on = Portfolio::elsewhere(portfolio.spec(), moves.applied_to(market));
        let mut after = Today::new(&on);
        for (index, ((trade, currency, contract), gains)) in options.iter().zip(&by_tape).enumerate() {
            // A market without meaning has no full value to compare with.
            if gains[lane].is_beyond_model || !on.model_horizons(contract).is_empty() {
                continue;
            }
            let value = after.contract(&portfolio.rebooked(*trade, on.market(), &contract.struck)?, |_| true)?;
            missed[index].gain.0[lane] = value * moves.appreciation(*currency) - before[index] - gains[lane].pnl;
        }
    }
    Ok(missed)
}

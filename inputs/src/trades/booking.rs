//! Every trade is booked once, so that one which cannot be valued is known before any work.

use std::collections::BTreeMap;

use ratefan_quant::basics::Currency;
use ratefan_quant::pricing::Outline;
use ratefan_quant::products::{Body, BookingError, Trade, book};
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::table::{Row, Sheet};

use super::ambiguous::AmbiguousTrades;
use super::venue::Venue;
use crate::problem::{Problem, VOLATILITIES};

/// `rows` are the first of each trade. What the market lacks is one problem, however many trades need it.
pub(super) fn book_all(
    sheet: &Sheet,
    rows: &[&Row],
    trades: &[Trade],
    venue: &Venue<'_>,
    ambiguous: &mut AmbiguousTrades,
    errors: &mut InputErrors,
) -> Vec<Option<Outline>> {
    let mut report = |numbers: &[usize], problem| {
        let mut error = match numbers {
            [only] => sheet.place_of(rows[*only]),
            _ => sheet.place().rows(&numbers.iter().map(|&number| rows[number].number).collect::<Vec<_>>()),
        }
        .error(problem);
        error.trade_ids = numbers.iter().map(|&number| trades[number].id.clone()).collect();
        errors.push(error);
    };
    let mut outlines = vec![None; trades.len()];
    let mut lacking_vols: BTreeMap<Currency, Vec<usize>> = BTreeMap::new();
    let mut lacking_data: BTreeMap<String, (BookingError, Vec<usize>)> = BTreeMap::new();
    for (number, trade) in trades.iter().enumerate() {
        if matches!(&trade.body, Body::Legs { legs, .. } if legs.is_empty()) {
            report(&[number], Problem::Conflict("an option needs legs to be on: add rows of type `leg` with its id"));
            continue;
        }
        let mut currencies = trade.option_terms().map(|terms| terms.currency_in(venue.data));
        if let Some(currency) = currencies.find(|&currency| !(venue.has_volatilities)(currency)) {
            lacking_vols.entry(currency).or_default().push(number);
        }
        let is_live_elsewhere =
            || venue.markets[1..].iter().any(|market| book(market, trade).is_ok_and(|one| !one.is_over()));
        match venue.markets.first().map(|market| book(market, trade)) {
            Some(Ok(contract)) => {
                ambiguous.add_booked(trade, &contract, venue);
                outlines[number] = Some(Outline::of(&contract, venue.method));
            }
            None => {}
            Some(Err(_)) if is_live_elsewhere() => {}
            Some(Err(cause @ BookingError::Market(_))) => {
                lacking_data.entry(cause.to_string()).or_insert((cause, Vec::new())).1.push(number);
            }
            Some(Err(cause)) => report(&[number], Problem::Booking { id: trade.id.as_str().into(), cause }),
        }
    }
    for numbers in lacking_vols.into_values() {
        let what = format!("the {} {:?}, like any option,", trades[numbers[0]].type_name(), trades[numbers[0]].id);
        let by_currency = "`caps` or `swaptions` under an index of its currency in [market]";
        report(
            &numbers,
            Problem::Needs { what, needed: if venue.has_one_currency() { VOLATILITIES } else { by_currency } },
        );
    }
    for (cause, numbers) in lacking_data.into_values() {
        let id = |&number: &usize| trades[number].id.as_str().into();
        match &numbers[..] {
            [only] => report(&numbers, Problem::Booking { id: id(only), cause }),
            _ => report(&numbers, Problem::Bookings { ids: numbers.iter().map(id).collect(), cause }),
        }
    }
    outlines
}

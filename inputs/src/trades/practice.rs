//! Defaults that are not the practice of a trade's own market.

use ratefan_quant::basics::{Currency, Frequency, Index, When};
use ratefan_quant::products::{Dates, Interest, Leg, Marking, Periods, Terms};
use ratefan_tabular::values::is_error_value;
use ratefan_tabular::wording::Quoted;

use super::checked::Subject;
use super::venue::Venue;
use crate::keywords::Keyword;

/// In these currencies, most bonds pay every six months.
const HALF_YEARLY: [&str; 17] = [
    "AUD", "BRL", "CAD", "CLP", "GBP", "HKD", "IDR", "INR", "JPY", "KRW", "MXN", "MYR", "NZD", "SGD", "THB", "USD",
    "ZAR",
];
/// In these currencies, most bonds accrue by months of thirty days.
const THIRTY_DAY_MONTHS: [&str; 3] = ["CHF", "INR", "SEK"];

/// A doubt says what some trades have in common, and what to do about it.
pub(super) type Doubt = (String, String);

fn is_among(currency: Currency, codes: &[&str]) -> bool {
    codes.iter().any(|code| code.parse() == Ok(currency))
}

fn paste(column: &str, value: &str) -> String {
    format!("Give each its `{column}`, or all rows without one portfolio.defaults = {{ {column} = \"{value}\" }}")
}

pub(super) fn coupon_frequency(trade: &Subject<'_>, currency: Currency) -> Option<Doubt> {
    (trade.description.has_bond_coupons() && trade.terms.rules.frequency.is_none() && is_among(currency, &HALF_YEARLY)).then(|| {
        let what = format!(
            "these bonds have no frequency and are valued with yearly coupons, but most in {currency} pay every six months"
        );
        (what, paste("frequency", "6M"))
    })
}

/// This is for a row without a day count. A whole coupon is the same under both, so only accrued interest and odd
/// coupons differ.
pub(super) fn bond_day_count(trade: &Subject<'_>, currency: Currency) -> Option<Doubt> {
    let Subject { terms, description, features, .. } = trade;
    if !(description.has_bond_coupons() && description.is_security) {
        return None;
    }
    let accrues = matches!(terms.marking, Some(Marking::CleanPrice(_))) || matches!(terms.start, When::On(_));
    let lists_calls = features.exercise().is_some_and(|exercise| !exercise.dates.is_empty());
    let (kind, day_count) = if lists_calls && currency == Currency::USD {
        // Treasuries cannot be called, and the dollar's other bonds are 30/360.
        ("callable ones", "30/360")
    } else if accrues && is_among(currency, &THIRTY_DAY_MONTHS) {
        ("of those", "30E/360")
    } else {
        return None;
    };
    let what = format!(
        "these bonds have no day count and accrue by ACT/ACT-ICMA, but most {kind} in {currency} accrue by {day_count}"
    );
    Some((what, paste("day_count", day_count)))
}

/// A bare figure far from par may be a premium over it, or be for another face value, as 25 is for a preferred share.
pub(super) fn call_price(written: &str, prices: &[f64]) -> Option<Doubt> {
    (!written.contains('%') && prices.iter().any(|price| !(0.6..=1.6).contains(price))).then(|| {
        let what = "these trades have a call_price far from par, which is taken for a notional of 100";
        (
            what.to_owned(),
            "If one is for another face value, convert it; if it is meant, write it with a % sign".to_owned(),
        )
    })
}

pub(super) fn counterparty(written: &str) -> Option<Doubt> {
    is_error_value(written).then(|| {
        let what =
            format!("these trades have {} for a counterparty, and so miss their netting set", Quoted::from(written));
        (what, "Correct the look-up, or empty the cell".to_owned())
    })
}

/// In a market of one currency, a `word` that is no currency's code is taken for that one.
pub(super) fn currency_word(word: &str, terms: &Terms, venue: &Venue<'_>) -> Option<Doubt> {
    let own = venue.data.currency;
    (!word.is_empty() && terms.currency.is_none() && own != Currency::NONE).then(|| {
        let what =
            format!("the currency {} is not known, and these trades are taken to be in {own}", Quoted::from(word));
        (
            what,
            format!(
                "Say which it is, with portfolio.words = {{ currency = {{ {} = \"{own}\" }} }}",
                Quoted::from(word)
            ),
        )
    })
}

/// Doubts a FRA, a future or a deposit whose index is `written` without a tenor, if it is not as long as the index that
/// it is given.
pub(super) fn rate_length(trade: &Subject<'_>, written: &str, venue: &Venue<'_>) -> Option<Doubt> {
    let Subject { terms, description, .. } = trade;
    if !(description.dates == Dates::MoneyMarket && description.coupons.float()) {
        return None;
    }
    let index = venue.index_of(terms);
    let own = index.tenor_months.filter(|_| !index.is_textbook())?;
    if terms.index.is_some() && written.contains(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    let is_other = match description.periods {
        Periods::One => {
            let years = terms.end.years_after(venue.as_of()) - terms.start.years_after(venue.as_of());
            (12.0 * years).round() != f64::from(own.get())
        }
        Periods::Level | Periods::Amortising => {
            terms.rules.frequency.is_some_and(|frequency| frequency != Frequency::Months(own))
        }
    };
    is_other.then(|| {
        let name = &index.name;
        let what = match terms.index {
            None => format!("these trades name no index, and their periods are not {own} months long, so they take a forward rate of their own length from the curve of {name}"),
            Some(_) => format!("these trades name an index without its tenor, and are fixed on {name}, though their periods are not {own} months long"),
        };
        (what, "Give each the `index` that it is fixed on.".to_owned())
    })
}

/// Without a frequency, a floating leg's listed periods count as its index's own, or as stubs.
pub(super) fn listed_periods(trade: &Subject<'_>, venue: &Venue<'_>) -> Option<Doubt> {
    let (terms, index) = (trade.terms, venue.index_of(trade.terms));
    let own = index.tenor_months.filter(|_| terms.rules.frequency.is_none() && !index.is_textbook())?;
    let listed = &terms.rules.special.as_ref().filter(|_| trade.description.coupons.float())?.listed;
    let dates = [terms.start].into_iter().chain(listed.iter().copied().map(When::On)).chain([terms.end]);
    let months: Vec<f64> = dates.map(|date| 12.0 * date.years_after(venue.as_of())).collect();
    let fits: Vec<bool> =
        months.array_windows().map(|[start, end]| (end - start).round() == f64::from(own.get())).collect();
    let [_, inner @ .., _] = &fits[..] else { return None };
    (inner.contains(&false) || !fits.contains(&true)).then(|| {
        let what = format!(
            "these trades list periods that are not {own} months long, and take forward rates of those lengths in place of {}",
            index.name
        );
        (what, "Give each the `frequency` of its periods, and it is valued on the index itself.".to_owned())
    })
}

/// A fixed leg names no index, and so follows the swaps of its currency's usual one.
pub(super) fn fixed_leg(leg: &Leg, legs: &[Leg], venue: &Venue<'_>) -> Option<Doubt> {
    let (usual, rules) = (venue.index_of(&leg.terms), &leg.terms.rules);
    if !matches!(leg.interest, Interest::Fixed { .. }) || usual.is_textbook() {
        return None;
    }
    let mut floating = legs.iter().filter(|leg| leg.floating().is_some()).map(|leg| venue.index_of(&leg.terms));
    if legs.len() == 1 && leg.exchanges.last && (rules.frequency.is_none() || rules.day_count.is_none()) {
        let what = format!("these fixed legs repay like bonds, but have the conventions of swaps on {}", usual.name);
        return Some((what, "Give each its `frequency`, `day_count` and `pay_lag`, or book it as a bond.".to_owned()));
    }
    let own = floating.find(|index| index.currency == usual.currency)?;
    let conventions = |index: &Index| {
        [
            rules.frequency.is_none().then(|| format!("`frequency` {}M", index.fixed_months)),
            rules.day_count.is_none().then(|| format!("`day_count` {}", index.fixed_day_count.word())),
            rules.pay_lag.is_none().then(|| format!("`pay_lag` {}", index.pay_lag)),
        ]
    };
    let pairs = conventions(own).into_iter().zip(conventions(usual));
    let differing: Vec<String> = pairs.filter(|(own, usual)| own != usual).filter_map(|(own, _)| own).collect();
    (!differing.is_empty()).then(|| {
        let what =
            format!("these trades float on {}, but have a fixed leg with the conventions of {}", own.name, usual.name);
        (what, format!("For those of its own index, give that leg {}.", differing.join(", ")))
    })
}

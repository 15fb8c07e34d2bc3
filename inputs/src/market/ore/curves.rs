//! The lines of ORE's market file that make one curve.

use ratefan_quant::basics::{Currency, CurrencyPair, Index, Tenor};
use ratefan_quant::market::Role;
use ratefan_tabular::error::InputError;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::Sheet;
use ratefan_tabular::values::closest;
use ratefan_tabular::values::date::{Century, WrittenDate};
use ratefan_tabular::values::tenor::{self, TimeUnit};
use ratefan_tabular::wording::list;

use super::{Line, Pick, is_narrowed, lines, names, picks, table};
use crate::history::Selection;
use crate::index_names::tenor_of;
use crate::labels::heading::Kind;
use crate::market::curve::Wanted;
use crate::problem::Problem;

const HEADINGS: [&str; 8] =
    ["instrument", "start", "tenor", "index", "against", "spread_on", "pair", "quote (decimal)"];

fn length(text: &str) -> Option<Tenor> {
    tenor::parse(text, TimeUnit::Year).filter(|_| WrittenDate::parse(text).is_none())
}

/// A start of up to three days is the spot lag, which the index's conventions give.
fn is_days(text: &str) -> bool {
    length(text).is_some_and(|tenor| tenor.months() == 0 && tenor.days() <= 3)
}

/// One instrument, by the first of [`HEADINGS`].
#[derive(Default)]
struct Quote<'a> {
    instrument: &'static str,
    start: &'a str,
    tenor: &'a str,
    /// The leg with the spread, and the flat one.
    legs: [&'a str; 2],
    pair: Option<[&'a str; 2]>,
    /// Whether its key names the index, as those of newer files do.
    is_named: bool,
}

struct Chooser<'a> {
    wanted: &'a Wanted<'a>,
    currency: String,
    is_narrowed: bool,
}

impl<'a> Chooser<'a> {
    fn quote(&self, line: &Line<'a>) -> Option<Quote<'a>> {
        match self.wanted.role {
            Role::Collateral(collateral) => self.across_currencies(line, *collateral),
            _ => self.on_index(line, self.wanted.index()?),
        }
    }

    fn on_index(&self, line: &Line<'a>, index: &Index) -> Option<Quote<'a>> {
        let is_own = |text: &str| length(text) == Some(tenor_of(index));
        let quote = |instrument, start, tenor, name: &[&str]| {
            let is_wanted = name.first().is_none_or(|name| names(name, index).unwrap_or(self.is_narrowed));
            let start = if instrument != "FRA" && is_days(start) { "" } else { start };
            is_wanted.then(|| Quote { instrument, start, tenor, is_named: !name.is_empty(), ..Quote::default() })
        };
        match line.parts[..] {
            ["BASIS_SWAP", "BASIS_SPREAD", flat, spread, currency, .., tenor] if currency == self.currency => {
                let own = index.name.as_str();
                let legs = [spread, flat].map(|leg| self.index_with_curve(index.currency, leg, Some(index)));
                let legs = [legs[0]?, legs[1]?];
                legs.contains(&own).then(|| Quote { instrument: "basis swap", tenor, legs, ..Quote::default() })
            }
            [_, _, currency, ..] if currency != self.currency => None,
            // Of the rates for the days around spot, only tonight's is used.
            ["MM", "RATE", _, ref name @ .., "0D", "1D"] | ["IR_SWAP", "RATE", _, ref name @ .., "0D", "1D", "1D"] => {
                quote("deposit", "", "1D", name).filter(|_| index.is_overnight() || self.is_narrowed)
            }
            ["MM" | "IR_SWAP", .., term] if is_days(term) => None,
            ["MM", "RATE", _, ref name @ .., start, term] if is_own(term) || self.is_narrowed => {
                quote("deposit", start, term, name)
            }
            ["FRA", "RATE", _, ref name @ .., start, term] if is_own(term) => quote("FRA", start, term, name),
            ["IR_SWAP", "RATE", _, ref name @ .., start, leg, term] if is_own(leg) => quote("swap", start, term, name),
            ["MM_FUTURE", "PRICE", _, month, contract, term] if is_own(term) => {
                let is_on_sofr = matches!(contract.rsplit(':').next(), Some("SRA" | "SR1" | "SR3"));
                quote("future", month, term, &[]).filter(|_| !is_on_sofr)
            }
            ["OI_FUTURE", "PRICE", _, month, contract, term] if index.is_overnight() => {
                let is_fed_funds = matches!(contract.rsplit(':').next(), Some("FF" | "ZQ"));
                quote("future", month, term, &[]).filter(|_| is_fed_funds == (index.name == "USD-FEDFUNDS"))
            }
            _ => None,
        }
    }

    fn across_currencies(&self, line: &Line<'a>, collateral: Currency) -> Option<Quote<'a>> {
        let is_pair = |codes: [&str; 2]| {
            let [own, other] = [self.currency.clone(), collateral.to_string()];
            codes == [&own, &other] || codes == [&other, &own]
        };
        match line.parts[..] {
            ["FXFWD", "RATE", base, quote, tenor] if is_pair([base, quote]) && !is_days(tenor) => {
                Some(Quote { instrument: "FX swap", tenor, pair: Some([base, quote]), ..Quote::default() })
            }
            ["CC_BASIS_SWAP", "BASIS_SPREAD", flat, flat_leg, spread, spread_leg, tenor] if is_pair([flat, spread]) => {
                let index = |currency: &str, leg| self.index_with_curve(currency.parse().ok()?, leg, None);
                let legs = [index(spread, spread_leg)?, index(flat, flat_leg)?];
                Some(Quote {
                    instrument: "cross-currency swap",
                    tenor,
                    legs,
                    pair: Some([flat, spread]),
                    ..Quote::default()
                })
            }
            _ => None,
        }
    }

    /// The name of `own` if it has this tenor, or else of the currency's first index with it that has a curve.
    fn index_with_curve(&self, currency: Currency, tenor: &str, own: Option<&Index>) -> Option<&'a str> {
        let fitting = || {
            let indices = self.wanted.conventions.indices.iter();
            indices.filter(|index| index.currency == currency && length(tenor) == Some(tenor_of(index)))
        };
        let found = fitting().find(|index| own.is_some_and(|own| own.name == index.name));
        let found = found.or_else(|| fitting().find(|index| self.wanted.curves.contains(&index.name.as_str())));
        found.map(|index| index.name.as_str())
    }
}

/// A file may quote one thing in several ways. This keeps the quotes that name the index before those that do not,
/// outright swaps before basis swaps, one direction of a pair, and FX swaps up to the first cross-currency swap.
fn choose_among_twins(quotes: &mut Vec<(Line<'_>, Quote<'_>)>, is_narrowed: bool) {
    let mut prefer = |among: &dyn Fn(&Quote<'_>) -> bool, test: &dyn Fn(&Line<'_>, &Quote<'_>) -> bool| {
        if quotes.iter().any(|(line, quote)| among(quote) && test(line, quote)) {
            quotes.retain(|(line, quote)| !among(quote) || test(line, quote));
        }
    };
    for instrument in ["deposit", "FRA", "swap"] {
        prefer(&|quote| quote.instrument == instrument, &|_, quote| quote.is_named);
    }
    prefer(&|quote| quote.instrument == "deposit" && is_days(quote.tenor), &|line, _| line.parts[0] == "MM");
    let is_in_market_order = |_: &Line<'_>, quote: &Quote<'_>| {
        let pair = quote.pair.and_then(|[first, second]| Some([first.parse().ok()?, second.parse().ok()?]));
        pair.is_some_and(|pair| CurrencyPair::market_order(pair) == Some(pair))
    };
    for instrument in ["FX swap", "cross-currency swap"] {
        prefer(&|quote| quote.instrument == instrument, &is_in_market_order);
    }
    if is_narrowed {
        return;
    }
    prefer(&|quote| matches!(quote.instrument, "swap" | "basis swap"), &|_, quote| quote.instrument == "swap");
    let years = |quote: &Quote<'_>| length(quote.tenor).map_or(0.0, Tenor::years);
    let swaps = quotes.iter().filter(|(_, quote)| quote.instrument == "cross-currency swap");
    let first_swap = swaps.map(|(_, quote)| years(quote)).fold(f64::INFINITY, f64::min);
    quotes.retain(|(_, quote)| quote.instrument != "FX swap" || years(quote) < first_swap);
}

/// Picks the instruments of a par curve on the valuation date.
pub(crate) fn instruments(sheet: &Sheet, wanted: &Wanted<'_>, notes: &mut Notes) -> Result<Sheet, InputError> {
    let series = wanted.selection.series.as_deref();
    let chooser = Chooser { wanted, currency: wanted.currency.to_string(), is_narrowed: is_narrowed(sheet, series) };
    let is_today = |line: &Line<'_>| {
        WrittenDate::parse(line.date)
            .is_some_and(|date| date.resolve(sheet.hints.date_order, Century::OBSERVED) == Ok(wanted.as_of))
    };
    let is_unread = |line: &Line<'_>| match line.parts[..] {
        [_, _, currency, ..] if currency != chooser.currency => false,
        ["IMM_FRA", ..] => wanted.index().is_some_and(|index| !index.is_overnight()),
        ["IR_SWAP", ..] => line.parts.len() < 6,
        ["MM" | "FRA", ..] => line.parts.len() < 5,
        [kind, "RATE", ..] => closest(kind, ["IR_SWAP"]).is_some(),
        _ => false,
    };
    let unread: Vec<&str> = lines(sheet, series).filter(is_today).filter(is_unread).map(|line| line.key).collect();
    if !unread.is_empty() {
        notes.warn(format!(
            "these keys may be quotes of this curve, and cannot be read: {}. Correct them, or choose the others with {}.where",
            list(&unread),
            sheet.hints.key
        ));
    }
    let today = lines(sheet, series).filter(is_today);
    let mut quotes: Vec<_> = today.filter_map(|line| chooser.quote(&line).map(|quote| (line, quote))).collect();
    choose_among_twins(&mut quotes, chooser.is_narrowed);
    let pick = |(line, quote): (_, Quote<'_>)| {
        let [spread_on, flat] = quote.legs;
        let pair = quote.pair.filter(|_| quote.instrument == "FX swap").unwrap_or_default().concat();
        let cells = [quote.instrument, quote.start, quote.tenor, spread_on, flat, spread_on, &pair];
        Pick { line, cells: cells.map(str::to_owned).into() }
    };
    let what = format!("quote of {} for {}", wanted.as_of, wanted.name);
    table(sheet, &HEADINGS, quotes.into_iter().map(pick).collect(), &what, notes)
}

/// The zero rates or the discount factors of one curve, on all dates.
pub(crate) fn points(
    sheet: &Sheet,
    currency: Currency,
    selection: &Selection,
    notes: &mut Notes,
) -> Result<Sheet, InputError> {
    let currency = currency.to_string();
    let is_discount = selection.kind == Kind::Discount;
    let found = picks(lines(sheet, selection.series.as_deref()), |line| match line.parts[..] {
        ["ZERO", "RATE", own, _, _, end] if own == currency && selection.kind == Kind::Zero => Some(vec![end]),
        ["DISCOUNT", "RATE", own, _, end] if own == currency && is_discount => Some(vec![end]),
        _ => None,
    });
    let key = sheet.hints.key.clone();
    if let Some([first, other]) =
        found.array_windows().find(|[first, other]| first.line.parts[3] != other.line.parts[3])
    {
        return Err(sheet
            .place()
            .error(Problem::SeveralCurves { labels: [first, other].map(|pick| pick.line.parts[3].into()), key }));
    }
    let is_other_basis = |pick: &&Pick<'_>| !is_discount && !matches!(pick.line.parts[4], "A365" | "A365F" | "ACT365");
    if let Some(Pick { line, .. }) = found.iter().find(is_other_basis) {
        let (says, remedy) = ("zero rates of another day count", "give them as A365, or give discount factors");
        return Err(sheet.place().row(Some(line.number)).error(Problem::OtherQuantity {
            heading: line.key.into(),
            says,
            remedy,
        }));
    }
    let (heading, what) = if is_discount { ("discount factor", "DISCOUNT") } else { ("rate (decimal)", "ZERO") };
    table(sheet, &["tenor", heading], found, &format!("{what}/RATE/{currency} for this `kind`"), notes)
}

//! How a pair of currencies is quoted and settled.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Calendar, Currency, Roll};

/// Of two currencies, the earlier here is the base of their pair. Others come after these, and the yen last.
const BASES: &str = "EUR GBP AUD NZD USD CAD CHF";
/// Against the dollar these settle on the next business day.
const NEXT_DAY: &str = "CAD KZT PHP PKR RUB TRY";
/// With these, a holiday in New York delays spot also when it falls before the spot date.
const COUNT_DOLLAR_DAYS: &str = "ARS CLP MXN";
/// A price in one of these has four decimals, if it is not tiny.
const FOUR_DECIMALS: &str = "AUD BRL CAD CHF CNH CNY DKK EUR GBP HKD ILS MXN NOK NZD PLN RON SEK SGD TRY USD ZAR";

fn index_in(list: &str, currency: Currency) -> Option<usize> {
    let code = currency.to_string();
    list.split(' ').position(|listed| listed == code)
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CurrencyPair {
    /// Its price is in units of `quote`.
    pub base: Currency,
    pub quote: Currency,
    /// Business days from a deal to its settlement.
    pub spot_lag: u8,
    /// The size of a forward point, if the run file gives it.
    pub pip: Option<f64>,
}

impl CurrencyPair {
    /// The pair keeps this order, and has the market's spot lag.
    pub fn new(base: Currency, quote: Currency) -> CurrencyPair {
        let is_next_day = [[base, quote], [quote, base]]
            .into_iter()
            .any(|[first, second]| first == Currency::USD && index_in(NEXT_DAY, second).is_some());
        CurrencyPair { base, quote, spot_lag: if is_next_day { 1 } else { 2 }, pip: None }
    }

    /// The two with the base first, unless the market has no rule for them.
    pub fn market_order(mut currencies: [Currency; 2]) -> Option<[Currency; 2]> {
        let rank = |&currency: &Currency| (currency == Currency::JPY, index_in(BASES, currency).unwrap_or(usize::MAX));
        currencies.sort_by_key(rank);
        (rank(&currencies[0]) != rank(&currencies[1])).then_some(currencies)
    }

    /// The size of a point of a price in `quote` that stands at `spot`, where all markets agree on it.
    pub fn usual_pip(quote: Currency, spot: f64) -> Option<f64> {
        match quote {
            Currency::JPY => Some(0.01),
            _ => index_in(FOUR_DECIMALS, quote).filter(|_| spot > 0.1).map(|_| 1e-4),
        }
    }

    pub(super) fn is_of(&self, currencies: [Currency; 2]) -> bool {
        [[self.base, self.quote], [self.quote, self.base]].contains(&currencies)
    }

    /// `calendar` gives each currency's.
    pub(crate) fn spot_rule(&self, calendar: impl Fn(Currency) -> Option<Calendar>) -> Option<FxSpotRule> {
        let currencies = [self.base, self.quote];
        let counts_dollar_days = currencies.iter().any(|&currency| index_in(COUNT_DOLLAR_DAYS, currency).is_some());
        let counted = currencies.into_iter().filter(|&currency| currency != Currency::USD || counts_dollar_days);
        let joint = calendar(self.base)?.join(&calendar(self.quote)?);
        Some(FxSpotRule {
            counted: counted.map(&calendar).collect::<Option<_>>()?,
            settled: calendar(Currency::USD).iter().fold(joint, Calendar::join),
        })
    }
}

/// Each currency but the dollar counts the spot lag on its own calendar. The later day then moves on to one on which
/// both currencies and the dollar settle.
#[derive(Clone, Debug, PartialEq)]
pub struct FxSpotRule {
    counted: Vec<Calendar>,
    settled: Calendar,
}

impl FxSpotRule {
    pub(super) fn spot(&self, as_of: Date, lag: u8) -> Date {
        let counted = self.counted.iter().map(|calendar| calendar.advance(as_of, lag.into()));
        self.settled.adjust(counted.max().unwrap_or(as_of), Roll::Following)
    }
}

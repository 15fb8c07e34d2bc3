//! The top of the run file: its own keys, and the sections below it.

use std::ops::RangeInclusive;

use jiff::civil::Date;
use ratefan_quant::basics::{Currency, Index};
use ratefan_quant::market::Role;
use ratefan_quant::models::lmm::LmmSettings;
use ratefan_quant::pricing::PricingSettings;
use ratefan_quant::valuation::Hierarchy;
use ratefan_tabular::error::{InputError, Place};
use ratefan_tabular::values::{closest, fold};

use super::conventions::{self, CALENDARS, ConventionKeys, INDICES, PAIRS};
use super::file::{FILE, UNIT, file, plain_file};
use super::key::{AnyKey, File, Keys, Table};
use super::lmm::{self, LmmTables};
use super::market::{self, CurveKeys, MarketKeys};
use super::market_files::{self, FIXINGS};
use super::section::Section;
use super::setting::List;
use super::{hierarchy, pricing};
use crate::files::FileRef;
use crate::keys;
use crate::market::index_name::find_index;
use crate::problem::Problem;
use crate::trades::{MarketValueKeys, PortfolioKeys, StatedIn, Tolerance};

keys! {
    pub(super) TOP "Top level" {
        /// The valuation date, unless `--as-of` gives it. Nothing dated later is used to fit.
        as_of: Date => otherwise("required without `--as-of`; in a backtest, its last date");
        /// The seed of all random numbers.
        seed: u64 = 0;
        /// The currency of all results.
        currency: Currency => otherwise("that of `conventions`, or the market's only one");
        /// The [index](market.md#indices) of trades that name none.
        conventions: String => otherwise("the market's only index; `\"textbook\"` in the short form");
        /// The [trades](trades.md). Without them a run only fits its models.
        portfolio: File => of(&[FILE, &UNIT, &PORTFOLIO]);
        /// Past fixings of the index of `conventions`, for periods already running.
        fixings: File => of(&[FILE, &UNIT, &FIXINGS]);
        /// Further holidays for the indices of that index's currency. `textbook` takes none.
        holidays: File => of(&[FILE]);
    }

    PORTFOLIO "The file of trades" {
        /// The heading of the column that says what each trade is worth. The run
        /// [compares](position-lists.md#comparing-with-the-lists-own-values) its prices with that.
        market_value: String | Table => of(&[&MARKET_VALUE]);
        /// The headings of columns that are kept with each trade as its [attributes](morning.md#attributes).
        attributes: List<String>;
        /// A file that gives attributes by book: it has the column `book`, and some of those.
        books: File => of(&[FILE]);
    }

    MARKET_VALUE "Stated values" {
        /// The heading of the values.
        column: String => required();
        /// The values are in the run's currency, or in each trade's own.
        currency: StatedIn = MarketValueKeys::new(String::new()).currency;
        /// The share of a trade's notional by which its price may differ. A simulated price has three standard errors
        /// besides.
        tolerance: f64 = MarketValueKeys::new(String::new()).tolerance =>
            only("a share of the notional, such as \"5bp\"", |share| (0.0..0.1).contains(share));
    }
}

/// Every key at the top of a run file whose measures have these `sections`.
pub fn top_keys<'a>(sections: &[&'a dyn AnyKey]) -> Vec<&'a dyn AnyKey> {
    let tables: [&dyn AnyKey; 7] =
        [&hierarchy::SECTION, &market::SECTION, &INDICES, &CALENDARS, &PAIRS, &lmm::SECTION, &pricing::SECTION];
    [&TOP.keys(), &tables[..], sections].concat()
}

/// Past dates on which a run values its portfolio, as a backtest does.
pub struct Period {
    pub dates: RangeInclusive<Date>,
    /// Whether each has the positions that were held on it.
    pub is_held: bool,
    /// Where the run file asks for them.
    pub place: Place,
    /// Returns the error for a history that has none of the dates, from its first and last.
    pub outside_history: fn(Place, [Date; 2]) -> InputError,
}

pub struct RunFile {
    /// If the run file gives none, it is the last date of a backtest, or else of the history.
    pub(crate) as_of: Option<Date>,
    pub(crate) seed: u64,
    /// The currency of all results.
    pub(crate) currency: Currency,
    /// The index of `conventions`, or else the only one with a curve.
    pub(crate) default_index: Option<String>,
    pub(crate) conventions: ConventionKeys,
    pub(crate) portfolio: Option<(FileRef, PortfolioKeys)>,
    pub(crate) hierarchies: Vec<Hierarchy>,
    pub(crate) hierarchies_at: Place,
    pub(crate) holidays: Option<FileRef>,
    pub(crate) market: MarketKeys,
    pub(crate) lmm: LmmTables,
    pub(crate) pricing: PricingSettings,
    pub(crate) period: Option<Period>,
    pub tolerance: Option<Tolerance>,
}

impl RunFile {
    pub(super) fn read(top: &Section<'_>) -> Self {
        let mut conventions = conventions::read(top);
        let currency = top.get(TOP.currency);
        let (default, mut market) = read_market(top, &mut conventions.known.indices, currency);
        let curves = market.curves.iter().filter(|curve| curve.role == Role::Index);
        let indices: Vec<&Index> = curves.filter_map(|curve| conventions.known.index(&curve.name).ok()).collect();
        let default = default.or_else(|| indices.first().filter(|_| indices.len() == 1).map(|&only| only.clone()));
        let lmm = top.within(lmm::SECTION, |keys| Some(lmm::read(keys, &indices))).unwrap_or_default();
        give_fixings(top, &mut market, default.as_ref());
        let portfolio = file(top, TOP.portfolio, |keys| {
            Some(PortfolioKeys {
                unit: keys.get(UNIT.unit),
                market_value: market_value(keys),
                attributes: hierarchy::distinct(keys.get(PORTFOLIO.attributes).map(|list| list.0).unwrap_or_default()),
                books: plain_file(keys, PORTFOLIO.books),
            })
        });
        Self {
            as_of: top.get(TOP.as_of),
            seed: top.value(TOP.seed),
            currency: currency.unwrap_or_else(|| implied_currency(top, &market, default.as_ref())),
            default_index: default.map(|index| index.name),
            conventions,
            hierarchies: hierarchy::read(top, portfolio.as_ref().map_or(&[], |(_, keys)| &keys.attributes)),
            hierarchies_at: top.place(hierarchy::SECTION),
            portfolio,
            holidays: plain_file(top, TOP.holidays),
            market,
            lmm,
            pricing: pricing::read(top),
            period: None,
            tolerance: None,
        }
    }

    pub(crate) fn has_volatilities(&self, currency: Currency) -> bool {
        let is_quoted = |curve: &CurveKeys| curve.currency == currency && curve.has_volatilities();
        self.market.curves.iter().any(is_quoted) || self.has_loadings(currency)
    }

    pub fn has_loadings(&self, currency: Currency) -> bool {
        self.lmm.of(currency).loadings.is_some()
    }

    pub(super) fn is_short_form(&self) -> bool {
        self.market.curves.iter().all(|curve| curve.path == "market")
    }
}

/// The index of `conventions`, and `[market]`. `textbook` joins the `indices` if it is named, or if the short form
/// names none.
fn read_market(top: &Section<'_>, indices: &mut Vec<Index>, currency: Option<Currency>) -> (Option<Index>, MarketKeys) {
    let textbook = Index::textbook(currency.unwrap_or(Currency::NONE), LmmSettings::default().period_months);
    let named = top.get(TOP.conventions).map(|name| {
        let found = find_index(indices, &name).cloned();
        if found.is_none() && fold(&name) != Index::TEXTBOOK {
            let names = indices.iter().map(|index| index.name.as_str()).chain([Index::TEXTBOOK]);
            let likely = closest(&name, names).unwrap_or("EUR-EURIBOR-6M");
            let expected =
                format!("\"textbook\", a built-in index such as \"{likely}\", or the NAME of an [index.NAME]");
            top.reject(TOP.conventions, expected);
        }
        found.unwrap_or_else(|| textbook.clone())
    });
    let mut read = |keys: Option<&Section<'_>>| {
        let default = named.clone().or_else(|| keys.is_none_or(market::is_short_form).then(|| textbook.clone()));
        indices.extend(default.clone().filter(Index::is_textbook));
        let market = keys.map(|keys| market::read(keys, indices, default.as_ref())).unwrap_or_default();
        (default, market)
    };
    top.within(market::SECTION, |keys| Some(read(Some(keys)))).unwrap_or_else(|| read(None))
}

/// `fixings` at the top are those of the default index.
fn give_fixings(top: &Section<'_>, market: &mut MarketKeys, default: Option<&Index>) {
    let Some(fixings) = file(top, TOP.fixings, market_files::fixings) else { return };
    let is_empty = market.curves.is_empty();
    match market.curves.iter_mut().find(|curve| default.is_some_and(|index| index.name == curve.name)) {
        Some(curve) if curve.fixings.is_none() => curve.fixings = Some(fixings),
        None if is_empty => {}
        _ => top.forbid(&[&TOP.fixings], "`conventions` names an index whose table under [market] has no `fixings`"),
    }
}

/// The currency of `conventions`, or else the only one.
fn implied_currency(top: &Section<'_>, market: &MarketKeys, default: Option<&Index>) -> Currency {
    let first = market.curves.first().map_or(Currency::NONE, |curve| curve.currency);
    let stated = default.filter(|index| top.has(TOP.conventions) && !index.is_textbook());
    if stated.is_none() && !top.has(TOP.currency) && market.curves.iter().any(|curve| curve.currency != first) {
        let expected = "the currency of the results, such as \"EUR\", because the market has several".to_owned();
        top.report(TOP.currency, Problem::MissingKey { key: TOP.currency.name().to_owned(), expected });
    }
    stated.map_or(first, |index| index.currency)
}

/// Reads `portfolio.market_value`, which is a heading alone, or a table with `column`.
fn market_value(portfolio: &Section<'_>) -> Option<MarketValueKeys> {
    if !portfolio.is_table(PORTFOLIO.market_value) {
        return portfolio.get(PORTFOLIO.market_value).map(MarketValueKeys::new);
    }
    portfolio.within(PORTFOLIO.market_value.as_kind(), |keys| {
        Some(MarketValueKeys {
            heading: keys.get(MARKET_VALUE.column).unwrap_or_default(),
            currency: keys.value(MARKET_VALUE.currency),
            tolerance: keys.value(MARKET_VALUE.tolerance),
        })
    })
}

//! The run file: its keys, and which of them need which others. The files it names are read later.

mod conventions;
mod declared;
mod lmm;
mod market;
mod market_files;
mod measures;
mod needs;
mod scenarios;
mod section;
mod setting;
mod stress;
mod work;

use jiff::civil::Date;
use ratefan_quant::basics::{Currency, Index};
use ratefan_quant::market::Role;
use ratefan_quant::measures::backtest::BacktestSettings;
use ratefan_quant::measures::prices::PricingSettings;
use ratefan_quant::measures::var::RiskSettings;
use ratefan_quant::models::lmm::LmmSettings;

pub(crate) use self::conventions::CalendarKeys;
use self::conventions::ConventionKeys;
pub(crate) use self::lmm::LmmKeys;
use self::lmm::LmmTables;
pub(crate) use self::market::CurveKeys;
use self::market::MarketKeys;
pub(crate) use self::measures::{ExposureKeys, MeasureKeys};
use self::section::Section;
use self::setting::Setting;
pub(crate) use self::stress::{StressKeys, StressKind};
use crate::error::{InputErrors, Place};
use crate::files::FileRef;
use crate::market::index_name::find_index;
use crate::problem::Problem;
use crate::table::Hints;
use crate::trades::{MarketValueKeys, PortfolioKeys};
use crate::values::{closest, fold};

pub(crate) struct RunFile {
    /// Without it, it is the last date of a backtest, or else of the history.
    pub(crate) as_of: Option<Date>,
    pub(crate) seed: u64,
    /// Of all results.
    pub(crate) currency: Currency,
    /// That of `conventions`, or else the only one with a curve.
    pub(crate) default_index: Option<String>,
    pub(crate) conventions: ConventionKeys,
    pub(crate) portfolio: Option<(FileRef, PortfolioKeys)>,
    pub(crate) holidays: Option<FileRef>,
    pub(crate) market: MarketKeys,
    pub(crate) lmm: LmmTables,
    pub(crate) pricing: PricingSettings,
    /// Each with whether it gives `regression_states`.
    pub(crate) risks: Vec<(RiskSettings, bool)>,
    pub(crate) backtest: Option<(BacktestSettings, Place)>,
    pub(crate) measures: MeasureKeys,
}

pub(crate) const VOLATILITIES: &str = "volatilities from market.caps, market.swaptions or lmm.loadings";

impl RunFile {
    pub(crate) fn parse(name: &str, text: &str, needs_date: bool) -> Result<Self, InputErrors> {
        // Text pasted from a web page brings no-break spaces with it.
        section::read_document(name, &text.replace('\u{a0}', " "), |top| {
            let run = Self::read(top, needs_date)?;
            needs::check(&run, top);
            Some(run)
        })
    }

    fn read(top: &Section<'_>, needs_date: bool) -> Option<Self> {
        let mut conventions = conventions::read(top);
        let currency: Option<Currency> = top.get("currency");
        let (default, mut market) = read_market(top, &mut conventions.known.indices, currency);
        let curves = market.curves.iter().filter(|curve| curve.role == Role::Index);
        let indices: Vec<&Index> = curves.filter_map(|curve| conventions.known.index(&curve.name).ok()).collect();
        let default = default.or_else(|| indices.first().filter(|_| indices.len() == 1).map(|&only| only.clone()));
        let lmm = top.within("lmm", |keys| Some(lmm::read(keys, &indices))).unwrap_or_default();
        give_fixings(top, &mut market, default.as_ref());
        let run = Self {
            as_of: if top.has("backtest") || !needs_date { top.get("as_of") } else { top.require("as_of") },
            seed: top.get("seed").unwrap_or(0),
            currency: currency.unwrap_or_else(|| implied_currency(top, &market, default.as_ref())),
            default_index: default.map(|index| index.name),
            conventions,
            portfolio: file(top, "portfolio", |keys| {
                Some(PortfolioKeys { unit: keys.get("unit"), market_value: market_value(keys) })
            }),
            holidays: file(top, "holidays", |_| Some(())).map(|(file, ())| file),
            market,
            lmm,
            pricing: top.within("pricing", work::pricing).unwrap_or_default(),
            risks: work::risks(top),
            backtest: top.within("backtest", work::backtest).map(|backtest| (backtest, top.place("backtest"))),
            measures: measures::read(top),
        };
        // A key that failed looks absent, and would be reported again as needed.
        top.is_faultless().then_some(run)
    }

    pub(crate) fn has_volatilities(&self, currency: Currency) -> bool {
        let is_quoted = |curve: &CurveKeys| curve.currency == currency && curve.has_volatilities();
        self.market.curves.iter().any(is_quoted) || self.lmm.of(currency).loadings.is_some()
    }

    fn is_short_form(&self) -> bool {
        self.market.curves.iter().all(|curve| curve.path == "market")
    }
}

/// The index of `conventions`, and `[market]`. `textbook` joins the `indices` if it is named, or if the short form
/// names none.
fn read_market(top: &Section<'_>, indices: &mut Vec<Index>, currency: Option<Currency>) -> (Option<Index>, MarketKeys) {
    let textbook = Index::textbook(currency.unwrap_or(Currency::NONE), LmmSettings::default().period_months);
    let named = top.get("conventions").map(|name: String| {
        let found = find_index(indices, &name).cloned();
        if found.is_none() && fold(&name) != Index::TEXTBOOK {
            let names = indices.iter().map(|index| index.name.as_str()).chain([Index::TEXTBOOK]);
            let likely = closest(&name, names).unwrap_or("EUR-EURIBOR-6M");
            let expected =
                format!("\"textbook\", a built-in index such as \"{likely}\", or the NAME of an [index.NAME]");
            top.reject("conventions", expected);
        }
        found.unwrap_or_else(|| textbook.clone())
    });
    let mut read = |keys: Option<&Section<'_>>| {
        let default = named.clone().or_else(|| keys.is_none_or(market::is_short_form).then(|| textbook.clone()));
        indices.extend(default.clone().filter(Index::is_textbook));
        let market = keys.map(|keys| market::read(keys, indices, default.as_ref())).unwrap_or_default();
        (default, market)
    };
    top.within("market", |keys| Some(read(Some(keys)))).unwrap_or_else(|| read(None))
}

/// `fixings` at the top are those of the default index.
fn give_fixings(top: &Section<'_>, market: &mut MarketKeys, default: Option<&Index>) {
    let Some(fixings) = file(top, "fixings", market_files::fixings) else { return };
    let is_empty = market.curves.is_empty();
    match market.curves.iter_mut().find(|curve| default.is_some_and(|index| index.name == curve.name)) {
        Some(curve) if curve.fixings.is_none() => curve.fixings = Some(fixings),
        None if is_empty => {}
        _ => top.forbid(&["fixings"], "`conventions` names an index whose table under [market] has no `fixings`"),
    }
}

/// That of `conventions`, or else the only one.
fn implied_currency(top: &Section<'_>, market: &MarketKeys, default: Option<&Index>) -> Currency {
    let first = market.curves.first().map_or(Currency::NONE, |curve| curve.currency);
    let stated = default.filter(|index| top.has("conventions") && !index.is_textbook());
    if stated.is_none() && !top.has("currency") && market.curves.iter().any(|curve| curve.currency != first) {
        let expected = "the currency of the results, such as \"EUR\", because the market has several".to_owned();
        top.report("currency", Problem::MissingKey { key: "currency".to_owned(), expected });
    }
    stated.map_or(first, |index| index.currency)
}

/// `portfolio.market_value`: a heading alone, or a table with `column`.
fn market_value(portfolio: &Section<'_>) -> Option<MarketValueKeys> {
    if !portfolio.is_table("market_value") {
        return portfolio.get("market_value").map(MarketValueKeys::new);
    }
    portfolio.within("market_value", |keys| {
        let mut stated = MarketValueKeys::new(keys.require("column").unwrap_or_default());
        set(keys, "currency", &mut stated.currency);
        let tolerance =
            keys.get_if("tolerance", "a share of the notional, such as \"5bp\"", |share| (0.0..0.1).contains(share));
        Some(MarketValueKeys { tolerance: tolerance.unwrap_or(stated.tolerance), ..stated })
    })
}

/// A key that names a file: its path alone, or a table with `file` and the keys that `more` asks for.
fn file<T>(
    section: &Section<'_>,
    key: &'static str,
    more: impl FnOnce(&Section<'_>) -> Option<T>,
) -> Option<(FileRef, T)> {
    let named = |path: String, keys: &Section<'_>| FileRef {
        path,
        named_at: section.place(key),
        hints: Hints {
            key: keys.path().to_owned(),
            sheet: keys.get("sheet"),
            encoding: keys.get("encoding"),
            decimal_mark: keys.get("decimal_mark"),
            date_order: keys.get("date_format"),
            time_zone: keys.get("time_zone"),
            aliases: keys.get("column").unwrap_or_default(),
            declared: declared::read(keys),
            ..Hints::default()
        },
    };
    if section.is_table(key) {
        return section.within(key, |keys| {
            let path = keys.require("file");
            let (file, more) = (named(path.unwrap_or_default(), keys), more(keys));
            Some((file, more?))
        });
    }
    let path =
        section.get_if(key, "a path in quotes, or a table such as { file = \"name.csv\" }", |_: &String| true)?;
    section.within_nothing(key, |keys| Some((named(path, keys), more(keys)?)))
}

/// A shift of rates. The file's `unit` does not apply to it.
fn shift(keys: &Section<'_>) -> Option<f64> {
    keys.get_if("shift", "a decimal from 0 to 0.5, such as 0.03, or \"3%\"", |shift| (0.0..=0.5).contains(shift))
}

/// Overwrites a default with the key's value, if there is one.
fn set<T: Setting>(keys: &Section<'_>, key: &'static str, field: &mut T) {
    if let Some(value) = keys.get(key) {
        *field = value;
    }
}

//! The run file: its keys, and which of them need which others. The files it names are read later.

mod lmm;
mod market;
mod scenarios;
mod section;
mod setting;
mod work;

use jiff::civil::Date;
use ratefan_quant::lmm::{CorrelationSettings, Volatility};
use ratefan_quant::spec::{BacktestSettings, PricingSettings, RiskModel, RiskSettings};
use ratefan_quant::time::Standard;

pub(crate) use self::lmm::LmmKeys;
pub(crate) use self::market::{CurveFile, MarketFiles};
use self::section::Section;
use self::setting::{List, Setting};
use crate::error::{InputErrors, Place};
use crate::files::FileRef;
use crate::problem::Problem;
use crate::table::Hints;
use crate::trades::PortfolioKeys;
use crate::values::unit::Unit;

pub(crate) struct RunFile {
    /// Only a backtest may leave it out.
    pub(crate) as_of: Option<Date>,
    pub(crate) seed: u64,
    pub(crate) standard: Standard,
    pub(crate) portfolio: Option<(FileRef, PortfolioKeys)>,
    pub(crate) fixings: Option<(FileRef, FixingKeys)>,
    pub(crate) holidays: Option<FileRef>,
    pub(crate) market: MarketFiles,
    pub(crate) lmm: LmmKeys,
    pub(crate) pricing: PricingSettings,
    pub(crate) risks: Vec<RiskSettings>,
    pub(crate) backtest: Option<(BacktestSettings, Place)>,
}

#[derive(Default)]
pub(crate) struct FixingKeys {
    pub(crate) unit: Option<Unit>,
    pub(crate) series: Option<String>,
}

pub(crate) const VOLATILITIES: &str = "volatilities from market.caps, market.swaptions or lmm.loadings";

impl RunFile {
    pub(crate) fn parse(name: &str, text: &str) -> Result<Self, InputErrors> {
        // Text pasted from a web page brings no-break spaces with it.
        section::read_document(name, &text.replace('\u{a0}', " "), |top| {
            let run = Self::read(top)?;
            run.check_needs(top);
            Some(run)
        })
    }

    fn read(top: &Section<'_>) -> Option<Self> {
        let standard = top.get("conventions").unwrap_or_default();
        let run = Self {
            as_of: if top.has("backtest") { top.get("as_of") } else { top.require("as_of") },
            seed: top.get("seed").unwrap_or(0),
            standard,
            portfolio: file(top, "portfolio", |keys| {
                let ignore = keys.get("ignore").map(|List(headings)| headings).unwrap_or_default();
                Some(PortfolioKeys { unit: keys.get("unit"), ignore })
            }),
            fixings: file(top, "fixings", |keys| {
                Some(FixingKeys { unit: keys.get("unit"), series: keys.get("series") })
            }),
            holidays: file(top, "holidays", |_| Some(())).map(|(file, ())| file),
            market: top.within("market", market::read).unwrap_or_default(),
            lmm: top.within("lmm", |keys| lmm::read(keys, standard)).unwrap_or_default(),
            pricing: top.within("pricing", work::pricing).unwrap_or_default(),
            risks: work::risks(top),
            backtest: top.within("backtest", work::backtest).map(|backtest| (backtest, top.place("backtest"))),
        };
        // A key that failed looks absent, and would be reported again as needed.
        top.is_faultless().then_some(run)
    }

    pub(crate) fn has_volatilities(&self) -> bool {
        self.market.caps.is_some() || self.market.swaptions.is_some() || self.lmm.loadings.is_some()
    }

    fn check_needs(&self, top: &Section<'_>) {
        let need = |key: &str, what: &str, is_met: bool, needed: &'static str| {
            if !is_met {
                top.report(key, Problem::Needs { what: what.to_owned(), needed });
            }
        };
        let (market, lmm) = (&self.market, &self.lmm);
        let (has_history, has_trades) = (market.history.is_some(), self.portfolio.is_some());
        need(
            "market",
            "a run",
            market.curve.is_some() || has_history,
            "market.curve, or market.history to take the curve from",
        );
        need("market", "market.discount", market.discount.is_none() || market.curve.is_some(), "market.curve");
        let has_work = has_trades || self.has_volatilities() || !self.risks.is_empty();
        need("portfolio", "a run", has_work, "something to do: a portfolio to value, or quotes to calibrate to");
        if self.standard == Standard::Textbook {
            top.forbid(&["holidays"], "`conventions` has a calendar, which \"textbook\" has not");
        }

        if lmm.loadings.is_none() {
            let has_caps = lmm.settings.volatility != Volatility::Homogeneous || market.caps.is_some();
            need("lmm", "volatility = \"homogeneous\"", has_caps, "market.caps");
            let is_estimable = lmm.settings.correlation != CorrelationSettings::History || has_history;
            need("lmm", "correlation = \"history\"", is_estimable, "market.history");
        }
        for risk in &self.risks {
            let what = format!("the risk {:?}", risk.name);
            match risk.model {
                RiskModel::Lmm => need("risk", &what, self.has_volatilities(), VOLATILITIES),
                RiskModel::History(_) => need("risk", &what, has_history, "market.history"),
            }
        }
        if self.backtest.is_some() {
            need("backtest", "a backtest", !self.risks.is_empty(), "at least one [[risk]]");
            need("backtest", "a backtest", has_history, "market.history");
            need("backtest", "a backtest", has_trades, "a portfolio");
        }
    }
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

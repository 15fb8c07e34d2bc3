//! Which keys of the run file need which others.

use ratefan_quant::basics::{Currency, Index};
use ratefan_quant::market::Role;
use ratefan_quant::measures::var::RiskModel;
use ratefan_quant::models::lmm::{CorrelationSettings, Volatility};

use super::conventions::PAIRS;
use super::key::AnyKey;
use super::market::{self, CurveKeys};
use super::section::Section;
use super::top::{RunFile, TOP};
use super::{backtest, explain, exposure, lmm, risk, sensitivities, stress};
use crate::problem::{Problem, VOLATILITIES};

fn need(top: &Section<'_>, key: &dyn AnyKey, what: &str, is_met: bool, needed: &'static str) {
    if !is_met {
        top.report_at(&top.place_of(key.name()), Problem::Needs { what: what.to_owned(), needed });
    }
}

pub(super) fn check(run: &RunFile, top: &Section<'_>) {
    check_curves(run, top);
    let curves = &run.market.curves;
    for pair in &run.conventions.known.pairs {
        let has_curve = |currency: &Currency| curves.iter().any(|curve| curve.currency == *currency);
        let what = format!("[pair.{}{}]", pair.base, pair.quote);
        need(top, &PAIRS, &what, [pair.base, pair.quote].iter().all(has_curve), "a curve in each of its currencies");
    }
    let (has_history, has_trades) = (curves.iter().any(|curve| curve.history.is_some()), run.portfolio.is_some());
    let has_volatilities =
        run.has_volatilities(run.currency) || curves.iter().any(|own| run.has_volatilities(own.currency));
    let has_work = has_trades || has_volatilities || !run.risks.is_empty() || !run.is_short_form();
    need(top, &TOP.portfolio, "a run", has_work, "something to do: a portfolio to value, or quotes to calibrate to");
    if run.default_index.as_deref().is_none_or(|name| name == Index::TEXTBOOK) {
        top.forbid(&[&TOP.holidays], "`conventions` has a calendar, which \"textbook\" has not");
    }

    let mut modelled: Vec<Currency> =
        curves.iter().filter(|curve| curve.has_volatilities()).map(|curve| curve.currency).collect();
    modelled.sort_unstable();
    modelled.dedup();
    for &currency in if modelled.is_empty() { std::slice::from_ref(&run.currency) } else { &modelled } {
        check_lmm(run, currency, top);
    }
    let history = if run.is_short_form() { "market.history" } else { "`history` under a table of [market]" };
    let exposures = run.measures.exposures.iter().map(|keys| (exposure::SECTION, &keys.settings.risk));
    for (key, risk) in run.risks.iter().map(|(risk, _)| (risk::SECTION, risk)).chain(exposures) {
        let what = format!("the {} {:?}", key.name(), risk.name);
        match risk.model {
            RiskModel::Lmm if key.name() == exposure::SECTION.name() => {
                need(top, &key, &what, has_volatilities, VOLATILITIES)
            }
            RiskModel::Lmm => need(top, &key, &what, run.has_volatilities(run.currency), VOLATILITIES),
            RiskModel::History(_) => need(top, &key, &what, has_history, history),
        }
    }
    let of_trades: [&dyn AnyKey; 4] =
        [&sensitivities::SECTION, &stress::SECTION, &explain::SECTION, &exposure::SECTION];
    for key in of_trades.into_iter().filter(|&key| top.has_any(&[key])) {
        need(top, key, &format!("`{}`", key.name()), has_trades, "a portfolio");
    }
    if run.backtest.is_some() {
        need(top, &backtest::SECTION, "a backtest", !run.risks.is_empty(), "at least one [[risk]]");
        need(top, &backtest::SECTION, "a backtest", has_history, history);
        need(top, &backtest::SECTION, "a backtest", has_trades, "a portfolio");
    }
}

fn check_curves(run: &RunFile, top: &Section<'_>) {
    let curves = &run.market.curves;
    let any_curve = "market.curve, or market.history to take the curve from";
    need(top, &market::SECTION, "a run", !curves.is_empty(), any_curve);
    for curve in curves.iter().filter(|curve| curve.curve.is_none() && curve.history.is_none()) {
        let (what, needed) = match curve.path.as_str() {
            "market" => ("a run".to_owned(), any_curve),
            path => (format!("[{path}]"), "`curve`, or `history` to take the curve from"),
        };
        top.report_at(&curve.place, Problem::Needs { what, needed });
    }
    if curves.iter().any(|curve| matches!(curve.role, Role::Discount { .. })) {
        need(top, &market::SECTION, "market.discount", curves[0].curve.is_some(), "market.curve");
    }
}

fn check_lmm(run: &RunFile, currency: Currency, top: &Section<'_>) {
    let lmm = run.lmm.of(currency);
    if lmm.loadings.is_some() {
        return;
    }
    let has = |test: fn(&CurveKeys) -> bool| run.market.curves.iter().any(|own| own.currency == currency && test(own));
    let (what, [caps, history]) = match run.is_short_form() {
        true => (String::new(), ["market.caps", "market.history"]),
        false => (format!(" for {currency}"), ["`caps` in that currency", "a `history` in that currency"]),
    };
    let has_caps = lmm.settings.volatility != Volatility::Homogeneous || has(|curve| curve.caps.is_some());
    need(top, &lmm::SECTION, &format!("volatility = \"homogeneous\"{what}"), has_caps, caps);
    let is_estimable = lmm.settings.correlation != CorrelationSettings::History || has(|curve| curve.history.is_some());
    need(top, &lmm::SECTION, &format!("correlation = \"history\"{what}"), is_estimable, history);
}

//! Which keys of the run file need which others.

use ratefan_quant::basics::{Currency, Index};
use ratefan_quant::market::Role;
use ratefan_quant::models::lmm::{CorrelationSettings, Volatility};

use super::conventions::PAIRS;
use super::key::AnyKey;
use super::lmm;
use super::market::{self, CurveKeys};
use super::section::Section;
use super::top::{RunFile, TOP};
use crate::problem::{Problem, VOLATILITIES};

fn need(top: &Section<'_>, key: &dyn AnyKey, what: &str, is_met: bool, needed: &'static str) {
    if !is_met {
        top.report_at(&top.place_of(key.name()), Problem::Needs { what: what.to_owned(), needed });
    }
}

/// The rest of a run file, for a key to state its needs against. Each method reports at `key` that `what` needs
/// something, unless the run file has that.
pub struct Needs<'a, 'd> {
    run: &'a RunFile,
    top: &'a Section<'d>,
}

impl<'a, 'd> Needs<'a, 'd> {
    pub(super) fn of(run: &'a RunFile, top: &'a Section<'d>) -> Self {
        Needs { run, top }
    }

    pub fn history(&self, key: impl AnyKey, what: &str) {
        let needed = if self.run.is_short_form() { "market.history" } else { "`history` under a table of [market]" };
        need(self.top, &key, what, self.run.market.curves.iter().any(|curve| curve.history.is_some()), needed);
    }

    /// It needs those of the run's currency.
    pub fn own_volatilities(&self, key: impl AnyKey, what: &str) {
        need(self.top, &key, what, self.run.has_volatilities(self.run.currency), VOLATILITIES);
    }

    pub fn any_volatilities(&self, key: impl AnyKey, what: &str) {
        need(self.top, &key, what, self.has_volatilities(), VOLATILITIES);
    }

    /// The `other` key is described as `needed`.
    pub fn other_key(&self, key: impl AnyKey, what: &str, other: impl AnyKey, needed: &'static str) {
        need(self.top, &key, what, self.top.has(other), needed);
    }

    pub fn has(&self, key: impl AnyKey) -> bool {
        self.top.has(key)
    }

    pub fn portfolio(&self, key: impl AnyKey, what: &str) {
        self.other_key(key, what, TOP.portfolio, "a portfolio");
    }

    /// Does the same for the key itself, if the run file has it.
    pub fn portfolio_for(&self, key: impl AnyKey + Copy) {
        if self.top.has(key) {
            self.portfolio(key, &format!("`{}`", key.name()));
        }
    }

    fn has_volatilities(&self) -> bool {
        let run = self.run;
        run.has_volatilities(run.currency) || run.market.curves.iter().any(|own| run.has_volatilities(own.currency))
    }

    /// Checks what the market and the models need, whatever is measured.
    pub(super) fn check_market(&self, has_measures: bool) {
        let Needs { run, top } = *self;
        check_curves(run, top);
        let curves = &run.market.curves;
        for pair in &run.conventions.known.pairs {
            let has_curve = |currency: &Currency| curves.iter().any(|curve| curve.currency == *currency);
            let what = format!("[pair.{}{}]", pair.base, pair.quote);
            need(
                top,
                &PAIRS,
                &what,
                [pair.base, pair.quote].iter().all(has_curve),
                "a curve in each of its currencies",
            );
        }
        let has_work = has_measures || run.portfolio.is_some() || self.has_volatilities() || !run.is_short_form();
        need(
            top,
            &TOP.portfolio,
            "a run",
            has_work,
            "something to do: a portfolio to value, or quotes to calibrate to",
        );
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

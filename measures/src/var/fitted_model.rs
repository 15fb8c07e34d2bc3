//! Where a risk's scenarios come from: a model of the history, or the LMM.

use std::collections::BTreeMap;

use ratefan_quant::basics::{Currency, Date};
use ratefan_quant::market::{CurveId, FactorLayout, HistoryError, JointHistory, MarketData, is_next_day};
use ratefan_quant::models::lmm::LmmScenarios;
use ratefan_quant::models::scenarios::{
    Anchor, JointWindow, MIN_CHANGES, Model, Outlook, ScenarioModel, ScenarioSource, Window, WindowNeeds,
};
use ratefan_quant::products::Trade;
use ratefan_quant::valuation::{Portfolio, PortfolioSpec, ValuationError};
use serde::{Deserialize, Serialize};

use super::dependencies::{Dependencies, Underlyings};
use super::vol_needs::Vols;
use super::{RiskModel, RiskSettings, held_still};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FittedModel {
    /// It is absent if the scenarios come from the LMM of the run's currency.
    pub model: Option<ScenarioModel>,
    /// What its scenarios move. The first curve is the one that tables of scenarios show.
    pub factors: FactorLayout,
    pub scenarios: u64,
    /// What the trades depend on, whether or not the model moves it.
    pub(super) depends_on: Underlyings,
    /// What its window was chosen for.
    terms: Terms,
    /// Warnings of what it does not move.
    held_still: Vec<String>,
}

/// For each curve with a history, the years to the end of each trade that moves with it.
type Terms = BTreeMap<CurveId, Vec<f64>>;

/// Every risk draws from the same streams, so that models are compared on common random numbers.
pub(crate) const SCENARIO_STREAMS: &str = "scenarios";
/// A window is shortened for the sake of volatilities if that leaves it these days.
const LEAST_VOL_DAYS: usize = 250;
/// It is also shortened if that leaves this share of its days.
const NEARLY_ALL: f64 = 0.9;

/// The days that `histories` share in the window of `risk`.
fn window_days(histories: &JointHistory, risk: &RiskSettings, date: Date) -> Vec<Date> {
    let count = risk.window.map_or(usize::MAX, |days| days.saturating_add(1));
    let mut days = histories.shared_until(risk.window_end(date), count);
    days.retain(|&day| risk.window_from.is_none_or(|from| day >= from));
    days
}

/// Whether the quotes of `vols` cover enough of the window that `risk` has on the other `histories`.
fn has_enough_vols(histories: &JointHistory, (curve, kind): Vols, risk: &RiskSettings, date: Date) -> bool {
    let (end, Some(vols)) = (risk.window_end(date), histories.data.vol_history(curve, kind)) else { return false };
    let days = window_days(histories, risk, date);
    let covered = days.iter().filter(|&&day| vols.stands_on(day)).count();
    let quoted = vols.dates_until(end).iter().filter(|&day| days.first().is_some_and(|first| day >= first)).count();
    let (spans, span_days) = needed_spans(risk);
    let is_nearly_all = covered as f64 >= NEARLY_ALL * days.len() as f64;
    quoted > MIN_CHANGES
        && covered >= spans + span_days
        && (is_nearly_all || (risk.shorten_window && covered > LEAST_VOL_DAYS))
}

/// How many runs of how many consecutive changes its window must hold.
fn needed_spans(risk: &RiskSettings) -> (usize, usize) {
    match (&risk.model, risk.confidences.last()) {
        (RiskModel::History(settings), Some(highest)) if settings.model == Model::Historical => {
            (highest.min_scenarios() as usize, risk.horizon.business_days() as usize)
        }
        _ => (0, 0),
    }
}

/// The histories that `risk` looks at on `date`.
fn histories<'a>(
    data: &'a MarketData,
    needed: &Underlyings,
    risk: &RiskSettings,
    date: Date,
) -> Result<JointHistory<'a>, ValuationError> {
    let mut histories = needed.histories(data)?;
    if risk.model.moves_many_factors() {
        histories.drop_exchange_rates_with_fewer(MIN_CHANGES + 1, risk.window_end(date));
        if !risk.hold_vols {
            let is_usable = |vols| has_enough_vols(&histories, vols, risk, date);
            histories.vols = needed.vols.series(data, risk.window_end(date), is_usable);
            // A day without smiles shows no move of their shape, so many such days would understate it.
            let days = if histories.vols.is_empty() { Vec::new() } else { window_days(&histories, risk, date) };
            histories.vols.retain(|series| {
                let shown = || days.iter().filter(|&&day| series.is_shown_on(day)).count();
                series.is_level() || (!risk.hold_smiles && shown() as f64 >= NEARLY_ALL * days.len() as f64)
            });
        }
    } else {
        histories.curves.truncate(1);
        histories.currencies.clear();
    }
    Ok(histories)
}

fn terms(histories: &JointHistory, dependencies: &Dependencies, trades: &[Trade], date: Date) -> Terms {
    let of_curve = |curve: CurveId| {
        let moved = dependencies.trades_moved_by(curve, histories, trades);
        let mut terms: Vec<f64> = moved.filter_map(|trade| trade.longest_term(date)).collect();
        terms.sort_unstable_by(f64::total_cmp);
        terms.dedup();
        (curve, terms)
    };
    histories.curves.iter().map(|&(curve, _)| of_curve(curve)).collect()
}

fn window(
    histories: &JointHistory,
    terms: &Terms,
    risk: &RiskSettings,
    date: Date,
) -> Result<JointWindow, ValuationError> {
    let needs = |curve: CurveId| {
        let (spans, span_days) = needed_spans(risk);
        let terms = terms.get(&curve).filter(|_| risk.shorten_window).cloned();
        terms.map_or_else(WindowNeeds::default, |terms| WindowNeeds { terms, spans, span_days })
    };
    let end = risk.window_end(date);
    let (days, starts_late) = match risk.window_from {
        None => (risk.window, None),
        Some(from) => {
            let shared = histories.shared_until(end, usize::MAX);
            let note = shared.first().filter(|&&first| !is_next_day(from, first)).map(|first| {
                format!("The window starts later than window_from: the history begins on {first}, not on {from}.")
            });
            (Some(shared.iter().filter(|&&day| day >= from).count().saturating_sub(1)), note)
        }
    };
    let ends_early = risk.window_to.filter(|&to| to > date).map(|to| {
        format!("The window ends on the valuation date, because window_to is later: nothing is known yet of {to}.")
    });
    Ok(JointWindow::new(histories, end, days, needs)?.with_notes(starts_late.into_iter().chain(ends_early)))
}

/// What the window of `risk` leaves out on `date`.
pub(crate) fn window_notes(portfolio: &PortfolioSpec, risk: &RiskSettings, date: Date) -> Vec<String> {
    let PortfolioSpec { market: data, trades, .. } = portfolio;
    let notes = || {
        let dependencies = Dependencies::on_past_date(data, trades, date)?;
        let histories = histories(data, &dependencies.underlyings(), risk, date)?;
        window(&histories, &terms(&histories, &dependencies, trades, date), risk, date).map(JointWindow::into_notes)
    };
    match risk.model {
        RiskModel::History(_) => notes().unwrap_or_default(),
        RiskModel::Lmm => Vec::new(),
    }
}

fn outruns(days: u32, window: &JointWindow, risk: &RiskSettings) -> String {
    let [paths, known] = [days as usize, window.days()].map(|days| days as f64 / 252.0);
    let doubt = match risk.model.anchor().is_some_and(|own| own != Anchor::History) {
        true => {
            "The volatility of those years is taken for all, and the curve keeps to their shapes. Give a longer history."
        }
        false => {
            "Rates that revert stay near the range of those years, so distant figures may be far too small. Give a longer history, or compare with reversion = false and trend = false."
        }
    };
    format!("Paths run for {paths:.1} years, but the window holds only {known:.1}. {doubt}")
}

/// Names each currency of a view that the paths do not move.
fn idle_views(risk: &RiskSettings, data: &MarketData, factors: &FactorLayout) -> Vec<String> {
    let is_idle = |&currency: &Currency| factors.curves().all(|(curve, _)| data.curve(curve).currency != currency);
    let idle = risk.views.iter().filter_map(|view| view.currency).filter(is_idle);
    idle.map(|currency| format!("The view of {currency} has no effect, because no trade depends on that currency."))
        .collect()
}

fn lmm_scenarios(portfolio: &Portfolio, days: u32) -> Result<LmmScenarios, ValuationError> {
    let lmm = portfolio.lmm(portfolio.market().data.currency)?;
    LmmScenarios::new(lmm, days).ok_or(ValuationError::HorizonBeyondModel { days, model_end: lmm.grid.end() })
}

impl FittedModel {
    /// The first curve's history, as `risk` looks at it on the portfolio's date.
    pub fn window(portfolio: &Portfolio, risk: &RiskSettings) -> Result<Window, ValuationError> {
        let (market, trades) = (portfolio.market(), portfolio.trades());
        let dependencies = Dependencies::of(market, trades)?;
        let histories = histories(&market.data, &dependencies.underlyings(), risk, market.as_of())?;
        let terms = terms(&histories, &dependencies, trades, market.as_of());
        window(&histories, &terms, risk, market.as_of()).map(JointWindow::into_main)
    }

    /// Fits the model, or brings one from an `earlier` date up to date and keeps the costly part of its fit.
    pub fn fit(
        portfolio: &Portfolio,
        risk: &RiskSettings,
        earlier: Option<&FittedModel>,
    ) -> Result<FittedModel, ValuationError> {
        let (market, trades, days) = (portfolio.market(), portfolio.trades(), risk.horizon.business_days());
        let dependencies = Dependencies::of(market, trades)?;
        let (depends_on, own) = (dependencies.underlyings(), market.data.currency);
        if let Some(&currency) = depends_on.foreign_currencies.first().filter(|_| !risk.model.moves_many_factors()) {
            return Err(ValuationError::OneCurrencyModel { model: risk.model.name(), own, currency });
        }
        let (model, factors, terms) = match &risk.model {
            RiskModel::Lmm => {
                let tenors = lmm_scenarios(portfolio, days)?.tenors().to_vec();
                (None, FactorLayout::of_curve(market.discount_curve(own)?, tenors), Terms::new())
            }
            RiskModel::History(settings) => {
                let histories = histories(&market.data, &depends_on, risk, market.as_of())?;
                let terms = terms(&histories, &dependencies, trades, market.as_of());
                let window = window(&histories, &terms, risk, market.as_of())?;
                let note = (settings.model == Model::Rmjbn && days as usize > window.days())
                    .then(|| outruns(days, &window, risk));
                let idle = idle_views(risk, &market.data, window.layout());
                let window = window.with_notes(note.into_iter().chain(idle));
                let earlier = earlier.and_then(|earlier| earlier.model.as_ref());
                let mut model = ScenarioModel::fit_jointly(settings, &window, days, portfolio.seed(), earlier)?;
                let has_forwards = settings.anchor == Anchor::Forwards;
                model.outlook = (has_forwards || !risk.views.is_empty())
                    .then(|| Outlook::new((market, window.layout()), days, has_forwards, &risk.views));
                (Some(model), window.layout().clone(), terms)
            }
        };
        let scenarios = model.as_ref().and_then(ScenarioModel::listed_scenarios).unwrap_or(risk.scenarios);
        if let Some(confidence) = risk.confidences.iter().rfind(|confidence| scenarios < confidence.min_scenarios()) {
            return Err(ValuationError::TooFewScenarios {
                scenarios,
                confidence: confidence.level(),
                needed: confidence.min_scenarios(),
            });
        }
        if let Some(days) = risk.worst_window.filter(|&wanted| wanted as u64 + 1 > scenarios + u64::from(days)) {
            let changes = (scenarios + u64::from(risk.horizon.business_days())) as usize - 1;
            return Err(HistoryError::TooShortToSearch { changes, days }.into());
        }
        let held_still = held_still::warnings(market, trades, &dependencies, &factors, risk);
        Ok(FittedModel { model, factors, scenarios, depends_on, terms, held_still })
    }

    /// Tells whether a fit with the trades of `added` too would give the same scenarios. If so, it returns the warnings that
    /// they would bring.
    pub(super) fn serves(&self, added: &Portfolio, risk: &RiskSettings) -> Result<Option<Vec<String>>, ValuationError> {
        let (market, trades, date) = (added.market(), added.trades(), added.market().as_of());
        let dependencies = Dependencies::of(market, trades)?;
        let depends_on = self.depends_on.with(dependencies.underlyings());
        if !risk.model.moves_many_factors() && !depends_on.foreign_currencies.is_empty() {
            return Ok(None);
        }
        let mut warnings = held_still::warnings(market, trades, &dependencies, &self.factors, risk);
        let Some(model) = &self.model else { return Ok(Some(warnings)) };
        let histories = histories(&market.data, &depends_on, risk, date)?;
        let mut terms = terms(&histories, &dependencies, trades, date);
        terms.iter_mut().for_each(|(curve, own)| own.extend(self.terms.get(curve).into_iter().flatten()));
        let window = window(&histories, &terms, risk, date)?;
        let is_same = *window.layout() == self.factors && model.has_days_of(&window);
        warnings.extend(window.into_notes().into_iter().filter(|note| !model.findings.warnings.contains(note)));
        Ok(is_same.then_some(warnings))
    }

    /// Returns all that the histories show of what the trades depend on, whether or not the model moves it, with its layout.
    pub(crate) fn all_histories<'a>(
        &self,
        portfolio: &'a Portfolio,
    ) -> Result<(JointHistory<'a>, FactorLayout), ValuationError> {
        self.depends_on.all_histories(portfolio)
    }

    /// Returns the warnings of the fit, and of all that the model holds still.
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.model.iter().flat_map(|model| &model.findings.warnings).chain(&self.held_still)
    }

    /// Something that simulates up to `days` business days.
    pub fn generator(
        &self,
        portfolio: &Portfolio,
        days: u32,
    ) -> Result<Box<dyn ScenarioSource + Send>, ValuationError> {
        match &self.model {
            Some(model) => Ok(Box::new(model.clone())),
            None => Ok(Box::new(lmm_scenarios(portfolio, days)?)),
        }
    }
}

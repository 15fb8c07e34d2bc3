//! The trades of a run with all that values them, on one date.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ValuationError;
use super::adjusters::Adjusted;
use super::anchors::Anchors;
use super::distribution::Distribution;
use super::entry::Entry;
use super::evaluator::Evaluator;
use super::formulas::Formulas;
use super::nodes::{Hierarchy, Nodes};
use super::volatilities::Volatilities;
use crate::basics::{Currency, Date};
use crate::market::{Arbitrage, CurveFit, CurveId, Curves, Market, MarketData, Projection, Surfaces, VolKind};
use crate::models::lmm::simulation::{RULE_BATCH, fit_exercise_rules};
use crate::models::lmm::{self, Calibration, CalibrationError, Fit, Lmm, LmmByCurrency, LmmSettings, Volatility};
use crate::products::{Contract, ExerciseRule, Trade, Underlying, rebook};

/// What a portfolio is made from, on any date.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PortfolioSpec {
    pub market: Arc<MarketData>,
    pub trades: Arc<Vec<Trade>>,
    pub hierarchies: Vec<Hierarchy>,
    pub lmm: LmmByCurrency,
    /// The separate paths on which exercise rules are fitted.
    pub exercise_paths: u32,
    pub seed: u64,
    /// Whether closed forms take the model's volatilities even where the market has quotes.
    pub by_model: bool,
    /// Whether options that have a closed form are simulated too.
    pub simulates_all: bool,
}

/// All that was fitted to value the trades: what a worker needs beside the run's description.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Models {
    curves: Curves,
    lmms: BTreeMap<Currency, Lmm>,
    /// The currencies whose LMM some trade is valued by.
    needed: Vec<Currency>,
    rules: ExerciseRules,
}

/// Each rule is under the number of its trade.
pub type ExerciseRules = BTreeMap<usize, ExerciseRule>;

/// Bermudans of one currency, whose exercise rules are fitted together and apart from all others.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RuleBatch {
    currency: Currency,
    trades: Vec<usize>,
}

/// How well the market and the models return their quotes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fits {
    /// They are in the order of the market's curves.
    pub curves: Vec<CurveFit>,
    /// They are in order of currency.
    pub lmms: Vec<Calibration>,
    /// The arbitrage that was found among the quotes of each index.
    pub arbitrage: Vec<(CurveId, VolKind, Arbitrage)>,
}

/// What a backtest keeps of each currency's calibration from one date to the next.
pub type LmmFits = BTreeMap<Currency, Option<Fit>>;

pub struct Portfolio {
    spec: PortfolioSpec,
    market: Market,
    surfaces: Surfaces,
    models: Models,
    nodes: Arc<Nodes>,
}

impl PortfolioSpec {
    pub fn nodes(&self) -> Nodes {
        Nodes::of(self.trades.iter(), &self.hierarchies)
    }

    /// Returns years from `date` within which all the rates lie that its trades depend on.
    pub fn longest_term(&self, date: Date) -> f64 {
        1.0 + self.trades.iter().filter_map(|trade| trade.longest_term(date)).fold(0.0, f64::max)
    }

    /// Returns the same settings and market, with other trades.
    pub fn with_trades(&self, trades: Vec<Trade>) -> PortfolioSpec {
        PortfolioSpec { trades: Arc::new(trades), ..self.clone() }
    }

    /// Returns the currencies that have something to fit an LMM to, whether or not a trade needs it.
    fn currencies_with_volatilities(&self) -> impl Iterator<Item = Currency> {
        let quoted = self.market.curves.iter().filter(|curve| curve.has_volatilities()).map(|curve| curve.currency);
        let with_settings = self.lmm.own.keys().copied().chain([self.market.currency]);
        let has_loadings = |&currency: &Currency| matches!(self.lmm.of(currency).volatility, Volatility::Loadings(_));
        quoted.chain(with_settings.filter(has_loadings).filter(|&currency| self.market.model_index(currency).is_some()))
    }
}

fn extend_horizons(horizons: &mut BTreeMap<Currency, f64>, more: impl IntoIterator<Item = (Currency, f64)>) {
    for (currency, horizon) in more {
        let longest = horizons.entry(currency).or_default();
        *longest = longest.max(horizon);
    }
}

/// These methods value contracts on another market than a run's own, under its settings.
impl Portfolio {
    /// It has no trades, and no models yet.
    pub fn elsewhere(spec: &PortfolioSpec, market: Market) -> Portfolio {
        Portfolio::without_lmms(
            PortfolioSpec { market: Arc::clone(&market.data), trades: Arc::default(), ..spec.clone() },
            market,
        )
    }

    pub fn with_model(mut self, currency: Currency, lmm: Lmm) -> Portfolio {
        self.models.lmms.insert(currency, lmm);
        self
    }

    /// Calibrates each LMM that `contracts` need, and gives the fault of any that fails.
    pub fn fit_models<'c>(
        &mut self,
        contracts: impl Iterator<Item = &'c Contract>,
    ) -> BTreeMap<Currency, ValuationError> {
        let (mut horizons, mut faults) = (BTreeMap::new(), BTreeMap::new());
        contracts.for_each(|contract| extend_horizons(&mut horizons, self.model_horizons(contract)));
        for (currency, horizon) in horizons {
            match self.fit_lmm(currency, |index, settings| lmm::recalibrate(index, settings, horizon, &mut None)) {
                Ok(lmm) => drop(self.models.lmms.insert(currency, lmm)),
                Err(fault) => drop(faults.insert(currency, fault)),
            }
        }
        faults
    }

    pub fn spec(&self) -> &PortfolioSpec {
        &self.spec
    }

    /// Books one of its trades on `market`, with the terms that were `struck` today and with today's exercise rule.
    pub fn rebooked(&self, number: usize, market: &Market, struck: &[f64]) -> Result<Contract, ValuationError> {
        let trade = &self.spec.trades[number];
        let contract =
            rebook(market, trade, struck).map_err(|cause| ValuationError::Trade { id: trade.id.clone(), cause })?;
        Ok(contract.with_rule(self.models.rules.get(&number)))
    }

    /// Where options take their volatilities from, under its settings but on other things.
    pub fn volatilities_on<'a>(
        &self,
        market: &'a Market,
        surfaces: &'a Surfaces,
        lmms: &'a BTreeMap<Currency, Lmm>,
    ) -> Volatilities<'a> {
        Volatilities { market, surfaces: (!self.spec.by_model).then_some(surfaces), lmms, ages_by_model: false }
    }

    pub fn lmms(&self) -> &BTreeMap<Currency, Lmm> {
        &self.models.lmms
    }
}

impl Portfolio {
    /// Builds the portfolio on the day of the quotes. An LMM is calibrated for each currency that has options or
    /// volatilities, and for those that are `also` asked for, each up to a time. Bermudans have no exercise rules yet:
    /// see [`Portfolio::rule_batches`].
    pub fn calibrate(spec: PortfolioSpec, also: Vec<(Currency, f64)>) -> Result<(Portfolio, Fits), ValuationError> {
        let (market, curves) = Market::from_quotes(&spec.market)?;
        let (mut portfolio, mut lmms) = (Portfolio::without_lmms(spec, market), Vec::new());
        let mut horizons = portfolio.option_horizons()?;
        portfolio.models.needed = horizons.keys().copied().collect();
        extend_horizons(
            &mut horizons,
            portfolio.spec.currencies_with_volatilities().map(|currency| (currency, 0.0)).chain(also),
        );
        for (currency, horizon) in horizons {
            let (lmm, calibration) =
                portfolio.fit_lmm(currency, |index, settings| lmm::calibrate(index, settings, horizon))?;
            portfolio.models.lmms.insert(currency, lmm);
            lmms.push(calibration);
        }
        let arbitrage = portfolio.surfaces.arbitrage(&portfolio.market);
        Ok((portfolio, Fits { curves, lmms, arbitrage }))
    }

    /// Builds the portfolio on a date of a backtest. `fits` are kept from an earlier date, or else made and left for
    /// later ones.
    pub fn on_past_date(spec: &PortfolioSpec, date: Date, fits: &mut LmmFits) -> Result<Portfolio, ValuationError> {
        Portfolio::on_market(spec, Market::from_history(&spec.market, date)?, fits)
    }

    /// Builds it on any market, with the models and the exercise rules that its trades need there.
    pub fn on_market(spec: &PortfolioSpec, market: Market, fits: &mut LmmFits) -> Result<Portfolio, ValuationError> {
        let spec = PortfolioSpec { market: Arc::clone(&market.data), simulates_all: false, ..spec.clone() };
        let mut portfolio = Portfolio::without_lmms(spec, market);
        for (currency, horizon) in portfolio.option_horizons()? {
            portfolio.recalibrate(currency, horizon, fits)?;
        }
        Ok(portfolio)
    }

    /// Gives the currency an LMM that goes at least to `horizon`, if it has none.
    pub fn recalibrate(&mut self, currency: Currency, horizon: f64, fits: &mut LmmFits) -> Result<(), ValuationError> {
        if self.models.lmms.contains_key(&currency) {
            return Ok(());
        }
        let fit = fits.entry(currency).or_default();
        self.adopt(currency, self.fit_lmm(currency, |index, settings| lmm::recalibrate(index, settings, horizon, fit))?)
    }

    /// Builds it from models that [`Portfolio::calibrate`] fitted for the same `spec`.
    pub fn restore(spec: PortfolioSpec, models: Models) -> Portfolio {
        let market = Market::restore(&spec.market, models.curves.clone());
        Portfolio { models, ..Portfolio::without_lmms(spec, market) }
    }

    /// The work of fitting the exercise rules, in pieces for [`Portfolio::fit_rules`].
    pub fn rule_batches(&self) -> Result<Vec<RuleBatch>, ValuationError> {
        let mut bermudans: BTreeMap<Currency, Vec<usize>> = BTreeMap::new();
        for trade in self.numbers_of(Trade::is_option) {
            let contract = self.contract(trade)?;
            if let Some(option) = contract.option.as_ref().filter(|option| option.bermudan().is_some()) {
                bermudans.entry(self.market.currency(option.discounting.curve)).or_default().push(trade);
            }
        }
        let batches = bermudans.iter().flat_map(|(&currency, trades)| {
            trades.chunks(RULE_BATCH).map(move |trades| RuleBatch { currency, trades: trades.to_vec() })
        });
        Ok(batches.collect())
    }

    pub fn fit_rules(&self, RuleBatch { currency, trades }: &RuleBatch) -> Result<ExerciseRules, ValuationError> {
        let options: Vec<Option<Adjusted>> =
            trades.iter().map(|&trade| self.adjusted(trade)).collect::<Result<_, _>>()?;
        let bermudans: Vec<_> = options.iter().flatten().filter_map(|own| own.option.bermudan()).collect();
        let rules = fit_exercise_rules(self.lmm(*currency)?, &bermudans, self.spec.exercise_paths, self.spec.seed);
        Ok(trades.iter().copied().zip(rules).collect())
    }

    pub fn adopt_rules(&mut self, rules: ExerciseRules) {
        self.models.rules.extend(rules);
    }

    pub fn models(&self) -> &Models {
        &self.models
    }

    pub fn market(&self) -> &Market {
        &self.market
    }

    pub fn trades(&self) -> &[Trade] {
        &self.spec.trades
    }

    pub fn nodes(&self) -> &Arc<Nodes> {
        &self.nodes
    }

    pub fn seed(&self) -> u64 {
        self.spec.seed
    }

    fn without_lmms(spec: PortfolioSpec, market: Market) -> Portfolio {
        let models = Models {
            curves: market.curves().clone(),
            lmms: BTreeMap::new(),
            needed: Vec::new(),
            rules: BTreeMap::new(),
        };
        Portfolio { nodes: Arc::new(spec.nodes()), surfaces: Surfaces::new(&market), spec, market, models }
    }

    /// Returns, for each currency with options that need its LMM, the last time that any of them depends on.
    fn option_horizons(&self) -> Result<BTreeMap<Currency, f64>, ValuationError> {
        let mut horizons = BTreeMap::new();
        for trade in self.numbers_of(Trade::is_option) {
            extend_horizons(&mut horizons, self.model_horizons(&self.contract(trade)?));
        }
        Ok(horizons)
    }

    /// Returns each currency whose LMM the contract needs, with a time up to which it does.
    pub fn model_horizons(&self, contract: &Contract) -> Vec<(Currency, f64)> {
        let is_quoted =
            |curve: CurveId, kind: VolKind| !self.spec.simulates_all && self.volatilities().are_quoted(curve, kind);
        contract.model_horizons(&self.market, is_quoted)
    }

    /// The currencies whose LMM some trade is valued by.
    pub fn modelled_currencies(&self) -> &[Currency] {
        &self.models.needed
    }

    /// Hands `fit` the index and the settings of the currency's LMM.
    pub fn fit_lmm<T>(
        &self,
        currency: Currency,
        fit: impl FnOnce(&Projection, &LmmSettings) -> Result<T, CalibrationError>,
    ) -> Result<T, ValuationError> {
        let data = &self.market.data;
        let index = data.model_index(currency).map_or(&data.usual_index(currency).name, |id| &data.curve(id).name);
        let fitted = fit(&Projection::new(&self.market, index)?, self.spec.lmm.of(currency));
        fitted.map_err(|cause| ValuationError::Calibration { index: index.clone(), cause })
    }

    fn adopt(&mut self, currency: Currency, lmm: Lmm) -> Result<(), ValuationError> {
        self.models.lmms.insert(currency, lmm);
        for batch in self.rule_batches()?.iter().filter(|batch| batch.currency == currency) {
            self.adopt_rules(self.fit_rules(batch)?);
        }
        Ok(())
    }

    /// Gives the run's currency another model.
    #[cfg(test)]
    pub(crate) fn with_lmm(mut self, lmm: Lmm) -> Portfolio {
        self.adopt(self.market.data.currency, lmm).unwrap();
        self
    }

    pub(crate) fn numbers_of(&self, wanted: impl Fn(&Trade) -> bool) -> impl Iterator<Item = usize> {
        self.spec.trades.iter().enumerate().filter(move |(_, trade)| wanted(trade)).map(|(number, _)| number)
    }

    /// Contracts are booked when they are needed and not kept: they are many times the size of their terms.
    pub fn contract(&self, number: usize) -> Result<Contract, ValuationError> {
        self.rebooked(number, &self.market, &[])
    }

    /// Returns the option of the trade with this number as the model plays it, if it has one.
    pub(crate) fn adjusted(&self, number: usize) -> Result<Option<Adjusted>, ValuationError> {
        Adjusted::of(&self.volatilities(), self.contract(number)?)
            .map_err(|cause| ValuationError::Trade { id: self.spec.trades[number].id.clone(), cause })
    }

    pub fn entry<'a>(&self, number: usize, group: usize, anchors: &'a Anchors) -> Result<Entry<'a>, ValuationError> {
        Ok(Entry { contract: self.contract(number)?, group, anchor: anchors.get(&number) })
    }

    pub fn lmm(&self, currency: Currency) -> Result<&Lmm, ValuationError> {
        self.models.lmms.get(&currency).ok_or_else(|| ValuationError::Calibration {
            index: self.market.data.usual_index(currency).name.clone(),
            cause: CalibrationError::NoQuotes { date: self.market.as_of() },
        })
    }

    pub(super) fn formulas<E: Evaluator>(&self, evaluator: E) -> Formulas<'_, E> {
        Formulas::new(self.volatilities(), evaluator)
    }

    pub(crate) fn volatilities(&self) -> Volatilities<'_> {
        self.volatilities_on(&self.market, &self.surfaces, &self.models.lmms)
    }

    /// A rate's distribution today, by the market's quotes of its kind if there are any, and by the model.
    pub(crate) fn by_market_and_model(&self, underlying: &Underlying) -> (Option<Distribution<'_>>, Distribution<'_>) {
        let [market, model] =
            [Some(&self.surfaces), None].map(|surfaces| Volatilities { surfaces, ..self.volatilities() });
        let is_quoted = market.are_quoted(underlying.curve(), underlying.vol_kind());
        (is_quoted.then(|| market.of(underlying, 0.0)), model.of(underlying, 0.0))
    }

    pub fn surfaces(&self) -> &Surfaces {
        &self.surfaces
    }
}

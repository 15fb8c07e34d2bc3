//! The trades of a run with all that values them, on one date.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::curve::Curves;
use crate::lmm::simulation::fit_exercise_rules;
use crate::lmm::{self, Calibration, CalibrationError, Fit, Lmm, Volatility};
use crate::products::{BookingError, Contract, Desk, ExerciseRule, Product};
use crate::scenarios::HistoryError;
use crate::spec::{MarketError, RiskModel, RunSpec};

/// Why a portfolio, or one of its risks, cannot be worked out on a date.
#[derive(Debug, thiserror::Error)]
pub enum ValuationError {
    #[error(transparent)]
    Market(#[from] MarketError),
    #[error(transparent)]
    History(#[from] HistoryError),
    #[error(transparent)]
    Calibration(#[from] CalibrationError),
    #[error("trade {id:?}: {cause}")]
    Trade { id: String, cause: BookingError },
    #[error("it needs a history of curves: give market.history")]
    NoHistory,
    #[error(
        "it has {scenarios} scenarios, and a confidence of {confidence} needs at least {needed}: raise scenarios (for \"historical\", the window), or lower the confidence"
    )]
    TooFewScenarios { scenarios: u64, confidence: f64, needed: u64 },
    #[error(
        "its horizon of {days} business days leaves nothing of a model that reaches {reach:.2} years: shorten the horizon or lengthen the curve"
    )]
    HorizonBeyondModel { days: u32, reach: f64 },
}

/// All that was fitted to value the trades: what a worker needs beside the run's description.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Models {
    curves: Curves,
    lmm: Option<Lmm>,
    /// By the number of the trade.
    rules: BTreeMap<usize, ExerciseRule>,
}

pub struct Portfolio {
    pub(crate) spec: Arc<RunSpec>,
    pub(crate) desk: Desk,
    models: Models,
    /// For each trade, its place among the books.
    pub(crate) book_numbers: Vec<usize>,
    pub(crate) book_count: usize,
}

impl RunSpec {
    /// The name of the whole portfolio.
    pub const ALL: &str = "ALL";

    /// The books in order of name, then [`RunSpec::ALL`]: the order of every result by book.
    pub fn books(&self) -> Vec<String> {
        let names: BTreeSet<&str> = self.trades.iter().map(|trade| trade.book.as_str()).collect();
        names.into_iter().chain([RunSpec::ALL]).map(str::to_owned).collect()
    }

    fn needs_lmm(&self) -> bool {
        self.trades.iter().any(|trade| trade.product.is_option())
            || self.risks.iter().any(|risk| matches!(risk.model, RiskModel::Lmm))
    }
}

impl Portfolio {
    /// On `as_of`. The LMM is calibrated if anything needs it or there are volatilities to fit.
    pub fn calibrate(spec: &Arc<RunSpec>) -> Result<(Portfolio, Option<Calibration>), ValuationError> {
        let mut portfolio = Portfolio::without_lmm(spec, spec.desk()?);
        let has_vols = spec.market.caps.is_some()
            || spec.market.swaptions.is_some()
            || matches!(spec.lmm.volatility, Volatility::Loadings(_));
        if !has_vols && !spec.needs_lmm() {
            return Ok((portfolio, None));
        }
        let (lmm, calibration) = lmm::calibrate(spec, &portfolio.desk, portfolio.option_reach()?)?;
        portfolio.adopt(lmm)?;
        Ok((portfolio, Some(calibration)))
    }

    /// On a date of a backtest. `fit` is kept from an earlier date, or else made and left for later ones.
    pub(crate) fn on_past_date(
        spec: &Arc<RunSpec>,
        desk: Desk,
        fit: &mut Option<Fit>,
    ) -> Result<Portfolio, ValuationError> {
        let mut portfolio = Portfolio::without_lmm(spec, desk);
        if spec.trades.iter().any(|trade| trade.product.is_option()) {
            portfolio.recalibrate(fit)?;
        }
        Ok(portfolio)
    }

    /// Gives it an LMM if it has none.
    pub(crate) fn recalibrate(&mut self, fit: &mut Option<Fit>) -> Result<(), ValuationError> {
        if self.models.lmm.is_none() {
            self.adopt(lmm::recalibrate(&self.spec, &self.desk, self.option_reach()?, fit)?)?;
        }
        Ok(())
    }

    /// From models that [`Portfolio::calibrate`] fitted for the same `spec`.
    pub fn restore(spec: &Arc<RunSpec>, models: Models) -> Portfolio {
        let desk = Desk::new(spec.as_of, &spec.conventions, models.curves.clone(), Arc::clone(&spec.fixings));
        Portfolio { models, ..Portfolio::without_lmm(spec, desk) }
    }

    pub fn models(&self) -> &Models {
        &self.models
    }

    fn without_lmm(spec: &Arc<RunSpec>, desk: Desk) -> Portfolio {
        let books = spec.books();
        let names = &books[..books.len() - 1];
        let book_numbers = spec.trades.iter().map(|trade| names.partition_point(|name| *name < trade.book)).collect();
        let models = Models { curves: desk.curves.clone(), lmm: None, rules: BTreeMap::new() };
        Portfolio { spec: Arc::clone(spec), desk, models, book_numbers, book_count: names.len() }
    }

    fn option_reach(&self) -> Result<f64, ValuationError> {
        self.numbers_of(Product::is_option)
            .try_fold(0.0, |reach, trade| Ok(self.contract(trade)?.option_reach().max(reach)))
    }

    fn adopt(&mut self, lmm: Lmm) -> Result<(), ValuationError> {
        let numbers = self.numbers_of(|product| matches!(product, Product::BermudanSwaption { .. }));
        let contracts: Vec<(usize, Contract)> =
            numbers.map(|trade| Ok((trade, self.contract(trade)?))).collect::<Result<_, ValuationError>>()?;
        let (numbers, bermudans): (Vec<usize>, Vec<_>) =
            contracts.iter().filter_map(|(trade, contract)| Some((*trade, contract.bermudan()?))).unzip();
        let rules = fit_exercise_rules(&lmm, &bermudans, self.spec.pricing.exercise_paths, self.spec.seed);
        self.models.rules = numbers.into_iter().zip(rules).collect();
        self.models.lmm = Some(lmm);
        Ok(())
    }

    pub(crate) fn numbers_of(&self, wanted: impl Fn(&Product) -> bool) -> impl Iterator<Item = usize> {
        self.spec.trades.iter().enumerate().filter(move |(_, trade)| wanted(&trade.product)).map(|(number, _)| number)
    }

    /// Contracts are booked when they are needed and not kept: they are many times the size of their terms.
    pub(crate) fn contract(&self, number: usize) -> Result<Contract, ValuationError> {
        let trade = &self.spec.trades[number];
        let contract = self.desk.book(trade).map_err(|cause| ValuationError::Trade { id: trade.id.clone(), cause })?;
        Ok(contract.with_rule(self.models.rules.get(&number)))
    }

    pub(crate) fn lmm(&self) -> Result<&Lmm, ValuationError> {
        Ok(self.models.lmm.as_ref().ok_or(CalibrationError::NoQuotes { date: self.desk.timeline.as_of })?)
    }
}

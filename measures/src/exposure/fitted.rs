//! The counterparties that share paths, where those come from, and the dates on which they are valued.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use ratefan_quant::basics::Currency;
use ratefan_quant::models::lmm::{CrossCurrency, Lmm};
use ratefan_quant::products::Trade;
use ratefan_quant::valuation::{Portfolio, ValuationError};
use serde::{Deserialize, Serialize};

use super::ExposureSettings;
use crate::var::FittedModel;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FittedExposure {
    /// They are in order of name.
    pub counterparties: Vec<String>,
    pub(super) source: PathSource,
    pub scenarios: u64,
    /// Today, each step, and the horizon.
    pub dates: Vec<ExposureDate>,
    /// The days of those, and the days of the margin calls before them.
    pub valued_days: Vec<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum PathSource {
    History(Box<FittedModel>),
    Lmm(Currency),
    CrossCurrency(CrossCurrency),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ExposureDate {
    pub date: Date,
    pub years: f64,
    /// The business day of a path that stands for the date.
    pub day: u32,
}

impl FittedExposure {
    /// Returns one exposure for a real-world model, and under the LMM one for each currency and one for the counterparties
    /// that have several. There are none if no trade has a counterparty.
    pub fn fit(portfolio: &Portfolio, settings: &ExposureSettings) -> Result<Vec<FittedExposure>, ValuationError> {
        let names: BTreeSet<&String> =
            portfolio.trades().iter().filter_map(|trade| trade.counterparty.as_ref()).collect();
        let sources: Vec<(PathSource, Vec<String>)> = if settings.is_risk_neutral() {
            by_currency(portfolio, settings.risk.window)?
        } else if names.is_empty() {
            Vec::new()
        } else {
            vec![(
                PathSource::History(FittedModel::fit(portfolio, &settings.risk, None)?.into()),
                names.into_iter().cloned().collect(),
            )]
        };
        let (timeline, last) = (portfolio.market().timeline(), settings.risk.horizon);
        let steps = (1..)
            .map(|count| settings.step.times(count))
            .take_while(|step| step.business_days() < last.business_days());
        let later = steps.chain([last]).map(|horizon| (timeline.years(horizon), horizon.business_days()));
        let date = |(years, day)| ExposureDate { date: timeline.date_at(years), years, day };
        let mut dates: Vec<ExposureDate> = [(0.0, 0)].into_iter().chain(later).map(date).collect();
        // Steps in days may pass the date of a horizon in months before they reach its days.
        let end = dates[dates.len() - 1];
        dates.retain(|date| date.years < end.years || date.day == end.day);

        let fitted = |(source, counterparties): (PathSource, Vec<String>)| {
            let listed = counterparties.iter().filter_map(|name| settings.counterparties.get(name));
            let agreements = listed.flat_map(|own| own.agreements.values()).filter_map(|own| own.collateral);
            let lags: BTreeSet<u32> = agreements.map(|collateral| collateral.margin_period).chain([0]).collect();
            let days: BTreeSet<u32> =
                dates.iter().flat_map(|date| lags.iter().map(|&lag| date.day.saturating_sub(lag))).collect();
            let scenarios =
                if let PathSource::History(model) = &source { model.scenarios } else { settings.risk.scenarios };
            FittedExposure {
                counterparties,
                source,
                scenarios,
                dates: dates.clone(),
                valued_days: days.into_iter().collect(),
            }
        };
        Ok(sources.into_iter().map(fitted).collect())
    }

    /// Gives each counterparty the numbers of its trades.
    pub(super) fn trades(&self, trades: &[Trade]) -> Vec<Vec<usize>> {
        let mut numbers = vec![Vec::new(); self.counterparties.len()];
        for (number, trade) in trades.iter().enumerate() {
            if let Some(Ok(set)) = trade.counterparty.as_ref().map(|name| self.counterparties.binary_search(name)) {
                numbers[set].push(number);
            }
        }
        numbers
    }

    pub fn warnings(&self) -> Vec<&String> {
        match &self.source {
            PathSource::History(model) => model.warnings().collect(),
            PathSource::CrossCurrency(model) => model.warnings.iter().collect(),
            PathSource::Lmm(_) => Vec::new(),
        }
    }
}

/// Gives the counterparties of each currency, and then those that have trades in several.
fn by_currency(portfolio: &Portfolio, window: Option<usize>) -> Result<Vec<(PathSource, Vec<String>)>, ValuationError> {
    let (market, mut found) = (portfolio.market(), BTreeMap::<&String, (Currency, BTreeSet<Currency>)>::new());
    for (number, trade) in portfolio.trades().iter().enumerate() {
        let Some(name) = &trade.counterparty else { continue };
        let (_, live) = found.entry(name).or_insert((trade.currency(&market.data), BTreeSet::new()));
        live.extend(portfolio.contract(number)?.curves().into_iter().map(|curve| market.currency(curve)));
    }
    let (mut alone, mut mixed, mut foreign) = (BTreeMap::<Currency, Vec<String>>::new(), Vec::new(), BTreeSet::new());
    for (name, (first, live)) in found {
        if live.len() > 1 {
            mixed.push(name.clone());
            foreign.extend(live.into_iter().filter(|&own| own != market.data.currency));
        } else {
            let currency = live.first().copied().unwrap_or(first);
            portfolio.lmm(currency)?;
            alone.entry(currency).or_default().push(name.clone());
        }
    }
    let mut sources = Vec::from_iter(alone.into_iter().map(|(currency, names)| (PathSource::Lmm(currency), names)));
    if !mixed.is_empty() {
        let lmms = [market.data.currency].into_iter().chain(foreign).map(|own| Ok((own, portfolio.lmm(own)?)));
        let lmms: Vec<(Currency, &Lmm)> = lmms.collect::<Result<_, ValuationError>>()?;
        sources.push((PathSource::CrossCurrency(CrossCurrency::fit(&market.data, &lmms, window)?), mixed));
    }
    Ok(sources)
}

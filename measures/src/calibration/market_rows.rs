//! The rows that describe the day's market.

use std::collections::BTreeSet;

use ratefan_quant::basics::Currency;
use ratefan_quant::market::{Arbitrage, CurveFit, CurveId, CurveQuote, Market, ReturnedQuote, VolKind};
use ratefan_store::tables::CurrencyRow;

use super::tables::{ArbitrageRow, CurveQuoteRow, CurveRow};

/// A run whose one currency has no name has none.
pub(super) fn currencies(market: &Market) -> Vec<CurrencyRow> {
    let data = &market.data;
    let all: BTreeSet<Currency> = data.curves.iter().map(|curve| curve.currency).chain([data.currency]).collect();
    let row = |currency: Currency| CurrencyRow {
        currency: currency.to_string(),
        exchange_rate: market.exchange_rate(currency).ok(),
        is_reporting: currency == data.currency,
    };
    all.into_iter().filter(|&currency| currency != Currency::NONE).map(row).collect()
}

pub(super) fn curves(market: &Market) -> Vec<CurveRow> {
    let pillars =
        market.data.numbered().flat_map(|(id, data)| market.pillars(id).map(move |pillar| (id, data, pillar)));
    let rows = pillars.map(|(id, data, (date, years))| CurveRow {
        curve: data.name.clone(),
        date,
        years,
        discount: market.curve(id).discount(years),
        zero_rate: market.curve(id).zero_rate(years),
        currency: data.currency.to_string(),
    });
    rows.collect()
}

/// `fits` are by curve.
pub(super) fn curve_quotes(market: &Market, fits: &[CurveFit]) -> Vec<CurveQuoteRow> {
    let mut rows = Vec::new();
    for (curve, fit) in market.data.curves.iter().zip(fits) {
        let row = |(quote, returned): (&CurveQuote, &ReturnedQuote)| CurveQuoteRow {
            curve: curve.name.clone(),
            instrument: quote.to_string().trim_start_matches("the ").to_owned(),
            years: returned.years,
            quote: quote.value,
            returned: returned.value,
            used: returned.is_used,
        };
        rows.extend(curve.quotes.iter().flat_map(|quotes| &quotes.quotes).zip(&fit.quotes).map(row));
    }
    rows
}

pub(super) fn arbitrage(market: &Market, found: &[(CurveId, VolKind, Arbitrage)]) -> Vec<ArbitrageRow> {
    let row = |&(curve, kind, ref one): &(CurveId, VolKind, Arbitrage)| ArbitrageRow {
        curve: market.name(curve).to_owned(),
        instrument: kind.name().into(),
        expiry_years: one.expiry_years,
        tenor_years: one.tenor_years,
        strike: one.strike,
        kind: one.kind.name().into(),
        gain: one.gain,
    };
    found.iter().map(row).collect()
}

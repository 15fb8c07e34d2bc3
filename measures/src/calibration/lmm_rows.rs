//! The rows that describe the fitted LMMs.

use ratefan_quant::models::lmm::{Calibration, Forward, QuoteFit};

use super::parameters;
use super::tables::{CalibrationRow, ForwardRow, IndexCalibrationRow, IndexForwardRow, SmileRow};
use crate::framework::{Plan, Tables};

/// The main LMM is that of the run's currency, or else the first.
pub(super) fn main_lmm(plan: &Plan) -> Option<&Calibration> {
    plan.fits.lmms.iter().find(|lmm| lmm.currency == plan.spec.market.currency).or(plan.fits.lmms.first())
}

/// The main one is `lmm`, and another is for example `lmm.USD`.
pub(super) fn lmm_name(plan: &Plan, lmm: &Calibration) -> String {
    let is_main = main_lmm(plan).is_some_and(|main| main.currency == lmm.currency);
    if is_main { "lmm".to_owned() } else { format!("lmm.{}", lmm.currency) }
}

pub(super) fn add(plan: &Plan, tables: &mut Tables) {
    let (main, mut forwards, mut quotes) = (main_lmm(plan), Vec::new(), Vec::new());
    for lmm in &plan.fits.lmms {
        let forward = |(index, &Forward { start_years, rate, caplet_vol })| IndexForwardRow {
            curve: lmm.index.clone(),
            index,
            start_years,
            forward: rate,
            caplet_vol,
        };
        forwards.extend((0..).zip(&lmm.forwards).map(forward));
        quotes.extend(lmm.quotes.iter().map(|fit| calibration_row(&lmm.index, fit)));
        tables.add(parameters::rows(&lmm_name(plan, lmm), &lmm.parameters));
    }
    let is_main = |curve: &str| main.is_some_and(|main| main.index == curve);
    let forward = |IndexForwardRow { index, start_years, forward, caplet_vol, .. }| ForwardRow {
        index,
        start_years,
        forward,
        caplet_vol,
    };
    tables.add(forwards.iter().filter(|row| is_main(&row.curve)).cloned().map(forward));
    tables.add(quotes.iter().filter(|row| is_main(&row.curve)).cloned().map(CalibrationRow::from));
    tables.add(forwards);
    tables.add(quotes);
    tables.add(plan.fits.lmms.iter().flat_map(smile_rows));
}

fn calibration_row(curve: &str, fit: &QuoteFit) -> IndexCalibrationRow {
    IndexCalibrationRow {
        curve: curve.to_owned(),
        instrument: fit.instrument.name().into(),
        expiry_years: fit.expiry_years,
        tenor_years: fit.tenor_years,
        strike: fit.strike,
        quote: fit.kind.name().into(),
        market_vol: fit.market_vol,
        model_vol: fit.model_vol,
        weight: fit.weight,
        used: fit.left_out.is_none(),
        reason: fit.left_out.clone(),
    }
}

fn smile_rows(lmm: &Calibration) -> impl Iterator<Item = SmileRow> {
    let terms = |fit: &QuoteFit| (fit.instrument, fit.expiry_years, fit.tenor_years);
    let smiles = lmm.quotes.chunk_by(move |a, b| terms(a) == terms(b)).filter(|smile| smile.len() > 1);
    smiles.flatten().filter_map(|fit| {
        let IndexCalibrationRow { curve, instrument, expiry_years, tenor_years, quote, market_vol, model_vol, .. } =
            calibration_row(&lmm.index, fit);
        let (forward, strike) = (fit.forward?, fit.strike.or(fit.forward)?);
        Some(SmileRow { curve, instrument, expiry_years, tenor_years, forward, strike, quote, market_vol, model_vol })
    })
}

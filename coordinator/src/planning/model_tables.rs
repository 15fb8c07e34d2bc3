//! The tables that describe the fitted models.

use ratefan_inputs::Inputs;
use ratefan_quant::math::Parameter;
use ratefan_quant::measures::var::{FanPoint, FittedModel, RiskSettings};
use ratefan_quant::models::lmm::{Calibration, Forward, QuoteFit};
use ratefan_quant::models::scenarios;
use ratefan_quant::valuation::Portfolio;
use ratefan_store::OutputFile;
use ratefan_store::plan::Plan;
use ratefan_store::tables::{
    CalibrationRow, DiagnosticRow, FanRow, ForwardRow, IndexCalibrationRow, IndexForwardRow, ParameterRow, SmileRow,
    WarningRow,
};
use rayon::prelude::*;

use super::market_tables;
use super::warnings::{self, lmm_name};
use crate::aggregate::{AggregateError, Tables};

/// All that `ratefan calibrate` writes.
pub fn model_tables(inputs: &Inputs, plan: &Plan) -> Result<Vec<OutputFile>, AggregateError> {
    model_tables_with(inputs, plan, Vec::new())
}

/// With `later_warnings` after the plan's own.
pub(crate) fn model_tables_with(
    inputs: &Inputs,
    plan: &Plan,
    later_warnings: Vec<WarningRow>,
) -> Result<Vec<OutputFile>, AggregateError> {
    let mut tables = Tables::new(&plan.run);
    tables.add(&[warnings::of(inputs, plan), later_warnings].concat())?;
    let mut parameters = add_lmms(plan, &mut tables)?;
    for (risk, model) in
        plan.spec.risks.iter().zip(&plan.risk_models).filter_map(|(risk, fitted)| Some((risk, fitted.model.as_ref()?)))
    {
        parameters.extend(parameter_rows(&risk.name, &model.findings.parameters));
    }
    tables.add(&parameters)?;

    let Ok(models) = &plan.models else { return Ok(tables.files) };
    let portfolio = plan.spec.restore(models.clone());
    tables.add(&market_tables::currencies(portfolio.market()))?;
    tables.add(&market_tables::arbitrage(portfolio.market(), &plan.fits.arbitrage))?;
    tables.add(&market_tables::curves(portfolio.market()))?;
    tables.add(&market_tables::curve_quotes(portfolio.market(), &plan.fits.curves))?;
    let risks = || plan.spec.risks.par_iter().zip(&plan.risk_models);
    let (diagnostics, fans) = rayon::join(
        || risks().map(|(risk, fitted)| diagnostics(plan, &portfolio, risk, fitted)).collect::<Result<Vec<_>, _>>(),
        || risks().map(|(risk, fitted)| fan(&portfolio, risk, fitted)).collect::<Result<Vec<_>, _>>(),
    );
    tables.add(&diagnostics?.concat())?;
    tables.add(&fans?.concat())?;
    Ok(tables.files)
}

/// Gives their parameters.
fn add_lmms(plan: &Plan, tables: &mut Tables) -> Result<Vec<ParameterRow>, AggregateError> {
    let (mut forwards, mut quotes, mut parameters) = (Vec::new(), Vec::new(), Vec::new());
    let main = plan.main_lmm();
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
        parameters.extend(parameter_rows(&lmm_name(plan, lmm), &lmm.parameters));
    }
    tables.add(&forwards)?;
    tables.add(&quotes)?;
    tables.add(&plan.fits.lmms.iter().flat_map(smile_rows).collect::<Vec<_>>())?;
    let is_main = |curve: &str| main.is_some_and(|main| main.index == curve);
    let forward = |IndexForwardRow { index, start_years, forward, caplet_vol, .. }| ForwardRow {
        index,
        start_years,
        forward,
        caplet_vol,
    };
    tables.add(&forwards.into_iter().filter(|row| is_main(&row.curve)).map(forward).collect::<Vec<_>>())?;
    tables.add(&quotes.into_iter().filter(|row| is_main(&row.curve)).map(CalibrationRow::from).collect::<Vec<_>>())?;
    Ok(parameters)
}

fn parameter_rows(model: &str, parameters: &[Parameter]) -> impl Iterator<Item = ParameterRow> {
    parameters.iter().cloned().map(|Parameter { name, index, value }| ParameterRow {
        model: model.to_owned(),
        name,
        index,
        value,
    })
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

fn diagnostics(
    plan: &Plan,
    portfolio: &Portfolio,
    risk: &RiskSettings,
    fitted: &FittedModel,
) -> Result<Vec<DiagnosticRow>, AggregateError> {
    // The `lmm` model needs no history, and its grid may be too short for the diagnostics' paths.
    let (Ok(window), Ok(generator)) =
        (FittedModel::window(portfolio, risk), fitted.generator(portfolio, scenarios::DIAGNOSTIC_DAYS))
    else {
        return Ok(Vec::new());
    };
    let row = |found: scenarios::Diagnostic| DiagnosticRow {
        risk: risk.name.clone(),
        statistic: found.statistic.into(),
        tenor_years: found.tenor_years,
        lag: found.lag,
        historical: found.historical,
        simulated: found.simulated,
    };
    Ok(scenarios::diagnostics(generator.as_ref(), &window, plan.spec.seed).into_iter().map(row).collect())
}

fn fan(portfolio: &Portfolio, risk: &RiskSettings, fitted: &FittedModel) -> Result<Vec<FanRow>, AggregateError> {
    let days = risk.horizon.business_days();
    let row = |FanPoint { tenor, today, quantile, rate }| FanRow {
        risk: risk.name.clone(),
        tenor_years: tenor,
        today,
        quantile,
        rate,
    };
    Ok(fitted.fan(portfolio, fitted.generator(portfolio, days)?.as_ref(), days).into_iter().map(row).collect())
}

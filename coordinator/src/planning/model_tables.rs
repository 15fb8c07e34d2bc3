//! The tables that describe the fitted models.

use ratefan_inputs::Inputs;
use ratefan_quant::horizon::{FanPoint, Source};
use ratefan_quant::lmm::{Calibration, Forward, Instrument, QuoteFit};
use ratefan_quant::portfolio::Portfolio;
use ratefan_quant::spec::RiskSettings;
use ratefan_quant::{Parameter, scenarios};
use ratefan_store::OutputFile;
use ratefan_store::plan::Plan;
use ratefan_store::tables::{CalibrationRow, DiagnosticRow, FanRow, ForwardRow, ParameterRow, WarningRow};
use rayon::prelude::*;

use super::warnings;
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
    let mut parameters = Vec::new();
    if let Some(Calibration { forwards, quotes, parameters: fitted, .. }) = &plan.calibration {
        let forward = |(index, &Forward { start_years, rate, caplet_vol })| ForwardRow {
            index,
            start_years,
            forward: rate,
            caplet_vol,
        };
        tables.add(&(0..).zip(forwards).map(forward).collect::<Vec<_>>())?;
        tables.add(&quotes.iter().map(calibration_row).collect::<Vec<_>>())?;
        parameters.extend(parameter_rows("lmm", fitted));
    }
    for (risk, model) in
        plan.spec.risks.iter().zip(&plan.sources).filter_map(|(risk, source)| Some((risk, source.model.as_ref()?)))
    {
        parameters.extend(parameter_rows(&risk.name, &model.findings.parameters));
    }
    tables.add(&parameters)?;

    let Ok(models) = &plan.models else { return Ok(tables.files) };
    let portfolio = Portfolio::restore(&plan.spec, models.clone());
    let risks = || plan.spec.risks.par_iter().zip(&plan.sources);
    let (diagnostics, fans) = rayon::join(
        || risks().map(|(risk, source)| diagnostics(plan, &portfolio, risk, source)).collect::<Result<Vec<_>, _>>(),
        || risks().map(|(risk, source)| fan(&portfolio, risk, source)).collect::<Result<Vec<_>, _>>(),
    );
    tables.add(&diagnostics?.concat())?;
    tables.add(&fans?.concat())?;
    Ok(tables.files)
}

fn parameter_rows(model: &str, parameters: &[Parameter]) -> impl Iterator<Item = ParameterRow> {
    parameters.iter().cloned().map(|Parameter { name, index, value }| ParameterRow {
        model: model.to_owned(),
        name,
        index,
        value,
    })
}

fn calibration_row(fit: &QuoteFit) -> CalibrationRow {
    let instrument = match fit.instrument {
        Instrument::Caplet => "caplet",
        Instrument::Cap => "cap",
        Instrument::Swaption => "swaption",
    };
    CalibrationRow {
        instrument: instrument.into(),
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

fn diagnostics(
    plan: &Plan,
    portfolio: &Portfolio,
    risk: &RiskSettings,
    source: &Source,
) -> Result<Vec<DiagnosticRow>, AggregateError> {
    // The `lmm` model needs no history, and its grid may be too short for the diagnostics' paths.
    let (Ok(window), Ok(generator)) = (portfolio.window(risk), source.generator(portfolio, scenarios::DIAGNOSTIC_DAYS))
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

fn fan(portfolio: &Portfolio, risk: &RiskSettings, source: &Source) -> Result<Vec<FanRow>, AggregateError> {
    let days = risk.horizon.business_days();
    let row = |FanPoint { tenor, today, quantile, rate }| FanRow {
        risk: risk.name.clone(),
        tenor_years: tenor,
        today,
        quantile,
        rate,
    };
    Ok(portfolio
        .fan(source.generator(portfolio, days)?.as_ref(), source.scenarios, days)
        .into_iter()
        .map(row)
        .collect())
}

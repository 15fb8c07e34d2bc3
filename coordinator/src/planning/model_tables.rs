//! The tables that describe the fitted models.

use ratefan_quant::horizon::{FanPoint, Source};
use ratefan_quant::lmm::{Calibration, Forward, Instrument, QuoteFit};
use ratefan_quant::portfolio::Portfolio;
use ratefan_quant::pricing::Known;
use ratefan_quant::spec::RiskSettings;
use ratefan_quant::{Parameter, scenarios};
use ratefan_store::OutputFile;
use ratefan_store::plan::Plan;
use ratefan_store::tables::{CalibrationRow, DiagnosticRow, FanRow, ForwardRow, ParameterRow, WarningRow};
use rayon::prelude::*;

use crate::aggregate::{AggregateError, Tables};

/// The ids that one warning lists.
const LISTED_IDS: usize = 10;

pub(crate) fn warning(topic: &str, message: impl Into<String>) -> WarningRow {
    WarningRow { topic: topic.to_owned(), message: message.into() }
}

/// All that `ratefan calibrate` writes.
pub fn model_tables(plan: &Plan) -> Result<Vec<OutputFile>, AggregateError> {
    model_tables_with(plan, Vec::new())
}

/// With `later_warnings` after the plan's own.
pub(crate) fn model_tables_with(
    plan: &Plan,
    later_warnings: Vec<WarningRow>,
) -> Result<Vec<OutputFile>, AggregateError> {
    let mut tables = Tables::new(&plan.run);
    let mut warnings: Vec<WarningRow> =
        plan.provenance.dropped.iter().map(|(source, text)| warning(source, text)).collect();
    warnings.extend(trades_that_are_over(plan));
    let mut parameters = Vec::new();
    if let Some(Calibration { forwards, quotes, parameters: fitted, warnings: doubts }) = &plan.calibration {
        let forward = |(index, &Forward { start_years, rate, caplet_vol })| ForwardRow {
            index,
            start_years,
            forward: rate,
            caplet_vol,
        };
        tables.add(&(0..).zip(forwards).map(forward).collect::<Vec<_>>())?;
        tables.add(&quotes.iter().map(calibration_row).collect::<Vec<_>>())?;
        parameters.extend(parameter_rows("lmm", fitted));
        warnings.extend(doubts.iter().map(|doubt| warning("lmm", doubt)));
    }
    for (risk, model) in
        plan.spec.risks.iter().zip(&plan.sources).filter_map(|(risk, source)| Some((risk, source.model.as_ref()?)))
    {
        parameters.extend(parameter_rows(&risk.name, &model.findings.parameters));
        warnings.extend(model.findings.warnings.iter().map(|doubt| warning(&risk.name, doubt)));
    }
    warnings.extend(later_warnings);
    tables.add(&parameters)?;
    tables.add(&warnings)?;

    let portfolio = Portfolio::restore(&plan.spec, plan.models.clone());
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

fn trades_that_are_over(plan: &Plan) -> Option<WarningRow> {
    let over = plan.spec.trades.iter().zip(&plan.known_prices).filter(|(_, known)| **known == Known::Over);
    let ids: Vec<&str> = over.map(|(trade, _)| trade.id.as_str()).collect();
    let more = if ids.len() > LISTED_IDS { format!(" and {} more", ids.len() - LISTED_IDS) } else { String::new() };
    let listed = ids[..ids.len().min(LISTED_IDS)].join(", ");
    let message = format!(
        "Matured or expired, and valued at zero: {listed}{more}. If an option was exercised, book what it delivered."
    );
    (!ids.is_empty()).then(|| warning("portfolio", message))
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

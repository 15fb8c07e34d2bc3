//! Counterparty exposure as a measure.

use ratefan_inputs::run_file::{AnyKey, Needs, Section};
use ratefan_quant::basics::Currency;
use ratefan_quant::market::FactorLayout;
use ratefan_quant::math::simd::LANES;
use ratefan_quant::products::Trade;
use ratefan_quant::run::RunSpec;
use ratefan_store::tables::{TableGroup, WarningRow};
use serde::Serialize;

use super::fitted::FittedExposure;
use super::profiles::{Profiles, Simulated};
use super::settings::ExposureSettings;
use super::steps::{Audit, Paths, Quantiles, Simulation};
use super::{keys, results, tables};
use crate::framework::sizes::{BLOCK_NANOSECONDS, MAX_LONG_BLOCK_ROWS, lengthened, ranges};
use crate::framework::{
    Anchoring, Assembly, BlockError, Check, Measure, Plan, Planner, PlanningError, StepKind, Today,
};
use crate::var::{RiskModel, column_ranges};

#[derive(Serialize)]
pub struct Exposures {
    /// No two have the same name.
    pub exposures: Vec<ExposureSettings>,
}

impl Measure for Exposures {
    const KEYS: &[&dyn AnyKey] = &[&keys::SECTION];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] =
        &[StepKind::of::<Audit>(), StepKind::of::<Paths>(), StepKind::of::<Quantiles>(), StepKind::of::<Profiles>()];

    type Keys = Vec<keys::ExposureKeys>;
    /// Each exposure's name, with what a fit of it had to say.
    type Planned = Vec<(String, String)>;
    type Results = results::Results;

    fn read_keys(top: &Section) -> Self::Keys {
        keys::read(top)
    }

    fn check_needs(all: &Self::Keys, needs: &Needs) {
        for risk in all.iter().map(|keys| &keys.settings.risk) {
            let what = format!("the exposure {:?}", risk.name);
            match risk.model {
                RiskModel::Lmm => needs.any_volatilities(keys::SECTION, &what),
                RiskModel::History(_) => needs.history(keys::SECTION, &what),
            }
        }
        needs.portfolio_for(keys::SECTION);
    }

    fn assemble(all: Self::Keys, assembly: &mut Assembly) -> Exposures {
        let asked = all.iter().filter(|_| !assembly.spec.trades.is_empty());
        Exposures { exposures: asked.map(|own| keys::settings(own, assembly.spec, assembly.files)).collect() }
    }

    fn lmms(&self, spec: &RunSpec) -> Vec<(Currency, f64)> {
        // Paths are read a little beyond the model's end, which leaves room for holidays.
        let horizon = |trade: &Trade| trade.longest_term(spec.as_of()).map_or(0.0, |years| years - 0.1);
        let is_risk_neutral = self.exposures.iter().any(ExposureSettings::is_risk_neutral);
        let exposed = spec.trades.iter().filter(|trade| is_risk_neutral && trade.counterparty.is_some());
        exposed.map(|trade| (trade.currency(&spec.market), horizon(trade))).collect()
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Self::Planned, PlanningError> {
        let (mut all, mut warnings) = (Vec::new(), Vec::new());
        for own in &self.exposures {
            let (name, settings) = (&own.risk.name, planner.share(own));
            let fault = |cause| PlanningError::of(format!("exposure {name:?}"), cause);
            for fitted in FittedExposure::fit(today.portfolio, own).map_err(fault)? {
                let texts = fitted.warnings().map(|text| text.replace("The VaR lacks", "The exposure lacks"));
                warnings.extend(texts.map(|text| (name.clone(), text)));
                // Over years a path leaves today's fit too far behind for its derivatives to hold, so the model is kept.
                let trades = fitted.trades(&today.spec.trades).into_iter().map(|(trade, _)| trade);
                let anchoring =
                    Anchoring::plan(today, trades, (&FactorLayout::default(), own.risk.inner_paths), planner)?;
                let simulation = Simulation { settings, fitted: planner.share(&fitted), anchoring };
                all.push(add_steps(simulation, &fitted, today, planner));
            }
        }
        let tables = (!all.is_empty()).then_some(());
        planner.add(Profiles(all), tables);
        Ok(warnings)
    }

    fn warnings(&self, planned: &Self::Planned, _: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        Ok(planned.iter().map(|(name, text)| WarningRow::new(name, text)).collect())
    }

    fn describe(&self, _: Option<&Self::Planned>, _: &Plan, check: &mut Check) -> Result<(), BlockError> {
        let names: Vec<String> = self.exposures.iter().map(|own| own.risk.name.clone()).collect();
        check.lines.extend(names.iter().map(|name| ("exposure", name.clone())));
        check.json.add("exposures", names);
        Ok(())
    }
}

fn add_steps(simulation: Simulation, fitted: &FittedExposure, today: &Today, planner: &mut Planner) -> Simulated {
    let (trades, dates, lanes) = (fitted.trades(&today.spec.trades), fitted.valued_days.len(), LANES as u64);
    let exotics = trades.iter().filter(|&&(trade, _)| today.outlines[trade].is_exotic).count() as u64;
    let flows: u64 = trades.iter().map(|&(trade, _)| u64::from(today.outlines[trade].size)).sum();
    let (columns, days) = ((fitted.counterparties.len() * fitted.dates.len()) as u64, fitted.valued_days[dates - 1]);
    // A group of sixteen paths takes roughly so many nanoseconds.
    let cost = 500 * u64::from(days) + dates as u64 * (4 * flows + 15_000 * exotics);
    let groups =
        lengthened(BLOCK_NANOSECONDS / cost, fitted.scenarios / lanes).min(MAX_LONG_BLOCK_ROWS / (columns * lanes));

    let audit = planner.add(Audit(simulation), fitted.audited_dates().into_iter().filter(|_| exotics > 0));
    let paths = planner.add(Paths(simulation), ranges(fitted.scenarios, lanes, groups));
    let quantiles = planner.add(Quantiles { simulation, paths }, column_ranges(columns, fitted.scenarios));
    Simulated { simulation, audit, paths, quantiles }
}

//! Counterparty exposure as a measure.

use std::collections::BTreeMap;

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Needs, Section};
use ratefan_quant::basics::Currency;
use ratefan_quant::market::FactorLayout;
use ratefan_quant::products::Trade;
use ratefan_quant::run::RunSpec;
use ratefan_report::format::trimmed;
use ratefan_store::tables::{TableGroup, WarningRow};
use serde::{Deserialize, Serialize};

use super::batches::divide;
use super::fitted::FittedExposure;
use super::profiles::Summary;
use super::settings::ExposureSettings;
use super::steps::{Audit, Gather, Paths, Quantiles, Simulation, Whole};
use super::tables::ExposureErrorRow;
use super::{keys, results, tables};
use crate::framework::wording::listed;
use crate::framework::{
    Anchoring, Assembly, BlockError, Check, Earlier, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables,
    Today,
};
use crate::var::drift::{DOUBTFUL_DRIFT, with_less_drift};
use crate::var::{RiskModel, column_ranges};

#[derive(Serialize, Deserialize)]
pub(crate) struct Simulated {
    simulation: Simulation,
    /// What its fit had to say.
    warnings: Vec<String>,
    audit: Earlier<Audit>,
    whole: Earlier<Whole>,
    cut: Vec<Earlier<Gather>>,
}

#[derive(Serialize)]
pub struct Exposures {
    /// No two have the same name.
    pub exposures: Vec<ExposureSettings>,
}

impl Measure for Exposures {
    const KEYS: &[&dyn AnyKey] = &[&keys::SECTION];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[
        StepKind::of::<Audit>(),
        StepKind::of::<Whole>(),
        StepKind::of::<Paths>(),
        StepKind::of::<Quantiles>(),
        StepKind::of::<Gather>(),
    ];

    type Keys = Vec<keys::ExposureKeys>;
    type Planned = Vec<Simulated>;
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
        let mut by_name = BTreeMap::<&String, BTreeMap<Currency, f64>>::new();
        for trade in spec.trades.iter().filter(|_| is_risk_neutral) {
            let Some(own) = trade.counterparty.as_ref().map(|name| by_name.entry(name).or_default()) else { continue };
            for currency in trade.currencies(&spec.market) {
                own.entry(currency).and_modify(|most| *most = most.max(horizon(trade))).or_insert(horizon(trade));
            }
        }
        // The run's own currency deflates all that a counterparty with several pays.
        let with_home = |own: BTreeMap<Currency, f64>| {
            let home = (own.len() > 1).then(|| (spec.market.currency, own.values().copied().fold(0.0, f64::max)));
            own.into_iter().chain(home)
        };
        by_name.into_values().flat_map(with_home).collect()
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Self::Planned, PlanningError> {
        let mut all = Vec::new();
        for own in &self.exposures {
            let (name, settings) = (&own.risk.name, planner.share(own));
            let fault = |cause| PlanningError::of(format!("exposure {name:?}"), cause);
            for fitted in FittedExposure::fit(today.portfolio, own).map_err(fault)? {
                let trades = fitted.trades(&today.spec.trades);
                let mut numbers = trades.concat();
                numbers.sort_unstable();
                // Over years a path leaves today's fit too far behind for its derivatives to hold, so the model is kept.
                let anchoring = Anchoring::plan(
                    today,
                    numbers.into_iter(),
                    (&FactorLayout::default(), own.risk.inner_paths),
                    planner,
                )?;
                let simulation = Simulation { settings, fitted: planner.share(&fitted), anchoring };
                all.push(Simulated::plan(simulation, (own, &fitted), (&trades, today), planner));
            }
        }
        Ok(all)
    }

    fn warnings(&self, planned: &Self::Planned, plan: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        let mut rows = Vec::new();
        for Simulated { simulation, warnings, .. } in planned {
            let settings = simulation.settings.get(plan)?;
            rows.extend(warnings.iter().map(|text| WarningRow::new(&settings.risk.name, text)));
        }
        Ok(rows)
    }

    fn finish(
        &self,
        planned: &Self::Planned,
        _: &Inputs,
        finish: Finish,
        tables: &mut Tables,
    ) -> Result<(), BlockError> {
        planned.iter().try_for_each(|own| own.finish(finish, tables))
    }

    fn describe(&self, _: Option<&Self::Planned>, _: &Plan, check: &mut Check) -> Result<(), BlockError> {
        let names: Vec<String> = self.exposures.iter().map(|own| own.risk.name.clone()).collect();
        check.lines.extend(names.iter().map(|name| ("exposure", name.clone())));
        check.json.add("exposures", names);
        Ok(())
    }
}

impl Simulated {
    /// Each counterparty has the numbers of its `trades`.
    fn plan(
        simulation: Simulation,
        (settings, fitted): (&ExposureSettings, &FittedExposure),
        (trades, today): (&[Vec<usize>], &Today),
        planner: &mut Planner,
    ) -> Simulated {
        let batches = divide((settings, fitted), trades, today.outlines);
        let has_exotic = |&set: &usize| trades[set].iter().any(|&trade| today.outlines[trade].is_exotic);
        let exotic = batches.iter().map(|(sets, _)| Vec::from_iter(sets.clone().filter(has_exotic)));
        let on_each_date = |sets: Vec<usize>| fitted.audited_dates().into_iter().map(move |date| (sets.clone(), date));
        let audit = planner.add(Audit(simulation), exotic.filter(|sets| !sets.is_empty()).flat_map(on_each_date));

        let (whole, cut): (Vec<_>, Vec<_>) = batches.into_iter().partition(|(_, paths)| paths.is_empty());
        let whole = planner.add(Whole(simulation), whole.into_iter().map(|(sets, _)| sets));
        let cut = cut.into_iter().map(|(sets, paths)| {
            let columns = column_ranges((sets.len() * fitted.dates.len()) as u64, fitted.scenarios);
            let paths = planner.add(Paths { simulation, sets: sets.clone() }, paths);
            let quantiles = planner.add(Quantiles { simulation, paths }, columns);
            planner.add(Gather { simulation, paths, quantiles }, [sets])
        });
        let warnings =
            fitted.warnings().into_iter().map(|text| text.replace("The VaR lacks", "The exposure lacks")).collect();
        Simulated { simulation, warnings, audit, whole, cut: cut.collect() }
    }

    fn finish(&self, finish: Finish, tables: &mut Tables) -> Result<(), BlockError> {
        let (settings, fitted) = (self.simulation.settings.get(finish.plan)?, self.simulation.fitted.get(finish.plan)?);
        let mut summaries = finish.items(self.whole)?;
        for &step in &self.cut {
            summaries.extend(finish.items(step)?);
        }
        summaries.sort_by(|a, b| a.row.counterparty.cmp(&b.row.counterparty));
        tables.add(flattering_drift((&settings, &fitted), &summaries));
        tables.add(summaries.iter().filter_map(|own| own.funding.clone()));
        tables.add(summaries.into_iter().map(|own| own.row));
        tables.add(finish.items(self.audit)?.into_iter().map(|error| ExposureErrorRow {
            name: settings.risk.name.clone(),
            counterparty: fitted.counterparties[error.set].clone(),
            years: error.years,
            states: fitted.audited_paths() as u64,
            rms_error: error.rms,
            largest_error: error.largest,
            value_std_dev: error.value_std_dev,
        }));
        Ok(())
    }
}

fn flattering_drift(
    (settings, fitted): (&ExposureSettings, &FittedExposure),
    summaries: &[Summary],
) -> Option<WarningRow> {
    let mut flattered: Vec<&Summary> = summaries.iter().filter(|own| own.drift.lowering > DOUBTFUL_DRIFT).collect();
    flattered.sort_by(|a, b| b.drift.lowering.total_cmp(&a.drift.lowering));
    let (Summary { row, drift, .. }, rest) = flattered.split_first()?;
    let others = listed(rest.iter().map(|own| own.row.counterparty.as_str()));
    let message = format!(
        "The model's drift takes {:.1} standard deviations from the value owed by {} at {}Y, and lowers its PFE by as much.{} That is no safe forecast: compare with {}.",
        drift.lowering,
        row.counterparty,
        trimmed(fitted.dates[drift.date].years, 2),
        others.map(|names| format!(" It also takes over half a one from {names}.")).unwrap_or_default(),
        with_less_drift(&settings.risk)
    );
    Some(WarningRow::new(&settings.risk.name, message))
}

//! Value at risk as a measure.

use std::sync::Arc;

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Needs, Section};
use ratefan_quant::basics::Currency;
use ratefan_quant::run::RunSpec;
use ratefan_store::tables::{TableGroup, WarningRow};
use rayon::prelude::*;
use serde::Serialize;

use super::description::Description;
use super::finish::StoredRisk;
use super::fitted_model::FittedModel;
use super::planning::{self, PlannedRisk};
use super::settings::{RiskModel, RiskSettings};
use super::{keys, model_rows, results, tables};
use crate::calibration::parameters;
use crate::framework::{
    Assembly, BlockError, Check, Finish, Measure, Plan, PlanError, Planner, PlanningError, StepKind, Tables, Today,
};

#[derive(Serialize)]
pub struct Var {
    /// No two have the same name.
    pub risks: Vec<RiskSettings>,
}

impl Var {
    fn fitted(
        &self,
        planned: &[PlannedRisk],
        plan: &Plan,
    ) -> Result<Vec<(&RiskSettings, Arc<FittedModel>)>, PlanError> {
        self.risks.iter().zip(planned).map(|(risk, planned)| Ok((risk, planned.risk.model.get(plan)?))).collect()
    }
}

impl Measure for Var {
    const KEYS: &[&dyn AnyKey] = &[&keys::SECTION];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = planning::STEPS;

    type Keys = Vec<RiskSettings>;
    type Planned = Vec<PlannedRisk>;
    type Results = results::Results;

    fn read_keys(top: &Section) -> Self::Keys {
        keys::read(top)
    }

    fn check_needs(all: &Self::Keys, needs: &Needs) {
        for risk in all {
            let what = format!("the risk {:?}", risk.name);
            match risk.model {
                RiskModel::Lmm => needs.own_volatilities(keys::SECTION, &what),
                RiskModel::History(_) => needs.history(keys::SECTION, &what),
            }
        }
    }

    fn assemble(mut risks: Self::Keys, assembly: &mut Assembly) -> Var {
        // Hedges are sized on the P&L of a trial's nodes.
        risks.iter_mut().for_each(|risk| risk.pnl_by_book |= assembly.is_trial);
        Var { risks }
    }

    fn lmms(&self, spec: &RunSpec) -> Vec<(Currency, f64)> {
        let draws_from_lmm = self.risks.iter().any(|risk| matches!(risk.model, RiskModel::Lmm));
        Vec::from_iter(draws_from_lmm.then_some((spec.market.currency, 0.0)))
    }

    fn plan(
        &self,
        today @ &Today { portfolio, .. }: &Today,
        planner: &mut Planner,
    ) -> Result<Self::Planned, PlanningError> {
        let fit = |risk: &RiskSettings| {
            let fitted = FittedModel::fit(portfolio, risk, None)
                .and_then(|fitted| fitted.generator(portfolio, risk.horizon.business_days()).map(|_| fitted));
            fitted.map_err(|cause| PlanningError::of(format!("risk {:?}", risk.name), cause))
        };
        // They are gathered before any error is looked for, so that it is always the first one that is reported.
        let models = self.risks.par_iter().map(fit).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?;
        Ok(planning::add_steps(&self.risks, &models, today, planner)?)
    }

    fn warnings(&self, planned: &Self::Planned, plan: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        let (spec, mut warnings) = (plan.spec.portfolio(), Vec::new());
        for (risk, fitted) in self.fitted(planned, plan)? {
            let texts = fitted.warnings().cloned().chain(model_rows::trades_beyond(&spec, &fitted));
            warnings.extend(texts.map(|text| WarningRow::new(&risk.name, text)));
        }
        Ok(warnings)
    }

    fn describe(&self, planned: Option<&Self::Planned>, plan: &Plan, check: &mut Check) -> Result<(), BlockError> {
        let fitted = self.fitted(planned.map_or(&[], Vec::as_slice), plan)?;
        let risks: Vec<_> =
            fitted.iter().map(|(risk, fitted)| Description::of(risk, fitted, &check.warnings)).collect();
        check.lines.extend(risks.iter().map(|risk| ("risk", risk.to_string())));
        check.json.add("risks", risks);
        Ok(())
    }

    fn add_model_tables(&self, planned: &Self::Planned, plan: &Plan, tables: &mut Tables) -> Result<(), BlockError> {
        let (portfolio, risks) = (plan.portfolio()?, self.fitted(planned, plan)?);
        for (risk, model) in risks.iter().filter_map(|(risk, fitted)| Some((risk, fitted.model.as_ref()?))) {
            tables.add(parameters::rows(&risk.name, &model.findings.parameters));
        }
        let (diagnostics, fans): (Vec<_>, Result<Vec<_>, _>) = rayon::join(
            || risks.par_iter().map(|(risk, fitted)| model_rows::diagnostics(&portfolio, risk, fitted)).collect(),
            || risks.par_iter().map(|(risk, fitted)| model_rows::fan(&portfolio, risk, fitted)).collect(),
        );
        tables.add(diagnostics.concat());
        tables.add(fans?.concat());
        Ok(())
    }

    fn finish(
        &self,
        planned: &Self::Planned,
        _: &Inputs,
        finish: Finish,
        tables: &mut Tables,
    ) -> Result<(), BlockError> {
        let nodes = &finish.plan.nodes;
        let mut risks = self.risks.iter().zip(planned);
        risks.try_for_each(|(settings, planned)| StoredRisk { finish, planned, settings, nodes }.add_rows(tables))
    }
}

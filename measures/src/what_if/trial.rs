//! A question about a stored night, on its way to an answer.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use ratefan_inputs::{Loading, Run};
use ratefan_proto::ENGINE_VERSION;
use ratefan_quant::products::Trade;
use ratefan_quant::valuation::Portfolio;
use ratefan_report::Stored;
use ratefan_store::StoreError;
use ratefan_store::tables::{RejectedTradeRow, WarningRow};

use super::answer::{Hedge, Hedged, Method, WhatIf};
use super::error::{BadQuestion, WhatIfError};
use super::hedging::best_sizes;
use super::lots::{Lots, needs_a_model};
use super::question::{Changes, Question, Target};
use crate::framework::{BlockError, Plan, PlanError};
use crate::hierarchy::HOLDING;
use crate::limits::Figures;
use crate::limits::tables::LimitRow;
use crate::run::{AllKeys, Request, own_inputs};
use crate::sensitivities::{Greeks, SensitivitySettings};
use crate::stress::StressTests;
use crate::var::distribution::TailRisk;
use crate::var::{StoredScenarios, Var};

/// A question that has been checked. Either it has its answer, or it waits for a whole run.
pub struct Trial {
    /// It has the night's trades as the question changes them, with each hedge at the size of its file.
    request: Request,
    changes: Changes,
    warnings: Vec<String>,
    /// They are known already if the night's own scenarios serve.
    after: Option<(Figures, Vec<Hedge>)>,
}

/// Only the release that wrote a plan can read it.
async fn plan_of(Stored { store, run }: Stored<'_>) -> Result<Option<Plan>, StoreError> {
    let is_own = store.completion(run).await?.is_some_and(|row| row.engine_version == ENGINE_VERSION);
    match store.get(&run.plan_path()).await {
        Err(StoreError::Missing { .. }) => Ok(None),
        bytes => Ok(Plan::decode(&bytes?).ok().filter(|plan| is_own && plan.run == *run && plan.models.is_ok())),
    }
}

impl Trial {
    /// Reads the question's files as the night read its own, and answers at once if the night's scenarios serve.
    pub async fn of(night: Stored<'_>, question: Question) -> Result<Trial, WhatIfError> {
        let (kept, plan) = (own_inputs(night.store, night.run).await?, plan_of(night).await?);
        let stored = match &plan {
            _ if kept.is_empty() => {
                return Err(BadQuestion::NoInputs(night.run.run_id.escape_debug().to_string()).into());
            }
            Some(plan) => Arc::clone(&plan.spec.trades),
            None => Loading::earlier::<AllKeys>(Run::Kept(kept.clone()), None)?.spec.trades,
        };
        let (request, changes, warnings) = question.read(&kept, &stored)?;
        let mut trial = Trial { request, changes, warnings, after: None };
        if let Some(plan) = &plan {
            trial.try_on(night, plan).await?;
        }
        Ok(trial)
    }

    fn scenarios(&self, plan: &Plan) -> Result<Vec<StoredScenarios>, PlanError> {
        self.request.planned_by::<Var>(plan)?.iter().flatten().map(|own| StoredScenarios::of(own, plan)).collect()
    }

    /// Works the figures out on the night's own scenarios, unless a whole run could give others.
    async fn try_on(&mut self, night: Stored<'_>, plan: &Plan) -> Result<(), WhatIfError> {
        let (changes, models) = (&self.changes, || plan.models.clone().map_err(|_| PlanError::Lacks("today's models")));
        let lots = Lots::of(&plan.spec, &changes.hedges, &changes.others());
        let limits: Vec<LimitRow> = night.table().await?;
        let limited: HashSet<&String> = limits.iter().filter(|row| !row.is_on_a_node()).map(|row| &row.node).collect();
        // An exposure does not add up over trades.
        let moves_pfe =
            lots.spec.trades.iter().any(|own| own.counterparty.as_ref().is_some_and(|own| limited.contains(own)));
        if moves_pfe || needs_a_model(&lots.spec.restore(models()?))? {
            return Ok(());
        }
        let new = plan.spec.portfolio().with_trades([&changes.added[..], &changes.hedges].concat());
        let (new, mut warnings) = (Portfolio::restore(new, models()?), BTreeSet::new());
        for risk in self.scenarios(plan)? {
            let Some(own) = risk.serve(&new)? else { return Ok(()) };
            warnings.extend(own);
        }
        match self.with_lots(night, plan, lots).await {
            // The night's P&L has been pruned.
            Err(WhatIfError::Block(BlockError::Store(StoreError::Missing { .. }))) => return Ok(()),
            after => self.after = Some(after?),
        }
        self.warnings.extend(warnings);
        Ok(())
    }

    /// Returns the figures of a run with `lots` added to it. The hedges among them get the best sizes on top of their weights.
    async fn with_lots(
        &self,
        run: Stored<'_>,
        plan: &Plan,
        mut lots: Lots,
    ) -> Result<(Figures, Vec<Hedge>), WhatIfError> {
        let portfolio = lots.spec.restore(plan.models.clone().map_err(|_| PlanError::Lacks("today's models"))?);
        let (mut figures, mut hedges, mut risks) = (Figures::read(run).await?, Vec::new(), Vec::new());
        for risk in self.scenarios(plan)? {
            let by_node = risk.stored_pnl((run.store, plan), &lots.nodes).await?;
            risks.push((risk.pnl(&portfolio, &plan.spec.pricing)?, by_node, risk));
        }
        if let Some(Target { node, risk, confidence }) = &self.changes.target {
            let (by_lot, mut unhedged) = (&risks[*risk].0, risks[*risk].1.clone());
            lots.add_pnl(by_lot, &mut unhedged);
            let pnl = &unhedged[lots.nodes.iter().position(|own| own == node).ok_or(PlanError::Lacks("a node"))?];
            let of_hedges: Vec<&[f64]> = by_lot.iter().take(self.changes.hedges.len()).map(Vec::as_slice).collect();
            let sizes = best_sizes(pnl, &of_hedges, confidence.tail_count(pnl.len() as u64));
            for ((trade, lot), size) in self.changes.hedges.iter().zip(&mut lots.list).zip(sizes) {
                lot.weight += size.multiple;
                hedges.push(Hedge::of(trade, &plan.spec.market, size));
            }
        }
        for (by_lot, mut by_node, StoredScenarios { settings, .. }) in risks {
            lots.add_pnl(&by_lot, &mut by_node);
            for (node, pnl) in lots.nodes.iter().zip(&mut by_node) {
                let tails = settings
                    .confidences
                    .iter()
                    .zip(TailRisk::of(pnl, &settings.confidences).map_err(BlockError::from)?);
                figures.tails.extend(
                    tails.map(|(own, tail)| ((node.clone(), settings.name.clone(), own.level().to_bits()), tail)),
                );
            }
        }
        lots.add_values(
            &portfolio,
            self.request.settings::<StressTests>().map_or(&[], |own| &own.scenarios),
            &mut figures,
        )?;
        lots.add_sensitivities(&portfolio, &self.sensitivities().unwrap_or_default(), &mut figures)?;
        Ok((figures, hedges))
    }

    fn sensitivities(&self) -> Option<SensitivitySettings> {
        self.request.settings::<Greeks>().and_then(|own| own.settings)
    }

    /// Gives the run that must be done, in a store of its own, before there is an answer.
    pub fn whole_run(&self) -> Option<Request> {
        self.after.is_none().then(|| self.request.clone())
    }

    /// Returns the figures of the `whole` run, in which each hedge has the size of its file until it is given its best.
    async fn after_whole_run(&self, whole: Stored<'_>) -> Result<(Figures, Vec<Hedge>), WhatIfError> {
        let (spec, changes) = (&self.request.inputs.spec, &self.changes);
        let (mut figures, hedges) = match changes.hedges.is_empty() {
            true => (Figures::read(whole).await?, Vec::new()),
            false => {
                let mut lots = Lots::of(spec, &changes.hedges, &[]);
                lots.list.iter_mut().for_each(|lot| lot.weight = -1.0);
                self.with_lots(whole, &plan_of(whole).await?.ok_or(PlanError::NotAPlan)?, lots).await?
            }
        };
        // Without `[sensitivities]` the figures hold only what the question adds to each DV01.
        if self.sensitivities().is_none() {
            let mut lots = Lots::of(spec, &changes.hedges, &changes.others());
            lots.list.iter_mut().take(hedges.len()).for_each(|lot| lot.weight = 1.0);
            lots.add_sensitivities(&lots.spec.calibrate()?.0, &SensitivitySettings::default(), &mut figures)?;
        }
        Ok((figures, hedges))
    }

    /// `whole` is where the [whole run](Self::whole_run) is stored, if one was needed.
    pub async fn answer(mut self, night: Stored<'_>, whole: Option<Stored<'_>>) -> Result<WhatIf, WhatIfError> {
        let before = Figures::read(night).await?;
        let (method, (mut after, hedges)) = match (self.after.take(), whole) {
            (Some(after), _) => (Method::StoredScenarios, after),
            (None, whole) => {
                let whole = whole.ok_or(PlanError::Lacks("a whole run"))?;
                let known: Vec<WarningRow> = night.table().await?;
                let news = whole.table::<WarningRow>().await?.into_iter().filter(|row| !known.contains(row));
                self.warnings.extend(news.map(|row| row.message));
                (Method::WholeRun, self.after_whole_run(whole).await?)
            }
        };
        after.totals.extend(
            before
                .totals
                .iter()
                .filter(|((_, measure), _)| measure == HOLDING)
                .map(|(key, own)| (key.clone(), own.clone())),
        );
        let rejected = night.table::<RejectedTradeRow>().await?;
        self.warnings.extend(
            (!rejected.is_empty())
                .then(|| "The night is incomplete: its figures lack the trades that were set aside.".into()),
        );
        let is_other_release =
            night.store.completion(night.run).await?.is_some_and(|row| row.engine_version != ENGINE_VERSION);
        self.warnings.extend(
            is_other_release.then(|| "Another release ran the night, so a change may be that of the engine.".into()),
        );

        let mut said = HashSet::new();
        self.warnings.retain(|message| said.insert(message.clone()));

        let (Changes { added, removed, target, hedges: tried }, has_dv01) =
            (&self.changes, self.sensitivities().is_some());
        let risks = self.request.settings::<Var>().map_or(&[][..], |own| &own.risks);
        let ids = |trades: &[Trade]| trades.iter().map(|trade| trade.id.clone()).collect();
        let mut answer = WhatIf {
            run_id: night.run.run_id.clone(),
            as_of: night.run.as_of,
            currency: night.currency().await?,
            method,
            added: ids(added),
            removed: ids(removed),
            hedged: target.as_ref().map(|own| Hedged {
                node: own.node.clone(),
                risk: risks[own.risk].name.clone(),
                confidence: own.confidence.level(),
            }),
            hedges,
            changes: Vec::new(),
            limits: Vec::new(),
            warnings: self.warnings.clone(),
        };
        answer.compare([&before, &after], risks, has_dv01);
        answer.judge(&night.table::<LimitRow>().await?, &after, tried);
        Ok(answer)
    }
}

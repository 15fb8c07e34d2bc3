//! Blocks that fit exercise rules and regression proxies, and hand them over to every worker.

use std::ops::Range;

use ratefan_quant::valuation::{ExerciseRules, Portfolio, Proxies, RuleBatch, States};
use ratefan_store::plan::Block;

use super::task::{Task, Written};
use super::{BlockError, Engine};

impl Engine {
    pub(super) fn rules(&self, task: Task, batch: &RuleBatch) -> Written {
        Ok(vec![task.part(&self.without_rules(task)?.fit_rules(batch)?)?])
    }

    pub(super) fn without_rules(&self, task: Task) -> Result<&Portfolio, BlockError> {
        self.without_rules.get(|| self.restore(task))
    }

    pub(super) fn hand_over_rules(task: Task) -> Written {
        let mut all = ExerciseRules::new();
        for rules in task.parts::<ExerciseRules>(|block| matches!(block, Block::Rules(_))) {
            all.extend(rules?);
        }
        Ok(vec![task.part(&all)?])
    }

    /// With its exercise rules, for blocks from `Stage::States` on.
    pub(super) fn portfolio(&self, task: Task) -> Result<&Portfolio, BlockError> {
        self.portfolio.get(|| {
            let mut portfolio = self.restore(task)?;
            for rules in task.parts(|block| *block == Block::RuleHandover) {
                portfolio.adopt_rules(rules?);
            }
            Ok(portfolio)
        })
    }

    fn restore(&self, task: Task) -> Result<Portfolio, BlockError> {
        Ok(self.plan.spec.restore(self.plan.models.clone().map_err(|_| task.not_in_plan())?))
    }

    pub(super) fn states(&self, task: Task, risk: usize, groups: Range<u64>, shares: usize) -> Written {
        let states = self.forecast(task, risk)?.states(groups);
        let (checking, fitting): (Vec<States>, Vec<States>) = states.into_iter().partition(States::is_for_checking);
        let slice = |share| fitting.iter().map(|states| states.share(share, shares)).collect::<Vec<_>>();
        Ok(vec![task.part(&checking)?, task.scratch((0..shares).map(slice))?])
    }

    pub(super) fn fit_proxies(task: Task, risk: usize, share: usize) -> Written {
        let states: Vec<Vec<States>> = task.slices(states_of(risk), share).collect::<Result<_, _>>()?;
        Ok(vec![task.part(&Proxies::fit(&states.concat()).0)?])
    }

    pub(super) fn hand_over_proxies(task: Task, risk: usize) -> Written {
        let shares = task.parts(|block| matches!(block, Block::Proxies { risk: own, .. } if *own == risk));
        let checking: Vec<Vec<States>> = task.parts(states_of(risk)).collect::<Result<_, _>>()?;
        let (proxies, errors) = Proxies::join(shares.collect::<Result<_, _>>()?, &checking.concat());
        Ok(vec![task.part(&errors)?, task.scratch([proxies])?])
    }

    /// For blocks from `Stage::Simulation` on. None if the risk has no exotic trades, or values them by nesting.
    pub(super) fn proxies(&self, task: Task, risk: usize) -> Result<Option<&Proxies>, BlockError> {
        let read = || task.slices(|block| *block == Block::ProxyHandover { risk }, 0).next().transpose();
        self.risks[risk].proxies.get(read).map(Option::as_ref)
    }
}

fn states_of(risk: usize) -> impl Fn(&Block) -> bool {
    move |block| matches!(block, Block::States { risk: own, .. } if *own == risk)
}

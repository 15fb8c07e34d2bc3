//! What is asked of a stored night, and the trades that this comes to.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use ratefan_inputs::{InputErrors, InputFile, Loading, NoteKind, Place, Problem};
use ratefan_quant::market::Market;
use ratefan_quant::pricing::Outline;
use ratefan_quant::products::{Trade, book};
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::{Nodes, ValuationError};
use ratefan_report::format::level;
use ratefan_store::tables::ALL;
use ratefan_tabular::values::closest;
use ratefan_tabular::wording::hint;

use super::error::{BadQuestion, WhatIfError};
use crate::run::{AllKeys, Request};
use crate::var::{Confidence, RiskSettings, Var};

const MOST_HEDGES: usize = 50;

#[derive(Default)]
pub struct Question {
    /// A file of trades to add.
    pub trades: Option<InputFile>,
    /// The ids of trades to remove.
    pub remove: Vec<String>,
    /// A file of trades whose sizes are sought.
    pub hedges: Option<InputFile>,
    /// These three say whose ES the hedges are to cut. By default it is the whole portfolio's, under the first risk, at the
    /// confidence nearest to 97.5%.
    pub node: Option<String>,
    pub risk: Option<String>,
    pub confidence: Option<f64>,
}

/// The ES that hedges are to cut.
pub(super) struct Target {
    pub(super) node: String,
    pub(super) risk: usize,
    pub(super) confidence: Confidence,
}

/// The trades that a question is about.
pub(super) struct Changes {
    pub(super) added: Vec<Trade>,
    pub(super) removed: Vec<Trade>,
    pub(super) hedges: Vec<Trade>,
    pub(super) target: Option<Target>,
}

impl Question {
    /// Reads its files as the night read its own, which it has `kept`. Returns the night's request with the `stored` trades
    /// changed and each hedge added at the size of its file, the changes, and what there is to warn of.
    pub(super) fn read(
        mut self,
        kept: &[InputFile],
        stored: &[Trade],
    ) -> Result<(Request, Changes, Vec<String>), WhatIfError> {
        if self.trades.is_none() && self.hedges.is_none() && self.remove.is_empty() {
            return Err(BadQuestion::Empty.into());
        }
        let mut warnings = Vec::new();
        let mut load = |file: Option<InputFile>| {
            let (mut loading, keys) = Loading::trial::<AllKeys>(kept.to_vec(), stored, file)?;
            std::mem::take(&mut loading.files.errors).or(())?;
            let notes =
                loading.files.notes.iter().filter(|note| note.kind == NoteKind::Warning && note.source == "portfolio");
            warnings.extend(notes.map(|note| note.text.clone()));
            let outlines = loading.spec.trades.iter().zip(loading.files.outlines.iter().flatten());
            warnings.extend(
                outlines
                    .filter(|(_, own)| own.is_over)
                    .map(|(trade, _)| format!("{} has matured or expired.", trade.id)),
            );
            Ok::<_, InputErrors>((loading.spec.trades.to_vec(), loading, keys))
        };
        let (added, mut loading, keys) = load(self.trades.take())?;
        let hedges = self.hedges.take().map(|file| load(Some(file))).transpose()?.map(|own| own.0).unwrap_or_default();
        let mut changes = Changes { added, removed: removed(stored, &self.remove)?, hedges, target: None };

        loading.spec.trades = Arc::new(changes.applied_to(stored)?);
        loading.files.outlines = vec![None; loading.spec.trades.len()];
        let nodes = (!loading.spec.hierarchies.is_empty()).then(|| loading.spec.portfolio().nodes());
        if let Some(name) = nodes.as_ref().and_then(Nodes::ambiguous_name) {
            return Err(
                InputErrors::from(Place::file("the new trades").error(Problem::AmbiguousNode(name.into()))).into()
            );
        }
        let request = Request::assemble(loading, keys, true, true)?;
        let risks = request.settings::<Var>().map_or(&[][..], |own| &own.risks);
        changes.target = (!changes.hedges.is_empty()).then(|| Target::of(self, risks)).transpose()?;
        changes.check_hedges(&request.inputs.spec)?;
        Ok((request, changes, warnings))
    }
}

impl Target {
    fn of(Question { node, risk, confidence, .. }: Question, risks: &[RiskSettings]) -> Result<Target, BadQuestion> {
        let all = || {
            risks.iter().enumerate().flat_map(|(index, own)| own.confidences.iter().map(move |&level| (index, level)))
        };
        let is_wanted = |&(index, own): &(usize, Confidence)| {
            risk.as_ref().is_none_or(|name| *name == risks[index].name)
                && confidence.is_none_or(|level| Confidence::new(level) == Ok(own))
        };
        let distance = |own: Confidence| (own.level() - 0.975).abs();
        let found = all().filter(is_wanted).min_by(|a, b| a.0.cmp(&b.0).then(distance(a.1).total_cmp(&distance(b.1))));
        let (risk, confidence) = found.ok_or_else(|| {
            let names: Vec<String> =
                all().map(|(index, own)| format!("{:?} at {}", risks[index].name, level(own.level()))).collect();
            if names.is_empty() { BadQuestion::NoRisk } else { BadQuestion::NoSuchRisk(names.join(", ")) }
        })?;
        Ok(Target { node: node.unwrap_or_else(|| ALL.to_owned()), risk, confidence })
    }
}

impl Changes {
    /// Returns the night's trades as they change them.
    fn applied_to(&self, stored: &[Trade]) -> Result<Vec<Trade>, BadQuestion> {
        let gone: HashSet<&String> = self.removed.iter().map(|trade| &trade.id).collect();
        let (mut trades, mut new) =
            (Vec::from_iter(stored.iter().filter(|own| !gone.contains(&own.id)).cloned()), HashSet::new());
        let repeated = self.added.iter().chain(&self.hedges).find(|trade| !new.insert(&trade.id));
        if let Some(trade) = repeated.or(trades.iter().find(|trade| new.contains(&trade.id))) {
            return Err(BadQuestion::IdTaken(trade.id.as_str().into()));
        }
        trades.extend(self.added.iter().chain(&self.hedges).cloned());
        if trades.is_empty() { Err(BadQuestion::NothingLeft) } else { Ok(trades) }
    }

    fn check_hedges(&self, spec: &RunSpec) -> Result<(), WhatIfError> {
        let (hedges, Some(Target { node, .. })) = (&self.hedges, &self.target) else { return Ok(()) };
        if hedges.len() > MOST_HEDGES {
            return Err(BadQuestion::TooManyHedges { count: hedges.len(), most: MOST_HEDGES }.into());
        }
        let market = Market::from_quotes(&spec.market).map_err(ValuationError::from)?.0;
        let is_simulated =
            |trade: &&Trade| book(&market, trade).is_ok_and(|own| Outline::of(&own, spec.pricing.method).is_simulated);
        if let Some(trade) = hedges.iter().find(is_simulated) {
            return Err(BadQuestion::ExoticHedge(trade.id.as_str().into()).into());
        }
        let nodes = Nodes::of(hedges, &spec.hierarchies);
        let is_outside = |&index: &usize| nodes.of_trade(index).iter().all(|&own| nodes.names[own] != *node);
        match (0..hedges.len()).find(is_outside) {
            Some(index) => {
                Err(BadQuestion::HedgeElsewhere { id: hedges[index].id.as_str().into(), node: node.as_str().into() }
                    .into())
            }
            None => Ok(()),
        }
    }

    pub(super) fn others(&self) -> Vec<(&Trade, bool)> {
        self.added.iter().map(|trade| (trade, true)).chain(self.removed.iter().map(|trade| (trade, false))).collect()
    }
}

fn removed(stored: &[Trade], ids: &[String]) -> Result<Vec<Trade>, BadQuestion> {
    let mut wanted: BTreeSet<&str> = ids.iter().map(String::as_str).collect();
    let found = stored.iter().filter(|trade| wanted.remove(&*trade.id)).cloned().collect();
    match wanted.first() {
        Some(&id) => {
            Err(BadQuestion::NoSuchTrade { id: id.into(), hint: hint(&closest(id, stored.iter().map(|own| &*own.id))) })
        }
        None => Ok(found),
    }
}

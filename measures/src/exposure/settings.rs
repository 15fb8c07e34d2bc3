//! The keys of `[[exposure]]`, and its file of counterparties.

use std::collections::BTreeMap;

use ratefan_quant::basics::Horizon;
use serde::{Deserialize, Serialize};

use super::{Agreement, Credit};
use crate::var::{RiskModel, RiskSettings};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ExposureSettings {
    /// The name, model, paths and last date are given as a risk's are. Its one confidence is that of the PFE.
    pub risk: RiskSettings,
    pub step: Horizon,
    /// One that is not listed has neither collateral nor a spread.
    pub counterparties: BTreeMap<String, Counterparty>,
    /// `own_spread` and `own_recovery`, for DVA.
    pub own_credit: Option<Credit>,
    /// `borrowing_spread` and `lending_spread`, for the cost and the benefit of funding.
    pub funding_spreads: Option<[f64; 2]>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Counterparty {
    /// They are by netting set. The one without a name serves each set that has none of its own.
    pub agreements: BTreeMap<Option<String>, Agreement>,
    pub credit: Option<Credit>,
}

impl ExposureSettings {
    pub fn is_risk_neutral(&self) -> bool {
        matches!(self.risk.model, RiskModel::Lmm)
    }

    pub(super) fn agreement(&self, counterparty: &str, netting_set: &Option<String>) -> Agreement {
        let own = self.counterparties.get(counterparty).map(|own| &own.agreements);
        own.and_then(|own| own.get(netting_set).or(own.get(&None))).copied().unwrap_or_default()
    }

    /// Gives a counterparty's credit and the user's own, which count only on risk-neutral paths.
    pub(super) fn credits(&self, counterparty: &str) -> [Option<&Credit>; 2] {
        let theirs = self.counterparties.get(counterparty).and_then(|own| own.credit.as_ref());
        [theirs, self.own_credit.as_ref()].map(|own| own.filter(|_| self.is_risk_neutral()))
    }
}

//! The keys of `[[exposure]]`, and its file of counterparties.

use std::collections::BTreeMap;

use ratefan_quant::basics::Horizon;
use serde::{Deserialize, Serialize};

use super::Collateral;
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
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Counterparty {
    pub collateral: Option<Collateral>,
    pub credit: Option<Credit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Credit {
    pub spread: f64,
    /// It is below one.
    pub recovery: f64,
}

impl Credit {
    pub const USUAL_RECOVERY: f64 = 0.4;

    /// (1 − R) × the chance of default between two times, at the constant hazard rate spread/(1 − R).
    pub(super) fn expected_loss(self, [from, to]: [f64; 2]) -> f64 {
        let (loss, hazard) = (1.0 - self.recovery, self.spread / (1.0 - self.recovery));
        loss * (libm::exp(-hazard * from) - libm::exp(-hazard * to))
    }
}

impl ExposureSettings {
    pub fn is_risk_neutral(&self) -> bool {
        matches!(self.risk.model, RiskModel::Lmm)
    }

    /// Its credit counts only on risk-neutral paths.
    pub fn counterparty(&self, name: &str) -> Counterparty {
        let listed = self.counterparties.get(name).copied().unwrap_or_default();
        Counterparty { credit: listed.credit.filter(|_| self.is_risk_neutral()), ..listed }
    }

    /// The user's own credit also counts only on risk-neutral paths.
    pub fn own_credit(&self) -> Option<Credit> {
        self.own_credit.filter(|_| self.is_risk_neutral())
    }
}

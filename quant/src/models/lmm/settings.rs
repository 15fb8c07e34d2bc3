//! The choices that shape the model and its simulation.

use std::collections::BTreeMap;
use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

use crate::basics::{Currency, Tenor};

/// The run file's `[lmm]`, and its tables for single currencies.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LmmByCurrency {
    pub default: LmmSettings,
    pub own: BTreeMap<Currency, LmmSettings>,
}

impl LmmByCurrency {
    pub fn of(&self, currency: Currency) -> &LmmSettings {
        self.own.get(&currency).unwrap_or(&self.default)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LmmSettings {
    /// `period`: the months that a forward covers on an overnight index. It divides 12. A term index has its own.
    pub period_months: NonZeroU16,
    /// `factors`. More than there are forwards means full rank.
    pub factors: NonZeroU16,
    /// `shift`, a decimal, not negative and below one over the period. If absent it follows from the quotes.
    pub shift: Option<f64>,
    pub dynamics: DynamicsSettings,
    /// `exact_caps`: whether a `surface` meets every caplet, whatever that does to the swaptions.
    pub exact_caps: bool,
    pub volatility: Volatility,
    pub correlation: CorrelationSettings,
    /// `formula`: how a swap rate's volatility follows from its forwards' while fitting.
    pub formula: Formula,
    /// `rank_reduction`.
    pub rank_reduction: RankReduction,
    /// `smoothing`, positive: the weight of steps in a `surface` against relative errors in volatility.
    pub smoothing: f64,
    /// `reach`: where the last forward ends. If absent: 30 years or the curve's end, whichever is sooner, and
    /// further if a quote or an option needs it.
    pub reach: Option<Tenor>,
}

impl Default for LmmSettings {
    fn default() -> Self {
        LmmSettings {
            period_months: const { NonZeroU16::new(6).unwrap() },
            factors: const { NonZeroU16::new(5).unwrap() },
            shift: None,
            dynamics: DynamicsSettings::default(),
            exact_caps: false,
            volatility: Volatility::Surface,
            correlation: CorrelationSettings::Form { form: CorrelationForm::SchoenmakersCoffey2, parameters: None },
            formula: Formula::HullWhite,
            rank_reduction: RankReduction::Majorisation,
            smoothing: 0.01,
            reach: None,
        }
    }
}

/// Whichever of its parameters is absent is fitted to the quoted smiles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DynamicsSettings {
    /// `dynamics`.
    pub kind: DynamicsKind,
    /// `power` of `cev` and `lcev`: above 0, and at most 1.
    pub power: Option<f64>,
    /// `reversion` of `stochastic-vol`, positive.
    pub reversion: Option<f64>,
    /// `vol_of_variance` of `stochastic-vol`, positive.
    pub vol_of_variance: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum DynamicsKind {
    #[default]
    Shifted,
    Cev,
    Lcev,
    StochasticVol,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Volatility {
    /// `surface`: smooth in calendar time and in time to fixing.
    Surface,
    /// `abcd`: (a + bτ) e^(−cτ) + d in the time to fixing τ.
    Abcd,
    /// `homogeneous`: a function of the periods left alone, bootstrapped from caplets. It needs caps.
    Homogeneous,
    /// The `loadings` file, in place of a calibration: row i holds the factor loadings of a forward with i + 1
    /// periods left to its fixing. Rows are equally long and not empty. The last serves all later forwards.
    Loadings(Vec<Vec<f64>>),
}

/// `correlation`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum CorrelationSettings {
    /// With `correlation_parameters` the form is fixed at those; without, it is fitted to the swaptions.
    Form { form: CorrelationForm, parameters: Option<Vec<f64>> },
    /// `{ file = ... }`: a square matrix, by rows, whose first forward is the one that fixes after one period.
    /// It must have a row for each of the model's forwards from there on; further rows are not used.
    Matrix(Vec<Vec<f64>>),
    /// `history`: that of the daily log changes of forwards in the history, up to the valuation date.
    History,
}

/// Each is listed with its run-file name and the order of its `correlation_parameters`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CorrelationForm {
    /// `schoenmakers-coffey-2`: ρ∞, η.
    SchoenmakersCoffey2,
    /// `schoenmakers-coffey-3`: ρ∞, η1, η2.
    SchoenmakersCoffey3,
    /// `semi-parametric`: Δ2 to Δm, for m forwards.
    SemiParametric,
    /// `power`: ρ∞, α.
    Power,
    /// `exponential`: β.
    Exponential,
    /// `exponential-2`: ρ∞, β.
    Exponential2,
    /// `exponential-3`: ρ∞, β, α.
    Exponential3,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Formula {
    /// `hull-white`: each forward weighs by the swap rate's derivative in it.
    HullWhite,
    /// `rebonato`: each forward weighs by its share of the annuity.
    Rebonato,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RankReduction {
    /// `majorisation`, by Pietersz and Groenen.
    Majorisation,
    /// `angles` on the sphere, by Rebonato.
    Angles,
    /// `principal-components`, rescaled to unit length.
    PrincipalComponents,
}

/// Keys of `[pricing]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SimulationSettings {
    /// `measure`: `spot` or `terminal`.
    pub measure: Measure,
    /// `scheme`: `predictor-corrector` or `log-euler`.
    pub scheme: Scheme,
    /// `substeps`, at most 64: the steps in each period of the model.
    pub substeps: NonZeroU16,
    /// `antithetic`: each path is paired with its mirror image.
    pub antithetic: bool,
    /// `generator`: `pseudo-random` or `sobol`.
    pub generator: Generator,
}

impl Default for SimulationSettings {
    fn default() -> Self {
        SimulationSettings {
            measure: Measure::Spot,
            scheme: Scheme::PredictorCorrector,
            substeps: NonZeroU16::MIN,
            antithetic: false,
            generator: Generator::PseudoRandom,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Measure {
    Spot,
    Terminal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Scheme {
    PredictorCorrector,
    LogEuler,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Generator {
    PseudoRandom,
    /// Scrambled Sobol points with a Brownian bridge, in 32 independent replicates.
    Sobol,
}

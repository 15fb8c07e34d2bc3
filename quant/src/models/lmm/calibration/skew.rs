//! The shift and the dynamics' parameters. They are fitted to the smiles' shapes alone: each smile has a level of its
//! own, which returns its quote at the money.

use libm::{exp, pow};

use super::Setting;
use super::smile::{Skew, Smile};
use crate::math::least_squares::{Patience, minimise};
use crate::math::robust::softened;
use crate::math::{Parameter, QuoteKind};
use crate::models::lmm::{Dynamics, DynamicsKind};

/// Where no smile is quoted and the run file is silent.
const USUAL_POWER: f64 = 0.5;
const USUAL_REVERSION: f64 = 0.5;
const USUAL_VOL_OF_VARIANCE: f64 = 1.0;
/// What a fit may choose from. Beyond these, V spends most of its time at zero.
const POWERS: [f64; 2] = [0.02, 1.0];
const REVERSIONS: [f64; 2] = [0.05, 5.0];
const VOLS_OF_VARIANCE: [f64; 2] = [0.05, 3.0];
/// A fitted shift leaves the lowest forward so many of a year's deviations above its bound.
const FITTED_ROOM: f64 = 2.0;
/// The shift of a CEV model under normal quotes leaves this much room.
const CEV_ROOM: f64 = 5.0;
/// Relative errors beyond this count by their size, not their square: real smiles have bad quotes.
const NOISE: f64 = 0.02;
/// Pulls each free number to the middle of its range, so that there is one best fit and it is not at infinity.
const RIDGE: f64 = 0.0005;
const PATIENCE: Patience = Patience { tolerance: 1e-8, max_iterations: 40 };

/// The skews that the run file leaves open.
pub(super) struct Skews<'a> {
    setting: &'a Setting<'a>,
    /// The smiles that have a skew to fit.
    smiles: Vec<&'a Smile>,
    /// The shift, unless it is fitted.
    shift: Option<f64>,
    pub(super) least_shift: f64,
    /// The total weight of all the quotes that count.
    total_weight: f64,
}

impl<'a> Skews<'a> {
    /// `quoted` are all the day's smiles that have quotes, and `smiles` those to be fitted.
    pub(super) fn new(setting: &'a Setting<'a>, quoted: &[&Smile], smiles: Vec<&'a Smile>) -> Skews<'a> {
        let quoted = if setting.is_fitted() { quoted } else { &[] };
        let vol = quoted.iter().map(|smile| smile.normal_vol()).sum::<f64>() / quoted.len().max(1) as f64;
        let with_room = |room: f64| (room * vol - setting.lowest_forward).max(0.0);
        let is_cev = matches!(setting.settings.dynamics.kind, DynamicsKind::Cev | DynamicsKind::Lcev);
        let mut kinds: Vec<QuoteKind> = quoted.iter().map(|smile| smile.kind).collect();
        kinds.dedup();
        let wanted =
            |kind| if is_cev && kind == QuoteKind::Normal { with_room(CEV_ROOM) } else { setting.shift_of(kind) };
        let usual = setting.with_headroom(kinds.into_iter().map(wanted).fold(0.0, f64::max));
        let shift = setting.settings.shift.or((is_cev || smiles.is_empty()).then_some(usual));
        let weights = smiles
            .iter()
            .flat_map(|smile| smile.points.iter().map(|point| point.weight * smile.nearness(point.strike)));
        Skews {
            total_weight: weights.sum(),
            setting,
            smiles,
            shift,
            least_shift: setting.with_headroom(with_room(FITTED_ROOM)).min(usual),
        }
    }

    /// Takes the range of shifts of other quotes, so that free numbers mean what they do there.
    pub(super) fn down_to(self, least_shift: f64) -> Skews<'a> {
        Skews { least_shift, ..self }
    }

    /// How many numbers are fitted.
    pub(super) fn size(&self) -> usize {
        let mut size = 0;
        self.with(|| {
            size += 1;
            0.0
        });
        size
    }

    /// Makes a skew from any [`Skews::size`] real numbers.
    pub(super) fn at(&self, free: &[f64]) -> Skew {
        let mut free = free.iter().copied();
        self.with(|| free.next().unwrap_or(0.0))
    }

    fn with(&self, mut free: impl FnMut() -> f64) -> Skew {
        /// Keeps the scale of shifts from crowding at zero.
        const BASE: f64 = 0.01;
        let mut within = |[low, high]: [f64; 2]| low * pow(high / low, 1.0 / (1.0 + exp(-free())));
        let shifts = [self.least_shift + BASE, self.setting.near_normal_shift() + BASE];
        let shift = self.shift.unwrap_or_else(|| within(shifts) - BASE);
        let mut choose = |given: Option<f64>, usual: f64, range: [f64; 2]| {
            given.unwrap_or_else(|| if self.smiles.is_empty() { usual } else { within(range) })
        };
        let (given, forwards) = (self.setting.settings.dynamics, &self.setting.grid.forwards);
        let mean = shift + forwards.iter().sum::<f64>() / forwards.len() as f64;
        // Given loadings are the λ of dX = X^p λ·dW, as papers print them.
        let level = if self.setting.is_fitted() { mean } else { 1.0 };
        let dynamics = match given.kind {
            DynamicsKind::Shifted => Dynamics::Shifted,
            DynamicsKind::Cev => Dynamics::Cev { power: choose(given.power, USUAL_POWER, POWERS), level },
            DynamicsKind::Lcev => {
                Dynamics::Lcev { power: choose(given.power, USUAL_POWER, POWERS), level, floor: mean / 20.0 }
            }
            DynamicsKind::StochasticVol => Dynamics::StochasticVol {
                reversion: choose(given.reversion, USUAL_REVERSION, REVERSIONS),
                vol_of_variance: choose(given.vol_of_variance, USUAL_VOL_OF_VARIANCE, VOLS_OF_VARIANCE),
            },
        };
        Skew { shift, dynamics }
    }

    /// The best free numbers near `start`.
    pub(super) fn fit(&self, start: &[f64]) -> Vec<f64> {
        let residuals = |free: &[f64]| self.residuals(&self.smiles, free);
        if start.is_empty() { Vec::new() } else { minimise(start, PATIENCE, &residuals).0 }
    }

    fn residuals(&self, smiles: &[&Smile], free: &[f64]) -> Vec<f64> {
        let errors = self.errors(smiles, self.at(free));
        let errors = errors.iter().map(|&(error, share)| share.sqrt() * softened(error, NOISE).0);
        errors.chain(free.iter().map(|free| RIDGE * free)).collect()
    }

    /// Returns the gradient of the sum of squares that the fit minimises, with `only` that smile's quotes in it if one
    /// is given.
    pub(super) fn gradient(&self, free: &[f64], only: Option<&Smile>) -> Vec<f64> {
        const STEP: f64 = 1e-3;
        let is_wanted = |smile: &&Smile| only.is_none_or(|only| std::ptr::eq(only, *smile));
        let smiles: Vec<&Smile> = self.smiles.iter().copied().filter(is_wanted).collect();
        let slope = |i: usize| {
            let [up, down] = [STEP, -STEP].map(|step| {
                let mut near = free.to_vec();
                near[i] += step;
                self.residuals(&smiles, &near).iter().map(|residual| residual * residual).sum::<f64>()
            });
            (up - down) / (2.0 * STEP)
        };
        (0..free.len()).map(slope).collect()
    }

    /// The mean size of the relative errors, if there are smiles.
    pub(super) fn error(&self, skew: Skew) -> Option<f64> {
        (!self.smiles.is_empty())
            .then(|| self.errors(&self.smiles, skew).iter().map(|(error, share)| error.abs() * share).sum())
    }

    /// Returns each quote's error relative to its smile's level, and its share of all weight.
    fn errors(&self, smiles: &[&Smile], skew: Skew) -> Vec<(f64, f64)> {
        let mut errors = Vec::new();
        for smile in smiles {
            let anchor = smile.anchor();
            let (prices, missed) = smile.roughly_levelled(self.setting, skew, anchor);
            for point in smile.points.iter().filter(|point| smile.nearness(point.strike) > 0.0) {
                let vol = smile.vol(&prices, point.strike, point.vol).unwrap_or(0.0);
                errors.push(((vol - missed - point.vol) / anchor.vol, point.weight * smile.nearness(point.strike)));
            }
        }
        errors.into_iter().map(|(error, weight)| (error, weight / self.total_weight)).collect()
    }
}

/// The dynamics' parameters, as the `parameters` table has them.
pub(super) fn describe(dynamics: Dynamics) -> Vec<Parameter> {
    let named = match dynamics {
        Dynamics::Shifted => vec![],
        Dynamics::Cev { power, level } => vec![("power", power), ("level", level)],
        Dynamics::Lcev { power, level, floor } => vec![("power", power), ("level", level), ("floor", floor)],
        Dynamics::StochasticVol { reversion, vol_of_variance } => {
            vec![("reversion", reversion), ("vol_of_variance", vol_of_variance)]
        }
    };
    named.into_iter().map(|(name, value)| Parameter::single(name, value)).collect()
}

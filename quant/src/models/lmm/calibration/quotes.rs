//! One day's caps and swaptions, and the model that fits them.

use super::caplets::{Caplets, Caps};
use super::objective::Objective;
use super::skew::Skews;
use super::smile::{Skew, Smile, unfitted};
use super::swaptions::{Swaptions, Target};
use super::{CalibrationError, Fit, Instrument, QuoteFit, Setting};
use crate::math::Parameter;
use crate::models::lmm::{Dynamics, Lmm, Volatility};

/// A forward whose volatility passes this in any period takes simulated rates to infinity.
const MAX_VOL: f64 = 5.0;

/// One day's quotes, ready to be fitted.
pub(super) struct Quotes<'a> {
    pub(super) setting: &'a Setting<'a>,
    caps: Option<Caps<'a>>,
    swaptions: Option<Swaptions<'a>>,
}

/// What the quotes ask of a model with one skew.
#[derive(Clone)]
pub(super) struct Targets {
    pub(super) skew: Skew,
    pub(super) caplets: Caplets,
    pub(super) swaptions: Vec<Target>,
}

pub(super) struct Fitted {
    pub(super) lmm: Lmm,
    pub(super) parameters: Vec<Parameter>,
    pub(super) targets: Targets,
}

impl Targets {
    pub(super) fn objective<'a>(&'a self, setting: &'a Setting<'a>) -> Objective<'a> {
        let Targets { skew, caplets, swaptions } = self;
        Objective { setting, skew: *skew, caplet_vols: &caplets.vols, caplet_weights: &caplets.weights, swaptions }
    }
}

impl<'a> Quotes<'a> {
    pub(super) fn new(setting: &'a Setting<'a>) -> Result<Quotes<'a>, CalibrationError> {
        let data = setting.projection.data();
        let caps = data.caps.as_ref().map(|file| Caps::new(setting, file)).transpose()?;
        let swaptions = data.swaptions.as_ref().map(|file| Swaptions::new(setting, file)).transpose()?;
        Ok(Quotes { setting, caps, swaptions })
    }

    pub(super) fn smiles(&self, instrument: Instrument) -> Vec<&Smile> {
        match instrument {
            Instrument::Swaption => self.swaptions.iter().flat_map(Swaptions::smiles).collect(),
            _ => self.caps.iter().flat_map(Caps::smiles).collect(),
        }
    }

    /// The smiles that show a skew: the swaptions', or else the caps'.
    fn skewed(&self) -> Option<(Instrument, Vec<&Smile>)> {
        let is_skewed = |smile: &&Smile| smile.points.iter().any(|point| smile.nearness(point.strike) > 0.0);
        let of = |instrument| (instrument, self.smiles(instrument).into_iter().filter(is_skewed).collect::<Vec<_>>());
        let mut both = [Instrument::Swaption, Instrument::Cap].into_iter().map(of);
        both.find(|(_, smiles)| self.setting.is_fitted() && !smiles.is_empty())
    }

    pub(super) fn skews(&self) -> Skews<'_> {
        let quoted = [self.smiles(Instrument::Swaption), self.smiles(Instrument::Cap)].concat();
        Skews::new(self.setting, &quoted, self.skewed().map_or(Vec::new(), |(_, smiles)| smiles))
    }

    pub(super) fn targets(&self, skew: Skew) -> Result<Targets, CalibrationError> {
        let mean_weight = |instrument| {
            let smiles = self.smiles(instrument);
            let sum: f64 = smiles.iter().map(|smile| smile.anchor().weight).sum();
            (!smiles.is_empty()).then(|| sum / smiles.len() as f64)
        };
        let usual = mean_weight(Instrument::Swaption).or(mean_weight(Instrument::Cap)).unwrap_or(1.0);
        let mut caplets = self.caps.as_ref().map_or(Ok(Caplets::default()), |caps| caps.strip(self.setting, skew))?;
        caplets.weights.iter_mut().for_each(|weight| *weight /= usual);
        let swaptions = self.swaptions.as_ref().map_or(Ok(Vec::new()), |all| all.targets(self.setting, skew, usual))?;
        Ok(Targets { skew, caplets, swaptions })
    }

    /// Takes over when each rate gathers its variance in `lmm`.
    pub(super) fn follow(&mut self, lmm: &Lmm) {
        let swaptions = self.swaptions.iter_mut().flat_map(Swaptions::optionlets);
        let all = swaptions.chain(self.caps.iter_mut().flat_map(Caps::optionlets));
        all.for_each(|optionlet| optionlet.follow(self.setting, lmm));
    }

    /// Raises a current quote `by` so much. If the model is fitted to it, gives its index among the smiles of its kind.
    pub(super) fn nudge(&mut self, instrument: Instrument, number: usize, by: f64) -> Option<usize> {
        match instrument {
            Instrument::Swaption => self.swaptions.as_mut()?.nudge(number, by),
            _ => self.caps.as_mut()?.nudge(number, by),
        }
    }

    /// `targets`, brought up to date after a nudge to the smile with this index.
    pub(super) fn renewed(
        &self,
        targets: &Targets,
        instrument: Instrument,
        index: usize,
    ) -> Result<Targets, CalibrationError> {
        let (mut targets, skew) = (targets.clone(), targets.skew);
        match (instrument, &self.swaptions, &self.caps) {
            (Instrument::Swaption, Some(all), _) => all.renew(self.setting, skew, index, &mut targets.swaptions)?,
            (Instrument::Cap, _, Some(caps)) => targets.caplets.vols = caps.strip(self.setting, skew)?.vols,
            _ => {}
        }
        Ok(targets)
    }

    /// A fit that is `kept` from an earlier day is brought up to date. Otherwise a new one is made, and left there.
    pub(super) fn model(&mut self, kept: &mut Option<Fit>) -> Result<Fitted, CalibrationError> {
        let (setting, size) = (self.setting, self.skews().size());
        let is_reused = kept.as_ref().is_some_and(|fit| fit.suits(setting) && fit.skew.len() == size);
        let mut fitted = self.pass(kept, is_reused, vec![0.0; size])?;
        // Under stochastic volatility a price depends on when its variance is gathered, which only a model can tell.
        if let Some(fit) = kept.as_ref().filter(|_| matches!(fitted.lmm.dynamics, Dynamics::StochasticVol { .. })) {
            self.follow(&fitted.lmm);
            let start = fit.skew.clone();
            fitted = self.pass(kept, is_reused, start)?;
        }
        let lmm = &fitted.lmm;
        let local = |(k, vol): (usize, f64)| (k, vol * lmm.dynamics.local_factor(lmm.grid.forwards[k] + lmm.shift));
        let explosive = lmm.vols().map(local).find(|(_, vol)| vol.is_nan() || *vol > MAX_VOL);
        explosive.map_or(Ok(fitted), |(k, vol)| Err(CalibrationError::Explosive { start: setting.grid.times[k], vol }))
    }

    /// Fits the skew from `start`, and then the volatilities and the correlation.
    fn pass(&self, kept: &mut Option<Fit>, is_reused: bool, start: Vec<f64>) -> Result<Fitted, CalibrationError> {
        let (setting, skews) = (self.setting, self.skews());
        let reused = kept.as_ref().filter(|_| is_reused);
        let free = reused.map_or_else(|| skews.fit(&start), |fit| fit.skew.clone());
        let targets = self.targets(skews.at(&free))?;
        let (objective, skew) = (targets.objective(setting), targets.skew);
        let (lmm, mut parameters) = match (&setting.settings.volatility, reused) {
            (Volatility::Loadings(rows), _) => (Lmm::from_rows(setting.grid.clone(), skew.shift, rows), Vec::new()),
            _ if objective.caplet_vols.is_empty() && objective.swaptions.is_empty() => {
                return Err(CalibrationError::NoQuotes { date: setting.projection.market.as_of() });
            }
            (_, Some(fit)) => fit.model(&objective, true)?,
            (_, None) => kept.insert(Fit::search(&objective, free)?).model(&objective, false)?,
        };
        let smile_error = (!is_reused).then(|| skews.error(skew)).flatten();
        parameters.extend(smile_error.map(|error| Parameter::single("smile_error", error)));
        Ok(Fitted { lmm: lmm.with_dynamics(skew.dynamics), parameters, targets })
    }

    /// Every quote beside the model's volatility for it.
    pub(super) fn fits(&self, Fitted { lmm, targets, .. }: &Fitted) -> Vec<QuoteFit> {
        let fitted_to = self.skewed().map(|(instrument, _)| instrument).filter(|_| self.skews().size() > 0);
        let [caps, swaptions] = [Instrument::Cap, Instrument::Swaption].map(|own| unfitted(fitted_to, own));
        let caps = self.caps.iter().flat_map(|all| all.fits(self.setting, lmm, &targets.caplets, caps));
        caps.chain(self.swaptions.iter().flat_map(|all| all.fits(self.setting, lmm, swaptions))).collect()
    }
}

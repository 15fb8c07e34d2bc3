//! How the fitted model responds to a small change in one quote, without a new search.
//!
//! Each stage of the fit ends where its cost has no slope, so a change in the data moves its parameters by
//! −H⁻¹ × the change in that slope. The response has two parts. One is the change in each forward's volatility in each
//! period, with the skew and the correlation held: adjoints give a trade's derivatives by those. The other is the
//! change in the few numbers of the skew and the correlation, for each of which there is a pair of models, both fitted
//! to today's quotes, on which a trade is valued.

use serde::{Deserialize, Serialize};

use super::fit::{Fit, FullRank, steady_of};
use super::quotes::{Quotes, Targets};
use super::setting::Setting;
use super::smile::Skew;
use super::{CalibrationError, Instrument};
use crate::market::{Projection, VolKind};
use crate::math::optimum::Optimum;
use crate::math::robust::gradient;
use crate::models::lmm::{Dynamics, Lmm, LmmSettings};

/// A correlation with more free numbers than this is held.
const MOST_FREE_NUMBERS: usize = 4;
/// How far each model of a pair is from today's: in a correlation's free number, and in the skew's coordinates.
const CORRELATION_STEP: f64 = 0.25;
const SKEW_STEP: f64 = 0.15;

/// How the model changes for one unit of a quote.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Response {
    /// They are in the order of [`Lmm::vols`]. The list is empty if none changes.
    pub log_vols: Vec<f32>,
    /// The move along each pair of models is in units of the way from the second to the first.
    pub along_pairs: Vec<f64>,
}

/// Today's fit, ready for nudges.
pub struct Linearised<'a> {
    quotes: Quotes<'a>,
    lmm: Lmm,
    fit: Fit,
    targets: Targets,
    form: FullRank,
    skew: Optimum,
    /// A steady fit keeps its optima at full rank and under the factors. Any other kind is searched for again.
    stages: Option<[Optimum; 2]>,
    /// The last time that the model must reach.
    horizon: f64,
}

/// What a fit gives with the skew held: the free numbers of its correlation, and the log volatilities without them.
type Refit = [Vec<f64>; 2];

/// Shows `work` the fit of an index, which has a model up to `horizon`. None if its loadings are given.
pub fn linearised<T>(
    projection: &Projection,
    settings: &LmmSettings,
    horizon: f64,
    work: impl FnOnce(&mut Linearised) -> T,
) -> Result<Option<T>, CalibrationError> {
    let setting = Setting::new(projection, settings)?;
    let (mut quotes, mut fit) = (Quotes::new(&setting)?, None);
    let fitted = quotes.model(&mut fit)?;
    let Some(fit) = fit else { return Ok(None) };
    quotes.follow(&fitted.lmm);
    let targets = quotes.targets(fitted.targets.skew)?;
    let (objective, skews) = (targets.objective(&setting), quotes.skews());
    let form = FullRank::new(&objective)?;
    let stages = steady_of(&objective).map(|steady| {
        let (reduced, of_all) = (fit.correlations(), |free: &[f64]| form.of_all(free));
        let held = |_: &[f64]| reduced.clone();
        let (first, second) = (steady.problem(&objective, &of_all), steady.problem(&objective, &held));
        [
            Optimum::new(&fit.full_rank.concat(), 1e-4, &|point| gradient(point, &first)),
            Optimum::new(&fit.shape, 1e-5, &|point| gradient(point, &second)),
        ]
    });
    let skew = Optimum::new(&fit.skew, 1e-2, &|free| skews.gradient(free, None));
    Ok(Some(work(&mut Linearised { quotes, lmm: fitted.lmm, fit, targets, form, skew, stages, horizon })))
}

impl Linearised<'_> {
    /// Returns the numbers of a skew that the quotes can move, as logarithms. The shift's is that of the lowest
    /// forward's distance from its bound.
    fn coordinates(&self, Skew { shift, dynamics }: Skew) -> Vec<f64> {
        let (setting, given) = (self.quotes.setting, self.quotes.setting.settings.dynamics);
        let is_fitted = |given: Option<f64>| given.is_none() && !self.fit.skew.is_empty();
        let shift_moves = setting.settings.shift.is_none() && self.lmm.shift != setting.near_normal_shift();
        let of_dynamics = match dynamics {
            Dynamics::Shifted => vec![],
            Dynamics::Cev { power, .. } | Dynamics::Lcev { power, .. } => vec![(power, is_fitted(given.power))],
            Dynamics::StochasticVol { reversion, vol_of_variance } => {
                vec![(reversion, is_fitted(given.reversion)), (vol_of_variance, is_fitted(given.vol_of_variance))]
            }
        };
        let all = [(shift + setting.lowest_forward, shift_moves)].into_iter().chain(of_dynamics);
        all.filter(|&(_, moves)| moves).map(|(value, _)| libm::log(value)).collect()
    }

    /// Returns, for each coordinate, today's skew with it raised and with it lowered.
    fn skew_pairs(&self) -> Vec<[Skew; 2]> {
        let (today, setting) = (self.targets.skew, self.quotes.setting);
        let pair = |number: usize| {
            [SKEW_STEP, -SKEW_STEP].map(|step| {
                let (mut skew, factor) = (today, libm::exp(step));
                match (number, &mut skew.dynamics) {
                    (0, _) => {
                        let shift = (today.shift + setting.lowest_forward) * factor - setting.lowest_forward;
                        skew.shift = shift.min(setting.near_normal_shift().max(today.shift));
                    }
                    (1, Dynamics::Cev { power, .. } | Dynamics::Lcev { power, .. }) => {
                        *power = (*power * factor).min(1.0)
                    }
                    (1, Dynamics::StochasticVol { reversion, .. }) => *reversion *= factor,
                    (2, Dynamics::StochasticVol { vol_of_variance, .. }) => *vol_of_variance *= factor,
                    _ => {}
                }
                skew
            })
        };
        (0..3).map(pair).filter(|&[up, down]| self.coordinates(up) != self.coordinates(down)).collect()
    }

    fn free_numbers(&self) -> usize {
        Some(self.fit.full_rank[1].len()).filter(|&count| count <= MOST_FREE_NUMBERS).unwrap_or(0)
    }

    fn model(&self, setting: &Setting, targets: &Targets, fit: &Fit) -> Result<Lmm, CalibrationError> {
        let (lmm, _) = fit.model(&targets.objective(setting), false)?;
        setting.lengthen(lmm.with_dynamics(targets.skew.dynamics), self.horizon)
    }

    /// Returns the pairs of the skew, and then those of the correlation.
    pub fn pairs(&self) -> Result<Vec<[Lmm; 2]>, CalibrationError> {
        let (setting, mut pairs) = (self.quotes.setting, Vec::new());
        let with_skew = |skew: Skew| {
            let targets = self.quotes.targets(skew)?;
            self.model(setting, &targets, &Fit::search(&targets.objective(setting), Vec::new())?)
        };
        for [up, down] in self.skew_pairs() {
            pairs.push([with_skew(up)?, with_skew(down)?]);
        }
        let with_correlation = |number: usize, step: f64| {
            let mut full_rank = self.fit.full_rank.clone();
            full_rank[1][number] += step;
            let fit = Fit::reduced(&self.targets.objective(setting), &self.form, full_rank, Vec::new())?;
            self.model(setting, &self.targets, &fit)
        };
        for number in 0..self.free_numbers() {
            pairs.push([with_correlation(number, CORRELATION_STEP)?, with_correlation(number, -CORRELATION_STEP)?]);
        }
        Ok(pairs)
    }

    fn refit(&self, setting: &Setting, targets: &Targets) -> Result<Refit, CalibrationError> {
        let (objective, mut fit) = (targets.objective(setting), self.fit.clone());
        if let (Some(steady), Some([first, second])) = (steady_of(&objective), &self.stages) {
            let (reduced, of_all) = (fit.correlations(), |free: &[f64]| self.form.of_all(free));
            let all = first.moved(&gradient(&first.point, &steady.problem(&objective, &of_all)));
            fit.full_rank[1] = all[fit.full_rank[0].len()..].to_vec();
            fit.shape = second.moved(&gradient(&second.point, &steady.problem(&objective, &|_| reduced.clone())));
        } else {
            fit.full_rank = self.form.fit(&objective)?.0;
            fit = fit.reshaped(&objective)?;
        }
        let log_vols =
            self.model(setting, targets, &fit)?.vols().map(|(_, vol)| libm::log(vol.max(f64::MIN_POSITIVE))).collect();
        Ok([fit.full_rank[1][..self.free_numbers()].to_vec(), log_vols])
    }

    /// What [`Linearised::response_to_quote`] and [`Linearised::response_to_curves`] compare with.
    pub fn today(&self) -> Result<Refit, CalibrationError> {
        self.refit(self.quotes.setting, &self.targets)
    }

    /// Works out a response from the skew and the refit after a nudge of so many `units`. Without a refit only the skew
    /// has moved.
    fn response(&self, skew: Skew, refits: Option<[&Refit; 2]>, units: f64) -> Response {
        let gaps =
            |[after, before]: [&[f64]; 2]| after.iter().zip(before).map(|(a, b)| (a - b) / units).collect::<Vec<f64>>();
        let moved = gaps([&self.coordinates(skew), &self.coordinates(self.targets.skew)]);
        let span =
            |(number, [up, down]): (usize, [Skew; 2])| self.coordinates(up)[number] - self.coordinates(down)[number];
        let of_skew = moved
            .into_iter()
            .zip(self.skew_pairs().into_iter().enumerate().map(span))
            .map(|(moved, span)| moved / span);
        let [correlation, log_vols] =
            [0, 1].map(|part| refits.map_or(Vec::new(), |refits| gaps(refits.map(|refit| &refit[part][..]))));
        Response {
            log_vols: log_vols.into_iter().map(|change| change as f32).collect(),
            along_pairs: of_skew.chain(correlation.into_iter().map(|moved| moved / (2.0 * CORRELATION_STEP))).collect(),
        }
    }

    /// Returns the response to one of the index's current volatilities, which is nudged `by` so much, or by so many
    /// `units`.
    pub fn response_to_quote(
        &mut self,
        today: &Refit,
        (kind, number): (VolKind, usize),
        [by, units]: [f64; 2],
    ) -> Result<Response, CalibrationError> {
        let instrument = if kind == VolKind::Caps { Instrument::Cap } else { Instrument::Swaption };
        let Some(index) = self.quotes.nudge(instrument, number, 0.0) else { return Ok(Response::default()) };
        // Only the nudged smile's part of the gradient is worked out again, and the range would change all others.
        let least_shift = self.quotes.skews().least_shift;
        let state = |quotes: &Quotes, free: &[f64]| {
            let smile = quotes.smiles(instrument)[index];
            (quotes.skews().down_to(least_shift).gradient(free, Some(smile)), smile.anchor().vol)
        };
        let (slopes_before, level_before) = state(&self.quotes, &self.skew.point);
        self.quotes.nudge(instrument, number, by);
        let (slopes, level) = state(&self.quotes, &self.skew.point);
        let slopes =
            self.skew.gradient.iter().zip(slopes.iter().zip(slopes_before)).map(|(all, (new, old))| all + new - old);
        let skew = self.quotes.skews().down_to(least_shift).at(&self.skew.moved(&slopes.collect::<Vec<f64>>()));
        let targets = (level != level_before).then(|| self.quotes.renewed(&self.targets, instrument, index));
        self.quotes.nudge(instrument, number, -by);
        let refit = targets.map(|targets| self.refit(self.quotes.setting, &targets?)).transpose()?;
        Ok(self.response(skew, refit.as_ref().map(|refit| [refit, today]), units))
    }

    /// Returns the response to other curves under the same quotes. Those curves are so many `units` away.
    pub fn response_to_curves(
        &self,
        today: &Refit,
        projection: &Projection,
        units: f64,
    ) -> Result<Response, CalibrationError> {
        let setting = Setting::new(projection, self.quotes.setting.settings)?;
        let mut quotes = Quotes::new(&setting)?;
        quotes.follow(&self.lmm);
        let skews = quotes.skews();
        let skew = skews.at(&self.skew.moved(&skews.gradient(&self.skew.point, None)));
        Ok(self.response(skew, Some([&self.refit(&setting, &quotes.targets(self.targets.skew)?)?, today]), units))
    }
}

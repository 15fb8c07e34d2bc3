//! The search: correlation at full rank, its reduction to factors, then the volatilities again.

use nalgebra::DMatrix;

use super::objective::{Objective, of_all_forwards};
use super::shapes::{Abcd, Homogeneous, Shape, Surface};
use super::steady::{Correlations, Steady};
use super::{CalibrationError, Setting};
use crate::math::Parameter;
use crate::math::least_squares::{Patience, dot, minimise};
use crate::math::random::Stream;
use crate::models::lmm::correlation::Weights;
use crate::models::lmm::{CorrelationForm, CorrelationSettings, Lmm, Volatility, correlation};

/// The search starts from a hump, a slow rise and a fall, given as parameters of [`Abcd`] without its level. Each has
/// local optima of its own.
const START_SHAPES: [[f64; 3]; 3] = [[0.0, 0.5, -0.5], [-0.4, -0.15, -1.9], [1.0, 0.0, 0.0]];
const STARTS: usize = 2 * START_SHAPES.len();
const FEW_PARAMETERS: Patience = Patience { tolerance: 1e-6, max_iterations: 60 };
const MANY_PARAMETERS: Patience = Patience { tolerance: 1e-3, max_iterations: 15 };

/// The most that a steady fit takes, and those by which an earlier day's is brought up to date.
const STEPS: usize = 200;
const DAILY_STEPS: usize = 2;

/// The costly part of a calibration, which later days can reuse.
#[derive(Clone, Debug)]
pub struct Fit {
    /// The free numbers of the skew.
    pub(super) skew: Vec<f64>,
    /// The fit at full rank: the shape's parameters, and the free numbers of the correlation.
    pub(super) full_rank: [Vec<f64>; 2],
    pub(super) shape: Vec<f64>,
    forwards: usize,
    /// A row of unit length for each forward that has correlations of its own.
    factors: Vec<Vec<f64>>,
    correlation: Vec<Parameter>,
}

fn shape_of(objective: &Objective) -> Result<Box<dyn Shape>, CalibrationError> {
    Ok(match (&objective.setting.settings.volatility, steady_of(objective)) {
        (_, Some(steady)) => Box::new(steady),
        (Volatility::Homogeneous, _) => Box::new(Homogeneous::bootstrap(objective.setting, objective.caplet_vols)?),
        (Volatility::Surface, _) => Box::new(surface_of(objective)),
        _ => Box::new(Abcd),
    })
}

fn years(setting: &Setting) -> f64 {
    setting.grid.len() as f64 * f64::from(setting.months) / 12.0
}

pub(super) fn steady_of(Objective { setting, .. }: &Objective) -> Option<Steady> {
    let is_steady = setting.settings.volatility == Volatility::Surface && !setting.settings.exact_caps;
    is_steady.then(|| Steady::new(years(setting), setting.settings.smoothing))
}

fn surface_of(Objective { setting, .. }: &Objective) -> Surface {
    Surface::new(years(setting), setting.settings.smoothing)
}

impl Fit {
    pub(super) fn search(objective: &Objective, skew: Vec<f64>) -> Result<Fit, CalibrationError> {
        let form = FullRank::new(objective)?;
        let (full_rank, described) = form.fit(objective)?;
        let mut fit = Fit::reduced(objective, &form, full_rank, skew)?;
        fit.correlation.splice(..0, described);
        Ok(fit)
    }

    /// The correlation of a fit at full rank, reduced to factors, and the shape fitted again under it.
    pub(super) fn reduced(
        objective: &Objective,
        form: &FullRank,
        full_rank: [Vec<f64>; 2],
        skew: Vec<f64>,
    ) -> Result<Fit, CalibrationError> {
        let (settings, target) = (objective.setting.settings, form.matrix(&full_rank[1]));
        let is_fitted = matches!(settings.correlation, CorrelationSettings::Form { parameters: None, .. });
        // A steady fit must follow the quotes smoothly, and its volatilities make up for what the factors miss.
        let weights = objective.correlation_weights().filter(|_| is_fitted).map(|pairs| match steady_of(objective) {
            Some(_) => Weights::ByForward(pairs.row_mean().iter().copied().collect()),
            None => Weights::ByPair(pairs),
        });
        let factors = correlation::reduce(&target, weights, settings.factors.get().into(), settings.rank_reduction);
        let correlation =
            vec![Parameter::single("rank_reduction_distance", correlation::squared_distance(&target, &factors))];
        Fit { skew, full_rank, shape: Vec::new(), forwards: objective.setting.grid.len(), factors, correlation }
            .reshaped(objective)
    }

    /// Fits the shape again under the factors, starting from the one at full rank.
    pub(super) fn reshaped(self, objective: &Objective) -> Result<Fit, CalibrationError> {
        let (shape, start, reduced) = (shape_of(objective)?, &self.full_rank[0], self.correlations());
        let residuals = |parameters: &[f64]| objective.residuals(shape.as_ref(), parameters, &reduced, false);
        let shape = match (steady_of(objective), &objective.setting.settings.volatility) {
            (Some(steady), _) => steady.fit(objective, start, &|_| reduced.clone(), STEPS),
            (_, Volatility::Surface) => {
                minimise(&surface_of(objective).following(start), MANY_PARAMETERS, &residuals).0
            }
            _ => minimise(start, FEW_PARAMETERS, &residuals).0,
        };
        Ok(Fit { shape, ..self })
    }

    /// Returns the correlations of all forwards, as the factors have them.
    pub(super) fn correlations(&self) -> DMatrix<f64> {
        let (rows, size) = (&self.factors, self.factors.len());
        of_all_forwards(&DMatrix::from_fn(size, size, |i, j| dot(&rows[i], &rows[j])), self.forwards)
    }

    pub(super) fn suits(&self, setting: &Setting) -> bool {
        (self.forwards, self.factors.len()) == (setting.grid.len(), setting.correlated)
    }

    /// The model with this shape and correlation at the level of the objective's quotes, and its parameters.
    ///
    /// Caplets set the level, unless a steady surface shares the misfit between them and swaptions. If the fit is
    /// `reused`, such a surface takes a few steps towards the day's quotes, and another shape without caplets is
    /// scaled to the swaptions as a whole.
    pub(super) fn model(&self, objective: &Objective, reused: bool) -> Result<(Lmm, Vec<Parameter>), CalibrationError> {
        let (shape, steady, setting) = (shape_of(objective)?, steady_of(objective), objective.setting);
        let sharing = steady.as_ref().filter(|_| !objective.swaptions.is_empty());
        let own = sharing.filter(|_| reused).map_or(self.shape.clone(), |steady| {
            steady.fit(objective, &self.shape, &|_| self.correlations(), DAILY_STEPS)
        });
        let exact =
            Objective { caplet_vols: if sharing.is_some() { &[] } else { objective.caplet_vols }, ..*objective };
        let (vols, mut scales) = exact.scaled(shape.as_ref(), &own);
        let fitted_scales = steady.iter().flat_map(|steady| steady.scales(&own, &setting.grid));
        scales.iter_mut().zip(fitted_scales).for_each(|(scale, fitted)| *scale *= fitted);
        let at_level = |level: f64| {
            Lmm::new(setting.grid.clone(), objective.skew.shift, self.factors[0].len(), |b, k| {
                self.factors[k.clamp(1, self.factors.len()) - 1].iter().map(|x| x * vols[b][k] * level).collect()
            })
        };
        let mut lmm = at_level(1.0);
        if reused && sharing.is_none() && objective.caplet_vols.is_empty() {
            let ratios = objective
                .swaptions
                .iter()
                .map(|target| (target.variance / target.frozen.variance(&lmm, target.expiry)).sqrt());
            lmm = at_level(ratios.sum::<f64>() / objective.swaptions.len() as f64);
        }

        let mut parameters = shape.describe(&own);
        parameters.extend(self.correlation.iter().cloned());
        parameters.extend(Parameter::series("phi", setting.first_caplet, &scales[setting.first_caplet..]));
        parameters.extend(Parameter::range("phi", scales.iter().copied()));
        for factor in 0..lmm.factors {
            let column: Vec<f64> = self.factors.iter().map(|row| row[factor]).collect();
            parameters.extend(Parameter::series(&format!("factor_{}", factor + 1), 1, &column));
        }
        Ok((lmm, parameters))
    }
}

/// The correlations that the settings allow, before they are reduced to factors.
pub(super) struct FullRank {
    form: Option<CorrelationForm>,
    /// The form's parameters, unless they are fitted.
    given: Option<Vec<f64>>,
    fixed: Option<DMatrix<f64>>,
    /// How many forwards after the first have correlations of their own, and how many there are in all.
    sizes: [usize; 2],
}

impl FullRank {
    pub(super) fn new(objective: &Objective) -> Result<FullRank, CalibrationError> {
        let (setting, m) = (objective.setting, objective.setting.correlated);
        let (form, given) = match &setting.settings.correlation {
            CorrelationSettings::Form { form, parameters } => (Some(*form), parameters.clone()),
            _ => (None, None),
        };
        let usual = |form: CorrelationForm| form.constrain(&vec![0.0; form.parameter_names(m).len()], m);
        let given = given.or(form.filter(|_| objective.swaptions.is_empty()).map(usual));
        let fixed = match (&setting.settings.correlation, &given) {
            (CorrelationSettings::Matrix(rows), _) => Some(correlation::from_rows(rows, m)?),
            (CorrelationSettings::History, _) => Some(correlation::from_history(
                setting.history(),
                setting.projection.market.as_of(),
                &setting.grid,
                m,
                objective.skew.shift,
            )?),
            (CorrelationSettings::Form { form, .. }, Some(given)) => {
                Some(correlation::from_parameters(*form, given, m)?)
            }
            (CorrelationSettings::Form { .. }, None) => None,
        };
        Ok(FullRank { form, given, fixed, sizes: [m, setting.grid.len()] })
    }

    fn values(&self, free: &[f64]) -> Vec<f64> {
        self.given.clone().or_else(|| self.form.map(|form| form.constrain(free, self.sizes[0]))).unwrap_or_default()
    }

    /// Returns the correlations of the forwards after the first.
    fn matrix(&self, free: &[f64]) -> DMatrix<f64> {
        self.fixed
            .clone()
            .or_else(|| self.form.map(|form| form.matrix(&self.values(free), self.sizes[0])))
            .unwrap_or_default()
    }

    pub(super) fn of_all(&self, free: &[f64]) -> DMatrix<f64> {
        of_all_forwards(&self.matrix(free), self.sizes[1])
    }

    /// The shape's parameters and the correlation's free numbers, and what there is to report of them.
    pub(super) fn fit(&self, objective: &Objective) -> Result<([Vec<f64>; 2], Vec<Parameter>), CalibrationError> {
        let (shape, steady, of_all) = (shape_of(objective)?, steady_of(objective), |free: &[f64]| self.of_all(free));
        let names = self.form.map_or(Vec::new(), |form| form.parameter_names(self.sizes[0]));
        let free_size = if self.fixed.is_some() { 0 } else { names.len() };
        // A surface whose caplets are exact fits under any correlation, so an abcd curve stands in for it at first.
        let (shape, best) = match (&steady, &objective.setting.settings.volatility) {
            (Some(steady), _) => (
                shape.as_ref(),
                steady.fit(objective, &[steady.start(objective), vec![0.0; free_size]].concat(), &of_all, STEPS),
            ),
            (_, Volatility::Homogeneous) => {
                (shape.as_ref(), best_of_starts(objective, shape.as_ref(), [0, free_size], &of_all))
            }
            _ => (&Abcd as &dyn Shape, best_of_starts(objective, &Abcd, [4, free_size], &of_all)),
        };
        let (own, free) = best.split_at(best.len() - free_size);
        let mut described: Vec<Parameter> = match names.first() {
            Some(&"delta") => Parameter::series("delta", 2, &self.values(free)),
            _ => names.iter().zip(self.values(free)).map(|(name, value)| Parameter::single(name, value)).collect(),
        };
        if steady.is_none() && !objective.swaptions.is_empty() {
            let (errors, rule_errors) = objective.swaption_errors(&objective.scaled(shape, own).0, &of_all(free), true);
            let [own, rule] = [errors, rule_errors].map(|errors| dot(&errors, &errors) / errors.len() as f64);
            described.push(Parameter::single("full_rank_objective", own * (own * own + rule * rule).sqrt()));
        }
        Ok(([own.to_vec(), free.to_vec()], described))
    }
}

/// The shape's parameters and then the correlation's free numbers, of which there are as many as `sizes` says.
fn best_of_starts(objective: &Objective, shape: &dyn Shape, sizes: [usize; 2], correlations: Correlations) -> Vec<f64> {
    let [shape_size, free_size] = sizes;
    let residuals = |all: &[f64]| {
        let (own, free) = all.split_at(shape_size);
        objective.residuals(shape, own, &correlations(free), free_size > 0)
    };
    let level = objective
        .caplet_vols
        .last()
        .copied()
        .or(objective.swaptions.last().map(|target| (target.variance / target.expiry).sqrt()));
    let attempt = |number: usize| {
        // The starts do not follow the run's seed, which is for simulation: the same quotes give the same model.
        let mut stream = Stream::new(0, "calibration starts", number as u64);
        let usual = START_SHAPES[number % START_SHAPES.len()]
            .into_iter()
            .chain([libm::log(level.unwrap_or(0.2))])
            .take(shape_size)
            .chain(vec![0.0; free_size]);
        let start: Vec<f64> = usual
            .map(|value| if number < START_SHAPES.len() { value } else { value + stream.uniform() - 0.5 })
            .collect();
        minimise(&start, if free_size > 3 { MANY_PARAMETERS } else { FEW_PARAMETERS }, &residuals)
    };
    (1..STARTS).map(attempt).fold(attempt(0), |best, next| if next.1 < best.1 { next } else { best }).0
}

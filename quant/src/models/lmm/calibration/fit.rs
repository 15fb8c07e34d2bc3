//! The search: correlation at full rank, its reduction to factors, then the volatilities again.

use nalgebra::DMatrix;

use super::CalibrationError;
use super::objective::{Objective, with_first_forward};
use super::shapes::{Abcd, Homogeneous, Shape, Surface};
use crate::math::Parameter;
use crate::math::least_squares::{Patience, dot, minimise};
use crate::math::random::Stream;
use crate::models::lmm::{CorrelationSettings, Lmm, Volatility, correlation};

/// As parameters of [`Abcd`] without its level: a hump, a slow rise and a fall. Each has local optima of its own.
const START_SHAPES: [[f64; 3]; 3] = [[0.0, 0.5, -0.5], [-0.4, -0.15, -1.9], [1.0, 0.0, 0.0]];
const STARTS: usize = 2 * START_SHAPES.len();
const FEW_PARAMETERS: Patience = Patience { tolerance: 1e-6, max_iterations: 60 };
const MANY_PARAMETERS: Patience = Patience { tolerance: 1e-3, max_iterations: 15 };

/// The costly part of a calibration, which later days can reuse.
#[derive(Clone, Debug)]
pub(crate) struct Fit {
    shape: Vec<f64>,
    /// A row of unit length for each forward after the first.
    factors: Vec<Vec<f64>>,
    correlation: Vec<Parameter>,
}

fn shape_of(objective: &Objective) -> Result<Box<dyn Shape>, CalibrationError> {
    Ok(match objective.setting.settings.volatility {
        Volatility::Homogeneous => Box::new(Homogeneous::bootstrap(objective.setting, objective.caplet_vols)?),
        Volatility::Surface => Box::new(surface_of(objective)),
        _ => Box::new(Abcd),
    })
}

fn surface_of(objective: &Objective) -> Surface {
    let years = objective.setting.grid.len() as f64 * f64::from(objective.setting.months) / 12.0;
    Surface::new(years, objective.setting.settings.smoothing)
}

fn correlation_of(factors: &[Vec<f64>]) -> DMatrix<f64> {
    with_first_forward(&DMatrix::from_fn(factors.len(), factors.len(), |i, j| dot(&factors[i], &factors[j])))
}

impl Fit {
    pub(super) fn search(objective: &Objective) -> Result<Fit, CalibrationError> {
        let (shape, settings) = (shape_of(objective)?, objective.setting.settings);
        // A surface is flexible enough to fit under any correlation, so an abcd curve stands in for it at first.
        let is_homogeneous = settings.volatility == Volatility::Homogeneous;
        let stand_in = if is_homogeneous { shape.as_ref() } else { &Abcd };
        let FullRank { shape: start, correlation: target, mut described } =
            at_full_rank(objective, stand_in, if is_homogeneous { 0 } else { 4 })?;

        let is_fitted = matches!(settings.correlation, CorrelationSettings::Form { parameters: None, .. });
        let weights = objective.correlation_weights().filter(|_| is_fitted);
        let factors = correlation::reduce(&target, weights, settings.factors.get().into(), settings.rank_reduction);
        described.push(Parameter::single("rank_reduction_distance", correlation::squared_distance(&target, &factors)));
        let reduced = correlation_of(&factors);
        let (start, patience) = match settings.volatility {
            Volatility::Surface => (surface_of(objective).following(&start), MANY_PARAMETERS),
            _ => (start, FEW_PARAMETERS),
        };
        let (shape, _) =
            minimise(&start, patience, &|parameters| objective.residuals(shape.as_ref(), parameters, &reduced, false));
        Ok(Fit { shape, factors, correlation: described })
    }

    pub(super) fn suits(&self, objective: &Objective) -> bool {
        self.factors.len() + 1 == objective.setting.grid.len()
    }

    /// The model with this shape and correlation at the level of the objective's quotes, and its parameters.
    /// Caplets set the level. Without them a fit that is `reused` is scaled to the swaptions as a whole.
    pub(super) fn model(&self, objective: &Objective, reused: bool) -> Result<(Lmm, Vec<Parameter>), CalibrationError> {
        let shape = shape_of(objective)?;
        let (vols, scales) = objective.scaled(shape.as_ref(), &self.shape);
        let setting = objective.setting;
        let at_level = |level: f64| {
            Lmm::new(setting.grid.clone(), setting.shift, self.factors[0].len(), |b, k| {
                self.factors[k.saturating_sub(1)].iter().map(|x| x * vols[b][k] * level).collect()
            })
        };
        let mut lmm = at_level(1.0);
        if reused && objective.caplet_vols.is_empty() {
            let ratios = objective
                .swaptions
                .iter()
                .map(|target| (target.variance / target.frozen.variance(&lmm, target.expiry)).sqrt());
            lmm = at_level(ratios.sum::<f64>() / objective.swaptions.len() as f64);
        }

        let mut parameters = shape.describe(&self.shape);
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

struct FullRank {
    shape: Vec<f64>,
    /// Of the forwards after the first.
    correlation: DMatrix<f64>,
    described: Vec<Parameter>,
}

/// The best of several starts.
fn at_full_rank(objective: &Objective, shape: &dyn Shape, shape_size: usize) -> Result<FullRank, CalibrationError> {
    let setting = objective.setting;
    let m = setting.grid.len() - 1;
    let (form, given) = match &setting.settings.correlation {
        CorrelationSettings::Form { form, parameters } => (Some(*form), parameters.clone()),
        _ => (None, None),
    };
    let names = form.map_or(Vec::new(), |form| form.parameter_names(m));
    let given = given
        .or(form.filter(|_| objective.swaptions.is_empty()).map(|form| form.constrain(&vec![0.0; names.len()], m)));
    let fixed = match (&setting.settings.correlation, &given) {
        (CorrelationSettings::Matrix(rows), _) => Some(correlation::from_rows(rows, m)?),
        (CorrelationSettings::History, _) => Some(correlation::from_history(
            setting.history(),
            setting.projection.market.as_of(),
            &setting.grid,
            setting.shift,
        )?),
        (CorrelationSettings::Form { form, .. }, Some(given)) => Some(correlation::from_parameters(*form, given, m)?),
        (CorrelationSettings::Form { .. }, None) => None,
    };
    let values = |free: &[f64]| given.clone().or_else(|| form.map(|form| form.constrain(free, m))).unwrap_or_default();
    let matrix =
        |free: &[f64]| fixed.clone().or_else(|| form.map(|form| form.matrix(&values(free), m))).unwrap_or_default();
    let residuals = |all: &[f64]| {
        let (own, free) = all.split_at(shape_size);
        objective.residuals(shape, own, &with_first_forward(&matrix(free)), fixed.is_none())
    };

    let level = objective
        .caplet_vols
        .last()
        .copied()
        .or(objective.swaptions.last().map(|target| (target.variance / target.expiry).sqrt()));
    let free_size = if fixed.is_some() { 0 } else { names.len() };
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
    let (best, _) = (1..STARTS).map(attempt).fold(attempt(0), |best, next| if next.1 < best.1 { next } else { best });

    let (own, free) = best.split_at(shape_size);
    let mut described: Vec<Parameter> = match names.first() {
        Some(&"delta") => Parameter::series("delta", 2, &values(free)),
        _ => names.iter().zip(values(free)).map(|(name, value)| Parameter::single(name, value)).collect(),
    };
    if !objective.swaptions.is_empty() {
        let (errors, rule_errors) =
            objective.swaption_errors(&objective.scaled(shape, own).0, &with_first_forward(&matrix(free)), true);
        let [own, rule] = [errors, rule_errors].map(|errors| dot(&errors, &errors) / errors.len() as f64);
        described.push(Parameter::single("full_rank_objective", own * (own * own + rule * rule).sqrt()));
    }
    Ok(FullRank { shape: own.to_vec(), correlation: matrix(free), described })
}

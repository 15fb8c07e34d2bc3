//! An option whose events are fixings, on paths that are simulated once and then moved to each scenario.
//!
//! The LMM's paths give each rate's shock in units of its deviation. A scenario then gives the rate its own forward and
//! deviation, and the script is played again. The shocks keep the model's shapes and dependence, and no forward is evolved.

use std::f64::consts::FRAC_PI_2;

use super::adjusters::{Exotic, Marginal};
use crate::math::simd::{LANES, Pack, Vector};
use crate::models::lmm::simulation::{Draws, Player, Programme};
use crate::models::lmm::{Generator, Lmm, SimulationSettings};
use crate::products::{Script, Underlying};

/// All scenarios share the paths, so their noise does not average out.
const LEAST_PATHS: u32 = 1024;
/// However far a rate falls, its skew takes no more than this share off its variance.
const LEAST_VARIANCE: f64 = 0.04;

pub(super) struct InnerPaths {
    /// The number of the first event that is still to come.
    first_event: usize,
    /// Each such event has the count of its observables.
    widths: Vec<usize>,
    rates: Vec<Stretch>,
    count: usize,
    /// See [`Script::add_units`].
    paths: Vec<f32>,
}

/// How one rate's marginal stretches its shocks.
struct Stretch {
    /// The indices of its event, from the first that is to come, and of its observable.
    place: [usize; 2],
    forward: f64,
    /// Its deviation at the money, over that at its strike, today.
    ratio: f64,
    /// See [`skew`].
    skew: f64,
}

/// Under a skew the deviation at a fixed strike moves half as much with the forward as that at the money does. This
/// returns the derivative of the logarithm of their ratio by the forward, doubled.
pub(super) fn skew(exotic: &Exotic, index: usize) -> f64 {
    let own = &exotic.adjusters[index];
    if own.vanilla.strike.is_some() { own.model.skew() } else { 0.0 }
}

impl InnerPaths {
    /// Simulates the rates from that of the adjuster with index `first` on. `lmm` starts on the date that they are seen from,
    /// after so many steps of today's model are `gone`. It takes the draws that come after theirs, so that the noise drops out
    /// of a P&L.
    pub(super) fn new(exotic: &Exotic, first: usize, (lmm, gone): (&Lmm, usize), count: u32, seed: u64) -> InnerPaths {
        let adjusters = &exotic.adjusters[first..];
        let (first_event, groups) = (adjusters[0].vanilla.event, (count.max(LEAST_PATHS) as usize).div_ceil(LANES));
        let events = [exotic.events[first_event..].to_vec()];
        let widths: Vec<usize> = events[0].iter().map(|event| event.observes.len()).collect();
        let starts: Vec<usize> =
            widths.iter().scan(0, |end, width| Some(std::mem::replace(end, *end + width + 1))).collect();
        let width = widths.iter().sum::<usize>() + widths.len();

        let programme = Programme::new(lmm, &SimulationSettings::default(), &events, f64::NEG_INFINITY);
        let mut draws = Draws::after(gone, &programme.layout, Generator::Sobol, seed, "inner paths", 0);
        let (mut player, mut columns) = (Player::today(&programme), vec![Vec::with_capacity(groups * LANES); width]);
        for group in 0..groups {
            player.run(draws.of_group(group as u64), |happening| {
                let readings = happening.seen.iter().chain([happening.delivery]);
                columns[starts[happening.event]..]
                    .iter_mut()
                    .zip(readings)
                    .for_each(|(column, lanes)| column.extend(lanes.0));
            });
        }
        let mean = |values: &mut dyn Iterator<Item = f64>| values.sum::<f64>() / (groups * LANES) as f64;
        for (start, width) in starts.iter().zip(&widths) {
            let weights = &mut columns[start + width];
            let usual = mean(&mut weights.iter().copied());
            weights.iter_mut().for_each(|weight| *weight = if usual == 0.0 { 1.0 } else { *weight / usual });
        }

        let mut rates = Vec::new();
        for (index, own) in (first..).zip(adjusters) {
            let (event, observable) = (own.vanilla.event - first_event, own.vanilla.observable);
            let (own_columns, later) = columns[starts[event] + observable..].split_at_mut(1);
            let (values, weights) = (&mut own_columns[0], &later[widths[event] - observable - 1]);
            let forward = match &own.vanilla.underlying {
                Underlying::Period(_) => mean(&mut values.iter().zip(weights).map(|(rate, weight)| rate * weight)),
                Underlying::Swap { swap, .. } => {
                    values.iter_mut().zip(&later[0]).for_each(|(floating, annuity)| *floating /= annuity);
                    let [floating, annuity] = [&swap.replica, &swap.annuity]
                        .map(|cash| cash.iter().map(|cash| cash.amount * lmm.grid.discount(cash.time)).sum::<f64>());
                    floating / annuity
                }
            };
            // A straddle gives the normal deviation at the money, so the paths return that option's price exactly.
            let straddle = mean(&mut values.iter().zip(weights).map(|(rate, weight)| (rate - forward).abs() * weight));
            let inverse = if straddle > 1e-12 { 1.0 / (straddle * FRAC_PI_2.sqrt()) } else { 0.0 };
            values.iter_mut().for_each(|rate| *rate = (*rate - forward) * inverse);
            let [forward, deviation, _] = own.today;
            let ratio = if deviation > 0.0 { own.scale * own.model.normal_deviation(0.0) / deviation } else { 0.0 };
            // The model's formula for a swap rate is an approximation, which a spread between two of them magnifies.
            let formula = lmm.option_on(&own.vanilla.underlying).normal_deviation(0.0);
            let is_approximate = matches!(own.vanilla.underlying, Underlying::Swap { .. }) && formula * inverse > 0.0;
            let ratio = if is_approximate { ratio / (formula * inverse) } else { ratio };
            rates.push(Stretch { place: [event, observable], forward, ratio, skew: skew(exotic, index) });
        }
        let paths =
            (0..groups * LANES).flat_map(|path| columns.iter().map(move |column| column[path] as f32)).collect();
        InnerPaths { first_event, widths, rates, count: groups * LANES, paths }
    }

    pub(super) fn value(&self, script: &dyn Script, marginals: &[Marginal<Pack>], state: Pack) -> Pack {
        // A swap rate is observed over an annuity of one.
        let mut observables: Vec<Vec<[Pack; 2]>> =
            self.widths.iter().map(|&width| vec![[Pack::ONE, Pack::ZERO]; width]).collect();
        let (mut sizes, mut units) = (vec![Pack::ZERO; self.widths.len()], vec![Pack::ZERO; self.widths.len()]);
        for (own, &[forward, deviation, size]) in self.rates.iter().zip(marginals) {
            let ([event, observable], variance) = (own.place, (forward - own.forward) * own.skew + 1.0);
            observables[event][observable] =
                [forward, deviation * variance.max(Pack::splat(LEAST_VARIANCE)).sqrt() * own.ratio];
            sizes[event] = size;
        }
        script.add_units(self.first_event, &observables, state, &self.paths, &mut units);
        sizes.into_iter().zip(units).fold(Pack::ZERO, |sum, (size, units)| sum + size * units) / self.count as f64
    }
}

//! An anchor ties an exotic option's proxy to the LMM: it gives the proxy the model's value and first derivatives today.
//!
//! A hedged book's P&L is a small difference of large ones, so the first order must be exact. The proxy itself then gives
//! only what lies beyond that.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::adjusters::{Adjusted, Exotic, Marginal};
use super::inner_paths::{InnerPaths, skew};
use super::lattice::Lattice;
use crate::market::{Curve, FactorKey};
use crate::math::simd::{LANES, Pack, vectorised};
use crate::models::lmm::simulation::{Draws, Player, Programme};
use crate::models::lmm::{Generator, Lmm, SimulationSettings};
use crate::products::{Event, Observable, Script, Subject};

/// On paths, a proxy's derivatives are differences over this share of a deviation or a size.
const PATHS_BUMP: f64 = 0.03;
/// A lattice has no noise but its rounding, and must tell apart dates that are worth nearly the same.
const LATTICE_BUMP: f64 = 3e-3;
/// The lattice's correlations are fitted to the values of the right from each of its first so many dates on.
const FITTED_STAGES: usize = 3;
/// A miss of this share of a delivery's deviation weighs as much as a change of one in the logarithm of their power.
const USUAL_MISS: f64 = 0.002;
const MOST_LOG_POWER: f64 = 0.7;

/// Each is under the number of its trade.
pub type Anchors = BTreeMap<usize, Anchor>;

/// The default leaves a proxy as it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Anchor {
    /// The logarithm of the power that a lattice raises its correlations to.
    pub(super) log_decorrelation: f64,
    /// For the option from each of its rates on, these are the model's derivatives by each marginal less the proxy's. An
    /// option on fixings has them only from its first.
    pub(super) misses: Vec<Vec<Marginal<f64>>>,
    /// What one unit of each factor adds through the model's fit to the moved market, beyond what the marginals give.
    pub by_refit: Vec<(FactorKey, f64)>,
}

/// How many paths an anchor takes, how many its proxy, and their seed.
#[derive(Clone, Copy)]
pub(crate) struct AnchorPaths {
    pub(crate) count: u32,
    pub(crate) inner: u32,
    pub(crate) seed: u64,
}

/// Returns the derivatives of `value` by each number of today's marginals from the one with index `first` on.
fn slopes(exotic: &Exotic, first: usize, share: f64, value: impl Fn(&[Marginal<Pack>]) -> Pack) -> Vec<Marginal<f64>> {
    let today: Vec<Marginal<f64>> = exotic.adjusters[first..].iter().map(|own| own.today).collect();
    let bump = |number: usize| share * today[number / 3][(number % 3).max(1)].abs().max(1e-6);
    let mut slopes = vec![[0.0; 3]; today.len()];
    for numbers in Vec::from_iter(0..3 * today.len()).chunks(LANES / 2) {
        let mut bumped: Vec<Marginal<Pack>> = today.iter().map(|own| own.map(Pack::splat)).collect();
        for (pair, &number) in numbers.iter().enumerate() {
            let lanes = &mut bumped[number / 3][number % 3].0[2 * pair..];
            (lanes[0], lanes[1]) = (lanes[0] + bump(number), lanes[1] - bump(number));
        }
        for (&[up, down], &number) in value(&bumped).0.as_chunks().0.iter().zip(numbers) {
            slopes[number / 3][number % 3] = (up - down) / (2.0 * bump(number));
        }
    }
    slopes
}

/// Returns the model's derivatives less the proxy's. The model's are by each forward, the logarithm of each α, and each
/// size. α follows the forward and the deviation as `responses` say.
fn misses(
    exotic: &Exotic,
    responses: &[[f64; 3]],
    model: impl Iterator<Item = Marginal<f64>>,
    proxy: Vec<Marginal<f64>>,
) -> Vec<Marginal<f64>> {
    let first = exotic.adjusters.len() - proxy.len();
    let miss = |(index, ([by_forward, by_scale, by_size], proxy)): (usize, (Marginal<f64>, Marginal<f64>))| {
        let ([to_forward, to_deviation, _], deviation) = (responses[index], exotic.adjusters[index].today[1]);
        let by_deviation = if deviation > 0.0 { by_scale * to_deviation / deviation } else { proxy[1] };
        [by_forward + by_scale * to_forward - proxy[0], by_deviation - proxy[1], by_size - proxy[2]]
    };
    (first..).zip(model.zip(proxy)).map(miss).collect()
}

impl Anchor {
    /// Returns one for each of `options`, which `lmm` values and which have their exercise rules.
    pub(crate) fn fit(lmm: &Lmm, options: &[Adjusted], paths: AnchorPaths) -> Vec<Anchor> {
        fn open(own: &Adjusted) -> Option<(&Exotic, &dyn Script)> {
            Some((own.exotic.as_ref().filter(|exotic| !exotic.adjusters.is_empty())?, own.option.script()))
        }
        let rights: Vec<_> = options.iter().filter_map(open).filter(|(exotic, _)| exotic.is_right()).collect();
        let mut exercises = exercises(lmm, &rights, paths).into_iter();
        let mut anchor = |(exotic, script): (&Exotic, &dyn Script)| match exotic.is_right() {
            true => Anchor::of_right(lmm, exotic, &exercises.next().unwrap_or_default()),
            false => Anchor::of_fixings(lmm, exotic, script, paths),
        };
        options.iter().map(|own| open(own).map(&mut anchor).unwrap_or_default()).collect()
    }

    fn of_fixings(lmm: &Lmm, exotic: &Exotic, script: &dyn Script, paths: AnchorPaths) -> Anchor {
        let state = state_today(exotic, script, lmm.grid.curve());
        let [many, few] = [paths.count.max(paths.inner), paths.inner].map(|count| {
            let paths = InnerPaths::new(exotic, 0, (lmm, 0), count, paths.seed);
            slopes(exotic, 0, PATHS_BUMP, |marginals| paths.value(script, marginals, state))
        });
        let model = many.into_iter().enumerate().map(|(index, [by_forward, by_deviation, by_size])| {
            let by_scale = by_deviation * exotic.adjusters[index].today[1];
            [by_forward - by_scale * skew(exotic, index) / 2.0, by_scale, by_size]
        });
        let responses: Vec<[f64; 3]> = exotic.adjusters.iter().map(|own| own.slopes()).collect();
        Anchor { misses: vec![misses(exotic, &responses, model, few)], ..Anchor::default() }
    }

    /// See [`exercises`] for the `stages`.
    fn of_right(lmm: &Lmm, exotic: &Exotic, stages: &[Vec<[f64; 2]>]) -> Anchor {
        let model = |first: usize| {
            stages[first].iter().zip(&exotic.adjusters[first..]).map(|(&[chance, gain], own)| {
                let [forward, _, size] = own.today;
                [chance * size, gain * size, gain + chance * forward]
            })
        };
        let today: Vec<Marginal<Pack>> = exotic.adjusters.iter().map(|own| own.today.map(Pack::splat)).collect();
        let lattice = |first: usize, log_power: f64| Lattice::new(exotic, lmm, first, 0.0, libm::exp(log_power));
        let usual = USUAL_MISS * exotic.adjusters.iter().map(|own| own.today[1] * own.today[2]).fold(1e-100, f64::max);

        // One step of least squares is enough, since values are nearly linear in the logarithm of the power.
        let (mut top, mut bottom) = (0.0, usual * usual);
        for first in 0..FITTED_STAGES.min(stages.len() - 1) {
            let [low, high] = [-0.1, 0.1].map(|log_power| lattice(first, log_power).value(&today[first..]).0[0]);
            let value: f64 =
                model(first).zip(&exotic.adjusters[first..]).map(|(slopes, own)| slopes[2] * own.today[2]).sum();
            let slope = (high - low) / 0.2;
            (top, bottom) = (top + slope * (value - low.midpoint(high)), bottom + slope * slope);
        }
        let log_decorrelation = (top / bottom).clamp(-MOST_LOG_POWER, MOST_LOG_POWER);

        let responses: Vec<[f64; 3]> = exotic.adjusters.iter().map(|own| own.slopes()).collect();
        let of_stage = |first: usize| {
            let lattice = lattice(first, log_decorrelation);
            misses(
                exotic,
                &responses,
                model(first),
                slopes(exotic, first, LATTICE_BUMP, |marginals| lattice.value(marginals)),
            )
        };
        Anchor { log_decorrelation, misses: (0..stages.len()).map(of_stage).collect(), by_refit: Vec::new() }
    }
}

/// Returns the state in which the events up to today leave `script`.
fn state_today(exotic: &Exotic, script: &dyn Script, curve: &Curve) -> Pack {
    let (mut state, past) = (Pack::splat(script.initial_state()), exotic.adjusters[0].vanilla.event);
    for (number, event) in exotic.events[..past].iter().enumerate() {
        script.act(number, &event.observes.iter().map(|own| own.today(curve)).collect::<Vec<_>>(), &mut state);
    }
    state
}

/// Simulates the exercise of each right, had it only its dates from one on. That is a stage.
///
/// Returns for each stage and each of its dates the chance that it is exercised then, and the mean of the subject's rise
/// above its forward on those paths. Both are under the measure of that date's annuity.
fn exercises(lmm: &Lmm, rights: &[(&Exotic, &dyn Script)], paths: AnchorPaths) -> Vec<Vec<Vec<[f64; 2]>>> {
    if rights.is_empty() {
        return Vec::new();
    }
    let with_annuities = |(exotic, script): &(&Exotic, &dyn Script)| {
        let mut events = script.events();
        for own in &exotic.adjusters {
            if let Subject::Delivery { annuity, .. } = &own.vanilla.subject {
                events[own.vanilla.event].observes.push(Observable::Value(annuity.clone()));
                events[own.vanilla.event].deliver(annuity.clone());
            }
        }
        events
    };
    let events: Vec<Vec<Event>> = rights.iter().map(with_annuities).collect();
    let programme = Programme::new(lmm, &SimulationSettings::default(), &events, 0.0).with_shortcuts();
    let mut draws = Draws::new(&programme.layout, Generator::Sobol, paths.seed, "anchors", 0);
    let (mut player, groups) = (Player::today(&programme), (paths.count as usize).div_ceil(LANES));

    let stages = |count: usize| (0..count).map(|first| vec![[Pack::ZERO; 2]; count - first]).collect::<Vec<_>>();
    let mut sums: Vec<_> = rights.iter().map(|(exotic, _)| stages(exotic.adjusters.len())).collect();
    // Each stage has one in the lanes where it has not yet been exercised.
    let mut alive: Vec<Vec<Pack>> = sums.iter().map(|stages| vec![Pack::ONE; stages.len()]).collect();
    for group in 0..groups {
        alive.iter_mut().for_each(|own| own.fill(Pack::ONE));
        player.run(draws.of_group(group as u64), |happening| {
            let ((exotic, script), Some((annuity, seen))) = (rights[happening.script], happening.seen.split_last()) else {
                return;
            };
            let mut unused_right = Pack::ONE;
            let exercised = script.act(happening.event, seen, &mut unused_right);
            if exercised.is_zero() {
                return;
            }
            let date = happening.event - exotic.adjusters[0].vanilla.event;
            let [forward, _, size] = exotic.adjusters[date].today;
            vectorised!(_Width => {
                let chance = exercised * *happening.delivery * (1.0 / size);
                let gain = chance * (seen[0] / *annuity - forward);
                for (first, (sums, alive)) in sums[happening.script].iter_mut().zip(&mut alive[happening.script][..=date]).enumerate() {
                    let sums = &mut sums[date - first];
                    (*sums, *alive) = ([sums[0] + chance * *alive, sums[1] + gain * *alive], *alive - *alive * exercised);
                }
            });
        });
    }
    let mean = |sum: Pack| sum.0.iter().sum::<f64>() / (groups * LANES) as f64;
    let of_stage = |dates: Vec<[Pack; 2]>| dates.into_iter().map(|sums| sums.map(mean)).collect();
    sums.into_iter().map(|stages| stages.into_iter().map(of_stage).collect()).collect()
}

//! Regression proxies for nested values.
//!
//! A trade's inputs are the principal components of the curve's change and its own state. A first, linear fit finds
//! the direction u in which its value moves most. The proxy is then linear in the inputs, quadratic in the leading
//! ones, and a spline in u whose bends may vary with the leading ones.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::revaluer::Exotics;
use super::states::States;
use super::tape::Values;
use crate::least_squares::{Regression, eigenpairs};
use crate::products::Optionality;
use crate::simd::{LANES, Pack, Vector, vectorised};

const MAX_COMPONENTS: usize = 12;
/// The trade's two features and the first components.
const LEADING: usize = 7;
/// In standard deviations of u.
const KNOTS: [f64; 7] = [-2.0, -1.2, -0.55, 0.0, 0.55, 1.2, 2.0];
/// Products of inputs stop growing at this many standard deviations, so that the proxy goes on straight.
const PRODUCT_RANGE: f64 = 4.0;
const RIDGE: f64 = 1e-6;

/// The proxies of one risk.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Proxies {
    /// Of the changes by tenor.
    components: Vec<Standardised>,
    trades: Vec<Proxy>,
}

/// How far a book's P&L by proxy is from its nested P&L, on scenarios that the proxy was not fitted to.
#[derive(Clone, Debug, PartialEq)]
pub struct ProxyError {
    /// Its place in [`crate::spec::RunSpec::books`].
    pub book: usize,
    pub states: usize,
    pub rms: f64,
    pub largest: f64,
    pub pnl_std_dev: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Proxy {
    features: [Standardised; 2],
    /// Of the inputs.
    direction: Standardised,
    weights: Vec<f64>,
}

/// A linear combination with mean zero and variance one over the states for fitting; zero if it does not vary.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Standardised {
    weights: Vec<f64>,
    offset: f64,
}

fn mean_and_deviation(packs: &[Pack]) -> (f64, f64) {
    let (lanes, count) = (|| packs.iter().flat_map(|pack| pack.0), (packs.len() * LANES) as f64);
    let mean = lanes().sum::<f64>() / count;
    (mean, (lanes().map(|lane| (lane - mean).powi(2)).sum::<f64>() / count).sqrt())
}

#[inline(always)]
fn combine<V: Vector>(weights: &[f64], packs: &[Pack], offset: f64) -> Pack {
    let mut sum = V::splat(offset);
    for (&weight, pack) in weights.iter().zip(packs) {
        sum = V::load(pack).mul_add(V::splat(weight), sum);
    }
    sum.pack()
}

impl Standardised {
    fn new<'a>(weights: &[f64], samples: impl Iterator<Item = &'a [Pack]>) -> Standardised {
        let (mean, deviation) =
            mean_and_deviation(&samples.map(|packs| combine::<Pack>(weights, packs, 0.0)).collect::<Vec<_>>());
        let scale = if deviation > 1e-11 { 1.0 / deviation } else { 0.0 };
        Standardised { weights: weights.iter().map(|weight| weight * scale).collect(), offset: -mean * scale }
    }

    #[inline(always)]
    fn of<V: Vector>(&self, packs: &[Pack]) -> Pack {
        combine::<V>(&self.weights, packs, self.offset)
    }
}

/// Leaves the terms of a proxy in `terms`, which holds its inputs.
#[inline(always)]
fn expand<V: Vector>(direction: &Standardised, terms: &mut Vec<Pack>) {
    let u = V::load(&direction.of::<V>(terms));
    let count = terms.len().min(LEADING);
    let mut leading = [V::splat(0.0); LEADING];
    for i in 0..count {
        leading[i] = V::splat(PRODUCT_RANGE).min(V::splat(-PRODUCT_RANGE).max(V::load(&terms[i])));
    }
    terms.push(Pack::ONE);
    for i in 0..count {
        for j in 0..=i {
            terms.push((leading[i] * leading[j]).pack());
        }
    }
    for (number, knot) in KNOTS.into_iter().enumerate() {
        // A rounded |u − knot|.
        let distance = u - V::splat(knot);
        let bend = distance.mul_add(distance, V::splat(0.3)).sqrt();
        terms.push(bend.pack());
        if number % 2 == 1 {
            for &input in &leading[..count] {
                terms.push((bend * input).pack());
            }
        }
    }
}

fn regress(rows: &[Vec<Pack>], targets: impl Iterator<Item = Pack>) -> Vec<f64> {
    let mut regression = Regression::new(rows[0].len());
    for (row, target) in rows.iter().zip(targets) {
        for lane in 0..LANES {
            regression.add(&row.iter().map(|term| term.0[lane]).collect::<Vec<_>>(), target.0[lane]);
        }
    }
    regression.solve(RIDGE)
}

impl Proxy {
    fn fit(trade: usize, states: &[&States], scores: &[Vec<Pack>]) -> Proxy {
        let own = || states.iter().map(|states| &states.trades[trade]);
        let features =
            [[1.0, 0.0], [0.0, 1.0]].map(|unit| Standardised::new(&unit, own().map(|own| &own.features[..])));
        let inputs = own().zip(scores).map(|(own, scores)| {
            features.iter().map(|feature| feature.of::<Pack>(&own.features)).chain(scores.iter().copied()).collect()
        });
        let mut rows: Vec<Vec<Pack>> = inputs.collect();
        let direction = Standardised::new(&regress(&rows, own().map(|own| own.gain)), rows.iter().map(Vec::as_slice));
        rows.iter_mut().for_each(|row| expand::<Pack>(&direction, row));
        Proxy { features, direction, weights: regress(&rows, own().map(|own| own.gain)) }
    }

    /// The value less today's, for a notional of one. `terms` is scratch space.
    fn gain(&self, features: &[Pack; 2], scores: &[Pack], terms: &mut Vec<Pack>) -> Pack {
        vectorised!(V => {
            terms.clear();
            terms.extend([self.features[0].of::<V>(features), self.features[1].of::<V>(features)]);
            terms.extend_from_slice(scores);
            expand::<V>(&self.direction, terms);
            combine::<V>(&self.weights, terms, 0.0)
        })
    }
}

impl Proxies {
    /// From all of a risk's states. Also gives the error of each book that holds an exotic trade, and of all.
    pub fn fit(states: &[States]) -> (Proxies, Vec<ProxyError>) {
        let (checking, fitting): (Vec<&States>, Vec<&States>) = states.iter().partition(|states| states.for_checking);
        let Some(first) = fitting.first() else { return Default::default() };
        let mut proxies = Proxies { components: principal_components(&fitting), trades: Vec::new() };
        let scores: Vec<Vec<Pack>> = fitting.iter().map(|states| proxies.scores(&states.changes)).collect();
        proxies.trades = (0..first.trades.len()).map(|trade| Proxy::fit(trade, &fitting, &scores)).collect();
        let errors = proxies.errors(&checking);
        (proxies, errors)
    }

    fn scores(&self, changes: &[Pack]) -> Vec<Pack> {
        self.components.iter().map(|component| vectorised!(V => component.of::<V>(changes))).collect()
    }

    /// Fills each remainder's slot, given the curve's `changes` at the horizon.
    pub(super) fn fill(&self, exotics: &Exotics, scripts: &[Optionality], changes: &[Pack], values: &mut Values) {
        let (scores, mut terms) = (self.scores(changes), Vec::new());
        for ((remainder, trade), proxy) in exotics.nested.remainders.iter().zip(&exotics.trades).zip(&self.trades) {
            let features = [remainder.state, remainder.accrued].map(|slot| values.get(slot));
            let counts_rights = scripts[remainder.script].script().counts_rights();
            // What is left is an option, and worth no less than nothing.
            let value = |value: f64, state: f64| if counts_rights && state <= 0.0 { 0.0 } else { value.max(0.0) };
            values.slots[remainder.value as usize] =
                (proxy.gain(&features, &scores, &mut terms) + trade.today).zip(features[0], value);
        }
    }

    fn errors(&self, checking: &[&States]) -> Vec<ProxyError> {
        let Some(first) = checking.first() else { return Vec::new() };
        let all = first.pnl.len() - 1;
        let (mut misses, mut terms) = (vec![vec![Pack::ZERO; checking.len()]; all + 1], Vec::new());
        for (group, states) in checking.iter().enumerate() {
            let scores = self.scores(&states.changes);
            for (own, proxy) in states.trades.iter().zip(&self.trades) {
                let miss = (proxy.gain(&own.features, &scores, &mut terms) - own.gain) * own.size;
                misses[own.book][group] += miss;
                misses[all][group] += miss;
            }
        }
        let error = |book: usize| {
            let (bias, spread) = mean_and_deviation(&misses[book]);
            ProxyError {
                book,
                states: checking.len() * LANES,
                rms: (bias * bias + spread * spread).sqrt(),
                largest: misses[book].iter().flat_map(|pack| pack.0).map(f64::abs).fold(0.0, f64::max),
                pnl_std_dev: mean_and_deviation(&checking.iter().map(|states| states.pnl[book]).collect::<Vec<_>>()).1,
            }
        };
        (0..=all)
            .filter(|&book| book == all || first.trades.iter().any(|trade| trade.book == book))
            .map(error)
            .collect()
    }
}

fn principal_components(fitting: &[&States]) -> Vec<Standardised> {
    let tenors = fitting[0].changes.len();
    let mean = |of: &dyn Fn(&[Pack]) -> Pack| {
        mean_and_deviation(&fitting.iter().map(|states| of(&states.changes)).collect::<Vec<_>>()).0
    };
    let means: Vec<f64> = (0..tenors).map(|i| mean(&|changes| changes[i])).collect();
    let pairs = eigenpairs(DMatrix::from_fn(tenors, tenors, |i, j| {
        mean(&|changes| (changes[i] - means[i]) * (changes[j] - means[j]))
    }));
    let moving = pairs.iter().take(MAX_COMPONENTS).filter(|(variance, _)| *variance > 1e-9 * pairs[0].0);
    moving.map(|(_, vector)| Standardised::new(vector, fitting.iter().map(|states| &states.changes[..]))).collect()
}

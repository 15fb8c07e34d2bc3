//! The regression proxies of one risk, and their errors.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::exotics::Exotics;
use super::nested::Features;
use super::smoother::{Smoother, Standardised, lane_moments};
use super::states::{CurveStates, STRETCH, States};
use super::tape::Values;
use crate::math::least_squares::eigenpairs;
use crate::math::simd::{LANES, Pack};
use crate::products::HeldOption;

/// Further principal components are mostly outliers, and fitting them does more harm than good.
const MAX_COMPONENTS: usize = 8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Proxies(Vec<CurveProxies>);

/// The proxies of the exotic trades that one curve moves.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct CurveProxies {
    /// The principal components of the changes by tenor.
    components: Vec<Standardised>,
    trades: Vec<Proxy>,
}

/// How far a book's P&L by proxy is from its nested P&L, on scenarios that the proxy was not fitted to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProxyError {
    /// The book's index. The whole portfolio follows the books.
    pub book: usize,
    pub states: usize,
    pub rms: f64,
    pub largest: f64,
    pub pnl_std_dev: f64,
    /// An error up to this is mere rounding.
    pub rounding: f64,
}

/// A trade's value less today's, from its features and the curve's principal components.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Proxy {
    features: Vec<Feature>,
    smoother: Smoother,
}

/// One of a trade's [`Features`], standardised.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Feature {
    standardised: Standardised,
    /// The states' range, and as much again on each side. A value that is zero in nearly all states gets its weight
    /// from one or two, which says nothing of a value a hundred times theirs.
    bounds: [f64; 2],
}

impl Feature {
    fn new<'a>(number: usize, states: impl Iterator<Item = &'a Features> + Clone) -> Feature {
        let unit: Vec<f64> = (0..=number).map(|other| f64::from(other == number)).collect();
        let standardised = Standardised::new(&unit, states.clone().map(|features| &features[..]));
        let values = states.flat_map(|features| standardised.of(features).0);
        let [low, high] = values.fold([0.0_f64; 2], |[low, high], value| [low.min(value), high.max(value)]);
        Feature { standardised, bounds: [2.0 * low - high, 2.0 * high - low] }
    }

    fn of(&self, features: &Features) -> Pack {
        self.standardised.of(features).map(|value| value.max(self.bounds[0]).min(self.bounds[1]))
    }
}

fn inputs(own: &[Feature], features: &Features, scores: &[Pack]) -> Vec<Pack> {
    own.iter().map(|feature| feature.of(features)).chain(scores.iter().copied()).collect()
}

impl Proxy {
    fn fit(trade: usize, states: &[&CurveStates], scores: &[Vec<Pack>]) -> Proxy {
        let own = || states.iter().map(|states| &states.trades[trade]);
        let feature = |number: usize| Feature::new(number, own().map(|own| &own.features));
        let features: Vec<Feature> = (0..Features::default().len()).map(feature).collect();
        let rows: Vec<Vec<Pack>> =
            own().zip(scores).map(|(own, scores)| inputs(&features, &own.features, scores)).collect();
        // Stretched states must shape the tails without outweighing the scenarios that are likely.
        let smoother =
            Smoother::fit(&rows, &own().map(|own| own.gain).collect::<Vec<_>>(), Pack::ONE / (STRETCH * STRETCH));
        Proxy { features, smoother }
    }

    fn gain(&self, features: &Features, scores: &[Pack]) -> Pack {
        self.smoother.at(&inputs(&self.features, features, scores))
    }
}

impl CurveProxies {
    fn fit(fitting: &[&CurveStates]) -> CurveProxies {
        let mut proxies = CurveProxies { components: principal_components(fitting), trades: Vec::new() };
        let scores: Vec<Vec<Pack>> = fitting.iter().map(|states| proxies.scores(&states.changes)).collect();
        proxies.trades = (0..fitting[0].trades.len()).map(|trade| Proxy::fit(trade, fitting, &scores)).collect();
        proxies
    }

    fn scores(&self, changes: &[Pack]) -> Vec<Pack> {
        self.components.iter().map(|component| component.of(changes)).collect()
    }

    fn fill(&self, exotics: &Exotics, scripts: &[HeldOption], changes: &[Pack], values: &mut Values) {
        let (scores, features) =
            (self.scores(&changes[exotics.columns.clone()]), exotics.nested.features(scripts, values));
        for (((remainder, trade), proxy), features) in
            exotics.nested.remainders.iter().zip(&exotics.trades).zip(&self.trades).zip(features)
        {
            let counts_rights = scripts[remainder.script].script().counts_rights();
            // What is left is an option, and worth no less than nothing.
            let value = |value: f64, state: f64| if counts_rights && state <= 0.0 { 0.0 } else { value.max(0.0) };
            values.slots[remainder.value as usize] =
                (proxy.gain(&features, &scores) + trade.today).zip(features[0], value);
        }
    }
}

impl Proxies {
    /// Fits the proxies to all of a risk's states. Also gives the error of each book that holds an exotic trade, and of
    /// all.
    pub fn fit(states: &[States]) -> (Proxies, Vec<ProxyError>) {
        let (checking, fitting): (Vec<&States>, Vec<&States>) = states.iter().partition(|states| states.for_checking);
        let Some(first) = fitting.first() else { return Default::default() };
        let of_curve =
            |curve: usize| CurveProxies::fit(&fitting.iter().map(|states| &states.curves[curve]).collect::<Vec<_>>());
        let proxies = Proxies((0..first.curves.len()).map(of_curve).collect());
        let errors = proxies.errors(&checking);
        (proxies, errors)
    }

    /// What [`Proxies::fit`] gives for whole states, from its fits to each [`States::share`] in order.
    pub fn join(shares: Vec<Proxies>, checking: &[States]) -> (Proxies, Vec<ProxyError>) {
        let joined = shares.into_iter().reduce(|mut all, share| {
            all.0.iter_mut().zip(share.0).for_each(|(all, share)| all.trades.extend(share.trades));
            all
        });
        let proxies = joined.unwrap_or_default();
        let errors = proxies.errors(&checking.iter().collect::<Vec<_>>());
        (proxies, errors)
    }

    /// Fills each remainder's slot, given the factors' `changes` at the horizon.
    pub(super) fn fill(&self, exotics: &[Exotics], scripts: &[HeldOption], changes: &[Pack], values: &mut Values) {
        self.0.iter().zip(exotics).for_each(|(proxies, exotics)| proxies.fill(exotics, scripts, changes, values));
    }

    fn errors(&self, checking: &[&States]) -> Vec<ProxyError> {
        let Some(first) = checking.first() else { return Vec::new() };
        let all = first.pnl.len() - 1;
        let mut misses = vec![vec![Pack::ZERO; checking.len()]; all + 1];
        for (group, states) in checking.iter().enumerate() {
            for (proxies, states) in self.0.iter().zip(&states.curves) {
                let scores = proxies.scores(&states.changes);
                for (own, proxy) in states.trades.iter().zip(&proxies.trades) {
                    let miss = (proxy.gain(&own.features, &scores) - own.gain) * own.size;
                    misses[own.book][group] += miss;
                    misses[all][group] += miss;
                }
            }
        }
        let error = |book: usize| {
            let (bias, spread) = lane_moments(&misses[book]);
            ProxyError {
                book,
                states: checking.len() * LANES,
                rms: (bias * bias + spread * spread).sqrt(),
                largest: misses[book].iter().flat_map(|pack| pack.0).map(f64::abs).fold(0.0, f64::max),
                pnl_std_dev: lane_moments(&checking.iter().map(|states| states.pnl[book]).collect::<Vec<_>>()).1,
                rounding: first.rounding[book],
            }
        };
        (0..=all)
            .filter(|&book| {
                book == all || first.curves.iter().flat_map(|curve| &curve.trades).any(|trade| trade.book == book)
            })
            .map(error)
            .collect()
    }
}

fn principal_components(fitting: &[&CurveStates]) -> Vec<Standardised> {
    let tenors = fitting[0].changes.len();
    if tenors == 0 {
        return Vec::new();
    }
    let mean = |of: &dyn Fn(&[Pack]) -> Pack| {
        lane_moments(&fitting.iter().map(|states| of(&states.changes)).collect::<Vec<_>>()).0
    };
    let means: Vec<f64> = (0..tenors).map(|i| mean(&|changes| changes[i])).collect();
    let pairs = eigenpairs(DMatrix::from_fn(tenors, tenors, |i, j| {
        mean(&|changes| (changes[i] - means[i]) * (changes[j] - means[j]))
    }));
    let moving = pairs.iter().take(MAX_COMPONENTS).filter(|(variance, _)| *variance > 1e-9 * pairs[0].0);
    moving.map(|(_, vector)| Standardised::new(vector, fitting.iter().map(|states| &states.changes[..]))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_feature_is_not_followed_far_beyond_the_states() {
        let with = |value: Pack| Features::default().map(|_| value);
        let states = [with(Pack::ZERO), with(Pack(std::array::from_fn(|lane| f64::from(lane == 3))))];
        let feature = Feature::new(2, states.iter());
        let [zero, one, two, far] = [0.0, 1.0, 2.0, 100.0].map(|value| feature.of(&with(Pack::splat(value))).0[0]);
        assert!(one > zero && (two - one - (one - zero)).abs() < 1e-12 && (far - two).abs() < 1e-12);
    }
}

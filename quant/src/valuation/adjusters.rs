//! Adjusters make the model price an exotic option's own vanillas as the market does.
//!
//! Each rate that the option turns on is stretched about its forward, X → F + α (X − F), by the α that returns the market's
//! price of that rate's vanilla. The model then gives only how the rates depend on each other. Forwards keep their values,
//! trades still share their paths, and a Bermudan's Europeans are the market's (Andersen and Piterbarg adjust the trade in
//! this way, where Hagan adjusts the price).

use std::collections::BTreeMap;

use super::volatilities::Volatilities;
use crate::basics::Currency;
use crate::market::{CurveId, Market};
use crate::math::QuoteKind;
use crate::math::black::implied_near;
use crate::models::lmm::{FrozenRate, Lmm, RateOption};
use crate::products::{BookingError, Contract, Event, HeldOption, Subject, Underlying, Vanilla};

/// A model that misses a volatility by more than this factor is not stretched any further.
const MOST_SCALE: f64 = 5.0;
/// A rate of less variance is still, as one inside the model's first period is.
const LEAST_VARIANCE: f64 = 1e-14;
/// Cap quotes say nothing of a rate for more years than these, such as a puttable deposit's.
const LONGEST_CAPLET: f64 = 1.1;
/// The relative step of an adjuster's derivatives.
const NUDGE: f64 = 1e-4;

/// A rate's forward, its normal deviation at its vanilla's strike, and the value of what one unit of it is paid on.
pub(crate) type Marginal<T> = [T; 3];

/// An option without a closed form, with its adjusters.
pub(crate) struct Exotic {
    pub(crate) currency: Currency,
    /// The curve that its model moves.
    pub(crate) reference: CurveId,
    /// They are as booked.
    pub(crate) events: Vec<Event>,
    pub(crate) adjusters: Vec<Adjuster>,
}

pub(crate) struct Adjuster {
    pub(crate) vanilla: Vanilla,
    /// The marginal of the vanilla's subject today.
    pub(crate) today: Marginal<f64>,
    /// The subject's deviation over that of the vanilla's own rate.
    pub(crate) gearing: f64,
    /// The subject's loadings on the model's factors in each period. Only a delivery has them.
    pub(super) loadings: Vec<Vec<f64>>,
    pub(crate) model: RateOption,
    pub(crate) is_quoted: bool,
    /// α
    pub(crate) scale: f64,
}

/// An option as the model plays it.
pub(crate) struct Adjusted {
    pub(crate) option: HeldOption,
    /// It has none if it has a closed form.
    pub(crate) exotic: Option<Exotic>,
    /// Its holder can have this much for sure.
    pub(crate) least: f64,
}

/// Returns the α at which `model` has this normal `deviation`, for a strike that exceeds the rate by `moneyness`.
pub(super) fn scale_for(model: &RateOption, moneyness: f64, deviation: f64) -> f64 {
    let at = |scale: f64| scale * model.normal_deviation(moneyness / scale);
    let own = at(1.0);
    if !(own > 0.0 && deviation > 0.0) {
        return 1.0;
    }
    implied_near(deviation, deviation / own, at).unwrap_or(MOST_SCALE).clamp(1.0 / MOST_SCALE, MOST_SCALE)
}

/// Returns the covariance between two times of two rates with these loadings.
pub(super) fn covariance(lmm: &Lmm, [one, other]: [&[Vec<f64>]; 2], [from, to]: [f64; 2]) -> f64 {
    let periods = one.iter().zip(other).enumerate();
    periods.map(|(b, (one, other))| lmm.grid.overlap(b, from, to) * crate::math::least_squares::dot(one, other)).sum()
}

impl Vanilla {
    pub(crate) fn is_quoted(&self, volatilities: &Volatilities) -> bool {
        let own = &self.underlying;
        let is_too_long = matches!(own, Underlying::Period(period) if period.end - period.start > LONGEST_CAPLET);
        !is_too_long && volatilities.are_quoted(own.curve(), own.vol_kind())
    }

    /// Returns the normal deviation of its own rate at its strike, when its subject has this `forward`.
    pub(crate) fn normal_deviation(&self, volatilities: &Volatilities, forward: f64) -> f64 {
        let distribution = volatilities.of(&self.underlying, 0.0);
        let strike = distribution.forward + self.moneyness(forward);
        distribution.kind().normal_deviation_of(distribution.forward, strike, distribution.deviation(strike))
    }

    /// Returns the value of the one exercise that it stands for, if it stands for one exactly.
    pub(super) fn european(&self, [forward, deviation, size]: Marginal<f64>) -> Option<f64> {
        matches!(self.subject, Subject::Delivery { is_exact: true, .. })
            .then(|| size * (forward.max(0.0) + QuoteKind::Normal.time_value(forward, 0.0, deviation)))
    }
}

impl Adjuster {
    fn new(volatilities: &Volatilities, lmm: &Lmm, vanilla: Vanilla, event: &Event) -> Adjuster {
        let (underlying, [forward, size]) = (&vanilla.underlying, vanilla.forward_and_size(event, lmm.grid.curve()));
        let is_quoted = vanilla.is_quoted(volatilities);
        let volatilities = if is_quoted { *volatilities } else { volatilities.by_model() };
        let (model, deviation) = (lmm.option_on(underlying), vanilla.normal_deviation(&volatilities, forward));
        let scale = if is_quoted { scale_for(&model, vanilla.moneyness(forward), deviation) } else { 1.0 };
        let (mut gearing, mut loadings) = (1.0, Vec::new());
        if let Subject::Delivery { annuity, is_exact, .. } = &vanilla.subject {
            loadings = FrozenRate::normal(lmm, [&event.delivers.replica, annuity]).loadings(lmm, event.time);
            if !is_exact {
                let usual = FrozenRate::of_underlying(lmm, underlying).variance(lmm, event.time);
                let own = covariance(lmm, [&loadings, &loadings], [0.0, event.time]);
                gearing = if usual > LEAST_VARIANCE { (own / usual).sqrt() } else { 0.0 };
            }
        }
        Adjuster { today: [forward, gearing * deviation, size], vanilla, gearing, loadings, model, is_quoted, scale }
    }

    /// Returns the derivatives of ln α by the subject's forward, by the logarithm of its deviation, and by that of the
    /// model's volatility. Each holds the other two.
    pub(crate) fn slopes(&self) -> [f64; 3] {
        let [forward, deviation, _] = self.today;
        if deviation <= 0.0 {
            return [0.0; 3];
        }
        let after = |[moved, wider, livelier]: [f64; 3]| {
            let moneyness = self.vanilla.moneyness(forward + moved * deviation);
            scale_for(&self.model.scaled(1.0 + livelier), moneyness, (1.0 + wider) * deviation / self.gearing)
        };
        let here = after([0.0; 3]);
        [(0, deviation), (1, 1.0), (2, 1.0)].map(|(axis, unit)| {
            libm::log(after(std::array::from_fn(|own| NUDGE * f64::from(own == axis))) / here) / (NUDGE * unit)
        })
    }
}

impl Exotic {
    /// Returns `None` unless the contract has such an option.
    pub(crate) fn of(volatilities: &Volatilities, contract: &Contract) -> Result<Option<Exotic>, BookingError> {
        let Some(option) = contract.option.as_ref().filter(|option| !option.has_closed_form()) else { return Ok(None) };
        let (market, events) = (volatilities.market, option.script().events());
        let (reference, lmm) = (market.reference(option.discounting.curve), volatilities.lmm(option.discounting.curve));
        let adjuster = |vanilla: Vanilla| {
            let event = &events[vanilla.event];
            Adjuster::new(volatilities, lmm, vanilla, event)
        };
        let adjusters = option.vanillas(market, contract.index, &events)?.into_iter().map(adjuster).collect();
        Ok(Some(Exotic { currency: market.currency(reference), reference, events, adjusters }))
    }

    /// Whether its events are the holder's choices, and not fixings.
    pub(crate) fn is_right(&self) -> bool {
        self.events.iter().any(Event::is_exercise)
    }

    /// Returns its events with each rate stretched by `factor` times its adjuster's α.
    pub(crate) fn stretched(&self, factor: f64) -> Vec<Event> {
        let mut events = self.events.clone();
        for own in self.adjusters.iter().filter(|own| factor * own.scale != 1.0) {
            let scale = factor * own.scale;
            own.vanilla.restate(&mut events[own.vanilla.event], [scale, (1.0 - scale) * own.today[0]]);
        }
        events
    }

    /// Returns what stretching adds to each exercise, as a settlement in cash under the number of its event.
    pub(super) fn settlements(&self, market: &Market) -> BTreeMap<usize, Event> {
        let settlement = |own: &Adjuster| {
            let (number, line) = (own.vanilla.event, [own.scale - 1.0, (1.0 - own.scale) * own.today[0]]);
            Some((number, own.vanilla.settled_in_cash(market, &self.events[number], line)?))
        };
        self.adjusters.iter().filter(|own| own.scale != 1.0).filter_map(settlement).collect()
    }

    /// Returns the market's price of the dearest European that it holds.
    pub(crate) fn best_european(&self) -> f64 {
        let quoted = self.adjusters.iter().filter(|own| own.is_quoted);
        quoted.filter_map(|own| own.vanilla.european(own.today)).fold(0.0, f64::max)
    }

    /// Returns by what share the model misses the market's volatilities of its vanillas, each weighted by its time value.
    pub(crate) fn miss(&self) -> f64 {
        let weight = |own: &Adjuster| {
            let [forward, deviation, size] = own.today;
            let moneyness = own.gearing * own.vanilla.moneyness(forward);
            size.abs() * QuoteKind::Normal.time_value(0.0, moneyness, deviation)
        };
        let weighted = self.adjusters.iter().map(|own| weight(own) * (1.0 / own.scale - 1.0).abs()).sum::<f64>();
        weighted / self.adjusters.iter().map(weight).sum::<f64>().max(f64::MIN_POSITIVE)
    }
}

impl Adjusted {
    /// Returns `None` if the contract has no option.
    pub(crate) fn of(volatilities: &Volatilities, contract: Contract) -> Result<Option<Adjusted>, BookingError> {
        let exotic = Exotic::of(volatilities, &contract)?;
        let adjusted = |option: HeldOption| {
            let state = option.script().initial_state();
            let restated = exotic.as_ref().and_then(|exotic| option.restated(0, state, exotic.stretched(1.0)));
            Adjusted {
                option: restated.unwrap_or(option),
                least: exotic.as_ref().map_or(0.0, Exotic::best_european),
                exotic,
            }
        };
        Ok(contract.option.map(adjusted))
    }
}

//! The quotes of one swaption or one cap, at all their strikes.

use super::error::check_quotable;
use super::{CalibrationError, Instrument, QuoteFit, Setting};
use crate::market::RatePeriod;
use crate::math::QuoteKind;
use crate::math::black::implied_near;
use crate::math::spline::Spline;
use crate::models::lmm::closed_form::{Prices, RateOption, Timing};
use crate::models::lmm::frozen_rate::FrozenRate;
use crate::models::lmm::{Dynamics, Lmm};
use crate::products::Swap;

/// A quote counts in full up to the first distance from the money, and not at all from the second.
const FADES_BY_RATE: [f64; 2] = [0.02, 0.0275];
/// Quotes also fade between these deviations of the rate, beyond which prices are too small to be firm.
const FADES_BY_DEVIATION: [f64; 2] = [3.0, 4.0];

/// The parameters that give the model its smile.
#[derive(Clone, Copy, Debug)]
pub(super) struct Skew {
    pub(super) shift: f64,
    pub(super) dynamics: Dynamics,
}

pub(super) enum Underlying {
    Swap(Swap),
    Period(RatePeriod),
}

/// A swaption, or a caplet.
pub(super) struct Optionlet {
    underlying: Underlying,
    pub(super) rate: f64,
    annuity: f64,
    /// The time over which it gathers variance.
    pub(super) time: f64,
    /// The timing is that of the latest model.
    timing: Timing,
}

impl Optionlet {
    pub(super) fn new(setting: &Setting, underlying: Underlying, time: f64) -> Optionlet {
        let mut optionlet = Optionlet { underlying, rate: 0.0, annuity: 0.0, time, timing: Timing::even(time) };
        let frozen = optionlet.frozen(setting, Skew { shift: 0.0, dynamics: Dynamics::Shifted });
        (optionlet.rate, optionlet.annuity) = (frozen.rate, frozen.annuity);
        optionlet
    }

    pub(super) fn frozen(&self, setting: &Setting, Skew { shift, dynamics }: Skew) -> FrozenRate {
        let frozen = match &self.underlying {
            Underlying::Swap(swap) => FrozenRate::of_swap(&setting.grid, shift, swap, setting.settings.formula),
            Underlying::Period(period) => FrozenRate::of_period(&setting.grid, shift, period),
        };
        frozen.under(dynamics, &setting.grid, shift)
    }

    /// Returns the option with about the variance that a quoted `vol` means.
    pub(super) fn near(&self, setting: &Setting, skew: Skew, kind: QuoteKind, vol: f64) -> RateOption {
        let option = RateOption::new(&self.frozen(setting, skew), skew.dynamics, self.timing);
        let vol = normal_vol(kind, self.rate, vol) / (option.rate + option.shift);
        RateOption { variance: vol * vol * self.time, ..option }
    }

    pub(super) fn in_model(&self, setting: &Setting, lmm: &Lmm) -> RateOption {
        match &self.underlying {
            Underlying::Swap(swap) => lmm.swaption_by(setting.settings.formula, swap, self.time),
            Underlying::Period(period) => lmm.caplet(period, setting.projection.discount()),
        }
    }

    /// Takes over when the rate gathers its variance in `lmm`.
    pub(super) fn follow(&mut self, setting: &Setting, lmm: &Lmm) {
        self.timing = self.in_model(setting, lmm).timing;
    }
}

/// Converts to a normal volatility, to first order.
fn normal_vol(kind: QuoteKind, rate: f64, vol: f64) -> f64 {
    match kind {
        QuoteKind::Normal => vol,
        QuoteKind::Lognormal { shift } => vol * (rate + shift),
    }
}

/// A quote whose weight is not zero.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) strike: f64,
    pub(super) vol: f64,
    pub(super) weight: f64,
}

pub(super) struct Smile {
    pub(super) kind: QuoteKind,
    pub(super) optionlets: Vec<Optionlet>,
    /// The forward swap rate.
    pub(super) money: f64,
    /// They are in order of strike.
    pub(super) points: Vec<Point>,
}

impl Smile {
    /// The new smile has no quotes yet.
    pub(super) fn new(kind: QuoteKind, optionlets: Vec<Optionlet>) -> Smile {
        let sum = |term: fn(&Optionlet) -> f64| optionlets.iter().map(term).sum::<f64>();
        let money = match &optionlets[..] {
            [only] => only.rate,
            _ => sum(|one| one.annuity * one.rate) / sum(|one| one.annuity),
        };
        Smile { kind, optionlets, money, points: Vec::new() }
    }

    pub(super) fn add(&mut self, point: Point) {
        let at = self.points.partition_point(|other| other.strike < point.strike);
        if self.points.get(at).is_none_or(|other| other.strike != point.strike) {
            self.points.insert(at, point);
        }
    }

    /// Returns `None` if it has no quote at `strike`.
    pub(super) fn nudge(&mut self, strike: f64, by: f64) -> Option<()> {
        self.points.iter_mut().find(|point| point.strike == strike).map(|point| point.vol += by)
    }

    pub(super) fn check(&self, name: impl Fn() -> String) -> Result<(), CalibrationError> {
        self.optionlets.iter().try_for_each(|one| check_quotable(self.kind, one.rate, &name))
    }

    /// The quote that sets the model's level: that at the money, interpolated linearly, or else the nearest to it.
    pub(super) fn anchor(&self) -> Point {
        let strike = self.money.clamp(self.points[0].strike, self.points[self.points.len() - 1].strike);
        let at = |value: fn(&Point) -> f64| {
            let (strikes, values) = self.points.iter().map(|point| (point.strike, value(point))).unzip();
            Spline::linear(strikes, values).clamped_at(strike)
        };
        Point { strike, vol: at(|point| point.vol), weight: at(|point| point.weight) }
    }

    /// Whether the anchor depends on the quote at `strike`.
    pub(super) fn sets_level(&self, strike: f64) -> bool {
        let anchor = self.anchor().strike;
        let (low, high) = (strike.min(anchor), strike.max(anchor));
        !self.points.iter().any(|point| point.strike != strike && (low..=high).contains(&point.strike))
    }

    /// The anchor's, roughly.
    pub(super) fn normal_vol(&self) -> f64 {
        normal_vol(self.kind, self.money, self.anchor().vol)
    }

    /// The share of its weight with which a quote at `strike` counts for the skew. It fades, so that nothing jumps
    /// when the curve moves past a strike.
    pub(super) fn nearness(&self, strike: f64) -> f64 {
        let fade = |distance: f64, [from, to]: [f64; 2]| ((to - distance) / (to - from)).clamp(0.0, 1.0);
        let (distance, time) = ((strike - self.money).abs(), self.optionlets[self.optionlets.len() - 1].time);
        let has_price = !matches!(self.kind, QuoteKind::Lognormal { shift } if strike + shift <= 0.0);
        let deviations = distance / (self.normal_vol() * time.sqrt());
        f64::from(has_price && self.points.len() > 1)
            * fade(distance, FADES_BY_RATE)
            * fade(deviations, FADES_BY_DEVIATION)
    }

    /// The time value at a quoted `vol`.
    pub(super) fn value(&self, strike: f64, vol: f64) -> f64 {
        let value = |one: &Optionlet| one.annuity * self.kind.time_value(one.rate, strike, vol * one.time.sqrt());
        self.optionlets.iter().map(value).sum()
    }

    /// The quote that the optionlets' `prices` come to.
    pub(super) fn vol(&self, prices: &[Prices], strike: f64, guess: f64) -> Option<f64> {
        let value: f64 = prices.iter().map(|prices| prices.time_value(strike)).sum();
        implied_near(value, guess, |vol| self.value(strike, vol))
    }

    /// The optionlets under `skew`, with their volatilities scaled to return `quote`.
    pub(super) fn levelled(&self, setting: &Setting, skew: Skew, quote: Point) -> Option<Vec<RateOption>> {
        let near: Vec<_> = self.optionlets.iter().map(|one| one.near(setting, skew, self.kind, quote.vol)).collect();
        let scaled = |scale: f64| near.iter().map(move |one| one.scaled(scale));
        let value = |scale: f64| scaled(scale).map(|one| one.prices().time_value(quote.strike)).sum();
        Some(scaled(implied_near(self.value(quote.strike, quote.vol), 1.0, value)?).collect())
    }

    /// Returns the optionlets' prices after one step of that search, and by how much they still miss `quote`.
    pub(super) fn roughly_levelled(&self, setting: &Setting, skew: Skew, quote: Point) -> (Vec<Prices>, f64) {
        let near: Vec<_> = self.optionlets.iter().map(|one| one.near(setting, skew, self.kind, quote.vol)).collect();
        let at = |scale: f64| {
            let prices: Vec<_> = near.iter().map(|one| one.scaled(scale).prices()).collect();
            (self.vol(&prices, quote.strike, quote.vol).unwrap_or(quote.vol), prices)
        };
        let (vol, prices) = at(quote.vol / at(1.0).0);
        (prices, vol - quote.vol)
    }

    pub(super) fn prices_in(&self, setting: &Setting, lmm: &Lmm) -> Vec<Prices> {
        self.optionlets.iter().map(|one| one.in_model(setting, lmm).prices()).collect()
    }

    /// Completes the row of a quote at `strike`. `unfitted` says why no skew is fitted to such quotes, if none is.
    pub(super) fn report(&self, fit: &mut QuoteFit, prices: &[Prices], strike: f64, unfitted: Option<&str>) {
        fit.forward = Some(self.money);
        fit.model_vol = self.vol(prices, strike, fit.market_vol);
        fit.sets_level = fit.left_out.is_none() && self.sets_level(strike);
        if fit.left_out.is_none() && !fit.sets_level {
            let far = (self.nearness(strike) == 0.0).then_some("it is too far from the money");
            fit.left_out = unfitted.or(far).map(str::to_owned);
        }
    }
}

/// Which quotes the skew is fitted to, if any.
pub(super) fn unfitted(fitted_to: Option<Instrument>, instrument: Instrument) -> Option<&'static str> {
    match fitted_to {
        None => Some("it is off the money, and the smile's parameters are not fitted"),
        Some(other) => (other != instrument).then_some("it is off the money, and the smile is fitted to the swaptions"),
    }
}

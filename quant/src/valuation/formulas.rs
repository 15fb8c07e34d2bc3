//! The value of every cash flow and option that has a closed form, as it stands at one time.

use std::collections::BTreeMap;

use super::evaluator::{Evaluator, Payoff, Terms};
use super::published;
use super::volatilities::Volatilities;
use crate::market::{CurveId, Market, RatePeriod, Reset};
use crate::math::QuoteKind;
use crate::products::{Cash, Cashflow, Discounting, ExchangeFixing, Observed, Rate, Swap, Swaption, Underlying};

/// Amounts are in each flow's own currency. A rate that is fixed before `now` is read as it was then.
pub(super) struct Formulas<'a, E: Evaluator> {
    pub(super) market: &'a Market,
    pub(super) volatilities: Volatilities<'a>,
    pub(super) evaluator: E,
    /// Each [`Formulas::spot_change`] that has been asked for, by curve and time. Finding a spot date is slow.
    spot_changes: BTreeMap<(CurveId, u64), (E::Value, f64)>,
}

impl<'a, E: Evaluator> Formulas<'a, E> {
    pub(super) fn new(volatilities: Volatilities<'a>, evaluator: E) -> Self {
        Formulas { market: volatilities.market, volatilities, evaluator, spot_changes: BTreeMap::new() }
    }

    /// Adds `weight` times the value of `flows` to `terms`.
    pub(super) fn add_flows(
        &mut self,
        flows: &[Cashflow],
        discounting: Option<&Discounting>,
        now: f64,
        weight: f64,
        terms: &mut Terms<E::Value>,
    ) {
        terms.reserve(2 * flows.len());
        for flow in flows {
            let size = weight * flow.notional * flow.accrual;
            match discounting {
                Some(discounting) => self.add_discounted(flow, discounting, now, size, terms),
                None => self.add_rate(&flow.rate, now, size, terms),
            }
        }
    }

    fn add_discounted(
        &mut self,
        flow: &Cashflow,
        discounting: &Discounting,
        now: f64,
        size: f64,
        terms: &mut Terms<E::Value>,
    ) {
        let (bond, factor) = self.discount(discounting, now, flow.pay.time);
        let (leader, size, first) = (self.evaluator.leader(discounting.curve), size * factor, terms.len());
        match &flow.rate {
            // P(start)/P(end) paid at the end is worth P(start).
            Rate::Floating { period, gearing, spread }
                if period.end == flow.pay.time
                    && period.reset != Reset::Known
                    && !period.fixes_by(now)
                    && self.published(period, now).is_none()
                    && self.evaluator.leader(period.curve) == leader =>
            {
                let scale = size * gearing / period.accrual;
                let start = self.evaluator.bond(leader, now, period.start);
                terms.push((
                    self.under_spread(start, discounting, now, period.end),
                    scale * self.factor_on_leader(period),
                ));
                terms.push((bond, size * spread - scale));
            }
            rate => self.add_rate_times(rate, bond, now, size, terms),
        }
        if discounting.collateral.is_some() {
            // Cash that has been paid is converted as it stands.
            let is_paid = flow.pay.time <= now;
            let (change, scale) =
                if is_paid { (E::ONE, 1.0 / discounting.spot_factor) } else { self.spot_change(discounting, now) };
            for (value, weight) in &mut terms[first..] {
                (*value, *weight) = (self.evaluator.product(*value, change), *weight * scale);
            }
        }
    }

    /// Returns the [`Discounting::spot_factor`] at `now` over today's, as a quantity and a constant to multiply it by.
    fn spot_change(&mut self, discounting: &Discounting, now: f64) -> (E::Value, f64) {
        let (Some(collateral), key) = (discounting.collateral, (discounting.curve, now.to_bits())) else {
            return (E::ONE, 1.0);
        };
        if let Some(&known) = self.spot_changes.get(&key) {
            return known;
        }
        let spot = self.market.fx_spot([discounting.curve, collateral], now);
        let [(top, above), (bottom, below)] =
            [collateral, discounting.curve].map(|curve| self.discount(&Discounting::on(curve), now, spot));
        let change = (self.evaluator.ratio(top, bottom), above / below / discounting.spot_factor);
        *self.spot_changes.entry(key).or_insert(change)
    }

    /// Does as [`Formulas::add_rate`] does, for a rate that is paid with `bond`.
    fn add_rate_times(&mut self, rate: &Rate, bond: E::Value, now: f64, weight: f64, terms: &mut Terms<E::Value>) {
        match *rate {
            Rate::Sum(ref parts) => {
                parts.iter().for_each(|(share, part)| self.add_rate_times(part, bond, now, weight * share, terms));
            }
            Rate::Option { ref on, strike, sign } if on.slope == 0.0 => {
                let (forward, distribution) =
                    (self.forward(&on.underlying, now), self.volatilities.of(&on.underlying, now));
                let payoff = Payoff { strike, sign, is_squared: false };
                terms.push((self.evaluator.option_times(bond, forward, &distribution, payoff, now), weight));
            }
            _ => {
                let first = terms.len();
                self.add_rate(rate, now, weight, terms);
                terms[first..].iter_mut().for_each(|(value, _)| *value = self.evaluator.product(*value, bond));
            }
        }
    }

    /// A discount factor, as a quantity and a constant to multiply it by.
    fn discount(&mut self, discounting: &Discounting, now: f64, time: f64) -> (E::Value, f64) {
        let leader = self.evaluator.leader(discounting.curve);
        let bond = self.evaluator.bond(leader, now, time);
        (self.under_spread(bond, discounting, now, time), discounting.factor_over(self.market, leader, now, time))
    }

    /// Returns the `value` of a payment at `time`, after the move of a bond's own spread.
    fn under_spread(&mut self, value: E::Value, discounting: &Discounting, now: f64, time: f64) -> E::Value {
        let Some(spread) = discounting.bond_spread else { return value };
        let moved = self.evaluator.spread_move(spread, now, time);
        self.evaluator.product(value, moved)
    }

    /// What turns P(start)/P(end) on the leader of the period's curve into the period's growth.
    fn factor_on_leader(&self, period: &RatePeriod) -> f64 {
        let [reference, leader] = [self.market.reference(period.curve), self.evaluator.leader(period.curve)];
        period.factor * self.market.basis(reference, leader, period.start, period.end)
    }

    fn published(&self, period: &RatePeriod, now: f64) -> Option<RatePeriod> {
        self.evaluator.takes_fixings().then(|| published::period(self.market, period, now))?
    }

    /// 1 + accrual × rate, as a quantity and a constant to multiply it by.
    fn growth(&mut self, period: &RatePeriod, now: f64) -> (E::Value, f64) {
        let period = &self.published(period, now).unwrap_or(*period);
        let (leader, now) = (self.evaluator.leader(period.curve), period.known_at().min(now));
        let top = match period.reset {
            Reset::Known => return (E::ONE, period.factor),
            Reset::Compounded if period.start < now => self.evaluator.accrued(leader, period.start, now),
            _ => self.evaluator.bond(leader, now, period.start),
        };
        let bottom = self.evaluator.bond(leader, now, period.end);
        (self.evaluator.ratio(top, bottom), self.factor_on_leader(period))
    }

    pub(super) fn rate(&mut self, rate: &Rate, now: f64) -> E::Value {
        let mut terms = Terms::new();
        self.add_rate(rate, now, 1.0, &mut terms);
        self.evaluator.sum(&terms)
    }

    /// Adds `weight` times the rate's mean under the measure of its payment.
    fn add_rate(&mut self, rate: &Rate, now: f64, weight: f64, terms: &mut Terms<E::Value>) {
        match rate {
            Rate::Fixed(rate) => terms.push((E::ONE, weight * rate)),
            Rate::Convexity { adjustment, expiry } => {
                terms.push((E::ONE, if now < *expiry { weight * adjustment.at(now) } else { 0.0 }));
            }
            Rate::Floating { period, gearing, spread } => {
                let ((growth, factor), scale) = (self.growth(period, now), weight * gearing / period.accrual);
                terms.extend([(growth, scale * factor), (E::ONE, weight * spread - scale)]);
            }
            Rate::Averaged { period, slope, constant } => {
                let (growth, factor) = self.growth(period, now);
                terms.extend([
                    (self.evaluator.ln(growth), weight * slope),
                    (E::ONE, weight * (slope * libm::log(factor) + constant)),
                ]);
            }
            Rate::Sum(parts) => parts.iter().for_each(|(share, part)| self.add_rate(part, now, weight * share, terms)),
            Rate::Product(factors) => {
                let product = factors.iter().fold(E::ONE, |product, factor| {
                    let factor = self.rate(factor, now);
                    self.evaluator.product(product, factor)
                });
                terms.push((product, weight));
            }
            Rate::Reciprocal(rate) => {
                let rate = self.rate(rate, now);
                terms.push((self.evaluator.ratio(E::ONE, rate), weight));
            }
            Rate::Exchange(fixing) => {
                let (change, factor) = self.exchange_rate(fixing, now);
                terms.push((change, weight * factor));
            }
            Rate::Adjusted(on) => self.add_adjusted(on, now, weight, terms),
            Rate::Option { on, strike, sign } => self.add_option_on(on, [*strike, *sign], now, weight, terms),
        }
    }

    /// Returns the exchange rate over today's forward for it, as a quantity and a constant to multiply it by. It is a
    /// forward rate until its fixing, and that day's spot rate from then on.
    fn exchange_rate(
        &mut self,
        &ExchangeFixing { discountings, fixing, settlement }: &ExchangeFixing,
        now: f64,
    ) -> (E::Value, f64) {
        let [(priced, top), (pricing, bottom)] = discountings.map(|own| {
            let (market, curve) = (self.market, own.curve);
            let today = own.factor_over(market, curve, 0.0, settlement) * market.curve(curve).discount(settlement);
            let appreciation = self.evaluator.appreciation(market.currency(curve), now.min(fixing));
            if now >= fixing {
                return (appreciation, 1.0 / today);
            }
            let ((bond, factor), (change, scale)) = (self.discount(&own, now, settlement), self.spot_change(&own, now));
            let bond = self.evaluator.product(bond, change);
            (self.evaluator.product(bond, appreciation), factor * scale / today)
        });
        (self.evaluator.ratio(priced, pricing), top / bottom)
    }

    /// A rate's forward under its own measure.
    pub(super) fn forward(&mut self, underlying: &Underlying, now: f64) -> E::Value {
        match underlying {
            Underlying::Period(period) => self.rate(&(*period).into(), now),
            Underlying::Swap { swap, fixing } => {
                let is_published = self.evaluator.takes_fixings() && *fixing <= now;
                match is_published.then(|| published::swap_rate(self.market, swap, *fixing)).flatten() {
                    Some(rate) => self.evaluator.sum(&[(E::ONE, rate)]),
                    None => self.swap_rate(swap, now.min(*fixing)).0,
                }
            }
        }
    }

    /// Returns the swap's par rate and its annuity.
    fn swap_rate(&mut self, swap: &Swap, now: f64) -> (E::Value, E::Value) {
        let (reference, mut terms) = (self.market.reference(swap.curve), Terms::new());
        self.add_flows(&swap.floating, Some(&Discounting::on(reference)), now, 1.0, &mut terms);
        let floating = self.evaluator.sum(&terms);
        terms.clear();
        terms.extend(swap.annuity.iter().map(|cash| (self.evaluator.bond(reference, now, cash.time), cash.amount)));
        let annuity = self.evaluator.sum(&terms);
        (self.evaluator.ratio(floating, annuity), annuity)
    }

    /// E[S (1 + slope (S − F))] = F + slope × Var S
    fn add_adjusted(&mut self, on: &Observed, now: f64, weight: f64, terms: &mut Terms<E::Value>) {
        let (forward, distribution) = (self.forward(&on.underlying, now), self.volatilities.of(&on.underlying, now));
        let mut size = self.evaluator.deviation_move(&distribution, now);
        if let QuoteKind::Lognormal { shift } = distribution.kind() {
            let today = (distribution.forward + shift).max(f64::MIN_POSITIVE);
            let growth = self.evaluator.sum(&[(forward, 1.0 / today), (E::ONE, shift / today)]);
            size = self.evaluator.product(size, growth);
        }
        terms.extend([
            (forward, weight),
            (self.evaluator.product(size, size), weight * on.slope * distribution.variance()),
        ]);
        terms.extend(distribution.missed_variance().map(|variance| (E::ONE, weight * on.slope * variance)));
    }

    /// Adds an option with the payoff C, by E[C (1 + slope (S − F))] = E C + slope (sign × E C² + (K − F) E C).
    fn add_option_on(
        &mut self,
        on: &Observed,
        [strike, sign]: [f64; 2],
        now: f64,
        weight: f64,
        terms: &mut Terms<E::Value>,
    ) {
        let (forward, distribution) = (self.forward(&on.underlying, now), self.volatilities.of(&on.underlying, now));
        let payoff = Payoff { strike, sign, is_squared: false };
        let plain = self.evaluator.option(forward, &distribution, payoff, now);
        terms.push((plain, weight * (1.0 + on.slope * strike)));
        if on.slope != 0.0 {
            terms.push((
                self.evaluator.option(forward, &distribution, Payoff { is_squared: true, ..payoff }, now),
                weight * on.slope * sign,
            ));
            terms.push((self.evaluator.product(forward, plain), -weight * on.slope));
        }
    }

    /// Returns its value for a notional of one, as a quantity and a constant to multiply it by.
    pub(super) fn swaption(&mut self, swaption: &Swaption, discounting: &Discounting, now: f64) -> (E::Value, f64) {
        let &Swaption { ref swap, strike, sign, par_yield, .. } = swaption;
        let (forward, annuity) = self.swap_rate(swap, now);
        let distribution = self.volatilities.of_swap(swap, swaption.option.expiry, now);
        let (annuity, factor) = par_yield.map_or((annuity, 1.0), |pay| {
            let (bond, factor) = self.discount(discounting, now, pay.time);
            let annuity = self.par_yield_annuity(&swap.annuity, forward);
            (self.evaluator.product(annuity, bond), factor)
        });
        let payoff = Payoff { strike, sign, is_squared: false };
        (self.evaluator.option_times(annuity, forward, &distribution, payoff, now), factor)
    }

    /// Σ τ/(1 + τS)^i
    fn par_yield_annuity(&mut self, accruals: &[Cash], rate: E::Value) -> E::Value {
        let nothing = self.evaluator.sum(&[]);
        accruals.iter().rfold(nothing, |later, &Cash { amount, .. }| {
            let [top, bottom] = [[(later, 1.0), (E::ONE, amount)], [(rate, amount), (E::ONE, 1.0)]]
                .map(|terms| self.evaluator.sum(&terms));
            self.evaluator.ratio(top, bottom)
        })
    }
}

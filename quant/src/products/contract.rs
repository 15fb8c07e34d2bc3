//! A trade as cash flows and rights.

use std::collections::BTreeSet;

use super::{BookedLeg, Cashflow, Discounting, ExerciseRule, HeldOption, Optionality, Rate};
use crate::basics::{Currency, Date};
use crate::market::{CurveId, Market, MarketError, Reset, VolKind};

/// A contract is what a trade still pays, seen from one valuation date.
#[derive(Default)]
pub struct Contract {
    pub legs: Vec<BookedLeg>,
    pub option: Option<HeldOption>,
    /// This is the curve of the index that its option is on, or else of the first that floats.
    pub(crate) index: Option<CurveId>,
    /// It is set if the trade exchanges currencies that have no cross-currency curve between them.
    pub(crate) lacks_basis: bool,
    /// The trade left these terms to the market on which it was booked.
    pub struck: Vec<f64>,
}

impl Contract {
    /// Tells whether it has matured or expired, and so is worth nothing.
    pub fn is_over(&self) -> bool {
        self.legs.iter().all(|leg| leg.flows.is_empty()) && self.option.is_none()
    }

    /// Returns the first exercise date that takes effect only when a later period starts, and that start.
    pub fn deferred_exercise(&self) -> Option<[Date; 2]> {
        self.option.as_ref()?.deferred
    }

    /// Tells whether its right can be used today.
    pub fn is_exercisable(&self) -> bool {
        let mut events = self.option.iter().flat_map(|option| option.script().events());
        events.any(|event| event.time <= 0.0 && event.is_exercise())
    }

    /// Returns each day after `since` and up to `until` on which a leg pays, or an event may deliver a payment.
    pub fn pay_dates(&self, [since, until]: [Date; 2]) -> BTreeSet<Date> {
        let events: Vec<_> = self.option.iter().flat_map(|option| option.script().events()).collect();
        let delivered = events.iter().flat_map(|event| &event.delivers.flows);
        let dates = self.legs.iter().flat_map(|leg| &leg.flows).chain(delivered).map(|flow| flow.pay.date);
        dates.filter(|&date| since < date && date <= until).collect()
    }

    /// Counts its cash flows and events.
    pub(crate) fn size(&self) -> usize {
        let events = self.option.iter().flat_map(|option| option.script().events());
        let first_delivery = events.clone().take(1).map(|event| event.delivers.flows.len()).sum::<usize>();
        self.legs.iter().map(|leg| leg.flows.len()).sum::<usize>() + events.count() + first_delivery
    }

    pub(super) fn visit_rates(&self, mut visit: impl FnMut(&Rate)) {
        self.legs.iter().flat_map(|leg| &leg.flows).for_each(|flow| flow.rate.visit(&mut visit));
    }

    /// A plain contract is all fixed amounts and plain term rates, of which booking took nothing from a curve but the
    /// basis.
    pub fn is_plain(&self) -> bool {
        let is_plain = |flow: &Cashflow| match flow.rate {
            Rate::Fixed(_) => true,
            Rate::Floating { period, .. } => matches!(period.reset, Reset::Term { .. }),
            _ => false,
        };
        let is_discounted_plainly = |leg: &BookedLeg| {
            leg.discounting.is_some_and(|own| Discounting { bond_spread: None, ..own } == Discounting::on(own.curve))
        };
        self.option.is_none()
            && self.legs.iter().all(|leg| is_discounted_plainly(leg) && leg.flows.iter().all(is_plain))
    }

    /// Returns every curve that it is discounted on or projected from.
    pub fn curves(&self) -> BTreeSet<CurveId> {
        let live = self.legs.iter().filter(|leg| !leg.flows.is_empty());
        let mut curves: BTreeSet<CurveId> = live.filter_map(|leg| Some(leg.discounting?.curve)).collect();
        let mut add = |rate: &Rate| match rate {
            Rate::Floating { period, .. } | Rate::Averaged { period, .. } => curves.extend([period.curve]),
            Rate::Adjusted(on) | Rate::Option { on, .. } => curves.extend([on.underlying.curve()]),
            Rate::Exchange(fixing) => curves.extend(fixing.discountings.map(|own| own.curve)),
            Rate::Fixed(_) | Rate::Convexity { .. } | Rate::Sum(_) | Rate::Product(_) | Rate::Reciprocal(_) => {}
        };
        self.visit_rates(&mut add);
        curves.extend(self.option.iter().flat_map(|option| self.index.into_iter().chain([option.discounting.curve])));
        curves
    }

    /// Returns how far it needs the LMM of each currency. Closed forms need none where their index's volatility
    /// `is_quoted`.
    pub(crate) fn model_horizons(
        &self,
        market: &Market,
        is_quoted: impl Fn(CurveId, VolKind) -> bool,
    ) -> Vec<(Currency, f64)> {
        let mut horizons = Vec::new();
        self.visit_rates(|rate| {
            if let Rate::Adjusted(on) | Rate::Option { on, .. } = rate
                && !is_quoted(on.underlying.curve(), on.underlying.vol_kind())
            {
                horizons.push((market.currency(on.underlying.curve()), on.underlying.end()));
            }
        });
        let needs_model = |option: &&HeldOption| match &option.kind {
            Optionality::Cap(_) => !self.index.is_some_and(|index| is_quoted(index, VolKind::Caps)),
            Optionality::Swaption(swaption) => !is_quoted(swaption.swap.curve, VolKind::Swaptions),
            Optionality::Bermudan(_) | Optionality::Other(_) => true,
        };
        horizons.extend(self.option.iter().filter(needs_model).map(|option| {
            let horizon = option.script().events().iter().map(|event| event.horizon()).fold(0.0, f64::max);
            (market.currency(option.discounting.curve), horizon)
        }));
        horizons
    }

    /// It is in the run's currency, and says how large rounding errors can be.
    pub fn largest_notional(&self, market: &Market) -> Result<f64, MarketError> {
        let largest = |flows: &[Cashflow]| flows.iter().map(|flow| flow.notional.abs()).fold(0.0, f64::max);
        let of_option = self.option.iter().map(|option| {
            let notional = match &option.kind {
                Optionality::Cap(cap) => cap.largest_notional(),
                _ => option.script().events().iter().map(|event| largest(&event.delivers.flows)).fold(0.0, f64::max),
            };
            (market.currency(option.discounting.curve), notional)
        });
        let mut held = self
            .legs
            .iter()
            .map(|leg| (leg.currency, largest(&leg.flows)))
            .chain(of_option)
            .filter(|held| held.1 > 0.0);
        held.try_fold(0.0, |most, (currency, notional)| Ok((notional * market.exchange_rate(currency)?).max(most)))
    }

    /// An exotic holds an option that has no closed form.
    pub fn is_exotic(&self) -> bool {
        self.option.as_ref().is_some_and(|option| !option.has_closed_form())
    }

    /// Takes such an option out of it, as a contract of its own.
    pub fn take_exotic(&mut self) -> Option<Contract> {
        let option = self.option.take_if(|option| !option.has_closed_form())?;
        Some(Contract { index: self.index, struck: self.struck.clone(), ..Some(option).into() })
    }

    pub(crate) fn with_rule(mut self, rule: Option<&ExerciseRule>) -> Contract {
        if let Some((option, rule)) = self.option.as_mut().zip(rule) {
            option.follow(rule.clone());
        }
        self
    }
}

impl From<Vec<BookedLeg>> for Contract {
    fn from(legs: Vec<BookedLeg>) -> Contract {
        Contract { legs, ..Contract::default() }
    }
}

impl From<Option<HeldOption>> for Contract {
    fn from(option: Option<HeldOption>) -> Contract {
        Contract { option, ..Contract::default() }
    }
}

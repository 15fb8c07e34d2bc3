//! A contract's cash flows as they are expected today, one by one.

use super::evaluator::{Evaluator, Terms};
use super::life::{Settled, View};
use super::today::Today;
use crate::basics::{Currency, Date};
use crate::market::{Market, MarketError};
use crate::math::simd::Pack;
use crate::products::{BookedLeg, Cashflow, Contract, Event, HeldOption, Optionality, Purpose};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlowKind {
    Interest,
    /// An exchange or a repayment of notional.
    Principal,
    /// A premium, a fee or a plain payment.
    Payment,
}

impl FlowKind {
    pub fn name(self) -> &'static str {
        match self {
            FlowKind::Interest => "interest",
            FlowKind::Principal => "principal",
            FlowKind::Payment => "payment",
        }
    }
}

/// A cash flow that is still to be paid, as it is expected today. Amounts are positive if they are received.
#[derive(Clone, Debug, PartialEq)]
pub struct ValuedFlow {
    /// Legs are numbered from 1, in the order of the trade.
    pub leg: usize,
    pub kind: FlowKind,
    pub pay_date: Date,
    /// The start and end of interest.
    pub period: Option<[Date; 2]>,
    /// Only interest has a notional. It is never negative.
    pub notional: Option<f64>,
    /// Only interest has an accrual, which is in years.
    pub accrual: Option<f64>,
    /// The rate of interest includes its spread, options and convexity.
    pub rate: Option<f64>,
    pub amount: f64,
    pub currency: Currency,
    /// The present value is in the flow's own currency.
    pub value: f64,
}

/// Returns the events up to today, each with the units that its holder gets.
fn past_events(market: &Market, option: &HeldOption) -> Vec<(f64, Event)> {
    let (script, curve) = (option.script(), market.curve(market.reference(option.discounting.curve)));
    let mut state = Pack::splat(script.initial_state());
    let play = |(number, event): (usize, Event)| {
        let seen: Vec<Pack> = event.observes.iter().map(|own| own.today(curve)).collect();
        (script.act(number, &seen, &mut state).0[0], event)
    };
    script.events().into_iter().take_while(|event| event.time <= 0.0).enumerate().map(play).collect()
}

impl Today<'_> {
    /// Returns the amounts that it pays on a later day whose rates are fixed: its cash flows, and what past events have
    /// delivered. For today, it returns the settlement of a right that is exercised for cash.
    pub fn paid_on(&mut self, contract: &Contract, date: Date) -> Result<Vec<(Currency, f64)>, MarketError> {
        let view = View { now: 0.0, settled: Settled::CashOn(date), converts: false };
        let parts = self.formulas.walk(contract, view, |formulas, option, weight, amounts| {
            let is_played = !matches!(option.kind, Optionality::Cap(_));
            for (units, event) in if is_played { past_events(formulas.market, option) } else { Vec::new() } {
                let delivered = formulas.delivery(&event, &option.discounting, view).cash;
                amounts.cash.push((formulas.evaluator.sum(&delivered), weight * units));
            }
            is_played
        })?;
        Ok(parts.iter().map(|part| (part.currency, self.formulas.evaluator.sum(&part.amounts.cash))).collect())
    }

    /// Returns the flows of its legs, and a cap's caplets. What an exercise would start is not among them.
    pub fn cashflows(&mut self, contract: &Contract) -> Vec<ValuedFlow> {
        let caplets = contract.option.as_ref().and_then(|HeldOption { sign, discounting, kind, .. }| {
            let Optionality::Cap(cap) = kind else { return None };
            let flows = cap.cashflows().into_iter().map(|flow| flow.times(*sign)).collect();
            Some(BookedLeg {
                currency: self.formulas.market.currency(discounting.curve),
                discounting: Some(*discounting),
                flows,
            })
        });
        let legs = (1..).zip(caplets.iter().chain(&contract.legs));
        let flows = legs.flat_map(|(number, leg)| leg.flows.iter().map(move |flow| (number, leg, flow)));
        flows.map(|(number, leg, flow)| self.cashflow(number, leg, flow)).collect()
    }

    fn cashflow(&mut self, number: usize, leg: &BookedLeg, flow: &Cashflow) -> ValuedFlow {
        let (rate, mut terms) = (self.formulas.rate(&flow.rate, 0.0), Terms::new());
        self.formulas.add_flows(std::slice::from_ref(flow), leg.discounting.as_ref(), 0.0, 1.0, &mut terms);
        let (kind, period) = match flow.purpose {
            Purpose::Interest { start, end } => (FlowKind::Interest, Some([start.date, end.date])),
            Purpose::Principal => (FlowKind::Principal, None),
            Purpose::Payment => (FlowKind::Payment, None),
        };
        ValuedFlow {
            leg: number,
            kind,
            pay_date: flow.pay.date,
            period,
            notional: period.and(Some(flow.notional.abs())),
            accrual: period.and(Some(flow.accrual)),
            rate: period.and(Some(rate)),
            amount: flow.notional * flow.accrual * rate,
            currency: leg.currency,
            value: self.formulas.evaluator.sum(&terms),
        }
    }
}

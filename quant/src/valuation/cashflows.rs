//! A contract's cash flows as they are expected today, one by one.

use super::evaluator::{Evaluator, Terms};
use super::today::Today;
use crate::basics::{Currency, Date};
use crate::math::simd::Pack;
use crate::products::{
    BookedLeg, Cashflow, Contract, Event, HeldOption, Observable, Optionality, Purpose, present_value,
};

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

impl Today<'_> {
    /// The amounts that it pays on a day whose rates are fixed: its cash flows, and what past events have delivered.
    pub fn paid_on(&mut self, contract: &Contract, date: Date) -> Vec<(Currency, f64)> {
        let due = self.cashflows(contract).into_iter().filter(|flow| flow.pay_date == date);
        let mut paid: Vec<_> = due.map(|flow| (flow.currency, flow.amount)).collect();
        let Some(option) = contract.option.as_ref().filter(|_| contract.is_exotic()) else { return paid };
        // Whether a right to enter or to cancel was used is for the next day's trades to say.
        for (units, event) in self.past_events(option).into_iter().filter(|(_, event)| !event.is_exercise()) {
            for flow in event.delivers.flows.iter().filter(|flow| flow.pay.date == date) {
                let amount = flow.notional * flow.accrual * self.formulas.rate(&flow.rate, 0.0);
                paid.push((self.formulas.market.currency(option.discounting.curve), units * amount));
            }
        }
        paid
    }

    /// What an option that expires today is settled for, in its own currency.
    pub fn settlement(&self, option: &HeldOption) -> f64 {
        let curve = self.formulas.market.curve(self.formulas.market.reference(option.discounting.curve));
        self.past_events(option)
            .iter()
            .map(|(units, event)| units * present_value(&event.delivers.replica, curve))
            .sum()
    }

    /// Returns the events up to today, each with the units that the portfolio gets.
    fn past_events(&self, option: &HeldOption) -> Vec<(f64, Event)> {
        let market = self.formulas.market;
        let (curve, mut state) =
            (market.curve(market.reference(option.discounting.curve)), Pack::splat(option.script().initial_state()));
        let read = |observable: &Observable| match observable {
            Observable::Rate(period) => Pack::splat(period.forward(curve)),
            Observable::Value(cash) => Pack::splat(present_value(cash, curve)),
            Observable::Variance => Pack::ONE,
        };
        let play = |(number, event): (usize, Event)| {
            let seen: Vec<Pack> = event.observes.iter().map(read).collect();
            (option.sign * option.script().act(number, &seen, &mut state).0[0], event)
        };
        option.script().events().into_iter().take_while(|event| event.time <= 0.0).enumerate().map(play).collect()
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

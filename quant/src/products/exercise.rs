//! Rights over legs: when they can be exercised, and what is left of the legs then.

use std::sync::Arc;

use super::accruals::is_after;
use super::error::unsupported;
use super::european::European;
use super::terms::ROLL_DAYS;
use super::{Bermudan, BookedLeg, BookingError, Cashflow, Delivery, Exercise, HeldOption, LegsOption, Optionality};
use super::{Position, Privilege, Purpose, Settlement, Swaption};
use crate::basics::{LegDates, Period, Point, When, days_between};
use crate::market::Market;

/// A day on which the holder can still decide.
#[derive(Clone, Copy)]
struct Chance {
    decision: f64,
    effect: Point,
}

/// A right, on the periods of the leg that pays least often.
pub(super) struct Rights<'a> {
    option: &'a LegsOption,
    chances: Vec<Chance>,
}

impl LegsOption {
    /// A bought one at par.
    pub(super) fn new(privilege: Privilege, exercise: &Exercise) -> LegsOption {
        LegsOption { privilege, position: Position::Long, exercise: exercise.clone(), price: 1.0 }
    }
}

impl<'a> Rights<'a> {
    /// `start` is as the trade writes it. If the legs repay a notional, every exercise must be on a period's start.
    pub(super) fn new(
        option: &'a LegsOption,
        dates: &LegDates,
        start: When,
        periods: &[Period],
        repays: bool,
    ) -> Result<Rights<'a>, BookingError> {
        let Exercise { dates: listed, notice, .. } = &option.exercise;
        let chance = |written: When, day: Point, effect: Point| {
            let usual = if matches!(written, When::In(_)) && !repays { dates.index.spot_lag } else { 0 };
            let decision = dates.timeline.advance(day, -i32::from(notice.unwrap_or(usual))).time;
            Chance { decision: decision.min(effect.time), effect }
        };
        let on_listed_date = |&when: &When| {
            let day = dates.timeline.point(dates.resolve(when), dates.rules.roll);
            let period = periods.iter().find(|period| days_between(period.start.date, day.date) <= ROLL_DAYS);
            let effect = period.ok_or(BookingError::NothingToExercise { date: day.date })?.start;
            if repays && days_between(day.date, effect.date) > ROLL_DAYS {
                return Err(BookingError::CallBetweenCoupons { date: day.date });
            }
            Ok(chance(when, day, effect))
        };
        let mut chances: Vec<Chance> = listed.iter().map(on_listed_date).collect::<Result<_, _>>()?;
        if listed.is_empty() {
            let periods = match option.privilege {
                Privilege::EnterOnce => periods.get(..1),
                Privilege::Enter => Some(periods),
                Privilege::Cancel => periods.get(1..),
            };
            chances.extend(periods.unwrap_or_default().iter().map(|period| chance(start, period.start, period.start)));
        } else if option.privilege == Privilege::EnterOnce && listed.len() > 1 {
            return unsupported("a European option with several exercise dates", "book it as a Bermudan");
        }
        chances.retain(|chance| chance.decision >= 0.0);
        chances.sort_by(|a, b| a.decision.total_cmp(&b.decision));
        chances.dedup_by_key(|chance| chance.decision);
        Ok(Rights { option, chances })
    }

    /// The time after which the legs' periods can still be entered. None once the right has expired.
    pub(super) fn first_effect(&self) -> Option<f64> {
        self.chances.first().map(|chance| chance.effect.time)
    }

    /// The option on `legs`, or none if it has expired.
    pub(super) fn on(&self, market: &Market, legs: &[BookedLeg]) -> Result<Option<HeldOption>, BookingError> {
        let (Some(first), Some(discounting)) = (self.chances.first(), legs.first().and_then(|leg| leg.discounting))
        else {
            return Ok(None);
        };
        if legs.iter().any(|leg| leg.discounting != Some(discounting)) {
            return unsupported(
                "an option on legs of several currencies or discount curves",
                "book the legs without it",
            );
        }
        let LegsOption { privilege, position, exercise, price } = self.option;
        // Whoever cancels enters the opposite of what they hold.
        let holders_side = if *privilege == Privilege::Cancel { -position.sign() } else { 1.0 };
        let delivery = |chance: &Chance| {
            let mut flows = Vec::new();
            for leg in legs {
                flows.extend(
                    remainder(&leg.flows, chance.effect, *price).into_iter().map(|flow| flow.times(holders_side)),
                );
            }
            let delivery = Delivery::new(market, &discounting, flows)?;
            Ok((
                chance.decision,
                Arc::new(Delivery { in_cash: exercise.settlement != Settlement::Physical, ..delivery }),
            ))
        };
        let par_yield = (exercise.settlement == Settlement::ParYield).then_some(first.effect);
        let kind = if *privilege == Privilege::EnterOnce {
            let (expiry, underlying) = delivery(first)?;
            match Swaption::recognise(market, &discounting, European { expiry, underlying }, par_yield)? {
                Ok(swaption) => Optionality::Swaption(Box::new(swaption)),
                Err(option) => Optionality::Other(Box::new(option)),
            }
        } else if par_yield.is_some() {
            return unsupported(
                "par-yield settlement of an option with several exercise dates",
                "settle it in cash or physically",
            );
        } else {
            Optionality::Bermudan(Bermudan::new(
                self.chances.iter().map(delivery).collect::<Result<_, BookingError>>()?,
            ))
        };
        Ok(Some(HeldOption { sign: position.sign(), discounting, kind }))
    }
}

/// The flows after `effect`. The notional that they would repay changes hands then, at `price`.
fn remainder(flows: &[Cashflow], effect: Point, price: f64) -> Vec<Cashflow> {
    let is_left = |flow: &&Cashflow| match flow.purpose {
        Purpose::Interest { start, end } => is_after(start, end, effect.time),
        Purpose::Principal => days_between(effect.date, flow.pay.date) > ROLL_DAYS,
        Purpose::Payment => flow.pay.time >= effect.time,
    };
    let mut left = Vec::with_capacity(flows.len() + 1);
    left.extend(flows.iter().filter(is_left).cloned());
    let outstanding: f64 =
        left.iter().filter(|flow| flow.purpose == Purpose::Principal).map(|flow| flow.notional).sum();
    left.extend((outstanding != 0.0).then(|| Cashflow::fixed(effect, Purpose::Principal, -price * outstanding)));
    left
}

//! Rights over legs: when they can be exercised, and what is left of the legs then.

use std::sync::Arc;

use super::accruals::is_after;
use super::accrued::{Redeemable, less_price};
use super::error::unsupported;
use super::european::European;
use super::replica::seen_from;
use super::terms::ROLL_DAYS;
use super::{
    Bermudan, BookedLeg, BookingError, Cashflow, Delivery, DeliveryForm, Exercise, HeldOption, LegsOption, Optionality,
};
use super::{OptionType, Position, Purpose, Settlement, Swaption};
use crate::basics::{Date, LegDates, Period, Point, Roll, When, days_between};
use crate::market::Market;

/// An exercise date so many days before a period starts is the usual notice of it, and needs no warning.
const USUAL_NOTICE_DAYS: f64 = 7.0;

/// The holder can still decide on this day.
#[derive(Clone, Copy)]
struct ExerciseDate {
    date: Date,
    decision: f64,
    effect: Point,
    /// It is set if exercise takes effect later than its date would lead one to think.
    is_deferred: bool,
    price: f64,
}

/// A right is exercised on the periods of the leg that pays least often.
pub(super) struct Rights<'a> {
    option: &'a LegsOption,
    dates: Vec<ExerciseDate>,
    /// Each leg has one if the legs repay a notional. A swap has none.
    bonds: Vec<Redeemable<'a>>,
    /// This is what an exercise delivers, unless it is settled in cash.
    form: DeliveryForm,
}

impl LegsOption {
    /// The option is bought, and exercised at par.
    pub(super) fn new(option_type: OptionType, exercise: &Exercise) -> LegsOption {
        LegsOption { option_type, position: Position::Long, exercise: exercise.clone(), prices: Vec::new() }
    }

    /// Returns the price on the listed date with this number.
    fn price(&self, number: usize) -> f64 {
        self.prices.get(number).or(self.prices.first()).copied().unwrap_or(1.0)
    }
}

/// A swap is entered or cancelled in whole periods. One that starts on a holiday can be on the next business day.
fn next_start(dates: &LegDates, periods: &[Period], day: Point) -> Result<(Point, bool), BookingError> {
    let is_open = |period: &Period| dates.timeline.adjust(period.start.date, Roll::Following) >= day.date;
    let number = periods.iter().position(is_open).ok_or(BookingError::NothingToExercise { date: day.date })?;
    let start = periods[number].start;
    Ok((start, number > 0 && days_between(day.date, start.date) > USUAL_NOTICE_DAYS))
}

/// A bond is redeemed on the day itself, once it has been issued.
fn redemption_day(bonds: &[Redeemable], day: Point) -> Result<(Point, bool), BookingError> {
    let starts = bonds.iter().filter_map(|bond| Some(bond.period_at(day)?.1.start));
    let start = starts.min_by_key(|start| start.date).ok_or(BookingError::CallAfterMaturity { date: day.date })?;
    Ok((if start.date < day.date { day } else { start }, start.date > day.date))
}

impl<'a> Rights<'a> {
    /// `start` is as the trade writes it.
    pub(super) fn new(
        option: &'a LegsOption,
        dates: &LegDates,
        start: When,
        periods: &[Period],
        bonds: Vec<Redeemable<'a>>,
    ) -> Result<Rights<'a>, BookingError> {
        let Exercise { dates: listed, notice, .. } = &option.exercise;
        if option.prices.len() > 1 && option.prices.len() != listed.len() {
            return Err(BookingError::PricesAndDates { prices: option.prices.len(), dates: listed.len() });
        }
        let exercise_date = |written: When, day: Point, (effect, is_deferred): (Point, bool), price: f64| {
            let usual = if matches!(written, When::In(_)) && bonds.is_empty() { dates.index.spot_lag } else { 0 };
            let decision = dates.timeline.advance(day, -i32::from(notice.unwrap_or(usual))).time;
            ExerciseDate { date: day.date, decision: decision.min(effect.time), effect, is_deferred, price }
        };
        let on_listed_date = |(number, &when): (usize, &When)| {
            let day = dates.timeline.point(dates.resolve(when), dates.rules.roll);
            let effect = if bonds.is_empty() { next_start(dates, periods, day)? } else { redemption_day(&bonds, day)? };
            Ok(exercise_date(when, day, effect, option.price(number)))
        };
        let mut all: Vec<ExerciseDate> =
            listed.iter().enumerate().map(on_listed_date).collect::<Result<_, BookingError>>()?;
        if listed.is_empty() {
            let periods = match option.option_type {
                OptionType::EnterOnce => periods.get(..1),
                OptionType::Enter => Some(periods),
                OptionType::Cancel => periods.get(1..),
            };
            let on_start = |period: &Period| exercise_date(start, period.start, (period.start, false), option.price(0));
            all.extend(periods.unwrap_or_default().iter().map(on_start));
        } else if option.option_type == OptionType::EnterOnce && listed.len() > 1 {
            return unsupported("a European option with several exercise dates", "book it as a Bermudan");
        }
        all.retain(|date| date.decision >= 0.0);
        all.sort_by(|a, b| a.decision.total_cmp(&b.decision));
        if let Some([date, _]) = all.array_windows().find(|[a, b]| a.decision == b.decision && a.price != b.price) {
            return Err(BookingError::TwoPrices { date: date.date });
        }
        all.dedup_by_key(|date| date.decision);
        Ok(Rights { option, dates: all, bonds, form: DeliveryForm::Contract })
    }

    /// Makes it a right to buy or sell the legs, which someone else has issued.
    pub(super) fn on_security(self) -> Rights<'a> {
        Rights { form: DeliveryForm::Security, ..self }
    }

    /// The legs' periods after this time can still be entered. There is none once the right has expired.
    pub(super) fn first_effect(&self) -> Option<f64> {
        let effect = self.dates.first()?.effect;
        let running = self.bonds.iter().filter_map(|bond| Some(bond.period_at(effect)?.1.start.time));
        Some(running.fold(effect.time, f64::min))
    }

    /// Returns the option on `legs`, or none if it has expired.
    pub(super) fn on(&self, market: &Market, legs: &[BookedLeg]) -> Result<Option<HeldOption>, BookingError> {
        let (Some(first), Some(discounting)) = (self.dates.first(), legs.first().and_then(|leg| leg.discounting))
        else {
            return Ok(None);
        };
        if legs.iter().any(|leg| leg.discounting != Some(discounting)) {
            return unsupported(
                "an option on legs of several currencies or discount curves",
                "book the legs without it",
            );
        }
        let LegsOption { option_type, position, exercise, prices } = self.option;
        let repays = legs.iter().flat_map(|leg| &leg.flows).any(|flow| flow.purpose == Purpose::Principal);
        if !repays && prices.iter().any(|&price| price != 1.0) {
            return unsupported(
                "a call price on legs that repay no notional",
                "give them a final notional_exchange, or remove call_price",
            );
        }
        // Whoever cancels enters the opposite of what they hold.
        let holders_side = if *option_type == OptionType::Cancel { -position.sign() } else { 1.0 };
        let delivery = |&ExerciseDate { decision, effect, price, .. }: &ExerciseDate| {
            let mut flows = Vec::new();
            for (number, leg) in legs.iter().enumerate() {
                let left = match self.bonds.get(number) {
                    Some(bond) => bond.redeemed(&leg.flows, effect, price)?,
                    None => less_price(remainder(&leg.flows, effect), effect, price),
                };
                flows.extend(left.into_iter().map(|flow| flow.times(holders_side)));
            }
            let mut delivery = Delivery::new(market, &discounting, flows)?;
            delivery.form = if exercise.settlement == Settlement::Physical { self.form } else { DeliveryForm::Cash };
            if !self.bonds.is_empty() {
                delivery.replica =
                    seen_from(decision, delivery.replica, market.curve(market.reference(discounting.curve)));
            }
            Ok((decision, Arc::new(delivery)))
        };
        let par_yield = (exercise.settlement == Settlement::ParYield).then_some(first.effect);
        // A right with one date left is a European, and may have its closed form.
        let kind = if *option_type == OptionType::EnterOnce || (self.dates.len() == 1 && par_yield.is_none()) {
            let (expiry, underlying) = delivery(first)?;
            match Swaption::recognise(market, &discounting, European { expiry, underlying }, par_yield)? {
                Ok(swaption) => Optionality::Swaption(Box::new(swaption)),
                Err(option) => Optionality::Other(Arc::new(option)),
            }
        } else if par_yield.is_some() {
            return unsupported(
                "par-yield settlement of an option with several exercise dates",
                "settle it in cash or physically",
            );
        } else {
            Optionality::Bermudan(Bermudan::new(self.dates.iter().map(delivery).collect::<Result<_, BookingError>>()?))
        };
        let deferred = self.dates.iter().find(|date| date.is_deferred).map(|date| [date.date, date.effect.date]);
        Ok(Some(HeldOption { sign: position.sign(), discounting, kind, deferred }))
    }
}

/// Returns a swap's flows after `effect`, in whole periods.
fn remainder(flows: &[Cashflow], effect: Point) -> Vec<Cashflow> {
    let is_left = |flow: &&Cashflow| match flow.purpose {
        Purpose::Interest { start, end } => is_after(start, end, effect.time),
        Purpose::Principal => days_between(effect.date, flow.pay.date) > ROLL_DAYS,
        Purpose::Payment => flow.pay.time >= effect.time,
    };
    let mut left = Vec::with_capacity(flows.len());
    left.extend(flows.iter().filter(is_left).cloned());
    left
}

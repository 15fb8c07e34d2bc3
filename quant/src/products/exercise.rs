//! Rights over legs: when they can be exercised, and what is left of the legs then.

use std::sync::Arc;

use super::accruals::is_after;
use super::accrued::{Redeemable, less_price};
use super::american::{self, listed_day};
use super::error::unsupported;
use super::european::European;
use super::replica::seen_from;
use super::terms::ROLL_DAYS;
use super::{
    Bermudan, BookedLeg, BookingError, Cashflow, Delivery, DeliveryForm, Exercise, HeldOption, LegsOption, Optionality,
};
use super::{ExerciseDays, OptionType, Position, Purpose, Settlement, Swaption};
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
    /// It is set if the day is one of an American span.
    is_american: bool,
}

/// These are the legs that a right is over.
pub(super) struct UnderlyingLegs<'a> {
    /// A swap needs them only for an American right.
    pub(super) legs: Vec<Redeemable<'a>>,
    /// It is set if they repay a notional.
    pub(super) are_bonds: bool,
}

/// A right is exercised on the periods of the leg that pays least often.
pub(super) struct Rights<'a> {
    option: &'a LegsOption,
    dates: Vec<ExerciseDate>,
    underlying: UnderlyingLegs<'a>,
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

impl<'a> UnderlyingLegs<'a> {
    pub(super) fn bond(bond: Redeemable<'a>) -> UnderlyingLegs<'a> {
        UnderlyingLegs { legs: vec![bond], are_bonds: true }
    }

    /// Returns the first start and the last end of their periods.
    fn term(&self) -> Option<[Point; 2]> {
        let bounds = || self.legs.iter().flat_map(|leg| leg.periods).flat_map(|period| [period.start, period.end]);
        Some([bounds().min_by_key(|bound| bound.date)?, bounds().max_by_key(|bound| bound.date)?])
    }
}

impl<'a> Rights<'a> {
    /// `start` is as the trade writes it.
    pub(super) fn new(
        option: &'a LegsOption,
        dates: &LegDates,
        start: When,
        periods: &[Period],
        underlying: UnderlyingLegs<'a>,
    ) -> Result<Rights<'a>, BookingError> {
        let Exercise { dates: listed, notice, .. } = &option.exercise;
        if option.prices.len() > 1 && option.prices.len() != listed.len() {
            return Err(BookingError::PricesAndDates { prices: option.prices.len(), dates: listed.len() });
        }
        let (UnderlyingLegs { legs, are_bonds }, timeline) = (&underlying, &dates.timeline);
        let notice = |written: When| {
            let usual = if matches!(written, When::In(_)) && !are_bonds { dates.index.spot_lag } else { 0 };
            i32::from(notice.unwrap_or(usual))
        };
        let exercise_date = |written: When, day: Point, (effect, is_deferred): (Point, bool), price: f64| {
            let decision = timeline.advance(day, -notice(written)).time.min(effect.time);
            ExerciseDate { date: day.date, decision, effect, is_deferred, price, is_american: false }
        };
        let mut all = Vec::new();
        for (number, &days) in listed.iter().enumerate() {
            let ExerciseDays::On(when) = days else { continue };
            let day = listed_day(dates, when);
            let effect = if *are_bonds { redemption_day(legs, day)? } else { next_start(dates, periods, day)? };
            all.push(exercise_date(when, day, effect, option.price(number)));
        }
        if let Some(term) = option.exercise.is_american().then(|| underlying.term()).flatten() {
            let spans = american::spans(listed, dates, term[1])?;
            let grid = american::grid(dates, periods, term, &spans);
            for span in spans.iter().map(|span| span.not_before(term[0])) {
                let (written, price) = (listed[span.number].first(), option.price(span.number));
                let on = |day: Point| {
                    let effect = if day.date < term[0].date { term[0] } else { day };
                    let is_deferred = days_between(day.date, effect.date) > USUAL_NOTICE_DAYS;
                    ExerciseDate { is_american: true, ..exercise_date(written, day, (effect, is_deferred), price) }
                };
                let days = [span.first, span.last].into_iter().chain(grid.iter().copied());
                all.extend(days.filter(|&day| span.holds(day)).map(on));
                let soonest = timeline.advance(Point { date: timeline.as_of, time: 0.0 }, notice(written));
                all.extend(span.holds(soonest).then(|| ExerciseDate { decision: 0.0, ..on(soonest) }));
            }
        }
        if listed.is_empty() {
            let periods = match option.option_type {
                OptionType::EnterOnce => periods.get(..1),
                OptionType::Enter => Some(periods),
                OptionType::Cancel => periods.get(1..),
            };
            let on_start = |period: &Period| exercise_date(start, period.start, (period.start, false), option.price(0));
            all.extend(periods.unwrap_or_default().iter().map(on_start));
        } else if option.option_type == OptionType::EnterOnce && (listed.len() > 1 || option.exercise.is_american()) {
            return unsupported("a European option with several exercise dates", "book it as a Bermudan");
        }
        all.retain(|date| date.decision >= 0.0);
        all.sort_by(|a, b| a.decision.total_cmp(&b.decision));
        let conflict = |[a, b]: &&[ExerciseDate; 2]| {
            a.decision == b.decision && a.price != b.price && !(a.is_american || b.is_american)
        };
        if let Some([date, _]) = all.array_windows().find(conflict) {
            return Err(BookingError::TwoPrices { date: date.date });
        }
        all.dedup_by_key(|date| date.decision);
        Ok(Rights { option, dates: all, underlying, form: DeliveryForm::Contract })
    }

    /// Makes it a right to buy or sell the legs, which someone else has issued.
    pub(super) fn on_security(self) -> Rights<'a> {
        Rights { form: DeliveryForm::Security, ..self }
    }

    /// The legs' periods after this time can still be entered. There is none once the right has expired.
    pub(super) fn first_effect(&self) -> Option<f64> {
        let breaking = self.dates.iter().find(|date| self.breaks_periods(date));
        let running = self.underlying.legs.iter().filter_map(|leg| Some(leg.period_at(breaking?.effect)?.1.start.time));
        Some(running.fold(self.dates.first()?.effect.time, f64::min))
    }

    /// Tells whether an exercise on `date` may take effect inside a period.
    fn breaks_periods(&self, date: &ExerciseDate) -> bool {
        self.underlying.are_bonds || date.is_american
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
        let settles_accrued = self.underlying.are_bonds || *option_type == OptionType::Cancel;
        let delivery = |date: &ExerciseDate| {
            let (&ExerciseDate { decision, effect, price, .. }, mut flows) = (date, Vec::new());
            for (number, leg) in legs.iter().enumerate() {
                let left = match self.underlying.legs.get(number).filter(|_| self.breaks_periods(date)) {
                    Some(own) if settles_accrued => own.redeemed(&leg.flows, effect, price)?,
                    Some(own) => own.entered(&leg.flows, effect)?,
                    None => less_price(remainder(&leg.flows, effect), effect, price),
                };
                flows.extend(left.into_iter().map(|flow| flow.times(holders_side)));
            }
            let mut delivery = Delivery::new(market, &discounting, flows)?;
            delivery.form = if exercise.settlement == Settlement::Physical { self.form } else { DeliveryForm::Cash };
            if self.breaks_periods(date) {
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

//! Swaptions, and the right to cancel a swap.

use jiff::civil::Date;

use super::dates;
use super::deal::Deal;
use super::periods::{Adjustments, business_days, days_between};
use super::product::FORMALITIES;
use super::side::Side;
use crate::reason::{Reason, unclear, unsupported};
use crate::rows::{Row, list, span};
use crate::xml::Element;

/// Two dates that are so few days apart are one date under two calendars or rolls.
const ROLL_DAYS: i64 = 5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    European,
    Bermudan,
    American,
}

impl Side<'_> {
    /// The terms of exercise, and their style.
    pub(super) fn exercise<'e>(&self, terms: &'e Element) -> Result<(&'e Element, Style), Reason> {
        terms.pass_over(&["exerciseProcedure", "exerciseNotice", "followUpConfirmation"]);
        let (exercise, style) = match (terms.has("bermudaExercise"), terms.has("americanExercise")) {
            (true, _) => (terms.need("bermudaExercise")?, Style::Bermudan),
            (_, true) => (terms.need("americanExercise")?, Style::American),
            _ => (terms.need("europeanExercise")?, Style::European),
        };
        // Whatever makes it worth exercising a part makes it worth exercising the whole.
        exercise.pass_over(&["earliestExerciseTime", "latestExerciseTime", "expirationTime", "partialExercise"]);
        if let Some(parts) = exercise.get("multipleExercise") {
            parts.pass_over(&["notionalReference", "integralMultipleAmount", "minimumNotionalAmount"]);
        }
        exercise.need(if style == Style::Bermudan { "bermudaExerciseDates" } else { "expirationDate" })?;
        Ok((exercise, style))
    }

    /// The first and the last day on which an American `exercise` can take effect, and its business days of notice.
    /// `effect` must count from the day of exercise. Without it, that day is the day of effect.
    pub(super) fn american_span(
        &self,
        exercise: &Element,
        effect: Option<&Element>,
    ) -> Result<([Date; 2], u8), Reason> {
        let days =
            [dates::day(exercise.need("commencementDate")?, self.references)?, dates::day(exercise, self.references)?];
        if days[1] < days[0] {
            return unclear(format!("<americanExercise> in line {} expires before it commences", exercise.line));
        }
        let Some(effect) = effect else { return Ok((days, 0)) };
        let offset = effect.get("relativeDates").or_else(|| effect.get("relativeDate"));
        let anchor = offset.map(|offset| self.references.follow(offset.need("dateRelativeTo")?)).transpose()?;
        let Some(offset) = offset.filter(|_| anchor.is_some_and(|anchor| std::ptr::eq(anchor, exercise))) else {
            return unsupported("American exercise whose effect does not count from the day of exercise");
        };
        let (rolls, notice) = (Adjustments::of(offset, self.references)?, business_days(offset, 1)?);
        Ok((days.map(|day| rolls.advance(day, notice.into())), notice))
    }

    /// Sets the days of an American right over streams that `start` then.
    fn set_american(&self, row: &mut Row, exercise: &Element, start: Option<&Date>) -> Result<(), Reason> {
        let effect = exercise.get("relevantUnderlyingDate");
        let ([first, last], notice) = self.american_span(exercise, effect)?;
        if start.is_some_and(|&start| start < last) {
            if effect.is_none() {
                return unclear(format!(
                    "<americanExercise> in line {} outlasts the swap's start, and has no <relevantUnderlyingDate> to say \
                     when an exercise takes effect",
                    exercise.line
                ));
            }
            self.note("an exercise inside a period splits its coupons by their days, and keeps that period's fixing");
        }
        row.set("exercise_dates", span(first, Some(last))).set("notice", notice);
        Ok(())
    }

    /// `rights` are the words for one exercise date and for several. `streams` are the starts of each one's periods. Unless it
    /// is American, an exercise takes effect with the next period of the stream that pays least often.
    pub(super) fn option(&self, terms: &Element, rights: [&str; 2], streams: &[Vec<Date>]) -> Result<Row, Reason> {
        let starts = streams.iter().map(Vec::as_slice).min_by_key(|starts| starts.len()).unwrap_or_default();
        let ((exercise, style), mut row) = (self.exercise(terms)?, Row::new("option"));
        row.set_position(self.buys(terms)?).set("right", rights[usize::from(style != Style::European)]);
        if style == Style::American {
            return self.set_american(&mut row, exercise, starts.first()).map(|()| row);
        }
        let effect = |day: Date| starts.iter().copied().find(|&start| start >= day);
        let mut days = dates::days(exercise, self.references)?;
        let stated =
            exercise.get("relevantUnderlyingDate").map(|stated| dates::days(stated, self.references)).transpose()?;
        // Dates that count from all of a schedule include one before its end, when nothing is left to enter or cancel.
        if let Some(late) = days.iter().copied().filter(|&day| effect(day).is_none()).min() {
            if streams.iter().flatten().any(|&start| start >= late) {
                return unsupported(format!(
                    "exercise such as that on {late}, after which only some legs start a period"
                ));
            }
            self.note(format!("its exercise dates from {late} on are left out, because no period starts after them"));
        }
        days.retain(|&day| effect(day).is_some());
        let is_next_start = |(&day, &stated): (&Date, &Date)| {
            effect(day).is_some_and(|start| days_between(start, stated.max(starts[0])).abs() <= ROLL_DAYS)
        };
        let agrees = |stated: &[Date]| {
            let has_extra = stated.get(days.len()).is_some_and(|&extra| effect(extra).is_some());
            stated.len() >= days.len() && !has_extra && days.iter().zip(stated).all(is_next_start)
        };
        if days.is_empty()
            || stated.is_some_and(|stated| !agrees(&stated))
            || (days.len() > 1 && style == Style::European)
        {
            return unsupported(
                "exercise that takes effect on another day than the next start of a period of each leg",
            );
        }
        row.set("exercise_dates", list(days)).set("notice", 0);
        Ok(row)
    }

    pub(super) fn swaption(&self, swaption: &Element) -> Result<Deal, Reason> {
        let swap = swaption.need("swap")?;
        swap.pass_over(&FORMALITIES);
        self.early_termination(swap)?;
        let (legs, starts) = self.streams(swap, self.buys(swaption)?)?;
        let mut option = self.option(swaption, ["enter-once", "enter"], &starts)?;
        let is_european = option.get("right") == "enter-once";
        swaption.pass_over(&["physicalSettlement", "swaptionAdjustedDates"]);
        if let Some(cash) = swaption.children().iter().find(|child| child.name == "cashSettlement") {
            let method =
                cash.children().iter().find(|part| part.name.contains("Method") || part.name.ends_with("Valuation"));
            let is_at_par_yield = method.is_some_and(|method| method.name.starts_with("parYield"));
            if is_at_par_yield && !is_european {
                return unsupported("par-yield settlement of a Bermudan swaption, or of an American one");
            } else if method.is_none() {
                self.note("it names no method of cash settlement, and is settled at its swap's value: if by par yield, set `settlement`");
            }
            option.set("settlement", if is_at_par_yield { "par-yield" } else { "cash" });
            cash.pass_over_all();
        }
        let mut parts = vec![[legs.clone(), vec![option.clone()]].concat()];
        if let Some(kind) = swaption.get("optionType").filter(|_| !swaption.has("swaptionStraddle")) {
            kind.one_of(&["Payer", "Receiver"], "Payer or Receiver")?;
        }
        if swaption.is_set("swaptionStraddle")? {
            if !is_european {
                return unsupported("Bermudan straddle, or American one");
            }
            self.note("it is a straddle, and so two trades: a payer's and a receiver's swaption");
            let turned = Deal { parts: vec![legs], ..Deal::default() }.without_option(false);
            parts.push([turned.parts.concat(), vec![option]].concat());
        }
        Ok(Deal { parts, fees: self.payments(swaption, "premium")?, ..Deal::default() })
    }
}

//! The terms of a trades file that give a leg the periods that it has in ORE.

use std::num::NonZeroU16;

use jiff::civil::Date;
use ratefan_quant::basics::{DateRules, DayCount, Frequency, Roll, SpecialDates, Stub};

use super::dates::{Dates, plus};
use super::holidays::roll_word;
use super::notes::Notes;
use crate::reason::{Reason, unsupported};
use crate::rows::{Row, list};

pub(super) fn days(from: Date, to: Date) -> i32 {
    (to - from).get_days()
}

/// The one that a trades file spells so.
pub(super) fn day_count(word: &str) -> DayCount {
    match word {
        "ACT/360" => DayCount::Actual360,
        "30/360" => DayCount::Thirty360,
        "30/360-US" => DayCount::ThirtyUs360,
        "30E/360" => DayCount::ThirtyE360,
        "ACT/ACT-ISDA" => DayCount::ActualActualIsda,
        "ACT/ACT-ICMA" => DayCount::ActualActualIcma,
        "1/1" => DayCount::One,
        "simple" => DayCount::Simple,
        _ => DayCount::Actual365,
    }
}

/// The whole months that a period is nearest to.
pub(super) fn nearest_months(from: Date, to: Date) -> u16 {
    (12.0 * f64::from(days(from, to)) / 365.0).round() as u16
}

/// The fraction of a year from `from` to `to` as ORE has it, in a period whose regular dates are `regular`.
pub(super) fn fraction(count: DayCount, [from, to]: [Date; 2], regular: [Date; 2]) -> f64 {
    if count != DayCount::ActualActualIcma {
        return count.between(from, to);
    }
    let (months, [start, end]) = match NonZeroU16::new(nearest_months(regular[0], regular[1])) {
        Some(months) => (months, regular),
        None => (TWELVE, [from, plus(from, 1, Frequency::Months(TWELVE))]),
    };
    let step = Frequency::Months(months);
    let share =
        |&[start, end]: &[Date; 2]| f64::from(days(from.max(start), to.min(end)).max(0)) / f64::from(days(start, end));
    let around = [plus(start, -1, step), start, end, plus(end, 1, step)];
    around.array_windows().map(share).sum::<f64>() * f64::from(months.get()) / 12.0
}

const TWELVE: NonZeroU16 = NonZeroU16::new(12).unwrap();

impl Dates {
    /// The regular dates around the period with this number, which ICMA's day count measures it against.
    pub(super) fn regular(&self, number: usize) -> [Date; 2] {
        let [start, end] = [self.adjusted[number], self.adjusted[number + 1]];
        let Some(tenor) = self.rules.frequency.filter(|&tenor| tenor != Frequency::Once) else { return [start, end] };
        let from = |date: Date, count: i32| {
            let is_month_end = self.holidays.days.advance(date, 1).month() != date.month();
            match plus(date, count, tenor) {
                other
                    if is_month_end && self.rules.end_of_month == Some(true) && self.rules.roll == Roll::Unadjusted =>
                {
                    other.last_of_month()
                }
                other if is_month_end && self.rules.end_of_month == Some(true) => {
                    self.holidays.adjust(other.last_of_month(), Roll::Preceding)
                }
                other => self.holidays.adjust(other, self.rules.roll),
            }
        };
        match self.stubs {
            [true, _] if number == 0 => [from(end, -1), end],
            [_, true] if number == 0 && self.starts().len() == 1 => [from(end, -1), end],
            [_, true] if end == self.end() => [start, from(start, 1)],
            _ => [start, end],
        }
    }

    /// Ways to write them, the plainest first. A calendar that is not known may roll any date, so only rules will do.
    fn wordings(&self, count: DayCount) -> Vec<(DateRules, [Date; 2])> {
        let ends = |dates: &[Date]| [dates[0], dates[dates.len() - 1]];
        let usual_months = || {
            let middle = self.starts().len() / 2;
            NonZeroU16::new(nearest_months(self.adjusted[middle], self.adjusted[middle + 1])).map(Frequency::Months)
        };
        let frequency = match self.rules.frequency.filter(|&tenor| tenor != Frequency::Once) {
            None if count == DayCount::ActualActualIcma => usual_months(),
            None if self.starts().len() == 1 => Some(Frequency::Once),
            stated => stated,
        };
        let own = DateRules { day_count: Some(count), frequency, ..self.rules.clone() };
        let listing = |dates: &[Date], roll: Roll, end_roll: Option<Roll>| {
            let listed = dates[1..dates.len() - 1].to_vec();
            let frequency = if listed.is_empty() { Some(Frequency::Once) } else { frequency };
            let special = Some(SpecialDates { listed, end_roll, ..SpecialDates::default() }.into());
            (DateRules { roll, frequency, special, ..own.clone() }, ends(dates))
        };
        let by_rule = (own.clone(), ends(&self.unadjusted));
        let end_roll = own.special.as_ref().and_then(|special| special.end_roll);
        let rolled = listing(&self.adjusted, Roll::Unadjusted, None);
        // Without a stub, dates are the same in either direction, and are then written in one way.
        let forward = (DateRules { stub: Stub::ShortBack, ..own.clone() }, by_rule.1);
        let is_regular = frequency.is_some() && self.stubs == [false; 2] && self.holidays.is_known;
        let all = [
            is_regular.then_some(forward),
            frequency.map(|_| by_rule),
            Some(listing(&self.unadjusted, own.roll, end_roll)),
        ];
        all.into_iter().flatten().chain(self.holidays.is_known.then_some(rolled)).collect()
    }

    pub(super) fn write(&self, count: DayCount, row: &mut Row, notes: &mut Notes) -> Result<(), Reason> {
        if self.adjusted.len() < 2 {
            return unsupported("schedule of one date");
        } else if count == DayCount::ActualActualIcma && matches!(self.rules.frequency, Some(Frequency::Days(_))) {
            return unsupported("ACT/ACT ICMA over periods of days or weeks");
        }
        let fitting = self.wordings(count).into_iter().filter_map(|(rules, span)| {
            let periods = rules.periods(&self.holidays.days, span);
            let spans = periods.iter().map(|&(start, end, _)| [start, end]);
            spans.eq(self.adjusted.array_windows().copied()).then(|| {
                let miss = |(number, &(start, end, own)): (usize, &(Date, Date, f64))| {
                    (own - fraction(count, [start, end], self.regular(number))).abs()
                };
                (rules, span, periods.iter().enumerate().map(miss).fold(0.0, f64::max))
            })
        });
        let fitting: Vec<_> = fitting.collect();
        let Some((rules, [start, end], miss)) = fitting.iter().find(|fit| fit.2 < 1e-9).or(fitting.first()) else {
            return unsupported("schedule of several rolls under a calendar that is not built in");
        };
        if *miss >= 1e-9 {
            notes.add(format!(
                "under ACT/ACT ICMA, ORE measures an irregular period against other regular dates, so a coupon differs by \
                 up to {:.2} days' interest",
                365.0 * miss
            ));
        }
        let frequency = rules.frequency.map(|frequency| match frequency {
            Frequency::Months(months) => format!("{months}M"),
            Frequency::Days(days) => format!("{days}D"),
            Frequency::Once => "once".to_owned(),
        });
        row.set("start", start).set("end", end).set_some("frequency", frequency).set("roll", roll_word(rules.roll));
        row.set("calendar", self.holidays.name.as_deref().unwrap_or("WEEKDAYS"));
        row.set("stub", if rules.stub == Stub::ShortBack { "short-back" } else { "short-front" });
        // Without a calendar, a month's last business day is no month's end.
        let is_last_day = |date: &Date| *date == date.last_of_month();
        let special = rules.special.as_deref().cloned().unwrap_or_default();
        let seed = special.first_regular.or(special.last_regular).unwrap_or(if rules.stub == Stub::ShortBack {
            *start
        } else {
            *end
        });
        row.set(
            "end_of_month",
            rules.end_of_month == Some(true) && (self.holidays.name.is_some() || is_last_day(&seed)),
        );
        row.set_some("end_roll", special.end_roll.filter(|&roll| roll != rules.roll).map(roll_word));
        row.set_some("first_regular_date", special.first_regular).set_some("last_regular_date", special.last_regular);
        row.set_some("period_dates", (!special.listed.is_empty()).then(|| list(&special.listed)));
        Ok(())
    }
}

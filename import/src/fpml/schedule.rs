//! A stream's dates as FpML defines them, and the columns of a leg that give the same dates.

use jiff::civil::{Date, Weekday};
use ratefan_quant::basics::DayCount;

use super::periods::{self, Adjustments, Length};
use super::references::References;
use crate::reason::{Reason, unclear, unsupported};
use crate::rows::{Row, Steps, list};
use crate::xml::Element;

const MOST_PERIODS: usize = 10_000;

/// All its dates are unadjusted.
pub(super) struct Schedule {
    pub(super) calculation: Length,
    pub(super) payment: Length,
    /// The start, and the end of each calculation period.
    pub(super) periods: Vec<Date>,
    /// The start, and those ends at which a payment is due.
    pub(super) paid: Vec<Date>,
    pub(super) has_front_stub: bool,
    /// Whether the file leaves open if its odd period is a short or a long one.
    pub(super) has_unstated_stub: bool,
    rolls: Adjustments,
    end_rolls: [&'static str; 2],
    paying: Adjustments,
    pay_lag: u8,
    roll_day: RollDay,
}

/// The day of the month on which regular periods end.
#[derive(Clone, Copy, PartialEq)]
enum RollDay {
    /// Or the last, in a month that is too short.
    Day(i8),
    ThirdWednesday,
    /// That of the date from which they count.
    Any,
}

impl RollDay {
    const MONTH_END: RollDay = RollDay::Day(31);

    fn of(frequency: &Element, length: Length) -> Result<RollDay, Reason> {
        let convention = frequency.need("rollConvention")?;
        Ok(match convention.text() {
            _ if !matches!(length, Length::Months(_)) => RollDay::Any,
            "NONE" => RollDay::Any,
            "EOM" => RollDay::MONTH_END,
            "IMM" => RollDay::ThirdWednesday,
            day => RollDay::Day(
                day.parse()
                    .ok()
                    .filter(|day| (1..=31).contains(day))
                    .ok_or(convention.is_not("a day of the month, EOM, IMM or NONE"))?,
            ),
        })
    }

    fn in_month_of(self, date: Date) -> Date {
        match self {
            RollDay::Day(day) => date.with().day(day.min(date.days_in_month())).build().unwrap_or(date),
            RollDay::ThirdWednesday => date.nth_weekday_of_month(3, Weekday::Wednesday).unwrap_or(date),
            RollDay::Any => date,
        }
    }

    /// The regular dates from `anchor`, which is not among them, to the first that reaches `limit`.
    fn walk(self, length: Length, anchor: Date, limit: Date) -> Vec<Date> {
        let (mut dates, step) = (Vec::new(), if limit < anchor { -1 } else { 1 });
        for count in 1..=MOST_PERIODS as i32 {
            let date = length.after(anchor, step * count);
            let date = if (1000..9000).contains(&date.year()) { self.in_month_of(date) } else { limit };
            dates.push(date);
            if if step < 0 { date <= limit } else { date >= limit } {
                break;
            }
        }
        dates
    }
}

/// The start or the end, with its roll. It is adjusted here if its own centres move it elsewhere than the periods' would.
fn boundary(date: &Element, rolls: &Adjustments, references: &References<'_>) -> Result<(Date, &'static str), Reason> {
    date.pass_over(&["adjustedDate"]);
    let written = date.need("unadjustedDate")?.date()?;
    let Some(own) = Adjustments::of_date(date, references)? else { return Ok((written, rolls.roll)) };
    let agrees = own.calendar.is_none()
        || own.apply(written) == Adjustments::new(own.roll, rolls.calendar.clone()).apply(written);
    Ok(if agrees { (written, own.roll) } else { (own.apply(written), "unadjusted") })
}

impl Schedule {
    pub(super) fn of(stream: &Element, references: &References<'_>) -> Result<Schedule, Reason> {
        let (periods, payments) = (stream.need("calculationPeriodDates")?, stream.need("paymentDates")?);
        let mut rolls = Adjustments::of(periods.need("calculationPeriodDatesAdjustments")?, references)?;
        let (effective, termination) = (periods.need("effectiveDate")?, periods.need("terminationDate")?);
        let first = periods.get("firstPeriodStartDate").inspect(|_| effective.pass_over_all()).unwrap_or(effective);
        let paying = Adjustments::of(payments.need("paymentDatesAdjustments")?, references)?;
        if rolls.calendar.is_none() && rolls.roll == "unadjusted" {
            let own = [Adjustments::of_date(termination, references)?, Adjustments::of_date(first, references)?];
            rolls = Adjustments::new(rolls.roll, own.into_iter().flatten().find_map(|own| own.calendar));
        }
        let [(start, start_roll), (end, end_roll)] =
            [boundary(first, &rolls, references)?, boundary(termination, &rolls, references)?];
        payments.pass_over(&["calculationPeriodDatesReference", "resetDatesReference"]);
        payments.need("payRelativeTo")?.one_of(&["CalculationPeriodEndDate"], "the period's end")?;
        let frequency = periods.need("calculationPeriodFrequency")?;
        let calculation = Length::of(frequency)?;
        let mut schedule = Schedule {
            calculation,
            payment: Length::of(payments.need("paymentFrequency")?)?,
            periods: vec![start, end],
            paid: Vec::new(),
            has_front_stub: false,
            has_unstated_stub: false,
            rolls,
            end_rolls: [start_roll, end_roll],
            paying,
            pay_lag: payments.get("paymentDaysOffset").map_or(Ok(0), |offset| periods::business_days(offset, 1))?,
            roll_day: RollDay::of(frequency, calculation)?,
        };
        let written = [first.need("unadjustedDate")?.date()?, termination.need("unadjustedDate")?.date()?];
        schedule.divide(periods, written)?;
        if !schedule.periods.is_sorted_by(|one, next| one < next) || schedule.periods.len() > MOST_PERIODS {
            return unclear(format!(
                "the dates of <{}> in line {} are out of order, or too many",
                periods.name, periods.line
            ));
        }
        schedule.paid = schedule.group(payments)?;
        Ok(schedule)
    }

    /// Files often give a date of the schedule already adjusted.
    fn is_same(&self, regular: Date, written: Date) -> bool {
        regular == written || self.rolls.apply(regular) == self.rolls.apply(written)
    }

    /// Puts the dates between the start and the end into `periods`.
    fn divide(&mut self, periods: &Element, [start, end]: [Date; 2]) -> Result<(), Reason> {
        let date = |name| periods.get(name).map(Element::date).transpose();
        let first = date("firstRegularPeriodStartDate")?.filter(|&first| first != start);
        let last = date("lastRegularPeriodEndDate")?.filter(|&last| last != end);
        let kinds = ["ShortInitial", "LongInitial", "ShortFinal", "LongFinal"];
        let stub = periods.get("stubPeriodType").map(|stub| stub.one_of(&kinds, "a kind of stub")).transpose()?;
        if self.calculation == Length::Term {
            return Ok(());
        }
        // A date that is given says more than the kind of its stub.
        let stub = stub.filter(|stub| if stub.ends_with("Initial") { first.is_none() } else { last.is_none() });
        let (from, to) = (first.unwrap_or(start), last.unwrap_or(end));
        let is_on_roll = |date| self.is_same(self.roll_day.in_month_of(date), date);
        let is_backward = match stub {
            Some(stub) => stub.ends_with("Initial"),
            None => first.is_none() && (last.is_some() || !is_on_roll(from)),
        };
        let (anchor, limit) = if is_backward { (to, from) } else { (from, to) };
        let mut inner = if from < to { self.roll_day.walk(self.calculation, anchor, limit) } else { vec![limit] };
        let beyond = inner.pop().unwrap_or(limit);
        let is_whole = inner.pop_if(|near| self.is_same(*near, limit)).is_some() || self.is_same(beyond, limit);
        let is_one_period = inner.is_empty() && (is_whole || self.calculation.after(from, 1) >= to);
        let fault = match stub {
            _ if is_one_period => None,
            _ if !is_on_roll(anchor) => Some("do not start or end on the day of their <rollConvention>"),
            None if !is_whole && first.is_some() && last.is_some() => Some("are no whole number"),
            None if !is_whole && first.or(last).is_none() && is_on_roll(limit) => {
                Some("leave an odd period, and nothing says at which end")
            }
            _ => None,
        };
        if let Some(fault) = fault {
            return unclear(format!("the regular periods of <{}> in line {} {fault}", periods.name, periods.line));
        }
        self.has_unstated_stub = !is_whole && !is_one_period && stub.is_none();
        self.has_front_stub = first.is_some() || (is_backward && !is_whole);
        if !is_whole && stub.is_some_and(|stub| stub.starts_with("Long")) {
            inner.pop();
        }
        if is_backward {
            inner.reverse();
        }
        let mut inner: Vec<Date> =
            first.into_iter().chain(inner).chain(last).filter(|&date| date != start && date != end).collect();
        inner.dedup();
        self.periods.splice(1..1, inner);
        Ok(())
    }

    /// The dates of `paid`.
    fn group(&self, payments: &Element) -> Result<Vec<Date>, Reason> {
        let last_place = self.periods.len() - 1;
        if self.payment == Length::Term {
            payments.pass_over(&["firstPaymentDate", "lastRegularPaymentDate"]);
            return Ok(vec![self.periods[0], self.periods[last_place]]);
        }
        let index = |name| payments.get(name).map(|date| self.index_of(date)).transpose();
        let (first, last) = (index("firstPaymentDate")?.filter(|&index| index > 0), index("lastRegularPaymentDate")?);
        let Some(each) = self.payment.in_units_of(self.calculation).or((last_place == 1).then_some(1)) else {
            return unclear(format!(
                "<{}> in line {} are not whole calculation periods apart",
                payments.name, payments.line
            ));
        };
        let last = last.unwrap_or(last_place);
        let first = first.unwrap_or(if self.has_front_stub { (last.max(1) - 1) % each + 1 } else { each });
        let mut indices: Vec<usize> =
            [0].into_iter().chain((first..last).step_by(each)).chain([last, last_place]).collect();
        indices.dedup();
        Ok(indices.into_iter().map(|index| self.periods[index]).collect())
    }

    /// The index among `periods` of a date that is one of them.
    pub(super) fn index_of(&self, element: &Element) -> Result<usize, Reason> {
        let date = element.date()?;
        let index = self.periods.iter().position(|&end| self.is_same(end, date));
        let index = index.or_else(|| self.periods.iter().position(|&end| self.pay_day(end) == date));
        index.ok_or_else(|| element.is_not("a date on which a calculation period starts or ends"))
    }

    /// A leg takes a step with its next payment period, and FpML with its next calculation period.
    pub(super) fn check(&self, steps: Steps) -> Result<Steps, Reason> {
        let is_within_payment = |date: Date| {
            let next = self.periods.iter().find(|&&start| start >= date || self.is_same(start, date));
            next.is_some_and(|start| self.paid.binary_search(start).is_err())
        };
        if self.pays_several_periods() && steps.later.iter().filter_map(|step| step.0).any(is_within_payment) {
            return unsupported("notional or rate that steps within a payment");
        }
        Ok(steps)
    }

    fn adjusted(&self, date: Date) -> Date {
        let ends = [self.periods.first(), self.periods.last()];
        match ends.into_iter().position(|end| end == Some(&date)) {
            Some(end) => Adjustments::new(self.end_rolls[end], self.rolls.calendar.clone()).apply(date),
            None => self.rolls.apply(date),
        }
    }

    fn pay_day(&self, end: Date) -> Date {
        self.paying.apply(self.paying.advance(self.adjusted(end), self.pay_lag.into()))
    }

    /// The adjusted start of each period that is paid as one.
    pub(super) fn starts(&self) -> Vec<Date> {
        self.paid[..self.paid.len() - 1].iter().map(|&date| self.adjusted(date)).collect()
    }

    /// The dates for which a part of the stream stands when others count from it, as written and adjusted.
    pub(super) fn dates_of(&self, part: &Element) -> Result<Vec<[Date; 2]>, Reason> {
        let is_in_arrears =
            part.get("resetRelativeTo").is_some_and(|anchor| anchor.text() == "CalculationPeriodEndDate");
        let starts = self.periods[..self.periods.len() - 1].iter();
        match part.name.as_str() {
            "paymentDates" => Ok(self.paid[1..].iter().map(|&end| [end, self.pay_day(end)]).collect()),
            "calculationPeriodDates" | "resetDates" if !is_in_arrears => {
                Ok(starts.map(|&start| [start, self.adjusted(start)]).collect())
            }
            other => unsupported(format!("dates that count from <{other}>")),
        }
    }

    /// Whether it has no stub.
    pub(super) fn is_regular(&self) -> bool {
        let (start, end) = (self.periods[0], self.periods[self.periods.len() - 1]);
        self.roll_day.walk(self.calculation, start, end) == self.periods[1..]
    }

    pub(super) fn is_unadjusted(&self) -> bool {
        self.periods.iter().all(|&date| self.adjusted(date) == date)
    }

    pub(super) fn pays_several_periods(&self) -> bool {
        self.paid != self.periods
    }

    /// Whether its calculation periods are together as long as its payment periods.
    pub(super) fn adds_up(&self, count: DayCount) -> bool {
        let years = |dates: &[Date]| -> f64 {
            dates.array_windows().map(|&[start, end]| count.between(self.adjusted(start), self.adjusted(end))).sum()
        };
        (years(&self.periods) - years(&self.paid)).abs() < 1e-9
    }

    /// The dates that a leg has with this `length`, if its regular periods start at `from` and end at `to`.
    fn by_rule(&self, length: Length, is_backward: bool, [from, to]: [Option<Date>; 2]) -> Vec<Date> {
        let (start, end) = (self.periods[0], self.periods[self.periods.len() - 1]);
        let (first, last) = (from.unwrap_or(start), to.unwrap_or(end));
        let (origin, limit) = if is_backward { (last, first) } else { (first, last) };
        let keeps_month_end = self.roll_day == RollDay::MONTH_END && origin == origin.last_of_month();
        let mut inner = if keeps_month_end { RollDay::MONTH_END } else { RollDay::Any }.walk(length, origin, limit);
        inner.retain(|&date| first < date && date < last);
        let mut dates = [inner, vec![start, first, last, end]].concat();
        dates.sort_unstable();
        dates.dedup();
        dates
    }

    /// `with_resets` is for a rate that resets in each calculation period, of which a payment may have several.
    pub(super) fn write(&self, row: &mut Row, with_resets: bool) -> Result<(), Reason> {
        if matches!(self.payment, Length::Days(..7)) || (with_resets && matches!(self.calculation, Length::Days(..7))) {
            return unsupported("periods of less than a week");
        } else if with_resets && matches!(self.calculation, Length::Days(_)) && !self.is_regular() {
            return unsupported("compounding over periods of days that have a stub");
        }
        let (rolls, inner) = (&self.rolls, &self.paid[1..self.paid.len() - 1]);
        row.set("start", self.periods[0]).set("end", self.periods[self.periods.len() - 1]);
        row.set("frequency", self.payment).set("roll", rolls.roll).set_some("calendar", rolls.calendar.as_ref());
        for (column, roll) in ["start_roll", "end_roll"].into_iter().zip(self.end_rolls) {
            row.set_some(column, (roll != rolls.roll).then_some(roll));
        }
        row.set("pay_lag", self.pay_lag).set("pay_roll", self.paying.roll);
        row.set_some("pay_calendar", self.paying.calendar.as_ref().filter(|own| Some(*own) != rolls.calendar.as_ref()));

        let (first, last) = (inner.first().copied(), inner.last().copied());
        let end = self.paid.last().copied();
        let spans = [[None, None], [first, None], [None, last], [first, last], [end, None]];
        let directions = |span: [Option<Date>; 2]| match span {
            [None, None] => vec![(self.has_front_stub, span), (!self.has_front_stub, span)],
            [from, _] => vec![(from.is_none(), span)],
        };
        let fits = |&(is_backward, span): &(bool, [Option<Date>; 2])| {
            (self.payment == Length::Term || self.by_rule(self.payment, is_backward, span) == self.paid)
                && (!with_resets || self.by_rule(self.calculation, is_backward, span) == self.periods)
        };
        // A leg's resets take its stub dates too, even if it pays once.
        let (first_reset, last_reset) = (self.periods.get(1).copied(), self.periods.iter().nth_back(1).copied());
        let of_resets = [[first_reset, None], [None, last_reset], [first_reset, last_reset]];
        let spans =
            spans.into_iter().chain(of_resets.into_iter().filter(|_| with_resets && self.payment == Length::Term));
        let Some((is_backward, [from, to])) = spans.flat_map(directions).find(fits) else {
            if with_resets || row.get("day_count") == "ACT/ACT-ICMA" {
                return unsupported("compounding or ACT/ACT.ICMA over dates that are not whole months apart");
            }
            row.set("period_dates", list(inner));
            return Ok(());
        };
        let origin = if is_backward { to.or(end) } else { from.or(Some(self.periods[0])) };
        row.set(
            "end_of_month",
            self.roll_day == RollDay::MONTH_END && origin.is_some_and(|day| day == day.last_of_month()),
        );
        row.set("stub", if is_backward { "short-front" } else { "short-back" });
        row.set_some("first_regular_date", from).set_some("last_regular_date", to);
        Ok(())
    }
}

//! The dates that ORE makes of a `ScheduleData`, which are QuantLib's.

use std::num::NonZeroU16;

use jiff::ToSpan;
use jiff::civil::Date;
use ratefan_quant::basics::{DateRules, Frequency, Roll, SpecialDates, Stub};

use super::holidays::{Holidays, roll};
use super::notes::Notes;
use super::switches::absent_or_false;
use crate::names;
use crate::reason::{Reason, unsupported};
use crate::xml::Element;

/// Weekly for a hundred years.
const MOST_DATES: usize = 5300;

pub(super) struct Dates {
    /// Before any roll, and after it. Both are in order.
    pub(super) unadjusted: Vec<Date>,
    pub(super) adjusted: Vec<Date>,
    pub(super) holidays: Holidays,
    /// The terms of a trades file that come nearest to ORE's.
    pub(super) rules: DateRules,
    /// Whether the first period is a stub, and whether the last is.
    pub(super) stubs: [bool; 2],
}

/// So many periods after `date`, or before it.
pub(super) fn plus(date: Date, count: i32, tenor: Frequency) -> Date {
    match tenor {
        Frequency::Months(months) => date.saturating_add((count * i32::from(months.get())).months()),
        Frequency::Days(days) => date.saturating_add((count * i32::from(days.get())).days()),
        Frequency::Once => date,
    }
}

pub(super) fn frequency(tenor: &Element) -> Result<Frequency, Reason> {
    let count = |count: Option<i32>| NonZeroU16::new(u16::try_from(count?).ok()?);
    let (months, days) = (names::months(tenor.text()), names::days(tenor.text()).filter(|&days| days >= 7));
    let once = ["0D", "1T"].contains(&tenor.text()).then_some(Frequency::Once);
    let frequency = once.or(count(months).map(Frequency::Months)).or(count(days).map(Frequency::Days));
    frequency.ok_or_else(|| tenor.is_not("whole months or years, or a week or more"))
}

impl Dates {
    /// Of any number of parts, one after another.
    pub(super) fn read(data: &Element, notes: &mut Notes) -> Result<Dates, Reason> {
        let mut parts: Vec<Dates> = data.each("Rules").map(|rules| by_rules(rules, notes)).collect::<Result<_, _>>()?;
        for list in data.each("Dates") {
            parts.push(listed(list, notes)?);
        }
        parts.sort_by_key(|part| part.adjusted[0]);
        let mut parts = parts.into_iter();
        let Some(first) = parts.next() else { return unsupported("schedule without <Rules> or <Dates>") };
        parts.try_fold(first, Dates::followed_by)
    }

    fn followed_by(mut self, next: Dates) -> Result<Dates, Reason> {
        if next.holidays != self.holidays || next.adjusted[0] < self.end() {
            return unsupported("schedule whose parts overlap, or differ in their calendars");
        } else if self.adjusted.len() + next.adjusted.len() > MOST_DATES {
            return unsupported(format!("schedule of over {MOST_DATES} dates"));
        }
        let shared = usize::from(next.adjusted[0] == self.end());
        self.unadjusted.extend(&next.unadjusted[shared..]);
        self.adjusted.extend(&next.adjusted[shared..]);
        let end_roll = next.rules.special.and_then(|special| special.end_roll).or(Some(next.rules.roll));
        self.rules.special = Some(Box::new(SpecialDates { end_roll, ..SpecialDates::default() }));
        self.rules.frequency = self.rules.frequency.filter(|&own| Some(own) == next.rules.frequency);
        Ok(Dates { stubs: [self.stubs[0], next.stubs[1]], ..self })
    }

    pub(super) fn end(&self) -> Date {
        self.adjusted[self.adjusted.len() - 1]
    }

    /// The start of each period.
    pub(super) fn starts(&self) -> &[Date] {
        &self.adjusted[..self.adjusted.len() - 1]
    }
}

fn listed(data: &Element, notes: &mut Notes) -> Result<Dates, Reason> {
    absent_or_false(data, &["IncludeDuplicateDates"])?;
    let mut unadjusted: Vec<Date> =
        data.need("Dates/Date").and(data.need("Dates"))?.each("Date").map(Element::date).collect::<Result<_, _>>()?;
    let (holidays, stated) = (Holidays::read(data.get("Calendar")), roll(data, "Convention")?);
    let moves = |&date: &Date| !holidays.is_known || !holidays.days.is_business_day(date);
    if stated.is_none() && unadjusted.iter().any(moves) {
        notes.add(
            "its listed dates have no <Convention> and stay as they are, as ORE's user guide says; ORE's code rolls them \
             modified following, and so values it otherwise if one is a holiday: state the <Convention>",
        );
    }
    let roll = stated.filter(|_| holidays.name.is_some()).unwrap_or(Roll::Unadjusted);
    unadjusted.sort_unstable();
    unadjusted.dedup_by_key(|date| holidays.adjust(*date, roll));
    if unadjusted.len() > MOST_DATES {
        return unsupported(format!("schedule of over {MOST_DATES} dates"));
    }
    // It moves no listed date.
    data.pass_over(&["EndOfMonthConvention"]);
    let rules = DateRules {
        frequency: data.get("Tenor").map(frequency).transpose()?,
        roll,
        end_of_month: Some(data.is_set("EndOfMonth")?),
        ..DateRules::default()
    };
    let adjusted = unadjusted.iter().map(|&date| holidays.adjust(date, roll)).collect();
    let stubs = [false, rules.frequency.is_some() && unadjusted.len() > 2];
    Ok(Dates { unadjusted, adjusted, holidays, rules, stubs })
}

fn by_rules(data: &Element, notes: &mut Notes) -> Result<Dates, Reason> {
    absent_or_false(data, &["RemoveFirstDate", "RemoveLastDate", "AdjustEndDateToPreviousMonthEnd"])?;
    let [start, end] = [data.need("StartDate")?.date()?, data.need("EndDate")?.date()?];
    let holidays = Holidays::read(data.get("Calendar"));
    let usual = roll(data, "Convention")?.unwrap_or(Roll::ModifiedFollowing);
    let [roll, end_roll, month_end_roll] =
        [Some(usual), roll(data, "TermConvention")?, roll(data, "EndOfMonthConvention")?]
            .map(|roll| roll.unwrap_or(usual))
            .map(|roll| if holidays.name.is_some() { roll } else { Roll::Unadjusted });
    let rule = data.get("Rule").map(|rule| rule.one_of(&["Forward", "Backward", "Zero"], "Forward, Backward or Zero"));
    let (rule, tenor) = (rule.transpose()?.unwrap_or("Forward"), frequency(data.need("Tenor")?)?);
    let tenor = if rule == "Zero" { Frequency::Once } else { tenor };
    let [first, last] = ["FirstDate", "LastDate"].map(|name| data.get(name).map(Element::date).transpose());
    let (first, last) = (first?.filter(|&date| date != start), last?.filter(|&date| date != end));
    let stated: Vec<Date> = [Some(start), first, last, Some(end)].into_iter().flatten().collect();
    if !stated.is_sorted() || start == end || (tenor == Frequency::Once && stated.len() > 2) {
        return unsupported(
            "schedule whose start, first, last and end dates are out of order, or that has stubs and no tenor",
        );
    }
    let end_of_month = data.is_set("EndOfMonth")? && matches!(tenor, Frequency::Months(_));
    let walk = Walk { holidays: &holidays, roll, tenor, end_of_month };
    let (mut unadjusted, stubs, seed) = match rule {
        "Backward" => {
            let (mut dates, [back, front]) = walk.dates([end, start], [last, first], roll, -1)?;
            dates.reverse();
            (dates, [front, back], last.unwrap_or(end))
        }
        _ => walk
            .dates([start, end], [first, last], end_roll, 1)
            .map(|(dates, stubs)| (dates, stubs, first.unwrap_or(start)))?,
    };

    let inner = 1..unadjusted.len() - 1;
    let on_month_ends = end_of_month && holidays.days.advance(seed, 1).month() != seed.month();
    if on_month_ends {
        unadjusted[inner.clone()].iter_mut().for_each(|date| *date = date.last_of_month());
        let differs = |&date: &Date| holidays.adjust(date, roll) != holidays.adjust(date, Roll::Preceding);
        if data.get("EndOfMonthConvention").is_none() && unadjusted[inner.clone()].iter().any(differs) {
            notes.add(
                "its month ends follow its <Convention>, as in ORE's code; ORE's user guide rolls them back to a \
                 business day: state the <EndOfMonthConvention>",
            );
        }
    }
    let adjust = |(number, &date): (usize, &Date)| match number {
        0 => (date, holidays.adjust(date, roll)),
        _ if number == inner.end => (date, holidays.adjust(date, end_roll)),
        _ => (date, holidays.adjust(date, if on_month_ends { month_end_roll } else { roll })),
    };
    let all: Vec<(Date, Date)> = unadjusted.iter().enumerate().map(adjust).collect();
    let span = [all[0], all[inner.end]];
    if span[0].1 >= span[1].1 {
        return unsupported("schedule that ends on the day it starts");
    }
    let mut between: Vec<_> =
        all[inner].iter().copied().filter(|date| span[0].1 < date.1 && date.1 < span[1].1).collect();
    if let Some([date, _]) = between.array_windows().find(|[one, next]| one.1 == next.1) {
        notes.add(format!(
            "ORE makes an empty period on {}, which counts in its lists and repayments, and here does not",
            date.1
        ));
    }
    between.dedup_by_key(|date| date.1);
    let (unadjusted, adjusted) = [&span[..1], &between, &span[1..]].concat().into_iter().unzip();
    let special =
        SpecialDates { end_roll: Some(end_roll), first_regular: first, last_regular: last, ..SpecialDates::default() };
    let rules = DateRules {
        frequency: Some(tenor),
        roll,
        stub: if rule == "Backward" { Stub::ShortFront } else { Stub::ShortBack },
        end_of_month: Some(end_of_month),
        special: Some(special.into()),
        ..DateRules::default()
    };
    Ok(Dates { unadjusted, adjusted, holidays, rules, stubs })
}

/// Regular steps from one end of a schedule to the other.
struct Walk<'a> {
    holidays: &'a Holidays,
    roll: Roll,
    tenor: Frequency,
    end_of_month: bool,
}

impl Walk<'_> {
    fn step(&self, seed: Date, count: i32) -> Date {
        let date = plus(seed, count, self.tenor);
        if self.end_of_month && seed == seed.last_of_month() { date.last_of_month() } else { date }
    }

    /// Unadjusted and in the order of the walk, whose `direction` is 1 or −1, with whether each end has a stub.
    fn dates(
        &self,
        [from, to]: [Date; 2],
        [seed, exit]: [Option<Date>; 2],
        last_roll: Roll,
        direction: i32,
    ) -> Result<(Vec<Date>, [bool; 2]), Reason> {
        if self.tenor == Frequency::Once {
            return Ok((vec![from, to], [false; 2]));
        }
        let mut dates: Vec<Date> = [from].into_iter().chain(seed).collect();
        let is_within =
            |date: &Date| if direction > 0 { *date <= exit.unwrap_or(to) } else { *date >= exit.unwrap_or(to) };
        let regular = (1..).map(|count| self.step(seed.unwrap_or(from), direction * count)).take_while(is_within);
        dates.extend(regular.take(MOST_DATES));
        if dates.len() > MOST_DATES {
            return unsupported(format!("schedule of over {MOST_DATES} dates"));
        }
        let regular_count = dates.len();
        for (date, roll) in exit.map(|exit| (exit, self.roll)).into_iter().chain([(to, last_roll)]) {
            if dates.last().is_none_or(|&last| self.holidays.adjust(last, roll) != self.holidays.adjust(date, roll)) {
                dates.push(date);
            }
        }
        if dates.len() < 2 {
            return unsupported("schedule that ends on the day it starts");
        }
        let stubs = [seed.is_some_and(|seed| seed != self.step(from, direction)), dates.len() > regular_count];
        Ok((dates, stubs))
    }
}

//! An `OptionData`, and the swaptions and callable swaps that it makes of legs.

use jiff::civil::Date;
use ratefan_quant::basics::Roll;

use super::dates::{Dates, frequency, plus};
use super::holidays::{Holidays, roll};
use super::leg::{Leg, payment, receives};
use super::notes::Notes;
use super::steps;
use super::switches::absent_or_false;
use crate::reason::{Reason, unsupported};
use crate::rows::{Row, list, span};
use crate::xml::{Element, parse_date};

/// A trades file takes a notice of up to this many business days.
const LONGEST_NOTICE: usize = 250;

pub(super) fn is_long(data: &Element) -> Result<bool, Reason> {
    Ok(data.need("LongShort")?.one_of(&["Long", "L", "Short", "S"], "Long or Short")?.starts_with('L'))
}

/// Whoever `is_long` pays them.
pub(super) fn premiums(data: &Element, is_long: bool) -> Result<Vec<Row>, Reason> {
    let listed =
        data.each("Premiums").flat_map(|all| all.each("Premium")).map(|one| (one, ["Amount", "Currency", "PayDate"]));
    let single = data.get("PremiumAmount").map(|_| (data, ["PremiumAmount", "PremiumCurrency", "PremiumPayDate"]));
    let mut rows = Vec::new();
    for (premium, [amount, currency, date]) in listed.chain(single) {
        let amount = premium.need(amount)?.number()? * if is_long { -1.0 } else { 1.0 };
        if amount == 0.0 {
            premium.pass_over(&[currency, date]);
            continue;
        }
        rows.extend(payment(amount, premium.need(currency)?.currency()?, premium.need(date)?.date()?));
    }
    Ok(rows)
}

/// The row of type `option`, with its position and its premium, which is paid whether or not it is exercised.
pub(super) fn row(terms: &Element, right: &str) -> Result<Row, Reason> {
    let mut option = Row::new("option");
    option.set_position(is_long(terms)?).set("right", right);
    // They apply to options on shares, commodities and currencies.
    terms.pass_over(&["PayOffAtExpiry", "AutomaticExercise"]);
    absent_or_false(terms, &["MidCouponExercise"])?;
    match &premiums(terms, true)?[..] {
        [] => {}
        [only] if only.get("side") == "pay" => {
            option.set("premium", only.get("notional")).set("premium_currency", only.get("currency"));
            option.set("premium_date", only.get("end"));
        }
        _ => return unsupported("option with several premiums, or a negative one"),
    }
    for fee in terms.each("ExerciseFees").flat_map(|fees| fees.each("ExerciseFee")) {
        if fee.number()? != 0.0 {
            return unsupported("fee on exercise");
        }
    }
    terms.pass_over(&[
        "ExerciseFeeSettlementPeriod",
        "ExerciseFeeSettlementCalendar",
        "ExerciseFeeSettlementConvention",
    ]);
    Ok(option)
}

/// A trades file pays a premium on a business day.
pub(super) fn note_premium(option: &Row, holidays: &Holidays, notes: &mut Notes) {
    if let Some(date) = parse_date(option.get("premium_date")).filter(|&date| !holidays.days.is_business_day(date)) {
        notes.add(format!("its premium is rolled from {date} onto a business day; ORE pays it as it is written"));
    }
}

/// An import knows no valuation date, so every option gets this note.
pub(super) fn note_day_of_exercise(first: Date, notes: &mut Notes) {
    notes.add(format!(
        "in a run on an exercise date, such as {first}, that day's right is still open; in ORE it has lapsed"
    ));
}

/// In order, each once.
pub(super) fn exercise_dates(terms: &Element, notes: &mut Notes) -> Result<Vec<Date>, Reason> {
    if let Some(schedule) = terms.get("ExerciseSchedule") {
        return Ok(Dates::read(schedule, notes)?.adjusted);
    }
    let mut dates: Vec<Date> =
        terms.need("ExerciseDates")?.each("ExerciseDate").map(Element::date).collect::<Result<_, _>>()?;
    dates.sort_unstable();
    dates.dedup();
    Ok(dates)
}

/// Gives whether it is settled in cash.
pub(super) fn is_in_cash(terms: &Element, notes: &mut Notes) -> Result<bool, Reason> {
    let settlement = terms.get("Settlement").map(|one| one.one_of(&["Cash", "Physical"], "Cash or Physical"));
    let is_in_cash = settlement.transpose()? == Some("Cash");
    if let Some(payment) = terms.get("PaymentData") {
        for dates in payment.each("Dates") {
            dates.each("Date").try_for_each(|date| date.date().map(drop))?;
        }
        payment.each("Rules").for_each(|rules| rules.pass_over(&["Lag", "Calendar", "Convention", "RelativeTo"]));
        if is_in_cash {
            notes.add(
                "its <PaymentData> leave its value as it is, as in ORE; once it has expired, book the cash that is still due as \
                 a `payment`",
            );
        }
    }
    Ok(is_in_cash)
}

/// A swaption's legs are written from its holder's side, and a callable swap's from the portfolio's, as ratefan's are.
pub(super) fn on_swap(data: &Element, cancels: bool, notes: &mut Notes) -> Result<Vec<Row>, Reason> {
    let terms = data.need("OptionData")?;
    let style = terms.need("Style")?.one_of(&["European", "Bermudan", "American"], "European, Bermudan or American")?;
    let is_european = style == "European";
    let mut option = row(
        terms,
        if cancels {
            "cancel"
        } else if is_european {
            "enter-once"
        } else {
            "enter"
        },
    )?;
    // The legs say who pays.
    terms.pass_over(&["OptionType"]);
    let methods = ["PhysicalOTC", "PhysicalCleared", "CollateralizedCashPrice", "ParYieldCurve"];
    let method = terms.get("SettlementMethod").map(|method| method.one_of(&methods, "one of ORE's four methods"));
    let settlement = match (is_in_cash(terms, notes)?, method.transpose()?) {
        (false, _) => "physical",
        (true, _) if cancels => return unsupported("callable swap that is settled in cash"),
        (true, Some("CollateralizedCashPrice")) => "cash",
        (true, Some("PhysicalOTC" | "PhysicalCleared")) => return unsupported("cash settlement by a physical method"),
        (true, _) if is_european => "par-yield",
        (true, _) => {
            notes.add(
                "it is settled at its swap's value, as in ORE's code; ORE's user guide has it settled by par yield",
            );
            "cash"
        }
    };
    option.set("settlement", settlement);

    data.need("LegData")?;
    let read = |data| Leg::read(data, receives(data)?, notes)?.with_exchanges(data, notes);
    let legs: Vec<Leg> = data.each("LegData").map(read).collect::<Result<_, Reason>>()?;
    if legs.iter().any(|leg| {
        leg.row.get("currency") != legs[0].row.get("currency") || !leg.row.get("fx_reset_currency").is_empty()
    }) {
        return unsupported("option on legs of several currencies");
    } else if legs.iter().any(|leg| leg.exchanges.contains(&true)) {
        notes.add("on exercise the notionals that are still to be exchanged change hands at par; in ORE they do not");
    }
    let dates = exercise_dates(terms, notes)?;
    if is_european && dates.len() > 1 {
        return unsupported("European option with several exercise dates");
    }
    let write = if style == "American" { american_exercise } else { exercise };
    write(terms, &dates, &legs, &mut option, notes)?;
    legs.iter().map(Leg::to_row).chain([Ok(option)]).collect()
}

/// The day by which the holder must decide on an exercise.
fn decision(terms: &Element, date: Date) -> Result<Date, Reason> {
    let holidays = Holidays::read(terms.get("NoticeCalendar"));
    let roll = roll(terms, "NoticeConvention")?.unwrap_or(Roll::Unadjusted);
    Ok(match (steps::days(terms, "NoticePeriod"), terms.get("NoticePeriod")) {
        (Err(_), Some(period)) => holidays.adjust(plus(date, -1, frequency(period)?), roll),
        (days, _) => holidays.advance(date, -i32::from(days?.unwrap_or(0)), roll),
    })
}

/// Counts the business days from the decision on an exercise `date` to that date's roll. It stops just after the
/// longest notice that a trades file takes.
fn notice(terms: &Element, date: Date, schedule: &Dates) -> Result<usize, Reason> {
    let (decision, day) = (decision(terms, date)?, schedule.holidays.adjust(date, schedule.rules.roll));
    let back = std::iter::successors(Some(day), |&day| Some(schedule.holidays.business_day_before(day)));
    Ok(back.take_while(|&day| day > decision && date > decision).take(LONGEST_NOTICE + 1).count())
}

fn leading(legs: &[Leg]) -> Option<&Dates> {
    legs.iter().map(|leg| &leg.dates).min_by_key(|dates| dates.adjusted.len())
}

/// Its two dates are the ends of a span. Both ORE and ratefan enter what is left of each leg's running coupon.
fn american_exercise(
    terms: &Element,
    dates: &[Date],
    legs: &[Leg],
    option: &mut Row,
    notes: &mut Notes,
) -> Result<(), Reason> {
    let (&[first, last], Some(leading)) = (dates, leading(legs)) else {
        return unsupported("American option without exactly two exercise dates, its first and its last");
    };
    let notice = notice(terms, first, leading)?;
    if first >= leading.end() || notice > LONGEST_NOTICE {
        return unsupported("option whose exercise dates come after its legs have ended, or with over a year's notice");
    }
    note_premium(option, &leading.holidays, notes);
    note_american(notes);
    option.set("exercise_dates", span(first, Some(last))).set("notice", notice);
    Ok(())
}

pub(super) fn note_american(notes: &mut Notes) {
    notes.add(
        "its American right is valued on a set of days in its span; ORE takes other days, and its own measure of the \
         interest that has accrued by then, so it values it slightly otherwise",
    );
}

/// ORE enters each leg's periods that start on the decision or after it. ratefan enters all legs with the first period
/// of the one that pays least often.
fn exercise(terms: &Element, dates: &[Date], legs: &[Leg], option: &mut Row, notes: &mut Notes) -> Result<(), Reason> {
    let Some(leading) = leading(legs) else { return Ok(()) };
    let holidays = &leading.holidays;
    note_premium(option, holidays, notes);
    let (mut usable, mut notices, mut differing, mut unusable) = (Vec::new(), Vec::new(), None, None);
    for &date in dates {
        let (decision, day) = (decision(terms, date)?, holidays.adjust(date, leading.rules.roll));
        let effect = leading.starts().iter().copied().find(|&start| holidays.adjust(start, Roll::Following) >= day);
        let agrees = |leg: &Leg| {
            let is_entered = |&[start, end]: &[Date; 2]| {
                effect.is_some_and(|effect| (effect - start).get_days() < (end - effect).get_days())
            };
            leg.dates.adjusted.array_windows().all(|period| is_entered(period) == (period[0] >= decision))
        };
        differing = differing.or((!legs.iter().all(agrees)).then_some(date));
        if effect.is_some() {
            usable.push(date);
            notices.push(notice(terms, date, leading)?);
        } else {
            unusable = unusable.or(Some(date));
        }
    }
    let Some(&notice) = notices.first().filter(|&&notice| notice <= LONGEST_NOTICE) else {
        return unsupported("option after whose exercise dates no whole period starts, or with over a year's notice");
    };
    note_day_of_exercise(usable[0], notes);
    option.set("exercise_dates", list(usable)).set("notice", notice);
    if let Some(date) = unusable {
        notes.add(format!(
            "its exercise dates from {date} on are left out, because the leg that pays least often starts no period after them"
        ));
    }
    if let Some(date) = differing {
        notes.add(format!(
            "an exercise on {date} takes effect on all legs at once, with the next period of the one that pays least often; \
             ORE takes each leg's periods that start on the notice date or later, and so values it otherwise"
        ));
    }
    if notices.iter().any(|&other| other != notice) {
        notes.add(format!(
            "its notice is {notice} business days before each exercise date, as before the first; ORE's varies"
        ));
    }
    Ok(())
}

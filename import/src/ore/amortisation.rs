//! A leg's `Amortizations`, as the notional of each period.

use jiff::civil::Date;
use ratefan_quant::basics::{DayCount, Frequency, Roll};

use super::dates::{Dates, frequency, plus};
use super::notes::Notes;
use super::schedule::{days, fraction};
use super::steps::note_near_miss;
use crate::reason::{Reason, unsupported};
use crate::xml::Element;

/// ORE takes a period's start for a full `Frequency` after the last repayment if it falls short by fewer days.
const TOLERANCE_DAYS: i32 = 4;

/// What an annuity pays interest at. A floating leg has no rates.
pub(super) struct Interest<'a> {
    pub(super) rates: &'a [f64],
    pub(super) day_count: DayCount,
}

enum Repayment {
    Amount(f64),
    ShareOfPrevious(f64),
    /// With the period's interest.
    Annuity(f64),
    /// So much for each period since the last.
    Linear(f64),
}

/// Applies each block in turn to `notionals`, which has one for each period.
pub(super) fn apply(
    leg: &Element,
    dates: &Dates,
    interest: &Interest,
    notionals: &mut [f64],
    notes: &mut Notes,
) -> Result<(), Reason> {
    let mut last_end = None;
    for data in leg.each("Amortizations").flat_map(|all| all.each("AmortizationData")) {
        let [from, until] = ["StartDate", "EndDate"].map(|name| data.get(name).map(Element::date).transpose());
        let (from, until) = (from?, until?);
        if last_end.is_some_and(|last_end| from.is_none() || from < last_end) {
            return unsupported("amortisation that starts before the one before it ends");
        }
        last_end = Some(until);
        for date in from.into_iter().chain(until) {
            note_near_miss(date, dates, "start or end of an amortisation", notes);
        }
        block(data, [from.unwrap_or(Date::MIN), until.unwrap_or(Date::MAX)], dates, interest, notionals, notes)?;
    }
    if last_end.is_some() && !dates.holidays.is_known && dates.rules.roll != Roll::Unadjusted {
        notes.add(
            "its repayments are found without the holidays of its calendar, one of which could move a repayment to another \
             period in ORE: check the notionals",
        );
    }
    // What is left of a division is no debt.
    notionals.iter_mut().for_each(|notional| *notional = (*notional * 1e6).round() / 1e6 + 0.0);
    Ok(())
}

fn block(
    data: &Element,
    [from, until]: [Date; 2],
    dates: &Dates,
    interest: &Interest,
    notionals: &mut [f64],
    notes: &mut Notes,
) -> Result<(), Reason> {
    let (starts, kind, value) = (dates.starts(), data.need("Type")?, || data.need("Value")?.number());
    let repayment = match kind.text() {
        "FixedAmount" => Repayment::Amount(value()?),
        "RelativeToInitialNotional" => Repayment::Amount(value()? * notionals[0]),
        "RelativeToPreviousNotional" => Repayment::ShareOfPrevious(value()?),
        "Annuity" if interest.rates.is_empty() => return unsupported("annuity on a floating rate"),
        "Annuity" => Repayment::Annuity(value()?),
        "LinearToMaturity" => {
            data.pass_over(&["Value"]);
            let first = starts.partition_point(|&start| start < from).min(starts.len() - 1);
            Repayment::Linear(notionals[first] / (dates.adjusted.len() - first) as f64)
        }
        _ => return Err(kind.is_not("one of ORE's five kinds of amortisation")),
    };
    let every = data.get("Frequency").map(frequency).transpose()?;
    let every = every.filter(|_| !matches!(repayment, Repayment::Annuity(_))).unwrap_or(Frequency::Once);
    let may_underflow = data.is_set("Underflow")?;

    let (mut last, mut waited) = (None, 0.0);
    for (number, &start) in starts.iter().enumerate().skip(1) {
        let (before, is_within) = (notionals[number - 1], (from..until).contains(&start));
        let early = last.filter(|_| every != Frequency::Once).map_or(0, |last| days(start, plus(last, 1, every)));
        waited += f64::from(is_within);
        if is_within && early < TOLERANCE_DAYS {
            let amount = match repayment {
                Repayment::Amount(amount) => amount,
                Repayment::ShareOfPrevious(share) => share * before,
                Repayment::Linear(amount) => amount * waited,
                Repayment::Annuity(annuity) => {
                    let period = [starts[number - 1], start];
                    annuity - before * interest.rates[number - 1] * fraction(interest.day_count, period, period)
                }
            };
            if matches!(repayment, Repayment::Linear(_)) && amount > before + 1e-6 && !may_underflow {
                notes.add("its amortisation stops at zero, as ORE's user guide says; ORE's code goes on below zero");
            }
            notionals[number] = before - if may_underflow { amount } else { amount.min(before.max(0.0)) };
            (last, waited) = (Some(start), 0.0);
        } else if last.is_some() {
            notionals[number] = before;
            if is_within && early < 7 {
                notes.add(format!(
                    "as in ORE's code, nothing is repaid on {start}, which rolls leave {early} days short of a full \
                     <Frequency>; by ORE's user guide a repayment is due then: list the notionals if it is"
                ));
            }
        }
    }
    Ok(())
}

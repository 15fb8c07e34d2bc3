//! One `LegData`.

use jiff::civil::Date;
use ratefan_quant::basics::{DayCount, Roll};

use super::amortisation::{self, Interest};
use super::dates::Dates;
use super::holidays::{Holidays, roll, roll_word};
use super::notes::Notes;
use super::switches::absent_or_false;
use super::{floating, schedule, steps};
use crate::names;
use crate::reason::{Reason, unsupported};
use crate::rows::Row;
use crate::xml::{Element, parse_date};

const NO_CALENDAR: &str =
    "it has no calendar, and its lags count business days; ORE counts every day: state a calendar";

/// A leg that pays interest. Its row has yet to get its notionals.
pub(super) struct Leg {
    pub(super) row: Row,
    pub(super) dates: Dates,
    pub(super) day_count: DayCount,
    /// For each period. Only a fixed leg has rates.
    pub(super) notionals: Vec<f64>,
    pub(super) rates: Vec<f64>,
    /// Of the initial, the interim and the final notional.
    pub(super) exchanges: [bool; 3],
    pub(super) pay_holidays: Holidays,
    pub(super) pay_roll: Roll,
}

/// ORE pays an amount on the day that is written, even on a holiday.
pub(super) fn payment(amount: f64, currency: &str, date: Date) -> Option<Row> {
    let mut row = Row::payment(amount, currency, date)?;
    row.set("roll", "unadjusted").set("pay_roll", "unadjusted");
    Some(row)
}

pub(super) fn receives(data: &Element) -> Result<bool, Reason> {
    Ok(!data.need("Payer")?.flag()?)
}

/// The rows of a leg of plain payments, or none if it is another kind.
pub(super) fn payments(data: &Element) -> Result<Option<Vec<Row>>, Reason> {
    if data.need("LegType")?.text() != "Cashflow" {
        return Ok(None);
    }
    data.pass_over(&["DayCounter", "PaymentLag", "NotionalPaymentLag", "Notionals", "ScheduleData"]);
    let (sign, currency) = (if receives(data)? { 1.0 } else { -1.0 }, data.need("Currency")?.currency()?);
    let rolled = Holidays::read(data.get("PaymentCalendar")).name.zip(roll(data, "PaymentConvention")?);
    let one = |amount: &Element| {
        let written = amount.attribute("date").or(amount.attribute("Date"));
        let date = written.and_then(parse_date).ok_or_else(|| amount.is_not("an amount with a date"))?;
        let mut row = payment(sign * amount.number()?, currency, date);
        if let Some((row, (calendar, roll))) = row.as_mut().zip(rolled.as_ref()) {
            row.set("calendar", calendar).set("roll", roll_word(*roll));
        }
        Ok(row)
    };
    let amounts = data.need("CashflowData/Cashflow")?.each("Amount");
    amounts.map(one).filter_map(Result::transpose).collect::<Result<_, _>>().map(Some)
}

impl Leg {
    pub(super) fn read(data: &Element, receives: bool, notes: &mut Notes) -> Result<Leg, Reason> {
        let kind = data.need("LegType")?.text();
        if !["Fixed", "ZeroCouponFixed", "Floating", "CMS", "CMSSpread"].contains(&kind) {
            return unsupported(format!("legs of the type {kind:?} in such a trade"));
        }
        absent_or_false(data, &["StrictNotionalDates"])?;
        let mut row = Row::new("leg");
        row.set_side(receives).set("currency", data.need("Currency")?.currency()?);
        let (dates, day_count) = (Dates::read(data.need("ScheduleData")?, notes)?, day_count(data, &mut row, notes)?);
        dates.write(day_count, &mut row, notes)?;

        let (mut rates, mut is_overnight) = (Vec::new(), false);
        match kind {
            "Fixed" => rates = fixed(data.need("FixedLegData")?, &dates, &mut row, notes)?,
            "ZeroCouponFixed" => zero_coupon(data.need("ZeroCouponFixedLegData")?, &dates, &mut row, notes)?,
            "Floating" => is_overnight = floating::on_index(data.need("FloatingLegData")?, &dates, &mut row, notes)?,
            "CMS" => floating::on_swap_rate(data.need("CMSLegData")?, &dates, &mut row, notes)?,
            _ => floating::on_swap_spread(data.need("CMSSpreadLegData")?, &dates, &mut row, notes)?,
        }
        if day_count == DayCount::ActualActualIcma && kind != "Fixed" && dates.stubs.contains(&true) {
            notes.add("under ACT/ACT ICMA, ORE may measure a floating stub against other regular dates, and so differ slightly");
        }
        let (pay_holidays, pay_roll) = payment_days(data, &dates, is_overnight, &mut row, notes)?;
        let mut notionals = steps::by_period(data, ["Notionals", "Notional"], &dates, notes)?;
        if !notionals.is_empty() {
            amortisation::apply(data, &dates, &Interest { rates: &rates, day_count }, &mut notionals, notes)?;
        }
        Ok(Leg { row, dates, day_count, notionals, rates, exchanges: [false; 3], pay_holidays, pay_roll })
    }

    /// For a trade whose legs may exchange their notionals.
    pub(super) fn with_exchanges(mut self, data: &Element, notes: &mut Notes) -> Result<Leg, Reason> {
        if let Some(notionals) = data.get("Notionals").filter(|notionals| notionals.has("Exchanges")) {
            let names = ["NotionalInitialExchange", "NotionalAmortizingExchange", "NotionalFinalExchange"];
            let exchanges = notionals.get("Exchanges");
            for (number, name) in names.into_iter().enumerate() {
                let flag = exchanges.and_then(|exchanges| exchanges.get(name)).map(Element::flag).transpose()?;
                self.exchanges[number] = flag.unwrap_or(false);
                if flag.is_none() && (number != 1 || exchanges.is_some_and(|exchanges| exchanges.has(name))) {
                    notes.add(format!(
                        "its <Exchanges> do not state <{name}>, so there is none, as ORE's user guide says; ORE's code makes \
                         that exchange, and so values it otherwise: state true or false"
                    ));
                }
            }
        }
        self.fx_reset(data, notes)?;
        let lag = steps::days(data, "NotionalPaymentLag")?.unwrap_or(0);
        if !self.exchanges.contains(&true) {
            return Ok(self);
        } else if !self.row.get("options_only").is_empty() {
            return unsupported("exchange of notionals on a leg of options alone");
        }
        self.row.set_some("exchange_lag", (lag > 0).then_some(lag));
        let moves = |&date: &Date| {
            self.pay_holidays.advance(date, lag.into(), self.pay_roll)
                != Holidays::none().advance(date, lag.into(), self.pay_roll)
        };
        if self.pay_holidays.name.is_none() && lag > 0 {
            notes.add(NO_CALENDAR);
        } else if data.get("PaymentCalendar").is_none() && self.exchange_dates().iter().any(moves) {
            notes.add(
                "its notionals are exchanged on business days, as ORE's user guide says; without a <PaymentCalendar> ORE's \
                 code exchanges them on holidays too: state the <PaymentCalendar>",
            );
        }
        Ok(self)
    }

    fn exchange_dates(&self) -> Vec<Date> {
        let last = self.dates.starts().len();
        let is_made = |number: usize| self.exchanges[if number == 0 { 0 } else { 1 + usize::from(number == last) }];
        self.dates.adjusted.iter().enumerate().filter(|&(number, _)| is_made(number)).map(|(_, &date)| date).collect()
    }

    fn fx_reset(&mut self, data: &Element, notes: &mut Notes) -> Result<(), Reason> {
        let Some(reset) = data.find("Notionals/FXReset") else { return Ok(()) };
        let (amount, days) = (reset.need("ForeignAmount")?.number()?, steps::days(reset, "FixingDays")?);
        self.row.set("fx_reset_currency", reset.need("ForeignCurrency")?.currency()?).set("fx_reset_notional", amount);
        self.row.set_some("fx_reset_days", days).set("fx_reset_first", self.notionals.is_empty());
        if days.is_some_and(|days| days != 2) {
            notes.add(
                "the <FixingDays> of its FX reset hold; ORE takes the pair's spot days from its conventions instead",
            );
        }
        // The run file has one source of exchange rates.
        reset.pass_over(&["FXIndex", "FixingCalendar"]);
        if self.notionals.array_windows().any(|[one, next]| one != next) {
            notes.add("its notionals after the first are left out, because its FX reset sets them");
        }
        self.notionals = vec![self.notionals.first().copied().unwrap_or(amount); self.dates.starts().len()];
        self.exchanges[1] = true;
        Ok(())
    }

    pub(super) fn to_row(&self) -> Result<Row, Reason> {
        let Some(notionals) = steps::written(&self.notionals, &self.dates) else {
            return unsupported("leg without a <Notional>");
        };
        let mut row = self.row.clone();
        row.set("notional", notionals.notionals()?).set_exchanges(self.exchanges);
        Ok(row)
    }
}

fn day_count(data: &Element, row: &mut Row, notes: &mut Notes) -> Result<DayCount, Reason> {
    let element = data.need("DayCounter")?;
    let word = names::ore_day_count(element)?;
    if element.text().eq_ignore_ascii_case("ACT/365L") {
        notes.add(
            "ORE defines ACT/365L as ACT/365F, and so it is converted; for ISDA's rule set `day_count` to ACT/365L",
        );
    }
    if let Some(last) = data.get("LastPeriodDayCounter").filter(|last| names::ore_day_count(last).ok() != Some(word)) {
        return Err(Reason::Unread { name: last.name.clone(), line: last.line });
    }
    row.set("day_count", word);
    Ok(schedule::day_count(word))
}

/// An overnight leg pays under its index's calendar, and any other under its schedule's.
fn payment_days(
    data: &Element,
    dates: &Dates,
    is_overnight: bool,
    row: &mut Row,
    notes: &mut Notes,
) -> Result<(Holidays, Roll), Reason> {
    let holidays = match data.get("PaymentCalendar") {
        Some(calendar) => Holidays::read(Some(calendar)),
        None if is_overnight => Holidays::of_index(row.get("index")).unwrap_or_else(|| {
            notes
                .add("it pays under its schedule's calendar; ORE takes its index's: set `pay_calendar` if they differ");
            dates.holidays.clone()
        }),
        None => dates.holidays.clone(),
    };
    let lag = steps::days(data, "PaymentLag")?.unwrap_or(0);
    let roll = roll(data, "PaymentConvention")?.unwrap_or(Roll::Following);
    let roll = if holidays.name.is_some() { roll } else { Roll::Unadjusted };
    if holidays.name.is_none() && lag > 0 {
        notes.add(NO_CALENDAR);
    }
    row.set("pay_lag", lag).set("pay_roll", roll_word(roll));
    row.set_some("pay_calendar", holidays.name.as_ref().filter(|_| holidays != dates.holidays));
    Ok((holidays, roll))
}

fn fixed(data: &Element, dates: &Dates, row: &mut Row, notes: &mut Notes) -> Result<Vec<f64>, Reason> {
    data.need("Rates/Rate")?;
    let rates = steps::by_period(data, ["Rates", "Rate"], dates, notes)?;
    row.set_some("strike", steps::written(&rates, dates).map(|rates| rates.rates()).transpose()?);
    Ok(rates)
}

/// Each coupon of ORE's holds all interest since the start, so only a single one is a coupon of ratefan's.
fn zero_coupon(data: &Element, dates: &Dates, row: &mut Row, notes: &mut Notes) -> Result<(), Reason> {
    if dates.starts().len() > 1 || !data.get("SubtractNotional").map_or(Ok(true), Element::flag)? {
        return unsupported("zero-coupon leg of several periods, or whose coupon holds the notional");
    }
    let method = data.get("Compounding").map(|method| method.one_of(&["Compounded", "Simple"], "Compounded or Simple"));
    row.set("compounding", method.transpose()? != Some("Simple"));
    fixed(data, dates, row, notes).map(drop)
}

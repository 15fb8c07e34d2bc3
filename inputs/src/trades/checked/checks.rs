//! For each term, whether a cell says what ratefan does.

use ratefan_quant::basics::{Currency, DayCount, FirstPeriod};
use ratefan_quant::products::{
    Amortisation, Coupons, Dates, OptionTerms, OptionType, Position, Right, Settlement, Side,
};
use ratefan_tabular::values::{fold, says};

use super::entry::Verdict::{Agrees, Differs, Unused};
use super::entry::{Entry, Verdict, date_of};
use crate::index_names::IndexName;
use crate::keywords::Keyword;

pub(super) fn unused(_: &Entry<'_>) -> Verdict {
    Unused
}

pub(super) fn absent(entry: &Entry<'_>) -> Verdict {
    Verdict::agrees_if(entry.is_no())
}

pub(super) fn absent_if_floating(entry: &Entry<'_>) -> Verdict {
    entry.if_floating(entry.is_no())
}

pub(super) fn constant(entry: &Entry<'_>) -> Verdict {
    Verdict::agrees_if(
        entry.is_no() || entry.is("bullet constant fixed flat atmaturity infine nonamortising nonamortizing"),
    )
}

pub(super) fn amortisation(entry: &Entry<'_>) -> Verdict {
    match entry.trade.terms.amortisation {
        Some(own) => Verdict::agrees_if(entry.is_yes() || Amortisation::from_word(entry.text()) == Some(own)),
        None => constant(entry),
    }
}

pub(super) fn currency(entry: &Entry<'_>) -> Verdict {
    let is_of_reports = says(&entry.cell.column.heading, &["report", "reporting", "base", "pnl", "mtm"]);
    match (entry.text().parse::<Currency>(), entry.trade.terms.currency_in(entry.venue.data)) {
        (_, Currency::NONE) => Unused,
        _ if is_of_reports || entry.trade.description.has_second_currency => Unused,
        (Err(_), _) if Currency::is_minor_unit(entry.text()) => Verdict::Differs,
        (Err(_), _) => Unused,
        (Ok(written), own) => Verdict::agrees_if(written == own),
    }
}

pub(super) fn pay_lag(entry: &Entry<'_>) -> Verdict {
    let usual = match entry.trade.description.dates {
        Dates::Bond | Dates::MoneyMarket => 0,
        Dates::Swap | Dates::ForeignExchange => entry.index.pay_lag,
    };
    let own = entry.trade.terms.rules.pay_lag.unwrap_or(usual);
    Verdict::agrees_if(entry.days() == Some(own.into()) || (own == 0 && entry.is_no()))
}

pub(super) fn index(entry: &Entry<'_>) -> Verdict {
    // A number is a row's index or a fixing. A bond that names an index may be a floating-rate note.
    match IndexName::parse(entry.text()) {
        _ if !entry.is_floating() && (entry.is_no() || entry.is("fixed fix")) => Agrees,
        _ if entry.number().is_some() || entry.is("fixed fix") => Unused,
        Some(name) if name.fits(entry.index) && entry.trade.description.has_bond_coupons() => Unused,
        Some(name) if name.fits(entry.index) => Agrees,
        _ => Differs,
    }
}

/// Curves have names of the user's own, so only a known index can differ.
pub(super) fn projection_curve(entry: &Entry<'_>) -> Verdict {
    let fits = |name: IndexName| entry.if_floating(name.fits(entry.index));
    IndexName::parse(entry.text()).map_or(Unused, fits)
}

pub(super) fn float_period(entry: &Entry<'_>) -> Verdict {
    let is_daily = entry.is_compounded() && entry.is("1d 1b 1bd d daily on overnight");
    let is_index = entry.cells.tenor(entry.cell).is_ok_and(|tenor| tenor == entry.index_tenor());
    if entry.trade.description.coupons == Coupons::Discounted && entry.is_compounded() {
        return Unused;
    }
    entry.if_floating(is_daily || is_index || entry.months() == Some(entry.floating_months()))
}

/// A column such as `receive frequency` does not say which leg it is of, so a match proves nothing.
pub(super) fn leg_frequency(entry: &Entry<'_>) -> Verdict {
    match entry.months() {
        Some(months) if months != entry.period_months() && months != entry.floating_months() => Differs,
        _ => Unused,
    }
}

pub(super) fn float_day_count(entry: &Entry<'_>) -> Verdict {
    match entry.index.is_textbook() {
        true => Unused,
        false => entry.if_floating(DayCount::from_word(entry.text()) == Some(entry.index.day_count)),
    }
}

pub(super) fn leg_day_count(entry: &Entry<'_>) -> Verdict {
    let fixed = entry.trade.terms.rules.day_count.unwrap_or(entry.index.fixed_day_count);
    let fits = DayCount::from_word(entry.text()).is_some_and(|own| own == fixed || own == entry.index.day_count);
    if fits || entry.index.is_textbook() { Unused } else { Differs }
}

pub(super) fn fixing_lag(entry: &Entry<'_>) -> Verdict {
    entry.if_floating(entry.days() == Some(if entry.is_compounded() { 0.0 } else { entry.index.spot_lag.into() }))
}

pub(super) fn compounding(entry: &Entry<'_>) -> Verdict {
    let compounds =
        entry.is_floating() && (entry.is_compounded() || entry.trade.description.coupons == Coupons::Rolled);
    Verdict::agrees_if(match compounds {
        true => entry.is_yes() || entry.is("compound compounded compounding ois oiscompound daily 1d spreadexclusive"),
        false => entry.is_no() || entry.is("simple nocompounding"),
    })
}

pub(super) fn averaging(entry: &Entry<'_>) -> Verdict {
    entry.if_floating(entry.is_no() || (entry.is_compounded() && entry.is("compound compounded compounding")))
}

const AT_START: &str = "advance inadvance start begin beginning upfront periodstart calculationperiodstartdate";
const AT_END: &str = "arrears inarrears end periodend calculationperiodenddate";

pub(super) fn payment_timing(entry: &Entry<'_>) -> Verdict {
    let in_advance = entry.trade.description.coupons == Coupons::Discounted && !entry.is_compounded();
    Verdict::agrees_if(entry.is(if in_advance { AT_START } else { AT_END }))
}

/// Systems differ on whether a compounded rate counts as fixed in arrears, so both answers pass.
pub(super) fn arrears(entry: &Entry<'_>) -> Verdict {
    if entry.is_no() || (entry.is_compounded() && entry.is_yes()) { Agrees } else { timing(entry) }
}

pub(super) fn fixing_timing(entry: &Entry<'_>) -> Verdict {
    if entry.is(AT_START) || entry.is(AT_END) || says(entry.text(), &["average", "averaged", "arrears"]) {
        timing(entry)
    } else {
        Unused
    }
}

fn timing(entry: &Entry<'_>) -> Verdict {
    entry.if_floating(entry.is(if entry.is_compounded() { AT_END } else { AT_START }))
}

fn is_one(entry: &Entry<'_>) -> bool {
    entry.number() == Some(1.0) || (entry.cell.column.unit.is_some() && entry.number() == Some(100.0))
}

pub(super) fn gearing(entry: &Entry<'_>) -> Verdict {
    Verdict::agrees_if(is_one(entry) || (entry.is_no() && (entry.number().is_none() || !entry.is_floating())))
}

pub(super) fn notional(entry: &Entry<'_>) -> Verdict {
    Verdict::agrees_if(
        entry.cells.notional(entry.cell).is_ok_and(|amount| amount == entry.trade.terms.notional.first()),
    )
}

pub(super) fn factor(entry: &Entry<'_>) -> Verdict {
    if is_one(entry) { Agrees } else { notional(entry) }
}

pub(super) fn redemption(entry: &Entry<'_>) -> Verdict {
    let is_par = entry.is("par bullet") || entry.number() == Some(100.0) || factor(entry) == Agrees;
    let is_end = entry.date().is_some_and(|date| Some(date) == date_of(entry.trade.terms.end));
    Verdict::agrees_if(is_par || is_end || (entry.is_floating() && entry.is_no()))
}

pub(super) fn settlement(entry: &Entry<'_>) -> Verdict {
    let is_physical = says(entry.text(), &["physical", "physically"]) && !says(entry.text(), &["cash"]);
    if let Some(own @ (Settlement::Cash | Settlement::ParYield)) = entry.exercise().map(|exercise| exercise.settlement)
    {
        return if entry.date().is_some() {
            Unused
        } else {
            Verdict::agrees_if(Settlement::from_word(entry.text()) == Some(own))
        };
    }
    match is_physical || entry.is_no() || entry.is("p phys swap delivery deliverable clearedphysical") {
        true => Agrees,
        false if entry.date().is_some() => Unused,
        false if entry.is_deliverable() => Differs,
        false if entry.is("c cash") => Agrees,
        false => Unused,
    }
}

pub(super) fn cash_settled(entry: &Entry<'_>) -> Verdict {
    let is_physical = entry.exercise().is_none_or(|exercise| exercise.settlement == Settlement::Physical);
    Verdict::agrees_if(entry.is_no() == is_physical || !entry.is_deliverable())
}

pub(super) fn cap_rate(entry: &Entry<'_>) -> Verdict {
    match entry.trade.features.option {
        Some(OptionTerms::Cap(strike)) if entry.is_strike(strike) => Agrees,
        _ => absent(entry),
    }
}

/// Elsewhere 0 fills a gap, but a floor at 0% is the commonest of all.
pub(super) fn floor_rate(entry: &Entry<'_>) -> Verdict {
    match entry.trade.features.option {
        Some(OptionTerms::Floor(strike)) if entry.is_strike(strike) => Agrees,
        _ if entry.is_floating() && entry.number().is_some() => Differs,
        _ => absent(entry),
    }
}

pub(super) fn first_caplet_left_out(entry: &Entry<'_>) -> Verdict {
    Verdict::agrees_if(entry.is_no() != (entry.trade.terms.rules.first_period == FirstPeriod::LeftOut))
}

pub(super) fn call(entry: &Entry<'_>) -> Verdict {
    let is_own_right = entry.trade.features.option_type() == Some(OptionType::Cancel) && entry.is_yes();
    Verdict::agrees_if(is_own_right || entry.is_no() || entry.is("noncallable notcallable nc bullet"))
}

pub(super) fn exercise_style(entry: &Entry<'_>) -> Verdict {
    if entry.is_american() {
        Verdict::agrees_if(entry.is("american amer a"))
    } else if entry.exercise().is_some() && entry.trade.features.option_type() != Some(OptionType::EnterOnce) {
        Verdict::agrees_if(entry.is("bermudan bermuda berm b"))
    } else if entry.is("european euro eur e") || entry.is_no() {
        Agrees
    } else if entry.is_deliverable() || entry.is("bermudan bermuda american") {
        Differs
    } else {
        Unused
    }
}

pub(super) fn direction(entry: &Entry<'_>) -> Verdict {
    let (trade, text) = (entry.trade, entry.text());
    let (side, right) = (trade.features.side, trade.features.right());
    let signed = entry.number().filter(|sign| sign.abs() == 1.0);
    let signed = signed.map(|sign| if sign > 0.0 { Position::Long } else { Position::Short });
    if let Some(position) = Position::from_word(text).or(signed) {
        Verdict::agrees_if(position == trade.position)
    } else if let Some(own) = Side::from_word(text) {
        // To pay a bond's coupons is to be short of it.
        let held = if trade.position == Position::Long { Side::Receiver } else { Side::Payer };
        Verdict::agrees_if(own == side.unwrap_or(held))
    } else if let Some((own, right)) = Right::from_word(text).zip(right) {
        Verdict::agrees_if(own == right)
    } else {
        structure(entry)
    }
}

/// A description is free text, so it differs only by naming a feature that the trade's type lacks.
pub(super) fn structure(entry: &Entry<'_>) -> Verdict {
    const FEATURES: &str = "accreting american amortising amortizing barrier basis bermudan callable cancellable cap \
        capped cms collar convertible currency digital floor floored frn inflation linked linker perpetual puttable \
        sinking step stepped xccy zero";
    let own = entry.trade.description.name();
    let is_own = |word: &str| own.contains(word) || (word == "american" && entry.is_american());
    let names_other = FEATURES.split_whitespace().any(|word| says(entry.text(), &[word]) && !is_own(word));
    let floats = !entry.is_floating() && says(entry.text(), &["float", "floater", "floating", "variable"]);
    let is_family = ["cap", "floor"].contains(&own) && entry.is("capfloor capsfloors capandfloor");
    match fold(entry.text()) == fold(own) || is_family || entry.is("vanilla plainvanilla plain") {
        true => Agrees,
        false if names_other || floats => Differs,
        false if !entry.is_floating() && entry.is("fixed fix fixedrate") => Agrees,
        false => Unused,
    }
}

pub(super) fn status(entry: &Entry<'_>) -> Verdict {
    const ENDED: &str = "assigned called cancel canceled cancelled closed compressed cxl dead defaulted deleted \
        exercised expired inactive matured novated redeemed rejected reversed terminated unwound void voided";
    if ENDED.split_whitespace().any(|word| says(entry.text(), &[word])) && !says(entry.text(), &["not"]) {
        Verdict::agrees_if(date_of(entry.trade.terms.end).is_some_and(|end| end <= entry.venue.as_of()))
    } else if entry.is("live active open alive new booked done confirmed verified validated valid cleared amended") {
        Agrees
    } else {
        Unused
    }
}

pub(super) fn live(entry: &Entry<'_>) -> Verdict {
    if entry.is_yes() {
        Agrees
    } else if entry.is_no() {
        Differs
    } else {
        status(entry)
    }
}

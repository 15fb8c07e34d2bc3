//! The terms that plain trades and legs share: notional, dates, currency, index and curve.

use ratefan_quant::basics::{
    Currency, DateRules, DayCount, FirstPeriod, Frequency, Roll, SpecialDates, Stub, Tenor, When,
};
use ratefan_quant::products::{
    Coupons, Dates, Description, Exercise, Marking, Payment, Periods, Position, Start, Stepped, Terms,
};
use ratefan_tabular::table::Cell;
use ratefan_tabular::values::fold;
use ratefan_tabular::values::number::Numeral;

use super::cells::{Cells, is_no};
use super::field::Field;
use super::row::RowReader;
use super::row_type::RowType;
use crate::keywords::Keyword;
use crate::problem::Problem;

impl RowReader<'_> {
    /// Asks for all its fields before it gives up on any.
    pub(super) fn terms(&mut self, row_type: RowType) -> Option<Terms> {
        let description = row_type.description()?;
        let amortises = description.periods == Periods::Amortising;
        let notional = match amortises {
            true => self.need(Field::Notional, Cells::notionals),
            false => self.need(Field::Notional, Cells::notional).map(Stepped::Constant),
        };
        let (end, today) = (self.need(Field::End, Cells::when), When::In(Tenor::default()));
        let mut terms = Terms::new(0.0, today, end.unwrap_or(today));
        terms.currency = self.currency();
        // A leg whose notional follows another currency may float on that one's rate.
        let follows = row_type == RowType::Leg && self.peek(Field::FxResetCurrency).next().is_some();
        let in_full = |cell: Cell<'_>| self.venue.data.conventions.index(cell.text()).is_ok();
        let is_free = follows && self.peek(Field::Index).all(in_full);
        terms.index = self.index(terms.currency.filter(|_| !is_free));
        if description.is_security || description.has_bond_coupons() {
            terms.curve = self.get(Field::Curve, Cells::curve);
        }
        if description.is_security {
            terms.marking = self.marking();
            terms.spread_history = self.get_unless_no(Field::SpreadHistory, false, Cells::curve);
        }
        if amortises {
            terms.amortisation = self.get_unless_no(Field::Amortisation, true, Cells::keyword);
        }
        if terms.amortisation.is_some()
            && notional.as_ref().is_some_and(|notional| !matches!(notional, Stepped::Constant(_)))
        {
            self.report(
                Field::Amortisation,
                Problem::Conflict("the notionals are listed, and also said to amortise: keep one of the two"),
            );
        }
        terms.rules = self.rules(row_type, description, &terms);
        terms.start = match (description.start, self.start(description), end) {
            (Start::Issue, None, Some(When::On(_))) => self.start_of_running_bond(&mut terms.rules)?,
            (_, start, _) => start.unwrap_or(today),
        };
        end.and(notional).map(|notional| Terms { notional, ..terms })
    }

    /// Where the market has no name for its one currency, the column is a label.
    fn currency(&mut self) -> Option<Currency> {
        let is_label = |cell: Cell<'_>| {
            self.cells.currency(cell).is_err() && !Currency::is_minor_unit(cell.text()) && self.venue.has_one_currency()
        };
        let is_label = self.venue.data.currency == Currency::NONE || self.peek(Field::Currency).all(is_label);
        self.filled(Field::Currency)
            .next()
            .filter(|_| !is_label)
            .and_then(|_| self.get(Field::Currency, Cells::currency))
    }

    fn index(&mut self, currency: Option<Currency>) -> Option<String> {
        // A number is a row's index or a fixing, and is left to be checked.
        let names_none = |text: &str| Numeral::parse(text).is_some() || matches!(fold(text).as_str(), "fixed" | "fix");
        if self.peek(Field::Index).all(|cell| names_none(cell.text()) || is_no(cell)) {
            return None;
        }
        self.get(Field::Index, |cells, cell| cells.index(cell, currency))
    }

    fn marking(&mut self) -> Option<Marking> {
        let spread = self.get_unless_no(Field::ZSpread, true, Cells::rate);
        let price = self.get_unless_no(Field::CleanPrice, true, Cells::bond_price);
        if spread.and(price).is_some() {
            self.report(
                Field::CleanPrice,
                Problem::Conflict("both `z_spread` and `clean_price` set the bond's value: empty one"),
            );
        }
        spread.map(Marking::Spread).or(price.map(Marking::CleanPrice))
    }

    /// Reads the day from which interest accrues, if the row gives one.
    fn start(&mut self, description: &Description) -> Option<When> {
        if description.start == Start::Required {
            // The bond of an option accrues from the expiry, so an issue date would mislead.
            if description.dates != Dates::Bond {
                self.get(Field::IssueDate, Cells::when);
            }
            return self.need(Field::Start, Cells::when);
        }
        let as_of = self.venue.as_of();
        let years = |when: When| when.years_after(as_of);
        let is_bond = description.start == Start::Issue;
        match (self.get(Field::Start, Cells::when), self.get(Field::IssueDate, Cells::when)) {
            // A start after the issue is the day of a purchase, which leaves the coupons as they are.
            (Some(start), Some(issue)) if is_bond && years(issue) < years(start) => {
                if years(start) > 0.0 {
                    let cell = self.filled(Field::Start).next()?;
                    self.errors.push(cell.error(Problem::ForwardPurchase { start: cell.text().into() }));
                }
                Some(issue)
            }
            (start, issue) => start.or(issue),
        }
    }

    /// A bond that is known by its maturity alone counts its coupon dates back from there.
    fn start_of_running_bond(&mut self, rules: &mut DateRules) -> Option<When> {
        if matches!(rules.stub, Stub::ShortBack | Stub::LongBack) && self.filled(Field::Start).next().is_none() {
            return self.need(Field::Start, Cells::when);
        }
        rules.first_period = FirstPeriod::Whole;
        Some(When::In(Tenor::default()))
    }

    fn rules(&mut self, row_type: RowType, description: &Description, terms: &Terms) -> DateRules {
        let index = self.venue.index_of(terms);
        let as_bonds = description.dates == Dates::Bond && !index.is_textbook();
        let roll = self.get(Field::Roll, Cells::keyword).or(as_bonds.then_some(Roll::Unadjusted));
        let mut rules = DateRules { roll: roll.unwrap_or_default(), ..DateRules::default() };
        if description.coupons != Coupons::None {
            rules.day_count =
                self.get(Field::DayCount, Cells::keyword).or(as_bonds.then_some(DayCount::ActualActualIcma));
        }
        // A security states its own day count, but other floating interest has that of its index.
        let follows_index = description.coupons.float() && !description.is_security && !index.is_textbook();
        if let Some(other) = rules.day_count.filter(|&own| follows_index && own != index.day_count) {
            self.report(
                Field::DayCount,
                Problem::FloatingDayCount { value: other.word().into(), own: index.day_count.word() },
            );
        }
        if description.start == Start::FirstCaplet {
            rules.first_period = self.get(Field::FirstCaplet, Cells::first_caplet).unwrap_or_default();
        }
        let mut special =
            SpecialDates { calendar: self.get(Field::Calendar, Cells::calendar), ..SpecialDates::default() };
        if description.periods != Periods::One {
            rules.frequency = self.get(Field::Frequency, Cells::frequency);
            self.check_icma(rules.day_count.or(Some(index.fixed_day_count)), rules.frequency);
            rules.stub = self.get(Field::Stub, Cells::keyword).unwrap_or_default();
            rules.end_of_month = self.get(Field::EndOfMonth, Cells::flag);
            rules.pay_lag = if index.is_textbook() { None } else { self.get(Field::PayLag, Cells::lag) };
            special.pay_calendar = self.get(Field::PayCalendar, Cells::calendar);
            special.pay_roll = self.get(Field::PayRoll, Cells::keyword);
            special.start_roll = self.get(Field::StartRoll, Cells::keyword);
            special.end_roll = self.get(Field::EndRoll, Cells::keyword);
            special.first_regular = self.get(Field::FirstRegular, Cells::date);
            special.last_regular = self.get(Field::LastRegular, Cells::date);
            if description.is_security {
                special.listed = self.get(Field::PeriodDates, Cells::ordered_dates).unwrap_or_default();
            }
        }
        if row_type == RowType::Payment {
            special.pay_roll = self.get(Field::PayRoll, Cells::keyword);
        } else if row_type == RowType::Leg {
            special.exchange_lag = self.get(Field::ExchangeLag, Cells::lag).unwrap_or(0);
        }
        DateRules { special: (special != SpecialDates::default()).then(|| special.into()), ..rules }
    }

    pub(super) fn check_icma(&mut self, day_count: Option<DayCount>, frequency: Option<Frequency>) {
        if day_count == Some(DayCount::ActualActualIcma) && matches!(frequency, Some(Frequency::Days(_))) {
            self.report(
                Field::DayCount,
                Problem::Conflict(
                    "ACT/ACT-ICMA needs periods of whole months: give another `day_count`, such as ACT/360",
                ),
            );
        }
    }

    /// A fixed rate of interest may stand under `coupon` or under `strike`.
    pub(super) fn coupon_field(&mut self) -> Field {
        let has_coupon = self.filled(Field::Coupon).next().is_some();
        if has_coupon && self.filled(Field::Strike).next().is_some() {
            self.report(Field::Coupon, Problem::TwoCoupons);
        }
        if has_coupon { Field::Coupon } else { Field::Strike }
    }

    pub(super) fn exercise(&mut self) -> Exercise {
        // A frequency in place of dates is left to be checked.
        let is_frequency = self.peek(Field::ExerciseDates).any(|cell| cell.text().chars().all(char::is_alphabetic));
        Exercise {
            dates: if is_frequency {
                Vec::new()
            } else {
                self.get(Field::ExerciseDates, Cells::exercise_days).unwrap_or_default()
            },
            notice: self.get(Field::Notice, Cells::lag),
            settlement: self.get_unless_no(Field::Settlement, true, Cells::keyword).unwrap_or_default(),
        }
    }

    /// A premium is paid by whoever is long, and a fee by the portfolio whatever its `position`.
    pub(super) fn payments(&mut self, position: Position) -> Vec<Payment> {
        let fee_sign = if position == Position::Long { -1.0 } else { 1.0 };
        let kinds = [
            ([Field::Premium, Field::PremiumDate, Field::PremiumCurrency], -1.0),
            ([Field::Fee, Field::FeeDate, Field::FeeCurrency], fee_sign),
        ];
        let payment = |([field, date, currency], sign): ([Field; 3], f64)| {
            let amount = self.get_unless_no(field, true, Cells::amount)?;
            if field == Field::Premium && amount < 0.0 {
                self.report(
                    field,
                    Problem::Conflict(
                        "a premium is positive, and paid by whoever is long: write it so, or book it as a `fee`",
                    ),
                );
            }
            let currency = self.get(currency, Cells::currency).filter(|_| self.venue.data.currency != Currency::NONE);
            Some(Payment { amount: sign * amount, currency, date: self.need(date, Cells::when)? })
        };
        kinds.into_iter().filter_map(payment).collect()
    }
}

//! One row's terms: which columns each type of trade needs, which it may have, and that it has no others.

use ratefan_quant::products::{DateRules, FirstPeriod, Product, Strike, Trade};
use ratefan_quant::time::{DayCount, Roll, Standard, Stub, Tenor, When};

use super::Venue;
use super::cells::Cells;
use super::columns::{Columns, Field};
use crate::error::{InputError, InputErrors};
use crate::keywords::{Keyword, keywords};
use crate::problem::Problem;
use crate::table::{Cell, Row, Sheet};
use crate::values::closest;
use crate::values::number::Numeral;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    ZeroBond,
    Bond,
    Fra,
    Swap,
    Cap,
    Floor,
    Swaption,
    BondOption,
    RatchetCap,
    StickyCap,
    FlexiCap,
    CmsSpreadCap,
    BermudanSwaption,
    RollingDeposit,
    PuttableDeposit,
}

keywords! {
    Kind {
        "zero_bond" | "zero coupon bond" => Self::ZeroBond,
        "bond" => Self::Bond,
        "fra" => Self::Fra,
        "swap" | "IRS" | "OIS" => Self::Swap,
        "cap" => Self::Cap,
        "floor" => Self::Floor,
        "swaption" | "European swaption" => Self::Swaption,
        "bond_option" => Self::BondOption,
        "ratchet_cap" => Self::RatchetCap,
        "sticky_cap" => Self::StickyCap,
        "flexi_cap" => Self::FlexiCap,
        "cms_spread_cap" => Self::CmsSpreadCap,
        "bermudan_swaption" => Self::BermudanSwaption,
        "rolling_deposit" => Self::RollingDeposit,
        "puttable_deposit" => Self::PuttableDeposit,
    }
}

/// Reads one row. Every bad cell of it adds to `errors`.
pub(super) struct Terms<'a> {
    sheet: &'a Sheet,
    row: &'a Row,
    columns: &'a Columns<'a>,
    cells: &'a Cells,
    venue: &'a Venue<'a>,
    errors: &'a mut InputErrors,
    /// The trade's type, once it is known.
    kind: &'static str,
    /// A bit for each field that has been asked for.
    asked: u32,
}

type Read<T> = fn(&Cells, Cell<'_>) -> Result<T, InputError>;

impl<'a> Terms<'a> {
    pub(super) fn new(
        sheet: &'a Sheet,
        row: &'a Row,
        columns: &'a Columns<'a>,
        cells: &'a Cells,
        venue: &'a Venue<'a>,
        errors: &'a mut InputErrors,
    ) -> Self {
        let asked = [Field::Id, Field::Book, Field::Currency].iter().map(|&field| 1 << field as u32).sum();
        Self { sheet, row, columns, cells, venue, errors, kind: "trade", asked }
    }

    /// The trade, if nothing is wrong with its terms.
    pub(super) fn trade(mut self, id: String, book: String) -> Option<Trade> {
        let errors_before = self.errors.len();
        let kind = self.need(Field::Type, |_, cell| kind(cell));
        let position = self.get(Field::Position, Cells::keyword).unwrap_or_default();
        let notional = self.need(Field::Notional, Cells::notional);
        let end = self.need(Field::End, Cells::when);
        let kind = kind?;
        self.kind = kind.word();
        let mut rules = self.rules(kind);
        let start = match (kind, self.start(kind), end) {
            (Kind::Bond, None, Some(When::On(_))) => self.start_of_running_bond(&mut rules),
            (Kind::Fra | Kind::Swaption | Kind::BondOption | Kind::BermudanSwaption, start, _) => start,
            (_, start, _) => start.or(Some(When::In(Tenor::default()))),
        };
        let product = self.product(kind);
        self.reject_the_rest();
        let trade =
            Trade { id, book, position, notional: notional?, start: start?, end: end?, rules, product: product? };
        (self.errors.len() == errors_before).then_some(trade)
    }

    /// The day from which interest accrues, if the row gives one.
    fn start(&mut self, kind: Kind) -> Option<When> {
        match kind {
            // The bond of an option accrues from the expiry, so it has no use for an issue date.
            Kind::BondOption => return self.need(Field::Start, Cells::when),
            Kind::Fra | Kind::Swaption | Kind::BermudanSwaption => {
                self.get(Field::IssueDate, Cells::when);
                return self.need(Field::Start, Cells::when);
            }
            _ => {}
        }
        let as_of = self.venue.as_of;
        let years = |when: When| when.years_after(as_of);
        match (self.get(Field::Start, Cells::when), self.get(Field::IssueDate, Cells::when)) {
            // A start after the issue is the day of a purchase, which leaves the coupons as they are.
            (Some(start), Some(issue)) if kind == Kind::Bond && years(issue) < years(start) => {
                if years(start) > 0.0 {
                    let cell = self.filled(Field::Start).next()?;
                    self.errors.push(cell.error(Problem::ForwardPurchase { start: cell.text().into() }));
                }
                Some(issue)
            }
            (start, issue) => start.or(issue),
        }
    }

    /// Of a bond that is known by its maturity alone. Its coupon dates count back from there.
    fn start_of_running_bond(&mut self, rules: &mut DateRules) -> Option<When> {
        if matches!(rules.stub, Stub::ShortBack | Stub::LongBack) && self.filled(Field::Start).next().is_none() {
            return self.need(Field::Start, Cells::when);
        }
        rules.first_period = FirstPeriod::Whole;
        Some(When::In(Tenor::default()))
    }

    fn rules(&mut self, kind: Kind) -> DateRules {
        let as_bonds =
            matches!(kind, Kind::ZeroBond | Kind::Bond | Kind::BondOption) && self.venue.standard != Standard::Textbook;
        let roll = self.get(Field::Roll, Cells::keyword).or(as_bonds.then_some(Roll::Unadjusted));
        let mut rules = DateRules { roll: roll.unwrap_or_default(), ..DateRules::default() };
        let has_fixed_interest = matches!(
            kind,
            Kind::Bond
                | Kind::BondOption
                | Kind::Swap
                | Kind::Swaption
                | Kind::BermudanSwaption
                | Kind::PuttableDeposit
        );
        if !has_fixed_interest && kind != Kind::ZeroBond && self.venue.standard != Standard::Textbook {
            rules.day_count = self.get(Field::DayCount, Cells::floating_day_count);
        } else if kind != Kind::ZeroBond {
            rules.day_count =
                self.get(Field::DayCount, Cells::keyword).or(as_bonds.then_some(DayCount::ActualActualIcma));
        }
        if matches!(kind, Kind::Cap | Kind::Floor | Kind::FlexiCap) {
            rules.first_period = self.get(Field::FirstCaplet, Cells::first_caplet).unwrap_or_default();
        }
        if !matches!(kind, Kind::ZeroBond | Kind::Fra | Kind::PuttableDeposit) {
            rules.frequency_months = self.get(Field::Frequency, Cells::frequency);
            rules.stub = self.get(Field::Stub, Cells::keyword).unwrap_or_default();
            rules.end_of_month = self.get(Field::EndOfMonth, Cells::flag);
        }
        rules
    }

    /// Each arm asks for all its fields before it gives up on any.
    fn product(&mut self, kind: Kind) -> Option<Product> {
        Some(match kind {
            Kind::ZeroBond => Product::ZeroBond,
            Kind::RollingDeposit => Product::RollingDeposit,
            Kind::Bond => Product::Bond { coupon: self.coupon()? },
            Kind::Cap => Product::Cap { strike: self.strike()? },
            Kind::Floor => Product::Floor { strike: self.strike()? },
            Kind::Fra => {
                let (side, strike) = (self.need(Field::Side, Cells::keyword), self.strike());
                Product::Fra { side: side?, strike: strike? }
            }
            Kind::Swap => {
                let (side, strike, spread) = (self.need(Field::Side, Cells::keyword), self.strike(), self.spread());
                Product::Swap { side: side?, strike: strike?, spread }
            }
            Kind::Swaption | Kind::BermudanSwaption => {
                let (side, strike) = (self.need(Field::Side, Cells::keyword), self.strike());
                let notice = self.get(Field::Notice, Cells::notice);
                match kind {
                    Kind::Swaption => Product::Swaption { side: side?, strike: strike?, notice },
                    _ => Product::BermudanSwaption { side: side?, strike: strike?, notice },
                }
            }
            Kind::BondOption => {
                let (right, strike) = (self.need(Field::Side, Cells::keyword), self.need(Field::Strike, Cells::price));
                let coupon = self.need(Field::Coupon, Cells::strike);
                Product::BondOption { right: right?, strike: strike?, coupon: coupon? }
            }
            Kind::RatchetCap => {
                Product::RatchetCap { first_strike: self.get(Field::Strike, Cells::rate), spread: self.spread() }
            }
            Kind::StickyCap => {
                Product::StickyCap { first_strike: self.get(Field::Strike, Cells::rate), spread: self.spread() }
            }
            Kind::FlexiCap => {
                let (strike, exercises) = (self.strike(), self.need(Field::Exercises, Cells::exercises));
                Product::FlexiCap { strike: strike?, exercises: exercises? }
            }
            Kind::CmsSpreadCap => {
                let strike = self.strike();
                let (long, short) =
                    (self.need(Field::LongTenor, Cells::tenor), self.need(Field::ShortTenor, Cells::tenor));
                Product::CmsSpreadCap { strike: strike?, long_tenor: long?, short_tenor: short? }
            }
            Kind::PuttableDeposit => {
                let (rate, put_dates) = (self.coupon(), self.need(Field::PutDates, Cells::whens));
                Product::PuttableDeposit { rate: rate?, put_dates: put_dates? }
            }
        })
    }

    fn strike(&mut self) -> Option<Strike> {
        self.need(Field::Strike, Cells::strike)
    }

    fn spread(&mut self) -> f64 {
        self.get(Field::Spread, Cells::rate).unwrap_or(0.0)
    }

    /// A fixed rate of interest, which may stand under `coupon` or under `strike`.
    fn coupon(&mut self) -> Option<Strike> {
        let Some(cell) = self.filled(Field::Coupon).next() else { return self.strike() };
        if self.filled(Field::Strike).next().is_some() {
            self.errors.push(cell.error(Problem::TwoCoupons));
        }
        self.get(Field::Coupon, Cells::strike)
    }

    fn filled(&mut self, field: Field) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        self.asked |= 1 << field as u32;
        let (sheet, row, columns) = (self.sheet, self.row, self.columns);
        columns.all(field).iter().map(move |column| sheet.cell(row, column)).filter(|cell| !cell.is_missing())
    }

    /// Where several columns hold the field, they must agree.
    fn get<T: PartialEq>(&mut self, field: Field, read: Read<T>) -> Option<T> {
        let mut cells = self.filled(field);
        let first = cells.next()?;
        let value = self.errors.keep(read(self.cells, first))?;
        for cell in cells {
            if self.errors.keep(read(self.cells, cell)).is_some_and(|other| other != value) {
                self.errors.push(cell.error(Problem::TwoValues {
                    name: field.name().main,
                    values: [cell.text().into(), first.text().into()],
                    first_column: first.column.to_string(),
                }));
            }
        }
        Some(value)
    }

    fn need<T: PartialEq>(&mut self, field: Field, read: Read<T>) -> Option<T> {
        if self.filled(field).next().is_some() {
            return self.get(field, read);
        }
        let absent = || {
            self.sheet.place_of(self.row).error(Problem::ColumnNeeded { kind: self.kind, column: field.name().main })
        };
        let cell = self.columns.get(field).map(|column| self.sheet.cell(self.row, column)).ok_or_else(absent);
        self.errors.keep(cell.and_then(|cell| read(self.cells, cell)))
    }

    /// A term that would be passed over is a trade that differs from the one booked. Exports fill gaps with 0.
    fn reject_the_rest(&mut self) {
        let asked = self.asked;
        for &field in Field::ALL.iter().filter(|&&field| asked & (1 << field as u32) == 0) {
            if let Some(cell) = self.filled(field).find(|cell| Numeral::small(cell.text()) != Some(0.0)) {
                self.errors.push(cell.error(Problem::IdleCell { kind: self.kind, value: cell.text().into() }));
            }
        }
    }
}

fn kind(cell: Cell<'_>) -> Result<Kind, InputError> {
    Kind::from_word(cell.text()).ok_or_else(|| {
        let likely = closest(cell.text(), Kind::names());
        cell.error(Problem::UnknownType { value: cell.text().into(), likely, choices: Kind::choices() })
    })
}

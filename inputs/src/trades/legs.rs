//! Trades of several rows: legs, payments, and perhaps a right over them.

use ratefan_quant::basics::{Currency, Tenor};
use ratefan_quant::market::Observation;
use ratefan_quant::products::catalogue::{Bond, FloatingRateNote, ZeroBond};
use ratefan_quant::products::{
    Direction, FloatingTerms, FxReset, Interest, Leg, LegsOption, Position, Product, Stepped, Strike, StubRate, Terms,
};
use ratefan_tabular::error::InputError;
use ratefan_tabular::table::Cell;
use ratefan_tabular::values::number::Numeral;

use super::cells::Cells;
use super::field::Field;
use super::row::RowReader;
use super::row_type::RowType;
use crate::problem::Problem;

const USUAL_FX_FIXING_DAYS: u8 = 2;

impl RowReader<'_> {
    /// Reads a row of type `leg` or `payment`. A short position turns its direction.
    pub(super) fn leg(&mut self, row_type: RowType, position: Position, terms: Option<Terms>) -> Option<Leg> {
        let direction = self.need(Field::Side, Cells::keyword).map(|written| match (written, position) {
            (Direction::Pay, Position::Short) => Direction::Receive,
            (Direction::Receive, Position::Short) => Direction::Pay,
            _ => written,
        });
        if row_type == RowType::Payment {
            let exchanges = Default::default();
            return Some(Leg {
                direction: direction?,
                terms: terms?,
                interest: Interest::None,
                exchanges,
                fx_reset: None,
            });
        }
        let interest = self.interest(terms.as_ref().and_then(|terms| terms.currency));
        let exchanges = self.get(Field::Exchange, Cells::exchanges).unwrap_or_default();
        let resets = if let Some(Interest::Floating(floating)) = &interest { floating.reset_frequency } else { None };
        self.check_icma(terms.as_ref().and_then(|terms| terms.rules.day_count), resets);
        let fx_reset = self.fx_reset(terms.as_ref());
        Some(Leg { direction: direction?, terms: terms?, interest: interest?, exchanges, fx_reset })
    }

    fn interest(&mut self, currency: Option<Currency>) -> Option<Interest> {
        let field = self.coupon_field();
        let floats = self.asked.has(Field::Index);
        // Beside an index, a rate may be a fixing, a spread or a mistake.
        let has_rate = self.peek(field).any(|cell| !floats || Numeral::small(cell.text()) != Some(0.0));
        if has_rate == floats {
            self.report(
                field,
                Problem::Conflict("a leg has either a fixed rate, under `strike`, or an `index`: give one of the two"),
            );
        }
        if floats {
            return Some(Interest::Floating(self.floating(currency).into()));
        }
        let (rate, is_compounded) = (self.get(field, Cells::rates), self.get(Field::Compounding, Cells::flag));
        Some(Interest::Fixed { rate: rate?, is_compounded: is_compounded.unwrap_or(false) })
    }

    fn floating(&mut self, currency: Option<Currency>) -> FloatingTerms {
        let stub = |cells: &Cells<'_>, cell: Cell<'_>| stub_rate(cells, cell, currency);
        let [swap_tenor, short_tenor] = self.swap_tenors();
        let terms = FloatingTerms {
            swap_tenor,
            short_tenor,
            gearing: self.get(Field::Gearing, Cells::gearings).unwrap_or(Stepped::Constant(1.0)),
            spread: self.get(Field::Spread, Cells::rates).unwrap_or(Stepped::Constant(0.0)),
            cap: self.get_unless_no(Field::Cap, false, Cells::rates),
            floor: self.get_unless_no(Field::Floor, false, Cells::rates),
            options_only: self.get(Field::OptionsOnly, Cells::flag).unwrap_or(false),
            in_arrears: self.get(Field::InArrears, Cells::flag).unwrap_or(false),
            in_advance: self.get(Field::InAdvance, Cells::flag).unwrap_or(false),
            fixing_days: self.get(Field::FixingDays, Cells::lag),
            reset_frequency: self.get(Field::ResetFrequency, Cells::period),
            fixing_weekday: self.get(Field::FixingWeekday, Cells::weekday),
            accumulation: self.get_unless_no(Field::Compounding, true, Cells::keyword).unwrap_or_default(),
            observation: Observation {
                lookback: self.get(Field::Lookback, Cells::lag).unwrap_or(0),
                shift: self.get(Field::ObservationShift, Cells::flag).unwrap_or(false),
                lockout: self.get(Field::Lockout, Cells::lag).unwrap_or(0),
            },
            stubs: [Field::FirstStubRate, Field::LastStubRate].map(|field| self.get(field, stub)),
            agreed_fixings: self.get(Field::AgreedFixings, Cells::dated_rates).unwrap_or_default(),
        };
        if terms.swap_tenor.is_some() && !terms.agreed_fixings.is_empty() {
            self.report(
                Field::AgreedFixings,
                Problem::Conflict("a CMS leg takes its swap rates from the market's `fixings`: put them there"),
            );
        }
        if terms.options_only && terms.cap.is_none() && terms.floor.is_none() {
            self.report(
                Field::OptionsOnly,
                Problem::Conflict("the leg is to be its options alone, and has none: give it a `cap` or a `floor`"),
            );
        }
        terms
    }

    /// Reads the tenor of a CMS rate, or the two of a CMS spread.
    fn swap_tenors(&mut self) -> [Option<Tenor>; 2] {
        let (single, pair) = (self.get(Field::SwapTenor, Cells::tenor), [Field::LongTenor, Field::ShortTenor]);
        match (single, pair.map(|field| self.get_unless_no(field, true, Cells::tenor))) {
            (_, [None, None]) => [single, None],
            (None, both @ [Some(_), Some(_)]) => both,
            (_, [long, _]) => {
                self.report(
                    pair[usize::from(long.is_none())],
                    Problem::Conflict("a CMS spread has a `long_tenor` and a `short_tenor`, and no `swap_tenor`: give those two, or that one alone"),
                );
                [None, None]
            }
        }
    }

    fn fx_reset(&mut self, terms: Option<&Terms>) -> Option<FxReset> {
        let currency = self.get(Field::FxResetCurrency, Cells::currency)?;
        let notional = self.need(Field::FxResetNotional, Cells::notional);
        let fixing_days = self.get(Field::FxResetDays, Cells::lag).unwrap_or(USUAL_FX_FIXING_DAYS);
        let resets_first = self.get(Field::FxResetFirst, Cells::flag).unwrap_or(false);
        if terms.is_some_and(|terms| terms.amortisation.is_some() || !matches!(terms.notional, Stepped::Constant(_))) {
            self.report(
                Field::Notional,
                Problem::Conflict("a notional that follows an exchange rate cannot also step: give the first alone"),
            );
        }
        Some(FxReset { currency, notional: notional?, fixing_days, resets_first })
    }

    /// Reads a row of type `option`.
    pub(super) fn option(&mut self, position: Position) -> Option<LegsOption> {
        let (option_type, exercise) = (self.need(Field::Right, Cells::keyword), self.exercise());
        let prices = self.get(Field::CallPrice, Cells::bond_prices).unwrap_or_default();
        Some(LegsOption { option_type: option_type?, position, exercise, prices })
    }
}

/// Reads a rate, `fixing:RATE`, an index, or two indices.
fn stub_rate(cells: &Cells<'_>, cell: Cell<'_>, currency: Option<Currency>) -> Result<StubRate, InputError> {
    if let Some(rate) = cell.text().strip_prefix("fixing:") {
        return cells.rate(cell.part(rate)).map(StubRate::Fixing);
    }
    match cell.items().collect::<Vec<_>>()[..] {
        [rate] if Numeral::parse(rate.text()).is_some() => cells.rate(rate).map(StubRate::Fixed),
        [index] => cells.index(index, currency).map(StubRate::Index),
        [first, second] => Ok(StubRate::Interpolated([cells.index(first, currency)?, cells.index(second, currency)?])),
        _ => Err(cell.is_not("a rate, an index, or two indices with a semicolon between them")),
    }
}

/// Returns the plain trade that further columns of a leg's row are checked against.
pub(super) fn likeness(leg: &Leg) -> (Position, Product) {
    let position = if leg.direction == Direction::Receive { Position::Long } else { Position::Short };
    let product = match leg.interest {
        Interest::None => ZeroBond.into(),
        Interest::Fixed { .. } => Bond { coupon: Strike::AtTheMoney }.into(),
        Interest::Floating(_) => FloatingRateNote { spread: 0.0, cap: None, floor: None }.into(),
    };
    (position, product)
}

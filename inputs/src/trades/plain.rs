//! Trades of one row: which columns each type needs, and which it may have.

use ratefan_quant::products::{Position, Product, Right, Strike, Terms};

use super::cells::Cells;
use super::columns::Field;
use super::kind::Kind;
use super::row::RowReader;
use crate::problem::Problem;
use crate::table::Cell;
use crate::values::fold;

impl RowReader<'_> {
    /// Each arm asks for all its fields before it gives up on any. None for a part of a trade.
    pub(super) fn product(&mut self, kind: Kind, position: Position, terms: Option<&Terms>) -> Option<Product> {
        Some(match kind {
            Kind::Leg | Kind::Payment | Kind::Option => return None,
            Kind::ZeroBond => Product::ZeroBond,
            Kind::RollingDeposit => Product::RollingDeposit,
            Kind::Bond => Product::Bond { coupon: self.coupon()? },
            Kind::FloatingRateNote => {
                let [cap, floor] =
                    [Field::Cap, Field::Floor].map(|field| self.get_unless_no(field, field == Field::Cap, Cells::rate));
                Product::FloatingRateNote { spread: self.spread(), cap, floor }
            }
            Kind::CallableBond => {
                let (coupon, exercise) = (self.coupon(), self.exercise());
                let right = self.get(Field::Side, Cells::keyword).or(self.get(Field::Right, Cells::keyword));
                let prices = self.call_prices();
                Product::CallableBond { coupon: coupon?, right: right.unwrap_or(Right::Call), prices, exercise }
            }
            Kind::Cap => Product::Cap { strike: self.strike()? },
            Kind::Floor => Product::Floor { strike: self.strike()? },
            Kind::Collar => {
                let [cap, floor] = [Field::Cap, Field::Floor].map(|field| self.need(field, Cells::rate));
                Product::Collar { cap: cap?, floor: floor? }
            }
            Kind::Future => Product::Future { rate: self.need(Field::Strike, Cells::futures_price)? },
            Kind::FxForward => {
                let (against, rate) =
                    (self.need(Field::Against, Cells::currency), self.need(Field::Strike, Cells::exchange_rate));
                Product::FxForward { against: against?, rate: rate? }
            }
            Kind::Fra => {
                let (side, strike) = (self.need(Field::Side, Cells::keyword), self.strike());
                Product::Fra { side: side?, strike: strike? }
            }
            Kind::Swap => {
                let (side, strike, spread) = (self.need(Field::Side, Cells::keyword), self.strike(), self.spread());
                Product::Swap { side: side?, strike: strike?, spread }
            }
            Kind::BasisSwap => {
                let (side, spread) = (self.need(Field::Side, Cells::keyword), self.get(Field::Spread, Cells::strike));
                let currency = terms.map(|terms| terms.currency_in(self.venue.data));
                let against = self.need(Field::Against, |cells, cell| cells.index(cell, currency));
                let against_notional = self.get(Field::AgainstNotional, Cells::notional);
                Product::BasisSwap {
                    side: side?,
                    spread: spread.unwrap_or(Strike::At(0.0)),
                    against: against?,
                    against_notional,
                }
            }
            Kind::CallableSwap => {
                let (side, strike, spread) = (self.need(Field::Side, Cells::keyword), self.strike(), self.spread());
                let (is_own, exercise) = (self.holds_right(), self.exercise());
                // A short position turns the right round with the cash flows.
                let right = if is_own? == (position == Position::Long) { Position::Long } else { Position::Short };
                Product::CallableSwap { side: side?, strike: strike?, spread, right, exercise }
            }
            Kind::Swaption | Kind::BermudanSwaption => {
                let (side, strike, exercise) = (self.need(Field::Side, Cells::keyword), self.strike(), self.exercise());
                match kind {
                    Kind::Swaption => Product::Swaption { side: side?, strike: strike?, exercise },
                    _ => Product::BermudanSwaption { side: side?, strike: strike?, exercise },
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
                let [long, short] = [Field::LongTenor, Field::ShortTenor].map(|field| self.need(field, Cells::tenor));
                Product::CmsSpreadCap { strike: strike?, long_tenor: long?, short_tenor: short? }
            }
            Kind::PuttableDeposit => {
                let (rate, put_dates) = (self.coupon(), self.need(Field::PutDates, Cells::whens));
                Product::PuttableDeposit { rate: rate?, put_dates: put_dates? }
            }
        })
    }

    /// One for each exercise date, one for all, or none for par.
    pub(super) fn call_prices(&mut self) -> Vec<f64> {
        let read = |cells: &Cells<'_>, cell: Cell<'_>| {
            let mut items = cell.items();
            let first = items.next().unwrap_or(cell);
            [first].into_iter().chain(items).map(|item| cells.bond_price(item)).collect()
        };
        self.get(Field::CallPrice, read).unwrap_or_default()
    }

    fn holds_right(&mut self) -> Option<bool> {
        self.need(Field::Holder, |_, cell| match fold(cell.text()).as_str() {
            "us" | "we" | "own" | "self" => Ok(true),
            "counterparty" | "them" => Ok(false),
            _ => Err(cell.is_not("\"us\" or \"counterparty\", for who may cancel")),
        })
    }

    fn strike(&mut self) -> Option<Strike> {
        self.need(Field::Strike, Cells::strike)
    }

    fn spread(&mut self) -> f64 {
        self.get(Field::Spread, Cells::rate).unwrap_or(0.0)
    }

    /// The field of a fixed rate of interest, which may stand under `coupon` or under `strike`.
    pub(super) fn coupon_field(&mut self) -> Field {
        let has_coupon = self.filled(Field::Coupon).next().is_some();
        if has_coupon && self.filled(Field::Strike).next().is_some() {
            self.report(Field::Coupon, Problem::TwoCoupons);
        }
        if has_coupon { Field::Coupon } else { Field::Strike }
    }

    fn coupon(&mut self) -> Option<Strike> {
        let field = self.coupon_field();
        self.need(field, Cells::strike)
    }
}

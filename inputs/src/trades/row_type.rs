//! The `type` of a row: a product, or a part of a trade that is booked leg by leg.

use ratefan_quant::products::{Coupons, Dates, Description, Periods, ProductType, Start};
use ratefan_tabular::error::InputError;
use ratefan_tabular::table::Cell;
use ratefan_tabular::values::closest;

use crate::keywords::Keyword;
use crate::problem::Problem;

/// This crate's own tests also read the example of the contributors' page.
pub(super) const PRODUCTS: &[ProductType] = if cfg!(test) { ProductType::WITH_EXAMPLES } else { ProductType::OFFERED };

const LEG: Description = Description {
    words: &["leg"],
    own_columns: &[],
    dates: Dates::Swap,
    // A floating leg has a day count of its own too, as fixed coupons do.
    coupons: Coupons::Fixed,
    periods: Periods::Amortising,
    start: Start::Optional,
    is_security: true,
    has_second_currency: false,
};
const PAYMENT: Description =
    Description { words: &["payment"], coupons: Coupons::None, periods: Periods::One, is_security: false, ..LEG };

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowType {
    /// It holds an index into [`PRODUCTS`].
    Product(usize),
    Leg,
    Payment,
    Option,
}

impl Keyword for RowType {
    const WORDS: &'static [(&'static [&'static str], Self)] = &{
        const COUNT: usize = PRODUCTS.len();
        let mut words = [(&["option"] as &[&str], RowType::Option); COUNT + 3];
        let mut index = 0;
        while index < COUNT {
            words[index] = (PRODUCTS[index].description.words, RowType::Product(index));
            index += 1;
        }
        words[COUNT] = (LEG.words, RowType::Leg);
        words[COUNT + 1] = (PAYMENT.words, RowType::Payment);
        words
    };
}

impl RowType {
    pub(super) fn read(cell: Cell<'_>) -> Result<RowType, InputError> {
        RowType::from_word(cell.text()).ok_or_else(|| {
            let likely = closest(cell.text(), RowType::names());
            let choices = format!(
                "{}{}, and leave out rows of other kinds with portfolio.where",
                RowType::choices(),
                cell.words_key()
            );
            cell.error(Problem::UnknownType { value: cell.text().into(), likely, choices })
        })
    }

    /// An option row has none, because it has no notional or schedule of its own.
    pub(super) fn description(self) -> Option<&'static Description> {
        match self {
            RowType::Product(index) => Some(&PRODUCTS[index].description),
            RowType::Leg => Some(&LEG),
            RowType::Payment => Some(&PAYMENT),
            RowType::Option => None,
        }
    }

    /// Several such rows with one id are one trade.
    pub(super) fn is_part(self) -> bool {
        match self {
            RowType::Product(_) => false,
            RowType::Leg | RowType::Payment | RowType::Option => true,
        }
    }
}

//! Today's values, by book and by trade.

use super::{MOST_ROWS, largest, largest_books};
use crate::format::{self, Money};
use crate::page::Section;
use crate::{Results, Table};

/// An exact value shows no error at all, and a simulated one never shows zero.
fn error(money: Money, std_error: f64) -> String {
    if std_error > 0.0 { money.show_above_zero(std_error) } else { String::new() }
}

impl Results {
    /// The `most` books of largest value, and the whole portfolio.
    pub fn book_values(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Book"], &["Trades", "Value", "Std error"]);
        let money = Money::fitting(self.book_prices.iter().map(|row| row.pv));
        for row in largest_books(self.book_prices.iter().collect(), most, |row| &row.book, |row| row.pv.abs()) {
            let cells = [row.book.clone(), format::whole(row.trades), money.show(row.pv), error(money, row.std_error)];
            table.push_book(&row.book, cells);
        }
        table.note_rest(most, self.book_prices.len().saturating_sub(1), "books, those of largest value", "book_prices");
        table.filled()
    }

    /// The `most` trades of largest value.
    pub fn trade_values(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Trade", "Book", "Type", "Method"], &["Value", "Std error"]);
        let money = Money::fitting(self.prices.iter().map(|row| row.pv));
        for row in largest(self.prices.iter().collect(), most, |row| row.pv.abs()) {
            let words = [&row.trade_id, &row.book, &row.r#type, &row.method].map(String::clone);
            table.push(words.into_iter().chain([money.show(row.pv), error(money, row.std_error)]));
        }
        table.note_rest(most, self.prices.len(), "trades, those of largest value", "prices");
        table.filled()
    }

    /// The `most` trades whose bounds are furthest apart.
    pub fn bounds(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Trade"], &["At least", "At most", "Gap", "Std error"]);
        let money = Money::fitting(self.price_bounds.iter().flat_map(|row| [row.lower, row.upper]));
        for row in largest(self.price_bounds.iter().collect(), most, |row| row.upper - row.lower) {
            let amounts = [row.lower, row.upper, row.upper - row.lower].map(|amount| money.show(amount));
            table.push([row.trade_id.clone()].into_iter().chain(amounts).chain([error(money, row.upper_std_error)]));
        }
        table.note_rest(most, self.price_bounds.len(), "trades, those of widest gap", "price_bounds");
        table.filled()
    }
}

pub(crate) fn section(results: &Results) -> Section {
    let mut section = Section::new(
        "Prices",
        "Present values on the valuation date. A simulated value has a standard error; a closed form has none.",
    );
    section.table("By book", results.book_values(MOST_ROWS));
    section.table("By trade", results.trade_values(MOST_ROWS));
    section.table("Bounds on trades with Bermudan rights", results.bounds(MOST_ROWS));
    section
}

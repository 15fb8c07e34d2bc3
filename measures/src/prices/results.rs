//! Today's values, by book and by trade.

use ratefan_report::format::{self, Money};
use ratefan_report::rows::{MOST_ROWS, largest, largest_books};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Chapter, Headline, ReportError, Section, Stored, Table};
use ratefan_store::tables::ALL;

use super::tables::{BookPriceRow, PriceBoundRow, PriceRow};
use crate::framework::{JsonKeys, MeasureResults};

/// An exact value shows no error at all, and a simulated one never shows zero.
fn error(money: Money, std_error: f64) -> String {
    if std_error > 0.0 { money.show_above_zero(std_error) } else { String::new() }
}

#[derive(Default)]
pub(crate) struct Results {
    book_prices: Vec<BookPriceRow>,
    prices: Vec<PriceRow>,
    price_bounds: Vec<PriceBoundRow>,
}

impl Results {
    /// The `most` books of largest value, and the whole portfolio.
    fn book_values(&self, most: usize) -> Option<Table> {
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
    fn trade_values(&self, most: usize) -> Option<Table> {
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
    fn bounds(&self, most: usize) -> Option<Table> {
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

fn section(results: &Results) -> Section {
    let mut section = Section::new(
        Chapter::Values,
        "Prices",
        "Present values on the valuation date. A simulated value has a standard error; a closed form has none.",
    );
    section.table("By book", results.book_values(MOST_ROWS));
    section.table("By trade", results.trade_values(MOST_ROWS));
    section.table("Bounds on trades with Bermudan rights", results.bounds(MOST_ROWS));
    section
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        Ok(Results {
            book_prices: stored.table().await?,
            prices: stored.table().await?,
            price_bounds: stored.table().await?,
        })
    }

    async fn headlines(stored: Stored<'_>) -> Result<Vec<Headline>, ReportError> {
        let books: Vec<BookPriceRow> = stored.table().await?;
        let headline = |whole: &BookPriceRow| {
            let (trades, books) = (format::count(whole.trades, "trade"), format::count(books.len() as u64 - 1, "book"));
            Headline::new("Portfolio value", whole.pv, format!("{trades} in {books}"))
        };
        Ok(books.iter().filter(|row| row.book == ALL).map(headline).collect())
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("book_prices", &self.book_prices).add("prices", &self.prices).add("price_bounds", &self.price_bounds);
    }

    fn summarise(&self, text: &mut Text, Detail { rows, is_full, .. }: Detail) {
        text.section("Trades", is_full.then(|| self.trade_values(rows)).flatten());
        text.section("Bounds on trades with Bermudan rights", self.bounds(rows));
        text.section("Books", self.book_values(rows));
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        Ok(vec![section(self)])
    }
}

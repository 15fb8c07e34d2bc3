//! The file of actual P&L, and what it gives each node.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use ratefan_inputs::{InputErrors, Problem};
use ratefan_quant::basics::Date;
use ratefan_quant::products::Trade;
use ratefan_quant::valuation::Nodes;
use ratefan_store::tables::ALL;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{DateReader, Name, Sheet, Table};
use ratefan_tabular::values::date::Century;
use ratefan_tabular::values::spelling;
use ratefan_tabular::wording::count;
use serde::Serialize;

use crate::framework::Amounts;

const BOOK: Name = Name::new("book", &["portfolio", "node"]).needed_if(true);
const PNL: Name = Name::new("pnl", &["pl", "actualpnl", "actualpl", "dailypnl"]).needed_if(true);
const DATE: Name = Name::new("date", &["asof", "asofdate"]);
pub(super) const NAMES: [Name; 3] = [BOOK, PNL, DATE];

/// Each book's P&L of the day, under the name that the trades give it. It may have one for `ALL` or any other node too.
#[derive(Serialize)]
pub(super) struct ActualPnl(BTreeMap<String, f64>);

impl ActualPnl {
    /// A file with dates may hold other days too. `trades` are those of both nights.
    pub(super) fn read<'a>(
        sheet: &Sheet,
        as_of: Date,
        trades: impl Iterator<Item = &'a Trade>,
        notes: &mut Notes,
    ) -> Result<ActualPnl, InputErrors> {
        let table = Table::find(sheet, &[BOOK, PNL])?;
        table.check_widths()?;
        let (books, pnl, dates) = (table.required(BOOK)?, table.required(PNL)?, table.column(DATE)?);
        let (amounts, mut cells) = (Amounts::of(&table, pnl)?, Vec::from_iter(table.cells(books)));
        if let Some(dates) = dates {
            let reader = DateReader::new(sheet, table.cells(dates), Century::OBSERVED)?;
            let days = InputErrors::gather(table.cells(dates).map(|cell| reader.date(cell)))?;
            cells = cells.into_iter().zip(&days).filter_map(|(cell, &day)| (day == as_of).then_some(cell)).collect();
            if cells.is_empty() {
                let span = [days.iter().min(), days.iter().max()].map(|day| day.copied().unwrap_or(as_of));
                return Err(sheet
                    .place()
                    .error(Problem::NoDatesInRange { span, wanted: format!("up to {as_of}") })
                    .into());
            }
        }
        let known: BTreeSet<&str> = trades.map(|trade| &*trade.book).chain([ALL]).collect();
        let known: HashMap<String, &str> = known.into_iter().map(|book| (spelling(book), book)).collect();
        let mut found = BTreeMap::<&str, (usize, f64)>::new();
        InputErrors::gather(cells.into_iter().map(|cell| {
            if cell.text().is_empty() || cell.text().contains(char::is_control) {
                return Err(cell.is_not("the name of a book"));
            }
            let book = known.get(&spelling(cell.text())).copied().unwrap_or(cell.text());
            match found.insert(book, (cell.row.number, amounts.read(sheet.cell(cell.row, pnl))?)) {
                Some((first_row, _)) => {
                    Err(cell.error(Problem::SecondRow { what: format!("the book {book:?}"), first_row }))
                }
                None => Ok(()),
            }
        }))?;
        notes.read(count(found.len(), "book"));
        table.name_rest(&Vec::from_iter([books, pnl].into_iter().chain(dates)), |_| false, notes);
        Ok(ActualPnl(found.into_iter().map(|(book, (_, pnl))| (book.to_owned(), pnl)).collect()))
    }

    /// Gives the names that it has and that are those of a node on neither of the `nights`.
    pub(super) fn unknown_books(&self, nights: [&Nodes; 2]) -> Vec<&str> {
        let known: BTreeSet<&String> = nights.iter().flat_map(|nodes| &nodes.names).collect();
        self.0.keys().filter(|book| !known.contains(book)).map(String::as_str).collect()
    }

    /// Gives each of `last` night's nodes that is made of whole books its P&L, or none if a book lacks its own. A book that
    /// is new `tonight` counts in the nodes that it has then.
    pub(super) fn by_node<'a>(&self, last: &'a Nodes, tonight: &Nodes) -> HashMap<&'a str, Option<f64>> {
        let old: BTreeSet<&String> = last.books().iter().collect();
        let of_new = |books: Vec<usize>| {
            let new = books.into_iter().map(|book| &tonight.names[book]).filter(|book| !old.contains(book));
            new.filter_map(|book| self.0.get(book)).sum::<f64>()
        };
        let added: HashMap<&String, f64> =
            tonight.names.iter().zip(tonight.whole_books().into_iter().map(|own| own.map_or(0.0, of_new))).collect();
        // A row of a node is a subtotal, and must not count beside its books.
        let above: BTreeSet<&String> = [last, tonight].iter().flat_map(|own| &own.names[own.books().len()..]).collect();
        let of_all_books = || self.0.iter().filter(|(name, _)| !above.contains(name)).map(|(_, pnl)| pnl).sum();
        let of_node = |(node, books): (&'a String, Option<Vec<usize>>)| {
            if let Some(&own) = self.0.get(node) {
                return Some((node.as_str(), Some(own)));
            }
            let sum: Option<f64> = books?.into_iter().map(|book| self.0.get(&last.names[book])).sum();
            let with_new = |sum: f64| if node == ALL { of_all_books() } else { sum + added.get(node).unwrap_or(&0.0) };
            Some((node.as_str(), sum.map(with_new)))
        };
        // A file with only totals is not one that has lost its books.
        let has_books = self.0.keys().any(|name| name != ALL && !above.contains(name));
        let is_expected = |(node, _): &(&String, _)| has_books || *node == ALL || self.0.contains_key(*node);
        last.names.iter().zip(last.whole_books()).filter(is_expected).filter_map(of_node).collect()
    }
}

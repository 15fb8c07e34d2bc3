//! Ids, books and currencies: the cells that must agree, or differ, from row to row.

use std::collections::HashMap;
use std::sync::Arc;

use ratefan_quant::basics::Currency;
use ratefan_tabular::error::InputError;
use ratefan_tabular::table::{Cell, Sheet};
use ratefan_tabular::values::{plain, spelling};
use unicode_normalization::UnicodeNormalization;

use crate::problem::Problem;

/// This remembers what earlier rows have used, each with the number of the first such row.
pub(super) struct Names<'a> {
    sheet: &'a Sheet,
    /// Each [`spelling`] leads to the name as it was first written.
    counterparties: HashMap<String, String>,
    books: Spellings,
    currency: Option<(&'a str, usize)>,
    sign: Option<(&'a str, usize)>,
}

impl<'a> Names<'a> {
    pub(super) fn new(sheet: &'a Sheet) -> Self {
        Self { sheet, counterparties: HashMap::new(), books: Spellings::default(), currency: None, sign: None }
    }

    pub(super) fn id(&self, cell: Cell<'_>) -> Result<String, InputError> {
        self.name(cell, "an id for the trade")
    }

    /// Spelt in two ways, the trades of a counterparty or a netting set would not be netted.
    pub(super) fn counterparty(&mut self, cell: Cell<'_>) -> Result<String, InputError> {
        let name = self.name(cell, "the name of a counterparty")?;
        Ok(self.counterparties.entry(spelling(&name)).or_insert(name).clone())
    }

    pub(super) fn book(&mut self, cell: Cell<'_>) -> Result<String, InputError> {
        let book = self.name(cell, "the name of a book")?;
        Ok(self.books.of_node("book", book, cell)?.to_string())
    }

    pub(super) fn book_count(&self) -> usize {
        self.books.0.len().max(1)
    }

    /// In a market whose one currency has no name, all labels must be the same.
    pub(super) fn currency_label(&mut self, cell: Cell<'a>) -> Result<(), InputError> {
        same_currency(&mut self.currency, cell.text(), cell)
    }

    /// The sign in a notional such as `$1,000` must be that of the trade's `currency`.
    pub(super) fn currency_sign(&mut self, cell: Cell<'a>, currency: Currency) -> Result<(), InputError> {
        let Some(sign) = cell.text().matches(['€', '$', '£', '¥']).next() else { return Ok(()) };
        let own = match currency {
            Currency::NONE => return same_currency(&mut self.sign, sign, cell),
            Currency::EUR => "€",
            Currency::USD => "$",
            Currency::GBP => "£",
            Currency::JPY => "¥",
            _ if sign == "€" => "",
            _ => sign,
        };
        (sign == own)
            .then_some(())
            .ok_or_else(|| cell.error(Problem::ForeignCurrency { notional: cell.text().into(), currency }))
    }

    /// Composes accents and makes all spaces one kind, so that names which look equal are equal.
    pub(super) fn name(&self, cell: Cell<'_>, expected: &str) -> Result<String, InputError> {
        let text = cell.text();
        if text.is_empty() {
            return Err(cell.is_not(expected));
        }
        if let Some(problem) = self.sheet.garbled(text) {
            return Err(cell.error(problem));
        }
        let name: String = text.nfc().map(|letter| if letter.is_whitespace() { ' ' } else { letter }).collect();
        // Names are printed, and a control character would act on the terminal.
        match name.contains(char::is_control) {
            true => Err(cell.is_not("a name without control characters")),
            false => Ok(name),
        }
    }
}

/// Two names of nodes with the same key are meant as one.
pub(super) fn node_key(name: &str) -> String {
    plain(name).trim_end_matches('.').to_lowercase()
}

/// The names of one kind of node, each with the first row that has it. The keys ignore letter case.
#[derive(Default)]
pub(super) struct Spellings(HashMap<String, (Arc<str>, usize)>);

impl Spellings {
    /// `Rates` beside `rates` is a slip that would split a node's risk in two, and BI tools would merge them again.
    pub(super) fn of_node(&mut self, what: &str, name: String, cell: Cell<'_>) -> Result<Arc<str>, InputError> {
        let key = node_key(&name);
        if key == "all" {
            return Err(cell.error(Problem::ReservedName { what: what.to_owned(), name: cell.text().into() }));
        }
        match self.0.entry(key).or_insert_with(|| (name.as_str().into(), cell.row.number)) {
            (first, _) if **first == name => Ok(Arc::clone(first)),
            (first, first_row) => Err(cell.error(Problem::OtherSpelling {
                what: what.to_owned(),
                name: cell.text().into(),
                first: (&**first).into(),
                first_row: *first_row,
            })),
        }
    }
}

fn same_currency<'a>(
    first: &mut Option<(&'a str, usize)>,
    currency: &'a str,
    cell: Cell<'_>,
) -> Result<(), InputError> {
    match *first.get_or_insert((currency, cell.row.number)) {
        (first, _) if first.eq_ignore_ascii_case(currency) => Ok(()),
        (first, first_row) => {
            Err(cell.error(Problem::SecondCurrency { currency: currency.into(), first: first.into(), first_row }))
        }
    }
}

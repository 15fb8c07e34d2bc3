//! The user's own labels of trades, from the trades file and from a file of books.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use ratefan_quant::products::{Attributes, Trade};
use ratefan_quant::valuation::Hierarchy;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, Name, Row, Sheet, Table};
use ratefan_tabular::values::spelling;
use ratefan_tabular::wording::{count, list};

use super::names::{Names, Spellings};
use super::usual::UsualLabels;
use crate::problem::Problem;

pub(crate) const BOOK: Name = Name::new("book", &["portfolio"]).needed_if(true);

/// Which attributes a run keeps.
pub(crate) struct Wanted<'a> {
    pub(crate) names: &'a [String],
    pub(crate) hierarchies: &'a [Hierarchy],
    pub(crate) books: ByBook,
    /// If it is there, a trade takes its spellings and what it leaves blank from there, and the file may lack any attribute.
    pub(crate) usual: Option<UsualLabels>,
}

/// What the file of books says.
#[derive(Default)]
pub(crate) struct ByBook {
    /// The attributes that it has columns for.
    names: Vec<Arc<str>>,
    /// Each is under the [`spelling`] of its book.
    attributes: HashMap<String, Attributes>,
}

/// One attribute in one table.
struct Source<'a> {
    name: Arc<str>,
    column: Option<&'a Column>,
    /// If it names nodes, each of its values must be spelt in one way.
    spellings: Option<Spellings>,
}

pub(super) struct AttributeReader<'a> {
    sheet: &'a Sheet,
    names: Names<'a>,
    sources: Vec<Source<'a>>,
    wanted: &'a Wanted<'a>,
}

impl<'a> AttributeReader<'a> {
    /// The table must have a column for each attribute, unless that `may_lack` it.
    fn find(table: &'a Table<'a>, wanted: &'a Wanted, may_lack: impl Fn(&str) -> bool) -> Result<Self, InputErrors> {
        let source = |name: &String| {
            let column = match table.headed(name, "attributes") {
                Err(_) if may_lack(name) && !table.has_heading(name) => None,
                column => Some(column?),
            };
            let is_level = wanted.hierarchies.iter().any(|own| own.levels.contains(name));
            Ok(Source { name: name.as_str().into(), column, spellings: is_level.then(Spellings::default) })
        };
        let sources = InputErrors::gather(wanted.names.iter().map(source))?;
        Ok(Self { sheet: table.sheet, names: Names::new(table.sheet), sources, wanted })
    }

    pub(super) fn of_trades(table: &'a Table<'a>, wanted: &'a Wanted) -> Result<Self, InputErrors> {
        Self::find(table, wanted, |name| wanted.usual.is_some() || wanted.books.names.iter().any(|own| **own == *name))
    }

    pub(super) fn columns(&self) -> Vec<&'a Column> {
        self.sources.iter().filter_map(|source| source.column).collect()
    }

    /// Adds what `row` has to the attributes that are `known`, which `other` has given.
    fn add(&mut self, row: &Row, known: &mut Attributes, other: impl Fn() -> String) -> Result<(), InputError> {
        for Source { name, column, spellings } in &mut self.sources {
            let Some(cell) = column.map(|column| self.sheet.cell(row, column)) else { continue };
            // `NA` may well be North America, so only an empty cell is blank.
            if cell.text().is_empty() {
                continue;
            }
            let text = self.names.name(cell, "a label")?;
            let value = match spellings {
                Some(spellings) => cell.check_no_error_value().and_then(|()| spellings.of_node(name, text, cell))?,
                None => text.into(),
            };
            match known.binary_search_by(|(own, _)| own.cmp(name)) {
                Err(at) => known.insert(at, (Arc::clone(name), value)),
                Ok(at) if known[at].1 == value => {}
                Ok(at) => return Err(differs(cell, &known[at], other())),
            }
        }
        Ok(())
    }

    /// Gives a trade the attributes of its book and of its `rows`, of which there is at least one.
    pub(super) fn label(&mut self, trade: &mut Trade, rows: &[&Row]) -> Result<(), InputError> {
        self.wanted.usual.iter().for_each(|usual| usual.respell_names(trade));
        if self.sources.is_empty() {
            return Ok(());
        }
        let of_book = self.wanted.books.attributes.get(&spelling(&trade.book));
        trade.attributes = of_book.cloned().unwrap_or_default();
        let other = || if of_book.is_some() { "its book or another row" } else { "another row" }.to_owned();
        rows.iter().try_for_each(|row| self.add(row, &mut trade.attributes, other))?;
        self.wanted.usual.iter().for_each(|usual| usual.complete_attributes(trade));
        let is_blank = |own: &&Source| own.spellings.is_some() && trade.attribute(&own.name).is_none();
        let Some(Source { name, column, .. }) = self.sources.iter().find(is_blank) else { return Ok(()) };
        let id = trade.id.as_str().into();
        Err(match column {
            Some(column) => {
                self.sheet.cell(rows[0], column).error(Problem::BlankLevel { id, attribute: column.to_string() })
            }
            None => {
                let (attribute, book) = ((&**name).into(), trade.book.as_str().into());
                self.sheet.place_of(rows[0]).error(Problem::BookWithoutLevel { id, attribute, book })
            }
        })
    }
}

fn differs(cell: Cell<'_>, (attribute, first): &(Arc<str>, Arc<str>), other: String) -> InputError {
    let (attribute, first) = ((&**attribute).into(), (&**first).into());
    cell.error(Problem::OtherAttribute { value: cell.text().into(), attribute, other, first })
}

/// Reads the file of books.
pub(crate) fn by_book(sheet: &Sheet, wanted: &Wanted, notes: &mut Notes) -> Result<ByBook, InputErrors> {
    let table = Table::find(sheet, &[BOOK])?;
    table.check_widths()?;
    let (books, mut reader) = (table.required(BOOK)?, AttributeReader::find(&table, wanted, |_| true)?);
    if reader.columns().is_empty() {
        return Err(sheet.place_of(table.header).error(Problem::NoAttributes).into());
    }
    let mut found = BTreeMap::<String, (usize, Attributes)>::new();
    InputErrors::gather(table.cells(books).map(|cell| {
        let book = reader.names.name(cell, "the name of a book")?;
        let (first_row, known) = found.entry(spelling(&book)).or_insert((cell.row.number, Vec::new()));
        reader.add(cell.row, known, || format!("row {first_row}"))
    }))?;
    let own = reader.sources.iter().filter(|source| source.column.is_some());
    let names: Vec<Arc<str>> = own.map(|source| Arc::clone(&source.name)).collect();
    notes.read(format!("{} of {}", list(&names), count(found.len(), "book")));
    table.note_rest(&[reader.columns(), vec![books]].concat(), notes);
    Ok(ByBook { names, attributes: found.into_iter().map(|(book, (_, own))| (book, own)).collect() })
}

//! From rows to trades. Legs, payments and an option with one id are one trade, wherever they stand.

use std::collections::HashMap;

use ratefan_quant::basics::Currency;
use ratefan_quant::products::{Body, Payment, Position, Trade};
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::table::{Cell, Row, Sheet};
use ratefan_tabular::values::{is_missing, words};

use super::ambiguous::AmbiguousTrades;
use super::cells::Cells;
use super::checked::{Checker, Subject};
use super::columns::Columns;
use super::field::{Field, Fields};
use super::legs::likeness;
use super::names::Names;
use super::plain::PlainRow;
use super::practice;
use super::row::RowReader;
use super::row_type::{PRODUCTS, RowType};
use super::totals::is_total;
use super::venue::Venue;
use crate::keywords::Keyword;
use crate::problem::Problem;

/// All trades are in this book if the file has no column of books.
const ONLY_BOOK: &str = "main";

pub(super) struct Gathered<'a> {
    pub(super) first_row: &'a Row,
    later_rows: Vec<&'a Row>,
    pub(super) trade: Trade,
    /// A trade is sound if none of its rows is at fault.
    pub(super) is_sound: bool,
}

impl<'a> Gathered<'a> {
    pub(super) fn rows(&self) -> Vec<&'a Row> {
        [&[self.first_row], &self.later_rows[..]].concat()
    }
}

pub(super) struct Gathering<'a> {
    sheet: &'a Sheet,
    columns: &'a Columns<'a>,
    cells: &'a Cells<'a>,
    venue: &'a Venue<'a>,
    pub(super) trades: Vec<Gathered<'a>>,
    /// Each id leads to its index among the trades, and says whether further rows may add to it.
    indices: HashMap<String, (usize, bool)>,
    /// Whether any trade has several rows.
    has_parts: bool,
    /// The heading of the notionals may name a currency, as `notional (EUR)` does.
    headed_currency: Option<Currency>,
    pub(super) names: Names<'a>,
    pub(super) checker: Checker<'a>,
    pub(super) ambiguous: AmbiguousTrades,
    /// Some row has had a use for each of these fields.
    pub(super) asked: Fields,
    pub(super) errors: InputErrors,
}

impl<'a> Gathering<'a> {
    pub(super) fn new(
        sheet: &'a Sheet,
        columns: &'a Columns<'a>,
        cells: &'a Cells<'a>,
        venue: &'a Venue<'a>,
        has_parts: bool,
    ) -> Self {
        let is_known = |currency: &Currency| {
            [Currency::EUR, Currency::USD, Currency::GBP, Currency::CHF, Currency::JPY].contains(currency)
                || venue.data.curves.iter().any(|curve| curve.currency == *currency)
        };
        let heading = columns.get(Field::Notional).map(|column| words(&column.heading)).unwrap_or_default();
        Self {
            headed_currency: heading.iter().filter_map(|word| word.parse().ok()).find(is_known),
            sheet,
            columns,
            cells,
            venue,
            trades: Vec::new(),
            indices: HashMap::new(),
            has_parts,
            names: Names::new(sheet),
            checker: Checker::new(sheet, columns, cells, venue),
            ambiguous: AmbiguousTrades::default(),
            asked: Fields::default(),
            errors: InputErrors::default(),
        }
    }

    fn cell(&self, row: &'a Row, field: Field) -> Option<Cell<'a>> {
        let cells = || self.columns.all(field).iter().map(|column| self.sheet.cell(row, column));
        let is_own = |cell: &Cell<'_>| !cell.is_missing() && !cell.is_default();
        cells().next().map(|first| if first.is_default() { cells().find(is_own).unwrap_or(first) } else { first })
    }

    /// Blames the row's trade for its problems. In a file of legs, a row whose id is in doubt may be any trade's.
    pub(super) fn add(&mut self, row: &'a Row, header: &Row) {
        let (errors_before, cell) = (self.errors.len(), self.cell(row, Field::Id));
        let id = cell.and_then(|cell| self.errors.keep(self.names.id(cell)));
        let is_aligned = self.errors.keep(self.sheet.check_width(row, header)).is_some();
        if is_aligned {
            self.add_aligned(row, id.clone().unwrap_or_default(), errors_before);
        }
        if self.errors.len() == errors_before {
            return;
        }
        // A lost separator joins two cells, and moves those after them.
        let has_type = self.cell(row, Field::Type).is_some_and(|cell| RowType::from_word(cell.text()).is_some());
        let is_shifted = self.has_parts && !has_type && row.len() < header.len();
        match id.filter(|_| !is_shifted && (is_aligned || cell.is_some_and(|cell| cell.column.index == 0))) {
            Some(id) => self.errors.blame(errors_before, &id),
            None if !self.has_parts => self.errors.blame(errors_before, &format!("row {}", row.number)),
            None => {}
        }
    }

    fn add_aligned(&mut self, row: &'a Row, id: String, errors_before: usize) {
        let earlier = self.indices.get(&id).copied().filter(|_| !id.is_empty());
        // Only the first row of a trade needs to name the book and the counterparty.
        let counts = |cell: &Cell<'_>| earlier.is_none() || !(cell.is_missing() || cell.is_default());
        let [counterparty, netting_set] = [Field::Counterparty, Field::NettingSet].map(|field| {
            let cell = self.cell(row, field).filter(|cell| !cell.is_missing() && counts(cell))?;
            self.errors.keep(self.names.counterparty(cell))
        });
        let (is_part, read) = self.read(row, &id);
        let book = self.cell(row, Field::Book).filter(counts);
        let book = book.and_then(|cell| self.errors.keep(self.names.book(cell)));
        let (position, body, payments) =
            read.unwrap_or((Position::Long, Body::Legs { legs: Vec::new(), option: None }, Vec::new()));
        let index = match earlier {
            Some((index, true)) if is_part => {
                self.join(index, row, [book, counterparty, netting_set], body, payments);
                self.trades[index].later_rows.push(row);
                index
            }
            Some((index, _)) => {
                let problem =
                    Problem::DuplicateId { id: id.as_str().into(), first_row: self.trades[index].first_row.number };
                self.cell(row, Field::Id)
                    .into_iter()
                    .zip([problem])
                    .for_each(|(cell, problem)| self.errors.push(cell.error(problem)));
                return;
            }
            None => {
                self.indices.insert(id.clone(), (self.trades.len(), is_part));
                let trade = Trade {
                    id,
                    book: book.unwrap_or_else(|| ONLY_BOOK.to_owned()),
                    counterparty,
                    netting_set,
                    position,
                    body,
                    payments,
                    attributes: Vec::new(),
                };
                self.trades.push(Gathered { first_row: row, later_rows: Vec::new(), trade, is_sound: true });
                self.trades.len() - 1
            }
        };
        self.trades[index].is_sound &= self.errors.len() == errors_before;
    }

    /// A trade that `where` has cut in two would be valued without some of its legs. A row that differs in a column
    /// which holds no term, such as its date, is another trade of the same id.
    pub(super) fn check_whole(&mut self) {
        let Some(ids) = self.columns.get(Field::Id) else { return };
        let terms = self.columns.used();
        for (row, index) in &self.sheet.applied.left_out {
            let id = self.names.id(self.sheet.cell(row, ids)).unwrap_or_default();
            let is_by_term = is_missing(row.text(*index)) || terms.iter().any(|column| column.index == *index);
            if let Some(&(trade, true)) = self.indices.get(&id).filter(|_| is_by_term) {
                let problem =
                    Problem::PartLeftOut { id: id.as_str().into(), kept: self.trades[trade].first_row.number };
                self.errors.push(self.sheet.place_of(row).error(problem));
                self.errors.blame(self.errors.len() - 1, &id);
            }
        }
    }

    /// Returns whether the row is a part of a trade, and what it holds if nothing is wrong with that.
    fn read(&mut self, row: &'a Row, id: &str) -> (bool, Option<(Position, Body, Vec<Payment>)>) {
        let errors_before = self.errors.len();
        let mut reader = RowReader::new(self.sheet, row, self.columns, self.cells, self.venue, &mut self.errors);
        let position = reader.get(Field::Position, Cells::keyword).unwrap_or_default();
        let Some(row_type) = reader.need(Field::Type, |_, cell| RowType::read(cell)) else {
            reader.need(Field::Notional, Cells::notionals);
            reader.need(Field::End, Cells::when);
            return (true, None);
        };
        reader.type_name = row_type.word();
        let terms = reader.terms(row_type);
        let body = match row_type {
            RowType::Option => {
                reader.option(position).map(|option| Body::Legs { legs: Vec::new(), option: Some(option) })
            }
            RowType::Leg | RowType::Payment => {
                reader.leg(row_type, position, terms).map(|leg| Body::Legs { legs: vec![leg], option: None })
            }
            RowType::Product(index) => {
                let currency = terms.as_ref().map(|terms| terms.currency_in(self.venue.data));
                let product = (PRODUCTS[index].read)(&mut PlainRow { reader: &mut reader, position, currency });
                product.zip(terms).map(|(product, terms)| Body::Plain { terms, product })
            }
        };
        let mut payments = reader.payments(position);
        if reader.errors.len() == errors_before {
            reader.reject_error_values();
        }
        reader.reject_the_rest(row_type != RowType::Option);
        let asked = reader.asked;
        self.asked.add_all(asked);
        let Some(body) = body.filter(|_| self.errors.len() == errors_before) else { return (row_type.is_part(), None) };
        self.check(row, id, position, &body, asked);
        let prices = self.cell(row, Field::CallPrice).filter(|_| asked.has(Field::CallPrice));
        let doubts = [
            prices.and_then(|cell| practice::call_price(cell.text(), &self.cells.bond_prices(cell).ok()?)),
            self.cell(row, Field::Counterparty).and_then(|cell| practice::counterparty(cell.text())),
        ];
        doubts.into_iter().flatten().for_each(|doubt| self.ambiguous.add_doubt(id, doubt));
        // The position of a part is its own, and not that of its trade.
        if row_type.is_part() && position == Position::Short {
            payments.iter_mut().for_each(|payment| payment.amount = -payment.amount);
        }
        (row_type.is_part(), Some((if row_type.is_part() { Position::Long } else { position }, body, payments)))
    }

    fn check(&mut self, row: &'a Row, id: &str, position: Position, body: &Body, asked: Fields) {
        let (terms, (position, product)) = match body {
            Body::Plain { terms, product } => (terms, (position, product.clone())),
            Body::Legs { legs, .. } => match legs.first() {
                Some(leg) => (&leg.terms, likeness(leg)),
                None => return,
            },
        };
        let subject = Subject { id, position, terms, description: product.description(), features: product.features() };
        self.checker.check(row, &subject, |field| asked.has(field), &mut self.errors);
        self.ambiguous.add(&subject, self.venue, row, self.columns);
        let currency = terms.currency_in(self.venue.data);
        if let Some(label) = self.cell(row, Field::Currency).filter(|cell| !cell.is_missing())
            && (currency == Currency::NONE || terms.currency.is_none())
        {
            self.errors.keep(self.names.currency_label(label));
        }
        if let Some(cell) = self.cell(row, Field::Notional) {
            self.errors.keep(self.names.currency_sign(cell, currency));
            let headed = self.headed_currency.filter(|&headed| headed != currency && currency != Currency::NONE);
            let problem = |_| Problem::ForeignCurrency { notional: cell.column.heading.as_str().into(), currency };
            headed.map(problem).into_iter().for_each(|problem| self.errors.push(cell.error(problem)));
        }
        if self.cell(row, Field::Type).is_some_and(Cell::is_default) {
            let mut labels = [id].into_iter().chain(row.filled().take(1).map(|(_, text)| text));
            let upwards =
                || self.trades.iter().rev().filter_map(|row| Some(row.trade.terms().next()?.notional.first()));
            if let Some(label) = labels.find(|label| is_total(label, terms.notional.first(), upwards())) {
                self.errors.push(self.sheet.place_of(row).error(Problem::TotalRow(label.into())));
            }
        }
    }

    fn join(
        &mut self,
        index: usize,
        row: &Row,
        [book, counterparty, netting_set]: [Option<String>; 3],
        body: Body,
        payments: Vec<Payment>,
    ) {
        let Gathered { first_row, trade, .. } = &mut self.trades[index];
        let mut report = |problem| self.errors.push(self.sheet.place_of(row).error(problem));
        let differs = |what| Problem::RowsDiffer { id: trade.id.as_str().into(), what, first_row: first_row.number };
        if book.is_some_and(|book| book != trade.book) {
            report(differs("book"));
        }
        for (what, own, known) in [
            ("counterparty", counterparty, &mut trade.counterparty),
            ("netting set", netting_set, &mut trade.netting_set),
        ] {
            if own.as_ref().zip(known.as_ref()).is_some_and(|(own, first)| own != first) {
                report(differs(what));
            }
            *known = known.take().or(own);
        }
        trade.payments.extend(payments);
        if let (Body::Legs { legs, option }, Body::Legs { legs: more, option: other }) = (&mut trade.body, body) {
            if option.is_some() && other.is_some() {
                report(Problem::Conflict(
                    "a trade has one row of type `option` at most: give this one another id, and its own legs",
                ));
            }
            legs.extend(more);
            *option = option.take().or(other);
        }
    }
}

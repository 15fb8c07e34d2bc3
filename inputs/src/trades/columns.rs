//! Which field or checked term each column of a trades file holds.

use ratefan_quant::basics::Currency;
use ratefan_quant::products::Position;
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::table::{Cell, Column, Heading, Table};
use ratefan_tabular::values::{closest, is_error_value, says};

use super::checked::Term;
use super::field::{CHECKED_AS, Field};
use crate::keywords::Keyword;
use crate::problem::Problem;

const SCALES: [&str; 15] = [
    "000",
    "000s",
    "k",
    "thousand",
    "thousands",
    "m",
    "mm",
    "mn",
    "mio",
    "million",
    "millions",
    "bn",
    "billions",
    "pence",
    "cents",
];

/// This sorts the columns of a file by what they hold.
pub(super) struct Columns<'a> {
    /// Each field has its columns here, the best heading first.
    fields: Vec<Vec<&'a Column>>,
    /// Each comes with the field that it is in the types of trade that take it.
    pub(super) checked: Vec<(&'a Column, &'static Term, Option<Field>)>,
    /// These hold something, and are not known.
    pub(super) unknown: Vec<&'a Column>,
}

impl<'a> Columns<'a> {
    /// The `labels` are columns that the run file has given another use. One that also holds a term is still read as that.
    pub(super) fn find(
        table: &'a Table<'a>,
        stated: Option<&'a Column>,
        labels: &[&Column],
    ) -> Result<Self, InputErrors> {
        let own = |field: Field| table.column(field.name()).map(Vec::from_iter);
        let fields = InputErrors::gather(Field::all().map(own))?;
        let mut columns = Self { fields, checked: Vec::new(), unknown: Vec::new() };
        let used: Vec<&Column> = columns.used().into_iter().chain(stated).collect();
        let is_unused = |column: &&Column| used.iter().all(|other| other.index != column.index);
        let holds_something =
            |column: &&Column| table.cells(column).any(|cell| !cell.is_missing() || is_error_value(cell.text()));
        table
            .columns
            .iter()
            .filter(is_unused)
            .filter(holds_something)
            .for_each(|column| columns.classify(table, column));
        for &(field, name) in CHECKED_AS {
            let terms = columns.fields[field.index()].iter().map(|&column| (column, Term::named(name), Some(field)));
            columns.checked.extend(terms);
        }
        columns.unknown.retain(|column| labels.iter().all(|label| label.index != column.index));
        columns.check_headings(table)?;
        Ok(columns)
    }

    fn classify(&mut self, table: &Table<'_>, column: &'a Column) {
        let heading = Heading::new(&column.heading);
        let term = Term::headed(&heading);
        // Under any heading but a slip, a column of `buy` and `sell` is the position. One bad cell must not turn every
        // short trade into a long one, so whole words decide if they are most of it. Letters alone could be ratings.
        let is_position = |cell: &Cell<'_>| Position::from_word(cell.text()).is_some();
        let holds_positions = || {
            let filled = || table.cells(column).filter(|cell| !cell.is_missing());
            let words = filled().filter(|cell| is_position(cell) && (cell.text().len() > 1 || term.is_some())).count();
            filled().all(|cell| is_position(&cell)) || 2 * words > filled().count()
        };
        let may_be_position = self.is_absent(table, Field::Position)
            && table.cells(column).any(|cell| !cell.is_missing())
            && term.is_none_or(|term| term.name == "direction")
            && closest(&column.heading, [Field::Position.name().main]).is_none();
        // A field that the `column` key places has no other column.
        let field = Field::all().find(|field| field.is_kin(&heading) && table.sheet.keyed(field.name()).is_none());
        match (field, term) {
            (Some(field), _) => self.fields[field.index()].push(column),
            _ if may_be_position && holds_positions() => {
                self.fields[Field::Position.index()].push(column);
            }
            (None, Some(term)) => self.checked.push((column, term, None)),
            (None, None) => self.unknown.push(column),
        }
    }

    /// A heading that looks like a slip for an absent one is an error, because passing over `postion` would turn
    /// every short trade into a long one.
    fn check_headings(&self, table: &Table<'_>) -> Result<(), InputErrors> {
        let error = |problem| table.sheet.place_of(table.header).error(problem);
        let is_scaled = |heading: &str| {
            says(heading, &SCALES) || heading.split(|letter: char| !letter.is_alphabetic()).any(Currency::is_minor_unit)
        };
        if let Some(Column { heading, .. }) = self.get(Field::Notional).filter(|column| is_scaled(&column.heading)) {
            let (says, remedy) = ("scaled amounts", "write each notional in full, and head the column `notional`");
            return Err(error(Problem::OtherQuantity { heading: heading.as_str().into(), says, remedy }).into());
        }
        if let Some(Column { heading, .. }) =
            self.get(Field::CleanPrice).filter(|column| says(&column.heading, &["dirty"]))
        {
            let (says, remedy) =
                ("prices with accrued interest", "give clean prices, or compare with portfolio.market_value");
            return Err(error(Problem::OtherQuantity { heading: heading.as_str().into(), says, remedy }).into());
        }
        // Among short names, such as `fee` and `cap`, any word is near one.
        let is_absent =
            |field: &Field| self.is_absent(table, *field) && (*field <= Field::Currency || field.name().main.len() > 8);
        let absent = || Field::all().filter(is_absent).map(|field| field.name().main);
        let slip = |column: &&Column| {
            let likely = closest(&column.heading, absent())?;
            Some(error(Problem::MisspeltColumn { heading: column.heading.as_str().into(), likely }))
        };
        self.unknown.iter().filter_map(slip).collect::<InputErrors>().or(())
    }

    /// A field is absent if the file has no column for it, though `defaults` may have added one.
    fn is_absent(&self, table: &Table<'_>, field: Field) -> bool {
        self.all(field)
            .iter()
            .all(|column| column.heading == field.name().main && table.cells(column).all(Cell::is_default))
    }

    pub(super) fn get(&self, field: Field) -> Option<&'a Column> {
        self.all(field).first().copied()
    }

    pub(super) fn all(&self, field: Field) -> &[&'a Column] {
        &self.fields[field.index()]
    }

    /// Returns the columns that are read or checked.
    pub(super) fn used(&self) -> Vec<&'a Column> {
        self.fields.iter().flatten().copied().chain(self.checked.iter().map(|&(column, ..)| column)).collect()
    }
}

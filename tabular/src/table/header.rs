//! Tables whose columns have names: finding the header among title rows, and the columns in it.

use jiff::civil::Date;

use super::unit_column::UnitColumns;
use super::{Cell, Column, Name, Row, Sheet};
use crate::error::{InputError, InputErrors};
use crate::notes::{Notes, Unread};
use crate::problem::Problem;
use crate::values::date::WrittenDate;
use crate::values::tenor::TimeUnit;
use crate::values::unit::Unit;
use crate::values::{fold, is_missing};
use crate::wording::Quoted;

/// A header and the rows of data below it.
pub struct Table<'a> {
    pub sheet: &'a Sheet,
    pub header: &'a Row,
    pub columns: Vec<Column>,
    pub rows: Vec<&'a Row>,
    above: &'a [Row],
    /// Remarks, sums and footnotes among the rows.
    pub asides: Vec<&'a Row>,
}

impl<'a> Table<'a> {
    /// The table under the first row that has all the `required` columns.
    pub fn find(sheet: &'a Sheet, required: &[Name]) -> Result<Self, InputError> {
        let lacking = |row: &Row| -> Vec<&'static str> {
            required.iter().filter(|name| name.find_in(row).is_empty()).map(|name| name.main).collect()
        };
        let rows = sheet.rows.iter().take(Sheet::TITLE_ROWS).enumerate();
        let complete = rows.clone().find(|(_, row)| sheet.suits_column_key(row) && lacking(row).is_empty());
        let best = complete.or_else(|| rows.min_by_key(|(_, row)| (lacking(row).len(), row.filled().count() < 2)));
        let (at, header) = best.ok_or_else(|| sheet.place().error(Problem::Empty))?;
        match lacking(header) {
            missing if missing.is_empty() => Self::under(sheet, at),
            missing => Err(sheet.place_of(header).error(Problem::MissingColumns {
                missing,
                found: header.filled().map(|(_, heading)| heading.to_owned()).collect(),
            })),
        }
    }

    /// The table under row `at` of the sheet.
    pub fn under(sheet: &'a Sheet, at: usize) -> Result<Self, InputError> {
        let (above, header, mut below) = (&sheet.rows[..at], &sheet.rows[at], &sheet.rows[at + 1..]);
        sheet.check_keyed_header(header)?;
        let mut columns: Vec<Column> = (0..header.len()).map(|index| Column::new(header, index)).collect();
        if let [units, rest @ ..] = below
            && units.filled().all(|(_, text)| is_unit_label(text))
        {
            for column in &mut columns {
                let label = units.text(column.index);
                column.unit = column.unit.or(Unit::named_in(label));
                if TimeUnit::named_in(label).is_some() {
                    column.heading = format!("{} ({label})", column.heading);
                }
            }
            below = rest;
        }
        let (body, footer) = below.split_at(
            below.iter().rposition(|row| !is_prose(row) || is_unsplit(row, header)).map_or(0, |last| last + 1),
        );
        let repeats_header = |row: &Row| row.filled().eq(header.filled());
        let (mut asides, mut rows): (Vec<_>, Vec<_>) =
            body.iter().partition(|row| row.is_aside() || repeats_header(row));
        let others = rows.len().saturating_sub(1);
        asides.extend(rows.pop_if(|last| last.counts(others)));
        asides.extend(footer);
        if rows.is_empty() {
            return Err(sheet.place_of(header).error(Problem::NoRows));
        }
        Ok(Self { sheet, header, columns, rows, above, asides })
    }

    pub fn column(&self, name: Name) -> Result<Option<&Column>, InputError> {
        match name.find_in(self.header)[..] {
            [] => Ok(None),
            [only] => Ok(Some(&self.columns[only])),
            [first, second, ..] => Err(self
                .sheet
                .place_of(self.header)
                .error(Problem::RepeatedColumn { name: name.main, numbers: [first + 1, second + 1] })),
        }
    }

    pub fn required(&self, name: Name) -> Result<&Column, InputError> {
        self.column(name)?.ok_or_else(|| {
            let found = self.header.filled().map(|(_, heading)| heading.to_owned()).collect();
            self.sheet.place_of(self.header).error(Problem::MissingColumns { missing: vec![name.main], found })
        })
    }

    pub fn cells<'t>(&'t self, column: &'t Column) -> impl Iterator<Item = Cell<'t>> {
        self.rows.iter().map(move |row| self.sheet.cell(row, column))
    }

    /// The texts above the header.
    pub fn titles(&self) -> impl Iterator<Item = &str> {
        self.above.iter().flat_map(Row::filled).map(|(_, text)| text)
    }

    /// The texts of the titles and of the remarks, also of those that `where` has left out for being no data.
    pub fn captions(&self) -> impl Iterator<Item = &str> {
        let left_out = self.sheet.applied.left_out.iter().map(|(row, _)| row).filter(|row| is_prose(row));
        self.titles().chain(self.asides.iter().copied().chain(left_out).flat_map(Row::filled).map(|(_, text)| text))
    }

    /// Warns of a title such as `Holdings as of 28 June 2024`, if it names another day than `as_of`.
    pub fn check_day(&self, as_of: Date, notes: &mut Notes) {
        for row in self.above {
            let title = row.filled().map(|(_, text)| text).collect::<Vec<_>>().join(" ");
            let lower = title.to_ascii_lowercase();
            let day = ["as of", "as at"].iter().find_map(|words| lower.split_once(words)).map(|(_, day)| day);
            let written = day.and_then(|day| WrittenDate::parse(day.trim_matches([' ', ':', '.'])));
            if written.is_some_and(|written| !written.may_be(as_of)) {
                let title = Quoted::from(&*title);
                return notes
                    .warn(format!("the title {title} names another day than as_of, {as_of}: give that day's file"));
            }
        }
    }

    /// The unit that a title such as `Swap rates in %` gives the whole table.
    pub fn title_unit(&self) -> Option<Unit> {
        self.above.iter().flat_map(Row::filled).find_map(|(_, text)| Unit::named_in(text))
    }

    /// The columns that hold something, and are neither `used`, nor remarks or units, nor settled by `where`.
    fn unknown<'t>(&'t self, used: &'t [&Column]) -> impl Iterator<Item = &'t Column> {
        const REMARKS: [&str; 8] =
            ["comment", "comments", "description", "note", "notes", "remark", "remarks", "rating"];
        let units = UnitColumns::find(self.sheet);
        self.unused(used).filter(move |column| {
            !REMARKS.contains(&fold(&column.heading).as_str())
                && !units.is_one(column, &self.rows)
                && !self.sheet.applied.settled.contains(&column.index)
        })
    }

    /// Refuses each column that is passed over, since it could be one of `names` under a heading that is not known.
    pub fn check_all_used(&self, used: &[&Column], names: &[Name]) -> Result<(), InputErrors> {
        let units = UnitColumns::find(self.sheet);
        let of_units = self.unused(used).filter(|column| units.is_one(column, &self.rows));
        let unknown = self.unknown(used).filter(|column| !self.sheet.applied.choosing.contains(&column.index));
        let unknown = unknown.chain(of_units);
        let problem = |column: &Column| Problem::UnknownColumn {
            heading: column.heading.as_str().into(),
            known: names.iter().map(|name| name.main).collect(),
            key: self.sheet.hints.key.clone(),
        };
        unknown.map(|column| self.sheet.place_of(self.header).error(problem(column))).collect::<InputErrors>().or(())
    }

    pub fn check_widths(&self) -> Result<(), InputErrors> {
        let errors: InputErrors =
            self.rows.iter().filter_map(|row| self.sheet.check_width(row, self.header).err()).collect();
        errors.or(())
    }

    /// The columns that hold something and are not among those `used`.
    pub fn unused<'t>(&'t self, used: &'t [&Column]) -> impl Iterator<Item = &'t Column> {
        let is_unused = |column: &&Column| used.iter().all(|other| other.index != column.index);
        self.columns.iter().filter(is_unused).filter(|column| self.cells(column).any(|cell| !cell.is_missing()))
    }

    /// [Notes the rest](Self::note_rest), and warns of each column that is neither `used` nor otherwise `understood`.
    pub fn name_rest(&self, used: &[&Column], understood: impl Fn(&Column) -> bool, notes: &mut Notes) {
        self.note_rest(used, notes);
        let key = &self.sheet.hints.key;
        let if_term = format!(
            "if it holds one of the table's columns, say which with {key}.column; if it tells rows apart, choose them with {key}.where"
        );
        self.sheet.warn_of_unused(self.unknown(used).filter(|column| !understood(column)).collect(), &if_term, notes);
    }

    /// Notes the rows and columns that were passed over.
    pub fn note_rest(&self, used: &[&Column], notes: &mut Notes) {
        notes.dropped_rows(self.above.iter().map(|row| row.number), "above the header");
        notes.dropped_rows(self.asides.iter().map(|row| row.number), "a remark, a total or the header again");
        let units = UnitColumns::find(self.sheet);
        let unused: Vec<&Column> = self.unused(used).filter(|column| !units.is_one(column, &self.rows)).collect();
        notes.unread = Unread { header_row: self.header.number, columns: unused.iter().map(|one| one.index).collect() };
        let idle = unused.into_iter().filter(|column| !self.sheet.applied.choosing.contains(&column.index));
        notes.dropped_items("column", idle, "not used");
    }
}

/// `%`, `(bp)`, `years`, `EUR`, or a dash for a column without a unit.
pub(super) fn is_unit_label(text: &str) -> bool {
    let word = fold(text);
    let is_currency = word.len() == 3 && text.chars().all(|letter| !letter.is_lowercase());
    let names_unit = Unit::named_in(text).is_some() || TimeUnit::named_in(text).is_some();
    let is_label = is_missing(text) || is_currency || names_unit || matches!(word.as_str(), "unit" | "units" | "date");
    is_label && !word.contains(|letter: char| letter.is_ascii_digit())
}

/// A footnote: one cell of several words.
fn is_prose(row: &Row) -> bool {
    let mut cells = row.filled();
    let is_sentence = |text: &str| {
        text.starts_with('#') || (text.contains(' ') && !text.starts_with(|first: char| first.is_ascii_digit()))
    };
    cells.next().is_some_and(|(_, text)| is_sentence(text)) && cells.next().is_none()
}

/// A row that was added with another separator, and has ended up in one cell.
fn is_unsplit(row: &Row, header: &Row) -> bool {
    let has_every_cell = |separator: char| row.text(0).split(separator).count() == header.len();
    header.len() >= 4 && !row.is_aside() && [',', ';', '\t', '|'].into_iter().any(has_every_cell)
}

//! The run file's `column` key: the headings that a file has for a table's own column names.
//!
//! The cells that hold those headings are marked when the file is read, and [`Name::find_in`] obeys the marks.

use super::name::name_words;
use super::{Alias, Name, Row, Sheet};
use crate::error::InputError;
use crate::problem::Problem;
use crate::values::date::WrittenDate;
use crate::values::number::Numeral;
use crate::values::{closest, fold};

impl Alias {
    /// The cells with this very heading or, failing that, with it in another letter case or before a unit.
    fn find_in(&self, row: &Row) -> Vec<usize> {
        let folded = fold(&self.heading);
        let tests: [&dyn Fn(&str) -> bool; 3] =
            [&|text| text == self.heading.trim(), &|text| !folded.is_empty() && fold(text) == folded, &|text| {
                !folded.is_empty() && name_words(text).concat() == folded
            }];
        let cells = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
            row.filled().filter(|(_, text)| test(text)).map(|(index, _)| index).collect()
        };
        tests.into_iter().map(cells).find(|cells| !cells.is_empty()).unwrap_or_default()
    }
}

pub(super) fn mark(rows: &mut [Row], aliases: &[Alias]) {
    for row in rows.iter_mut().take(Sheet::TITLE_ROWS) {
        for alias in aliases {
            let cells = alias.find_in(row);
            row.aliases.extend(cells.into_iter().map(|index| (index, alias.clone())));
        }
    }
}

impl Row {
    fn has(&self, alias: &Alias) -> bool {
        self.aliases.iter().any(|(_, own)| own.heading == alias.heading)
    }
}

impl Sheet {
    /// The key may use only the table's `names`, and headings that the file has.
    pub(super) fn check_column_key(&self, names: &[Name]) -> Result<(), InputError> {
        let key = || format!("{}.column", self.hints.key);
        let known: Vec<&'static str> = names.iter().map(|name| name.main).collect();
        for alias in &self.hints.aliases {
            if !names.iter().any(|&name| alias.is_for(name)) {
                return Err(self.place().error(match &alias.name {
                    _ if known.is_empty() => {
                        Problem::IdleKey { key: key(), unless: "a table's columns have names".to_owned() }
                    }
                    Some(name) => {
                        let likely = closest(name, known.iter().copied());
                        Problem::UnknownKey { key: format!("{}.{name}", key()), likely, known }
                    }
                    None => Problem::NoValueColumn { key: key(), heading: alias.heading.as_str().into(), known },
                }));
            }
            if let Some(header) = self.likely_header().filter(|_| !self.rows.iter().any(|row| row.has(alias))) {
                return Err(self.no_such_heading(header, alias));
            }
        }
        Ok(())
    }

    /// The columns that the key gives to `name`, in the first row that has their heading.
    pub fn keyed(&self, name: Name) -> Option<Vec<usize>> {
        self.rows.iter().take(Sheet::TITLE_ROWS).map(|row| row.keyed(name)).find(|cells| !cells.is_empty())
    }

    /// Whether `row` has every heading of the key.
    pub fn suits_column_key(&self, row: &Row) -> bool {
        self.hints.aliases.iter().all(|alias| row.has(alias))
    }

    /// A heading of the key that stands elsewhere than in the `header` would be passed over.
    pub(super) fn check_keyed_header(&self, header: &Row) -> Result<(), InputError> {
        let absent = self.hints.aliases.iter().find(|alias| !header.has(alias));
        absent.map_or(Ok(()), |alias| Err(self.no_such_heading(header, alias)))
    }

    /// The first of the rows with the most words.
    fn likely_header(&self) -> Option<&Row> {
        let is_word = |(_, text): &(usize, &str)| Numeral::parse(text).is_none() && WrittenDate::parse(text).is_none();
        self.rows.iter().take(Sheet::TITLE_ROWS).rev().max_by_key(|row| row.filled().filter(is_word).count())
    }

    fn no_such_heading(&self, header: &Row, alias: &Alias) -> InputError {
        self.place_of(header).error(Problem::NoSuchHeading {
            heading: alias.heading.as_str().into(),
            key: self.hints.key.clone(),
            found: header.filled().map(|(_, heading)| heading.to_owned()).collect(),
        })
    }
}

//! What the run file declares of any table: the rows to read (`where`), the file's own `words`, the columns to
//! `ignore`, and `defaults` for its gaps. They change the sheet before its reader sees it, so they hold in every layout.

use std::collections::BTreeMap;

use super::header::is_unit_label;
use super::heading::Heading;
use super::{Cell, Column, Declared, Format, Hints, Name, Row, Sheet, Table};
use crate::error::{InputError, InputErrors};
use crate::notes::Notes;
use crate::problem::Problem;
use crate::values::date::WrittenDate;
use crate::values::number::Numeral;
use crate::values::{closest, fold, is_error_value, is_missing, spelling};
use crate::wording::Quoted;
use crate::wording::{count, list};

impl Declared {
    fn is_empty(&self) -> bool {
        self.conditions.is_empty() && self.words.is_empty() && self.ignore.is_empty() && self.defaults.is_empty()
    }

    fn headings(&self) -> impl Iterator<Item = &String> {
        let conditions = self.conditions.iter().map(|(heading, _)| heading);
        conditions.chain(self.words.iter().map(|(heading, _)| heading)).chain(&self.ignore)
    }

    fn has_default(&self, name: Name) -> bool {
        self.defaults.iter().any(|(own, _)| fold(own) == fold(name.main))
    }
}

impl Hints {
    /// If they are borrowed, leaves out what they say of headings that these `rows` do not have.
    pub(super) fn borne_out_by(mut self, rows: &[Row]) -> Hints {
        let headings = || rows.iter().take(Sheet::TITLE_ROWS).flat_map(Row::filled);
        let has = |key: &str| !self.is_borrowed || headings().any(|(_, text)| is_headed(text, key));
        self.aliases.retain(|alias| has(&alias.heading));
        let is_alias = |key: &str| self.aliases.iter().any(|alias| alias.name.as_deref() == Some(key));
        self.declared.words.retain(|(key, _)| has(key) || is_alias(key));
        self.declared.ignore.retain(|key| has(key));
        self
    }
}

/// Whether a key names this heading, with or without its unit.
fn is_headed(heading: &str, key: &str) -> bool {
    let folded = fold(key);
    heading == key || (!folded.is_empty() && (fold(heading) == folded || Heading::new(heading).is(&[&folded])))
}

/// Letter case and spacing do not count, and nor does the way in which a number or a date is written.
fn is_same(cell: &str, value: &str) -> bool {
    let is_plain_date = |written: &WrittenDate| matches!(written, WrittenDate::Plain { .. });
    spelling(cell) == spelling(value)
        || (value.is_empty() && is_missing(cell))
        || Numeral::small(value).is_some_and(|number| Numeral::small(cell) == Some(number))
        || WrittenDate::parse(value).filter(is_plain_date).is_some_and(|date| WrittenDate::parse(cell) == Some(date))
}

/// In a value of `where`, `*` stands for any text.
fn matches(cell: &str, value: &str) -> bool {
    if is_same(cell, value) {
        return true;
    }
    let (cell, value) = (spelling(cell), spelling(value));
    let [first, middle @ .., last] = &value.split('*').collect::<Vec<_>>()[..] else { return false };
    let rest = middle.iter().fold(cell.strip_prefix(first), |rest, part| Some(rest?.split_once(part)?.1));
    rest.is_some_and(|rest| rest.ends_with(last))
}

fn translated<'a>(cell: &str, words: &'a [(String, String)]) -> Option<&'a str> {
    let exact = words.iter().find(|(word, _)| word == cell);
    let stands_for = |word: &str| is_same(cell, word) && !(word.is_empty() && is_error_value(cell));
    exact.or_else(|| words.iter().find(|(word, _)| stands_for(word))).map(|(_, meaning)| meaning.as_str())
}

impl Sheet {
    /// Applies the run file's keys to a table whose columns have these `names`.
    pub fn declare(&mut self, names: &[Name], notes: &mut Notes) -> Result<(), InputErrors> {
        self.check_column_key(names)?;
        let declared = self.hints.declared.clone();
        if declared.is_empty() {
            return Ok(());
        }
        let header = self.declared_header(&declared, names);
        let words = declared.words.iter().map(|(key, words)| {
            let named = header.and_then(|at| self.answering_to(key, names, at));
            Ok((named.map_or_else(|| self.headed(key, header, "words"), Ok)?, &words[..]))
        });
        let words: BTreeMap<usize, &[(String, String)]> = InputErrors::gather(words)?.into_iter().collect();
        for (key, values) in &declared.conditions {
            let named = header.and_then(|at| self.answering_to(key, names, at));
            let index = self.headed(key, header, "where").or_else(|error| named.ok_or(error))?;
            self.keep_rows(header, (key, index), values, words.get(&index).copied().unwrap_or_default(), notes)?;
        }
        for row in &mut self.rows[header.map_or(0, |at| at + 1)..] {
            for (&index, words) in &words {
                if let Some(meaning) = translated(row.text(index), words) {
                    row.set(index, meaning);
                }
            }
        }
        self.ignore_columns(&declared, names, header, notes);
        self.rows.extract_if(header.map_or(0, |at| at + 1).., |row| row.filled().next().is_none()).for_each(drop);
        if let Some(at) = header.filter(|_| !declared.defaults.is_empty()) {
            self.check_last_row(at)?;
        }
        InputErrors::gather(declared.defaults.iter().map(|(key, value)| self.fill(key, value, names, header, notes)))?;
        Ok(())
    }

    /// The first of the rows with the most headings that are known, from the table's names or from the run file.
    fn declared_header(&self, declared: &Declared, names: &[Name]) -> Option<usize> {
        let merit = |row: &Row| {
            let keyed = declared.headings().filter(|key| row.filled().any(|(_, text)| is_headed(text, key)));
            keyed.count() + names.iter().filter(|name| !name.find_in(row).is_empty()).count()
        };
        let rows = self.rows.iter().take(Sheet::TITLE_ROWS).enumerate().filter(|(_, row)| !row.is_aside());
        let best = rows.map(|(at, row)| (merit(row), at)).filter(|&(merit, _)| merit > 0).rev();
        best.max_by_key(|&(merit, _)| merit).map(|(_, at)| at)
    }

    fn answering_to(&self, key: &str, names: &[Name], header: usize) -> Option<usize> {
        let found = names.iter().find(|name| fold(name.main) == fold(key))?.find_in(&self.rows[header]);
        found.first().copied().filter(|_| found.len() == 1)
    }

    /// The columns that `key` names: by a heading, which may stand in an upper row of the header, or by the number of
    /// a column whose heading is absent or long.
    fn columns_headed(&self, key: &str, header: Option<usize>) -> Vec<usize> {
        let Some(at) = header else {
            return key.parse::<usize>().ok().and_then(|number| number.checked_sub(1)).into_iter().collect();
        };
        let header = &self.rows[at];
        let upper = self.rows[..at].iter().filter(|row| is_upper_heading(row, header));
        let headings = upper.chain([header]).flat_map(Row::filled);
        let headed = headings.filter(|(_, heading)| is_headed(heading, key)).map(|(index, _)| index);
        let numbered = (0..header.len()).filter(|&index| Column::new(header, index).to_string() == key);
        let mut found: Vec<usize> = headed.chain(numbered).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Finds the one column that `key` names. It is an error if there is none, or several.
    fn headed(&self, key: &str, header: Option<usize>, within: &str) -> Result<usize, InputError> {
        let mut found = self.columns_headed(key, header);
        let row = &self.rows[header.unwrap_or(0)];
        if found.iter().any(|&index| row.text(index) == key) {
            found.retain(|&index| row.text(index) == key);
        }
        let (key, heading) = (format!("{}.{within}", self.hints.key), key.into());
        match found[..] {
            [only] => Ok(only),
            [] => {
                let found = row.filled().map(|(_, heading)| heading.to_owned()).collect();
                Err(self.place_of(row).error(Problem::NoDeclaredColumn { key, heading, found }))
            }
            [first, second, ..] => {
                let numbers = [first + 1, second + 1];
                Err(self.place_of(row).error(Problem::TwoDeclaredColumns { key, heading, numbers }))
            }
        }
    }

    fn keep_rows(
        &mut self,
        header: Option<usize>,
        (key, index): (&str, usize),
        values: &[String],
        words: &[(String, String)],
        notes: &mut Notes,
    ) -> Result<(), InputError> {
        let mut first = header.map_or(0, |at| at + 1);
        let is_of_units = |row: &Row| {
            row.filled().all(|(_, text)| is_unit_label(text)) && row.filled().any(|(_, text)| !is_missing(text))
        };
        first += usize::from(header.is_some() && self.rows.get(first).is_some_and(is_of_units));
        let width = header.map_or(usize::MAX, |at| self.rows[at].len());
        // Most files repeat a few values, so each is judged once.
        let mut tally: BTreeMap<String, (bool, usize)> = BTreeMap::new();
        let holds = |cell: &str, value: &str| {
            matches(cell, value) || translated(cell, words).is_some_and(|meaning| matches(meaning, value))
        };
        let others = self.rows.extract_if(first.., |row| {
            // A row whose cells have moved is kept, for its reader to refuse.
            if row.is_aside() || row.filled().any(|(index, _)| index >= width) {
                return false;
            }
            let cell = row.text(index);
            let is_kept = || values.iter().any(|value| holds(cell, value));
            let (is_kept, rows) = tally.entry(cell.to_owned()).or_insert_with(|| (is_kept(), 0));
            *rows += 1;
            !*is_kept
        });
        let others: Vec<Row> = others.collect();
        if let Some(row) = header.and_then(|at| others.iter().find(|row| is_other_header(row, &self.rows[at]))) {
            return Err(self.place_of(row).error(Problem::SecondHeader));
        }
        let (full_key, heading) = (format!("{}.where", self.hints.key), Quoted::from(key));
        if !tally.values().any(|&(is_kept, _)| is_kept) {
            let problem = Problem::NoRowWhere { key: full_key, heading, found: tally.into_keys().collect() };
            return Err(self.place().error(problem));
        }
        for value in values.iter().filter(|value| !tally.keys().any(|cell| holds(cell, value))) {
            let likely = closest(value, tally.keys().map(String::as_str));
            let likely = likely.map(|cell| format!(" (did you mean {}?)", Quoted::from(cell))).unwrap_or_default();
            notes.warn(format!("no row has {} under {heading}, as {full_key} asks{likely}", Quoted::from(&**value)));
        }
        // Above rows that are kept, even a few words may head a section, such as that of short positions.
        let last_kept = self.rows.last().map_or(0, |row| row.number);
        let matters = |row: &Row| row.filled().count() > 2 || row.number < last_kept;
        let blank = others.iter().filter(|row| is_missing(row.text(index)) && matters(row));
        let blank: Vec<usize> = blank.map(|row| row.number).collect();
        if !blank.is_empty() {
            notes.warn(format!(
                "these rows have nothing under {heading}, and are left out: {}. To keep them, add \"\" to {full_key}",
                list(&blank)
            ));
        }
        let is_failed = |row: &&Row| is_error_value(row.text(index)) && !is_missing(row.text(index));
        let failed: Vec<usize> = others.iter().filter(is_failed).map(|row| row.number).collect();
        if !failed.is_empty() {
            notes.warn(format!(
                "these rows have an error value under {heading}, and {full_key} leaves them out: {}",
                list(&failed)
            ));
        }
        if !others.is_empty() {
            let left = tally.iter().filter(|(_, (is_kept, _))| !is_kept);
            let left: Vec<String> = left.map(|(cell, (_, rows))| format!("{rows} {}", Quoted::from(&**cell))).collect();
            notes.read(format!("`where` leaves out {} by {heading}: {}", count(others.len(), "row"), list(&left)));
        }
        self.applied.left_out.extend(others.into_iter().map(|row| (row, index)));
        self.applied.choosing.push(index);
        let mut kept = tally.iter().filter(|(_, (is_kept, _))| *is_kept).map(|(cell, _)| spelling(cell));
        if kept.next().is_some_and(|first| kept.all(|other| other == first)) {
            self.applied.settled.push(index);
        }
        Ok(())
    }

    fn ignore_columns(&mut self, declared: &Declared, names: &[Name], header: Option<usize>, notes: &mut Notes) {
        let mut ignored: Vec<usize> = declared.ignore.iter().flat_map(|key| self.columns_headed(key, header)).collect();
        ignored.sort_unstable();
        ignored.dedup();
        let mut is_upper = Vec::new();
        if let Some(at) = header {
            let header = &self.rows[at];
            // A table cannot do without these, unless a default stands in.
            let needed = names.iter().filter(|&&name| name.is_needed && !declared.has_default(name));
            let needed: Vec<Vec<usize>> = needed.map(|name| name.find_in(header)).collect();
            ignored.retain(|&index| !needed.contains(&vec![index]));
            notes.dropped_items("column", ignored.iter().map(|&index| Column::new(header, index)), "in `ignore`");
            is_upper = self.rows[..at].iter().map(|row| is_upper_heading(row, header)).collect();
        }
        let rows = self.rows.iter_mut().enumerate();
        for (_, row) in rows.filter(|(at, row)| is_upper.get(*at) != Some(&false) && !row.is_aside()) {
            row.clear(&ignored);
        }
        self.applied.ignored = ignored;
    }

    /// Defaults would complete a last line that was cut off on its way here.
    fn check_last_row(&self, header: usize) -> Result<(), InputError> {
        let table = Table::under(self, header)?;
        let is_full = |row: &Row| row.len() >= table.header.len();
        match (&self.format, &table.rows[..]) {
            (Format::Text { .. }, [others @ .., last])
                if !is_full(last) && !others.is_empty() && others.iter().all(|row| is_full(row)) =>
            {
                Err(self.place_of(last).error(Problem::CutShort { cells: last.len(), columns: table.header.len() }))
            }
            _ => Ok(()),
        }
    }

    /// Puts `value` into the gaps of the column, which is added if it is absent.
    fn fill(
        &mut self,
        key: &str,
        value: &str,
        names: &[Name],
        header: Option<usize>,
        notes: &mut Notes,
    ) -> Result<(), InputError> {
        let full_key = format!("{}.defaults.{key}", self.hints.key);
        let Some(&name) = names.iter().find(|name| fold(name.main) == fold(key)) else {
            let known: Vec<&'static str> = names.iter().map(|name| name.main).collect();
            let likely = closest(key, known.iter().copied());
            return Err(self.place().error(Problem::UnknownKey { key: full_key, likely, known }));
        };
        let unless = "the file has a header".to_owned();
        let at = header.ok_or_else(|| self.place().error(Problem::IdleKey { key: full_key, unless }))?;
        let table = Table::under(self, at)?;
        let (width, own) = (table.header.len(), table.column(name)?.map(|column| column.index));
        let cells = own.into_iter().flat_map(|index| table.cells(&table.columns[index]));
        cells.filter(|cell| cell.is_missing()).try_for_each(Cell::check_no_error_value)?;
        let numbers: Vec<usize> = table.rows.iter().map(|row| row.number).collect();
        let is_header = |row: &Row| row.filled().eq(table.header.filled());
        let headers: Vec<usize> = self.rows[at..].iter().filter(|row| is_header(row)).map(|row| row.number).collect();
        let mut filled = 0;
        for row in &mut self.rows[at..] {
            let is_data = numbers.binary_search(&row.number).is_ok();
            match own {
                None if headers.contains(&row.number) => row.insert(width, name.main),
                None if is_data => row.insert(width, ""),
                _ => {}
            }
            let index = own.unwrap_or(width);
            if is_data && is_missing(row.text(index)) {
                row.set(index, value);
                row.defaulted.push(index);
                filled += 1;
            }
        }
        notes.read(format!("`{}` is {} by default in {}", name.main, Quoted::from(value), count(filled, "row")));
        Ok(())
    }

    /// Names columns that hold something and are not read, in a key that can be pasted into the run file.
    pub fn warn_of_unused(&self, mut columns: Vec<&Column>, if_term: &str, notes: &mut Notes) {
        columns.retain(|column| !self.applied.settled.contains(&column.index));
        columns.sort_by_key(|column| column.index);
        columns.dedup_by_key(|column| column.index);
        let name =
            |column: &&Column| if column.heading.is_empty() { column.to_string() } else { column.heading.clone() };
        let names: Vec<String> = columns.iter().map(name).collect();
        let (choosing, others): (Vec<_>, Vec<_>) =
            columns.iter().zip(&names).partition(|(column, _)| self.applied.choosing.contains(&column.index));
        let ignore = [&self.hints.declared.ignore[..], &names[..]].concat();
        for (_, name) in choosing {
            notes.warn(format!(
                "column {name:?} is not used beyond `where`, and the rows that are kept still differ in it: if no value \
                 depends on that, set {}.ignore = {ignore:?}, and `where` still holds",
                self.hints.key
            ));
        }
        let subject = match &others.into_iter().map(|(_, name)| name).collect::<Vec<_>>()[..] {
            [] => return,
            [only] => format!("column {only:?} is"),
            many => format!("columns {} are", many.iter().map(|one| format!("{one:?}")).collect::<Vec<_>>().join(", ")),
        };
        notes.warn(format!(
            "{subject} not used: {if_term}; if no value depends on it, set {}.ignore = {ignore:?}",
            self.hints.key
        ));
    }
}

impl Table<'_> {
    /// Whether a key of the run file could name any column by this heading.
    pub fn has_heading(&self, heading: &str) -> bool {
        self.columns.iter().any(|column| is_headed(&column.heading, heading))
    }

    /// The one column with the heading that the file's key `within` gives.
    pub fn headed(&self, heading: &str, within: &str) -> Result<&Column, InputError> {
        let at = self.sheet.rows.iter().position(|row| std::ptr::eq(row, self.header));
        let index = self.sheet.headed(heading, at, within)?;
        self.columns.get(index).ok_or_else(|| self.sheet.place_of(self.header).error(Problem::NoRows))
    }
}

/// Whether a row repeats many of the header's headings, but not all of them in their places.
fn is_other_header(row: &Row, header: &Row) -> bool {
    let is_heading = |(_, text): &(usize, &str)| header.filled().any(|(_, heading)| heading == *text);
    let shared = row.filled().filter(is_heading).count();
    shared > 1 && 2 * shared >= row.filled().count() && !row.filled().eq(header.filled())
}

/// Whether a row above the header heads its columns too, and is no title.
fn is_upper_heading(row: &Row, header: &Row) -> bool {
    row.filled().count() > 2 && 2 * row.filled().count() >= header.filled().count()
}

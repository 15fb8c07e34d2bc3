//! One table of the run file. It remembers which keys were asked for, so that any other is an error.
//!
//! Errors are kept and reading goes on: a user sees all of them at once.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::setting::Setting;
use crate::error::{InputErrors, Place};
use crate::problem::Problem;
use crate::values::closest;

struct Document<'a> {
    file: &'a str,
    text: &'a str,
    errors: RefCell<InputErrors>,
}

impl Document<'_> {
    fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    fn place(&self, offset: Option<usize>) -> Place {
        let place = Place::file(self.file);
        match offset {
            Some(offset) => place.line(self.line_at(offset)),
            None => place,
        }
    }
}

pub(super) struct Section<'a> {
    document: &'a Document<'a>,
    /// Such as `market.curve`. Empty at the top.
    path: String,
    start: Option<usize>,
    table: &'a DeTable<'a>,
    asked: RefCell<Vec<&'static str>>,
    /// The keys that were read under names of the user's choice, or passed over.
    named: RefCell<Vec<&'a str>>,
}

/// Parses `text` and hands its top table to `read`, which may give `None` only after an error.
pub(super) fn read_document<T>(
    file: &str,
    text: &str,
    read: impl FnOnce(&Section<'_>) -> Option<T>,
) -> Result<T, InputErrors> {
    let document = Document { file, text, errors: RefCell::default() };
    let table = DeTable::parse(text).map_err(|error| {
        let offset = error.span().map(|span| span.start);
        let line = offset.and_then(|offset| text.lines().nth(document.line_at(offset) - 1)).unwrap_or_default();
        document.place(offset).error(Problem::Syntax { message: error.message().to_owned(), line: line.trim().into() })
    })?;
    let top = Section {
        document: &document,
        path: String::new(),
        start: None,
        table: table.get_ref(),
        named: RefCell::default(),
        asked: RefCell::default(),
    };
    let value = top.read(read);
    let errors = document.errors.take();
    match value {
        Some(value) => errors.or(value),
        None => Err(errors),
    }
}

impl<'a> Section<'a> {
    pub(super) fn path(&self) -> &str {
        &self.path
    }

    /// The key with the tables that lead to it: `market.curve.unit`.
    pub(super) fn full(&self, key: &str) -> String {
        if self.path.is_empty() { key.to_owned() } else { format!("{}.{key}", self.path) }
    }

    fn value(&self, key: &'static str) -> Option<&'a Spanned<DeValue<'a>>> {
        self.asked.borrow_mut().push(key);
        self.table.get(key)
    }

    pub(super) fn has(&self, key: &'static str) -> bool {
        self.value(key).is_some()
    }

    pub(super) fn is_table(&self, key: &'static str) -> bool {
        self.value(key).is_some_and(|value| value.get_ref().is_table())
    }

    pub(super) fn is_list(&self, key: &'static str) -> bool {
        self.value(key).is_some_and(|value| value.get_ref().is_array())
    }

    pub(super) fn holds<T: Setting>(&self, key: &'static str) -> bool {
        self.value(key).is_some_and(|value| T::read(value.get_ref()).is_some())
    }

    /// Whether the whole document has had no error so far, and this table has only keys that were asked for.
    pub(super) fn is_faultless(&self) -> bool {
        let is_known = |key: &str| self.asked.borrow().contains(&key);
        self.document.errors.borrow().len() == 0 && self.table.keys().all(|key| is_known(key.get_ref()))
    }

    /// The key's line, or the table's if the key is absent.
    pub(super) fn place(&self, key: &str) -> Place {
        self.document.place(self.table.get(key).map(|value| value.span().start).or(self.start))
    }

    pub(super) fn report(&self, key: &str, problem: Problem) {
        self.report_at(&self.place(key), problem);
    }

    pub(super) fn report_at(&self, place: &Place, problem: Problem) {
        self.document.errors.borrow_mut().push(place.clone().error(problem));
    }

    /// Reports that the key's value is not what is `expected`.
    pub(super) fn reject(&self, key: &'static str, expected: impl Into<String>) {
        let written = self.value(key).and_then(|value| self.document.text.get(value.span())).unwrap_or_default();
        let value = written.lines().next().unwrap_or_default().to_owned();
        self.report(key, Problem::BadSetting { key: self.full(key), value, expected: expected.into() });
    }

    /// `None` if the key is absent, or its value is wrong.
    pub(super) fn get<T: Setting>(&self, key: &'static str) -> Option<T> {
        let setting = T::read(self.value(key)?.get_ref());
        if setting.is_none() {
            self.reject(key, T::expected());
        }
        setting
    }

    /// As [`get`](Self::get), for a value that must also pass a test.
    pub(super) fn get_if<T: Setting>(
        &self,
        key: &'static str,
        expected: &str,
        test: impl FnOnce(&T) -> bool,
    ) -> Option<T> {
        let setting = T::read(self.value(key)?.get_ref()).filter(test);
        if setting.is_none() {
            self.reject(key, expected);
        }
        setting
    }

    pub(super) fn count<T: TryFrom<u64>>(&self, key: &'static str, range: RangeInclusive<u64>) -> Option<T> {
        let expected = format!("a whole number from {} to {}", range.start(), range.end());
        self.get_if(key, &expected, |count| range.contains(count))?.try_into().ok()
    }

    pub(super) fn require<T: Setting>(&self, key: &'static str) -> Option<T> {
        if !self.has(key) {
            self.report(key, Problem::MissingKey { key: self.full(key), expected: T::expected() });
        }
        self.get(key)
    }

    /// Reports those of `keys` that are present though they would have no effect.
    pub(super) fn forbid(&self, keys: &[&'static str], unless: &str) {
        for key in keys.iter().filter(|key| self.table.contains_key(**key)) {
            self.asked.borrow_mut().push(key);
            self.report(key, Problem::IdleKey { key: self.full(key), unless: unless.to_owned() });
        }
    }

    /// Reads the table at `key`. `read` must ask for all its keys before it gives up.
    pub(super) fn within<T>(&self, key: &'static str, read: impl FnOnce(&Section<'a>) -> Option<T>) -> Option<T> {
        let section = self.child(key, self.value(key)?);
        if section.is_none() {
            self.reject(key, format!("a table, under [{}] or within braces", self.full(key)));
        }
        section?.read(read)
    }

    /// Reads the value at `key` as if it were an empty table, so that required keys are reported there.
    pub(super) fn within_nothing<T>(
        &self,
        key: &'static str,
        read: impl FnOnce(&Section<'_>) -> Option<T>,
    ) -> Option<T> {
        let (start, table) = (self.value(key).map(|value| value.span().start), &DeTable::new());
        Section {
            document: self.document,
            path: self.full(key),
            start,
            table,
            asked: RefCell::default(),
            named: RefCell::default(),
        }
        .read(read)
    }

    /// Reads each of the tables at `key`.
    pub(super) fn each<T>(&self, key: &'static str, mut read: impl FnMut(&Section<'a>) -> Option<T>) -> Vec<T> {
        let Some(value) = self.value(key) else { return Vec::new() };
        let values = value.get_ref().as_array().map_or_else(|| vec![value], |array| array.iter().collect());
        let sections: Option<Vec<_>> = values.into_iter().map(|value| self.child(key, value)).collect();
        if sections.is_none() {
            self.reject(key, format!("tables, each under [[{key}]]"));
        }
        sections.into_iter().flatten().filter_map(|section| section.read(&mut read)).collect()
    }

    /// Reads each table whose key has not been asked for, in order of name. One that names a file is a misspelt key.
    pub(super) fn each_named<T>(&self, mut read: impl FnMut(&str, &Section<'a>) -> Option<T>) -> Vec<T> {
        let entries = self.table.iter().map(|(key, value)| (key.get_ref().as_ref(), value));
        let free = entries.filter(|(name, _): &(&str, _)| !self.asked.borrow().contains(name));
        let mut sections: Vec<_> = free.filter_map(|(name, value)| Some((name, self.child(name, value)?))).collect();
        sections.retain(|(name, section)| !section.table.contains_key("file") || name.contains(char::is_uppercase));
        sections.sort_by_key(|&(name, _)| name);
        self.named.borrow_mut().extend(sections.iter().map(|&(name, _)| name));
        sections.into_iter().filter_map(|(name, section)| section.read(|keys| read(name, keys))).collect()
    }

    /// After a fault that leaves open which keys the table may have.
    pub(super) fn pass_over_rest(&self) {
        self.named.borrow_mut().extend(self.table.keys().map(|key| -> &str { key.get_ref() }));
    }

    fn child(&self, key: &str, value: &'a Spanned<DeValue<'a>>) -> Option<Self> {
        let table = value.get_ref().as_table()?;
        Some(Self {
            document: self.document,
            path: self.full(key),
            start: Some(value.span().start),
            table,
            named: RefCell::default(),
            asked: RefCell::default(),
        })
    }

    fn read<T>(&self, read: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
        let value = read(self);
        self.reject_unknown_keys();
        value
    }

    fn reject_unknown_keys(&self) {
        let mut known = self.asked.take();
        known.sort_unstable();
        known.dedup();
        let is_unknown = |key: &&str| !known.contains(key) && !self.named.borrow().contains(key);
        for key in self.table.keys().map(|key| key.get_ref().as_ref()).filter(is_unknown) {
            let likely = closest(key, known.iter().copied());
            self.report(key, Problem::UnknownKey { key: self.full(key), likely, known: known.clone() });
        }
    }
}

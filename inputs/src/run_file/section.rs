//! One table of the run file. It takes those of its declared keys that its reader asks for, and any other is an error.
//!
//! Errors are kept and reading goes on, so that a user sees all of them at once.

use std::cell::RefCell;
use std::error::Error;

use ratefan_tabular::TableProblem;
use ratefan_tabular::error::{InputErrors, Place};
use ratefan_tabular::values::closest;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::key::{AnyKey, Contents, Groups, Key, Table, Tables};
use super::setting::Setting;
use crate::problem::Problem;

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

pub struct Section<'a> {
    document: &'a Document<'a>,
    /// The path is empty at the top, and otherwise like `market.curve`.
    path: String,
    start: Option<usize>,
    table: &'a DeTable<'a>,
    declared: Vec<&'static str>,
    /// The keys of the tables within this one that have names of the user's choice.
    keys_of_named: Groups,
    asked: RefCell<Vec<&'static str>>,
    /// These entries are not unknown, because they were read under names of the user's choice or have been reported.
    settled: RefCell<Vec<&'a str>>,
}

/// Parses `text` and hands its top table, which has these `keys`, to `read`. That may give `None` only after an error.
pub(super) fn read_document<T>(
    file: &str,
    text: &str,
    keys: &[&dyn AnyKey],
    read: impl FnOnce(&Section<'_>) -> Option<T>,
) -> Result<T, InputErrors> {
    let document = Document { file, text, errors: RefCell::default() };
    let table = DeTable::parse(text).map_err(|error| {
        let offset = error.span().map(|span| span.start);
        let line = offset.and_then(|offset| text.lines().nth(document.line_at(offset) - 1)).unwrap_or_default();
        document.place(offset).error(Problem::Syntax { message: error.message().to_owned(), line: line.trim().into() })
    })?;
    let mut top = Section::new(&document, String::new(), None, table.get_ref(), Contents::default());
    top.declared.extend(keys.iter().map(|key| key.name()));
    let value = top.read(read);
    let errors = document.errors.take();
    match value {
        Some(value) => errors.or(value),
        None => Err(errors),
    }
}

impl<'a> Section<'a> {
    fn new(
        document: &'a Document<'a>,
        path: String,
        start: Option<usize>,
        table: &'a DeTable<'a>,
        Contents { groups, named }: Contents,
    ) -> Self {
        Self {
            document,
            path,
            start,
            table,
            declared: groups.iter().flat_map(|group| group.keys()).map(|key| key.name()).collect(),
            keys_of_named: named.map_or(&[], |(_, groups)| groups),
            asked: RefCell::default(),
            settled: RefCell::default(),
        }
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    /// The key with the tables that lead to it: `market.curve.unit`.
    pub fn full(&self, name: &str) -> String {
        if self.path.is_empty() { name.to_owned() } else { format!("{}.{name}", self.path) }
    }

    fn entry(&self, name: &'static str) -> Option<&'a Spanned<DeValue<'a>>> {
        debug_assert!(
            self.declared.contains(&name),
            "`{}` is read, but its table does not declare it",
            self.full(name)
        );
        self.asked.borrow_mut().push(name);
        self.table.get(name)
    }

    pub fn has(&self, key: impl AnyKey) -> bool {
        self.has_any(&[&key])
    }

    pub fn has_any(&self, keys: &[&dyn AnyKey]) -> bool {
        keys.iter().any(|key| self.entry(key.name()).is_some())
    }

    pub fn is_table(&self, key: impl AnyKey) -> bool {
        self.entry(key.name()).is_some_and(|value| value.get_ref().is_table())
    }

    pub fn is_list(&self, key: impl AnyKey) -> bool {
        self.entry(key.name()).is_some_and(|value| value.get_ref().is_array())
    }

    /// Whether the key is there, with a value of its first kind.
    pub fn holds<T: Setting>(&self, key: Key<T>) -> bool {
        self.entry(key.name()).is_some_and(|value| T::read(value.get_ref()).is_some())
    }

    /// Whether the whole document has had no error so far, and this table has only keys that were asked for.
    pub fn is_faultless(&self) -> bool {
        let is_known = |key: &str| self.asked.borrow().contains(&key);
        self.document.errors.borrow().is_empty() && self.table.keys().all(|key| is_known(key.get_ref()))
    }

    /// The table's own line.
    pub fn start(&self) -> Place {
        self.document.place(self.start)
    }

    /// The key's line, or the table's if the key is absent.
    pub fn place(&self, key: impl AnyKey) -> Place {
        self.place_of(key.name())
    }

    /// The [`place`](Self::place) of an entry whose name is of the user's choice.
    pub fn place_of(&self, name: &str) -> Place {
        self.document.place(self.table.get(name).map(|value| value.span().start).or(self.start))
    }

    pub fn report(&self, key: impl AnyKey, problem: impl Error + Send + Sync + 'static) {
        self.report_at(&self.place(key), problem);
    }

    pub fn report_at(&self, place: &Place, problem: impl Error + Send + Sync + 'static) {
        self.document.errors.borrow_mut().push(place.clone().error(problem));
    }

    /// Reports that the key's value is not what is `expected`.
    pub fn reject(&self, key: impl AnyKey, expected: impl Into<String>) {
        let name = key.name();
        let written = self.entry(name).and_then(|value| self.document.text.get(value.span())).unwrap_or_default();
        let value = written.lines().next().unwrap_or_default().to_owned();
        self.report(key, Problem::BadSetting { key: self.full(name), value, expected: expected.into() });
    }

    /// The value that the file gives. It is `None` if the key is absent or its value is wrong.
    pub fn get<T: Setting, D: Copy>(&self, key: Key<T, D>) -> Option<T> {
        let expected = key.declaration.narrowed().unwrap_or_else(T::expected);
        self.get_if(key, &expected, |_| true)
    }

    /// [Gets](Self::get) a value that must also pass a test which depends on more than the key.
    pub fn get_if<T: Setting, D: Copy>(
        &self,
        key: Key<T, D>,
        expected: &str,
        test: impl FnOnce(&T) -> bool,
    ) -> Option<T> {
        let (own_test, key) = (key.test, key.as_kind::<T>());
        let Some(value) = self.entry(key.name()).map(Spanned::get_ref) else {
            if key.declaration.is_required {
                self.report(key, Problem::MissingKey { key: self.full(key.name()), expected: T::expected() });
            }
            return None;
        };
        let is_within = |[least, most]: [u64; 2]| u64::read(value).is_some_and(|count| (least..=most).contains(&count));
        let is_admitted =
            |setting: &T| key.declaration.bounds.is_none_or(is_within) && own_test.is_none_or(|test| test(setting));
        let setting = T::read(value).filter(is_admitted).filter(test);
        if setting.is_none() {
            self.reject(key, expected);
        }
        setting
    }

    /// The value that the file gives, or else the key's default.
    pub fn value<T: Setting>(&self, key: Key<T, fn() -> T>) -> T {
        self.get(key).unwrap_or_else(|| key.default())
    }

    /// Overwrites `field` with the value that the file gives, if it gives one.
    pub fn set<T: Setting, D: Copy>(&self, key: Key<T, D>, field: &mut T) {
        if let Some(value) = self.get(key) {
            *field = value;
        }
    }

    /// Reports those of `keys` that are present though they would have no effect.
    pub fn forbid(&self, keys: &[&dyn AnyKey], unless: &str) {
        for name in keys.iter().map(|key| key.name()).filter(|name| self.table.contains_key(*name)) {
            self.asked.borrow_mut().push(name);
            self.settled.borrow_mut().push(name);
            self.report_at(
                &self.place_of(name),
                TableProblem::IdleKey { key: self.full(name), unless: unless.to_owned() },
            );
        }
    }

    /// Reports that this whole table would have no effect.
    pub fn forbid_table(&self, unless: String) {
        self.report_at(&self.start(), TableProblem::IdleKey { key: self.path.clone(), unless });
    }

    /// Reads the table at `key`. `read` must ask for all its keys before it gives up.
    pub fn within<T>(&self, key: Key<Table>, read: impl FnOnce(&Section<'a>) -> Option<T>) -> Option<T> {
        let section = self.child(key.name(), self.entry(key.name())?, key.declaration.contents);
        if section.is_none() {
            self.reject(key, format!("a table, under [{}] or within braces", self.full(key.name())));
        }
        section?.read(read)
    }

    /// Reads the value at `key` as if it were an empty table, so that required keys are reported there.
    pub(super) fn within_nothing<T>(&self, key: Key<Table>, read: impl FnOnce(&Section<'_>) -> Option<T>) -> Option<T> {
        let (start, table) = (self.entry(key.name()).map(|value| value.span().start), &DeTable::new());
        Section::new(self.document, self.full(key.name()), start, table, key.declaration.contents).read(read)
    }

    /// Reads each of the tables at `key`.
    pub fn each<T>(&self, key: Key<Tables>, mut read: impl FnMut(&Section<'a>) -> Option<T>) -> Vec<T> {
        let (name, contents) = (key.name(), key.declaration.contents);
        let Some(value) = self.entry(name) else { return Vec::new() };
        let values = value.get_ref().as_array().map_or_else(|| vec![value], |array| array.iter().collect());
        let sections: Option<Vec<_>> = values.into_iter().map(|value| self.child(name, value, contents)).collect();
        if sections.is_none() {
            self.reject(key, format!("tables, each under [[{name}]]"));
        }
        sections.into_iter().flatten().filter_map(|section| section.read(&mut read)).collect()
    }

    /// Reads each table whose key has not been asked for, in order of name. One that names a file is a misspelt key.
    pub fn each_named<T>(&self, mut read: impl FnMut(&str, &Section<'a>) -> Option<T>) -> Vec<T> {
        let contents = Contents { groups: self.keys_of_named, named: None };
        let entries = self.table.iter().map(|(key, value)| (key.get_ref().as_ref(), value));
        let free = entries.filter(|(name, _): &(&str, _)| !self.asked.borrow().contains(name));
        let mut sections: Vec<_> =
            free.filter_map(|(name, value)| Some((name, self.child(name, value, contents)?))).collect();
        sections.retain(|(name, section)| !section.table.contains_key("file") || name.contains(char::is_uppercase));
        sections.sort_by_key(|&(name, _)| name);
        self.settled.borrow_mut().extend(sections.iter().map(|&(name, _)| name));
        sections.into_iter().filter_map(|(name, section)| section.read(|keys| read(name, keys))).collect()
    }

    /// Calls no key unknown. This follows a fault that leaves open which keys the table may have.
    pub fn pass_over_rest(&self) {
        self.settled.borrow_mut().extend(self.table.keys().map(|key| -> &str { key.get_ref() }));
    }

    fn child(&self, name: &str, value: &'a Spanned<DeValue<'a>>, contents: Contents) -> Option<Self> {
        let table = value.get_ref().as_table()?;
        Some(Self::new(self.document, self.full(name), Some(value.span().start), table, contents))
    }

    fn read<T>(&self, read: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
        let value = read(self);
        self.reject_unknown_keys();
        value
    }

    /// A declared key is unknown too where it is not asked for, as `caps` are under a curve that has no index.
    fn reject_unknown_keys(&self) {
        let asked = self.asked.take();
        let mut known: Vec<_> = self.declared.iter().copied().filter(|name| asked.contains(name)).collect();
        known.sort_unstable();
        let is_unknown = |name: &&str| !known.contains(name) && !self.settled.borrow().contains(name);
        for name in self.table.keys().map(|key| key.get_ref().as_ref()).filter(is_unknown) {
            let likely = closest(name, known.iter().copied());
            let problem = TableProblem::UnknownKey { key: self.full(name), likely, known: known.clone() };
            self.report_at(&self.place_of(name), problem);
        }
    }
}
